"""A stock and an assessment as least-squares chains, one for the whole stock or one for each sex.

A chain's parameters are, in order: each estimated parameter in each of its periods, the scale of the starting
numbers, any deviations from it by size, the mean log recruitment, and then each year's log recruitment. Round a curve,
those are deviations, and their mean is held. Its state is the numbers, and then the spawners of recruits to come.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.builder import Builder
from crabmse.building.growth import without_tails
from crabmse.building.names import OUTCOMES
from crabmse.building.sources import build_source, in_words, offered_data
from crabmse.building.unfished import numbers_per_recruit, starts_unfished, written_numbers
from crabmse.building.varying import central_values, moved_scope
from crabmse.errors import InputError, unknown, within
from crabmse.estimation import likelihood
from crabmse.estimation.courses import Courses
from crabmse.estimation.known_catch import KnownYear, check_known, is_by_size, known_year
from crabmse.estimation.parameters import EXACT, Free, free_parameter, held_periods
from crabmse.estimation.rows import (
    CATCH,
    PIN_VALUES,
    PIN_WEIGHTS,
    PRIOR_SHIFTS,
    RECRUIT_PRIOR,
    START,
    Known,
    Values,
    Weights,
)
from crabmse.estimation.start import MEAN, SCALE, SIZES, Shared, SharedParameters, replacing_recruits
from crabmse.files import engine_fingerprint
from crabmse.inputs.assessment import UNFISHED, WEAK, Assessment
from crabmse.inputs.classes import MOST_UNROLLED
from crabmse.inputs.formulas import names_in
from crabmse.inputs.named import names_of, with_changes_named, with_levers
from crabmse.inputs.stock import Stock
from crabmse.lanes import Chain, Effort, Lanes, Link, Node, Play, Rows, Shape, Sketch, Term, items_of, stacked
from crabmse.model.equilibrium import steady_year, without_bycatch
from crabmse.model.observation_model import expected
from crabmse.model.operating_model import COUNTS, Conditions
from crabmse.model.parts import Array, Model, Source, Value, with_recruit
from crabmse.parameters.knowledge import Column
from crabmse.parameters.ranges import Ranges
from crabmse.parameters.scope import Scope

MAX_YEARS = 300
MAX_PARAMETERS = 400  # of one chain, with its recruitments
FLAT_SD, USUAL_SD = 2.0, 0.6  # of log recruits: about their mean, and round a curve where the stock has no noise
OF_THE_CURVE = ("recruitment.curve", "recruitment.coefficients", "recruitment.multiplier")
OF_NO_YEAR = (*OF_THE_CURVE, "start", "reference_points", "limit", "collapse_below", "reported")


def from_afar(steps: int) -> Effort:
    return Effort(steps, most=400, keep=2, reach=steps)


def from_nearby(steps: int) -> Effort:
    return Effort(steps, most=60, keep=12, reach=28, recent=6)


class Timeline(NamedTuple):
    years: np.ndarray
    periods: Mapping[str, Sequence[str]]  # of each estimated parameter, a label for every year
    known: tuple[str, ...] = ()  # the parameters that a table gives by year


class Part(NamedTuple):
    """The classes that are fitted together."""

    label: str
    classes: np.ndarray
    free: list[Free]
    shared: list[Shared]
    chain: Chain

    def first_point(self) -> np.ndarray:
        own = [self.shared[-1].first] * (self.chain.size - len(self.shared))
        return np.array([each.first for each in self.shared] + own)

    def place_of(self, name: str) -> int:
        return [each.name for each in self.shared].index(name)


def check_length(years: int) -> None:
    if years > MAX_YEARS:
        raise InputError(f"it would fit {years:,} years, over the limit of {MAX_YEARS}. Use fewer.")


def fitted_stock(stock: Stock, assessment: Assessment, more_levers: Collection[str] = ()) -> Builder:
    named = {*assessment.assume, *assessment.estimate}
    stock = _with_coefficients_named(with_changes_named(stock), named)
    return Builder(with_levers(stock, {*named, *more_levers}))


def _with_coefficients_named(stock: Stock, names: set[str]) -> Stock:
    """A coefficient of the curve that is written as a number becomes a parameter of its own name."""
    written = stock.recruitment.coefficients
    lifted = {name: written[name] for name in written if name in names - names_of(stock)}
    recruitment = stock.recruitment.model_copy(update={"coefficients": written | {name: name for name in lifted}})
    return stock.model_copy(update={"parameters": stock.parameters | lifted, "recruitment": recruitment})


def _nodes(values: Any) -> list[Any]:
    return [items_of(each).item() for each in values]


def _terms(terms: Sequence[likelihood.Term]) -> list[Term]:
    return [Term(*_nodes(each)) for each in terms]


class Estimator:
    """`column` holds the parameters' values. The start and the priors take those of the first year, at the centre of
    any draw.

    In the loop, deaths that would nearly empty a class are taken a little short, so that no refit stalls there.
    """

    def __init__(
        self, builder: Builder, column: Column, assessment: Assessment, timeline: Timeline, in_loop: bool = False
    ) -> None:
        check_length(len(timeline.years))
        if len(builder.classes) > MOST_UNROLLED:
            raise InputError(
                f"the stock has {len(builder.classes):,} classes, and a fit can have {MOST_UNROLLED}. Fit a smaller "
                "stock to its summed data, with the key `stock`."
            )
        self.assessment, self.timeline, self.sketch, self.in_loop = assessment, timeline, Sketch(), in_loop
        self.builder, self.stock, self.classes, self.column = builder, builder.stock, builder.classes, column
        self.values = central_values(builder.models, column)
        self.usual = builder.models.at(self.values)
        self.courses = Courses(builder.models, column, self.usual.biology.measured)
        self.known = list(dict.fromkeys([*self.courses.names, *timeline.known]))
        self.free = {name: self._free(name) for name in assessment.estimate}
        self.sources = self._sources(self.usual.scope)
        with within(f"catch: {assessment.catch}"):
            check_known(self.sources[assessment.catch])
        self.rows, self.follows_curve = self._rows(), self._follows_curve()
        self.starts_unfished = assessment.start.source == UNFISHED or (
            assessment.start.source == "stock"
            and starts_unfished(self.stock, self.usual.scope)
            and not self.stock.start.depletion
        )

        # The sketch's inputs, and the stock as a function of them.
        self.numbers = stacked([self.sketch.given(("numbers", place)) for place in range(len(self.classes))])
        self.data = stacked([self.sketch.given(("data", row)) for row in range(self.rows.size)])
        self.raw = {name: self.sketch.given(name) for name in self.free}
        self.masks = self._masks()
        self.log_recruits = {label: self.sketch.given(("recruits", label)) for label in self.masks}
        lag = self.usual.model.recruit.lag if self.follows_curve else 1
        self.broods = [self.sketch.given(("spawners", year)) for year in range(lag - 1)]
        self.ranges = Ranges(self.sketch, None)
        scope = Scope(self.classes, self.usual.scope.known, self.ranges)
        scope = moved_scope(self.stock, self.values, scope, [*self.free, *self.known], self._value_of)
        models = self.builder.models.branch()
        self.stock_model = models.stock_model(scope, self.usual)
        if self.follows_curve:  # the unfished biomass in a curve then moves with the estimates
            self.stock_model = models.stock_model(scope, replace(self.usual, reference=self.stock_model.reference))
        self.traced_sources = self._sources(scope)
        self.parts = [self._part(label) for label in self.masks]

    def _follows_curve(self) -> bool:
        readers = [self.builder.parameters.readers.get(name, set()) for name in self.free]
        of_no_year = [key for keys in readers if all(key.startswith(OF_NO_YEAR) for key in keys) for key in keys]
        about = self.assessment.recruitment.about
        follows = any(key.startswith(OF_THE_CURVE) for key in of_no_year) if about is None else about == "curve"
        if follows and self.stock.recruitment.local:
            raise InputError(
                "recruitment.about: a fit has one curve for the whole stock, and this stock's is local. Use `mean`."
            )
        if follows and len(self._masks()) > 1:
            raise InputError("by: a recruitment curve joins the sexes, so they cannot be fitted apart. Remove `by`.")
        return follows

    @property
    def noise_sd(self) -> float:
        """Of the stock's own log recruits."""
        noise = self.usual.processes["recruitment"].noise
        return float(noise.innovation_sd / (1 - noise.autocorrelation**2) ** 0.5) if noise else 0.0

    @cached_property
    def recruit_sd(self) -> float:
        """An unfished start means something only if the recruits keep near their mean."""
        default = max(self.noise_sd, USUAL_SD) if self.starts_unfished and self.start_sd < 1 else FLAT_SD
        default = (self.noise_sd or USUAL_SD) if self.follows_curve else default
        sd = self.assessment.recruitment.sd
        return max(default if sd is None else sd, EXACT)

    @property
    def start_sd(self) -> float:
        sd = self.assessment.start.sd
        return max(WEAK * (not self.starts_unfished) if sd is None else sd, EXACT)

    def _free(self, name: str) -> Free:
        with within(f"estimate.{name}"):
            if name not in self.values:
                raise InputError("is an option, or is not set by those chosen. Estimate a parameter.")
            usual = self.usual.scope.known[name]
            units = self.stock.units.get(name, "")
            is_a_guess = bool(self.assessment.means)  # its stock is then only a frame for the data
            return free_parameter(name, self.assessment.estimate[name], usual, units, not self.in_loop, is_a_guess)

    def _value_of(self, name: str, _: Scope) -> Value:
        return self.free[name].value(self.raw[name]) if name in self.free else self.row(Known(name))[0]

    def _sources(self, scope: Scope) -> dict[str, Source]:
        names, quantities = [*self.assessment.fitted, self.assessment.catch], self.usual.biology.measured
        if len(set(names)) < len(names):
            raise InputError("fitted: lists some data twice, or those that `catch` takes as known. Keep one.")
        for name in set(names) - offered_data(self.stock).keys():
            raise InputError(f"{unknown('data', name, offered_data(self.stock))} Add it under the stock's `data`.")
        return {name: build_source(name, self.stock, scope, [*quantities, *OUTCOMES, *COUNTS]) for name in names}

    def _rows(self) -> Rows:
        shapes: dict[Any, Shape] = {CATCH: Shape(len(self.sources[self.assessment.catch].groups))}
        for name in self.assessment.fitted:
            shapes[Values(name)] = shapes[Weights(name)] = Shape(len(self.sources[name].groups))
        shapes |= {Known(name): Shape(1) for name in self.known} | {START: Shape(len(self.classes))}
        if not self.in_loop:
            shared = sum(len(set(each)) for each in self.timeline.periods.values()) + len(self.classes) + 2
            shapes |= {RECRUIT_PRIOR: Shape(3)} | dict.fromkeys((PIN_WEIGHTS, PIN_VALUES, PRIOR_SHIFTS), Shape(shared))
        return Rows(shapes)

    def row(self, name: Any) -> Lanes:
        return self.data[self.rows.slices[name]]

    def _masks(self) -> dict[str, np.ndarray]:
        sexes = np.array([each.sex for each in self.classes])
        if self.assessment.by is None or len(set(sexes)) == 1:
            return {"": np.ones(len(sexes), bool)}
        if not is_by_size(self.sources[self.assessment.catch]):
            raise InputError(
                "by: sex needs the deaths by size as its `catch`, since a total cannot be split. Remove it."
            )
        return {sex: sexes == sex for sex in dict.fromkeys(sexes.tolist())}

    def recruit_sizes(self, scope: Scope, recruits: Mapping[str, Value]) -> Array:
        """So many recruits of each part, by class."""
        written = scope.by_class("recruitment.sizes", self.stock.recruitment.sizes or 0.0)
        written = self.usual.model.recruit.sizes if self.stock.recruitment.local else written
        return reduce(np.add, (without_tails(written * self.masks[label]) * count for label, count in recruits.items()))

    def with_recruits(self, model: Model, recruits: Mapping[str, Value]) -> Model:
        """The model in which one recruit stands for so many of each part."""
        recruit = model.recruit._replace(sizes=self.recruit_sizes(self.stock_model.scope, recruits))
        return model._replace(before=with_recruit(model.before, recruit), after=with_recruit(model.after, recruit))

    def recruiting(self, model: Model, labels: Collection[str]) -> tuple[Model, Conditions]:
        """A model and its year's conditions, with the recruits that are estimated for some parts."""
        recruits = {label: np.exp(self.log_recruits[label]) for label in labels}
        if self.follows_curve:
            return model, Conditions(recruitment=recruits[""], spawners=self.broods[0] if self.broods else None)
        return self.with_recruits(model, recruits), Conditions(recruits=1.0)

    def year_of(self, labels: Sequence[str]) -> KnownYear:
        """One year of some parts, with no other crab."""
        present = np.sum([self.masks[label] for label in labels], axis=0, dtype=float)
        model, conditions = self.recruiting(self.stock_model.model, labels)
        if model.instantaneous and self.assessment.strained_at:
            model = model._replace(max_effort=self.assessment.strained_at)
        catch = self.sources[self.assessment.catch]
        return known_year(model, self.numbers * present, catch, self.row(CATCH), conditions, self.in_loop)

    def fitted_values(self, name: str, year: KnownYear) -> Array:
        source = self.traced_sources[name]
        lacking = set() if source.formula is None else names_in(source.formula) - year.quantities.keys()
        if lacking or (source.counted == "retained" and not year.shortfall):
            raise InputError(
                f"fitted: {name} needs {min(lacking, default='the crab landed')}, which this fit does not have. "
                "Leave it out, or give `catch` as a total."
            )
        return expected(source, year.stock, year.quantities)

    def groups_in(self, name: str, label: str) -> list[int]:
        """Those of a source's values that are of one part."""
        source = self.sources[name]
        if not label:
            return list(range(len(source.groups)))
        counted = (
            np.ones((1, len(self.classes)), bool) if source.formula is not None else np.asarray(source.weights) != 0
        )
        inside, outside = counted[:, self.masks[label]].any(axis=1), counted[:, ~self.masks[label]].any(axis=1)
        if (inside & outside).any() or (source.sample_size is not None and inside.any() and outside.any()):
            raise InputError(
                f"by: the sexes cannot be fitted apart, since {name} joins them. Split it, or remove `by`."
            )
        return np.flatnonzero(inside).tolist()

    def _part(self, label: str) -> Part:
        classes, year = np.flatnonzero(self.masks[label]), self.year_of([label])
        terms = [likelihood.squared(each) for each in year.shortfall]
        for name in self.assessment.fitted:
            values, observed, weights = (
                self.fitted_values(name, year),
                self.row(Values(name)),
                self.row(Weights(name)),
            )
            source = self.traced_sources[name]
            terms += [
                likelihood.term(source, values[at], observed[at], weights[at]) for at in self.groups_in(name, label)
            ]
        if len(terms) == len(year.shortfall):
            raise InputError(f"fitted: no data are of {label}s. Add some, or remove `by`.")
        broods = [*self.broods[1:], year.quantities["spawning_biomass"]] if self.broods else []
        following, pattern = _nodes([*year.stock.numbers[classes], *broods]), self._pattern(label)[classes]
        reached = set(Play([*following, *_nodes(pattern), *_nodes(each[0] for each in terms)]).order)
        free = [each for name, each in self.free.items() if self.raw[name].items.item() in reached]

        mean, own = self.sketch.given(MEAN), self.log_recruits[label]
        if self.in_loop:
            terms.append(likelihood.squared((own - mean) * (1 / self.recruit_sd)))
        else:
            of_own, of_mean, shift = self.row(RECRUIT_PRIOR)
            terms.append(likelihood.squared(own * of_own - mean * of_mean - shift))
        states = _nodes([*self.numbers[classes], *self.broods])
        inputs = states, _nodes([*(self.raw[each.name] for each in free), mean, own]), _nodes(self.data)
        step = Link(self.sketch, inputs, following, _terms(terms), engine_fingerprint())
        shared, start = self._start(label, classes, free, pattern)
        return Part(label, classes, free, shared, Chain(start, step, self._places(free, shared)))

    def _pattern(self, label: str) -> Array:
        """Of the first year's numbers. An unfished one follows the parameters of the first period."""
        if not self.starts_unfished:
            return self.row(START)
        model, start = self.stock_model.model, self.assessment.start
        if self.follows_curve:
            per_recruit = numbers_per_recruit(model)
            unfished = per_recruit * replacing_recruits(model, per_recruit, self.sketch)
        else:
            recruits = np.exp(self.sketch.given(MEAN) + self._mean_over_median)
            unfished = numbers_per_recruit(self.with_recruits(model, {label: 1.0})) * recruits
        formula = f"({start.share}) * {UNFISHED}" if start.source == UNFISHED else self.stock.start.numbers
        return written_numbers(formula, self.stock_model.scope, unfished)

    @property
    def _mean_over_median(self) -> float:
        """Of recruits, as a logarithm."""
        return min(self.recruit_sd, 1.0) ** 2 / 2

    def _start(self, label: str, classes: np.ndarray, free: list[Free], pattern: Array) -> tuple[list[Shared], Link]:
        parameters, size_sd = SharedParameters(self.sketch), self.assessment.start.size_sd
        for each in free:
            labels = self.timeline.periods[each.name]
            with within(f"estimate.{each.name}"):
                held = held_periods(self.assessment.estimate[each.name], labels, self.timeline.years)
                for period in dict.fromkeys(labels):
                    raw = self.raw[each.name] if period == labels[0] else None
                    parameters.estimated(each, period, held.get(period), raw)
        scale = parameters.normal(Shared(SCALE, "", 0.0, self.start_sd), 0.0)
        sizes = [in_words((self.classes[at].sex, f"{self.classes[at].lower:g}")) for at in classes]
        freed = dict.fromkeys(sizes) if size_sd else ()
        deviations = {size: parameters.normal(Shared(SIZES, size, 0.0, size_sd), 0.0) for size in freed}
        parameters.normal(*self._mean_recruits(label), self.sketch.given(MEAN))
        numbers = [each * np.exp(scale + deviations.get(size, 0.0)) for each, size in zip(pattern, sizes, strict=True)]

        residuals = parameters.residuals
        for place, raw in enumerate(() if self.in_loop else parameters.raw):
            residuals[place][-1] = residuals[place][-1] - self.row(PRIOR_SHIFTS)[place]
            residuals[place].append(raw * self.row(PIN_WEIGHTS)[place] - self.row(PIN_VALUES)[place])
        terms = _terms([likelihood.squared(each) for own in residuals for each in own])
        state = _nodes([*numbers, *self._first_broods(numbers, scale)])
        link = Link(self.sketch, ([], parameters.inputs, _nodes(self.data)), state, terms, engine_fingerprint())
        return parameters.shared, link

    def _mean_recruits(self, label: str) -> tuple[Shared, float]:
        """The parameter, and the centre of its prior."""
        if self.follows_curve:
            noise = self.usual.processes["recruitment"].noise
            centre = -(noise.bias_correction if noise else 0.0) * self.recruit_sd**2 / 2
            return Shared(MEAN, "", centre, EXACT), centre
        log_mean = float(np.log(self.usual_recruits[label]))
        return Shared(MEAN, "", log_mean, self.assessment.recruitment.mean_sd), log_mean - self._mean_over_median

    def _first_broods(self, numbers: list[Any], scale: Value) -> list[Value]:
        """The spawners before the first year: the stock's own where that year is its start, and else the first's."""
        if not self.broods:
            return []
        if self.in_loop and self.assessment.start.source == "stock" and not self.starts_unfished:
            return list(self.usual.start.spawning_history * np.exp(scale))
        year = steady_year(without_bycatch(self.stock_model.model), stacked(numbers), 0.0, 0.0)
        return [year.measured["spawning_biomass"]] * len(self.broods)

    def _places(self, free: list[Free], shared: list[Shared]) -> np.ndarray:
        steps, place = len(self.timeline.years), {each[:2]: at for at, each in enumerate(shared)}
        if len(shared) + steps > MAX_PARAMETERS:
            raise InputError(
                f"it has {len(shared) + steps} parameters with its recruitments, over the limit of {MAX_PARAMETERS}. "
                "Use fewer years or periods, or set start.size_sd to 0."
            )
        by_year = [[place[each.name, period] for period in self.timeline.periods[each.name]] for each in free]
        return np.transpose([*by_year, np.full(steps, len(shared) - 1), len(shared) + np.arange(steps)])

    def parts_with(self, name: str) -> list[Part]:
        return [part for part in self.parts if self.free[name] in part.free]

    def check_reach(self) -> None:
        for name in self.free:
            parts = self.parts_with(name)
            if not parts:
                raise InputError(
                    f"estimate.{name}: changes nothing that is fitted, so the data cannot determine it. Remove it."
                )
            if len(parts) > 1:
                raise InputError(
                    f"estimate.{name}: affects both sexes, which are fitted apart. Give each its own, or remove `by`."
                )

    @cached_property
    def usual_recruits(self) -> dict[str, float]:
        """Of each part, as the stock has them. A curve with no equilibrium leaves a guess."""
        recruits = 0.2 * float(np.sum(self.usual.start.numbers))
        with suppress(InputError):
            recruits = self.usual.reference.mean_recruits
        shares = {label: float(self.usual.model.recruit.sizes[mask].sum()) for label, mask in self.masks.items()}
        for label in (label for label, share in shares.items() if not share):
            raise InputError(f"by: the stock's recruitment.sizes has no {label}s. Give them a share.")
        return {label: recruits * share for label, share in shares.items()}

    def enter(self, data: np.ndarray, name: str, values: np.ndarray, spread: Any = None) -> None:
        """Write observations into `data`. Both end in row by lane, and NaN is a value that is missing."""
        rows = self.rows.slices
        if name == self.assessment.catch:
            data[..., rows[CATCH], :] = np.nan_to_num(values)
            return
        source = self.sampled_as(name, data)
        own = source.sd if source.sample_size is None else source.sample_size
        pair = likelihood.encoded(source, values, own if spread is None else spread)
        data[..., rows[Values(name)], :], data[..., rows[Weights(name)], :] = pair

    def sampled_as(self, name: str, data: np.ndarray) -> Source:
        """A source with its error in each year and lane of `data`, where that is known to change."""
        traced, known = self.traced_sources[name], [each[..., None, :] for each in self.known_in(data)]
        varying = {}
        for key in ("sd", "sample_size", "added"):
            if isinstance(value := getattr(traced, key), Lanes):
                play = Play([value.items.item()], self.known_inputs)
                if not any(node.operation == "given" for node in play.order):  # or else it is estimated
                    varying[key] = play(None, known)[0]
        return self.sources[name]._replace(**varying)

    def enter_known(self, data: np.ndarray, name: str, values: np.ndarray) -> None:
        data[..., self.rows.slices[Known(name)].start, :] = values

    def known_in(self, data: np.ndarray) -> list[np.ndarray]:
        """The values of `known_inputs`."""
        return [data[..., self.rows.slices[Known(name)].start, :] for name in self.known]

    @property
    def known_inputs(self) -> list[Node]:
        return _nodes(self.row(Known(name))[0] for name in self.known)

    def without_data(self, data: np.ndarray) -> None:
        for name, source in self.sources.items():
            self.enter(data, name, np.full((len(source.groups), 1), np.nan), 1.0)

    def pattern_from(self, values: np.ndarray) -> np.ndarray:
        """Class by lane, from a survey's values. Classes that it joins, or does not see, keep the stock's
        proportions."""
        weights, usual = np.asarray(self.start_source.weights), np.asarray(self.usual.start.numbers)
        usual = np.maximum(usual, 1e-6 * usual.max())
        group, seen = (weights != 0).argmax(axis=0), (weights != 0).any(axis=0)
        ratios = values / (weights * usual).sum(axis=1)[:, None]
        return usual[:, None] * np.where(seen[:, None], ratios[..., group, :], ratios.mean(axis=-2, keepdims=True))

    @property
    def starts_from_a_survey(self) -> bool:
        return self.assessment.start.source not in ("stock", UNFISHED)

    @property
    def start_source(self) -> Source:
        name = self.assessment.start.source
        surveys = {
            each: self.sources[each] for each in self.assessment.fitted if self.sources[each].counted == "surveyed"
        }
        by_size = [each for each, source in surveys.items() if is_by_size(source) and source.sample_size is None]
        if name not in by_size:
            raise InputError(f"start.from: {unknown('survey of numbers by size', name, ['stock', UNFISHED, *by_size])}")
        return self.sources[name]

    @property
    def inputs(self) -> list[Node]:
        """What `reading` gives values for."""
        raw = [self.raw[each.name] for part in self.parts for each in part.free]
        return _nodes([*self.numbers, *self.broods, *raw, *self.log_recruits.values()])

    def reading(self, points: Sequence[np.ndarray], states: Sequence[np.ndarray], step: Any) -> list[np.ndarray]:
        """The inputs in a year, from each part's parameters and states. The first axis of those is theirs."""
        numbers = {
            at: row
            for part, state in zip(self.parts, states, strict=True)
            for at, row in zip(part.classes, state, strict=False)
        }
        slots = [point[part.chain.places[step].T] for part, point in zip(self.parts, points, strict=True)]
        raw = [row for rows in slots for row in rows[:-2]]
        broods = states[0][len(self.parts[0].classes) :]
        return [*(numbers[at] for at in sorted(numbers)), *broods, *raw, *(rows[-1] for rows in slots)]
