"""A standard's calibration certificate: its corrections and their uncertainties."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import Field, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema

from calauto.errors import InputError
from calauto.files import Amount, Document, FileDate, FileModel, FunctionName
from calauto.instruments.models.datasheet import (
    AC_FUNCTIONS,
    STORED,
    Datasheet,
    Specification,
    is_stored,
    refuse_mistyped,
    require_units,
    same_value,
    unit_of,
)
from calauto.instruments.standards.formats.origin import CertificateOrigin
from calauto.messages import Message
from calauto.quantities import convert, parse_quantity, to_amount, to_unit, unit_info


class CertificatePoint(FileModel):
    """One certified value. The true value is nominal + correction, for a source, an artefact or a meter's reading."""

    function: FunctionName = Field(description="Such as `dcv`, `length` or a lab's own function.")
    nominal: Amount = Field(description="The value that was set, marked or read.")
    frequency: Amount | None = Field(None, description="An AC point needs it.")
    range: Amount | None = Field(None, description="The standard's range. Left out, the point holds on any.")
    correction: Amount = Field(
        0.0,
        description="An amount or a share. A share follows the nominal's sign: +10 ppm of -10 V is -100 uV. Beside "
        "a nominal such as `100 mV`, this, `expanded` and any doubtful `range` need their units.",
    )
    expanded: Amount = Field(description="The expanded uncertainty U, as an amount or a share.")
    k: float = Field(gt=0, description="The coverage factor of U.")
    dof: float | None = Field(None, ge=1, description="The effective degrees of freedom. Left out, they are infinite.")

    @cached_property
    def certified(self) -> "CertifiedPoint":
        unit = unit_of(self.function, self.nominal)
        nominal = to_unit(self.nominal, unit)
        require_units(unit, self.nominal, correction=self.correction, expanded=self.expanded)
        expanded = to_amount(self.expanded, unit, nominal)
        if expanded <= 0:
            raise InputError(f"the expanded uncertainty must be above zero, not {self.expanded}")
        if self.function in AC_FUNCTIONS and self.frequency is None:
            raise InputError("an AC point needs its frequency")
        correction = to_amount(self.correction, unit, nominal)
        is_relative = to_amount(self.correction, unit, 0.0) == 0
        return CertifiedPoint(
            function=self.function,
            unit=unit,
            nominal=nominal,
            frequency=None if self.frequency is None else to_unit(self.frequency, "Hz") or None,
            range=None if self.range is None else to_unit(self.range, unit),
            # A relative correction follows the nominal's sign: +10 ppm of -10 V is -100 uV.
            correction=-correction if is_relative and nominal < 0 else correction,
            expanded=expanded,
            k=self.k,
            dof=self.dof or math.inf,
            mixed_prefixes=_scale(self.correction, unit) >= 999 * _scale(self.expanded, unit),
        )

    @model_validator(mode="after")
    def _has_sound_figures(self, info: ValidationInfo) -> Self:
        certified = self.certified
        if not is_stored(info):
            # Electrical prefixes are a thousand apart, so a bare range that suits the nominal value is in no other.
            suits = 0.5 * abs(certified.nominal) <= (certified.range or 0.0) <= 200 * abs(certified.nominal)
            if not (suits and certified.unit in ("V", "A", "ohm")):
                require_units(certified.unit, self.nominal, range=self.range)
            if certified.frequency and self.function in ("dcv", "dci"):
                raise InputError(f"a {self.function} point cannot have a frequency")
        return self

    def keys_in(self, unit: str) -> dict[str, Any]:
        """Its keys, with the figures converted to `unit`."""
        own, keys = self.certified, self.model_dump(exclude_unset=True)
        for name in ("nominal", "range", "correction", "expanded") if unit != own.unit else ():
            if (value := getattr(own, name)) is not None:
                is_difference = name in ("correction", "expanded")
                keys[name] = f"{convert(value, own.unit, unit, difference=is_difference)!r} {unit}"
        return keys


