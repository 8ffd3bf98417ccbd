"""Trace a case's year, and keep all that reaches a result. Two cases with the same outline have the same results."""

from contextlib import suppress
from typing import Any, cast

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs import rule as written
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.study import Simulation
from crabmse.lanes.graph import Node
from crabmse.lanes.outline import OneRound, Outlines, Product, items_in, opaque
from crabmse.lanes.packing import substitute
from crabmse.lanes.ports import Shape
from crabmse.lanes.sketch import Sketch, in_order
from crabmse.lanes.values import Lanes, Value
from crabmse.model import stages
from crabmse.model.build import Variant
from crabmse.model.equilibrium import edited
from crabmse.model.management import judged_names
from crabmse.model.parts import Allowed, Array, Measure, Model, Molt, Step
from crabmse.model.variation import Variation
from crabmse.model.year import Rule, Year, one_year
from crabmse.plan.assessor import Assessor, assessor_of
from crabmse.plan.grid import Case, Grid
from crabmse.plan.program import Program, contents, from_managers, sketched_program, unfished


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
        if case.rule and not variant.changing:  # cases that were built alike need one trace
            program, taken = sketched_program(self._study, variant, None), _taken(case.rule)
            arguments = [self._grid.from_stock(case, name) for name in taken]
            key = contents((program, variant.start, variant.limit, variant.processes, *arguments)), case.rule
        if key not in self._traced:
            self._traced[key] = case, self._year(case)
        return self._traced[key][1], self._pristine(case), self._assessment(case)

    def _year(self, case: Case) -> object:
        variant, variation = case.variant.changing() if case.variant.changing else (case.variant, None)
        program, sketch = sketched_program(self._study, variant, variation), variation.sketch if variation else Sketch()
        state, year = self._traced_year(case, variant, program, sketch, variation)
        reached = _results(program, year) + items_in(variant.limit.value) * self._grid.uses_stocks_limit()

        # What is carried counts only if a result reads it, in however many years.
        start, firsts = substitute(variant.start, self._outlines.as_numbers), {}
        needed = set(in_order(reached, lambda _: False))
        while waiting := [name for name in state if name not in firsts and needed.intersection(items_in(state[name]))]:
            for name in waiting:
                first = stages.carried(program.model)[name].first(start, lambda _, count: np.ones((count, 1)))
                firsts[name] = contents(first)
                reached += items_in(1.0 * year.state[name])
                needed |= set(in_order(reached, needed.__contains__))

        usual = [case.variant.scope.known.get(name) for name in case.variant.varying]  # the centres of draws
        processes = [
            contents(substitute(variant.processes[name], self._outlines.as_numbers)) for name in program.random
        ]
        return self._outlines.of(reached), firsts, usual, processes

    def _traced_year(
        self, case: Case, variant: Variant, program: Program, sketch: Sketch, variation: Variation | None
    ) -> tuple[dict[str, Lanes], Year]:
        def given(name: object, shape: Shape) -> Lanes:
            nodes = [sketch.given((name, place)).items.item() for place in range(shape.length or 1)]
            return Lanes(sketch, nodes[0] if shape.length is None else nodes[: shape.length])

        state = {name: given(name, shape) for name, shape in stages.shapes(program.model).items()}
        if variation:
            state |= {"numbers": variation.numbers} | {
                f"last {name}": each for name, each in variation.recalled.items()
            }
        random = {name: given((name, variant.processes[name]), shape) for name, shape in program.streams.items()}
        sketch.emitter = OneRound(sketch)
        rule = self._rule(case, variant, sketch, state)
        return state, one_year(
            _with_quick_molts(program.model, sketch), sketch.given("the year"), state, random | program.random, rule
        )

    def _rule(self, case: Case, variant: Variant, sketch: Sketch, state: dict[str, Lanes]) -> Rule:
        """It is taken to use all that it names."""
        rule = case.rule
        assert rule is not None
        arguments = [
            state[f"assessed argument {name}"] if f"assessed argument {name}" in state else from_managers(variant, name)
            for name in _taken(rule)
            if self._grid.from_stock(case, name) is not None
        ]

        def limits(estimates: dict[str, Value], past: dict[str, list[Value]]) -> Allowed:
            read = [1.0 * each for name, each in estimates.items() if name in rule.reads]
            recalled = [1.0 * each for name, years in past.items() if name in rule.recalls for each in years]
            return Allowed(opaque(sketch, "rule", (*read, *recalled, *arguments)))

        return limits

    def _pristine(self, case: Case) -> object:
        relative, variant = self._grid.relative_settings(), case.variant
        sets_limit = "limit" in relative or (self._grid.uses_stocks_limit() and variant.limit.kind == "pristine")
        pictures = [variant.managers] * bool(relative - {"limit"}) + [variant.judges] * sets_limit
        return [unfished(each)[0] for each in pictures]

    def _assessment(self, case: Case) -> object:
        assessor: Assessor | None = assessor_of(self._study, case)
        if assessor is None:
            return None
        estimator = assessor.estimator
        links = [link for part in estimator.parts for link in (part.chain.start, part.chain.step)]
        plays = [*(link.function.play for link in links), assessor.belief.play, estimator.courses.play]
        spreads = [(each.sd, each.sample_size, each.added) for each in estimator.sources.values()]
        priors = contents((estimator.usual.start.numbers, estimator.usual_recruits))
        return [self._outlines.of(each.wanted) for each in plays], spreads, priors


def _taken(rule: written.Rule) -> list[str]:
    """The arguments that it may take from the stock."""
    return [name for name, each in rule.parameters.items() if each.default is None and rule.uses(name)]


def _with_quick_molts(model: Model, sketch: Sketch) -> Model:
    def edit(step: Step) -> Step:
        return Molt((cast(Array, Product(sketch, step.factors)),)) if isinstance(step, Molt) else step

    return edited(model, edit)


def _results(program: Program, year: Year) -> list[Node | float]:
    known: dict[str, Any] = program.parameters | year.quantities | stages.dates(program.model, year.estimates["year"])
    names = ["yield", "spawning_biomass", "closed", *program.means, *program.yearly]
    conditions = [evaluate(each, known) for each in (*program.events.values(), *program.milestones.values())]
    fitted = [part for name in program.fitted for part in year.data[name]]
    fitted += [known[name] for name in judged_names(program.model.judged)]
    mishaps = [each for name, each in year.mishaps.items() if name != "not_converged"]  # any solve reaches that one
    kept = [*(known[name] for name in names), *mishaps, *conditions, *fitted, program.collapse_below]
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
