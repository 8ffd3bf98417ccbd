"""Write a study that another has led to: a tuned rule, or a stand-in for an assessment."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

from crabmse.files import write_text
from crabmse.gather.dataset import simulation_of
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.resolve import Resolved, dump
from crabmse.inputs.rule import bundled_rules
from crabmse.inputs.study import Simulation, Study
from crabmse.projects.starter import schema_files
from crabmse.projects.stock_files import stock_as_files, written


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
