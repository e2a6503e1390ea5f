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
    meter_settings,
    require_one_of,
    warn_of_added_errors,
)
from calauto_drivers.protocols.scpi_meter import (
    FUNCTION_PATHS,
    MeterConfiguration,
    MeterOptions,
    ReadBack,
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
    Options = MeterOptions

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _link_at(context, _BAUD_RATES[0]))
        self._baud_rate_known = context.member.entry.link.baud_rate is not None
        self._terminals = driver_options(context, self.Options).terminals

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

    def _configuration(self, setting: Setting) -> MeterConfiguration:
        check_setting(self.context.member, setting, FUNCTION_PATHS, OPTIONS)
        usual_filter = 30 if (setting.frequency or 0) >= _MEDIUM_FILTER_FROM_HZ else 3
        wanted = meter_settings(setting, nplc=10, filter=usual_filter)
        warn_of_added_errors(self.context, setting, wanted, usual_filter)
        require_one_of("filter", wanted.filter, _AC_READING_SECONDS)
        if wanted.high_impedance is False and has_high_impedance(setting):
            raise InputError("its input resistance cannot be lowered on this range")
        if wanted.high_impedance is False and setting.range is None:
            wanted = replace(wanted, high_impedance=True)  # as it is on the lower ranges, whatever is asked for
        path = FUNCTION_PATHS[setting.function]
        record = wanted.record(setting) | {"terminals": self._terminals}
        span = f"{path}:RANG:AUTO ON" if setting.range is None else f"{path}:RANG {setting.range:.10G}"
        # The averaging filter would carry one reading over into the next.
        commands = [f"CONF:{path}", f"{span};:{path}:AVER:STAT OFF"]
        checks = [function_check(path), *range_checks(path, setting), ReadBack.number("free running", "INIT:CONT?", 0)]
        if wanted.nplc is not None:
            if not 0.01 <= wanted.nplc <= 10:
                raise InputError(f"nplc must be from 0.01 to 10, not {wanted.nplc:g}")
            commands.append(f"{path}:NPLC {wanted.nplc:G};:SYST:AZER:STAT {on_off(bool(wanted.autozero))}")
            checks.append(ReadBack.number("integration time", f"{path}:NPLC?", wanted.nplc))
            checks.append(ReadBack.number("autozero", "SYST:AZER:STAT?", bool(wanted.autozero)))
            if setting.range and wanted.nplc < 1:
                record["resolution"] = setting.range * (1e-5 if wanted.nplc >= 0.1 else 1e-4)
            cycles = wanted.nplc * (3 if wanted.autozero else 1)
            settling = input_settling(setting)
            seconds, longest = cycles / 60, cycles / 50 + settling
        else:
            filter_hz = wanted.filter or 3.0
            commands.append(f"{path}:DET:BAND {filter_hz:G}")
            checks.append(ReadBack.number("AC filter", f"{path}:DET:BAND?", filter_hz))
            seconds = _AC_READING_SECONDS[filter_hz]
            settling, longest = 3 * seconds, seconds + 5
        front = self._terminals == "front"
        checks.append(ReadBack.number("terminals", "SYST:FRSW?", front, remedy=terminals_remedy(self._terminals)))
        return MeterConfiguration(tuple(commands), tuple(checks), record, settling, seconds, longest)
