"""Find a harvest rule and read its parameters from its signature."""

import ast
import dis
import inspect
import linecache
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, Literal, NamedTuple

from crabmse.errors import InputError, unknown, within
from crabmse.files import RULES
from crabmse.inputs.captured import captured_values
from crabmse.inputs.documents import Section
from crabmse.inputs.text import read_text

LONG_MEMORY = 50  # years, where the rule works out how far back to look
LONGEST_MEMORY = 200


class Parameter(NamedTuple):
    kind: Literal["fraction", "biomass", "number"]
    default: float | None
    is_of_the_whole: bool = False  # so that the rule of a unit gets that unit's share of it


class Rule(Section):
    """A rule's whole source, so that results can be rerun without the file it came from."""

    file: str
    function: str
    source: str
    values: str | None = None
    """A fingerprint of what the rule's file works out or reads in when it is imported."""

    def __str__(self) -> str:
        return f"{self.file}:{self.function}"

    def load(self) -> Callable[..., Any]:
        return _load(self)

    @property
    def identity(self) -> tuple[str, str, str]:
        """All that decides what the rule does."""
        return self.source, self.function, self.values or captured_values(_load(self))

    @property
    def reads(self) -> frozenset[str]:
        """Every attribute that its file takes from anything, and so every estimate that the rule can read."""
        return _attributes_in(self.source)

    def uses(self, argument: str) -> bool:
        """Whether its body reads that argument at all."""
        code = _load(self).__code__
        loaded = {each.argval for each in dis.get_instructions(code) if each.opname.startswith("LOAD_FAST")}
        names = {name for each in loaded for name in (each if isinstance(each, tuple) else [each])}
        return argument in self.parameters and argument in {*names, *code.co_cellvars}

    @property
    def recalls(self) -> dict[str, int]:
        """How many years back it can look at each name, through `stock.past`."""
        return _recalls(self)

    @property
    def parameters(self) -> dict[str, Parameter]:
        return _parameters(self)


@cache
def _attributes_in(source: str) -> frozenset[str]:
    return frozenset(node.attr for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute))


def bundled_rules() -> list[str]:
    return sorted(path.stem.replace("_", "-") for path in RULES.glob("*.py"))


def find_rule(name: str, folder: Path) -> Rule:
    """The rule for a bundled name, or for `file.py:function` relative to `folder`."""
    if name in bundled_rules():
        function = name.replace("-", "_")
        path = RULES / f"{function}.py"
    elif ":" in name:
        file, _, function = name.rpartition(":")
        path = folder / file
    else:
        raise InputError(f"{unknown('rule', name, bundled_rules())} Or write my_rules.py:function.")
    with within(path):
        rule = Rule(file=path.name, function=function, source=_with_bundled(read_text(path)))
    rule = rule.model_copy(update={"values": captured_values(_imported(rule))})
    _parameters(rule)
    _recalls(rule)
    return rule


def _with_bundled(source: str) -> str:
    """The text of each bundled rule that it imports goes on its end, so that it is compiled, watched and stored too."""
    try:
        imports = [node for node in ast.parse(source).body if isinstance(node, ast.ImportFrom)]
    except (SyntaxError, ValueError):
        return source  # importing it says what is wrong
    for alias in (alias for node in imports if node.module == "crabmse.rules" for alias in node.names):
        if (path := RULES / f"{alias.name}.py").is_file():
            source += f"\n\n{_with_bundled(read_text(path))}" + f"\n{alias.asname} = {alias.name}\n" * bool(
                alias.asname
            )
    return source


@cache
def _recalls(rule: Rule) -> dict[str, int]:
    if "past" not in rule.reads:
        return {}
    nodes = list(ast.walk(ast.parse(rule.source)))
    indices = {node.value: node.slice for node in nodes if isinstance(node, ast.Subscript)}
    depths: dict[str, int] = {}
    for node in nodes:
        if not isinstance(node, ast.Attribute):
            continue
        match indices.get(node):
            case None if not ast.unparse(node.value).endswith("past"):
                continue
            case ast.UnaryOp(op=ast.USub()):
                problem = "counts years back from now, so last year is [1]. Remove the minus sign."
                raise InputError(f"{rule.file}, line {node.lineno}: stock.past.{node.attr} {problem}")
            case ast.Constant(value=int() as depth):
                if depth > LONGEST_MEMORY:
                    raise InputError(
                        f"{rule.file}, line {node.lineno}: a rule can look back {LONGEST_MEMORY} years at most."
                    )
            case _:
                depth = LONG_MEMORY
        depths[node.attr] = max(depth, depths.get(node.attr, 0))
    return depths


@cache
def _load(rule: Rule) -> FunctionType:
    function = _imported(rule)
    if rule.values not in (None, captured_values(function)):
        raise InputError(
            f"{rule}: the values that its file reads or works out when imported are not those it had when the study "
            "was read. Write them into the file, or make them parameters of the rule."
        )
    return function


def _imported(rule: Rule) -> FunctionType:
    linecache.cache[rule.file] = (len(rule.source), None, rule.source.splitlines(True), rule.file)
    names: dict[str, Any] = {"__name__": "crabmse.rules"}
    try:
        exec(compile(rule.source, rule.file, "exec", dont_inherit=True), names)
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == rule.file]
        line = lines[-1] if lines else getattr(error, "lineno", "?")
        fix = "Keep a rule and its helpers in one file." if isinstance(error, ImportError) else "Correct it."
        if isinstance(error, OSError):
            fix = "Jobs run in other folders, so write the values into the rule or make them its parameters."
        raise InputError(f"{rule.file}, line {line}: {type(error).__name__}: {error}. {fix}") from None
    functions = {name: getattr(value, "py_func", value) for name, value in names.items()}
    own = {name: f for name, f in functions.items() if inspect.isfunction(f) and f.__globals__ is names}
    if rule.function not in own:
        raise InputError(f"{rule.file}: {unknown('function', rule.function, own)}")
    return own[rule.function]


@cache
def _parameters(rule: Rule) -> dict[str, Parameter]:
    arguments = list(inspect.signature(_load(rule)).parameters.values())
    if not arguments or any(each.kind is not each.POSITIONAL_OR_KEYWORD for each in arguments):
        raise InputError(f"{rule}: write it as `def {rule.function}(stock, first_parameter, ...)`, without *.")
    parameters = {}
    for argument in arguments[1:]:
        if argument.name in ("limit", "stock", "rule", "recruitment", "strategy", "scenario"):
            raise InputError(f"{rule}: '{argument.name}' means something else in a study. Rename the argument.")
        if argument.default is not argument.empty and not isinstance(argument.default, int | float):
            raise InputError(f"{rule}: the default of '{argument.name}' must be a number.")
        default = float(argument.default) if isinstance(argument.default, int | float) else None
        is_of_the_whole = bool(_marks(argument) & {"biomass", "numbers"}) or argument.name == "b_msy"
        parameters[argument.name] = Parameter(_kind(argument), default, is_of_the_whole)
    return parameters


def _marks(argument: inspect.Parameter) -> set[str]:
    # Under `from __future__ import annotations` an annotation is only its own name.
    return {str(mark).lower() for mark in getattr(argument.annotation, "__metadata__", [argument.annotation])}


def _kind(argument: inspect.Parameter) -> Literal["fraction", "biomass", "number"]:
    marks = _marks(argument)
    if "fraction" in marks or (argument.annotation is argument.empty and argument.name.endswith("rate")):
        return "fraction"
    return "biomass" if "biomass" in marks else "number"
