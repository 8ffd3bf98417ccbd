"""Compile a kernel once for each structure of stock, rule and CPU, and keep it on disk.

numba's own cache misses edits in other modules and races on shared file systems. So each kernel has a folder
of its own, named by a hash of all that goes into it, and one process at a time fills it. Where that folder cannot
be written, numba would turn to one of its own choosing. The kernel is then compiled afresh and not kept.
"""

import inspect
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from importlib.metadata import version
from math import inf
from pathlib import Path
from pickle import UnpicklingError
from types import FunctionType
from typing import Any

from crabmse.errors import InputError, RunError
from crabmse.files import PACKAGE, cache_folder, code_fingerprint, fingerprint, locked
from crabmse.inputs.rule import Rule
from crabmse.model.build import EFFECTIVE
from crabmse.plan.program import Program
from crabmse.plan.shards import ENGINE
from crabmse.rules import Limits

WIDTH = 16  # lanes in a block: two AVX-512 vectors, so that one works while the other waits

_loaded: dict[str, Any] = {}


@cache
def cpu() -> tuple[str, str]:
    """The processor's name and features, as numba will target them."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)
    return name, binding.get_host_cpu_features().flatten() if features is None else features


@cache
def _machine() -> str:
    return fingerprint(code_fingerprint(*ENGINE), version("numba"), cpu(), str(PACKAGE), WIDTH)


def _folder(*identity: object) -> Path:
    return cache_folder() / fingerprint(_machine(), identity)


@contextmanager
def _filling(folder: Path) -> Iterator[None]:
    """Point numba's cache at `folder`, and while that is empty keep other processes waiting."""
    from numba.core import config

    folder.mkdir(parents=True, exist_ok=True)
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
    try:
        with nullcontext() if (folder / "ready").exists() else locked(folder / "lock", wait=True):
            yield
            (folder / "ready").touch()
    finally:
        config.CACHE_DIR = before  # type: ignore[attr-defined]


def _compiled(folder: Path, function: Callable[[], Any], signature: Callable[[], Any], **options: Any) -> Any:
    if folder.name not in _loaded:
        import numba

        options["error_model"] = "numpy"
        with suppress(OSError, EOFError, UnpicklingError), _filling(folder):
            kept = numba.njit(**options)(function())
            with suppress(RuntimeError):  # numba found no folder at all that it can write
                kept.enable_caching()
            if not Path(kept.stats.cache_path or "/").is_relative_to(folder):
                raise OSError("the folder cannot be written")
            kept.compile(signature())
            kept.disable_compile()
            _loaded[folder.name] = kept
        if folder.name not in _loaded:
            _loaded[folder.name] = numba.njit(signature(), **options)(function())
    return _loaded[folder.name]


def helper(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a plain numba function on first use, through the same cache."""

    def wrap(function: Callable[..., Any]) -> Callable[..., Any]:
        compiled = cache(lambda: _compiled(_folder(function.__name__), lambda: function, lambda: signature))
        return lambda *arguments: compiled()(*arguments)

    return wrap


def is_compiled(structure: str, rule: Rule) -> bool:
    return (_folder(structure, rule.identity) / "ready").exists()


class Kernel:
    """Compiled code that is checked, at every call, to be that of its own program and rule."""

    def __init__(self, compiled: Any, folder: Path) -> None:
        self.compiled, self.folder = compiled, folder

    def __call__(self, *arrays: Any) -> None:
        if self.compiled(*arrays) != _identity(self.folder):
            raise RunError(f"{self.folder}: holds the kernel of another rule or stock. Delete that folder.")


def _identity(folder: Path) -> int:
    return int(folder.name, 16) >> 1


def kernel_for(program: Program, structure: str, rule: Rule) -> Kernel:
    folder = _folder(structure, rule.identity)

    def function() -> Any:
        from crabmse.simulate.kernel import run_blocks, specialise

        names = specialise(program, lambda: _compile_rule(rule, program), len(rule.parameters))
        return FunctionType(run_blocks.__code__, names | {"IDENTITY": _identity(folder)})

    def signature() -> Any:
        from crabmse.simulate.kernel import SIGNATURE

        return SIGNATURE

    if folder.name not in _loaded:
        if not is_compiled(structure, rule):
            _compile_rule(rule, program)  # outside the kernel, where its errors can point at the user's lines
        with _order_kept():
            _compiled(folder, function, signature, _nrt=False)
    return Kernel(_loaded[folder.name], folder)


@contextmanager
def _order_kept() -> Iterator[None]:
    """LLVM's own scheduler would undo the interleaving of simulate/order.py, to save registers."""
    from llvmlite import binding

    binding.set_option("", "-enable-misched=false")
    try:
        yield
    finally:
        binding.set_option("", "-enable-misched=true")


def _limits(weight: float = inf, numbers: float = inf, dead_numbers: float = inf, effort: float = inf) -> Limits:
    """numba cannot leave out a named tuple's fields, but it can a function's arguments."""
    return Limits(float(weight), float(numbers), float(dead_numbers), float(effort))


def _compile_rule(rule: Rule, program: Program) -> Any:
    import numba
    from numba import types

    from crabmse.simulate.kernel import estimates_type

    key = fingerprint(rule.identity, list(program.model.estimates))
    if key in _loaded:
        return _loaded[key]
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": True}
    jit = numba.njit(**options)
    function = rule.load()
    names = dict(function.__globals__)
    for name, value in names.items():  # the file's other functions, so that the rule can call them
        plain = getattr(value, "py_func", value)
        if inspect.isfunction(plain) and plain.__globals__ is function.__globals__:
            names[name] = jit(FunctionType(plain.__code__, names, name, plain.__defaults__, plain.__closure__))
        elif value is Limits:
            names[name] = jit(_limits)
    compiled = names[rule.function]
    try:
        compiled.compile((estimates_type(program), *[types.float64] * len(rule.parameters)))
    except Exception as error:
        raise InputError(_explain(rule, program, error)) from None
    returned = compiled.nopython_signatures[0].return_type
    parts = list(returned) if getattr(returned, "instance_class", None) is Limits else [returned]
    if not all(isinstance(part, types.Float | types.Integer) for part in parts):
        raise InputError(
            f"{rule.file}, line {function.__code__.co_firstlineno}: {rule.function} must return a quota in t on "
            f"every path, or Limits(...) on every path, but it can return {returned}."
        )
    _loaded[key] = compiled
    return compiled


def _explain(rule: Rule, program: Program, error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    found = re.search(rf'{re.escape(rule.file)}", line (\d+)', text)
    line = int(found[1]) if found else rule.load().__code__.co_firstlineno
    reason = next(
        (each for each in text.splitlines() if each.strip() and not each.startswith("Failed in")), repr(error)
    )
    if missing := re.search(r"Unknown attribute '(\w+)' of type Estimates", text):
        offered = ", ".join([*program.model.estimates, "year", "last_quota"])
        reason = f"the stock has no estimate '{missing[1]}'. It offers: {offered}."
        if missing[1] == EFFECTIVE:
            reason += (
                " That is the biomass of the mature females that the males can mate, and a spawning biomass of males "
                "cannot stand in for it. Measure it, and add it under observation.estimates."
            )
    else:
        reason = f"{reason.strip().rstrip('.:')}. A rule may use arithmetic, if, for, min, max and the math module."
    code = rule.source.splitlines()[line - 1].strip()
    return f"{rule.file}, line {line} (`{code}`): {rule.function} does not compile: {reason}"
