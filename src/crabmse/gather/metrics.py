"""Every metric: its name, units, description and formula, in one place.

A formula takes sums over runs (see simulate/tallies.py). Its standard error comes from the jackknife: the
same formula with one batch left out at a time.
"""

from collections import UserDict
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.formulas import Tree, bind, evaluate
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.plan.program import areas_in_study, mishaps_of

Sums = Mapping[str, np.ndarray]
ROUNDING = 1e-12  # a relative spread that is only arithmetic noise


class Metric(NamedTuple):
    units: str
    long_name: str
    formula: Callable[[Sums], np.ndarray]
    share_of: Literal["runs", "years", None] = None  # if it is a chance that something happens


def _ratio(top: str, bottom: str) -> Callable[[Sums], np.ndarray]:
    return lambda sums: sums[top] / sums[bottom]


def _sd(sums: Sums, name: str) -> np.ndarray:
    square = sums[f"{name}_squared"] / sums["years"]
    variance = square - (sums[name] / sums["years"]) ** 2
    return np.sqrt(np.where(variance < ROUNDING * square, 0, variance))


def objective(sd_weight: float) -> Metric:
    """Zheng et al. 1997, eq. 6."""
    return Metric(
        "t",
        f"Objective: {1 - sd_weight:g} x mean yield - {sd_weight:g} x SD of yield",
        lambda sums: (1 - sd_weight) * sums["yield"] / sums["years"] - sd_weight * _sd(sums, "yield"),
    )


def _share_of_years(long_name: str, name: str, years: str = "years") -> Metric:
    return Metric("fraction", long_name, _ratio(name, years), "years")


def _share_of_runs(long_name: str, name: str) -> Metric:
    return Metric("fraction", long_name, _ratio(name, "runs"), "runs")


def _duration(kind: str) -> Callable[[Sums], np.ndarray]:
    """The mean of the whole spells. Those that the window cuts lasted at least as long as their parts, so they
    count too where that makes the mean longer, as when a fishery closes for good."""

    def formula(sums: Sums) -> np.ndarray:
        years = sums["closed"] if kind == "closed" else sums["years"] - sums["closed"]
        whole_years, whole = (sums.get(f"whole_{kind}_{what}", 0.0) for what in ("years", "spells"))
        return np.maximum(whole_years / np.maximum(whole, 1), years / np.maximum(sums[f"{kind}_spells"], 1))

    return formula


STANDARD = {
    "mean_yield": Metric("t", "Mean yield", _ratio("yield", "years")),
    "sd_yield": Metric("t", "SD of yield", lambda s: _sd(s, "yield")),
    "catch_variability": Metric(
        "fraction", "Yearly change in catch", lambda s: s["yield_change"] / np.maximum(s["yield"], 1e-300)
    ),
    "closed": _share_of_years("Years closed", "closed"),
    "mean_spawning_biomass": Metric("t", "Mean spawning biomass", _ratio("spawning_biomass", "years")),
    "cv_spawning_biomass": Metric(
        "fraction", "CV of spawning biomass", lambda s: _sd(s, "spawning_biomass") * s["years"] / s["spawning_biomass"]
    ),
    "collapse_probability": _share_of_runs("Probability of collapse", "collapsed"),
    "mean_time_to_collapse": Metric(
        "years", "Mean time to collapse, in runs that collapse", _ratio("collapse_year", "collapsed")
    ),
    "prob1": _share_of_years("Prob1: years below the limit", "below_limit", "window_years"),
    "prob2": _share_of_runs("Prob2: ever below the limit", "ever_below_limit"),
    "mean_closed_duration": Metric("years", "Mean length of a closure", _duration("closed")),
    "mean_open_duration": Metric("years", "Mean length of an opening", _duration("open")),
    "longest_closed_duration": Metric("years", "Longest closure of a run", _ratio("longest_closed", "runs")),
    "longest_open_duration": Metric("years", "Longest opening of a run", _ratio("longest_open", "runs")),
    "shortest_closed_duration": Metric("years", "Shortest closure of a run", _ratio("shortest_closed", "ended_closed")),
    "shortest_open_duration": Metric("years", "Shortest opening of a run", _ratio("shortest_open", "ended_open")),
}
BY_AREA: dict[str, Callable[[int], Metric]] = {  # from an area's place
    "mean_yield_by_area": lambda at: Metric("t", "Mean yield in the area", _ratio(f"area_yield_{at}", "years")),
    "mean_spawning_biomass_by_area": lambda at: Metric(
        "t", "Mean spawning biomass in the area", _ratio(f"area_spawning_biomass_{at}", "years")
    ),
    "prob1_by_area": lambda at: _share_of_years(
        "Years below the area's limit", f"area_below_limit_{at}", "window_years"
    ),
}
WORST_AREA = "worst_area_prob1"
PROB3 = ("fraction", "Prob3: below the limit in the worst year")
MISHAPS = {
    "quota_not_caught": "Years in which the quota could not be caught",
    "not_converged": "Years in which solving for F did not converge",
    "overfishing": "Years of overfishing",
}


