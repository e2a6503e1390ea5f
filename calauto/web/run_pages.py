"""Runs: the list, each one down to its budgets and raw readings, and its certificates."""

import threading
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Form, HTTPException, Request, Response

from calauto.engine.record.history import read_record
from calauto.errors import InputError
from calauto.lab import certificates
from calauto.lab.assets.effects import effect_of
from calauto.lab.entries import typed_date
from calauto.lab.lab import Lab
from calauto.lab.runs.certified import can_recalculate, discrepancies
from calauto.reports.certificate import tables
from calauto.reports.certificate.formats import FORMATS, check_format
from calauto.reports.certificate.model import Certificate
from calauto.reports.text import PHASE_TITLES
from calauto.results import RunResult
from calauto.web.browser_operator import Conflict
from calauto.web.choices import find_choices
from calauto.web.orders import Order
from calauto.web.rendering import PAGE_SIZE, PageNumber, Paging, TheLab, go_to, link, page

router = APIRouter(prefix="/runs")
_READINGS_TO_A_PAGE = 500
_issuing = threading.Lock()


class IssueOrder(Order):
    """The form that issues a certificate. `follows` is the latest one that it saw, so sent twice it issues once."""

    authorised_by: str = ""
    follows: str = ""
    change: Literal["amend", "replace"] | None = None
    reason: str = ""
    earlier: str = ""
    customer: str = ""
    customer_address: str = ""
    due: str = ""
    opinion: str = ""
    budgets: bool = False


def unfinished_runs(lab: Lab, limit: int = 5) -> list[RunResult]:
    found = (run for status in ("running", "stopped") for run in lab.runs(status=status, limit=limit))
    return sorted(found, key=lambda run: run.started, reverse=True)[:limit]


@router.get("")
def runs(request: Request, lab: TheLab, search: str = "", status: str = "", page_number: PageNumber = 1) -> Response:
    paging = Paging(page_number, lab.count_runs(search=search, status=status or None))
    found = lab.runs(search=search, status=status or None, limit=PAGE_SIZE, offset=paging.offset)
    return page(request, "runs.html", runs=found, paging=paging, search=search, status=status)


@router.get("/{run_id}")
def run(request: Request, run_id: str, lab: TheLab) -> Response:
    result = _result(lab, run_id)
    return page(
        request,
        "run.html",
        run=result,
        phases=_phases(Certificate(result=result, lab=lab.settings, folder=lab.folder)),
        effect=effect_of(lab, result.id),
        issued=certificates.latest_issue(lab, result.id),
        benches=find_choices(lab.folder).of("bench") if result.status == "stopped" else [],
    )


@router.get("/{run_id}/points/{number}")
def point(request: Request, run_id: str, number: int, lab: TheLab, page_number: PageNumber = 1) -> Response:
    result = _result(lab, run_id)
    numbered = [*result.points, *result.zeros]
    if not 1 <= number <= len(numbered):
        raise HTTPException(404, f"run {result.id} has no point {number}: it has {len(result.points)}")
    shown, record = numbered[number - 1], read_record(lab.store.events(result.id))
    plan = record.plan
    steps = {step for each in (*plan.points, *plan.zeros) if each.key == shown.key for step in each.steps}
    raw = [
        each
        for each in record.raw_readings()
        if each.phase == shown.phase
        and each.step in steps
        and (each.channel in ("", shown.channel) or not shown.channel)
    ]
    context = {"run": result, "point": shown, "number": number, "budget": tables.budget_table(shown)}
    return page(request, "point.html", **context, **_paged_readings(raw, page_number))


@router.get("/{run_id}/readings")
def readings(request: Request, run_id: str, lab: TheLab, page_number: PageNumber = 1) -> Response:
    result = _result(lab, run_id)
    raw = list(read_record(lab.store.events(result.id)).raw_readings())
    return page(request, "readings.html", run=result, **_paged_readings(raw, page_number))


