"""The lab's intervals, jobs and notifications."""

import re
from datetime import date, datetime, time
from typing import Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from calauto.errors import InputError
from calauto.files import FileModel
from calauto.spelling import closest, did_you_mean

Topic = Literal["results", "failures"]
_ADDRESS = re.compile(r"[^\s@<>,;]+@[^\s@<>,;]+")


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    close = closest(name, sorted(known.values(), key=str.lower), 0.75, lambda zone: zone.lower().rpartition("/")[2])
    hint = did_you_mean(close, sentence=True) or "Name one such as Europe/Berlin or America/Chicago."
    raise InputError(f"there is no time zone {name!r}. {hint}")


class IntervalSettings(FileModel):
    """The bounds of proposed calibration intervals, and the settings of the methods that propose them."""

    shortest_days: float = Field(30, gt=0, lt=100_000, description="No shorter interval is proposed.")
    longest_days: float = Field(730, gt=0, lt=100_000, description="No longer interval is proposed.")
    probability: float = Field(
        0.95, gt=0.5, lt=1, description="The wanted probability of being in tolerance at the end of the interval."
    )
    threshold: float = Field(
        0.8,
        gt=0,
        le=1,
        description="The staircase method lengthens the interval where the error is within this share of the "
        "tolerance.",
    )
    lengthen: float = Field(
        1.25, ge=1, le=10, description="The factor by which the staircase method lengthens an interval."
    )
    shorten: float = Field(
        0.5, gt=0, le=1, description="The factor by which the staircase method shortens an interval."
    )

    @model_validator(mode="after")
    def _are_in_order(self) -> Self:
        if self.shortest_days > self.longest_days:
            raise InputError("shortest_days is more than longest_days")
        return self


class Email(FileModel):
    """Notifications by e-mail."""

    host: str = Field(description="The SMTP server.")
    port: int | None = Field(None, ge=1, le=65535, description="Left out: 587, 465 or 25, by `security`.")
    security: Literal["starttls", "tls", "none"] = Field(
        "starttls", description="How the connection is encrypted. A password is never sent with `none`."
    )
    sender: str = Field(description="The address that messages come from.")
    to: list[str] = Field(min_length=1, description="One address, or a list of them.")
    username: str = Field("", description="For a server that needs a login. Give `password_env` with it.")
    password_env: str = Field("", description="The environment variable that holds the password.")
    send: list[Topic] = Field(["results", "failures"], description="Which messages are sent.")

    @field_validator("to", mode="before")
    @classmethod
    def _may_be_one(cls, to: object) -> object:
        return [to] if isinstance(to, str) else to

    @model_validator(mode="after")
    def _can_be_sent(self) -> Self:
        for address in (self.sender, *self.to):
            if not _ADDRESS.fullmatch(address):
                raise InputError(f"{address!r} is not an e-mail address")
        if bool(self.username) != bool(self.password_env):
            raise InputError("give both `username` and `password_env`, or neither")
        if self.username and self.security == "none":
            raise InputError("a password is never sent in the clear: set `security` to starttls or tls")
        return self


class Webhook(FileModel):
    """Notifications as HTTP requests."""

    url: str = Field(description="An http:// or https:// address, with no password in it.")
    secret_env: str = Field(
        "",
        description="The environment variable that holds a key. The header `X-Calauto-Signature` is then `sha256=` "
        "and the body's HMAC-SHA256 in hexadecimal.",
    )
    send: list[Topic] = Field(["results", "failures"], description="Which messages are sent.")

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise InputError("a webhook's address starts with http:// or https:// and a host")
        if parts.username is not None:
            raise InputError("a webhook's address takes no password; use `secret_env`")
        return url


class SchedulingSettings(FileModel):
    """The lab's time zone, intervals, jobs and notifications."""

    time_zone: str | None = Field(
        None,
        description="Such as Europe/Berlin. Left out, the lab's date is the computer's, and jobs' times are in UTC.",
    )
    intervals: IntervalSettings = Field(IntervalSettings(), description="How calibration intervals are proposed.")
    lease_seconds: float = Field(60, ge=1, le=86_400, description="A worker that is silent this long loses its job.")
    email: Email | None = Field(None, description="Notifications by e-mail.")
    webhook: Webhook | None = Field(None, description="Notifications as HTTP requests.")

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        return None if name is None else find_zone(name).key

    def day_of(self, moment: datetime) -> date:
        """The lab's date at that time; the computer's own where no zone is set."""
        return moment.astimezone(ZoneInfo(self.time_zone) if self.time_zone else None).date()

    def time_on(self, day: date) -> datetime:
        """A moment that stands for a day in the lab: its noon, or now if that is today."""
        zone = ZoneInfo(self.time_zone) if self.time_zone else None
        now = datetime.now(zone).astimezone(zone)
        if not 1970 < day.year < 9999:
            raise InputError(f"{day} is not a day on which a calibration can have been made")
        return now if day == now.date() else datetime.combine(day, time(12), zone).astimezone(zone)
