"""A fit as the priors of the next assessment, which then need not refit the history."""

import json
from typing import Any

import numpy as np
import xarray as xr

from crabmse.building.management import plain_estimates
from crabmse.estimation.estimator import Estimator
from crabmse.estimation.parameters import Free
from crabmse.estimation.weighting import Z

INSIDE = 0.05  # of a prior's SD: how far from a bound the next search starts


def next_assessment(results: xr.Dataset, estimator: Estimator) -> dict[str, Any]:
    """The same one, started from this fit as its prior. A parameter whose last period is held is not estimated."""
    assessment, judged = estimator.assessment, estimator.assessment.judged_on
    kept = assessment.model_dump(mode="json", include={"fitted", "catch", "strained_at", "by"}, exclude_none=True)
    estimate = {
        name: _with_prior(free, results.last_value.sel(last=name).item(), results.last_draws.sel(last=name).values)
        for name, free in estimator.free.items()
        if not is_held_at_last(estimator, name)
    }
    spread = np.log(results[f"{judged}_high"][-1] / np.maximum(results[f"{judged}_low"][-1], 1e-100)) / (2 * Z)
    offered = plain_estimates(estimator.stock)
    return kept | {
        "judged_on": judged if judged in offered else next(iter(offered), judged),
        "estimate": estimate,
        "start": {"sd": min(_rounded(spread, 0.1), 2.0), "size_sd": 0.2 * (len(estimator.classes) > 1)},
        "recruitment": _recruitment(results, estimator),
    }


def is_held_at_last(estimator: Estimator, name: str) -> bool:
    return any(
        part.shared[part.chain.places[-1][part.free.index(estimator.free[name])]].is_held
        for part in estimator.parts_with(name)
    )


def _rounded(value: Any, least: float) -> float:
    return max(float(f"{float(value):.3g}"), least)


def _with_prior(free: Free, value: float, draws: np.ndarray) -> dict[str, Any]:
    bounds = {key: bound for key, bound in (("min", free.low), ("max", free.high)) if np.isfinite(bound)}
    low, high = np.quantile(draws, [0.05, 0.95])
    if (free.low, free.high) == (0, np.inf):
        return bounds | {"prior": {"lognormal": {"sd": _rounded(np.log(high / low) / (2 * Z), 1e-3)}}}
    sd = _rounded((high - low) / (2 * Z), 1e-3 * (abs(free.first) or 1))
    first = float(f"{np.clip(value, free.low + INSIDE * sd, free.high - INSIDE * sd):.9g}")
    return bounds | {"first": first, "prior": {"normal": {"sd": sd}}}


def _recruitment(results: xr.Dataset, estimator: Estimator) -> dict[str, Any]:
    if estimator.follows_curve:  # with no deviations in the fit, the next takes the stock's noise
        sd = json.loads(results.attrs["deviations"])[0] if "deviations" in results.attrs else estimator.noise_sd
        return {"about": "curve", "sd": _rounded(sd, 0.0)}
    logs = np.log(np.maximum(results.recruits.values[results.recruits_seen.values], 1e-9))
    sd = min(_rounded(logs.std(), 0.3), 2.0)
    return {"sd": sd, "mean_sd": _rounded(sd / len(logs) ** 0.5, 0.1), "earlier_years": len(logs)}
