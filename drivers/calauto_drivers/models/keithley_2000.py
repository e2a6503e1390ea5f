"""Keithley 2000, over GPIB or RS-232."""

from dataclasses import replace

from calauto.dialogue import Notice
from calauto.errors import InputError
from calauto.instruments.interfaces import DriverContext, Identity, Setting
from calauto.instruments.link import NoReplyError, ScpiLink, driver_options
from calauto.instruments.port import LinkSettings
from calauto_drivers.protocols.meter_setup import (
    OPTIONS,
    check_setting,
    has_high_impedance,
    input_settling,
    require_one_of,
    warn_of_added_errors,
    wishes_for,
)
from calauto_drivers.protocols.scpi_meter import (
    FUNCTION_PATHS,
    Check,
    MeterOptions,
    Program,
    ScpiMeter,
    function_check,
    on_off,
    range_checks,
    terminals_remedy,
)

# It leaves the factory at 4800 baud (User's Manual, page 4-6). Benches written for 0.1 may count on 9600.
_BAUD_RATES = (4800, 9600)
_AC_READING_SECONDS = {3.0: 2.0, 30.0: 0.7, 300.0: 0.3}
_MEDIUM_FILTER_FROM_HZ = 300.0


def _link_at(context: DriverContext, baud_rate: int) -> ScpiLink:
    defaults = LinkSettings(baud_rate=baud_rate, data_bits=8, parity="none", stop_bits=1, flow_control="none")
    return ScpiLink(context, defaults, device_clear=b"\x03")


class Keithley2000(ScpiMeter):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _link_at(context, _BAUD_RATES[0]))
        self._baud_rate_known = context.member.entry.link.baud_rate is not None
        self._terminals = driver_options(context, MeterOptions).terminals

    def _identify(self) -> Identity:
        if self._baud_rate_known or self._link.kind != "serial":
            identity = self._link.identify(["2000"])
        else:
            identity = self._identify_at_either_rate()
        if self._link.kind != "gpib":
            self._link.write("SYST:REM")
        return identity

    def _identify_at_either_rate(self) -> Identity:
        silence = ""
        for rate in _BAUD_RATES:
            self._link.close()
            self._link = _link_at(self.context, rate)
            try:
                identity = self._link.identify(["2000"])
            except NoReplyError as error:
                silence = error.cause
                continue
            self._baud_rate_known = True
            if silence:
                text = f"The {self.name} answers at {rate} baud. `link: {{baud_rate: {rate}}}` spares the search."
                self.context.operator.notify(Notice("info", text))
            return identity
        tried = " and ".join(map(str, _BAUD_RATES))
        raise self.error(f"{silence}. {tried} baud were tried: give any other as `link: {{baud_rate: ...}}`")

    def disconnect_command(self) -> str:
        return "" if self._link.kind == "gpib" else "SYST:LOC"

    def _reset_commands(self) -> tuple[str, ...]:
        # Left free-running, it answers READ? with an old value. Left with other elements, it adds units and channels.
        return ("*RST", "INIT:CONT OFF;:FORM:ELEM READ;:FORM:DATA ASCII")

    def _read_query(self, count: int) -> str:
        return "READ?"

    def _program(self, setting: Setting) -> Program:
        check_setting(self.context.member, setting, FUNCTION_PATHS, OPTIONS)
        usual_filter = 30 if (setting.frequency or 0) >= _MEDIUM_FILTER_FROM_HZ else 3
        wishes = wishes_for(setting, nplc=10, filter=usual_filter)
        warn_of_added_errors(self.context, setting, wishes, usual_filter)
        require_one_of("filter", wishes.filter, _AC_READING_SECONDS)
        if wishes.high_impedance is False and has_high_impedance(setting):
            raise InputError("its input resistance cannot be lowered on this range")
        if wishes.high_impedance is False and setting.range is None:
            wishes = replace(wishes, high_impedance=True)  # as it is on the lower ranges, whatever is wished
        path = FUNCTION_PATHS[setting.function]
        record = wishes.record(setting) | {"terminals": self._terminals}
        span = f"{path}:RANG:AUTO ON" if setting.range is None else f"{path}:RANG {setting.range:.10G}"
        # The averaging filter would carry one reading over into the next.
        commands = [f"CONF:{path}", f"{span};:{path}:AVER:STAT OFF"]
        checks = [function_check(path), *range_checks(path, setting), Check.number("free running", "INIT:CONT?", 0)]
        if wishes.nplc is not None:
            if not 0.01 <= wishes.nplc <= 10:
                raise InputError(f"nplc must be from 0.01 to 10, not {wishes.nplc:g}")
            commands.append(f"{path}:NPLC {wishes.nplc:G};:SYST:AZER:STAT {on_off(bool(wishes.autozero))}")
            checks.append(Check.number("integration time", f"{path}:NPLC?", wishes.nplc))
            checks.append(Check.number("autozero", "SYST:AZER:STAT?", bool(wishes.autozero)))
            if setting.range and wishes.nplc < 1:
                record["resolution"] = setting.range * (1e-5 if wishes.nplc >= 0.1 else 1e-4)
            cycles = wishes.nplc * (3 if wishes.autozero else 1)
            settling = input_settling(setting)
            seconds, longest = cycles / 60, cycles / 50 + settling
        else:
            filter_hz = wishes.filter or 3.0
            commands.append(f"{path}:DET:BAND {filter_hz:G}")
            checks.append(Check.number("AC filter", f"{path}:DET:BAND?", filter_hz))
            seconds = _AC_READING_SECONDS[filter_hz]
            settling, longest = 3 * seconds, seconds + 5
        front = self._terminals == "front"
        checks.append(Check.number("terminals", "SYST:FRSW?", front, remedy=terminals_remedy(self._terminals)))
        return Program(tuple(commands), tuple(checks), record, settling, seconds, longest)
