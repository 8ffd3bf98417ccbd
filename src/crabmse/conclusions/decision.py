"""Which strategy is best, which cannot be told from it, and which hold up across scenarios."""

from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from crabmse.conclusions.problem import USUALLY, Problem
from crabmse.conclusions.repeats import ALIKE, alike_in
from crabmse.gather.dataset import cell_numbers, put, runs_path, study_of
from crabmse.gather.metrics import standard_error
from crabmse.gather.runs import Runs
from crabmse.inputs.documents import validate
from crabmse.inputs.study import AIMS, Decision, Simulation

RIVALS = 10  # each strategy is tested against this many of the leaders
PARETO = ("mean_yield", "sd_yield", "prob1")


def cannot_be_told_apart(
    score: np.ndarray, left_out: np.ndarray, confidence: float, alike: float = ALIKE
) -> np.ndarray:
    """The strategies that no rival beats by more than noise. The truly best is among them with at least the
    given confidence (Gupta's subset selection, with Bonferroni's bound).

    `left_out` is strategy by batch. Strategies met the same futures, so differences are paired.
    """
    return _unbeaten(score[None], left_out[None], np.ones((1, len(score)), bool), confidence, alike)[0]


def _unbeaten(score: np.ndarray, left_out: np.ndarray, able: np.ndarray, confidence: float, alike: float) -> np.ndarray:
    """The same in every scenario (the first axis) at once, among the strategies that are `able` in it."""
    count, batches, kept = able.sum(axis=1), left_out.shape[-1], able.copy()
    if batches > 1:
        critical = stdtrit(batches - 1, 1 - (1 - confidence) / np.maximum(count - 1, 1))
        leaders = np.argsort(np.where(able, -score, np.inf), kind="stable")[:, :RIVALS]
        for place, rivals in enumerate(leaders.T):
            scenario, strategy = np.nonzero(kept & (count > place)[:, None])
            rival = scenario, rivals[scenario]
            noise = critical[scenario] * standard_error(left_out[scenario, strategy] - left_out[rival])
            kept[scenario, strategy] = ~(score[rival] - score[scenario, strategy] > noise + alike * abs(score[rival]))
    return kept


def pareto_front(costs: np.ndarray) -> np.ndarray:
    """Which rows of three costs no other row matches on all and beats on one."""
    order = np.lexsort(costs.T[::-1])
    is_new = np.diff(costs[order], axis=0, prepend=np.nan).any(axis=1)
    distinct, inverse = costs[order[is_new]], (np.cumsum(is_new) - 1)[np.argsort(order)]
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
    return front[inverse]


def decide(results: xr.Dataset, **changes: Any) -> xr.Dataset:
    """Rank the strategies of a simulation. Keywords replace those of the study's `decision` section.

    The answer has the strategy dimensions, and for `scenario_*` variables the scenario dimensions too.
    """
    study = study_of(results).of_kind(Simulation)
    stated = study.spec.decision.model_dump(exclude=set(AIMS) if changes.keys() & AIMS else set())
    stated |= {"placeholder_limits": False} if changes.keys() & {"at_most", "at_least"} else {}
    return ranking(Problem(results, study, validate(Decision, stated | changes)))


def ranking(problem: Problem) -> xr.Dataset:
    results = problem.results
    answer = xr.Dataset(coords={name: results[name].variable for name in (*problem.scenarios, *problem.strategies)})
    left_out, tied_in_scenario = _left_out(problem)
    _put_scores(answer, problem, left_out)
    _put_standing(answer, problem, left_out)
    _put_metrics(answer, problem)
    _put_scenarios(answer, problem, tied_in_scenario)
    answer.attrs.update(_attributes(problem, left_out))
    return answer


def _regret(problem: Problem) -> np.ndarray:
    """How far each strategy falls short of the best that meets the limits, in each scenario."""
    return np.maximum(_best_in_scenario(problem) - problem.merit, 0)


def _best_in_scenario(problem: Problem) -> np.ndarray:
    return np.where(problem.meets_in_scenario, problem.merit, -np.inf).max(axis=1, keepdims=True)


def _put_scores(answer: xr.Dataset, problem: Problem, left_out: np.ndarray) -> None:
    dims, sign, best, counted = problem.strategies, problem.rules.sign, problem.best, problem.counted
    aim = problem.results[problem.rules.aim].attrs
    mean, worst = problem.averaged(problem.merit), problem.merit[counted].min(axis=0)
    most_regret = np.where(problem.feasible, _regret(problem)[counted].max(axis=0), np.nan)
    put(answer, "score", dims, sign * mean, aim["units"], aim["long_name"], standard_error(left_out))
    paired_error = standard_error(left_out - left_out[best])
    put(answer, "shortfall", dims, mean[best] - mean, aim["units"], "Short of the best", paired_error)
    put(answer, "worst_case", dims, sign * worst, aim["units"], "In the worst scenario")
    put(answer, "max_regret", dims, most_regret, aim["units"], "Largest regret")


