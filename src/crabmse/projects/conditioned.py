"""Turn an assessment's results into a stock that is conditioned on its data, with a study to start from."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from crabmse.errors import InputError
from crabmse.estimation.alone import MEASURED
from crabmse.estimation.estimator import Estimator, Timeline, fitted_stock
from crabmse.estimation.last_year import SPAWNERS
from crabmse.estimation.observations import Problem
from crabmse.estimation.priors import is_held_at_last, next_assessment
from crabmse.gather.dataset import study_of
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.documents import validate
from crabmse.inputs.named import STARTING_NUMBERS
from crabmse.inputs.stock import EARLIEST_YEAR, LABELS, PROSE, Stock, words_in
from crabmse.inputs.stock_files import overlay
from crabmse.inputs.varying import Varying
from crabmse.kinds.assessment import AssessmentFit
from crabmse.parameters.trends import trend_of
from crabmse.projects.conditioned_study import starter_files
from crabmse.projects.starter import schema_files
from crabmse.projects.stock_files import stock_as_files, written

MEAN = "mean_recruits"
SPAN = {"recruits_from": 0.0, "recruits_to": 0.0}
RECENT = 10  # years
NUMBERS, SHARE = "assessed_numbers", "assessed_recruit_share"
Written = dict[str, Any]


def conditioned_files(results: xr.Dataset) -> dict[str, str]:
    """The stock starts as the last year does, so its first decision is that year's."""
    if not results.converged:
        raise InputError("--out: the fit did not converge, so no stock is written. Its notes say what to try.")
    problem = study_of(results).of_kind(AssessmentFit).spec.problem()
    estimator, years = problem.estimator, results.year.values
    last = dict(zip(results["last"].values.tolist(), results.last_value.values.tolist(), strict=True))
    draws = dict(zip(last, results.last_draws.values, strict=True))

    stock = written(estimator.stock)
    estimates = {name: last[name] for name in estimator.free} | json.loads(results.attrs["last_known"])
    _set_parameters(stock, estimator, estimates)
    stock["tables"].append(_class_table(estimator, last))
    stock["past"] = _history(results, problem)
    stock["start"] = {"numbers": NUMBERS} | _last_fishery(results)
    stock["reference_points_for"] = {"managers": "assessed", "limit": "assessed"}
    (_keep_the_curve if estimator.follows_curve else _resample_recruits)(stock, results, estimator, last, draws)
    _set_errors(stock, results, problem)
    stock.pop("first_year", None)
    stock |= {"first_year": int(years[-1])} if years[-1] >= EARLIEST_YEAR else {}
    stock = overlay(stock, estimator.assessment.conditioned.stock)
    _drop_unread(stock)
    stock["assessment"] = _reaching(next_assessment(results, estimator), stock)
    held = [name for name in estimator.free if is_held_at_last(estimator, name)]
    sampled = [name for name in draws if name in stock.get("parameters", ()) or STARTING_NUMBERS.fullmatch(name)]
    columns = {name: [float(f"{each:.7g}") for each in draws[name]] for name in sampled if name not in held}
    stock["posterior"] = {"columns": columns, "reuse": True}
    stock |= _about(results, stock, estimator)
    _add_for_advice(stock, results, problem)
    return stock_as_files(stock) | schema_files() | starter_files(stock, results, problem, last)


def _keep_the_curve(stock: Written, results: xr.Dataset, estimator: Estimator, last: Written, _: Written) -> None:
    """Its coefficients are among the parameters, and so in the posterior."""
    broods = {
        name: _rounded(value)
        for name, value in last.items()
        if name.startswith(SPAWNERS) and name not in estimator.free
    }
    stock["parameters"] |= broods
    stock["start"] |= {"spawning_history": list(broods)} if broods else {}
    if "deviations" not in results.attrs:
        return
    sd, autocorrelation = json.loads(results.attrs["deviations"])
    kept = {
        key: each
        for key, each in stock["recruitment"].items()
        if key not in ("cycle", "high_ratio", "history", "history_mean", "span")
    }
    noise = {key: each for key, each in kept.get("noise", {}).items() if key == "bias_correction"}
    stock["recruitment"] = kept | {
        "noise": noise | {"sd": "deviation_sd", "autocorrelation": "deviation_autocorrelation"}
    }
    stock["parameters"] |= {
        "deviation_sd": round(sd, 3),
        "deviation_autocorrelation": round(max(autocorrelation, 0.0), 2),
    }


