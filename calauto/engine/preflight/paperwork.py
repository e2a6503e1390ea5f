"""What must hold before anything is energised. Each check returns its problems, so that all are listed at once."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import ROUND_DOWN, Context

from calauto.engine.options import RunOptions
from calauto.engine.preflight import doubts
from calauto.engine.preflight.bench_doubts import other_model
from calauto.engine.safety.locks import same_instrument
from calauto.engine.setup import Setup
from calauto.instruments.bench import BenchInstrument
from calauto.instruments.interfaces import Conditions, Identity, Instrument, Output
from calauto.instruments.models.datasheet_file import shipped_name
from calauto.messages import name_some
from calauto.methods.plan import Step

MOST_READINGS_IN_A_RUN = 1_000_000


def paperwork_problems(setup: Setup, options: RunOptions, now: datetime, *, resumed: bool = False) -> list[str]:
    """Those that need no connection."""
    simulated = options.simulate or setup.bench.file.simulated
    problems = list(_option_problems(setup, options))
    if (measured := options.measured) is not None:
        if not options.readings:
            problems.append("only readings from a file may be given a date")
        elif measured.tzinfo is None or measured > now:
            problems.append(f"the date of the readings, {measured}, is still to come or has no time zone")
        else:
            now = measured
    for role in setup.standard_roles:
        problems += _certificate_problems(setup.bench[role], setup.roles[role].functions, now, simulated=simulated)
    if not options.readings and not options.simulate:
        problems += filter(None, (_warm_up_problem(setup.bench[role], now) for role in setup.roles))
        problems += _shared_address_problems(setup)
    problems += _plan_problems(setup, resumed)
    problems += condition_problems(setup, Conditions(options.temperature, options.humidity))
    return list(dict.fromkeys([*problems, *setup.unsupported, *doubts.refusals(setup, now)]))


def receipt_problems(options: RunOptions, now: datetime) -> list[str]:
    """A day's grace, as the lab's time zone may be ahead of this computer's."""
    day = (options.measured or now).date()
    if options.received is None or (options.received - day).days <= 1:
        return []
    return [f"the unit cannot have been received on {options.received}, after its calibration on {day}"]


def condition_problems(setup: Setup, conditions: Conditions) -> list[str]:
    environment, temperature, humidity = setup.procedure.environment, conditions.temperature, conditions.humidity
    low, high = environment.temperature_limits
    problems = []
    if temperature is not None:
        # Limits that a procedure states are meant, unless it also says what to do beyond them.
        stated = setup.plan.edition >= 2 and environment.model_fields_set & {"temperature", "outside"} == {
            "temperature"
        }
        reason = setup.method.temperature_problem(temperature)
        if (environment.outside == "pause" or stated) and not low <= temperature <= high:
            remedy = ". To go on as a deviation, give its `environment` the key `outside: budget`" * (
                stated and not reason
            )
            problems.append(f"the temperature, {temperature:g} degC, is outside {low:g} to {high:g} degC{remedy}")
        elif reason:
            problems.append(f"the temperature, {temperature:g} degC, is {reason}")
    if humidity is not None and not 0 <= humidity <= environment.humidity_limit:
        problems.append(f"the relative humidity, {humidity:g} %, is outside 0 to {environment.humidity_limit:g} %")
    return problems


def merged_conditions(first: Conditions, fallback: Conditions) -> Conditions:
    return Conditions(
        fallback.temperature if first.temperature is None else first.temperature,
        fallback.humidity if first.humidity is None else first.humidity,
    )


def identity_problems(setup: Setup, options: RunOptions, identities: Mapping[str, Identity]) -> list[str]:
    problems = []
    for role, identity in identities.items():
        member = setup.bench[role]
        certified = member.certificate.serial if member.certificate else ""
        stated = (role == setup.item_role and options.serial) or member.entry.serial or certified
        if identity.serial and stated and not same_serial(identity.serial, stated) and not options.simulate:
            problems.append(f"the {member.label} gives its serial number as {identity.serial}, not {stated}")
        # A driver that serves any model cannot tell by itself that the datasheet is another's.
        models = {shipped_name(each) for each in (identity.model, member.datasheet.model if member.datasheet else "")}
        if len(models - {None}) > 1 and not (setup.stored or options.simulate or other_model(member)):
            problems.append(
                f"the {member.role} answers as a {identity.model}, and its datasheet is the {member.sheet.model}'s"
            )
    return problems


def same_serial(first: str, second: str) -> bool:
    return first.strip().lstrip("0").casefold() == second.strip().lstrip("0").casefold()


def unsure_of_warm_up(setup: Setup) -> list[BenchInstrument]:
    """The instruments that need warming up and whose bench does not say when they were switched on."""
    members = (setup.bench[name] for name, role in setup.roles.items() if role.kind is not None)
    return [
        each for each in members if each.datasheet and each.datasheet.warm_up_seconds and not each.entry.switched_on
    ]


