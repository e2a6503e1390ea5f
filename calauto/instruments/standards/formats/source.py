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
    """How one laboratory sets out its certificates. A saved mapping keeps these keys for its next one."""

    columns: dict[ColumnName, str] = Field(
        {},
        description="Which column of a table, or quantity of a DCC, is which: `{true: Ist, nominal: Soll}`. It goes "
        "before any heading that calauto knows. A DCC takes `nominal`, `indication`, `true`, "
        "`correction`, `error`, `range` and `frequency`.",
    )
    ignore: list[str] = Field(
        [], description="The headings of a table's columns that change nothing: `[Remarks]`. It cannot hide a failure."
    )
    units: dict[FigureName, str] = Field(
        {},
        description="The unit of the bare numbers in one of a table's columns: `{expanded: ppm}`. `1` is a plain "
        "ratio.",
    )
    rows: dict[str, str] = Field(
        {},
        description="Read only a table's rows that have this text under this heading: `{Condition: After}`. It cannot "
        "choose by a verdict.",
    )
    function: FunctionName | None = Field(
        None,
        description="The function of the points that name none: `dcv`, `acv`, `dci`, `aci`, `ohm2`, `ohm4`, or a name "
        "of your own. It is not needed for length, temperature, frequency, or a voltage or current that "
        "has a frequency.",
    )
    results: dict[str, FunctionName] | None = Field(
        None,
        description="A DCC's results to read, or what a table's titles of functions mean: `{DC voltage: dcv, AC "
        "voltage: acv}`.",
    )
    k: float | None = Field(
        None, gt=0, description="The coverage factor, for a table with no such column or a DCC's relative uncertainty."
    )
    error_means: ErrorMeans | None = Field(
        None,
        description="How the certificate defines its error. It is needed where the file has only a nominal value and "
        "an error. A meter's is its indication less the true value; for a calibrator or a gauge block, "
        "many laboratories give the true value less the nominal one.",
    )
    sheet: str | None = Field(
        None, description="The workbook's sheet. Default: the first visible one that holds results."
    )
    encoding: str | None = Field(
        None, description="A CSV file's encoding, such as cp1251, where it cannot be told from the file."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="A table's decimal mark, where it cannot be told from the file."
    )


class CertificateSource(CertificateLayout):
    """A standard's certificate that is kept in a file or is an earlier run, with whatever it does not state itself."""

    file: str | None = Field(None, description="A YAML, DCC, CSV or xlsx file, relative to the bench file.")
    run: str | None = Field(
        None,
        description="In place of `file`, the id of a finished run in this lab that did not fail. Only `due` and "
        "`channel` go with it.",
    )
    number: str | None = Field(None, description="The certificate's number. It is refused if the file states another.")
    issued: FileDate | None = Field(
        None, description="The certificate's date. It is refused if the file states another."
    )
    due: FileDate | None = Field(
        None,
        description="The due date, used in place of the file's, as the lab sets its own intervals. None is ever "
        "invented.",
    )
    laboratory: str | None = Field(None, description="The laboratory that issued it, in place of the file's.")
    serial: str | None = Field(
        None,
        description="The serial number that it is for, in place of the file's. This vouches for a file that does not "
        "show it.",
    )
    mapping: str | None = Field(
        None,
        description="The name of a saved mapping, or `none`. Default: the one that fits the file. Keys given here go "
        "before it.",
    )
    nominal: Amount | None = Field(
        None, description="The nominal value of an artefact whose DCC gives only its measured value."
    )
    frequency: Amount | None = Field(None, description="The frequency of the AC points that state none.")
    unit: str | None = Field(
        None, description="The unit of a table's numbers, where neither header nor cell gives one."
    )
    channel: str | None = Field(None, description="The channel to read, where the file or run covers several.")
    phase: Literal["as-found", "as-left"] | None = Field(
        None, description="Which results to read, where the file has them as found and as left. Default: as left."
    )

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
