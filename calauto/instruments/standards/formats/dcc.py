"""Reads a standard's certificate from a Digital Calibration Certificate (PTB's DCC)."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from calauto.errors import InputError
from calauto.files import Account, limits
from calauto.files.text import read_bytes
from calauto.instruments.dsi import read_column
from calauto.instruments.standards.formats.dcc_items import Items, choose_items, title_of
from calauto.instruments.standards.formats.dcc_points import columns_of, points_of
from calauto.instruments.standards.formats.dcc_tables import MAPPED, ResultTable, result_tables, says_failed
from calauto.instruments.standards.formats.dcc_xml import find, names, parse, references, text, types
from calauto.instruments.standards.formats.marks import doubt_failed, marked, refuse_fitted_correction
from calauto.instruments.standards.formats.origin import ParsedCertificate, Standard, some
from calauto.instruments.standards.formats.points import StatedPoint, certificate_points
from calauto.instruments.standards.formats.source import CertificateLayout, CertificateSource
from calauto.instruments.standards.formats.words import functions_titled
from calauto.messages import Message
from calauto.quantities.functions import AC_FUNCTIONS, FUNCTION_UNITS
from calauto.quantities.numbers import quoted

_DCC_BYTES = 50 * limits.MEGABYTE  # a DCC may carry its PDF
_OWN_FUNCTION = "calauto_function_"
_OWN_CHANNEL = re.compile(r", channel (.+), as (?:found|left)$")
_ALTERNATING = re.compile(r"\bAC\b(?!.DC)|(?i:alternat|wechsel)")
_BESIDE_RESULTS = {"nominal", "range", "frequency"}


def read_dcc(path: Path, source: CertificateSource, standard: Standard) -> ParsedCertificate:
    root = parse(read_bytes(path, _DCC_BYTES))
    parsed = ParsedCertificate(Account(path), _administrative(root))
    items = choose_items(root, source.serial or standard.serial, parsed, is_vouched=source.serial is not None)
    every = result_tables(root, source.columns, {item.get("id", "") for item in items.every})
    _check_keys(every, source)
    tables = _of_phase(_of_standard(every, items, source, parsed), source, parsed)
    statements = find(root, "administrativeData/statements/statement")
    failed: list[str] = [
        Message("certificate.in-statement", "a statement")
        for each in statements
        if says_failed(each) and not items.are_others(items.among(references(each)))
    ]
    failed += [Message("certificate.in-result", "result {name}", name=each.title) for each in tables if each.has_failed]
    doubt_failed(parsed, failed)
    points = _points(_chosen(tables, source, parsed), items, source, parsed)
    parsed.keys["points"] = certificate_points(points, source.channel, parsed)
    return parsed


def dcc_names(path: Path, layout: CertificateLayout) -> tuple[str, list[str]]:
    """The laboratory, and the names of the results and their quantities."""
    root = parse(read_bytes(path, _DCC_BYTES))
    tables = result_tables(root, layout.columns, set())
    labels = [label for table in tables for each in table.quantities for label in table.labels(each)]
    return _laboratory(root), [*labels, *(name for table in tables for name in table.names)]


def _laboratory(root: Element) -> str:
    return next(
        (name for each in find(root, "administrativeData/calibrationLaboratory/contact") for name in names(each)), ""
    )


def _administrative(root: Element) -> dict[str, Any]:
    statements = find(root, "administrativeData/statements/statement")
    marks = marked({mark.removeprefix("calauto_") for statement in statements for mark in types(statement)})
    refuse_fitted_correction(text(statement, "declaration/content") for statement in statements)
    core = "administrativeData/coreData"
    issued = text(root, f"{core}/issueDate") or text(root, f"{core}/endPerformanceDate")
    dues = [text(each, "date") for each in statements if {"basic_recalibration", "recalibration"} & set(types(each))]
    keys = {
        "number": text(root, f"{core}/uniqueIdentifier"),
        "issued": issued[:10],  # an XML date may carry a time zone
        "due": min(filter(None, dues), default="")[:10],
        "laboratory": _laboratory(root),
    }
    return marks | {name: value for name, value in keys.items() if value.lower() not in ("", "not given")}


def _check_keys(tables: list[ResultTable], source: CertificateSource) -> None:
    if for_tables := [name for name in ("ignore", "rows", "units") if getattr(source, name)]:
        raise InputError(f"`{for_tables[0]}` is for a table. Of a DCC, name the `results` to read")
    for name, label in source.columns.items():
        if name not in MAPPED:
            raise InputError(f"`columns` cannot give a DCC's `{name}`, only its {', '.join(MAPPED)}")
        if not any(label in table.labels(each) for table in tables for each in table.quantities):
            raise InputError(f"it has no quantity {quoted(label)}. {_listed(tables)}")


def _listed(tables: list[ResultTable]) -> str:
    """The quantities, for whoever is to map them."""

    def described(table: ResultTable, quantity: Element) -> str:
        with suppress(InputError):
            if column := read_column(quantity):
                more = f" and {len(column.values) - 1} more" if len(column.values) > 1 else ""
                first = f"{column.values[0]:.12g} {column.units[0]}".strip()
                return f"{quoted(table.labels(quantity)[0])} ({first}{more}{', with U' if column.expanded else ''})"
        return quoted(table.labels(quantity)[0])

    each_has = (
        f"{table.title} has {some(described(table, each) for each in table.quantities[:20])}" for table in tables[:12]
    )
    return "The result " + "; ".join(each_has) if tables else "It has no quantities at all"


def _about(table: ResultTable, items: Items) -> list[Element]:
    """The items that a table refers to by `refId`. Its names may narrow them down, or stand in for that."""
    referred = items.among(table.ids)
    named = items.named_in([name for each in table.around for name in names(each)]) if len(referred) != 1 else []
    return [item for item in named if item in referred or not referred] or referred


def _of_standard(
    tables: list[ResultTable], items: Items, source: CertificateSource, parsed: ParsedCertificate
) -> list[ResultTable]:
    own = []
    for table in tables:
        if items.are_others(about := _about(table, items)):
            parsed.unused.append(f"the results of {some(map(title_of, about))}")
        elif (
            not about
            and items.has_twin
            and source.results is None
            and table.roles(source.columns).keys() - _BESIDE_RESULTS
        ):
            remedy = f"Name the standard's results, as in `results: {{{table.names[0]}: FUNCTION}}`"
            raise InputError(f"it does not say which of its items the result {table.title} is for. {remedy}")
        else:
            own.append(table)
    if tables and not own:
        raise InputError(f"it has no results for {some(map(title_of, items.chosen))}, only {some(parsed.unused)}")
    return own


def _of_phase(tables: list[ResultTable], source: CertificateSource, parsed: ParsedCertificate) -> list[ResultTable]:
    found = [table for table in tables if table.phase == "as-found"]
    others = [table for table in tables if table.phase != "as-found"]
    if source.phase == "as-found":
        parsed.notes += [] if found or not any(table.phase for table in others) else ["it has no results as found"]
        parsed.unused += ["the results as left"] if found and others else []
        return found or others
    # A result that is merely named "as found" stands until there is another.
    is_adjusted = any(table.phase == "as-left" for table in others)
    dropped = [table for table in found if table.is_superseded or is_adjusted]
    if dropped and len(dropped) == len(tables):
        raise InputError("it has no results that describe the item as it was handed back, only earlier ones")
    parsed.unused += ["the results as found"] if dropped else []
    return [table for table in tables if not (table.phase == "as-found" and (table.is_superseded or is_adjusted))]


def _own_function(table: ResultTable) -> str | None:
    """A table's function by its refType, which only a file that calauto wrote has."""
    return next((each.removeprefix(_OWN_FUNCTION) for each in table.types if each.startswith(_OWN_FUNCTION)), None)


