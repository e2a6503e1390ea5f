"""Methods that propose a recalibration interval, each with its reasoning. Pure; times are in days."""

from calauto.lab.intervals.methods.drift import drift_between_adjustments, drift_line
from calauto.lab.intervals.methods.proposal import BandPoint, IntervalLimits, Proposal, shortest_proposal
from calauto.lab.intervals.methods.reliability import (
    Bin,
    ReliabilityCurve,
    bin_by_time,
    binomial_method,
    fit_reliability,
    interval_test,
)
from calauto.lab.intervals.methods.steps import staircase
from calauto.lab.intervals.methods.uncertainty_growth import (
    PublishedInterval,
    calendar_years,
    largest_type_a,
    preferred_months,
    published_interval,
    uncertainty_based,
)

__all__ = [
    "BandPoint",
    "Bin",
    "IntervalLimits",
    "Proposal",
    "PublishedInterval",
    "ReliabilityCurve",
    "bin_by_time",
    "binomial_method",
    "calendar_years",
    "drift_between_adjustments",
    "drift_line",
    "fit_reliability",
    "interval_test",
    "largest_type_a",
    "preferred_months",
    "published_interval",
    "shortest_proposal",
    "staircase",
    "uncertainty_based",
]
