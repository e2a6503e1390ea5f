"""The faults that real benches meet, and when each is to strike."""

import math
import random
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Protocol, Self

from pydantic import Field, field_validator, model_validator

from calauto.errors import InputError
from calauto.files import FileModel
from calauto_simulators.core.keys import Seconds, Share, unknown
from calauto_simulators.core.timeline import Timeline
from calauto_simulators.core.witness import FiredFault, Witness

LINE_FAULTS = (
    "late-reply",
    "split-reply",
    "empty-then-doubled",
    "long-reply",
    "no-reply",
    "other-terminator",
    "no-end-signal",
    "echo-and-prompt",
    "unasked-text",
    "corrupt-bytes",
    "input-overrun",
    "interrupted-query",
    "refused",
    "dropped",
    "mute",
    "client-killed",
)
"""These strike the bytes, so every instrument with a link has them."""

FAULT_KINDS = (
    *LINE_FAULTS,
    "slow-reading",
    "second-client",
    "wrong-instrument",
    "power-cycle",
    "overload",
    "not-a-number",
    "suffixes",
    "number-spelling",
    "empty-queue-wording",
    "repeated-value",
    "too-few-values",
    "still-in-local",
    "other-language",
    "old-errors",
    "rejected-setting",
    "settings-reset",
    "sticky-frequency",
    "automatic-standby",
    "operate-refused",
    "trip",
    "not-settled",
    "off-nominal-resistor",
    "wrong-terminals",
    "adjustment-refused",
)


class ClientKilled(KeyboardInterrupt):
    """Raised from an in-process port in place of the signal that would end the client."""


class Fault(FileModel):
    """A fault that a simulated instrument is to suffer, and when.

    It is armed by an exchange, which is one message to the instrument, or from the start if it has no `at`, `command`
    or `probability`. It then strikes at its first chance: `overload` at the next reading, `late-reply` at the next
    reply.
    """

    kind: str = Field(description="The kind of fault, such as `late-reply`, `overload` or `trip`.")
    at: int | None = Field(
        None, ge=1, description="Arm it at the Nth exchange, counting only those that match `command`."
    )
    command: str | None = Field(
        None, min_length=1, description="Arm it only by a message that contains this text, in any case."
    )
    probability: Share | None = Field(
        None, description="In place of `at`: arm it at each exchange with this chance, from 0 to 100 %."
    )
    seed: int | None = Field(None, description="The seed for `probability`. Left out, the bench's.")
    lasting: bool = Field(False, description="Strike every time once armed, instead of once.")
    duration: Seconds | None = Field(None, description="In place of `lasting`: strike every time for this long.")
    delay: Seconds | None = Field(
        None,
        description="How late or slow it is, for `late-reply`, `split-reply`, `long-reply`, `slow-reading` and "
        "`not-settled`.",
    )

    @field_validator("kind")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        name = re.sub(r"[\s,_]+", "-", kind.strip().lower())
        if name not in FAULT_KINDS:
            raise InputError(unknown("fault", kind, FAULT_KINDS))
        return name

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.probability is not None and not 0 <= self.probability <= 1:
            raise InputError("a probability lies between 0 and 1, or 0 % and 100 %")
        if self.probability is not None and self.at is not None:
            raise InputError("give `at` or `probability`, not both")
        if self.lasting and self.duration is not None:
            raise InputError("give `lasting` or `duration`, not both")
        return self

    @property
    def once(self) -> bool:
        return not self.lasting and self.duration is None

    def delay_or(self, default: float) -> float:
        return default if self.delay is None else self.delay


class _Trigger:
    """A fault that waits for the exchange that arms it."""

    def __init__(self, fault: Fault, seed: str) -> None:
        self.fault = fault
        self._text = (fault.command or "").upper().encode()
        self._matches = 0
        self._random = random.Random(seed if fault.seed is None else fault.seed)

    def is_met_by(self, message: bytes) -> bool:
        if self._text not in message.upper():
            return False
        self._matches += 1
        if self.fault.probability is not None:
            return self._random.random() < self.fault.probability
        return self._matches == (self.fault.at or 1)


class FaultTarget(Protocol):
    """What `Faults` needs of its `Device`."""

    role: str
    timeline: Timeline
    witness: Witness
    state_faults: frozenset[str]

    def suffer(self, fault: Fault) -> None: ...

    def recover(self, kind: str) -> None: ...


class Faults:
    """One device's faults. Where a kind can strike, the code asks `if faults.armed and faults.take("kind")`."""

    def __init__(self, device: FaultTarget, seed: int) -> None:
        self.armed: dict[str, Fault] = {}
        self.exchanges = 0
        self._device = device
        self._seed = f"{seed}/{device.role}"
        self._triggers: list[_Trigger] = []
        self._expiry: dict[str, float] = {}
        self._added = 0
        self._message = b""

    @cached_property
    def random(self) -> random.Random:
        return random.Random(f"{self._seed}/faults")

    def add(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self._added += 1
            if fault.at is None and fault.command is None and fault.probability is None:
                self._arm(fault)
            else:
                self._triggers.append(_Trigger(fault, f"{self._seed}/{self._added}"))

    def clear(self) -> None:
        """Forget every fault to come and end those in force. What they have done to the settings stays done."""
        self._triggers.clear()
        for kind in list(self.armed):
            self._end(kind)

    def exchange(self, message: bytes) -> None:
        """Count a message that has reached the device, before the device acts on it."""
        self.exchanges += 1
        self._message = message
        if self.armed:
            for kind in self._device.state_faults.intersection(self.armed):
                if self._in_force(kind):
                    self._device.suffer(self.armed[kind])
        if self._triggers:
            for trigger in [each for each in self._triggers if each.is_met_by(message)]:
                if trigger.fault.probability is None or trigger.fault.lasting:
                    self._triggers.remove(trigger)
                self._arm(trigger.fault)

    def take(self, kind: str, detail: str = "") -> Fault | None:
        """The fault of this kind, if it is to strike now. The witness is told."""
        if kind not in self.armed or not self._in_force(kind):
            return None
        fault = self.armed.pop(kind) if self.armed[kind].once else self.armed[kind]
        self._record(kind, detail)
        return fault

    def _arm(self, fault: Fault) -> None:
        changes_state = fault.kind in self._device.state_faults
        if not (changes_state and fault.once):
            self.armed[fault.kind] = fault
            self._expiry[fault.kind] = (
                math.inf if fault.duration is None else self._device.timeline.now + fault.duration
            )
        if changes_state:
            self._record(fault.kind, "")
            self._device.suffer(fault)

    def _in_force(self, kind: str) -> bool:
        if self._device.timeline.now > self._expiry[kind]:
            self._end(kind)
        return kind in self.armed

    def _end(self, kind: str) -> None:
        del self.armed[kind]
        if kind in self._device.state_faults:
            self._device.recover(kind)

    def _record(self, kind: str, detail: str) -> None:
        device = self._device
        device.witness.fault_fired(
            FiredFault(device.timeline.now, device.role, kind, self.exchanges, self._message, detail)
        )
