"""All that the page needs to choose again when a reader moves a limit or a weight, as `decide` would."""

from typing import Any

import numpy as np

from crabmse.conclusions.problem import ROUNDING, USUALLY, Limit
from crabmse.conclusions.selection import tests_among, weights_of
from crabmse.report.display import label, shown_units
from crabmse.report.findings import Findings
from crabmse.report.wording import plain

MOST_CELLS, MOST_WEIGHTS = 20_000, 24


def what_if(found: Findings) -> dict[str, Any] | None:
    problem, results = found.stated, found.results
    if found.order.size < 2 or problem.merit.size > MOST_CELLS:
        return None
    stated = found.stated_limits

    def table(values: np.ndarray) -> list[list[float | None]]:
        return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]

    def limit(each: Limit, is_shown: bool) -> dict[str, Any]:
        factor, units = shown_units(results[each.metric].attrs["units"], found.weight)
        words = f"{found.long_name(each.metric)}, at {'most' if each.sign > 0 else 'least'}" + f" ({units})" * bool(
            units
        )
        value = None if np.isnan(each.value) else float(f"{each.value * factor:.12g}")
        return {
            "metric": each.metric,
            "words": words,
            "sign": each.sign,
            "factor": factor,
            "value": value,
            "shown": is_shown,
            "table": table(problem.table(each.metric)),
        }

    def dimension(name: str) -> dict[str, Any]:
        labels = results[name].values.tolist()
        weights, tests = weights_of(name, labels, problem.rules), tests_among(name, labels, problem.rules)
        words = [
            f"{plain(name)} " * (name != "scenario") + label(results[name], at, found.weight)
            for at in range(len(labels))
        ]
        shown = [bool(1 < len(labels) <= MOST_WEIGHTS and not each) for each in tests]
        return {"name": name, "words": words, "weights": weights.tolist(), "shown": shown}

    offered = [Limit("prob1", np.nan, 1)] * all(each.metric != "prob1" for each in stated)
    return {
        "names": [found.name(index) for index in range(found.everyone.size)],
        "distinct": problem.distinct.tolist(),
        "merit": table(problem.merit),
        "limits": [limit(each, each in stated) for each in problem.limits] + [limit(each, True) for each in offered],
        "dimensions": list(map(dimension, problem.scenarios)),
        "onAverage": problem.rules.limits_hold == "on-average",
        "waits": found.is_open,
        "usually": USUALLY,
        "rounding": ROUNDING,
    }
