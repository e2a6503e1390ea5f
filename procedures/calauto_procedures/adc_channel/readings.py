"""Channels' readings from a file: the columns `nominal` and `reading`, with `channel` and `direction` if needed."""

from collections.abc import Mapping
from pathlib import Path

from calauto.methods import Phase, Plan, Point, Procedure, ReadingsFile, Series, TableRow, format_quantity, same_value

_DIRECTIONS = {"": "", "up": "rising", "rising": "rising", "down": "falling", "falling": "falling"}


def read_channel_file(
    path: Path, procedure: Procedure, plan: Plan, unit: str
) -> Mapping[Phase, Mapping[str, Series | bool]]:
    """`nominal` is the stimulus, in `unit`. With no `direction`, each channel's rows are in the order of the sweep."""
    file = ReadingsFile(path, procedure, plan, required=["nominal"], optional=["channel", "direction"])
    points: dict[str, list[Point]] = {}
    for point in plan.points:
        points.setdefault(point.channel, []).append(point)
    reached: dict[tuple[Phase, str], int] = {}
    for row in file.rows:
        channel = _channel(row, points)
        value, direction = row.amount("nominal", unit), _DIRECTIONS.get(row.text("direction").lower())
        if direction is None:
            raise row.error("direction", f"{row.text('direction')!r} is neither rising nor falling")
        sweep = points[channel]
        found = [index for index, point in enumerate(sweep) if same_value(sum(point.details["level"]), value)]
        if direction:
            found = [index for index in found if sweep[index].label == direction]
        if not found:
            raise row.error(
                "nominal", f"the procedure has no point at {format_quantity(value, unit)} {direction}".strip()
            )
        place = (file.phase_of(row), channel)
        if len(found) > 1:
            found = [index for index in found if 0 <= index - reached.get(place, 0) <= 1]
            if not found:
                raise row.error("nominal", "it is out of the sweep's order, so give the file a `direction` column")
        reached[place] = found[0]
        file.add(row, plan.step[sweep[found[0]].steps[-1]], channel=channel)
    return file.complete()


def _channel(row: TableRow, points: Mapping[str, list[Point]]) -> str:
    written = row.text("channel")
    if len(points) == 1 and (not written or "" in points):
        if written and "" in points:
            raise row.error("channel", "the procedure names no channels")
        return next(iter(points))
    for name in points:
        if name.casefold() == written.casefold():
            return name
    raise row.error("channel", f"name one of the procedure's channels: {', '.join(points)}")
