"""An asset and its history as rows. Everything here works inside the caller's transaction."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, Literal, get_args

from sqlalchemy import Connection, select

from calauto.errors import InputError
from calauto.lab.assets.identity import id_key, is_placeholder, model_key, same_model, serial_key
from calauto.lab.assets.periods import Period
from calauto.records.fleet_schema import asset_events, assets
from calauto.records.index import storable
from calauto.spelling import did_you_mean, similarity

AssetStatus = Literal["in-service", "needs-calibration", "out-of-service", "retired"]
EventKind = Literal["added", "changed", "status", "repair", "calibration", "run", "interval"]
STATUSES: tuple[AssetStatus, ...] = get_args(AssetStatus)
TEXTS = ("description", "manufacturer", "model", "serial", "owner", "location", "procedure", "notes")
_PLAIN = ("id", *TEXTS, "standard", "simulated", "limited", "status", "calibrated", "due")
_LONGEST_KEY = 100


@dataclass(frozen=True, kw_only=True)
class Asset:
    """An instrument or a standard in a lab's list, with its status and its dates.

    `id` is its number in the list, `owner` becomes the customer on its certificates, and `procedure` names the file of
    its whole calibration. `standard` marks one of the lab's standards.

    >>> Asset(id="M-7", manufacturer="Keysight", model="34401A").title
    'Keysight 34401A'
    """

    id: str
    description: str = ""
    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    owner: str = ""
    location: str = ""
    procedure: str = ""
    notes: str = ""
    standard: bool = False
    simulated: bool = False
    """Only simulated runs move its dates, as only real runs move those of the others."""
    limited: bool = False
    """Its last calibration covered less than its model's standard plan."""
    status: AssetStatus = "in-service"
    calibrated: date | None = None
    due: date | None = None
    interval: Period | None = None
    extra: Mapping[str, str] = field(default_factory=dict)
    """The lab's own columns."""
    faults: tuple[str, ...] = ()
    """The points and checks that took it out of service."""

    @property
    def title(self) -> str:
        return " ".join(filter(None, (self.manufacturer, self.model))) or self.description

    def due_after(self, calibrated: date | None) -> date | None:
        return self.interval.after(calibrated) if self.interval and calibrated else None

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PLAIN} | {
            "calibrated": self.calibrated and self.calibrated.isoformat(),
            "due": self.due and self.due.isoformat(),
            "interval": self.interval and str(self.interval),
            "extra": dict(self.extra),
            "faults": list(self.faults),
        }


COLUMNS = [assets.c[name] for name in (*_PLAIN, "interval_count", "interval_unit", "extra", "faults")]


def from_row(row: Any) -> Asset:
    """The asset in a row of `COLUMNS`."""
    count, unit, extra, faults = row[len(_PLAIN) : len(COLUMNS)]
    return Asset(
        **dict(zip(_PLAIN, row, strict=False)),
        interval=Period(count, unit) if count else None,
        extra={} if extra == "{}" else json.loads(extra),
        faults=() if faults == "[]" else tuple(json.loads(faults)),
    )


def to_row(asset: Asset) -> dict[str, Any]:
    texts = {name: storable(getattr(asset, name)) for name in ("id", *TEXTS)}
    return {name: getattr(asset, name) for name in _PLAIN} | {
        **texts,
        "interval_count": asset.interval and asset.interval.count,
        "interval_unit": asset.interval and asset.interval.unit,
        "extra": json.dumps(dict(asset.extra)),
        "faults": json.dumps(asset.faults),
        "id_key": id_key(asset.id),
        "serial_key": serial_key(asset.serial),
        "model_key": model_key(asset.model),
        "search_text": storable("\n".join([*texts.values(), *asset.extra.values()])).casefold(),
    }


def check_status(status: str) -> AssetStatus:
    if status not in STATUSES:
        raise InputError(f"{status!r} is not a status; choose from {', '.join(STATUSES)}")
    return status