def _titled_function(table: ResultTable, source: CertificateSource) -> str | None:
    """The function that a result's name plainly gives, as "DC voltage" does. A lab's own `function` goes first."""
    possible = next(filter(None, map(functions_titled, table.names)), ())
    return possible[0] if len(possible) == 1 and source.function in (None, *FUNCTION_UNITS) else None


def _chosen(
    tables: list[ResultTable], source: CertificateSource, parsed: ParsedCertificate
) -> list[tuple[ResultTable, str | None]]:
    """The tables to read, each with the function that the user gives it."""
    for name in source.results or ():
        if not any(name in table.names for table in tables):
            raise InputError(f"it has no result {quoted(name)}, only {some(table.title for table in tables)}")
    chosen, named = [], []
    for table in tables:
        given = [function for name, function in (source.results or {}).items() if name in table.names]
        named += [table] if given else []
        is_wanted = given or source.results is None
        if is_wanted and table.roles(source.columns).keys() - _BESIDE_RESULTS:
            chosen.append((table, given[0] if given else _titled_function(table, source) or source.function))
        else:
            parsed.unused.append(f"result {table.title}")
    if not chosen:
        raise InputError(
            f"no refType says what its quantities are. {_listed(named or tables)}. Say which is which in `columns`, "
            f"such as `columns: {{true: NAME}}`; the choices are {', '.join(MAPPED)}"
        )
    return chosen


