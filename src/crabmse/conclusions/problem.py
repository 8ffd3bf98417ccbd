"""The choice that a study poses: its results as scenario by strategy, its aim and its risk limits."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtr, stdtrit

from crabmse.conclusions.repeats import alike_in, copies_of, measured_in, repeats_in
from crabmse.conclusions.selection import tests_among, weights_of
from crabmse.errors import InputError, unknown
from crabmse.gather.dataset import grid_dimensions
from crabmse.gather.intervals import highest_share, lowest_share
from crabmse.gather.metrics import MISHAPS, Metric, catalogue
from crabmse.inputs.rebuilding import CHANCE
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Decision, Simulation
from crabmse.plan.dimensions import position
from crabmse.plan.shards import TIME_BATCHES

USUALLY = 0.5  # a strategy that collapses more often than this is never the best
ROUNDING = 1e-12
NOTABLE_OVERFISHING = 0.1  # of years


class Limit(NamedTuple):
    metric: str
    value: float
    sign: int  # 1 for at most, -1 for at least


@dataclass
class Problem:
    results: xr.Dataset
    study: Resolved[Simulation]
    rules: Decision
    waives_hopeless: bool = True

    @cached_property
    def scenarios(self) -> list[str]:
        return grid_dimensions(self.results, "scenario")

    @cached_property
    def strategies(self) -> list[str]:
        return grid_dimensions(self.results, "strategy")

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return catalogue(self.study)

    @cached_property
    def repeats(self) -> dict[str, np.ndarray]:
        return repeats_in(self.results)

    @cached_property
    def idle(self) -> list[str]:
        """The dimensions along which nothing differs."""
        return [name for name, firsts in self.repeats.items() if not firsts.any()]

    @cached_property
    def stands_for(self) -> np.ndarray:
        """For each strategy, the one that stands for all with the same results: the rule in force, or the first."""
        shape = [self.results.sizes[name] for name in self.strategies]
        firsts = []
        for name, size in zip(self.strategies, shape, strict=True):
            first = self.repeats.get(name, np.arange(size))
            if name in self.repeats and name in self.rules.in_force:
                with suppress(InputError):  # the results may have been narrowed
                    own = position(name, self.results[name].values.tolist(), self.rules.in_force[name])
                    first = np.where(first == first[own], own, first)
            firsts.append(first)
        return np.arange(int(np.prod(shape))).reshape(shape)[np.ix_(*firsts)].ravel()

    @property
    def distinct(self) -> np.ndarray:
        return self.stands_for == np.arange(len(self.stands_for))

    @property
    def has_stated_limits(self) -> bool:
        return bool(self.rules.at_most or self.rules.at_least)

    @property
    def limits(self) -> list[Limit]:
        """No strategy may usually collapse the stock, and no rebuilding plan may usually overfish."""
        always = ["collapse_probability", *["overfishing"] * self._rebuilds_under_an_ofl]
        at_most = dict.fromkeys(always, USUALLY) | self.rules.at_most
        return [Limit(*each, 1) for each in at_most.items()] + [
            Limit(*each, -1) for each in self.rules.at_least.items()
        ]

    @cached_property
    def _rebuilds_under_an_ofl(self) -> bool:
        return (
            CHANCE in self.rules.at_least
            and bool(self.mishap("overfishing").any())
            and bool(self.results.overfishing.notnull().all())
        )

    def table(self, name: str) -> np.ndarray:
        """Scenario by strategy."""
        if name not in self.results or set(self.results.variables[name].dims) != {*self.scenarios, *self.strategies}:
            raise unknown("metric", name, [each for each in self.results.data_vars if f"{each}_se" in self.results])
        return self.arranged(self.results.variables[name].values)

    def arranged(self, by_cell: np.ndarray) -> np.ndarray:
        order = grid_dimensions(self.results)
        shaped = by_cell.reshape([self.results.sizes[name] for name in order])
        moved = shaped.transpose([order.index(name) for name in (*self.scenarios, *self.strategies)])
        return moved.reshape(int(np.prod(moved.shape[: len(self.scenarios)])), -1)

    @cached_property
    def given_weights(self) -> np.ndarray:
        weights = np.ones(1)
        for name in {*self.rules.weights, *self.rules.robustness} - set(self.scenarios):
            raise unknown("dimension of uncertainty", name, self.scenarios)
        for name in self.scenarios:
            weights = np.outer(weights, weights_of(name, self.results[name].values.tolist(), self.rules)).ravel()
        return weights

    @cached_property
    def tests(self) -> np.ndarray:
        """Which scenarios are robustness tests."""
        tests = np.zeros(1, bool)
        for name in self.scenarios:
            tests = np.logical_or.outer(
                tests, tests_among(name, self.results[name].values.tolist(), self.rules)
            ).ravel()
        return tests

    @cached_property
    def hopeless(self) -> np.ndarray:
        """A scenario in which every strategy collapses says nothing about which to choose. But stated limits are
        never waived, and a lone strategy is only being described."""
        collapse = self.table("collapse_probability")
        hopeless = (collapse > USUALLY).all(axis=1) & (self.given_weights > 0)
        others_remain = self.given_weights[~hopeless].any()
        return hopeless & (
            self.waives_hopeless and collapse.shape[1] > 1 and not self.has_stated_limits and others_remain
        )

    @cached_property
    def weights(self) -> np.ndarray:
        weights = self.given_weights * ~self.hopeless
        return weights / weights.sum()

    @property
    def counted(self) -> np.ndarray:
        return self.weights > 0

    def averaged(self, table: np.ndarray) -> np.ndarray:
        return (self.weights[self.counted, None] * table[self.counted]).sum(axis=0)

    @cached_property
    def merit(self) -> np.ndarray:
        """The aim, turned so that more is better."""
        if self.rules.aim not in self.metrics:
            raise unknown(
                f"metric to {'minimise' if self.rules.minimise else 'maximise'}", self.rules.aim, self.metrics
            )
        return self.rules.sign * self.table(self.rules.aim)

    @property
    def independent_runs(self) -> int:
        """How many runs the standard errors rest on. With one replicate, stretches of its years stand in."""
        spec = self.study.spec
        return spec.replicates if spec.replicates > 1 else min(TIME_BATCHES, len(spec.counted_years))

    def bound(self, name: str, side: int, tail: float) -> np.ndarray:
        """The highest (`side` 1) or lowest (-1) that a metric could be. It is past that with a chance of `tail`."""
        value, error = self.table(name), self.table(f"{name}_se")
        share_of = "runs" if name in ("prob3", CHANCE) else getattr(self.metrics.get(name), "share_of", None)
        exact = highest_share if side > 0 else lowest_share
        if share_of == "runs":
            return exact(value, self.study.spec.replicates, tail)
        if share_of == "years":
            return exact(value, self.independent_runs, tail, error)
        return value + side * stdtrit(max(self.independent_runs - 1, 1), 1 - tail) * np.nan_to_num(error)

    def excess(self, limit: Limit, values: np.ndarray | None = None) -> np.ndarray:
        """How far each strategy is past a limit, where the limit is judged. Negative if it is within."""
        past = limit.sign * ((self.table(limit.metric) if values is None else values) - limit.value)
        return self.averaged(past) if self.rules.limits_hold == "on-average" else past[self.counted].max(axis=0)

    def excess_with_margin(self, limit: Limit, margin: float) -> np.ndarray:
        """The same for the bound that is as unlikely to be passed as `margin` standard errors are."""
        return self.excess(limit, self.bound(limit.metric, limit.sign, float(ndtr(-margin))) if margin else None)

    @cached_property
    def meets_in_scenario(self) -> np.ndarray:
        within = [each.sign * (self.table(each.metric) - each.value) <= ROUNDING for each in self.limits]
        return np.all([np.isfinite(self.merit), *within], axis=0)

    @cached_property
    def feasible(self) -> np.ndarray:
        within = [self.excess(each) <= ROUNDING for each in self.limits]
        return np.all([np.isfinite(self.averaged(self.merit)), *within], axis=0)

    def best_by(self, merit: np.ndarray) -> int:
        return int(np.where(self.feasible & self.distinct, self.averaged(merit), -np.inf).argmax())

    def best_in(self, scenario: int) -> int | None:
        able = self.meets_in_scenario[scenario] & self.distinct
        return int(np.where(able, self.merit[scenario], -np.inf).argmax()) if able.any() else None

    def name(self, strategy: int) -> str:
        return self._labels(self.strategies, strategy)

    def scenario_name(self, scenario: int) -> str:
        return self._labels(self.scenarios, scenario)

    def _labels(self, dims: list[str], index: int) -> str:
        place = np.unravel_index(index, [self.results.sizes[name] for name in dims])
        labels = {name: self.results[name].values[at] for name, at in zip(dims, place, strict=True)}
        labels = {name: label for name, label in labels.items() if name not in self.idle} or labels
        return ", ".join(label if isinstance(label, str) else f"{name} {label:g}" for name, label in labels.items())

    @cached_property
    def best(self) -> int:
        return self.best_by(self.merit)

    @cached_property
    def copies(self) -> np.ndarray:
        """Which strategies have the best's very results, though they differ from it where others' do not repeat."""
        copies = np.zeros(len(self.distinct), bool)
        copies[copies_of(self.best, map(self.table, measured_in(self.results)), alike_in(self.results))] = True
        return copies & self.distinct & self.feasible

    def mishap(self, name: str) -> np.ndarray:
        """Its share of years. A study's own metric of that name is none."""
        is_standard = name in self.results and self.results[name].attrs.get("long_name") == MISHAPS[name]
        return np.nan_to_num(self.table(name)) if is_standard else np.zeros(self.merit.shape)

    def notable_overfishing(self, strategy: int) -> float:
        """In its worst scenario, or 0 where that is rare."""
        worst = float(self.mishap("overfishing")[self.counted, strategy].max())
        return worst if worst >= NOTABLE_OVERFISHING else 0.0

    @cached_property
    def could_break_a_limit(self) -> np.ndarray:
        at_worst = {each: self.bound(each.metric, each.sign, 1 - self.rules.confidence) for each in self.limits}
        return np.max([self.excess(each, bound) for each, bound in at_worst.items()], axis=0) > ROUNDING

    @cached_property
    def limit_within_noise(self) -> bool:
        """Whether the best strategy could in truth break a limit, or a better one could in truth meet them all."""
        tail, mean = 1 - self.rules.confidence, self.averaged(self.merit)
        at_best = np.max([self.excess(each, self.bound(each.metric, -each.sign, tail)) for each in self.limits], axis=0)
        could_meet = ~self.feasible & (at_best <= ROUNDING)
        if not self.feasible.any():
            return bool(could_meet.any())
        return bool(self.could_break_a_limit[self.best] or (could_meet & (mean > mean[self.best])).any())
