"""Write a study's tables and figures, and the content of its part of the report."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.cautions.after import about_the_choice
from crabmse.conclusions.published import Comparison, compare
from crabmse.errors import within
from crabmse.files import write_text
from crabmse.gather.dataset import cautions_of, study_of
from crabmse.inputs.cautions import Kind, by_rank
from crabmse.inputs.kinds import kind_of
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Study
from crabmse.report.areas import area_table
from crabmse.report.display import OF_FILES
from crabmse.report.draws import draws_in_words, importance_bars, most_important
from crabmse.report.explorer import explorer
from crabmse.report.findings import Findings
from crabmse.report.rebuilding import rebuilding_in_words, rebuilding_table
from crabmse.report.summary import leaders, named_strategies, picture, pictured, robustness_table, scope_in_words
from crabmse.report.tables import make_table, summary, write_csv
from crabmse.report.tidy import tidy_tables
from crabmse.report.today import outlook
from crabmse.report.verdict import standings, value_of_knowing_in_words, verdict
from crabmse.report.what_if import what_if
from crabmse.report.wording import figure, plain, to_its_error, without_files

SHOWN_ROWS = 60
URGENT = (Kind.NO_EFFECT, Kind.SLIP, Kind.IMPORT, Kind.UNRELIABLE)


def write_tables(results: xr.Dataset, folder: Path, content_file: Path) -> None:
    study = study_of(results)
    spec, weight = study.spec, study.spec.units
    cautions = [*spec.cautions, *cautions_of(results)]
    content: dict[str, Any] = {
        "name": study.name,
        "title": spec.title or study.name,
        "description": spec.description,
        "sentences": json.loads(results.attrs.get("findings", "[]")),
        "findings": [],
        "details": [],
        "tables": [],
        "published": [row._asdict() for row in compare(results, study)],
        "provenance": _provenance(results, study),
        "knowledge": _with_drawings(json.loads(results.attrs.get("knowledge", '{"rows": []}'))),
    }
    frames = {"summary": summary(results, weight), "scenario-values": _scenario_values(spec)}
    for name, table in (spec.tables or kind_of(spec.kind).tables(results)).items():
        with within(f"{study.name}: tables.{name}"):
            frames[name] = make_table(results, table, weight)
        content["tables"].append({"name": name, "caption": table.caption, **page_table(frames[name])})
    if study.simulation:
        with within(f"{study.name}: decision"):
            findings = Findings(results)
        cautions += about_the_choice(findings)
        frames = findings.tables() | _add_decision(content, findings) | frames
    content["warnings"] = [each.text for each in by_rank(cautions)]
    content["urgent"] = [each.text for each in cautions if each.kind in URGENT]
    if content["published"]:
        frames["published"] = published_frame(content["published"])
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in (dict(tidy_tables(results)) | frames).items():
        if frame is not None:
            write_csv(frame, folder / f"{name}.csv")
    write_text(content_file, json.dumps(content))


def _add_decision(content: dict[str, Any], findings: Findings) -> dict[str, pd.DataFrame]:
    """Returns the tables that go with it."""
    results, spec, frames = findings.results, findings.spec, {}
    content["details"], content["findings"] = list(standings(findings)), content["sentences"]
    content["sentences"] = verdict(findings)
    content["findings"] += [*value_of_knowing_in_words(findings), *_arithmetic_in_words(results)]
    content |= {
        "outlook": outlook(findings, pictured(findings)),
        "what_if": what_if(findings),
        "is_open": findings.is_open,
    }
    if by_area := area_table(findings):
        frames["areas"], content["areas"] = by_area[0], page_table(by_area[0], most=12) | {"caption": by_area[1]}
    if (tests := robustness_table(findings)) is not None:
        frames["robustness"], content["robustness"] = tests, page_table(tests)
    content |= {"scope": scope_in_words(findings), "picture": picture(findings), "leaders": leaders(findings)}
    content |= {
        "strategies": findings.order.size,
        "named": named_strategies(findings),
        "explorer": explorer(results, findings, spec.units),
    }
    if isinstance(spec, Rebuilding):
        content["sentences"] += rebuilding_in_words(findings, spec)
        frames["rebuilding"] = rebuilding_table(results, spec)
        caption = (
            f"The first year with a chance of {spec.probability:.0%} of being rebuilt, and the catch that it costs."
        )
        content["rebuilding"] = {"caption": caption, **page_table(frames["rebuilding"], most=16)}
    if "draw_importance" in results:
        shown = findings.in_force if findings.is_open and findings.in_force is not None else findings.best
        best = findings.place(shown)
        content["findings"] += draws_in_words(results, best)
        frames["what-matters"] = most_important(results, best, spec.units)
        content["importance"] = importance_bars(results, best) | {"under": findings.name(shown)}
    return frames


def _arithmetic_in_words(results: xr.Dataset) -> Iterator[str]:
    if (gap := results.attrs.get("gap_to_double")) is not None:
        cells, replicates = results.attrs["cells_in_double"], results.attrs["replicates_in_double"]
        size = f"{max(gap, 0.001):.2g} standard errors"
        moved = (
            "some differ" if "gap_in_words" in results.attrs else f"their means, SDs and risks moved by at most {size}"
        )
        yield (
            f"The runs are in single arithmetic. {replicates:,} replicates of {cells} of the "
            f"{results.mean_yield.size:,} cells were repeated in double, and {moved}."
        )


def _scenario_values(spec: Study) -> pd.DataFrame | None:
    """Where every scenario gives plain values to the same parameters, as drawn ones do."""
    frame = pd.DataFrame.from_dict(getattr(spec, "scenarios", {}), orient="index")
    is_plain = frame.map(lambda each: isinstance(each, float | str)) & frame.notna()
    return frame.reset_index(names="Scenario") if frame.size and is_plain.all(axis=None) else None


def published_frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(Comparison._fields))


def page_table(frame: Any, *, most: int = SHOWN_ROWS) -> dict[str, Any]:
    """Headings and formatted cells. A standard error joins its value, and sets its last figure."""
    top, columns = frame.head(most), []
    for heading in (name for name in frame if not name.startswith("SE of ")):
        errors, values = top.get(f"SE of {heading}", [np.nan] * len(top)), list(top[heading])
        is_words, is_year = not pd.api.types.is_numeric_dtype(top[heading]), heading.lower().endswith("year")
        if is_words and heading.lower() in OF_FILES:
            values = without_files(values)
        cells = [
            {
                "text": f"{value:.0f}" if is_year and not is_words and value % 1 == 0 else to_its_error(value, error),
                "error": figure(float(f"{error:.1g}")) if 0 < error < np.inf else "",
            }
            for value, error in zip(values, errors, strict=True)
        ]
        columns.append({"heading": plain(heading), "cells": cells, "words": is_words})
    return {"columns": columns, "rows": len(top), "left_out": len(frame) - len(top)}


def _with_drawings(knowledge: dict[str, Any]) -> dict[str, Any]:
    """Each course becomes the points of a line and a band, in a box of 100 by 24 whose floor is zero."""
    for row in (row for row in knowledge["rows"] if row["course"]):
        lines = {name: np.repeat(values, 2) for name, values in row["course"].items()}
        low, high = min(0.0, *lines["low"], *lines["mean"]), max(*lines["high"], *lines["mean"])
        across = np.repeat(np.linspace(0, 100, len(row["course"]["mean"]) + 1), 2)[1:-1]
        points = {
            name: [
                f"{x:.1f},{23 - 22 * (y - low) / (high - low or 1):.1f}" for x, y in zip(across, values, strict=True)
            ]
            for name, values in lines.items()
        }
        row["course"] = {"line": " ".join(points["mean"]), "band": " ".join(points["high"] + points["low"][::-1])}
    return knowledge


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
            f"{spec.seed}. Statistics cover years {window.start + first} to {window.stop + first - 1}."
        )
        limit = spec.parameters.get("limit", next(iter(study.stocks.values())).limit)
        facts["The limit, as it is defined"] = f"{limit:,g} t" if isinstance(limit, float) else str(limit)
    facts["Software"] = ", ".join(f"{name} {number}" for name, number in json.loads(results.attrs["versions"]).items())
    return facts
