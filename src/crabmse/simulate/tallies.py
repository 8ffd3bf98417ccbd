"""The running sums that the kernel keeps for each run, and the statistics they become.

Every statistic adds up over runs, so a batch of runs is stored as one sum, and any metric can be given a
standard error by leaving out one batch at a time.
"""

from collections.abc import Mapping

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.lanes import SINGLE, Shape
from crabmse.model.estimation_model import ERROR_LEFT
from crabmse.model.observation_model import is_due
from crabmse.model.parts import Value, error_names
from crabmse.model.stages import FIT_FAILED
from crabmse.model.year import NEW_ADVICE
from crabmse.plan.program import Program
from crabmse.simulate import spells

STEADY = 2e-6  # in single arithmetic, a run's variance under this share of its squared mean is only rounding
_SUMS = (
    *("years", "yield", "yield_squared", "yield_change", "spawning_biomass", "spawning_biomass_squared"),
    *("below_limit", "closed"),
)
_BY_RUN = ("runs", "ever_below_limit", "collapsed", "collapse_year")
_AFTER_COLLAPSE = ("yield_in_all_years", "yield_squared_in_all_years")
# Of an assessment in the loop: the logarithms of its errors, and the products of successive ones.
_ERRORS = ("errors", "error", "error_squared", "error_pairs", "error_product", "left", "left_squared", "left_product")
OF_AREAS = ("area_spawning_biomass", "area_yield", "area_below_limit")  # each has a row for every area
_FITS = ("fits", "failed_fits")  # over the whole run


def _sums(program: Program) -> list[str]:
    own = [*(f"sum_{name}" for name in program.means), *(f"event_{name}" for name in program.events)]
    own += _ERRORS if program.model.judged_on else ()
    return [*_SUMS, *(_AFTER_COLLAPSE if program.until_collapse else ()), *program.mishaps, *own]


def restarted(program: Program) -> dict[str, float]:
    """The tallies that start afresh with the statistics window, and their first values."""
    return dict.fromkeys(sum_shapes(program), 0.0)


def sum_shapes(program: Program) -> dict[str, Shape]:
    by_area = dict.fromkeys(OF_AREAS, Shape(program.model.area_count)) if program.model.grounds else {}
    return dict.fromkeys(_sums(program), Shape()) | by_area


def carried(program: Program) -> dict[str, float]:
    """The tallies that run from the first year to the last."""
    waits = {f"waiting_{name}": 1.0 for name in program.milestones} | {
        f"wait_{name}": 0.0 for name in program.milestones
    }
    strays = {"stray_year": np.inf, "stray_guard": 0.0} if program.guards else {}
    fits = dict.fromkeys((*_FITS, "last_error", "last_left", "has_last_error"), 0.0) if program.model.judged_on else {}
    return strays | fits | {"standing": 1.0, "years_standing": 0.0, "last_yield": 0.0, "fault": np.inf, **waits}


