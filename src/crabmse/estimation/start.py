"""The first link of a chain: from the shared parameters to the first year's stock, with all their priors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crabmse.estimation.parameters import EXACT, Free
from crabmse.inputs.formulas import evaluate
from crabmse.lanes import Lanes, Node, Sketch, Value, items_of
from crabmse.model.equilibrium import steady_year, without_bycatch
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Array, Model
from crabmse.model.solver import Solver

SCALE, SIZES, MEAN = "scale of the starting numbers", "starting numbers", "mean log recruitment"
OFFSET = 10.0  # keeps the logarithm of recruits above zero, since the solver's tolerance is relative


class Shared(NamedTuple):
    """A parameter of a chain that is not one year's."""

    name: str
    period: str
    first: float
    prior_sd: float  # 0 for a user's own prior, which has its own scale

    @property
    def is_held(self) -> bool:
        return self.prior_sd == EXACT

    @property
    def label(self) -> str:
        return self.name + f" ({self.period})" * bool(self.period)


class SharedParameters:
    """They are added in their order. Each has some residuals, of which the last is its main prior."""

    def __init__(self, sketch: Sketch) -> None:
        self._sketch = sketch
        self.shared: list[Shared] = []
        self.raw: list[Lanes] = []
        self.residuals: list[list[Value]] = []

    @property
    def inputs(self) -> list[Node]:
        return [each.items.item() for each in self.raw]

    def _add(self, shared: Shared, raw: Lanes | None, priors: Callable[[Lanes], list[Value]]) -> Lanes:
        self.shared.append(shared)
        self.raw.append(self._sketch.given(("shared", len(self.shared))) if raw is None else raw)
        self.residuals.append(priors(self.raw[-1]))
        return self.raw[-1]

    def normal(self, shared: Shared, centre: float, raw: Lanes | None = None) -> Lanes:
        return self._add(shared, raw, lambda each: [(each - centre) * (1 / shared.prior_sd)])

    def estimated(self, free: Free, period: str, held: float | None, raw: Lanes | None) -> None:
        if held is None:
            sd = 0.0 if free.prior else free.weak_sd
            self._add(Shared(free.name, period, free.raw_first, sd), raw, free.prior_residuals)
        else:
            self.normal(Shared(free.name, period, free.raw_held(held), EXACT), free.raw_held(held), raw)


class Halving(NamedTuple):
    effort: Value  # the solver's name for its unknown
    width: Value


def replacing_recruits(model: Model, per_recruit: Array, sketch: Sketch) -> Value:
    """Those that replace themselves without fishing, in a form that has derivatives."""
    spawners = steady_year(without_bycatch(model), per_recruit, 0.0, 1.0).measured["spawning_biomass"]

    def shortfall(logarithm: Value) -> Value:
        recruits = evaluate(model.recruit.curve, {"spawners": np.exp(logarithm - OFFSET) * spawners})
        return logarithm - OFFSET - np.log(np.maximum(recruits, TINY))

    found = sketch.solved(shortfall, _bisect, 20.5)
    sketch.equations[found.items.item()] = items_of(shortfall(found)).item()
    return np.exp(found - OFFSET)


def _bisect(rising: Callable[[Value], Value], middle: Value) -> Value:
    """Between a thousandth of a unit of recruits and 10^12."""

    def halved(state: Halving) -> Halving:
        return Halving(state.effort + np.where(rising(state.effort) > 0, -state.width, state.width), 0.5 * state.width)

    return Solver().effort(halved, Halving(middle, 0.425 * middle))