@router.get("/{run_id}/review")
def review(request: Request, run_id: str, lab: TheLab) -> Response:
    result = _result(lab, run_id)
    last = certificates.latest_issue(lab, result.id)
    kept = {"customer": result.customer, "customer_address": result.customer_address, **(last.details if last else {})}
    names = ("customer", "customer_address", "due", "opinion", "budgets")
    return _review(request, lab, result, IssueOrder(**{name: kept[name] for name in names if kept.get(name)}))


@router.post("/{run_id}/issue")
def issue(request: Request, run_id: str, order: Annotated[IssueOrder, Form()], lab: TheLab) -> Response:
    result = _result(lab, run_id)
    try:
        with _issuing:
            last = certificates.latest_issue(lab, result.id)
            if last is not None and last.number != order.follows:
                raise Conflict(f"{last.number} has been issued since this form was opened, so no other was")
            certificates.issue(
                lab,
                result.id,
                order.authorised_by,
                change=order.change or ("replace" if order.earlier else None),
                reason=order.reason,
                earlier=order.earlier or None,
                customer=order.customer,
                customer_address=order.customer_address,
                due=typed_date("Next due", order.due) or "none",
                opinion=order.opinion,
                budgets=order.budgets,
            )
    except (InputError, Conflict) as error:
        return _review(request, lab, result, order, str(error))
    return go_to(link("/runs", result.id, "review"))


@router.get("/{run_id}/certificate")
def download(run_id: str, lab: TheLab, format: str = "pdf", number: str = "", budgets: bool = False) -> Response:
    """The file that was issued under `number`; otherwise the run's latest, or a draft. Never shown as a page of ours,
    since a lab's own template may hold anything."""
    result, format = _result(lab, run_id), check_format(format)
    issued = lab.store.find_issue(number) if number else certificates.latest_issue(lab, result.id)
    if issued is None:
        content = certificates.draft(lab, result.id, format, budgets=budgets)
    elif issued.run_id == result.id:
        content = lab.store.issued_file(issued.number, format)
    else:
        raise HTTPException(404, f"certificate {number} is of run {issued.run_id}, not of {result.id}")
    disposition = f"attachment; filename*=UTF-8''{quote(certificates.file_name(result.id, format, issued))}"
    return Response(content, media_type=FORMATS[format].media_type, headers={"Content-Disposition": disposition})


def _result(lab: Lab, run_id: str) -> RunResult:
    try:
        return lab.result(run_id)
    except InputError as error:
        raise HTTPException(404, error.cause) from None


def _paged_readings(raw: list[Any], number: int) -> dict[str, Any]:
    paging = Paging(number, len(raw), _READINGS_TO_A_PAGE)
    return {"readings": raw[paging.offset : paging.offset + paging.size], "paging": paging}


def _review(request: Request, lab: Lab, result: RunResult, order: IssueOrder, problem: str = "") -> Response:
    return page(
        request,
        "review.html",
        400 if problem else 200,
        run=result,
        order=order,
        problem=problem,
        issues=lab.store.issues(result.id),
        omissions=certificates.omissions(lab, result.id),
        findings=discrepancies(lab.store, result),
        recalculated=can_recalculate(result),
        formats=FORMATS,
    )


def _phases(certificate: Certificate) -> list[dict[str, Any]]:
    """The certificate's own tables, so that a signatory reviews the very figures that will be printed."""
    result, phases = certificate.result, []
    numbers = {id(point): number for number, point in enumerate((*result.points, *result.zeros), 1)}
    for phase, title in PHASE_TITLES.items():
        blocks = [
            (tables.results_table(certificate, group), [(numbers[id(point)], point) for point in group.points])
            for group in certificate.groups.get(phase, ())
        ]
        if zeros := certificate.zeros(phase):
            blocks.append((tables.zeros_table(zeros), [(numbers[id(zero)], zero) for zero in zeros]))
        if figures := [figure for figure in result.figures if figure.phase == phase]:
            blocks.append((tables.figures_table(certificate, figures), []))
        if checks := [check for check in result.checks if check.phase == phase]:
            blocks.append((tables.checks_table(checks), []))
        if blocks:
            phases.append({"title": title, "points": result.phase(phase), "tables": blocks})
    return phases
