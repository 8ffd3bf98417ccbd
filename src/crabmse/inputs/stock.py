"""The stock file: its keys, and how it is loaded with its tables inside it."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from crabmse.errors import InputError, unknown, within
from crabmse.files import STOCKS
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.data import Source
from crabmse.inputs.documents import Document, Name, Section, Text, Whole, read_yaml, validate
from crabmse.inputs.samples import with_tables_read
from crabmse.inputs.tables import Table, read_table
from crabmse.inputs.text import read_text
from crabmse.inputs.varying import FORMS, Correlations, Formula, Parameter, Posterior, PosteriorFile, Varying

WORDS = {"sex": ("male", "female"), "maturity": ("immature", "mature"), "shell": ("new", "old")}
LABELS = tuple(WORDS)
PROSE = ("title", "description", "sources")
EARLIEST_YEAR = 1000  # any lower number counts years from 1
Columns = dict[str, list[float] | list[str]]
LagTo = Literal["first-count", "entry"]
Basis = Literal["assessed", "nature"]
Maturity = Literal["immature", "mature"]
Shell = Literal["new", "old"]
_SPELLINGS = {"m": "male", "f": "female", "males": "male", "females": "female"}
_UNSEXED = {"", "both", "all", "combined", "unsexed"}


class TableFile(Section):
    """Part of a file: one sheet of a workbook, or the rows of one stock in a table of many."""

    file: str
    sheet: Text | None = None
    rows: dict[Text, Text] = {}
    decimal: Literal[".", ","] | None = None


TableSource = str | Columns | TableFile
Sampled = Annotated[
    Posterior | None, BeforeValidator(lambda read: read, json_schema_input_type=str | PosteriorFile | Posterior | None)
]


class Split(Section):
    """Classes of one sex, one for each size and each combination of maturity and shell."""

    sex: Literal["male", "female", ""] = ""
    """Left out in a stock without sexes."""
    maturity: list[Maturity] = []
    shell: list[Shell] = []


class Cycle(Section):
    """High and low periods that alternate, each lasting a random whole number of years."""

    high_years: tuple[Formula, Formula]
    low_years: tuple[Formula, Formula]
    starts: Literal["high", "low"] = "low"


class Noise(Section):
    """A lognormal multiplier whose logarithm follows a first-order autoregression."""

    sd: Formula = 0.0
    autocorrelation: Formula = 0.0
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

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.high_rate is None) != (self.cycle is None):
            raise InputError("high_rate and cycle go together. Give both or neither.")
        return self


class Growth(Section):
    molt_probability: Formula = 1.0
    """By class. Zero for mature crab makes the molt to maturity terminal."""
    increment: Literal["gamma", "normal"] = "gamma"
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


class Span(Section):
    """Years of the stock's `past` whose recruits are resampled in place of `history`. With both 0, none are."""

    column: str
    first: Formula = Field(default=0.0, alias="from")
    last: Formula = Field(default=0.0, alias="to")


class Recruitment(Document):
    presentation = {"description"}

    description: str = ""
    curve: str
    """The name of a curve, or a formula of `spawners` (t) that gives thousands of recruits."""
    coefficients: dict[Name, Formula] = {}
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
    cycle: Cycle | None = None
    high_ratio: Formula = 1.0
    """Recruitment in the high periods of `cycle` over that in the low ones. Their long-run mean is one."""
    history: list[float] = []
    """Past recruitments, thousands. If given, each year draws one, relative to `history_mean`."""
    history_mean: Formula | None = None
    """The past recruitment that the curve stands for. By default the mean of `history`."""
    span: Span | None = None

    @property
    def years_to_first_count(self) -> int:
        return self.lag + (self.lag_to == "entry")


class Fleet(Section):
    selectivity: Formula = 1.0
    retention: Formula = 0.0
    handling_mortality: Formula = 1.0
    """Fraction of the discarded crab that die."""
    share: Formula | None = None
    """For a directed fleet: its multiple of the effort that the rule sets."""
    effort: Formula | None = None
    """For a bycatch fleet: its fixed harvest rate or F."""
    catch: Formula | None = None
    """For a bycatch fleet: the fixed number it catches, thousands."""
    composition: Formula | None = None
    """With `catch`, in place of selectivity: the share of that catch by sex and size."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for value in (self.share, self.effort, self.catch)) != 1:
            raise InputError("give one of share (a directed fleet), effort or catch (a bycatch fleet).")
        if self.composition is not None and self.catch is None:
            raise InputError("composition divides a fixed catch. Give catch too.")
        return self


class Fishing(Section):
    fleets: list[Name] = Field(min_length=1)
    method: Literal["rate", "survey_rate", "instantaneous"] = "rate"
    """Effort is a fraction of the crab alive, a fraction of those surveyed, or an instantaneous F."""
    duration: Formula = 0.0
    """Fraction of the year's natural mortality that acts along with an instantaneous F."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len(set(self.fleets)) < len(self.fleets):
            raise InputError("a fleet is listed twice. Keep one.")
        return self


