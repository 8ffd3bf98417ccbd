"""Gather a study and all that it refers to into one self-contained record."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.documents import parse_yaml, read_yaml, validate
from crabmse.inputs.kinds import KINDS, RecruitmentFit
from crabmse.inputs.rule import Rule, find_rule
from crabmse.inputs.stock import Recruitment, Stock, find_stock, is_imported_history, load_stock
from crabmse.inputs.study import AIMS, Simulation, Study
from crabmse.inputs.tables import read_table
from crabmse.inputs.text import read_text

Spec = TypeVar("Spec", bound=Study, covariant=True)
Kind = TypeVar("Kind", bound=Study)


@dataclass(frozen=True, eq=False)
class Resolved(Generic[Spec]):
    name: str
    origin: str  # the study's file, for error messages
    spec: Spec  # one of the study models in KINDS
    stocks: dict[str, Stock] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    recruitments: dict[str, Recruitment] = field(default_factory=dict)
    data: dict[str, list[float | None]] = field(default_factory=dict)  # the columns that a fit reads
    stock_files: dict[str, str] = field(default_factory=dict)

    def of_kind(self, kind: type[Kind]) -> "Resolved[Kind]":
        if not isinstance(self.spec, kind):
            raise InputError(f"{self.origin}: is a study of the kind {self.spec.kind}, for which this cannot be done.")
        return cast("Resolved[Kind]", self)

    @property
    def simulation(self) -> "Resolved[Simulation] | None":
        """Itself, if its cells are simulated by MPI jobs."""
        return self.of_kind(Simulation) if self.spec.kind == "simulation" else None

    def stock(self, name: str | None = None) -> Stock:
        """One of the stocks, by default the first, with what the study adds to it."""
        stock = self.stocks[name or next(iter(self.stocks))]
        return stock.model_copy(update={"reported": stock.reported | getattr(self.spec, "reported", {})})

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "name": self.name,
            "study": dump(self.spec),
            "stocks": {name: dump(stock) for name, stock in self.stocks.items()},
            "rules": {name: dump(rule) for name, rule in self.rules.items()},
            "recruitments": {name: dump(block) for name, block in self.recruitments.items()},
            "data": self.data,
        }

    @staticmethod
    def from_dict(record: Mapping[str, Any], origin: str) -> "Resolved[Study]":
        with within(origin):
            if record.get("format") != 1 or "study" not in record:
                raise InputError("is not a resolved study in format 1. Upgrade crabmse, or give a study file.")
            return Resolved(
                record["name"],
                origin,
                _spec(record["study"]),
                {name: validate(Stock, stock) for name, stock in record["stocks"].items()},
                {name: validate(Rule, rule) for name, rule in record["rules"].items()},
                {name: validate(Recruitment, block) for name, block in record["recruitments"].items()},
                record["data"],
            )


def dump(section: Any) -> dict[str, Any]:
    return section.model_dump(mode="json", by_alias=True, exclude_none=True)


def load_study(path: Path, changes: Mapping[str, Any] | None = None) -> Resolved[Study]:
    """Read a study file with `changes` laid over it, or the resolved.json of a results folder."""
    if path.suffix == ".json":
        with within(path):
            try:
                record = dict(json.loads(read_text(path)))
            except (json.JSONDecodeError, TypeError):
                raise InputError("is not whole JSON. Give the resolved.json of a results folder.") from None
            for key, value in (changes or {}).items():
                _change(record.get("study", {}), key, value)
        return Resolved.from_dict(record, str(path))
    content = {key: value for key, value in read_yaml(path).items() if value is not None}  # blank is absent
    with within(path):
        for key, value in (changes or {}).items():
            _change(content, key, value)
    return resolve(content, path)


def resolve(content: Mapping[str, Any], path: Path) -> Resolved[Study]:
    """Resolve a study's content as if it stood in the file `path`."""
    folder = path.parent
    with within(path):
        spec = _spec(content)
        with within("stock"):
            files = {name: find_stock(name, folder) for name in _mentions(spec, "stock")}
        with within("rule"):
            rules = {name: find_rule(name, folder) for name in _mentions(spec, "rule")}
    blocks = {}
    for name in _mentions(spec, "recruitment"):
        block = read_yaml(folder / name)
        with within(folder / name):
            blocks[name] = validate(Recruitment, block)
    stocks = {name: load_stock(file) for name, file in files.items()}
    data = {}
    if isinstance(spec, RecruitmentFit):
        data = _series(spec, folder)
        if spec.lag_to is None and is_imported_history(folder / spec.table):
            spec = spec.model_copy(update={"lag_to": "entry"})
    return Resolved(path.stem, str(path), spec, stocks, rules, blocks, data, {n: str(f) for n, f in files.items()})


def _series(spec: RecruitmentFit, folder: Path) -> dict[str, Any]:
    names = [spec.year, *spec.spawners, spec.recruits]
    table = read_table(folder / spec.table, names, spec.decimal, spec.sheet, spec.rows)
    columns = {name: table.numbers(name, missing=True).tolist() for name in names}
    return {"#row": [*table.rows]} | {
        name: [None if math.isnan(v) else v for v in values] for name, values in columns.items()
    }


def _spec(content: Mapping[str, Any]) -> Study:
    kind = str(content.get("kind", "simulation"))
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    return validate(KINDS[kind], content)


def _mentions(spec: Study, key: str) -> Iterator[str]:
    """Every value that `key` takes: at the top, as a parameter, or in a strategy or scenario."""
    named = [*getattr(spec, "strategies", {}).values(), *getattr(spec, "scenarios", {}).values()]
    found = [getattr(spec, key, None), *(each.get(key) for each in [getattr(spec, "parameters", {}), *named])]
    for value in found:
        for name in value if isinstance(value, list) else [value]:
            if name is not None and not (key == "recruitment" and name == "stock"):
                yield str(name)


def parse_changes(assignments: list[str]) -> dict[str, Any]:
    """The KEY=VALUE pairs of `--set`. Values are YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        with within(f"--set {assignment}"):
            if not equals or not key.strip():
                raise InputError("write it as KEY=VALUE, such as replicates=20.")
            changes[key.strip()] = parse_yaml(value)
    return changes


def _change(content: dict[str, Any], key: str, value: Any) -> None:
    """Set a key or dotted path. A bare name that is no key of a study is a parameter."""
    *parents, last = key.split(".")
    kind = KINDS.get(str(content.get("kind", "simulation")), Study)
    if not parents and last in (content.get("parameters") or ()):
        parents = ["parameters"]
    elif (parents or [last])[0] not in kind.model_fields:
        if (parents or [last])[0] in Simulation.model_fields:
            return  # a suite mixes kinds of study, and `replicates` means nothing to some
        parents = parents or ["parameters"]
    for parent in parents:
        content = content.setdefault(parent, {})
        if not isinstance(content, dict):
            raise InputError(f"--set {key}: '{parent}' holds no keys. Set it whole.")
    if parents == ["decision"] and last in AIMS:  # a new aim replaces the old, whichever way that pointed
        for aim in AIMS:
            content.pop(aim, None)
    content[last] = value
