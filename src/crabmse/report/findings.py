"""The decision analysis, arranged for the report's sentences and tables."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.problem import ROUNDING, USUALLY, Limit, Problem
from crabmse.conclusions.selection import positions
from crabmse.gather.dataset import simulation_of
from crabmse.inputs.study import Simulation
from crabmse.report.display import OF_FILES, describe, label, shown, title, with_units
from crabmse.report.tables import MAX_ROWS, to_frame
from crabmse.report.wording import figure, lowered, plain, without_files

LEADERS = 8
RULED_OUT = 3  # of those that would be ahead of the best but for a limit, so many are shown
IN_FORCE = "in force"


class Judged(NamedTuple):
    """A strategy's value where a limit is judged: in its worst scenario, or on average."""

    value: float
    error: float
    scenario: int | None
    is_broken: bool


class Findings:
    def __init__(self, results: xr.Dataset, answer: xr.Dataset, spec: Simulation) -> None:
        self.results, self.answer, self.spec, self.weight = results, answer, spec, spec.units
        self.problem = Problem(results, simulation_of(results), spec.decision)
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
            name: int(self.problem.stands_for[self._index(positions(labels, at))]) for name, at in named.items()
        }
        self.in_force = self.highlights.get(IN_FORCE, self.highlights.get("current"))
        # Those that break a limit and would otherwise be ahead, the nearest to the best first.
        ahead = np.flatnonzero(~self.flat("feasible") & (merit > merit[self.best]) & self.problem.distinct)
        self.ruled_out: list[int] = ahead[np.argsort(merit[ahead])].tolist() if self.feasible else []

    def flat(self, name: str) -> np.ndarray:
        return self.answer[name].values.ravel()

    def _index(self, place: dict[str, int]) -> int:
        return int(np.ravel_multi_index([place[name] for name in self.dims], self.answer.score.shape))

    def place(self, index: int) -> dict[str, int]:
        return dict(zip(self.dims, map(int, np.unravel_index(index, self.answer.score.shape)), strict=True))

    def name(self, index: int) -> str:
        place = {name: at for name, at in self.place(index).items() if name not in self.problem.idle}
        return describe(self.answer, place, self.weight) or "the one strategy"

    @cached_property
    def ties(self) -> np.ndarray:
        """Which cannot be told from the best. Where noise could not be measured, only its equals."""
        return self.flat("tied_with_best") & ((self.problem.independent_runs > 1) | (self.flat("shortfall") == 0))

    def scenario_name(self, index: int) -> str:
        dims = self.problem.scenarios
        place = np.unravel_index(index, [self.results.sizes[name] for name in dims])
        parts = []
        for name, at in zip(dims, map(int, place), strict=True):
            is_bare_word = name != "scenario" and self.results[name].dtype.kind in "OU"
            words = describe(self.results, {name: at}, self.weight)
            parts.append(f"the {plain(name)} '{label(self.results[name], at, self.weight)}'" if is_bare_word else words)
        return ", ".join(parts)

    def settings_of(self, index: int) -> tuple[str, str] | None:
        """The name and the settings of a strategy that the study names."""
        if "strategy" not in self.dims:
            return None
        name = str(self.answer.strategy.values[self.place(index)["strategy"]])
        settings = [
            f"{plain(key)} "
            f"{without_files([value])[0] if key in OF_FILES and isinstance(value, str) else figure(value, 6)}"
            for key, value in self.spec.strategies.get(name, {}).items()
            if isinstance(value, str | float | int)
        ]
        return (name, ", ".join(settings)) if settings else None

    def long_name(self, metric: str) -> str:
        return plain(self.results[metric].attrs["long_name"])

    def mean(self, metric: str, index: int) -> tuple[float, float]:
        """Over the scenarios. They share their futures, so the mean of their errors bounds its error."""
        value, error = (self.problem.table(name)[:, [index]] for name in (metric, f"{metric}_se"))
        return self.problem.averaged(value).item(), self.problem.averaged(error).item()

    def in_words(self, metric: str, value: float, error: float = 0.0) -> str:
        units = self.results[metric].attrs["units"]
        if units == "fraction" and 0 < value < 0.001:
            return "under 0.1%"
        return with_units(value, units, self.weight, 3, error)

    def value(self, metric: str, index: int) -> str:
        return self.in_words(metric, *self.mean(metric, index))

    def judged(self, limit: Limit, index: int) -> Judged:
        problem, scenario = self.problem, None
        value, error = self.mean(limit.metric, index)
        if problem.rules.limits_hold == "in-every-scenario" and self.scenarios > 1:
            values = problem.table(limit.metric)[:, index]
            scenario = int(np.where(problem.counted, limit.sign * values, -np.inf).argmax())
            value, error = values[scenario], problem.table(f"{limit.metric}_se")[scenario, index]
        return Judged(value, error, scenario, not limit.sign * (value - limit.value) <= ROUNDING)

    def against(self, limit: Limit, judged: Judged) -> tuple[str, str]:
        """The value and the limit, with figures enough to show on which side of it the value is."""
        units = self.results[limit.metric].attrs["units"]
        stated = with_units(limit.value, units, self.weight, 6)
        texts = [self.in_words(limit.metric, judged.value, judged.error)]
        texts += [with_units(judged.value, units, self.weight, digits) for digits in range(3, 10)]
        near = abs(judged.value - limit.value) <= max(judged.error, 0.01 * abs(limit.value))
        return next((text for text in texts[int(near) :] if text != stated), stated), stated

    def breaches(self, index: int) -> list[str]:
        found = []
        for limit in self.problem.limits:
            if (judged := self.judged(limit, index)).is_broken:
                value, stated = self.against(limit, judged)
                where = "" if judged.scenario is None else f" under {self.scenario_name(judged.scenario)}"
                where = where or " on average" * (self.scenarios > 1)
                bound = "at most" if limit.sign > 0 else "at least"
                found.append(f"{lowered(self.long_name(limit.metric))} {value}{where} ({bound} {stated})")
        return found

    def leading(self, most: int = LEADERS, ruled_out: int = RULED_OUT) -> list[int]:
        """Every strategy, if there are few."""
        if self.order.size <= most + ruled_out:
            return self.order.tolist()
        chosen = {*self.order[:most].tolist(), *self.highlights.values(), *self.ruled_out[:ruled_out]}
        return sorted(chosen, key=np.argsort(self.everyone).__getitem__)

    def marked_name(self, index: int) -> str:
        marks = [mark for mark, at in self.highlights.items() if at == index and mark not in self.name(index)]
        return self.name(index) + f" ({', '.join(marks)})" * bool(marks)

    def warnings(self) -> list[str]:
        notes, attributes = [], self.answer.attrs
        if self.feasible and attributes["replicates_needed"] > attributes["replicates"]:
            notes.append(
                f"To know the best result to within {figure(100 * attributes['precision'])}% takes about "
                f"{attributes['replicates_needed']:,.0f} replicates; this study has {attributes['replicates']:,}."
            )
        if hopeless := attributes["hopeless_scenarios"]:
            notes.append(
                f"In {hopeless:,} scenario{'s' if hopeless > 1 else ''} the stock usually collapses under every "
                f"strategy. The ranking leaves {'them' if hopeless > 1 else 'it'} out."
            )
        if weightless := attributes["weightless_scenarios"]:
            notes.append(f"Scenarios with no weight ({weightless:,}) are left out of the ranking and the risk limits.")
        return notes

    def leaders(self) -> pd.DataFrame:
        rows = self.leading(10)
        columns: dict[str, Any] = {
            "Rank": self.flat("score_rank")[rows],
            "Strategy": [self.marked_name(row) for row in rows],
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
        return pd.DataFrame(columns | {"Limits broken": ["; ".join(self.breaches(row)) for row in rows]})

    def tables(self) -> dict[str, pd.DataFrame]:
        """The leaders, every strategy's standing, and the best strategy of each scenario."""
        found = {"leading-strategies": self.leaders()}
        if self.everyone.size <= MAX_ROWS:
            names = [
                str(name)
                for name, each in self.answer.data_vars.items()
                if not str(name).startswith("scenario_") and not str(name).endswith("_se")
            ]
            found["strategies"] = to_frame(self.answer, names, self.weight).iloc[self.everyone]
        if 1 < self.answer.scenario_weight.size <= MAX_ROWS:
            best = self.answer.scenario_best.values.reshape(-1, self.everyone.size)
            frame = to_frame(self.answer, ["scenario_weight"], self.weight)
            frame["Best strategy"] = [
                self.name(int(row.argmax())) if row.any() else "none meets the limits" for row in best
            ]
            frame["Strategies tied with it"] = np.maximum(
                self.answer.scenario_tied.values.reshape(best.shape).sum(axis=1) - 1, 0
            )
            found["best-by-scenario"] = frame
        return found
