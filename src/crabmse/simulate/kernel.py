"""The kernel: the model's year, the rule and the tallies, compiled into one loop over many runs."""

from collections.abc import Callable
from functools import reduce
from typing import Any, cast

import numpy as np

from crabmse.files import engine_fingerprint
from crabmse.inputs.rule import Rule
from crabmse.lanes import SINGLE, Frame, Lanes, Loop, Packed, PausingLoop, Ports, Rows, Shape, Written, unpack
from crabmse.model import stages
from crabmse.model.keys import Drawn, Fitted
from crabmse.model.management_procedure import parameters_in
from crabmse.model.parts import Allowed, Value
from crabmse.model.quotas import SCALE
from crabmse.model.year import one_year
from crabmse.plan.grid import RUNS_OWN
from crabmse.plan.plain_rule import arguments_of
from crabmse.plan.program import BELOW, BY_AREA, IN_AREA, Program
from crabmse.plan.varying import BY_RUN, BY_YEAR
from crabmse.simulate import tallies
from crabmse.simulate.rule import compiled_rule

IS_BELOW, IS_CLOSED = range(2)  # the flags
TABLE = "the lane's table"
_kernels: dict[tuple[str, Rule, bool], Loop] = {}


def kernel_for(program: Program, packed: Packed, rule: Rule, own_tables: bool = False) -> Loop:
    """One kernel serves every program of the same structure. With `own_tables`, several of them at once."""
    key = packed.structure, rule, own_tables
    if key not in _kernels:
        identity = [engine_fingerprint(), packed.structure, rule.identity, own_tables]

        def step(frame: Frame) -> Written:
            table = frame.settings[TABLE] if own_tables else frame.table
            return _year(frame, unpack(program, table), rule, _rule_for(program, rule))

        ports = _ports(program, rule, {TABLE: Shape(len(packed.table))} if own_tables else {})
        _kernels[key] = (PausingLoop if program.pauses else Loop)(identity, ports, step, len(packed.table))
    return _kernels[key]


def compile_kernel(kernel: Loop, program: Program, rule: Rule) -> None:
    if not kernel.is_compiled:
        _rule_for(program, rule)  # outside the kernel, where its errors can point at the user's lines
    kernel.compile()


def _rule_for(program: Program, rule: Rule) -> Callable[..., Any]:
    return compiled_rule(rule, stages.seen_by_rules(program.model), tuple(program.model.memory.items()))


def _ports(program: Program, rule: Rule, more_settings: dict[str, Shape]) -> Ports:
    inputs, state = dict(program.streams), stages.shapes(program.model)
    if program.varying:
        inputs[BY_YEAR], state[BY_RUN] = Shape(program.varying.by_year), Shape(program.varying.by_run)
    drawn = {Drawn(name): Shape(len(program.model.sources[name].groups)) for name in program.fitted}
    by_area = {
        name + IN_AREA: Shape(program.model.area_count) for name in BY_AREA if program.yearly != program.yearly_totals
    }
    return Ports(
        settings=Rows(
            dict.fromkeys(rule.parameters, Shape(in_double=program.arithmetic is SINGLE))
            | {"limit": Shape()}
            | more_settings
        ),
        inputs=Rows(inputs),
        sums=Rows(tallies.sum_shapes(program)),
        totals=Rows(list(tallies.carried(program))),
        state=Rows(state),
        records=Rows(dict.fromkeys(program.yearly_totals, Shape()) | by_area | drawn),
        loops=program.loops,
        arithmetic=program.arithmetic,
    )


def _year(frame: Frame, program: Program, rule: Rule, compiled: Callable[..., Any]) -> Written:
    settings: dict[str, Any] = dict(frame.settings)
    if program.varying:
        program = program.varying.filled(program, cast(Lanes, program.constants), frame)
    arguments = [name for name in rule.parameters if Fitted(name, "argument") in program.model.fitted]
    for name, own in (program.own | {name: frame.state[Fitted(name, "argument")] for name in arguments}).items():
        settings[name] = np.where(settings[name] > RUNS_OWN, settings[name], own)

    read = rule.reads

    def apply_rule(estimates: dict[str, Value], past: dict[str, list[Value]]) -> Allowed:
        # A sum over many classes is worked out only for a rule that reads it.
        now = [
            each if name in read or not program.loops else np.nan for name, each in estimates.items() if name != SCALE
        ]
        seen = [*now, *(value for values in past.values() for value in values)]
        return Allowed(*frame.apply(compiled, [*seen, *arguments_of(rule, settings, estimates)]))

    count = frame.step if program.history_years is None else frame.step - program.history_years
    settings |= parameters_in(program.model, count)
    year = one_year(program.model, count, frame.state, {**frame.inputs, **program.random}, apply_rule)
    quantities = program.parameters | year.quantities | stages.dates(program.model, count)
    if BELOW in program.yearly:
        quantities[BELOW] = quantities["spawning_biomass"] < settings["limit"]
    drawn = {Drawn(name): np.where(year.data[name].exists, year.data[name].values, np.nan) for name in program.fitted}
    counted = tallies.tally(program, frame.tallies, quantities, year.mishaps, settings["limit"], year.by_area)
    first_fault = frame.tallies["fault"]
    counted["fault"] = np.where(_is_sound(year.limits), first_fault, np.minimum(first_fault, count))
    return Written(
        tallies=counted,
        state=year.state,
        records={name: quantities[name] for name in program.yearly_totals}
        | {name + IN_AREA: each for name, each in year.by_area.items()}
        | drawn,
        flags=[quantities["spawning_biomass"] < settings["limit"], quantities["closed"]],
    )


def _is_sound(limits: Allowed) -> Value:
    """No limit is negative or NaN, and one is finite. A division by zero would leave none that is."""
    tests: list[Any] = [limit >= 0 for limit in limits.given]
    is_sound = reduce(np.bitwise_and, tests, limits.smallest < np.inf)
    return np.min(1.0 * is_sound) if np.ndim(is_sound) else is_sound
