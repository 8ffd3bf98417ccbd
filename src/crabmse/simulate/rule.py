"""Compile a harvest rule, and explain it when that fails."""

import inspect
import re
from collections import namedtuple
from functools import cache
from math import inf
from types import FunctionType
from typing import Any

from crabmse.building.observation import EFFECTIVE
from crabmse.errors import InputError
from crabmse.inputs.rule import Rule
from crabmse.rules import Limits


def _limits(weight: float = inf, numbers: float = inf, dead_numbers: float = inf, effort: float = inf) -> Limits:
    """numba cannot leave out a named tuple's fields, but it can a function's arguments."""
    return Limits(float(weight), float(numbers), float(dead_numbers), float(effort))


@cache
def compiled_rule(rule: Rule, offered: tuple[str, ...], memory: tuple[tuple[str, int], ...] = ()) -> Any:
    """A numba function of the estimates named in `offered`, their past as far back as `memory` says, and the rule's
    parameters."""
    import numba
    from numba import types

    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": True}
    jit, function = numba.njit(**options), rule.load()
    names = dict(function.__globals__)
    for name, value in names.items():  # the file's other functions, so that the rule can call them
        plain = getattr(value, "py_func", value)
        if inspect.isfunction(plain) and plain.__globals__ is function.__globals__:
            names[name] = jit(FunctionType(plain.__code__, names, name, plain.__defaults__, plain.__closure__))
        elif value is Limits:
            names[name] = jit(_limits)
    compiled = names[rule.function]
    estimates: Any = types.NamedUniTuple(types.float64, len(offered), namedtuple("Estimates", offered))
    if memory:
        series = [types.UniTuple(types.float64, years + 1) for _, years in memory]
        past = types.BaseTuple.from_types(series, namedtuple("Past", [name for name, _ in memory]))
        estimates = types.NamedTuple([*estimates.types, past], namedtuple("Estimates", [*offered, "past"], rename=True))
    try:
        compiled.compile((estimates, *[types.float64] * len(rule.parameters)))
    except Exception as error:
        raise InputError(_explain(rule, offered, error)) from None
    returned = compiled.nopython_signatures[0].return_type
    parts = list(returned) if getattr(returned, "instance_class", None) is Limits else [returned]
    if not all(isinstance(part, types.Float | types.Integer) for part in parts):
        raise InputError(
            f"{rule.file}, line {function.__code__.co_firstlineno}: {rule.function} must return a quota in t on "
            f"every path, or Limits(...) on every path, but it can return {returned}."
        )
    return compiled


def _explain(rule: Rule, offered: tuple[str, ...], error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    found = re.search(rf'{re.escape(rule.file)}", line (\d+)', text)
    line = int(found[1]) if found else rule.load().__code__.co_firstlineno
    reason = next(
        (each for each in text.splitlines() if each.strip() and not each.startswith("Failed in")), repr(error)
    )
    if missing := re.search(r"Unknown attribute '(\w+)' of type (Estimates|Past)", text):
        name = min(rule.recalls, default="past") if missing[1] == "past" else missing[1]
        reason = f"the stock has no estimate '{name}'. It offers: {', '.join(offered)}, catch, cpue and any `data`."
        if missing[1] == "calendar_year":
            reason += " Give the stock or the study a first_year."
        if missing[1] == EFFECTIVE:
            reason += (
                " That is the biomass of the mature females that the males can mate, and a spawning biomass of males "
                "cannot stand in for it. Measure it, and add it under observation.estimates."
            )
    else:
        reason = f"{reason.strip().rstrip('.:')}. A rule may use arithmetic, if, for, min, max and the math module."
    code = rule.source.splitlines()[line - 1].strip()
    return f"{rule.file}, line {line} (`{code}`): {rule.function} does not compile: {reason}"
