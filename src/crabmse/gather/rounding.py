"""What single arithmetic costs: a sample of a study's runs is repeated in double, and their metrics are compared."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from crabmse.gather.metrics import BY_AREA, Metric, Sums, catalogue, jackknife, standard_error
from crabmse.gather.runs import Runs
from crabmse.lanes import SINGLE
from crabmse.plan.shards import Plan
from crabmse.simulate.runner import Runner
from crabmse.simulate.tallies import level_steady_runs, statistic_names
from crabmse.simulate.tiles import Simulator

MOST_CELLS, FEWEST_CELLS, FEWEST_BATCHES = 24, 3, 4
SHARE, FEWEST_SECONDS, MOST_SECONDS = 0.03, 1.0, 20.0  # of the study's planned time
SMALL_GAP = 0.25  # standard errors
# Where there is little or no noise, a gap is small if it is under this share of the value, or of NOTHING.
RESOLUTION, NOTHING = 1e-4, {"fraction": 0.5, "t": 1e-3}


class Gap(NamedTuple):
    """Of one metric in one cell. Sizes are in the study's standard errors."""

    beyond_luck: float
    size: float
    metric: str
    cell: int
    single: float
    double: float


def noise_of(error: Any, value: Any, units: str) -> Any:
    return np.fmax(error, RESOLUTION / SMALL_GAP * np.fmax(np.abs(value), NOTHING.get(units, NOTHING["t"])))


def _cell_seconds(plan: Plan) -> float:
    """In double, with no other cell to share its noise."""
    return plan.spec.replicates * plan.spec.years * (2 * plan.year_seconds + 3e-8)


def sample_size(plan: Plan) -> tuple[int, int]:
    """The cells and batches that are repeated."""
    affordable = np.clip(SHARE * plan.kernel_seconds, FEWEST_SECONDS, MOST_SECONDS) / _cell_seconds(plan)
    cells, batches = min(int(np.clip(affordable, FEWEST_CELLS, MOST_CELLS)), plan.grid.cells), plan.layout.batches
    return cells, min(max(int(batches * affordable / cells), FEWEST_BATCHES), batches)


def sample_seconds(plan: Plan) -> float:
    cells, batches = sample_size(plan)
    return cells * batches / plan.layout.batches * _cell_seconds(plan) if plan.arithmetic is SINGLE else 0.0


def put_gap(results: xr.Dataset, plan: Plan, runs: Runs, pristine: np.ndarray | None, of_best: Sequence[int]) -> None:
    """The sample has the best strategy, the cells in which the stock is lowest and highest, and others throughout."""
    count, batches = sample_size(plan)
    biomass = np.nan_to_num(results.mean_spawning_biomass.values.ravel())
    spread = (np.arange(plan.grid.cells) * (np.sqrt(5) - 1) / 2 % 1).argsort()[:count]
    wanted = chain(of_best[:1], (biomass.argmin(), biomass.argmax()), of_best[1 : count // 4], spread)
    cells = np.sort(list(dict.fromkeys(map(int, wanted)))[:count])

    metrics = catalogue(plan.study)
    metrics |= {f"{name}, {area}": of(at) for name, of in BY_AREA.items() for at, area in enumerate(plan.areas, 1)}
    double, most_below = _in_double(plan, pristine, cells, batches)
    single, replicates = runs.sums(cells), plan.layout.first_replicate(batches)
    gaps = [gap for name, metric in metrics.items() for gap in _gaps(name, metric, cells, single, double)]
    if replicates == plan.spec.replicates:
        ours, errors = (results[name].values.ravel()[cells] for name in ("prob3", "prob3_se"))
        gaps += _compared("prob3", cells, ours, most_below / replicates, noise_of(errors, ours, "fraction"), 0.0)
    results.attrs.update(
        gap_to_double=max(each.size for each in gaps), cells_in_double=len(cells), replicates_in_double=replicates
    )
    if (worst := max(gaps)).beyond_luck > SMALL_GAP:
        places = zip(plan.grid.dimensions, np.unravel_index(worst.cell, plan.grid.shape), strict=True)
        where = ", ".join(f"{each.name} = {each.labels[place]}" for each, place in places)
        results.attrs["gap_in_words"] = (
            f"{worst.metric} is {worst.single:.4g} against {worst.double:.4g}" + f" at {where}" * bool(where)
        )


def _in_double(plan: Plan, pristine: np.ndarray | None, cells: np.ndarray, batches: int) -> tuple[Sums, np.ndarray]:
    """With the most runs that are below the limit in any year."""
    spec = plan.spec.model_copy(update={"arithmetic": "double"})
    simulator = Simulator(Plan(replace(plan.study, spec=spec)), pristine)
    works = [work for cell in cells for work in simulator.works(range(cell, cell + 1))]
    sizes = np.diff([plan.layout.first_replicate(batch) for batch in range(batches + 1)])
    runner = Runner(spec.seed, spec.years, spec.counted_years, plan.stored_batches(1))
    outcomes = [runner.run([work], range(sizes.sum()), np.repeat(np.arange(batches), sizes)) for work in works]
    sums = dict(zip(statistic_names(plan.programs[0]), np.hstack([each.sums for each in outcomes]), strict=True))
    level_steady_runs(sums)
    return sums, np.array([each.below.max() for each in outcomes])


def _gaps(name: str, metric: Metric, cells: np.ndarray, single: Sums, double: Sums) -> list[Gap]:
    """Part of the replicates has luck of its own: a run that falls on the other side of a threshold weighs more in the
    part than in the whole."""
    repeated, stored = double["years"].shape[1], single["years"].shape[1]
    part = {each: values[:, :repeated] for each, values in single.items()}
    (_, whole), (ours, ours_without), (theirs, theirs_without) = (
        next(iter(jackknife(each, [metric]))) for each in (single, part, double)
    )
    with np.errstate(invalid="ignore"):
        luck = 2 * np.nan_to_num(standard_error(ours_without - theirs_without)) * np.sqrt(1 - repeated / stored)
    return _compared(name, cells, ours, theirs, noise_of(standard_error(whole), theirs, metric.units), luck)


def _compared(
    name: str, cells: np.ndarray, ours: np.ndarray, theirs: np.ndarray, noise: np.ndarray, luck: Any
) -> list[Gap]:
    is_same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(invalid="ignore"):
        sizes = np.where(is_same, 0.0, np.nan_to_num(np.abs(ours - theirs) / noise, nan=np.inf, posinf=np.inf))
    rows = zip(sizes - np.nan_to_num(luck / noise), sizes, cells, ours, theirs, strict=True)
    return [Gap(float(beyond), float(size), name, *rest) for beyond, size, *rest in rows]
