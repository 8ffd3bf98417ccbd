"""Models of a stock whose parameters vary by year or by run. Their numbers are the values of a sketch."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from crabmse.building.stock_model import StockModel, StockModels
from crabmse.building.unfished import starts_unfished, written_numbers
from crabmse.errors import InputError
from crabmse.inputs.distributions import Samples
from crabmse.inputs.named import sampled_numbers
from crabmse.inputs.stock import Stock, words_in
from crabmse.lanes import RUN, STEP, Array, Lanes, Value, items_of, leaves, stacked
from crabmse.model.equilibrium import steady_year
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Process
from crabmse.parameters.forms import Detail, Forms, Setting, usual_values
from crabmse.parameters.knowledge import Column, Parameters
from crabmse.parameters.ranges import Range
from crabmse.parameters.replicates import Replicates
from crabmse.parameters.scope import Scope
from crabmse.parameters.varying import VaryingInputs


class VaryingModel:
    """One party's values, seen in each way."""

    def __init__(self, models: StockModels, column: Column, inputs: VaryingInputs, parameters: Parameters) -> None:
        self._models, self._column, self._inputs, self._parameters = models, column, inputs, parameters

    @property
    def stock_model(self) -> StockModel:
        """As much as that party sees."""
        detail = self._column.detail
        if detail is Detail.FIRST:
            return self._first
        stock_model = self._models.stock_model(self._scope(detail), self._first)
        if detail is Detail.TREND or not (recalled := tuple(self._inputs.recalled)):
            return stock_model
        unfished = steady_year(self._first.model, stock_model.start.numbers, 0.0, 0.0).measured
        start = stock_model.start._replace(measured={name: unfished[name] for name in recalled})
        return replace(stock_model, model=stock_model.model._replace(recalled=recalled), start=start)

    @property
    def under_the_controls(self) -> StockModel:
        """As in the first year, but with each year's own values of the controls that it follows."""
        if self._column.followed.isdisjoint(self._column.varying):
            return self._first
        scope = varying_scope(self._models, self._column, self._inputs, Detail.FIRST, self._column.followed)
        return self._models.stock_model(scope, self._first)

    @cached_property
    def _first(self) -> StockModel:
        """The start, and the reference points of each run as it starts."""
        scope = self._scope(Detail.FIRST)
        samples = sampled_numbers(self._models.stock, len(self._models.classes))
        if not samples:
            return self._models.stock_model(scope)
        numbers = stacked([self._inputs.sample(f"numbers_{n}", each) for n, each in enumerate(samples, start=1)])
        self._inputs.draws["starting numbers"] = numbers.sum()
        return self._models.stock_model(scope, numbers=numbers * self._change_in_start(scope))

    def _change_in_start(self, scope: Scope) -> Array:
        """By class: how far the study moves the stock's own starting numbers. It moves a posterior's as far.

        The posterior's other columns are drawn jointly with its numbers, so they are no such change.
        """
        stock, filed = self._models.stock, self._parameters.values({})
        values = usual_values(filed, stock.first_year)
        sampled = self._parameters.sampled if self._column.detail is Detail.NOW else {}

        def as_sampled(name: str, _: Scope) -> Value:
            if self._column.values.get(name) == filed.get(name):
                return scope.known[name]
            if name in sampled and (draw := sampled[name].draw) and isinstance(draw.table, Samples):
                return self._inputs.sample(f"the posterior's {name}", draw.table)
            return before.known[name]

        before = Scope(scope.classes, self._models.scope(values).known, scope.ranges)
        before = moved_scope(stock, values, before, self._parameters.sampled, as_sampled)
        unfished = np.ones(1) if starts_unfished(stock, scope) else None  # the samples take its place
        new, old = (written_numbers(stock.start.numbers, each, unfished) for each in (scope, before))
        if np.array_equal(items_of(new), items_of(old)):
            return np.ones(len(new))
        return np.where(old > 0, new / np.maximum(old, TINY), new.sum() / np.maximum(old.sum(), TINY))

    def _scope(self, detail: Detail) -> Scope:
        return varying_scope(self._models, self._column, self._inputs, detail)


def varying_scope(
    models: StockModels, column: Column, inputs: VaryingInputs, detail: Detail, followed: Collection[str] = ()
) -> Scope:
    """The usual scope, with all that varies or follows from what does worked out again."""
    stock, varying = models.stock, column.varying
    usual = models.scope(usual_values(column.values, stock.first_year))

    def value_of(name: str, scope: Scope) -> Value:
        label = column.stream(name)
        value = Forms(inputs).value(
            label, varying[name], usual.known[name], scope, Detail.TREND if name in followed else detail
        )
        scope.require(value, Range(label, 0.0, 1.0) if stock.units.get(name) == "fraction" else Range(label, -np.inf))
        return value

    scope = Scope(usual.classes, usual.known, inputs.ranges, usual)
    return moved_scope(stock, column.values, scope, varying, value_of)


def central_values(models: StockModels, column: Column) -> dict[str, float | str]:
    """A party's values as plain numbers: those of the first year, with each draw at its centre."""
    values = usual_values(column.values, models.stock.first_year)
    if varying := column.varying:
        measured = [name for step in models.stock.calendar for name in getattr(step, "measure", None) or ()]
        scope = varying_scope(models, column, VaryingInputs(models.stock, 1, measured), Detail.CENTRE)
        values |= {name: scope.known[name] for name in varying}
    return values


def central_model(models: StockModels, column: Column) -> StockModel:
    return models.at(central_values(models, column))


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


def yearly_number(name: str, process: Process, inputs: VaryingInputs) -> Value:
    """What `Replicates.fill` gives, for a process whose own parameters change. It uses the same streams."""

    def series(form: str, part: Process) -> Lanes:
        return inputs.outside(name, form, partial(_series, name, part), depends=RUN | STEP)

    value: Value = 1.0
    if cycle := process.cycle:
        value = np.where(series("cycle", Process(cycle=cycle._replace(high=1.0, low=0.0))), cycle.high, cycle.low)
    if noise := process.noise:
        if noise.clip and noise.bias_correction and varies(noise):
            raise InputError(f"{name}: noise that changes cannot have both clip and bias_correction. Set one to 0.")
        if varies(noise):
            sd = noise.innovation_sd / np.sqrt(1 - noise.autocorrelation**2)
            wandering = inputs.wandering(name, noise.autocorrelation, noise.clip)
            value = value * np.exp(sd * wandering - noise.bias_correction * sd * sd / 2)
        else:
            value = value * series("noise", Process(noise))
    return value * series("history", Process(history=process.history)) if process.history else value


def _series(name: str, process: Process, runs: Replicates) -> np.ndarray:
    return runs.series(name, process)
