"""Proves a procedure on simulated calibrations: against the known truth, and against units with known defects."""

from calauto.rehearsal.defects import rehearse_defects
from calauto.rehearsal.rehearsing import rehearse
from calauto.reports.rehearsal.defect_model import DefectRehearsal
from calauto.reports.rehearsal.model import Rehearsal

__all__ = ["DefectRehearsal", "Rehearsal", "rehearse", "rehearse_defects"]
