"""A calibrator's reports that a zero is overdue, kept until a person confirms that it has been zeroed.

Reading the error queue removes a report, and how often the calibrator repeats it is not known. So on hardware each
report is also a file on this computer, which the next run finds whichever command had read the queue.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from calauto.dialogue import Prompt
from calauto.errors import InstrumentError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import DriverContext, Identity, Output
from calauto.messages import Message


@dataclass(frozen=True)
class RequiredZero:
    """A zero that the specification depends on. `affects` says whether it does so for an output on this bench."""

    name: str
    overdue: str
    remedy: str
    affects: Callable[[BenchInstrument, Output], bool] = lambda member, output: True


class OverdueZeros:
    """One calibrator's overdue zeros. `zeros` are by the code with which it reports each as overdue."""

    def __init__(self, context: DriverContext, zeros: Mapping[int, RequiredZero]) -> None:
        self.zeros = zeros
        self._context = context
        self._stem: Path | None = None
        self._reported: set[int] = set()
        self._earlier: set[int] = set()

    def recall(self, identity: Identity) -> None:
        """Take up what this calibrator reported to an earlier command."""
        if not self._context.on_hardware:
            return
        from platformdirs import user_state_path

        which = f"{identity.model} {identity.serial} {self._context.member.entry.address}".upper()
        name = hashlib.sha256(which.encode()).hexdigest()[:16]
        self._stem = user_state_path("calauto", appauthor=False) / "overdue-zeros" / name
        with suppress(OSError):  # then nothing could be kept there either, and `report` has said so
            self._earlier = {code for code in self.zeros if self._stem.with_suffix(f".{code}").exists()}

    def report(self, code: int) -> None:
        self._reported.add(code)
        if self._stem is None:
            return
        said = f"{self._context.clock.now():%Y-%m-%d %H:%M %Z}: {self._report_text(code, 'reports')}\n"
        try:
            self._stem.parent.mkdir(parents=True, exist_ok=True)
            self._stem.with_suffix(f".{code}").write_text(said, encoding="utf-8")
        except OSError as error:
            self._context.warn(
                Message(
                    "calibrator.overdue-zero-not-kept",
                    "the next run will not know that the {zero} is overdue: {error}",
                    zero=self.zeros[code].name,
                    error=str(error),
                )
            )

    def check(self, outputs: Collection[Output], *, ask: bool = False) -> None:
        """Raise if an output's specification needs an overdue zero. With `ask`, a person may say that it is done."""
        member = self._context.member
        for code in sorted(self._reported | self._earlier):
            zero = self.zeros[code]
            output = next((each for each in outputs if zero.affects(member, each)), None)
            if output is None or (ask and code not in self._reported and self._confirmed_done(code)):
                continue
            report = self._report_text(code, "reports" if code in self._reported else "has reported")
            cause = f"{report}, so its specification does not hold at {output}. {zero.remedy}"
            if self._stem is not None:
                note = self._stem.with_suffix(f".{code}")
                cause += f". Once it is zeroed, say so when the next run asks; where nobody is asked, delete {note}"
            raise InstrumentError(member.label, cause, transient=False)

    def _confirmed_done(self, code: int) -> bool:
        context, name = self._context, self.zeros[code].name
        report = f"{context.member.label}: {self._report_text(code, 'has reported')}"
        # An override, so that neither --yes nor an unattended run can vouch for it.
        if not context.operator.confirm(Prompt("override", f"The {report}. Has the {name} been done since?")):
            return False
        context.warn(
            Message(
                "calibrator.overdue-zero-confirmed",
                "{calibrator}: it has reported that its {zero} is {age} (code {number}); "
                "{operator} confirmed that the {zero} has been done since",
                calibrator=context.member.label,
                zero=name,
                age=self.zeros[code].overdue,
                number=code,
                operator=context.operator.name,
            )
        )
        self._earlier.discard(code)
        if self._stem is not None:
            with suppress(OSError):  # it is then asked about again
                self._stem.with_suffix(f".{code}").unlink()
        return True

    def _report_text(self, code: int, verb: str) -> str:
        zero = self.zeros[code]
        return f"it {verb} that its {zero.name} is {zero.overdue} (code {code})"
