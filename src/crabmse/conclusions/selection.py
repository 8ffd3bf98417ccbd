"""Pick values of dimensions as a study file writes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.study import Decision
from crabmse.plan.dimensions import position


def positions(labels: Mapping[str, Any], at: Mapping[str, Any]) -> dict[str, Any]:
    """For `isel`: an integer for each single value, and a list for each list."""
    found: dict[str, Any] = {}
    for name, written in at.items():
        if name not in labels:
            raise unknown("dimension", name, labels)
        values = np.asarray(labels[name]).tolist()
        found[name] = (
            [position(name, values, each) for each in written]
            if isinstance(written, list)
            else position(name, values, written)
        )
    return found


def select(results: Any, at: Mapping[str, Any]) -> Any:
    return results.isel(positions({str(name): results[name].values for name in results.dims}, at))


def weights_of(name: str, labels: list[Any], rules: Decision) -> np.ndarray:
    """A robustness test has none."""
    weights = np.full(len(labels), np.nan if name in rules.weights else 1.0)
    for label, weight in rules.weights.get(name, {}).items():
        weights[position(name, labels, label)] = weight
    weights[tests_among(name, labels, rules)] = 0.0
    for missing in np.flatnonzero(np.isnan(weights)):
        raise InputError(f"weights.{name}: {labels[missing]} has no weight. Give it one; 0 leaves it out.")
    if weights.min() < 0 or not weights.any():
        raise InputError(f"weights.{name}: must be zero or more, and not all zero or robustness tests.")
    return weights


def tests_among(name: str, labels: list[Any], rules: Decision) -> np.ndarray:
    tests = np.zeros(len(labels), bool)
    with within("robustness"):
        tests[[position(name, labels, label) for label in rules.robustness.get(name, ())]] = True
    return tests
