"""`calauto jobs ...`."""

from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import typer

from calauto.cli.common import BenchOption, JsonOption, LabOption, OnlyOption, print_json
from calauto.cli.listing import Limit, Offset, Search, one_line, print_facts, print_table, to_stderr, warn
from calauto.errors import InputError
from calauto.lab.jobs import control
from calauto.lab.jobs.cron import in_words, times_after
from calauto.lab.jobs.request import JobRequest, check_job
from calauto.lab.jobs.rows import Job, JobRun, JobState
from calauto.lab.lab import Lab
from calauto.lab.queue import outbox
from calauto.methods.procedure import seconds

app = typer.Typer(help="Schedule calibrations.", rich_markup_mode=None)

_JobArgument = Annotated[str, typer.Argument(metavar="JOB", help="Its number or its name.")]


@app.command()
def add(
    bench: BenchOption,
    procedure: Annotated[str, typer.Argument(help="A file or a shipped name. Default: the asset's.")] = "",
    cron: Annotated[str | None, typer.Option(help="Minute, hour, day, month and weekday: '30 2 * * mon'.")] = None,
    at: Annotated[str | None, typer.Option(help="Once, at '2027-03-01 02:30' or 'now'.")] = None,
    when_due: Annotated[bool, typer.Option("--when-due", help="Whenever the asset falls due.")] = False,
    days_before: Annotated[int, typer.Option(help="With --when-due: this many days early.")] = 0,
    asset: Annotated[str, typer.Option(help="The UUT's number in the list of assets.")] = "",
    name: Annotated[str, typer.Option(help="The job's name. Default: the asset and the procedure's title.")] = "",
    time_zone: Annotated[
        str | None, typer.Option("--time-zone", "--tz", help="Such as Europe/Berlin. Default: the lab's, else UTC.")
    ] = None,
    missed: Annotated[
        Literal["once", "skip"], typer.Option(help="Times missed by over an hour: run once for them all, or skip them.")
    ] = "once",
    retries: Annotated[int, typer.Option(help="Further attempts after a fault.")] = 2,
    retry_after: Annotated[str, typer.Option(help="The wait before each retry, such as '90 s'.")] = "5 min",
    only: OnlyOption = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulators.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Draws the simulators' true errors and noise.")] = 0,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say whether it can run unattended.")] = False,
    as_json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Add a job, and say whether it can run with nobody present."""
    try:
        wait = seconds(retry_after)
    except InputError as error:
        raise error.at(place="--retry-after") from None
    request = JobRequest(
        procedure=procedure,
        bench=bench,
        asset=asset,
        name=name.strip(),
        cron=cron,
        at=None if at is None else _time(at),
        when_due=when_due,
        days_before=days_before,
        time_zone=time_zone,
        missed=missed,
        retries=retries,
        retry_seconds=wait,
        simulate=simulate,
        seed=seed,
        only=tuple(only or ()),
    )
    with Lab(lab) as opened, to_stderr(as_json):
        check = check_job(opened, request)
        job = None if dry_run else control.add_job(opened, check)
        if job is not None:
            print(one_line(f"Added job {job.id}: {job.name}, on {job.bench}."))
            print(_timetable(job))
        _print_needs(check.needs_operator)
        for problem in check.problems:
            warn(f"today its run would be refused: {problem}")
        timed = at is not None and at.strip().lower() != "now"
        if timed and check.row["next_time"] < datetime.now(UTC):
            warn(f"{at} has passed, so it is due at once")
        if (cron or timed) and not (time_zone or opened.settings.scheduling.time_zone):
            warn("times are in UTC. Give --time-zone, or `scheduling: {time_zone: ...}` in calauto.yaml")
    if as_json:
        print_json((job.to_json() if job else {"needs_operator": check.needs_operator}) | {"problems": check.problems})


def _time(text: str) -> datetime:
    try:
        time = datetime.now(UTC) if text.strip().lower() == "now" else datetime.fromisoformat(text.strip())
    except ValueError:
        time = None
    if time is None or not 1970 < time.year < 3000:
        raise InputError(f"{text!r} is not a time; write it like '2027-03-01 02:30'", place="--at")
    return time


def _local(job: Job, time: datetime | None) -> str:
    return f"{time.astimezone(ZoneInfo(job.time_zone)):%a %Y-%m-%d %H:%M %Z}" if time else ""


def _timetable(job: Job) -> str:
    if job.cron and job.next_time:
        times = [job.next_time, *islice(times_after(job.cron, job.time_zone, job.next_time), 2)]
        return f"{in_words(job.cron)}, {job.time_zone}. Next: {'; '.join(_local(job, each) for each in times)}."
    return (
        f"Once, {_local(job, job.next_time) or 'which has come'}."
        if job.trigger == "once"
        else f"It runs {job.schedule}."
    )


def _print_needs(needs: list[str]) -> None:
    print("It will wait for an operator, because:" if needs else "It can run unattended.")
    for need in needs:
        print(f"  - {one_line(need)}")


def state_in_words(run: JobRun | None) -> str:
    if run is None:
        return ""
    state = "waiting for an operator" if run.state == "waiting" else run.state
    words = [f"{state}: {run.decision}" if run.decision else state]
    if run.run:
        words.append(f"calauto resume {run.run}" if run.state in ("waiting", "failed") else f"run {run.run}")
    return ", ".join(words)


@app.command("list")
def list_jobs(
    search: Search = "", limit: Limit = None, offset: Offset = 0, as_json: JsonOption = False, lab: LabOption = Path()
) -> None:
    """List the jobs, and how each stands."""
    with Lab(lab) as opened:
        listed = control.list_jobs(opened, search=search, limit=limit, offset=offset)
        undelivered = outbox.undelivered(opened)
    if as_json:
        print_json([job.to_json() for job in listed])
    elif listed:
        rows = (
            (
                j.id,
                j.name,
                j.bench,
                j.schedule,
                "paused" if j.state == "paused" else _local(j, j.next_time),
                state_in_words(j.last),
            )
            for j in listed
        )
        print_table(("Job", "Name", "Bench", "Schedule", "Next", "Last"), rows)
    else:
        print("No job matches." if search or offset else "No jobs yet: use `calauto jobs add`.")
    if undelivered:
        warn(f"messages not delivered: {len(undelivered)}. The last: {undelivered[-1]['problem']}")


@app.command()
def show(
    job: _JobArgument, limit: Limit = 20, offset: Offset = 0, as_json: JsonOption = False, lab: LabOption = Path()
) -> None:
    """Show a job and its latest runs."""
    with Lab(lab) as opened:
        found = control.get_job(opened, job)
        runs = control.list_job_runs(opened, job=found.id, limit=limit, offset=offset)
    if as_json:
        print_json(found.to_json() | {"runs": [run.to_json() for run in runs]})
        return
    facts = {"Job": found.id, "Name": found.name, "State": found.state, "Procedure": found.procedure}
    facts |= {"Bench": found.bench, "Asset": found.asset or "", "Schedule": _timetable(found)}
    facts |= {"Retries": f"{found.retries}, after {found.retry_seconds:g} s", "Only": ", ".join(found.options["only"])}
    print_facts([*facts.items(), ("Simulated", found.options["simulate"] and "yes")])
    _print_needs(found.needs_operator)
    if runs:
        print()
        rows = ((_local(found, r.scheduled), r.state, r.run, r.decision, r.failures or "", r.message) for r in runs)
        print_table(("Scheduled", "State", "Run", "Decision", "Faults", "Message"), rows)


@app.command("run")
def queue(job: _JobArgument, lab: LabOption = Path()) -> None:
    """Have the next worker run a job now, or try again one that failed."""
    with Lab(lab) as opened:
        print(f"Job {control.queue_job(opened, job).id} is queued. A worker, or `calauto worker --once`, will run it.")


@app.command()
def cancel(job: _JobArgument, lab: LabOption = Path()) -> None:
    """Give up a job's run that is queued or waiting. Its later times stand."""
    with Lab(lab) as opened:
        print(f"Cancelled the run of job {control.cancel_job_run(opened, job).id}.")


def _set_state(lab: Path, job: str, state: JobState) -> None:
    with Lab(lab) as opened:
        found = control.set_job_state(opened, job, state)
    going = " Its present run goes on." if found.last and found.last.state == "running" else ""
    print(f"Job {found.id} is {found.state}.{going}")


@app.command()
def pause(job: _JobArgument, lab: LabOption = Path()) -> None:
    """Stop scheduling a job."""
    _set_state(lab, job, "paused")


@app.command()
def resume(job: _JobArgument, lab: LabOption = Path()) -> None:
    """Schedule a paused job again. To go on with a run that waits for an operator, use `calauto resume`."""
    _set_state(lab, job, "active")


@app.command()
def remove(job: _JobArgument, lab: LabOption = Path()) -> None:
    """Remove a job. Its runs stay on record."""
    _set_state(lab, job, "removed")


@app.command("test-message")
def test_message(lab: LabOption = Path()) -> None:
    """Send a test through the lab's e-mail and webhook settings."""
    with Lab(lab) as opened:
        print(f"Sent by {' and '.join(outbox.send_test(opened))}.")
