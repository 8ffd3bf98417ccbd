"""The values of estimated parameters that the model itself allows, such as a survival of at most one."""

from collections.abc import Mapping

import numpy as np

from crabmse.estimation.estimator import Estimator
from crabmse.estimation.parameters import FAR, Free
from crabmse.inputs.assessment import Assessment
from crabmse.lanes import Node, Play

SEARCHED = 0.5 * FAR


def _guards(estimator: Estimator) -> dict[Node, set[str]]:
    """Each is true when some value is out of its range. Beside it are the estimated parameters that it reads."""
    names = {raw.items.item(): name for name, raw in estimator.raw.items()}
    given, found = {*names, *estimator.data.items}, {}
    for guard, _ in estimator.ranges.guards:
        order = Play([guard.items.item()]).order
        if all(node in given for node in order if node.operation == "given"):
            found[guard.items.item()] = {names[node] for node in order if node in names}
    return found


def out_of_range(
    estimator: Estimator, raw: Mapping[str, np.ndarray], row: np.ndarray, guards: list[Node] | None = None
) -> np.ndarray:
    """For each of some points, in the year of the data `row`."""
    given = [*(estimator.raw[name].items.item() for name in raw), *estimator.data.items]
    broken = Play(list(_guards(estimator)) if guards is None else guards, given)(None, [*raw.values(), *row])
    return sum((np.asarray(each, bool) for each in broken), np.zeros(len(next(iter(raw.values()))), bool))


def with_bounds_of_the_model(estimator: Estimator, data: np.ndarray) -> Assessment | None:
    """The assessment with a `min` or a `max` wherever the model ends before the parameter's own. None if nowhere."""
    guards, estimate = _guards(estimator), dict(estimator.assessment.estimate)
    for name, free in estimator.free.items():
        own = [guard for guard, names in guards.items() if names == {name}]
        for direction in (-1, 1) if own else ():
            if (edge := _edge(estimator, free, own, data[-1, :, 0], direction)) is not None:
                estimate[name] = estimate[name].model_copy(update={"min" if edge < free.first else "max": edge})
    return (
        None
        if estimate == estimator.assessment.estimate
        else estimator.assessment.model_copy(update={"estimate": estimate})
    )


def _edge(estimator: Estimator, free: Free, guards: list[Node], row: np.ndarray, direction: int) -> float | None:
    inside, outside = free.raw_first, free.raw_first + direction * SEARCHED
    for _ in range(6):
        tried = np.linspace(inside, outside, 101)
        broken = out_of_range(estimator, {free.name: tried}, row, guards)
        if broken[0] or not broken.any():
            return None
        inside, outside = tried[broken.argmax() - 1 : broken.argmax() + 1]
    edge = float(f"{round(float(free.value(inside)), 8):.7g}")
    return None if np.isclose(edge, free.first) else edge
