"""What the models of our YAML files are made from."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_validator,
)

from calauto.errors import InputError
from calauto.files.dates import parse_date
from calauto.quantities import parse_quantity, to_unit
from calauto.quantities.functions import function_name
from calauto.quantities.quantity import without_plus_minus


class FileModel(BaseModel):
    """The base of every model of a YAML file's keys. It is frozen, and refuses unknown keys.

    Its schema is built on first use, so that importing it costs a command little.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


class ShortFormModel(FileModel):
    """A part that may be written as the bare value of its `short_key`: `rss` for `{rule: rss}`."""

    short_key: ClassVar[str] = "value"

    @classmethod
    def written_out(cls, bare: str | float) -> dict[str, Any]:
        return {cls.short_key: bare}

    @model_validator(mode="before")
    @classmethod
    def _write_out(cls, data: Any) -> Any:
        return cls.written_out(data) if isinstance(data, str | int | float) else data

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        handler.resolve_ref_schema(schema)["type"] = ["object", "string", "number"]
        return schema


def _amount(value: Any) -> str | float:
    if isinstance(value, str):
        parse_quantity(without_plus_minus(value))
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return to_unit(value, "")
    raise _wrong_kind("a number or a quantity such as 10 mV", value)


def _date(value: Any) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, str | int | float):
        return parse_date(str(value))
    raise _wrong_kind("a date", value)


class WrongKind(InputError):
    """A list where a number belongs, or the like. In a union, it means that another member was meant."""

    expected = ""


def _wrong_kind(expected: str, value: Any) -> WrongKind:
    error = WrongKind(f"must be {expected}, not {describe(value)}")
    error.expected = expected
    return error


def describe(value: Any) -> str:
    """A value of a file, as a message names it."""
    if isinstance(value, dict):
        return "keys with values"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "empty"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


Amount = Annotated[str | float, BeforeValidator(_amount)]
"""A number or the text of a quantity, kept as written. Its unit is checked where it is used, with `to_unit`."""

FileDate = Annotated[date, BeforeValidator(_date), WithJsonSchema({"type": "string", "examples": ["2026-03-31"]})]
"""A date in any spelling that is not ambiguous."""

FunctionName = Annotated[str, AfterValidator(function_name)]
"""`dcv` in any letter case, or a lab's own function."""
