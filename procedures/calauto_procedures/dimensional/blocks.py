"""Gauge blocks as a standard, alone or wrung together."""

from collections.abc import Sequence
from dataclasses import dataclass

from calauto.methods import BenchInstrument, InputError, Message, Procedure, StandardUse
from calauto.uncertainty import Component, Input
from calauto_procedures.common.standards import CERTIFICATE
from calauto_procedures.dimensional.method import millimetres

_LIMIT = Message("row.limit-of-error", "limit of error")


@dataclass(frozen=True)
class Stack:
    """The length of gauge blocks wrung together. `uncorrected` was left out of it."""

    length: Input
    uncorrected: float
    uses: tuple[StandardUse, ...]


def stack_of(procedure: Procedure, blocks: BenchInstrument, sizes: Sequence[float], sensitivity: float) -> Stack:
    """These blocks, wrung together. One set shares a calibration, so their uncertainties add up (GUM 5.2.2)."""
    treatment, certificate = procedure.corrections, blocks.certificate
    found = [certificate.at("length", size) if certificate else None for size in sizes]
    certified = [each for each in found if each is not None]
    if len(certified) < len(sizes):
        raise InputError(uncertified(blocks, sizes[found.index(None)]))
    correction = sum(each.correction for each in certified)
    if treatment == "ignore":
        limit = sum(conforming_limit(blocks, each.nominal, each.correction, each.expanded) for each in certified)
        term = Component.rectangular(_LIMIT, limit)
    else:
        dof = min(each.dof for each in certified)
        term = Component.standard(CERTIFICATE, sum(each.u for each in certified), dof)
    applied = treatment == "apply"
    return Stack(
        Input(sum(sizes) + applied * correction, "mm", [term]),
        correction if treatment == "add-to-uncertainty" else 0.0,
        tuple(
            StandardUse(blocks.role, "length", each.nominal, "mm", None, None, applied * each.correction, sensitivity)
            for each in certified
        ),
    )


def uncertified(blocks: BenchInstrument, size: float) -> str:
    if blocks.certificate is None:
        return blocks.not_certified_for("length")
    return f"the {blocks.label}'s certificate {blocks.certificate.number} has no block of {millimetres(size)}"


def conforming_limit(standard: BenchInstrument, length: float, correction: float, expanded: float) -> float:
    """The limit of error at which `corrections: ignore` takes a standard that is certified to it (EA-4/02, S10)."""
    spec = standard.datasheet.find("length", length) if standard.datasheet else None
    needs = f"`corrections: ignore` needs the {standard.label}"
    if spec is None:
        raise InputError(f"{needs} to have a datasheet that gives its limit of error at {millimetres(length)}")
    if abs(correction) + expanded > spec.limit(length) * (1 + 1e-9):
        raise InputError(f"{needs} to be certified within its limit of error at {millimetres(length)}, U included")
    return spec.limit(length)
