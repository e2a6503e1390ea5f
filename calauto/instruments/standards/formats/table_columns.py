"""The columns of a certificate's table: found by heading, by what their cells hold, or as the user names them."""

import re
from pathlib import Path
from typing import Any

from calauto.errors import InputError
from calauto.files import Remedies, Table, read_table
from calauto.files.header import split_unit
from calauto.files.meanings import phase_in
from calauto.files.table_reader import MissingColumns
from calauto.files.unit_columns import size_of
from calauto.instruments.standards.formats.source import CertificateLayout
from calauto.instruments.standards.formats.words import functions_titled
from calauto.quantities.numbers import quoted

COLUMNS = {
    "function": ("quantity", "parameter"),
    "nominal": ("nominal value", "nominal size", "set point", "setting", "test point"),
    "indication": ("indicated", "indicated value", "reading"),
    "true": ("true value", "actual", "actual value", "reference", "reference value", "certified value"),
    "measured": ("measured value", "measured size"),
    "correction": (),
    "error": ("measurement error", "error of indication", "deviation"),
    "expanded": ("expanded uncertainty", "uncertainty", "measurement uncertainty"),
    "U": (),
    "u": (),  # a standard uncertainty, which must not be taken for U
    "k": ("coverage factor",),
    "dof": ("degrees of freedom",),
    "unit": ("units",),
    "range": (),
    "frequency": ("freq",),
    "channel": (),
    "phase": (),
    "conformity": ("verdict", "pass/fail", "result"),
    "decision": (),
    "kind": (),
    "mark": (),
    "title": (),
    "statement": (),
    "number": ("certificate", "certificate number", "certificate no", "document"),
    "issued": ("issue date", "date of issue", "calibration date", "date"),
    "due": ("due date", "valid until"),
    "laboratory": (),
    "serial": ("serial number", "serial no"),
    "model": (),
}
EXPANDED = ("expanded", "U")
# As in "U (k=2)", "U (uV, k = 2)" and "U, k=2".
K_IN_HEADER = re.compile(r"(\()?[,; ]*\bk ?= ?(?P<k>[0-9]+(?:[.,][0-9]+)?)(?(1)\))")
_FIGURES = ("nominal", "indication", "true", "correction", "error", *EXPANDED)
_REMEDIES = Remedies(
    ignore="give `ignore: [{heading}]`",
    choose="name one, as in `columns: {{{name}: {heading}}}`",
    rename="give `columns: {{{name}: {heading}}}`",
    sheet="give `sheet: {sheet}` or the other",
    units="give `columns: {{unit: {heading}}}`, or head it with the name of its figures, as 'Correction unit'",
    rows="give `rows: {{{heading}: {text}}}`",
)
_HERTZ = re.compile(r"(?i)[0-9][0-9.,]* ?[kM]?Hz")


def open_table(path: Path, layout: CertificateLayout) -> Table:
    refusals = []
    for key in ("nominal", "indication"):  # by which the table is found among a workbook's sheets
        options: dict[str, Any] = layout.model_dump(include={"sheet", "encoding", "decimal", "columns", "ignore"})
        try:
            return read_table(path, required=[key], aliases=COLUMNS, remark=K_IN_HEADER, remedies=_REMEDIES, **options)
        except MissingColumns as error:
            refusals.append(error)
    if refusals[0].starts_with_data:
        cause = "the header row is missing. Add a first row that names each column, such as Function, Nominal (V), ..."
        raise InputError(cause, file=path, place=refusals[0].place)
    cause = f"{refusals[0].cause}. Say which is which in `columns`, such as `columns: {{nominal: HEADING}}`"
    raise InputError(cause, file=path, place=refusals[0].place)


def is_ours(table: Table) -> bool:
    """Whether calauto wrote this table, as one of its own certificates."""
    return {"mark", "kind"} <= set(table.columns)


def unnamed_columns(table: Table) -> list[str]:
    """The columns that answer to none of our names."""
    return [name for name in table.columns if name not in COLUMNS]


def settle_columns(table: Table, layout: CertificateLayout) -> None:
    """Take the columns that their cells give away, and ask where two could be meant or one is lacking."""
    _check_figures(table)
    if is_ours(table):
        return
    table.adopt("phase", "phases")
    for name, fits in (("function", _holds_functions), ("frequency", _holds_frequencies)):
        found = [column for column in unnamed_columns(table) if fits(table, column)]
        if name not in table.columns and len(found) > 1:
            both = " and ".join(quoted(table.headers[each]) for each in found[:2])
            raise InputError(f"two columns, {both}, could be {name!r}; name one in `columns`")
        if name not in table.columns and found:
            table.rename(found[0], name)
    table.refuse_rivals(*(name for name in (*_FIGURES, "k", "frequency", "range") if name not in layout.columns))
    _refuse_unused_as_left(table, layout)


def _check_figures(table: Table) -> None:
    has = set(table.columns)
    if not has.intersection(EXPANDED):
        if "u" in has:
            hint = (
                f"{quoted(table.headers['u'])} is a standard uncertainty, so give `columns: {{expanded: u}}` and `k: 1`"
            )
        else:
            hint = "name it in `columns: {expanded: HEADING}`"
        raise InputError(f"there is no column 'expanded' or 'U'; {hint}")
    if not has & {"correction", "error", "true"}:
        hint = "name one in `columns`, such as `columns: {true: HEADING}`"
        if "measured" in has:  # opposite signs
            hint = (
                "the measured value is a source's true output, but a meter's indication. Give `columns: "
                f"{{true: {table.headers['measured']}}}`, or name it `indication` and the applied value `true`"
            )
        raise InputError(f"there is no column 'correction', 'true' or 'error'; {hint}")


def _holds_functions(table: Table, column: str) -> bool:
    """A column of units, such as "V DC", names functions too, and is read as units."""
    cells = set(table.cells(column)) - {""}
    is_titled = 2 * sum(bool(functions_titled(cell)) for cell in cells) >= len(cells) > 0
    return is_titled and column not in table.columns_like("units") and any(len(cell) > 2 for cell in cells)


def _holds_frequencies(table: Table, column: str) -> bool:
    def is_in_hertz(name: str) -> bool:
        return size_of(split_unit(table.headers[name])[1], "Hz") is not None or any(
            map(_HERTZ.fullmatch, table.cells(name))
        )

    return is_in_hertz(column) and not any(is_in_hertz(name) for name in _FIGURES if name in table.columns)


def _refuse_unused_as_left(table: Table, layout: CertificateLayout) -> None:
    """Results as found and as left may stand side by side, and only the first have a heading that we know."""
    figures = [name for name in ("indication", "true", "correction", "error") if name in table.columns]
    if any(name in layout.columns or phase_in(table.headers[name]) == "as-left" for name in figures):
        return
    for column in unnamed_columns(table):
        if phase_in(heading := table.headers[column]) == "as-left" and table.holds_numbers(column):
            raise InputError(
                f"the column {quoted(heading)} seems to hold the results as left. Give `columns: "
                f"{{{figures[-1]}: {heading}}}` or whichever it is; if it does not matter, `ignore: [{heading}]`"
            )
