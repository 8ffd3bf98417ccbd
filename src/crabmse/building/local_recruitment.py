"""Recruits that come from each area's own spawners and then disperse, with the equilibrium that they lead to."""

from functools import cache
from typing import Any

import numpy as np

from crabmse.building.areas import unfished_by_area
from crabmse.building.moves import dispersal
from crabmse.errors import InputError
from crabmse.inputs.formulas import Call, bind, evaluate, is_known, names_in, parse
from crabmse.inputs.stock import Stock
from crabmse.model.curves import CURVES
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Local, Model, Move, Recruit, Tree, with_recruit
from crabmse.parameters.scope import Scope, labels_of, one_for_each

MOST_ROUNDS, SETTLED = 20_000, 1e-13


def local_recruit(stock: Stock, scope: Scope, model: Model, usual: Recruit | None) -> Recruit:
    """A stock that changes keeps the unfished equilibrium of its `usual` step."""
    assert model.areas is not None
    keys, own, areas = stock.recruitment, model.recruit, model.areas
    if keys.sex:
        raise InputError("recruitment.sex: a local curve counts both sexes. Remove the key, and scale the curve.")
    larvae = dispersal("recruitment.dispersal", keys.dispersal, scope) if keys.dispersal else None
    known = {
        name: scope.by_area(
            f"recruitment.coefficients.{name}",
            each,
            -np.inf if name in ("beta", "gamma") or keys.curve not in CURVES else 0.0,
        )
        for name, each in keys.coefficients.items()
    }
    if usual and usual.local:
        curve = _curve(stock, scope, known, usual.local.spawners_per_r0)
        return usual._replace(curve=curve, local=usual.local._replace(sizes=own.sizes, dispersal=larvae), share=None)
    settles = np.asarray(areas.of_classes @ own.sizes) > 0

    def settled(born: Any) -> np.ndarray:
        return (born if larvae is None else larvae @ born) * settles

    def by_class(by_area: np.ndarray) -> np.ndarray:
        return own.sizes * ((by_area / max(by_area.sum(), TINY)) @ areas.of_classes)

    def spawners(recruits: np.ndarray) -> np.ndarray:
        recruit = own._replace(sizes=by_class(recruits))
        steady = model._replace(before=with_recruit(model.before, recruit), after=with_recruit(model.after, recruit))
        return unfished_by_area(steady)[0] * recruits.sum()

    @cache
    def per_recruit() -> np.ndarray:
        """Spawners in each area, for one recruit a year in each."""
        if not any(isinstance(step, Move) for step in model.steps):
            return np.diag(spawners(1.0 * settles))
        return np.transpose([spawners(each * settles) for each in np.eye(model.area_count)])

    r0: Any = known.get("r0", np.full(model.area_count, 1e9))
    at_r0 = spawners(settled(r0))
    curve = _curve(stock, scope, known, at_r0 / np.maximum(r0, TINY))
    recruits, biomass = settled(r0), at_r0
    for _ in range(MOST_ROUNDS):  # half steps, which settle even where the stock would cycle
        following = settled(
            np.maximum(evaluate(curve, {"spawners": np.maximum(biomass, TINY)}), 0.0) * np.ones(len(r0))
        )
        if np.abs(following - recruits).sum() <= SETTLED * recruits.sum() or not 1e-9 < recruits.sum() < 1e15:
            break
        recruits = (recruits + following) / 2
        biomass = np.einsum("ij,j->i", per_recruit(), recruits)
    is_steady = 1e-9 < recruits.sum() < 1e15
    local = Local(own.sizes, larvae, float(recruits.sum()) * is_steady, at_r0 / np.maximum(r0, TINY))
    return Recruit(curve, by_class(recruits if is_steady else 1.0 * settles), own.lag, local)


def _curve(stock: Stock, scope: Scope, coefficients: dict[str, Any], spawners_per_r0: Any) -> Tree:
    keys = stock.recruitment
    formula, areas = CURVES.get(keys.curve, keys.curve), labels_of(scope.classes, "area")
    read = names_in(parse(formula))
    for name in (name for name in coefficients if name not in read):
        raise InputError(f"recruitment.coefficients: the curve {formula} has no '{name}'. Remove it.")
    columns = {
        name: one_for_each(f"recruitment.curve: {name}", scope.known[name], areas, "area")
        for name in read - coefficients.keys()
        if np.ndim(scope.known.get(name, 0.0))
    }
    derived = {"b0": np.maximum(coefficients["r0"] * spawners_per_r0, TINY)} if "r0" in coefficients else {}
    try:
        curve = bind(formula, scope.known | columns | derived | coefficients, ["spawners"])
    except InputError as error:
        raise InputError(f"recruitment.coefficients (the curve is {formula}): {error}") from None
    if keys.multiplier is None:
        return curve
    factor: Any = scope.by_area("recruitment.multiplier", keys.multiplier)
    return curve * factor if is_known(curve) else Call("Mult", (curve, factor))
