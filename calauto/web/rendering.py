"""What the pages share: the lab of a request, the templates, and paging."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Depends, Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from calauto.lab.lab import Lab
from calauto.quantities import convert, display_unit, round_result
from calauto.reports import text
from calauto.reports.certificate import stated, statements
from calauto.reports.certificate.plot import error_plots
from calauto.reports.certificate.verdict import verdict_of
from calauto.reports.terminal import verdict
from calauto.web.console import Console
from calauto.web.diagram import draw

PAGE_SIZE = 50
MOST_SUGGESTED = 1000
"""Of the assets that a field offers as one types."""


async def _console(request: Request) -> Console:
    """Asynchronous, so that Stop never waits for a worker thread."""
    console: Console = request.app.state.console
    return console


TheConsole = Annotated[Console, Depends(_console)]


def _lab(request: Request, console: TheConsole) -> Iterator[Lab]:
    """The lab, opened for each request as for each command, so that a change to calauto.yaml takes effect at once."""
    with Lab(console.folder) as lab:
        lab.read_only = request.method in ("GET", "HEAD")
        request.state.time_zone = lab.settings.scheduling.time_zone
        yield lab


TheLab = Annotated[Lab, Depends(_lab)]
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**7)]


@dataclass(frozen=True)
class Paging:
    wanted: int
    total: int
    size: int = PAGE_SIZE

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def number(self) -> int:
        return min(self.wanted, self.pages)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size


def link(path: str, *parts: object, **query: object) -> str:
    """A page's address. Users' text goes in the query, since an asset's number may hold slashes or be `..`."""
    given = {key: value for key, value in query.items() if value not in (None, "", False)}
    whole = "/".join([path, *(quote(str(part), safe="") for part in parts)])
    return f"{whole}?{urlencode(given)}" if given else whole


def _other_page(request: Request, number: int) -> str:
    query = {key: value for key, value in request.query_params.items() if key != "token"}
    return "?" + urlencode(query | {"page": number})


def _stated_error(error: float, expanded: float, unit: str) -> str:
    shown = display_unit(max(abs(error), expanded), unit)
    rounded, _ = round_result(*(convert(each, unit, shown, difference=True) for each in (error, expanded)))
    return f"{text.signed(rounded)}\u00a0{text.symbol(shown)}"


@pass_context
def _local(context: Context, time: datetime | None, pattern: str = "%Y-%m-%d %H:%M") -> str:
    """In the lab's time zone, as its certificates and schedules are."""
    zone = getattr(context["request"].state, "time_zone", None)
    return "" if time is None else time.astimezone(ZoneInfo(zone) if zone else None).strftime(pattern)


def _capital(words: str) -> str:
    return words if words.startswith("calauto") else text.sentence_case(words)


_templates = Environment(
    loader=PackageLoader("calauto.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)
_templates.globals.update(link=link, other_page=_other_page, draw=draw, error_plots=error_plots, verdict_of=verdict_of)
_templates.filters.update(
    capital=_capital,
    duration=text.duration,
    conformance=stated.stated_conformance,
    deviations=statements.deviations,
    equipment=text.equipment_name,
    in_words=text.in_words,
    local=_local,
    minus=text.minus,
    phase_title=text.PHASE_TITLES.get,
    point_title=stated.point_title,
    limits=stated.limits_text,
    signed=text.signed,
    span=text.span,
    stated=stated.state,
    stated_error=_stated_error,
    symbol=text.symbol,
    tur=stated.stated_tur,
    verdict=lambda point: verdict(point).plain,
    words=lambda name: _capital(name.replace("-", " ")),
)


def page(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    console: Console = request.app.state.console
    # The version is read first, so that a change made while the page is put together is fetched again.
    version, sitting = console.version, console.sitting
    state = sitting.status if sitting else "idle"
    shared = {
        "request": request,
        "console": console,
        "version": version,
        "sitting": sitting,
        "state": state,
        "active": state in ("running", "stopping"),
        "progress": sitting.operator.progress if sitting else None,
        "problem": "",
    }
    html = _templates.get_template(template).render(shared | context)
    return HTMLResponse(html.encode("utf-8", "replace"), status)


def go_to(address: str) -> RedirectResponse:
    return RedirectResponse(address, 303)
