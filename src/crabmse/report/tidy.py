"""results.nc as long tables, with its own names and units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

MOST_ROWS = 1_000_000
FIRST = (
    "mean_yield",
    "sd_yield",
    "closed",
    "prob1",
    "prob3",
    "collapse_probability",
    "yearly_yield",
    "yearly_spawning_biomass",
)
OWN_COLUMNS = ("variable", "value", "se", "units")


def tidy_tables(results: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    """Past a million rows, a table keeps only the main metrics, and past that again it is left out."""
    of_runs = {"run", "replicate", "quantile"} - {
        str(each) for each in results.coords if results[each].attrs.get("role") != "axis"
    }
    names = [str(name) for name, each in results.data_vars.items() if not of_runs & set(each.dims)]
    names = [name for name in names if not (name.endswith("_se") and name[:-3] in results)]
    yearly = [name for name in names if {"year", "past_year"} & set(results[name].dims)]
    for table, chosen in (("tidy-estimates", [name for name in names if name not in yearly]), ("tidy-yearly", yearly)):
        for kept in (chosen, [name for name in chosen if name in FIRST]):
            if 0 < sum(results[name].size for name in kept) <= MOST_ROWS:
                frame = pd.concat([_rows(results, name) for name in kept], ignore_index=True)
                labels = [name for name in frame if name not in OWN_COLUMNS and not name.startswith("quantile_")]
                yield table, frame[[*labels, *(name for name in frame if name not in labels)]]
                break


def _rows(results: xr.Dataset, name: str) -> pd.DataFrame:
    variable, columns = results[name], {}
    for dim, index in zip(map(str, variable.dims), np.indices(variable.shape), strict=True):
        heading = "year" if dim == "past_year" else f"{dim}_" if dim in OWN_COLUMNS else dim
        columns[heading] = results[dim].values[index.ravel()]
    values = variable.values.ravel()
    errors = results[f"{name}_se"].values.ravel() if f"{name}_se" in results else np.nan
    frame = pd.DataFrame(
        columns | {"variable": name, "value": values * 1.0 if values.dtype.kind in "biu" else values, "se": errors}
    )
    frame["units"] = variable.attrs.get("units", "")
    for share in results["quantile"].values if f"{name}_quantiles" in results else ():
        frame[f"quantile_{100 * share:02.0f}"] = results[f"{name}_quantiles"].sel(quantile=share).values.ravel()
    return frame
