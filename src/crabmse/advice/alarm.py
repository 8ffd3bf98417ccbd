"""One test of all the new data together, whose rate of false alarms is set by the simulated futures themselves.

Each datum gives two scores: of its level, and of its change since the one before. A score is the distance from the
futures' median, scaled so that their 5% and 95% points are those of a standard normal. The alarm is for the largest
score, and its threshold is the value that the futures' own largest pass at the stated rate (Westfall and Young 1993).
"""

from collections.abc import Mapping, Sequence

import numpy as np

Z = 1.645
FLOOR = 1e-3  # of an indicator's median. It is added before logarithms are taken, so that a zero has one
LEAST_SPREAD = 1e-6  # in the logarithm, for a value that is the same in every future


def quantiles(values: np.ndarray, weights: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """Over the runs, which are the first axis."""
    return np.quantile(values, shares, axis=0, weights=weights, method="inverted_cdf")


class Alarm:
    def __init__(self, futures: Mapping[str, np.ndarray], weights: np.ndarray, rate: float) -> None:
        """`futures` holds each indicator, run by datum."""
        self._floors = {
            name: FLOOR * (float(np.median(each)) or float(each.mean())) or 1e-300 for name, each in futures.items()
        }
        self._scales = {
            name: quantiles(self._levels_and_changes(name, each), weights, [0.05, 0.5, 0.95])
            for name, each in futures.items()
        }
        largest = self._largest(futures)
        self.threshold = max(float(quantiles(largest, weights, [1 - rate])[0]), Z)
        self.rate = float(np.average(largest > self.threshold, weights=weights))

    def _levels_and_changes(self, name: str, values: np.ndarray) -> np.ndarray:
        logs = np.log(np.maximum(values, 0.0) + self._floors[name])
        return np.stack([logs, np.diff(logs, axis=1, prepend=logs[:, :1])], axis=1)

    def scores(self, name: str, values: np.ndarray) -> np.ndarray:
        """Run by (level, change) by datum. `values` may stop short of the last data."""
        low, middle, high = self._scales[name][..., : values.shape[1]]
        gaps = self._levels_and_changes(name, values) - middle
        return Z * gaps / np.maximum(np.where(gaps < 0, middle - low, high - middle), LEAST_SPREAD)

    def _largest(self, runs: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.max([np.abs(self.scores(name, each)).max(axis=(1, 2)) for name, each in runs.items()], axis=0)

    def sounds(self, runs: Mapping[str, np.ndarray]) -> np.ndarray:
        return self._largest(runs) > self.threshold
