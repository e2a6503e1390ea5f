"""A model's ranges, resolution and accuracy. Points, tolerances and type B terms all come from here."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.messages import Message
from calauto.quantities import Accuracy, format_quantity, parse_number, parse_quantity, to_unit
from calauto.quantities.functions import AC_FUNCTIONS as AC_FUNCTIONS
from calauto.quantities.functions import FUNCTION_UNITS as FUNCTION_UNITS
from calauto.quantities.functions import function_mistyped, function_name
from calauto.quantities.scales import is_temperature, scale_zero
from calauto.spelling import did_you_mean

STORED = {"stored": True}
"""The context in which a record's copy is validated. It must always open, so newer checks are not made on it."""
STORED_UNSIGNED = {**STORED, "unsigned": True}
"""The same for a run of edition 0 or 1, which took temperatures for magnitudes."""

_DEFAULT_TERMINALS = {"voltage": ("HI", "LO"), "current": ("current terminal", "LO"), "sense": ("SENSE HI", "SENSE LO")}
_SHARE_OF_SPECIFICATION = re.compile(r"(.+?)\s+of\s+(?:specification|spec|accuracy)", re.IGNORECASE)
_AND_A_HALF = re.compile(r"(\d+)(?:\s*½|[ -]1/2)")
_SLACK = 1e-12  # limits written in different prefixes may differ in the last bit
_SLACK_DEGREES = 1e-9


def is_stored(info: ValidationInfo) -> bool:
    return info.context in (STORED, STORED_UNSIGNED)


def unit_of(function: str, example: str | float) -> str:
    """The unit of a function's numbers: a fixed one, or for a lab's own function that of `example`."""
    return FUNCTION_UNITS.get(function) or (parse_quantity(example).unit if isinstance(example, str) else "")


def same_value(first: float | None, second: float | None) -> bool:
    """Whether two values are equal but for rounding, or both None."""
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=1e-9)


def require_units(unit: str, beside: str | float | None, **amounts: str | float | None) -> None:
    """Refuse a bare amount beside a prefixed one: beside `200 mV`, 0.01 may be meant in mV as well as in V."""
    written = parse_quantity(beside).unit if isinstance(beside, str) else ""
    for key, amount in amounts.items():
        if written not in ("", unit) and lacks_unit(amount):
            raise InputError(f"{key}: beside {beside}, {amount} could be in {written} or in {unit}; give its unit")


def lacks_unit(amount: str | float | None) -> bool:
    """Whether an amount is a number other than zero with no unit."""
    try:
        return bool(parse_number(amount) if isinstance(amount, str) else amount)
    except InputError:
        return False


def refuse_mistyped(functions: Collection[str]) -> None:
    """Refuse `dvc` beside `dcv`. Its figures would pass for those of a lab's own function, and never be used."""
    for name in functions:
        if (meant := function_mistyped(name)) in functions:
            raise InputError(f"unknown function {name!r}{did_you_mean(meant)}")


def _digits(written: object) -> object:
    half = _AND_A_HALF.fullmatch(written.strip()) if isinstance(written, str) else None
    return int(half[1]) + 0.5 if half else written


class Addition(FileModel):
    """A footnote to a limit. Beyond `above`, it adds coefficient * (|x| - above)^excess_power * |x|^reading_power."""

    above: Amount = Field(0.0, description="The magnitude beyond which it applies.")
    coefficient: float = Field(gt=0, description="Its factor, for x in the function's unit.")
    excess_power: int = Field(1, ge=0, le=3, description="The power of the excess over `above`.")
    reading_power: int = Field(0, ge=0, le=3, description="The power of the value itself.")


class _SharedKeys(FileModel):
    """The keys that a row may give for itself, or the datasheet for all of its rows."""

    confidence: Amount | None = Field(
        None,
        description="The limits' level of confidence, such as `99 %`. With neither this nor `k`, a limit is "
        "rectangular.",
    )
    k: float | None = Field(None, gt=0, description="The limits' coverage factor, in place of `confidence`.")
    temperature_coefficient: str | None = Field(
        None, description="Per degC outside `temperature`: an accuracy, or `10 % of specification`."
    )
    source: str | None = Field(None, description="Where the figures are from. Certificates cite it.")
    unverified: bool | Literal["temperature_coefficient"] | None = Field(
        None,
        description="`true` if the figures have not been checked against their source, or `temperature_coefficient`"
        " if only that has not. A result that uses such a figure carries a warning.",
    )


