"""The measuring commands of the 34401A, which its successors also take."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from calauto.instruments.interfaces import DriverContext, Setting
from calauto.instruments.link import ScpiLink
from calauto_drivers.protocols.meter_setup import (
    OPTIONS,
    check_setting,
    input_settling,
    meter_settings,
    require_one_of,
    warn_of_added_errors,
)
from calauto_drivers.protocols.scpi_meter import (
    FUNCTION_PATHS,
    MeterConfiguration,
    ReadBack,
    ScpiMeter,
    function_check,
    on_off,
    range_checks,
    terminals_remedy,
)

# Each AC filter's settling time in seconds, which the automatic trigger delay spends before every reading.
_FILTER_SETTLING = {3.0: 7.0, 20.0: 1.0, 200.0: 0.6}
# The accuracy is stated for the slow filter. From here up the medium one adds no error, and is seven times as quick.
_MEDIUM_FILTER_FROM_HZ = 200.0
# The slow filter need settle only once for a point, not again before each reading.
_SLOW_FILTER_SPACING = 1.0


class KeysightMeter(ScpiMeter):
    """The driver of a meter that takes the 34401A's measuring commands."""

    most_in_burst = 50
    resolutions: ClassVar[Mapping[float, float]] = {0.02: 100e-6, 0.2: 10e-6, 1.0: 3e-6, 10.0: 1e-6, 100.0: 0.3e-6}
    """As a share of the range, for each NPLC that the meter has."""
    impedance_command: ClassVar[str]

    def __init__(self, context: DriverContext, link: ScpiLink, terminals: str) -> None:
        super().__init__(context, link)
        self._terminals = terminals
        self._samples = 1

    @abstractmethod
    def _autozero_command(self, path: str) -> str: ...

    def _range_checks(self, path: str, setting: Setting) -> list[ReadBack]:
        return range_checks(path, setting)

    def _configuration(self, setting: Setting) -> MeterConfiguration:
        check_setting(self.context.member, setting, FUNCTION_PATHS, OPTIONS)
        usual_filter = 20 if (setting.frequency or 0) >= _MEDIUM_FILTER_FROM_HZ else 3
        wanted = meter_settings(setting, nplc=10, filter=usual_filter)
        warn_of_added_errors(self.context, setting, wanted, usual_filter)
        require_one_of("nplc", wanted.nplc, self.resolutions)
        require_one_of("filter", wanted.filter, _FILTER_SETTLING)
        path = FUNCTION_PATHS[setting.function]
        record = wanted.record(setting) | {"terminals": self._terminals}
        checks = [function_check(path), *self._range_checks(path, setting)]
        details = []

        def add(what: str, header: str, value: float | bool) -> None:
            details.append(f"{header} {on_off(value) if isinstance(value, bool) else format(value, 'G')}")
            checks.append(ReadBack.number(what, f"{header}?", value))

        if wanted.nplc is not None:
            add("integration time", f"{path}:NPLC", wanted.nplc)
            if setting.function == "ohm4":  # which always autozeroes
                record["autozero"] = True
            else:
                add("autozero", self._autozero_command(path), bool(wanted.autozero))
            if wanted.high_impedance is not None:
                add("automatic input resistance", self.impedance_command, wanted.high_impedance)
            if setting.range and self.resolutions[wanted.nplc] > 1e-6:
                record["resolution"] = setting.range * self.resolutions[wanted.nplc]
            cycles = wanted.nplc * (2 if record["autozero"] else 1)
            # The automatic trigger delay grows with a resistance range, as its settling does.
            settling = input_settling(setting)
            seconds, longest = cycles / 60, cycles / 50 + settling
        else:
            filter_hz = wanted.filter or 3.0
            add("AC filter", "DET:BAND", filter_hz)
            settling, seconds, longest = 0.5, _FILTER_SETTLING[filter_hz], _FILTER_SETTLING[filter_hz] + 0.2
            if filter_hz == 3:
                add("trigger delay", "TRIG:DEL", _SLOW_FILTER_SPACING)
                settling, seconds = seconds, _SLOW_FILTER_SPACING
        checks.append(
            ReadBack(
                "terminals", "ROUT:TERM?", (self._terminals[:4].upper(),), remedy=terminals_remedy(self._terminals)
            )
        )
        # CONF puts every other setting back to its default, so it goes first.
        configure = f"CONF:{path}" if setting.range is None else f"CONF:{path} {setting.range:.10G}"
        return MeterConfiguration((configure, ";:".join(details)), tuple(checks), record, settling, seconds, longest)

    def _apply(self, configuration: MeterConfiguration) -> None:
        self._samples = 1
        super()._apply(configuration)

    def _read_query(self, count: int) -> str:
        # One line: were INIT lost on its own, FETC? would give the readings of the point before.
        prefix = "" if count == self._samples else f"SAMP:COUN {count};:"
        self._samples = count
        return f"{prefix}INIT;:FETC?"
