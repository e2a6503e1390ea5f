"""The habits that SCPI instruments share, and Fluke's calibrators with them: `*IDN?`, an error queue, readings."""

import math
import re
from collections.abc import Collection, Sequence

from calauto.errors import InstrumentError, OverloadError
from calauto.instruments.interfaces import Identity
from calauto.instruments.link.line import Link, NoReplyError
from calauto.instruments.link.replies import SCPI_READING, parse_integer, parse_reading
from calauto.messages import Message

IDENTITY = re.compile(r"[A-Za-z][^,;]*,[^,]+,[^,]*,.*")
"""IEEE 488.2, 10.14: maker, model, serial number, firmware."""

_ERROR = re.compile(r'([^,]+),\s*(?:"(.*)"|([A-Za-z].*))')
_MOST_ERRORS = 64
_OTHER_LANGUAGE = (
    ". It identifies itself but answers nothing else, so it may be in an emulation or script mode: "
    "choose its own command language in its interface menu"
)


def parse_error(reply: str) -> tuple[int, str]:
    """The code and text of an error queue's entry. Only the code counts, as each model has its own words."""
    found = _ERROR.fullmatch(reply)
    if found is None:
        raise ValueError("expected an entry of the error queue")
    return parse_integer(found[1]), found[2] or found[3] or ""


def parse_identity(reply: str) -> Identity:
    """The reply to `*IDN?` as an `Identity`."""
    manufacturer, model, serial, firmware = (field.strip() for field in reply.split(",", 3))
    return Identity(manufacturer, model.removeprefix("MODEL "), "" if serial == "0" else serial, firmware)


class ScpiLink(Link):
    """A `Link` to an instrument that answers `*IDN?` and keeps an error queue."""

    identity_query = "*IDN?"
    identity_form = IDENTITY
    error_query = "SYST:ERR?"
    """Empty where there is no error queue."""
    reminders: Collection[int] = ()
    """Codes that no command causes, such as an overdue zero. They go on the record as warnings."""
    wrong_model = False
    """True while another instrument is known to be at the address."""
    _no_error = ""
    _investigating = False

    def identify(self, models: Sequence[str], *, advice: str = "") -> Identity:
        """Open, get in step, and make sure that the model field is one of `models`."""
        self.open()
        identity = parse_identity(self.synchronise(self.identity_query, self.identity_form))
        self.wrong_model = identity.model.upper() not in [model.upper() for model in models]
        if self.wrong_model:
            found = f"{identity.manufacturer} {identity.model}"
            cause = f"{self.port.address} answers as {found}, not a {' or '.join(models)}. Check `address` and `driver`"
            error = self.fault(f"{cause}. {advice}" if advice else cause, transient=False)
            self.close()
            raise error
        return identity

    def next_error(self) -> tuple[int, str]:
        """The code and text of the next entry in the error queue. The code is 0 if it is empty."""
        reply = self.query(self.error_query)
        if reply == self._no_error:
            return 0, ""
        code, text = self.parsed(reply, parse_error)
        if code == 0:
            self._no_error = reply
        return code, text

    def errors(self, first: tuple[int, str] | None = None) -> list[str]:
        """Empty the queue by reading it. `first` is an entry that has been read already."""
        found: list[str] = []
        for _ in range(_MOST_ERRORS):
            code, text = first or self.next_error()
            first = None
            if code == 0:
                return found
            if code in self.reminders:
                figures = {"instrument": self._context.member.label, "text": text}
                self._context.warn(
                    Message("instrument.reminder", "{instrument} reports: {text} ({number})", **figures, number=code)
                )
            elif (entry := f'{code} "{text}"') not in found:
                found.append(entry)
        raise self.fault(f"its error queue never empties: {'; '.join(found[:3])}")

    def drain_errors(self) -> None:
        """Put the errors of an earlier user in the wire log."""
        for error in self.errors():
            self.remark(f"old error {error}")

    def check_errors(self, doing: str, first: tuple[int, str] | None = None) -> None:
        """Raise if the queue holds anything. `doing` completes "it reported ...", as in "after 'CONF:RES 100'"."""
        if errors := self.errors(first):
            raise InstrumentError(self._context.member.label, self._masked(f"it reported {'; '.join(errors)} {doing}"))

    def command(self, command: str, *, secret: str = "") -> None:
        """Send a command and make sure that it was accepted."""
        self.write(command, secret=secret)
        self.check_errors(f"after {self._sent!r}")

    def readings(self, reply: str, count: int, form: re.Pattern[str] = SCPI_READING) -> list[float]:
        """Exactly `count` comma-separated readings. One overload among them raises `OverloadError`."""
        fields = reply.split(",")
        if len(fields) != count:
            raise self.bad_reply(reply, f"expected {count} value{'s' * (count != 1)}, not {len(fields)}")
        try:
            values = [parse_reading(field, form) for field in fields]
        except ValueError as error:
            raise self.bad_reply(reply, str(error)) from None
        if math.inf in values or -math.inf in values:
            raise OverloadError(self._context.member.label, "it reads overload")
        return values

    def _no_reply(self, cause: str) -> InstrumentError:
        silence = super()._no_reply(cause)
        if self._investigating or not (self._identity and self.error_query):
            return silence
        return super()._no_reply(cause + self._why_silent())

    def _why_silent(self) -> str:
        """A query that is refused gets no reply at all; the reason is in the queue."""
        self._investigating, known, identified = True, self._identity, False
        try:
            identified = self.synchronise(self.identity_query, self.identity_form, retry=False) == known
            errors = self.errors() if identified else []
        except NoReplyError:
            return _OTHER_LANGUAGE if identified else ""
        except InstrumentError:
            return ""
        finally:
            self._investigating = False
        return f"; its error queue holds {'; '.join(errors)}" if errors else ""
