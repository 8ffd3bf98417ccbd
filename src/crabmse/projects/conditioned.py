"""Turn an assessment's results into a stock that is conditioned on its data, with a study to start from."""

import json
from typing import Any

import numpy as np
import xarray as xr

from crabmse.errors import InputError
from crabmse.estimation.estimator import Estimator
from crabmse.estimation.observations import Problem
from crabmse.estimation.priors import next_assessment
from crabmse.gather.dataset import study_of
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.stock import EARLIEST_YEAR, LABELS, PROSE, words_in
from crabmse.inputs.varying import Varying
from crabmse.kinds.assessment import AssessmentFit
from crabmse.parameters.trends import trend_of
from crabmse.projects.starter import schema_files, starter_rule
from crabmse.projects.stock_files import stock_as_files, written

MEAN = "mean_recruits"
SPAN = {"recruits_from": 0.0, "recruits_to": 0.0}
RECENT = 10  # years
NUMBERS, SHARE = "assessed_numbers", "assessed_recruit_share"


def conditioned_files(results: xr.Dataset) -> dict[str, str]:
    """The stock starts as the last year does, so its first decision is that year's."""
    if not results.converged:
        raise InputError("--out: the fit did not converge, so no stock is written. Its notes say what to try.")
    problem = study_of(results).of_kind(AssessmentFit).spec.problem()
    estimator, years = problem.estimator, results.year.values
    last = dict(zip(results["last"].values.tolist(), results.last_value.values.tolist(), strict=True))
    draws = dict(zip(last, results.last_draws.values, strict=True))
    parts = [f"{part.label} recruits".strip() for part in estimator.parts]

    stock = written(estimator.stock)
    estimates = {name: last[name] for name in estimator.free} | json.loads(results.attrs["last_known"])
    _set_parameters(stock, estimator, estimates | {MEAN: sum(last[name] for name in parts)} | SPAN)
    stock["units"] = stock.get("units", {}) | dict.fromkeys(SPAN, "year")
    stock["tables"].append(_class_table(estimator, last, [last[name] for name in parts]))
    stock["past"] = _history(results, problem)
    stock["recruitment"] = {
        "curve": "constant",
        "coefficients": {"mean": MEAN},
        "lag_to": "entry",
        "sizes": SHARE,
        "history": stock["past"]["recruits"],
        "history_mean": float(np.mean(stock["past"]["recruits"])),
        "span": {"column": "recruits", "from": "recruits_from", "to": "recruits_to"},
    }
    stock["start"] = {"numbers": NUMBERS} | _last_fishery(results, problem)
    stock["reference_points"] = stock.get("reference_points", {}) | {MEAN: MEAN}
    stock["reference_points_for"] = {"managers": "assessed", "limit": "assessed"}
    sampled = {name: each for name, each in draws.items() if name not in parts} | {
        MEAN: np.sum([draws[name] for name in parts], axis=0)
    }
    stock["posterior"] = {
        "columns": {name: [float(f"{v:.5g}") for v in each] for name, each in sampled.items()},
        "reuse": True,
    }
    stock["assessment"] = next_assessment(results, estimator)
    stock.pop("first_year", None)
    stock |= _about(results, stock) | ({"first_year": int(years[-1])} if years[-1] >= EARLIEST_YEAR else {})
    _drop_unread(stock)
    rule = starter_rule(list(estimator.stock.observation.estimates))
    return stock_as_files(stock) | schema_files() | {"my_rules.py": rule, "study.yaml": _study(stock["title"], years)}


def _set_parameters(stock: dict[str, Any], estimator: Estimator, values: dict[str, float]) -> None:
    """No option may set them again, and an option that the assessment chose becomes the default."""
    assumed = estimator.assessment.assume
    values = {name: value for name, value in assumed.items() if name not in estimator.stock.options} | values  # type: ignore[assignment]
    own = stock.get("parameters", {})
    stock["parameters"] = own | {name: _rounded(value) for name, value in values.items()}
    for name in own.keys() & set(estimator.courses.names) - set(estimator.timeline.known):
        if _goes_on(estimator.column.varying[name], len(estimator.timeline.years), estimator.stock.first_year):
            stock["parameters"][name] = own[name] | {"usual": stock["parameters"][name]}
    for option, choices in stock.get("options", {}).items():
        order = sorted(choices, key=lambda choice: choice != str(assumed.get(option)))
        stock["options"][option] = {
            choice: {n: v for n, v in choices[choice].items() if n not in values} for choice in order
        }
    stock["correlations"] = {}


def _goes_on(course: Varying, years: int, first_year: int | None) -> bool:
    """Whether a course in calendar years says more after the fit's last. Any other ends as its last value."""
    trend = trend_of(course, first_year)
    return bool(first_year and trend and course.forms == [trend.form] and trend.years[-1] > years)


