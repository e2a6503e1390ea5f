"""What a certificate needs of a stored run. None of it needs the method's plug-in."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from calauto.engine.evaluation.scope import has_makers_limits
from calauto.errors import InputError
from calauto.instruments.bench import Bench
from calauto.lab.runs.verify import verify
from calauto.methods.plan import Plan
from calauto.plugins import plugin_names
from calauto.records.audit import Discrepancy, audit
from calauto.records.store import Store
from calauto.results import LimitsFrom, RunResult, adapter


def can_recalculate(result: RunResult) -> bool:
    return result.method in plugin_names("methods")


def discrepancies(store: Store, result: RunResult) -> list[Discrepancy]:
    """What stands against issuing. Where the method is not installed, all is checked but the calculation."""
    if can_recalculate(result):
        return verify(store, result.id).findings
    return store.database.read(lambda connection: audit(store.database, connection, result.id)).findings


def with_origin_of_limits(result: RunResult, setup: Mapping[str, Any]) -> RunResult:
    """The result with `limits_from`, for one stored without: its plan's limits are compared with its datasheet's."""
    if any(point.limits_from for point in result.points):
        return result
    with suppress(InputError, KeyError, ValueError):  # then no origin is claimed
        plan = adapter(Plan).validate_python(setup["plan"])
        sheet = Bench.from_json(setup["bench"], signed=plan.edition >= 2)[result.item.role].datasheet
        makers = {point.key: has_makers_limits(point, sheet) for point in plan.points}
        origins: dict[bool, LimitsFrom] = {True: "datasheet", False: "procedure"}
        # `undecided` is filled in with it, as a point that has one of the two fields is taken to have both.
        points = [
            replace(point, limits_from=origins[makers[point.key]], undecided=point.inconclusive)
            if point.conformity
            else point
            for point in result.points
        ]
        return replace(result, points=points)
    return result
