"""A lab's calibration and measurement capability (CMC), below which it may report no uncertainty (ILAC P14, 5.5)."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel, read_yaml
from calauto.quantities import Accuracy, parse_quantity, to_unit, unit_info
from calauto.quantities.functions import function_mistyped, function_titled
from calauto.quantities.scales import is_near, is_temperature, scale_zero
from calauto.spelling import did_you_mean

Mode = Literal["source", "measure"]
"""What the lab does: it sources a quantity for a meter, and measures that of a source or an artefact."""


class Capability(FileModel):
    """One row of the lab's calibration and measurement capability (CMC)."""

    function: str = Field(description="Such as `dcv` or `temperature`.")
    span: tuple[str, str] = Field(
        description="The smallest and the largest value. They are magnitudes, and so cover both polarities, unless "
        "they are temperatures or the first is negative."
    )
    mode: Mode | None = Field(
        None,
        description="`source` holds only where the lab sources the quantity for a meter or a readout, and `measure`"
        " only where it measures a source or an artefact. Left out, both.",
    )
    frequency: tuple[Amount, Amount] | None = Field(
        None, description="The lower and upper edge of the band. Left out, any frequency."
    )
    expanded: str = Field(description="The least U, at k = 2, written as an accuracy: `8 ppm + 1 uV`.")

    @model_validator(mode="after")
    def _has_sound_figures(self) -> Self:
        unit = parse_quantity(self.span[1]).unit
        to_unit(self.span[0], unit)
        Accuracy.parse(self.expanded, unit).limit(1.0)
        for edge in self.frequency or ():
            to_unit(edge, "Hz")
        return self

    def covers(self, function: str, value: float, unit: str, frequency: float | None, *, signed: bool = True) -> bool:
        if function != self.function:
            return False
        low, high = (to_unit(edge, unit) for edge in self.span)
        if not low <= (value if signed and (low < 0 or is_temperature(unit)) else abs(value)) <= high:
            return False
        if self.frequency is None:
            return True
        low, high = (to_unit(edge, "Hz") for edge in self.frequency)
        return frequency is not None and low <= frequency <= high


def capabilities_for(declared: Sequence[Capability], units: Mapping[str, str], file: Path) -> list[Capability]:
    """The rows of the settings in `file`, for a run that has these functions in these units.

    A row is also listed under the run's spelling of its function. One that was meant for the run and could never
    apply is refused here, and not with the settings, so that it keeps nobody from the lab's records.
    """
    rows = list(declared)
    for index, row in enumerate(declared):
        own = parse_quantity(row.span[1]).unit
        for function, unit in units.items():
            if own and unit_info(own).dimension != unit_info(unit).dimension:
                continue
            try:
                if function_titled(row.function) == function_titled(function):
                    _check_order(row.span, unit)
                    _check_order(row.frequency, "Hz")
                    rows += [row.model_copy(update={"function": function})] if function != row.function else []
                elif row.function not in units and function_mistyped(row.function) == function:
                    raise InputError(f"unknown function {row.function!r}{did_you_mean(function)}")
            except InputError as error:
                raise read_yaml(file).error(("cmc", index), error.cause) from None
    return rows


def _check_order(edges: tuple[str | float, str | float] | None, unit: str) -> None:
    if edges and to_unit(edges[0], unit) > to_unit(edges[1], unit):
        raise InputError(f"{edges[0]} is above {edges[1]}; the smaller must come first")


def capability_at(
    scope: Iterable[Capability],
    function: str,
    value: float,
    unit: str,
    frequency: float | None,
    *,
    measured: float | None = None,
    signed: bool = True,
) -> float | None:
    """The CMC at k = 2, or None outside the scope. Where rows meet, the larger.

    The `measured` value decides, unless it is near the nominal `value`: 10.00002 V is still in a row that ends at 10 V.
    `signed` is false for a run that took temperatures for magnitudes.
    """
    if measured is not None and not is_near(measured, value, unit):
        value = measured
    places = {value, value if measured is None else measured}
    limits = (
        Accuracy.parse(row.expanded, unit).limit(value - (scale_zero(row.span[1], unit) if signed else 0.0))
        for row in scope
        if any(row.covers(function, each, unit, frequency, signed=signed) for each in places)
    )
    return max(limits, default=None)
