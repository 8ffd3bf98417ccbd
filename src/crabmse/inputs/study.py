"""The study file: its keys."""

import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.assessment import Assessment, History
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.documents import Document, Name, Number, Section, Text, Whole, validate
from crabmse.inputs.drawn_scenarios import DrawnScenarios
from crabmse.inputs.outputs import Figure, FileName, Label, Printed, Ranks, Table, VarianceShares
from crabmse.inputs.quantities import TONNES
from crabmse.inputs.stock import EARLIEST_YEAR, Bases, Reported, Sampled
from crabmse.inputs.varying import Correlations, Parameter, Varying, with_missed_years

AIMS = ("maximise", "minimise", "maximize", "minimize")
STAND_IN_LEVERS = {key: f"stand_in_{key}" for key in ("bias", "sd", "autocorrelation")}
OLD_IMPORT = re.compile(r"(imported from GMACS|Uncertainty: (with `|the run has no)).*WARNING: ", re.DOTALL)
MAX_YEARS = 1_000_000
MAX_REPLICATES = 1_000_000
SOMETIMES_UNDEFINED = {  # and what to decide by in their place
    "mean_time_to_collapse": "collapse_probability",
    "shortest_closed_duration": "mean_closed_duration",
    "shortest_open_duration": "mean_open_duration",
}


def _weight_unit(unit: str) -> str:
    if unit not in TONNES:
        raise unknown("unit", unit, TONNES)
    return unit


WeightUnit = Annotated[str, AfterValidator(_weight_unit)]


class Range(Section):
    start: Label = Field(alias="from")
    """The first value."""
    to: Label
    """The last value."""
    step: Label
    """Between values."""
    of: Literal["pristine"] | None = None
    """Makes the values fractions of pristine spawning biomass."""


def _not_empty(written: object) -> object:
    if written is None or written == []:
        raise InputError("is an empty list or blank. Give at least one value, or remove the key.")
    return written


def _read_values(written: Any) -> Any:
    if isinstance(written, list) and written:
        return [validate(Varying, each) if isinstance(each, dict) else each for each in written]
    if isinstance(written, dict):
        return validate(Range if written.keys() & {"from", "to", "step", "of"} else Varying, written)
    return _not_empty(written)


Values = Annotated[Label | Varying | list[Label | Varying] | Range, BeforeValidator(_read_values)]
Names = Annotated[str | list[str], BeforeValidator(_not_empty)]
Settings = Annotated[dict[Name, Parameter], BeforeValidator(lambda written: with_missed_years(written or {}))]


class Study(Document):
    """What every kind of study has."""

    presentation = {"title", "description", "cautions", "units", "tables", "figures", "published"}

    kind: str
    """The kind of study."""
    title: Text = ""
    """Its name in the report."""
    description: str = ""
    """Text for the report."""
    cautions: list[Caution] = []
    """To stand beside the answer, each with a `kind` and a `text`. An import writes its own here."""
    units: WeightUnit = "t"
    """For tables and figures: t, kg, thousand t, lb, thousand lb or million lb. results.nc is in t."""
    tables: dict[FileName, Table] = {}
    """By the name of their file."""
    figures: dict[FileName, Figure] = {}
    """By the name of their file. Without any, a few that suit the grid are drawn."""
    published: list[Printed] = []
    """Printed values to set beside the run's, in published.csv."""

    @model_validator(mode="before")
    @classmethod
    def _cautions_of_old_imports(cls, written: Any) -> Any:
        """Earlier versions wrote them on the end of the description."""
        if not (isinstance(written, dict) and OLD_IMPORT.search(str(written.get("description")))):
            return written
        description, *texts = str(written["description"]).split("WARNING: ")
        kinds = [Kind.CHOICE if text.startswith("The risk limits") else Kind.IMPORT for text in texts]
        found = [{"kind": kind, "text": text.strip()} for kind, text in zip(kinds, texts, strict=True)]
        return written | {"description": description, "cautions": [*written.get("cautions", []), *found]}

    def read_in(self, folder: Path) -> tuple[Self, dict[str, Any]]:
        """Itself, and the columns of any table that its kind reads."""
        return self, {}