def _points(
    chosen: list[tuple[ResultTable, str | None]], items: Items, source: CertificateSource, parsed: ParsedCertificate
) -> list[StatedPoint]:
    points: list[StatedPoint] = []
    used: dict[str, str] = {}
    unused: list[str] = []
    unnamed: set[str] = set()
    owners: dict[object, list[Element]] = {}
    for table, function in chosen:
        own, roles, about = _own_function(table), table.roles(source.columns), _about(table, items)
        channel = _OWN_CHANNEL.search(next(iter(names(table.holder)), table.names[0])) if own else None
        try:
            is_said = bool(own or source.results is not None or _titled_function(table, source))
            columns = columns_of(
                table, roles, about or items.chosen, is_dc=is_said and (own or function) not in AC_FUNCTIONS
            )
            if not is_said and "frequency" not in columns and function is not None:
                if function in ("dcv", "dci") and any(map(_ALTERNATING.search, table.names)):
                    raise InputError(f"its name says AC. Give its function, as in `results: {{{table.names[0]}: acv}}`")
                unnamed.add(table.title)
            if len(unnamed) > 1:
                break
            read = list(
                points_of(columns, own or function, source, is_own=bool(own), channel=channel[1] if channel else "")
            )
        except InputError as error:
            raise InputError(
                error.cause, place=", ".join(filter(None, (f"result {table.title}", error.place)))
            ) from None
        for point in read:
            if about and (earlier := owners.setdefault(point.key, about)) != about:
                both = some(map(title_of, [*earlier, *about]))
                raise InputError(f"the items {both} each have a result for {point.title}. Give the standard's `serial`")
        points += read
        for role, column in columns.items():
            label = table.labels(roles[role])[0] if roles[role] in table.quantities else f"{role} value"
            used[label] = f"as {role} in {column.units[0]}".removesuffix(" in ")
            if column.expanded and not column.k:
                parsed.notes.append(f"a relative uncertainty, as U with k = {source.k or 0:g}")
        unused += [table.labels(each)[0] for each in table.quantities if each not in roles.values()]
        parsed.notes.append(f"result {table.title} as {some(point.function for point in read)}")
    if len(unnamed) > 1:
        cause = "they may be of different functions. Name those to read, each with its own: `results: {NAME: dcv, ...}`"
        raise InputError(f"it has the results {some(table.title for table, _ in chosen)}, and {cause}")
    parsed.account = replace(parsed.account, used=used, unused=list(dict.fromkeys(unused)))
    return points
