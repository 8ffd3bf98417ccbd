"""A parameter's value by year and run, from its forms. It is worked out once the runs are known."""

import re
from collections.abc import Callable, Mapping
from enum import Enum
from functools import partial
from typing import Any, cast

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.distributions import Samples
from crabmse.inputs.formulas import names_in, parse
from crabmse.inputs.stock import words_in
from crabmse.inputs.varying import Shock, Varying, Wobble
from crabmse.lanes import RUN, STEP, Lanes, Value, number_of
from crabmse.model.operating_model import sum_over
from crabmse.parameters.draws import Bounds, centre_of, quantile_function
from crabmse.parameters.ranges import Range
from crabmse.parameters.replicates import Replicates
from crabmse.parameters.scope import Scope
from crabmse.parameters.trends import Trend, trend_of
from crabmse.parameters.varying import VaryingInputs

Setting = float | str | Varying
NEAR = 0.1  # relative: a draw that is centred this near a trend's first value is one of that value
ANY = (-np.inf, np.inf)


class Detail(Enum):
    NOW = "all that changes"
    TREND = "each run's draws and course, without shocks, noise or the stock's state"
    FIRST = "that in the first year"
    CENTRE = "that with each draw at its centre, which leaves plain numbers"


def usual_of(value: Setting, first_year: int | None) -> float | str:
    """The number or formula that stands for a value wherever nothing changes."""
    if not isinstance(value, Varying):
        return value
    if value.usual is not None:
        return value.usual
    trend = trend_of(value, first_year)
    if value.formula is None and trend and not trend.starts_late:
        return trend.first_value
    if value.formula is None and value.draw:
        return centre_of(value.draw, None)
    if value.formula and not words_in(value.formula) & {"usual", "total"}:
        in_first_year = re.sub(r"\bcalendar_year\b", str(first_year or 1), value.formula)
        return re.sub(r"\byear\b", "1", in_first_year)
    raise InputError("needs the value that it has without any change. Add it as `usual`.")


