"""The validation report, as PDF or HTML, laid out by the certificate's built-in templates."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from calauto.errors import InputError
from calauto.reports.certificate.blocks import (
    Block,
    Section,
    TableColumn,
    Tone,
    bullets,
    facts,
    paragraph,
    plot,
    section,
    table,
)
from calauto.reports.certificate.layout import letterhead
from calauto.reports.rehearsal import wording
from calauto.reports.rehearsal.defect_document import defect_pages
from calauto.reports.rehearsal.defect_model import DefectRehearsal
from calauto.reports.rehearsal.model import MOST_UNFINISHED, SIGNIFICANCE, Rate, Rehearsal, RehearsedPoint
from calauto.reports.rehearsal.plots import coverage_plot, miss_plot, risk_plot
from calauto.reports.svg import Plot
from calauto.reports.text import PHASE_TITLES, all_printable, equipment_name, in_words, minus, sentence_case
from calauto.settings import LabSettings

Format = Literal["pdf", "html"]
_FORMATS: dict[str, Format] = {".pdf": "pdf", ".html": "html", ".htm": "html"}


def report_format(path: Path) -> Format:
    if path.suffix.lower() not in _FORMATS:
        raise InputError("a report's name ends in .pdf or .html", file=path)
    return _FORMATS[path.suffix.lower()]


@dataclass(frozen=True)
class Report:
    """A validation report. `folder` is the lab's, where its logo and fonts are."""

    rehearsal: Rehearsal | DefectRehearsal
    lab: LabSettings
    folder: Path = Path()

    def write(self, format: Format) -> bytes:
        if format == "pdf":
            from calauto.reports.certificate.pdf import typeset

            return typeset(self, self._pages(), self.rehearsal.started)
        from calauto.reports.certificate.html import render

        return render(self, self._pages())

    def _pages(self) -> dict[str, Any]:
        rehearsal, lab = self.rehearsal, self.lab
        pages = defect_pages(rehearsal) if isinstance(rehearsal, DefectRehearsal) else _trial_pages(rehearsal)
        pages |= {
            "identifier": str(lab.scheduling.day_of(rehearsal.started)),
            "mark": "SIMULATED",
            "mark_sentences": [wording.SCOPE],
            "paper": lab.certificates.paper,
            "laboratory": letterhead(lab),
            "change": None,
            "verdict": {**pages["verdict"], "undecided": False},
            "people": [["Reviewed by", "\u00a0"], ["Approved by", "\u00a0"], ["Date", "\u00a0"]],
            "statements": [f"This is not a calibration certificate. Fingerprint of its files: {rehearsal.fingerprint}"],
            "sections": [each for each in pages["sections"] if each["blocks"]],
        }
        cleaned: dict[str, Any] = all_printable(pages)
        return cleaned


def _trial_pages(rehearsal: Rehearsal) -> dict[str, Any]:
    phases = rehearsal.phases
    return {
        "title": "Procedure Validation Report",
        "verdict": {
            "outcome": "unfit" if rehearsal.flagged else "conditional" if rehearsal.detectable is None else "conforms",
            "headline": wording.headline(rehearsal),
            "text": "\n".join(wording.findings(rehearsal)),
        },
        "particulars": _particulars(rehearsal),
        "overview": _plot(coverage_plot(phases[0], rehearsal.target), phases[0], len(phases)),
        "sections": list(_sections(rehearsal, phases)),
    }


def _plot(drawn: Plot, points: list[RehearsedPoint], phases: int) -> Block:
    return plot(drawn.svg, f"{PHASE_TITLES[points[0].phase]}. {drawn.caption}" if phases > 1 else drawn.caption)


def _stated(rate: Rate, places: int) -> str:
    return f"{wording.percent(rate, places)} % ({wording.interval(rate, places)} %)" if rate.of else ""


def _particulars(rehearsal: Rehearsal) -> list[Section]:
    item, *standards = rehearsal.equipment
    what = [
        ("Procedure", rehearsal.procedure + (f", revision {rehearsal.revision}" if rehearsal.revision else "")),
        ("Extent", "less than all that the unit has" if rehearsal.limited else ""),
        ("Bench", rehearsal.bench),
        ("Unit", equipment_name(item)),
        ("Standards", "; ".join(map(equipment_name, standards))),
        ("Software", rehearsal.software),
    ]
    found = [
        ("Trials", wording.trials(rehearsal)),
        ("Coverage", _stated(rehearsal.coverage, 2)),
        ("False accept", _stated(rehearsal.false_accept, 3)),
        ("False reject", _stated(rehearsal.false_reject, 2)),
        ("Bench time", wording.bench_time(rehearsal)),
    ]
    return [section("Rehearsed", facts(what)), section(f"Found, with {wording.INTERVAL}s", facts(found))]


def _sections(rehearsal: Rehearsal, phases: list[list[RehearsedPoint]]) -> Iterator[Section]:
    if rehearsal.coverage.of:
        yield section("Over all points", *_overall(rehearsal))
    unfinished = wording.unfinished(rehearsal)
    yield section("Trials that did not finish", bullets(unfinished) if unfinished else None)
    for points in phases:
        title = f"Each point, {PHASE_TITLES[points[0].phase].lower()}" if len(phases) > 1 else "Each point"
        yield section(title, *_each_point(rehearsal, points, len(phases)))
    left_out = [in_words(f"{each.point}: {each.reason}") for each in rehearsal.left_out]
    yield section("Left out", bullets(left_out) if left_out else None)
    yield section("What was simulated", facts(_simulated(rehearsal)))
    yield section("Method", *map(paragraph, _method(rehearsal)))


