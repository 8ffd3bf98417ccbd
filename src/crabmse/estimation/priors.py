"""A fit as the priors of the next assessment, which then need not refit the history."""

from typing import Any

import numpy as np
import xarray as xr

from crabmse.estimation.estimator import Estimator


def next_assessment(results: xr.Dataset, estimator: Estimator) -> dict[str, Any]:
    """The same one, started from this fit as its prior."""
    kept = estimator.assessment.model_dump(
        mode="json", include={"fitted", "catch", "by", "judged_on"}, exclude_none=True
    )
    judged, logs = estimator.assessment.judged_on, np.log(np.maximum(results.recruits.values[:-1], 1e-9))

    def rounded(value: Any, least: float) -> float:
        return max(float(f"{float(value):.3g}"), least)

    estimate = {}
    for name, free in estimator.free.items():
        bounds = {key: bound for key, bound in (("min", free.low), ("max", free.high)) if np.isfinite(bound)}
        estimate[name] = bounds | {"prior": {"normal": {"sd": rounded(results.last_draws.sel(last=name).std(), 1e-6)}}}
    sd = min(rounded(logs.std(), 0.3), 2.0)
    return kept | {
        "estimate": estimate,
        "start": {"sd": rounded(results[f"{judged}_se"][-1] / results[judged][-1], 0.1), "size_sd": 0.2},
        "recruitment": {"sd": sd, "mean_sd": rounded(sd / len(logs) ** 0.5, 0.1), "earlier_years": len(logs)},
    }
