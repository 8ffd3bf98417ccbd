"""The management procedure: when the rule gives new advice, and which limits are in force."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from crabmse.model import stages
from crabmse.model.observation_model import is_due
from crabmse.model.parts import Allowed, ByYear, Model, Value


def has_new_advice(model: Model, year: Value, state: Mapping[str, Value]) -> Value:
    due = is_due(year, model.quota_every)
    return np.where(state[stages.FIT_FAILED] > 0, 0.0, due) if model.fitted else due


def calendar_year(model: Model, year: Value) -> Value:
    return stages.dates(model, year).get("calendar_year", year)


def _is_year(model: Model, year: Value, wanted: float) -> Value:
    return np.absolute(calendar_year(model, year) - wanted) < 0.5


def unless_landed(model: Model, year: Value, error: Any, exact: float) -> Any:
    """An error in taking the quota does not apply to a catch that is already known."""
    for fixed_year, _ in () if error is None else model.fixed_catches:
        error = np.where(_is_year(model, year, fixed_year), exact, error)
    return error


def parameters_in(model: Model, year: Value) -> dict[str, Value]:
    """Those of the rule's parameters that change by year."""
    return {name: _along(course, calendar_year(model, year)) for name, course in model.rule_courses.items()}


def _along(course: ByYear, year: Value) -> Value:
    value: Value = course.values[0] if course.before is None else course.before
    if course.before is None:
        for (start, low), (end, high) in pairwise(zip(course.years, course.values, strict=True)):
            value = value + (high - low) * np.clip((year - start) / (end - start), 0.0, 1.0)
        return value
    for start, step in zip(course.years, course.values, strict=True):
        value = np.where(year > start - 0.5, step, value)
    return value


def in_force(
    model: Model, year: Value, state: Mapping[str, Value], advised: Allowed, share: Value | None = None
) -> Allowed:
    """The rule's limits. Without new advice the last quota stands, and before year 1 the effort is fixed.

    A unit takes its `share` of a quota that is fixed for the whole stock.
    """
    if model.quota_multiplier is not None:
        advised = _either(model.quota_multiplier > 0, advised.times(model.quota_multiplier), Allowed(0.0))
    if model.fitted or model.quota_every is not None:
        advised = _either(has_new_advice(model, year, state), advised, Allowed(state["last_quota"]))
    for fixed_year, fixed in (*((each, Allowed(quota)) for each, quota in model.fixed_quotas), *model.fixed_catches):
        advised = _either(_is_year(model, year, fixed_year), fixed if share is None else fixed.times(share), advised)
    if model.history_effort is not None:
        advised = _either(year > 0, advised, Allowed(np.inf, effort=model.history_effort))
    return advised


def while_open(is_open: Value, limits: Allowed) -> Allowed:
    return _either(is_open, limits, Allowed(0.0))


def _either(test: Value, yes: Allowed, no: Allowed) -> Allowed:
    def choose(one: Value | None, other: Value | None) -> Value | None:
        if one is None and other is None:
            return None
        return np.where(test, np.inf if one is None else one, np.inf if other is None else other)

    return Allowed(np.where(test, yes.weight, no.weight), *map(choose, yes[1:], no[1:]))
