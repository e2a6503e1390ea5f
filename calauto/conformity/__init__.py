"""Decision rules and their risks. scipy is imported only for finite degrees of freedom, and to solve for a risk."""

from calauto.conformity.priors import Prior
from calauto.conformity.risk import (
    Risk,
    global_risk,
    guard_band_for_global_risk,
    guard_band_for_specific_risk,
    worst_case_false_accept,
)
from calauto.conformity.rules import RULE_NAMES, Conformity, Judgement, Rule, RuleName
from calauto.conformity.tolerance import Tolerance, conformance_probability

__all__ = [
    "RULE_NAMES",
    "Conformity",
    "Judgement",
    "Prior",
    "Risk",
    "Rule",
    "RuleName",
    "Tolerance",
    "conformance_probability",
    "global_risk",
    "guard_band_for_global_risk",
    "guard_band_for_specific_risk",
    "worst_case_false_accept",
]
