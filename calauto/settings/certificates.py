"""How the lab's certificates look and are numbered. Paths are relative to the lab's folder."""

from typing import Literal

from pydantic import Field

from calauto.files import FileModel


class CertificateSettings(FileModel):
    """How the lab's certificates look and are numbered. Paths are relative to the lab's folder."""

    prefix: str = Field("C-", max_length=24, description="Put before the year in each certificate's number.")
    logo: str | None = Field(None, description="A PNG, JPEG or SVG file.")
    template: str | None = Field(None, description="A typst file that lays out the PDF.")
    html_template: str | None = Field(None, description="A Jinja file that lays out the HTML.")
    fonts: str | None = Field(None, description="A folder of fonts, for scripts that the built-in ones lack.")
    paper: Literal["a4", "letter"] = Field("a4", description="The PDF's paper size.")
    country: str | None = Field(None, pattern="^[A-Z]{2}$", description="The lab's ISO 3166 code, such as UA.")
    traceability: str | None = Field(None, description="In place of the usual sentence on traceability.")
    no_partial_copies: bool = Field(True, description="Say that only complete copies may be made without consent.")
    statements: list[str] = Field([], description="The lab's own sentences, printed on every certificate.")
