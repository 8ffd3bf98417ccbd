"""A parameter that changes by year or by run: what may stand in place of a number."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.distributions import Draw, check_bounds
from crabmse.inputs.documents import Number, Section, Whole, validate

TRENDS = ("by_year", "steps", "series")
FORMS = ("draw", *TRENDS, "formula", "times", "noise", "added_noise", "shock")
MISSED_YEARS = "missed_years"


def with_missed_years(settings: Any) -> Any:
    """A study's list of years without a survey, as the course of a parameter that is 1 in those years."""
    if not isinstance(settings, dict) or not isinstance(years := settings.get(MISSED_YEARS), list):
        return settings
    if not all(type(year) is int for year in years):
        raise InputError(f"{MISSED_YEARS}: give one list of whole years. To compare lists, put each in a scenario.")
    steps = dict(sorted(({year + 1: 0 for year in years} | dict.fromkeys(years, 1)).items()))
    return settings | {MISSED_YEARS: {"steps": steps} if years else 0}


def _read(written: Any) -> Any:
    """Read it here, so that an error is about this form and not about the others that the place allows."""
    return validate(Varying, written) if isinstance(written, dict) else written


def _formula(kinds: Any) -> Any:
    """A number, a formula of parameters and columns, or a value that changes by year or by run."""
    return Annotated[kinds, BeforeValidator(_read)]


if TYPE_CHECKING:
    Part = float | str
else:
    Part = _formula("float | str | Varying")  # of a value that changes, which may itself change


class Series(Section):
    """A value for each year. With several members, the replicates take them in turn."""

    years: list[Whole] = Field(min_length=1)
    """Every year, in order."""
    members: list[list[float | None]] = Field(min_length=1)
    """Each has a value for every year. The replicates take them in turn."""
    source: str = ""
    """Where it comes from, for messages."""

    @model_validator(mode="after")
    def _one_for_each_year(self) -> Self:
        if {len(each) for each in self.members} != {len(set(self.years))} or len(set(self.years)) < len(self.years):
            raise InputError("each member needs one value for each year, and no year may come twice.")
        return self


class SeriesFile(Section):
    file: str
    """A path relative to this file."""
    column: str | list[str] | None = None
    """Several columns are several members. By default all but the year."""
    year: str = "year"
    """The column of years."""
    by: str | None = None
    """In a long table, the column that names each row's member."""
    sheet: str | None = None
    """The sheet to read, in a workbook of several."""
    rows: dict[str, Any] = {}
    """Read only the rows that have these values."""
    decimal: str | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""


class Shock(Section):
    chance: Part
    """That one starts, in each year."""
    value: Part | None = None
    """The parameter while it lasts."""
    times: Part | None = None
    """Or what the parameter is multiplied by."""
    years: Whole = Field(default=1, ge=1, le=1000)
    """How long each lasts."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.value is None) == (self.times is None):
            raise InputError("give either value or times.")
        return self


class Wobble(Section):
    """A first-order autoregression. `sd` is that of the series."""

    sd: Part
    """In the long run."""
    autocorrelation: Part = 0.0
    """From one year to the next."""


class Varying(Section):
    """Its keys apply in the order in which they are listed here."""

    usual: float | str | None = None
    """The value without any change, which managers go by. By default the one that this takes the place of."""
    draw: Draw | None = None
    """Once for each replicate."""
    by_year: dict[Whole, Number] | None = Field(default=None, min_length=1)
    """Straight lines between these years, and level outside them."""
    steps: dict[Whole, Number] | None = Field(default=None, min_length=1)
    """Each value holds from its year on. Before the first, the usual or drawn value holds."""
    series: Series | SeriesFile | None = None
    """A value for every year, from a table."""
    formula: str | None = None
    """Of `usual` (the value so far), parameters, drivers, the year, total(...) and last year's measured quantities."""
    times: Part | None = None
    """A multiplier, which may itself change."""
    noise: Wobble | None = None
    """Lognormal, with a mean of one."""
    added_noise: Wobble | None = None
    """Normal, in the parameter's units."""
    shock: Shock | None = None
    """Years that stand out, by chance."""
    min: Number | None = None
    """A draw comes from between min and max. Any other value beyond one is set to it."""
    max: Number | None = None
    """The highest that the parameter can be."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.forms:
            raise InputError(f"give a number, or at least one of {', '.join(FORMS)}.")
        if len(trends := [name for name in TRENDS if name in self.forms]) > 1:
            raise InputError(f"{' and '.join(trends)} each set the value in every year. Keep one, or use `times`.")
        check_bounds(self.min, self.max)
        return self

    @property
    def forms(self) -> list[str]:
        return [name for name in FORMS if getattr(self, name) is not None]

    @property
    def levels(self) -> list[float]:
        """The values that it names in the parameter's own units."""
        levels = [*(self.by_year or {}).values(), *(self.steps or {}).values(), self.shock and self.shock.value]
        if isinstance(self.series, Series):
            levels.append(self.series.members[0][0])
        if self.draw and not levels[1:]:
            spread = getattr(self.draw, self.draw.kind)
            levels += [getattr(spread, key, None) for key in ("median", "mean", "max")]
        return [each for each in levels if isinstance(each, float)]

    def over(self, below: "float | str | Varying") -> "Varying":
        """This in the place of another value. Of a value that varies too, it keeps the forms that it does not set."""
        if not isinstance(below, Varying):
            return self if self.usual is not None else self.model_copy(update={"usual": below})
        own = {key: value for key, value in self if value is not None}
        replaced = {*own, *(TRENDS if own.keys() & TRENDS else ())}
        return below.model_copy(update=dict.fromkeys(replaced) | own)

    def __str__(self) -> str:
        """A label, such as 'by_year 1: 0.18, 21: 0.3'."""
        return _in_words(self.model_dump(exclude_defaults=True))


def _in_words(part: Any) -> str:
    if isinstance(part, dict):
        if "source" in part:
            return str(part["source"])
        pairs = [f"{key}{':' * isinstance(key, int)} {_in_words(value)}" for key, value in part.items()]
        return ", ".join(pairs)
    if isinstance(part, list):
        return " ".join(map(_in_words, part[:6])) + " ..." * (len(part) > 6)
    return f"{part:g}" if isinstance(part, float) else str(part)


if TYPE_CHECKING:  # the model meets only numbers and formulas: see `inputs/named.py`
    Formula = float | str
else:
    Formula = _formula(float | str | Varying)
Parameter = Annotated[float | str | Varying, BeforeValidator(_read)]


class Posterior(Section):
    """Joint samples. A column that is named as a parameter sets it, and numbers_1, numbers_2... the starting
    numbers. Replicate 1 takes the first row, and so on."""

    columns: dict[str, list[float]]
    """By the name of a parameter, or `numbers_1` onwards."""
    unread: dict[str, str] | None = None
    """The columns that do not hold a number in every row, each with the cause."""
    source: str = ""
    """Where it comes from, for messages."""
    reuse: bool = False
    """Go round the rows again if there are fewer than replicates."""


class PosteriorFile(Section):
    file: str
    """A path relative to this file."""
    sheet: str | None = None
    """The sheet to read, in a workbook of several."""
    decimal: str | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""
    reuse: bool = False
    """Start again from the first row when they run out."""


Correlations = dict[str, dict[str, Annotated[Number, Field(ge=-1, le=1)]]]
