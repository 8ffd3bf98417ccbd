"""Trace a case's year, and keep all that reaches a result. Two cases with the same outline have the same results."""

from contextlib import suppress
from typing import Any

import numpy as np

from crabmse.building.builder import Variant
from crabmse.errors import InputError
from crabmse.inputs import rule as written
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.study import Simulation
from crabmse.lanes import Lanes, Node, Outlines, Play, Sketch, Trace, Value, items_in, substitute
from crabmse.model import stages
from crabmse.model.equilibrium import edited
from crabmse.model.keys import Fitted, LastYear
from crabmse.model.parts import Allowed, Measure, Model, Molt, Step, error_names
from crabmse.model.quotas import SCALE
from crabmse.model.year import Rule, Year, one_year
from crabmse.parameters.varying import VaryingInputs
from crabmse.plan.estimation_model import EstimationModel, estimation_model_of
from crabmse.plan.grid import Case, Grid
from crabmse.plan.program import BELOW, Program, contents, from_managers, sketched_program, unfished


class Reach:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._study, self._outlines = grid, grid.study.of_kind(Simulation), Outlines()
        self._traced: dict[object, tuple[Case, object]] = {}

    def differ(self, one: Case, other: Case) -> bool:
        """Whether their results could."""
        return self._outline(one) != self._outline(other)

    def _outline(self, case: Case) -> object:
        variant = case.variant
        key: object = id(case)
        if case.rule and not variant.sketched:  # cases that were built alike need one trace
            program, taken = sketched_program(self._study, variant, None), _taken(case.rule)
            arguments = [self._grid.from_stock(case, name) for name in taken]
            key = contents((program, variant.start, variant.limit_biomass, variant.processes, *arguments)), case.rule
        if key not in self._traced:
            self._traced[key] = case, self._year(case)
        return self._traced[key][1], self._pristine(case), self._assessment(case)

    def _year(self, case: Case) -> object:
        variant, inputs = case.variant.sketched() if case.variant.sketched else (case.variant, None)
        program, sketch = sketched_program(self._study, variant, inputs), inputs.sketch if inputs else Sketch()
        sketch.loops = program.loops
        state, year = self._traced_year(case, variant, program, sketch, inputs)
        reached = _results(program, year) + items_in(variant.limit_biomass.value) * self._grid.uses_stocks_limit()
        following = {name: items_in(1.0 * each) for name, each in year.state.items()}
        sketch.loops = False

        # What is carried counts only if a result reads it, in however many years.
        start, firsts = substitute(variant.start, self._outlines.as_numbers), {}
        needed = set(Play(reached).order)
        while waiting := [name for name in state if name not in firsts and needed.intersection(items_in(state[name]))]:
            for name in waiting:
                first = stages.carried(program.model)[name].first(start, lambda _, count: np.ones((count, 1)))
                firsts[name] = contents(first)
                reached += following[name]
                needed |= set(Play(reached, list(needed)).order)

        usual = [case.variant.scope.known.get(name) for name in case.variant.varying]  # the centres of draws
        processes = [
            contents(substitute(variant.processes[name], self._outlines.as_numbers)) for name in program.random
        ]
        return self._outlines.of(reached), firsts, usual, processes

    def _traced_year(
        self, case: Case, variant: Variant, program: Program, sketch: Sketch, inputs: VaryingInputs | None
    ) -> tuple[dict[Any, Lanes], Year]:
        trace = Trace(sketch)
        state = {name: trace.given(name, shape) for name, shape in stages.shapes(program.model).items()}
        if inputs:
            state |= {"numbers": inputs.numbers} | {LastYear(name): each for name, each in inputs.recalled.items()}
        random = {name: trace.given((name, variant.processes[name]), shape) for name, shape in program.streams.items()}
        rule = self._rule(case, variant, trace, state)
        return state, one_year(
            _with_quick_molts(program.model, trace), sketch.given("the year"), state, random | program.random, rule
        )

    def _rule(self, case: Case, variant: Variant, trace: Trace, state: dict[Any, Lanes]) -> Rule:
        """It is taken to use all that it names."""
        rule = case.rule
        assert rule is not None
        arguments = [
            state[Fitted(name, "argument")] if Fitted(name, "argument") in state else from_managers(variant, name)
            for name in _taken(rule)
            if self._grid.from_stock(case, name) is not None
        ]

        def limits(estimates: dict[str, Value], past: dict[str, list[Value]]) -> Allowed:
            read = [1.0 * each for name, each in estimates.items() if name in (*rule.reads, SCALE)]
            recalled = [1.0 * each for name, years in past.items() if name in rule.recalls for each in years]
            return Allowed(trace.opaque("rule", (*read, *recalled, *arguments)))

        return limits

    def _pristine(self, case: Case) -> object:
        relative, variant = self._grid.relative_settings(), case.variant
        sets_limit = "limit" in relative or (
            self._grid.uses_stocks_limit() and variant.limit_biomass.kind == "pristine"
        )
        models = [variant.managers] * bool(relative - {"limit"}) + [variant.limit] * sets_limit
        return [unfished(each)[0] for each in models]

    def _assessment(self, case: Case) -> object:
        estimation: EstimationModel | None = estimation_model_of(self._study, case)
        if estimation is None:
            return None
        estimator = estimation.estimator
        links = [link for part in estimator.parts for link in (part.chain.start, part.chain.step)]
        plays = [*(link.function.play for link in links), estimation.estimates.play, estimator.courses.play]
        spreads = [(each.sd, each.sample_size, each.added) for each in estimator.sources.values()]
        delays = [case.variant.model.sources[name].delay for name in estimator.sources]
        priors = contents((estimator.usual.start.numbers, estimator.usual_recruits))
        return [self._outlines.of(each.wanted) for each in plays], spreads, delays, priors


def _taken(rule: written.Rule) -> list[str]:
    """The arguments that it may take from the stock."""
    return [name for name, each in rule.parameters.items() if each.default is None and rule.uses(name)]


def _with_quick_molts(model: Model, trace: Trace) -> Model:
    def edit(step: Step) -> Step:
        return (
            Molt((trace.product(step.factors),))
            if isinstance(step, Molt) and not isinstance(step.factors[0], tuple)
            else step
        )

    return edited(model, edit)


def _results(program: Program, year: Year) -> list[Node | float]:
    known: dict[str, Any] = program.parameters | year.quantities | stages.dates(program.model, year.estimates["year"])
    names = [
        "yield",
        "spawning_biomass",
        "closed",
        *program.means,
        *(each for each in program.yearly_totals if each != BELOW),
    ]
    conditions = [evaluate(each, known) for each in (*program.events.values(), *program.milestones.values())]
    fitted = [part for name in program.fitted for part in (year.data[name].values, year.data[name].exists)]
    fitted += [known[name] for name in error_names(program.model.judged_on)]
    mishaps = [each for name, each in year.mishaps.items() if name != "not_converged"]  # any solve reaches that one
    kept = [
        *(known[name] for name in names),
        *mishaps,
        *conditions,
        *fitted,
        program.collapse_below,
        *year.by_area.values(),
    ]
    return items_in(tuple(1.0 * each for each in kept))


def moves_the_crab(grid: Grid, index: int, key: str, values: list[float | str]) -> bool:
    """Most settings change the crab themselves, which takes no trace to see."""
    seen = set()
    for value in values:
        with suppress(InputError):
            nature = grid.nature(index, {key: value})
            steps = tuple(step for step in nature.model.steps if not isinstance(step, Measure))
            seen.add(contents((steps, nature.model.weight, nature.start.numbers, nature.processes["recruitment"])))
        if len(seen) > 1:
            return True
    return False
