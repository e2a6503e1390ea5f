"""Finding a table's header, and reading the names and units in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from calauto.errors import InputError
from calauto.files import limits
from calauto.files.account import Remedies
from calauto.files.cells import NumberedCells, is_numeric
from calauto.quantities.numbers import quoted
from calauto.quantities.quantity import without_plus_minus
from calauto.quantities.symbols import is_common_symbol
from calauto.spelling import did_you_mean

_BRACKETED = re.compile(r"(?P<name>[^(\[]+?),? ?(?:\((?P<unit>.+)\)|\[(?P<square>.+)\])")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_AFTER_MARK = re.compile(r"(?P<name>.+?)(?:, ?| / | in )(?P<unit>\S+(?: \S+)?)")
_LAST_RATIO = re.compile(r"(?P<name>.+)[ _](?P<unit>[^\s_/]+/[^\s_/]+)")
_LAST_WORD = re.compile(r"(?P<name>.+)[ _/-](?P<unit>\S+)")
_NUMBER_SIGN = re.compile("[#№]")
_BY_LOOSE_STEM = 6  # the last rank of `_closeness`
# A heading that starts with a number: a model, as in "3458A", or a channel, as in "101 (VDC)".
_NUMBERED_NAME = re.compile(r"[0-9]+(?![eE][-+]?[0-9]+$)(?:[A-Za-z]| ?[(<\[]).*")
_BARE_NUMBER = re.compile(r"[-+−]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A column's name without case, spaces or punctuation: "Serial No." -> "serialno"."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded.strip()


def is_unit(text: str) -> bool:
    """Whether a header's last word is meant as a unit, even an ambiguous one such as MV."""
    factors = re.split(r"[/*·]", re.sub(r"(?<=[^\W\d])(?:(?:\^|\*\*)?-?[1-4]|[²³])", "", text.removeprefix("1/")))
    return all(is_common_symbol(factor, any_case=True) for factor in factors)


@dataclass(frozen=True)
class TableColumn:
    """One column of a table: our `name` for it, its place, and its `header` as written."""

    name: str
    index: int
    header: str
    unit: str = ""  # as written, and perhaps only a remark in brackets
    wanted: bool = False
    named: bool = False  # by the user
    ignored: bool = False  # by the user
    could_be: str = ""  # the wanted name that another column fits better


def heading_of(column: TableColumn) -> str:
    return column.header or f"column {column.index + 1}"


def split_unit(header: str, *, loosely: bool = False) -> tuple[str, str]:
    """A heading's name and unit. One like "reading_mV" is split only `loosely`.

    >>> split_unit("Reading [mV]"), split_unit("U uV/V", loosely=True)
    (('Reading', 'mV'), ('U', 'uV/V'))
    """
    header = " ".join(header.translate(_WIDE_BRACKETS).split())
    if len(header) <= 200:
        if found := _BRACKETED.fullmatch(header):
            unit = (found["unit"] or found["square"]).strip().removeprefix("in ")
            return found["name"], without_plus_minus(unit).strip()
        for pattern in (_AFTER_MARK, _LAST_RATIO, _LAST_WORD) if loosely else (_AFTER_MARK,):
            if (found := pattern.fullmatch(header)) and is_unit(found["unit"]):
                return found["name"], found["unit"]
    return header, ""


@lru_cache(maxsize=4096)
def unit_suffix(header: str) -> str:
    """The "mV" of "Voltage_mV", which is less sure than one in brackets: "Meter_A" is not in amperes."""
    return split_unit(header, loosely=True)[1]


def _closeness(header: str, named: str) -> float | None:
    """0 for the very heading, and more for one with a unit, other letter case or other punctuation."""
    stems = (header, split_unit(header)[0], split_unit(header, loosely=True)[0])
    spellings = ((stem, fold) for stem in stems[:2] for fold in (str, str.casefold))
    for rank, (stem, fold) in enumerate([*spellings, *((stem, name_key) for stem in stems)]):
        if fold(stem) == fold(named):
            return rank
    return None


