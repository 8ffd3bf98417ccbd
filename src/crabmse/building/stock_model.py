"""A stock's biology and fishery at one set of parameter values.

Nature has one such model. Managers may go by another, and the limit by a third.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.areas import areas_in, unfished_by_area
from crabmse.building.calendar import build_calendar
from crabmse.building.processes import area_deviations, streams
from crabmse.building.recruitment import recruit_of
from crabmse.building.reference_by_run import RunReference, sketch_of
from crabmse.building.start import covariance_root, start_of
from crabmse.errors import InputError, unknown
from crabmse.inputs.classes import Class, classes_of, columns_of, needs_loops, shifted
from crabmse.inputs.stock import Stock, words_in
from crabmse.inputs.varying import Varying
from crabmse.lanes import Lanes, items_of
from crabmse.model.parts import Model, Process, Start, Value, with_recruit
from crabmse.model.reference_points import Reference
from crabmse.parameters.scope import Answer, Scope, unless_zero

KEPT = 256  # of the models, and of the biologies, last built
NO_SHARE = 1e-9  # of the stock, in an area such as a nursery
Values = Mapping[str, float | str]


class Biology(NamedTuple):
    """The part of a model that takes longest to build. Its Recruit step has no curve yet."""

    model: Model
    reference: Reference
    measured: tuple[str, ...]
    sizes_named: set[float]


@dataclass(frozen=True, eq=False)
class StockModel:
    scope: Scope
    biology: Biology
    model: Model  # with no managers
    reference: Reference
    processes: dict[str, Process]
    start: Start
    collapse_below: Value

    @property
    def sizes_named(self) -> set[float]:
        """The sizes that formulas pass to above(), such as a size limit."""
        return self.scope.sizes_named | self.biology.sizes_named

    @cached_property
    def area_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the spawning biomass and of the whole biomass, without fishing."""
        spawners, biomass = (each / each.sum() for each in unfished_by_area(self.model))
        return spawners * (spawners > NO_SHARE), biomass * (biomass > NO_SHARE)


def keeps_usual_equilibrium(stock: Stock, classes: list[Class]) -> bool:
    return stock.recruitment.local or needs_loops(classes)


def _same(one: Any, other: Any) -> bool:
    if one is other or (isinstance(one, float) and isinstance(other, float)):
        return one is other or one == other
    if isinstance(one, Lanes) or isinstance(other, Lanes):
        return np.array_equal(items_of(one), items_of(other))
    return np.array_equal(one, other)


