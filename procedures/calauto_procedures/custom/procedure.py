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
    """A part that an instrument or artefact on the bench plays."""

    part: Literal["item", "standard", "aid"] = Field(
        description="One role is the `item` under test, and at least one a `standard`. An `aid` needs no certificate."
    )
    kind: Literal["calibrator", "meter", "length-readout", "adc-channel"] | None = Field(
        None, description="Left out, an artefact. Anything whose display is typed in can be a meter."
    )


class ProofSpec(FileModel):
    """A check of the wiring, at a harmless level, before a hazardous output."""

    value: Amount = Field(description="A harmless output.")
    expect: Amount = Field(description="What the first input that is read then shows.")


class InputChange(FileModel):
    """What a point may say of an input."""

    value: Formula | None = Field(None, description="Of a source, an artefact or a constant.")
    expect: Formula | None = Field(None, description="About what a reading should be.")
    margin: Amount | None = Field(None, description="Further than this from `expect`, a reading is a gross error.")
    range: Amount | None = Field(
        None, description="The range to set the meter to. Left out, the lowest that covers `expect`."
    )
    frequency: Amount | None = Field(None, description="For an AC function. Left out of a reading, the source's.")
    prompt: str = Field("", description="What to do before this reading.")
    components: list[ComponentSpec] = Field([], description="Further terms, as in a budget file.")


class CustomInput(InputChange, ShortFormModel):
    """An input of the model, from the role that `source`, `read` or `certificate` names, or else a constant."""

    source: str | None = Field(None, description="The role of the calibrator whose output this is.")
    read: str | None = Field(
        None,
        description="The role whose readings this is the mean of. Their repeatability and resolution are added as "
        "terms.",
    )
    certificate: str | None = Field(
        None,
        description="The role of the artefact whose certified value this is. The certificate's U is added as a term, "
        "and its datasheet's limit and temperature coefficient if it has one.",
    )
    function: str | None = Field(None, description="Left out, the procedure's.")
    unit: Unit | None = Field(None, description="Left out, that of its function or its value.")
    channel: str = Field("", description="The channel to read, as the driver names it.")
    options: MeterOptions = Field({}, description="The driver's options for this reading, such as `nplc`.")
    resolution: Amount | None = Field(None, description="The readings' step, where no datasheet gives it.")
    readings: ReadingCount | None = Field(None, description="How many to take, in place of the procedure's.")
    proof: ProofSpec | None = Field(
        None, description="For a source: how to check the wiring before a hazardous voltage."
    )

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
    """One point to measure. A bare amount is short for `{nominal: ...}`."""

    prompt: str = Field("", description="In place of the procedure's.")
    leads: _LeadList | None = Field(None, min_length=1, description="In place of the procedure's.")
    inputs: dict[str, Formula | InputChange] = Field(
        {}, description="What differs here, by input. A bare amount is its `value`, or its `expect`."
    )


class CustomProcedure(Procedure):
    """A procedure for the method `custom`, which states its own roles, inputs and model."""

    roles: dict[str, RoleSpec] = Field(min_length=2, description="The parts that the bench must fill, by name.")
    function: str = Field(min_length=1, description="What is measured, such as `mass`.")
    unit: Unit = Field(description="Of the points, the error and the tolerance.")
    result: Literal["indication", "size"] = Field("indication", description="`size` for the value of an artefact.")
    inputs: dict[str, CustomInput] = Field(min_length=1, description="The model's inputs, by name.")
    model: str | list[str] = Field(
        description="Equations as in a budget file, in the inputs and `nominal`. They must give `error`. An input or "
        "result named `reference` is reported as the true value; otherwise that is `nominal`."
    )
    second_order: bool = Field(False, description="Add the next terms of the Taylor series to u (GUM 5.1.2).")
    points: list[CustomPoint] = Field(min_length=1, description="The values to measure at.")
    tolerance: ToleranceSpec | None = Field(
        None,
        description="For every point: an accuracy, two limits, or `datasheet` for the UUT's. Left out, there is no "
        "verdict.",
    )
    prompt: str = Field(
        "", description="What to do before each point. `{nominal}`, and `{NAME}` of an input, stand for their values."
    )
    leads: _LeadList | None = Field(
        None,
        min_length=1,
        description="Each as `ROLE TERMINAL -> ROLE TERMINAL`. Left out, the source is wired straight to the meters "
        "that read its function.",
    )
    checks: dict[str, str] = Field(
        {},
        description="Inspection steps, as `name: question`. One 'no' fails the run. On a real run `--yes` skips them, "
        "and the certificate lists each as a deviation.",
    )
