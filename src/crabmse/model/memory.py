"""What a rule remembers: past estimates, and data as they arrive.

A datum stands until the next. `past.NAME[k]` is the one that stood for the year k years ago or, if that has not
arrived yet, the latest that has.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crabmse.model.keys import Arrivals, First, Fitted, Past
from crabmse.model.observation_model import Datum
from crabmse.model.parts import Model, Start, Value

UNKNOWN = -np.inf  # a year before the first, of which the stock has no history
AGE = "_age"  # after a source's name: the years since its latest datum


def years_kept(model: Model, name: str) -> int:
    source = model.sources.get(name) if name not in model.estimates else None
    return model.memory[name] if source is None else max(model.memory[name], source.delay, 1)


def aged(model: Model) -> list[str]:
    """The sources whose age the rule reads."""
    return [name for name in data_read(model) if name + AGE in model.memory and name + AGE not in model.estimates]


def data_read(model: Model) -> list[str]:
    return [name for name in model.sources if name in model.memory and name not in model.estimates]


def is_shared_out(model: Model, name: str) -> bool:
    """Whether a datum of the whole stock is the sum of its units'."""
    return name in data_read(model) and model.sources[name].formula in (None, "quota")


def real_past(model: Model, start: Start) -> dict[str, np.ndarray]:
    """What the rule is given of it. A unit has its share of a sum, and the whole stock's effort and catch rate."""
    if not model.units:
        return start.past
    rates = {"effort", "cpue"} & set(data_read(model))
    return {name: each for name, each in start.past.items() if name in rates or is_shared_out(model, name)}


def first_past(start: Start, name: str, years: int) -> np.ndarray:
    """Year by run, oldest first."""
    history = start.past.get(name, np.zeros(0))
    return np.concatenate([np.full(years, UNKNOWN), history])[len(history) :, None]


class Memory:
    """One year's view of the past."""

    def __init__(self, model: Model, year: Value, state: Mapping[Any, Any]) -> None:
        self._model, self._year, self._state = model, year, state
        self._series: dict[str, list[Value]] = {}  # this year's value first

    def _earlier(self, name: str, now: Value) -> list[Value]:
        first = _unless_unknown(self._state[First(name)], now)
        return [_unless_unknown(value, first) for value in self._state[Past(name)]][::-1]

    def latest(self, data: Mapping[str, Datum]) -> dict[str, Value]:
        """Each source's last value to arrive, and its age. Of this year's fishery, `data` hold only a forecast."""
        latest = {}
        for name in data_read(self._model):
            datum, delay = data[name], self._model.sources[name].delay
            earlier = self._earlier(name, datum.total)
            self._series[name] = [np.where(datum.exists, datum.total, earlier[0]), *earlier]
            latest[name] = self._series[name][delay]
        for name in aged(self._model):
            years = [self._year_of(name, data[name]), *list(self._state[Arrivals(name)])[::-1]]
            latest[name + AGE] = self._year - years[self._model.sources[name].delay]
        return latest

    def _year_of(self, name: str, datum: Datum) -> Value:
        return np.where(datum.exists, self._year, self._state[Arrivals(name)][-1])

    def past(self, now: Mapping[str, Value]) -> dict[str, list[Value]]:
        past = {}
        for name, depth in self._model.memory.items():
            delay = self._model.sources[name].delay if name in self._series else 0
            series = self._series.get(name) or [now[name], *self._earlier(name, now[name])]
            past[name] = [series[max(years, delay)] for years in range(depth + 1)]
        return past

    def passed_on(self, now: Mapping[str, Value], data: Mapping[str, Datum]) -> dict[Any, Value]:
        """At the end of the year, when `data` hold the fishery's too."""
        following: dict[Any, Value] = {Arrivals(name): self._year_of(name, data[name]) for name in aged(self._model)}
        for name in self._model.memory:
            value = now[name]
            if name in self._series:
                value = np.where(data[name].exists, data[name].total, self._series[name][1])
            elif Fitted(name) in self._model.fitted:  # there is no fit before year 1
                value = np.where(self._year > 0, value, UNKNOWN)
            following[Past(name)] = value
            following[First(name)] = _unless_unknown(self._state[First(name)], value)
        return following


def _unless_unknown(value: Value, otherwise: Value) -> Value:
    return np.where(value > UNKNOWN, value, otherwise)
