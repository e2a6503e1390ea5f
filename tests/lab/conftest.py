from datetime import UTC, datetime

import pytest

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.instruments.clock import VirtualClock
from calauto.lab.assets import Asset
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset
from calauto.lab.lab import Lab
from databases import lab_folder, postgresql, postgresql_lab, postgresql_url, sqlite_lab  # noqa: F401

PROCEDURE = "method: dmm\nreadings: 2\nzero: false\npoints: [{function: dcv, nominal: 10 V}]\n"
CERTIFICATE = (
    "{number: EXAMPLE-1, issued: 2015-01-01, due: 2099-01-01, points: ["
    "{function: dcv, nominal: 10 V, expanded: 20 uV, k: 2}, {function: dci, nominal: 10 mA, expanded: 100 nA, k: 2}]}"
)
BENCH = """\
unattended: {unattended}
instruments:
  calibrator:
    driver: fluke-5522a
    serial: "77"
    certificate: {certificate}
    simulation: {{errors: none}}
  meter:
    driver: keysight-34401a
    simulation: {{errors: none, noise: 0, drift: [{{function: dcv, gain: {gain} ppm}}], faults: {faults}}}
"""


class Workshop(Lab):
    """A lab with a simulated 34401A whose gain error each run chooses. Its tolerance at 10 V is 40 ppm, and U is 10."""

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def write_bench(
        self, name="rack.yaml", gain=0, certificate=CERTIFICATE, unattended="{wiring: voltage}", faults="[]"
    ):
        return self.write(name, BENCH.format(gain=gain, certificate=certificate, unattended=unattended, faults=faults))

    def meter(self, number="M-1", **fields):
        usual = {"model": "34401A", "serial": f"S-{number}", "interval": Period(12, "months"), "simulated": True}
        return add_asset(self, Asset(id=number, **usual | fields))

    def calibrate(self, asset="M-1", day=None, gain=0, procedure="short.yaml", certificate=CERTIFICATE, **options):
        clock = VirtualClock(datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=UTC)) if day else None
        bench = self.write_bench(gain=gain, certificate=certificate)
        return self.run(procedure, bench, Agreeing(), RunOptions(simulate=True, asset=asset, **options), clock=clock)


@pytest.fixture
def workshop():
    """Opens a folder as a `Workshop`, with these keys under `scheduling`."""
    opened = []

    def open_one(folder, scheduling=""):
        settings = folder / "calauto.yaml"
        before = settings.read_text(encoding="utf-8").partition("scheduling:")[0] if settings.exists() else ""
        settings.write_text(f"{before}scheduling: {{time_zone: UTC, {scheduling}}}\n", encoding="utf-8")
        opened.append(lab := Workshop(folder))
        lab.write("short.yaml", PROCEDURE)
        lab.write_bench()
        return lab

    yield open_one
    for lab in opened:
        lab.close()


@pytest.fixture
def lab(workshop, tmp_path):
    """On SQLite, in the folder where `cli` runs."""
    return workshop(tmp_path)


@pytest.fixture
def either_lab(lab_folder, workshop):  # noqa: F811
    return workshop(lab_folder)