class DatasheetRow(_SharedKeys):
    """One row of a datasheet: a range, or one frequency band of a range."""

    range: Amount = Field(description="The range, such as `10 V`.")
    accuracy: str = Field(
        description="The limit of error, as a sum such as `20 ppm + 5 ppm of range + 2 digits + 1 uV`."
    )
    frequency: tuple[Amount, Amount] | None = Field(
        None, description="The lower and upper edge of the band. An AC row needs it."
    )
    resolution: Amount | None = Field(
        None, description="One digit. Beside a range such as `200 mV`, this, `minimum` and `maximum` need their units."
    )
    minimum: Amount = Field(
        0.0,
        description="The smallest magnitude that the row covers, or the lowest temperature. Left out, a temperature"
        " row reaches as far below its scale's zero as above.",
    )
    maximum: Amount | None = Field(None, description="The largest magnitude or temperature, where that is not `range`.")
    additions: list[Addition] = Field([], description="Footnotes that add to the limit.")
    fixed: bool = Field(False, description="A fixed standard: `range` is the only value that it gives.")
    volt_hertz: float | None = Field(None, gt=0, description="The largest product of voltage and frequency.")
    impedance: Amount | None = Field(None, description="A meter's input resistance, or a source's output resistance.")
    capacitance: Amount | None = Field(None, description="A meter's input capacitance.")
    load_current: Amount | None = Field(None, description="The most that a source's voltage output may supply.")
    test_current: Amount | None = Field(
        None, description="An ohmmeter's test current. For a source, the one presumed of a meter whose own is unknown."
    )
    least_current: Amount | None = Field(
        None, description="The least test current at which a sourced resistance has its stated accuracy."
    )
    low_current_voltage: Amount | None = Field(
        None, description="Below `least_current`, adds this times (1/current - 1/least). Left out, the floor is scaled."
    )
    offset_voltage: Amount | None = Field(
        None, description="Divided by the test current, it adds to the limit of a sourced resistance."
    )
    compensation: list[Literal["two-wire", "four-wire"]] = Field([], description="A source's lead compensation.")
    terminals: str | None = Field(
        None, description="A key of the datasheet's `terminals`, where the pair is not the function's usual one."
    )