def _error_moments(sums: Sums, name: str) -> tuple[np.ndarray, np.ndarray]:
    mean = sums[name] / sums["errors"]
    return mean, np.maximum(sums[f"{name}_squared"] / sums["errors"] - mean**2, 0)


def _errors(prefix: str, name: str, of: str) -> dict[str, Metric]:
    def autocorrelation(sums: Sums) -> np.ndarray:
        mean, variance = _error_moments(sums, name)
        return np.clip((sums[f"{name}_product"] / sums["error_pairs"] - mean**2) / variance, -1, 1)

    return {
        f"{prefix}_bias": Metric("fraction", f"Bias of {of}", lambda s: np.expm1(_error_moments(s, name)[0])),
        f"{prefix}_sd": Metric("1", f"SD of {of}'s log error", lambda s: np.sqrt(_error_moments(s, name)[1])),
        f"{prefix}_autocorrelation": Metric("1", f"Autocorrelation of {of}'s error, from fit to fit", autocorrelation),
    }


OF_ASSESSMENT = {
    "assessments": Metric("1", "Assessments in a run", _ratio("fits", "runs")),
    "failed_fits": Metric("fraction", "Fits that failed", _ratio("failed_fits", "fits")),
    **_errors("estimate", "error", "the estimate"),
    **_errors("fit", "left", "the fit"),  # without what managers' own parameters and catchability account for
}


def catalogue(study: Resolved[Simulation]) -> dict[str, Metric]:
    """The standard metrics, and those that the stock and the study add."""
    spec, metrics = study.spec, dict(STANDARD)

    def add(name: str, metric: Metric) -> None:
        if name in metrics or name == "prob3" or name.endswith("_se"):
            raise InputError(f"{study.origin}: two metrics would be named '{name}'. Rename yours.")
        metrics[name] = metric

    add("objective", objective(spec.sd_weight))
    if areas := areas_in_study(study):
        risks = [BY_AREA["prob1_by_area"](at + 1).formula for at in range(len(areas))]
        add(
            WORST_AREA,
            Metric(
                "fraction",
                "Years below the limit in the worst area",
                lambda s: np.max([each(s) for each in risks], axis=0),
                "years",
            ),
        )
    for name, metric in OF_ASSESSMENT.items() if study.judged_on else ():
        add(name, metric)
    for name, reported in study.stock().reported.items():
        add(f"mean_{name}", Metric(reported.units, reported.long_name, _ratio(f"sum_{name}", "years")))
    for name, each in spec.events.items():
        add(name, _share_of_years(each.long_name or f"Years with {each.formula}", f"event_{name}"))
    for name, each in spec.milestones.items():
        words = each.long_name or each.formula
        add(f"{name}_probability", _share_of_runs(f"Probability of reaching {words}", f"reached_{name}"))
        capped = f"Mean years to {words}, counting never as {spec.years}"
        add(f"mean_years_to_{name}", Metric("years", capped, _ratio(f"wait_{name}", "runs")))
    for name in mishaps_of(study):
        if name not in (*metrics, *spec.metrics, *spec.parameters):  # a study's own use of the name comes first
            add(name, _share_of_years(MISHAPS[name], name))
    for name, each in spec.metrics.items():
        with within(f"{study.origin}: metrics.{name}"):
            tree = bind(each.formula, {}, list(metrics))
        add(name, Metric(each.units, each.long_name or name.replace("_", " ").capitalize(), _derived(tree, metrics)))
    return metrics


