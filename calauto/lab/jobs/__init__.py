"""Scheduled runs, and the workers that carry them out."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Scripts add jobs through these two. They are imported on first use, as the queue is needed far more often."""
    if name in ("JobRequest", "add_job"):
        return getattr(import_module("calauto.lab.jobs.control"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