def _overall(rehearsal: Rehearsal) -> Iterator[Block]:
    rows = wording.overall(rehearsal)
    columns = [
        TableColumn("Rate", [name.replace("+-", "±") for name, _, _ in rows]),
        TableColumn("Count", [f"{rate.count} of {rate.of}" for _, rate, _ in rows], "right"),
        TableColumn("%", [wording.percent(rate, places) for _, rate, places in rows], "decimal"),
        TableColumn(f"{wording.INTERVAL}, %", [wording.interval(rate, places) for _, rate, places in rows], "right"),
    ]
    yield table("", columns)
    drawn = miss_plot(rehearsal)
    yield plot(drawn.svg, drawn.caption)


def _each_point(rehearsal: Rehearsal, points: list[RehearsedPoint], phases: int) -> Iterator[Block]:
    if points[0].phase == "as-left":
        yield _plot(coverage_plot(points, rehearsal.target), points, phases)
    rates = {
        "Coverage": [point.coverage for point in points],
        "False accept": [point.false_accept for point in points],
        "False reject": [point.false_reject for point in points],
    }
    for name, each in rates.items():
        if name != "Coverage" and any(rate.of for rate in each):
            yield _plot(risk_plot(points, each, name), points, phases)
    counts = {point.coverage.of for point in points}
    columns = [
        TableColumn("No.", [str(number) for number in range(1, len(points) + 1)], "right"),
        TableColumn("Point", [in_words(point.title.replace(" on the ", ", ")) for point in points]),
        TableColumn("Trials", [str(point.coverage.of) if len(counts) > 1 else "" for point in points], "right", True),
        TableColumn("U\nmean", [wording.mean_U(point, symbols=True) for point in points], "right"),
        TableColumn("Bias\n/ U", [minus(wording.bias_in_U(each)) for each in points], "right"),
        *(
            TableColumn(f"{name}\n%", [wording.cell(rate, "–") for rate in each], "right", True)
            for name, each in rates.items()
        ),
        TableColumn("Undecided\n%", [wording.undecided(point) for point in points], "right", True),
        TableColumn(
            "Time\ns", ["" if each.bench_seconds is None else f"{each.bench_seconds:.1f}" for each in points], "right"
        ),
        TableColumn("Result", [wording.result(point).lower() for point in points], optional=True),
    ]
    tones: list[Tone] = ["bad" if wording.result(point) else "" for point in points]
    trials = f"{counts.pop()} results at each point. " if len(counts) == 1 else ""
    notes = [
        "Bias is the mean of error − true error. Where a point is flagged, a bias near zero says that its U is too "
        "small, and a large one that an effect goes uncorrected. Time includes any zero reading or repeat."
    ]
    yield table("Results", columns, tones=tones, notes=notes, subtitle=f"{trials}In brackets: the {wording.INTERVAL}.")


def _simulated(rehearsal: Rehearsal) -> Iterator[tuple[str, str]]:
    yield "Units", f"New in each trial, {wording.population(rehearsal).replace('`', '')}."
    yield "Standards", "New in each trial, drawn from their datasheets and certificates unless keys below differ."
    for each in rehearsal.equipment:
        parts = (equipment_name(each), each.specification, each.certificate and f"certificate {each.certificate}")
        yield sentence_case(each.role), "; ".join(filter(None, parts))
    for name, keys in rehearsal.simulation.items():
        yield f"Keys of {name}", json.dumps(keys, ensure_ascii=False, default=str).replace('"', "")
    yield "Decision rule", rehearsal.rule
    yield "Adjustment", "Units that needed it were adjusted and measured again." if rehearsal.adjust else "None."
    yield "Seed", str(rehearsal.seed)


def _method(rehearsal: Rehearsal) -> Iterator[str]:
    yield (
        "Each trial is a whole calibration by the engine and the drivers that a real run uses, with simulators in "
        "place of the instruments and an operator who does all that is asked at once. The true error comes from the "
        "simulated physics at the moment when the point is taken, never from the budget. " + wording.SCOPE
    )
    yield (
        "A result covers where error ± U holds the true error. It is accepted where the decision rule says that it "
        "conforms, whether or not it also needs adjusting. The false-accept rate is the share of all results that were "
        "accepted and truly out of tolerance, the global consumer's risk of JCGM 106; the false-reject rate is the "
        "global producer's risk; an undecided result is in neither. Where a zero is subtracted, the unit is truly in "
        "tolerance only if it is so with its offset too. Both rates depend on the population of units, and no limit is "
        "set on them here."
    )
    yield (
        "Trials are independent, so each point's intervals are exact binomial ones (Clopper and Pearson). The points "
        "of one trial share a standard and a unit, so the overall intervals use the effective number of results that "
        "the scatter between trials shows (Korn and Graubard). Points measured before a trial stopped are counted."
    )
    yield (
        f"A point is flagged by a one-sided binomial test against {100 * rehearsal.target:g} %, with Holm's allowance "
        f"for {sum(map(len, rehearsal.phases))} points, so that a sound procedure has any point flagged at most "
        f"{100 * SIGNIFICANCE:g} time in 100. The overall coverage is tested at the same level. The procedure is also "
        f"flagged if over {100 * MOST_UNFINISHED:g} % of the trials do not finish, if a point never gives a result, or "
        f"if a source may be left live. {wording.sensitivity(rehearsal)}"
    )
