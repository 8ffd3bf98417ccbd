"""Write starter projects, their JSON Schemas, and the study of a tuned rule."""

import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

from crabmse.errors import InputError, unknown
from crabmse.files import BUNDLED, SUITES, write_text
from crabmse.gather.dataset import simulation_of
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.kinds import Rebuilding
from crabmse.inputs.resolve import Resolved, dump
from crabmse.inputs.rule import bundled_rules
from crabmse.inputs.stock import Stock, bundled_stocks, find_stock, load_stock
from crabmse.inputs.study import Simulation, Study
from crabmse.workflow.stock_files import check_is_free, stock_as_files, written
from crabmse.workflow.targets import bundled_suites

TEMPLATE = BUNDLED / "config" / "template"


def schema_files() -> dict[str, str]:
    """Editors that use yaml-language-server find these through the first line of each file."""
    stock = Stock.model_json_schema()
    stock["properties"]["extends"] = {"type": "string", "description": "A stock that this file lays its keys over."}
    stock["if"], stock["else"] = {"required": ["extends"]}, {"required": stock.pop("required")}
    schemas = {"study": Simulation.model_json_schema(), "rebuilding": Rebuilding.model_json_schema(), "stock": stock}
    return {f".schemas/{name}.json": json.dumps(schema, indent=1) for name, schema in schemas.items()}


def write_schemas(folder: Path) -> None:
    for name, text in schema_files().items():
        write_text(folder / name, text)


def starter_rule(estimates: list[str]) -> str:
    fishable = next(
        (each for part in ("legal_biomass", "biomass", "ofl") for each in estimates if part in each), estimates[0]
    )
    rule = (TEMPLATE / "my_rules.py").read_text(encoding="utf-8").replace("stock.legal_biomass", f"stock.{fishable}")
    return rule.replace("ESTIMATES", ", ".join(estimates))


def new_project(folder: Path, source: str | None) -> Path:
    """Returns what to run first."""
    check_is_free(folder)
    if source in bundled_suites():
        _copy(SUITES / str(source), folder)
        write_schemas(folder)
        return folder
    name = source or read_yaml(TEMPLATE / "study.yaml")["stock"]
    if name not in bundled_stocks() and not Path(name).exists():
        raise InputError(f"--from: {unknown('suite or stock', name, [*bundled_suites(), *bundled_stocks()])}")
    file = find_stock(name, Path())
    stock = load_stock(file)
    if file.name == "stock.yaml" and "extends" not in read_yaml(file):
        _copy(file.parent, folder / "stock", only=("stock.yaml", *_files_named(read_yaml(file), file.parent)))
        text = (folder / "stock" / "stock.yaml").read_text(encoding="utf-8", errors="replace")
    else:  # written out whole, so that the copy stands alone
        text = to_yaml(stock.model_dump(mode="json", by_alias=True, exclude_defaults=True))
    lines = [line for line in text.splitlines() if "yaml-language-server" not in line]
    if stock.reference_points_for is None:
        lines.append("reference_points_for: {managers: assessed, limit: assessed}   # whatever a study changes")
    write_text(
        folder / "stock" / "stock.yaml",
        "\n".join(["# yaml-language-server: $schema=../.schemas/stock.json", *lines, ""]),
    )
    write_schemas(folder)
    write_text(folder / "my_rules.py", starter_rule(list(stock.observation.estimates)))
    study = (
        (TEMPLATE / "study.yaml")
        .read_text(encoding="utf-8")
        .replace(f"stock: {read_yaml(TEMPLATE / 'study.yaml')['stock']}", "stock: stock")
    )
    uncertain = "handling_mortality" in stock.parameters
    write_text(
        folder / "study.yaml", study if uncertain else study.replace("  handling_mortality:", "  # handling_mortality:")
    )
    return folder / "study.yaml"


def _files_named(content: Any, folder: Path) -> list[str]:
    """The tables that a stock names, at any depth."""
    if isinstance(content, dict | list):
        parts = content.values() if isinstance(content, dict) else content
        return [name for part in parts for name in _files_named(part, folder)]
    is_table = isinstance(content, str) and len(content) < 200 and Path(content).suffix and (folder / content).is_file()
    return [content] if is_table else []


def _copy(source: Path, folder: Path, only: tuple[str, ...] = ()) -> None:
    """Contents alone, so that a copy from a read-only package can be edited."""
    for path in [source / name for name in only] or source.rglob("*"):
        if path.is_file():
            (folder / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / path.relative_to(source))


def write_tuned_study(original: Resolved[Study], answer: xr.Dataset, path: Path) -> None:
    """The original study with the tuned values fixed, on the fresh seed, keeping its yearly output."""
    judged = simulation_of(answer).spec
    content = original.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    for key in ("tables", "figures", "published", "economics", "ranks", "variance_shares"):
        content.pop(key, None)
    for key in ("highlight", "in_force"):
        content.get("decision", {}).pop(key, None)
    content |= {
        "title": f"{original.spec.title or original.name}, tuned",
        "seed": judged.seed,
        "replicates": judged.replicates,
    }
    content["parameters"] |= json.loads(answer.attrs["tuned"])
    if judged.scenarios:
        content |= {
            "scenarios": dump(judged)["scenarios"],
            "decision": judged.decision.model_dump(mode="json", exclude_defaults=True),
        }
    home = Path(original.origin).parent

    def moved(name: str) -> str:
        is_file = (
            name not in bundled_rules()
            and (home / name.partition(".py:")[0]).with_suffix(Path(name.partition(":")[0]).suffix).exists()
        )
        return os.path.relpath(home / name, path.parent) if is_file else name

    _rename_files(content, moved)
    write_text(path, to_yaml(content))


def study_as_files(study: Resolved[Simulation]) -> dict[str, str]:
    """A study with its stocks, rules and recruitment blocks, as files that need no others."""
    content, files, renamed = (
        study.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True),
        schema_files(),
        {},
    )
    for place, (name, stock) in enumerate(study.stocks.items(), start=1):
        renamed[name] = "stock" if len(study.stocks) == 1 else f"stock-{place}"
        files |= {f"{renamed[name]}/{file}": text for file, text in stock_as_files(written(stock)).items()}
    for place, (name, rule) in enumerate(study.rules.items(), start=1):
        if name not in bundled_rules():
            file = rule.file if files.get(rule.file, rule.source) == rule.source else f"rules_{place}.py"
            renamed[name], files[file] = f"{file}:{rule.function}", rule.source
    for place, (name, block) in enumerate(study.recruitments.items(), start=1):
        renamed[name] = f"recruitment-{place}.yaml"
        files[renamed[name]] = to_yaml(dump(block))
    _rename_files(content, lambda name: renamed.get(name, name))
    return files | {
        "study.yaml": "# yaml-language-server: $schema=.schemas/study.json\n" + to_yaml(content, in_blocks=True)
    }


def _rename_files(content: dict[str, Any], rename: Callable[[str], str]) -> None:
    named = [*content.get("scenarios", {}).values(), *content.get("strategies", {}).values()]
    for section in (content, content.get("parameters", {}), *named):
        for key in section.keys() & {"stock", "rule", "recruitment"}:
            section[key] = list(map(rename, section[key])) if isinstance(section[key], list) else rename(section[key])
