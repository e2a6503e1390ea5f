"""Decisions, risks and guard bands."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calauto.cli.analyze import options as shared
from calauto.cli.analyze.options import CommonOptions, amount, option, refuse_unused, share, unit_from
from calauto.conformity import Prior, Rule, RuleName, Tolerance, guard_band_for_global_risk
from calauto.conformity.priors import PriorShape
from calauto.errors import InputError

if TYPE_CHECKING:
    from calauto.analysis.measurement import Measurement, Written

_FAIL_STATUS = 11
_REACH = 6  # standard deviations from its mean, beyond which a population has next to nothing

_Dof = Annotated[str | None, option("The degrees of freedom. Default infinite.")]
_Tur = Annotated[str | None, option("The test uncertainty ratio, in place of --U.")]
_Factor = Annotated[float | None, option("The guard band as a multiple of U. Default 1.")]
_Risk = Annotated[str | None, option("The target false-accept probability. Default 2 %.", metavar="P")]
_InTolerance = Annotated[
    str | None, option("The share of items that arrive in tolerance.", "--in-tolerance", "--itp", metavar="P")
]
_Shape = Annotated[PriorShape | None, option("The population's distribution. Default normal.", "--prior")]
_Sd = Annotated[str | None, option("The population's standard deviation, in place of --in-tolerance.")]
_Conditional = Annotated[bool, option("The target is a share of the accepted items only.", "--conditional")]


@dataclass(frozen=True)
class _MeasurementOptions:
    tolerance: Annotated[str | None, option("The half-width of a tolerance about zero, or about --nominal.")] = None
    lower: Annotated[str | None, option("The lower tolerance limit, in place of --tolerance.")] = None
    upper: Annotated[str | None, option("The upper tolerance limit, in place of --tolerance.")] = None
    nominal: Annotated[str | None, option("The centre of --tolerance, and what a share such as 0.5 % is of.")] = None
    expanded: Annotated[str | None, option("The expanded uncertainty.", "--U")] = None
    u: Annotated[str | None, option("The standard uncertainty. Default U / k.", "--u")] = None
    k: Annotated[str | None, option("The coverage factor. Default 2.", "--k")] = None

    def written(self, **more: str | None) -> "Written":
        return {**vars(self), "U": self.expanded, **more}


@dataclass(frozen=True)
class _PopulationOptions:
    file: Annotated[Path | None, typer.Argument(help="A CSV or xlsx file of past results: the population.")] = None
    in_tolerance: _InTolerance = None
    shape: _Shape = None
    mean: Annotated[str | None, option("The population's mean. Default: the centre of the tolerance.")] = None
    sd: _Sd = None
    observed: Annotated[bool, option("The population was seen through this measurement: take out u.", "--observed")] = (
        False
    )
    column: shared.Column = None

    def read(self, written: "Written", unit: str | None, common: CommonOptions) -> "tuple[Measurement, Prior | None]":
        """The measurement, and the population if one is described. A file of past results may give both their unit."""
        from calauto.analysis.measurement import Measurement, is_of_errors
        from calauto.analysis.risks import population_from_file

        limits = [written[key] for key in ("nominal", "lower", "upper", "tolerance")]
        if self.file:
            refuse_unused("with a file of past results", in_tolerance=self.in_tolerance, mean=self.mean, sd=self.sd)
            source = common.source(self.file)
            mean, sd, own = population_from_file(source, self.column, unit, of_errors=is_of_errors(written))
            measured = Measurement.read(written, own or unit_from(unit, *limits))
            return measured, self._prior(mean, sd, measured.u)
        if written["tur"] and not any(limits) and not self.sd:
            written = {**written, "tolerance": "1"}  # with a TUR and a share in tolerance, the scale does not matter
        measured = Measurement.read(written, unit_from(unit, *limits))
        return measured, self._described(measured)

    def _described(self, measured: "Measurement") -> Prior | None:
        from calauto.analysis.measurement import signed_amount

        if self.sd is None:
            refuse_unused("without --sd or a file", prior=self.shape, mean=self.mean)
            if self.in_tolerance is None:
                return None
            probability, scatter = share(self.in_tolerance, "--in-tolerance"), measured.u if self.observed else 0.0
            return Prior.from_in_tolerance(probability, measured.tolerance, observed_with=scatter)
        refuse_unused("with --sd", in_tolerance=self.in_tolerance)
        mean = measured.tolerance.centre
        if self.mean is not None:
            mean = signed_amount(self.mean, measured.unit, "--mean", difference=measured.of_errors)
        if mean is None:
            raise InputError("a one-sided tolerance has no centre: give the population's --mean")
        return self._prior(mean, amount(self.sd, measured.unit, "--sd"), measured.u)

    def _prior(self, mean: float, sd: float, u: float) -> Prior:
        if self.observed:
            if sd <= u:
                raise InputError(f"the population's scatter, {sd:.4g}, is no more than the measurement's own")
            sd *= math.sqrt(1 - (u / sd) ** 2)
        return Prior(self.shape or "normal", mean, sd)


def decision(
    *,
    file: shared.OptionalFile = None,
    value: Annotated[str | None, option("The measured value, in place of a file.")] = None,
    error: Annotated[str | None, option("The error, in place of --value: its tolerance is about zero.")] = None,
    measurement: _MeasurementOptions,
    dof: _Dof = None,
    rule: Annotated[RuleName, option("The decision rule.")] = "guard-band",
    factor: _Factor = None,
    risk: _Risk = None,
    in_tolerance: _InTolerance = None,
    shape: _Shape = None,
    mean: Annotated[str | None, option("The population's mean. Default 0, for errors.")] = None,
    sd: _Sd = None,
    conditional: _Conditional = False,
    min_tur: Annotated[float | None, option("Nothing passes at a lower test uncertainty ratio.")] = None,
    four_state: Annotated[bool, option("Report results near a limit as conditional.", "--four-state")] = False,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """Judge results against their tolerances.

    A file has the column value or error, and any of name, U, u, k, dof, tolerance, lower, upper and nominal.
    The options stand in for those it lacks. Exit status: 0 if every result passes outright, else 11.
    """
    from calauto.analysis.decisions import judge_one, judge_table, read_results
    from calauto.analysis.measurement import signed_amount
    from calauto.reports.analysis_decisions import decision_report

    if sum(given is not None for given in (file, value, error)) != 1:
        raise InputError("give a file of results, or --value, or --error")
    table = read_results(common.source(file)) if file else None
    of_errors = error is not None or (table is not None and "error" in table.columns)
    prior = None
    if sd is None:
        refuse_unused("without --sd", prior=shape, mean=mean)
    elif file and unit is None:
        raise InputError("with a file, a population needs --unit, so that every row is in the unit of --sd")
    else:
        own = unit_from(unit, value, error)
        centre = signed_amount(mean or "0", own, "--mean", difference=of_errors)
        prior = Prior(shape or "normal", centre, amount(sd, own, "--sd"))
    chosen = Rule(
        rule,
        factor=factor,
        risk=None if risk is None else share(risk, "--risk"),
        in_tolerance=None if in_tolerance is None else share(in_tolerance, "--in-tolerance"),
        prior=prior,
        conditional=conditional,
        min_tur=min_tur,
        four_state=four_state,
    )
    written = measurement.written(value=value, error=error, dof=dof)
    if table is None:
        found = judge_one(chosen, written, unit_from(unit, value, error))
    else:
        found = judge_table(chosen, table, written, unit)
    tolerances = (Tolerance(point["lower"], point["upper"]) for point in found["points"])
    if prior and mean is None and not of_errors and not all(_is_about_zero(each, prior.sd) for each in tolerances):
        raise InputError("these limits are on a value and not about zero, so give the population's --mean")
    common.show(found, decision_report)
    if found["conformity"] != "pass":
        raise typer.Exit(_FAIL_STATUS)


def _is_about_zero(tolerance: Tolerance, sd: float) -> bool:
    """If not, a population at zero is far from the limits, carries no risk, and would leave no guard band."""
    return tolerance.centre == 0 or (tolerance.contains(0.0) and min(map(abs, tolerance.bounds)) <= _REACH * sd)


def risk(
    *,
    measurement: _MeasurementOptions,
    tur: _Tur = None,
    population: _PopulationOptions,
    rule: Annotated[RuleName | None, option("The decision rule. Default simple.")] = None,
    factor: _Factor = None,
    risk: _Risk = None,
    accept_lower: Annotated[str | None, option("A lower acceptance limit, in place of a rule.")] = None,
    accept_upper: Annotated[str | None, option("An upper acceptance limit, in place of a rule.")] = None,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """Global false-accept and false-reject risks of a rule."""
    from calauto.analysis.measurement import signed_amount
    from calauto.analysis.risks import risk_findings
    from calauto.reports.analysis_decisions import risk_report

    measured, prior = population.read(measurement.written(tur=tur), unit, common)
    if prior is None:
        raise InputError("a global risk needs the population: give --in-tolerance, --sd or a file of past results")
    if accept_lower is None and accept_upper is None:
        chosen = Rule(
            rule or "simple",
            factor=factor,
            risk=None if risk is None else share(risk, "--risk"),
            prior=prior if rule in ("z540.3", "global-risk") else None,
        )
        band, notes = chosen.guard_band(measured.U, measured.tolerance, u=measured.u)
        acceptance = None if band is None else measured.tolerance.narrowed(band)
        found = risk_findings(measured, prior, acceptance, chosen.describe(), notes)
    else:
        refuse_unused("with acceptance limits", rule=rule, factor=factor, risk=risk)
        limits = [
            own
            if text is None
            else signed_amount(text, measured.unit, "the acceptance limit", difference=measured.of_errors)
            for text, own in zip((accept_lower, accept_upper), measured.tolerance.bounds, strict=True)
        ]
        found = risk_findings(
            measured, prior, Tolerance(*limits), "A result passes within the acceptance limits given."
        )
    common.show(found, risk_report)


def guard_band(
    *,
    measurement: _MeasurementOptions,
    tur: _Tur = None,
    risk: Annotated[str, option("The target false-accept probability.", metavar="P")] = "0.02",
    specific: Annotated[bool, option("Hold each item's own risk, with no population.", "--specific")] = False,
    dof: _Dof = None,
    conditional: _Conditional = False,
    widen: Annotated[bool, option("Let the limits move outside the tolerance.", "--widen")] = False,
    population: _PopulationOptions,
    unit: shared.Unit = None,
    common: CommonOptions,
) -> None:
    """The guard band that holds a risk to a target."""
    from calauto.analysis.risks import guard_band_findings
    from calauto.reports.analysis_decisions import risk_report

    target = share(risk, "--risk")
    measured, prior = population.read(measurement.written(tur=tur, dof=dof), unit, common)
    if specific:
        refuse_unused("with --specific", conditional=conditional, widen=widen)
        rule = Rule("specific-risk", risk=target)
        band, _ = rule.guard_band(measured.U, measured.tolerance, u=measured.u, dof=measured.dof)
        words = rule.describe()
    elif prior is None:
        raise InputError("give the population (--in-tolerance, --sd or a file of past results), or ask for --specific")
    else:
        refuse_unused("on a global risk, which takes the measurement's error as normal", dof=dof)
        band = guard_band_for_global_risk(
            prior, measured.u, measured.tolerance, target, conditional=conditional, widen=widen
        )
        among = "the items accepted" if conditional else "all items measured"
        words = f"The guard band for a false-accept risk of at most {100 * target:g} % of {among} (JCGM 106)."
    common.show(guard_band_findings(measured, prior, band, target, words), risk_report)
