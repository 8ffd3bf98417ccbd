"""The decision analysis in plain sentences and short tables."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.problem import USUALLY
from crabmse.conclusions.selection import positions
from crabmse.inputs.study import Simulation
from crabmse.report.display import describe, shown, title, with_units
from crabmse.report.tables import MAX_ROWS, to_frame
from crabmse.report.wording import figure

LEADERS = 10


class Findings:
    def __init__(self, results: xr.Dataset, answer: xr.Dataset, spec: Simulation) -> None:
        self.results, self.answer, self.spec, self.weight = results, answer, spec, spec.units
        self.dims = [str(dim) for dim in answer.score.dims]
        self.scenarios = int((answer.scenario_weight > 0).sum())
        self.feasible = int(answer.feasible.sum())
        # Strategies that break a limit follow the others, the least prone to collapse first.
        keys = (
            -np.nan_to_num(spec.decision.sign * self.flat("score"), nan=-np.inf),
            self.flat("collapse_probability") > USUALLY,
            ~self.flat("feasible"),
        )
        self.order = np.lexsort(keys)
        self.best = int(self.order[0])
        labels = {name: answer[name].values for name in self.dims}
        self.highlights = {name: self._index(positions(labels, at)) for name, at in spec.decision.highlight.items()}

    def flat(self, name: str) -> np.ndarray:
        return self.answer[name].values.ravel()

    def _index(self, place: dict[str, int]) -> int:
        return int(np.ravel_multi_index([place[name] for name in self.dims], self.answer.score.shape))

    def place(self, index: int) -> dict[str, int]:
        return dict(zip(self.dims, map(int, np.unravel_index(index, self.answer.score.shape)), strict=True))

    def name(self, index: int) -> str:
        return describe(self.answer, self.place(index), self.weight) or "the one strategy"

    def value(self, name: str, index: int, digits: int = 4) -> str:
        return with_units(float(self.flat(name)[index]), self.answer[name].attrs["units"], self.weight, digits)

    def _limits(self) -> str:
        limits = []
        for words, given in (("at most", self.spec.decision.at_most), ("at least", self.spec.decision.at_least)):
            for name, limit in given.items():
                about = self.results[name].attrs
                limits.append(f"{about['long_name']} {words} {with_units(limit, about['units'], self.weight)}")
        return "; ".join(limits) or "collapse in at most half of the runs"

    def _limit_in_words(self) -> str:
        if "limit_biomass" not in self.results:
            return ""
        ends = (float(self.results.limit_biomass.min()), float(self.results.limit_biomass.max()))
        return f" ({' to '.join(dict.fromkeys(with_units(each, 't', self.weight) for each in ends))})"

    def _where_limits_hold(self) -> str:
        every = self.spec.decision.limits_hold == "in-every-scenario"
        return (
            ""
            if self.scenarios < 2
            else f" {'in all' if every else 'on average over the'} {self.scenarios:,} scenarios"
        )

    def sentences(self) -> list[str]:
        count, aim = self.order.size, self.answer.score.attrs["long_name"]
        aim = (
            aim[0].lower() + aim[1:]
            if not aim.startswith("Objective: ")
            else f"score ({aim.removeprefix('Objective: ')})"
        )
        across = self._where_limits_hold()
        if not self.feasible and count > 1:
            return [f"No strategy meets the risk limits ({self._limits()}){across}, so none is recommended."]
        best, averaged = self.best, f", averaged over {self.scenarios:,} scenarios" if self.scenarios > 1 else ""
        result = f"{self.value('score', best)} (standard error {self.value('score_se', best, 2)})"
        lowest = ", the lowest" if self.spec.decision.minimise and count > 1 else ""
        opening = f"The best of {count:,} strategies is {self.name(best)}. Its" if count > 1 else "The strategy's"
        said = [
            f"{opening} {aim} is {result}{averaged}{lowest}.",
            f"It closes the fishery in {self.value('closed', best, 2)} of years and leaves spawning biomass below the "
            f"limit{self._limit_in_words()} in {self.value('prob1', best, 2)}. The stock collapses in "
            f"{self.value('collapse_probability', best, 2)} of runs.",
        ]
        if count == 1:
            return said + [f"It does not meet the risk limits ({self._limits()}){across}."] * (not self.feasible)
        meet = "meet" if self.feasible > 1 else "meets"
        said.append(f"Of the {count:,}, {self.feasible:,} {meet} the risk limits ({self._limits()}){across}.")
        if not self.flat("tied_with_best")[self.order[1:]].any() and self.feasible > 1:
            runner_up, top = int(self.order[1]), self.flat("score")[best]
            share = self.flat("shortfall")[runner_up] / top if top > 0 else np.inf
            behind = f"{figure(100 * share, 2)}%" if share < 1 else self.value("shortfall", runner_up, 3)
            said.append(
                f"It beats every other by more than simulation noise. The next, {self.name(runner_up)}, is "
                f"{behind} behind."
            )
        if self.scenarios > 1:
            safest, sturdiest = (int(np.nanargmin(self.flat(f"{key}_rank"))) for key in ("max_regret", "worst_case"))
            said.append(
                f"The strategy with the least to regret is {self.name(safest)}: in no scenario does it fall more than "
                f"{self.value('max_regret', safest, 2)} short of that scenario's best. The best worst case, "
                f"{self.value('worst_case', sturdiest)}, comes from "
                f"{'the same strategy' if safest == sturdiest else self.name(sturdiest)}."
            )
        return said + [self._standing(name, index) for name, index in self.highlights.items()]

    def _standing(self, name: str, index: int) -> str:
        if not self.flat("feasible")[index]:
            return f"The {name} strategy ({self.name(index)}) does not meet the risk limits{self._where_limits_hold()}."
        ranks = [f"{self.flat(f'{key}_rank')[index]:.0f}" for key in ("score", "worst_case", "max_regret")]
        robust = (
            f" on average, {ranks[1]} in the worst case and {ranks[2]} by largest regret "
            f"({self.value('max_regret', index, 2)})"
        )
        return (
            f"The {name} strategy ({self.name(index)}) ranks {ranks[0]} of "
            f"{self.feasible:,}{robust if self.scenarios > 1 else ''}."
        )

    def warnings(self) -> list[str]:
        notes, attributes = [], self.answer.attrs
        if (others := int(self.answer.tied_with_best.sum()) - 1) > 0:
            notes.append(
                f"The lead is within noise: {others:,} other strateg{'ies' if others > 1 else 'y'} cannot be told "
                "apart "
                f"from the best with {attributes['confidence']:.0%} confidence."
            )
        if self.feasible and attributes["replicates_needed"] > attributes["replicates"]:
            notes.append(
                f"To know the best score to within {figure(100 * attributes['precision'])}% takes about "
                f"{attributes['replicates_needed']:,.0f} replicates; this study has {attributes['replicates']:,}."
            )
        if hopeless := attributes["hopeless_scenarios"]:
            notes.append(
                f"In {hopeless:,} scenario{'s' if hopeless > 1 else ''} the stock usually collapses under every "
                "strategy. The ranking leaves them out."
            )
        if weightless := attributes["weightless_scenarios"]:
            notes.append(f"Scenarios with no weight ({weightless:,}) are left out of the ranking and the risk limits.")
        return notes

    def leaders(self) -> pd.DataFrame:
        rows = list(dict.fromkeys([*map(int, self.order[:LEADERS]), *self.highlights.values()]))
        named = {index: f" ({name})" for name, index in self.highlights.items()}
        columns: dict[str, Any] = {
            "Rank": self.flat("score_rank")[rows],
            "Strategy": [self.name(row) + named.get(row, "") for row in rows],
        }
        extra = [
            *self.spec.decision.at_most,
            *self.spec.decision.at_least,
            *(["worst_case", "max_regret"] if self.scenarios > 1 else []),
        ]
        for name in [
            "score",
            "score_se",
            "mean_yield",
            "sd_yield",
            "closed",
            "prob1",
            "collapse_probability",
            *extra,
            "tied_with_best",
        ]:
            heading = title(self.answer[name.removesuffix("_se")], self.weight)
            columns.setdefault(
                f"SE of {heading}" if name.endswith("_se") else heading,
                shown(self.answer[name], self.weight).ravel()[rows],
            )
        return pd.DataFrame(columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The leaders, every strategy's standing, and the best strategy of each scenario."""
        found = {"leading-strategies": self.leaders()}
        if self.order.size <= MAX_ROWS:
            names = [
                str(name)
                for name, each in self.answer.data_vars.items()
                if not str(name).startswith("scenario_") and not str(name).endswith("_se")
            ]
            found["strategies"] = to_frame(self.answer, names, self.weight).iloc[self.order]
        if 1 < self.answer.scenario_weight.size <= MAX_ROWS:
            best = self.answer.scenario_best.values.reshape(-1, self.order.size)
            frame = to_frame(self.answer, ["scenario_weight"], self.weight)
            frame["Best strategy"] = [
                self.name(int(row.argmax())) if row.any() else "none meets the limits" for row in best
            ]
            frame["Strategies tied with it"] = np.maximum(
                self.answer.scenario_tied.values.reshape(best.shape).sum(axis=1) - 1, 0
            )
            found["best-by-scenario"] = frame
        return found
