"""Turn a table of from, to and probability into the matrix that moves crab, or larvae. The rest stay."""

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.areas import Flow
from crabmse.inputs.classes import Class
from crabmse.inputs.stock import LABELS, PLACES
from crabmse.lanes import Lanes, Sparse
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope

MOVABLE = ("area", "state", *LABELS)
NARROWING = ("lower", *LABELS, *PLACES)
SLACK = 1e-3  # in a sum of probabilities that have been rounded


def moves(key: str, flows: list[Flow], scope: Scope) -> Sparse:
    """Class reached by class left."""
    classes = scope.classes
    label, units = _label_of(key, flows, classes), {each.area: each.unit for each in classes}
    position, with_value = {each: at for at, each in enumerate(classes)}, defaultdict(list)
    for at, each in enumerate(classes):
        with_value[getattr(each, label)].append(at)
    probability = cache(lambda formula: scope.by_class(f"{key}: probability", formula, high=1))
    entries: dict[tuple[int, int], Any] = {}
    for row, flow in enumerate(flows, start=1):
        place, wanted = (
            f"{key}: data row {row}",
            {name: each for name in NARROWING if (each := getattr(flow, name)) is not None},
        )
        leaving = [
            at
            for at in with_value[flow.source]
            if all(getattr(classes[at], name) == each for name, each in wanted.items())
        ]
        if not leaving:
            _refuse_narrowing(place, wanted, classes)
        shares = probability(flow.probability)
        for at in leaving:
            target = classes[at]._replace(**{label: flow.to}, **({"unit": units[flow.to]} if label == "area" else {}))  # type: ignore[arg-type]
            if (position.get(target), at) in entries:
                raise InputError(f"{place}: is a second probability for {classes[at]}. Keep one.")
            if target in position:
                entries[position[target], at] = shares[at]
            elif shares[at : at + 1].any():
                raise InputError(
                    f"{place}: {classes[at]} would become {target}, which is none of the stock's classes. Add it, or "
                    "make that probability zero."
                )
    return _with_the_rest_staying(key, entries, list(map(str, classes)), scope)


def dispersal(key: str, flows: list[Flow], scope: Scope) -> Sparse:
    """Area reached by area left."""
    areas = {name: at for at, name in enumerate(dict.fromkeys(each.area for each in scope.classes))}
    probability = cache(lambda formula: scope.by_area(f"{key}: probability", formula, high=1))
    entries: dict[tuple[int, int], Any] = {}
    for row, flow in enumerate(flows, start=1):
        for name in {flow.source, flow.to} - areas.keys():
            raise InputError(f"{key}: data row {row}: {unknown('area', name, areas)}")
        if (
            any(getattr(flow, name) is not None for name in NARROWING)
            or (areas[flow.to], areas[flow.source]) in entries
        ):
            raise InputError(
                f"{key}: data row {row}: larvae have one probability for each pair of areas, and no labels."
            )
        entries[areas[flow.to], areas[flow.source]] = probability(flow.probability)[areas[flow.source]]
    return _with_the_rest_staying(key, entries, [f"area {name}" for name in areas], scope)


def _label_of(key: str, flows: list[Flow], classes: list[Class]) -> str:
    """The one whose values the table names."""
    named = {name for flow in flows for name in (flow.source, flow.to)}
    values = {label: dict.fromkeys(filter(None, (getattr(each, label) for each in classes))) for label in MOVABLE}
    label = max(MOVABLE, key=lambda each: (len(named & values[each].keys()), each == "area"))
    if not values[label]:
        raise InputError(
            f"{key}: {min(named, default='')} is no area, sex or state of the stock. A column `area` in a table makes "
            "areas."
        )
    for row, flow in enumerate(flows, start=1):
        for name in (name for name in (flow.source, flow.to) if name not in values[label]):
            raise InputError(f"{key}: data row {row}: {unknown(label, name, values[label])}")
    return label


def _refuse_narrowing(place: str, wanted: dict[str, Any], classes: list[Class]) -> None:
    for name, value in wanted.items():
        if value not in (known := dict.fromkeys(getattr(each, name) for each in classes)):
            raise InputError(f"{place}: {unknown(name, value, filter(None, known))}")
    raise InputError(f"{place}: matches none of the stock's classes. Remove or correct it.")


def _with_the_rest_staying(key: str, entries: dict[tuple[int, int], Any], names: list[str], scope: Scope) -> Sparse:
    """A row from a place to itself says how many stay, and must then agree with the others."""
    leaving: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    for (end, start), share in entries.items():
        leaving[start] += [(end, share)] * (end != start)
    kept: list[tuple[int, int, Any]] = []
    for start, name in enumerate(names):
        gone = sum((share for _, share in leaving[start]), 0.0)
        total, least = (gone + entries[start, start], 1 - SLACK) if (start, start) in entries else (gone, 0.0)
        said = (
            f"the probabilities of leaving {name}"
            if not least
            else f"the probabilities for {name}, with that of staying,"
        )
        if isinstance(total, Lanes):
            scope.require(total, Range(f"{key}: the sum of {said}", least, 1 + SLACK))
        elif not least <= total <= 1 + SLACK:
            raise InputError(
                f"{key}: {said} add up to {total:g}, {'and not 1' if least else 'which is over 1'}. Correct them."
            )
        whole = np.maximum(gone, 1.0)  # so that rounding makes no crab
        kept += [(end, start, share / whole) for end, share in leaving[start]] + [(start, start, 1.0 - gone / whole)]
    rows, columns, shares = zip(*kept, strict=True)
    return Sparse.of(rows, columns, np.stack([1.0 * each for each in shares]), (len(names), len(names)))
