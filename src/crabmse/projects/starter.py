"""Write starter projects, with their JSON Schemas."""

import json
import shutil
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, unknown
from crabmse.files import BUNDLED, SUITES, write_text
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.inputs.stock import Stock
from crabmse.inputs.stock_files import bundled_stocks, find_stock, load_stock
from crabmse.inputs.study import Simulation
from crabmse.inputs.targets import bundled_suites
from crabmse.projects.stock_files import check_is_free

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
