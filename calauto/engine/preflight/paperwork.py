"""The pre-flight checks that need no connection. Each gives its problems, so that all are listed at once."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import ROUND_DOWN, Context

from calauto.engine.conditions import condition_problems
from calauto.engine.identity import same_instrument, same_serial
from calauto.engine.preflight import doubts
from calauto.engine.preflight.proposal import Proposal
from calauto.engine.setup import Setup
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Output
from calauto.messages import name_some
from calauto.methods.plan import Step

MOST_READINGS_IN_A_RUN = 1_000_000


def lab_records(run: Proposal) -> Sequence[str]:
    return run.lab_checks.before_connecting()


def option_conflicts(run: Proposal) -> Iterator[str]:
    setup, options = run.setup, run.options
    if options.readings and (options.simulate or options.adjust):
        yield "readings from a file cannot be simulated or adjusted. Give as-left readings in a `phase` column"
    if options.adjust and options.unattended:
        yield "an unattended run never adjusts"
    if not options.as_found and not options.adjust:
        yield "leaving out the as-found readings needs --adjust"
    if not options.as_found and all(point.adjust_above is None for point in setup.plan.points):
        yield f"the {setup.item.label} cannot be adjusted"
    elif not options.as_found and setup.method.adjusts_from_as_found:
        yield "the correction is fitted to the as-found readings, so they cannot be left out with --no-as-found"
    if options.measured is not None and not options.readings:
        yield "only readings from a file may be given a date"
    elif options.measured is not None and run.measured is not options.measured:
        yield f"the date of the readings, {options.measured}, is still to come or has no time zone"


def certificates(run: Proposal) -> Iterator[str]:
    setup = run.setup
    for role in setup.standard_roles:
        functions = setup.roles[role].functions
        yield from _certificate_problems(setup.bench[role], functions, run.measured, simulated=run.simulated)


def warm_up(run: Proposal) -> Iterator[str]:
    for member in () if run.options.readings or run.options.simulate else run.setup.members:
        since = member.entry.switched_on
        if member.datasheet is not None and isinstance(since, datetime):
            minutes, needed = (run.now - since.astimezone()).total_seconds() / 60, member.datasheet.warm_up_seconds / 60
            if minutes < needed:
                yield f"the {member.label} needs {needed:g} min of warm-up, and has had {max(minutes, 0):.0f} min"


def shared_addresses(run: Proposal) -> Iterator[str]:
    """A standard that is read as the UUT too agrees with itself. Only `options` can tell two devices on one link."""
    setup, item = run.setup, run.setup.item
    for role in () if run.options.readings or run.options.simulate else setup.standard_roles:
        ours, theirs = item.entry, setup.bench[role].entry
        shared = ours.address and theirs.address and same_instrument(ours.address) == same_instrument(theirs.address)
        if shared and ours.options == theirs.options:
            yield f"the {item.label} and the {setup.bench[role].label} have the same address, {theirs.address}"


def steps(run: Proposal) -> Iterator[str]:
    """There is something to measure, no output is unsafe, and the run is of a bearable size."""
    plan, limits = run.setup.plan, run.setup.limits
    if not plan.points:
        reasons = name_some([f"{each.point} ({each.reason})" for each in plan.left_out])
        yield f"there is no point to measure. Left out: {reasons}" if reasons else "the procedure has no points"
    for step in plan.steps:
        for output in outputs_of(step):
            if reason := limits.exceeded_by(output.value, output.unit):
                yield f"{step.title}: {output} is {reason}"
            if output.hazardous and (step.proof is None or step.proof.output.hazardous):
                yield f"{step.title}: a hazardous voltage needs its wiring proved at a harmless level first"
    count = sum(read.request.count * (len(read.setting.channels) or 1) for step in plan.steps for read in step.reads)
    if count > MOST_READINGS_IN_A_RUN and run.occasion != "resume":
        yield f"it would take {count:,} readings, and the limit for one run is {MOST_READINGS_IN_A_RUN:,}"


def uncertainty_ratios(run: Proposal) -> Iterator[str]:
    setup = run.setup
    plan, least = setup.plan, setup.procedure.min_tur
    if least is not None:
        low = [
            f"{plan.titles[each.key]} ({_rounded_down(ratio)})"
            for each in setup.expected
            if (ratio := each.uncertainty_ratio if plan.edition >= 2 else each.tur) is not None and ratio < least
        ]
        if low:
            yield f"the test uncertainty ratio (TUR) is below the procedure's least, {least:g}: {name_some(low)}"


def given_conditions(run: Proposal) -> list[str]:
    return condition_problems(run.setup, run.conditions)


def budgets(run: Proposal) -> list[str]:
    return run.setup.unsupported


def unaccepted_doubts(run: Proposal) -> Iterator[str]:
    return doubts.refusals(run.setup, run.measured)


def missing_addresses(run: Proposal) -> Iterator[str]:
    for member in () if run.simulated else run.setup.driven:
        if not (member.by_hand or member.entry.address):
            yield f"the {member.label} has no `address` in the bench file. Give it one, or simulate"


def date_received(run: Proposal) -> Iterator[str]:
    """It has a day's grace, as the lab's time zone may be ahead of this computer's."""
    day, received = (run.options.measured or run.now).date(), run.options.received
    if received is not None and (received - day).days > 1:
        yield f"the unit cannot have been received on {received}, after its calibration on {day}"


def file_conditions(run: Proposal) -> list[str]:
    return [problem for each in run.file_conditions for problem in condition_problems(run.setup, each)]


def unsure_of_warm_up(setup: Setup) -> list[BenchInstrument]:
    """The instruments that need warming up and whose bench does not say when they were switched on."""
    return [
        each
        for each in setup.driven
        if each.datasheet and each.datasheet.warm_up_seconds and not each.entry.switched_on
    ]


def outputs_of(step: Step) -> list[Output]:
    drive = step.drive
    outputs = (drive and drive.output, drive and drive.approach, step.proof and step.proof.output)
    return [output for output in outputs if output]


def _certificate_problems(
    member: BenchInstrument, functions: tuple[str, ...], now: datetime, *, simulated: bool
) -> Iterator[str]:
    certificate, today = member.certificate, now.astimezone().date()
    if certificate is None:
        yield member.not_certified_for("")
        return
    whose = f"the {member.label}'s certificate {certificate.number}"
    if today > certificate.due:
        yield f"{whose} expired: it was due on {certificate.due}"
    if today < certificate.issued and not simulated:
        yield f"{whose} is dated {certificate.issued}, which is still to come"
    if certificate.serial and member.entry.serial and not same_serial(certificate.serial, member.entry.serial):
        yield f"{whose} is for serial {certificate.serial}, and the bench has {member.entry.serial}"
    if certificate.simulated and not simulated:
        yield f"{whose} comes from a simulated run, so it cannot support a real one"
    elif certificate.number == "PLACEHOLDER" and not simulated:
        yield f"{whose} is the one that `calauto init` invented: put the real one's number and figures in its place"
    yield from (member.not_certified_for(each) for each in functions if not certificate.certified_points(each))


def _rounded_down(tur: float) -> str:
    """Two digits, rounded down so that 3.96 is not refused as 4."""
    return f"{Context(prec=2, rounding=ROUND_DOWN).create_decimal_from_float(tur):f}"
