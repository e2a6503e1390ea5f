"""A caliper against gauge blocks."""

from calauto_procedures.caliper.method import CaliperMethod

__all__ = ["CaliperMethod"]
