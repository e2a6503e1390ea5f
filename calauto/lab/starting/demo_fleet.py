"""A small simulated fleet with some years of history, for `calauto demo`.

A reference meter vouches for a calibrator, and that for two customers' meters. The calibrator was found out of
tolerance last week. Of the lab's own two meters, one drifts and the other has a job that is due.
"""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

from calauto.engine.operators import Agreeing
from calauto.engine.options import RunOptions
from calauto.instruments.clock import VirtualClock
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset, record_calibration
from calauto.lab.assets.rows import Asset
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job
from calauto.lab.lab import Lab

_OPERATOR = "Demo operator"
_METER_PROCEDURE, _SOURCE_PROCEDURE = "fleet/dc-check.yaml", "fleet/calibrator-check.yaml"
_METER_BENCH, _SOURCE_BENCH = "fleet/rack.yaml", "fleet/calibrator-bench.yaml"
_YEAR = Period(12, "months")

_PROCEDURE = """\
title: {title}
method: {method}
readings: 3
points:
  - {{function: dcv, nominal: 1 V}}
  - {{function: dcv, nominal: 10 V}}
"""
_RACK = """\
# Simulated. The leads stay in place, so jobs may run here with nobody present.
name: rack
unattended: {{wiring: voltage}}
instruments:
  calibrator:
    driver: fluke-5522a
    serial: "{source}"
    certificate: {certificate}
    simulation: {{errors: none, drift: [{{function: dcv, gain: {source_gain:.1f} ppm}}]}}
  meter:
    driver: keysight-34401a
    simulation: {{errors: none, drift: [{{function: dcv, gain: {gain:.1f} ppm}}]}}
"""
_REFERENCE_BENCH = """\
# Simulated. The certificate is invented, and certifies no real instrument.
name: reference bench
instruments:
  calibrator:
    driver: fluke-5522a
    simulation: {{errors: none, drift: [{{function: dcv, gain: {gain:.1f} ppm}}]}}
  reference:
    driver: hp-3458a
    serial: DEMO3458
    simulation: {{errors: none}}
    certificate: {certificate}
"""
_INVENTED = """
      number: {number}
      laboratory: Example lab
      issued: {issued}
      due: 2099-01-01
      simulated: true
      points:
        - {{function: dcv, nominal: 1 V, expanded: 1.5 uV, k: 2}}
        - {{function: dcv, nominal: 10 V, expanded: 10 uV, k: 2}}"""


@dataclass(frozen=True)
class _Meter:
    id: str
    owner: str
    calibrations: tuple[tuple[int, float], ...]
    """Days ago, and its gain error then in ppm."""


_METERS = (
    _Meter("DMM-1", "Production test", ((1160, -18.5), (790, -6.5), (430, 7.0), (250, 11.5), (70, 19.0))),
    _Meter("DMM-2", "Example Electronics", ((345, 42.0),)),
    _Meter("DMM-3", "Design office", ((735, 3.0), (368, 4.5))),
    _Meter("DMM-4", "Sample Instruments", ((120, 12.0),)),
)
_SOURCE_GAIN = -25.0
_SOURCE_CALIBRATIONS = ((370, -1.0), (7, _SOURCE_GAIN))


def add_demo_fleet(lab: Lab) -> None:
    now = datetime.now(UTC)

    def day(ago: int) -> date:
        return lab.settings.scheduling.day_of(now - timedelta(days=ago))

    def calibrate(number: str, procedure: str, bench: str, text: str, ago: int) -> str:
        _write(lab, bench, text)
        options, clock = RunOptions(simulate=True, seed=ago, asset=number), VirtualClock(now - timedelta(days=ago))
        return lab.run(lab.folder / procedure, lab.folder / bench, Agreeing(_OPERATOR), options, clock=clock).id

    _write(lab, _METER_PROCEDURE, _PROCEDURE.format(title="DC voltage check", method="dmm"))
    _write(lab, _SOURCE_PROCEDURE, _PROCEDURE.format(title="Calibrator, DC voltage check", method="calibrator"))
    _add_assets(lab, day(1600))
    for number, ago in (("REF-1", 400), ("CAL-1", 200)):
        record_calibration(lab, number, day=day(ago), certificate=f"DEMO-{number}", person=_OPERATOR)
    first = {"source": "DEMO5522A", "certificate": _INVENTED.format(number="DEMO-CAL-1", issued=day(1600))}
    second = {"source": "DEMO5522B", "certificate": ""}
    reference = _INVENTED.format(number="DEMO-REF-1", issued=day(400))
    history = [(ago, "CAL-2", gain) for ago, gain in _SOURCE_CALIBRATIONS]
    history += [(ago, meter.id, gain) for meter in _METERS for ago, gain in meter.calibrations]
    for ago, number, gain in sorted(history, reverse=True):
        if number == "CAL-2":
            bench = _REFERENCE_BENCH.format(gain=gain, certificate=reference)
            run = calibrate(number, _SOURCE_PROCEDURE, _SOURCE_BENCH, bench, ago)
            second["certificate"] = f"{{run: {run}, due: {day(ago - 366)}}}"
        elif number in ("DMM-2", "DMM-4"):
            # Unnoticed, CAL-2 had gone low, which hid that DMM-2 read high.
            bench = _RACK.format(**second, source_gain=_SOURCE_GAIN, gain=gain)
            calibrate(number, _METER_PROCEDURE, _METER_BENCH, bench, ago)
        else:
            calibrate(number, _METER_PROCEDURE, _METER_BENCH, _RACK.format(**first, source_gain=0, gain=gain), ago)
    _write(lab, _METER_BENCH, _RACK.format(**first, source_gain=0, gain=6))
    add_job(lab, JobRequest(bench=_METER_BENCH, asset="DMM-3", when_due=True, simulate=True))


def _add_assets(lab: Lab, day: date) -> None:
    def add(
        number: str, manufacturer: str, model: str, serial: str, owner: str, procedure: str, period: Period
    ) -> None:
        named = Asset(id=number, manufacturer=manufacturer, model=model, serial=serial, owner=owner, interval=period)
        kind = replace(named, procedure=procedure, standard=owner == "Example lab", simulated=True)
        add_asset(lab, kind, person=_OPERATOR, day=day)

    add("REF-1", "Keysight", "3458A", "DEMO3458", "Example lab", "", Period(24, "months"))
    add("CAL-1", "Fluke", "5522A", "DEMO5522A", "Example lab", "", _YEAR)
    add("CAL-2", "Fluke", "5522A", "DEMO5522B", "Example lab", _SOURCE_PROCEDURE, _YEAR)
    for meter in _METERS:
        add(meter.id, "Keysight", "34401A", f"DEMO-{meter.id}", meter.owner, _METER_PROCEDURE, _YEAR)


def _write(lab: Lab, name: str, text: str) -> None:
    path = lab.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
