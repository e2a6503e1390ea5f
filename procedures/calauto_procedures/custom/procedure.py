"""The keys of a procedure whose method is `custom`."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calauto.methods import (
    Amount,
    ComponentSpec,
    FileModel,
    InputError,
    Lead,
    Procedure,
    ReadingCount,
    ShortFormModel,
    canonical_unit,
)
from calauto_procedures.common.listed_points import ListedPoint
from calauto_procedures.common.tolerances import ToleranceSpec
from calauto_procedures.electrical.points import MeterOptions

Unit = Annotated[str, AfterValidator(canonical_unit)]
InputOrigin = Literal["source", "read", "certificate", "constant"]
Formula = str | float
"""An amount, or an expression in `nominal` and the inputs that are not read."""

_LEAD = re.compile(r"\s*(\S+)\s+(\S.*?)\s*->\s*(\S+)\s+(\S.*?)\s*")
# The keys that an input of each origin may have, besides `unit` and `components`.
_KEYS: dict[InputOrigin, set[str]] = {
    "source": {"source", "function", "value", "frequency", "proof"},
    "read": {"read", "function", "expect", "margin", "range", "frequency", "channel", "options", "resolution"}
    | {"readings", "prompt"},
    "certificate": {"certificate", "function", "value"},
    "constant": {"value"},
}


def lead_of(text: str) -> Lead:
    found = _LEAD.fullmatch(text)
    if found is None:
        raise InputError("write a lead as a role and its terminal at each end, such as `calibrator HI -> shunt I+`")
    return Lead(*found.groups())


_LeadList = list[Annotated[str, AfterValidator(lambda text: text if lead_of(text) else "")]]


class RoleSpec(FileModel):
    part: Literal["item", "standard", "aid"]
    kind: Literal["calibrator", "meter", "length-readout", "adc-channel"] | None = Field(
        None, description="Left out, an artefact. Anything whose display is typed in can be a meter."
    )


class ProofSpec(FileModel):
    value: Amount = Field(description="A harmless output.")
    expect: Amount = Field(description="What the first input that is read then shows.")


class InputChange(FileModel):
    """What a point may say of an input."""

    value: Formula | None = Field(None, description="Of a source, an artefact or a constant.")
    expect: Formula | None = Field(None, description="About what a reading should be.")
    margin: Amount | None = Field(None, description="Further than this from `expect`, a reading is a gross error.")
    range: Amount | None = None
    frequency: Amount | None = None
    prompt: str = Field("", description="What to do before this reading.")
    components: list[ComponentSpec] = Field([], description="As in a budget file.")


class CustomInput(InputChange, ShortFormModel):
    """It comes from the role that `source`, `read` or `certificate` names. With none of them, it is a constant."""

    source: str | None = None
    read: str | None = None
    certificate: str | None = None
    function: str | None = Field(None, description="Left out, the procedure's.")
    unit: Unit | None = None
    channel: str = ""
    options: MeterOptions = {}
    resolution: Amount | None = Field(None, description="Where no datasheet gives it.")
    readings: ReadingCount | None = Field(None)
    proof: ProofSpec | None = None

    @property
    def origin(self) -> InputOrigin:
        return "source" if self.source else "read" if self.read else "certificate" if self.certificate else "constant"

    @property
    def role(self) -> str:
        return self.source or self.read or self.certificate or ""

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        self.refuse_foreign(self.model_fields_set)
        return self

    def refuse_foreign(self, keys: set[str]) -> None:
        if foreign := keys - _KEYS[self.origin] - {"unit", "components"}:
            what = "a constant" if self.origin == "constant" else f"`{self.origin}`"
            hint = "; what a reading should be is `expect`" if self.read and "value" in foreign else ""
            raise InputError(f"`{min(foreign)}` does not go with {what}{hint}")


class CustomPoint(ListedPoint):
    prompt: str = Field("", description="In place of the procedure's.")
    leads: _LeadList | None = Field(None, min_length=1, description="In place of the procedure's.")
    inputs: dict[str, Formula | InputChange] = Field({}, description="A bare amount is its `value`, or its `expect`.")


class CustomProcedure(Procedure):
    roles: dict[str, RoleSpec] = Field(min_length=2)
    function: str = Field(min_length=1, description="What is measured, such as `mass`.")
    unit: Unit = Field(description="Of the points, the error and the tolerance.")
    result: Literal["indication", "size"] = Field("indication", description="`size` for the value of an artefact.")
    inputs: dict[str, CustomInput] = Field(min_length=1)
    model: str | list[str] = Field(description="It gives `error`, and `reference` where that is not `nominal`.")
    second_order: bool = Field(False, description="Add the next terms of the Taylor series to u (GUM 5.1.2).")
    points: list[CustomPoint] = Field(min_length=1)
    tolerance: ToleranceSpec | None = Field(None, description="For every point. `datasheet` takes the item's.")
    prompt: str = Field("", description="What to do before each point. `{nominal}` stands for its value.")
    leads: _LeadList | None = Field(None, min_length=1, description="Left out, the source goes straight to the meters.")
    checks: dict[str, str] = Field({}, description="Inspection steps: a short name, and the question.")
