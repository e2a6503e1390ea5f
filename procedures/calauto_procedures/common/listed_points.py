"""Points that a procedure lists by their nominal values, and the rows of a readings file that belong to them."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from calauto.methods import (
    Amount,
    ComponentSpec,
    Plan,
    Point,
    ReadingCount,
    ShortFormModel,
    TableRow,
    format_quantity,
    joined,
    same_value,
)
from calauto_procedures.common.tolerances import ErrorBounds, ToleranceSpec


class ListedPoint(ShortFormModel):
    """One point to measure. A bare amount is short for `{nominal: ...}`."""

    nominal: Amount = Field(description="Its nominal value.")
    label: str = Field("", description="Its name on the certificate. It tells two points of one value apart.")
    tolerance: ToleranceSpec | None = Field(None, description="In place of the procedure's.")
    readings: ReadingCount | None = Field(None, description="At this point, in place of the procedure's.")
    terms: list[ComponentSpec] = Field([], description="Components, as in a budget file, added to this point's budget.")

    short_key = "nominal"

    def tolerance_or(self, usual: ToleranceSpec | None) -> ToleranceSpec | None:
        return usual if self.tolerance is None else self.tolerance

    def to_point(
        self, function: str, nominal: float, unit: str, limits: ErrorBounds, earlier: Sequence[Point]
    ) -> Point:
        """The plan's point, which rests on one step of the same key. A value that comes again is numbered."""
        count = sum(same_value(point.nominal, nominal) for point in earlier)
        key = f"at:{nominal:.12g}" + (f"#{count + 1}" if count else "")
        return Point(
            key=key,
            title=joined(filter(None, (self.label, format_quantity(nominal, unit))), " "),
            steps=(key,),
            function=function,
            nominal=nominal,
            unit=unit,
            label=self.label,
            lower=limits[0],
            upper=limits[1],
            details=term_details(self.terms),
        )


def term_details(terms: Sequence[ComponentSpec]) -> dict[str, Any]:
    """A point's own terms, as the engine finds them in `Point.details`."""
    return {"terms": [term.model_dump(mode="json", exclude_unset=True) for term in terms]} if terms else {}


def point_of(row: TableRow, plan: Plan) -> Point:
    """The point that a row is for, by as much of the columns `nominal` and `label` as tells the points apart."""
    points = list(plan.points)
    if row.text("nominal"):
        nominal = row.amount("nominal", points[0].unit)
        points = [point for point in points if same_value(point.nominal, nominal)]
        if not points:
            raise row.error("nominal", "the procedure has no such point. `calauto plan` lists its points")
    if label := row.text("label"):
        points = [point for point in points if point.label.casefold() == label.casefold()]
        if not points:
            raise row.error("label", "the procedure has no point with this label and nominal value")
    elif row.text("nominal"):
        points = [point for point in points if not point.label] or points
    if len(points) > 1:
        column = "label" if row.text("nominal") else "nominal"
        raise row.error(column, f"this row fits {len(points)} points: tell them apart by `nominal` and `label`")
    return points[0]
