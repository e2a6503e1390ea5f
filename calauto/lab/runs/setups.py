"""Reads a run's procedure and bench, with what the lab adds: its CMC, and its own runs as certificates."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from calauto.engine.options import RunOptions
from calauto.engine.setup import Setup, make_setup, read_procedure, setup_for_file
from calauto.instruments.bench import Bench
from calauto.instruments.bench_file import load_bench
from calauto.instruments.standards.certificate import Certificate
from calauto.lab.context import LabContext, Name, require_records
from calauto.settings import SETTINGS_FILE
from calauto.settings.capability import capabilities_for


def read_bench(lab: LabContext, bench: Name) -> Bench:
    def earlier_run(run_id: str, **given: Any) -> Certificate:
        from calauto.lab.runs.as_certificate import certificate_from_run  # most benches need no database

        require_records(lab, run_id)
        return certificate_from_run(lab.store, run_id, **given)

    return load_bench(Path(bench), lab.folder, earlier_runs=earlier_run)


def read_setup(lab: LabContext, procedure: Name, bench: Name, options: RunOptions) -> Setup:
    document = read_procedure(Path(procedure), lab.folder)
    setup = make_setup(document, read_bench(lab, bench), only=options.only)
    setup = setup_for_file(setup, options.readings, options) if options.readings else setup
    units = {point.function: point.unit for point in setup.plan.points}
    return replace(setup, cmc=capabilities_for(lab.settings.cmc, units, lab.folder / SETTINGS_FILE))