def over_all_years(metric: Metric) -> Metric:
    """A metric of a study with `until_collapse`, with the years after a collapse put back. Their yield is
    counted. Anything else is taken as zero in them."""

    def formula(sums: Sums) -> np.ndarray:
        whole = {name: sums[f"{name}_in_all_years"] for name in ("yield", "yield_squared")}
        return metric.formula({**sums, **whole, "years": sums["window_years"]})

    return Metric(metric.units, f"{metric.long_name}, with the years after a collapse", formula)


def _derived(tree: Tree, metrics: dict[str, Metric]) -> Callable[[Sums], np.ndarray]:
    class Lookup(dict[str, np.ndarray]):
        def __init__(self, sums: Sums) -> None:
            self.sums = sums

        def __missing__(self, name: str) -> np.ndarray:
            return metrics[name].formula(self.sums)

    return lambda sums: evaluate(tree, Lookup(sums)) + 0 * sums["years"]


def medians(study: Resolved[Simulation]) -> dict[str, Metric]:
    """Medians over runs. Each formula gives one run's value, which is infinite for 'never'."""

    def unless_never(time: str, happened: str) -> Callable[[Sums], np.ndarray]:
        return lambda run: np.where(run[happened] > 0, run[time], np.inf)

    collapse = Metric("years", "Median time to collapse", unless_never("collapse_year", "collapsed"))
    variability = Metric("fraction", "Median yearly change in catch", STANDARD["catch_variability"].formula)
    found = {"median_time_to_collapse": collapse, "median_catch_variability": variability}
    for name, each in study.spec.milestones.items():
        words = f"Median years to {each.long_name or each.formula}"
        found[f"median_years_to_{name}"] = Metric("years", words, unless_never(f"wait_{name}", f"reached_{name}"))
    return found


def sums_read_by(metric: Metric, names: Iterable[str]) -> set[str]:
    read: set[str] = set()

    class Watched(UserDict[str, np.ndarray]):
        def __getitem__(self, name: str) -> np.ndarray:
            read.add(name)
            return self.data[name]

    with np.errstate(all="ignore"):
        metric.formula(Watched(dict.fromkeys(names, np.ones(1))))
    return read & set(names)


def jackknife(batches: Sums, metrics: Iterable[Metric]) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    """For each metric, its estimate and its values with each batch (the last axis) left out."""
    total = {name: values.sum(axis=-1) for name, values in batches.items()}
    others = {name: total[name][..., None] - values for name, values in batches.items()}
    for metric in metrics:
        with np.errstate(all="ignore"):
            estimate, left_out = metric.formula(total), metric.formula(others)
        yield estimate, left_out


def quick_to_add(by_batch: np.ndarray) -> np.ndarray:
    """Few batches are laid out by column. numpy adds those up three times as fast, and in the same order."""
    return np.asfortranarray(by_batch) if by_batch.shape[-1] < 8 else by_batch


def standard_error(left_out: np.ndarray) -> np.ndarray:
    batches = left_out.shape[-1]
    with np.errstate(all="ignore"):
        spread = quick_to_add(left_out).std(axis=-1)
        return np.sqrt(batches - 1 or np.nan) * np.where(spread < ROUNDING * np.abs(left_out[..., 0]), 0, spread)


def median_with_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis. The jackknife fails for medians, so the error comes from the order statistics that
    bound a 95% interval (McKean and Schrader 1984)."""
    ordered, runs = np.sort(values, axis=-1), values.shape[-1]
    low = max(round((runs + 1) / 2 - 0.98 * runs**0.5), 1)
    with np.errstate(invalid="ignore"):
        error = (ordered[..., runs - low] - ordered[..., low - 1]) / 3.92
    median = (ordered[..., (runs - 1) // 2] + ordered[..., runs // 2]) / 2
    return median, np.where(np.isfinite(median) & (runs > 1), error, np.nan)
