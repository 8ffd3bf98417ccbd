"""What single arithmetic costs: a sample of a study's runs is repeated in double, and their metrics are compared."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import xarray as xr

from crabmse.gather.metrics import BY_AREA, Metric, Sums, catalogue, jackknife, standard_error
from crabmse.gather.runs import Runs
from crabmse.lanes import SINGLE
from crabmse.plan.shards import Plan
from crabmse.simulate.runner import Runner
from crabmse.simulate.tallies import statistic_names
from crabmse.simulate.tiles import Simulator

MOST_CELLS, FEWEST_CELLS, FEWEST_BATCHES = 24, 3, 4
SHARE, FEWEST_SECONDS, MOST_SECONDS = 0.03, 1.0, 20.0  # of the study's planned time
SMALL_GAP = 0.25  # standard errors
# Where there is little or no noise, a gap counts as small under this share of the value, or of NOTHING if that is more.
RESOLUTION, NOTHING = 1e-4, 1e-3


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
    single, double = runs.sums(cells), _in_double(plan, pristine, cells, batches)
    gaps = np.array([_gap(metric, single, double) for metric in metrics.values()])
    results.attrs.update(
        gap_to_double=float(gaps.max()),
        gap_to_double_in=list(metrics)[gaps.max(axis=1).argmax()],
        cells_in_double=len(cells),
        replicates_in_double=plan.layout.first_replicate(batches),
    )


def _in_double(plan: Plan, pristine: np.ndarray | None, cells: np.ndarray, batches: int) -> Sums:
    spec = plan.spec.model_copy(update={"arithmetic": "double"})
    simulator = Simulator(Plan(replace(plan.study, spec=spec)), pristine)
    works = [work for cell in cells for work in simulator.works(range(cell, cell + 1))]
    sizes = np.diff([plan.layout.first_replicate(batch) for batch in range(batches + 1)])
    runner = Runner(spec.seed, spec.years, spec.counted_years, plan.stored_batches(1))
    sums = [runner.run([work], range(sizes.sum()), np.repeat(np.arange(batches), sizes)).sums for work in works]
    return dict(zip(statistic_names(plan.programs[0]), np.concatenate(sums, axis=1), strict=True))


def _gap(metric: Metric, single: Sums, double: Sums) -> np.ndarray:
    """By cell, in the study's standard errors. Of part of the replicates, what the part's own luck explains is left
    out, since a run that falls on the other side of a threshold weighs more in the part than in the whole."""
    repeated, stored = double["years"].shape[1], single["years"].shape[1]
    part = {name: values[:, :repeated] for name, values in single.items()}
    (_, whole), (ours, ours_without), (theirs, theirs_without) = (
        next(iter(jackknife(each, [metric]))) for each in (single, part, double)
    )
    with np.errstate(invalid="ignore"):
        luck = 2 * np.nan_to_num(standard_error(ours_without - theirs_without)) * np.sqrt(1 - repeated / stored)
        noise = np.fmax(standard_error(whole), RESOLUTION / SMALL_GAP * np.fmax(np.abs(theirs), NOTHING))
        gap = np.maximum(np.abs(ours - theirs) - luck, 0) / noise
    is_same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    return np.where(is_same, 0.0, np.nan_to_num(gap, nan=np.inf, posinf=np.inf))
