"""Simulate the tiles of a plan, and the unfished runs that give its pristine biomass."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.rule import find_rule
from crabmse.lanes import Chain, pack
from crabmse.parallel import Progress, in_parallel, unwatched
from crabmse.plan.estimation_model import estimation_model_of
from crabmse.plan.grid import Pristines
from crabmse.plan.program import unfished
from crabmse.plan.shards import Plan
from crabmse.simulate.kernel import compile_kernel, kernel_for
from crabmse.simulate.queued import QueuedRunner
from crabmse.simulate.runner import Outcome, Runner, Work
from crabmse.simulate.tallies import statistic_names


class Simulator:
    def __init__(self, plan: Plan, pristine: np.ndarray | None) -> None:
        """`pristine` holds a row of `Pristines` for each case, if the study needs it."""
        self.plan, self.pristine = plan, pristine
        self.runner = runner_for(plan, plan.spec.years, plan.spec.counted_years, plan.stored_batches(1))

    def works(self, cells: range) -> Iterator[Work]:
        grid = self.plan.grid
        for index in range(cells.start // grid.cells_per_case, (cells.stop - 1) // grid.cells_per_case + 1):
            first, offset = self.plan.model_case(index), index * grid.cells_per_case
            own = range(max(cells.start - offset, 0), min(cells.stop - offset, grid.cells_per_case))
            case, program = self.plan.case(first), self.plan.program(first)
            nature = case.variant.nature if first == index else grid.with_own_noise(index, case.variant.nature)
            arguments = [each.name for each in program.model.fitted if each.kind == "argument"]
            settings = grid.lane_settings(case, own, pristines_of(self.pristine, index), [*program.own, *arguments])
            assert case.rule is not None
            yield Work(program, nature, case.rule, settings, estimation_model_of(self.plan.study, case))

    def tile(self, index: int) -> Outcome:
        layout = self.plan.layout
        cells, batches = layout.tile(index)
        edges = np.array([layout.first_replicate(batch) for batch in range(batches.start, batches.stop + 1)])
        members = np.repeat(np.arange(len(batches)), np.diff(edges))
        outcome = self.runner.run(list(self.works(cells)), range(edges[0], edges[-1]), members)
        if layout.tiles_across == 1:  # every run is here, so only the worst year need be kept
            return outcome._replace(below=outcome.below.max(axis=1, keepdims=True))
        return outcome._replace(below=outcome.below.astype(np.min_scalar_type(len(members))))


def runner_for(plan: Plan, years: int, window: range, stretches: int = 1) -> Runner:
    if plan.layout.queued:
        return QueuedRunner(plan.spec.seed, years, window, stretches, own_tables=plan.layout.own_tables)
    return Runner(plan.spec.seed, years, window, stretches)


def pristines_of(table: np.ndarray | None, case: int) -> Pristines:
    return Pristines() if table is None else Pristines(*table[case])


def compile_ahead(
    plans: Iterable[Plan],
    cores: int | None = None,
    progress: Progress = unwatched,
    meanwhile: Callable[[], object] | None = None,
) -> None:
    """Fill the cache, so that a rule's errors show before any job starts and no two ranks compile."""
    tasks: dict[Any, Callable[[], object]] = {}
    for plan in plans:
        for index, case in zip(plan.grid.sample(), plan.sampled, strict=True):
            program = plan.program(index)
            if case.rule:
                kernel = kernel_for(program, pack(program), case.rule, plan.layout.own_tables)
                tasks[kernel] = partial(compile_kernel, kernel, program, case.rule)
            if estimation := estimation_model_of(plan.study, case):
                tasks |= {part.chain: partial(_compile, part.chain) for part in estimation.estimator.parts}
    waiting = [task for code, task in tasks.items() if not code.is_compiled]
    if waiting:
        progress(0.0, f"compiled 0 of {len(waiting)} kernels")
    for done, _ in enumerate(in_parallel(waiting, cores, meanwhile), start=1):
        progress(done / len(waiting), f"compiled {done} of {len(waiting)} kernels")


def _compile(chain: Chain) -> None:
    chain.compile()


def pristine_biomass(plan: Plan) -> np.ndarray:
    """A row of `Pristines` for each case: spawning biomass without fishing, before any collapse."""
    assert plan.pristine is not None
    settings, rule = plan.pristine, find_rule("no-fishing", Path())
    runner = Runner(plan.spec.seed, settings.years, range(settings.burn_in, settings.years))
    distinct: dict[object, Work] = {}
    keys = []
    for index in range(plan.grid.cases):
        variant = plan.grid.case(index).variant
        for stock_model in (variant.nature, variant.managers, variant.limit):
            key, program = unfished(stock_model)
            distinct.setdefault(key, Work(program, stock_model, rule, {"limit": np.zeros(1)}))
            keys.append(key)
    works, replicates = list(distinct.values()), np.arange(settings.replicates)
    names, outcome = statistic_names(works[0].program), runner.run(works, range(len(replicates)), replicates)
    years, biomass = outcome.sums[names.index("years")], outcome.sums[names.index("spawning_biomass")]
    if not years.sum(axis=1).all():
        raise InputError(
            f"{plan.study.origin}: the stock collapses without fishing, so it has no pristine biomass. Give "
            "thresholds and `limit` in t."
        )
    mean = biomass.sum(axis=1) / years.sum(axis=1)
    error = (biomass - mean[:, None] * years).std(axis=1, ddof=1) / years.mean(axis=1) / np.sqrt(len(replicates))
    position = {key: row for row, key in enumerate(distinct)}
    nature, managers, limit = np.reshape([position[key] for key in keys], (-1, 3)).T
    return np.column_stack([mean[nature], error[nature], mean[managers], mean[limit]])
