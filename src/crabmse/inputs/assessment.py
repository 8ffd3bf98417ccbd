"""The keys of an assessment: a stock, the data that it sees, and what to estimate."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.distributions import Lognormal, Spread, check_bounds
from crabmse.inputs.documents import Document, Name, Number, Section, Text, Whole

WEAK = 10.0  # the SD of the logarithm that stands in for no prior at all


class Prior(Section):
    """Centred by default on the parameter's first value."""

    lognormal: Lognormal | None = None
    normal: Spread | None = None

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
    prior: Prior | None = None
    periods: list[Whole] | str = []
    """The first year of each period after the first, or a column of the `years` table that labels them."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_bounds(self.min, self.max)
        if isinstance(self.periods, list) and self.periods != sorted(set(self.periods)):
            raise InputError("periods must be different years, in rising order.")
        return self


class EstimatedStart(Section):
    """The first year's numbers are a pattern times an estimated scale."""

    source: str = Field(default="stock", alias="from")
    """The pattern: the stock's starting numbers, or the first year of a survey by size."""
    sd: Number = Field(default=WEAK, gt=0)
    """Of the prior on the logarithm of the scale."""
    size_sd: Number = Field(default=0.0, ge=0)
    """Above 0, each size of each sex has a deviation of its own, with this SD as its prior."""


class EstimatedRecruitment(Section):
    sd: Number = Field(default=2.0, gt=0)
    """Of the prior on each year's logarithm, about their estimated mean."""
    mean_sd: Number = Field(default=WEAK, gt=0)
    """Of the prior on that mean, about the stock's."""
    earlier_years: Whole = Field(default=0, ge=0)
    """In B_MSY, the stock's own mean recruitment counts for this many years beside the estimates."""


class DataFile(Section):
    file: str
    column: str | list[str] | None = None
    """Several are added up. By default the one named as the source, or the only other."""
    sex: Literal["male", "female"] | None = None
    """For a table of one sex that does not say so."""
    times: Number = Field(default=1.0, gt=0)
    """Turns the table's unit into thousands of crab or t."""
    sheet: Text | None = None
    rows: dict[Text, Text] = {}
    decimal: Literal[".", ","] | None = None


class Rows(Section):
    """A table as it was read, so that an error can name its rows."""

    source: str
    rows: list[int]
    labels: dict[str, list[str]] = {}
    numbers: dict[str, list[float | None]]


def _listed(written: Any) -> Any:
    each = written if isinstance(written, list) else [written]
    return [{"file": part} if isinstance(part, str) else part for part in each]


Files = Annotated[
    list[DataFile | Rows], BeforeValidator(_listed, json_schema_input_type=str | DataFile | list[DataFile])
]
OrDefaults = BeforeValidator(lambda written: written or {})


class Assessment(Document):
    presentation = {"title", "description"}

    title: Text = ""
    description: str = ""
    stock: str | dict[str, Any] | None = None
    """The stock that is fitted. In the loop it is by default the study's, as it stands in its file."""
    assume: dict[Name, Number | str] = {}
    """Parameters and options, in place of that stock's."""
    fitted: list[Name] = Field(min_length=1)
    """The stock's `data` that are fitted."""
    catch: Name = "catch"
    """The data that are taken as known: a total, which sets the effort, or the deaths by size."""
    by: Literal["sex"] | None = None
    """Fit the sexes apart, each with its own recruitment."""
    estimate: dict[Name, Annotated[Estimated, OrDefaults]] = {}
    start: EstimatedStart = Field(default_factory=EstimatedStart)
    recruitment: EstimatedRecruitment = Field(default_factory=EstimatedRecruitment)
    judged_on: Name = "spawning_biomass"
    """The estimate whose error, and whose retrospective pattern, are reported."""
    files: dict[Name, Files] = {}
    """The table of each kind of data, when the assessment is fitted alone."""
    years: str | Rows | None = None
    """A table by year, with columns that label periods or give a parameter's known values."""
    sizes: str | Rows | None = None
    """A table by size, whose columns take the place of the stock's."""

    @property
    def has_priors(self) -> bool:
        """On the stock's size, so that it can be fitted from its first year."""
        return max(self.start.sd, self.recruitment.mean_sd) < WEAK


class History(Section):
    """Years that are simulated before the first, at a fixed effort. They give the data that managers start with."""

    years: Whole = Field(ge=1, le=1000)
    effort: Number = Field(ge=0)
    """The directed harvest rate or F."""