def tally(
    program: Program,
    old: Mapping[str, Value],
    year: Mapping[str, Value],
    mishaps: Mapping[str, Value],
    limit: Value,
    by_area: Mapping[str, Value],
) -> dict[str, Value]:
    """The tallies after one more year, whose quantities are `year`."""
    biomass, catch = year["spawning_biomass"], year["yield"]
    standing = (old["standing"] > 0) & (biomass >= program.collapse_below)
    counted = standing if program.until_collapse else True
    new = {"standing": standing, "last_yield": catch}

    def add(name: str, amount: Value, when: Value = counted) -> None:
        new[name] = np.where(when, old[name] + amount, old[name])

    add("years_standing", 1.0, standing)
    add("years", 1.0)
    for name, value in (("yield", catch), ("spawning_biomass", biomass)):
        add(name, value)
        add(f"{name}_squared", value * value)
    add("yield_change", np.where(year["year"] > 1, np.absolute(catch - old["last_yield"]), 0.0))
    # A collapsed stock is below any limit, so this risk is never conditional on survival.
    add("below_limit", 1.0, biomass < limit)
    if grounds := program.model.grounds:  # an area's limit is its share of the whole's
        add("area_below_limit", 1.0, by_area["spawning_biomass"] < limit * grounds.unfished_share)
        add("area_spawning_biomass", by_area["spawning_biomass"])
        add("area_yield", by_area["yield"])
    for name, happened in {
        "closed": year["closed"],
        **{name: mishaps.get(name, 0.0) for name in program.mishaps},
    }.items():
        add(name, np.where(happened, 1.0, 0.0))
    if program.until_collapse:
        add("yield_in_all_years", catch, True)
        add("yield_squared_in_all_years", catch * catch, True)
    for name in program.means:
        add(f"sum_{name}", year[name])
    for name, condition in program.events.items():
        add(f"event_{name}", np.where(evaluate(condition, year), 1.0, 0.0))
    for name, condition in program.milestones.items():
        new[f"waiting_{name}"] = np.where(evaluate(condition, year), 0.0, old[f"waiting_{name}"])
        new[f"wait_{name}"] = old[f"wait_{name}"] + new[f"waiting_{name}"]
    if program.model.judged_on:
        error, is_new = year[error_names(program.model.judged_on)[-1]], year[NEW_ADVICE]
        is_fitted = is_due(year["year"], program.model.quota_every)
        add("fits", 1.0, is_fitted)
        add("failed_fits", year[FIT_FAILED], is_fitted)
        pair, left = old["has_last_error"], year[ERROR_LEFT]
        of_error = (error, error * error, pair, error * old["last_error"])
        amounts = (1.0, *of_error, left, left * left, left * old["last_left"])
        for name, amount in zip(_ERRORS, amounts, strict=True):
            add(name, amount, np.where(counted, is_new, 0.0))
        for name, value in {"last_error": error, "last_left": left, "has_last_error": 1.0}.items():
            new[name] = np.where(is_new, value, old[name])
    if program.guards:
        strayed, which = old["stray_year"], old["stray_guard"]
        for index, guard in enumerate(program.guards):
            is_first = np.where(guard, year["year"] < strayed, 0.0)
            strayed, which = np.where(is_first, year["year"], strayed), np.where(is_first, float(index), which)
        new["stray_year"], new["stray_guard"] = strayed, which
    return new


def statistic_names(program: Program) -> list[str]:
    milestones = (f"{kind}_{name}" for name in program.milestones for kind in ("reached", "wait"))
    fits = _FITS if program.model.judged_on else ()
    areas = range(1, program.model.area_count + 1) if program.model.grounds else ()
    by_area = (f"{name}_{place}" for name in OF_AREAS for place in areas)
    return ["window_years", *_sums(program), *_BY_RUN, *spells.NAMES, *milestones, *fits, *by_area]


def statistics(
    program: Program, tallies: Mapping[str, np.ndarray], lengths: Mapping[str, np.ndarray], stretches: np.ndarray
) -> np.ndarray:
    """Statistic by stretch by run, from the tallies at the end of each stretch of the window and of the run.

    `lengths` are the statistics of the spells. What belongs to a run as a whole is put in its first stretch.
    """
    names = statistic_names(program)
    window, end = ({name: values[at] for name, values in tallies.items()} for at in (-2, -1))
    by_run = {
        "runs": 1.0,
        "ever_below_limit": window["below_limit"] > 0,
        "collapsed": 1 - end["standing"],
        "collapse_year": (1 - end["standing"]) * (end["years_standing"] + 1),
    }
    by_run |= {name: end[name] for name in _FITS if name in end}
    for name in program.milestones:
        by_run[f"reached_{name}"], by_run[f"wait_{name}"] = 1 - end[f"waiting_{name}"], end[f"wait_{name}"]
    result = np.zeros((len(names), len(stretches), *end["standing"].shape))
    result[0] = stretches.reshape(-1, *[1] * end["standing"].ndim)
    for row, name in enumerate(names[1:], start=1):
        if name in by_run:
            result[row, 0] = by_run[name]
        elif name in lengths:
            result[row] = lengths[name]
        else:
            result[row] = tallies[name][:-1]
            result[row, 1:] -= tallies[name][:-2]
    if program.arithmetic is SINGLE:
        level_steady_runs(dict(zip(names, result, strict=True)))
    return result


def level_steady_runs(sums: Mapping[str, np.ndarray]) -> None:
    """Give no variance to those whose sums in singles cannot show any."""
    for name in ("yield", "spawning_biomass"):
        squares, if_steady = sums[f"{name}_squared"], sums[name] ** 2 / np.maximum(sums["years"], 1)
        np.copyto(squares, if_steady, where=squares < (1 + STEADY) * if_steady)