class WantedColumns:
    """The columns that a reader asks for. Its own name for one goes before its aliases, which go in their order.

    A heading that the user has `chosen` for a name goes before all, and one that is `ignored` matches nothing.
    """

    def __init__(
        self,
        required: Iterable[str],
        optional: Iterable[str],
        aliases: Mapping[str, Iterable[str]],
        remark: re.Pattern[str] | None = None,
        chosen: Mapping[str, str] | None = None,
        ignored: Iterable[str] = (),
    ) -> None:
        self._remark = remark
        self.chosen = dict(chosen or {})
        self.ignored = list(ignored)
        self.required = list(dict.fromkeys([*required, *self.chosen]))
        self.names = list(dict.fromkeys([*self.required, *optional, *aliases]))
        self._open = [name for name in self.names if name not in self.chosen]
        self._by_key: dict[str, tuple[str, int]] = {}
        for name in self._open:
            self._by_key.setdefault(name_key(name), (name, 1))
        for name, others in aliases.items():
            for rank, other in enumerate(() if name in self.chosen else others, 2):
                self._by_key.setdefault(name_key(other), (name, rank))

    def match(self, header: str) -> tuple[str, float, str] | None:
        """The wanted name, how good the match is (the lowest is best) and the unit."""
        written, header = header, self._remark.sub("", header).strip() if self._remark else header
        stem, unit = split_unit(header)
        # In "Error %" and "% error" the unit is a sign, which `name_key` drops.
        signed = unit or next((sign for sign in "%‰" if sign in header), "")
        named = [
            (rank, name)
            for name, heading in self.chosen.items()
            for spelling in {written, header}
            if (rank := _closeness(spelling, heading)) is not None
        ]
        if named:
            rank, name = min(named)
            return name, rank - 100, unit_suffix(header) if rank == _BY_LOOSE_STEM else signed
        if written in self.ignored:
            return None
        if header in self._open or stem in self._open:
            return header if header in self._open else stem, 0, unit
        if found := self._by_key.get(name_key(header)) or self._by_key.get(name_key(stem)):
            return found[0], found[1] + (0.5 if _NUMBER_SIGN.search(header) else 0), signed
        stem, unit = split_unit(header, loosely=True)
        found = self._by_key.get(name_key(stem))
        return (found[0], 1000 + found[1], unit) if found else None

    def count(self, cells: list[str]) -> int:
        if not self.names:
            return 0
        return len({found[0] for cell in cells[: limits.TABLE_COLUMNS] if cell and (found := self.match(cell))})

    def columns(self, header: list[str], remedies: Remedies) -> list[TableColumn]:
        """Every named column: the wanted ones under our names, the others under their own."""
        if "unit" in self._open:
            header = _with_owners(header)
        ignored = {index for named in self.ignored for index in headed_as(header, named)}
        matches = {
            index: found
            for index, cell in enumerate(header)
            if cell and (found := self.match(cell)) and (index not in ignored or found[1] < 0)
        }
        chosen: dict[str, int] = {}
        for index, (name, rank, _) in sorted(matches.items(), key=lambda item: item[1][1]):
            first = chosen.setdefault(name, index)
            same = _stem_key(header[first]) == _stem_key(header[index]) and name not in self.chosen
            if first != index and (matches[first][1] == rank or (same and len(name) > 1)):
                raise TwoColumns(name, header[first], header[index], remedies.choose)
        columns: list[TableColumn] = []
        for index, cell in enumerate(header):
            if index in chosen.values():
                name, rank, unit = matches[index]
                columns.append(TableColumn(name, index, cell, unit, wanted=True, named=rank < 0))
            elif cell:
                name, unit = split_unit(cell)
                for absent in self._open if index not in ignored else ():
                    # Else a misspelt optional column would be left out in silence.
                    if absent not in chosen and _one_slip_apart(name_key(name), name_key(absent)):
                        remedy = remedies.for_slip(absent, cell)
                        raise InputError(f"unknown column {quoted(cell)}{did_you_mean(absent)} {remedy}")
                name = name if name not in chosen and is_unit(unit) else cell
                if name in chosen or any(name == each.name for each in columns):
                    name = f"{cell} (column {index + 1})"
                rival = matches[index][0] if index in matches and matches[index][1] >= 0 else ""
                columns.append(TableColumn(name, index, cell, unit, ignored=index in ignored, could_be=rival))
        return columns


def _with_owners(header: list[str]) -> list[str]:
    """Of several columns headed "Unit", each is for the one before it: "U", "Unit" -> "U", "U unit"."""
    units = [index for index, cell in enumerate(header) if name_key(cell) in ("unit", "units")]
    if len(units) < 2 or not all(index and header[index - 1] and index - 1 not in units for index in units):
        return header
    return [f"{split_unit(header[i - 1])[0]} unit" if i in units else cell for i, cell in enumerate(header)]


class TwoColumns(InputError):
    """Two headings fit one name equally well."""

    def __init__(self, name: str, first: str, second: str, remedy: str = "rename or remove one") -> None:
        remedy = remedy.format(name=name, heading=first) if first != second else "rename or remove one"
        super().__init__(f"two columns, {quoted(first)} and {quoted(second)}, could be {name!r}; {remedy}")


