"""The bench: which instrument plays each role, with its datasheet and its certificate."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from calauto.errors import InputError
from calauto.files import Amount, Document, FileModel
from calauto.files.respelling import fold
from calauto.instruments.models.datasheet import STORED, STORED_UNSIGNED, Datasheet
from calauto.instruments.port import LinkSettings
from calauto.instruments.standards.certificate import Certificate
from calauto.messages import Message
from calauto.plugins import load_plugin
from calauto.quantities import format_quantity, to_unit
from calauto.quantities.numbers import quoted

_SECRET_OPTIONS = {fold("security_code")}  # never copied into a record

Accepted = dict[str, Annotated[str, Field(min_length=1, max_length=500)]]
"""The kinds of doubt that the user vouches for, each with the reason."""


class InstrumentEntry(FileModel):
    """One instrument or artefact of a bench, under the name of its role."""

    driver: str = Field(description="A driver's name, or `manual` in any role: a person then sets it or reads it.")
    address: str | None = Field(None, description="A VISA resource, or a serial port such as COM3.")
    serial: str = Field(
        "",
        description="For the certificate. It is checked where the instrument gives its own. Leave out that of the "
        "unit under test if it changes from run to run.",
    )
    model: str = Field("", description="For the certificate, where the datasheet's is not the right name.")
    manufacturer: str = Field("", description="For the certificate, where the datasheet's is not the right name.")
    asset: str = Field("", description="Its number in the lab's list of assets.")
    datasheet: str | dict[str, Any] | None = Field(
        None,
        description="Its ranges and accuracy: a path, a shipped name, or changes to the driver's own datasheet, "
        "which is the default. A `manual` meter or calibrator needs one.",
    )
    certificate: str | dict[str, Any] | None = Field(
        None,
        description="A standard's certificate: a YAML, DCC, CSV or xlsx file, `run:ID`, or the certificate's keys "
        "themselves.",
    )
    switched_on: Literal["always"] | datetime | None = Field(
        None,
        description="`always`, or a date and time such as `2026-03-31 08:30`. Left out, the operator confirms the "
        "warm-up.",
    )
    accept: Accepted = Field(
        {}, description="The kinds of doubt about it that are no slips, each with why. They print as deviations."
    )
    link: LinkSettings = Field(
        LinkSettings(), description="The settings of its port, where they are not the driver's defaults."
    )
    options: dict[str, Any] = Field({}, description="The driver's own keys.")
    simulation: dict[str, Any] = Field({}, description="Its simulator's true errors and faults.")

    @field_validator("switched_on", mode="before")
    @classmethod
    def _has_a_time(cls, written: Any) -> Any:
        """pydantic would take 8.30 for a time in 1970, and a date alone for its midnight: both long warmed up."""
        if written in (None, "always") or re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.[0-9]", str(written)):
            return written
        if re.fullmatch(r"[0-9]{10}(\.[0-9]+)?|[0-9]{13}", str(written)):  # Unix time, in seconds or milliseconds
            return written
        today = datetime.now().astimezone().date().isoformat()
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", str(written)) and str(written) < today:
            return f"{written} 23:59:59"  # the latest that it can mean
        raise InputError(f"must be 'always', or a date and time such as 2026-03-31 08:30, not {quoted(written)}")


class SourceLimits(FileModel):
    """The largest magnitudes that any source on this bench is ever set to."""

    voltage: Amount | None = Field(None, description="The largest voltage, such as `60 V`.")
    current: Amount | None = Field(None, description="The largest current, such as `1 A`.")

    def of(self, unit: str) -> float | None:
        limit = {"V": self.voltage, "A": self.current}.get(unit)
        return None if limit is None else to_unit(limit, unit)

    def exceeded_by(self, value: float, unit: str) -> str:
        """Why the bench may not source this value; empty if it may."""
        limit = self.of(unit)
        if limit is None or abs(value) <= limit:
            return ""
        return Message("bench.beyond-limit", "beyond the bench's limit of {limit}", limit=format_quantity(limit, unit))

    @model_validator(mode="after")
    def _are_magnitudes(self) -> Self:
        if any((self.of(unit) or 0) < 0 for unit in ("V", "A")):
            raise InputError("a limit is a magnitude, so it cannot be negative")
        return self


class Unattended(FileModel):
    """What a job may do here with nobody present."""

    wiring: str | None = Field(None, description="The hook-up that is left in place, as `calauto plan` names it.")
    hazardous_voltage: bool = Field(False, description="Whether a job may apply more than 30 V.")


class BenchFile(FileModel):
    """A bench: the instruments that fill a method's roles, and what they may do."""

    name: str = Field("", description="For the certificate. Left out, it is the file's name.")
    location: str = Field("", description="Where the bench stands, for the certificate.")
    instruments: dict[str, InstrumentEntry] = Field(
        min_length=1, description="Each role's instrument, by the role's name."
    )
    limits: SourceLimits = Field(
        SourceLimits(), description="The largest voltage and current. No source here is ever set beyond them."
    )
    unattended: Unattended = Field(Unattended(), description="What a job may do with nobody present.")
    simulated: bool = Field(
        False,
        description="The addresses lead to simulators, so every run here is marked as simulated. `calauto simulate`"
        " writes it.",
    )
    speed: float = Field(1.0, ge=1, description="How much faster than real time those simulators are served.")
    simulation: dict[str, Any] = Field({}, description="The simulated room, leads and artefacts.")

    @model_validator(mode="after")
    def _hurries_only_simulators(self) -> Self:
        if self.speed != 1 and not self.simulated:
            raise InputError("`speed` shortens every wait, so it needs `simulated: true`")
        return self


