"""Build the operating model from a stock and the values that a study gives its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.formulas import names_in
from crabmse.inputs.quantities import Amount, parse_amount
from crabmse.inputs.stock import Recruitment, Stock
from crabmse.model.calendar import RESERVED, Calendar, build_calendar
from crabmse.model.classes import classes_of, columns_of
from crabmse.model.curves import CURVES
from crabmse.model.dynamics import COUNTS
from crabmse.model.equilibrium import steady_year
from crabmse.model.observation import ASSESSED
from crabmse.model.parts import Model, Process, Recruit, Start
from crabmse.model.processes import build_processes, covariance_root
from crabmse.model.reference import Reference
from crabmse.model.scope import Scope
from crabmse.model.year import OUTCOMES

KEPT_PARTS = 256


class Variant(NamedTuple):
    """A stock with every parameter fixed."""

    model: Model
    processes: dict[str, Process]
    start: Start
    reference: Reference
    limit: Amount
    collapse_below: float
    quantities: tuple[str, ...]  # the names known at the end of a year
    scope: Scope


class Builder:
    """Makes variants of one stock. A part is built again only if a parameter that it read has changed."""

    def __init__(self, stock: Stock, recruitment: Recruitment | None = None) -> None:
        if recruitment is not None:  # a fitted curve says nothing of the sizes at which recruits enter
            sizes = recruitment.sizes or stock.recruitment.sizes
            stock = stock.model_copy(update={"recruitment": recruitment.model_copy(update={"sizes": sizes})})
        self.stock = stock
        self.classes = classes_of(stock)
        self.columns = columns_of(stock, self.classes)
        covariance = stock.start.covariance
        self.covariance_root = None if covariance is None else covariance_root(covariance, len(self.classes))
        self._parts: dict[str, list[tuple[dict[str, Any], Any]]] = {}
        for name in [*stock.parameters, *stock.options, *stock.columns]:
            if (
                name in self.columns
                or sum(name in names for names in (stock.parameters, stock.options, stock.columns)) > 1
            ):
                raise InputError(f"'{name}' is defined twice among the parameters, options and columns. Rename one.")

    def variant(self, settings: Mapping[str, float | str]) -> Variant:
        stock, scope = self.stock, self._scope(settings)
        model, reference, measured = self._part("biology", scope, lambda: self._biology(scope))
        curve = self._curve(scope, reference)
        before, after = (
            tuple(step._replace(curve=curve) if isinstance(step, Recruit) else step for step in steps)
            for steps in (model.before, model.after)
        )
        model = model._replace(before=before, after=after)
        if reference.fixed_recruits is None:  # the reference points then depend on the curve
            reference = replace(reference, model=model)
        model, quantities = self._managed(model, measured, scope, reference)
        return Variant(
            model,
            build_processes(stock, stock.recruitment, scope),
            self._start(model, scope, reference),
            reference,
            self._limit(scope, reference),
            scope.number("collapse_below", stock.collapse_below),
            quantities,
            scope,
        )

    def _part(self, name: str, scope: Scope, build: Callable[[], Any]) -> Any:
        kept = self._parts.setdefault(name, [])
        for read, part in reversed(kept):
            if all(scope.known[key] is value or np.array_equal(scope.known[key], value) for key, value in read.items()):
                return part
        scope.used = set()
        part = build()
        kept.append(({key: scope.known[key] for key in scope.used & scope.known.keys()}, part))
        del kept[:-KEPT_PARTS]
        return part

    def _scope(self, settings: Mapping[str, float | str]) -> Scope:
        values = dict(self.stock.parameters)
        for option, choices in self.stock.options.items():
            choice = settings.get(option, next(iter(choices), ""))
            if choice not in choices:
                raise unknown(option, choice, choices)
            values.update(choices[str(choice)])
        values.update({name: value for name, value in settings.items() if name in values})
        scope = Scope(self.classes, self.columns)
        # Plain numbers come first, so that a formula may use one that an option sets.
        for name, value in sorted(values.items(), key=lambda item: isinstance(item[1], str)):
            scope.known[name] = scope.number(f"parameters.{name}", value, low=-np.inf)
        for name, formula in self.stock.columns.items():
            scope.known[name] = scope.by_class(f"columns.{name}", formula, low=-np.inf)
        return scope

    def _biology(self, scope: Scope) -> tuple[Model, Reference, tuple[str, ...]]:
        stock, points = self.stock, self.stock.reference_points
        calendar: Calendar = build_calendar(stock, scope)
        model = Model(scope.by_class("weight", stock.weight), calendar.before, calendar.after, {}, None, 1.0, None, {})
        most = stock.implementation.max_effort or (10.0 if model.instantaneous else 1.0)
        model = model._replace(max_effort=scope.number("implementation.max_effort", most, low=1e-6))

        def fixed(key: str) -> float | None:
            return scope.number(f"reference_points.{key}", getattr(points, key) or 0.0) or None

        if points.biomass not in calendar.measured:
            raise InputError(f"reference_points.biomass: {unknown('quantity', points.biomass, calendar.measured)}")
        reference = Reference(
            model,
            points.biomass,
            *(
                scope.number(f"reference_points.{k}", getattr(points, k), high=0.999)
                for k in ("spawning_ratio", "alpha", "beta")
            ),
            *map(fixed, ("mean_recruits", "f_msy", "b_msy")),
        )
        return model, reference, calendar.measured

    def _curve(self, scope: Scope, reference: Reference) -> Any:
        recruitment = self.stock.recruitment
        if recruitment.curve not in CURVES and "spawners" not in recruitment.curve:
            raise InputError(
                f"recruitment.curve: {unknown('curve', recruitment.curve, CURVES)} Or write a formula of spawners."
            )
        local = Scope(self.classes, scope.known)
        for name, value in recruitment.coefficients.items():
            local.known[name] = scope.number(f"recruitment.coefficients.{name}", value, low=-np.inf)
        if "r0" in recruitment.coefficients and "b0" not in recruitment.coefficients:
            local.known["b0"] = local.known["r0"] * reference.spawners_per_recruit
        formula = CURVES.get(recruitment.curve, recruitment.curve)
        curve = local.tree(f"recruitment.coefficients (the curve is {formula})", formula, ["spawners"])
        if unused := [name for name in recruitment.coefficients if name not in local.used]:
            raise InputError(f"recruitment.coefficients: the curve {formula} has no '{unused[0]}'. Remove it.")
        if recruitment.lag == 1 and names_in(curve) and not self._spawns_before_recruiting():
            raise InputError("recruitment.lag: with a lag of 1, measure spawning_biomass before the `recruit` step.")
        return curve

    def _spawns_before_recruiting(self) -> bool:
        earlier = self.stock.calendar[: self.stock.calendar.index("recruit")]
        return any("spawning_biomass" in (getattr(step, "measure", None) or {}) for step in earlier)

    def _managed(
        self, model: Model, measured: tuple[str, ...], scope: Scope, reference: Reference
    ) -> tuple[Model, tuple[str, ...]]:
        stock, observation = self.stock, self.stock.observation
        errors, overfishing = list(observation.errors), None
        if clash := [name for name in errors if name in measured]:
            raise InputError(f"observation.errors: '{clash[0]}' is also a measured quantity. Rename one.")
        if rule := observation.overfishing:
            with within("observation.overfishing"):
                overfishing = reference.overfishing(scope.tree("error", rule.error, errors), rule.forecast_with)
            scope.known.setdefault("f_msy", overfishing.f_msy)
            scope.known.setdefault("b_msy", overfishing.b_msy)
            measured = (*measured, *ASSESSED)
        if clash := [name for name in observation.estimates if name in ("year", "last_quota")]:
            raise InputError(f"observation.estimates: every rule is given '{clash[0]}'. Choose another name.")
        estimates = {
            name: scope.tree(f"observation.estimates.{name}", formula, [*measured, *errors])
            for name, formula in observation.estimates.items()
        }
        quantities, reported = [*measured, *OUTCOMES], {}
        for name, each in stock.reported.items():
            if name in (*quantities, *RESERVED) and each.formula != name or name in ("spawning_biomass", "yield"):
                raise InputError(f"reported: the name '{name}' is taken. Choose another.")
            reported[name] = scope.tree(f"reported.{name}", each.formula, [*quantities, *COUNTS])
            quantities.append(name)
        by_size = stock.implementation.sd_by_size
        catch_sd = None if by_size is None else scope.number("implementation.sd_by_size", by_size)
        model = model._replace(estimates=estimates, overfishing=overfishing, catch_sd=catch_sd, reported=reported)
        return model, tuple(dict.fromkeys(quantities))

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
        history = history[len(history) - years :] if history or not years else [first_biomass()] * years
        scale = 1.0
        if depletion := scope.number("start.depletion", start.depletion or 0.0):
            given = start.status
            scale = depletion / (
                scope.number("start.status", given, low=1e-9)
                if given
                else first_biomass(reference.biomass) / reference.b_msy
            )
        quota, sd = scope.number("start.quota", start.quota), scope.number("start.sd", start.sd, high=5)
        return Start(scale * numbers, scale * np.array(history), quota, sd, self.covariance_root)

    def _limit(self, scope: Scope, reference: Reference) -> Amount:
        written = parse_amount(self.stock.limit)
        if written is not None and written.kind == "pristine":
            return written
        if "b_msy" in str(self.stock.limit):
            scope.known.setdefault("b_msy", reference.b_msy)
        return Amount(scope.number("limit", self.stock.limit), "weight")


def settable(stock: Stock) -> list[str]:
    """The names that a study may set."""
    chosen = [name for choices in stock.options.values() for values in choices.values() for name in values]
    return list(dict.fromkeys([*stock.parameters, *stock.options, *chosen]))
