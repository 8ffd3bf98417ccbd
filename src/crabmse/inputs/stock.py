"""The stock file: its keys. Those of its longer sections are in biology.py, fishery.py and data.py."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from crabmse.inputs.areas import Areas
from crabmse.inputs.assessment import UNFISHED, Assessment
from crabmse.inputs.biology import Growth, NaturalMortality, Recruitment
from crabmse.inputs.data import Source
from crabmse.inputs.documents import Document, Name, Number, Section, Text, Whole
from crabmse.inputs.fishery import Fleet, Implementation, Observation, Step
from crabmse.inputs.tables import TableSource
from crabmse.inputs.varying import Correlations, Formula, Parameter, Posterior, PosteriorFile, Varying

WORDS = {"sex": ("male", "female"), "maturity": ("immature", "mature"), "shell": ("new", "old")}
LABELS = tuple(WORDS)
PLACES = ("state", "area", "unit")  # the labels whose values a user names
PROSE = ("title", "description", "sources")
EARLIEST_YEAR = 1000  # any lower number counts years from 1
Basis = Literal["assessed", "nature"]
Maturity = Literal["immature", "mature"]
Shell = Literal["new", "old"]


Sampled = Annotated[
    Posterior | None, BeforeValidator(lambda read: read, json_schema_input_type=str | PosteriorFile | Posterior | None)
]


class Split(Section):
    """Classes of one sex, one for each size and each combination of maturity and shell."""

    sex: Literal["male", "female", ""] = ""
    """Left out in a stock without sexes."""
    maturity: list[Maturity] = []
    """Both, to tell them apart."""
    shell: list[Shell] = []
    """Both, to tell them apart."""
    state: list[Name] = []
    """States of your own, such as [plain, berried]. Only a `move` changes a crab's state."""


class Start(Section):
    presentation = {"data"}

    numbers: Formula = UNFISHED
    """Thousands of crab, by class. In it, `unfished` is the equilibrium without fishing."""
    spawning_history: list[Formula] = []
    """Spawning biomass before the first year, t, oldest first. By default that of the first year."""
    quota: Formula = 0.0
    """The quota before the first year, t."""
    effort: Formula | None = None
    """The directed harvest rate or F before the first year, with which that year's estimates are forecast."""
    data: dict[Name, Number] = {}
    """The real total of any survey of the first year, for `crabmse advise`. Simulations draw their own."""
    sd: Formula = 0.0
    """SD of one lognormal error on all the starting numbers."""
    covariance: TableSource | None = None
    """A table of row, column (class positions from 1) and covariance of the log numbers."""
    depletion: Formula | None = None
    """Scale the numbers and the history to this multiple of b_msy; 0 leaves them as they are."""
    status: Formula | None = None
    """The multiple of b_msy that the numbers stand at as given. By default it is computed."""


class ReferencePoints(Section):
    biomass: Name = "spawning_biomass"
    """The measured quantity that they refer to, such as mature male biomass."""
    spawning_ratio: Formula = 0.35
    """f_msy leaves this share of the unfished spawning biomass per recruit."""
    mean_recruits: Formula | None = None
    """Thousands. By default, the recruits at the unfished equilibrium of the curve."""
    f_msy: Formula | None = None
    """A fixed value in place of the computed one, as in Tier 4. Zero leaves it to be computed."""
    b_msy: Formula | None = None
    """A fixed value, t, in place of the computed one. Zero leaves it to be computed."""
    alpha: Formula = 0.1
    """The share of B_MSY at which the control rule's ramp would reach zero."""
    beta: Formula = 0.25
    """The share of B_MSY under which the directed fishery is closed."""
    catch_equation: Literal["baranov", "first_capture"] = "baranov"
    """How the overfishing level counts deaths under an instantaneous F. With `first_capture` a crab that is
    released alive is not caught again in that step, so the level is lower. The stock itself follows Baranov."""
    closure_test: Literal["before_fishing", "after_fishing"] | None = None
    """Whether beta is tested on the biomass with no directed fishing, or on that left by F_OFL. By default the
    first with `first_capture`, since both are GMACS's way, and otherwise the second."""


class Bases(Section):
    """Whose reference points count when a study changes the stock: those of the stock file as it stands
    (`assessed`), or those of the changed stock (`nature`)."""

    managers: Basis | None = None
    """For the overfishing level and its forecast, a rule's thresholds, and what a rule takes from the stock."""
    limit: Basis | None = None
    """For judging: the limit of Prob1 to Prob3, overfishing, and b_msy and f_msy in formulas."""


