"""A picture of a stock: its biology and fishery at one set of parameter values.

Nature has one. Managers may hold another, and so may those who judge the outcome.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.formulas import Call, evaluate, names_in
from crabmse.inputs.stock import Stock
from crabmse.model.calendar import build_calendar
from crabmse.model.classes import checked_table, classes_of, columns_of
from crabmse.model.curves import CURVES
from crabmse.model.equilibrium import steady_year
from crabmse.model.parts import Array, Model, Process, Recruit, Start, Step, Tree
from crabmse.model.processes import covariance_root
from crabmse.model.reference import Reference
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
    collapse_below: float

    @property
    def sizes_named(self) -> set[float]:
        """The sizes that formulas pass to above(), such as a size limit."""
        return self.scope.sizes_named | self.biology.sizes_named


def with_recruit(steps: tuple[Step, ...], recruit: Recruit) -> tuple[Step, ...]:
    return tuple(recruit if isinstance(step, Recruit) else step for step in steps)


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
        picture = self._pictures.pop(key, None) or self._picture(values)
        self._pictures[key] = picture
        if len(self._pictures) > KEPT:
            del self._pictures[next(iter(self._pictures))]
        return picture

    def _picture(self, values: Values) -> Picture:
        scope = self._scope(values)
        biology = self._reused_biology(scope, lambda: self._biology(scope))
        model, reference = biology.model, biology.reference
        recruit = model.recruit._replace(curve=self._curve(scope, biology))
        model = model._replace(before=with_recruit(model.before, recruit), after=with_recruit(model.after, recruit))
        if reference.fixed_recruits is None:  # the reference points then depend on the curve
            reference = replace(reference, model=model)
        processes = streams(self.stock, scope)
        collapse_below = scope.number("collapse_below", self.stock.collapse_below)
        return Picture(
            scope, biology, model, reference, processes, self._start(model, scope, reference), collapse_below
        )

    def _scope(self, values: Values) -> Scope:
        scope = Scope(self.classes, self.columns)
        # Plain numbers come first, so that a formula may use one that an option sets.
        for name, value in sorted(values.items(), key=lambda item: isinstance(item[1], str)):
            scope.known[name] = scope.number(f"parameters.{name}", value, low=-np.inf)
        for name, formula in self.stock.columns.items():
            scope.known[name] = scope.by_class(f"columns.{name}", formula, low=-np.inf)
        return scope

    def _reused_biology(self, scope: Scope, build: Callable[[], Biology]) -> Biology:
        for read, biology in reversed(self._biologies):
            if all(scope.known[key] is value or np.array_equal(scope.known[key], value) for key, value in read.items()):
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
        model = model._replace(max_effort=scope.number("implementation.max_effort", most, low=1e-6))
        if points.biomass not in calendar.measured:
            raise InputError(f"reference_points.biomass: {unknown('quantity', points.biomass, calendar.measured)}")

        def fraction(key: str) -> float:
            return scope.number(f"reference_points.{key}", getattr(points, key), high=0.999)

        def fixed(key: str) -> float | None:
            return scope.number(f"reference_points.{key}", getattr(points, key) or 0.0) or None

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

    def _curve(self, scope: Scope, biology: Biology) -> Tree:
        recruitment = self.stock.recruitment
        if recruitment.curve not in CURVES and "spawners" not in recruitment.curve:
            raise InputError(
                f"recruitment.curve: {unknown('curve', recruitment.curve, CURVES)} Or write a formula of spawners."
            )
        share = self._share_counted(scope, biology.model.recruit.sizes)
        local = scope.copy()
        for name, value in recruitment.coefficients.items():
            signed = recruitment.curve not in CURVES or name in ("beta", "gamma")
            local.known[name] = scope.number(f"recruitment.coefficients.{name}", value, -np.inf if signed else 0.0)
        if "r0" in recruitment.coefficients and "b0" not in recruitment.coefficients:
            local.known["b0"] = local.known["r0"] / share * biology.reference.spawners_per_recruit
        formula = CURVES.get(recruitment.curve, recruitment.curve)
        curve = local.tree(f"recruitment.coefficients (the curve is {formula})", formula, ["spawners"])
        if unused := [name for name in recruitment.coefficients if name not in local.used]:
            raise InputError(f"recruitment.coefficients: the curve {formula} has no '{unused[0]}'. Remove it.")
        if biology.model.recruit.lag == 1 and names_in(curve) and not self._spawns_before_recruiting():
            raise InputError("recruitment.lag: with a lag of 1, measure spawning_biomass before the `recruit` step.")
        with np.errstate(all="ignore"):
            tried = np.atleast_1d(evaluate(curve, {"spawners": np.logspace(-3, 9, 13)}))
        if (tried < 0).any() and not (tried > 0).any():
            raise InputError(f"recruitment: the curve {formula} gives fewer than no recruits. Check its parameters.")
        return curve if share == 1 else Call("Mult", (curve, 1 / share))

    def _share_counted(self, scope: Scope, sizes: Array) -> float:
        """The share of all recruits that the curve counts."""
        sex = self.stock.recruitment.sex
        if sex is None:
            return 1.0
        counted = np.array([each.sex == sex for each in scope.classes])
        sizes = np.asarray(sizes)
        if not sizes[counted].any():
            raise InputError(
                f"recruitment.sex: the stock has no {sex} recruits. Remove the key if the curve counts all."
            )
        return float(sizes[counted].sum()) if sizes[~counted].any() else 1.0

    def _spawns_before_recruiting(self) -> bool:
        earlier = self.stock.calendar[: self.stock.calendar.index("recruit")]
        return any("spawning_biomass" in (getattr(step, "measure", None) or {}) for step in earlier)

    def _start(self, model: Model, scope: Scope, reference: Reference) -> Start:
        start, years = self.stock.start, model.recruit.lag - 1
        numbers = scope.by_class("start.numbers", start.numbers)
        if not numbers.any():
            raise InputError("start.numbers: are all zero. Give thousands of crab in each class.")

        def first_biomass(name: str = "spawning_biomass") -> float:
            return float(steady_year(model, numbers, 0.0, 0.0).measured[name])

        history = [scope.number("start.spawning_history", value) for value in start.spawning_history]
        if 0 < len(history) < years:
            raise InputError(f"start.spawning_history: a lag of {years + 1} needs {years} values, not {len(history)}.")
        if years and not history:
            history = self._past_spawning_biomass() or [first_biomass()]
            history = history[:1] * years + history
        scale = 1.0
        if depletion := scope.number("start.depletion", start.depletion or 0.0):
            if start.status:
                scale = depletion / scope.number("start.status", start.status, low=1e-9)
            else:
                scale = depletion / (first_biomass(reference.biomass) / reference.b_msy)
        return Start(
            numbers=scale * numbers,
            spawning_history=scale * np.array(history[len(history) - years :]),
            quota=scope.number("start.quota", start.quota),
            effort=scope.number("start.effort", start.effort or 0.0),
            sd=scope.number("start.sd", start.sd, high=5),
            covariance_root=self.covariance_root,
            stream="start of the run" if "start" in self.stock.observation.errors else "start",  # never an error's own
        )

    def _past_spawning_biomass(self) -> list[float]:
        past = {} if self.stock.past is None else checked_table(self.stock.past, ("year",))
        return [
            biomass for _, biomass in sorted(zip(past.get("year", ()), past.get("spawning_biomass", ()), strict=False))
        ]
