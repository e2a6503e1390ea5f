"""The part of pre-flight that only a lab can do, from its assets and its other runs."""

from collections.abc import Mapping, Sequence

from calauto.instruments.interfaces import Identity


class LabChecks:
    """A lab's reasons to refuse a run. This class finds none; a lab overrides its methods."""

    def before_connecting(self) -> Sequence[str]:
        """Those that the files and the lab's records show."""
        return ()

    def once_identified(self, identities: Mapping[str, Identity]) -> Sequence[str]:
        """Those that show once the instruments, by role, have given their serial numbers."""
        return ()
