"""Calibrate instruments. The manual's Python reference lists the public API; everything else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calauto.dialogue import Notice, Operator, Prompt, Question
    from calauto.engine.operators import Agreeing, Nobody
    from calauto.engine.options import RunOptions
    from calauto.errors import CalautoError, InputError, InstrumentError, PreflightError
    from calauto.lab.lab import Lab
    from calauto.results import PointResult, RunResult

# Imported on first use, so that `calauto --help` and `import calauto.uncertainty` load no engine.
_HOMES = {
    "calauto.dialogue": ("Notice", "Operator", "Prompt", "Question"),
    "calauto.engine.operators": ("Agreeing", "Nobody"),
    "calauto.engine.options": ("RunOptions",),
    "calauto.errors": ("CalautoError", "InputError", "InstrumentError", "PreflightError"),
    "calauto.lab.lab": ("Lab",),
    "calauto.results": ("PointResult", "RunResult"),
}

__all__ = [
    "Agreeing",
    "CalautoError",
    "InputError",
    "InstrumentError",
    "Lab",
    "Nobody",
    "Notice",
    "Operator",
    "PointResult",
    "PreflightError",
    "Prompt",
    "Question",
    "RunOptions",
    "RunResult",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'calauto' has no attribute {name!r}")
