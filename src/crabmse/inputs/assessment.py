"""The keys of an assessment: a stock, the data that it sees, and what to estimate."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from crabmse.errors import InputError, unknown
from crabmse.inputs.distributions import Lognormal, Spread, check_bounds
from crabmse.inputs.documents import Document, Name, Number, Section, Text, Whole

WEAK = 10.0  # the SD of the logarithm that stands in for no prior at all
UNFISHED = "unfished"


class Prior(Section):
    """Centred by default on the parameter's first value."""

    lognormal: Lognormal | None = None
    """For a positive parameter."""
    normal: Spread | None = None
    """For any other."""

    @model_validator(mode="after")
    def _one(self) -> Self:
        spread = self.lognormal or self.normal
        if spread is None or (self.lognormal and self.normal):
            raise InputError("give either lognormal or normal.")
        if not (spread.sd or spread.cv):
            raise InputError("a prior needs some spread. To fix a parameter, put it under `assume`.")
        return self


class Estimated(Section):
    first: Number | None = None
    """Where the search starts. By default the stock's value."""
    min: Number | None = None
    """By default 0, for a parameter that starts above it."""
    max: Number | None = None
    """Its upper bound."""
    prior: Prior | None = None
    """By default there is none."""
    periods: list[Whole] | str = []
    """The first year of each period after the first, or a column of the `years` table that labels them."""
    held: dict[Text, Number] = {}
    """Periods that are not estimated, by their label or any of their years, as in `{before 2018: 0.18}`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_bounds(self.min, self.max)
        if isinstance(self.periods, list) and self.periods != sorted(set(self.periods)):
            raise InputError("periods must be different years, in rising order.")
        return self


class EstimatedStart(Section):
    """The first year's numbers are a pattern times an estimated scale."""

    source: str = Field(default="stock", alias="from")
    """The pattern: the `stock`'s starting numbers, the `unfished` equilibrium, or a survey by size."""
    share: Number | str = 1.0
    """Of the unfished equilibrium: a number, or a formula of parameters."""
    sd: Number | None = Field(default=None, ge=0)
    """Of the prior on the logarithm of the scale. By default 0 for an unfished start, and otherwise no prior."""
    size_sd: Number = Field(default=0.0, ge=0)
    """Above 0, each size of each sex has a deviation of its own, with this SD as its prior."""

    @model_validator(mode="after")
    def _share_of_unfished(self) -> Self:
        if self.share != 1 and self.source != UNFISHED:
            raise InputError(f"share is of the unfished equilibrium. Add `from: {UNFISHED}`.")
        return self


class EstimatedRecruitment(Section):
    about: Literal["mean", "curve"] | None = None
    """What each year's recruits deviate from. By default the stock's curve if a coefficient of it is estimated."""
    sd: Number | None = Field(default=None, ge=0)
    """Of the prior on each year's logarithm; 0 for no deviations. By default 2. Round a curve it is
    the stock's noise, or else 0.6, and from an unfished start the larger of those two."""
    mean_sd: Number = Field(default=WEAK, gt=0)
    """Of the prior on that mean, about the stock's."""
    earlier_years: Whole = Field(default=0, ge=0)
    """In B_MSY, the stock's own mean recruitment counts for this many years beside the estimates."""


