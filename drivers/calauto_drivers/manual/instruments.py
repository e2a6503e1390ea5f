"""Any instrument that a person operates: they set the knob, or type what the display shows."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calauto.dialogue import Prompt, Question
from calauto.errors import InputError, RunStopped
from calauto.instruments.interfaces import (
    AdcChannel,
    AdjustmentStep,
    Calibrator,
    Conditions,
    DriverContext,
    EnvironmentSensor,
    Identity,
    Indicator,
    Instrument,
    LengthReadout,
    Meter,
    Output,
    Reading,
    Request,
    Setting,
)
from calauto.messages import Message
from calauto.quantities import convert, display_unit, format_quantity, to_unit
from calauto_drivers.manual.keying import KeyedEntry

_FUNCTION_NAMES = {
    "dcv": "DC volts",
    "acv": "AC volts",
    "dci": "DC current",
    "aci": "AC current",
    "ohm2": "two-wire resistance",
    "ohm4": "four-wire resistance",
}


class _ManualInstrument(Instrument):
    manual = True

    def connect(self) -> Identity:
        return Identity()

    def close(self) -> None:
        pass

    def _instruct(self, text: str, action: Mapping[str, Any] | None = None) -> None:
        if not self.context.operator.confirm(Prompt("instruction", text, action=action)):
            raise RunStopped(Message("manual.declined", "the operator declined: {instruction}", instruction=text))


class _ManualCalibrator(_ManualInstrument, Calibrator):
    _output: Output | None = None

    def standby(self) -> None:
        self._instruct(f"Put the {self.name} in STANDBY.", self._sourcing(None))

    def set_output(self, output: Output) -> float:
        self._output = output
        if not self._is_fixed(output):
            return output.value
        self._instruct(f"In standby, set the {self.name} to {self._describe(output)}.")
        return self._shown_value(output)

    def operate(self) -> None:
        assert self._output is not None
        danger = "HAZARDOUS VOLTAGE. " if self._output.hazardous else ""
        text = f"{danger}Set the {self.name} to {self._describe(self._output)}, press OPERATE and let it settle."
        self._instruct(text, self._sourcing(self._output))

    def change_output(self, output: Output) -> float:
        if self._is_fixed(output):
            return super().change_output(output)
        self._output = output
        self.operate()
        return output.value

    def confirm_output(self) -> None:
        pass  # nothing can be read back; a wrong setting shows as an implausible reading

    def settling_time(self, output: Output) -> float:
        return 15.0

    def _sourcing(self, output: Output | None) -> Mapping[str, Any]:
        return {"do": "source", "role": self.context.member.role, "output": output}

    def _describe(self, output: Output) -> str:
        return str(output) if output.compensation == "none" else f"{output} with {output.compensation} compensation"

    def _is_fixed(self, output: Output) -> bool:
        sheet = self.context.member.datasheet
        spec = sheet and sheet.find(output.function, output.value, output.frequency)
        return bool(spec and spec.row.fixed and output.value)

    def _shown_value(self, output: Output) -> float:
        unit = display_unit(output.value, output.unit)
        subject = {"role": self.context.member.role, "setting": Setting(output.function, output.unit, output.value)}
        question = Question("detail", f"The true value that the {self.name} shows for it", unit, subject=subject)
        while True:
            try:
                value = convert(to_unit(self.context.operator.ask(question), unit), unit, output.unit)
                if abs(value / output.value - 1) < 0.01:
                    return value
                raise InputError(f"that is more than 1 % from {output}")
            except InputError as error:
                question = replace(question, problem=error.cause, subject={**subject, "refused": True})


class _KeyedIn(_ManualInstrument, Indicator):
    keyed_in = True
    _setting: Setting | None = None

    def configure(self, setting: Setting) -> Mapping[str, Any]:
        record = self._record(setting)
        is_set = self._setting is not None and replace(self._setting, frequency=setting.frequency) == setting
        if setting.function in _FUNCTION_NAMES and not is_set:
            span = f", {format_quantity(setting.range, setting.unit)} range" if setting.range else ""
            options = "".join(f", {name} {value}" for name, value in setting.options)
            action = {"do": "dial", "role": self.context.member.role, "setting": setting}
            self._instruct(f"Set the {self.name} to {_FUNCTION_NAMES[setting.function]}{span}{options}.", action)
        self._setting = setting
        return record

    def read(self, request: Request) -> Iterator[Reading]:
        assert self._setting is not None
        return KeyedEntry(self, self._setting, request).readings()

    def confirm_setting(self) -> None:
        pass

    def reading_time(self, setting: Setting) -> float:
        self._record(setting)  # so that a bad option is refused when the run is planned
        return 5.0

    def _record(self, setting: Setting) -> dict[str, Any]:
        """The settings to store. Any option goes to the operator; the two that the budget uses must be amounts."""
        record: dict[str, Any] = {"entry": "keyed in", **dict(setting.options)}
        for name, unit in (("resolution", setting.unit), ("input_resistance", "ohm")):
            if name in record:
                try:
                    record[name] = _amount(record[name], unit)
                except InputError as error:
                    raise InputError(f"{self.name}: option {name}: {error.cause}") from None
        return record


def _amount(written: str | float | bool, unit: str) -> float:
    """An option's amount in `unit`. Zero leaves the figure to the datasheet."""
    if isinstance(written, bool) or (amount := to_unit(written, unit, difference=True)) < 0:
        raise InputError(f"give an amount of zero or more, not {written}")
    return amount


