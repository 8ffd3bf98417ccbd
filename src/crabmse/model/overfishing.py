"""The federal control rule, and the overfishing level that it gives."""

from dataclasses import replace

import numpy as np

from crabmse.model.implementation import just_over
from crabmse.model.operating_model import Conditions, Forecast, Population, pass_through
from crabmse.model.parts import Fish, Measure, Model, Overfishing, Remove, Value
from crabmse.model.solver import Solver

OFL_QUANTITIES = ("f_ofl", "ofl", "retained_ofl")


def _ramp(rule: Overfishing, biomass: Value) -> Value:
    return rule.f_msy * np.clip((biomass / rule.b_msy - rule.alpha) / (1.0 - rule.alpha), 0.0, 1.0)


def _is_open(rule: Overfishing, forecast: Forecast, biomass: Value, error: Value) -> Value:
    if rule.tested_before_fishing:
        biomass = forecast(0.0).measured[rule.biomass] * error
    return biomass > rule.beta * rule.b_msy


def control_rule(rule: Overfishing, forecast: Forecast, biomass: Value, error: Value) -> Value:
    """F_OFL of Tiers 3 and 4 (Siddeek et al. 2020, eq. 3)."""
    return np.where(_is_open(rule, forecast, biomass, error), _ramp(rule, biomass), 0.0)


def consistent_f_ofl(rule: Overfishing, forecast: Forecast, error: Value, solver: Solver) -> Value:
    """The F_OFL that the control rule gives for the spawning biomass left by that same F."""

    def biomass(effort: Value) -> Value:
        return forecast(effort).measured[rule.biomass] * error

    highest = _ramp(rule, biomass(0.0))
    effort = solver.root(lambda effort: effort - _ramp(rule, biomass(effort)), 0.0, highest, -highest)
    return np.where(_is_open(rule, forecast, biomass(effort), error), effort, 0.0)


def is_overfishing(rule: Overfishing, forecast: Forecast, effort: Value, last_effort: Value) -> Value:
    """Whether `effort` is over the F_OFL of the true stock.

    F rises past the ramp only once, so the biomass that this effort leaves settles the question without a solve.
    """
    biomass = forecast(last_effort if rule.forecast_with == "last_effort" else effort).measured[rule.biomass]
    return effort > just_over(control_rule(rule, forecast, biomass, 1.0))


def overfishing_level(model: Model, forecast: Forecast, f_ofl: Value) -> dict[str, Value]:
    """The deaths in all fleets at F_OFL, and their retained part, t (Siddeek et al. 2020, eq. 4)."""
    stock = forecast(f_ofl)
    if any(isinstance(step, Fish) and step.released is not None for step in model.after):
        stock = _first_captures(model, stock, f_ofl)
    return {
        "f_ofl": f_ofl,
        "ofl": model.weight @ stock.fishing_deaths,
        "retained_ofl": model.weight @ stock.retained,
    }


def _first_captures(model: Model, forecast: Population, effort: Value) -> Population:
    """The forecast year again, with catches counted as if the crab released alive had left the grounds."""
    stock, year = Population.of(forecast.surveyed), Conditions(recruits=forecast.measured["recruits"])
    last = max(index for index, step in enumerate(model.after) if isinstance(step, Fish | Remove))
    for step in model.after[: last + 1]:
        if isinstance(step, Fish) and step.released is not None:
            leaving = step.natural + step.bycatch_released + effort * step.released
            counted = pass_through([step._replace(natural=leaving)], stock, effort, year)
            stock = replace(counted, alive=pass_through([step], stock, effort, year).alive)
        elif not isinstance(step, Measure):
            stock = pass_through([step], stock, effort, year)
    return stock
