"""One sitting at a run: its record, its bench and its operator, and the rules for asking a person to act."""

from collections.abc import Callable
from typing import Any

from calauto.dialogue import Action, Hookup, Notice, Operator, Prompt
from calauto.engine.record.evaluator import Evaluator
from calauto.engine.record.history import Record
from calauto.engine.setup import Setup
from calauto.engine.station import Station
from calauto.errors import InstrumentError, OperatorNeeded, RunStopped
from calauto.instruments.interfaces import Output
from calauto.records.journal import Event, Journal

Watcher = Callable[[str, Record], None]
"""Told the kind of each event, once the record has taken it in."""

_UNDER_OUTPUT = ("reading", "trim-begun")
"""The events after which a run relies on the output being still on."""


class Session:
    def __init__(
        self,
        journal: Journal,
        record: Record,
        setup: Setup,
        station: Station,
        operator: Operator,
        *,
        unattended: bool,
        watcher: Watcher | None = None,
    ) -> None:
        self.journal = journal
        self.record = record
        self.setup = setup
        self.evaluator = Evaluator(journal.run_id, record)
        self.station = station
        self.operator = operator
        self.unattended = unattended
        self.simulation_restarted = False
        """True where this sitting's simulators are new, and so know nothing of an earlier sitting's adjustment."""
        self.proved: set[str] = set()
        """The functions whose wiring has been proved since the leads were last touched, or the last fault."""
        self._watcher = watcher
        self._hookup: Hookup | None = None
        self._leads_touched = False
        self._hazard_agreed = False

    def write(self, kind: str, /, **data: Any) -> None:
        event = Event(self.station.clock.now(), kind, data)
        if self.station.sources.guardian is None:
            self.journal.append(event)
            withdrawn = []
        else:
            self.station.sign_of_life()
            with self.station.sources.off_if_slow("the lab's database") as withdrawn:
                self.journal.append(event)
        self.record.apply(event)
        if self._watcher is not None:
            self._watcher(kind, self.record)
        if withdrawn and kind in _UNDER_OUTPUT:
            raise InstrumentError(withdrawn[0], "it was put in standby while the run waited for the lab's database")

    def warn(self, text: str) -> None:
        if text not in self.record.warnings:
            self.write("warning", text=text)
            self.operator.notify(Notice("warning", text))

    def pause(self, seconds: float) -> None:
        self.station.clock.sleep(seconds, self.operator.stopping)
        self.operator.raise_if_stopping()

    def agreed(self, prompt: Prompt) -> bool:
        """Nobody is asked to do or decide anything while a source is live."""
        self.station.sources.standby(afresh=True)
        if self.unattended:
            if prompt.kind == "override":
                return False
            raise OperatorNeeded(f"waiting for an operator: {prompt.text}")
        self._hazard_agreed = False  # whoever answers may touch the bench
        agreed = self.operator.confirm(prompt)
        if agreed:
            self.write("confirmed", kind=prompt.kind, text=prompt.text, unread=self.operator.confirms_unread)
        return agreed

    def require(self, prompt: Prompt) -> None:
        if not self.agreed(prompt):
            raise RunStopped(f"the operator declined: {prompt.text}")

    def instruct(self, text: str, action: Action | None) -> None:
        self.require(Prompt("instruction", text, action=action))

    def wire(self, hookup: Hookup | None) -> None:
        if hookup is None or (self._hookup is not None and hookup.leads == self._hookup.leads):
            return
        left_in_place = self.unattended and self.setup.bench.file.unattended.wiring == hookup.name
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
        self.proved.clear()

    def allow(self, output: Output) -> bool:
        """Before the first hazardous voltage, and again whenever hands may have been on the leads. True if it asked."""
        if not output.hazardous or self._hazard_agreed:
            return False
        ask = not (self.unattended and self.setup.bench.file.unattended.hazardous_voltage)
        if ask:
            text = f"HAZARDOUS VOLTAGE comes next, starting with {output}. Keep clear of the leads and terminals."
            self.require(Prompt("hazard", text))
        self._hazard_agreed = True
        return ask
