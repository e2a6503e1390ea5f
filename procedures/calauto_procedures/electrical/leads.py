"""The test leads: the most that they add to what a meter sees."""

from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from calauto.instruments.interfaces import Output
from calauto.methods import Amount, FileModel, InputError, Message, lacks_unit, to_unit
from calauto.uncertainty import Component

LEADS = Message("row.leads", "leads")
_THERMAL_VOLTAGE = Message("row.thermal-voltage", "thermal voltage")
_MOST_OHMS = 10.0
_MOST_VOLTS = 100e-6


class Leads(FileModel):
    """The most that the test leads add to a reading. Each amount needs its unit."""

    resistance: Amount = Field("0.5 ohm", description="That of the pair, there and back; at most 10 ohm.")
    thermal_emf: Amount = Field(
        "2 uV",
        description="The thermal voltage at their ends; at most 100 uV. It is a term of a budget only if stated.",
    )
    capacitance: Amount = Field("50 pF", description="Of the cable to each meter.")

    @cached_property
    def ohms(self) -> float:
        return to_unit(self.resistance, "ohm")

    @cached_property
    def volts(self) -> float:
        return to_unit(self.thermal_emf, "V")

    @cached_property
    def farads(self) -> float:
        return to_unit(self.capacitance, "F")

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        """These widen the limits of a zero, so a slip here would hide an offset."""
        if any(map(lacks_unit, (self.resistance, self.thermal_emf, self.capacitance))):
            raise InputError("give the unit, as in `resistance: 0.2 ohm` or `thermal_emf: 2 uV`")
        if not 0 <= self.ohms <= _MOST_OHMS:
            raise InputError(f"the leads' resistance must be from 0 to 10 ohm, not {self.resistance}")
        if not 0 <= self.volts <= _MOST_VOLTS:
            raise InputError(f"the leads' thermal voltage must be from 0 to 100 uV, not {self.thermal_emf}")
        if self.farads < 0:
            raise InputError(f"the leads' capacitance cannot be negative: {self.capacitance}")
        return self

    def in_series(self, output: Output) -> float:
        """The resistance that stays in a reading of this output."""
        return self.ohms if output.function == "ohm2" and output.compensation == "none" else 0.0

    def terms(self, output: Output) -> list[Component]:
        """The leads' terms, for a reading from which no zero through the same leads is subtracted.

        The thermal voltage counts only where the procedure states it, as EURAMET cg-15 has no such term.
        """
        if ohms := self.in_series(output):
            return [Component.rectangular(LEADS, ohms)]
        stated = output.function == "dcv" and "thermal_emf" in self.model_fields_set and self.volts
        return [Component.rectangular(_THERMAL_VOLTAGE, self.volts)] if stated else []