class Step(Section):
    """One entry of the calendar. `manage`, `molt` and `recruit` are written as bare words."""

    die: Formula | None = None
    measure: dict[Name, Formula] | None = None
    fish: Fishing | None = None

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(value is not None for value in (self.die, self.measure, self.fish)) != 1:
            raise InputError("a step is one of die, measure, fish, manage, molt and recruit.")
        return self


class Overfishing(Section):
    """The federal control rule that turns an estimate of spawning biomass into the overfishing level."""

    error: Formula = 1.0
    """What multiplies spawning biomass to give its estimate."""
    forecast_with: Literal["f_ofl", "last_effort"] = "f_ofl"
    """The F under which this year's spawning biomass is forecast."""


class StandIn(Section):
    """One lognormal error on all the numbers that managers see, with the figures of an assessment in the loop."""

    bias: Formula = 0.0
    """Of its median: 0.1 for 10% too high."""
    sd: Formula = 0.0
    autocorrelation: Formula = 0.0


class Observation(Section):
    errors: dict[Name, Noise] = {}
    stand_in: StandIn | None = None
    """In place of `errors`."""
    catchability: Formula | None = None
    """By class: the crab that managers see, as a multiple of those that are there."""
    overfishing: Overfishing | None = None
    estimates: dict[Name, Formula]
    """All that a rule sees, as formulas of measured quantities and errors."""


class Implementation(Section):
    max_effort: Formula | None = None
    """The most the fleet can do, whatever the quota. By default a rate of 1 or an F of 10."""
    noise: Noise | None = None
    """Multiplies every limit that the rule sets."""
    bias: Formula | None = None
    """The fleet exceeds every limit by this fraction: 0.1 for 10% over, -0.1 for 10% under."""
    sd_by_size: Formula | None = None
    """SD of normal errors in the retained catch, thousands, shared among classes as the catch is."""
    quota_every: Formula | None = None
    """The rule sets a quota in year 1 and then every so many years. In between, the last one stands."""


class Start(Section):
    numbers: Formula
    """Thousands of crab, by class."""
    spawning_history: list[Formula] = []
    """Spawning biomass before the first year, t, oldest first. By default that of the first year."""
    quota: Formula = 0.0
    """The quota before the first year, t."""
    effort: Formula | None = None
    """The directed harvest rate or F before the first year, with which that year's estimates are forecast."""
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
    alpha: Formula = 0.1
    beta: Formula = 0.25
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
    units: str
    long_name: str


class Stock(Document):
    presentation = {"title", "description", "sources"}

    title: str
    description: str = ""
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
    columns: dict[Name, Formula] = {}
    weight: Formula = "weight"
    """kg, by class."""
    natural_mortality: NaturalMortality
    growth: Growth
    recruitment: Recruitment
    fleets: dict[Name, Fleet]
    calendar: list[Literal["manage", "molt", "recruit"] | Step]
    data: dict[Name, Source] = {}
    """Surveys and fishery data, for rules to read and assessments to fit."""
    assessment: Assessment | None = None
    """The one that a study's `assessment: true` puts in the loop."""
    observation: Observation
    implementation: Implementation = Field(default_factory=Implementation)
    start: Start
    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    reference_points_for: Bases | None = None
    past: TableSource | None = None
    """A table by year of the stock's history, up to the year before the first."""
    reported: dict[Name, Reported] = {}
    limit: Formula = "20% of pristine"
    """The spawning biomass that Prob1, Prob2 and Prob3 refer to."""
    collapse_below: Formula = 1.0
    """The spawning biomass, t, below which a run has collapsed."""

    @property
    def imported(self) -> bool:
        return self.sources.get("carried", "").startswith("GMACS ")


def is_imported_history(table: Path) -> bool:
    """Whether a table is the history.csv that an import wrote beside its stock."""
    stock = table.with_name("stock.yaml")
    return table.name == "history.csv" and stock.is_file() and "carried: >-\n    GMACS " in read_text(stock)


def words_in(content: object) -> set[str]:
    """Every name in the formulas of part of a stock."""
    if isinstance(content, Varying):
        content = content.model_dump(exclude={"draw", "series"})
    if isinstance(content, dict):
        content = list(content.values())
    if isinstance(content, list | tuple):
        return {word for each in content for word in words_in(each)}
    return set(re.findall(r"\w+", content)) if isinstance(content, str) else set()