class _ManualMeter(_KeyedIn, Meter):
    def adjustment_steps(self, ranges: Collection[Setting]) -> Sequence[AdjustmentStep]:
        """One step at 90 % of each range, as the maker's own points are not known here."""
        sheet, steps = self.context.member.sheet, []
        for setting in ranges:
            value = float(f"{0.9 * (setting.range or 0.0):.12g}")
            frequencies = (1000.0, 400.0, 60.0, 50.0) if setting.function.startswith("ac") else (None,)
            for frequency in frequencies:
                if sheet.find(setting.function, value, frequency, setting.range):
                    output = Output(setting.function, value, frequency)
                    title = Message(
                        "manual.adjustment-step",
                        "{function} at {output}",
                        function=setting.function,
                        output=str(output),
                    )
                    steps.append(AdjustmentStep(title, replace(setting, frequency=frequency), output))
                    break
        return steps

    def adjust(self, step: AdjustmentStep, true_value: float) -> None:
        assert step.setting is not None
        action = {"do": "trim", "role": self.context.member.role, "setting": step.setting, "value": true_value}
        value = format_quantity(true_value, step.setting.unit)
        self._instruct(
            f"The source is LIVE. As its manual says, adjust the {self.name} until it shows {value}.", action
        )


class _ManualReadout(_KeyedIn, LengthReadout):
    pass


class _ManualChannel(_KeyedIn, AdcChannel):
    pass


class _ManualSensor(_ManualInstrument, EnvironmentSensor):
    def read_conditions(self) -> Conditions:
        return Conditions(self._typed("temperature", "degC"), self._typed("humidity", "%"))

    def _typed(self, function: str, unit: str) -> float | None:
        subject = {"role": self.context.member.role, "setting": Setting(function, unit)}
        question = Question("detail", f"The {function} on the {self.name}", unit, optional=True, subject=subject)
        while text := self.context.operator.ask(question).strip():
            try:
                return to_unit(text, unit)
            except InputError as error:
                question = replace(question, problem=error.cause)
        return None


def manual_driver(context: DriverContext) -> Instrument:
    """The driver `manual`, for the kind of instrument that the role needs."""
    if context.member.entry.options:
        raise InputError("the manual driver takes no options")
    kinds: tuple[type[_ManualInstrument], ...] = (
        _ManualCalibrator,
        _ManualMeter,
        _ManualReadout,
        _ManualChannel,
        _ManualSensor,
    )
    return next(kind for kind in kinds if kind.kind == context.kind)(context)
