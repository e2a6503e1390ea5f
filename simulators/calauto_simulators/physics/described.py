"""A set-up that only a lab's own procedure describes: each instrument meets what that procedure's formula says."""

import math
import random
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pydantic import Field

from calauto.dialogue import Action
from calauto.errors import InputError
from calauto.files import Amount, FileModel
from calauto.instruments.defects import Where
from calauto.instruments.interfaces import Output, Setting
from calauto.instruments.models.datasheet import same_value
from calauto.quantities import convert, to_amount
from calauto.uncertainty import Model
from calauto_simulators.core.device import BenchContext
from calauto_simulators.core.keys import unknown
from calauto_simulators.core.world import World
from calauto_simulators.physics.circuit import Circuit, Input, Outlet, Signal
from calauto_simulators.physics.imperfections import Imperfections

_ModelInput = Mapping[str, Any]
"""An input: name, origin, role, part, function, unit, value, formula, frequency, range, and whether `direct`."""

_ELECTRICAL = ("dcv", "acv", "dci", "aci", "ohm2", "ohm4")


class _CustomKeys(FileModel):
    """The set-up of a procedure with `method: custom`."""

    deviations: dict[str, Amount] = Field(
        {},
        description="By the name of an input that is read: how far the truth is from what the procedure expects, "
        "such as `{V: 0.05 %}`.",
    )