class DataFile(Section):
    file: str
    """A path relative to this file."""
    column: str | list[str] | None = None
    """Several are added up. By default the one named as the source, or the only other."""
    sex: Literal["male", "female"] | None = None
    """For a table of one sex that does not say so."""
    times: Number = Field(default=1.0, gt=0)
    """Turns the table's unit into thousands of crab or t."""
    sheet: Text | None = None
    """The sheet to read, in a workbook of several."""
    rows: dict[Text, Text] = {}
    """Read only the rows that have these values."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""


class Rows(Section):
    """A table as it was read, so that an error can name its rows."""

    source: str
    """The file that it was read from."""
    rows: list[int]
    """Their numbers in that file."""
    labels: dict[str, list[str]] = {}
    """Its columns of words."""
    numbers: dict[str, list[float | None]]
    """Its columns of numbers."""


def _listed(written: Any) -> Any:
    each = written if isinstance(written, list) else [written]
    return [{"file": part} if isinstance(part, str) else part for part in each]


Files = Annotated[
    list[DataFile | Rows], BeforeValidator(_listed, json_schema_input_type=str | DataFile | list[DataFile])
]
OrDefaults = BeforeValidator(lambda written: written or {})


class Conditioned(Section):
    """What `crabmse assess --out` writes, beyond the fit."""

    stock: dict[str, Any] = {}
    """Keys that are laid over the stock."""
    index: Name | None = None
    """Data that a rule on the catch rate reads. The study then compares that rule with constant harvest rates."""
    harvest_rate: Number | str = 0.2
    """The rate that those are spread round, as a formula of parameters."""


class Assessment(Document):
    presentation = {"title", "description", "assumptions", "derived", "conditioned"}

    title: Text = ""
    """Its name in the report."""
    description: str = ""
    """Text for the report."""
    stock: str | dict[str, Any] | None = None
    """The stock that is fitted. In the loop it is by default the study's, as it stands in its file."""
    assume: dict[Name, Number | str] = {}
    """Parameters and options, in place of that stock's."""
    means: dict[Name, Name] = {}
    """Parameters that take the mean of some data, so that the search starts on their scale."""
    fitted: list[Name] = Field(min_length=1)
    """The stock's `data` that are fitted."""
    catch: Name = "catch"
    """The data that are taken as known: a total, which sets the effort, or the deaths by size."""
    strained_at: Number | None = Field(default=None, gt=0)
    """The F at which a fit lets a landed total fall 5% short, at a cost. By default the fleet's highest."""
    by: Literal["sex"] | None = None
    """Fit the sexes apart, each with its own recruitment. It needs the deaths by size."""
    estimate: dict[Name, Annotated[Estimated, OrDefaults]] = {}
    """The parameters, and coefficients of the curve, that are estimated."""
    start: EstimatedStart = Field(default_factory=EstimatedStart)
    """How the first year's numbers are estimated."""
    recruitment: EstimatedRecruitment = Field(default_factory=EstimatedRecruitment)
    """How each year's recruits are estimated."""
    errors: Literal["at-least-as-stated", "estimated", "as-stated"] = "at-least-as-stated"
    """Whether each source's error follows its misfit, when the assessment is fitted alone."""
    judged_on: Name = "spawning_biomass"
    """The estimate whose error, and whose retrospective pattern, are reported."""
    files: dict[Name, Files] = {}
    """The table of each kind of data, when the assessment is fitted alone: a path, or one or more of these."""
    years: str | Rows | None = None
    """A table by year, with columns that label periods or give a parameter's known values."""
    year_columns: list[Name] = []
    """Those that it must have."""
    stages: dict[Whole, dict[str, Any]] = {}
    """Where `lower` only labels a stage: each number of stages that the data may have, with keys to lay over these."""
    sizes: str | Rows | None = None
    """A table by size, whose columns take the place of the stock's."""
    derived: dict[Name, str] = {}
    """Formulas of parameters to report beside them."""
    assumptions: dict[Name, str] = {}
    """Parameters whose value is stated beside the answer, each with a sentence on why it matters."""
    conditioned: Conditioned = Field(default_factory=Conditioned)
    """What `crabmse assess --out` adds to the stock and the study that it writes."""

    def with_means(self, by_source: Mapping[str, float]) -> Self:
        for source in set(self.means.values()) - by_source.keys():
            raise InputError(f"means: {unknown('data of this assessment', source, by_source)}")
        found = {name: by_source[source] for name, source in self.means.items() if by_source[source] > 0}
        return self.model_copy(update={"assume": found | self.assume})

    @property
    def has_priors(self) -> bool:
        """On the stock's size, so that it can be fitted from its first year."""
        on_the_curve = self.recruitment.about == "curve" and all(each.prior for each in self.estimate.values())
        return self.has_prior_on_start and (on_the_curve or self.recruitment.mean_sd < WEAK)

    @property
    def has_prior_on_start(self) -> bool:
        return self.start.source != UNFISHED and self.start.sd is not None and self.start.sd < WEAK


class History(Section):
    """Years that are simulated before the first, at a fixed effort. They give the data that managers start with."""

    years: Whole = Field(ge=1, le=1000)
    """How many."""
    effort: Number = Field(ge=0)
    """The directed harvest rate or F."""
