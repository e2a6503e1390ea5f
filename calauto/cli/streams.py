"""Standard streams that are closed, full, or a pipe that nobody reads; and what is let through to them."""

import io
import os
import re
import sys
from contextlib import suppress
from typing import Any, TextIO

from calauto.controls import without_controls

_RUB_OUT = re.compile(r"\r *\r")
"""How a status line begins: it blanks the one before it."""


class _Guarded:
    """A stream on which control characters are spelt out, so that no file's or instrument's text works the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self.unguarded = stream

    def write(self, text: str) -> int:
        start = found.end() if (found := _RUB_OUT.match(text)) and self.unguarded.isatty() else 0
        self.unguarded.write(text[:start] + without_controls(text[start:]))
        return len(text)

    def writelines(self, lines: list[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)


def guard_output() -> None:
    """Spell out control characters in all that is printed from here on: results, errors, logs and tracebacks."""
    for name in ("stdout", "stderr"):
        stream = unguarded(getattr(sys, name))
        # A Windows console or pipe in a legacy code page cannot print an ohm sign or a Ukrainian name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        setattr(sys, name, _Guarded(stream))


def unguarded(stream: TextIO) -> TextIO:
    """The bare stream, for a writer that has control codes of its own to send and guards its text itself."""
    return getattr(stream, "unguarded", stream)


def replace_closed_streams() -> None:
    """Open the null device for each closed standard stream, or the next file opened would take its number."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: PTH123, SIM115


def abandon(stream: TextIO) -> None:
    """Discard all that is written to it from now on. Python would otherwise fail again, as it flushes it at exit."""
    with suppress(OSError, ValueError):
        descriptor, nowhere = stream.fileno(), os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


def tell(text: str) -> None:
    """A line on standard error, if it will take one."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def discard_typing() -> None:
    """Throw away keys that were pressed at a terminal before the question was put."""
    with suppress(Exception):
        if not sys.stdin.isatty():
            return
        if sys.platform == "win32":
            import msvcrt

            while msvcrt.kbhit():
                msvcrt.getwch()
        else:
            import termios

            termios.tcflush(sys.stdin, termios.TCIFLUSH)
