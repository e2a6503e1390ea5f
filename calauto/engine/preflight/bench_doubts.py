"""Doubts about the bench: each instrument's datasheet, and a standard's certificate beside it."""

import re
from collections.abc import Iterator
from datetime import date

from calauto.doubts import Doubt
from calauto.engine.setup import Setup
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.instruments.standards.doubts import point_doubts
from calauto.plugins import load_plugin, plugin_names, shipped_files
from calauto.uncertainty.coverage import is_too_large

_INTERVAL = re.compile(r"(\d+(?:\.\d+)?|one|two|three)[ -]*(h|d|w|m|y)", re.IGNORECASE)
_DAYS = {"h": 1 / 24, "d": 1.0, "w": 7.0, "m": 30.4375, "y": 365.25}
_NUMBERS = {"one": 1.0, "two": 2.0, "three": 3.0}
_INVENTED = "EXAMPLE-"  # the shipped examples must run in any year
_GRACE = 1.1  # labs fall due at the end of the month, and a certificate is dated after its measurements


def instrument_doubts(setup: Setup) -> Iterator[Doubt]:
    functions = _functions_used(setup)
    for role in setup.roles:
        member = setup.bench[role]
        if other := other_model(member):
            text = f"the {role} is a {other}, and its datasheet is the {member.sheet.model}'s"
            yield Doubt("datasheet", text, "Name its own datasheet", role)
        specs = (
            [spec for name in functions for spec in member.datasheet.specs.get(name, ())] if member.datasheet else []
        )
        # Some makers state their limits at 4 sigma.
        for k in {spec.k for spec in specs if spec.k and is_too_large(spec.k / 1.2)}:
            text = f"the {member.label}'s datasheet has a coverage factor of {k:g}"
            yield Doubt("coverage", text, "For a confidence level, write `confidence: 95 %`", role)
    for role in setup.standard_roles:
        member = setup.bench[role]
        if member.certificate is not None:
            points = dict.fromkeys(each for name in functions for each in member.certificate.certified_points(name))
            whose = f"the {member.label}'s certificate {member.certificate.number}"
            doubts = [doubt for point in points for doubt in point_doubts(point, member.datasheet)]
            for doubt in (*(member.certificate.origin.doubts if member.certificate.origin else ()), *doubts):
                yield Doubt(doubt.kind, f"{whose} {doubt.text}", doubt.remedy, role, doubt.where)


def age_doubts(setup: Setup, today: date) -> Iterator[Doubt]:
    """A maker's limit bounds a standard's drift only for the interval that it is stated for."""
    for role in setup.standard_roles:
        member = setup.bench[role]
        certificate, sheet = member.certificate, member.datasheet
        if certificate is None or sheet is None or today > certificate.due:
            continue
        if certificate.simulated or certificate.number.startswith(_INVENTED):
            continue
        if found := _INTERVAL.search(sheet.interval):
            days = (_NUMBERS.get(found[1].lower()) or float(found[1])) * _DAYS[found[2].lower()]
            if (today - certificate.issued).days > max(_GRACE * days, 1):
                yield Doubt(
                    "interval",
                    f"the {member.label} was calibrated on {certificate.issued}, and its datasheet's limits hold for "
                    f"only {sheet.interval}",
                    "Have it calibrated, or give it a datasheet with limits for a longer `interval`",
                    role,
                )


def other_model(member: BenchInstrument) -> str:
    """The model that the bench says an instrument is, if its datasheet is another shipped one's; else empty."""
    entry, sheet = member.entry, member.datasheet
    if sheet is None or entry.datasheet is None or (theirs := shipped_name(sheet.model)) in (None, entry.driver):
        return ""
    if entry.model and _plain(sheet.model) not in _plain(entry.model):
        return entry.model
    if entry.driver not in shipped_files("datasheets"):
        return ""
    # A driver of several models asks the instrument which it is, and refuses one that is not the datasheet's.
    one_family = theirs in plugin_names("drivers") and load_plugin("drivers", str(theirs)) is load_plugin(
        "drivers", entry.driver
    )
    return "" if one_family else load_datasheet(entry.driver).model


def shipped_name(model: str) -> str | None:
    """That of the model's datasheet, such as `fluke-87v` for 87V."""
    return next((name for name in shipped_files("datasheets") if _plain(name.partition("-")[2]) == _plain(model)), None)


def _plain(model: str) -> str:
    return re.sub(r"[\W_]+", "", model.casefold())


def _functions_used(setup: Setup) -> list[str]:
    plan = setup.plan
    used = [point.function for point in plan.points]
    used += [step.drive.output.function for step in plan.steps if step.drive]
    used += [setting.function for _, setting in plan.settings]
    used += [each.function for point in setup.expected for each in point.relies_on]
    return list(dict.fromkeys([*used, *(name for role in setup.roles.values() for name in role.functions)]))
