"""Two certified gauge blocks whose difference shows that a readout's unit and direction are right."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from calauto.instruments.interfaces import Expectation
from calauto.methods import CertifiedPoint, Datasheet, InputError

_LOOSEST_CHECK = 0.1  # of the step


@dataclass(frozen=True)
class KnownStep:
    """Two blocks, and the difference in mm that the readout should show between them."""

    low: CertifiedPoint
    high: CertifiedPoint
    expected: Expectation


def smallest_step(blocks: Iterable[CertifiedPoint], readout: Datasheet) -> KnownStep:
    """The closest pair that the readout can span, and that is far enough apart to check it to a tenth."""
    row = readout.specs["length"][0]
    pairs = combinations(sorted(blocks, key=lambda block: block.nominal), 2)
    for low, high in sorted(pairs, key=lambda pair: (round(pair[1].nominal - pair[0].nominal, 9), pair[0].nominal)):
        step = high.nominal + high.correction - low.nominal - low.correction
        doubt = row.limit(step) + (row.resolution or 0.0) + low.expanded + high.expanded
        expected = Expectation(round(step, 9), max(0.02 * step, 3 * doubt))
        if expected.margin <= _LOOSEST_CHECK * expected.value and readout.find("length", expected.value):
            return KnownStep(low, high, expected)
    raise InputError(
        "the check of the readout's unit needs two certified reference blocks whose difference is within the "
        "comparator's range and over 30 times its uncertainty"
    )
