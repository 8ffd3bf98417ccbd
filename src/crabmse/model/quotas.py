"""Run the rule: once for the whole stock, or for each unit, on what it is shown and what it remembers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from crabmse.model import stages
from crabmse.model.fleet import Fleet, FleetInAreas
from crabmse.model.keys import InUnit
from crabmse.model.management_procedure import in_force, while_open
from crabmse.model.memory import Memory, data_read
from crabmse.model.observation_model import Datum
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Allowed, Array, Model, Value

Rule = Callable[[dict[str, Value], dict[str, list[Value]]], Allowed]
"""From this year's estimates and data, and those of the past with this year's first, to the limits."""
SCALE = "scale of the rule's biomasses"  # among a unit's estimates, but not for the rule to read


class Quota:
    """That of the whole stock, or of one unit. `estimates` become all that its rule is shown."""

    def __init__(
        self,
        model: Model,
        year: Value,
        state: Mapping[Any, Any],
        estimates: Mapping[str, Value],
        data: Mapping[str, Datum],
        extras: Mapping[str, Value],
    ) -> None:
        self._model, self._year, self._state, self._memory = model, year, state, Memory(model, year, state)
        remembered = {name: state[name] for name in stages.remembered_by_rules()}
        self.estimates = {**estimates, **stages.dates(model, year), **remembered, **self._memory.latest(data), **extras}

    def limits(self, rule: Rule, share: Value | None = None) -> Allowed:
        advised = rule(self.estimates, self._memory.past(self.estimates))
        self._limits = in_force(self._model, self._year, self._state, advised, share)
        return self._limits

    def passed_on(self, data: Mapping[str, Datum], quota: Value, is_open: Value | None) -> dict[Any, Value]:
        """While all of its ground is closed, the quota that it would have had is passed on as the last."""
        if is_open is not None:
            unused = np.where(self._limits.weight < np.inf, self._limits.weight, self._state["last_quota"])
            quota = np.where(is_open, quota, unused)
        return self._memory.passed_on(self.estimates, data) | {"quota": quota}


class ForTheWhole:
    def __init__(
        self,
        model: Model,
        year: Value,
        state: Mapping[Any, Any],
        estimates: Mapping[str, Value],
        data: Mapping[str, Datum],
    ) -> None:
        self._quota = Quota(model, year, state, estimates, data, _of_areas(model, estimates, None))
        self.estimates, self.by_unit = self._quota.estimates, list[dict[str, Value]]()

    def limits(self, rule: Rule, fleet: Fleet) -> Allowed:
        limits = self._quota.limits(rule)
        self._is_open = fleet.is_open if isinstance(fleet, FleetInAreas) else None
        return limits if self._is_open is None else while_open(self._is_open, limits)

    def passed_on(self, data: Mapping[str, Datum], quota: Value) -> dict[Any, Value]:
        return self._quota.passed_on(data, quota, self._is_open)


class ForEachUnit:
    def __init__(
        self,
        model: Model,
        year: Value,
        state: Mapping[Any, Any],
        whole: Mapping[str, Value],
        by_unit: Mapping[str, Any],
        data: Mapping[str, Datum],
    ) -> None:
        self._model, self._quotas = model, []
        for unit in model.units:
            own = {key.key: value for key, value in state.items() if isinstance(key, InUnit) and key.unit == unit}
            estimates = {name: each[unit] for name, each in by_unit.items()}
            self._quotas.append(
                Quota(
                    model, year, {**state, **own}, estimates, self._data_of(unit, data), _of_areas(model, whole, unit)
                )
            )
        self.estimates = {**whole, **stages.dates(model, year), "last_quota": state["last_quota"]}
        self.by_unit = [each.estimates for each in self._quotas]

    def _data_of(self, unit: int, data: Mapping[str, Datum]) -> dict[str, Datum]:
        found = {}
        for name in data_read(self._model):
            datum, units = data[name], self._model.sources[name].units
            assert units is not None
            exists = datum.exists if datum.in_units is None else datum.in_units[unit]  # type: ignore[index]
            found[name] = Datum((units @ datum.values)[unit : unit + 1], exists)
        return found

    def limits(self, rule: Rule, fleet: Fleet) -> Allowed:
        assert isinstance(fleet, FleetInAreas)
        shares = fleet.shares
        self._is_open: Any = fleet.is_open
        each_unit = [quota.limits(rule, shares[unit]) for unit, quota in enumerate(self._quotas)]
        kinds: list[Any] = [
            None if each[0] is None else np.stack([1.0 * limit for limit in each])
            for each in zip(*each_unit, strict=True)
        ]
        return while_open(fleet.is_open, Allowed(*kinds))

    def passed_on(self, data: Mapping[str, Datum], quota: Any) -> dict[Any, Value]:
        following: dict[Any, Value] = {}
        for unit, each in enumerate(self._quotas):
            own = each.passed_on(self._data_of(unit, data), quota[unit], self._is_open[unit])
            following |= {InUnit(key, unit): value for key, value in own.items()}
        return following


def _of_areas(model: Model, whole: Mapping[str, Value], unit: int | None) -> dict[str, Value]:
    """In the order of `stages.seen_in_areas`."""
    if model.areas is None or model.grounds is None:
        return {}
    shares: Array = model.areas.units @ model.grounds.unfished_share
    place, share = (0.0, 1.0) if unit is None else (unit + 1.0, np.maximum(shares[unit], TINY))
    own = [each[unit or 0] for each in model.grounds.for_rules.values()]
    return dict(zip([*stages.seen_in_areas(model), SCALE], [*whole.values(), place, share, *own, share], strict=True))
