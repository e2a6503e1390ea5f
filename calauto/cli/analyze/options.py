"""The options and the output that the analyses share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.errors import InputError

if TYPE_CHECKING:
    from calauto.analysis.sources import AnalysisResult, DataFile


def option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


File = Annotated[Path, typer.Argument(help="A CSV or xlsx file.")]
OptionalFile = Annotated[Path | None, typer.Argument(help="A CSV or xlsx file.")]
Column = Annotated[str | None, option("The column of readings.")]
Unit = Annotated[str | None, option("The unit of the results, and of bare numbers.")]
Probability = Annotated[str, option("The coverage probability.", "--probability", "-p", metavar="P")]


@dataclass(frozen=True)
class CommonOptions:
    """The options of every analysis: how its file is read, and how its findings are printed."""

    sheet: Annotated[str | None, option("The workbook's sheet.")] = None
    encoding: Annotated[str | None, option("The file's encoding, where it cannot be told.")] = None
    decimal: Annotated[Literal[".", ","] | None, option("The file's decimal mark, where it cannot be told.")] = None
    unit_column: Annotated[str | None, option("The column that gives the readings' units.")] = None
    ignore_column: Annotated[list[str] | None, option("A column that does not matter. May be repeated.")] = None
    where: Annotated[list[str] | None, option('Read only some rows: "Phase=As left". May be repeated.')] = None
    json: JsonOption = False
    lab: LabOption = Path()

    @cached_property
    def _sources(self) -> "list[DataFile]":
        return []

    def source(self, file: Path, *, beside: bool = False) -> "DataFile":
        """The command's file, or one `beside` it to which the options for sheets, rows and columns do not apply."""
        from calauto.analysis.sources import DataFile

        pairs = [text.partition("=") for text in self.where or ()]
        where = {heading.strip(): text.strip() for heading, equals, text in pairs if equals}
        if len(where) < len(pairs):
            raise InputError('write --where as HEADING=TEXT, such as "Phase=As left", once for a column')
        source = DataFile(file, None, self.encoding, self.decimal)
        if not beside:
            ignore = self.ignore_column or ()
            source = replace(source, sheet=self.sheet, ignore=ignore, unit_column=self.unit_column, where=where)
        self._sources.append(source)
        return source

    def show(self, findings: "AnalysisResult", report: "Callable[[AnalysisResult], str]") -> None:
        if not self._sources:
            refuse_unused(
                "without a file", unit_column=self.unit_column, ignore_column=self.ignore_column, where=self.where
            )
        for account in [account for source in self._sources if (account := source.account())]:
            print(account, file=sys.stderr if self.json else sys.stdout)
        if not self.json:
            print(report(findings))
            return
        try:
            print_json(findings)
        except ValueError:  # JSON has no infinity
            raise InputError("a result is too large for a number; check the figures and their units") from None
        for warning in findings["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command take a dataclass of options, such as `CommonOptions`, as one parameter. Typer sees its fields."""
    groups: dict[str, Any] = {}
    options: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            options += signature(parameter.annotation).parameters.values()
        else:
            options.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    run.__signature__ = Signature([each.replace(kind=each.KEYWORD_ONLY) for each in options])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in options}
    return run


def share(text: str, name: str) -> float:
    """A probability, as 0.95 or "95 %"."""
    from calauto.analysis.decision_file import parse_share

    try:
        value = parse_share(text)
    except InputError as error:
        raise error.at(place=name) from None
    if not 0 < value < 1:
        raise InputError(f'{text!r} is not between 0 and 1; write a probability as 0.95 or "95 %"', place=name)
    return value


def amount(text: str, unit: str, name: str, *, difference: bool = True) -> float:
    from calauto.quantities import to_unit

    try:
        return to_unit(text, unit, difference=difference)
    except InputError as error:
        raise error.at(place=name) from None


def unit_from(unit: str | None, *amounts: str | None) -> str:
    """The unit asked for, else that of the first amount given."""
    from calauto.quantities import canonical_unit, parse_quantity

    if unit is not None:
        return canonical_unit(unit)
    return next((parse_quantity(text.lstrip("± ")).unit for text in amounts if text is not None), "")


def refuse_unused(why: str, **options: object) -> None:
    """An option that would be ignored is refused: whoever gave it expects an effect."""
    for name, value in options.items():
        if value is not None and value is not False and value != []:
            raise InputError(f"--{name.replace('_', '-')} has no effect {why}")
