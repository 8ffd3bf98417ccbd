"""What managers take from a fit: the stock's estimates, with reference points worked out again from it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.estimation.estimator import Estimator
from crabmse.lanes import Play, Sketch, Value, items_of
from crabmse.model.estimation_model import observe
from crabmse.model.keys import Fitted
from crabmse.model.operating_model import survey
from crabmse.model.solver import Solver


class _Later(Solver):
    """Leaves each search until the sketch is played."""

    def __init__(self, sketch: Sketch) -> None:
        super().__init__()
        self._sketch = sketch

    def root(self, rising: Callable[[Value], Value], low: Value, high: Value, at_low: Value) -> Value:
        return self._sketch.solved(rising, lambda *given: Solver().root(*given), low, high, at_low)


class FitEstimates:
    def __init__(self, estimator: Estimator, names: Collection[Fitted]) -> None:
        self._estimator, self.names, sketch = estimator, list(names), estimator.sketch
        means = {label: sketch.given(("mean recruits", label)) for label in estimator.masks}
        last_effort = sketch.given("last effort")
        stock_model, total = estimator.stock_model, sum(means.values())
        if not estimator.follows_curve:
            shares = {label: mean / total if label else 1.0 for label, mean in means.items()}
            steady = estimator.with_recruits(stock_model.model, shares)
            reference = replace(stock_model.reference, model=steady, fixed_recruits=total)  # type: ignore[arg-type]
            stock_model = replace(stock_model, reference=reference)

        model = estimator.builder.assembled(stock_model, stock_model, stock_model, usual_limit=estimator.usual).model
        model, conditions = estimator.recruiting(model, estimator.masks)
        forecast = survey(model, estimator.numbers, conditions)[1]
        errors = dict.fromkeys(estimator.stock.observation.errors, 1.0)
        estimates, levels = observe(model, forecast, last_effort, errors, _Later(sketch))

        def value(key: Fitted) -> Value:
            known = stock_model.scope.known
            if key.kind == "argument":
                return known[key.name] if key.name in known else getattr(stock_model.reference, key.name)
            if key.kind == "level" and not levels:
                raise InputError("its stock has no observation.overfishing, though the study's has. Add it.")
            if key.kind == "estimate" and key.name not in estimates:
                raise InputError(f"its stock: {unknown('estimate', key.name, estimates)}")
            return (levels if key.kind == "level" else estimates)[key.name]

        given = [*estimator.inputs, *(each.items.item() for each in (*means.values(), last_effort))]
        given += estimator.known_inputs
        self.play = Play([items_of(1.0 * value(name)).item() for name in self.names], given)

    def __call__(
        self,
        points: list[np.ndarray],
        states: list[np.ndarray],
        step: int,
        last_effort: np.ndarray,
        known: list[np.ndarray],
    ) -> list[Any]:
        """The first axis of a part's point is its parameters, and of its state its classes."""
        estimator, means = self._estimator, []
        earlier = estimator.assessment.recruitment.earlier_years or float(step == 0)
        for part, point in zip(estimator.parts, points, strict=True):
            recruits = sum(
                np.exp(point[len(part.shared) : len(part.shared) + step])
            )  # in one order, whatever the shape
            means.append((recruits + earlier * estimator.usual_recruits[part.label]) / (step + earlier))
        return self.play(None, [*estimator.reading(points, states, step), *means, last_effort, *known])
