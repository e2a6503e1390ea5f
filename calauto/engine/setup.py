"""A procedure and a bench, read, planned and ready to run, and the copy of them that a record keeps."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from calauto.conformity import Rule
from calauto.engine.evaluation.judging import Judge
from calauto.engine.evaluation.scope import not_tested
from calauto.engine.options import RunOptions
from calauto.errors import InputError
from calauto.files import Document, read_yaml
from calauto.files.problems import closest_key
from calauto.files.table_choices import reading_with
from calauto.instruments.bench import Bench, BenchInstrument, SourceLimits, Unattended
from calauto.instruments.models.datasheet import same_value
from calauto.messages import Message
from calauto.methods.method import Method, Role
from calauto.methods.plan import EDITION, Plan, Point
from calauto.methods.procedure import Procedure
from calauto.plugins import find_file, load_plugin, plugin_names
from calauto.quantities import format_quantity, to_unit
from calauto.results import LeftOut, PointResult, adapter
from calauto.settings.capability import Capability
from calauto.spelling import did_you_mean

_ENVIRONMENT_ROLE = "environment"


@dataclass(frozen=True, eq=False)
class Setup:
    """A procedure on a bench, planned: its `method`, its `plan`, and the lab's capability as `cmc`."""

    method: Method[Any]
    plan: Plan
    cmc: Sequence[Capability] = field(default_factory=list)
    stored: bool = False
    """True where it comes from a record. Its doubts were then settled when the run began."""

    def __post_init__(self) -> None:
        self.method.edition, self.method.planned = self.plan.edition, self.plan

    @property
    def procedure(self) -> Procedure:
        procedure: Procedure = self.method.procedure
        return procedure

    @property
    def bench(self) -> Bench:
        return self.method.bench

    @property
    def title(self) -> str:
        path = self.method.document.path
        return self.procedure.title or (path.stem if path else self.procedure.method)

    @cached_property
    def roles(self) -> Mapping[str, Role]:
        """The method's roles, and the bench's environment sensor if it has one."""
        roles = dict(self.method.roles())
        if _ENVIRONMENT_ROLE in self.bench.members:
            roles.setdefault(_ENVIRONMENT_ROLE, Role("environment", "aid"))
        return roles

    @property
    def item_role(self) -> str:
        return next(name for name, role in self.roles.items() if role.part == "item")

    @property
    def item(self) -> BenchInstrument:
        """The unit under test."""
        return self.bench[self.item_role]

    @property
    def members(self) -> list[BenchInstrument]:
        """What fills each role."""
        return [self.bench[role] for role in self.roles]

    @property
    def driven(self) -> list[BenchInstrument]:
        """Those that have a driver, unlike an artefact."""
        return [self.bench[name] for name, role in self.roles.items() if role.kind is not None]

    @property
    def limits(self) -> SourceLimits:
        """The most that the bench may source."""
        return self.bench.file.limits

    @property
    def unattended(self) -> Unattended:
        """What the bench allows with nobody present."""
        return self.bench.file.unattended

    @property
    def standard_roles(self) -> list[str]:
        return [name for name, role in self.roles.items() if role.part == "standard"]

    @cached_property
    def rule(self) -> Rule | None:
        decision = self.procedure.decision
        if decision == "none":
            return None
        return self.method.default_rule if decision is None else decision.to_rule()

    @cached_property
    def judge(self) -> Judge:
        item = self.roles[self.item_role]
        mode = "measure" if item.kind in (None, "calibrator") else "source"
        cmc = [row for row in self.cmc if row.mode in (None, mode)]
        return Judge(self.method, self.rule, cmc, self.plan, self.item.datasheet)

    @cached_property
    def not_tested(self) -> list[str]:
        """What the UUT's model has and the plan does not cover."""
        return not_tested(self.plan, self.item_role, self.item.datasheet)

    @cached_property
    def _forecast(self) -> tuple[list[PointResult], list[str]]:
        expected, problems = [], []
        for point in self.plan.points:
            try:
                expected.append(self.judge.forecast(point))
            except InputError as error:
                problems.append(str(error))
        return expected, problems

    @property
    def expected(self) -> list[PointResult]:
        """The results of a perfect UUT, less the points that have no budget."""
        return self._forecast[0]

    @property
    def unsupported(self) -> list[str]:
        """Why some points have no budget."""
        return self._forecast[1]

    def on_bench(self, bench: Bench) -> "Setup":
        """The same plan on a bench that differs only in what no result depends on, such as an address."""
        method = type(self.method)(self.procedure, bench, self.method.document)
        return replace(self, method=method)

    @cached_property
    def _json(self) -> dict[str, Any]:
        document = self.method.document
        return {
            "procedure": {
                "path": str(document.path) if document.path else None,
                "text": document.text,
                "data": document.data,
            },
            "bench": self.bench.to_json(),
            "plan": adapter(Plan).dump_python(self.plan, mode="json", exclude_defaults=True),
            "cmc": [row.model_dump(mode="json") for row in self.cmc],
        }

    def to_json(self) -> dict[str, Any]:
        return self._json

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Setup":
        path = data["procedure"]["path"]
        document = Document.from_data(data["procedure"]["data"], Path(path) if path else None)
        plan = adapter(Plan).validate_python(data["plan"])
        method = make_method(document, Bench.from_json(data["bench"], signed=plan.edition >= 2))
        cmc = [Capability.model_validate(row) for row in data["cmc"]]
        return cls(method, plan, cmc, stored=True)