def column_choices(texts: Iterable[str], names: Sequence[str], example: str) -> dict[str, str]:
    """By name, the headings that `--column NAME=HEADING` gives."""
    chosen: dict[str, str] = {}
    for name, _, heading in (text.partition("=") for text in texts):
        name, heading = name.strip().lower(), heading.strip()
        if not (name and heading):
            raise InputError(f'write --column as FIELD=HEADING, such as "{example}"')
        if name not in names:
            raise InputError(f"--column has no field {quoted(name)}; choose from {', '.join(names)}")
        if chosen.setdefault(name, heading) != heading:
            raise InputError(f"--column gives two headings for {quoted(name)}")
    return chosen


def headed_as(header: list[str], named: str) -> list[int]:
    """The indexes of the headings that best fit the one that a user has named."""
    ranks = {index: rank for index, cell in enumerate(header) if cell and (rank := _closeness(cell, named)) is not None}
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def _stem_key(header: str) -> str:
    """ "Reading #" numbers the readings, and is not another "Reading"."""
    return name_key(split_unit(header)[0]) + "#" * bool(_NUMBER_SIGN.search(header))


def with_units(columns: list[TableColumn], units: list[str], values: list[str]) -> list[TableColumn] | None:
    """The columns with the units of the row under the header, or None if that row is not units over numbers."""
    written = {index: cell.strip("()[] ") for index, cell in enumerate(units) if cell.strip("()[]- ")}
    below = [cell for index, cell in enumerate(values) if index in written and cell]
    if not (below and all(map(is_numeric, below)) and all(map(is_unit, written.values()))):
        return None
    if any(column.unit and written.get(column.index, column.unit) != column.unit for column in columns):
        return None
    return [replace(column, unit=written.get(column.index, column.unit)) for column in columns]


def _one_slip_apart(written: str, name: str) -> bool:
    """One letter wrong, dropped, added or swapped. Short names and different endings are taken for other words."""
    if len(name) < 6 or not written.isalpha() or written.startswith(name) or name.startswith(written):
        return False
    start = next(index for index, letter in enumerate(name) if written[index] != letter)
    a, b = written[start:], name[start:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:]


def find_header(rows: list[NumberedCells], wanted: WantedColumns) -> int | None:
    """The index of the header among the title rows, or None if the table starts with numbers."""
    top = [cells for _, cells in rows[: limits.TITLE_ROWS + 1]]
    if not top:
        return None
    filled = [[cell for cell in cells if cell] for cells in top]
    counts = [0 if _is_data(index, filled, wanted) else wanted.count(cells) for index, cells in enumerate(filled)]
    numeric = [_has_numbers(cells, top[index + 1 : index + 4]) for index, cells in enumerate(top)]
    if any(counts):

        def likeness(i: int) -> tuple[int, ...]:
            # "Reading:, by hand" above the table is not the header, though it holds a wanted name.
            return counts[i], not numeric[i], len(filled[i]), not filled[i][0].endswith(":"), -i

        return max(range(len(top)), key=likeness)
    widths = Counter(len(cells) for _, row in rows[-limits.TITLE_ROWS :] if (cells := [c for c in row if c]))
    width = max(widths, key=lambda n: (widths[n], n))
    names = None
    for index, cells in enumerate(filled):
        if names == index - 1 and len(filled[index - 1]) >= width > 1 and _are_marked_units(top[index]):
            break
        if not numeric[index]:
            if names is None or len(cells) > len(filled[names]) or (len(cells) == len(filled[names]) and any(numeric)):
                names = index
        elif len(cells) >= width and (is_numeric(cells[0]) or (names is not None and len(filled[names]) >= width)):
            break
    if names is not None and len(filled[names]) == 1 < width and len(top[names]) > 1:
        return None  # a title over a table that has no header
    return names


def _is_data(index: int, rows: list[list[str]], wanted: WantedColumns) -> bool:
    """In a table with no header, `--column 2` is the second column, and not the row that happens to hold a 2."""
    if not (wanted.names and all(name.isdigit() for name in wanted.required) and all(map(is_numeric, rows[index]))):
        return False
    is_first = not any(len(cells) == len(rows[index]) and all(map(is_numeric, cells)) for cells in rows[:index])
    return not (is_first and all(map(str.isdigit, rows[index])))


def _has_numbers(cells: list[str], below: list[list[str]]) -> bool:
    """Over bare numbers, "3458A" is a meter's model and not a current."""

    def is_name(index: int) -> bool:
        under = [row[index] for row in below if index < len(row) and row[index]]
        return bool(_NUMBERED_NAME.fullmatch(cells[index]) and under and all(map(_BARE_NUMBER.fullmatch, under)))

    return any(is_numeric(cell) and not is_name(index) for index, cell in enumerate(cells))


def _are_marked_units(cells: list[str]) -> bool:
    """A row of units that cannot be a header of symbols such as "V, A": some cell is empty, a dash or in brackets."""
    bare = [cell.strip("()[]- ") for cell in cells]
    return (bare != cells or not all(cells)) and all(is_unit(unit) for unit in bare if unit)
