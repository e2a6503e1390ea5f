"""`calauto certificate` and `calauto issue`."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.cli.listing import one_line, person, warn
from calauto.cli.records.arguments import RunArgument, check_output
from calauto.cli.streams import tell
from calauto.errors import InputError
from calauto.lab import certificates
from calauto.lab.assets.effects import effect_of
from calauto.lab.entries import typed_date
from calauto.lab.lab import Lab
from calauto.lab.runs import certified
from calauto.lab.runs.affected import affected_runs
from calauto.records.store import Issue
from calauto.reports.certificate.assets import TEMPLATES
from calauto.reports.certificate.formats import FORMATS, check_format

_SUFFIXES = {".htm": "html"} | {format.suffix: name for name, format in FORMATS.items()}


def _write_template(path: Path | None) -> None:
    if path is None:
        return
    keys = {".typ": "template", ".html": "html_template"}
    if path.suffix not in keys:
        raise InputError("a template's name ends in .typ for the PDF, or in .html", file=path)
    if path.exists():
        raise InputError("there is already a file of that name", file=path)
    path.write_bytes((TEMPLATES / f"certificate{path.suffix}").read_bytes())
    print(f"Wrote {path}. To use it, name it under `certificates: {keys[path.suffix]}:` in calauto.yaml.")
    raise typer.Exit


def certificate(
    run: RunArgument,
    format: Annotated[
        str | None,
        typer.Option(
            "--format", "-f", help=f"One of {', '.join(FORMATS)}. By default, from the file's suffix, or pdf."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file, a folder, or - for standard output.")
    ] = None,
    budgets: Annotated[bool, typer.Option("--budgets", help="Add the uncertainty budgets to a draft.")] = False,
    draft: Annotated[bool, typer.Option("--draft", help="Make a new draft, even of a run that is issued.")] = False,
    number: Annotated[str | None, typer.Option(help="One of the run's earlier certificates, as it was issued.")] = None,
    write_template: Annotated[
        Path | None,
        typer.Option(
            callback=_write_template, is_eager=True, help="Write the built-in .typ or .html template to edit."
        ),
    ] = None,
    lab: LabOption = Path(),
    as_json: JsonOption = False,
) -> None:
    """Write a run's certificate: the file as it was issued, or a draft until then."""
    chosen = _format(format, output)
    to_stdout = str(output) == "-"
    if to_stdout and as_json:
        raise InputError("--json and `-o -` both need standard output")
    if draft and number:
        raise InputError("give --draft or --number, not both")
    with Lab(lab) as opened:
        check_output(opened, output)
        run = opened.run_id(run)
        issued = None if draft else _wanted_issue(opened, run, number)
        if issued is None:
            content = certificates.draft(opened, run, chosen, budgets=budgets)
            _warn_of_omissions(opened, run)
        else:
            content = opened.store.issued_file(issued.number, chosen)
    if issued and issued.replaced_by:
        warn(f"{issued.number} is no longer valid: {issued.replaced_by} has replaced it.")
    if issued and budgets and not issued.details.get("budgets"):
        warn(f"{issued.number} was issued without budgets, and never changes. Add --draft for a draft that has them.")
    if to_stdout:
        _write_to_stdout(content, chosen)
        return
    name = certificates.file_name(run, chosen, issued)
    path = Path(name) if output is None else output / name if output.is_dir() else output
    path.write_bytes(content)
    if as_json:
        print_json({"run": run, "format": chosen, "file": str(path), "number": issued.number if issued else None})
    elif issued:
        print(f"Wrote {path}: {issued.number}, as it was issued.")
    else:
        print(f"Wrote {path}, a draft.")


def _write_to_stdout(content: bytes, format: str) -> None:
    """A pipe or a file gets the very bytes. A terminal gets only text, which is guarded as all else is."""
    if not sys.stdout.isatty():
        sys.stdout.buffer.write(content)
    elif format in ("pdf", "xlsx"):
        raise InputError(f"a terminal cannot show {format}; give -o FILE, or redirect standard output")
    else:
        sys.stdout.write(content.decode("utf-8-sig"))


def _run_to_issue(lab: Lab, run: str) -> str:
    run_id = lab.run_id(run)
    if run == "last" and not lab.result(run_id).simulated:
        # Another bench may have started a run since the signatory looked, and an issue cannot be taken back.
        raise InputError(f"give the id of the run that you have reviewed; the newest is {run_id}")
    return run_id


