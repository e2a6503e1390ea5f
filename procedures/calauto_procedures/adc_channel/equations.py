"""A user's equations with their constants: the transfer equation, or the stimulus's model."""

from collections.abc import Collection, Mapping, Sequence

from calauto.methods import Document, InputError, InputSpec
from calauto.uncertainty import Input, Model
from calauto_procedures.adc_channel.procedure import Equations

_RESERVED = {
    *("raw", "input_offset", "scale_error", "reading", "step", "clock", "voltage", "period"),
    *("standard", "loading", "corrected", "correction_slope", "corrected_at", "indicated_at", "error", "further_terms"),
}


def _is_reserved(name: str) -> bool:
    return name in _RESERVED or name.startswith("standard_")


def constants_of(specs: Mapping[str, InputSpec], document: Document, *location: str) -> dict[str, Input]:
    constants = {}
    for name, spec in specs.items():
        with document.at(*location, "constants", name):
            if _is_reserved(name):
                raise InputError(f"the method itself uses the name {name!r}; choose another")
            # A file is not on the record, so the results could not be recalculated from it.
            if spec.fit is not None or not all(isinstance(each, list | None) for each in (spec.readings, spec.groups)):
                raise InputError("give a constant its value or its readings here, not a fit or a file")
            constants[name] = spec.to_input()
    return constants


class Relation:
    """The last equation's result, in `unit`, as a function of `variable`.

    `derived` are the method's own equations that the user's may draw on, and `own` the constants of those.
    """

    def __init__(
        self,
        equations: Equations,
        default_name: str,
        variable: tuple[str, str],
        unit: str,
        constants: Mapping[str, Input],
        derived: Sequence[str] = (),
        own: Mapping[str, Input] = {},
    ) -> None:
        if isinstance(equations, str) and "=" not in equations:
            equations = f"{default_name} = {equations}"
        written = Model(equations)
        if taken := [name for name in written.results if _is_reserved(name) or name in constants]:
            raise InputError(f"the name {taken[0]!r} is in use already, so it cannot be a result; choose another")
        used = [line for line in derived if Model(line).results[0] in written.inputs]
        self.lines = (*used, *written.equations)
        self.results = written.results
        self.result = written.results[-1]
        self._model = Model(self.lines)
        self._variable = variable[0]
        known = {**constants, **own}
        offered = [variable[0], *(Model(line).results[0] for line in derived)]
        self._check_names(known, offered)
        self.constants = {name: known[name] for name in self._model.inputs if name in known}
        self._values = {name: each.value for name, each in self.constants.items()}
        self._units = {name: each.unit for name, each in self.constants.items()} | dict([variable, (self.result, unit)])

    def __call__(self, value: float) -> float:
        return self._model.evaluate({**self._values, self._variable: value}, self._units)[self.result]

    def _check_names(self, known: Collection[str], offered: Sequence[str]) -> None:
        choices = " or ".join(f"`{name}`" for name in offered)
        for name in self._model.inputs:
            if name not in known and name != self._variable:
                raise InputError(f"{name!r} is not among the `constants`, and is not {choices}")
        if self._variable not in self._model.inputs:
            raise InputError(f"it must use {choices}")