class Reported(Section):
    """A yearly quantity whose mean goes into the results."""

    presentation = {"units", "long_name"}

    formula: str
    """Of the quantities at the end of the year."""
    units: str
    """Its units, for tables and figures."""
    long_name: str
    """Its name in tables and figures."""


class Stock(Document):
    presentation = {"title", "description", "sources"}

    title: str
    """Its name in the report."""
    description: str = ""
    """Text for the report."""
    sources: dict[str, str] = {}
    """Where each group of values comes from, and whether it is printed, borrowed, inferred or calibrated."""
    first_year: Whole | None = Field(default=None, ge=EARLIEST_YEAR, le=9999)
    """The calendar year that the runs start in."""
    parameters: dict[Name, Parameter] = {}
    """Named numbers, which a study may change or sweep."""
    drivers: dict[Name, Parameter] = {}
    """Further parameters, such as temperature, that move others through their formulas."""
    correlations: Correlations = {}
    """Between the draws of parameters, such as `{natural_mortality: {mean_recruits: 0.6}}`."""
    posterior: Sampled = None
    """A table of joint samples of parameters and starting numbers, with a row for each replicate."""
    options: dict[Name, dict[Text, dict[Name, Parameter]]] = {}
    """Named choices that each set several parameters. The first is the default."""
    units: dict[Name, str] = {}
    """The units of parameters, for axes. One in `fraction` must lie between 0 and 1."""
    controls: list[Name] = []
    """The parameters that managers choose, such as a size limit. The others are uncertainties."""
    tables: list[TableSource] = Field(min_length=1)
    """Values by class. The first table sets the sizes, with the columns lower, upper and usually sex."""
    classes: list[Split] = []
    """Splits beyond sex and size. Areas come from the tables."""
    columns: dict[Name, Formula] = {}
    """Further values by class, as formulas."""
    weight: Formula = "weight"
    """kg, by class."""
    natural_mortality: NaturalMortality
    """The rate that the calendar's `die` steps, and any fishing with a `duration`, share out."""
    growth: Growth
    """What happens at a `molt` step."""
    recruitment: Recruitment
    """What enters at a `recruit` step."""
    fleets: dict[Name, Fleet]
    """By name. Each has one of `share`, `effort` and `catch`."""
    calendar: list[Literal["manage", "molt", "recruit"] | Step]
    """The year's steps, in order. All but `manage` may repeat."""
    areas: Areas | None = None
    """How the fishery uses the areas, which a column `area` in any table makes."""
    data: dict[Name, Source] = {}
    """Surveys and fishery data, for rules to read and assessments to fit."""
    assessment: Assessment | None = None
    """The one that a study's `assessment: true` puts in the loop."""
    observation: Observation
    """What managers see."""
    implementation: Implementation = Field(default_factory=Implementation)
    """How the rule's limits become a catch."""
    start: Start = Field(default_factory=Start)
    """The first year."""
    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    """How F_MSY, B_MSY and the overfishing level are found."""
    reference_points_for: Bases | None = None
    """Whose reference points count when a study changes the stock."""
    past: TableSource | None = None
    """A table by year of the stock's history, up to the year before the first."""
    replay: TableSource | None = None
    """For `crabmse advise --replay`: a table of year, catch (t), effort and each class's numbers_1, numbers_2..."""
    reported: dict[Name, Reported] = {}
    """Yearly quantities whose mean becomes the metric `mean_<name>`."""
    limit: Formula = "20% of pristine"
    """The spawning biomass that Prob1, Prob2 and Prob3 refer to."""
    collapse_below: Formula = 1.0
    """The spawning biomass, t, below which a run has collapsed."""

    def places_of(self, word: str) -> list[int]:
        """Where a kind of step stands in the calendar, as a bare word or with its own values."""
        return [at for at, step in enumerate(self.calendar) if step == word or getattr(step, word, None) is not None]

    @property
    def imported(self) -> bool:
        return self.sources.get("carried", "").startswith("GMACS ")


def words_in(content: object) -> set[str]:
    """Every name in the formulas of part of a stock."""
    if isinstance(content, Varying):
        content = content.model_dump(exclude={"draw", "series"})
    if isinstance(content, dict):
        content = list(content.values())
    if isinstance(content, list | tuple):
        return {word for each in content for word in words_in(each)}
    return set(re.findall(r"\w+", content)) if isinstance(content, str) else set()