class CustomSetup(World):
    """The world of a `custom` procedure.

    The action `present` gives the input named `read` its true value. The query `model-error` puts the true value of
    every standard, and the noise-free indication of the UUT, through the `model`. Both list all the `inputs`.
    """

    section = "custom"
    Keys = _CustomKeys
    deeds = ("present",)
    queries = ("model-error",)
    keys: _CustomKeys

    def __init__(self, bench: BenchContext, keys: _CustomKeys) -> None:
        super().__init__(bench, keys)
        self._shown: dict[str, tuple[_ModelInput, Sequence[_ModelInput]]] = {}
        self._noise: random.Random = bench.random("described", "noise")

    def perform(self, action: Action) -> None:
        terms: Sequence[_ModelInput] = action["inputs"]
        read = {term["name"]: term for term in terms if term["origin"] == "read"}
        for name in self.keys.deviations.keys() - read.keys():
            raise self.bench.bench.error(("simulation", "custom", "deviations", name), unknown("input", name, read))
        term, circuit = read[action["read"]], self.bench.world(Circuit)
        role = term["role"]
        self._shown.pop(role, None)
        circuit.feed(role, None)
        if probe := getattr(self.bench.device(role), "probe", None):
            probe.touch(probe.expanded(self._truth(terms)[term["name"]]), term["value"])
        elif not self._is_in_circuit(term):
            self._shown[role] = term, terms
        elif not term["direct"]:
            circuit.feed(role, partial(self._signal, term, terms))

    def display(self, role: str, setting: Setting) -> str | None:
        """What a person reads off an instrument that is not electrical; None if this world has shown it nothing."""
        if role not in self._shown:
            return None
        term, terms = self._shown[role]
        value = self._truth(terms)[term["name"]]
        value += self._error(term, value)
        if defect := self.bench.defects.get(role):
            value += defect.noise(_where(term))
        if step := term["resolution"]:
            value = round(value / step + self._noise.gauss(0.0, 0.3)) * step
        return f"{value:.12g} {term['unit']}".strip()

    def true_value(self, query: Mapping[str, Any]) -> float:
        terms: Sequence[_ModelInput] = query["inputs"]
        values = self._truth(terms)
        for term in (term for term in terms if term["part"] == "item"):
            if term["origin"] == "read":
                values[term["name"]] += self._error(term, values[term["name"]])
            else:
                values[term["name"]] = self._source(term).reported(_output(term))
        return _evaluated(query["model"], "error", query["unit"], values, terms)

    def _truth(self, terms: Sequence[_ModelInput], live: Output | None = None) -> dict[str, float]:
        """Each input's true value. `live` is the source's output where it is not the point's, as in a wiring check."""
        values: dict[str, float] = {}
        source = next((term for term in terms if term["origin"] == "source"), None)
        # A UUT that is neither read nor set, such as a shunt, has its defect as a departure from `nominal`.
        defect = next(iter(self.bench.defects.values()), None)
        artefact = None if defect is None or any(term["part"] == "item" for term in terms) else defect
        deviations = {} if artefact else self.keys.deviations
        for term in terms:
            value: float = term["value"]
            if term["origin"] == "source":
                value = self._source(term).true_output(live or _output(term))
            elif term["origin"] == "certificate":
                value += self._correction(term)
            elif term["origin"] == "read" and source and term["direct"]:
                value = values[source["name"]]
            elif term["origin"] == "read":
                model = [f"_value = {term['formula']}"]
                actual = dict(values)
                if artefact:
                    actual["nominal"] += artefact.error(Where("size", values["nominal"]), values["nominal"])
                if term["formula"]:
                    value = _evaluated(model, "_value", term["unit"], actual, terms)
                elif term["unit"] == terms[0]["unit"] and same_value(value, values["nominal"]):
                    value = actual["nominal"]
                follows = source and term["formula"] and source["name"] in Model(model).inputs
                if source and live and source["value"] and not follows:
                    value *= live.value / source["value"]
                value += to_amount(deviations.get(term["name"], 0.0), term["unit"], value)
            values[term["name"]] = value
        return values

    def _signal(self, term: _ModelInput, terms: Sequence[_ModelInput], input: Input) -> Signal:
        sources = [self._source(each) for each in terms if each["origin"] == "source"]
        if sources and sources[0].output is None:
            nothing = math.inf if term["unit"] == "ohm" else 0.0
            return Signal(nothing, nothing, 0.0, None)
        value = self._truth(terms, sources[0].output if sources else None)[term["name"]]
        return Signal(value, value, 0.0, Outlet(term["role"], _output(term)))

    def _source(self, term: _ModelInput) -> Outlet:
        return self.bench.world(Circuit).source(term["role"])

    def _correction(self, term: _ModelInput) -> float:
        certificate = self.bench.device(term["role"]).member.certificate
        for point in certificate.certified_points(term["function"]) if certificate else ():
            if same_value(convert(point.nominal, point.unit, term["unit"]), term["value"]):
                drawn = self.bench.random(term["role"], "artefact", point.nominal).gauss(point.correction, point.u)
                return convert(drawn, point.unit, term["unit"], difference=True)
        return 0.0

    def _is_in_circuit(self, term: _ModelInput) -> bool:
        device = self.bench.device(term["role"])
        return bool(device.buses or (term["function"] in _ELECTRICAL and device.member.datasheet))

    def _error(self, term: _ModelInput, value: float) -> float:
        device = self.bench.device(term["role"])
        if probe := getattr(device, "probe", None):
            return float(probe.error(value))
        if self._is_in_circuit(term):
            setting = Setting(term["function"], term["unit"], term["range"], term["frequency"])
            query = {"of": "meter-error", "role": term["role"], "setting": setting, "value": value}
            return self.bench.world(Circuit).true_value(query)
        if not hasattr(device.keys, "noise"):
            raise InputError(f"the simulated {device.member.label} cannot read {term['function']}")
        if defect := self.bench.defects.get(term["role"]):
            return defect.error(_where(term), value, term["frequency"])
        errors = Imperfections(self.bench, device.member, device.keys, -1)
        figures = errors.figures(term["function"], term["range"] or 0.0, None)
        return 0.0 if figures is None else errors.error(figures, value, None, term["value"])


def _where(term: _ModelInput) -> Where:
    return Where(term["function"], term["range"])


def _output(term: _ModelInput) -> Output:
    return Output(term["function"], term["value"], term["frequency"])


def _evaluated(
    model: Sequence[str], result: str, unit: str, values: Mapping[str, float], terms: Sequence[_ModelInput]
) -> float:
    parsed = Model(model)
    units = {term["name"]: term["unit"] for term in terms if term["name"] in parsed.inputs}
    return parsed.evaluate({name: values[name] for name in units}, units | {result: unit})[result]
