"""The room's temperature and humidity against a procedure's limits, before a run and during it."""

from calauto.engine.setup import Setup
from calauto.instruments.interfaces import Conditions


def condition_problems(setup: Setup, conditions: Conditions) -> list[str]:
    environment, temperature, humidity = setup.procedure.environment, conditions.temperature, conditions.humidity
    low, high = environment.temperature_limits
    problems = []
    if temperature is not None:
        # Limits that a procedure states are meant, unless it also says what to do beyond them.
        given = environment.model_fields_set
        stated = setup.plan.edition >= 2 and "temperature" in given and "outside" not in given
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
    """The first, with whatever it lacks taken from `fallback`."""
    return Conditions(
        fallback.temperature if first.temperature is None else first.temperature,
        fallback.humidity if first.humidity is None else first.humidity,
    )
