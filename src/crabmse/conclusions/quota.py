"""This year's quota: the year of the simulations, run once on the stock as it is estimated, with no error."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.builder import Variant
from crabmse.building.varying import central_values
from crabmse.errors import InputError, within
from crabmse.inputs.classes import areas_of, checked_table
from crabmse.inputs.data import RECORDS
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.model import stages
from crabmse.model.keys import Arrivals
from crabmse.model.management_procedure import calendar_year, has_new_advice, parameters_in
from crabmse.model.memory import data_read, real_past
from crabmse.model.parts import Allowed, Model, Start
from crabmse.model.quotas import SCALE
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
    by_unit: dict[str, dict[str, float]]  # where units have their own: each one's quota, and what its rule was shown
    by_area: dict[str, float]  # the spawning biomass


def on_the_stock(
    study: Resolved[Simulation], stock: Stock, name: str, settings: dict[str, Any]
) -> Resolved[Simulation]:
    """Some settings of a study's managers, on a stock as its file has it."""
    first = stock.first_year or study.first_year or 1
    fixed = {key: {year: each for year, each in getattr(study.spec, key).items() if year == first} for key in FIXED}
    kept = {key: each for key, each in settings.items() if key not in ("stock", "recruitment")}
    if isinstance(limit := study.spec.parameters.get("limit"), float | str):
        kept.setdefault("limit", limit)
    keys: dict[str, Any] = {"stock": name, "parameters": kept, "years": LONGEST, "replicates": 2, **fixed}
    spec = Simulation.model_construct(
        **keys,
        **{key: getattr(study.spec, key) for key in ("pristine", "seed", "reference_points_for")},
        first_year=stock.first_year or study.first_year,
    )
    return replace(study, spec=spec, stocks={name: stock}, stock_files={name: name})


