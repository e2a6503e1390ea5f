"""The certificate as PDF/A-3, the part of PDF/A that may carry the DCC inside it.

Typst gets users' text as JSON, never as source, so none of it can be taken for markup.
"""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import typst

from calauto.errors import InputError
from calauto.reports.certificate.assets import TEMPLATES, FromLab, lab_path, read_logo
from calauto.reports.certificate.dcc import write_dcc
from calauto.reports.certificate.layout import lay_out
from calauto.reports.certificate.model import Certificate

_DCC_ATTACHMENT = "certificate.dcc.xml"
_NO_GLYPH = "could not be displayed"


def write_pdf(certificate: Certificate) -> bytes:
    issued = certificate.release.issued if certificate.release else datetime.now(UTC)
    dcc = {"dcc": write_dcc(certificate).decode("utf-8"), "dcc_name": _DCC_ATTACHMENT}
    return typeset(certificate, lay_out(certificate), issued, lab_path(certificate, "template"), **dcc)


def typeset(
    document: FromLab, pages: dict[str, Any], issued: datetime, own_template: Path | None = None, **more: str
) -> bytes:
    """A document as PDF. `pages` has the keys that `lay_out` gives."""
    logo = read_logo(document)
    template = own_template or TEMPLATES / "certificate.typ"
    font_folder = lab_path(document, "fonts", folder=True)
    folders = [font_folder] if font_folder else []
    inputs = {
        "certificate": json.dumps(pages, ensure_ascii=False),
        **more,
        "template": f"/{template.name}",
        "fonts": json.dumps(typst.Fonts(False, False, folders).families()),
    }
    if logo is not None:
        inputs["logo"] = json.dumps(list(logo.data))
    try:
        try:
            return _compile(template, inputs, typst.Fonts(False, True, folders), issued)
        except typst.TypstError as error:
            if _NO_GLYPH not in error.message:
                raise
            # The computer's own fonts are a last resort, so that a certificate looks the same wherever it is made.
            return _compile(template, inputs, typst.Fonts(True, True, folders), issued)
    except typst.TypstError as error:
        if _NO_GLYPH in error.message:
            raise _missing_glyph(error.message) from None
        if logo is not None and re.search("image|SVG", error.message) and "logo" in error.diagnostic:
            raise InputError(f"the logo cannot be used: {error.message}", file=logo.path) from None
        if own_template is None:
            raise InputError(f"the PDF could not be made: {error.message}") from None
        line = re.search(rf"{re.escape(template.name)}:(\d+)", error.diagnostic)
        raise InputError(error.message, file=template, place=f"line {line[1]}" if line else None) from None


def _compile(template: Path, inputs: dict[str, str], fonts: typst.Fonts, issued: datetime) -> bytes:
    source = (TEMPLATES / "frame.typ").read_bytes() + b"#include sys.inputs.template\n"
    compiler = typst.Compiler(source, root=template.parent.resolve(), font_paths=fonts, sys_inputs=inputs)
    pdf = compiler.compile(format="pdf", pdf_standards="a-3b", timestamp=int(issued.timestamp()), pdf_tags=False)
    assert isinstance(pdf, bytes)
    return pdf


def _missing_glyph(message: str) -> InputError:
    found = re.search(r'`"(.+?)"`', message)
    characters = re.sub(r"\\u\{(\w+)\}", lambda code: chr(int(code[1], 16)), found[1]) if found else ""
    named = ", ".join(f"{each} (U+{ord(each):04X})" for each in characters) or "one of its characters"
    return InputError(
        f"no font has {named}, so the PDF was not made. Put a font that has it, such as one of the Noto "
        "fonts, in a folder, and name it under `certificates: fonts:` in calauto.yaml"
    )
