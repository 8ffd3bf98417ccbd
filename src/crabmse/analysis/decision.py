"""Which strategy is best, which cannot be told from it, and which hold up across scenarios."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from crabmse.analysis.selection import weights_of
from crabmse.errors import unknown
from crabmse.gather.dataset import cell_numbers, grid_dimensions, put, runs_path, study_of
from crabmse.gather.metrics import Metric, catalogue, jackknife, standard_error
from crabmse.gather.runs import Runs
from crabmse.inputs.documents import validate
from crabmse.inputs.study import Decision

USUALLY = 0.5  # a strategy that collapses more often than this is never the best
RIVALS = 10  # each strategy is tested against this many of the leaders
PARETO = ("mean_yield", "sd_yield", "prob1")


def cannot_be_told_apart(score: np.ndarray, left_out: np.ndarray, confidence: float) -> np.ndarray:
    """The strategies that no rival beats by more than noise. The truly best is among them with at least the
    given confidence (Gupta's subset selection, with Bonferroni's bound).

    `left_out` is strategy by batch. Strategies met the same futures, so differences are paired.
    """
    count, batches = left_out.shape
    kept = np.ones(count, bool)
    if count > 1 and batches > 1:
        critical = stdtrit(batches - 1, 1 - (1 - confidence) / (count - 1))
        for rival in np.argsort(-score)[:RIVALS]:
            standing = np.flatnonzero(kept)
            beaten = score[rival] - score[standing] > critical * standard_error(left_out[standing] - left_out[rival])
            kept[standing[beaten]] = False
    return kept


def pareto_front(costs: np.ndarray) -> np.ndarray:
    """Which rows of three costs no other row matches on all and beats on one."""
    distinct, inverse = np.unique(costs, axis=0, return_inverse=True)
    front = np.zeros(len(distinct), bool)
    seconds: list[float] = []  # a staircase of the front so far: second cost rising, third falling
    thirds: list[float] = []
    for index, (_, second, third) in enumerate(distinct.tolist()):
        step = bisect_right(seconds, second)
        if step and thirds[step - 1] <= third:
            continue
        front[index] = True
        start = end = bisect_left(seconds, second)
        while end < len(thirds) and thirds[end] >= third:
            end += 1
        seconds[start:end], thirds[start:end] = [second], [third]
    return front[inverse.ravel()]


@dataclass
class Problem:
    """The results as scenario by strategy."""

    results: xr.Dataset
    rules: Decision
    scenarios: list[str]
    strategies: list[str]

    @classmethod
    def of(cls, results: xr.Dataset, rules: Decision) -> "Problem":
        return cls(results, rules, grid_dimensions(results, "scenario"), grid_dimensions(results, "strategy"))

    def table(self, name: str) -> np.ndarray:
        if name not in self.results or set(self.results[name].dims) != {*self.scenarios, *self.strategies}:
            raise unknown("metric", name, [each for each in self.results.data_vars if f"{each}_se" in self.results])
        return self.arranged(self.results[name].values)

    def arranged(self, by_cell: np.ndarray) -> np.ndarray:
        order = grid_dimensions(self.results)
        shaped = by_cell.reshape([self.results.sizes[name] for name in order])
        moved = shaped.transpose([order.index(name) for name in (*self.scenarios, *self.strategies)])
        return moved.reshape(int(np.prod(moved.shape[: len(self.scenarios)])), -1)

    def margins(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each risk limit, by how much it is met, and the standard error of that."""
        limits = [(name, limit, 1) for name, limit in ({"collapse_probability": USUALLY} | self.rules.at_most).items()]
        limits += [(name, limit, -1) for name, limit in self.rules.at_least.items()]
        return [(sign * (limit - self.table(name)), self.table(f"{name}_se")) for name, limit, sign in limits]

    def weights(self) -> np.ndarray:
        weights = np.ones(1)
        for name in self.rules.weights.keys() - set(self.scenarios):
            raise unknown("dimension of uncertainty", name, self.scenarios)
        for name in self.scenarios:
            weights = np.outer(weights, weights_of(name, self.results[name].values.tolist(), self.rules)).ravel()
        return weights


