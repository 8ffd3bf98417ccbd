"""What a study adds to a stock's loop: the data and memory that its rule uses, an assessment, and a history."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from crabmse.building.sources import build_source, offered_data
from crabmse.errors import InputError, unknown
from crabmse.inputs.assessment import Assessment, History
from crabmse.inputs.rule import Rule
from crabmse.inputs.stock import Stock, words_in
from crabmse.model import stages
from crabmse.model.keys import Fitted
from crabmse.model.memory import AGE
from crabmse.model.overfishing import OFL_QUANTITIES
from crabmse.model.parts import Allowed, ByYear, Model, observed_name
from crabmse.parameters.scope import Scope

POINTS = ("f_msy", "b_msy")


class Management(NamedTuple):
    rule: Rule | None = None
    assessment: Assessment | None = None
    history: History | None = None
    is_dated: bool = False  # whether the stock's own file says in which year it starts
    fixed_quotas: tuple[tuple[float, float], ...] = ()
    fixed_catches: tuple[tuple[float, Allowed], ...] = ()
    rule_courses: dict[str, ByYear] = {}
    yearly: tuple[str, ...] = ()  # the quantities that the study keeps by year


def managed(model: Model, stock: Stock, scope: Scope, quantities: list[str], by: Management) -> Model:
    """`quantities` are the names that a formula may use at the end of a year."""
    memory = {} if by.rule is None else _memory(model, stock, by.rule)
    wanted = [name for name in offered_data(stock) if name in memory and name not in model.estimates]
    recorded = [name for name in offered_data(stock) if observed_name(name) in set(by.yearly) - set(quantities)]
    wanted += recorded
    if by.assessment:
        model = _assessed(model, stock, by.assessment, by.rule)
        wanted += [*by.assessment.fitted, by.assessment.catch]
    elif error := stock.observation.stand_in:
        median = 1.0 + scope.value("observation.stand_in.bias", error.bias, -0.999)
        model = model._replace(stand_in=median)
    if (every := stock.implementation.quota_every) is not None:
        years = scope.number("implementation.quota_every", every, 1)
        if not years.is_integer():
            raise InputError(f"implementation.quota_every: is {years:g}. Give a whole number of years.")
        model = model._replace(quota_every=years)
    if by.history and by.history.effort > 1 and not model.instantaneous:
        raise InputError(
            f"history.effort: is a harvest rate, so {by.history.effort:g} is too high. Write 0.15 for 15%."
        )
    depletion = scope.value("start.depletion", stock.start.depletion or 0.0)
    return model._replace(
        sources={
            name: build_source(name, stock, scope, quantities, bool(model.units) and name in memory)
            for name in dict.fromkeys(wanted)
        },
        memory=memory,
        fixed_quotas=by.fixed_quotas,
        fixed_catches=by.fixed_catches,
        rule_courses=by.rule_courses,
        recorded=tuple(recorded),
        history_effort=by.history.effort if by.history else None,
        keeps_start=bool(by.history) and (by.is_dated or bool(np.any(depletion))),
    )


def _memory(model: Model, stock: Stock, rule: Rule) -> dict[str, int]:
    data = [name for name in offered_data(stock) if name not in model.estimates]
    read = [each for name in data if {name, name + AGE} & rule.reads for each in (name, name + AGE)]
    memory = {name: 0 for name in read if name in data or name in rule.reads and name not in model.estimates}
    known = {*stages.seen_by_rules(model), *memory}
    return memory | {name: years for name, years in rule.recalls.items() if name in known}


def plain_estimates(stock: Stock, offered: Collection[str] = ()) -> list[str]:
    """Those that an assessment can be judged on, since they have a true value."""
    written = stock.observation.estimates
    return [name for name in offered or written if not words_in(written.get(name)) & set(OFL_QUANTITIES)]


def _assessed(model: Model, stock: Stock, assessment: Assessment, rule: Rule | None) -> Model:
    if stock.observation.stand_in:
        raise InputError("the assessment in the loop and the stand-in error would both apply. Keep one.")
    for key, name in [*(("fitted", name) for name in assessment.fitted), ("catch", assessment.catch)]:
        if name not in offered_data(stock):
            raise InputError(
                f"assessment.{key}: {unknown('data', name, offered_data(stock))} Add it under the stock's `data`."
            )
    judged = assessment.judged_on
    if judged not in (plain := plain_estimates(stock, model.estimates)):
        raise InputError(f"assessment.judged_on: {unknown('estimate', judged, plain)}")
    needed = [name for name, each in rule.parameters.items() if each.default is None] if rule else []
    arguments = [Fitted(name, "argument") for name in needed if name in (*POINTS, *assessment.estimate)]
    levels = [Fitted(name, "level") for name in OFL_QUANTITIES if model.overfishing]
    return model._replace(fitted=(*map(Fitted, model.estimates), *levels, *arguments), judged_on=judged)
