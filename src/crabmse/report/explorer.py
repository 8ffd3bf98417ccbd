"""The numbers behind the report's interactive plots, thinned to what a page can carry."""

import base64
from typing import Any

import numpy as np
import xarray as xr

from crabmse.conclusions.problem import USUALLY
from crabmse.gather.dataset import grid_dimensions
from crabmse.report.display import label, plain_title, shown, shown_units
from crabmse.report.findings import Findings

BUDGET = 300_000  # values of the response surface, and again of the trajectories
MOST_POINTS = 1500
MOST_YEARS = 200
KEY_METRICS = ("mean_yield", "sd_yield", "objective", "closed", "prob1", "prob3", "collapse_probability")


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()


def _thinned(sizes: dict[str, int], cells: int, keep: dict[str, int]) -> dict[str, list[int]]:
    """Positions along each dimension, evenly spread and including `keep`, for at most about `cells` cells."""
    counts = dict(sizes)
    while np.prod(list(counts.values()), dtype=float) > max(cells, 1):
        longest = max(counts, key=lambda name: counts[name])
        counts[longest] = min(counts[longest] - 1, int(counts[longest] * 0.9)) or 1
    picks = {}
    for name, count in counts.items():
        spread = np.linspace(0, sizes[name] - 1, count).round().astype(int)
        spread[np.abs(spread - keep[name]).argmin()] = keep[name]
        picks[name] = sorted(set(spread.tolist()))
    return picks


def _axes(data: xr.Dataset, picks: dict[str, list[int]], start: dict[str, int], weight: str) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "title": plain_title(data[name], weight),
            "labels": [label(data[name], index, weight) for index in range(len(kept))],
            "values": shown(data[name], weight).tolist() if data[name].dtype.kind == "f" else None,
            "chosen": data[name].attrs["role"] == "strategy",
            "start": kept.index(start[name]),
        }
        for name, kept in picks.items()
    ]


def explorer(results: xr.Dataset, findings: Findings, weight: str) -> dict[str, Any]:
    dims = grid_dimensions(results)
    sizes = {name: results.sizes[name] for name in dims}
    start = dict.fromkeys(dims, 0) | findings.place(findings.best)
    names = [str(n) for n in results.data_vars if list(results[n].dims) == dims and f"{n}_se" in results]
    aim = findings.spec.decision.aim
    if 2 * len(names) * results.mean_yield.size > BUDGET:
        names = [
            name
            for name in names
            if name in (*KEY_METRICS, aim, *findings.spec.decision.at_most, *findings.spec.events)
        ]
    picks = _thinned(sizes, BUDGET // (2 * len(names)), start)
    data = results.isel(picks)
    return {
        "axes": _axes(data, picks, start, weight),
        "thinned": data.mean_yield.size < results.mean_yield.size,
        "aim": aim,
        "usually": 100 * USUALLY,  # %
        "metrics": {
            name: {
                "title": plain_title(data[name], weight),
                "values": _encoded(shown(data[name], weight)),
                "errors": _encoded(shown(data[f"{name}_se"], weight)),
            }
            for name in names
        },
        "tradeOff": _trade_off(findings, weight),
        "yearly": _yearly(results, sizes, start, weight) if "yearly_yield" in results else None,
    }


def _trade_off(findings: Findings, weight: str) -> dict[str, Any]:
    front = np.flatnonzero(findings.flat("pareto"))
    spread = [each[:: -(-2 * len(each) // MOST_POINTS) or 1] for each in (front, findings.order)]
    rows = np.unique([*spread[0], *spread[1], findings.best, *findings.highlights.values()]).astype(int)
    answer, marked = (
        findings.answer,
        ({"best": findings.best} if findings.feasible else {}) | findings.highlights,
    )
    return {
        "names": [findings.name(int(row)) for row in rows],
        "front": findings.flat("pareto")[rows].tolist(),
        "collapses": (findings.flat("collapse_probability")[rows] > USUALLY).tolist(),
        "marked": {name: int(np.searchsorted(rows, row)) for name, row in marked.items()},
        "metrics": {
            name: {
                "title": plain_title(answer[name], weight),
                "values": _encoded(shown(answer[name], weight).ravel()[rows]),
            }
            for name in ("mean_yield", "sd_yield", "prob1")
        },
    }


def _yearly(results: xr.Dataset, sizes: dict[str, int], start: dict[str, int], weight: str) -> dict[str, Any]:
    names = [
        str(name).removesuffix("_quantiles")
        for name in results.data_vars
        if str(name).endswith("_quantiles") and name != "yearly_closed_quantiles"
    ]
    results = results.isel(year=slice(None, None, -(-results.sizes["year"] // MOST_YEARS)))
    picks = _thinned(sizes, BUDGET // (len(names) * results.sizes["year"] * 8), start)
    data = results.isel(picks)

    def by_cell(name: str) -> str:
        return _encoded(shown(data[name].broadcast_like(data.mean_yield).transpose(*sizes), weight))

    return {
        "axes": _axes(data, picks, start, weight),
        "years": data.year.values.tolist(),
        "past": _past(results, weight),
        "runs": data.sizes["replicate"],
        "weight": shown_units("t", weight)[1],
        "series": {
            name: {
                "title": plain_title(data[name], weight),
                **{part: _encoded(shown(data[f"{name}_{part}"], weight)) for part in ("quantiles", "runs")},
            }
            for name in names
        },
        "references": {name: by_cell(name) for name in ("reference_biomass", "reference_effort", "limit_biomass")},
    }


def _past(results: xr.Dataset, weight: str) -> dict[str, Any] | None:
    if "past_spawning_biomass" not in results:
        return None
    return {
        "years": results.past_year.values.tolist(),
        "values": _encoded(shown(results.past_spawning_biomass, weight)),
    }
