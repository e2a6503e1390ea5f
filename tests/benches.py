"""A simulated bench, and an operator who follows a script, for tests of the engine and the methods."""

import json
from pathlib import Path

from calauto import Agreeing, RunOptions
from calauto.engine.record.history import read_record
from calauto.engine.run.runner import Runner
from calauto.engine.setup import make_setup, read_procedure
from calauto.instruments.bench_file import load_bench
from calauto.instruments.simulation import simulate
from calauto.plugins import shipped_files
from calauto.records.journal import Journal

CASES = Path(__file__).parent / "cases" / "calibrations"
CERTIFICATE = str(shipped_files("benches")["example-dmm"].parent / "certificates" / "example-5522a.yaml")


def write(path, data):
    path.write_text(json.dumps(data), encoding="utf-8")
    return path


def dmm_bench(calibrator=(), meter=(), others=(), **keys):
    calibrator = {"driver": "fluke-5522a", "serial": "5522001", "certificate": CERTIFICATE, **dict(calibrator)}
    meter = {"driver": "keysight-34401a", "serial": "M1", **dict(meter)}
    return {"instruments": {"calibrator": calibrator, "meter": meter, **dict(others)}, **keys}


def point(function, range, nominal, **keys):
    return {"function": function, "range": range, "nominal": nominal, **keys}


class Scripted(Agreeing):
    """Agrees to all but the kinds in `declines`, and keeps what it was shown. `watch` sees each prompt and notice."""

    follows_progress = True

    def __init__(self, declines=(), overrides=False, watch=lambda shown: None):
        super().__init__("tester")
        self.declines, self.overrides, self.watch = declines, overrides, watch
        self.prompts, self.notices = [], []

    def confirm(self, prompt):
        self.prompts.append(prompt)
        self.watch(prompt)
        self.raise_if_stopping()
        return self.overrides if prompt.kind == "override" else prompt.kind not in self.declines

    def notify(self, notice):
        self.notices.append(notice)
        self.watch(notice)


class Rig:
    """One simulated bench that outlives its runs, with a journal in memory."""

    def __init__(self, folder, procedure, bench=None, seed=0, cmc=()):
        document = read_procedure(write(folder / "procedure.yaml", {"method": "dmm", **procedure}))
        self.setup = make_setup(document, load_bench(write(folder / "bench.yaml", bench or dmm_bench())), cmc=cmc)
        self.simulation = simulate(self.setup.bench, seed)
        self.witness = self.simulation.witness
        self.journal = Journal("2026-0001")

    def run(self, operator=None, **options):
        self.options = RunOptions(**options)
        return Runner(self.setup, operator or Scripted(), self.options, self.simulation).start(
            lambda time: self.journal
        )

    def resume(self, operator=None):
        return Runner(self.setup, operator or Scripted(), self.options, self.simulation).resume(
            self.journal, self.record
        )

    @property
    def record(self):
        return read_record(self.journal.events)

    def kinds(self):
        return [event.kind for event in self.journal.events]
