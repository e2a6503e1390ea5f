"""A decision rule as a procedure writes it: `decision: {rule: guard-band}`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from calauto.conformity import Prior, Rule, RuleName
from calauto.conformity.priors import PriorShape
from calauto.files import FileModel, ShortFormModel
from calauto.quantities import parse_number


def parse_share(text: str) -> float:
    """A probability written as "0.02" or as "2 %"."""
    text = text.strip()
    return parse_number(text[:-1]) / 100 if text.endswith("%") else parse_number(text)


Share = Annotated[
    float,
    BeforeValidator(lambda v: parse_share(v) if isinstance(v, str) else v, json_schema_input_type=float | str),
]


class PriorSpec(FileModel):
    """The distribution of the true errors among the instruments that come for calibration."""

    distribution: PriorShape = Field("normal", description="Its shape. `gamma` and `lognormal` start at zero.")
    mean: float = Field(0.0, description="Its mean.")
    sd: float = Field(gt=0, description="Its standard deviation.")
    scale: Literal["tolerance", "unit"] = Field(
        description="What `mean` and `sd` are in. `tolerance`: the limits are at -1 and +1, or a single limit is at "
        "1, so one prior serves every point. `unit`: each point's own unit."
    )


class DecisionSpec(ShortFormModel):
    """The decision rule: how a result and its uncertainty become a statement of conformity.

    `decision: rss` is short for `decision: {rule: rss}`. A setting that the rule would ignore is refused.
    """

    rule: RuleName = Field(
        "guard-band",
        description="The guard band, where T is half the tolerance's width. `simple`: none. `guard-band` and "
        "`ilac-g8`: `factor` times U. `four-state`: the same, with conditional statements. `rss`: T - "
        "√(T² - U²). `managed`: M U, where M = 1.04 - exp(0.38 ln TUR - 0.54) and is not below 0. "
        "`z540.3`: the least that holds the global false-accept risk to 2 %; with no population, none at "
        "a TUR of 4 or more and the managed one below. `global-risk`: the least that holds it to `risk`, "
        "given `in_tolerance` or `prior`. `specific-risk`: that at which a result is out of tolerance "
        "with probability `risk`.",
    )
    factor: float | None = Field(
        None,
        description="The guard band as a multiple of U, for `guard-band`, `ilac-g8` and `four-state`. Default 1. With "
        "`ilac-g8`, a negative one guards rejection instead.",
    )
    risk: Share | None = Field(
        None,
        description="The target false-accept probability for `global-risk` and `specific-risk`, as 0.02 or 2 %. "
        "Default 2 %.",
    )
    in_tolerance: Share | None = Field(
        None,
        description="The share of instruments that arrive in tolerance, for `z540.3` and `global-risk`. It describes "
        "a normal population centred in the tolerance.",
    )
    prior: PriorSpec | None = Field(None, description="Any other population, in place of `in_tolerance`.")
    conditional: bool = Field(
        False, description="For `z540.3` and `global-risk`: count false acceptance among the accepted instruments only."
    )
    min_tur: float | None = Field(None, description="No result is a pass at a lower test uncertainty ratio, T / U.")
    four_state: bool = Field(
        False,
        description="Report a result within the guard band of a limit, on either side, as a conditional pass or a "
        "conditional fail.",
    )

    short_key = "rule"

    @model_validator(mode="after")
    def _settings_fit_the_rule(self) -> Self:
        self.to_rule()
        return self

    def to_rule(self) -> Rule:
        prior = self.prior
        return Rule(
            self.rule,
            factor=self.factor,
            risk=self.risk,
            in_tolerance=self.in_tolerance,
            prior=None if prior is None else Prior(prior.distribution, prior.mean, prior.sd),
            relative_prior=prior is not None and prior.scale == "tolerance",
            conditional=self.conditional,
            min_tur=self.min_tur,
            four_state=self.four_state,
        )
