"""The pre-flight checks that need the instruments or the operator. Each gives its problems."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calauto.dialogue import Notice, Operator, Prompt, Question
from calauto.engine.conditions import condition_problems, merged_conditions
from calauto.engine.identity import same_serial
from calauto.engine.preflight.bench_doubts import other_model
from calauto.engine.preflight.proposal import Proposal
from calauto.engine.safety.sources import danger
from calauto.errors import InputError, InstrumentError, RunStopped
from calauto.instruments.interfaces import Calibrator, Conditions, EnvironmentSensor
from calauto.instruments.models.datasheet_file import shipped_name
from calauto.quantities import to_unit


def connections(run: Proposal) -> list[str]:
    problems, alarms = run.connected.connect()
    run.alarms += alarms
    return problems


def settings(run: Proposal) -> Iterator[str]:
    """A driver that cannot make a setting says so when it is asked how long a reading takes."""
    station, plan = run.connected, run.setup.plan
    for role, setting in plan.settings:
        try:
            station.indicator(role).reading_time(setting)
        except (InputError, InstrumentError) as error:
            yield str(error)
    for role, source in station.drivers.items():
        if isinstance(source, Calibrator) and role in station.identities:
            try:
                source.check_outputs(
                    [step.drive.output for step in plan.steps if step.drive and step.drive.role == role]
                )
            except (InstrumentError, RunStopped) as error:
                yield str(error)


def identities(run: Proposal) -> Iterator[str]:
    setup, options = run.setup, run.options
    for role, identity in () if options.simulate else run.connected.identities.items():
        member = setup.bench[role]
        certified = member.certificate.serial if member.certificate else ""
        stated = (role == setup.item_role and options.serial) or member.entry.serial or certified
        if identity.serial and stated and not same_serial(identity.serial, stated):
            yield f"the {member.label} gives its serial number as {identity.serial}, not {stated}"
        # A driver that serves any model cannot tell by itself that the datasheet is another's.
        models = {shipped_name(each) for each in (identity.model, member.datasheet.model if member.datasheet else "")}
        if len(models - {None}) > 1 and not (setup.stored or other_model(member)):
            yield f"the {member.role} answers as a {identity.model}, and its datasheet is the {member.sheet.model}'s"


def lab_records(run: Proposal) -> Sequence[str]:
    return run.lab_checks.once_identified(run.connected.identities)


def swapped_instruments(run: Proposal) -> Iterator[str]:
    """A source that has been swapped cannot be put in standby, so it may be an alarm too."""
    assert run.earlier is not None
    for role, before in run.earlier.identities.items():
        now = run.connected.identities.get(role, before)
        if (now.model, now.serial) != (before.model, before.serial):
            was, found = (f"{each.model} serial {each.serial}" for each in (before, now))
            yield f"the run began with {was} as its {role}, and this is {found}"
            if run.earlier.may_be_live and run.setup.roles[role].kind == "calibrator":
                run.alarms.append(danger(was, "The run broke off, and cannot reach it now."))
                yield run.alarms[-1]


def standing_alarms(run: Proposal) -> list[str]:
    """The earlier alarms about these sources that their standby has not settled, and that nobody acknowledges."""
    station, operator = run.connected, run.operator
    operator.raise_if_stopping()
    if (alarms := station.alarms) is None:
        return []
    ask, problems = run.may_ask and not operator.confirms_unread, []
    for role, alarm in alarms.standing():
        its_own = alarm.run and alarm.run == alarms.run and station.drivers[role].manual
        if its_own and not run.options.unattended:
            # A resumed run begins by asking for standby. Agreed to unread, that leaves the alarm standing.
            operator.notify(Notice("alarm", str(alarm)))
            continue
        if ask and operator.confirm(Prompt("override", f"{alarm} Have you seen for yourself that it is in standby?")):
            alarms.acknowledge(alarm)
        else:
            problems.append(f"{alarm} Once you have seen it in standby: calauto alarms --acknowledge {alarm.id}")
    run.alarms += problems
    return problems


def serial_number(run: Proposal) -> Iterator[str]:
    """That of the UUT, which is asked for if neither the files nor the UUT give it."""
    role, options, station = run.setup.item_role, run.options, run.station
    member, identity = run.setup.bench[role], station.identities.get(role) if station else None
    unreached = station is not None and role in station.drivers and identity is None
    if options.serial or member.entry.serial or (identity and identity.serial) or unreached or options.simulate:
        return
    if run.may_ask and not run.operator.confirms_unread:
        question = Question("detail", f"Serial number of the {member.label}", optional=True)
        run.options = replace(options, serial=run.operator.ask(question).strip())
    if not run.options.serial:
        yield f"the {member.label}'s serial number is not known: give --serial, or `serial` in the bench file"


def room(run: Proposal) -> list[str]:
    """The temperature and humidity, from the bench's sensor or else from the operator."""
    station, operator, ask = run.connected, run.operator, run.may_ask
    sensors = [(role, each) for role, each in station.drivers.items() if isinstance(each, EnvironmentSensor)]
    try:
        for role, sensor in sensors:
            if role in station.identities and (ask or not sensor.manual):
                run.conditions = merged_conditions(sensor.read_conditions(), run.conditions)
    except InstrumentError as error:
        return [str(error)]
    if ask and not (sensors or run.options.simulate or operator.confirms_unread):
        run.conditions = Conditions(
            _typed(operator, "Temperature", "degC", run.conditions.temperature),
            _typed(operator, "Relative humidity", "%", run.conditions.humidity),
        )
    return condition_problems(run.setup, run.conditions)


def _typed(operator: Operator, what: str, unit: str, given: float | None) -> float | None:
    question = Question("detail", what, unit, "leave empty if not measured", optional=True)
    while given is None and (text := operator.ask(question).strip()):
        try:
            return to_unit(text, unit)
        except InputError as error:
            question = replace(question, problem=error.cause)
    return given
