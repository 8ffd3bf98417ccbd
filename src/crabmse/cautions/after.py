"""What the figures would hide if nothing were said. It goes into results.nc, the report and the terminal."""

from collections.abc import Collection, Iterator

import numpy as np
import xarray as xr

from crabmse.cautions.risk import SMALL_ERROR
from crabmse.conclusions.problem import Problem
from crabmse.conclusions.recommendation import Recommendation
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.quantities import weight_in_words
from crabmse.inputs.rebuilding import CHANCE
from crabmse.inputs.study import Simulation

NOTABLE = 0.01  # of years


def about_results(problem: Problem, idle: Collection[str]) -> Iterator[Caution]:
    """`idle` are the settings that were found idle before the run, which have their own caution."""
    yield from _repeats(problem.results, problem.repeats, problem.study.spec, idle)
    of_the_best = () if problem.rules.placeholder_limits else (_idle_under_the_best, _overfishing, _noise)
    for check in (_rounding, _limits, _mishaps, _fits, _collapses, _first_years, *of_the_best):
        yield from check(problem)


def _idle_under_the_best(problem: Problem) -> Iterator[Caution]:
    """A control that only some strategies feel, such as a survey that the best one does not read."""
    shape = [problem.results.sizes[name] for name in problem.strategies]
    controls = {name for stock in problem.study.stocks.values() for name in stock.controls}
    for axis, name in enumerate(problem.strategies):
        line: list[int | slice] = list(map(int, np.unravel_index(problem.best, shape)))
        line[axis] = slice(None)
        if name in controls and 0 < problem.copies.reshape(shape)[*line].sum() == shape[axis] - 1:
            yield Kind.NO_EFFECT.caution(
                f"{name} has no effect under the best strategy: its {shape[axis]} values give the same results."
            )


def about_the_choice(choice: Recommendation) -> Iterator[Caution]:
    if (other := choice.other_winner) is not None:
        scenario, winner = choice.scenario_name(other[0]), choice.name(other[1])
        yield Kind.CHOICE.caution(f"If nature were known to have {scenario}, the choice would be {winner}.")
    attributes = choice.answer.attrs
    if choice.feasible and not choice.is_open and attributes["replicates_needed"] > attributes["replicates"]:
        yield Kind.ASSUMPTION.caution(
            f"To know the best result to within {100 * attributes['precision']:.4g}% takes about "
            f"{attributes['replicates_needed']:,.0f} replicates; this study has {attributes['replicates']:,}."
        )
    if hopeless := attributes["hopeless_scenarios"]:
        yield Kind.UNRELIABLE.caution(
            f"In {hopeless:,} scenario{'s' if hopeless > 1 else ''} the stock usually collapses under every "
            f"strategy. The ranking leaves {'them' if hopeless > 1 else 'it'} out."
        )
    if weightless := attributes["weightless_scenarios"]:
        yield Kind.ASSUMPTION.caution(
            f"Scenarios with no weight ({weightless:,}) are left out of the ranking and the risk limits."
        )


def _rounding(problem: Problem) -> Iterator[Caution]:
    if gap := problem.results.attrs.get("gap_in_words"):
        yield Kind.UNRELIABLE.caution(
            f"Single arithmetic changes some results: in the runs that were repeated in double, {gap}. Confirm what "
            "you rely on with `arithmetic: double`."
        )


def _limits(problem: Problem) -> Iterator[Caution]:
    if "limit_biomass" not in problem.results or "limit_biomass" in problem.metrics:
        return
    limits, unit = problem.table("limit_biomass"), problem.study.spec.units
    if limits.max() > 1.001 * limits.min():
        lowest, highest = (weight_in_words(each, unit) for each in (limits.min(), limits.max()))
        yield Kind.RISK.caution(
            f"The limit of Prob1 to Prob3 is not the same throughout: it runs from {lowest} to {highest}. A lower "
            "limit makes the same stock look safer. `limit_biomass` gives each cell's."
        )


def _mishaps(problem: Problem) -> Iterator[Caution]:
    def how_often(table: np.ndarray) -> str:
        words = f"{'up to ' if table.size > 1 else ''}{100 * table.max():.3g}% of years"
        if table.shape[1] > 1 and problem.feasible.any() and not problem.rules.placeholder_limits:
            words += f" ({100 * table[:, problem.best].max():.3g}% for the best strategy)"
        return words

    if (uncaught := problem.mishap("quota_not_caught")[~problem.tests]).max() >= NOTABLE:
        yield Kind.ASSUMPTION.caution(
            f"The quota could not be caught in {how_often(uncaught)}, even at the highest effort. There the fleet's "
            "limit, not the rule, holds the catch down. See `quota_not_caught`."
        )
    if (unsolved := problem.mishap("not_converged")).any():
        yield Kind.UNRELIABLE.caution(
            f"Solving for F did not converge in {how_often(unsolved)}, so those catches may be off."
        )


