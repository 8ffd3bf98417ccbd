"""The management procedure: when the rule gives new advice, and which limits are in force."""

from collections.abc import Mapping

import numpy as np

from crabmse.model import stages
from crabmse.model.observation_model import is_due
from crabmse.model.parts import Allowed, Model, Value


def has_new_advice(model: Model, year: Value, state: Mapping[str, Value]) -> Value:
    due = is_due(year, model.quota_every)
    return np.where(state[stages.FIT_FAILED] > 0, 0.0, due) if model.fitted else due


def in_force(model: Model, year: Value, state: Mapping[str, Value], advised: Allowed) -> Allowed:
    """The rule's limits. Without new advice the last quota stands, and before year 1 the effort is fixed."""
    if model.fitted or model.quota_every is not None:
        advised = _either(has_new_advice(model, year, state), advised, Allowed(state["last_quota"]))
    if model.history_effort is not None:
        advised = _either(year > 0, advised, Allowed(np.inf, effort=model.history_effort))
    return advised


def _either(test: Value, yes: Allowed, no: Allowed) -> Allowed:
    def choose(one: Value | None, other: Value | None) -> Value | None:
        if one is None and other is None:
            return None
        return np.where(test, np.inf if one is None else one, np.inf if other is None else other)

    return Allowed(np.where(test, yes.weight, no.weight), *map(choose, yes[1:], no[1:]))