class Forms:
    """Applies a value's forms in their order."""

    def __init__(self, inputs: VaryingInputs) -> None:
        self._inputs = inputs

    def value(self, name: str, varying: Varying, usual: float | None, scope: Scope, detail: Detail) -> float | Lanes:
        """`usual` is the plain number that the parameter has in the usual model."""
        local = self._dated(scope, varying, detail)

        def part(key: str, written: Any, low: float = 0.0, high: float = np.inf, base: float | None = None) -> Value:
            if not isinstance(written, Varying):
                return local.value(f"{name}: {key}", written, low, high)
            written = written if base is None else written.over(base)
            with within(f"{name}: {key}"):
                plain = usual_of(written, self._inputs.first_year)
            value = self.value(f"{name} {key}", written, plain if isinstance(plain, float) else None, scope, detail)
            local.require(value, Range(f"{name}: {key}", low, high))
            return value

        written = usual if varying.usual is None and usual is not None else usual_of(varying, self._inputs.first_year)
        value: Value = local.value(f"{name}: usual", written, *ANY)
        if detail is not Detail.CENTRE and not self._draws_the_value(name, varying, usual, scope):
            course = varying.model_copy(update={"min": None, "max": None})
        else:
            course = varying
        with within(name):
            value = self._course(name, course, value, usual, detail)
        if varying.formula:
            value = self._by_formula(name, varying.formula, value, local, detail)
        if varying.times is not None:
            value = value * part("times", varying.times, *ANY, base=1.0)
        if detail is Detail.NOW:
            value = self._with_noise(name, varying, value, part)
            value = value if varying.shock is None else self._shocked(name, varying.shock, value, part)
        if varying.min is not None:
            value = np.maximum(value, varying.min)
        return number_of(value if varying.max is None else np.minimum(value, varying.max))

    def _draws_the_value(self, name: str, varying: Varying, usual: float | None, scope: Scope) -> bool:
        """Whether the draw is the parameter's own first value, and not a multiplier or a formula's input. Only then
        do the parameter's `min` and `max` bound it."""
        if varying.draw is None or (varying.min, varying.max) == (None, None):
            return True
        unbounded = varying.model_copy(update={"min": None, "max": None})
        result = cast(float, self.value(name, unbounded, usual, scope.usual or scope, Detail.CENTRE))
        centre, trend = centre_of(varying.draw, usual), trend_of(varying, self._inputs.first_year)
        multiplies_a_course = centre == 1 and trend is not None and (trend.values != 1).any()
        return bool(np.isclose(result, centre, rtol=1e-12, atol=0)) and not multiplies_a_course

    def _dated(self, scope: Scope, varying: Varying, detail: Detail) -> Scope:
        local = scope.copy()
        local.known["year"] = year = 1.0 if detail in (Detail.FIRST, Detail.CENTRE) else self._inputs.year
        if self._inputs.first_year:
            local.known["calendar_year"] = year + (self._inputs.first_year - 1.0)
        elif "calendar_year" in words_in(varying):
            raise InputError("calendar_year: the stock has no first_year. Give the stock or the study one.")
        return local

    def _course(self, name: str, varying: Varying, value: Value, usual: float | None, detail: Detail) -> Value:
        """The draw, the trend, or the trend scaled by the draw."""
        trend = trend_of(varying, self._inputs.first_year)
        if varying.draw is None:
            return value if trend is None else self._along(name, trend, value, detail)
        drawn = centre_of(varying.draw, usual) if detail is Detail.CENTRE else self._draw(name, varying, usual)
        if trend is None:
            return drawn
        centre = centre_of(varying.draw, usual)
        if centre == 1:
            return self._along(name, trend, value, detail) * drawn
        if not centre or not (trend.starts_late or abs(trend.first_value / centre - 1) <= NEAR):
            raise InputError(
                f"the draw is centred on {centre:g} and {trend.form} starts at {trend.first_value:g}, so it is unclear "
                "which is meant. Start them alike, or put the one that multiplies the other under `times`."
            )
        return self._along(name, trend, centre, detail) * (drawn / centre)

    def _along(self, name: str, trend: Trend, before: Value, detail: Detail) -> Value:
        if detail is Detail.CENTRE:
            return before if trend.starts_late else trend.first_value
        several = len(trend.values) > 1
        course = self._inputs.outside(name, "course", trend.over, depends=STEP | RUN * several)
        if several:
            self._inputs.draws[f"{name} series"] = self._inputs.outside(
                name, "mean", partial(_mean_of, trend), depends=RUN
            )
        if detail is not Detail.FIRST:
            return (
                np.where(self._inputs.year < float(trend.years[0]), before, course) if trend.form == "steps" else course
            )
        if several:
            return self._inputs.outside(name, "first year", partial(trend.over, years=1), depends=RUN)
        return before if trend.starts_late else trend.first_value

    def _draw(self, name: str, varying: Varying, usual: float | None) -> Lanes:
        draw = varying.draw
        assert draw is not None
        lows = [each for each in (draw.min, varying.min) if each is not None]
        highs = [each for each in (draw.max, varying.max) if each is not None]
        bounds = Bounds(max(lows, default=-np.inf), min(highs, default=np.inf))
        if isinstance(draw.table, Samples):
            if name in self._inputs.loadings:
                raise InputError(
                    "comes from a table, whose rows carry its correlations. Take it out of `correlations`."
                )
            drawn: Any = self._inputs.sample(name, draw.table)
            drawn = np.clip(drawn, *bounds) if lows or highs else drawn
        else:
            quantile, mixed = quantile_function(draw, usual, bounds), self._inputs.loadings.get(name, {name: 1.0})

            def by_run(runs: Replicates) -> np.ndarray:
                parts = [share * runs.normal(f"{other} draw") for other, share in mixed.items() if share]
                return quantile(sum(parts[1:], parts[0]))

            drawn = self._inputs.outside(name, "draw", by_run, depends=RUN)
        self._inputs.draws[name] = drawn
        return drawn

    def _by_formula(self, name: str, formula: str, value: Value, local: Scope, detail: Detail) -> Value:
        with within(f"{name}: formula"):
            read = names_in(parse(formula))
        recalled = {
            each: self._inputs.last_measured[each]
            for each in self._inputs.last_measured
            if each in read - local.known.keys()
        }
        if detail is not Detail.NOW and (recalled or re.search(r"\btotal\s*\(", formula)):
            return value
        self._inputs.recalled |= recalled
        local, zeros = local.copy(), np.zeros(len(self._inputs.numbers))
        own = {} if name in ("year", "calendar_year") else {name: value}
        local.known |= {"usual": value, "total": lambda weights: sum_over(zeros + weights, self._inputs.numbers)}
        local.known |= recalled | own
        return local.value(f"{name}: formula", formula, *ANY)

    def _with_noise(self, name: str, varying: Varying, value: Value, part: Callable[..., Value]) -> Value:
        def deviation(key: str, wobble: Wobble, most: float) -> tuple[Value, Value]:
            correlation = part(f"{key}.autocorrelation", wobble.autocorrelation, -0.999, 0.999)
            return part(f"{key}.sd", wobble.sd, 0.0, most), self._inputs.wandering(f"{name} {key}", correlation)

        if varying.noise:
            sd, wandering = deviation("noise", varying.noise, 5.0)
            value = value * np.exp(sd * wandering - sd * sd / 2)
        if varying.added_noise:
            sd, wandering = deviation("added_noise", varying.added_noise, np.inf)
            value = value + sd * wandering
        return value

    def _shocked(self, name: str, shock: Shock, value: Value, part: Callable[..., Value]) -> Value:
        def uniforms(runs: Replicates) -> np.ndarray:
            return runs.streams.uniforms(f"{name} shock", runs.years)

        chance = part("shock.chance", shock.chance, 0.0, 1.0)
        struck = self._inputs.outside(name, "shock", uniforms, depends=RUN | STEP) < chance
        if shock.years > 1:
            struck = self._inputs.outside(
                name, "shock of several years", partial(_lasting, shock.years), struck, depends=0
            )
        if shock.value is None:
            return np.where(struck, value * part("shock.times", shock.times, *ANY, base=1.0), value)
        return np.where(struck, part("shock.value", shock.value, *ANY), value)


def _mean_of(trend: Trend, runs: Replicates) -> np.ndarray:
    return np.cumsum(trend.over(runs), axis=1)[:, -1:] / runs.years  # in one order, whatever the shape


def _lasting(years: int, _: Replicates, started: np.ndarray) -> np.ndarray:
    """Whether one started in any of the last so many years."""
    so_far = np.cumsum(started, axis=1)
    recent = so_far.copy()
    recent[:, years:] -= so_far[:, :-years]
    return recent > 0


def usual_values(values: Mapping[str, Setting], first_year: int | None) -> dict[str, float | str]:
    usual = {}
    for name, value in values.items():
        if isinstance(value, Varying):
            with within(f"parameters.{name}"):
                value = usual_of(value, first_year)
        usual[name] = value
    return usual
