"""This year's quota: the year of the simulations, run once on the stock as it is estimated, with no error."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.classes import checked_table
from crabmse.inputs.data import RECORDS
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.model import stages
from crabmse.model.keys import Arrivals
from crabmse.model.management_procedure import calendar_year, has_new_advice, parameters_in
from crabmse.model.memory import data_read
from crabmse.model.parts import Allowed, Start
from crabmse.model.year import Year, one_year
from crabmse.plan.grid import Grid, Pristines
from crabmse.plan.plain_rule import parameters_of, plain_rule
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import pristine_biomass, pristines_of

FIXED = ("fixed_quotas", "fixed_catches")
NUDGE = 1e-6
LONGEST = 200  # years, over which a course may be given


class Quota(NamedTuple):
    year: int
    quota: float  # t
    closed: bool
    limited_by: str
    estimates: dict[str, float]  # all that the rule was shown
    parameters: dict[str, float]
    catchable: float  # t, where the fleet could not take all of the quota
    spawning_biomass: float  # t, if the quota is taken
    overfishes: bool  # whether taking it does, on the stock as it is estimated


def on_the_stock(
    study: Resolved[Simulation], stock: Stock, name: str, settings: dict[str, Any]
) -> Resolved[Simulation]:
    """Some settings of a study's managers, on a stock as its file has it."""
    first = stock.first_year or study.first_year or 1
    fixed = {key: {year: each for year, each in getattr(study.spec, key).items() if year == first} for key in FIXED}
    kept = {key: each for key, each in settings.items() if key not in ("stock", "recruitment")}
    keys: dict[str, Any] = {"stock": name, "parameters": kept, "years": LONGEST, "replicates": 2, **fixed}
    spec = Simulation.model_construct(
        **keys, pristine=study.spec.pristine, seed=study.spec.seed, first_year=stock.first_year or study.first_year
    )
    return replace(study, spec=spec, stocks={name: stock}, stock_files={name: name})


