"""The analyses that start from a specification."""

import math
from typing import Annotated, Any, Literal

import typer

from calauto.cli.analyze import options as shared
from calauto.cli.analyze.options import CommonOptions, amount, option, refuse_unused, share, unit_from
from calauto.errors import InputError


def accuracy_class(
    *,
    marking: Annotated[
        str, typer.Argument(help='0.5 (of range), "(0.5)" (of reading), 0.02/0.01, or "0.5 % + 1 digit".')
    ],
    file: shared.OptionalFile = None,
    reading: Annotated[list[str] | None, option("A reading, in place of a file. May be repeated.")] = None,
    range: Annotated[str | None, option('The range\'s end, or both ends: "-30 V to 20 V".')] = None,
    span: Annotated[bool, option("The scale's zero is a convention, as in degC: use its span.", "--span")] = False,
    resolution: Annotated[str | None, option("The size of one digit.")] = None,
    influence: Annotated[
        list[str] | None,
        option('A share of the basic error: "field: 0.5", or "temperature: 0.6 per 10 K at 15 K" from reference.'),
    ] = None,
    coefficient: Annotated[
        list[str] | None,
        option('A signed error for each unit of influence: "temperature: 0.05 % from -10 to 40 ref 20".'),
    ] = None,
    random: Annotated[str | None, option("The standard deviation of a random error specified apart.")] = None,
    hysteresis: Annotated[str | None, option("The gap between rising and falling readings.")] = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """Limits of error from an accuracy class and influences."""
    from calauto.analysis.sources import blaming, unit_of
    from calauto.analysis.specifications import class_findings
    from calauto.files.cells import refuse_overload
    from calauto.reports.analysis import class_report
    from calauto.uncertainty.statistics import normalising_value

    if bool(file) == bool(reading):
        raise InputError('give a file of readings, or --reading "24 V"')
    if file:
        table, column = common.source(file).readings(column)
        unit = unit_of(table, column, unit)
        values = table.numbers(column, unit)
    else:
        unit = unit_from(unit, *reading or ())
        values = [amount(text, unit, "--reading", difference=False) for text in reading or ()]
        with blaming(place="--reading"):
            for text, value in zip(reading or (), values, strict=True):
                refuse_overload(text, value)
    ends = [amount(text, unit, "--range", difference=False) for text in range.split(" to ", 1)] if range else []
    if len(ends) < 2:
        refuse_unused('unless --range has both ends, as in "200 to 600"', span=span)
    with blaming(place="--range"):
        scale = (
            normalising_value(ends[0], ends[1], conventional_zero=span) if len(ends) == 2 else next(iter(ends), None)
        )
    found = class_findings(
        marking,
        values,
        unit,
        range=scale,
        resolution=None if resolution is None else amount(resolution, unit, "--resolution"),
        influences=influence or (),
        coefficients=coefficient or (),
        random=random,
        hysteresis=hysteresis,
    )
    low, high = ends if len(ends) == 2 else (-abs(scale or math.inf), abs(scale or math.inf))
    for value in [value for value in values if not low <= value <= high][:1]:
        found["warnings"].append(f"The reading {value:g} is beyond the range, where the specification may not hold.")
    common.show(found, class_report)


def limits(
    *,
    file: shared.OptionalFile = None,
    s: Annotated[str | None, option("S: the standard deviation of the result, in place of a file.", "--s")] = None,
    n: Annotated[int | None, option("The number of readings.", "--n")] = None,
    theta: Annotated[list[str] | None, option("One systematic limit, times its sensitivity. May be repeated.")] = None,
    joint_theta: Annotated[str | None, option("Theta(P), where the limits are already combined.")] = None,
    delta: Annotated[str | None, option("Delta(P), where only the whole error's limit is known.")] = None,
    expanded: Annotated[str | None, option("Convert this expanded uncertainty to error limits.", "--U")] = None,
    k: Annotated[float | None, option("Its coverage factor. Default: Student's.", "--k")] = None,
    dof: Annotated[float | None, option("Its effective degrees of freedom. Default: infinite.")] = None,
    factor: Annotated[float | None, option("K. Default: 0.95, 1.1 and 1.4 at P = 0.90, 0.95 and 0.99.")] = None,
    rounding: Annotated[Literal["gum", "classical", "series"], option("How the last line is rounded.")] = "gum",
    probability: shared.Probability = "0.95",
    column: shared.Column = None,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """Classical error limits, to and from uncertainty (RMG 43).

    Give readings, or --s and --n, with the systematic limits; or --delta alone; or --U to convert the other way.
    """
    from calauto.analysis.sources import blaming, unit_of
    from calauto.analysis.specifications import limit_findings
    from calauto.quantities import to_amount
    from calauto.reports.analysis import limits_report
    from calauto.uncertainty import statistics
    from calauto.uncertainty.statistics.estimate import student_factor

    p, mean = share(probability, "--probability"), None
    if file:
        refuse_unused("with a file of readings", s=s, n=n, delta=delta, U=expanded)
        source = common.source(file)
        table, column = source.readings(column)
        unit = unit_of(table, column, unit)
        with blaming(source):
            summary = statistics.summarize(table.numbers(column, unit))
        mean, deviation, n = summary.mean, summary.estimate.u, summary.n
    else:
        unit = unit_from(unit, delta, expanded, s, joint_theta, *theta or ())
        deviation = 0.0 if s is None else amount(s, unit, "--s")
    if expanded is None:
        refuse_unused("without --U", k=k, dof=dof)
    if delta is not None:
        refuse_unused("with --delta", s=s, n=n, theta=theta, joint_theta=joint_theta, U=expanded, factor=factor)
        converted = statistics.uncertainty_from_limit(amount(delta, unit, "--delta"), p)
        return common.show(limit_findings(None, converted, unit, rounding, None), limits_report)
    if expanded is not None:
        refuse_unused("with --U", s=s, theta=theta, joint_theta=joint_theta)
        dof = math.inf if dof is None else dof
        k = student_factor(p, dof) if k is None else k
        found = statistics.limits_from_uncertainty(
            amount(expanded, unit, "--U"), k, dof, n, probability=p, factor=factor
        )
    elif joint_theta is not None:
        refuse_unused("with --joint-theta", theta=theta)
        factor = statistics.systematic_factor(p) if factor is None else factor
        found = statistics.ErrorLimits(deviation, n, amount(joint_theta, unit, "--joint-theta"), factor, p)
    elif file or s or theta:
        with blaming(place="--theta"):
            bounds = [
                amount(text, unit, "--theta") if mean is None else to_amount(text, unit, mean) for text in theta or ()
            ]
        found = statistics.error_limits(deviation, n, bounds, probability=p, factor=factor)
    else:
        raise InputError("give a file of readings, or --s and --n, with each --theta; or --delta; or --U")
    return common.show(limit_findings(found, found.to_uncertainty(), unit, rounding, mean), limits_report)


def dynamic(
    *,
    file: shared.OptionalFile = None,
    time_constant: Annotated[str | None, option("Of a first-order sensor.")] = None,
    natural_frequency: Annotated[str | None, option("Of a second-order sensor, in Hz or rad/s.")] = None,
    damping: Annotated[float | None, option("Its damping ratio.")] = None,
    numerator: Annotated[str | None, option('Of any H(s), from the highest power of s down: "1".')] = None,
    denominator: Annotated[str | None, option('The denominator, likewise: "0.04 0.5 2".')] = None,
    reference_frequency: Annotated[str | None, option("Where an AC-coupled sensor's gain is taken.")] = None,
    sine: Annotated[list[str] | None, option('A peak amplitude and frequency: "1 V at 5 Hz". May be repeated.')] = None,
    step: Annotated[str | None, option("The height of a step, which may then decay.")] = None,
    decay_rate: Annotated[str | None, option("The step falls as exp(-rate t); per second.")] = None,
    window: Annotated[str | None, option("The time over which a step's error is averaged.")] = None,
    noise: Annotated[str | None, option('Flat noise, by its rms value and bandwidth: "1 V to 100 Hz".')] = None,
    interval: Annotated[str | None, option("The time between a record's samples, if it has no times.")] = None,
    from_rest: Annotated[bool, option("The sensor starts a record at zero, not settled.", "--from-rest")] = False,
    amplitude_only: Annotated[bool, option("Delay is no error, as in an RMS meter.", "--amplitude-only")] = False,
    column: shared.Column = None,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """Dynamic uncertainty of a sensor for a given input.

    The input is --sine, --step or --noise; or a file with a sampled record, or with the columns frequency and density.
    """
    from calauto.analysis.dynamics import dynamic_findings, read_signal
    from calauto.analysis.sources import blaming, number_list
    from calauto.reports.analysis import dynamic_report

    if sum(map(bool, (file, sine, step, noise))) != 1:
        raise InputError("give one input: --sine, --step, --noise or a file")
    if not step:
        refuse_unused("without --step", decay_rate=decay_rate, window=window)
    if not file:
        refuse_unused("without a file", interval=interval, from_rest=from_rest, column=column)
    signal: dict[str, Any]
    if file:
        with blaming(source := common.source(file)):
            signal, unit = read_signal(source, column=column, interval=interval, unit=unit, from_rest=from_rest)
    elif step:
        if window is None:
            raise InputError("a step's error is averaged over a time: give --window")
        unit = unit_from(unit, step)
        transient = {"amplitude": amount(step, unit, "--step"), "decay_rate": decay_rate or 0, "window": window}
        signal = {"transient": transient}
    elif noise:
        rms, top = _pair(noise, " to ", '--noise is written "1 V to 100 Hz"')
        unit = unit_from(unit, rms)
        level, bandwidth = amount(rms, unit, "--noise"), amount(top, "Hz", "--noise")
        if not (0 <= level < 1e70 and bandwidth > 0):
            raise InputError("the rms value must not be negative, and the bandwidth must be positive", place="--noise")
        signal = {"spectrum": {"frequencies": [0, bandwidth], "density": [level**2 / bandwidth] * 2}}
    else:
        pairs = [_pair(text, " at ", '--sine is written "1 V at 5 Hz"') for text in sine or ()]
        unit = unit_from(unit, pairs[0][0])
        signal = {"sines": [{"amplitude": amount(size, unit, "--sine"), "frequency": rate} for size, rate in pairs]}
    sensor = {
        "time_constant": time_constant,
        "natural_frequency": natural_frequency,
        "damping": damping,
        "numerator": number_list(numerator) if numerator else [1.0] if denominator else None,
        "denominator": number_list(denominator) if denominator else None,
        "reference_frequency": reference_frequency,
    }
    if not (time_constant or natural_frequency or denominator):
        raise InputError("describe the sensor: --time-constant, --natural-frequency and --damping, or --denominator")
    common.show(dynamic_findings({**sensor, **signal, "amplitude_only": amplitude_only}, unit), dynamic_report)


def _pair(text: str, word: str, how: str) -> tuple[str, str]:
    first, found, second = text.partition(word)
    if not found:
        raise InputError(f"{how}, not {text!r}")
    return first, second
