"""A lab's instruments and standards, their status and their due dates."""

from calauto.lab.assets.register import add_asset
from calauto.lab.assets.rows import Asset

__all__ = ["Asset", "add_asset"]