def _resample_recruits(
    stock: Written, results: xr.Dataset, estimator: Estimator, last: Written, draws: Written
) -> None:
    """Each year draws one of those that the data saw."""
    parts = {part.label: f"{part.label} recruits".strip() for part in estimator.parts}
    recruits = {label: last[name] for label, name in parts.items()}
    scope = estimator.builder.models.at(estimator.values | {name: last[name] for name in estimator.free}).scope
    stock["tables"][-1][SHARE] = (
        np.asarray(estimator.recruit_sizes(scope, recruits)) / sum(recruits.values())
    ).tolist()
    _fix_parameters(stock, {MEAN: sum(recruits.values())} | SPAN)
    draws[MEAN] = np.sum([draws[name] for name in parts.values()], axis=0)
    stock["units"] = stock.get("units", {}) | dict.fromkeys(SPAN, "year")
    history = np.array(stock["past"]["recruits"])[results.recruits_seen.values[:-1]]
    by_sex = {"by_sex": {sex: f"{sex}_recruits" for sex in parts}} if len(parts) > 1 else {}
    stock["recruitment"] = {
        "curve": "constant",
        "coefficients": {"mean": MEAN},
        "lag_to": "entry",
        "sizes": SHARE,
        "history": history.tolist(),
        "history_mean": float(history.mean()),
        "span": {"column": "recruits", "from": "recruits_from", "to": "recruits_to"} | by_sex,
    }
    stock["reference_points"] = stock.get("reference_points", {}) | {MEAN: MEAN}


def _set_errors(stock: Written, results: xr.Dataset, problem: Problem) -> None:
    """Future data err as the fit took the last ten years of them to."""
    for name in problem.estimator.assessment.fitted:
        source, (values, spreads) = problem.estimator.sources[name], problem.observed[name]
        labels = [label for label, each in json.loads(results.attrs["data_of_sources"]).items() if each == name]
        if not labels or name not in stock.get("data", ()):
            continue
        ratio = float((results.error_ratio.sel(source=labels) ** 2).mean()) ** 0.5
        recent = np.flatnonzero(np.isfinite(values).any(axis=1))[-RECENT:]
        stated = spreads[recent][np.isfinite(values[recent])]
        if source.sample_size is None:
            key, own, taken = "sd", source.sd, min(ratio * float(np.mean(stated**2)) ** 0.5, 3.0)
        else:
            key, own, taken = "sample_size", source.sample_size, max(float(stated.mean()) / ratio**2, 2.0)
        formula = stock["data"][name].get(key)
        if not (own and isinstance(formula, str)):
            stock["data"][name][key] = float(f"{taken:.3g}")
        elif abs(taken / own - 1) > 0.01:
            stock["data"][name][key] = f"{taken / own:.3g} * ({formula})"


def _reaching(assessment: Written, stock: Written) -> Written:
    """Without the parameters that only the fit's start, or some of its years, had a use for."""
    estimate = {name: each for name, each in assessment["estimate"].items() if name in stock["parameters"]}
    keys = validate(Assessment, assessment | {"estimate": estimate})
    builder = fitted_stock(
        validate(Stock, {key: stock[key] for key in stock if key not in ("past", "posterior", "assessment")}), keys
    )
    timeline = Timeline(np.arange(2), {name: ["", ""] for name in estimate})
    trial = Estimator(builder, builder.parameters.of_assessment(keys, None, False), keys, timeline, in_loop=True)
    return assessment | {"estimate": {name: each for name, each in estimate.items() if trial.parts_with(name)}}


def _set_parameters(stock: Written, estimator: Estimator, values: dict[str, float]) -> None:
    """An option that the assessment chose becomes the default."""
    assumed, own = estimator.assessment.assume, stock.get("parameters", {})
    _fix_parameters(
        stock, {name: each for name, each in assumed.items() if name not in estimator.stock.options} | values
    )
    for name in own.keys() & set(estimator.courses.names) - set(estimator.timeline.known):
        if _goes_on(estimator.column.varying[name], len(estimator.timeline.years), estimator.stock.first_year):
            stock["parameters"][name] = own[name] | {"usual": stock["parameters"][name]}
    for option, choices in stock.get("options", {}).items():
        stock["options"][option] = dict(sorted(choices.items(), key=lambda item: item[0] != str(assumed.get(option))))
    stock["correlations"] = {}


