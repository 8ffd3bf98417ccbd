"""Gather a study and all that it refers to into one self-contained record."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from crabmse.errors import InputError, within
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.biology import Recruitment
from crabmse.inputs.documents import parse_yaml, read_yaml, validate
from crabmse.inputs.kinds import SIMULATED, keys_of
from crabmse.inputs.named import MANAGERS, names_of, with_changes_named, with_levers
from crabmse.inputs.observed import bundled_assessments, for_the_loop
from crabmse.inputs.rebuilding import STATUS, Rebuilding
from crabmse.inputs.rule import Rule, find_rule
from crabmse.inputs.samples import with_tables_read
from crabmse.inputs.stock import Reported, Stock
from crabmse.inputs.stock_files import find_stock, load_stock, overlay
from crabmse.inputs.study import AIMS, Simulation, StockStudy, Study
from crabmse.inputs.text import read_text

Spec = TypeVar("Spec", bound=Study, covariant=True)
Kind = TypeVar("Kind", bound=Study)


@dataclass(frozen=True, eq=False)
class Resolved(Generic[Spec]):
    name: str
    origin: str  # the study's file, for error messages
    spec: Spec  # the keys of its kind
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
        return self.of_kind(Simulation) if self.spec.kind in SIMULATED else None

    def stock(self, name: str | None = None) -> Stock:
        """One of the stocks, by default the first, with what the study adds to it."""
        return self.prepared[name or next(iter(self.stocks))]

    @cached_property
    def prepared(self) -> dict[str, Stock]:
        prepared = {}
        for name, stock in self.stocks.items():
            with within(f"{self.origin}: {self.stock_files.get(name, name)}"):
                prepared[name] = self._prepare(stock, cast(StockStudy, self.spec))
        return prepared

    def _prepare(self, stock: Stock, spec: StockStudy) -> Stock:
        if spec.first_year and stock.first_year not in (None, spec.first_year):
            raise InputError(f"starts in {stock.first_year}, so first_year cannot be {spec.first_year}. Remove that.")
        if clash := sorted(spec.drivers.keys() & names_of(stock) - stock.drivers.keys()):
            raise InputError(f"already has a '{clash[0]}', so it is no new driver. Set it under `parameters`.")
        reported = stock.reported | getattr(spec, "reported", {})
        if isinstance(spec, Rebuilding):
            formula = f"{stock.reference_points.biomass} / ({spec.target})"
            reported[STATUS] = Reported(formula=formula, units="1", long_name="Mean biomass over the rebuilding target")
        added = {
            "reported": reported,
            "drivers": stock.drivers | spec.drivers,
            "correlations": overlay(stock.correlations, spec.correlations),
            "posterior": spec.posterior or stock.posterior,
            "first_year": spec.first_year or stock.first_year,
        }
        stock = with_changes_named(stock.model_copy(update=added))
        of_rules = {name for rule in self.rules.values() for name in rule.parameters}
        sampled = stock.posterior.columns if stock.posterior else {}
        named = {name.removeprefix(MANAGERS) for name in spec.names_set}
        return with_levers(stock, {*named, *sampled} - of_rules)

    def assessment(self, name: str | None = None) -> Assessment | None:
        """The one in the loop of one of the stocks, by default the first."""
        chosen = self.spec.assessment if isinstance(self.spec, Simulation) else False
        if chosen is True and self.stock(name).assessment is None:
            raise InputError(
                f"{self.origin}: assessment: the stock has none of its own. Add one to it, or name one here."
            )
        return self.stock(name).assessment if chosen is True else chosen or None

    @property
    def judged_on(self) -> str | None:
        """The estimate that an assessment in the loop is judged on."""
        names = {each.judged_on for each in map(self.assessment, self.stocks) if each}
        if len(names) > 1:
            raise InputError(f"{self.origin}: the stocks' assessments differ in judged_on. Give them the same.")
        return min(names, default=None)

    @property
    def first_year(self) -> int | None:
        """The calendar year that the runs start in, if it is the same for all the stocks."""
        years = {stock.first_year for stock in self.prepared.values()}
        return years.pop() if len(years) == 1 else None

    def dated(self) -> "Resolved[Study]":
        """With any calendar years of its window counted from 1."""
        if not isinstance(self.spec, Simulation):
            return self
        first_year = self.first_year
        with within(self.origin):
            return replace(cast("Resolved[Study]", self), spec=self.spec.counting_from_one(first_year))

    def to_dict(self) -> dict[str, Any]:
        parts: dict[str, Any] = {"stocks": self.stocks, "rules": self.rules, "recruitments": self.recruitments}
        dumped = {key: {name: dump(each) for name, each in part.items()} for key, part in parts.items()}
        return {"format": 1, "name": self.name, "study": dump(self.spec), **dumped, "data": self.data}

    @staticmethod
    def from_dict(record: Mapping[str, Any], origin: str) -> "Resolved[Study]":
        with within(origin):
            if record.get("format") != 1 or not record.get("study"):
                raise InputError("is not a resolved study in format 1. Upgrade crabmse, or give a study file.")

            def part(key: str, kind: Any) -> dict[str, Any]:
                return {name: validate(kind, each) for name, each in record[key].items()}

            parts = part("stocks", Stock), part("rules", Rule), part("recruitments", Recruitment)
            return Resolved(record["name"], origin, _spec(record["study"]), *parts, record["data"])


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
            record["study"] = _read_in(record.get("study"), path.parent) if changes else record.get("study")
        return Resolved.from_dict(record, str(path)).dated()
    content = {key: value for key, value in read_yaml(path).items() if value is not None}  # blank is absent
    with within(path):
        for key, value in (changes or {}).items():
            _change(content, key, value)
    return resolve(content, path)


def resolve(content: Mapping[str, Any], path: Path) -> Resolved[Study]:
    """Resolve a study's content as if it stood in the file `path`."""
    folder = path.parent
    with within(path):
        spec = _spec(_read_in(dict(content), folder))
        with within("stock"):
            files = {name: find_stock(name, folder) for name in _mentions(spec, "stock")}
        with within("rule"):
            rules = {name: find_rule(name, folder) for name in _mentions(spec, "rule")}
    blocks = {}
    for name in _mentions(spec, "recruitment"):
        places = [folder / name, *(each.parent / name for each in files.values())]  # beside the study, or its stock
        file = next(filter(Path.is_file, places), places[0])
        block = read_yaml(file)
        with within(file):
            blocks[name] = validate(Recruitment, with_tables_read(block, file.parent))
    stocks = {name: load_stock(file) for name, file in files.items()}
    spec, data = spec.read_in(folder)
    paths = {name: str(file) for name, file in files.items()}
    return Resolved(path.stem, str(path), spec, stocks, rules, blocks, data, paths).dated()


