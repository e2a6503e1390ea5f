"""A procedure's setting, checked and completed with the defaults that every bench meter here shares."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from calauto.errors import InputError
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import DriverContext, Setting
from calauto.instruments.models.datasheet import AC_FUNCTIONS, FUNCTION_UNITS, same_value
from calauto.messages import Message
from calauto.quantities import format_quantity, to_unit

OPTIONS = ("nplc", "filter", "high_impedance", "autozero")
_HIGH_IMPEDANCE_UP_TO_VOLTS = 10.0
_FULL_SCALE = 1.25  # no range here reads beyond 120 %


@dataclass(frozen=True)
class MeterSettings:
    """A bench meter's options for one setting. One that does not apply to the function is None."""

    nplc: float | None
    autozero: bool | None
    high_impedance: bool | None
    filter: float | None

    def record(self, setting: Setting) -> dict[str, Any]:
        record: dict[str, Any] = {"function": setting.function, "range": setting.range or "auto"}
        record |= {name: value for name in OPTIONS if (value := getattr(self, name)) is not None}
        # With a high impedance it depends on the range, which autoranging leaves open.
        if self.high_impedance is False or (self.high_impedance and setting.range is not None):
            record["input_resistance"] = 1e10 if self.high_impedance and has_high_impedance(setting) else 1e7
        return record


def has_high_impedance(setting: Setting) -> bool:
    return setting.range is not None and setting.range <= _HIGH_IMPEDANCE_UP_TO_VOLTS


def check_setting(
    member: BenchInstrument, setting: Setting, functions: Collection[str], options: Collection[str]
) -> None:
    """Raise `InputError` for what this meter cannot be set to."""
    if setting.function not in functions:
        raise InputError(f"its driver has no function {setting.function!r}, only {', '.join(functions)}")
    if setting.unit != FUNCTION_UNITS.get(setting.function, setting.unit):
        raise InputError(f"it reads {setting.function} in {FUNCTION_UNITS[setting.function]}, not in {setting.unit}")
    if len(setting.channels) > 1:
        raise InputError("it has one input, so it cannot scan several channels")
    ranges = member.datasheet.ranges(setting.function) if member.datasheet else []
    if ranges and setting.range is not None and not any(same_value(setting.range, each) for each in ranges):
        known = ", ".join(format_quantity(each, setting.unit) for each in ranges)
        raise InputError(f"it has no {setting.range:g} {setting.unit} range for {setting.function}, only {known}")
    for name, _ in setting.options:
        if name not in options:
            known = f"Known: {', '.join(options)}" if options else "It takes none"
            raise InputError(f"its driver has no option {name!r}. {known}")


def meter_settings(setting: Setting, *, nplc: float, filter: float) -> MeterSettings:
    """The setting's options over the defaults."""
    options = dict(setting.options)
    if setting.function in AC_FUNCTIONS:
        filter = _number(options, "filter", "Hz", filter)
        if setting.frequency and filter > setting.frequency:
            raise InputError(f"a filter of {filter:g} Hz is too fast for a signal of {setting.frequency:g} Hz")
        return MeterSettings(None, None, None, filter)
    return MeterSettings(
        nplc=_number(options, "nplc", "", nplc),
        autozero=_switch(options, "autozero", True),
        high_impedance=_switch(options, "high_impedance", has_high_impedance(setting))
        if setting.function == "dcv"
        else None,
        filter=None,
    )


def warn_of_added_errors(context: DriverContext, setting: Setting, wanted: MeterSettings, usual_filter: float) -> None:
    """Warn of a fast filter or no autozero: the accuracy assumes neither (34401A User's Guide, pages 217 and 218)."""
    options = [f"filter: {wanted.filter:g}"] if wanted.filter is not None and wanted.filter > usual_filter else []
    for option in options + ["autozero: false"] * (wanted.autozero is False):
        context.warn(
            Message(
                "meter.option-adds-error",
                "`{option}` on the {meter} adds an error that its datasheet, and so the budget, leaves out",
                option=option,
                meter=context.member.label,
            )
        )


def require_one_of(name: str, value: float | None, allowed: Collection[float]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(f'{each:g}' for each in allowed)}, not {value:g}")


def input_settling(setting: Setting) -> float:
    """Seconds for a DC input to settle. A high resistance must charge the leads and the input through itself."""
    if setting.unit != "ohm":
        return 0.5
    ohms = setting.range or 1e8
    return 0.5 if ohms < 1e6 else 1.0 if ohms < 1e7 else 2.0 if ohms < 1e8 else 5.0 if ohms < 1e9 else 20.0


def largest_reading(setting: Setting) -> float:
    """The most that the range shows before overload. A larger number is corrupted, or is from another range."""
    return setting.range * _FULL_SCALE if setting.range else float("inf")


def _number(options: Mapping[str, str | float | bool], name: str, unit: str, default: float) -> float:
    value = options.get(name, default)
    if isinstance(value, bool):
        raise InputError(f"{name} takes a number")
    return to_unit(value, unit) if isinstance(value, str) else float(value)


def _switch(options: Mapping[str, str | float | bool], name: str, default: bool) -> bool:
    value = options.get(name, default)
    if isinstance(value, str) and value.lower() in ("on", "off"):
        return value.lower() == "on"
    if not isinstance(value, bool):
        raise InputError(f"{name} is true or false, not {value!r}")
    return value
