"""Reference points of a stock whose parameters differ between runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, cast

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.lanes import Array, Lanes, Sparse, Value, items_of, leaves, number_of
from crabmse.model.equilibrium import steady_year, without_fixed_catches
from crabmse.model.operating_model import TINY, Conditions, Population, pass_through
from crabmse.model.parts import Measure, Model, Molt, Move, Recruit, Step
from crabmse.model.reference_points import Reference
from crabmse.model.solver import Solver
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope


@dataclass(frozen=True, eq=False)
class RunReference(Reference):
    scope: Scope

    @property
    def _sketch(self) -> Any:
        """None if nothing but the recruitment curve differs."""
        return sketch_of(self.model, self.spawning_ratio)

    def _per_recruit(self, model: Model, effort: Any, name: str) -> Any:
        if self._sketch is None:
            return super()._per_recruit(model, effort, name)
        model = without_fixed_catches(model)
        return number_of(steady_year(model, steady_numbers(model, effort, self._sketch), effort, 1.0).measured[name])

    @cached_property
    def f_msy(self) -> Any:
        if self.fixed_f_msy is not None or self._sketch is None:
            return super().f_msy
        target = self.spawning_ratio * self.unfished_per_recruit
        most = np.minimum(
            self.model.max_effort, steady_year(self.model, np.ones(len(self.model.weight)), 0.0, 0.0).room
        )

        def excess(effort: Value) -> Value:
            return np.log(target / self.per_recruit(effort))

        found = self._sketch.solved(excess, lambda function, high: _rising_root(function, 0.0, high), most)
        problem = "no effort leaves the spawning ratio. Set reference_points.f_msy, or narrow the draws."
        self.scope.require(found, Range("f_msy", problem=problem))
        return found

    @cached_property
    def mean_recruits(self) -> Any:
        curve = self.model.recruit.curve
        if self.fixed_recruits is not None or self.model.recruit.local:
            return super().mean_recruits
        graphs = [leaf.graph for leaf in leaves((curve, self.spawners_per_recruit)) if isinstance(leaf, Lanes)]
        if not graphs:
            return super().mean_recruits

        def shortfall(recruits: Value) -> Value:
            return recruits - evaluate(curve, {"spawners": recruits * self.spawners_per_recruit})

        found = graphs[0].solved(shortfall, _largest_root)  # type: ignore[attr-defined]
        problem = "the curve has no unfished equilibrium. Set reference_points.mean_recruits, or narrow the draws."
        self.scope.require(found, Range("recruitment", problem=problem))
        return found


def sketch_of(model: Model, *others: Value) -> Any:
    steps = [step.sizes if isinstance(step, Recruit) else step for step in model.steps]
    return next((leaf.graph for leaf in leaves((*others, model.max_effort, *steps)) if isinstance(leaf, Lanes)), None)


def _rising_root(function: Callable[[Any], Any], low: Any, high: Any) -> np.ndarray:
    """NaN for a run whose function does not cross zero between the two."""
    at_low, solver = function(low), Solver()
    found = solver.root(function, low, high, at_low)
    return np.where((at_low <= 0) & (function(high) >= 0) & (solver.failed == 0), found, np.nan)


def _largest_root(function: Callable[[Any], Any]) -> np.ndarray:
    tried = np.logspace(-3, 12, 301)
    low, high = np.nan, np.nan
    for one, following in pairwise(tried):
        growing = function(one) < 0
        low, high = np.where(growing, one, low), np.where(growing, following, high)  # type: ignore[assignment]
    return _rising_root(function, low, high)


def steady_numbers(model: Model, effort: Value, graph: Any) -> Lanes:
    """The numbers that one recruit a year keeps up: N = A N + r, where A is survival, the molt and survival again."""
    ones = np.ones(len(model.weight))

    def survival(steps: tuple[Step, ...]) -> Array:
        return pass_through(steps, Population.of(ones), effort, Conditions(recruits=0.0)).numbers

    def unmeasured(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(step for step in steps if not isinstance(step, Measure))

    model = model._replace(before=unmeasured(model.before), after=unmeasured(model.after))
    if sum(isinstance(step, Molt | Move) for step in model.steps) > 1 or any(
        isinstance(each, Sparse) for step in model.steps if isinstance(step, Molt) for each in step.factors
    ):
        columns = [steady_year(model, each, effort, 0.0).numbers for each in np.diag(ones)]
        year = Lanes(graph, np.transpose([items_of(each) for each in columns]))
        return _solve(-year + np.diag(ones), steady_year(model, 0 * ones, effort, 1.0).numbers)
    place, molt = next((place, step) for place, step in enumerate(model.steps) if isinstance(step, Molt))
    if place < len(model.before):
        until = survival(model.before[:place])
        since = steady_year(model._replace(before=model.before[place + 1 :]), ones, effort, 0.0).numbers
    else:
        place -= len(model.before)
        until = steady_year(model._replace(after=model.after[:place]), ones, effort, 0.0).numbers
        since = survival(model.after[place + 1 :])
    molting = reduce(
        lambda right, left: left @ right, [Lanes(graph, items_of(cast(Array, each))) for each in molt.factors]
    )
    recruits = steady_year(model, 0 * ones, effort, 1.0).numbers
    return _solve(np.diag(ones) - since[:, None] * molting * until, recruits)


def _solve(matrix: Lanes, right: Array) -> Lanes:
    """Gaussian elimination. The diagonal dominates, so each pivot can be the one that fills in the fewest zeros."""
    rows = list(np.hstack([matrix, right[:, None]]))
    filled = matrix.items != 0.0
    left, order = np.ones(len(rows), bool), []
    while left.any():
        fill = (filled[:, left].sum(axis=1) - 1) * (filled[left].sum(axis=0) - 1)
        pivot = int(np.where(left, fill, np.inf).argmin())
        left[pivot] = False
        order.append(pivot)
        rows[pivot] = rows[pivot] * (1.0 / np.maximum(rows[pivot][pivot], TINY)) * np.append(left, True)
        for row in np.flatnonzero(left & filled[:, pivot]):
            rows[row] = rows[row] - rows[row][pivot] * rows[pivot]
            filled[row] |= filled[pivot]
    solution = Lanes(matrix.graph, items_of(np.zeros(len(rows))))
    for pivot in reversed(order):
        solution.items[pivot] = (rows[pivot][-1] - rows[pivot][:-1] @ solution).items.item()
    return solution
