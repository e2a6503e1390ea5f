"""Fluke 5700A, 5720A and 5730A multifunction calibrators, without an amplifier."""

from calauto.instruments.interfaces import DriverContext, Output
from calauto.instruments.link import parse_integer, parse_name, parse_number
from calauto.messages import Message
from calauto_drivers.protocols.fluke_calibrator import OPERATING, FlukeCalibrator, FlukeLink, Reported
from calauto_drivers.protocols.overdue_zero import RequiredZero

# The bits of the instrument status register that change what reaches the terminals.
_MODES = {
    1 << 2: "external sense",
    1 << 3: "the amplifier",
    1 << 4: "two-wire compensation",
    1 << 5: "range lock",
    1 << 8: "offset",
    1 << 9: "scale",
}
_COMPENSATION = {"four-wire": ("EXTSENSE", 1 << 2, 19e6), "two-wire": ("RCOMP", 1 << 4, 19e3)}
"""Command, status bit, and the largest resistor that has it."""
_TERMINAL_MODE = "Its replies are then prose: set its serial port's remote interface to COMPUTER (`SP_SET COMP`)"
_ZEROS = {
    1303: RequiredZero(
        Message("calibrator.dc-zero", "DC zero"),
        Message("calibrator.over-30-days", "over 30 days old"),
        "Run the DC zero from its front panel, or send it CAL_ZERO",
    )
}


class _Link(FlukeLink):
    def next_error(self) -> tuple[int, str]:
        code, _ = self._noted(self.ask("FAULT?", parse_integer))  # noted first, as EXPLAIN? may fail
        return code, self.query(f"EXPLAIN? {code}").strip('"') if code else ""


class Fluke57xx(FlukeCalibrator):
    models = ("5700A", "5720A", "5730A")
    longest_settling = 45.0
    threshold_volts = 22.0
    resistor_tolerance = 1e-3  # a fixed resistor is within 500 ppm of its nominal value

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context, _Link(context, _ZEROS, _TERMINAL_MODE))

    def settling_time(self, output: Output) -> float:
        if output.frequency:
            return 7.0 if output.frequency < 120 else 5.0
        return 4.0 if output.unit == "V" else 2.0

    def _is_operating(self) -> bool:
        return bool(self._status() & OPERATING)

    def _parse_output(self, reply: str) -> Reported:
        fields = reply.split(",")
        if len(fields) != 3:
            raise ValueError("expected three fields")
        return parse_number(fields[0]), parse_name(fields[1]), parse_number(fields[2])

    def _commands(self, out: str, output: Output, previous: Output | None) -> list[str]:
        commands = [out]
        # External sense would outlive the resistor, and leave a voltage regulated through open terminals.
        if previous and previous.compensation != "none":
            commands.insert(0, f"{_COMPENSATION[previous.compensation][0]} OFF")
        if output.compensation != "none":
            command, _, largest = _COMPENSATION[output.compensation]
            if output.value > largest * (1 + self.resistor_tolerance):
                raise self.error(f"it has no {output.compensation} compensation at {output}", transient=False)
            commands.append(f"{command} ON")
        if output.unit == "A":  # the last user's choice outlasts *RST and power-off
            commands.append("CUR_POST NORMAL")
        return commands

    def _confirm_connections(self, output: Output, status: int | None) -> None:
        status = self._status() if status is None else status
        wanted = 0 if output.compensation == "none" else _COMPENSATION[output.compensation][1]
        for bit, mode in _MODES.items():
            if (status ^ wanted) & bit:
                raise self.error(f"{mode} is {'on' if status & bit else 'off'} at {output}, and should not be")
        if output.unit == "A" and (post := self._link.ask("CUR_POST?", parse_name)) != "NORMAL":
            raise self.error(f"its current goes to the {post} terminal, not to OUTPUT HI")
