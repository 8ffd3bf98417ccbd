"""A stock's estimates, its overfishing level, what it reports, and its limit."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from crabmse.building.management import POINTS
from crabmse.building.names import GIVEN_TO_RULES, OUTCOMES, RESERVED
from crabmse.building.stock_model import StockModel
from crabmse.errors import InputError, within
from crabmse.inputs.formulas import Call
from crabmse.inputs.quantities import Amount, parse_amount
from crabmse.inputs.stock import Stock, words_in
from crabmse.lanes import items_of
from crabmse.model.operating_model import COUNTS, PLANNED
from crabmse.model.overfishing import OFL_QUANTITIES
from crabmse.model.parts import ManagersModel, Measure, Model, Tree, Value, with_recruit
from crabmse.parameters.scope import Scope

# Rules may read this. A stock that does not estimate it by name offers it if its spawning biomass is of females.
EFFECTIVE = "effective_spawning_biomass"


def _with_points(scope: Scope, stock_model: StockModel, wanted: bool) -> Scope:
    """Let formulas use a model's f_msy and b_msy, unless the stock has parameters of those names."""
    if wanted:
        scope.known.setdefault("f_msy", stock_model.reference.f_msy)
        scope.known.setdefault("b_msy", stock_model.reference.b_msy)
    return scope


def sexes_in(formula: Tree, stock_model: StockModel) -> set[str]:
    """The sexes whose crab count towards a formula of the measured quantities."""
    measures = {
        name: tree
        for step in stock_model.model.steps
        if isinstance(step, Measure)
        for name, tree in step.formulas.items()
    }
    sexes, waiting = set(), [formula]
    while waiting:
        tree = waiting.pop()
        if isinstance(tree, Call) and tree.name in COUNTS:
            counted = np.flatnonzero(items_of(cast(Value, tree.arguments[0])) != 0.0)
            sexes |= {stock_model.scope.classes[index].sex for index in counted}
        elif isinstance(tree, Call):
            waiting += tree.arguments
        elif isinstance(tree, str) and tree in measures:
            waiting.append(measures.pop(tree))
    return sexes


def observed(
    stock: Stock, nature: StockModel, managers: StockModel, limit: StockModel, scope: Scope
) -> tuple[Model, tuple[str, ...]]:
    model, measured = nature.model, nature.biology.measured
    errors, mishaps = list(stock.observation.errors), ["quota_not_caught", "not_converged"]
    if clash := [name for name in errors if name in RESERVED]:
        raise InputError(f"observation.errors: the name '{clash[0]}' is taken. Choose another.")
    if clash := [name for name in errors if name in measured]:
        raise InputError(f"observation.errors: '{clash[0]}' is also a measured quantity. Rename one.")
    if managers.biology is not nature.biology:
        theirs = managers.biology.model
        model = model._replace(of_managers=ManagersModel(theirs.weight, with_recruit(theirs.after, model.recruit)))
    if rule := stock.observation.overfishing:
        with within("observation.overfishing"):
            error = scope.tree("error", rule.error, errors)
            model = model._replace(
                overfishing=managers.reference.overfishing(error, rule.forecast_with),
                true_overfishing=limit.reference.overfishing(1.0, rule.forecast_with),
            )
        measured, mishaps = (*measured, *OFL_QUANTITIES), [*mishaps, "overfishing"]
    estimates = _estimates(stock, _with_points(scope.copy(), managers, rule is not None), [*measured, *errors])
    if "female" in sexes_in(estimates.get("spawning_biomass", 0.0), nature):
        estimates.setdefault(EFFECTIVE, estimates["spawning_biomass"])
    _with_points(scope, limit, rule is not None)
    for name in words_in([each.formula for each in stock.reported.values()]) & set(POINTS) - scope.known.keys():
        scope.known[name] = getattr(limit.reference, name)
    quantities = [*measured, *OUTCOMES]
    free = [name for name in mishaps if name not in scope.known]
    sums = COUNTS if PLANNED in scope.known else (*COUNTS, PLANNED)
    reported = {}
    for name, each in stock.reported.items():
        if name in (*quantities, *RESERVED) and each.formula != name or name in ("spawning_biomass", "yield"):
            raise InputError(f"reported: the name '{name}' is taken. Choose another.")
        reported[name] = scope.tree(f"reported.{name}", each.formula, [*quantities, *free, *sums])
        quantities.append(name)

    def optional(read: Callable[..., Any], key: str, formula: float | str | None, low: float = 0.0) -> Any:
        return None if formula is None else read(key, formula, low)

    model = model._replace(
        estimates=estimates,
        reported=reported,
        catch_sd=optional(scope.value, "implementation.sd_by_size", stock.implementation.sd_by_size),
        bias=optional(scope.value, "implementation.bias", stock.implementation.bias, -1.0),
        quota_multiplier=optional(
            scope.value, "implementation.quota_multiplier", stock.implementation.quota_multiplier
        ),
        catchability=optional(scope.by_class, "observation.catchability", stock.observation.catchability),
        first_year=stock.first_year and float(stock.first_year),
    )
    return model, tuple(dict.fromkeys([*quantities, *free]))


def _estimates(stock: Stock, scope: Scope, known_yearly: list[str]) -> dict[str, Tree]:
    written = stock.observation.estimates
    if clash := [name for name in written if name in GIVEN_TO_RULES]:
        raise InputError(f"observation.estimates: every rule is given '{clash[0]}'. Choose another name.")
    return {name: scope.tree(f"observation.estimates.{name}", each, known_yearly) for name, each in written.items()}


def limit_of(stock: Stock, limit: StockModel, scope: Scope) -> Amount:
    written = parse_amount(stock.limit)
    if written is not None and written.kind == "pristine":
        return written
    theirs = limit.scope.copy()
    for name in words_in(stock.limit) & {"b_msy", "f_msy"} - theirs.known.keys():
        theirs.known[name] = scope.known[name] = getattr(limit.reference, name)
    return Amount(cast(float, theirs.value("limit", stock.limit)), "weight")