def _rounded(value: float | str) -> float | str:
    return value if isinstance(value, str) else float(f"{value:.6g}")


def _class_table(estimator: Estimator, last: dict[str, float], recruits: list[float]) -> dict[str, list[Any]]:
    values = estimator.values | {name: last[name] for name in estimator.free}
    sizes = estimator.recruit_sizes(
        estimator.builder.models.at(values).scope, dict(zip(estimator.masks, recruits, strict=True))
    )
    labels = {name: [getattr(each, name) for each in estimator.classes] for name in (*LABELS, "lower")}
    return {name: column for name, column in labels.items() if name == "lower" or any(column)} | {
        NUMBERS: [last[f"numbers_{at + 1}"] for at in range(len(estimator.classes))],
        SHARE: (np.asarray(sizes) / sum(recruits)).tolist(),
    }


def _history(results: xr.Dataset, problem: Problem) -> dict[str, list[Any]]:
    """The estimates, and each source's total where it was observed in full."""
    columns = {name: results[name].values for name in ("year", *json.loads(results.attrs["quantities"]))}
    columns |= {
        name: each.values.sum(axis=1)
        for name, each in problem.observed.items()
        if problem.estimator.sources[name].sample_size is None
    }
    columns = {name: values[:-1] for name, values in columns.items() if np.isfinite(values[:-1]).any()}
    data = problem.estimator.stock.data
    return {
        name: ["" if np.isnan(value) else float(f"{value:.7g}") for value in values]
        for name, values in columns.items()
        if name in data or np.isfinite(values).all()
    }


def _last_fishery(results: xr.Dataset, problem: Problem) -> dict[str, float]:
    if "effort" in results:
        return {"effort": float(results.effort[-2]), "quota": float(results["yield"][-2])}
    # The deaths by size do not say what was retained, so the weight of all of them stands for the last quota.
    return {"quota": float(results.fishing_deaths[-2])}


def _about(results: xr.Dataset, stock: dict[str, Any]) -> dict[str, Any]:
    years = results.year.values
    estimated = stock["assessment"]["estimate"]
    fitted = (
        f"Estimated by `crabmse assess` from the data of {years[0]} to {years[-1]}: the starting numbers, the past "
        f"recruitments, which each year draws one of, and {', '.join(estimated) or 'nothing else'}. A "
        "parameter with "
        "periods has its last one's value. posterior.csv holds draws from the fit's normal approximation. Every "
        "other value, and the limit, is as the fitted stock had it."
    )
    notes = " ".join(json.loads(results.attrs["warnings"]))
    sources = {f"{kind}, of the fitted stock": text for kind, text in stock.get("sources", {}).items()}
    return {
        "title": f"{stock['title']}, assessed to {years[-1]}",
        "description": "A stock that is conditioned on an assessment's data.",
        "sources": {"calibrated": fitted, **({"warnings": notes} if notes else {}), **sources},
    }


def _drop_unread(stock: dict[str, Any]) -> None:
    """The old recruitment's parameters would be there to sweep, with no effect."""
    unread = {*PROSE, "parameters", "options", "tables", "past", "posterior", "units"}
    read = words_in([stock[key] for key in stock if key not in unread])
    layers = [
        stock["parameters"],
        *(values for choices in stock.get("options", {}).values() for values in choices.values()),
    ]
    while not (more := words_in([layer[name] for layer in layers for name in read if name in layer])) <= read:
        read |= more
    for layer in (*layers, stock.get("units", {})):
        for name in layer.keys() - read:
            del layer[name]
    stock["options"] = {name: choices for name, choices in stock.get("options", {}).items() if any(choices.values())}
    for key in [key for key in stock if stock[key] == {}]:
        del stock[key]


def _study(title: str, years: np.ndarray) -> str:
    study = {
        "title": title,
        "stock": ".",
        "rule": "my_rules.py:steady_share",
        "years": 30,
        "replicates": 500,
        "yearly": True,
        "assessment": False,
        "parameters": {"harvest_rate": [0.0, 0.05, 0.1, 0.15, 0.2, 0.3]},
        "scenarios": {
            "all past recruitment": {},
            "recent recruitment": {"recruits_from": int(years[-RECENT - 1 :][0])},
        },
        "decision": {"maximise": "mean_yield", "at_most": {"prob3": "5%"}},
    }
    heading = (
        "# yaml-language-server: $schema=.schemas/study.json\n# The risk limit is a placeholder. With `assessment: "
        "true` the assessment is refitted every year.\n"
    )
    return heading + to_yaml(study, in_blocks=True)
