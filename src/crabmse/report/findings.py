"""The recommendation, arranged for the report's sentences and tables."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crabmse.conclusions.problem import Limit
from crabmse.conclusions.recommendation import AtLimit, Recommendation
from crabmse.conclusions.today import Today, today_of
from crabmse.report.display import OF_FILES, describe, label, shown, shown_units, title, with_units
from crabmse.report.tables import MAX_ROWS, to_frame
from crabmse.report.wording import figure, listed, lowered, plain, rounded_alike, without_files

LEADERS = 8
RULED_OUT = 3  # of those that would be ahead of the best but for a limit, so many are shown


class Findings(Recommendation):
    @cached_property
    def today(self) -> Today | None:
        return today_of(self)

    @property
    def weight(self) -> str:
        return self.spec.units

    def name(self, index: int) -> str:
        place = {name: at for name, at in self.place(index).items() if name not in self.problem.idle}
        return describe(self.answer, place, self.weight) or "the one strategy"

    def scenario_name(self, index: int) -> str:
        dims = self.problem.scenarios
        place = np.unravel_index(index, [self.results.sizes[name] for name in dims])
        parts = []
        for name, at in zip(dims, map(int, place), strict=True):
            is_bare_word = name != "scenario" and self.results[name].dtype.kind in "OU"
            words = describe(self.results, {name: at}, self.weight)
            parts.append(f"the {plain(name)} '{label(self.results[name], at, self.weight)}'" if is_bare_word else words)
        return listed(parts)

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

    def in_words(self, metric: str, value: float, error: float = 0.0) -> str:
        units = self.results[metric].attrs["units"]
        if units == "fraction" and 0 < value < 0.001:
            return "under 0.1%"
        return with_units(value, units, self.weight, 3, error)

    def value(self, metric: str, index: int) -> str:
        return self.in_words(metric, *self.mean(metric, index))

    def column(self, metric: str, values: Sequence[tuple[float, float]]) -> list[str]:
        """Values with their errors, all rounded at one place, so that rounding cannot put them out of order."""
        units = self.results[metric].attrs["units"]
        if units != "t":
            return [self.in_words(metric, *each) for each in values]
        factor = shown_units(units, self.weight)[0]
        return rounded_alike([factor * value for value, _ in values], factor * max(error for _, error in values))

    def against(self, limit: Limit, at_limit: AtLimit) -> tuple[str, str]:
        """The value and the limit, with figures enough to show on which side of it the value is."""
        units = self.results[limit.metric].attrs["units"]
        stated = with_units(limit.value, units, self.weight, 6)
        texts = [self.in_words(limit.metric, at_limit.value, at_limit.error)]
        texts += [with_units(at_limit.value, units, self.weight, digits) for digits in range(3, 10)]
        near = abs(at_limit.value - limit.value) <= max(at_limit.error, 0.01 * abs(limit.value))
        return next((text for text in texts[int(near) :] if text != stated), stated), stated

    def breaches(self, index: int) -> list[str]:
        found = []
        for limit in self.problem.limits:
            if (at_limit := self.at_limit(limit, index)).is_broken:
                value, stated = self.against(limit, at_limit)
                where = "" if at_limit.scenario is None else f" under {self.scenario_name(at_limit.scenario)}"
                where = where or " on average" * (self.scenarios > 1)
                bound = "at most" if limit.sign > 0 else "at least"
                found.append(f"{lowered(self.long_name(limit.metric))} {value}{where} ({bound} {stated})")
        return found

    def leading(self, most: int = LEADERS, ruled_out: int = RULED_OUT) -> list[int]:
        """Every strategy, if there are few."""
        if self.order.size <= most + ruled_out:
            return self.order.tolist()
        chosen = {*self.order[:most].tolist(), *self.highlights.values(), *self.ruled_out[:ruled_out], self.most_yield}
        return sorted(chosen, key=np.argsort(self.everyone).__getitem__)

    def marked_name(self, index: int) -> str:
        marks = [mark for mark, at in self.highlights.items() if at == index and mark not in self.name(index)]
        return self.name(index) + f" ({', '.join(marks)})" * bool(marks)

    def leaders(self) -> pd.DataFrame:
        rows = self.leading(10)
        columns: dict[str, Any] = {
            "Rank": self.flat("score_rank")[rows],
            "Strategy": [self.marked_name(row) for row in rows],
        }
        extra = [
            *self.problem.rules.at_most,
            *self.problem.rules.at_least,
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
        if 1 < self.answer.scenario_weight.size <= MAX_ROWS and not self.is_open:
            best = self.answer.scenario_best.values.reshape(-1, self.everyone.size)
            frame = to_frame(self.answer, ["scenario_weight"], self.weight)
            winners = np.where(best.any(axis=1), best.argmax(axis=1), -1).tolist()
            named = {each: self.name(each) if each >= 0 else "none meets the limits" for each in set(winners)}
            frame["Best strategy"] = [named[each] for each in winners]
            frame["Strategies tied with it"] = np.maximum(
                self.answer.scenario_tied.values.reshape(best.shape).sum(axis=1) - 1, 0
            )
            found["best-by-scenario"] = frame
        return found
