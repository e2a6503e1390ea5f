"""The decision rules in plain words, as certificates print them (ISO/IEC 17025, 7.8.6.2 c), and their notes."""

from calauto.conformity.priors import Prior
from calauto.messages import Message

NOT_FINITE = Message("rule.not-finite", "The value or its uncertainty is not a finite number, so it cannot pass.")
NO_ZONE = Message(
    "rule.no-zone", "The rule leaves no acceptance zone: no value can pass with this uncertainty and tolerance."
)
ONE_SIDED_USED_U = Message("rule.one-sided", "A one-sided tolerance has no TUR, so the stricter guard band U was used.")
BINARY = Message("rule.binary", "Any other result does not pass.")
FOUR_STATES = Message(
    "rule.four-states",
    "Otherwise a result within the tolerance is a conditional pass, one outside it by no more than the guard band is a "
    "conditional fail, and one further out fails.",
)
SIMPLE = Message(
    "rule.simple",
    "Simple acceptance (ILAC G8, no guard band): a result passes if it is within the tolerance. On a limit, the "
    "probability of false acceptance is up to 50 %.",
)
RSS = Message(
    "rule.rss",
    "Root-sum-square guard band: a result passes if it is within sqrt(T^2 - U^2) of the centre of the tolerance, where "
    "T is the tolerance's half-width and U the expanded uncertainty. For a one-sided tolerance the guard band is U.",
)
MANAGED = Message(
    "rule.managed",
    "Managed guard band (Dobbert): a result passes if it is inside the tolerance by at least M times the expanded "
    "uncertainty U, where M = 1.04 - exp(0.38 ln TUR - 0.54) and is not less than 0. This keeps the global probability "
    "of false acceptance under 2 %. For a one-sided tolerance the guard band is U.",
)
Z540_3 = Message(
    "rule.z540-3",
    "ANSI/NCSL Z540.3: at a test uncertainty ratio (TUR) of 4 or more, a result passes if it is within the tolerance. "
    "At a lower TUR it must be inside by at least M times the expanded uncertainty U, where M = 1.04 - exp(0.38 ln TUR "
    "- 0.54) and is not less than 0, which keeps the unconditional probability of false acceptance under 2 %. For a "
    "one-sided tolerance the specific risk is held to 2 %.",
)


def needs_tur(least: float, tur: float | None) -> Message:
    if tur is None:
        template = "The rule needs a TUR of {least:g}, and a one-sided tolerance has no TUR."
        return Message("rule.no-tur", template, least=least)
    return Message(
        "rule.low-tur", "The TUR, {tur:.4g}, is below the {least:g} that the rule needs.", tur=tur, least=least
    )


def least_tur(least: float) -> Message:
    template = "Nothing passes unless the test uncertainty ratio is at least {least:g}."
    return Message("rule.least-tur", template, least=least)


def no_population(risk: float) -> Message:
    template = "No population fits this tolerance, so the specific risk was held to {percent:.6g} %."
    return Message("rule.no-population", template, percent=100 * risk)


def guard_band(factor: float, *, four_state: bool) -> Message:
    band = Message("rule.band", "the expanded uncertainty U")
    if abs(factor) != 1:
        band = Message("rule.band-times", "{factor:g} times the expanded uncertainty U", factor=abs(factor))
    if factor < 0:
        template = "Guarded rejection (ILAC G8): a result passes if it is within the tolerance widened by {band}."
        return Message("rule.guarded-rejection", template, band=band)
    if four_state:
        template = (
            "Non-binary statement with a guard band (ILAC G8): a result passes if it is inside the tolerance by at "
            "least {band}."
        )
        return Message("rule.non-binary", template, band=band)
    template = "Guarded acceptance (ILAC G8): a result passes if it is inside the tolerance by at least {band}."
    return Message("rule.guarded-acceptance", template, band=band)


def specific_risk(risk: float) -> Message:
    return Message(
        "rule.specific-risk",
        "Specific risk (JCGM 106): a result passes if the probability that the true value is out of tolerance is at "
        "most {percent:.6g} %.",
        percent=100 * risk,
    )


def global_risk(risk: float, population: str, *, z540: bool, conditional: bool) -> Message:
    accepted = Message("rule.among-accepted", "the items accepted")
    return Message(
        "rule.global-risk",
        "{title}: a result passes if it is within acceptance limits, never wider than the tolerance, that hold the "
        "probability of false acceptance among {items} to {percent:.6g} %, for {population}.",
        title="ANSI/NCSL Z540.3" if z540 else Message("rule.global-risk-title", "Global risk (JCGM 106)"),
        items=accepted if conditional else Message("rule.among-all", "all items measured (unconditional)"),
        percent=100 * risk,
        population=population,
    )


def population(prior: Prior | None, in_tolerance: float, *, relative: bool) -> Message:
    if prior is None:
        template = "a centred normal population of which {percent:.6g} % is in tolerance"
        return Message("rule.population-in-tolerance", template, percent=100 * in_tolerance)
    template = "a {shape} population with mean {mean:.8g} and standard deviation {sd:.6g}"
    named = Message("rule.population", template, shape=prior.distribution, mean=prior.mean, sd=prior.sd)
    return (
        Message("rule.population-relative", "{population}, in multiples of the tolerance", population=named)
        if relative
        else named
    )
