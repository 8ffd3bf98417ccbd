"""Write a study's tables and figures, and the content of its part of the report."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.decision import decide
from crabmse.conclusions.published import Comparison, compare
from crabmse.errors import within
from crabmse.files import write_text
from crabmse.gather.dataset import study_of
from crabmse.inputs.kinds import Rebuilding
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Study
from crabmse.report.defaults import default_tables
from crabmse.report.draws import draws_in_words, most_important
from crabmse.report.explorer import explorer
from crabmse.report.findings import Findings
from crabmse.report.rebuilding import rebuilding_in_words, rebuilding_table
from crabmse.report.tables import make_table, summary, write_csv
from crabmse.report.wording import figure

SHOWN_ROWS = 60
_LOWER_IS_BETTER = ("SD of yield", "Years closed", "Prob", "Largest regret")


def write_tables(results: xr.Dataset, folder: Path, content_file: Path) -> None:
    study = study_of(results)
    spec, weight = study.spec, study.spec.units
    content: dict[str, Any] = {
        "name": study.name,
        "title": spec.title or study.name,
        "description": spec.description,
        "sentences": json.loads(results.attrs.get("findings", "[]")),
        "warnings": json.loads(results.attrs.get("warnings", "[]")),
        "cautions": json.loads(results.attrs.get("warnings", "[]")),
        "tables": [],
        "published": [row._asdict() for row in compare(results, study)],
        "provenance": _provenance(results, study),
    }
    frames = {"summary": summary(results, weight)}
    for name, table in (spec.tables or default_tables(results, spec)).items():
        with within(f"{study.name}: tables.{name}"):
            frames[name] = make_table(results, table, weight)
        content["tables"].append({"name": name, "caption": table.caption, **page_table(frames[name])})
    if study.simulation:
        spec = study.simulation.spec
        with within(f"{study.name}: decision"):
            findings = Findings(results, decide(results), spec)
        frames = findings.tables() | frames
        content["sentences"] = findings.sentences() + content["sentences"]
        if isinstance(spec, Rebuilding):
            content["sentences"] = [*rebuilding_in_words(results, spec), *content["sentences"]]
            frames["rebuilding"] = rebuilding_table(results, spec)
            caption = f"The first year with a chance of {spec.probability:.0%}, and the catch that it costs."
            content["tables"].insert(0, {"name": "rebuilding", "caption": caption, **page_table(frames["rebuilding"])})
        if "draw_importance" in results:
            best = findings.place(findings.best)
            content["sentences"] += draws_in_words(results, best)
            frames["what-matters"] = most_important(results, best, weight)
            caption = f"The drawn parameter that matters most to each metric, under {findings.name(findings.best)}."
            content["tables"].append({"name": "what-matters", "caption": caption, **page_table(frames["what-matters"])})
        content["warnings"] += findings.warnings()
        content["leaders"] = page_table(
            findings.leaders(), shaded=True, aim=findings.answer.score.attrs["long_name"], sign=int(spec.decision.sign)
        )
        content["explorer"] = explorer(results, findings, weight)
    if content["published"]:
        frames["published"] = published_frame(content["published"])
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in frames.items():
        if frame is not None:
            write_csv(frame, folder / f"{name}.csv")
    write_text(content_file, json.dumps(content))


def published_frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(Comparison._fields))


def page_table(
    frame: Any, *, shaded: bool = False, aim: str = "", sign: int = 1, most: int = SHOWN_ROWS
) -> dict[str, Any]:
    """Headings and formatted cells. A standard error joins its value, and `shaded` adds each cell's rank."""
    top, columns = frame.head(most), []
    for heading in (name for name in frame if not name.startswith("SE of ")):
        errors = top.get(f"SE of {heading}", [np.nan] * len(top))
        cells: list[dict[str, Any]] = [
            {
                "text": f"{v:.0f}" if heading.lower().endswith("year") and np.isfinite(v) else figure(v),
                "error": figure(e, 2) if 0 < e < np.inf else "",
            }
            for v, e in zip(top[heading], errors, strict=True)
        ]
        better = 1 if heading.startswith("Mean yield") else -heading.startswith(_LOWER_IS_BETTER)
        if heading.startswith((aim, "In the worst")):
            better = sign
        if shaded and better and top[heading].nunique() > 1:
            ranks = (better * top[heading]).rank(method="dense")
            for cell, rank in zip(cells, ranks, strict=True):
                cell["shade"] = 0 if np.isnan(rank) else round(4 * (rank - 1) / (ranks.max() - 1))
        columns.append({"heading": heading, "cells": cells, "words": not pd.api.types.is_numeric_dtype(top[heading])})
    return {"columns": columns, "rows": len(top), "left_out": len(frame) - len(top)}


def _provenance(results: xr.Dataset, study: Resolved[Study]) -> dict[str, str]:
    facts = {}
    for name, stock in study.stocks.items():
        facts[f"Stock {name}"] = stock.title
        facts |= {f"{kind.capitalize()} ({name})": text for kind, text in stock.sources.items()}
    if study.simulation:
        spec = study.simulation.spec
        window, first = spec.counted_years, study.first_year or 1
        facts["Rules"] = ", ".join(study.rules)
        facts["Runs"] = (
            f"{results.mean_yield.size:,} cells x {spec.replicates:,} replicates x {spec.years:,} years, seed "
            f"{spec.seed}. "
            f"Statistics cover years {window.start + first} to {window.stop + first - 1}."
        )
        limit = spec.parameters.get("limit", next(iter(study.stocks.values())).limit)
        facts["Limit of Prob1, Prob2 and Prob3"] = f"{limit:,g} t" if isinstance(limit, float) else str(limit)
    facts["Software"] = ", ".join(f"{name} {number}" for name, number in json.loads(results.attrs["versions"]).items())
    return facts
