"""A gauge block against a reference block."""

from calauto_procedures.gauge_block.method import GaugeBlockMethod

__all__ = ["GaugeBlockMethod"]
