"""The model without noise, at constant effort. Reference points and per-recruit analyses both use it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.model.dynamics import Conditions, Population
from crabmse.model.parts import Fish, Model, Remove, Step
from crabmse.model.year import outcomes, survey


class Equilibrium(NamedTuple):
    numbers: np.ndarray  # at the start of the year
    stock: Population  # at its end
    quantities: dict[str, float]


def steady_year(model: Model, numbers: np.ndarray, effort: float, recruits: float) -> Population:
    return survey(model, numbers, Conditions(recruits=recruits))[1](effort)


def without_fixed_catches(model: Model) -> Model:
    """A fixed number of deaths has no meaning per recruit."""
    return _edited(model, lambda step: None if isinstance(step, Remove) else step)


def without_bycatch(model: Model) -> Model:
    def edit(step: Step) -> Step:
        return step._replace(bycatch=0 * step.bycatch) if isinstance(step, Fish) else step

    return _edited(without_fixed_catches(model), edit)


def without_fishing(model: Model) -> Model:
    """The stock with no fleets and no managers."""

    def edit(step: Step) -> Step:
        if not isinstance(step, Fish):
            return step
        return step._replace(retained=0 * step.retained, killed=0 * step.killed, room=1 + 0 * step.room)

    return _edited(without_bycatch(model), edit)._replace(estimates={}, overfishing=None, catch_sd=None, reported={})


def _edited(model: Model, edit: Callable[[Step], Step | None]) -> Model:
    before, after = (tuple(s for s in map(edit, steps) if s is not None) for steps in (model.before, model.after))
    return model._replace(before=before, after=after)


def equilibrium(model: Model, effort: float, recruits: float = 1.0) -> Equilibrium:
    """The stock that `recruits` (thousands a year) sustain at `effort`, in years of low natural mortality."""
    model = without_fixed_catches(model)
    basis = np.eye(len(model.weight))
    survivors = np.column_stack([steady_year(model, numbers, effort, 0.0).numbers for numbers in basis])
    if survivors.sum(axis=0).max() > 1 - 1e-9:
        raise InputError("natural_mortality.rate: is zero for a class, so the stock has no equilibrium.")
    numbers = _solve(basis - survivors, steady_year(model, 0 * basis[0], effort, recruits).numbers)
    stock = steady_year(model, numbers, effort, recruits)
    return Equilibrium(numbers, stock, {k: float(v) for k, v in outcomes(model, stock, effort).items()})


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.maximum(np.linalg.solve(matrix, right), 0.0)


def highest_effort(model: Model) -> float:
    """The most that the directed fleets can exert."""
    return float(min(model.max_effort, steady_year(model, np.ones(len(model.weight)), 0.0, 0.0).room))


def root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13, rtol=1e-13))