@dataclass(frozen=True, eq=False)
class Specification:
    """A datasheet's row with its amounts as numbers, in `unit`, and the datasheet's defaults filled in."""

    function: str
    unit: str
    range: float
    minimum: float
    maximum: float
    band: tuple[float, float] | None
    resolution: float | None
    accuracy: Accuracy
    additions: tuple[tuple[float, Addition], ...]
    k: float | None
    """None where the limit is rectangular."""
    per_degree: Accuracy | float | None
    """An accuracy, or a share of the limit."""
    impedance: float | None
    test_current: float | None
    terminals: tuple[str, str]
    source: str
    unverified: bool
    coefficient_unverified: bool
    row: DatasheetRow
    signed: bool = False
    """True for temperatures: `range`, `minimum` and `maximum` are then places on the scale, and may be negative."""
    origin: float = 0.0
    """The zero of the scale that the row is written on, from which its shares count."""

    def limit(self, value: float) -> float:
        """The limit of error at a value, as a half-width."""
        limit = self._at(self.accuracy, value)
        if self.row.offset_voltage and self.test_current:
            limit += to_unit(self.row.offset_voltage, "V") / self.test_current
        for above, term in self.additions:
            if abs(value) > above:
                limit += term.coefficient * (abs(value) - above) ** term.excess_power * abs(value) ** term.reading_power
        return limit

    def limit_per_degree(self, value: float) -> float | None:
        """What the limit gains for each degree outside the datasheet's temperatures; None if that is not stated."""
        if isinstance(self.per_degree, Accuracy):
            return self._at(self.per_degree, value)
        return None if self.per_degree is None else self.per_degree * self.limit(value)

    def covers_frequency(self, frequency: float | None) -> bool:
        if self.band is None:
            return True
        return frequency is not None and self.band[0] * (1 - _SLACK) <= frequency <= self.band[1] * (1 + _SLACK)

    def covers(self, value: float, frequency: float | None) -> bool:
        """Whether the row's accuracy holds at this value and frequency."""
        if self.row.volt_hertz and frequency and abs(value) * frequency > self.row.volt_hertz * (1 + _SLACK):
            return False
        if self.signed:
            return self.minimum - _SLACK_DEGREES <= value <= self.maximum + _SLACK_DEGREES
        within = self.minimum * (1 - _SLACK) <= abs(value) <= self.maximum * (1 + _SLACK)
        return within and self.covers_frequency(frequency) and (value >= 0 or not self._unsigned)

    def _at(self, accuracy: Accuracy, value: float) -> float:
        return accuracy.limit(value - self.origin, range=self.range - self.origin, resolution=self.resolution)

    @property
    def _unsigned(self) -> bool:
        return self.function in AC_FUNCTIONS or self.unit == "ohm"

    @property
    def title(self) -> str:
        """Its name in messages, such as `dcv 10 V range`."""
        names = {"function": self.function, "range": format_quantity(self.range, self.unit)}
        if self.band is None:
            return Message("datasheet.row", "{function} {range} range", **names)
        low, high = (format_quantity(edge, "Hz") for edge in self.band)
        return Message("datasheet.ac-row", "{function} {range} range, {low} to {high}", **names, low=low, high=high)

    def __str__(self) -> str:
        return str(self.title)


class DatasheetKeys(_SharedKeys):
    """The keys that a datasheet shares with the changes to one."""

    model: str = Field(description="The model's name, such as `34401A`.")
    manufacturer: str = Field("", description="Its maker.")
    extends: str | None = Field(None, description="A datasheet, shipped or a path, whose keys and rows this overrides.")
    digits: Annotated[Annotated[float, Field(gt=0)] | None, BeforeValidator(_digits, float | str | None)] = Field(
        None, description="The display's digits, such as 6.5. It selects the standard points."
    )
    adjustable: bool = Field(False, description="Whether a unit can be adjusted, rather than only passed or failed.")
    other_functions: list[str] = Field(
        [], description="What the model also does, and has no rows for here. A run lists them as not tested."
    )
    channels: int | None = Field(
        None,
        ge=1,
        le=10_000,
        description="How many inputs the model has, if several. A run that tests fewer is limited.",
    )
    interval: str = Field(
        "", description="How long after a calibration the figures hold, such as `1 year` or `90 days`."
    )
    warm_up: Amount | None = Field(None, description="How long it must be on before use, such as `30 min`.")
    temperature: tuple[Amount, Amount] = Field(
        ("18 degC", "28 degC"), description="The lowest and highest temperature at which the accuracy holds as stated."
    )
    terminals: dict[str, tuple[str, str]] = Field(
        {},
        description="The names of each high and low pair of terminals: `voltage`, `current`, `sense` and any others.",
    )
    notes: str = Field("", description="The conditions under which the figures hold.")

    @field_validator("functions", check_fields=False)
    @classmethod
    def _in_small_letters(cls, functions: dict[str, Any]) -> dict[str, Any]:
        for name in functions:
            if name != function_name(name):
                raise InputError(f"write {name} as {function_name(name)}")
        return functions