class Procedure:
    """A study of one cell, ready to give quotas. `first_year` is the calendar year that its rule counts as year 1."""

    def __init__(self, study: Resolved[Simulation], first_year: int | None = None) -> None:
        self.grid = Grid(study)
        self.case = self.grid.case(0)
        self.stock, self.variant = self.case.stock, self.case.variant
        self._own_first = self.stock.first_year or 1
        self._first = first_year if first_year and self.stock.first_year else self._own_first
        self._model = self.variant.model._replace(first_year=self.stock.first_year and float(self._first))
        self._pristine = (
            pristines_of(pristine_biomass(Plan(study)), 0) if self.grid.relative_settings() else Pristines()
        )
        self.parameters = parameters_of(self.grid, self.case, range(1), self._pristine, 1.0)

    @property
    def surveys_read(self) -> list[str]:
        """The data of this very year that the rule reads."""
        return [name for name in data_read(self._model) if not self._model.sources[name].delay]

    @property
    def never_observed(self) -> list[str]:
        """The data that the rule reads, for which the stock has no real value."""
        real = {*self.stock.start.data, *(name for name in self.variant.start.past if name not in self.surveys_read)}
        return [name for name in data_read(self._model) if name not in real and name not in RECORDS.keys() - {"cpue"}]

    def replayed(self, most: int = LONGEST) -> list[Quota]:
        """Each year of the stock's `replay` table but its first, which only gives the fishery of the year before."""
        if self.stock.replay is None:
            raise InputError("has no `replay` table of past years. Import the run or fit the assessment again.")
        names, start = [f"numbers_{at + 1}" for at in range(len(self.variant.model.weight))], self.variant.start
        with within("replay"):
            table = checked_table(self.stock.replay, ("year", "catch", "effort", *names))
            if table["year"] != list(range(self._own_first - len(table["year"]), self._own_first)):
                raise InputError(f"needs one row for each year, in order, up to {self._own_first - 1}. Correct it.")
        quotas, pasts = [], {**start.past, **dict.fromkeys(("catch", "quota"), np.array(table["catch"]))}
        for row in range(1, len(table["year"]))[-most:]:
            back = len(table["year"]) - row
            then = start._replace(
                numbers=np.array([table[name][row] for name in names]),
                quota=table["catch"][row - 1],
                effort=table["effort"][row - 1],
                past={name: values[:-back] for name, values in pasts.items()},
            )
            data = {name: float(values[-back]) for name, values in pasts.items() if len(values) >= back}
            quotas.append(self.quota(then, int(table["year"][row]), data))
        return quotas

    def year(self, start: Start, count: float, parameters: Mapping[str, float], data: Mapping[str, float]) -> Year:
        assert self.case.rule is not None
        rule, model = plain_rule(self.case.rule, parameters), self._model

        def with_real_data(estimates: dict[str, Any], past: dict[str, list[Any]]) -> Allowed:
            for name in data.keys() & set(self.surveys_read):
                estimates[name], past[name][0] = data[name], data[name]
                estimates |= {f"{name}_age": 0.0} if f"{name}_age" in estimates else {}
            return rule(estimates, past)

        state = stages.first_state(model, start)
        state |= {key: each + (count - 1) for key, each in state.items() if isinstance(key, Arrivals)}
        with np.errstate(all="ignore"):
            return one_year(model, count, state, stages.calm(self.variant.processes), with_real_data)

    def quota(
        self,
        start: Start | None = None,
        year: int | None = None,
        data: Mapping[str, float] = {},
        *,
        explained: bool = True,
    ) -> Quota:
        """By default of the stock's first year. Finding the limit that bound takes most of the time."""
        start, year = start or self.variant.start, year or self._own_first
        count = float(year - self._first + 1)
        parameters = self.parameters | {name: float(each) for name, each in parameters_in(self._model, count).items()}
        done = self.year(start, count, parameters, data)
        quota, caught = float(done.quantities["quota"]), float(done.quantities["yield"])

        def quota_with(changes: dict[str, float]) -> float:
            return float(self.year(start, count, parameters | changes, data).quantities["quota"])

        limited_by = self._set_beforehand(count) or _tightest(done)
        limited_by = limited_by or (_deciding(parameters, quota, quota_with) if explained else "")
        estimates = {
            name: float(each) for name, each in done.estimates.items() if name not in ("year", "calendar_year")
        }
        catchable = caught if done.mishaps["quota_not_caught"] else np.nan
        outcome = catchable, float(done.quantities["spawning_biomass"]), bool(done.mishaps.get("overfishing"))
        return Quota(year, quota, bool(done.quantities["closed"]), limited_by, estimates, parameters, *outcome)

    def _set_beforehand(self, count: float) -> str:
        for key in reversed(FIXED):
            if calendar_year(self._model, count) in dict(getattr(self._model, key)):
                return key
        return "" if has_new_advice(self._model, count, {}) else "quota_every"


def _tightest(year: Year) -> str:
    """Where the rule returns several kinds of limit, the one that the fishery reaches."""
    limits = {name: float(each) for name, each in year.limits._asdict().items() if each is not None and each < np.inf}
    if list(limits) == ["weight"]:
        return ""
    known = year.quantities
    used = {"weight": known["yield"], "numbers": known["yield_numbers"], "effort": known["effort"]}
    shares = {name: float(used[name]) / each if each else np.inf for name, each in limits.items() if name in used}
    reached = max(shares, key=shares.__getitem__, default="dead_numbers")
    return "dead_numbers" if "dead_numbers" in limits and shares.get(reached, 0) < 1 - 1e-5 else reached


def _deciding(parameters: dict[str, float], quota: float, quota_with: Any) -> str:
    """The parameters that the quota moves with or, in a closure, the fewest that would open it if they were zero."""
    finite = [name for name, value in parameters.items() if 0 < abs(value) < np.inf]
    if quota > 0:
        moved = [
            name
            for name in finite
            if abs(quota_with({name: parameters[name] * (1 - NUDGE)}) / quota - 1) > 1e-3 * NUDGE
        ]
        return ", ".join(moved) or "the rule"
    for names in (names for count in (1, 2) for names in combinations(finite, count)):
        with suppress(InputError):  # the rule may divide by one
            if quota_with(dict.fromkeys(names, 0.0)) > 0:
                return ", ".join(names)
    return "the rule"
