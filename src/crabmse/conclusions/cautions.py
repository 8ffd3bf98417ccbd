"""What the figures would hide if nothing were said. It goes into results.nc, the report and the terminal."""

from collections.abc import Iterator

import numpy as np

from crabmse.conclusions.problem import Problem
from crabmse.gather.metrics import MISHAPS
from crabmse.inputs.kinds import CHANCE
from crabmse.inputs.quantities import weight_in_words

NOTABLE = 0.01  # of years


def cautions(problem: Problem) -> list[str]:
    return [*_limits(problem), *_mishaps(problem), *_fits(problem), *_collapses(problem), *_noise(problem)]


def _limits(problem: Problem) -> Iterator[str]:
    if "limit_biomass" not in problem.results or "limit_biomass" in problem.metrics:
        return
    limits, unit = problem.table("limit_biomass"), problem.study.spec.units
    if limits.max() > 1.001 * limits.min():
        lowest, highest = (weight_in_words(each, unit) for each in (limits.min(), limits.max()))
        yield (
            f"The limit of Prob1 to Prob3 is not the same throughout: it runs from {lowest} to {highest}. A lower "
            "limit makes the same stock look safer. `limit_biomass` gives each cell's."
        )


def _mishaps(problem: Problem) -> Iterator[str]:
    def shares(name: str) -> np.ndarray:
        standard = name in problem.results and problem.results[name].attrs.get("long_name") == MISHAPS[name]
        return np.nan_to_num(problem.table(name)) if standard else np.zeros((1, 1))

    def how_often(table: np.ndarray) -> str:
        words = f"{'up to ' if table.size > 1 else ''}{100 * table.max():.3g}% of years"
        if table.shape[1] > 1 and problem.feasible.any():
            words += f" ({100 * table[:, problem.best].max():.3g}% for the best strategy)"
        return words

    if (uncaught := shares("quota_not_caught")).max() >= NOTABLE:
        yield (
            f"The quota could not be caught in {how_often(uncaught)}, even at the highest effort. There the fleet's "
            "limit, not the rule, holds the catch down. See `quota_not_caught`."
        )
    if (unsolved := shares("not_converged")).any():
        yield f"Solving for F did not converge in {how_often(unsolved)}, so those catches may be off."
    overfishing = shares("overfishing")
    if problem.feasible.any() and "overfishing" not in problem.rules.at_most and overfishing.any():
        worst = overfishing[problem.counted, problem.best].max()
        if worst >= 10 * NOTABLE:
            yield (
                f"The {'best ' if overfishing.shape[1] > 1 else ''}strategy overfishes in "
                f"{'up to ' if len(overfishing) > 1 else ''}{worst:.0%} of years, and the study sets no limit on that. "
                "See `overfishing`."
            )


def _collapses(problem: Problem) -> Iterator[str]:
    if not (problem.study.spec.until_collapse and problem.results.collapse_probability.any()):
        return
    yield (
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

            yield (
                f"Leaving out the years after a collapse changes the winner. Over all years the best strategy is "
                f"{problem.name(other)}, with {score(other)}, and {problem.name(problem.best)} gives "
                f"{score(problem.best)}. See `{whole}`."
            )


def _fits(problem: Problem) -> Iterator[str]:
    if problem.study.judged and (failed := float(problem.results.failed_fits.max())) >= NOTABLE:
        yield (
            f"Up to {failed:.1%} of the assessment's fits failed. In those years the last quota stood, and the runs "
            "are "
            "kept. See `failed_fits`."
        )


def _noise(problem: Problem) -> Iterator[str]:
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
    yield f"{words} Run more replicates."


def _is_risk(problem: Problem, name: str) -> bool:
    return name in ("prob3", CHANCE) or bool(getattr(problem.metrics.get(name), "share_of", None))