@dataclass(frozen=True)
class BenchInstrument:
    """The instrument or artefact in one role. `base` is the folder that paths in its `options` start from."""

    role: str
    entry: InstrumentEntry
    datasheet: Datasheet | None = None
    certificate: Certificate | None = None
    base: Path = Path()
    bench_file: Path | None = None

    @property
    def model(self) -> str:
        """Its model, as the bench or else its datasheet gives it."""
        return self.entry.model or (self.datasheet.model if self.datasheet else "")

    @property
    def manufacturer(self) -> str:
        """Its maker, as the bench or else its datasheet gives it."""
        return self.entry.manufacturer or (self.datasheet.manufacturer if self.datasheet else "")

    @property
    def by_hand(self) -> bool:
        """Whether it has no link at all, so that a person sets it and reads it."""
        return self.entry.driver == "manual"

    @property
    def label(self) -> str:
        """Its name in messages, such as `meter (34401A)`."""
        return f"{self.role} ({self.model})" if self.model else self.role

    @property
    def sheet(self) -> Datasheet:
        """Its datasheet. Raises `InputError` if the bench gives it none."""
        if self.datasheet is None:
            cause = f"the bench's {self.role} needs a `datasheet`: a file, or a shipped name such as fluke-87v"
            raise InputError(cause, file=self.bench_file)
        return self.datasheet

    @property
    def driver_class(self) -> Any:
        """Its driver's class, for what that can tell with no connection."""
        return load_plugin("drivers", self.entry.driver)

    def not_certified_for(self, function: str) -> str:
        """The reason to give where this standard has no certificate, or one that lacks `function`."""
        if self.certificate is None:
            return f"the {self.label} is a standard, and the bench gives it no `certificate`"
        return f"the {self.label}'s certificate {self.certificate.number} does not cover {function}"


@dataclass(frozen=True)
class Bench:
    """A bench file with its datasheets and certificates read. `bench[role]` is that role's `BenchInstrument`."""

    name: str
    file: BenchFile
    members: Mapping[str, BenchInstrument]
    path: Path | None = None
    document: Document | None = field(default=None, compare=False, repr=False)

    def __getitem__(self, role: str) -> BenchInstrument:
        if role not in self.members:
            raise self.error(("instruments",), f"it has no {role!r}, only {', '.join(self.members)}")
        return self.members[role]

    def error(self, location: tuple[str | int, ...], cause: str) -> InputError:
        """An error at a key of the bench file, with its line where the file is at hand."""
        document = self.document or Document.from_data({}, self.path)
        return document.error(location, cause)

    def with_entry(self, role: str, **changes: Any) -> "Bench":
        """The same bench with some keys of one instrument changed, such as the serial of today's unit."""
        member = replace(self[role], entry=self[role].entry.model_copy(update=changes))
        file = self.file.model_copy(update={"instruments": {**self.file.instruments, role: member.entry}})
        return replace(self, file=file, members={**self.members, role: member})

    def reconnected(self, present: "Bench") -> "Bench":
        """This bench with the keys of `present` that no result depends on: how to reach it, and what it may do."""
        bench = self
        for role in self.members.keys() & present.members.keys():
            entry = present[role].entry
            secrets = {key: value for key, value in entry.options.items() if fold(key) in _SECRET_OPTIONS}
            changes = {key: getattr(entry, key) for key in ("address", "link", "switched_on", "simulation")}
            bench = bench.with_entry(role, options={**self[role].entry.options, **secrets}, **changes)
        changes = {key: getattr(present.file, key) for key in ("limits", "unattended", "speed", "simulation")}
        return replace(bench, file=bench.file.model_copy(update=changes), document=present.document)

    def to_json(self) -> dict[str, Any]:
        """Everything needed to use this bench again without its files, less its secrets."""
        file = _dump(self.file)
        for entry in file["instruments"].values():
            for secret in [key for key in entry.get("options", ()) if fold(key) in _SECRET_OPTIONS]:
                del entry["options"][secret]
        return {
            "name": self.name,
            "path": str(self.path.resolve()) if self.path else None,
            "file": file,
            "datasheets": {role: _dump(each.datasheet) for role, each in self.members.items() if each.datasheet},
            "certificates": {role: _dump(each.certificate) for role, each in self.members.items() if each.certificate},
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any], *, signed: bool = True) -> "Bench":
        """The bench that `to_json` stored. `signed` is false for a run that took temperatures for magnitudes."""
        stored = STORED if signed else STORED_UNSIGNED
        file = BenchFile.model_validate(data["file"])
        path = Path(data["path"]) if data["path"] else None
        datasheets = {role: Datasheet.model_validate(each, context=stored) for role, each in data["datasheets"].items()}
        certificates = {
            role: Certificate.model_validate(each, context=STORED) for role, each in data["certificates"].items()
        }
        members = {
            role: BenchInstrument(
                role, entry, datasheets.get(role), certificates.get(role), path.parent if path else Path()
            )
            for role, entry in file.instruments.items()
        }
        return cls(data["name"], file, members, path)


def _dump(model: FileModel) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_unset=True, by_alias=True)
