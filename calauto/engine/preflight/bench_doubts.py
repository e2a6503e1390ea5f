"""Doubts about the bench: each instrument's datasheet, and a standard's certificate beside it."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from calauto.doubts import Doubt
from calauto.engine.setup import Setup
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.models.datasheet import Datasheet, Specification, same_value
from calauto.instruments.models.datasheet_file import (
    changed_rows,
    load_datasheet,
    model_key,
    shipped_name,
    shipped_original,
)
from calauto.instruments.standards.certificate import Certificate, CertifiedPoint
from calauto.instruments.standards.doubts import near_misses, point_doubts
from calauto.messages import Message
from calauto.plugins import load_plugin, plugin_names, shipped_files
from calauto.quantities import convert, unit_info
from calauto.results import StandardUse
from calauto.uncertainty.coverage import is_too_large

_INTERVAL = re.compile(r"(\d+(?:\.\d+)?|one|two|three)[ -]*(h|d|w|m|y)", re.IGNORECASE)
_DAYS = {"h": 1 / 24, "d": 1.0, "w": 7.0, "m": 30.4375, "y": 365.25}
_NUMBERS = {"one": 1.0, "two": 2.0, "three": 3.0}
_INVENTED = "EXAMPLE-"  # the shipped examples must run in any year
_GRACE = 1.1  # labs fall due at the end of the month, and a certificate is dated after its measurements
_TIGHTER, _TIGHTER_FOR_ANOTHER_INTERVAL = 4.0, 30.0  # times; 24-hour limits may be a tenth of yearly ones
_USUAL_TUR = 4.0
_FEWEST_COUNTS = 100

_Uses = dict[StandardUse, float]
"""Each value that a run takes from a standard, with the error in it that would use up the point's tolerance."""


def instrument_doubts(setup: Setup) -> Iterator[Doubt]:
    functions = _functions_used(setup)
    for role in setup.roles:
        member = setup.bench[role]
        if other := other_model(member):
            template = "the {role} is a {model}, and its datasheet is the {other}'s"
            text = Message("datasheet.other-model", template, role=role, model=other, other=member.sheet.model)
            yield Doubt("datasheet", text, "Name its own datasheet", role)
        specs = (
            [spec for name in functions for spec in member.datasheet.specs.get(name, ())] if member.datasheet else []
        )
        # Some makers state their limits at 4 sigma.
        for k in {spec.k for spec in specs if spec.k and is_too_large(spec.k / 1.2)}:
            template = "the {instrument}'s datasheet has a coverage factor of {k:g}"
            text = Message("datasheet.coverage-factor", template, instrument=member.label, k=k)
            yield Doubt("coverage", text, "For a confidence level, write `confidence: 95 %`", role)
        if role == setup.item_role:
            yield from _coarse_rows(member, specs)
    for role in setup.standard_roles:
        member, uses = setup.bench[role], _uses(setup, role)
        yield from _tightened_limits(member, uses)
        if member.certificate is not None:
            names = {"standard": member.label, "number": member.certificate.number}
            for doubt in _certificate_doubts(member.certificate, member.datasheet, functions, uses):
                template = "the {standard}'s certificate {number} {fault}"
                yield replace(
                    doubt, text=Message("certificate.doubted", template, **names, fault=doubt.text), role=role
                )


def _coarse_rows(uut: BenchInstrument, specs: list[Specification]) -> Iterator[Doubt]:
    """A resolution in the wrong prefix widens a tolerance that is stated in digits."""
    digits = uut.sheet.digits if specs else None
    least = max(_FEWEST_COUNTS, 10 ** (math.floor(digits or 0) - 2))
    for spec in specs:
        counted = spec.accuracy.digits and (digits or spec.unit in ("V", "A", "ohm")) and not spec.signed
        if counted and spec.resolution and spec.range / spec.resolution < least:
            template = "the {instrument}'s datasheet has a resolution that leaves its display very few counts"
            text = Message("datasheet.coarse", template, instrument=uut.label)
            yield Doubt("accuracy", text, "Check the unit of its `resolution`", uut.role, spec.title)


def _uses(setup: Setup, role: str) -> _Uses:
    uses: _Uses = {}
    for point in setup.expected:
        limits = [abs(each) for each in (point.tolerance_lower, point.tolerance_upper) if each]
        for use in (each for each in point.relies_on if each.role == role):
            # With no tolerance, U is what a slip would spoil.
            room = min(limits, default=_USUAL_TUR * point.U) / abs(use.sensitivity) if use.sensitivity else math.inf
            uses[use] = min(room, uses.get(use, math.inf))
    return uses


