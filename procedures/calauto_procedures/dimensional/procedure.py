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
    components: list[ComponentSpec] = Field([], description="As in a budget file.")

    def terms(self, name: str, value: float, unit: str) -> list[Component]:
        limit = [] if self.within is None else [Component.rectangular(name, to_amount(self.within, unit, value))]
        return [*limit, *(each.to_component(value, unit) for each in self.components)]


class StatedValue(_Uncertain, ShortFormModel):
    """A bare amount is exact."""

    value: Amount = 0.0

    def to_input(self, name: str, unit: str) -> Input:
        value = to_unit(self.value, unit, difference=True)
        found = Input(value, unit, self.terms(name, value, unit))
        if unit == "1/K" and max(abs(value), found.u) > 1e-3:
            raise InputError("that is too large for a coefficient of expansion. Steel's is 11.5e-6 /K")
        return found


class Temperature(_Uncertain):
    """That of what is measured. `measured` takes the room's, as the run records it."""

    value: Literal["measured"] | Amount = "20 degC"

    @model_validator(mode="after")
    def _is_uncertain(self) -> Self:
        if not self.offset(REFERENCE_TEMPERATURE).u:
            raise InputError("no temperature is exact: give `within` or `components`")
        return self

    def offset(self, room: float) -> Input:
        celsius = room if self.value == "measured" else to_unit(self.value, "degC")
        return Input(celsius - REFERENCE_TEMPERATURE, "K", self.terms("temperature", celsius, "K"))


class WorkshopRoom(Environment):
    temperature: tuple[Amount, Amount] = ("15 degC", "25 degC")
    humidity: Amount = Field("80 %", description="The highest relative humidity.")


class LengthProcedure(Procedure):
    tolerance: ToleranceSpec | None = Field(None, description="For every point.")
    checks: dict[str, str] = Field({}, description="Inspection steps: a short name, and the question.")
    readings_unit: LengthUnit = Field("mm", description="Of a bare number that is typed, or is in a readings file.")
    environment: Environment = WorkshopRoom()
