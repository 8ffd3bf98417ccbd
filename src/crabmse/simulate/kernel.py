"""The kernel: the model's year, the rule and the tallies, compiled into one loop over many runs."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from crabmse.files import engine_fingerprint
from crabmse.inputs.rule import Rule
from crabmse.lanes.loop import Loop
from crabmse.lanes.packing import Packed, unpack
from crabmse.lanes.ports import Frame, Ports, Rows, Written
from crabmse.model import stages
from crabmse.model.parts import Allowed, Value
from crabmse.model.year import one_year
from crabmse.plan.program import Program
from crabmse.simulate import tallies
from crabmse.simulate.rule import compiled_rule

CLOSED = 1  # the place of that flag. The first says whether the stock is below the limit
_kernels: dict[tuple[str, Rule], Loop] = {}


def kernel_for(program: Program, packed: Packed, rule: Rule) -> Loop:
    """One kernel serves every program of the same structure."""
    if (packed.structure, rule) not in _kernels:
        identity = [engine_fingerprint(), packed.structure, rule.identity]
        offered = (*program.model.estimates, *stages.seen_by_rules())

        def step(frame: Frame) -> Written:
            return _year(frame, unpack(program, frame.table), rule, compiled_rule(rule, offered))

        kernel = Loop(identity, _ports(program, rule), step, len(packed.table))
        if not kernel.is_compiled:
            compiled_rule(rule, offered)  # outside the kernel, where its errors can point at the user's lines
        _kernels[packed.structure, rule] = kernel
    return _kernels[packed.structure, rule]


def _ports(program: Program, rule: Rule) -> Ports:
    return Ports(
        settings=Rows([*rule.parameters, "limit"]),
        inputs=Rows(program.streams),
        sums=Rows(list(tallies.restarted(program))),
        totals=Rows(list(tallies.carried(program))),
        state=Rows(stages.shapes(program.model)),
        records=Rows(program.yearly),
    )


def _year(frame: Frame, program: Program, rule: Rule, compiled: Callable[..., Any]) -> Written:
    def apply_rule(estimates: dict[str, Value]) -> Allowed:
        parameters = [frame.settings[name] for name in rule.parameters]
        return Allowed(*frame.apply(compiled, [*estimates.values(), *parameters]))

    year, limit = one_year(program.model, frame.step, frame.state, frame.inputs, apply_rule), frame.settings["limit"]
    counted = tallies.tally(program, frame.tallies, {**year.quantities, "year": frame.step}, year.mishaps, limit)
    first_fault = frame.tallies["fault"]
    counted["fault"] = np.where(_is_sound(year.limits), first_fault, np.minimum(first_fault, frame.step))
    return Written(
        tallies=counted,
        state=year.state,
        records={name: year.quantities[name] for name in program.yearly},
        flags=[year.quantities["spawning_biomass"] < limit, year.quantities["closed"]],
    )


def _is_sound(limits: Allowed) -> Value:
    """No limit is negative or NaN, and one is finite. A division by zero would leave none that is."""
    tests: list[Any] = [limit >= 0 for limit in limits.given]
    return reduce(np.bitwise_and, tests, limits.smallest < np.inf)
