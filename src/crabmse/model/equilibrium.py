"""The model without noise, at constant effort. Reference points and per-recruit analyses both use it."""

import pickle
from collections.abc import Callable
from hashlib import sha256

import numpy as np

from crabmse.errors import InputError
from crabmse.model.operating_model import Conditions, Population, survey
from crabmse.model.parts import Array, Fish, Model, Recruit, Remove, Step, Value

OLDEST = 3000  # years
KEPT = 100_000
_per_recruit: dict[bytes, float] = {}  # many scenarios, and every trial of a search, ask for the same ones


def steady_year(model: Model, numbers: Array, effort: Value, recruits: float) -> Population:
    return survey(model, numbers, Conditions(recruits=recruits))[1](effort)


def without_fixed_catches(model: Model) -> Model:
    """A fixed number of deaths has no meaning per recruit."""
    return edited(model, lambda step: None if isinstance(step, Remove) else step)


def without_bycatch(model: Model) -> Model:
    def edit(step: Step) -> Step:
        return step._replace(bycatch=0 * step.bycatch) if isinstance(step, Fish) else step

    return edited(without_fixed_catches(model), edit)


def without_fishing(model: Model) -> Model:
    """The stock with no fleets and no managers."""

    def edit(step: Step) -> Step:
        if not isinstance(step, Fish):
            return step
        return step._replace(retained=0 * step.retained, killed=0 * step.killed, room=1 + 0 * step.room)

    unfished = edited(without_bycatch(model), edit)
    areas = model.areas and model.areas._replace(have_own_quotas=False)
    return Model(
        unfished.weight,
        unfished.before,
        unfished.after,
        {},
        None,
        unfished.max_effort,
        None,
        {},
        areas=areas,
        loops=model.loops,
    )


def edited(model: Model, edit: Callable[[Step], Step | None]) -> Model:
    def of(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(step for step in map(edit, steps) if step is not None)

    of_managers = model.of_managers and model.of_managers._replace(after=of(model.of_managers.after))
    return model._replace(before=of(model.before), after=of(model.after), of_managers=of_managers)


def cohort(model: Model, effort: float, recruits: float, ages: int | None = None) -> np.ndarray:
    """Age by class: one year's recruits at the start of each year, in years of low natural mortality."""
    model = without_fixed_catches(model)
    rows = [steady_year(model, np.zeros(len(model.weight)), effort, recruits).numbers]
    while len(rows) < ages if ages else rows[-1].sum() > 1e-13 * recruits:
        if len(rows) > OLDEST:
            raise InputError("natural_mortality.rate: is so low that a cohort never dies out. Raise it.")
        rows.append(steady_year(model, rows[-1], effort, 0.0).numbers)
    return np.array(rows)


def biomass_per_recruit(model: Model, effort: float, name: str) -> float:
    """kg. A steady stock is the sum of one cohort's ages."""
    without_curve = edited(
        model, lambda step: step._replace(curve=0.0, local=None) if isinstance(step, Recruit) else step
    )
    key = sha256(pickle.dumps((without_curve.before, without_curve.after, effort, name))).digest()
    if key not in _per_recruit:
        if len(_per_recruit) > KEPT:
            _per_recruit.clear()
        numbers = cohort(model, effort, 1.0).sum(axis=0)
        _per_recruit[key] = float(steady_year(without_fixed_catches(model), numbers, effort, 1.0).measured[name])
    return _per_recruit[key]


def highest_effort(model: Model) -> float:
    """The most that the directed fleets can exert."""
    return float(min(model.max_effort, steady_year(model, np.ones(len(model.weight)), 0.0, 0.0).room))


def root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-12, rtol=1e-11))
