"""The kinds of study other than a plain simulation. A study file chooses one with `kind`."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.documents import Name, Number, Section, Text, Whole
from crabmse.inputs.outputs import Label
from crabmse.inputs.stock import LagTo
from crabmse.inputs.study import Defined, Range, RuleStudy, Simulation, StockStudy, Study


class RecruitmentCurves(StockStudy):
    """The stock's recruitment curve, without noise, at each cell of the grid."""

    spawners: Range


class RuleShape(RuleStudy):
    """One year under the rule, without errors, for a stock of each size."""

    scale: Range
    """Multiples of the starting numbers."""
    shown: dict[Name, Defined] = Field(min_length=1)
    """Formulas of the year's quantities, and of what the rule saw as `estimated_<name>`."""


class PerRecruit(RuleStudy):
    own_parameters: ClassVar[dict[str, str]] = {"effort": "number"}

    sex: Literal["male", "female"] | None = None
    """Count the 1,000 recruits, and their catch, for one sex alone."""
    ages: Whole | None = Field(default=None, ge=1, le=1000)
    """How many years the cohort is followed. By default until it is gone."""
    sizes: bool = False
    """Keep the size structure of the stock and the catch."""
    measures: dict[Name, Defined] = {}
    """Further results, as formulas of the steady year's quantities."""
    rate: str | None = None
    """The dimension along which to find the most yield and F0.1. Its values should start at zero."""
    baseline: dict[str, Label] = {}
    """The cells whose yield the others' is divided by."""
    crossover: str | None = None
    """The dimension along which to find where yield equals the baseline's."""


FittedCurve = Literal["ricker", "depensatory", "beverton-holt", "shepherd", "deriso-schnute", "ludwig-walters"]
FITTED_CURVES: tuple[str, ...] = get_args(FittedCurve)
THOUSANDS = {"crab": 1e-3, "thousands": 1.0, "millions": 1e3}


class FitModel(Section):
    curve: FittedCurve = "ricker"
    autocorrelated: bool = False
    alpha_breaks: list[Whole] = []
    """The first brood year of each regime after the first."""
    beta_breaks: list[Whole] = []
    search_breaks: Whole = Field(default=0, ge=0, le=6)
    """How many breaks to place by trying every possibility."""
    search: Literal["alpha", "beta", "both"] = "alpha"
    shortest_regime: Whole = Field(default=5, ge=2)

    @model_validator(mode="after")
    def _breaks(self) -> Self:
        if any(breaks != sorted(set(breaks)) for breaks in (self.alpha_breaks, self.beta_breaks)):
            raise InputError("breaks must be different years, in rising order.")
        if self.search_breaks and (
            self.alpha_breaks and self.search != "beta" or self.beta_breaks and self.search != "alpha"
        ):
            raise InputError("breaks are either given or searched for. Remove one of the two.")
        return self


class RecruitmentFit(Study):
    table: str
    sheet: Text | None = None
    rows: dict[Text, Text] = {}
    """Keep only the rows with these values, as for one stock in a table of many."""
    year: Text
    spawners: list[Text] = Field(min_length=1)
    recruits: Text
    lags: list[Annotated[Whole, Field(ge=0)]] = Field(min_length=1)
    models: dict[Text, FitModel] = Field(min_length=1)
    brood_years: tuple[Whole, Whole] | None = None
    """The first and last to use. By default all that every lag can."""
    paired: bool = False
    """Each row already holds a brood year's spawners and their recruits."""
    time_varying: bool = False
    spawner_units: str | None = None
    recruit_units: Literal["crab", "thousands", "millions"] | None = None
    recruit_sex: Literal["male", "female", "all"] | None = None
    """Which recruits the column counts. By default one sex if the column's name says so, and otherwise all."""
    lag_to: LagTo | None = None
    """Whether a row's recruits are those first counted in its year, or those that enter during it."""
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.lags)) < len(self.lags) or len(set(self.spawners)) < len(self.spawners):
            raise InputError("a lag or a spawner column is listed twice. Keep one.")
        if self.paired and len(self.lags) > 1:
            raise InputError("paired rows have one lag. Give only that.")
        return self


class Target(Section):
    value: Number
    tolerance: Number = Field(gt=0)


class Calibration(Simulation):
    fit: dict[Name, Annotated[Number, Field(gt=0)]] = Field(min_length=1)
    """The parameters to fit, with their starting values."""
    targets: dict[str, Target] = Field(min_length=1)


STATUS = "over_target"  # the yearly quantity of a rebuilding study
CHANCE = "chance_by_target"


class Rebuilding(Simulation):
    """A simulation that is judged by when the stock reaches its target."""

    presentation = Simulation.presentation | {
        "by",
        "probability",
        "years_in_a_row",
        "falling_back",
        "recruit_age",
        "generation_time",
    }
    only_when_fished = Simulation.only_when_fished | {"target"}

    target: Text = "b_msy"
    """A weight or a formula, for the biomass that the stock's reference points are of."""
    by: Whole | None = Field(default=None, ge=1)
    """The year by which the stock must be rebuilt. By default that of T_max."""
    probability: Number = Field(default=0.5, gt=0, lt=1)
    years_in_a_row: Whole = Field(default=1, ge=1, le=2)
    """At or above the target, to be rebuilt. The results have both."""
    falling_back: Literal["stays-rebuilt", "is-not-rebuilt"] = "stays-rebuilt"
    """How a run counts that has been rebuilt and is under the target again."""
    recruit_age: Number | None = Field(default=None, ge=0, le=100)
    """Years from spawning to the first count, for the generation time. By default the stock's lag."""
    generation_time: Number | None = Field(default=None, gt=0)
    """In place of the mean age of the spawners in the unfished stock."""

    @model_validator(mode="after")
    def _must_rebuild(self) -> Self:
        if self.until_collapse or self.replicates < 2:
            raise InputError("a rebuilding study needs several replicates, and no until_collapse.")
        if self.decision.at_least.get(CHANCE, self.probability) != self.probability:
            raise InputError(f"decision.at_least.{CHANCE} differs from `probability`, which sets it. Give only that.")
        at_least = self.decision.at_least | {CHANCE: self.probability}
        object.__setattr__(self, "decision", self.decision.model_copy(update={"at_least": at_least}))
        return self


class AssessmentFit(Study):
    """An assessment fitted alone, with its stock and tables inside it. `crabmse assess` makes one."""

    assessment: Assessment
    first_year: Whole | None = None
    last_year: Whole | None = None
    peels: Whole = Field(default=5, ge=0, le=15)


KINDS: dict[str, type[Study]] = {
    "simulation": Simulation,
    "rebuilding": Rebuilding,
    "per-recruit": PerRecruit,
    "reference-points": StockStudy,
    "rule-shape": RuleShape,
    "recruitment-curves": RecruitmentCurves,
    "recruitment-fit": RecruitmentFit,
    "calibration": Calibration,
    "assessment": AssessmentFit,
}
