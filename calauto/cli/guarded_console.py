"""Rich's console, sending its own colours and nobody else's control codes."""

import sys
from collections.abc import Iterable
from typing import IO

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from calauto.cli.streams import unguarded
from calauto.controls import without_controls


class GuardedConsole(Console):
    @property
    def file(self) -> IO[str]:
        return self._file or unguarded(sys.stderr if self.stderr else sys.stdout)

    @file.setter
    def file(self, new_file: IO[str]) -> None:
        self._file = new_file

    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            is_plain = segment.control or segment.text.isprintable()
            yield segment if is_plain else Segment(without_controls(segment.text), segment.style)
