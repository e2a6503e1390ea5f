"""For the lab: what is due, assets and their intervals, jobs, and recall."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response

from calauto.errors import InputError
from calauto.lab.assets import due, register
from calauto.lab.assets.rows import STATUSES
from calauto.lab.context import lab_date
from calauto.lab.entries import typed_date
from calauto.lab.intervals.advice import METHODS, accept_interval, propose_interval
from calauto.lab.jobs import control
from calauto.lab.recall.search import recall
from calauto.reports.drift import drift_svg
from calauto.web.browser_operator import Conflict
from calauto.web.choices import find_choices
from calauto.web.orders import Order
from calauto.web.rendering import MOST_SUGGESTED, PAGE_SIZE, PageNumber, Paging, TheLab, go_to, link, page
from calauto.web.run_pages import unfinished_runs

router = APIRouter()
_AT_A_GLANCE = 8


class IntervalOrder(Order):
    """The form that accepts an interval. `interval` is the proposal as it was shown."""

    asset: str
    method: str = "auto"
    interval: str
    person: str = ""


class RecallOrder(Order):
    standard: str = ""
    since: str = ""
    run: str = ""
    certificate: str = ""
    corrections: str = ""


@router.get("/")
def overview(request: Request, lab: TheLab) -> Response:
    overdue, waiting = due.count_due(lab, within=-1), control.list_job_runs(lab, state="waiting")
    return page(
        request,
        "overview.html",
        name=lab.settings.name,
        overdue=overdue,
        due_soon=due.count_due(lab) - overdue,
        within=due.USUAL_DAYS,
        entries=due.list_due(lab, limit=_AT_A_GLANCE),
        waiting_count=len(waiting),
        waiting=[(control.get_job(lab, each.job), each) for each in waiting[:_AT_A_GLANCE]],
        unfinished=[run for run in unfinished_runs(lab) if all(run.id != each.run for each in waiting[:_AT_A_GLANCE])],
        runs=lab.runs(limit=_AT_A_GLANCE),
    )


@router.get("/due")
def due_list(
    request: Request, lab: TheLab, search: str = "", within: int = due.USUAL_DAYS, page_number: PageNumber = 1
) -> Response:
    paging = Paging(page_number, due.count_due(lab, within=within, search=search))
    entries = due.list_due(lab, within=within, search=search, limit=PAGE_SIZE, offset=paging.offset)
    return page(request, "due.html", entries=entries, paging=paging, search=search, within=within)


@router.get("/assets")
def asset_list(
    request: Request, lab: TheLab, search: str = "", status: str = "", page_number: PageNumber = 1
) -> Response:
    paging = Paging(page_number, register.count_assets(lab, search=search, status=status or None))
    found = register.list_assets(lab, search=search, status=status or None, limit=PAGE_SIZE, offset=paging.offset)
    context = {"search": search, "status": status, "statuses": STATUSES, "today": lab_date(lab)}
    return page(request, "assets.html", assets=found, paging=paging, **context)


@router.get("/asset")
def asset_page(
    request: Request, lab: TheLab, id: str, method: str = "auto", point: str = "", page_number: PageNumber = 1
) -> Response:
    try:
        asset = register.get_asset(lab, id)
    except InputError as error:
        raise HTTPException(404, error.cause) from None
    context: dict[str, Any] = {"advice": None, "chart": "", "no_advice": ""}
    try:
        advice = context["advice"] = propose_interval(lab, asset.id, method=method, point=point)
        context["chart"] = drift_svg(advice.chart) if advice.chart else ""
    except InputError as error:
        context["no_advice"] = str(error)
    history = register.asset_history(lab, asset.id)[::-1]
    paging = Paging(page_number, len(history))
    context |= {"history": history[paging.offset : paging.offset + PAGE_SIZE], "paging": paging}
    context |= {"method": method, "methods": METHODS, "point": point, "today": lab_date(lab)}
    return page(request, "asset.html", asset=asset, **context)


@router.post("/asset/interval")
def accept(order: Annotated[IntervalOrder, Form()], lab: TheLab) -> Response:
    advice = propose_interval(lab, order.asset, method=order.method)
    if str(advice.interval) != order.interval:
        raise Conflict(f"the proposal for {advice.asset.id} has changed since it was shown. Look at it again")
    if advice.interval != advice.asset.interval:
        accept_interval(lab, advice, person=order.person)
    return go_to(link("/asset", id=advice.asset.id))


@router.get("/jobs")
def job_list(request: Request, lab: TheLab, search: str = "", page_number: PageNumber = 1) -> Response:
    paging = Paging(page_number, control.count_jobs(lab, search=search))
    found = control.list_jobs(lab, search=search, limit=PAGE_SIZE, offset=paging.offset)
    return page(request, "jobs.html", jobs=found, paging=paging, search=search)


@router.get("/jobs/{number}")
def job_page(request: Request, number: int, lab: TheLab, page_number: PageNumber = 1) -> Response:
    try:
        job = control.get_job(lab, number)
    except InputError as error:
        raise HTTPException(404, error.cause) from None
    times = control.list_job_runs(lab, job=job.id, limit=PAGE_SIZE + 1, offset=(page_number - 1) * PAGE_SIZE)
    return page(request, "job.html", job=job, times=times[:PAGE_SIZE], number=page_number, more=len(times) > PAGE_SIZE)


@router.get("/recall")
def recall_page(request: Request, order: Annotated[RecallOrder, Query()], lab: TheLab) -> Response:
    choices, found, problem = find_choices(lab.folder), None, ""
    try:
        if order.standard:
            found = recall(
                lab,
                order.standard,
                since=typed_date("Since", order.since),
                run=order.run or None,
                certificate=choices.path("certificate", order.certificate) if order.certificate else None,
                corrections=[each.strip() for each in order.corrections.split(";") if each.strip()],
            )
    except InputError as error:
        problem = str(error)
    return page(
        request,
        "recall.html",
        400 if problem else 200,
        order=order,
        found=found,
        problem=problem,
        certificates=choices.of("certificate"),
        standards=[each for each in register.list_assets(lab, limit=MOST_SUGGESTED) if each.standard],
    )
