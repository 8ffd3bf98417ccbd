"""Where the directed fleets fish: evenly, or on the open ground, perhaps following the crab, and unit by unit."""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from crabmse.model.observation_model import nearest_whole
from crabmse.model.operating_model import TINY, By, Forecast, Population
from crabmse.model.parts import Areas, Array, Grounds, Model, Rotation, Value


class Used(NamedTuple):
    """What the directed fishery has used of each kind of limit."""

    weight: Value
    numbers: Value
    dead_numbers: Value
    effort: Value


def catches(model: Model, stock: Population, effort: Value, by: By = None) -> Used:
    weight, numbers = stock.added(model.weight, stock.retained, by), stock.added(None, stock.retained, by)
    return Used(weight, numbers, stock.added(None, stock.directed_deaths, by), effort)


class Fleet:
    """One effort on every class of the stock."""

    is_open: Value = 1.0

    def __init__(self, model: Model, forecast: Forecast) -> None:
        self.model, self._forecast = model, forecast

    def by_class(self, effort: Value) -> Value:
        return effort

    def forecast(self, effort: Value) -> Population:
        return self._forecast(self.by_class(effort))

    def catches(self, effort: Value) -> Used:
        return catches(self.model, self.forecast(effort), effort)

    @property
    def max_effort(self) -> Value:
        return self.model.max_effort

    @property
    def room(self) -> Value:
        return self._forecast(1.0).room

    def overall(self, effort: Value) -> Value:
        """As it is reported."""
        return effort

    def as_if_even(self, effort: Value) -> Value:
        """The effort that would bear as hard on the fishable crab if it were the same everywhere."""
        return effort


class FleetInAreas(Fleet):
    """An effort is the mean over the ground of the whole stock, or of each unit. That of closed ground is displaced.

    Each area's share follows MSEtool's rule: its open ground, times its density to a power.
    """

    def __init__(
        self, model: Model, areas: Areas, grounds: Grounds, year: Value, stock: Population, forecast: Forecast
    ) -> None:
        super().__init__(model, forecast)
        self._areas, self._grounds = areas, grounds
        self._fishable = stock.added(grounds.fishable, stock.surveyed, "area")
        self._open = open_ground(model, grounds, year)
        self.is_open = self._pooled(self._open) > 0

    def _pooled(self, by_area: Value) -> Value:
        """For each quota."""
        return self._areas.units @ by_area if self.model.units else np.sum(by_area)

    def _in_areas(self, by_quota: Value) -> Value:
        return (by_quota * np.ones(len(self.model.units))) @ self._areas.units if self.model.units else by_quota

    @cached_property
    def _intensity(self) -> Value:
        """By area: its effort, for each unit of that of its quota."""
        grounds, drawn = self._grounds, self._open
        if grounds.is_fished_evenly:
            return drawn
        if grounds.fleet_follows is not None:
            relative = self._fishable / grounds.ground / np.maximum(np.sum(self._fishable), TINY)
            drawn = drawn * np.exp(grounds.fleet_follows * np.log(np.maximum(relative, 1e-12)))
        mean = self._pooled(grounds.ground * drawn) / self._pooled(grounds.ground)
        return drawn / self._in_areas(np.maximum(mean, TINY))

    def by_class(self, effort: Value) -> Value:
        return (self._intensity * self._in_areas(effort)) @ self._areas.of_classes

    def catches(self, effort: Value) -> Used:
        return catches(self.model, self.forecast(effort), effort, "unit" if self.model.units else None)

    def _within(self, most: Value) -> Value:
        """The effort at which the first of its areas reaches its `most`."""
        by_area = most / np.maximum(self._intensity, TINY)
        return self._areas.units.least(by_area) if self.model.units else np.min(by_area)

    @cached_property
    def max_effort(self) -> Value:
        return self._within(self.model.max_effort)

    @cached_property
    def room(self) -> Value:
        rooms = [self._areas.of_classes.least(each) for each in self._forecast(1.0).rooms]
        return self._within(reduce(np.minimum, rooms))

    def overall(self, effort: Value) -> Value:
        return np.sum(self._pooled(self._grounds.ground) * effort) if self.model.units else effort

    def as_if_even(self, effort: Value) -> Value:
        fished = np.sum(self._fishable * self._intensity * self._in_areas(effort))
        return fished / np.maximum(np.sum(self._fishable), TINY)

    @property
    def shares(self) -> Array:
        """Each unit's, of the fishable crab on open ground."""
        within_reach = self._areas.units @ (self._fishable * self._open)
        return np.maximum(within_reach / np.maximum(np.sum(within_reach), TINY), TINY)


def open_ground(model: Model, grounds: Grounds, year: Value) -> Value:
    """By area: the share of it that can be fished in this year."""
    share: Value = np.ones(model.area_count) if grounds.open is None else grounds.open
    return share * _is_its_turn(grounds.rotation, year) if grounds.rotation else share


def _is_its_turn(rotation: Rotation, year: Value) -> Value:
    """By area: whether it is open."""
    turns = (year - rotation.first_open + 0.5) / rotation.every
    since_opening = (turns - nearest_whole(turns - 0.5)) * rotation.every
    return 1.0 * (since_opening < rotation.open_for)


def fleet_of(model: Model, year: Value, stock: Population, forecast: Forecast) -> Fleet:
    if model.areas and model.grounds and (model.units or not model.grounds.is_fished_evenly):
        return FleetInAreas(model, model.areas, model.grounds, year, stock, forecast)
    return Fleet(model, forecast)
