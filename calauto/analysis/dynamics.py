"""A sensor's dynamic error, from a file of its input to the findings."""

from dataclasses import asdict
from itertools import pairwise

from calauto.analysis.budget_dynamic import DynamicSpec
from calauto.analysis.sources import AnalysisResult, DataFile, complete, unit_of
from calauto.errors import InputError
from calauto.files import Document, Table
from calauto.quantities import canonical_unit
from calauto.quantities.dimension import join_factors
from calauto.quantities.units import factors_of


def read_signal(
    source: DataFile, *, column: str | None, interval: str | None, unit: str | None, from_rest: bool
) -> tuple[AnalysisResult, str]:
    """A spectrum, in the columns frequency and density, or else a record of the input. As a budget file writes it."""
    aliases = {"time": ("t", "seconds"), "frequency": ("f",), "density": ("psd", "power density")}
    table = source.table([column], aliases={name: others for name, others in aliases.items() if name != column})
    if not column and {"frequency", "density"} <= {*table.columns}:
        return _spectrum(table, unit)
    clock = table.headers["time"] if "time" in table.columns else None
    table, column = source.readings(column, clock)
    unit = unit_of(table, column, unit)
    step: str | float | None = interval
    if step is None:
        if clock is None or len(table.rows) < 2:
            raise InputError("a record needs a column of times, or --interval, and at least two samples")
        times = complete(table, clock, "s")
        step = (times[-1] - times[0]) / (len(times) - 1)
        for row, (before, after) in zip(table.rows[1:], pairwise(times), strict=True):
            if not abs(after - before - step) < 0.1 * step:
                raise row.error(clock, "the samples must be evenly spaced in rising time; resample the record")
    return {"record": {"samples": complete(table, column, unit), "interval": step, "from_rest": from_rest}}, unit


def dynamic_findings(description: AnalysisResult, unit: str) -> AnalysisResult:
    """`description` is the `dynamic` component of a budget file."""
    spec = Document.from_data({key: value for key, value in description.items() if value is not None}).validate(
        DynamicSpec
    )
    signal = next(name for name in ("sines", "transient", "spectrum", "record") if getattr(spec, name) is not None)
    return {"signal": signal, "amplitude_only": spec.amplitude_only, "unit": unit, **asdict(spec.evaluate(0.0, unit))}


def _spectrum(table: Table, unit: str | None) -> tuple[AnalysisResult, str]:
    """The density is in the input's unit squared per hertz, so its own unit, such as mV^2/Hz, gives the input's."""
    written = table.unit("density")
    if unit is None and written:
        powers = dict(factors_of(written))
        if powers.pop("Hz", 0) != -1 or any(power % 2 for power in powers.values()):
            raise InputError(f"the density is in {written}, not in a unit squared per hertz, such as V^2/Hz")
        unit = join_factors([(symbol, power / 2) for symbol, power in powers.items()])
    unit = canonical_unit(unit or "")
    density = complete(table, "density", f"({unit})**2/Hz" if unit and written else written)
    return {"spectrum": {"frequencies": complete(table, "frequency", "Hz"), "density": density}}, unit