def _format(named: str | None, output: Path | None) -> str:
    name = output.name.lower() if output and not output.is_dir() else ""
    implied = next((_SUFFIXES[suffix] for suffix in sorted(_SUFFIXES, key=len)[::-1] if name.endswith(suffix)), None)
    if named is None:
        if implied is None and Path(name).suffix:
            raise InputError(f"its suffix names no format; give --format, one of {', '.join(FORMATS)}", file=output)
        return implied or "pdf"
    chosen = check_format(named)
    if implied and FORMATS[implied].media_type != FORMATS[chosen].media_type:
        raise InputError(f"its suffix is that of {implied}, but --format is {chosen}", file=output)
    return chosen


def _wanted_issue(lab: Lab, run: str, number: str | None) -> Issue | None:
    if number is None or not lab.has_records:
        return certificates.latest_issue(lab, run)
    issued = lab.store.find_issue(number)
    if issued.run_id != run:
        raise InputError(f"certificate {number} is of run {issued.run_id}, not of {run}")
    return issued


def issue(
    run: RunArgument,
    by: Annotated[
        str | None, typer.Option(help="Who authorises it: a name, not a signature. Default: the login name.")
    ] = None,
    customer: Annotated[str | None, typer.Option(help="The customer's name, in place of the run's.")] = None,
    customer_address: Annotated[str | None, typer.Option(help="The customer's address and contact details.")] = None,
    due: Annotated[
        str | None, typer.Option(help="The next due date, only if agreed with the customer; `none` takes it away.")
    ] = None,
    opinion: Annotated[str | None, typer.Option(help="An opinion or interpretation, printed apart as such.")] = None,
    budgets: Annotated[
        bool | None, typer.Option("--budgets/--no-budgets", help="Add the uncertainty budgets as an annex.")
    ] = None,
    amend: Annotated[bool, typer.Option("--amend", help="Amend the run's certificate.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Withdraw a certificate and issue a new one.")] = False,
    reason: Annotated[str, typer.Option(help="Why it is amended or replaced. It is printed.")] = "",
    earlier: Annotated[str | None, typer.Option(help="The number to replace, where that is another run's.")] = None,
    misidentified: Annotated[
        bool, typer.Option("--misidentified", help="The earlier certificate is of this UUT, though it names another.")
    ] = False,
    difference: Annotated[
        list[str] | None, typer.Option(help="A change to list besides those found by comparison. May be repeated.")
    ] = None,
    lab: LabOption = Path(),
    as_json: JsonOption = False,
) -> None:
    """Authorise and number a run's certificate, or amend or replace one. An issued document never changes."""
    if amend and replace:
        raise InputError("give --amend or --replace, not both")
    with Lab(lab) as opened:
        run = _run_to_issue(opened, run)
        issued = certificates.issue(
            opened,
            run,
            person(by),
            change="amend" if amend else "replace" if replace else None,
            reason=reason,
            earlier=earlier,
            differences=difference or (),
            customer=customer,
            customer_address=customer_address,
            due=_due(due),
            opinion=opinion,
            budgets=budgets,
            misidentified=misidentified,
        )
        _warn_of_omissions(opened, run)
        if misidentified and earlier and (effect := effect_of(opened, opened.store.find_issue(earlier).run_id)):
            tell(one_line(effect))
        if not certified.can_recalculate(result := opened.result(run)):
            warn(f"the method {result.method} is not installed, so the results were not recalculated, as it says.")
    if as_json:
        print_json(_as_json(issued))
        return
    print(f"Issued {issued.details['title']} {issued.number} for run {run}, authorised by {issued.authorised_by}.")
    if replaced := issued.replaces or issued.details.get("reissues"):
        print(f"It {'amends' if amend and issued.replaces else 'replaces'} {replaced}: {reason.strip()}")
        print(*(f"  {line}" for line in issued.details["differences"]), sep="\n")
    print(f"To write it to a file: calauto certificate {run}")


def _as_json(issued: Issue) -> dict[str, object]:
    return {
        "number": issued.number,
        "run": issued.run_id,
        "issued": issued.issued.isoformat(),
        "authorised_by": issued.authorised_by,
        "replaces": issued.replaces or issued.details.get("reissues"),
        "reason": issued.reason or issued.details.get("reason"),
        **{key: issued.details[key] for key in ("title", "customer", "due", "differences")},
        "change": issued.details["change"] or None,
    }


def _due(text: str | None) -> date | Literal["none"] | None:
    if text is not None and not text.strip():
        raise InputError("give a date, or `none`", place="--due")
    return "none" if text and text.strip().lower() == "none" else typed_date("--due", text)


def _warn_of_omissions(lab: Lab, run: str) -> None:
    for each in affected_runs(lab.store, run):
        if each.kind != "wording" and certified.can_recalculate(lab.result(run)):
            warn(f"look again at this run, which an earlier release judged: {each.message}.")
    if missing := certificates.omissions(lab, run):
        warn(f"ISO/IEC 17025 asks for what this certificate lacks: {', '.join(missing)}.")