def bundled_stocks() -> list[str]:
    return sorted(path.parent.name for path in STOCKS.glob("*/stock.yaml"))


def find_stock(name: str, folder: Path) -> Path:
    """The stock file for a path relative to `folder`, or for a bundled name."""
    for path in (folder / name, folder / name / "stock.yaml", STOCKS / name / "stock.yaml"):
        if path.is_file():
            return path
    raise InputError(f"{unknown('stock', name, bundled_stocks())} Or give the path of a stock's folder.")


def load_stock(path: Path) -> Stock:
    """Read a stock file. The result refers to no other file."""
    content = _gathered(path, ())
    with within(path):
        return validate(Stock, content)


def _gathered(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """The file's content with its tables read in, laid over that of the stock it `extends`."""
    content = read_yaml(path)
    used = {*LABELS, "lower", "upper", "weight"} | words_in([content[key] for key in content if key not in PROSE])
    with within(path):
        content = with_tables_read(content, path.parent)
    if isinstance(content.get("tables"), list):
        content["tables"] = [_inline(source, path, used) for source in content["tables"]]
    for section, key in ((content, "past"), (content.get("growth"), "matrix"), (content.get("start"), "covariance")):
        if isinstance(section, dict) and key in section:
            section[key] = _inline(section[key], path, used, gaps=content.get("data") or () if key == "past" else ())
    if "extends" not in content:
        return content
    with within(f"{path}: extends"):
        parent = find_stock(str(content.pop("extends")), path.parent).resolve()
        if parent in children:
            raise InputError("the stocks extend each other in a circle. Remove one `extends`.")
    base = _gathered(parent, (*children, parent))
    # The parent's account of itself may not hold for this stock. That of an import says what the stock was made from.
    sources = base.get("sources")
    base["sources"] = sources if isinstance(sources, dict) and "carried" in sources else {}
    base["sources"]["extends"] = (
        f"What this stock does not set is that of '{base.get('title')}', whose file has its sources."
    )
    return overlay(base, content)


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Merge mappings key by key. Anything else is replaced, as is a value that varies, and null removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(base.get(key), dict) and not _varies(key, base[key]):
            merged[key] = overlay(base[key], value)
        else:
            merged[key] = value
    return merged


def _varies(key: str, written: dict[str, Any]) -> bool:
    """`noise` and `formula` are keys of other sections too, and a parameter may have any name."""
    if key in ("parameters", "drivers", "fleets", "errors", "options", "reported", "data"):
        return False
    return key == "posterior" or any(isinstance(written.get(form), dict) for form in FORMS if form != "noise")


def _inline(source: object, stock_file: Path, used: Collection[str], gaps: Collection[str] = ()) -> object:
    """A table's columns in place of its file. A repeated column is refused only if it is among those `used`.

    A blank in one of the columns `gaps` takes the value of the year before.
    """
    if isinstance(source, str):
        source = {"file": source}
    if not isinstance(source, dict) or not isinstance(source.get("file"), str):
        return source
    with within(stock_file):
        part = validate(TableFile, source)
    table = read_table(stock_file.parent / part.file, (), part.decimal, part.sheet, part.rows)
    columns: dict[str, object] = {}
    for name in [*table.columns, *(name for name in table.repeated if name in used)]:
        if name == "sex" and {text.lower() for text in table.texts(name)} <= _UNSEXED:
            continue
        if name in LABELS:
            columns[name] = labels_in(table, name)
        elif name == "year":
            columns[name] = table.years().tolist()
        elif not table.is_remarks(name):
            columns[name] = _held(table, name) if name in gaps else table.numbers(name).tolist()
    return columns


def _held(table: Table, name: str) -> list[float]:
    years, values = table.years(), table.numbers(name, missing=True)
    known = sorted((year, value) for year, value in zip(years, values.tolist(), strict=True) if not math.isnan(value))
    latest = np.searchsorted([year for year, _ in known], years, "right") - 1
    return [known[max(place, 0)][1] for place in latest]


def labels_in(table: Table, name: str) -> list[str]:
    words = [text.lower() for text in table.texts(name)]
    if name == "sex":
        words = [_SPELLINGS.get(word, word) for word in words]
    for position, word in enumerate(words):
        if word not in WORDS[name] and (word or name == "sex"):
            raise table.refuse(position, name, f"is '{word}'. Write {' or '.join(WORDS[name])}.")
    return words
