"""The keys that the procedures of the length methods share."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calauto.methods import (
    Amount,
    ComponentSpec,
    Environment,
    FileModel,
    InputError,
    Procedure,
    ShortFormModel,
    canonical_unit,
    to_amount,
    to_unit,
)
from calauto.uncertainty import Component, Input
from calauto_procedures.common.standards import TEMPERATURE
from calauto_procedures.common.tolerances import ToleranceSpec

REFERENCE_TEMPERATURE = 20.0  # ISO 1
STEEL = "11.5e-6 /K"
STEEL_PER_KELVIN = 11.5e-6

_UNITS = ("mm", "um", "nm", "in", "mil", "uin")


def _length_unit(text: str) -> str:
    if canonical_unit(text) not in _UNITS:
        raise InputError(f"give one of {', '.join(_UNITS)}")
    return canonical_unit(text)


LengthUnit = Annotated[str, AfterValidator(_length_unit)]


class _Uncertain(FileModel):
    within: Amount | None = Field(None, description="A limit either way; rectangular.")
    components: list[ComponentSpec] = Field([], description="Further terms, as in a budget file.")

    def terms(self, name: str, value: float, unit: str) -> list[Component]:
        limit = [] if self.within is None else [Component.rectangular(name, to_amount(self.within, unit, value))]
        return [*limit, *(each.to_component(value, unit) for each in self.components)]


class StatedValue(_Uncertain, ShortFormModel):
    """A value with its uncertainty. A bare amount is exact."""

    value: Amount = Field(0.0, description="The estimate.")

    def to_input(self, name: str, unit: str) -> Input:
        value = to_unit(self.value, unit, difference=True)
        found = Input(value, unit, self.terms(name, value, unit))
        if unit == "1/K" and max(abs(value), found.u) > 1e-3:
            raise InputError("that is too large for a coefficient of expansion. Steel's is 11.5e-6 /K")
        return found


class Temperature(_Uncertain):
    """The temperature of what is measured. It needs `within` or `components`."""

    value: Literal["measured"] | Amount = Field(
        "20 degC", description="`measured` takes the room's, as the run records it."
    )

    @model_validator(mode="after")
    def _is_uncertain(self) -> Self:
        if not self.offset(REFERENCE_TEMPERATURE).u:
            raise InputError("no temperature is exact: give `within` or `components`")
        return self

    def offset(self, room: float) -> Input:
        celsius = room if self.value == "measured" else to_unit(self.value, "degC")
        return Input(celsius - REFERENCE_TEMPERATURE, "K", self.terms(TEMPERATURE, celsius, "K"))


class WorkshopRoom(Environment):
    """The conditions that the room must meet for a comparator or a caliper."""

    temperature: tuple[Amount, Amount] = Field(("15 degC", "25 degC"), description="The lowest and the highest.")
    humidity: Amount = Field("80 %", description="The highest relative humidity.")


class LengthProcedure(Procedure):
    """The keys that the length methods share."""

    tolerance: ToleranceSpec | None = Field(
        None,
        description="For every point: such as `5 um` or `0.3 um + 4 ppm`, or two limits. Except with `reads`, it "
        "limits the deviation from the nominal size. It is refused beyond 20 % of a part's length, 20 um "
        "for a gauge block and 5 mm for a caliper. Left out, a caliper has its datasheet's, and the "
        "others get no verdict.",
    )
    checks: dict[str, str] = Field(
        {},
        description="Inspection steps, as `name: question`. One 'no' fails the run. On a real run `--yes` skips them, "
        "and the certificate lists each as a deviation.",
    )
    readings_unit: LengthUnit = Field("mm", description="Of a bare number that is typed, or is in a readings file.")
    environment: Environment = Field(WorkshopRoom(), description="The conditions that the room must meet.")
