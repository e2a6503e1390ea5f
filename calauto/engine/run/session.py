"""One sitting at a run, from its start or resumption to its stop: what goes on record, and what a person is asked."""

from collections.abc import Callable

from calauto.dialogue import Action, Hookup, Notice, Operator, Prompt
from calauto.engine.record.evaluator import Evaluator
from calauto.engine.record.events import AdjustmentStepBegun, Confirmed, ReadingTaken, RunEvent, Warned, WordedEvent
from calauto.engine.record.history import Record
from calauto.engine.station import Station
from calauto.errors import InstrumentError, OperatorNeeded, RunStopped
from calauto.instruments.bench import Unattended
from calauto.instruments.interfaces import Output
from calauto.messages import table_of
from calauto.records.journal import Event, Journal
from calauto.results import RunResult

Watcher = Callable[[RunEvent, Record], None]
"""Told each event, once the record has taken it in."""

_UNDER_OUTPUT = (ReadingTaken, AdjustmentStepBegun)
"""The events after which a run relies on the output being still on."""


class Session:
    """Writes a sitting's events, and puts its prompts to the operator with the sources in standby.

    `unattended` is what the bench allows with nobody present, or None where somebody is.
    """

    def __init__(
        self,
        journal: Journal,
        record: Record,
        station: Station,
        operator: Operator,
        *,
        unattended: Unattended | None,
        watcher: Watcher | None = None,
        with_messages: bool = True,
    ) -> None:
        self.run_id = journal.run_id
        self.record = record
        self.evaluator = Evaluator(journal.run_id, record, with_messages=with_messages)
        self.wiring_checked: set[str] = set()
        """The functions whose wiring has been checked since the leads were last touched, or the last fault."""
        self._journal = journal
        self._station = station
        self._sources = station.sources
        self._clock = station.clock
        self._operator = operator
        self._unattended = unattended
        self._watcher = watcher
        self._with_messages = with_messages
        self._hookup: Hookup | None = None
        self._leads_touched = False
        self._hazard_agreed = False

    def write(self, event: RunEvent) -> None:
        if self._with_messages and isinstance(event, WordedEvent):
            event.messages = {**(event.messages or {}), **table_of(event)} or None
        stored = Event(self._clock.now(), event.KIND, event.to_data())
        if self._sources.guardian is None:
            self._journal.append(stored)
            withdrawn = []
        else:
            self._station.sign_of_life()
            with self._sources.off_if_slow("the lab's database") as withdrawn:
                self._journal.append(stored)
        self.record.apply(stored, event)
        if self._watcher is not None:
            self._watcher(event, self.record)
        if withdrawn and isinstance(event, _UNDER_OUTPUT):
            raise InstrumentError(withdrawn[0], "it was put in standby while the run waited for the lab's database")

    def report(self) -> RunResult:
        """Put the results so far on record, and return them."""
        result = self.evaluator.result()
        self._journal.report(self._clock.now(), result)
        return result

    def unrecorded(self, event: RunEvent) -> RunResult:
        """The results with a last event that the store would not take."""
        self.record.apply(Event(self._clock.now(), event.KIND, event.to_data()), event)
        return self.evaluator.result()

    def warn(self, text: str) -> None:
        if text not in self.record.warnings:
            self.write(Warned(text))
            self._operator.notify(Notice("warning", text))

    def pause(self, seconds: float) -> None:
        self._clock.sleep(seconds, self._operator.stopping)
        self._operator.raise_if_stopping()

    def agreed(self, prompt: Prompt) -> bool:
        """Whether the operator agrees. Nobody is asked to do or decide anything while a source is live."""
        self._sources.standby(afresh=True)
        if self._unattended is not None:
            if prompt.kind == "override":
                return False
            raise OperatorNeeded(f"waiting for an operator: {prompt.text}")
        self._hazard_agreed = False  # whoever answers may touch the bench
        agreed = self._operator.confirm(prompt)
        if agreed:
            self.write(Confirmed(prompt.kind, prompt.text, self._operator.confirms_unread))
        return agreed

    def require(self, prompt: Prompt) -> None:
        if not self.agreed(prompt):
            raise RunStopped(f"the operator declined: {prompt.text}")

    def instruct(self, text: str, action: Action | None) -> None:
        self.require(Prompt("instruction", text, action=action))

    def wire(self, hookup: Hookup | None) -> None:
        """Have the leads arranged so, unless they are already."""
        if hookup is None or (self._hookup is not None and hookup.leads == self._hookup.leads):
            return
        left_in_place = self._unattended is not None and self._unattended.wiring == hookup.name
        if self._leads_touched or not left_in_place:
            leads = "; ".join(
                f"{lead.source} {lead.source_terminal} to {lead.target} {lead.target_terminal}" for lead in hookup.leads
            )
            text = f"Connect these leads and no others: {leads}. {hookup.note}".strip()
            self.require(Prompt("wiring", text, hookup, {"do": "wire", "hookup": hookup}))
        self.leads_moved()
        self._hookup = hookup

    def leads_moved(self) -> None:
        self._hookup = None
        self._leads_touched = True
        self._hazard_agreed = False
        self.wiring_checked.clear()

    def allow(self, output: Output) -> bool:
        """Warn before the first hazardous voltage, and whenever hands may have been on the leads. True if it asked."""
        if not output.hazardous or self._hazard_agreed:
            return False
        ask = not (self._unattended is not None and self._unattended.hazardous_voltage)
        if ask:
            text = f"HAZARDOUS VOLTAGE comes next, starting with {output}. Keep clear of the leads and terminals."
            self.require(Prompt("hazard", text))
        self._hazard_agreed = True
        return ask
