"""Decisions, risks and guard bands as plain text."""

from calauto.analysis.sources import AnalysisResult
from calauto.reports.analysis_text import beside, figure, paragraph, percent, report, table


def decision_report(found: AnalysisResult) -> str:
    headings = ("Point", "Value", "U", "Tolerance", "Acceptance", "TUR", "P(conform)", "Statement")
    rows = [
        (
            point["name"] or str(position),
            figure(point["value"], point["unit"], 12),
            figure(point["U"], point["unit"]),
            _tolerance(point),
            _acceptance(point),
            figure(point["tur"], digits=3),
            percent(point["probability"]),
            point["conformity"],
        )
        for position, point in enumerate(found["points"], 1)
    ]
    return report(
        found, paragraph(found["description"]), table([headings, *rows], "<>>>>>><"), [f"Result: {found['conformity']}"]
    )


def risk_report(found: AnalysisResult) -> str:
    unit, prior = found["unit"], found.get("prior")
    setting = [
        ("Tolerance", _tolerance(found)),
        ("Uncertainty", f"U = {figure(found['U'], unit)}, u = {figure(found['u'], unit)}"),
    ]
    if found["tur"] is not None:
        setting.append(("TUR", figure(found["tur"])))
    if prior:
        shape = (
            f"{prior['distribution']}, mean {beside(prior['mean'], prior['sd'], unit)}, sd {figure(prior['sd'], unit)}"
        )
        setting.append(("Population", f"{shape}; {percent(found['in_tolerance'])} in tolerance"))
    if found.get("guard_band") is not None:
        multiple = (
            f", which is {figure(found['guard_band'] / found['U'])} U" if found["U"] and found["guard_band"] else ""
        )
        setting.append(("Guard band", figure(found["guard_band"], unit, 6) + multiple))
    setting.append(("Acceptance", _acceptance(found)))
    return report(found, paragraph(found["description"]), table(setting), _risks(found) if prior else [])


def _risks(found: AnalysisResult) -> list[str]:
    names = {
        "false_accept": "False accept, of all items (PFA)",
        "conditional_false_accept": "False accept, of those accepted",
        "false_reject": "False reject, of all items (PFR)",
        "accepted": "Accepted",
    }
    columns = {"These limits": found}
    if found["accepted"] != found["unguarded"]["accepted"]:
        columns["No guard band"] = found["unguarded"]
    lines = table(
        [
            ("", *columns),
            *((words, *(percent(each[key]) for each in columns.values())) for key, words in names.items()),
        ],
        "<>",
    )
    if worst := found["worst_case"]:
        lines += [
            "",
            f"For the worst centred normal population, {percent(worst['in_tolerance'], 2)} in tolerance, PFA would be "
            f"{percent(worst['false_accept'])}.",
        ]
    return lines


def _tolerance(point: AnalysisResult) -> str:
    return _interval(point["lower"], point["upper"], 0, point["unit"])


def _acceptance(point: AnalysisResult) -> str:
    if not point["has_acceptance_zone"]:
        return "none"
    return _interval(point["acceptance_lower"], point["acceptance_upper"], point["U"] / 100, point["unit"])


def _interval(lower: float | None, upper: float | None, spread: float, unit: str) -> str:
    if lower is None:
        return f"up to {beside(upper, spread, unit)}"
    if upper is None:
        return f"from {beside(lower, spread, unit)}"
    return (
        f"+/-{beside(upper, spread, unit)}"
        if lower == -upper
        else f"{beside(lower, spread)} to {beside(upper, spread, unit)}"
    )
