"""The keys of a stock's natural mortality, growth and recruitment."""

from typing import Literal, Self

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.areas import Flows
from crabmse.inputs.documents import Document, Name, Section, Whole
from crabmse.inputs.tables import TableSource
from crabmse.inputs.varying import Formula

LagTo = Literal["first-count", "entry"]


class Cycle(Section):
    """High and low periods that alternate, each lasting a random whole number of years."""

    high_years: tuple[Formula, Formula]
    """The fewest and the most."""
    low_years: tuple[Formula, Formula]
    """The fewest and the most."""
    starts: Literal["high", "low"] = "low"
    """The first period."""


class Noise(Section):
    """A lognormal multiplier whose logarithm follows a first-order autoregression."""

    sd: Formula = 0.0
    """Of the logarithm."""
    autocorrelation: Formula = 0.0
    """From one year to the next."""
    sd_is_stationary: Formula = 1.0
    """1 if `sd` is that of the series, 0 if it is that of the innovations."""
    clip: Formula = 0.0
    """Innovations are held within this many SD; 0 for no limit."""
    bias_correction: Formula = 0.0
    """1 to give the multiplier a mean of one, 0 a median of one."""


class NaturalMortality(Section):
    rate: Formula
    """Instantaneous rate per year, by class."""
    high_rate: Formula | None = None
    """The rate in the high periods of `cycle`."""
    cycle: Cycle | None = None
    """Periods of high and low mortality."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.high_rate is None) != (self.cycle is None):
            raise InputError("high_rate and cycle go together. Give both or neither.")
        return self


class Growth(Section):
    molt_probability: Formula = 1.0
    """By class. Zero for mature crab makes the molt to maturity terminal."""
    increment: Literal["gamma", "normal"] = "gamma"
    """Its distribution."""
    mean: Formula | None = None
    """Mean increment per molt, mm. Where it is zero, crab do not grow."""
    variance: Formula | None = None
    """Variance of the increment, mm squared. A gamma's is its mean times its scale."""
    matrix: TableSource | None = None
    """In place of mean and variance: a table of sex, from, to (lower edges) and probability."""
    multiplier: Formula | None = None
    """Scales the increments: their mean and variance, or each step of `matrix`."""
    maturing: Formula = 0.0
    """Probability of being mature after a molt, by the size reached."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not (self.mean is None) == (self.variance is None) != (self.matrix is None):
            raise InputError("give either mean and variance, or matrix.")
        return self


class Molting(Section):
    """What one molt of the calendar has in place of the stock's `growth`."""

    molt_probability: Formula | None = None
    """In place of that under `growth`."""
    mean: Formula | None = None
    """In place of that under `growth`."""
    variance: Formula | None = None
    """In place of that under `growth`."""
    matrix: TableSource | None = None
    """In place of that under `growth`."""
    maturing: Formula | None = None
    """In place of that under `growth`."""

    def over(self, growth: Growth) -> Growth:
        own = {key: value for key, value in self if value is not None}
        unused = (
            ("mean", "variance") if self.matrix is not None else ("matrix",) * bool(own.keys() & {"mean", "variance"})
        )
        merged = growth.model_copy(update=dict.fromkeys(unused) | own)
        if not (merged.mean is None) == (merged.variance is None) != (merged.matrix is None):
            raise InputError("give either mean and variance, or matrix.")
        return merged


class Recruiting(Section):
    share: Formula
    """By class: the share of the year's recruits that enter in this step."""


class Span(Section):
    """Years of the stock's `past` whose recruits are resampled in place of `history`. With both 0, none are."""

    column: str
    """Of the stock's `past`."""
    by_sex: dict[Literal["male", "female"], str] = {}
    """Each sex's own column, so that the sex ratio of recruits is that of those years."""
    first: Formula = Field(default=0.0, alias="from")
    """The first year. With 0, the first of the table."""
    last: Formula = Field(default=0.0, alias="to")
    """The last year. With 0, the last of the table."""


class Recruitment(Document):
    presentation = {"description"}

    description: str = ""
    """Text for the report."""
    curve: str
    """The name of a curve, or a formula of `spawners` (t) that gives thousands of recruits."""
    coefficients: dict[Name, Formula] = {}
    """Those that the curve names, such as `alpha` and `beta`."""
    lag: Whole = Field(1, ge=1, le=100)
    """Years from spawning to the start of the year in which the recruits are first counted."""
    lag_to: LagTo | None = None
    """With `entry`, the lag runs to the year during which they enter, which is the year before. A fitted curve
    that does not say takes the stock's."""
    sex: Literal["male", "female"] | None = None
    """The curve counts this sex alone. The other's recruits come on top, in the proportion of `sizes`."""
    sizes: Formula | None = None
    """Share of the recruits that enters each class. It is scaled to sum to one."""
    multiplier: Formula | None = None
    """Scales the curve. A fitted curve keeps the stock's."""
    noise: Noise = Field(default_factory=Noise)
    """Round the curve."""
    cycle: Cycle | None = None
    """Regimes of high and low recruitment."""
    high_ratio: Formula = 1.0
    """Recruitment in the high periods of `cycle` over that in the low ones. Their long-run mean is one."""
    history: list[float] = []
    """Past recruitments, thousands. If given, each year draws one, relative to `history_mean`."""
    history_mean: Formula | None = None
    """The past recruitment that the curve stands for. By default the mean of `history`."""
    span: Span | None = None
    """Resample only some years of the stock's `past`."""
    local: bool = False
    """Each area has the curve for its own spawners, and its coefficients may differ by area."""
    dispersal: Flows | None = None
    """With `local`: a table of the shares of larvae that go from one area to another. The rest stay."""
    correlation_between_areas: Formula = 1.0
    """Of the logarithms of `noise`."""

    @property
    def years_to_first_count(self) -> int:
        return self.lag + (self.lag_to == "entry")
