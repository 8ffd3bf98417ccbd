"""What managers take from a fit: the stock's estimates, with reference points worked out again from it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.estimation.estimator import Estimator
from crabmse.lanes.sketch import Play, Sketch
from crabmse.lanes.values import Value, items_of
from crabmse.model.dynamics import Conditions, survey
from crabmse.model.observation import observe
from crabmse.model.solver import Solver


class _Later(Solver):
    """Leaves each search until the sketch is played."""

    def __init__(self, sketch: Sketch) -> None:
        super().__init__()
        self._sketch = sketch

    def root(self, rising: Callable[[Value], Value], low: Value, high: Value, at_low: Value) -> Value:
        return self._sketch.solved(rising, lambda *given: Solver().root(*given), low, high, at_low)


class Belief:
    """`names` are as in `Model.assessed`."""

    def __init__(self, estimator: Estimator, names: Collection[str]) -> None:
        self._estimator, self.names, sketch = estimator, list(names), estimator.sketch
        means = {label: sketch.given(("mean recruits", label)) for label in estimator.masks}
        last_effort = sketch.given("last effort")
        picture, total = estimator.picture, sum(means.values())
        shares = {label: mean / total if label else 1.0 for label, mean in means.items()}
        steady = estimator.with_recruits(picture.model, shares)
        picture = replace(picture, reference=replace(picture.reference, model=steady, fixed_recruits=total))  # type: ignore[arg-type]

        model = estimator.builder.assembled(picture, picture, picture).model
        model = estimator.with_recruits(model, {label: np.exp(each) for label, each in estimator.log_recruits.items()})
        forecast = survey(model, estimator.numbers, Conditions(recruits=1.0))[1]
        errors = dict.fromkeys(estimator.stock.observation.errors, 1.0)
        estimates, levels = observe(model, forecast, last_effort, errors, _Later(sketch))

        def value(name: str) -> Value:
            kind, _, rest = name.rpartition(" ")
            if kind == "argument":
                return picture.scope.known[rest] if rest in picture.scope.known else getattr(picture.reference, rest)
            if kind == "level" and not levels:
                raise InputError("its stock has no observation.overfishing, though the study's has. Add it.")
            if not kind and name not in estimates:
                raise InputError(f"its stock: {unknown('estimate', name, estimates)}")
            return levels[rest] if kind else estimates[name]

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
