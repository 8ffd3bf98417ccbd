"""The study kind `rebuilding`. T_min and the most fishing that rebuilds in time take further runs on its futures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from crabmse.conclusions import rebuilding as rules
from crabmse.conclusions.rebuilding import meaning_of
from crabmse.gather.dataset import coordinate, grid_dimensions, put, study_of
from crabmse.gather.runs import Runs
from crabmse.inputs.biology import Noise
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.fishery import Implementation
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.named import LEVERS, without_levers
from crabmse.inputs.outputs import Figure, Table
from crabmse.inputs.rebuilding import CHANCE, STATUS, Rebuilding
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.rule import find_rule
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import STAND_IN_LEVERS, Decision
from crabmse.inputs.varying import Varying
from crabmse.kinds.simulation import repeated_seconds, simulation_figures, simulation_tables
from crabmse.model.equilibrium import highest_effort
from crabmse.parameters.knowledge import settable
from crabmse.plan.program import kept_yearly
from crabmse.plan.shards import Plan
from crabmse.report.layout import arranged
from crabmse.simulate.tiles import Simulator

RULE, CAPPED, EFFORT = "constant-effort", "effort-under-ofl", "constant_effort"
ERRORS = (
    "quota_every",
    "quota_multiplier",
    "implementation_bias",
    "catchability_multiplier",
    *STAND_IN_LEVERS.values(),
)
RUNGS, FINER = 24, 16  # efforts from a thousandth of the highest up, and then within the last rung that rebuilds
AT_ONCE = 16


class Fished(NamedTuple):
    """Scenario by effort by year."""

    chance: np.ndarray
    catch: np.ndarray


def add_rebuilding(results: xr.Dataset, plan: Plan, runs: Runs) -> list[Caution]:
    spec, dims, scenarios = (
        plan.study.of_kind(Rebuilding).spec,
        grid_dimensions(results),
        grid_dimensions(results, "scenario"),
    )
    before = (plan.study.first_year or 1) - 1
    chance = rules.chances(runs)
    results.coords["meaning"] = coordinate("meaning", list(rules.MEANINGS), long_name="Rebuilt means")
    long_name = "Chance of being rebuilt"
    put(results, "chance_rebuilt", [*dims, "meaning", "year"], chance, "fraction", long_name, _error(chance, spec))
    by_meaning = [*dims, "meaning"]
    rebuilt = before + rules.first_year_with(chance, spec.probability)
    put(results, "rebuilt_year", by_meaning, rebuilt, "year", "Rebuilt in the year")
    put(results, "years_to_rebuild", by_meaning, rules.crossing(chance, spec.probability), "years", "Time to rebuild")

    t_min = rules.first_year_with(_fished(plan, np.zeros(1), bycatch=False).chance[:, 0], 0.5)
    generation, target = _of_each_scenario(results, plan, spec)
    t_max = rules.longest_time(t_min, generation)
    last = np.minimum(t_max if spec.by is None else np.full(t_max.shape, spec.by - before), spec.years).astype(int)
    put(results, "rebuilding_target", scenarios, target, "t", "Rebuilding target")
    put(results, "t_min", scenarios, t_min, "years", "T_min")
    put(results, "generation_time", scenarios, generation, "years", "Generation time")
    put(results, "t_max", scenarios, t_max, "years", "T_max")
    put(results, "target_year", scenarios, before + last, "year", "Target year")
    _put_by_target(results, spec, runs, results.target_year - before)
    effort, catch = _most_effort(plan, spec, last)
    about = results.yearly_effort.attrs
    long_name = f"Highest constant {about['long_name'].lower()} that rebuilds in time"
    put(results, "most_effort", scenarios, effort, about["units"], long_name)
    put(results, "catch_at_most_effort", scenarios, catch, "t", "Its mean yield to the target year")
    return list(_cautions(plan, spec, t_max, effort))


def search_seconds(plan: Plan, simulating: float) -> float:
    """Of the further runs, from the core-seconds of the study's own. They have no F to solve for."""
    strategies = math.prod(len(each.labels) for each in plan.grid.dimensions if each.chosen)
    efforts = RUNGS + FINER * min(plan.grid.cells // strategies, RUNGS)
    return simulating / strategies * efforts / 2


def _highest(plan: Plan) -> float:
    """No overfishing level allows more than F_MSY."""
    models = [case.variant.model for case in plan.sampled]
    return min(
        *map(highest_effort, models), *(float(each.overfishing.f_msy) for each in models if each.overfishing), np.inf
    )


def has_an_ofl(study: Resolved[Any]) -> bool:
    return all(stock.observation.overfishing for stock in study.stocks.values())


def _error(chance: np.ndarray, spec: Rebuilding) -> np.ndarray:
    return np.sqrt(chance * (1 - chance) / (spec.replicates - 1))


def _put_by_target(results: xr.Dataset, spec: Rebuilding, runs: Runs, years: xr.DataArray) -> None:
    dims = grid_dimensions(results)
    last = years.broadcast_like(results.mean_yield).transpose(*dims).values.ravel()
    chance = results.chance_rebuilt.sel(meaning=rules.meaning_of(spec)).values.reshape(len(last), -1)[
        range(len(last)), last - 1
    ]
    put(results, CHANCE, dims, chance, "fraction", "Chance of being rebuilt by the target year", _error(chance, spec))
    totals = np.array([runs.yearly("yield", cell)[:, :end].sum(axis=1) for cell, end in enumerate(last)])
    root = np.sqrt(spec.replicates - 1)
    long_name = "Catch up to the target year"
    put(results, "catch_by_target", dims, totals.mean(axis=1), "t", long_name, totals.std(axis=1) / root)
    cells = xr.DataArray(np.arange(len(last)).reshape(results.mean_yield.shape), dims=dims)
    strategies = grid_dimensions(results, "strategy")
    most = cells.isel(results.catch_by_target.drop_vars(dims).argmax(strategies)) if strategies else cells
    lost = totals[most.broadcast_like(cells).transpose(*dims).values.ravel()] - totals
    title = "Catch given up by the target year, against the strategy with the most"
    put(results, "catch_given_up", dims, lost.mean(axis=1), "t", title, lost.std(axis=1) / root)


def _of_each_scenario(results: xr.Dataset, plan: Plan, spec: Rebuilding) -> tuple[np.ndarray, np.ndarray]:
    """The generation time and the target, at the usual values."""
    cells = xr.DataArray(np.arange(plan.grid.cells).reshape(plan.grid.shape), dims=grid_dimensions(results))
    found = []
    for cell in cells.isel(dict.fromkeys(grid_dimensions(results, "strategy"), 0)).values.flat:
        variant = plan.grid.case(cell // plan.grid.cells_per_case).variant
        generation = spec.generation_time or rules.generation_time(variant.nature, spec.recruit_age)
        found.append((generation, float(variant.scope.value("target", spec.target))))
    generation_times, targets = np.transpose(found)
    return generation_times, targets


def _most_effort(plan: Plan, spec: Rebuilding, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each scenario. NaN where even no directed fishing is too much."""

    tried: dict[float, Fished] = {}

    def search(efforts: np.ndarray) -> tuple[np.ndarray, Fished]:
        new = [effort for effort in efforts.tolist() if effort not in tried]
        for first in range(0, len(new), AT_ONCE):
            some = _fished(plan, np.array(new[first : first + AT_ONCE]))
            for at, effort in enumerate(new[first : first + AT_ONCE]):
                tried[effort] = Fished(some.chance[:, at], some.catch[:, at])
        fished = Fished(*np.stack([tried[effort] for effort in efforts.tolist()], axis=2))
        in_time = fished.chance[range(len(last)), :, last - 1] >= spec.probability
        return np.logical_and.accumulate(in_time, axis=1).sum(axis=1) - 1, fished

    highest = _highest(plan)
    efforts = np.append(0.0, np.geomspace(highest / 1000, highest, RUNGS))
    rung, fished = search(efforts)
    if between := [
        np.linspace(efforts[at], efforts[at + 1], FINER + 1) for at in set(rung.tolist()) if 0 <= at < RUNGS
    ]:
        efforts = np.unique([*efforts, *np.concatenate(between)])
        rung, fished = search(efforts)
    catch = [fished.catch[scenario, at, :end].mean() for scenario, (at, end) in enumerate(zip(rung, last, strict=True))]
    return np.where(rung < 0, np.nan, efforts[rung]), np.where(rung < 0, np.nan, catch)


def _fished(plan: Plan, efforts: np.ndarray, *, bycatch: bool = True) -> Fished:
    """The study's scenarios at constant efforts, or at F_OFL in the years when that is less. They have the stock's own
    controls unless the study fixes others."""
    study, spec = plan.study, plan.study.of_kind(Rebuilding).spec
    chosen = {each.name for each in plan.grid.dimensions if each.chosen} | plan.grid.namesakes
    parameters = [name for each in study.prepared.values() for name in settable(each)]
    of_stocks = {"stock", "recruitment", "limit", *LEVERS, *parameters}
    without: dict[str, Any] = {}
    if not bycatch:  # from the first year on, so that any history is as it was
        steps = Varying(steps={study.first_year or 1: 0.0}, usual=1.0)
        without = {"bycatch_multiplier": steps if spec.history else 0.0}

    def kept(settings: dict[str, Any], dropped: set[str]) -> dict[str, Any]:
        return {name: value for name, value in settings.items() if name in of_stocks - dropped}

    changes: dict[str, Any] = {
        "rule": (rule := CAPPED if bycatch and has_an_ofl(study) else RULE),
        "fixed_quotas": spec.fixed_quotas if bycatch else {},
        "fixed_catches": spec.fixed_catches,
        "strategies": {},
        "parameters": without | kept(spec.parameters, chosen | set(without)) | {EFFORT: efforts.tolist()},
        "scenarios": {name: kept(each, set(without)) for name, each in spec.scenarios.items()},
        **{"assessment": False, "yearly": False, "events": {}, "milestones": {}, "decision": Decision()},
        "stand_in": [],
    }
    stocks = {name: _without_errors(stock, rule == CAPPED) for name, stock in study.stocks.items()}
    rules_ = {rule: find_rule(rule, Path())}
    side = Plan(
        replace(study, spec=spec.model_copy(update=changes | {"arithmetic": "double"}), stocks=stocks, rules=rules_)
    )
    by_cell = _chance_and_catch(side, rules.MEANINGS[rules.meaning_of(spec)])
    names = [each.name for each in side.grid.dimensions]
    found = xr.DataArray(np.reshape(by_cell, (*side.grid.shape, 2, -1)), dims=[*names, "kind", "year"])
    scenarios = {each.name: len(each.labels) for each in plan.grid.dimensions if not each.chosen}
    found = found.expand_dims({name: size for name, size in scenarios.items() if name not in names})
    return Fished(*found.transpose("kind", *scenarios, EFFORT, "year").values.reshape(2, -1, len(efforts), spec.years))


def _chance_and_catch(plan: Plan, meaning: rules.Meaning) -> np.ndarray:
    """Cell by those two by year."""
    simulator = Simulator(plan, np.ones((plan.grid.cases, 4)))  # no result here depends on pristine biomass
    kept, totals = list(kept_yearly(plan.study)), np.zeros((plan.grid.cells, 2, plan.spec.years))
    for index in range(plan.layout.tiles):
        cells, yearly = plan.layout.tile(index).cells, simulator.tile(index).yearly
        totals[cells, 0] += rules.is_rebuilt(yearly[kept.index(STATUS)], meaning).sum(axis=1)
        totals[cells, 1] += yearly[kept.index("yield")].sum(axis=1)
    return totals / plan.spec.replicates


def _without_errors(stock: Stock, sees_f_ofl: bool) -> Stock:
    """The effort is then as set in every year, and F_OFL is that of the true stock."""
    exact: dict[str, Any] = {
        "errors": dict.fromkeys(stock.observation.errors, Noise()),
        "stand_in": None,
        "catchability": None,
    }
    exact |= {"estimates": stock.observation.estimates | {"f_ofl": "f_ofl"}} if sees_f_ofl else {}
    changes = {
        "implementation": Implementation(max_effort=stock.implementation.max_effort),
        "observation": stock.observation.model_copy(update=exact),
    }
    return without_levers(stock.model_copy(update=changes), ERRORS)


def _cautions(plan: Plan, spec: Rebuilding, t_max: np.ndarray, most_effort: np.ndarray) -> Iterator[Caution]:
    before = (plan.study.first_year or 1) - 1
    if spec.by is not None and spec.by > before + t_max.min():
        where = " in some scenario" * bool(np.ptp(np.nan_to_num(t_max)))
        yield Kind.SLIP.caution(
            f"The target year, {spec.by}, is past T_max, which is {before + t_max.min():.0f}{where}. A plan may not "
            "take that long. Remove `by`, or bring it forward."
        )
    if (most_effort >= _highest(plan)).any() and not has_an_ofl(plan.study):
        yield Kind.ASSUMPTION.caution(
            "Even the fleet's highest effort rebuilds in time in some scenario, so that is its most fishing."
        )
    if spec.by is None and (t_max > spec.years).any():
        yield Kind.ASSUMPTION.caution(
            f"T_max lies beyond the study's {spec.years} years in some scenario, so its last year is the target "
            "there. Raise `years`."
        )
    if (
        spec.recruit_age is None
        and spec.generation_time is None
        and min(each.model.recruit.lag for each in plan.programs) <= 2
    ):
        yield Kind.ASSUMPTION.caution(
            "The generation time counts from the stock's lag, which may be less than the recruits' age, so T_max "
            "may be too short. Give `recruit_age`."
        )


def _figures(results: xr.Dataset) -> dict[str, Figure]:
    own = meaning_of(study_of(results).of_kind(Rebuilding).spec)
    strategies, scenarios = grid_dimensions(results, "strategy"), grid_dimensions(results, "scenario")
    lines = arranged(results, strategies, 8, f"The chance of being rebuilt ({own}), with 95% intervals.")
    panels = arranged(results, scenarios, 6, lines["caption"])
    chance = Figure(
        kind="lines",
        x="year",
        values=["chance_rebuilt"],
        series=lines["panels"][:2],
        panels=[*lines["panels"][2:], *panels["panels"]],
        at={"meaning": own} | lines["at"] | panels["at"],
        y_range=(-2, 102),
        columns=2 if lines["panels"][2:] or panels["panels"] else None,
        caption=panels["caption"],
    )
    return {"rebuilding": chance} | simulation_figures(results)


def _tables(results: xr.Dataset) -> dict[str, Table]:
    values = ["rebuilding_target", "t_min", "generation_time", "t_max", "target_year", "most_effort"]
    times = Table(caption="The times that a plan must keep to.", values=[*values, "catch_at_most_effort"])
    return {"times": times} | simulation_tables(results)


KIND = StudyKind(
    Rebuilding,
    adds=add_rebuilding,
    further_seconds=lambda study, plan: search_seconds(plan, plan.seconds) + repeated_seconds(study, plan),
    figures=_figures,
    tables=_tables,
)
