"""Pictures of a stock whose parameters change by year or by run. Their numbers are the values of a sketch."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, cast

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.named import sampled_numbers
from crabmse.inputs.stock import Stock, words_in
from crabmse.inputs.varying import Varying
from crabmse.lanes.packing import leaves
from crabmse.lanes.sketch import RUN, STEP
from crabmse.lanes.values import Lanes, Value, stacked
from crabmse.model.ensemble import Ensemble
from crabmse.model.equilibrium import steady_year
from crabmse.model.parts import Process
from crabmse.model.pictures import Picture, Pictures
from crabmse.model.ranges import Range
from crabmse.model.scope import Scope
from crabmse.model.variation import Setting, Variation, View, usual_values


class Views:
    """One set of values, seen in each way. `labels` are the names of any that are not nature's."""

    def __init__(
        self, pictures: Pictures, values: Mapping[str, Setting], variation: Variation, labels: Mapping[str, str]
    ) -> None:
        self._pictures, self._values, self._variation, self._labels = pictures, values, variation, labels
        self.usual = pictures.at(usual_values(values, pictures.stock.first_year))

    @cached_property
    def first(self) -> Picture:
        """The start, and the reference points of each run as it starts."""
        samples = sampled_numbers(self._pictures.stock, len(self._pictures.classes))
        if not samples:
            return self._pictures.picture(self._scope(View.FIRST))
        numbers = stacked([self._variation.sample(f"numbers_{n}", each) for n, each in enumerate(samples, start=1)])
        self._variation.draws["starting numbers"] = numbers.sum()
        return self._pictures.picture(self._scope(View.FIRST), numbers=numbers)

    @cached_property
    def trend(self) -> Picture:
        return self._pictures.picture(self._scope(View.TREND), self.first)

    @cached_property
    def now(self) -> Picture:
        scope = self._scope(View.NOW)
        picture, recalled = self._pictures.picture(scope, self.first), tuple(self._variation.recalled)
        if not recalled:
            return picture
        unfished = steady_year(self.first.model, picture.start.numbers, 0.0, 0.0).measured
        start = picture.start._replace(measured={name: unfished[name] for name in recalled})
        return replace(picture, model=picture.model._replace(recalled=recalled), start=start)

    def _scope(self, view: View) -> Scope:
        """The usual scope, with all that varies or follows from what does worked out again."""
        stock, usual = self._pictures.stock, self.usual.scope

        def varying(name: str, scope: Scope) -> Value:
            label, written = self._labels.get(name, name), cast(Varying, self._values[name])
            value = self._variation.value(label, written, usual.known[name], scope, view)
            scope.require(
                value, Range(label, 0.0, 1.0) if stock.units.get(name) == "fraction" else Range(label, -np.inf)
            )
            return value

        moved = [name for name, value in self._values.items() if isinstance(value, Varying)]
        return moved_scope(
            stock, self._values, Scope(usual.classes, usual.known, self._variation.ranges), moved, varying
        )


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
