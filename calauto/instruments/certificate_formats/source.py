"""What a bench file says about a certificate that is kept elsewhere."""

from typing import Literal, Self

from pydantic import Field, model_validator

from calauto.errors import InputError
from calauto.files import Amount, FileDate, FileModel, FunctionName
from calauto.quantities import to_unit, unit_info
from calauto.quantities.functions import AC_FUNCTIONS, FUNCTION_UNITS

ErrorMeans = Literal["indication-minus-true", "true-minus-nominal"]


class CertificateSource(FileModel):
    """A file or an earlier run, with whatever it does not state itself."""

    file: str | None = Field(None, description="A YAML, DCC, CSV or xlsx file.")
    run: str | None = Field(None, description="The id of a run in this lab.")
    number: str | None = None
    issued: FileDate | None = None
    due: FileDate | None = Field(None, description="The lab sets its own intervals, so this goes before the file's.")
    laboratory: str | None = None
    serial: str | None = None
    function: FunctionName | None = Field(None, description="Of the points that name none, such as dcv.")
    results: dict[str, FunctionName] | None = Field(
        None, description="The results of a DCC to read: each name and function."
    )
    frequency: Amount | None = Field(None, description="Of the AC points that state none.")
    unit: str | None = Field(None, description="Of a table's numbers, where neither header nor cell gives one.")
    k: float | None = Field(None, gt=0, description="Where the file gives no coverage factor.")
    error_means: ErrorMeans | None = Field(
        None, description="Where the file's own figures do not show an error's sign."
    )
    channel: str | None = Field(None, description="Where the file or run covers several.")
    phase: Literal["as-found", "as-left"] | None = Field(None, description="Where the file has both. Default: as left.")
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _names_one_source(self) -> Self:
        if (self.file is None) == (self.run is None):
            raise InputError("give one of `file`, `run` and `points`")
        if self.run is not None and (others := self.model_fields_set - {"run", "due", "channel"}):
            raise InputError(f"with `run`, only `due` and `channel` can be given, not `{min(others)}`")
        if self.frequency is not None:
            to_unit(self.frequency, "Hz")
        return self

    def frequency_of(self, function: str) -> float | None:
        return to_unit(self.frequency, "Hz") if self.frequency is not None and function in AC_FUNCTIONS else None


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
        raise InputError(f"it does not say which function this is; give `function` in the bench file ({such_as})")
    return possible[0]
