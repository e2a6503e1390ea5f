"""`Lab`, the way in for scripts and commands."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calauto.engine.options import RunOptions
from calauto.lab.context import LabContext, Name

# The engine and the database are imported where they are used, so that each command loads only what it needs.
if TYPE_CHECKING:
    from calauto.dialogue import Operator
    from calauto.engine.preflight.preview import Preview
    from calauto.engine.setup import Setup
    from calauto.instruments.bench import Bench
    from calauto.instruments.clock import Clock
    from calauto.results import RunResult

_USUAL = RunOptions()


class Lab(LabContext):
    """A laboratory: a folder with its settings, its procedures and benches, and its records.

    Use it in a `with` block, or `close` it. A procedure or a bench is named by its path, from the current folder or
    the lab's, or by a shipped name such as `dmm` or `example-dmm`.

    Args:
        folder: The lab's folder. The first run makes it, if it is not there.
    """

    def bench(self, bench: Name) -> Bench:
        """Read a bench file, with its datasheets and certificates."""
        from calauto.lab.runs.setups import read_bench

        return read_bench(self, bench)

    def setup(self, procedure: Name, bench: Name, options: RunOptions = _USUAL) -> Setup:
        """Read a procedure and a bench, and plan the run. The result is what `calauto.rehearsal.rehearse` takes."""
        from calauto.lab.runs.setups import read_setup

        return read_setup(self, procedure, bench, options)

    def preview(self, procedure: Name, bench: Name, options: RunOptions = _USUAL) -> Preview:
        """Give a run's plan, its expected uncertainties and what pre-flight would refuse. No instrument is touched."""
        from calauto.lab.runs.running import preview_run

        return preview_run(self, procedure, bench, options)

    def run(
        self,
        procedure: Name,
        bench: Name,
        operator: Operator,
        options: RunOptions = _USUAL,
        *,
        clock: Clock | None = None,
    ) -> RunResult:
        """Run a procedure on a bench, store the run, and bring its asset up to date.

        Args:
            procedure: A procedure file or a shipped name.
            bench: A bench file or a shipped name.
            operator: Who answers the prompts and questions.
            options: As the options of `calauto run`.
            clock: The clock of a simulated run, in place of one that starts now.

        Returns:
            The run, which has finished or has stopped and can be resumed.

        Raises:
            PreflightError: Pre-flight refused the run, and nothing was energised.
        """
        from calauto.lab.runs.running import start_run

        return start_run(self, procedure, bench, operator, options, clock)

    def resume(
        self, run_id: str | None, operator: Operator, unattended: bool = False, *, bench: Name | None = None
    ) -> RunResult:
        """Go on with a stopped run. It returns and raises as `run` does.

        Args:
            run_id: The run, or None for the latest unfinished one.
            operator: Who answers the prompts and questions.
            unattended: Nobody is present, so nothing is adjusted and the run stops where it needs a person.
            bench: A bench file with the instruments' present addresses, in place of the run's own.
        """
        from calauto.lab.runs.running import resume_run

        return resume_run(self, run_id, operator, unattended=unattended, bench=bench)

    def result(self, run_id: str) -> RunResult:
        """Give a run's results. Those of one that broke off are calculated from the readings that it had stored."""
        from calauto.lab.runs.listing import run_result

        return run_result(self, run_id)

    def runs(
        self,
        *,
        asset: str | None = None,
        status: str | None = None,
        search: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[RunResult]:
        """List the runs, newest first, without their points.

        Args:
            asset: Only the runs of this asset.
            status: Only those recorded as `running`, `stopped` or `finished`. A killed run is recorded as `running`.
            search: Only those that have all these words.
            limit: At most this many.
            offset: Pass over this many first.
        """
        from calauto.lab.runs.listing import with_present_status

        if not self.has_records:
            return []
        listed = self.store.runs(asset=asset, status=status, search=search, limit=limit, offset=offset)
        return [with_present_status(self, result) for result in listed]

    def count_runs(self, *, asset: str | None = None, status: str | None = None, search: str | None = None) -> int:
        """Count the runs that `runs` would list."""
        return self.store.count_runs(asset=asset, status=status, search=search) if self.has_records else 0

    def run_id(self, name: str) -> str:
        """Give the id that a command's argument stands for: the id itself, or the newest run's for `last`."""
        from calauto.lab.runs.listing import run_named

        return run_named(self, name)