def operator_needs(setup: Setup, drivers: Mapping[str, Instrument], options: RunOptions) -> list[str]:
    """Why this procedure cannot run on this bench with nobody present."""
    plan, allowed = setup.plan, setup.bench.file.unattended
    needs = [f"the {driver.name} is worked or read by hand" for driver in drivers.values() if driver.manual]
    if len(plan.hookups) > 1:
        needs.append(f"the leads must be changed: {', then '.join(hookup.name for hookup in plan.hookups)}")
    if plan.hookups and allowed.wiring != plan.hookups[0].name:
        needs.append(
            f"the wiring must be confirmed, as the bench has no `unattended: {{wiring: {plan.hookups[0].name}}}`"
        )
    if any(output.hazardous for step in plan.steps for output in _outputs_of(step)) and not allowed.hazardous_voltage:
        needs.append("it uses a hazardous voltage, and the bench has no `unattended: {hazardous_voltage: true}`")
    if any(step.check or step.instruction or any(read.instruction for read in step.reads) for step in plan.steps):
        needs.append("it has steps that a person must carry out")
    if not options.simulate:
        needs += [
            f"the {member.label}'s warm-up must be confirmed, as the bench has no `switched_on` for it"
            for member in unsure_of_warm_up(setup)
        ]
    return needs


def _outputs_of(step: Step) -> list[Output]:
    drive = step.drive
    outputs = (drive and drive.output, drive and drive.approach, step.proof and step.proof.output)
    return [output for output in outputs if output]


def _option_problems(setup: Setup, options: RunOptions) -> Iterator[str]:
    if options.readings and (options.simulate or options.adjust):
        yield "readings from a file cannot be simulated or adjusted. Give as-left readings in a `phase` column"
    if options.adjust and options.unattended:
        yield "an unattended run never adjusts"
    if not options.as_found and not options.adjust:
        yield "leaving out the as-found readings needs --adjust"
    if not options.as_found and all(point.adjust_above is None for point in setup.plan.points):
        yield f"the {setup.bench[setup.item_role].label} cannot be adjusted"
    elif not options.as_found and setup.method.adjusts_from_as_found:
        yield "the correction is fitted to the as-found readings, so they cannot be left out with --no-as-found"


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
    yield from (member.not_certified_for(each) for each in functions if not certificate.certified_points(each))


def _shared_address_problems(setup: Setup) -> Iterator[str]:
    """A standard that is read as the unit too agrees with itself. Only `options` can tell two devices on one link."""
    item = setup.bench[setup.item_role]
    for standard in (setup.bench[role] for role in setup.standard_roles):
        ours, theirs = item.entry, standard.entry
        shared = ours.address and theirs.address and same_instrument(ours.address) == same_instrument(theirs.address)
        if shared and ours.options == theirs.options:
            yield f"the {item.label} and the {standard.label} have the same address, {theirs.address}"


def _warm_up_problem(member: BenchInstrument, now: datetime) -> str:
    since = member.entry.switched_on
    if member.datasheet is None or not isinstance(since, datetime):
        return ""
    minutes, needed = (now - since.astimezone()).total_seconds() / 60, member.datasheet.warm_up_seconds / 60
    if minutes >= needed:
        return ""
    return f"the {member.label} needs {needed:g} min of warm-up, and has had {max(minutes, 0):.0f} min"


def _plan_problems(setup: Setup, resumed: bool) -> Iterator[str]:
    plan, least = setup.plan, setup.procedure.min_tur
    if not plan.points:
        reasons = name_some([f"{each.point} ({each.reason})" for each in plan.left_out])
        yield f"there is no point to measure. Left out: {reasons}" if reasons else "the procedure has no points"
    for step in plan.steps:
        for output in _outputs_of(step):
            if reason := setup.bench.file.limits.exceeded_by(output.value, output.unit):
                yield f"{step.title}: {output} is {reason}"
            if output.hazardous and (step.proof is None or step.proof.output.hazardous):
                yield f"{step.title}: a hazardous voltage needs its wiring proved at a harmless level first"
    count = sum(read.request.count * (len(read.setting.channels) or 1) for step in plan.steps for read in step.reads)
    if count > MOST_READINGS_IN_A_RUN and not resumed:
        yield f"it would take {count:,} readings, and the limit for one run is {MOST_READINGS_IN_A_RUN:,}"
    if least is not None:
        low = [
            f"{plan.titles[each.key]} ({_rounded_down(ratio)})"
            for each in setup.expected
            if (ratio := each.uncertainty_ratio if plan.edition >= 2 else each.tur) is not None and ratio < least
        ]
        if low:
            yield f"the test uncertainty ratio (TUR) is below the procedure's least, {least:g}: {name_some(low)}"


def _rounded_down(tur: float) -> str:
    """So that 3.96 is not refused as 4."""
    return f"{Context(prec=2, rounding=ROUND_DOWN).create_decimal_from_float(tur):f}"
