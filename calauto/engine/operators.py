"""Operators who are not people."""

from calauto.dialogue import Action, Notice, Operator, Prompt, Question
from calauto.errors import OperatorNeeded, RunStopped
from calauto.instruments.simulation import Simulation


class Nobody(Operator):
    """The operator of an unattended run, who confirms nothing. `name` goes on record."""

    follows_progress = False

    def __init__(self, name: str = "unattended") -> None:
        super().__init__(name)

    def confirm(self, prompt: Prompt) -> bool:
        self.raise_if_stopping()
        if prompt.kind == "override":
            return False
        raise OperatorNeeded(f"waiting for an operator: {prompt.text}")

    def ask(self, question: Question) -> str:
        self.raise_if_stopping()
        raise OperatorNeeded(f"waiting for an operator: {question.text}")

    def notify(self, notice: Notice) -> None:
        pass


class Agreeing(Operator):
    """An operator who confirms every prompt but an override, as `--yes` does. `name` goes on record."""

    confirms_unread = True
    follows_progress = False

    def __init__(self, name: str = "script") -> None:
        super().__init__(name)

    def confirm(self, prompt: Prompt) -> bool:
        self.raise_if_stopping()
        return prompt.kind != "override"

    def ask(self, question: Question) -> str:
        self.raise_if_stopping()
        if question.optional and question.kind != "reading":
            return ""
        raise OperatorNeeded(f"a person must type this: {question.text}")

    def notify(self, notice: Notice) -> None:
        pass


class AtSimulatedBench(Operator):
    """The hands at a simulated bench: carries out what the real operator agrees to, and reads the displays."""

    def __init__(self, operator: Operator, simulation: Simulation, *, unattended: bool) -> None:
        super().__init__(operator.name)
        self.stopping = operator.stopping
        self.confirms_unread = operator.confirms_unread
        self.follows_progress = operator.follows_progress
        self.raise_if_stopping = operator.raise_if_stopping  # type: ignore[method-assign]
        self._operator = operator
        self._simulation = simulation
        self._unattended = unattended

    def confirm(self, prompt: Prompt) -> bool:
        agreed = self._operator.confirm(prompt)
        if agreed and prompt.action is not None:
            self._simulation.perform(prompt.action)
        return agreed

    def imagine(self, action: Action) -> None:
        self._simulation.perform(action)

    def ask(self, question: Question) -> str:
        if self._unattended or question.subject is None:
            return self._operator.ask(question)
        self.raise_if_stopping()
        if question.kind == "review":
            return ""
        if question.subject.get("refused"):
            raise RunStopped(f"the simulated display cannot be read: {question.problem}")
        return self._simulation.display(question.subject["role"], question.subject["setting"])

    def notify(self, notice: Notice) -> None:
        self._operator.notify(notice)