class Procedure:
    """A study of one cell, ready to give quotas. `first_year` is the calendar year that its rule counts as year 1."""

    def __init__(self, study: Resolved[Simulation], first_year: int | None = None) -> None:
        self.grid = Grid(study)
        if timed := _first_years_values(self.grid):
            spec = study.spec.model_copy(update={"parameters": study.spec.parameters | timed})
            self.grid = Grid(replace(study, spec=spec))
        self.case = self.grid.case(0)
        self.stock, self.variant = self.case.stock, self.case.variant
        self._model, self._own_first = self.variant.model, self.stock.first_year or 1
        self._first = first_year if first_year and self.stock.first_year else self._own_first
        pristine = self._pristine if self.grid.relative_settings() - {"limit"} else Pristines()
        self.parameters = parameters_of(self.grid, self.case, range(1), pristine, 1.0)

    @cached_property
    def _pristine(self) -> Pristines:
        return pristines_of(pristine_biomass(Plan(self.grid.study.of_kind(Simulation))), 0)

    @cached_property
    def limit(self) -> float:
        pristine = self._pristine if self.grid.uses_pristine([self.case]) else Pristines()
        return float(self.grid.limits(self.case.settings, range(1), pristine, self.variant.limit_biomass)[0])

    @property
    def surveys_read(self) -> list[str]:
        """The data of this very year that the rule reads."""
        return [name for name in data_read(self._model) if not self._model.sources[name].delay]

    @property
    def never_observed(self) -> list[str]:
        """The data that the rule reads, for which the stock has no real value."""
        past = real_past(self._model, self.variant.start)
        real = {*self.stock.start.data, *(name for name in past if name not in self.surveys_read)}
        return [name for name in data_read(self._model) if name not in real and name not in RECORDS.keys() - {"cpue"}]

    @property
    def short_of_a_past(self) -> list[str]:
        """What the rule looks further back at than the stock's history goes."""
        past = real_past(self._model, self.start)
        return [name for name, years in self._model.memory.items() if years > len(past.get(name, ()))]

    @cached_property
    def start(self) -> Start:
        """With the past of any estimate that the rule remembers, as far as the `replay` table gives it."""
        start, model = self.variant.start, self._model
        lacking = [
            name for name, years in model.memory.items() if years and name in model.estimates and name not in start.past
        ]
        if not lacking or self.stock.replay is None:
            return start
        seen = [
            self.variant.calm_year(lambda *_: Allowed(0.0), numbers=each.numbers, last_effort=each.effort).estimates
            for each in self._earlier(start)
        ]
        return start._replace(
            past=start.past | {name: np.array([float(each[name]) for each in seen]) for name in lacking}
        )

    def _earlier(self, now: Start) -> list[Start]:
        """Each year of the stock's `replay` table but its first, which only gives the fishery of the year before."""
        if self.stock.replay is None:
            raise InputError("has no `replay` table of past years. Import the run or fit the assessment again.")
        names = [f"numbers_{at + 1}" for at in range(len(self._model.weight))]
        with within("replay"):
            table = checked_table(self.stock.replay, ("year", "catch", "effort", *names))
            if table["year"] != list(range(self._own_first - len(table["year"]), self._own_first)):
                raise InputError(f"needs one row for each year, in order, up to {self._own_first - 1}. Correct it.")
        return [
            now._replace(
                numbers=np.array([table[name][row] for name in names]),
                quota=table["catch"][row - 1],
                effort=table["effort"][row - 1],
                past={name: values[: row - len(table["year"])] for name, values in now.past.items()},
            )
            for row in range(1, len(table["year"]))
        ]

    def replayed(self, most: int = LONGEST) -> list[Quota]:
        """As if the rule had been in force since the table's first year, with the real catches for its last quotas."""
        starts, quotas = self._earlier(self.start), []
        for back, then in zip(range(len(starts), 0, -1), starts, strict=True):
            if back <= most:
                data = {name: float(values[-back]) for name, values in self.start.past.items() if len(values) >= back}
                quotas.append(self._quota(then, self._own_first - back, self._own_first - len(starts) - 1, data, True))
        return quotas

    def quota(self, *, explained: bool = True, start: Start | None = None) -> Quota:
        """Of the stock's first year. Finding the limit that bound takes most of the time."""
        return self._quota(start or self.start, self._own_first, self._first, self.stock.start.data, explained)

    def _year(
        self, model: Model, start: Start, count: float, parameters: Mapping[str, float], data: Mapping[str, float]
    ) -> Year:
        assert self.case.rule is not None
        rule = plain_rule(self.case.rule, parameters)

        def with_real_data(estimates: dict[str, Any], past: dict[str, list[Any]]) -> Allowed:
            for name in data.keys() & set(self.surveys_read):
                share = stages.first_share(model, start, int(estimates["unit"]) - 1).item() if model.units else 1.0
                estimates[name] = past[name][0] = share * data[name]
                estimates |= {f"{name}_age": 0.0} if f"{name}_age" in estimates else {}
            return rule(estimates, past)

        state = stages.first_state(model, start)
        state |= {key: each + (count - 1) for key, each in state.items() if isinstance(key, Arrivals)}
        with np.errstate(all="ignore"):
            return one_year(model, count, state, stages.calm(self.variant.processes), with_real_data)

    def _quota(self, start: Start, year: int, first: int, data: Mapping[str, float], explained: bool) -> Quota:
        model, count = self._model._replace(first_year=self.stock.first_year and float(first)), year - first + 1.0
        parameters = self.parameters | {name: float(each) for name, each in parameters_in(model, count).items()}
        done = self._year(model, start, count, parameters, data)
        quota, caught = float(done.quantities["quota"]), float(done.quantities["yield"])

        def quota_with(changes: dict[str, float]) -> float:
            return float(self._year(model, start, count, parameters | changes, data).quantities["quota"])

        limited_by = _set_beforehand(model, count) or ("" if model.units else _tightest(done))
        limited_by = limited_by or (_deciding(parameters, quota, quota_with) if explained else "")
        estimates = _shown(done.estimates)
        for name, years in () if model.units else model.memory.items():
            remembered = start.past.get(name, np.zeros(0))[::-1][:years]
            estimates |= {f"past.{name}[{back}]": float(each) for back, each in enumerate(remembered, start=1)}
        catchable = caught if done.mishaps["quota_not_caught"] else np.nan
        outcome = catchable, float(done.quantities["spawning_biomass"]), bool(done.mishaps.get("overfishing"))
        areas = areas_of(self.stock)
        by_unit = dict(zip(dict.fromkeys(areas.values()), map(_shown, done.by_unit), strict=False))
        by_area = dict(zip(areas, np.ravel(done.by_area.get("spawning_biomass", ())).tolist(), strict=True))
        return Quota(
            year, quota, bool(done.quantities["closed"]), limited_by, estimates, parameters, *outcome, by_unit, by_area
        )


def _shown(estimates: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(each) for name, each in estimates.items() if name not in ("year", "calendar_year", SCALE)}


def _first_years_values(grid: Grid) -> dict[str, Any]:
    """Of the stock's parameters that follow a course."""
    case = grid.case(0)
    column = case.variant.knowledge.nature if case.variant.knowledge else None
    timed = (
        [name for name, each in column.varying.items() if not each.draw and grid.is_of_stock(name)] if column else []
    )
    first = central_values(case.builder.models, column) if column and timed else {}
    return {name: float(first[name]) for name in timed if grid.key(name) == name}


def _set_beforehand(model: Model, count: float) -> str:
    for key in reversed(FIXED):
        if calendar_year(model, count) in dict(getattr(model, key)):
            return key
    return "" if has_new_advice(model, count, {}) else "quota_every"


def is_measured_after_fishing(variant: Variant) -> bool:
    """Whether a year's spawning biomass depends on that year's catch."""
    none, some = variant.calm_year(lambda *_: Allowed(0.0)), variant.calm_year(lambda *_: Allowed(np.inf, effort=0.1))
    return not np.isclose(float(none.quantities["spawning_biomass"]), float(some.quantities["spawning_biomass"]))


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
