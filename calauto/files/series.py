"""Whether the rows that are averaged as one series are of one thing, or a column tells them apart."""

import re
from collections.abc import Iterable, Sequence
from math import fsum
from typing import NamedTuple

from calauto.files.account import Remedies, examples
from calauto.files.cells import is_numeric
from calauto.files.header import TableColumn, heading_of, name_key
from calauto.files.meanings import (
    coupling_of,
    is_direction,
    is_person_heading,
    is_remark_heading,
    is_yes_or_no,
    meaning_of,
    words_in,
    yes_or_no,
)
from calauto.files.row import TableRow
from calauto.files.table_cells import TableCells
from calauto.files.unused import unused_refusal
from calauto.quantities.numbers import quoted

_NAMES_THE_MEASURAND = re.compile(r"(?i)(?:meas\w* )?(?:ch|chan(?:nel)?|kanal|канал|func(?:tion)?|funktion)(?:\W+\w*)?")
_MOST_LABELS = 40
# Ratios of the variance between the groups to that within them. Whole numbers often only count days or runs.
_APART_BY_WORDS, _APART_BY_NUMBERS = 8, 1000


class AveragedRows(NamedTuple):
    """The rows whose cells in one column make one series. `strict` where a verdict rests on its mean."""

    column: str
    rows: Sequence[TableRow]
    strict: bool


def refuse_mixed_series(table: TableCells, every: Sequence[AveragedRows], unused: list[TableColumn]) -> None:
    """Stop where rows that are averaged are told apart by an unused column, or by AC and DC in their units."""
    # A column with a known meaning has been judged by the rule for that.
    varying = [column for column in unused if every and list(table.words_of(column).values()) != [len(table.rows)]]
    plain = [column for column in varying if meaning_of(column.header, table.words_of(column)) is None]
    for column in plain if any(series.strict for series in every) else ():
        words = table.words_of(column)
        if is_yes_or_no(words) and len(set(map(yes_or_no, words))) > 1:
            cause = f"the column {quoted(heading_of(column))} is not used, but may hold verdicts ({examples(words)})."
            raise unused_refusal(table, table.rows[0], column, cause, Remedies.rows)
    for name, rows, strict in every:
        _refuse_mixed_units(table, table.need_column(name), rows)
        for column in plain:
            heading, labels = heading_of(column), [row._cell(column) for row in rows]
            if splits_series(column.header, labels, (row._value(name) for row in rows), strict=strict):
                told = f"tells apart readings that would be averaged ({examples(words_in(labels))})"
                row = next(row for row, label in zip(rows, labels, strict=True) if label != labels[0])
                use = table.remedies.rows.format(heading=heading, text=next(filter(None, labels)))
                raise unused_refusal(table, row, column, f"the column {quoted(heading)} is not used, but {told}.", use)


def _refuse_mixed_units(table: TableCells, readings: TableColumn, rows: Sequence[TableRow]) -> None:
    for column in filter(None, (table.units_of(readings), readings)):
        if column is not readings and len(table.words_of(column)) < 2:
            continue
        units = {row._cell(column).lstrip("+-−0123456789.,eE") for row in rows}
        if len(set(map(coupling_of, units)) - {""}) > 1:
            cause = f"the column {quoted(heading_of(column))} mixes kinds of measurement, such as AC and DC."
            use = table.remedies.rows.format(heading=heading_of(column), text=rows[0]._cell(column))
            raise rows[0].error("", f"{cause} To read one, {Remedies.rows if column is readings else use}")


def splits_series(heading: str, labels: Sequence[str], values: Iterable[float], *, strict: bool) -> bool:
    """Whether an unused column, whose cells are `labels`, parts the readings `values` into different series.

    A channel or a function always does. A few other labels do where their readings differ by more than they scatter,
    and with `strict`, where a verdict rests on the mean, whatever the readings.
    """
    written = set(labels)
    if len(written) > _MOST_LABELS:
        return bool(_NAMES_THE_MEASURAND.fullmatch(heading))
    words = {name_key(label) for label in written if label}
    if len(written) < 2 or is_person_heading(heading) or all(map(is_direction, words)):
        return False
    if len(words) > 1 and _NAMES_THE_MEASURAND.fullmatch(heading):
        return True
    if is_remark_heading(heading) and "" in written:
        return False
    if not is_remark_heading(heading) and len(set(map(coupling_of, written)) - {""}) > 1:
        return True
    numbers = [label for label in written if is_numeric(label)]
    if not 1 < len(words) + ("" in written) <= max(2, len(labels) // 2) or not all(map(str.isdigit, numbers)):
        return False
    if strict and not numbers and not is_remark_heading(heading):
        return True
    groups: dict[str, list[float]] = {}
    for label, value in zip(labels, values, strict=True):
        groups.setdefault(name_key(label), []).append(value)
    return _are_apart(list(groups.values()), _APART_BY_NUMBERS if numbers else _APART_BY_WORDS)


def _are_apart(groups: list[list[float]], ratio: float) -> bool:
    """By the F statistic of a one-way analysis of variance. A single odd reading is left to the outlier tests."""
    count = sum(map(len, groups))
    if sum(len(group) > 1 for group in groups) < 2:
        return False
    means = [fsum(group) / len(group) for group in groups]
    grand = fsum(map(fsum, groups)) / count
    between = fsum(len(group) * (mean - grand) ** 2 for group, mean in zip(groups, means, strict=True))
    within = fsum((value - mean) ** 2 for group, mean in zip(groups, means, strict=True) for value in group)
    return between / (len(groups) - 1) > ratio * within / (count - len(groups)) + (1e-14 * grand) ** 2