def decide(results: xr.Dataset, **changes: Any) -> xr.Dataset:
    """Rank the strategies of a simulation. Keywords replace those of the study's `decision` section.

    The answer has the strategy dimensions, and for `scenario_*` variables the scenario dimensions too.
    """
    study = study_of(results)
    rules = validate(Decision, study.spec.decision.model_dump() | changes)
    problem = Problem.of(results, rules)
    metrics = catalogue(study)
    if rules.maximise not in metrics:
        raise unknown("metric to maximise", rules.maximise, metrics)
    score, margins = problem.table(rules.maximise), problem.margins()
    meets = np.all([np.isfinite(score), *(margin >= -1e-12 for margin, _ in margins)], axis=0)
    # A scenario in which every strategy collapses says nothing about which to choose. But stated limits are
    # never waived, and a lone strategy is only being described.
    weights = problem.weights()
    hopeless = (problem.table("collapse_probability") > USUALLY).all(axis=1) & (weights > 0)
    hopeless &= score.shape[1] > 1 and not (rules.at_most or rules.at_least) and weights[~hopeless].any()
    weights = weights * ~hopeless
    counted = weights > 0
    weights = weights / weights.sum()

    def weighted(values: np.ndarray) -> np.ndarray:
        return (weights[counted, None] * values[counted]).sum(axis=0)

    if rules.limits_hold == "on-average":
        margins = [(weighted(margin)[None], weighted(error)[None]) for margin, error in margins]
    else:
        margins = [(margin[counted], error[counted]) for margin, error in margins]
    feasible = np.all([(margin >= -1e-12).all(axis=0) for margin, _ in margins], axis=0) & np.isfinite(weighted(score))
    best_in = np.where(meets, score, -np.inf).max(axis=1, keepdims=True)
    regret = np.maximum(best_in - score, 0)
    mean = weighted(score)
    left_out, tied_in = _left_out(problem, metrics[rules.maximise], weights, score, meets)
    tied, front = np.zeros((2, len(mean)), bool)
    tied[feasible] = cannot_be_told_apart(mean[feasible], left_out[feasible], rules.confidence)
    costs = np.column_stack([weighted(problem.table(name)) for name in PARETO]) * [-1, 1, 1]
    survives = (weighted(problem.table("collapse_probability")) <= USUALLY) & np.isfinite(costs).all(axis=1)
    front[survives] = pareto_front(costs[survives])

    answer = xr.Dataset(coords={name: results[name].variable for name in (*problem.scenarios, *problem.strategies)})
    units, title = results[rules.maximise].attrs["units"], results[rules.maximise].attrs["long_name"]
    best = int(np.where(feasible, mean, -np.inf).argmax())
    worst = np.where(counted[:, None], score, np.inf).min(axis=0)
    most_regret = np.where(feasible, np.where(counted[:, None], regret, 0).max(axis=0), np.nan)
    dims = problem.strategies
    put(answer, "score", dims, mean, units, title, standard_error(left_out))
    put(
        answer,
        "shortfall",
        dims,
        mean[best] - mean,
        units,
        "Short of the best",
        standard_error(left_out - left_out[best]),
    )
    put(answer, "worst_case", dims, worst, units, "In the worst scenario")
    put(answer, "max_regret", dims, most_regret, units, "Largest regret")
    put(answer, "feasible", dims, feasible, "1", "Meets the risk limits")
    put(answer, "tied_with_best", dims, tied, "1", "Cannot be told from the best")
    put(answer, "pareto", dims, front, "1", "On the Pareto front")
    for name, values in (("score", -mean), ("worst_case", -worst), ("max_regret", most_regret)):
        ranks = np.searchsorted(np.sort(values[feasible]), values) + 1.0
        put(answer, f"{name}_rank", dims, np.where(feasible, ranks, np.nan), "1", f"Rank by {name.replace('_', ' ')}")
    for name in dict.fromkeys([*PARETO, "closed", "collapse_probability", *rules.at_most, *rules.at_least]):
        put(
            answer,
            name,
            dims,
            weighted(problem.table(name)),
            results[name].attrs["units"],
            results[name].attrs["long_name"],
        )
    both = [*problem.scenarios, *dims]
    put(answer, "scenario_best", both, meets & (score == best_in), "1", "Best in the scenario")
    put(answer, "scenario_tied", both, tied_in, "1", "Cannot be told from the scenario's best")
    put(answer, "scenario_regret", both, regret, units, "Regret in the scenario")
    put(answer, "scenario_weight", problem.scenarios, weights, "1", "Weight of the scenario")

    critical = float(stdtrit(max(left_out.shape[1] - 1, 1), (1 + rules.confidence) / 2))
    doubtful = np.any([np.abs(margin) < critical * error for margin, error in margins], axis=0)
    could_meet = np.all([margin > -critical * np.nan_to_num(error) - 1e-12 for margin, error in margins], axis=0)
    error, replicates = float(answer.score_se.values.flat[best]), study.spec.replicates
    answer.attrs.update(
        rules.model_dump(exclude={"weights", "highlight"}),
        hopeless_scenarios=int(hopeless.sum()),
        weightless_scenarios=int((~counted & ~hopeless).sum()),
        limit_within_noise=bool(
            doubtful[:, best].any() or (could_meet.all(axis=0) & ~feasible & (mean > mean[best])).any()
        ),
        replicates=replicates,
        replicates_needed=replicates_needed(replicates, critical * error, rules.precision * abs(mean[best])),
    )
    return answer


def replicates_needed(replicates: int, half_width: float, wanted: float) -> float:
    """Monte Carlo error falls as the square root of the replicates."""
    return float(max(np.ceil(replicates * (half_width / wanted) ** 2), 1)) if wanted > 0 else np.nan


def _left_out(
    problem: Problem, metric: Metric, weights: np.ndarray, score: np.ndarray, meets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted score with each batch left out, and the set tied with the best in each scenario."""
    with Runs(runs_path(problem.results)) as runs:
        by_cell = np.empty((runs.cells, runs.batches))
        for cells in runs.chunks():
            by_cell[cells] = next(iter(jackknife(runs.sums(cells), [metric])))[1]
    total, tied = np.zeros((score.shape[1], runs.batches)), np.zeros(score.shape, bool)
    for scenario, rows in enumerate(problem.arranged(cell_numbers(problem.results).values)):
        if weights[scenario]:
            total += weights[scenario] * by_cell[rows]
        able = meets[scenario]
        tied[scenario, able] = cannot_be_told_apart(
            score[scenario, able], by_cell[rows[able]], problem.rules.confidence
        )
    return total, tied


def best_over(results: xr.Dataset, metric: str, over: list[str]) -> dict[Any, xr.DataArray]:
    """For `isel`: where `metric` is highest along the dimensions `over`, among strategies that mostly survive."""
    score = results[metric]
    if "collapse_probability" in results:
        score = score.where(results.collapse_probability <= USUALLY)
    return score.fillna(-np.inf).argmax(over)
