"""Everything that the author of a calibration method needs. The shipped methods use nothing else.

A method is a subclass of `Method`, registered in the entry-point group `calauto.methods`. It may also import
`calauto.uncertainty`, `calauto.uncertainty.statistics`, `calauto.conformity` and `calauto.instruments.interfaces`.
Import these names from here: the modules that define them are internal, and may move.
"""

from calauto.analysis.budget_file import ComponentSpec, InputSpec
from calauto.analysis.budget_inputs import PooledSpec
from calauto.dialogue import Hookup, Lead
from calauto.doubts import Doubt
from calauto.errors import InputError
from calauto.files import Amount, Document, FileModel, ShortFormModel, TableRow
from calauto.instruments.bench import Bench, BenchInstrument
from calauto.instruments.models.datasheet import FUNCTION_UNITS, Datasheet, Specification, lacks_unit, same_value
from calauto.instruments.standards.certificate import Certificate, CertifiedPoint
from calauto.messages import Message, joined, name_some
from calauto.methods.method import (
    Adjustment,
    Method,
    PhaseReadings,
    PhaseSummary,
    PlannedAdjustment,
    PointBudget,
    Role,
    Series,
)
from calauto.methods.plan import Drive, Plan, Point, Read, Step, WiringCheck
from calauto.methods.procedure import Environment, Procedure, ReadingCount
from calauto.methods.readings_file import ReadingsFile
from calauto.quantities import (
    Accuracy,
    canonical_unit,
    convert,
    display_unit,
    format_quantity,
    parse_quantity,
    to_amount,
    to_unit,
    unit_info,
)
from calauto.quantities.scales import is_temperature
from calauto.results import Figure, LeftOut, Phase, PointResult, StandardUse
from calauto.uncertainty.components import RESOLUTION
from calauto.uncertainty.coverage import coverage_factor

__all__ = [  # noqa: RUF022 (grouped by subject)
    # The method, and what it gives the engine
    "Method",
    "Role",
    "PointBudget",
    "StandardUse",
    "Doubt",
    "PhaseSummary",
    "Figure",
    "Adjustment",
    "PlannedAdjustment",
    "InputError",
    # Its plan
    "Plan",
    "Point",
    "Step",
    "Read",
    "Drive",
    "WiringCheck",
    "Hookup",
    "Lead",
    "LeftOut",
    # What the engine gives it
    "Bench",
    "BenchInstrument",
    "Datasheet",
    "Specification",
    "Certificate",
    "CertifiedPoint",
    "Phase",
    "PhaseReadings",
    "Series",
    "PointResult",
    # Its procedure's keys, and files of readings
    "Procedure",
    "Environment",
    "Document",
    "FileModel",
    "ShortFormModel",
    "Amount",
    "ReadingCount",
    "ComponentSpec",
    "InputSpec",
    "PooledSpec",
    "ReadingsFile",
    "TableRow",
    # Quantities
    "FUNCTION_UNITS",
    "Accuracy",
    "canonical_unit",
    "convert",
    "coverage_factor",
    "display_unit",
    "format_quantity",
    "is_temperature",
    "lacks_unit",
    "parse_quantity",
    "same_value",
    "to_amount",
    "to_unit",
    "unit_info",
    # Wording that goes on record
    "Message",
    "RESOLUTION",
    "joined",
    "name_some",
]
