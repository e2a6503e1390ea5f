"""Settings of a meter under which its maker's accuracy does not hold."""

from collections.abc import Iterator

from calauto.instruments.interfaces import Setting
from calauto.methods import Bench, Doubt, InputError, Message, Plan, to_unit
from calauto_procedures.electrical.circuit import AC_FUNCTIONS

_SLOWEST_FILTER_HZ = 3.0
# From ten times its own frequency up, a filter adds no error (34401A User's Guide, page 218).
_SIGNAL_OVER_FILTER = 10.0
_WITHOUT_FILTER = ("hp-3458a",)  # its `filter` is the lower edge of a band, which may go up to the signal


def setting_doubts(plan: Plan, bench: Bench) -> Iterator[Doubt]:
    """A doubt for each such setting. What it adds differs from model to model, and no datasheet here bounds it."""
    for point in plan.points:
        for role, setting in plan.step[point.steps[-1]].settings:
            member = bench[role]
            for option in _inaccurate_options(setting, has_filter=member.entry.driver not in _WITHOUT_FILTER):
                text = Message(
                    "doubt.meter-setting",
                    "the {instrument} is set to `{option}`, which adds an error that its datasheet leaves out",
                    instrument=member.label,
                    option=option,
                )
                yield Doubt("meter-setting", text, "Leave that option out", where=point.title)


def _inaccurate_options(setting: Setting, *, has_filter: bool) -> Iterator[str]:
    options = dict(setting.options)
    if setting.function in AC_FUNCTIONS:
        hertz = _number(options.get("filter"), "Hz")
        if has_filter and hertz and hertz > max(_SLOWEST_FILTER_HZ, (setting.frequency or 0.0) / _SIGNAL_OVER_FILTER):
            yield f"filter: {hertz:g}"
        return
    if str(options.get("autozero")).lower() in ("false", "off") and setting.function != "ohm4":
        yield "autozero: false"
    if (cycles := _number(options.get("nplc"), "")) and cycles < 1:  # less than a cycle does not reject the mains
        yield f"nplc: {cycles:g}"


def _number(written: str | float | None, unit: str) -> float | None:
    try:
        return None if written is None else to_unit(written, unit) if isinstance(written, str) else float(written)
    except InputError:
        return None  # the driver refuses it, and says what it takes
