"""What a study's futures would have shown, had the real catches been taken."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from crabmse.advice.new_data import ByYear
from crabmse.conclusions.recommendation import Recommendation
from crabmse.conclusions.strategy import settings_of, with_strategy
from crabmse.errors import InputError
from crabmse.model.parts import observed_name
from crabmse.plan.grid import Grid
from crabmse.plan.program import kept_yearly
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import Simulator, pristine_biomass

RUNS = 4000  # of each scenario
MOST_RUNS = 200_000


class Futures:
    """They are simulated afresh from the study that the results hold, with another seed."""

    def __init__(
        self,
        choice: Recommendation,
        strategy: int,
        names: Sequence[str],
        set_beforehand: Mapping[str, ByYear],
        last: int,
        needs_rule: bool,
    ) -> None:
        study, problem = choice.problem.study, choice.problem
        grid, spec, self.first = Grid(study), study.spec, study.first_year or 1
        keys: dict[str, Any] = {
            key: {year: each for year, each in (getattr(spec, key) | given).items() if year <= last}
            for key, given in set_beforehand.items()
        }
        for year in set_beforehand["fixed_quotas"].keys() - set_beforehand["fixed_catches"].keys():
            keys["fixed_catches"].pop(year, None)  # the table is newer than the study
        keys |= {"yearly": [*map(observed_name, names), "yield_numbers"], "seed": spec.seed + 1, "stand_in": []}
        keys |= {"arithmetic": "double"} | ({} if needs_rule else {"assessment": False})
        settings = settings_of(grid, choice.answer, choice.place(strategy))
        many = {"replicates": max(min(RUNS, MOST_RUNS // len(problem.tests)), 20)}
        # A posterior may have too few rows for so many runs, and a course may need all the study's years.
        for size in (many | {"years": last - self.first + 1}, many, {}):
            try:
                plan = Plan(with_strategy(study, grid, settings, **keys | size))
                runs = _simulated(plan, last - self.first + 1)
                break
            except InputError:
                if not size:
                    raise
        labels = {each.name: list(each.labels) for each in plan.grid.dimensions}
        laid_out = xr.DataArray(np.arange(plan.grid.cells).reshape(plan.grid.shape), labels, list(labels))
        cells = laid_out.sel({name: choice.results[name].values for name in problem.scenarios}).transpose(
            *problem.scenarios
        )
        self._by_name = dict(zip(kept_yearly(plan.study), runs[:, cells.values.ravel()], strict=True))
        self.replicates, self._weights = plan.spec.replicates, problem.given_weights

    def runs(self, quantity: str, years: Sequence[int], scenario: int | None = None) -> np.ndarray:
        """Run by year: of one scenario, or of all that have any weight."""
        values = self._by_name[quantity][self._weights > 0 if scenario is None else [scenario]]
        return np.nan_to_num(values[..., np.subtract(years, self.first)].reshape(-1, len(years)), posinf=0.0)

    @property
    def weights(self) -> np.ndarray:
        return np.repeat(self._weights[self._weights > 0], self.replicates)


def _simulated(plan: Plan, years: int) -> np.ndarray:
    """Quantity by cell by run by year."""
    pristine = pristine_biomass(plan) if plan.grid.relative_settings() else np.ones((plan.grid.cases, 4))
    simulator, layout = Simulator(plan, pristine), plan.layout
    runs = np.empty((len(kept_yearly(plan.study)), plan.grid.cells, plan.spec.replicates, years))
    for index in range(layout.tiles):
        cells, batches = layout.tile(index)
        first, end = map(layout.first_replicate, (batches.start, batches.stop))
        runs[:, cells.start : cells.stop, first:end] = simulator.tile(index).yearly[..., :years]
    return runs
