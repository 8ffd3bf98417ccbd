"""Which uncertainty matters, in a sentence and a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.report.display import IN_BARS, describe, title
from crabmse.report.wording import plain

WORTH_NAMING = 0.02
MOST_SHOWN = 10


def _importance(results: xr.Dataset, strategy: Mapping[str, int]) -> xr.Dataset:
    """Of one strategy, with its scenarios along one dimension."""
    data = results[["draw_importance", "draw_correlation"]].isel(strategy)
    scenarios = [dim for dim in data.dims if dim not in ("of_metric", "drawn")]
    return data.stack(cell=scenarios, create_index=False) if scenarios else data.expand_dims("cell")


def most_important(results: xr.Dataset, strategy: Mapping[str, int], weight: str) -> pd.DataFrame:
    """For each scenario and metric, the drawn parameter that explains most."""
    data, rows = _importance(results, strategy), []
    scenarios = {str(dim): results.sizes[dim] for dim in results.mean_yield.dims if dim not in strategy}
    shares, signs = (data[name].transpose("cell", "of_metric", "drawn").values for name in data.data_vars)
    for cell, metric in np.argwhere(np.isfinite(shares).any(axis=-1)):
        place = dict(zip(scenarios, map(int, np.unravel_index(cell, tuple(scenarios.values()))), strict=True))
        top = int(np.nanargmax(shares[cell, metric]))
        named = shares[cell, metric, top] >= max(WORTH_NAMING, 10 / results.sizes["run"])  # or it could be chance
        rows.append(
            {
                "Scenario": describe(results, place, weight),
                "Metric": title(results[str(results.of_metric.values[metric])], weight),
                "Matters most": str(results.drawn.values[top]) if named else "none stands out",
                "Variance explained (%)": 100 * shares[cell, metric, top],
                "As it rises, the metric": ("rises" if signs[cell, metric, top] > 0 else "falls") if named else "",
            }
        )
    frame = pd.DataFrame(rows)
    return frame if scenarios or frame.empty else frame.drop(columns="Scenario")


def importance_bars(results: xr.Dataset, strategy: Mapping[str, int]) -> dict[str, Any]:
    """In the form of `summary.picture`. The shares are averaged over the scenarios."""
    shares = _importance(results, strategy).draw_importance.reindex(of_metric=list(IN_BARS)).to_series()
    table = shares.groupby(["drawn", "of_metric"]).mean().unstack()[list(IN_BARS)].fillna(0).clip(0, 1)
    rows = []
    for name, row in table.sort_values("mean_yield", ascending=False).head(MOST_SHOWN).iterrows():
        bars = [{"text": f"{each:.0%}", "width": 100 * each} for each in row]
        rows.append({"name": plain(str(name)), "standing": "fit", "bars": bars})
    return {"headings": list(IN_BARS.values()), "rows": rows}


def draws_in_words(results: xr.Dataset, strategy: Mapping[str, int]) -> list[str]:
    said = []
    for metric, words in (("mean_yield", "yield"), ("prob1", "the time below the limit")):
        shares = _importance(results, strategy).draw_importance.sel(of_metric=metric).dropna("drawn", how="all")
        if shares.size:
            mean = shares.mean("cell")
            name, share = mean.idxmax().item(), float(mean.max())
            if share >= max(WORTH_NAMING, 10 / results.sizes["run"]):
                said.append(f"{plain(name)} matters most to {words} ({share:.0%} of its variance between runs)")
    return [f"Of the drawn parameters, {', and '.join(said)}."] if said else []