def _first_years(problem: Problem) -> Iterator[Caution]:
    skipped = problem.study.spec.counted_years.start
    if (
        skipped
        and "first_years" not in problem.results.attrs
        and all(each.first_year for each in problem.study.stocks.values())
    ):
        yield Kind.RISK.caution(
            f"The figures leave out the first {skipped} years, and any risk in them. Add `yearly: true` to see those "
            "too."
        )


def _overfishing(problem: Problem) -> Iterator[Caution]:
    if problem.feasible.any() and "overfishing" not in problem.rules.at_most:
        scenarios, strategies = problem.merit.shape
        if worst := problem.notable_overfishing(problem.best):
            yield Kind.RISK.caution(
                f"The {'best ' * (strategies > 1)}strategy overfishes in {'up to ' * (scenarios > 1)}{worst:.0%} of "
                "years, and the study sets no limit on that. See `overfishing`."
            )


def _collapses(problem: Problem) -> Iterator[Caution]:
    if not (problem.study.spec.until_collapse and problem.results.collapse_probability.any()):
        return
    yield Kind.RISK.caution(
        "Yields, closures and biomasses count only the years before a collapse. Read them beside the probability of "
        "collapse."
    )
    whole = f"{problem.rules.aim}_all_years"
    if whole in problem.results and problem.feasible.any():
        other = problem.best_by(problem.rules.sign * problem.table(whole))
        if other != problem.best:
            scores, units = problem.averaged(problem.table(whole)), problem.results[whole].attrs["units"]

            def score(index: int) -> str:
                return (
                    weight_in_words(scores[index], problem.study.spec.units) if units == "t" else f"{scores[index]:.4g}"
                )

            yield Kind.UNRELIABLE.caution(
                f"Leaving out the years after a collapse changes the winner. Over all years the best strategy is "
                f"{problem.name(other)}, with {score(other)}, and {problem.name(problem.best)} gives "
                f"{score(problem.best)}. See `{whole}`."
            )


def _fits(problem: Problem) -> Iterator[Caution]:
    if problem.study.judged_on:
        errors = np.hypot(problem.results.estimate_sd, np.log1p(problem.results.estimate_bias))
        if (error := float(errors.max())) < SMALL_ERROR:
            yield Kind.RISK.caution(
                f"The assessment's estimates err with an SD of only {error:.2g}. Real assessments err by 0.2 to 0.4, "
                "so risk is understated. Give the stock's survey a `drift`, or the assessment a wrong assumption."
            )
    if problem.study.judged_on and (failed := float(problem.results.failed_fits.max())) >= NOTABLE:
        yield Kind.UNRELIABLE.caution(
            f"Up to {failed:.1%} of the assessment's fits failed. In those years the last quota stood, and the runs "
            "are kept. See `failed_fits`."
        )


def _noise(problem: Problem) -> Iterator[Caution]:
    if not ((problem.has_stated_limits or problem.distinct.sum() > 1) and problem.limit_within_noise):
        return
    replicates, tail = problem.study.spec.replicates, 1 - problem.rules.confidence
    who = "the best strategy, or a better one," if problem.feasible.any() else "any strategy"
    words = f"Whether {who} meets a risk limit is within noise."
    unseen = 1 - tail ** (1 / replicates)
    if unseen > min(
        limit.value if limit.sign > 0 else 1 - limit.value
        for limit in problem.limits
        if _is_risk(problem, limit.metric)
    ):
        words += f" With {replicates:,} replicates, a risk that no run shows could still be {100 * unseen:.2g}%."
    yield Kind.ASSUMPTION.caution(f"{words} Run more replicates.")


def _is_risk(problem: Problem, name: str) -> bool:
    return name in ("prob3", CHANCE) or bool(getattr(problem.metrics.get(name), "share_of", None))


def _repeats(
    results: xr.Dataset, repeats: dict[str, np.ndarray], spec: Simulation, foreseen: Collection[str]
) -> Iterator[Caution]:
    for dim, firsts in sorted(repeats.items(), key=lambda item: item[0] == "strategy"):
        labels, named = results[dim].values.tolist(), {"scenario": spec.scenarios, "strategy": spec.strategies}.get(dim)
        if named is None and not firsts.any():
            if dim not in foreseen:
                yield Kind.NO_EFFECT.caution(
                    f"{dim} has no effect: each of its {len(labels)} values gives the same results in this study."
                )
            continue
        for first in np.unique(firsts[firsts != np.arange(len(firsts))]):
            alike = [labels[at] for at in np.flatnonzero(firsts == first) if labels[at] not in foreseen]
            if len(alike) < 2:
                continue
            own, *others = alike
            settings = [(named or {}).get(label, {dim: label}) for label in (own, *others)]
            apart = [key for each in settings for key in each if any(one.get(key) != each[key] for one in settings)]
            if not apart or not set(apart) <= set(foreseen):
                listed = ", ".join(f"'{label}'" for label in others[:4]) + ", ..." * (len(others) > 4)
                cause = f"The difference in {', '.join(dict.fromkeys(apart))}" if apart else "Its name alone"
                yield Kind.NO_EFFECT.caution(
                    f"{cause} has no effect: the {dim} '{own}' has the same results as {listed}."
                )
