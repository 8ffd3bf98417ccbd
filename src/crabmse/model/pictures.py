"""A picture of a stock: its biology and fishery at one set of parameter values.

Nature has one. Managers may hold another, and so may those who judge the outcome.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.formulas import Call, evaluate, is_known, names_in
from crabmse.inputs.rule import LONGEST_MEMORY
from crabmse.inputs.stock import EARLIEST_YEAR, WORDS, Stock
from crabmse.lanes.packing import leaves
from crabmse.lanes.values import Lanes, items_of, number_of
from crabmse.model.calendar import build_calendar
from crabmse.model.classes import checked_table, classes_of, columns_of, shifted
from crabmse.model.curves import CURVES
from crabmse.model.equilibrium import steady_year
from crabmse.model.parts import Array, Model, Process, Recruit, Start, Step, Tree, Value
from crabmse.model.processes import covariance_root
from crabmse.model.ranges import Range
from crabmse.model.reference import Reference
from crabmse.model.run_reference import RunReference
from crabmse.model.scope import Scope
from crabmse.model.stages import streams

KEPT = 256  # of the pictures, and of the biologies, last built
Values = Mapping[str, float | str]


class Biology(NamedTuple):
    """The part of a picture that takes longest to build. Its Recruit step has no curve yet."""

    model: Model
    reference: Reference
    measured: tuple[str, ...]
    sizes_named: set[float]


@dataclass(frozen=True, eq=False)
class Picture:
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


def with_recruit(steps: tuple[Step, ...], recruit: Recruit) -> tuple[Step, ...]:
    return tuple(recruit if isinstance(step, Recruit) else step for step in steps)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Lanes) or isinstance(other, Lanes):
        return np.array_equal(items_of(one), items_of(other))
    return one is other or np.array_equal(one, other)


def _unless_zero(value: Value) -> Any:
    return value if np.any(value) else None


class Pictures:
    """Makes pictures of one stock. The biology is built again only if a parameter that it read has changed."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.classes = classes_of(stock)
        self.columns = columns_of(stock, self.classes)
        covariance = stock.start.covariance
        self.covariance_root = None if covariance is None else covariance_root(covariance, len(self.classes))
        self._biologies: list[tuple[dict[str, Any], Biology]] = []
        self._pictures: dict[tuple[object, ...], Picture] = {}
        sections = (stock.parameters, stock.options, stock.columns)
        for name in [*stock.parameters, *stock.options, *stock.columns]:
            if name in self.columns or sum(name in names for names in sections) > 1:
                raise InputError(f"'{name}' is defined twice among the parameters, options and columns. Rename one.")

    def at(self, values: Values) -> Picture:
        key = tuple(values.items())
        picture = self._pictures.pop(key, None) or self.picture(self.scope(values))
        self._pictures[key] = picture
        if len(self._pictures) > KEPT:
            del self._pictures[next(iter(self._pictures))]
        return picture

    def branch(self) -> "Pictures":
        """A copy that starts from what this has built, and keeps what it builds to itself."""
        branch = copy(self)
        branch._biologies = list(self._biologies)
        return branch

    def picture(self, scope: Scope, first: Picture | None = None, numbers: Lanes | None = None) -> Picture:
        """A stock that changes keeps the start, and the unfished biomass in its curve, of its `first` picture."""
        biology = self._reused_biology(scope, lambda: self._biology(scope))
        model, reference = biology.model, biology.reference
        if scope.ranges:
            reference = RunReference(
                **{each.name: getattr(reference, each.name) for each in fields(Reference)}, scope=scope
            )
        curve = self._curve(scope, model, first.reference if first else reference)
        recruit = model.recruit._replace(curve=curve)
        model = model._replace(before=with_recruit(model.before, recruit), after=with_recruit(model.after, recruit))
        if reference.fixed_recruits is None:  # the reference points then depend on the curve
            reference = replace(reference, model=model)
        start = first.start if first else self._start(model, scope, reference, numbers)
        collapse_below = scope.value("collapse_below", self.stock.collapse_below)
        return Picture(scope, biology, model, reference, streams(self.stock, scope), start, collapse_below)

    def scope(self, values: Values) -> Scope:
        scope = Scope(self.classes, {"shifted": partial(shifted, self.classes)} | self.columns)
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

    def _biology(self, scope: Scope) -> Biology:
        stock, points = self.stock, self.stock.reference_points
        calendar = build_calendar(stock, scope)
        model = Model(scope.by_class("weight", stock.weight), calendar.before, calendar.after, {}, None, 1.0, None, {})
        most = stock.implementation.max_effort or (10.0 if model.instantaneous else 1.0)
        model = model._replace(max_effort=scope.value("implementation.max_effort", most, low=1e-6))
        if points.biomass not in calendar.measured:
            raise InputError(f"reference_points.biomass: {unknown('quantity', points.biomass, calendar.measured)}")

        def fraction(key: str) -> Any:
            return scope.value(f"reference_points.{key}", getattr(points, key), high=0.999)

        def fixed(key: str) -> Any:
            return _unless_zero(scope.value(f"reference_points.{key}", getattr(points, key) or 0.0))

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

    def _curve(self, scope: Scope, model: Model, reference: Reference) -> Tree:
        recruitment = self.stock.recruitment
        if recruitment.curve not in CURVES and "spawners" not in recruitment.curve:
            raise InputError(
                f"recruitment.curve: {unknown('curve', recruitment.curve, CURVES)} Or write a formula of spawners."
            )
        share = self._share_counted(scope, model.recruit.sizes)
        local = scope.copy()
        for name, value in recruitment.coefficients.items():
            signed = recruitment.curve not in CURVES or name in ("beta", "gamma")
            local.known[name] = scope.value(f"recruitment.coefficients.{name}", value, -np.inf if signed else 0.0)
        if "r0" in recruitment.coefficients and "b0" not in recruitment.coefficients:
            local.known["b0"] = local.known["r0"] / share * reference.spawners_per_recruit
        formula = CURVES.get(recruitment.curve, recruitment.curve)
        curve = local.tree(f"recruitment.coefficients (the curve is {formula})", formula, ["spawners"])
        if unused := [name for name in recruitment.coefficients if name not in local.used]:
            raise InputError(f"recruitment.coefficients: the curve {formula} has no '{unused[0]}'. Remove it.")
        if model.recruit.lag == 1 and names_in(curve) and not self._spawns_before_recruiting():
            raise InputError("recruitment.lag: with a lag of 1, measure spawning_biomass before the `recruit` step.")
        if not any(isinstance(leaf, Lanes) for leaf in leaves(curve)):
            with np.errstate(all="ignore"):
                tried = np.atleast_1d(evaluate(curve, {"spawners": np.logspace(-3, 9, 13)}))
            if (tried < 0).any() and not (tried > 0).any():
                raise InputError(
                    f"recruitment: the curve {formula} gives fewer than no recruits. Check its parameters."
                )
        elif isinstance(curve, Lanes):
            scope.require(curve, Range(f"recruitment.curve ({formula})"))
        factor: Any = 1 / share
        if recruitment.multiplier is not None:
            factor = factor * scope.value("recruitment.multiplier", recruitment.multiplier)
        elif not isinstance(share, Lanes) and share == 1:
            return curve
        return curve * factor if is_known(curve) else Call("Mult", (curve, factor))

    def _share_counted(self, scope: Scope, sizes: Array) -> Value:
        """The share of all recruits that the curve counts."""
        sex = self.stock.recruitment.sex
        if sex is None:
            return 1.0
        counted = np.array([each.sex == sex for each in scope.classes])
        if not sizes[counted].any():
            raise InputError(
                f"recruitment.sex: the stock has no {sex} recruits. Remove the key if the curve counts all."
            )
        return number_of(sizes[counted].sum()) if sizes[~counted].any() else 1.0

    def _spawns_before_recruiting(self) -> bool:
        earlier = self.stock.calendar[: self.stock.calendar.index("recruit")]
        return any("spawning_biomass" in (getattr(step, "measure", None) or {}) for step in earlier)

    def _start(self, model: Model, scope: Scope, reference: Reference, sampled: Lanes | None) -> Start:
        start, years = self.stock.start, model.recruit.lag - 1
        numbers = scope.by_class("start.numbers", start.numbers) if sampled is None else sampled
        if sampled is not None:
            scope.require(sampled, Range("posterior: the starting numbers"))
        if not numbers.any():
            raise InputError("start.numbers: are all zero. Give thousands of crab in each class.")

        def first_biomass(name: str = "spawning_biomass") -> Value:
            return number_of(steady_year(model, numbers, 0.0, 0.0).measured[name])

        history: list[Any] = [scope.value("start.spawning_history", value) for value in start.spawning_history]
        if 0 < len(history) < years:
            raise InputError(f"start.spawning_history: a lag of {years + 1} needs {years} values, not {len(history)}.")
        if years and not history:
            history = self._past_spawning_biomass() or [first_biomass()]
            history = history[:1] * years + history
        scale: Value = 1.0
        if np.any(depletion := scope.value("start.depletion", start.depletion or 0.0)):
            if start.status:
                scale = depletion / scope.value("start.status", start.status, low=1e-9)
            else:
                scale = depletion / (first_biomass(reference.biomass) / reference.b_msy)
        return Start(
            numbers=scale * numbers,
            spawning_history=scale * np.stack(history[len(history) - years :]) if years else np.zeros(0),
            quota=scope.value("start.quota", start.quota),
            effort=scope.value("start.effort", start.effort or 0.0),
            sd=scope.value("start.sd", start.sd, high=5),
            covariance_root=self.covariance_root,
            stream="start of the run" if "start" in self.stock.observation.errors else "start",  # never an error's own
            past={} if np.any(depletion) else self._past(scope),
        )

    def _past(self, scope: Scope) -> dict[str, np.ndarray]:
        """Each column for every year up to the one before the first. A year that has no row takes the one before."""
        quota = scope.value("start.quota", self.stock.start.quota)
        past = dict.fromkeys(("catch", "quota"), np.array([quota])) if isinstance(quota, float) and quota else {}
        if self.stock.past is None:
            return past
        with within("past"):
            table = checked_table(self.stock.past, ("year",))
        order = np.argsort(table["year"])
        years = np.array(table["year"])[order]
        end = (years[0] >= EARLIEST_YEAR and self.stock.first_year) or years[-1] + 1
        rows = order[np.searchsorted(years, np.arange(max(years[0], end - LONGEST_MEMORY), end), "right") - 1]
        return past | {
            name: np.array(column, float)[rows]
            for name, column in table.items()
            if name not in WORDS and name != "year"
        }

    def _past_spawning_biomass(self) -> list[float]:
        past = {} if self.stock.past is None else checked_table(self.stock.past, ("year",))
        return [
            biomass for _, biomass in sorted(zip(past.get("year", ()), past.get("spawning_biomass", ()), strict=False))
        ]