def _put_standing(answer: xr.Dataset, problem: Problem, left_out: np.ndarray) -> None:
    dims, feasible, sign = problem.strategies, problem.feasible, problem.rules.sign
    mean = problem.averaged(problem.merit)
    tied, front = np.zeros((2, len(mean)), bool)
    rivals = feasible & problem.distinct
    tied[rivals] = cannot_be_told_apart(
        mean[rivals], left_out[rivals], problem.rules.confidence, alike_in(problem.results)
    )
    costs = np.column_stack([problem.averaged(problem.table(name)) for name in PARETO]) * [-1, 1, 1]
    survives = (problem.averaged(problem.table("collapse_probability")) <= USUALLY) & np.isfinite(costs).all(axis=1)
    front[survives] = pareto_front(costs[survives])
    put(answer, "feasible", dims, feasible, "1", "Meets the risk limits")
    put(answer, "tied_with_best", dims, tied & ~problem.copies, "1", "Cannot be told from the best")
    long_name = "Has the same results as another strategy"
    put(answer, "repeats_another", dims, ~problem.distinct | problem.copies, "1", long_name)
    put(answer, "pareto", dims, front, "1", "On the Pareto front")
    for name, direction in (("score", -sign), ("worst_case", -sign), ("max_regret", 1)):
        cost = direction * answer[name].values.ravel()
        ranks = np.searchsorted(np.sort(cost[rivals]), cost[problem.stands_for]) + 1.0
        put(answer, f"{name}_rank", dims, np.where(feasible, ranks, np.nan), "1", f"Rank by {name.replace('_', ' ')}")


def _put_metrics(answer: xr.Dataset, problem: Problem) -> None:
    rules = problem.rules
    for name in dict.fromkeys([*PARETO, "closed", "collapse_probability", *rules.at_most, *rules.at_least]):
        mean, about = problem.averaged(problem.table(name)), problem.results[name].attrs
        put(answer, name, problem.strategies, mean, about["units"], about["long_name"])


def _put_scenarios(answer: xr.Dataset, problem: Problem, tied: np.ndarray) -> None:
    both = [*problem.scenarios, *problem.strategies]
    is_best = problem.meets_in_scenario & (problem.merit == _best_in_scenario(problem))
    put(answer, "scenario_best", both, is_best, "1", "Best in the scenario")
    put(answer, "scenario_tied", both, tied, "1", "Cannot be told from the scenario's best")
    put(answer, "scenario_regret", both, _regret(problem), answer.score.attrs["units"], "Regret in the scenario")
    put(answer, "scenario_weight", problem.scenarios, problem.weights, "1", "Weight of the scenario")


def _attributes(problem: Problem, left_out: np.ndarray) -> dict[str, Any]:
    rules, replicates = problem.rules, problem.study.spec.replicates
    critical = float(stdtrit(max(left_out.shape[1] - 1, 1), (1 + rules.confidence) / 2))
    half_width = critical * float(standard_error(left_out[problem.best]))
    wanted = rules.precision * abs(problem.averaged(problem.merit)[problem.best])
    return rules.model_dump(exclude={"weights", "robustness", "highlight", "in_force"}, exclude_none=True) | {
        "value_of_knowing": value_of_knowing(problem),
        "hopeless_scenarios": int(problem.hopeless.sum()),
        "weightless_scenarios": int(((problem.given_weights == 0) & ~problem.tests).sum()),
        "limit_within_noise": problem.limit_within_noise,
        "replicates": replicates,
        "replicates_needed": replicates_needed(replicates, half_width, wanted),
    }


def value_of_knowing(problem: Problem) -> float:
    """The expected value of perfect information: what is gained in the aim by choosing once the scenario is known."""
    if not problem.feasible.any():
        return np.nan
    return float(problem.averaged(_regret(problem)[:, [problem.best]]).item())


def replicates_needed(replicates: int, half_width: float, wanted: float) -> float:
    """Monte Carlo error falls as the square root of the replicates."""
    return float(max(np.ceil(replicates * (half_width / wanted) ** 2), 1)) if wanted > 0 else np.nan


def _left_out(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The weighted merit with each batch left out, and the set tied with the best in each scenario."""
    merit, metric = problem.merit, problem.metrics[problem.rules.aim]
    with Runs(runs_path(problem.results)) as runs:
        by_cell = problem.rules.sign * runs.left_out(metric)[1]
    left_out = by_cell[problem.arranged(cell_numbers(problem.results).values)]  # scenario, strategy, batch
    total = np.zeros(left_out.shape[1:])
    for scenario in np.flatnonzero(problem.counted):
        total += problem.weights[scenario] * left_out[scenario]
    able = problem.meets_in_scenario & problem.distinct
    return total, _unbeaten(merit, left_out, able, problem.rules.confidence, alike_in(problem.results))


def best_over(results: xr.Dataset, metric: str, over: list[str]) -> dict[Any, xr.DataArray]:
    """For `isel`: where `metric` is highest along the dimensions `over`, among strategies that mostly survive."""
    score = results[metric]
    if "collapse_probability" in results:
        score = score.where(results.collapse_probability <= USUALLY)
    return score.fillna(-np.inf).argmax(over)
