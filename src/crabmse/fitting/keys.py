"""The keys of a stock-recruit fit."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.biology import LagTo
from crabmse.inputs.documents import Section, Text, Whole
from crabmse.inputs.stock_files import is_imported_history
from crabmse.inputs.study import Study
from crabmse.inputs.tables import read_table

FittedCurve = Literal["ricker", "depensatory", "beverton-holt", "shepherd", "deriso-schnute", "ludwig-walters"]
FITTED_CURVES: tuple[str, ...] = get_args(FittedCurve)
THOUSANDS = {"crab": 1e-3, "thousands": 1.0, "millions": 1e3}


class FitModel(Section):
    curve: FittedCurve = "ricker"
    """The stock-recruit curve."""
    autocorrelated: bool = False
    """Whether its residuals follow a first-order autoregression."""
    alpha_breaks: list[Whole] = []
    """The first brood year of each regime after the first."""
    beta_breaks: list[Whole] = []
    """As `alpha_breaks`, for beta."""
    search_breaks: Whole = Field(default=0, ge=0, le=6)
    """How many breaks to place by trying every possibility."""
    search: Literal["alpha", "beta", "both"] = "alpha"
    """What changes at a searched break."""
    shortest_regime: Whole = Field(default=5, ge=2)
    """Years, between searched breaks."""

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
    """The series, with a row for each year."""
    sheet: Text | None = None
    """The sheet to read, in a workbook of several."""
    rows: dict[Text, Text] = {}
    """Keep only the rows with these values, as for one stock in a table of many."""
    year: Text
    """The column of years."""
    spawners: list[Text] = Field(min_length=1)
    """Columns of spawners to compare."""
    recruits: Text
    """The column of recruits."""
    lags: list[Annotated[Whole, Field(ge=0)]] = Field(min_length=1)
    """Years from spawning to recruitment, to compare."""
    models: dict[Text, FitModel] = Field(min_length=1)
    """The fits to compare, by name."""
    brood_years: tuple[Whole, Whole] | None = None
    """The first and last to use. By default all that every lag can."""
    paired: bool = False
    """Each row already holds a brood year's spawners and their recruits."""
    time_varying: bool = False
    """Also let the Ricker curve's log alpha follow a random walk."""
    spawner_units: str | None = None
    """Those of the table, such as `thousand t`."""
    recruit_units: Literal["crab", "thousands", "millions"] | None = None
    """Those of the table."""
    recruit_sex: Literal["male", "female", "all"] | None = None
    """Which recruits the column counts. By default one sex if the column's name says so, and otherwise all."""
    lag_to: LagTo | None = None
    """Whether a row's recruits are those first counted in its year, or those that enter during it."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.lags)) < len(self.lags) or len(set(self.spawners)) < len(self.spawners):
            raise InputError("a lag or a spawner column is listed twice. Keep one.")
        if self.paired and len(self.lags) > 1:
            raise InputError("paired rows have one lag. Give only that.")
        return self

    def read_in(self, folder: Path) -> tuple[Self, dict[str, Any]]:
        names = [*self.spawners, self.recruits]
        table = read_table(folder / self.table, [self.year, *names], self.decimal, self.sheet, self.rows)
        columns = {self.year: table.years(self.year, missing=True)}
        columns |= {name: table.numbers(name, missing=True) for name in names}
        data = {name: [None if math.isnan(v) else v for v in values.tolist()] for name, values in columns.items()}
        is_imported = self.lag_to is None and is_imported_history(folder / self.table)
        return self.model_copy(update={"lag_to": "entry"} if is_imported else {}), {"#row": [*table.rows]} | data
