"""The JSON routes: what the bench page uses, and what a script needs to take its place."""

import asyncio
from dataclasses import asdict
from typing import Any, Literal

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field

from calauto.dialogue import Hookup, Prompt
from calauto.results import Decision, RunResult
from calauto.web.browser_operator import PendingPrompt
from calauto.web.choices import find_choices
from calauto.web.console import Console
from calauto.web.orders import Answer, Order, ResumeOrder, StartOrder
from calauto.web.rendering import TheConsole, TheLab

_NEXT_QUESTION_SECONDS = 0.4


class Problem(BaseModel):
    error: str


# The guard checks the token. This dependency only describes it.
router = APIRouter(
    prefix="/api/v1",
    dependencies=[Depends(HTTPBearer(auto_error=False, description="The token in the address printed at the start."))],
    responses={
        "4XX": {"model": Problem, "description": "400 for bad input; 409 where the bench has moved on."},
        503: {"model": Problem, "description": "The lab's database could not be used."},
    },
)


class Asked(BaseModel):
    id: str
    type: Literal["prompt", "question"] = Field(description="A prompt takes yes or no, and a question takes text.")
    kind: str
    text: str
    hookup: Hookup | None = None
    unit: str = ""
    hint: str = ""
    problem: str = ""
    optional: bool = False


class Source(BaseModel):
    live: bool
    hazardous: bool
    output: str


class Alarm(BaseModel):
    id: str
    text: str


class BenchState(BaseModel):
    status: Literal["idle", "running", "stopping", "stopped", "finished", "refused"] = "idle"
    run: str | None = None
    simulated: bool = False
    phase: str = ""
    step: str = ""
    done: int = Field(0, description="Steps of this phase.")
    total: int = 0
    seconds_left: float | None = Field(None, description="In this phase, at a real bench.")
    source: Source = Source(live=False, hazardous=False, output="")
    asking: Asked | None = None
    decision: Decision | None = None
    message: str = Field("", description="Why it stopped or was refused.")
    alarms: list[Alarm] = Field([], description="Each says that a source may be live.")


class Acknowledgement(Order):
    alarm: str = Field(description="The alarm's `id`.")
    operator: str = Field("", description="Who has seen it in standby. Left out, it is whoever worked here last.")


class Names(BaseModel):
    procedures: list[str]
    benches: list[str]


@router.get("/choices", operation_id="choices")
def choices(console: TheConsole) -> Names:
    """The procedures and benches that a run may name."""
    found = find_choices(console.folder)
    return Names(
        procedures=[each.name for each in found.of("procedure")], benches=[each.name for each in found.of("bench")]
    )


@router.get("/bench", operation_id="bench")
async def bench(console: TheConsole) -> BenchState:
    """How the present or latest run stands, and what it is asking."""
    console.watch()
    return _state(console)


@router.post("/bench/start", operation_id="start", status_code=202)
def start(order: StartOrder, console: TheConsole, lab: TheLab) -> BenchState:
    """Begin a run. If pre-flight refuses it, the bench's status becomes `refused`."""
    console.start(lab, order)
    return _state(console)


@router.post("/bench/resume", operation_id="resume", status_code=202)
def resume(order: ResumeOrder, console: TheConsole, lab: TheLab) -> BenchState:
    """Go on with a stopped run."""
    console.resume(lab, order)
    return _state(console)


@router.post("/bench/answer", operation_id="answer")
async def answer(given: Answer, console: TheConsole) -> BenchState:
    """Answer what is being asked. An answer to anything earlier is refused."""
    console.answer(given.prompt, given.answer)
    # The next question is usually a moment away. Waiting for it keeps the field under a typist's fingers.
    for _ in range(round(_NEXT_QUESTION_SECONDS / 0.01)):
        sitting = console.active
        if sitting is None or sitting.operator.progress.asking:
            break
        await asyncio.sleep(0.01)
    return _state(console)


@router.post("/bench/stop", operation_id="stop", status_code=202)
async def stop(console: TheConsole) -> BenchState:
    """Put the sources in standby now, and stop the run so that it can be resumed."""
    console.stop()
    return _state(console)


@router.post("/bench/acknowledge", operation_id="acknowledge")
def acknowledge(given: Acknowledgement, console: TheConsole) -> BenchState:
    """Take down an alarm, once a person has seen the source to be in standby."""
    console.acknowledge(given.alarm, given.operator)
    return _state(console)


@router.get("/runs/{run}", operation_id="run")
def run_result(run: str, lab: TheLab) -> RunResult:
    """A run's results, as `calauto show --json` gives them."""
    return lab.result(run)


def _state(console: Console) -> BenchState:
    sitting, state = console.sitting, dict[str, Any]()
    if sitting is not None:
        status, progress, result = sitting.status, sitting.operator.progress, sitting.result
        state = {key: getattr(progress, key) for key in ("run", "phase", "step", "done", "total", "seconds_left")}
        state |= {
            "status": status,
            "simulated": sitting.simulated,
            "source": Source(live=bool(progress.output), hazardous=progress.hazardous, output=progress.output),
            "asking": _asked(progress.asking) if progress.asking and status == "running" else None,
            "decision": result and result.decision,
            "message": result.message if result else sitting.refusal,
        }
    return BenchState(**state, alarms=[Alarm(id=key, text=text) for key, text in console.alarms.items()])


def _asked(asking: PendingPrompt) -> Asked:
    what = asking.what
    if isinstance(what, Prompt):
        return Asked(id=asking.id, type="prompt", kind=what.kind, text=what.text, hookup=what.hookup)
    return Asked(id=asking.id, type="question", **{key: each for key, each in asdict(what).items() if key != "subject"})
