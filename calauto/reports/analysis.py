"""The statistical analyses as plain text."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import combinations

from calauto.analysis.sources import AnalysisResult
from calauto.reports.analysis_text import beside, dof, estimates, figure, paragraph, percent, report, statement, table
from calauto.uncertainty.statistics import round_limit

_MOST_POINTS = 60
_TESTS = {"grubbs": "Grubbs' test", "three-sigma": "the three-sigma test"}


def series_report(found: AnalysisResult) -> str:
    unit, u, outliers = found["unit"], found["u"], found["outliers"]
    rejected, shape, drift = outliers["rejected"], found["normality"], found["drift"]
    summary = [
        ("Readings", f"{found['n']} kept of {found['n'] + len(rejected)}" if rejected else str(found["n"])),
        ("Mean", beside(found["value"], u, unit)),
        ("Least, greatest", f"{figure(found['min'], unit, 12)}, {figure(found['max'], unit, 12)}"),
        ("Standard deviation s", figure(found["s"], unit)),
        ("u of the mean", f"{figure(u, unit)}, {dof(found['dof'])} degrees of freedom"),
    ]
    checks = [
        ("Outlier", f"reading {each['position']}, {figure(each['value'], unit, 12)}, rejected ({_against(each)})")
        for each in rejected
    ]
    if outliers["statistic"] is not None:
        checks.append(
            ("Outliers", f"{'no more' if rejected else 'none'} by {_TESTS[outliers['test']]} ({_against(outliers)})")
        )
    elif not rejected:
        checks.append(("Outliers", "not tested"))
    checks.append(("Normality", "not tested: too few different readings"))
    if shape:
        verdict = "doubtful" if shape["rejected"] else "no evidence against it"
        checks[-1] = ("Normality", f"{verdict} (Shapiro-Wilk W = {shape['statistic']:.3f}, p = {shape['p_value']:.2g})")
    checks.append(("Drift", "not tested: too few readings"))
    if drift:
        verdict = "significant" if drift["significant"] else "not significant"
        checks[-1] = (
            "Drift",
            f"{verdict} ({figure(drift['change'], unit, 3)} from first to last, p = {drift['p_value']:.2g})",
        )
    return report(found, table(summary), table(checks), [f"Mean = {statement(found)} (type A only)"])


def groups_report(found: AnalysisResult) -> str:
    unit, between, within = found["unit"], found["between"], found["within"]
    groups = [
        (group["name"], str(group["n"]), beside(group["mean"], found["u"], unit), figure(group["s"], unit))
        for group in found["groups"]
    ]
    sources = [
        (name, figure(part["variance"], digits=6), dof(part["dof"]), figure(part["s"], unit))
        for name, part in (("between groups", between), ("within groups", within))
    ]
    f = "infinite" if found["f"] is None else figure(found["f"])
    limit = f"{figure(found['f_limit'])} at {percent(found['alpha'])}"
    test = f"F = {f} against a limit of {limit} (p = {found['p_value']:.2g})."
    verdict = (
        "The groups differ, so their means are the observations (GUM H.5.2.6)."
        if found["significant"]
        else "No difference between the groups is shown, so all readings are pooled (GUM H.5.2.5)."
    )
    return report(
        found,
        table([("Group", "n", "Mean", "s"), *groups], "<>"),
        table([("Scatter", "Mean square", "dof", "Standard deviation"), *sources], "<>"),
        [test, verdict],
        estimates("Treatment", [("means of groups", found["from_means"]), ("all pooled", found["pooled"])]),
        [f"Mean = {statement(found)} (type A only)"],
    )


def reduction_report(found: AnalysisResult) -> str:
    return report(
        found,
        [f"{found['n']} sets of simultaneous readings; type A only."],
        estimates("Input", found["inputs"].items()) + _correlations(found["input_correlations"]),
        estimates("By reduction", found["outputs"].items()) + _correlations(found["correlations"]),
        estimates("By propagation", found["propagation"].items()),
    )


def curve_report(found: AnalysisResult) -> str:
    x, y = found["x"], found["y"]
    origin = x["origin"]
    variable = f"(x {'-' if origin > 0 else '+'} {figure(abs(origin), digits=12)})" if origin else "x"
    powers = ["c0", f"c1 {variable}", *(f"c{order} {variable}^{order}" for order in range(2, found["degree"] + 1))]
    axes = " and ".join(
        f"{letter} is the column {axis['name']!r}{_in(axis['unit'])}" for letter, axis in (("x", x), ("y", y))
    )
    return report(
        found,
        paragraph(f"y = {' + '.join(powers[: found['degree'] + 1])}, where {axes}."),
        *_solution(found, "Coefficient", "x", [figure(point["x"], digits=12) for point in found["points"]]),
        estimates("Curve at x", [(figure(each["x"], x["unit"], 12), each) for each in found["predictions"]]),
        estimates("x for y", [(figure(each["y"], y["unit"], 12), each) for each in found["inversions"]]),
    )


def combined_report(found: AnalysisResult) -> str:
    return report(
        found,
        *_solution(found, "Unknown", "Combination", [point["combination"] for point in found["points"]]),
        estimates("Sum", [(each["name"], each) for each in found["predictions"]]),
    )


def class_report(found: AnalysisResult) -> str:
    unit = found["unit"]
    meaning = found["class"] if found["class"] == found["meaning"] else f"{found['class']}, which is {found['meaning']}"
    sections = [
        paragraph(f"Accuracy {meaning}." + (f" Range {figure(found['range'], unit, 12)}." if found["range"] else ""))
    ]
    for point in found["points"]:
        size = abs(point["reading"])
        rows = [(term["name"], term["limit"], term["u"]) for term in point["terms"]]
        if len(rows) > 1:
            rows += [("in quadrature", point["combined_limit"], point["u"]), ("worst case", point["worst_case"], None)]
        cells = [
            (name, figure(limit, unit), figure(100 * limit / size, "%") if size and limit else "-", figure(u, unit))
            for name, limit, u in rows
        ]
        lines = table([(f"At {figure(point['reading'], unit, 12)}", "Limit", "Of reading", "u"), *cells], "<>")
        if point["bias"]:
            lines.append(
                f"Subtract the bias of {figure(point['bias'], unit)}: u assumes it is corrected, the limits do not."
            )
        sections.append(lines)
    return report(found, *sections)


def limits_report(found: AnalysisResult) -> str:
    unit, limits, converted, rounded = found["unit"], found["limits"], found["uncertainty"], found["rounded"]
    classical = [
        ("S", "random error's standard deviation", limits["s"], unit),
        ("t S", f"random error's limit, from {limits['n']} readings", limits["random_limit"] or None, unit),
        ("Theta", f"joint systematic limit, K = {figure(limits['factor'])}", limits["theta"], unit),
        ("S_theta", "its standard deviation", limits["s_theta"], unit),
        ("S_sum", "whole error's standard deviation", limits["s_total"], unit),
        ("Delta", "whole error's confidence limit", limits["delta"], unit),
    ]
    gum = [
        ("uA", "type A", converted["u_a"], unit),
        ("uB", "type B", converted["u_b"], unit),
        ("u", f"combined, with {dof(converted['dof'])} degrees of freedom", converted["u"], unit),
        ("U", f"expanded, k = {figure(converted['k'])}", converted["U"], unit),
    ]
    blocks = [
        [
            title,
            *table(
                [(name, figure(value, unit, 5), words) for name, words, value, _ in rows if value is not None], "<><"
            ),
        ]
        for title, rows in (("Error characteristics", classical), ("Uncertainty (RMG 43)", gum))
    ]
    result = f"Delta = {rounded['delta']} {unit}".rstrip() + f", U = {rounded['U']} {unit}".rstrip()
    if found["value"] is not None:
        # The mean ends at Delta's last significant digit, which "120" as text does not show.
        place = round_limit(limits["delta"], rounded["rule"]) or Decimal(repr(found["value"]))
        mean = Decimal(repr(found["value"])).quantize(place, ROUND_HALF_EVEN, Context(prec=700))
        result = f"Mean = {mean:f} {unit}".rstrip() + f", {result}"
    return report(found, *blocks, [f"{result}, P = {found['probability']:g}"])


def dynamic_report(found: AnalysisResult) -> str:
    unit = found["unit"]
    rows = [("Dynamic uncertainty u (rms)", figure(found["u"], unit, 5))]
    if found["peak"] is not None:
        rows.append(("Peak error", figure(found["peak"], unit, 5)))
    if found["window"] is not None:
        rows.append(("Averaged over", figure(found["window"], "s", 6)))
        rows.append(("Integral of the squared error", figure(found["energy"], _squared(unit) + "s", 5)))
    counted = "Only the error of amplitude is counted." if found["amplitude_only"] else "Delay is counted as error."
    return report(found, table(rows), [f"{counted} Use u in a budget as a standard uncertainty."])


def _against(test: AnalysisResult) -> str:
    return f"G = {test['statistic']:.3f}, limit {test['limit']:.3f}"


def _squared(unit: str) -> str:
    return f"{unit}^2 " if unit.isalpha() else f"({unit})^2 " if unit else ""


def _in(unit: str) -> str:
    return f" in {unit}" if unit else ""


def _correlations(rows: list[list[str | float]]) -> list[str]:
    return paragraph(", ".join(f"r({a},{b})={r:.3f}" for a, b, r in rows).replace("=-0.000", "=0.000"))


def _solution(found: AnalysisResult, heading: str, label: str, labels: list[str]) -> list[list[str]]:
    unit, coefficients = found["unit"], found["coefficients"]
    pairs = [
        [a["name"], b["name"], found["correlation"][i][j]]
        for (i, a), (j, b) in combinations(enumerate(coefficients), 2)
        if a["u"] and b["u"]
    ]
    points = [
        (name, figure(point["value"], digits=12), figure(point["residual"], digits=3))
        for name, point in zip(labels, found["points"], strict=True)
    ]
    quality = f"{found['n']} observations, {found['residual_dof']} to spare."
    if found["s"] is not None:
        quality += f" Residual standard deviation {figure(found['s'], unit)}."
    if found["chi_squared"] is not None:
        quality += f" Chi-squared {figure(found['chi_squared'])} (p = {found['p_value']:.2g})."
    return [
        table([(label, "Observed", "Residual"), *points], "<>") if len(points) <= _MOST_POINTS else [],
        [quality],
        estimates(heading, [(each["name"], each) for each in coefficients]) + _correlations(pairs),
    ]