class Datasheet(DatasheetKeys):
    """A model's ranges, resolution and accuracy."""

    functions: dict[str, list[DatasheetRow]] = Field(description="The rows of each function, such as `dcv`.")
    _has_signs: bool = PrivateAttr(True)

    @model_validator(mode="after")
    def _has_sound_figures(self, info: ValidationInfo) -> Self:
        self._has_signs = info.context != STORED_UNSIGNED
        _ = self.specs, self.warm_up_seconds, self.temperature_band
        if is_stored(info):
            return self
        refuse_mistyped(self.functions)
        if lacks_unit(self.warm_up):
            raise InputError(f"warm_up: give {str(self.warm_up).removesuffix('.0')} a unit, such as min")
        if self.warm_up_seconds < 0:
            raise InputError(f"warm_up: {self.warm_up} is negative")
        if self.temperature_band[0] > self.temperature_band[1]:
            raise InputError("temperature: the lower limit must come first")
        for spec in (spec for specs in self.specs.values() for spec in specs):
            try:
                _check_row(spec, spec.row.temperature_coefficient or self.temperature_coefficient)
            except InputError as error:
                raise RowError(spec.function, self.functions[spec.function].index(spec.row), error.cause) from None
        return self

    @cached_property
    def warm_up_seconds(self) -> float:
        return 0.0 if self.warm_up is None else to_unit(self.warm_up, "s")

    @cached_property
    def temperature_band(self) -> tuple[float, float]:
        return to_unit(self.temperature[0], "degC"), to_unit(self.temperature[1], "degC")

    @cached_property
    def specs(self) -> dict[str, tuple[Specification, ...]]:
        """Each function's rows, lowest range first."""
        specs = {}
        for function, rows in self.functions.items():
            resolved = []
            for index, row in enumerate(rows):
                try:
                    resolved.append(self._resolve(function, unit_of(function, rows[0].range), row))
                except InputError as error:
                    raise RowError(function, index, error.cause) from None
            spans = [(spec.range, spec.band, spec.minimum, spec.maximum) for spec in resolved]
            for index, span in enumerate(spans):
                if span in spans[:index]:
                    raise RowError(function, index, f"the {resolved[index]} has a row already")
            specs[function] = tuple(sorted(resolved, key=lambda spec: spec.range))
        return specs

    def ranges(self, function: str) -> list[float]:
        """A function's ranges, lowest first."""
        return sorted({spec.range for spec in self.specs.get(function, ())})

    def find(
        self, function: str, value: float, frequency: float | None = None, range: float | None = None
    ) -> Specification | None:
        """The row for a value on `range`, or on the lowest range that covers it. At a band edge, the tighter one."""
        best = None
        for spec in self.specs.get(function, ()):
            if best is not None and spec.range > best.range:
                break
            if (range is None or same_value(spec.range, range)) and spec.covers(value, frequency):
                best = spec if best is None or spec.limit(value) < best.limit(value) else best
        return best

    def terminal_pair(self, name: str) -> tuple[str, str]:
        """The names of the high and the low terminal of a pair, such as `voltage`."""
        pair = self.terminals.get(name) or _DEFAULT_TERMINALS.get(name)
        if pair is None:
            raise InputError(f"terminals {name!r} are not among the datasheet's `terminals`")
        return pair

    def _resolve(self, function: str, unit: str, row: DatasheetRow) -> Specification:
        signed = self._has_signs and is_temperature(unit)
        origin = scale_zero(row.range, unit) if signed else 0.0
        span, minimum, maximum = _temperatures(row, unit, origin) if signed else _magnitudes(row, unit)
        resolution = None if row.resolution is None else _positive("resolution", row.resolution, unit)
        require_units(unit, row.range, resolution=row.resolution, minimum=row.minimum, maximum=row.maximum)
        if unit in ("V", "A", "ohm") and lacks_unit(row.accuracy):
            raise InputError(f"accuracy: {row.accuracy} could be digits, per cent or {unit}; say which")
        if resolution is not None and 0 < (maximum - minimum if signed else span) <= resolution:
            raise InputError(f"the resolution, {row.resolution}, is not below the range")
        accuracy = Accuracy.parse(row.accuracy, unit)
        accuracy.limit(span, range=span, resolution=resolution)
        band = None
        if row.frequency is not None:
            band = (to_unit(row.frequency[0], "Hz"), to_unit(row.frequency[1], "Hz"))
            if band[0] > band[1]:
                raise InputError("the frequency band's lower edge must come first")
        elif function in AC_FUNCTIONS:
            raise InputError("an AC row needs its band, such as `frequency: [45 Hz, 1 kHz]`")
        unverified = self.unverified if row.unverified is None else row.unverified
        return Specification(
            function=function,
            unit=unit,
            range=span,
            minimum=minimum,
            maximum=maximum,
            band=band,
            resolution=resolution,
            accuracy=accuracy,
            additions=tuple((to_unit(term.above, unit), term) for term in row.additions),
            k=_coverage_factor(row) or _coverage_factor(self),
            per_degree=_per_degree(row.temperature_coefficient or self.temperature_coefficient, unit),
            impedance=None if row.impedance is None else _positive("impedance", row.impedance, "ohm", or_zero=True),
            test_current=None if row.test_current is None else _positive("test_current", row.test_current, "A"),
            terminals=self.terminal_pair(row.terminals or ("current" if unit == "A" else "voltage")),
            source=row.source or self.source or "",
            unverified=unverified is True,
            coefficient_unverified=bool(unverified),
            row=row,
            signed=signed,
            origin=origin,
        )


