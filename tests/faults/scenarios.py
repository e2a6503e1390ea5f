"""Short calibrations on many benches, drawn from a seed, for the fault campaign."""

import random
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benches import point, write
from calauto.engine.setup import Setup, make_setup, read_procedure
from calauto.files import read_yaml
from calauto.instruments.bench_file import load_bench
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.plugins import shipped_files

EXAMPLES = Path(__file__).parents[2] / "examples"
CALIBRATORS = {
    "fluke-5520a": ("gpib", "serial"),
    "fluke-5522a": ("gpib", "serial", "socket"),
    "fluke-5700a": ("gpib", "serial"),
    "fluke-5720a": ("gpib", "serial"),
    "fluke-5730a": ("gpib", "serial", "socket"),
}
METERS = {
    "keysight-34401a": ("gpib", "serial", "socket"),
    "keysight-34461a": ("gpib", "socket"),
    "keysight-34465a": ("gpib", "socket"),
    "keithley-2000": ("gpib", "serial"),
    "hp-3458a": ("gpib",),
    "fluke-287": ("serial",),
    "fluke-289": ("serial",),
    "fluke-87v": (),
}
HARMLESS = [
    ("dcv", 1, None),
    ("dcv", -1, None),
    ("acv", 1, 1000),
    ("acv", 1, 55),
    ("dci", 0.1, None),
    ("ohm2", 1000, None),
    ("ohm4", 10000, None),
]
HAZARDOUS = [("dcv", 900, None), ("dcv", -100, None), ("acv", 100, 1000)]


@dataclass(frozen=True)
class Scenario:
    name: str
    setup: Setup
    adjust: bool = False


def scenario(number, folder):
    draw = random.Random(f"scenario {number}")
    name, procedure, bench, adjust = KINDS[number % len(KINDS)](draw)
    document = read_procedure(write(folder / f"procedure-{number}.yaml", procedure))
    return Scenario(name, make_setup(document, load_bench(write(folder / f"bench-{number}.yaml", bench))), adjust)


@cache
def certificate_for(driver, share=0.3):
    points = {}
    for function, specs in load_datasheet(driver).specs.items():
        for spec in specs:
            frequency = spec.band and (spec.band[0] * spec.band[1]) ** 0.5
            row = {"function": function, "nominal": spec.range, "range": spec.range, "frequency": frequency}
            points[str(row)] = {**row, "expanded": share * spec.limit(spec.range), "k": 2}
    return {"number": "T1", "issued": "2026-01-01", "due": "2099-01-01", "points": list(points.values())}


def _entry(draw, driver, buses):
    if not buses:
        return {"driver": "manual", "datasheet": driver, "serial": "M1", "simulation": {}}
    return {"driver": driver, "serial": "1234567", "simulation": {"bus": draw.choice(buses)}}


def _standard(draw, choices, driver=None):
    driver = driver or draw.choice(list(choices))
    return {**_entry(draw, driver, choices[driver]), "certificate": certificate_for(driver)}


def _points(draw, meter, harmless=HARMLESS):
    sheet = load_datasheet(meter)
    possible = [each for each in harmless if sheet.find(*each)]
    chosen = [*draw.sample(possible, 2), draw.choice(HAZARDOUS)]
    draw.shuffle(chosen)
    return [
        point(function, sheet.find(function, value, hertz).range, value, **({"frequency": hertz} if hertz else {}))
        for function, value, hertz in chosen
    ]


def _drift(draw, entry, sheet, where):
    """Three tolerances out, so that a pass can only be the work of a fault."""
    spec = load_datasheet(sheet).find(where["function"], where["nominal"], where.get("frequency"), where["range"])
    gain = draw.choice((3, -3)) * spec.limit(where["nominal"]) / abs(where["nominal"])
    entry["simulation"]["drift"] = [{"function": where["function"], "gain": f"{gain * 1e6:.3f} ppm"}]


def _dmm(draw, meter=None, harmless=HARMLESS):
    meter = meter or draw.choice(list(METERS))
    instruments = {"calibrator": _standard(draw, CALIBRATORS), "meter": _entry(draw, meter, METERS[meter])}
    points = _points(draw, meter, harmless)
    if draw.random() < 0.4:
        _drift(draw, instruments["meter"], meter, draw.choice(points))
    if draw.random() < 0.4:
        instruments["environment"] = _entry(draw, "fluke-1620a", ("serial", "socket"))
    procedure = {"method": "dmm", "points": points, "readings": 3, "decision": draw.choice(("simple", "guard-band"))}
    return "meter", procedure, {"instruments": instruments}, False


def _adjusted(draw):
    _, procedure, bench, _ = _dmm(draw, "keysight-34401a")
    volts = next(each for each in procedure["points"] if each["function"][2] == "v")
    _drift(draw, bench["instruments"]["meter"], "keysight-34401a", volts)
    return "meter, adjusted", procedure, bench, True


def _beside_a_reference(draw):
    _, procedure, bench, _ = _dmm(draw, draw.choice(("keysight-34401a", "keysight-34465a", "keithley-2000")))
    bench["instruments"]["reference"] = _standard(draw, METERS, "hp-3458a")
    return "meter beside a 3458A", procedure, bench, False


def _calibrator(draw):
    driver = draw.choice(("fluke-5520a", "fluke-5522a"))
    instruments = {
        "calibrator": _entry(draw, driver, CALIBRATORS[driver]),
        "reference": _standard(draw, METERS, "hp-3458a"),
    }
    points = [{key: value for key, value in each.items() if key != "range"} for each in _points(draw, driver)]
    procedure = {"method": "calibrator", "points": points, "readings": 3, "decision": "simple"}
    return "calibrator", procedure, {"instruments": instruments}, False


def _shipped(procedure, bench):
    path = shipped_files("benches")[bench]
    data = read_yaml(path).data
    for entry in data["instruments"].values():
        if "certificate" in entry:
            entry["certificate"] = str(path.parent / entry["certificate"])
    return {**read_yaml(shipped_files("procedures")[procedure]).data, "readings": 2}, data


def _channels(draw):
    procedure, bench = _shipped("adc-channel", "example-adc")
    driver, buses = draw.choice((("keysight-34970a", ("gpib", "serial")), ("keysight-daq970a", ("socket",))))
    bench["instruments"]["adc"] = {**_entry(draw, driver, buses), "options": {"channels": [101, 102]}}
    top = draw.choice((9, 90))
    procedure["points"] = [f"{-top} V", "0 V", f"{top} V"]
    return "ADC channels", procedure, bench, False


def _boards(draw):
    folder = EXAMPLES / "channels" / draw.choice(("mains-voltage", "mains-frequency"))
    procedure, bench = (read_yaml(folder / name).data for name in ("procedure.yaml", "bench.yaml"))
    options = bench["instruments"]["adc"].get("options", {})
    if "map" in options:
        options["map"] = str(folder / options["map"])
    return "ADC channels", {**procedure, "span": {**procedure["span"], "count": 3}, "readings": 2}, bench, False


def _lengths(draw):
    method = draw.choice(("comparator", "gauge-block", "caliper"))
    procedure, bench = _shipped(method, "example-caliper" if method == "caliper" else "example-comparator")
    if method == "caliper":
        bench["instruments"]["caliper"]["driver"] = draw.choice(("sylvac", "mitutoyo"))
    return "lengths", procedure, bench, False


KINDS = (*(_dmm,) * 5, _adjusted, _adjusted, _beside_a_reference, _calibrator, _channels, _boards, _lengths)
