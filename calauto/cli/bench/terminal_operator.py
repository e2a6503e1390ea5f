"""The operator at a terminal. Everything goes to standard error, so that standard output holds only the result."""

import signal
import sys
import threading
from contextlib import AbstractContextManager

from rich.text import Text

from calauto.cli.common import console
from calauto.cli.listing import person
from calauto.cli.signals import on_stop_signal
from calauto.cli.streams import abandon, discard_typing
from calauto.dialogue import Notice, Operator, Prompt, Question
from calauto.errors import OperatorNeeded, RunStopped
from calauto.messages import Message
from calauto.reports.terminal import error_and_U, verdict
from calauto.reports.text import duration
from calauto.results import PointResult, adapter

_NO_INPUT = Message("stop.no-input-at-prompt", "standard input ended at a prompt. Use --yes to confirm prompts")
_NO_SCREEN = Message("stop.no-screen", "a prompt could not be shown, as standard error cannot be written to")


class TerminalOperator(Operator):
    def __init__(self, name: str | None = None, *, yes: bool = False) -> None:
        super().__init__((name or "").strip() or login_name())
        self.confirms_unread = yes
        self._console = console(stderr=True)
        self._progress = self._step = self._hazard = ""
        self._introduced = False
        self._status_width = 0
        self._waiting = False
        self._signal = ""
        self._first_signal = threading.Lock()
        self._unseen = False
        self._live = self._was_live = False
        # Rich's own answer to a broken pipe is to silence standard output, which holds the result, and exit.
        self._console.on_broken_pipe = self._lose_screen  # type: ignore[method-assign]

    @property
    def source_confirmed_safe(self) -> bool:
        """Whether a source has been live, and is now known to be in standby."""
        return self._was_live and not self._live

    def raise_if_stopping(self) -> None:
        super().raise_if_stopping()
        if self._signal:  # its thread has not run yet
            raise RunStopped(self._signal)

    def confirm(self, prompt: Prompt) -> bool:
        self.raise_if_stopping()
        if (prompt.kind != "instruction" or self._live) and not self.confirms_unread:
            discard_typing()  # a spare Enter must not say that hands are off the leads, or that a source is in standby
        self.say(_laid_out(prompt), "bold red" if "HAZARDOUS" in prompt.text else "bold")
        if prompt.kind == "override" and (self.confirms_unread or not sys.stdin.isatty()):
            return False
        if self.confirms_unread:
            return True
        # A stray Enter must not switch on 1000 V, change a meter or pass an inspection.
        needs_word = prompt.kind in ("hazard", "adjust", "check", "override")
        while True:
            answer = self._line("  y or n: " if needs_word else "  Enter to go on, n to stop: ")
            if answer is None:
                raise OperatorNeeded(_NO_INPUT)
            if answer.lower() in ("y", "yes") or not (answer or needs_word):
                return True
            if answer.lower() in ("n", "no", "q"):
                return False

    def ask(self, question: Question) -> str:
        self.raise_if_stopping()
        if self.confirms_unread and question.optional and question.kind != "reading":
            return ""
        if question.kind == "reading" and not self._introduced:
            # The status line gives way to the question, so what it said is printed for good.
            self._introduced = True
            self.say(f"{self._progress} {self._step}".strip())
            if self._hazard:
                self.say(self._hazard, "bold red")
        if question.problem:
            self.say(f"  {question.problem}", "yellow")
        unit, hint = f" in {question.unit}" if question.unit else "", f" [{question.hint}]" if question.hint else ""
        answer = self._line(f"  {question.text}{unit}{hint}: ")
        if answer is None and not question.optional:
            raise OperatorNeeded(
                Message("stop.no-input-at-question", "standard input ended at the question: {text}", text=question.text)
            )
        return answer or ""

    def notify(self, notice: Notice) -> None:
        data = notice.data
        if notice.kind == "step":
            left = f", {duration(data['seconds_left'])} left" if data["seconds_left"] else ""
            self._progress = f"[{data['done'] + 1}/{data['total']}{left}]"
            self._step = notice.text
            self._show_step()
        elif notice.kind == "point":
            point: PointResult = adapter(PointResult).validate_python(data)
            self.say(Text.assemble(f"{self._progress} {notice.text}: {error_and_U(point)}  ", verdict(point)))
        elif notice.kind == "alarm":
            self.say(f"\n{'!' * 78}\n{notice.text}\n{'!' * 78}\n", "bold white on red")
        elif notice.kind == "warning":
            self.say(f"Warning: {notice.text}", "yellow")
        elif notice.kind == "source":
            self._live, self._was_live = data["live"], True
            self._hazard = f"HAZARDOUS VOLTAGE LIVE: {notice.text}" if data["hazardous"] else ""
            self._show_step()
        elif notice.kind in ("started", "phase", "info"):
            self.say(notice.text, "" if notice.kind == "info" else "bold")

    def stopped_by_signals(self) -> AbstractContextManager[None]:
        """A block in which Ctrl-C asks for a stop, and never breaks into an exchange with an instrument."""
        return on_stop_signal(self._signalled, self._stop_for)

    def _stop_for(self, number: int) -> None:
        name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
        self._signal = self._signal or Message("stop.signal", "interrupted by {signal}", signal=name)
        if self._first_signal.acquire(blocking=False):
            threading.Thread(target=self.stop, args=(self._signal,), daemon=True).start()

    def _signalled(self, number: int) -> None:
        self._stop_for(number)
        if self._waiting:
            self._waiting = False
            self.stopping.wait(1)
            raise RunStopped(self._signal)

    def _line(self, prompt: str) -> str | None:
        self._status("")
        self._write(prompt)
        if self._unseen:
            raise OperatorNeeded(_NO_SCREEN)
        line = ""
        try:
            self._waiting = True
            self.raise_if_stopping()
            line = sys.stdin.readline()
        except (OSError, UnicodeDecodeError):
            pass
        finally:
            self._waiting = False
            if not (line and sys.stdin.isatty()):
                self.say(line.strip())
        self.raise_if_stopping()
        return line.strip() if line else None

    def say(self, text: str | Text, style: str = "") -> None:
        """Print a line. It never fails: a closed terminal must not stand between the run and standby."""
        self._status("")
        try:
            self._console.print(text, style=style, soft_wrap=True)
        except OSError:
            self._lose_screen()

    def _show_step(self) -> None:
        self._introduced = False
        self._status(f"{self._progress} {self._hazard or self._step}".strip())

    def _status(self, text: str) -> None:
        """One line that the next overwrites, on a terminal only."""
        if not self._console.is_terminal or not (text or self._status_width):
            return
        text = text[: self._console.width - 1]
        self._write(f"\r{' ' * self._status_width}\r{text}")
        self._status_width = len(text)

    def _write(self, text: str) -> None:
        try:
            print(text, end="", file=sys.stderr, flush=True)
        except OSError:
            self._lose_screen()

    def _lose_screen(self) -> None:
        self._unseen = True
        abandon(sys.stderr)


def _laid_out(prompt: Prompt) -> str:
    if prompt.hookup is None:
        return prompt.text
    leads = [
        f"    {lead.source} {lead.source_terminal}  ->  {lead.target} {lead.target_terminal}"
        for lead in prompt.hookup.leads
    ]
    heading = f"The source is in standby. Connect these leads and no others ({prompt.hookup.name}):"
    return "\n".join([heading, *leads, *filter(None, [prompt.hookup.note])])


def login_name() -> str:
    return person(None) or "unknown"
