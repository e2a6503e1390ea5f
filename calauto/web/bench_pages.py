"""At the bench: choosing a run, its plan, and the run as it goes."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response

from calauto.errors import InputError
from calauto.lab.assets.register import get_asset, list_assets
from calauto.lab.lab import Lab
from calauto.reports.terminal import plan_stages
from calauto.web.choices import find_choices
from calauto.web.console import Console
from calauto.web.orders import ResumeOrder, StartOrder
from calauto.web.rendering import MOST_SUGGESTED, TheConsole, TheLab, go_to, page
from calauto.web.run_pages import unfinished_runs

router = APIRouter(prefix="/bench")


@router.get("")
def bench(request: Request, console: TheConsole) -> Response:
    return page(request, "bench.html") if console.sitting else go_to("/bench/new")


@router.get("/changes")
def changes(request: Request, console: TheConsole, after: int = -1, whole: bool = False) -> Response:
    """The parts of a page that follow the run. Pages ask often rather than hold a connection, because a browser has
    only six to a host, and Stop must always find one free."""
    console.watch()
    return Response(status_code=204) if after == console.version else page(request, "changes.html", whole=whole)


@router.get("/new")
def new(request: Request, order: Annotated[StartOrder, Query()], console: TheConsole, lab: TheLab) -> Response:
    if order.asset and not order.procedure:
        with suppress(InputError):
            asset = get_asset(lab, order.asset)
            order = order.model_copy(
                update={"procedure": asset.procedure, "simulate": order.simulate or asset.simulated}
            )
    if (last := console.last_start) and not order.bench:
        order = order.model_copy(update={"bench": last.bench, "procedure": order.procedure or last.procedure})
    return _form(request, console, lab, order)


@router.get("/plan")
def plan(request: Request, order: Annotated[StartOrder, Query()], console: TheConsole, lab: TheLab) -> Response:
    try:
        preview = console.preview(lab, order)
    except InputError as error:
        return _form(request, console, lab, order, str(error))
    return page(request, "plan.html", order=order, preview=preview, stages=plan_stages(preview))


@router.post("/start")
def start(request: Request, order: Annotated[StartOrder, Form()], console: TheConsole, lab: TheLab) -> Response:
    # The second half of a double click finds its own run going.
    if not (console.active and console.active.order == order):
        try:
            console.start(lab, order)
        except InputError as error:
            return _form(request, console, lab, order, str(error))
    return go_to("/bench")


@router.post("/resume")
def resume(order: Annotated[ResumeOrder, Form()], console: TheConsole, lab: TheLab) -> Response:
    if not (console.active and console.active.order == order):
        console.resume(lab, order)
    return go_to("/bench")


@router.post("/stop")
async def stop(console: TheConsole) -> Response:
    """A plain form, so that Stop works even where the page's script does not."""
    console.stop()
    return go_to("/bench")


def _form(request: Request, console: Console, lab: Lab, order: StartOrder, problem: str = "") -> Response:
    return page(
        request,
        "new.html",
        400 if problem else 200,
        order=order,
        problem=problem,
        choices=find_choices(console.folder),
        assets=list_assets(lab, limit=MOST_SUGGESTED),
        unfinished=unfinished_runs(lab),
    )