class StockModels:
    """Makes models of one stock. The biology is built again only if a parameter that it read has changed."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.classes = classes_of(stock)
        self.columns = columns_of(stock, self.classes)
        covariance = stock.start.covariance
        self.covariance_root = None if covariance is None else covariance_root(covariance, len(self.classes))
        self._biologies: list[tuple[dict[str, Any], Biology]] = []
        self._given = {"shifted": partial(shifted, self.classes)} | self.columns
        self._answers: dict[object, Answer] = {}
        self._models: dict[tuple[object, ...], StockModel] = {}
        sections = (stock.parameters, stock.options, stock.columns)
        for name in [*stock.parameters, *stock.options, *stock.columns]:
            if name in self.columns or sum(name in names for names in sections) > 1:
                raise InputError(f"'{name}' is defined twice among the parameters, options and columns. Rename one.")

    def at(self, values: Values) -> StockModel:
        key = tuple(values.items())
        stock_model = self._models.pop(key, None) or self.stock_model(self.scope(values))
        self._models[key] = stock_model
        if len(self._models) > KEPT:
            del self._models[next(iter(self._models))]
        return stock_model

    def with_noise_at(self, stock_model: StockModel, values: Mapping[str, Any]) -> StockModel:
        """The same as `at`, for values that differ from that model's only in what the noise alone reads."""
        assert not any(isinstance(each, Varying) for each in values.values())
        scope = self.scope(values)
        return replace(stock_model, scope=scope, processes=streams(self.stock, scope))

    def branch(self) -> "StockModels":
        """A copy that starts from what this has built, and keeps what it builds to itself."""
        branch = copy(self)
        branch._biologies = list(self._biologies)
        return branch

    def stock_model(self, scope: Scope, first: StockModel | None = None, numbers: Lanes | None = None) -> StockModel:
        """A stock that changes keeps the start, and the unfished biomass in its curve, of its `first` model."""
        biology = self._reused_biology(scope, lambda: _biology(self.stock, scope))
        model, reference = biology.model, biology.reference
        if scope.ranges:
            reference = RunReference(
                **{each.name: getattr(reference, each.name) for each in fields(Reference)}, scope=scope
            )
        usual = first or self._usual_for_equilibrium(scope, model)
        recruit = recruit_of(
            self.stock, scope, model, usual.reference if usual else reference, usual.model.recruit if usual else None
        )
        model = model._replace(before=with_recruit(model.before, recruit), after=with_recruit(model.after, recruit))
        if model.areas:
            model = model._replace(areas=model.areas._replace(deviations=area_deviations(self.stock, scope)))
        if usual and not first:
            reference = usual.reference
        elif reference.fixed_recruits is None or recruit.local:  # the reference points then depend on the curve
            reference = replace(reference, model=model)
        steady = usual.model if usual else model
        start = first.start if first else start_of(self.stock, steady, scope, reference, numbers, self.covariance_root)
        collapse_below = scope.value("collapse_below", self.stock.collapse_below)
        return StockModel(scope, biology, model, reference, streams(self.stock, scope), start, collapse_below)

    def _usual_for_equilibrium(self, scope: Scope, model: Model) -> StockModel | None:
        """Where each run's own would take too long to find, draws leave the unfished equilibrium as it usually is."""
        if scope.usual is None or not keeps_usual_equilibrium(self.stock, self.classes):
            return None
        drawn = [name for name, each in scope.known.items() if isinstance(each, Lanes)]
        is_moved = sketch_of(model) is not None or words_in(self.stock.recruitment.model_dump()) & set(drawn)
        return self.stock_model(scope.usual) if is_moved else None

    def scope(self, values: Values) -> Scope:
        scope = Scope(self.classes, self._given, answers=self._answers)
        # Plain numbers come first, so that a formula may use one that an option sets.
        for name, value in sorted(values.items(), key=lambda item: isinstance(item[1], str)):
            scope.known[name] = scope.number(f"parameters.{name}", value, low=-np.inf)
        for name, formula in self.stock.columns.items():
            scope.known[name] = scope.by_class(f"columns.{name}", formula, low=-np.inf)
        return scope

    def _reused_biology(self, scope: Scope, build: Callable[[], Biology]) -> Biology:
        for read, biology in reversed(self._biologies):
            if all(_same(scope.known[key], value) for key, value in read.items()):
                return biology
        scope.used = set()
        biology = build()
        self._biologies.append(({key: scope.known[key] for key in scope.used & scope.known.keys()}, biology))
        del self._biologies[:-KEPT]
        return biology


def _biology(stock: Stock, scope: Scope) -> Biology:
    points = stock.reference_points
    calendar = build_calendar(stock, scope)
    model = Model(scope.by_class("weight", stock.weight), calendar.before, calendar.after, {}, None, 1.0, None, {})
    model = model._replace(areas=areas_in(scope.classes), loops=needs_loops(scope.classes))
    if model.areas is None and stock.areas:
        raise InputError("areas: the stock has only one. A column `area` in any of its tables makes more.")
    most = stock.implementation.max_effort or (10.0 if model.instantaneous else 1.0)
    model = model._replace(max_effort=scope.value("implementation.max_effort", most, low=1e-6))
    if points.biomass not in calendar.measured:
        raise InputError(f"reference_points.biomass: {unknown('quantity', points.biomass, calendar.measured)}")

    def fraction(key: str) -> Any:
        return scope.value(f"reference_points.{key}", getattr(points, key), high=0.999)

    def fixed(key: str) -> Any:
        return unless_zero(scope.value(f"reference_points.{key}", getattr(points, key) or 0.0))

    as_gmacs = points.closure_test is None and points.catch_equation == "first_capture"
    reference = Reference(
        model,
        points.biomass,
        spawning_ratio=fraction("spawning_ratio"),
        alpha=fraction("alpha"),
        beta=fraction("beta"),
        fixed_recruits=fixed("mean_recruits"),
        fixed_f_msy=fixed("f_msy"),
        fixed_b_msy=fixed("b_msy"),
        tested_before_fishing=as_gmacs or points.closure_test == "before_fishing",
    )
    return Biology(model, reference, calendar.measured, scope.sizes_named)
