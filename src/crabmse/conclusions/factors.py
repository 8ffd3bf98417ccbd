"""Summaries across a study's dimensions: a matrix of ranks, and each factor's share of the variance."""

import json

import numpy as np
import xarray as xr

from crabmse.conclusions.selection import select
from crabmse.gather.dataset import coordinate, put, words
from crabmse.inputs.outputs import Ranks, VarianceShares


def ranked(values: xr.DataArray, across: str) -> xr.DataArray:
    """One for the lowest. Ties share the best of their ranks, and missing values have none."""
    lower = (values.rename({across: "rival"}) < values).sum("rival")
    return (1.0 + lower).where(values.notnull()).transpose(*values.dims)


def add_ranks(results: xr.Dataset, ranks: Ranks) -> None:
    """The decision matrix of Siddeek et al. 2020, Table 6."""
    for group, names in ranks.groups.items():
        entered = (
            select(results, {ranks.across: ranks.only[group]})[ranks.across]
            if group in ranks.only
            else results[ranks.across]
        )
        each = []
        for name in names:
            values = results[name].round(ranks.digits).where(results[ranks.across].isin(entered.values))
            each.append(ranked(-values if name in ranks.higher else values, ranks.across))
            long_name = f"Rank: {results[name].attrs['long_name']}"
            put(results, f"rank_of_{name}", values.dims, each[-1].values, "1", long_name)
        mean = xr.concat(each, "metric").mean("metric", skipna=False)
        put(results, f"{group}_mean_rank", mean.dims, mean.values, "1", f"{words(group)}, mean rank")
        long_name = f"{words(group)}, overall rank"
        put(results, f"{group}_rank", mean.dims, ranked(mean.round(9), ranks.across).values, "1", long_name)


def add_variance_shares(results: xr.Dataset, shares: VarianceShares) -> None:
    """Sobol's first-order and total indices, which a full factorial gives exactly."""
    factors = shares.among
    results.coords["factor"] = coordinate("factor", factors)
    leaders: dict[str, list[str]] = {}
    for name in shares.of:
        metric, title = results[name], results[name].attrs["long_name"]
        variance = metric.var(factors, skipna=False)
        variance = variance.where(variance > 1e-20 * metric.mean(factors) ** 2)
        alone = [metric.mean([other for other in factors if other != factor]).var(factor) for factor in factors]
        in_all = [metric.var(factor).mean([other for other in factors if other != factor]) for factor in factors]
        for kind, parts, text in (("main", alone, "alone"), ("total", in_all, "with interactions")):
            share = (xr.concat(parts, "factor") / variance).transpose(..., "factor")
            long_name = f"{title}: share of variance, {text}"
            put(results, f"{name}_{kind}_share", share.dims, share.values, "fraction", long_name)
        by_factor = results[f"{name}_main_share"].values.reshape(-1, len(factors))
        if (varies := np.isfinite(by_factor).all(axis=1)).any():
            typical = by_factor[varies].mean(axis=0)
            leaders.setdefault(factors[typical.argmax()], []).append(f"{title} ({typical.max():.0%})")
    sentences = [
        f"{words(factor)} alone explains the largest share of the variance in: {'; '.join(metrics)}."
        for factor, metrics in leaders.items()
    ]
    results.attrs["findings"] = json.dumps(sentences)