def _read_in(content: Any, folder: Path) -> Any:
    """A study's content with the tables and the assessment that it names."""
    content = with_tables_read(content, folder)
    if isinstance(content, dict) and "assessment" in content and content.get("kind") != "assessment":
        with within("assessment"):
            content["assessment"] = for_the_loop(content["assessment"], folder)
    return content


def _spec(content: Mapping[str, Any]) -> Study:
    return validate(keys_of(str(content.get("kind", "simulation"))), content)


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
    whole, (*parents, last) = content, key.split(".")
    kind = keys_of(str(content.get("kind", "simulation")))
    if not parents and last in ("assessment", "history"):  # a stock may have a parameter or an option of either name
        names_file = str(value).endswith((".yaml", ".yml")) or value in bundled_assessments()
        if not (isinstance(value, bool | dict | None) or names_file):
            parents = ["parameters"]
        elif last not in kind.model_fields:
            return
    elif not parents and last in (content.get("parameters") or ()):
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
    if parents[:1] == ["decision"] and {"at_most", "at_least"} & {last, *parents}:  # a user's own limits
        whole["decision"].pop("placeholder_limits", None)
    content[last] = value
    if parents in ([], ["parameters"]):
        _make_way(whole, last, value)


def _make_way(study: dict[str, Any], key: str, value: Any) -> None:
    """A file's highlights and robustness tests give way to a change that replaces what they name."""
    decision, scenarios = study.get("decision"), study.get("scenarios")
    if key == "decision" or not isinstance(decision, dict):
        return
    dimension = {"strategies": "strategy", "scenarios": "scenario"}.get(key, key)
    labels = value if isinstance(value, dict | list) else ()
    if isinstance(marks := decision.get("highlight"), dict):
        kept = {
            name: at
            for name, at in marks.items()
            if not isinstance(at, dict) or dimension not in at or at[dimension] in list(labels)
        }
        decision["highlight"] = kept
    if isinstance(tests := decision.get("robustness"), list) and isinstance(scenarios := scenarios or {}, dict):
        is_swept = isinstance(value, list) or (isinstance(value, dict) and "from" in value)
        gone = [name for name in tests if is_swept and key in (scenarios.get(name) or ())]
        gone += [name for name in tests if key == "scenarios" and name not in scenarios]
        study["scenarios"] = {name: each for name, each in scenarios.items() if name not in gone}
        decision["robustness"] = [name for name in tests if name not in gone]
