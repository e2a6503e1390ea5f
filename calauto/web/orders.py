"""What a browser or a script may ask of the bench. The forms and the JSON routes share these."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.lab.entries import typed_amount, typed_date


class Order(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _leave_out_blanks(cls, data: Any) -> Any:
        """A form sends its empty fields too, and ends its lines with CR LF."""
        if not isinstance(data, dict):
            return data
        given = {key: value for key, value in data.items() if value != "" and key != "token"}
        return {key: value.replace("\r\n", "\n") if isinstance(value, str) else value for key, value in given.items()}


class StartOrder(Order):
    """The options of `calauto run`."""

    procedure: str = Field("", description="A name from /api/v1/choices. Left out, it is the asset's.")
    bench: str = Field("", description="A name from /api/v1/choices.")
    asset: str = ""
    operator: str = Field("", description="Left out, it is whoever worked here last, or the login name.")
    simulate: bool = False
    seed: int = Field(0, ge=0, lt=2**63)
    yes: bool = Field(False, description="Confirm every prompt unread. Only with `simulate`.")
    adjust: bool = False
    no_as_found: bool = False
    only: str = Field("", description="Some of the points, as in `dcv:10 V; acv`.")
    temperature: str = ""
    humidity: str = ""
    serial: str = ""
    customer: str = ""
    customer_address: str = ""
    received: str = ""
    condition: str = ""

    def options(self) -> RunOptions:
        if self.yes and not self.simulate:
            raise InputError("prompts are confirmed for you only in a simulated run")
        return RunOptions(
            simulate=self.simulate,
            seed=self.seed,
            adjust=self.adjust,
            as_found=not self.no_as_found,
            only=tuple(each.strip() for each in self.only.split(";") if each.strip()),
            temperature=typed_amount("Temperature", self.temperature or None, "degC"),
            humidity=typed_amount("Humidity", self.humidity or None, "%"),
            asset=self.asset,
            serial=self.serial,
            customer=self.customer,
            customer_address=self.customer_address,
            received=typed_date("Received on", self.received),
            condition=self.condition,
        )


class ResumeOrder(Order):
    run: str = Field(description="A stopped run, or the run of a waiting job.")
    bench: str = Field("", description="A bench with the instruments' present addresses, if not the run's own.")
    operator: str = ""


class Answer(Order):
    prompt: str = Field(description="The `id` of what is being asked.")
    answer: str = Field("", description="`yes` or `no` for a prompt; what was typed for a question.")
