"""A part's length on a comparator."""

from calauto_procedures.comparator.method import ComparatorMethod

__all__ = ["ComparatorMethod"]
