"""The unit of a certificate's bare numbers, where it may not be that of the nominal values."""

import re
from collections.abc import Iterator

from calauto.errors import InputError
from calauto.files import Table
from calauto.files.meanings import is_plainly_unit
from calauto.files.unit_columns import size_of, title_unit
from calauto.instruments.standards.formats.source import CertificateSource
from calauto.instruments.standards.formats.table_columns import EXPANDED
from calauto.quantities import canonical_unit
from calauto.quantities.numbers import quoted

RATIO = "1"
_OFFSETS = ("correction", "error", *EXPANDED)
_VALUES_IN = re.compile(r"(?i)\b(?:values|results|figures|readings) (?:are )?(?:given |stated )?in ([^\s.,;)]+)")
_RELATIVE_UNIT = re.compile(r"(?<![^\W_])(?<![0-9] )(?:(?i:pp[mb])|[mnuµμ](V|A|Ω|Ω|[oO]hm|m|F|Hz)/\1)(?![^\W_])")
_RELATIVE = re.compile(r"(?i)(?<![a-z])(?:rel(?![a-z])|relati|fractional|percent|parts per)|відносн|относит")
_SPEAKS_OF_OFFSETS = re.compile(r"(?i)correction|uncertaint|error|deviation|abweichung|unsicherheit|\bU\b")
_IN_UNIT = re.compile(r"(?:\bin |[(\[]|: ?)([^\s.,;)\]]+)")


def unit_in_title(table: Table) -> str:
    """The unit of all the figures, as in "Unit: mV" and "All values in mV"."""
    said = (_VALUES_IN.search(cell) for cells in table.title_rows for cell in cells)
    units = [title_unit(table.title_rows), *(each[1] for each in said if each and is_plainly_unit(each[1]))]
    return next((unit for unit in units if unit and not _RELATIVE_UNIT.fullmatch(unit)), "")


class BareNumbers:
    """Gives the unit of a number that has none in its cell, in its heading's brackets or in a column of its own."""

    def __init__(self, table: Table, source: CertificateSource) -> None:
        self._table = table
        self._given = {str(name): unit for name, unit in source.units.items()}
        self._in_titles = list(_units_in_titles(table))
        self._is_paired = sum(heading.endswith(" unit") for heading in table.headers.values()) > 1

    def unit(self, column: str, usual: str, base: str) -> str:
        """`usual` is the row's unit, or empty. `base` is its function's. Asks where the file suggests another."""
        name, heading = "expanded" if column in EXPANDED else column, self._table.headers[column]
        if given := self._given.get(name):
            return given if given == RATIO else canonical_unit(given)
        if column in _OFFSETS and (found := _RELATIVE_UNIT.search(heading)):
            return canonical_unit(found[0].lower() if found[1] is None else found[0])
        doubt, likely = "", "UNIT"
        others = [unit for unit in self._in_titles if size_of(unit, usual or base) != 1]
        if column in _OFFSETS and _RELATIVE.search(heading):
            doubt = "seems to be relative. Is it in %, in ppm, or a plain ratio, whose unit is 1?"
        elif column in _OFFSETS and others:
            doubt, likely = f"has no unit of its own, and a title speaks of {others[0]}. Which is it in?", others[0]
        elif self._is_paired and not usual:
            doubt = "has no unit, where other columns each have their own. Which is it in?"
        if doubt:
            raise InputError(f"the column {quoted(heading)} {doubt} Give `units: {{{name}: {likely}}}`")
        return usual


def _units_in_titles(table: Table) -> Iterator[str]:
    for title in (": ".join(filter(None, cells)) for cells in table.title_rows):
        yield from (found[0] for found in _RELATIVE_UNIT.finditer(title))
        if _SPEAKS_OF_OFFSETS.search(title) or _VALUES_IN.search(title):
            yield from (unit for unit in _IN_UNIT.findall(title) if unit == "%" or is_plainly_unit(unit))
