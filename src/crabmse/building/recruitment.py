"""A stock's recruitment curve, as a formula of its spawners."""

from typing import Any

import numpy as np

from crabmse.building.local_recruitment import local_recruit
from crabmse.errors import InputError, unknown
from crabmse.inputs.formulas import Call, evaluate, is_known, names_in
from crabmse.inputs.stock import Stock
from crabmse.lanes import Lanes, leaves, number_of
from crabmse.model.curves import CURVES
from crabmse.model.parts import Array, Model, Recruit, Tree, Value
from crabmse.model.reference_points import Reference
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope


def recruit_of(stock: Stock, scope: Scope, model: Model, reference: Reference, usual: Recruit | None) -> Recruit:
    """The model's step, with its curve."""
    recruitment = stock.recruitment
    if recruitment.curve not in CURVES and "spawners" not in recruitment.curve:
        raise InputError(
            f"recruitment.curve: {unknown('curve', recruitment.curve, CURVES)} Or write a formula of spawners."
        )
    if recruitment.dispersal and not recruitment.local:
        raise InputError("recruitment.dispersal: is of larvae that are born in each area. Add `local: true`.")
    if recruitment.local:
        recruit = local_recruit(stock, scope, model, usual)
    else:
        recruit = model.recruit._replace(curve=_pooled_curve(stock, scope, model, reference))
    if recruit.lag == 1 and names_in(recruit.curve) and not _spawns_before_recruiting(stock):
        raise InputError("recruitment.lag: with a lag of 1, measure spawning_biomass before the `recruit` step.")
    return recruit


def _pooled_curve(stock: Stock, scope: Scope, model: Model, reference: Reference) -> Tree:
    recruitment, share = stock.recruitment, _share_counted(stock, scope, model.recruit.sizes)
    local = scope.copy()
    for name, value in recruitment.coefficients.items():
        signed = recruitment.curve not in CURVES or name in ("beta", "gamma")
        local.known[name] = scope.value(f"recruitment.coefficients.{name}", value, -np.inf if signed else 0.0)
    if "r0" in recruitment.coefficients and "b0" not in recruitment.coefficients:
        local.known["b0"] = local.known["r0"] / share * reference.spawners_per_recruit
    formula = CURVES.get(recruitment.curve, recruitment.curve)
    curve = local.tree(f"recruitment.coefficients (the curve is {formula})", formula, ["spawners"])
    if unused := [name for name in recruitment.coefficients if name not in local.used]:
        raise InputError(f"recruitment.coefficients: the curve {formula} has no '{unused[0]}'. Remove it.")
    if not any(isinstance(leaf, Lanes) for leaf in leaves(curve)):
        with np.errstate(all="ignore"):
            tried = np.atleast_1d(evaluate(curve, {"spawners": np.logspace(-3, 9, 13)}))
        if (tried < 0).any() and not (tried > 0).any():
            raise InputError(f"recruitment: the curve {formula} gives fewer than no recruits. Check its parameters.")
    elif isinstance(curve, Lanes):
        scope.require(curve, Range(f"recruitment.curve ({formula})"))
    factor: Any = 1 / share
    if recruitment.multiplier is not None:
        factor = factor * scope.value("recruitment.multiplier", recruitment.multiplier)
    elif not isinstance(share, Lanes) and share == 1:
        return curve
    return curve * factor if is_known(curve) else Call("Mult", (curve, factor))


def _share_counted(stock: Stock, scope: Scope, sizes: Array) -> Value:
    """The share of all recruits that the curve counts."""
    sex = stock.recruitment.sex
    if sex is None:
        return 1.0
    counted = np.array([each.sex == sex for each in scope.classes])
    if not sizes[counted].any():
        raise InputError(f"recruitment.sex: the stock has no {sex} recruits. Remove the key if the curve counts all.")
    return number_of(sizes[counted].sum()) if sizes[~counted].any() else 1.0


def _spawns_before_recruiting(stock: Stock) -> bool:
    earlier = stock.calendar[: stock.places_of("recruit")[0]]
    return any("spawning_biomass" in (getattr(step, "measure", None) or {}) for step in earlier)