class StockStudy(Study):
    """A study of a stock over a grid of parameters."""

    own_parameters: ClassVar[dict[str, str]] = {}  # those that the kind of study reads itself

    stock: Names
    """A bundled name or a path relative to this file. A list makes `stock` a dimension."""
    parameters: Annotated[dict[Name, Values], BeforeValidator(with_missed_years)] = {}
    """A scalar is fixed; a list or a range is a dimension of the results."""
    scenarios: dict[Text, Settings] = {}
    """Named states of nature, each setting any parameters: the dimension `scenario`."""
    drawn_scenarios: DrawnScenarios | None = None
    """In place of `scenarios`: so many of them, drawn evenly from stated ranges."""
    reference_points_for: Bases | None = None
    """In place of the stock's."""
    first_year: Whole | None = Field(default=None, ge=EARLIEST_YEAR, le=9999)
    """The calendar year that the runs start in, for a stock that does not say."""
    drivers: dict[Name, Parameter] = {}
    """Further parameters, such as temperature, that move the stock's through formulas."""
    correlations: Correlations = {}
    """Between the draws of parameters, beside the stock's own."""
    posterior: Sampled = None
    """A table of joint samples of parameters and starting numbers, in place of the stock's."""

    @model_validator(mode="before")
    @classmethod
    def _draw_scenarios(cls, written: Any) -> Any:
        if not (isinstance(written, dict) and written.get("drawn_scenarios")):
            return written
        if written.get("scenarios"):
            raise InputError("give scenarios or drawn_scenarios, not both.")
        with within("drawn_scenarios"):
            drawn = validate(DrawnScenarios, written["drawn_scenarios"])
        return written | {"scenarios": drawn.scenarios(), "drawn_scenarios": None}

    @property
    def names_set(self) -> set[str]:
        named = [*self.scenarios.values(), *getattr(self, "strategies", {}).values()]
        return {name for settings in (self.parameters, *named) for name in settings}


class Pristine(Section):
    """The unfished runs whose mean spawning biomass, before any collapse, is the pristine biomass."""

    years: Whole = Field(default=50_200, ge=2, le=MAX_YEARS)
    """Of each run, with the burn-in."""
    burn_in: Whole = Field(default=200, ge=0)
    """First years that are left out."""
    replicates: Whole = Field(default=96, ge=2, le=10_000)
    """How many runs."""

    @model_validator(mode="after")
    def _years_left(self) -> Self:
        _check_burn_in(self.burn_in, self.years)
        return self


class Metric(Section):
    presentation = {"units", "long_name"}

    formula: str
    """A condition on the year's quantities or, under `metrics`, a formula of other metrics."""
    units: str = "1"
    """Its units, for tables and figures."""
    long_name: str = ""
    """Its name in tables and figures."""


def _metric(written: Any) -> Any:
    return {"formula": written} if isinstance(written, str) else written


Defined = Annotated[Metric, BeforeValidator(_metric, json_schema_input_type=str | Metric)]


def _of_scenarios(written: Any) -> Any:
    return {"scenario": written} if isinstance(written, list) and written else written or {}


