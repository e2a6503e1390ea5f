"""Which terminals a hook-up joins."""

from functools import lru_cache

from calauto.dialogue import Hookup

_Terminal = tuple[str, str]
"""A role and one of its terminals."""
Pair = tuple[str, str]
"""The names of a high and a low terminal."""


@lru_cache(maxsize=512)
def _nets(hookup: Hookup, bridges: tuple[tuple[str, Pair], ...]) -> dict[_Terminal, frozenset[_Terminal]]:
    joints = [((lead.source, lead.source_terminal), (lead.target, lead.target_terminal)) for lead in hookup.leads]
    joints += [((role, high), (role, low)) for role, (high, low) in bridges]
    nets: dict[_Terminal, frozenset[_Terminal]] = {}
    for one, other in joints:
        net = nets.get(one, frozenset([one])) | nets.get(other, frozenset([other]))
        nets.update(dict.fromkeys(net, net))
    return nets


def polarity(
    hookup: Hookup, source: str, output: Pair, target: str, input: Pair, bridges: tuple[tuple[str, Pair], ...] = ()
) -> int:
    """+1 where high meets high and low meets low, -1 where they are crossed, else 0. `bridges` conduct as well."""
    nets = _nets(hookup, bridges)
    high, low = (nets.get((source, name), frozenset()) for name in output)
    if high == low:
        return 0
    if (target, input[0]) in high and (target, input[1]) in low:
        return 1
    return -1 if (target, input[1]) in high and (target, input[0]) in low else 0


def reaches(hookup: Hookup, source: str, output: Pair, target: str | None = None) -> bool:
    """Whether a lead goes from the high terminal to that role, or to any."""
    net = _nets(hookup, ()).get((source, output[0]), frozenset())
    return any(role != source and target in (None, role) for role, _ in net)


def is_shorted(hookup: Hookup, source: str, output: Pair, bridges: tuple[tuple[str, Pair], ...]) -> bool:
    return (source, output[1]) in _nets(hookup, bridges).get((source, output[0]), ())