def check_asset(asset: Asset) -> Asset:
    if not asset.id or asset.id != asset.id.strip() or not asset.id.isprintable():
        raise InputError(f"an asset's number is one line of text with no space at its ends, not {asset.id!r}")
    for name in ("id", "serial", "model"):
        if len(getattr(asset, name)) > _LONGEST_KEY:
            raise InputError(f"an asset's {name} may have at most {_LONGEST_KEY} characters")
    check_status(asset.status)
    if asset.due and asset.calibrated and asset.due < asset.calibrated:
        raise InputError(f"{asset.id} would be due on {asset.due}, before it was calibrated on {asset.calibrated}")
    return asset


def find_asset(connection: Connection, number: str, *, lock: bool = False) -> Asset | None:
    query = select(*COLUMNS).where(assets.c.id_key == id_key(number))
    row = connection.execute(query.with_for_update(key_share=True) if lock else query).first()
    return None if row is None else from_row(row)


def require_asset(connection: Connection, number: str, *, lock: bool = False) -> Asset:
    if asset := find_asset(connection, number, lock=lock):
        return asset
    like = select(assets.c.id).where(assets.c.search_text.contains(id_key(number), autoescape=True))
    raise unknown_asset(number, list(connection.scalars(like.order_by(assets.c.id_key).limit(3))))


def unknown_asset(number: str, similar: list[str]) -> InputError:
    hint = did_you_mean(*similar, quotes=False, sentence=True) or "Add it with `calauto assets add`."
    return InputError(f"this lab has no asset {number!r}. {hint}")


def matching_assets(connection: Connection, model: str, serial: str, *, simulated: bool = True) -> list[Asset]:
    """The assets of this model and serial number; retired ones only where there is no other."""
    if not serial_key(serial) or not model:
        return []
    rows = connection.execute(select(*COLUMNS).where(assets.c.serial_key == serial_key(serial)))
    found = [asset for asset in map(from_row, rows) if same_model(asset.model, model)]
    found = [asset for asset in found if simulated or not asset.simulated]
    return [asset for asset in found if asset.status != "retired"] or found


def similar_assets(connection: Connection, number: str, model: str) -> list[Asset]:
    """The assets of this model, and the standards whose numbers are close to this one."""
    rows = connection.execute(select(*COLUMNS).where(assets.c.standard | (assets.c.model_key == model_key(model))))
    return [
        asset
        for asset in map(from_row, rows)
        if (asset.model and model and same_model(asset.model, model))
        or (asset.standard and similarity(id_key(asset.id), id_key(number)) >= 0.8)
    ]


def only_match(connection: Connection, model: str, serial: str, simulated: bool) -> Asset | None:
    """The asset of this model and serial number, if there is exactly one."""
    found = [] if is_placeholder(serial) else matching_assets(connection, model, serial, simulated=simulated)
    return found[0] if len(found) == 1 else None


def save_asset(connection: Connection, asset: Asset) -> None:
    connection.execute(assets.update().where(assets.c.id == asset.id), to_row(check_asset(asset)))


def event_row(
    asset: str, kind: EventKind, day: date, text: str, *, person: str = "", run_id: str | None = None, **data: Any
) -> dict[str, Any]:
    row = {"asset": asset, "time": datetime.now(UTC), "day": day, "kind": kind, "run_id": run_id}
    return row | {"person": storable(person), "text": storable(text), "data": data}


def add_event(connection: Connection, asset: str, kind: EventKind, day: date, text: str, **details: Any) -> None:
    connection.execute(asset_events.insert(), event_row(asset, kind, day, text, **details))


def differences(before: Asset, after: Asset) -> dict[str, tuple[Any, Any]]:
    """Each field that changed, with its two values as JSON."""
    if before == after:
        return {}
    old, new = ({**asset.extra, **asset.to_json()} for asset in (before, after))
    names = [name for name in {**old, **new} if name not in ("extra", "faults", "limited")]
    return {name: (old.get(name), new.get(name)) for name in names if old.get(name) != new.get(name)}


def changes_in_words(changes: Mapping[str, tuple[Any, Any]]) -> str:
    def shown(value: Any) -> str:
        return ("yes" if value else "no") if isinstance(value, bool) else str(value or "none")

    return "; ".join(f"{name}: {shown(old)} -> {shown(new)}" for name, (old, new) in changes.items())
