"""A plain SCPI meter that a lab describes in YAML."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel, load_yaml
from calauto.instruments.interfaces import DriverContext, Identity, Setting
from calauto.instruments.link import DriverOptions, ScpiLink, driver_options, parse_name, parse_number
from calauto.quantities import to_unit
from calauto_drivers.protocols.meter_setup import check_setting
from calauto_drivers.protocols.scpi_meter import MeterConfiguration, ReadBack, ScpiMeter

_RANGE = "{range}"


def _one_line(text: str) -> str:
    if not (text.strip() and text.isascii() and text.isprintable()):
        raise InputError("a command is one line of ASCII text")
    if re.search(r"[{}]", text.replace(_RANGE, "")):
        raise InputError(f"{_RANGE} is the only field that a command may hold")
    return text.strip()


def _command(text: str) -> str:
    if "?" in text:
        raise InputError("this is a query, and nothing would read its reply")
    return _one_line(text)


def _query(text: str) -> str:
    if text.count("?") != 1:
        raise InputError("a query has one question mark")
    return _one_line(text)


def _seconds(amount: str | float) -> str | float:
    if not 0 <= to_unit(amount, "s") <= 3600:
        raise InputError("a time must be from 0 to an hour")
    return amount


def _expected_reply(text: str) -> str:
    try:
        _check("?", text, 1.0)
    except ValueError:
        raise InputError(f"a reply to confirm is a name, a number or {_RANGE}, not {text!r}") from None
    return text


def _ohms(amount: str | float) -> str | float:
    if to_unit(amount, "ohm") <= 0:
        raise InputError("a resistance must be above zero")
    return amount


_Command = Annotated[str, AfterValidator(_command)]
_Query = Annotated[str, AfterValidator(_query)]
_Seconds = Annotated[Amount, AfterValidator(_seconds)]


class _FunctionDescription(FileModel):
    """How one function of a SCPI meter is set and confirmed."""

    configure: list[_Command] = Field(
        min_length=1, description="The commands that set the function. `{range}` is the range in V, A or ohm."
    )
    confirm: dict[_Query, Annotated[str, AfterValidator(_expected_reply)]] = Field(
        min_length=1,
        description="Queries, each with the reply that shows that the commands took: a name, a number or `{range}`. "
        "They are asked before and after every point.",
    )
    settling_time: _Seconds = Field(
        2.0, description="The wait before the first reading, up to an hour. A bare number is in seconds."
    )
    reading_time: _Seconds = Field(
        1.0, description="How long one reading takes. It may take over four times this before it times out."
    )
    input_resistance: Annotated[Amount, AfterValidator(_ohms)] | None = Field(
        None, description="Its input resistance in this function. Left out, the datasheet's."
    )


class _MeterDescription(DriverOptions):
    """A SCPI meter's description: the `options:` of `scpi-meter`, or the file that `options: {file: PATH}` names."""

    model: str = Field("", description="The second field of `*IDN?`. The default is the datasheet's model.")
    connect: list[_Command] = Field([], description="Commands that are sent after it is identified.")
    disconnect: _Command | None = Field(None, description="A command that is sent at the end.")
    reset: list[_Command] = Field(["*RST"], description="Commands that are sent before the first setting.")
    read: _Query = Field("READ?", description="The query that takes one fresh reading.")
    reread: _Query | None = Field(
        None,
        description="A query that gives the same reading again, such as `FETC?`, so that a corrupted digit is noticed.",
    )
    errors: _Query = Field("SYST:ERR?", description="The query that reads the error queue.")
    reading_pattern: str = Field(
        r"[+-]?\d\.\d{4,}[Ee][+-]\d+",
        description="A regular expression for a whole reading. The default takes one like `+1.2345E+00`, with at "
        "least 4 decimals.",
    )
    functions: dict[str, _FunctionDescription] = Field(
        min_length=1, description="The commands of each function, such as `dcv`."
    )

    @field_validator("reading_pattern")
    @classmethod
    def _compiles(cls, pattern: str) -> str:
        try:
            re.compile(pattern)
        except re.error as error:
            raise InputError(f"this is not a regular expression: {error}") from None
        return pattern


class _InFile(DriverOptions):
    """The `options:` of a `scpi-meter` whose description is a file of its own."""

    file: str = Field(description="The description's path, from the bench file.")


class DescribedMeter(ScpiMeter):
    """The driver `scpi-meter`, which takes its commands from a lab's description."""

    Options = _MeterDescription
    compound_queries = False
    stoppable_reads = False

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, ScpiLink(context))
        member = context.member
        if "file" in member.entry.options:
            self._description = load_yaml(member.base / driver_options(context, _InFile).file, _MeterDescription)
        else:
            self._description = driver_options(context, self.Options)
        self._model = self._description.model or member.model
        if not self._model:
            raise InputError("give it a `datasheet`, or its `model` as `*IDN?` spells it")
        self._link.error_query = self._description.errors
        self.reading_form = re.compile(self._description.reading_pattern, re.ASCII)

    def _identify(self) -> Identity:
        identity = self._link.identify([self._model.removeprefix("MODEL ")])
        for command in self._description.connect:
            self._link.write(command)
        return identity

    def disconnect_command(self) -> str:
        return self._description.disconnect or ""

    def _reset_commands(self) -> list[str]:
        return self._description.reset

    def _read_query(self, count: int) -> str:
        return self._description.read

    def _reread_query(self) -> str | None:
        return self._description.reread

    def _configuration(self, setting: Setting) -> MeterConfiguration:
        check_setting(self.context.member, setting, self._description.functions, ())
        function = self._description.functions[setting.function]
        span = setting.range
        if span is None and any(_RANGE in text for text in (*function.configure, *function.confirm.values())):
            raise InputError(f"its description of {setting.function} needs a range")
        commands = tuple(command.replace(_RANGE, f"{span or 0:.10G}") for command in function.configure)
        checks = tuple(_check(query, reply, span or 0.0) for query, reply in function.confirm.items())
        record: dict[str, Any] = {"function": setting.function, "range": span or "auto", "commands": list(commands)}
        if function.input_resistance is not None:
            record["input_resistance"] = to_unit(function.input_resistance, "ohm")
        seconds = max(to_unit(function.reading_time, "s"), 0.001)
        return MeterConfiguration(commands, checks, record, to_unit(function.settling_time, "s"), seconds, 3 * seconds)


def _check(query: str, reply: str, span: float) -> ReadBack:
    what = f"reply to {query}"
    if reply == _RANGE:
        return ReadBack.number(what, query, span, span * 1.2)
    try:
        return ReadBack.number(what, query, parse_number(reply))
    except ValueError:
        return ReadBack(what, query, (parse_name(reply),))