class Decision(Section):
    maximise: str | None = None
    """By default mean_yield."""
    minimise: str | None = None
    """In place of `maximise`. Either takes a metric that is built from sums, so not a median or prob3."""
    at_most: dict[str, Number] = {}
    """Risk limits, such as `prob3: 5%`."""
    at_least: dict[str, Number] = {}
    """Lower limits on metrics."""
    placeholder_limits: bool = False
    """Nobody has agreed to those limits yet, so the report shows the trade-off and names no winner."""
    robustness: Annotated[
        dict[str, list[Label]], BeforeValidator(_of_scenarios, list[Label] | dict[str, list[Label]])
    ] = {}
    """A list of scenarios, or values of any dimension of uncertainty, that are shown as tests and not averaged."""
    limits_hold: Literal["in-every-scenario", "on-average"] = "in-every-scenario"
    """Where the limits must be met."""
    weights: dict[str, dict[Label, Number]] = {}
    """For a dimension of uncertainty, the weight of each of its values. By default they are equal."""
    confidence: Number = Field(default=0.95, gt=0.5, lt=1)
    """Of ties, and of bounds on risks."""
    precision: Number = Field(default=0.01, gt=0, lt=1)
    """The wanted half-width of the objective's interval, relative to its value."""
    highlight: dict[Text, dict[str, Label]] = {}
    """Named strategies whose rank is reported."""
    in_force: dict[str, Label] = {}
    """The strategy that the others are compared with, by its value on each dimension."""

    @model_validator(mode="before")
    @classmethod
    def _one_aim(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        aims = {key.replace("ize", "ise"): written[key] for key in AIMS if written.get(key) is not None}
        if len(aims) > 1:
            raise InputError("give maximise or minimise, not both. Hold the other metric with at_most or at_least.")
        return {key: value for key, value in written.items() if key not in AIMS} | (aims or {"maximise": "mean_yield"})

    @property
    def aim(self) -> str:
        """The metric that strategies are ranked by."""
        return self.minimise or self.maximise or "mean_yield"

    @property
    def sign(self) -> float:
        """What the aim is multiplied by so that more is better."""
        return -1.0 if self.minimise else 1.0

    @model_validator(mode="after")
    def _always_defined(self) -> Self:
        for name in (self.aim, *self.at_most, *self.at_least):
            if name in SOMETIMES_UNDEFINED:
                raise InputError(f"{name} has no value for some strategies. Use {SOMETIMES_UNDEFINED[name]}.")
        return self


class Economics(Section):
    price: Number = Field(gt=0)
    """Per kg of product."""
    recovery: Number = Field(default=1.0, gt=0, le=1)
    """Product weight over live weight."""
    currency: str = "US$"
    """A label."""
    interest_rates: list[Annotated[Number, Field(ge=0, le=1)]] = Field(min_length=1)
    """Real rates, each of which is worked out."""
    baseline: dict[str, Label] = Field(min_length=1)
    """The strategy that each of the others is compared with."""
    first_year_is: Literal[0, 1] = 1
    """What the first year counts as, in the time to break even. It is never discounted."""
    other_prices: list[Annotated[Number, Field(gt=0)]] = []
    """Prices that the other strategies might fetch while the baseline keeps `price`."""


class RuleStudy(StockStudy):
    rule: Names | None = None
    """A bundled name or my_rules.py:function. A list makes `rule` a dimension."""
    strategies: dict[Text, Settings] = {}
    """Named strategies, each setting any parameters and perhaps `rule`: the dimension `strategy`."""


def _read_assessment(written: Any) -> Any:
    return validate(Assessment, written) if isinstance(written, dict) else written


class StandInErrors(Section):
    """The stand-in's figures for part of the grid."""

    at: dict[str, Label]
    """A value for some of the dimensions that change the stock or its data."""
    bias: Number = 0.0
    """Of its median, as a fraction."""
    sd: Number = Field(default=0.0, ge=0)
    """Of its logarithm."""
    autocorrelation: Number = 0.0
    """From one year to the next."""


class Simulation(RuleStudy):
    presentation = Study.presentation | {
        *("sd_weight", "metrics", "decision", "economics", "ranks", "variance_shares", "compare_with_stand_in")
    }
    # What the unfished runs do not depend on either.
    only_when_fished: ClassVar[set[str]] = {
        *("rule", "years", "burn_in", "window", "replicates", "until_collapse", "batches"),
        *("reported", "events", "milestones", "yearly", "assessment", "history", "stand_in"),
        *("fixed_quotas", "fixed_catches", "arithmetic"),
    }

    kind: str = "simulation"
    """The kind of study."""
    years: Whole = Field(ge=1, le=MAX_YEARS)
    """Of each run, with the burn-in."""
    burn_in: Whole = Field(default=0, ge=0)
    """First years that the statistics leave out."""
    window: tuple[Whole, Whole] | None = None
    """The first and last year of the statistics, from 1 or in calendar years. By default all after burn_in."""
    replicates: Whole = Field(default=100, ge=1, le=MAX_REPLICATES)
    """Runs of each cell. Every cell meets the same futures."""
    seed: Whole = Field(default=1, ge=0)
    """Of the futures."""
    until_collapse: bool = False
    """Statistics use only the years before a collapse."""
    batches: Whole | None = Field(default=None, ge=2)
    """How many groups of replicates are stored for each cell. By default each run, or 32 in a large study."""
    arithmetic: Literal["double", "single"] = "double"
    """Single is up to twice as fast. A sample of its runs is repeated in double, and the report gives the gap."""
    pristine: Pristine | None = None
    """The unfished runs behind a fraction of pristine biomass."""
    assessment: Annotated[bool | Assessment, BeforeValidator(_read_assessment, bool | str | Assessment)] = False
    """Refit an assessment in the loop: `true` for the stock's own, a bundled name, a file, or its keys."""
    history: History | None = None
    """Years that are simulated before the first, to give a rule or an assessment its past."""
    fixed_quotas: dict[Whole, Label] = {}
    """Quotas that are already set, by year. They hold under every strategy."""
    fixed_catches: dict[Whole, Label] = {}
    """Catches that are already landed, by year: as fixed_quotas, but with no error in taking them."""
    compare_with_stand_in: bool = False
    """Run the study again with the assessment's errors as a stand-in, and say whether it chooses alike."""
    stand_in: list[StandInErrors] = []
    """In place of the parameters stand_in_bias, stand_in_sd and stand_in_autocorrelation, where they differ by cell."""
    reported: dict[Name, Reported] = {}
    """Yearly quantities whose mean is reported, beside the stock's own."""
    events: dict[Name, Defined] = {}
    """Conditions whose share of years is reported."""
    milestones: dict[Name, Defined] = {}
    """Conditions for which the years until they first hold are reported."""
    yearly: bool | list[Name] = False
    """Keep yield, spawning biomass and effort for every year, and any further quantities listed."""
    sd_weight: Number = Field(default=0.5, ge=0, le=1)
    """Lambda in `objective` = (1 - lambda) x mean_yield - lambda x sd_yield."""
    metrics: dict[Name, Defined] = {}
    """Further metrics, as formulas of the others."""
    decision: Decision = Field(default_factory=Decision)
    """The aim and the risk limits."""
    economics: Economics | None = None
    """Present values and years to break even."""
    ranks: Ranks | None = None
    """A matrix of ranks by groups of metrics."""
    variance_shares: VarianceShares | None = None
    """Sobol's first-order and total indices of the grid's dimensions."""

    @property
    def names_set(self) -> set[str]:
        return super().names_set | set(STAND_IN_LEVERS.values() if self.stand_in else ())

    @model_validator(mode="after")
    def _years_left(self) -> Self:
        _check_burn_in(self.burn_in, self.years)
        if self.stand_in and (twice := sorted(super().names_set & set(STAND_IN_LEVERS.values()))):
            raise InputError(f"stand_in and the parameter {twice[0]} would both apply. Keep one.")
        if not self._has_calendar_window:
            self._check_window(1)
        if self.economics and len(self.counted_years) < self.years:
            raise InputError("economics values the catch of every year from the first. Remove burn_in and window.")
        return self

    @property
    def _has_calendar_window(self) -> bool:
        return self.window is not None and self.window[0] >= EARLIEST_YEAR and self.window[1] > self.years

    def _check_window(self, first_year: int) -> None:
        first, last = first_year + self.burn_in, first_year + self.years - 1
        if self.window and not first <= self.window[0] <= self.window[1] <= last:
            raise InputError(f"window must be [first, last] within years {first} to {last}.")

    def counting_from_one(self, first_year: int | None) -> Self:
        """The study with a window of calendar years turned into years from 1."""
        if not (self.window and self._has_calendar_window):
            return self
        self._check_window(first_year or 1)
        return self.model_copy(update={"window": tuple(year - (first_year or 1) + 1 for year in self.window)})

    @property
    def counted_years(self) -> range:
        """The years of the statistics, counted from 0."""
        return range(self.window[0] - 1, self.window[1]) if self.window else range(self.burn_in, self.years)


def _check_burn_in(burn_in: int, years: int) -> None:
    if burn_in >= years:
        raise InputError(f"burn_in ({burn_in}) must be shorter than years ({years}). Lower it or raise years.")


class Suite(Document):
    """The optional suite.yaml of a folder of studies."""

    title: Text = ""
    """Its name in the report."""
    description: str = ""
    """Text for the report."""
    order: list[str] = []
    """Studies to show first in the report."""
