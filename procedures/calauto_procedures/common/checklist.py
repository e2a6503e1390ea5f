"""Inspection steps: questions whose answers go on record, and of which one "no" fails the run."""

from collections.abc import Mapping

from calauto.methods import InputError, Plan, ReadingsFile, Step, TableRow, name_some

_PREFIX = "check:"
_ANSWERS = dict.fromkeys(("pass", "passed", "yes", "ok"), True) | dict.fromkeys(("fail", "failed", "no"), False)


def check_steps(checks: Mapping[str, str]) -> list[Step]:
    """A step for each of `checks`, which maps a short name to the question that the certificate also prints."""
    return [Step(key=_PREFIX + name, title=text or name, check=text or name) for name, text in checks.items()]


def enter_checks(file: ReadingsFile, plan: Plan, column: str) -> list[TableRow]:
    """Takes the rows that name a `check`, with its outcome in `column`, and returns the others."""
    steps = {step.key.removeprefix(_PREFIX).lower(): step for step in plan.steps if step.check}
    open_steps, others = dict(steps), []
    for row in file.rows:
        name = row.text("check").lower()
        if not name:
            others.append(row)
            continue
        if name not in steps:
            raise row.error("check", f"the procedure has no such check. It has: {', '.join(steps) or 'none'}")
        if name not in open_steps:
            raise row.error("check", "this check is answered twice")
        if row.text(column).lower() not in _ANSWERS:
            raise row.error(column, f"a check's outcome is pass or fail, not {row.text(column)!r}")
        file.check(open_steps.pop(name), _ANSWERS[row.text(column).lower()])
    if open_steps:
        how = f"Give each a row, with its name under `check` and pass or fail under `{column}`"
        raise InputError(f"it lacks the checks {name_some(list(open_steps))}. {how}", file=file.table.path)
    return others
