"""The certificate as one HTML file that loads nothing and runs nothing."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, TemplateSyntaxError
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from calauto.errors import InputError
from calauto.files import read_text
from calauto.reports.certificate.assets import TEMPLATES, FromLab, lab_path, read_logo
from calauto.reports.certificate.layout import lay_out
from calauto.reports.certificate.model import Certificate


def write_html(certificate: Certificate) -> bytes:
    return render(certificate, lay_out(certificate), lab_path(certificate, "html_template"))


def render(document: FromLab, pages: dict[str, Any], own_template: Path | None = None) -> bytes:
    """A document as HTML. `pages` has the keys that `lay_out` gives."""
    logo = read_logo(document)
    source = read_text(own_template) if own_template else (TEMPLATES / "certificate.html").read_text("utf-8")
    environment = SandboxedEnvironment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["css_string"] = _css_string
    logo_address = f"data:{logo.media_type};base64,{b64encode(logo.data).decode('ascii')}" if logo else None
    try:
        page = environment.from_string(source).render(certificate=pages, logo=logo_address)
    except Exception as error:  # a template can raise anything, as by dividing by zero
        if own_template is None:
            raise
        place = f"line {error.lineno}" if isinstance(error, TemplateSyntaxError) else None
        raise InputError(str(error), file=own_template, place=place) from None
    if pages["mark"] not in page:
        cause = "the template must show {{ certificate.mark }}, which marks drafts and simulated runs"
        raise InputError(cause, file=own_template)
    return page.encode("utf-8")


def _css_string(text: str) -> Markup:
    return Markup('"' + "".join(each if each.isalnum() else f"\\{ord(each):06x}" for each in text) + '"')
