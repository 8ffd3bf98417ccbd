"""The numbers at the start of a year in a stock that has never been fished."""

from dataclasses import replace

import numpy as np

from crabmse.building.reference_by_run import sketch_of, steady_numbers
from crabmse.errors import InputError
from crabmse.inputs.assessment import UNFISHED
from crabmse.inputs.stock import Stock, words_in
from crabmse.model.equilibrium import cohort, without_bycatch
from crabmse.model.parts import Array, Model
from crabmse.model.reference_points import Reference
from crabmse.parameters.scope import Scope


def starts_unfished(stock: Stock, scope: Scope) -> bool:
    """Whether its start is written in terms of that equilibrium. A name of the stock's own comes first."""
    return UNFISHED in words_in(stock.start.numbers) and UNFISHED not in scope.known


def numbers_per_recruit(model: Model) -> Array:
    model, sketch = without_bycatch(model), sketch_of(model)
    return cohort(model, 0.0, 1.0).sum(axis=0) if sketch is None else steady_numbers(model, 0.0, sketch)


def unfished_numbers(model: Model, reference: Reference) -> Array:
    """The recruits are those that replace themselves under the curve, whatever the reference points take."""
    try:
        recruits = replace(reference, model=model, fixed_recruits=None).mean_recruits
    except InputError:
        raise InputError(
            "start.numbers: the stock has no unfished equilibrium, since under its recruitment curve it dies out or "
            "grows without end. Correct the curve, or give the numbers."
        ) from None
    return numbers_per_recruit(model) * recruits


def written_numbers(formula: float | str, scope: Scope, unfished: Array | None) -> Array:
    local = scope.copy()
    if unfished is not None:
        local.known[UNFISHED] = np.zeros(len(scope.classes)) + unfished
    return local.by_class("start.numbers", formula)
