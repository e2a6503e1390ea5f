"""The pages of the validation report for a rehearsal with defects."""

from collections.abc import Iterator
from typing import Any

from calauto.reports.certificate.blocks import (
    Block,
    Section,
    TableColumn,
    Tone,
    bullets,
    facts,
    paragraph,
    section,
    table,
)
from calauto.reports.rehearsal import defect_wording
from calauto.reports.rehearsal.defect_model import TARGET, DefectRehearsal
from calauto.reports.rehearsal.wording import SCOPE
from calauto.reports.text import equipment_name, in_words


def defect_pages(rehearsal: DefectRehearsal) -> dict[str, Any]:
    item, *standards = rehearsal.equipment
    what = [
        ("Procedure", rehearsal.procedure + (f", revision {rehearsal.revision}" if rehearsal.revision else "")),
        ("Bench", rehearsal.bench),
        ("Unit", equipment_name(item)),
        ("Standards", "; ".join(map(equipment_name, standards))),
        ("Software", rehearsal.software),
        ("Trials", f"{rehearsal.trials} of each form of each defect; seed {rehearsal.seed}"),
    ]
    kinds = [(kind.capitalize(), f"{found} of {count}") for kind, count, found, _ in defect_wording.by_kind(rehearsal)]
    return {
        "title": "Defect Detection Report",
        "verdict": {
            "outcome": "unfit" if rehearsal.flagged else "conditional" if rehearsal.missed else "conforms",
            "headline": defect_wording.headline(rehearsal),
            "text": "\n".join(defect_wording.findings(rehearsal)),
        },
        "particulars": [section("Rehearsed", facts(what)), section("Detected", facts(kinds))],
        "overview": None,
        "sections": list(_sections(rehearsal)),
    }


def _sections(rehearsal: DefectRehearsal) -> Iterator[Section]:
    if misses := defect_wording.misses(rehearsal):
        headings = ("Where", "Defect", "The unit", "Why")
        columns = [TableColumn(name, [in_words(row[index]) for row in misses]) for index, name in enumerate(headings)]
        yield section("Not detected", table("", columns))
    if rehearsal.not_tried:
        yield section("Not tried, and in no count", bullets(rehearsal.not_tried))
    yield section("Each range", _each_range(rehearsal))
    if rehearsal.left_out:
        yield section("Left out", bullets(in_words(f"{each.point}: {each.reason}") for each in rehearsal.left_out))
    kinds = {each.kind for each in rehearsal.defects}
    yield section(
        "The defects",
        facts((kind.capitalize(), defect_wording.KINDS[kind]) for kind in defect_wording.KINDS if kind in kinds),
    )
    yield section("Method", *map(paragraph, _method(rehearsal)))


def _each_range(rehearsal: DefectRehearsal) -> Block | None:
    places = defect_wording.by_place(each for each in rehearsal.defects if each.runs)
    columns = [TableColumn("Where", [in_words(name) for name, _ in places])]
    for kind in defect_wording.KINDS:
        found = [next((each for each in defects if each.kind == kind), None) for _, defects in places]
        cells = [
            "" if each is None else "missed" if not each.detected else "stops" if each.outcome == "stopped" else "yes"
            for each in found
        ]
        columns.append(TableColumn(kind.capitalize(), cells, "center", optional=True))
    tones: list[Tone] = ["" if all(each.detected for each in defects) else "bad" for _, defects in places]
    notes = [
        "Yes: the unit is rejected. Stops: the run stops on a gross error. Blank: the defect has no meaning there."
    ]
    return table("", columns, tones=tones, notes=notes) if places else None


def _method(rehearsal: DefectRehearsal) -> Iterator[str]:
    yield (
        "The simulated unit has one defect at a time, on one range of one function and channel, and no other error. "
        "The defect is twice the unit's tolerance: the datasheet's, or the procedure's where there is none. The points "
        "of that range are then calibrated by the engine and the drivers that a real run uses, and so are those of a "
        "sound unit, against the same simulated standard. " + SCOPE
    )
    yield (
        "A run catches the defect where a point or a zero does not conform that conforms for the sound unit, or where "
        "it stops on a gross error. A warning or advice to adjust catches nothing. A defect is tried in each direction "
        f"against each standard, and is detected if at least {100 * TARGET:g} % of those runs catch it. The procedure "
        f"is flagged if it detects less than {100 * TARGET:g} % of the defects."
    )
    if rehearsal.rule:
        yield f"Decision rule: {rehearsal.rule}"
