"""Write starter projects, their JSON Schemas, and the study of a tuned rule."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

import xarray as xr

from crabmse.errors import InputError, unknown
from crabmse.files import BUNDLED, SUITES, write_text
from crabmse.gather.dataset import simulation_of
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import Resolved, dump
from crabmse.inputs.rule import bundled_rules
from crabmse.inputs.stock import Stock, bundled_stocks, find_stock, load_stock
from crabmse.inputs.study import Simulation, Study
from crabmse.workflow.targets import bundled_suites

TEMPLATE = BUNDLED / "config" / "template"


def write_schemas(folder: Path) -> None:
    """Editors that use yaml-language-server find these through the first line of each file."""
    stock = Stock.model_json_schema()
    stock["properties"]["extends"] = {"type": "string", "description": "A stock that this file lays its keys over."}
    stock["if"], stock["else"] = {"required": ["extends"]}, {"required": stock.pop("required")}
    for name, schema in (("study", Simulation.model_json_schema()), ("stock", stock)):
        write_text(folder / ".schemas" / f"{name}.json", json.dumps(schema, indent=1))


def new_project(folder: Path, source: str | None) -> Path:
    """Returns what to run first."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: exists and is not an empty folder. Choose a new name.")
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
        _copy(file.parent, folder / "stock", only=("stock.yaml", *_table_names(read_yaml(file))))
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
    estimates = list(stock.observation.estimates)
    fishable = next(
        (each for part in ("legal_biomass", "biomass", "ofl") for each in estimates if part in each), estimates[0]
    )
    rule = (TEMPLATE / "my_rules.py").read_text(encoding="utf-8").replace("stock.legal_biomass", f"stock.{fishable}")
    write_text(folder / "my_rules.py", rule.replace("ESTIMATES", ", ".join(estimates)))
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


def _table_names(content: dict[str, Any]) -> list[str]:
    sources = [
        *content["tables"],
        content["growth"].get("matrix"),
        content["start"].get("covariance"),
        content.get("past"),
    ]
    names = [each.get("file") if isinstance(each, dict) else each for each in sources]
    return [name for name in names if isinstance(name, str)]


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
    content.get("decision", {}).pop("highlight", None)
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

    def moved(name: Any) -> Any:
        if isinstance(name, list):
            return [moved(each) for each in name]
        is_file = (
            name not in bundled_rules()
            and (home / name.partition(".py:")[0]).with_suffix(Path(name.partition(":")[0]).suffix).exists()
        )
        return os.path.relpath(home / name, path.parent) if is_file else name

    for section in (content, content["parameters"], *content.get("scenarios", {}).values()):
        section.update({key: moved(section[key]) for key in ("stock", "rule", "recruitment") if key in section})
    write_text(path, to_yaml(content))
