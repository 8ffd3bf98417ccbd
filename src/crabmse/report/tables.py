"""A study's tables, and how any table is written as CSV."""

import re
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.decision import best_over
from crabmse.conclusions.problem import USUALLY
from crabmse.conclusions.selection import select
from crabmse.errors import unknown
from crabmse.files import atomic
from crabmse.gather.dataset import grid_dimensions
from crabmse.inputs.outputs import Output, Table
from crabmse.report.display import shown, shown_units, title

MAX_ROWS = 100_000
NEEDS_QUOTES = re.compile(r'[,"\r\n]')
BLANK_ROW = '""'  # of one column. Readers would skip an empty line


def as_text(cell: object) -> object:
    """Stop a spreadsheet from running text that looks like a formula."""
    risky = isinstance(cell, str) and (cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if risky else cell


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    rows = [map(_field, frame.columns)], zip(*(_cells(column) for _, column in frame.items()), strict=True)
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(f"{','.join(row) or BLANK_ROW}\n" for row in chain(*rows))


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once, which is many times as fast as pandas. A missing one is left blank."""
    places, distinct = pd.factorize(column)
    written = [f"{each + 0.0:.8g}" if isinstance(each, float) else _field(each) for each in distinct.tolist()]
    return np.array([*written, ""], object)[places].tolist()


def _field(cell: object) -> str:
    """Quoted as in RFC 4180."""
    text = str(as_text(cell))
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def viewed(results: xr.Dataset, view: Output) -> xr.Dataset:
    for name in view.values:
        if name not in results:
            raise unknown("variable", name, [each for each in results.data_vars if not str(each).endswith("_se")])
    return select(results, view.at)


def to_frame(data: xr.Dataset, names: list[str], weight: str) -> pd.DataFrame:
    """One row for each cell. Each variable is followed by its standard error, where it has one."""
    names = [each for name in names for each in (name, f"{name}_se") if each in data.variables]
    dims = list(dict.fromkeys(str(dim) for name in names for dim in data[name].dims))
    sizes = {dim: data.sizes[dim] for dim in dims}
    columns = {}
    for name in dict.fromkeys([*dims, *names]):
        spread = xr.DataArray(data[name].variable.set_dims(sizes).transpose(*dims), name=name, attrs=data[name].attrs)
        heading = title(data[name.removesuffix("_se")], weight)
        columns[f"SE of {heading}" if name.endswith("_se") else heading] = shown(spread, weight).ravel()
    return pd.DataFrame(columns)


def make_table(results: xr.Dataset, table: Table, weight: str) -> pd.DataFrame:
    data, names = viewed(results, table), list(table.values)
    conditional = (
        table.best or {"mean_yield", "sd_yield", "objective"} & set(names)
    ) and "collapse_probability" in results
    if conditional and results.collapse_probability.any() and "collapse_probability" not in names:
        names.append("collapse_probability")
    if table.best is None:
        return to_frame(data, names, weight).dropna(how="all", subset=[title(data[name], weight) for name in names])
    parts = []
    for metric in table.best.of:
        best = data.isel(best_over(data, metric, table.best.over))
        frame = to_frame(best, [*table.best.over, *names], weight)
        if "collapse_probability" in names:  # where every strategy collapses, none is best
            risk = frame[title(best.collapse_probability, weight)]
            frame = frame[risk <= USUALLY * shown_units("fraction", weight)[0]]
        parts.append(frame.assign(Maximising=results[metric].attrs["long_name"])[["Maximising", *frame]])
    return pd.concat(parts, ignore_index=True)


def summary(results: xr.Dataset, weight: str) -> pd.DataFrame | None:
    """Every metric for every cell, unless the grid is too large for a spreadsheet."""
    dims = set(grid_dimensions(results))
    names = [
        str(name) for name in results.data_vars if set(results[name].dims) == dims and not str(name).endswith("_se")
    ]
    if (
        not names
        or results.attrs.get("kind") == "assessment"
        or np.prod([results.sizes[name] for name in dims]) > MAX_ROWS
    ):
        return None
    return to_frame(results, names, weight)
