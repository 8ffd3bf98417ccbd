"""The estimation model: all that a rule knows of the stock. It is a refitted assessment, or errors in its place."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model.implementation import LEAST_EFFORT
from crabmse.model.keys import Fitted
from crabmse.model.operating_model import TINY, Conditions, Forecast, Population, forecast_from, survey
from crabmse.model.overfishing import OFL_QUANTITIES, consistent_f_ofl, control_rule, overfishing_level
from crabmse.model.parts import Array, Model, Value, error_names
from crabmse.model.solver import Solver
from crabmse.model.stages import STAND_IN, UNIT_ERROR

ERROR_LEFT = "error that is left to a stand-in"


def observe(
    model: Model, forecast: Forecast, last_effort: Value, errors: Mapping[str, Value], solver: Solver
) -> tuple[dict[str, Value], dict[str, Value]]:
    """The rule's estimates, and the overfishing level if the stock has one.

    `model` and `forecast` are as managers believe them. A quantity measured later in the calendar is forecast
    with last year's effort.
    """
    known = {**forecast(last_effort).measured, **errors}
    levels = {}
    if rule := model.overfishing:
        error = evaluate(rule.error, errors)
        if rule.forecast_with == "last_effort":
            f_ofl = control_rule(rule, forecast, known[rule.biomass] * error, error)
        else:
            f_ofl = consistent_f_ofl(rule, forecast, error, solver)
        levels = overfishing_level(model, forecast, f_ofl)
    known.update(levels)
    return {name: evaluate(formula, known) for name, formula in model.estimates.items()}, levels


def estimated(
    model: Model,
    state: Mapping[Any, Any],
    stock: Population,
    conditions: Conditions,
    random: Mapping[str, Value],
    solver: Solver,
) -> tuple[dict[str, Value], dict[str, Value]]:
    """The estimates and the overfishing level: from the assessment in the loop, or from errors that stand in for
    one."""
    if model.fitted:
        levels = {name: state[Fitted(name, "level")] for name in OFL_QUANTITIES if model.overfishing}
        return {name: state[Fitted(name)] for name in model.estimates}, levels
    visible, errors = _visible(model, random)
    last_effort = np.maximum(state["last_effort"], LEAST_EFFORT)
    return observe(
        model.as_managers_have_it, as_seen(model, state, stock, conditions, visible), last_effort, errors, solver
    )


def _visible(model: Model, random: Mapping[str, Value]) -> tuple[Array | None, Mapping[str, Value]]:
    """The crab that managers see over those that are there, and the errors in their estimates."""
    visible = model.catchability
    if model.stand_in is None:
        return visible, random
    visible = np.ones(len(model.weight)) * (1.0 if visible is None else visible) * model.stand_in * random[STAND_IN]
    return visible, dict.fromkeys(random, 1.0)


def estimated_by_unit(
    model: Model,
    state: Mapping[Any, Any],
    stock: Population,
    conditions: Conditions,
    random: Mapping[str, Value],
    whole: Mapping[str, Value],
    levels: Mapping[str, Value],
) -> dict[str, Value]:
    """`whole` and `levels` are the whole stock's estimates and overfishing level. An assessment in the loop gives only
    those, so they are shared out as the crab are seen to be."""
    assert model.areas and model.grounds
    visible, errors = _visible(model, dict.fromkeys(random, 1.0) if model.fitted else random)
    if (sd := model.grounds.unit_error) is not None:
        by_class = (np.exp(sd * random[UNIT_ERROR] - sd * sd / 2) @ model.areas.units) @ model.areas.of_classes
        visible = by_class if visible is None else visible * by_class
    forecast = as_seen(model, state, stock, conditions, visible)
    seen = forecast(np.maximum(state["last_effort"], LEAST_EFFORT))
    by_unit = dict(levels)
    if levels:
        at_the_level = forecast(levels["f_ofl"])
        for name, dead in (("ofl", at_the_level.fishing_deaths), ("retained_ofl", at_the_level.retained)):
            weights = at_the_level.added(model.as_managers_have_it.weight, dead, "unit")
            by_unit[name] = levels[name] * weights / np.maximum(np.sum(weights), TINY)
    estimates = {}
    for name, formula in model.estimates.items():
        estimates[name] = evaluate(formula, {**seen.by_unit, **errors, **by_unit}) * np.ones(len(model.units))
        if model.fitted:
            estimates[name] = (
                estimates[name]
                * whole[name]
                / np.maximum(evaluate(formula, {**seen.measured, **errors, **levels}), TINY)
            )
    return estimates


def as_seen(
    model: Model, state: Mapping[Any, Any], stock: Population, conditions: Conditions, visible: Array | None
) -> Forecast:
    """The rest of the year as managers expect it, from the crab that they see."""
    seen = stock if visible is None else survey(model, state["numbers"] * visible, conditions)[0]
    return forecast_from(model.as_managers_have_it, seen, conditions)


def estimation_errors(
    model: Model, estimates: Mapping[str, Value], true: Population, seen: Population, random: Mapping[str, Value]
) -> dict[str, Value]:
    """A stand-in acts on the stock as managers see it, so its error is only what their assumptions leave."""
    assert model.judged_on is not None
    estimate, formula = estimates[model.judged_on], model.estimates[model.judged_on]
    truth, assumed = (evaluate(formula, each.measured | dict.fromkeys(random, 1.0)) for each in (true, seen))
    error, left = (np.log(np.maximum(estimate, TINY) / np.maximum(each, TINY)) for each in (truth, assumed))
    return dict(zip(error_names(model.judged_on), (estimate, truth, error), strict=True)) | {ERROR_LEFT: left}
