"""Which strategy to recommend, how sure that is, and what would change it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from crabmse.conclusions.decision import ranking
from crabmse.conclusions.problem import ROUNDING, USUALLY, Limit, Problem
from crabmse.conclusions.selection import positions
from crabmse.gather.dataset import simulation_of

IN_FORCE = "in force"


class AtLimit(NamedTuple):
    """A strategy's value where a limit is judged: in its worst scenario, or on average."""

    value: float
    error: float
    scenario: int | None
    is_broken: bool


class Recommendation:
    """Strategies are numbered as they lie in `answer`, which is what `decide` gives."""

    def __init__(self, results: xr.Dataset) -> None:
        study = simulation_of(results)
        self.stated = self.problem = Problem(results, study, study.spec.decision)
        # Limits that nobody has agreed to rule nothing out, and only say which risks to show.
        self.is_open = study.spec.decision.placeholder_limits
        if self.is_open:
            self.problem = Problem(
                results, study, self.stated.rules.model_copy(update={"at_most": {}, "at_least": {}}), False
            )
        answer, spec = ranking(self.problem), study.spec
        self.results, self.answer, self.spec = results, answer, spec
        self.dims = [str(dim) for dim in answer.score.dims]
        self.scenarios = int((answer.scenario_weight > 0).sum())
        self.feasible = int((self.flat("feasible") & self.problem.distinct).sum())
        merit = np.nan_to_num(spec.decision.sign * self.flat("score"), nan=-np.inf)
        # Strategies that break a limit follow the others, the least prone to collapse first.
        keys = (
            -merit,
            (self.flat("collapse_probability") > USUALLY) & ~self.flat("feasible"),
            ~self.flat("feasible"),
        )
        self.everyone = np.lexsort(keys)
        self.order = self.everyone[self.problem.distinct[self.everyone]]  # without those that repeat another
        self.best = int(self.order[0])
        labels = {name: answer[name].values for name in self.dims}
        named = spec.decision.highlight | ({IN_FORCE: spec.decision.in_force} if spec.decision.in_force else {})
        self.highlights = {
            name: int(self.problem.stands_for[self.index_of(positions(labels, at))]) for name, at in named.items()
        }
        self.in_force = self.highlights.get(IN_FORCE, self.highlights.get("current"))
        # Those that break a limit and would otherwise be ahead, the nearest to the best first.
        ahead = np.flatnonzero(~self.flat("feasible") & (merit > merit[self.best]) & self.problem.distinct)
        self.ruled_out: list[int] = ahead[np.argsort(merit[ahead])].tolist() if self.feasible else []

    @property
    def stated_limits(self) -> list[Limit]:
        named = {*self.stated.rules.at_most, *self.stated.rules.at_least}
        return [each for each in self.stated.limits if each.metric in named]

    @property
    def most_yield(self) -> int:
        return int(np.where(self.problem.distinct, self.flat("mean_yield"), -np.inf).argmax())

    def flat(self, name: str) -> np.ndarray:
        return self.answer[name].values.ravel()

    def index_of(self, place: dict[str, int]) -> int:
        return int(np.ravel_multi_index([place[name] for name in self.dims], self.answer.score.shape))

    def place(self, index: int) -> dict[str, int]:
        return dict(zip(self.dims, map(int, np.unravel_index(index, self.answer.score.shape)), strict=True))

    def name(self, index: int) -> str:
        return self.problem.name(index)

    def scenario_name(self, index: int) -> str:
        return self.problem.scenario_name(index)

    @cached_property
    def ties(self) -> np.ndarray:
        """Which cannot be told from the best. Where noise could not be measured, only its equals."""
        return self.flat("tied_with_best") & ((self.problem.independent_runs > 1) | (self.flat("shortfall") == 0))

    def mean(self, metric: str, index: int) -> tuple[float, float]:
        """Over the scenarios. They share their futures, so the mean of their errors bounds its error."""
        value, error = (self.problem.table(name)[:, [index]] for name in (metric, f"{metric}_se"))
        return self.problem.averaged(value).item(), self.problem.averaged(error).item()

    def at_limit(self, limit: Limit, index: int) -> AtLimit:
        problem, scenario = self.problem, None
        value, error = self.mean(limit.metric, index)
        if problem.rules.limits_hold == "in-every-scenario" and self.scenarios > 1:
            values = problem.table(limit.metric)[:, index]
            scenario = int(np.where(problem.counted, limit.sign * values, -np.inf).argmax())
            value, error = values[scenario], problem.table(f"{limit.metric}_se")[scenario, index]
        return AtLimit(value, error, scenario, not limit.sign * (value - limit.value) <= ROUNDING)

    def lead_over(self, other: int) -> float:
        """The best's lead, as a share of the other's result. Infinite where a share would mean nothing."""
        theirs, gap = self.flat("score")[other], self.flat("shortfall")[other]
        return gap / theirs if theirs > 0 and self.spec.decision.aim != "objective" else np.inf if gap else 0.0

    @cached_property
    def recommended(self) -> int | None:
        """The best, unless the rule in force meets the limits and is behind by no more than noise or `precision`."""
        if self.is_open or not self.feasible or self.order.size == 1:
            return None
        if self.in_force is None or not self.flat("feasible")[self.in_force]:
            return self.best
        is_near = (self.ties | self.problem.copies)[self.in_force] or self.lead_over(
            self.in_force
        ) < self.spec.decision.precision
        return self.in_force if is_near else self.best

    @property
    def all_are_tied(self) -> bool:
        return self.ties.sum() > 1 and (self.ties | self.problem.copies).sum() == self.feasible

    @property
    def is_close_call(self) -> bool:
        """Whether noise could move a leading strategy across a stated limit."""
        is_close = self.recommended is not None and self.problem.could_break_a_limit[self.recommended]
        return self.problem.has_stated_limits and bool(is_close or self.problem.limit_within_noise)

    @property
    def nearest(self) -> int:
        """To meeting the limits."""
        excess = np.max([self.problem.excess(each) / (abs(each.value) or 1) for each in self.problem.limits], axis=0)
        return int(np.lexsort((self.flat("prob1"), excess, ~self.problem.distinct))[0])

    def by_scenario(self, name: str) -> np.ndarray:
        """For the best strategy."""
        return self.answer[name].values.reshape(-1, self.everyone.size)[:, self.best]

    @property
    def other_winner(self) -> tuple[int, int] | None:
        """A scenario and its own best: where the best falls furthest short or, if none qualifies, where one would."""
        if self.is_open or self.scenarios < 2 or self.order.size < 2 or self.recommended not in (None, self.best):
            return None
        candidates = np.flatnonzero(self.problem.counted).tolist()
        if self.feasible:
            regret = np.where(
                self.problem.counted & ~self.by_scenario("scenario_tied"), self.by_scenario("scenario_regret"), 0
            )
            candidates = [int(regret.argmax())] if regret.max() > 0 else []
        winners = ((each, self.problem.best_in(each)) for each in candidates)
        return next(((scenario, winner) for scenario, winner in winners if winner is not None), None)
