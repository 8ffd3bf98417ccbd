"""One year of the model with its catch taken as known: the deaths by size, or a total that sets the effort."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.lanes import Lanes, Sketch, items_of
from crabmse.model.implementation import solve_for_f
from crabmse.model.observation_model import expected
from crabmse.model.operating_model import TINY, Conditions, Forecast, Population, survey
from crabmse.model.parts import Array, Die, Fish, Model, Remove, Source, Step, Value
from crabmse.model.solver import Solver
from crabmse.model.year import outcomes

SHORTFALL_SD = 0.05  # a fit pays for a stock that could not have given the catch
LEAST_CATCH = 1e-6
FIRST_GUESS = 0.2


class KnownYear(NamedTuple):
    stock: Population
    quantities: dict[str, Any]
    shortfall: list[Value]  # a residual, where the catch is a total


def is_by_size(source: Source) -> bool:
    return any(group[-1] for group in source.groups)


def check_known(source: Source) -> None:
    if source.formula is not None or source.sample_size is not None:
        raise InputError("must be counted crab, and not a formula or shares.")
    if source.delay != 1 or source.every or source.missed is not None or source.missed_years:
        raise InputError("must be fishery data for every year, with no lag, since it is taken as known.")
    if not is_by_size(source) and (source.counted != "retained" or len(source.groups) > 1):
        raise InputError("as a total, it must be `count: landed` with no `by`. Or give the crab killed, by size.")
    if is_by_size(source) and (
        source.counted != "fishing_deaths" or not set(np.asarray(source.weights).flat) <= {0.0, 1.0}
    ):
        raise InputError("by size, it must be `count: killed`, in numbers, with no selectivity or catchability.")


def known_year(
    model: Model, numbers: Array, source: Source, catch: Lanes, conditions: Conditions, eased: bool
) -> KnownYear:
    if is_by_size(source):
        stock = survey(_with_deaths(model, Remove(catch, source.weights, eased)), numbers, conditions)[1](0.0)
        return KnownYear(stock, stock.quantities() | {"fishing_deaths": model.weight @ stock.fishing_deaths}, [])
    forecast = survey(model, numbers, conditions)[1]

    def caught(effort: Value) -> Value:
        return expected(source, forecast(effort), {})[0]

    effort = _effort_that_takes(catch[0], caught, model, forecast)
    stock, shortfall = forecast(effort), np.log((caught(effort) + LEAST_CATCH) / (catch[0] + LEAST_CATCH))
    return KnownYear(stock, stock.quantities() | outcomes(model, stock, effort), [shortfall * (1 / SHORTFALL_SD)])


def _with_deaths(model: Model, deaths: Remove) -> Model:
    """All the fleets' deaths are taken at once, half way through the directed fishery."""
    directed = next(step for step in model.after if isinstance(step, Fish) and step.directed)

    def replaced(step: Step) -> list[Step]:
        if step is directed:
            half = Die(np.exp(-0.5 * directed.natural), None)
            return [half, deaths, half]
        if isinstance(step, Fish):
            return [Die(np.exp(-step.natural), None)]
        return [] if isinstance(step, Remove) else [step]

    before, after = (tuple(new for step in steps for new in replaced(step)) for steps in (model.before, model.after))
    return model._replace(before=before, after=after)


def _effort_that_takes(catch: Lanes, caught: Callable[[Value], Value], model: Model, forecast: Forecast) -> Value:
    if model.catch_is_proportional:
        return np.minimum(catch / np.maximum(caught(1.0), TINY), np.minimum(model.max_effort, forecast(1.0).room))
    sketch = catch.graph
    assert isinstance(sketch, Sketch)

    def strained(effort: Value) -> Value:
        """Near the highest F the fleet is let fall a little short, so that the objective has no cliff there."""
        share = effort / model.max_effort
        return caught(effort) + SHORTFALL_SD * catch * share * share

    effort = sketch.solved(strained, _solve, catch, model.max_effort * SHORTFALL_SD**-0.5)
    sketch.equations[effort.items.item()] = items_of(strained(effort) - catch).item()
    return effort


def _solve(caught: Callable[[Value], Value], catch: Value, most: Value) -> Value:
    return solve_for_f(lambda effort: [catch * effort / np.maximum(caught(effort), TINY)], most, FIRST_GUESS, Solver())
