"""Pictures of a stock whose parameters change by year or by run. Their numbers are the values of a sketch."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.named import sampled_numbers
from crabmse.inputs.stock import Stock, words_in
from crabmse.lanes.packing import leaves
from crabmse.lanes.sketch import RUN, STEP
from crabmse.lanes.values import Array, Lanes, Value, items_of, stacked
from crabmse.model.dynamics import TINY
from crabmse.model.ensemble import Ensemble
from crabmse.model.equilibrium import steady_year
from crabmse.model.knowledge import Column, Parameters
from crabmse.model.parts import Process
from crabmse.model.pictures import Picture, Pictures
from crabmse.model.ranges import Range
from crabmse.model.scope import Scope
from crabmse.model.variation import Setting, Variation, View, usual_values


class Views:
    """One party's values, seen in each way."""

    def __init__(self, pictures: Pictures, column: Column, variation: Variation, parameters: Parameters) -> None:
        self._pictures, self._column, self._variation, self._parameters = pictures, column, variation, parameters

    @property
    def picture(self) -> Picture:
        """As much as that party sees."""
        view = self._column.view
        if view is View.FIRST:
            return self._first
        picture = self._pictures.picture(self._scope(view), self._first)
        if view is View.TREND or not (recalled := tuple(self._variation.recalled)):
            return picture
        unfished = steady_year(self._first.model, picture.start.numbers, 0.0, 0.0).measured
        start = picture.start._replace(measured={name: unfished[name] for name in recalled})
        return replace(picture, model=picture.model._replace(recalled=recalled), start=start)

    @cached_property
    def _first(self) -> Picture:
        """The start, and the reference points of each run as it starts."""
        scope = self._scope(View.FIRST)
        samples = sampled_numbers(self._pictures.stock, len(self._pictures.classes))
        if not samples:
            return self._pictures.picture(scope)
        numbers = stacked([self._variation.sample(f"numbers_{n}", each) for n, each in enumerate(samples, start=1)])
        self._variation.draws["starting numbers"] = numbers.sum()
        return self._pictures.picture(scope, numbers=numbers * self._change_in_start(scope))

    def _change_in_start(self, scope: Scope) -> Array:
        """By class: how far the study moves the stock's own starting numbers. It moves a posterior's as far.

        The posterior's other columns are drawn jointly with its numbers, so they are no such change.
        """
        stock, filed = self._pictures.stock, self._parameters.values({})
        values = usual_values(filed, stock.first_year)
        joint = [name for name in self._parameters.sampled if self._column.values.get(name) == filed.get(name)]
        before = Scope(scope.classes, self._pictures.scope(values).known, scope.ranges)
        before = moved_scope(stock, values, before, joint, lambda name, _: scope.known[name])
        new, old = (each.by_class("start.numbers", stock.start.numbers) for each in (scope, before))
        if np.array_equal(items_of(new), items_of(old)):
            return np.ones(len(new))
        return np.where(old > 0, new / np.maximum(old, TINY), new.sum() / np.maximum(old.sum(), TINY))

    def _scope(self, view: View) -> Scope:
        return changing_scope(self._pictures, self._column, self._variation, view)


def changing_scope(pictures: Pictures, column: Column, variation: Variation, view: View) -> Scope:
    """The usual scope, with all that varies or follows from what does worked out again."""
    stock, varying = pictures.stock, column.varying
    usual = pictures.scope(usual_values(column.values, stock.first_year))

    def value_of(name: str, scope: Scope) -> Value:
        label = column.stream(name)
        value = variation.value(label, varying[name], usual.known[name], scope, view)
        scope.require(value, Range(label, 0.0, 1.0) if stock.units.get(name) == "fraction" else Range(label, -np.inf))
        return value

    scope = Scope(usual.classes, usual.known, variation.ranges, usual)
    return moved_scope(stock, column.values, scope, varying, value_of)


def central_values(pictures: Pictures, column: Column) -> dict[str, float | str]:
    """A party's values as plain numbers: those of the first year, with each draw at its centre."""
    values = usual_values(column.values, pictures.stock.first_year)
    if varying := column.varying:
        measured = [name for step in pictures.stock.calendar for name in getattr(step, "measure", None) or ()]
        scope = changing_scope(pictures, column, Variation(pictures.stock, 1, measured), View.CENTRE)
        values |= {name: scope.known[name] for name in varying}
    return values


def central_picture(pictures: Pictures, column: Column) -> Picture:
    return pictures.at(central_values(pictures, column))


def moved_scope(
    stock: Stock,
    values: Mapping[str, Setting],
    scope: Scope,
    names: Collection[str],
    value_of: Callable[[str, Scope], Value],
) -> Scope:
    """Give the parameters `names` new values in `scope`, and work out again all that follows from them."""
    moved: set[str] = set()
    definitions: dict[str, Any] = {**values, **stock.columns}
    reads = {name: sorted(words_in(each) & definitions.keys() - {name}) for name, each in definitions.items()}
    try:
        order = list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        raise InputError(f"{' and '.join(error.args[1][1:])} are defined by each other. Change one.") from None
    for name in order:
        if name in names:
            scope.known[name] = value_of(name, scope)
        elif moved.isdisjoint(reads[name]):
            continue
        elif name in stock.columns:
            scope.known[name] = scope.by_class(f"columns.{name}", definitions[name], low=-np.inf)
        else:
            scope.known[name] = scope.value(f"parameters.{name}", definitions[name], low=-np.inf)
        moved.add(name)
    return scope


def varies(part: object) -> bool:
    return any(isinstance(leaf, Lanes) for leaf in leaves(part))


def yearly_number(name: str, process: Process, variation: Variation) -> Value:
    """What `Ensemble.fill` gives, for a process whose own parameters change. It uses the same streams."""

    def series(form: str, part: Process) -> Lanes:
        return variation.outside(name, form, partial(_series, name, part), depends=RUN | STEP)

    value: Value = 1.0
    if cycle := process.cycle:
        value = np.where(series("cycle", Process(cycle=cycle._replace(high=1.0, low=0.0))), cycle.high, cycle.low)
    if noise := process.noise:
        if noise.clip and noise.bias_correction and varies(noise):
            raise InputError(f"{name}: noise that changes cannot have both clip and bias_correction. Set one to 0.")
        if varies(noise):
            sd = noise.innovation_sd / np.sqrt(1 - noise.autocorrelation**2)
            wandering = variation.wandering(name, noise.autocorrelation, noise.clip)
            value = value * np.exp(sd * wandering - noise.bias_correction * sd * sd / 2)
        else:
            value = value * series("noise", Process(noise))
    return value * series("history", Process(history=process.history)) if process.history else value


def _series(name: str, process: Process, ensemble: Ensemble) -> np.ndarray:
    return ensemble.series(name, process)