def _scale(amount: str | float, unit: str) -> float:
    """The size of the unit that an amount is written in. NaN for a share or a bare number."""
    with suppress(InputError):
        written = parse_quantity(amount).unit if isinstance(amount, str) else ""
        if written and unit_info(written).dimension == unit_info(unit).dimension:
            return unit_info(written).scale
    return math.nan


@dataclass(frozen=True)
class CertifiedPoint:
    """What a certificate gives for one value, as numbers in `unit`. `remark` warns where it stands in for a point."""

    function: str
    unit: str
    nominal: float
    frequency: float | None
    range: float | None
    correction: float
    expanded: float
    k: float
    dof: float
    remark: str = ""
    mixed_prefixes: bool = False
    """True where the correction is written with a larger prefix than its uncertainty, as mm beside um."""

    @property
    def u(self) -> float:
        return self.expanded / self.k

    @property
    def sizes(self) -> tuple[float, float | None]:
        return self.nominal + 0.0, self.range


class Certificate(FileModel):
    """A standard's calibration certificate."""

    number: str = Field(description="The certificate's number.")
    issued: FileDate = Field(description="Its date.")
    due: FileDate = Field(description="The last day on which the standard may be used.")
    laboratory: str = Field("", description="Who issued it.")
    serial: str = Field("", description="The standard's serial number. If given, it must be the one on the bench.")
    run: str = Field("", description="The run in this lab that it comes from.")
    simulated: bool = Field(False, description="It comes from a simulated run, and serves only in those.")
    points: list[CertificatePoint] = Field(min_length=1, description="The certified values.")
    origin: SkipJsonSchema[CertificateOrigin | None] = None
    """Set where it was read from a DCC or a table."""

    @model_validator(mode="after")
    def _is_consistent(self, info: ValidationInfo) -> Self:
        if not is_stored(info):
            refuse_mistyped(dict.fromkeys(point.function for point in self.points))
        if self.due < self.issued:
            raise InputError(f"it falls due on {self.due}, before it was issued on {self.issued}")
        seen = set()
        for point in () if is_stored(info) else self.points:
            certified, unit = point.certified, unit_info(point.certified.unit)
            # A lab's own function has no fixed unit: 5 g is not 5 kg, and 5000 g is.
            sizes = (None if each is None else f"{each * unit.scale + unit.offset:.14g}" for each in certified.sizes)
            key = (point.function, certified.frequency, unit.dimension, *sizes)
            if key in seen:
                raise InputError(f"the point {point.function} {point.nominal} is there twice")
            seen.add(key)
        return self

    def in_units_of(self, datasheet: Datasheet) -> "Certificate":
        """The same certificate with its points in the units of the datasheet's rows, as `near` needs them."""
        units = {function: specs[0].unit for function, specs in datasheet.specs.items() if specs}
        own = [point.certified.unit for point in self.points]
        wanted = [(unit and units.get(point.function)) or unit for point, unit in zip(self.points, own, strict=True)]
        if wanted == own:
            return self
        points = [point.keys_in(unit) for point, unit in zip(self.points, wanted, strict=True)]
        return Document.from_data(self.model_dump(exclude_unset=True) | {"points": points}).validate(Certificate)

    @cached_property
    def _by_function(self) -> dict[str, list[CertifiedPoint]]:
        points: dict[str, list[CertifiedPoint]] = {}
        for point in self.points:
            points.setdefault(point.function, []).append(point.certified)
        return points

    def certified_points(self, function: str) -> list[CertifiedPoint]:
        # A resistor's four-wire value is its value; the datasheet's two-wire row carries the rest.
        """The points of one function."""
        return self._by_function.get(function) or (self._by_function.get("ohm4", []) if function == "ohm2" else [])

    def at(
        self, function: str, nominal: float, frequency: float | None = None, range: float | None = None
    ) -> CertifiedPoint | None:
        """The point certified at exactly this value, if there is one. The numbers are in the points' own unit."""
        for point in self.certified_points(function):
            on_range = range is None or point.range is None or same_value(point.range, range)
            if on_range and same_value(point.nominal, nominal) and same_value(point.frequency, frequency):
                return point
        return None

    def value_in(self, unit: str, function: str, nominal: float) -> CertifiedPoint | None:
        """As `at`, where the points may be in any unit, as weights are. `nominal` and the result are in `unit`."""
        for point in self.points:
            if point.function == function and unit_info(point.certified.unit).dimension == unit_info(unit).dimension:
                converted = CertificatePoint.model_validate(point.keys_in(unit), context=STORED).certified
                if same_value(converted.nominal, nominal):
                    return converted
        return None

    def near(
        self, datasheet: Datasheet, spec: Specification, nominal: float, frequency: float | None
    ) -> CertifiedPoint | None:
        """What applies to a value on the standard's row `spec`; None if the function is not certified.

        Between certified points there is no correction, and U is the largest in that range (EURAMET cg-15).
        """
        key = (spec, nominal, frequency)  # a row is equal only to itself, so it stands for its datasheet too
        if key not in self._found:
            self._found[key] = self._near(datasheet, spec, nominal, frequency)
        return self._found[key]

    @cached_property
    def _found(self) -> dict[tuple[Specification, float, float | None], CertifiedPoint | None]:
        return {}

    def _near(
        self, datasheet: Datasheet, spec: Specification, nominal: float, frequency: float | None
    ) -> CertifiedPoint | None:
        exact = self.at(spec.function, nominal, frequency, spec.range)
        points = self.certified_points(spec.function)
        if exact is not None or not points:
            return exact
        in_range = self.points_on(datasheet, spec)
        in_band = [point for point in in_range if spec.covers_frequency(point.frequency)]
        remark, names = "", {"number": self.number, "row": spec.title}
        if in_range:
            worst = max(in_band or in_range, key=lambda point: point.u)
            expanded = worst.expanded
            if not in_band:
                template = "certificate {number} has no point in the band of the {row}"
                remark = Message("certificate.no-point-in-band", template, **names)
            elif beyond := [point for point in in_band if abs(point.correction) > spec.limit(point.nominal) > 0]:
                # The maker's limit no longer bounds its error here, so the error that was found must (GUM 4.3.7).
                bound = max(abs(p.correction) * max(1.0, spec.limit(nominal) / spec.limit(p.nominal)) for p in beyond)
                expanded = math.hypot(expanded, worst.k * bound / math.sqrt(3))
                template = (
                    "certificate {number} shows the {row} beyond its maker's limit, "
                    "so between the certified points U allows for that error"
                )
                remark = Message("certificate.beyond-limit", template, **names)
        elif spec.signed:
            worst = min(points, key=lambda point: (abs(point.nominal - nominal), -point.u))
            expanded = worst.expanded
        else:
            # Neither the absolute nor the relative uncertainty may come out better than at the nearest point.
            sized = [point for point in points if point.nominal] or points
            size = abs(nominal) or spec.range or 1.0
            worst = min(sized, key=lambda point: (abs(math.log((abs(point.nominal) or size) / size)), -point.u))
            expanded = worst.expanded * max(1.0, abs(nominal / worst.nominal) if worst.nominal else 1.0)
        if not in_range:
            template = "certificate {number} has no point on the {row}; U is taken from its nearest point"
            remark = Message("certificate.no-point-on-range", template, **names)
        return CertifiedPoint(
            spec.function, spec.unit, nominal, frequency, spec.range, 0.0, expanded, worst.k, worst.dof, remark
        )

    def points_on(self, datasheet: Datasheet, spec: Specification) -> list[CertifiedPoint]:
        """The points on a row's range."""
        points = self.certified_points(spec.function)
        return [point for point in points if same_value(self._range_of(point, datasheet, spec.function), spec.range)]

    @staticmethod
    def _range_of(point: CertifiedPoint, datasheet: Datasheet, function: str) -> float | None:
        if point.range is not None:
            return point.range
        spec = datasheet.find(function, point.nominal, point.frequency)
        return spec.range if spec else None