def read_procedure(name: str | Path, *folders: Path) -> Document:
    return read_yaml(find_file("procedures", name, Path(), *folders))


def make_setup(
    document: Document, bench: Bench, *, only: Sequence[str] = (), cmc: Sequence[Capability] = (), shorter: bool = False
) -> Setup:
    """Plan a procedure on a bench. `only` selects points, and `shorter` takes any `shorter_plan` of the method."""
    method = make_method(document, bench)
    missing = [role for role in method.roles() if role not in bench.members]
    if missing:
        needs = f"the method {method.procedure.method} needs the role {', '.join(missing)}"
        raise bench.error(("instruments",), f"{needs}, and this bench has only {', '.join(bench.members)}")
    plan = (shorter and method.shorter_plan()) or method.plan()
    return Setup(method, replace(_subset(plan, only) if only else plan, edition=EDITION), cmc)


def setup_for_file(usual: Setup, path: Path, options: RunOptions) -> Setup:
    """The setup with the method's shorter plan, if that is the one which the file follows."""
    with suppress(InputError), reading_with(options.table):
        if usual.method.shorter_plan() is not None:
            other = make_setup(usual.method.document, usual.bench, only=options.only, cmc=usual.cmc, shorter=True)
            if other.plan.points and other.plan.titles != usual.plan.titles:
                other.method.read_file(path, other.plan)
                return other
    return usual


def make_method(document: Document, bench: Bench) -> Method[Any]:
    """The method that a procedure names, with the procedure validated."""
    keys = document.data if isinstance(document.data, dict) else {}
    name = next((value for key, value in keys.items() if str(key).lower() == "method"), None)
    if not isinstance(name, str):
        if name is None and (misspelt := closest_key("method", map(str, keys))):
            raise document.error((misspelt,), f"unknown key {misspelt!r}. {did_you_mean('method', sentence=True)}")
        raise document.error((), f"a procedure needs `method`: one of {', '.join(plugin_names('methods'))}")
    try:
        kind: type[Method[Any]] = load_plugin("methods", name)
    except InputError as error:
        raise document.error(("method",), error.cause) from None
    return kind(document.validate(kind.procedure_model), bench, document)


def _subset(plan: Plan, selectors: Sequence[str]) -> Plan:
    chosen: set[str] = set()
    for selector in selectors:
        keys = {point.key for point in plan.points if _selects(selector, point)}
        if not keys:
            raise InputError(f"no point matches {selector!r}. {_choices(plan, selector.partition(':')[0].strip())}")
        chosen |= keys
    points = tuple(point for point in plan.points if point.key in chosen)
    if len(points) == len(plan.points):
        return plan
    needed = {key for point in points for key in point.steps}
    rest = LeftOut(
        Message("left-out.other-points", "{count} other points", count=len(plan.points) - len(points)),
        Message("left-out.only", "only {selection} was asked for", selection=", ".join(selectors)),
    )
    steps = tuple(step for step in plan.steps if step.check or step.key in needed)
    zeros = tuple(zero for zero in plan.zeros if zero.steps[-1] in needed)
    return replace(plan, steps=steps, points=points, zeros=zeros, left_out=(*plan.left_out, rest), limited=True)


def _choices(plan: Plan, name: str) -> str:
    ranges = [format_quantity(each.range, each.unit) for each in plan.points if each.range and _selects(name, each)]
    if ranges:
        return f"The ranges of {name} are {', '.join(dict.fromkeys(ranges))}"
    functions = ", ".join(dict.fromkeys(point.channel or point.function for point in plan.points))
    return f"Name one of {functions}, with a range after a colon if wanted"


def _selects(selector: str, point: Point) -> bool:
    name, _, span = (part.strip() for part in selector.partition(":"))
    if name.lower() not in (point.function.lower(), point.channel.lower()):
        return False
    return not span or same_value(to_unit(span, point.unit), point.range)
