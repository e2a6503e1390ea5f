"""What a bench file says about a certificate that is kept elsewhere."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileDate, FileModel, FunctionName
from calauto.quantities import to_unit, unit_info
from calauto.quantities.functions import AC_FUNCTIONS, FUNCTION_UNITS

ErrorMeans = Literal["indication-minus-true", "true-minus-nominal"]
FigureName = Literal["nominal", "indication", "true", "correction", "error", "range", "expanded"]
ColumnName = Literal[
    "nominal", "indication", "true", "correction", "error", "range", "frequency", "expanded", "k", "dof", "unit",
    "function", "channel", "phase", "conformity", "number", "issued", "due", "laboratory", "serial", "model",
]  # fmt: skip


class CertificateLayout(FileModel):
    """How one laboratory sets out its certificates: what holds for its next one too."""

    columns: dict[ColumnName, str] = Field({}, description="The heading of a column, or the name of a DCC's quantity.")
    ignore: list[str] = Field([], description="The headings of columns that change nothing.")
    units: dict[FigureName, str] = Field(
        {}, description="The unit of one column's bare numbers, such as `{expanded: ppm}`. 1 is a plain ratio."
    )
    rows: dict[str, str] = Field({}, description="Only a table's rows that have this text under this heading.")
    function: FunctionName | None = Field(None, description="Of the points that name none, such as dcv.")
    results: dict[str, FunctionName] | None = Field(
        None, description="The results of a DCC to read, or a table's titles of functions: each name and function."
    )
    k: float | None = Field(None, gt=0, description="Where the file gives no coverage factor.")
    error_means: ErrorMeans | None = Field(
        None, description="Where the file's own figures do not show an error's sign."
    )
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


class CertificateSource(CertificateLayout):
    """A file or an earlier run, with whatever it does not state itself."""

    file: str | None = Field(None, description="A YAML, DCC, CSV or xlsx file.")
    run: str | None = Field(None, description="The id of a run in this lab.")
    number: str | None = None
    issued: FileDate | None = None
    due: FileDate | None = Field(None, description="The lab sets its own intervals, so this goes before the file's.")
    laboratory: str | None = None
    serial: str | None = None
    mapping: str | None = Field(None, description="A saved mapping, or `none`. Default: the one that fits the file.")
    nominal: Amount | None = Field(None, description="Of an artefact whose DCC gives only its measured value.")
    frequency: Amount | None = Field(None, description="Of the AC points that state none.")
    unit: str | None = Field(None, description="Of a table's numbers, where neither header nor cell gives one.")
    channel: str | None = Field(None, description="Where the file or run covers several.")
    phase: Literal["as-found", "as-left"] | None = Field(None, description="Where the file has both. Default: as left.")

    @model_validator(mode="after")
    def _names_one_source(self) -> Self:
        if (self.file is None) == (self.run is None):
            raise InputError("give one of `file`, `run` and `points`")
        if self.run is not None and (others := self.model_fields_set - {"run", "due", "channel"}):
            raise InputError(f"with `run`, only `due` and `channel` can be given, not `{min(others)}`")
        if self.frequency is not None:
            to_unit(self.frequency, "Hz")
        if len(set(self.columns.values())) < len(self.columns):
            raise InputError("`columns` gives one heading two meanings")
        return self

    def frequency_of(self, function: str) -> float | None:
        return to_unit(self.frequency, "Hz") if self.frequency is not None and function in AC_FUNCTIONS else None


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def is_dcc(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".dcc")


def function_of(unit: str, given: str | None, frequency: float | None) -> str:
    """The function of a point that names none: the bench's, or the only one that its unit allows."""
    dimension = unit_info(unit).dimension
    possible = [name for name, own in FUNCTION_UNITS.items() if own != "%" and unit_info(own).dimension == dimension]
    if frequency:  # without one, a voltage may still be AC
        possible = [name for name in possible if name in AC_FUNCTIONS]
    if given is not None and (given not in FUNCTION_UNITS or given in possible or len(possible) != 1):
        return given
    if len(possible) != 1:
        such_as = " or ".join(possible) or "a name of your own"
        raise InputError(f"it does not say which function this is; give `function` ({such_as})")
    return possible[0]