def _fix_parameters(stock: Written, values: Mapping[str, float | str]) -> None:
    """No option may set them again."""
    stock["parameters"] = stock.get("parameters", {}) | {name: _rounded(value) for name, value in values.items()}
    for choices in stock.get("options", {}).values():
        for choice, layer in choices.items():
            choices[choice] = {name: value for name, value in layer.items() if name not in values}


def _goes_on(course: Varying, years: int, first_year: int | None) -> bool:
    """Whether a course in calendar years says more after the fit's last. Any other ends as its last value."""
    trend = trend_of(course, first_year)
    return bool(first_year and trend and course.forms == [trend.form] and trend.years[-1] > years)


def _rounded(value: float | str) -> float | str:
    return value if isinstance(value, str) else float(f"{value:.6g}")


def _class_table(estimator: Estimator, last: dict[str, float]) -> dict[str, list[Any]]:
    labels = {name: [getattr(each, name) for each in estimator.classes] for name in (*LABELS, "state", "area", "lower")}
    numbers = [last[f"numbers_{at + 1}"] for at in range(len(estimator.classes))]
    return {name: column for name, column in labels.items() if name == "lower" or any(column)} | {NUMBERS: numbers}


def _history(results: xr.Dataset, problem: Problem) -> dict[str, list[Any]]:
    """The quantities as the model measures them, and each source's total where it was observed in full."""
    names = ("year", *json.loads(results.attrs["quantities"]))
    columns = {
        name: results.get(MEASURED + name, results[name]).values for name in names if not name.startswith(MEASURED)
    }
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


def _last_fishery(results: xr.Dataset) -> dict[str, float]:
    if "effort" in results:
        return {"effort": float(results.effort[-2]), "quota": float(results["yield"][-2])}
    # The deaths by size do not say what was retained, so the weight of all of them stands for the last quota.
    return {"quota": float(results.fishing_deaths[-2])}


def _add_for_advice(stock: Written, results: xr.Dataset, problem: Problem) -> None:
    """The last year's real surveys, and the years before it to replay."""
    totals = {name: each.values[-1].sum() for name, each in problem.observed.items() if name in stock.get("data", ())}
    sources = problem.estimator.sources
    surveys = [name for name in totals if sources[name].sample_size is None and not sources[name].of_fishery]
    if data := {name: float(f"{totals[name]:.7g}") for name in surveys if np.isfinite(totals[name])}:
        stock["start"]["data"] = data
    if "first_year" in stock:
        recent = results.isel(year=slice(-RECENT - 2, -1))
        columns = {"catch": recent.get("yield", recent.fishing_deaths), "effort": recent.get("effort", 0 * recent.year)}
        columns |= {f"numbers_{at + 1}": each for at, each in enumerate(recent.numbers_by_class.T)}
        stock["replay"] = {"year": recent.year.values.tolist()} | {
            name: [float(f"{value:.7g}") for value in each.values] for name, each in columns.items()
        }


def _about(results: xr.Dataset, stock: Written, estimator: Estimator) -> Written:
    years = results.year.values
    recruits = "the deviations round the recruitment curve, " * ("deviations" in results.attrs)
    recruits += "the past recruitments, which each year draws one of, " * (not estimator.follows_curve)
    fitted = (
        f"Estimated by `crabmse assess` from the data of {years[0]} to {years[-1]}: the starting numbers, {recruits}"
        f"the errors of the data, and {', '.join(estimator.free) or 'nothing else'}. A parameter with periods has its "
        f"last one's value. posterior.csv holds draws from {results.attrs['draws_from']}. Every other value, and the "
        "limit, is as the fitted stock had it."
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
    unread = {*PROSE, "parameters", "options", "tables", "past", "posterior", "units", "assessment", "controls"}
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
    kept = {name for layer in layers for name in layer} | stock.get("options", {}).keys()
    stock["controls"] = [name for name in stock.get("controls", ()) if name in kept]
    stock["options"] = {name: choices for name, choices in stock.get("options", {}).items() if any(choices.values())}
    for key in [key for key in stock if stock[key] in ({}, []) and key != "parameters"]:
        del stock[key]
