"""A calibrator against a reference meter."""

from calauto_procedures.calibrator.method import CalibratorMethod

__all__ = ["CalibratorMethod"]
