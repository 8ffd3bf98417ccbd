"""Where a dated stock stands as its runs start, as its file and the study's fixed settings have it."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from crabmse.building.builder import Builder
from crabmse.conclusions.quota import Procedure, is_measured_after_fishing, on_the_stock
from crabmse.conclusions.recommendation import Recommendation
from crabmse.conclusions.strategy import settings_of
from crabmse.errors import InputError
from crabmse.gather.results import FIRST_YEARS
from crabmse.inputs.classes import checked_table
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import EARLIEST_YEAR
from crabmse.model.parts import Allowed
from crabmse.plan.grid import Grid
from crabmse.plan.program import BELOW


class Today:
    def __init__(self, choice: Recommendation) -> None:
        self._choice, self._study = choice, choice.problem.study
        ((self._name, self.stock),) = self._study.stocks.items()
        self.year = int(self.stock.first_year or 1)
        self._grid, self._quotas = Grid(self._study), dict[int, float]()
        self._throughout = {  # what the study sets for nature in every cell, as a plain number
            key: each.value
            for key, each in self._grid.fixed.items()
            if isinstance(each, Amount) and self._grid.is_of_stock(key) and not self._grid.is_chosen(key)
        }
        self._variant = variant = Builder(self._study.stock()).variant(
            self._throughout, self._study.spec.reference_points_for
        )
        unfished = variant.calm_year(lambda *_: Allowed(0.0)).quantities
        self.biomass = float(unfished["spawning_biomass"])  # this year's, with no directed fishing
        self.depends_on_fishing = is_measured_after_fishing(variant)
        self.biomasses = self._by_year(self.stock.past, "spawning_biomass")
        self.last_biomass = self.biomasses.get(self.year - 1)
        self.catches = self._by_year(self.stock.replay, "catch")
        if self.year - 1 not in self.catches and (quota := float(variant.start.quota)):
            self.catches[self.year - 1] = quota

    def _by_year(self, source: Any, column: str) -> dict[int, float]:
        columns = checked_table(source, ("year",)) if source else {}
        rows = zip(columns.get("year", ()), columns.get(column, ()), strict=False)
        return {int(year): float(value) for year, value in sorted(rows) if EARLIEST_YEAR <= year < self.year}

    @cached_property
    def limit(self) -> float:
        """The study's or, where its scenarios move that, their weighted mean."""
        problem, name = (
            self._choice.problem,
            "limit_of_risks" if "limit_of_risks" in self._choice.results else "limit_biomass",
        )
        if name not in problem.results:
            return np.nan
        return float(problem.averaged(problem.table(name))[self._choice.best])

    @cached_property
    def target(self) -> float | None:
        """B_MSY, if the stock has one for its spawning biomass that its limit or its overfishing level rests on."""
        reference = self._variant.reference
        is_used = self.stock.observation.overfishing or reference.fixed_b_msy or "b_msy" in str(self.stock.limit)
        with suppress(InputError):
            return float(reference.b_msy) if is_used and reference.biomass == "spawning_biomass" else None
        return None

    @cached_property
    def at_the_ofl(self) -> float:
        """This year's spawning biomass if the overfishing level is taken, which is how an assessment gives status."""
        if self.target is None or not self.stock.observation.overfishing:
            return np.nan
        return self._variant.reference.summary(self._variant.start.numbers)["status"] * self.target

    @cached_property
    def falls_under(self) -> int | None:
        """The first of the first years in which it is more likely than not under its limit, under every strategy."""
        results, problem = self._choice.results, self._choice.problem
        if f"yearly_{BELOW}" not in results:
            return None
        chances = results[f"yearly_{BELOW}"].transpose(*problem.scenarios, *problem.strategies, "year").values
        chances = chances.reshape(len(problem.tests), -1, results.sizes["year"])[..., :FIRST_YEARS]
        likely = [problem.averaged(chances[..., at]).min() > 0.5 for at in range(chances.shape[2])]
        return self.year + likely.index(True) if any(likely) else None

    def quota(self, strategy: int) -> float:
        """As `crabmse advise` would give it. NaN if the strategy cannot be run on the stock as it stands."""
        if strategy not in self._quotas:
            self._quotas[strategy] = np.nan
            settings = settings_of(self._grid, self._choice.answer, self._choice.place(strategy))
            with suppress(InputError):
                procedure = Procedure(on_the_stock(self._study, self.stock, self._name, self._throughout | settings))
                self._quotas[strategy] = procedure.quota(explained=False).quota
        return self._quotas[strategy]


def today_of(choice: Recommendation) -> Today | None:
    """None unless the study is of one stock, whose own file says in which year it starts."""
    stock, *others = choice.problem.study.stocks.values()
    with suppress(InputError):  # the stock may need the study's settings
        return Today(choice) if stock.first_year and not others else None
    return None
