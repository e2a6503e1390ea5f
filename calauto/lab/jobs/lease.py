"""A worker's hold on one job: renewed in the background, and checked in every transaction that writes to its run."""

import threading
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Self

from sqlalchemy import Connection

from calauto.dialogue import Operator
from calauto.errors import StoreError
from calauto.lab.queue import claims
from calauto.lab.queue.claims import Claim
from calauto.messages import Message
from calauto.records.database import ConnectionLost
from calauto.records.store import Store

_RENEW_AFTER = 0.2
_GIVE_UP_AFTER = 0.7
"""Shares of the lease. What is left is the time in which the sources reach standby before another worker may start."""
_LOST = Message("stop.job-taken-over", "another worker has taken this job over")
_CUT_OFF = Message("stop.worker-cut-off", "the worker lost touch with the database")


class Lease:
    """A worker's hold on a claim, for a `with` block. `since` is `time.monotonic()` from just before the claim."""

    def __init__(
        self,
        store: Store,
        claim: Claim,
        operator: Operator,
        length: timedelta,
        clock: Callable[[Connection], datetime],
        since: float,
    ) -> None:
        self._store = store
        self._claim = claim
        self._operator = operator
        self._length = length
        self._clock = clock
        self._renewed = since
        self._ended = threading.Event()
        self.broken = False
        """Whether the run was stopped because the lease was lost or could not be renewed."""
        self.server_was_away = False
        """A run may give up on the server before its lease does."""

    def __enter__(self) -> Self:
        self._store.write_guard = self._guard
        # Two threads, because a renewal may hang for longer than the lease on a network that drops packets.
        for task in (self._renew, self._watch):
            threading.Thread(target=task, name="calauto lease", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._store.write_guard = None

    def _guard(self, connection: Connection, run_id: str) -> None:
        """Refuse a write once the claim is lost. This also ties the run to its job as it is numbered, crash or not."""
        if not claims.update_claimed(connection, self._claim, {"run_id": run_id}):
            self.broken = True
            raise StoreError(_LOST)

    def _renew(self) -> None:
        usual = wait = self._length.total_seconds() * _RENEW_AFTER
        while not self._ended.wait(wait):
            asked, wait = time.monotonic(), min(usual, 0.5)
            try:
                with self._store.transaction() as connection:
                    until = self._clock(connection) + self._length
                    held = claims.update_claimed(connection, self._claim, {"lease_until": until})
            except StoreError as error:
                self.server_was_away |= isinstance(error, ConnectionLost)
                continue
            if not held:
                self._break(_LOST)
                return
            self._renewed, wait = asked, usual

    def _watch(self) -> None:
        patience = self._length.total_seconds() * _GIVE_UP_AFTER
        while not self._ended.wait(max(0.0, self._renewed + patience - time.monotonic())):
            if time.monotonic() >= self._renewed + patience:
                self._break(_CUT_OFF)
                return

    def _break(self, why: str) -> None:
        if not self._ended.is_set():
            self.broken = True
            self._operator.stop(why)