class RowError(InputError):
    """A fault in one row, which the reader turns into that row's line."""

    def __init__(self, function: str, index: int, cause: str) -> None:
        super().__init__(cause, place=f"functions.{function}, row {index + 1}")
        self.location = ("functions", function, index)


def _check_row(spec: Specification, coefficient: str | None) -> None:
    require_units(spec.unit, spec.row.range, accuracy=spec.row.accuracy, temperature_coefficient=coefficient)
    if spec.unit in ("V", "A", "ohm") and lacks_unit(coefficient):
        raise InputError(f"temperature_coefficient: {coefficient} could be per cent or {spec.unit}; say which")
    if isinstance(spec.per_degree, float) and spec.per_degree < 0:
        raise InputError(f"temperature_coefficient: {coefficient} is negative")


def _magnitudes(row: DatasheetRow, unit: str) -> tuple[float, float, float]:
    """A row's range, minimum and maximum."""
    span = _positive("range", row.range, unit, or_zero=row.fixed)
    minimum = span if row.fixed else to_unit(row.minimum, unit, difference=True)
    return span, minimum, span if row.maximum is None else _positive("maximum", row.maximum, unit)


def _temperatures(row: DatasheetRow, unit: str, origin: float) -> tuple[float, float, float]:
    """As `_magnitudes`. With no `minimum`, a row reaches as far below its scale's zero as above."""
    span = to_unit(row.range, unit)
    maximum = span if row.maximum is None else to_unit(row.maximum, unit)
    if row.fixed:
        return span, span, maximum
    if "minimum" not in row.model_fields_set:
        if maximum <= origin:
            raise InputError(f"a row that ends at {row.maximum or row.range} needs a `minimum`")
        return span, 2 * origin - maximum, maximum
    minimum = to_unit(row.minimum, unit) if row.minimum else origin
    if minimum >= maximum:
        raise InputError(f"the minimum, {row.minimum}, must be below {row.maximum or row.range}")
    return span, minimum, maximum


def _positive(key: str, amount: str | float, unit: str, *, or_zero: bool = False) -> float:
    value = to_unit(amount, unit, difference=True)
    if value < 0 or (value == 0 and not or_zero):
        raise InputError(f"{key} must be above zero, not {amount}")
    return value


def _coverage_factor(claim: _SharedKeys) -> float | None:
    if claim.confidence is None:
        return claim.k
    if claim.k is not None:
        raise InputError("give `confidence` or `k`, not both")
    written_as_fraction = not isinstance(claim.confidence, str) and claim.confidence < 1
    probability = float(claim.confidence) if written_as_fraction else to_unit(claim.confidence, "%") / 100
    if not 0.5 < probability < 1:
        raise InputError(f"confidence must lie between 50 % and 100 %, not {claim.confidence}")
    return NormalDist().inv_cdf((1 + probability) / 2)


def _per_degree(text: str | None, unit: str) -> Accuracy | float | None:
    if text is None:
        return None
    share = _SHARE_OF_SPECIFICATION.fullmatch(text.strip())
    return to_unit(share[1], "") if share else Accuracy.parse(text, unit)
