"""The errors that users see. Any other exception is a bug."""

from collections.abc import Sequence
from os import PathLike


class CalautoError(Exception):
    """A failure whose message is complete enough to show without a traceback."""

    exit_status = 2


class InputError(CalautoError, ValueError):
    """Bad input, with its `cause` and, where known, its `file` and the `place` in it. A reader adds those with `at`."""

    def __init__(self, cause: str, *, file: str | PathLike[str] | None = None, place: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place

    def at(self, file: str | PathLike[str] | None = None, place: str | None = None) -> "InputError":
        """The same error with what was unknown of its origin filled in."""
        return InputError(self.cause, file=self.file or file, place=self.place or place)

    def __str__(self) -> str:
        origin = ", ".join(str(part) for part in (self.file, self.place) if part)
        return f"{origin}: {self.cause}" if origin else self.cause


class PreflightError(InputError):
    """A run's refusal before anything was energised. Of its `problems`, `alarms` say that a source may be live."""

    def __init__(self, problems: Sequence[str], *, alarms: Sequence[str] = ()) -> None:
        listed = "".join(f"\n  - {problem}" for problem in problems)
        super().__init__(f"pre-flight refused the run, and nothing was energised:{listed}")
        self.problems = list(problems)
        self.alarms = list(alarms)

    @property
    def source_may_be_live(self) -> bool:
        """Whether a source could not be confirmed to be in standby."""
        return bool(self.alarms)


class InstrumentBusy(CalautoError):
    """Another run holds an instrument."""


class InstrumentError(CalautoError):
    """An instrument did not do, or did not confirm, what was asked.

    `transient` is false where reconnecting and trying again cannot help, such as a wrong model at the address.
    """

    exit_status = 3

    def __init__(self, instrument: str, cause: str, *, transient: bool = True) -> None:
        super().__init__(instrument, cause)
        self.instrument = instrument
        self.cause = cause
        self.transient = transient

    def __str__(self) -> str:
        return f"{self.instrument}: {self.cause}"


class OverloadError(InstrumentError):
    """The instrument reported an overload in place of a number."""


class StoreError(CalautoError):
    """The lab's database could not be read or written."""

    exit_status = 3


class RunStopped(CalautoError):
    """The run cannot go on now, and can be resumed."""

    exit_status = 3


class OperatorNeeded(RunStopped):
    """An unattended run reached something that only a person may do."""