def _row_of(use: StandardUse, sheet: Datasheet | None) -> Specification | None:
    spec = sheet.find(use.function, use.value, use.frequency, use.range) if sheet else None
    return spec if spec and spec.unit == use.unit else None


def _certificate_doubts(
    certificate: Certificate, sheet: Datasheet | None, functions: list[str], uses: _Uses
) -> Iterator[Doubt]:
    yield from certificate.origin.doubts if certificate.origin else ()
    points = dict.fromkeys(each for name in functions for each in certificate.certified_points(name))
    doubts = [doubt for point in points for doubt in point_doubts(point, sheet, _tolerance_served(point, uses))]
    yield from doubts
    if sheet and not any(doubt.kind == "certificate-range" for doubt in doubts):
        for use, tolerance in uses.items():
            if spec := _row_of(use, sheet):
                yield from near_misses(certificate, sheet, spec, use.value, use.frequency, tolerance)


def _tolerance_served(point: CertifiedPoint, uses: _Uses) -> float:
    """The tightest tolerance at a certified point's own value. For a part of a stack, the widest of its function."""
    if abs(point.correction) <= point.expanded:
        return math.inf  # spares a long certificate the search
    here: list[float] = []
    elsewhere: list[float] = []
    for use, tolerance in uses.items():
        comparable = unit_info(use.unit).dimension == unit_info(point.unit).dimension
        if use.function == point.function and comparable and tolerance < math.inf:
            converted = convert(tolerance, use.unit, point.unit, difference=True)
            (here if same_value(convert(use.value, use.unit, point.unit), point.nominal) else elsewhere).append(
                converted
            )
    return min(here) if here else max(elsewhere, default=math.inf)


def _tightened_limits(standard: BenchInstrument, uses: _Uses) -> Iterator[Doubt]:
    """A limit that is too tight makes U too small, and so the guard band."""
    sheet, original = standard.datasheet, shipped_original(standard.datasheet)
    if sheet is None or original is None or original is sheet:
        return
    bound = _TIGHTER if sheet.interval == original.interval else _TIGHTER_FOR_ANOTHER_INTERVAL
    for use in uses:
        own, makers = _row_of(use, sheet), _row_of(use, original)
        if own and makers and bound * own.limit(use.value) < makers.limit(use.value):
            template = "the {standard}'s datasheet has a limit far tighter than its maker's"
            text = Message("datasheet.tightened", template, standard=standard.label)
            remedy = f"Check the units of its `accuracy`. The maker's is {makers.row.accuracy}"
            yield Doubt("accuracy", text, remedy, standard.role, own.title)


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
                text = Message(
                    "certificate.older-than-interval",
                    "the {standard} was calibrated on {date}, and its datasheet's limits hold for only {interval}",
                    standard=member.label,
                    date=str(certificate.issued),
                    interval=sheet.interval,
                )
                remedy = "Have it calibrated, or give it a datasheet with limits for a longer `interval`"
                yield Doubt("interval", text, remedy, role)


def other_model(member: BenchInstrument) -> str:
    """The model that the bench says an instrument is, if its datasheet is another shipped one's; else empty."""
    entry, sheet = member.entry, member.datasheet
    if sheet is None or (theirs := shipped_name(sheet.model)) is None:
        return ""
    is_drivers_own = entry.datasheet is None or theirs == entry.driver
    if entry.model and model_key(sheet.model) not in model_key(entry.model):
        # A driver's own datasheet may serve a sister model, as the 34970A's does the 34972A.
        named = filter(None, map(shipped_name, (entry.model, *re.split(r"[\W_]+", entry.model))))
        if not is_drivers_own or any(changed_rows(sheet, load_datasheet(name)) for name in named):
            return entry.model
    if is_drivers_own or entry.driver not in shipped_files("datasheets"):
        return ""
    # A driver of several models asks the instrument which it is, and refuses one that is not the datasheet's.
    one_family = theirs in plugin_names("drivers") and load_plugin("drivers", theirs) is load_plugin(
        "drivers", entry.driver
    )
    return "" if one_family else load_datasheet(entry.driver).model


def _functions_used(setup: Setup) -> list[str]:
    plan = setup.plan
    used = [point.function for point in plan.points]
    used += [step.drive.output.function for step in plan.steps if step.drive]
    used += [setting.function for _, setting in plan.settings]
    used += [each.function for point in setup.expected for each in point.relies_on]
    return list(dict.fromkeys([*used, *(name for role in setup.roles.values() for name in role.functions)]))
