"""The columns of an asset list that no heading gave: its statuses, and the unit of its intervals."""

import re

from calauto.errors import InputError
from calauto.files import Table
from calauto.files.cells import is_numeric
from calauto.files.header import TwoColumns, name_key
from calauto.files.meanings import (
    is_good_word,
    is_plainly_unit,
    is_status_heading,
    is_unit_heading,
    phase_in,
    speaks_against,
    status_named,
    unit_named,
    words_in,
)
from calauto.files.unit_columns import size_of
from calauto.lab.assets.periods import unit_named_in

_UNIT_HEADING = re.compile(r"(cal|calibration)?(interval|freq|frequency|period|cycle)(units?|uom)")
_MEASURED_HEADING = re.compile(r"(?i)range|span|capacity|full scale|nominal|resolution|accuracy|tolerance|bereich")


def refuse_second_columns(table: Table) -> None:
    """Ask where two columns could hold the number, a date, the interval or the status."""
    table.refuse_rivals("serial", "calibrated", "due", "interval", "status")
    numbers = table.cells("id") if "id" in table.columns else []
    # Beside an asset tag, a column "ID" of bare numbers is usually a database's own key.
    if numbers and (name_key(table.headers["id"]) != "id" or all(map(str.isdigit, numbers))):
        for rival in table.rivals("id"):
            if len(set(table.cells(rival)) - {""}) == len(set(numbers) - {""}):
                raise TwoColumns("id", table.headers["id"], table.headers[rival], table.remedies.choose).at(table.path)


def adopt_statuses(table: Table) -> None:
    """Take the column that plainly holds statuses, whatever its heading."""

    def is_telling(name: str) -> bool:
        """Where all are in service, the column changes nothing."""
        words = [word for word in words_in(table.cells(name)) if not is_good_word(word, name)]
        if is_status_heading(name):
            texts = [word for word in words_in(table.cells(name)) if not is_numeric(word)]
            return bool(words) and (name in statuses or len(texts) > 1)  # one unknown word tells no asset from another
        return bool(words) and name in statuses and all(status_named(word, name) for word in words)

    if "status" in table.columns:
        return
    statuses = table.columns_like("statuses")
    found = [name for name in table.others if is_telling(name) and not _is_put_right(table, name)]
    if len(found) > 1:
        raise TwoColumns("status", found[0], found[1], table.remedies.choose).at(table.path)
    if found:
        table.rename(found[0], "status")


def pass_over_harmless(table: Table) -> None:
    """The lab's own columns matter only where they speak against an asset that would be in service."""
    table.pass_over(*table.columns_like("units"), *table.columns_like("phases"))
    has_status = "status" in table.columns
    statuses = table.cells("status") if has_status else [""] * len(table.rows)
    in_service = [status_named(cell, table.headers.get("status", "")) in (None, "in-service") for cell in statuses]
    for name in (*table.columns_like("statuses"), *table.columns_like("verdicts")):
        words = words_in([cell for cell, counts in zip(table.cells(name), in_service, strict=True) if counts])
        is_silent = not any(speaks_against(word, name) for word in words)
        if _is_put_right(table, name) or (is_silent and (has_status or not is_status_heading(name))):
            table.pass_over(name)


def _is_put_right(table: Table, name: str) -> bool:
    """Whether this column has the results as found, and each one that is not good has a result as left beside it."""
    later = [table.cells(each) for each in table.columns if phase_in(table.headers[each]) == "as-left"]
    if phase_in(name) != "as-found" or not later:
        return False
    rows = zip(table.cells(name), *later, strict=True)
    return all(not words_in([found]) or is_good_word(found, name) or words_in(left) for found, *left in rows)


def adopt_interval_units(table: Table, assumed: str | None) -> None:
    """Take the column that gives each interval's unit. Stop for one that may, and that says other than `assumed`."""
    if "interval" not in table.columns or "interval_unit" in table.columns:
        return
    following = table.columns[table.columns.index("interval") + 1 :][:1]

    def is_for_other_figures(name: str) -> bool:
        """As the unit of a range is, which for a timer is one of time."""
        before = table.columns[max(0, table.columns.index(name) - 1)]
        units = [unit_named(word) or "" for word in words_in(table.cells(name)) if is_plainly_unit(word)]
        is_physical = any(not unit_named_in(unit) and size_of(unit, "s") is None for unit in units)
        is_paired = before in table.others and bool(_MEASURED_HEADING.search(before)) and table.holds_numbers(before)
        return name not in following and is_unit_heading(name) and (is_physical or is_paired)

    others = {name: words_in(table.cells(name)) for name in table.others if not is_for_other_figures(name)}

    def is_short(name: str) -> bool:
        """Whether d, m and y are days, months and years."""
        return name in following and all(map(unit_named_in, others[name]))

    periods = {
        name: {unit_named_in(word) for word in words if word.isalpha() and (len(word) > 1 or is_short(name))} - {None}
        for name, words in others.items()
    }

    def is_beside(name: str) -> bool:
        if is_unit_heading(name) and not periods[name]:  # as CYCLES, and unlike the gauge's own mm
            return name in following and bool(others[name]) and not any(map(_is_physical, others[name]))
        return bool(periods[name]) and (is_unit_heading(name) or is_short(name))

    found = [name for name in others if _UNIT_HEADING.fullmatch(name_key(name))] or list(filter(is_beside, others))
    if len(found) > 1:
        raise TwoColumns("interval_unit", found[0], found[1], table.remedies.choose).at(table.path)
    if found:
        table.rename(found[0], "interval_unit")
    elif any(re.fullmatch("[0-9.,]+", cell) for cell in table.cells("interval")):
        for name in (name for name in others if periods[name] - {assumed}):
            raise InputError(
                f"the column {name!r} holds units of time, and the intervals have none of their own. If they are the "
                f'intervals\', give --column "interval_unit={name}"; if not, give --ignore-column "{name}"',
                file=table.path,
            )


def _is_physical(word: str) -> bool:
    return is_plainly_unit(word) or len(word) <= 4
