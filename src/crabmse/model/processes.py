"""The random processes of a stock, and its starting state."""

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs import stock as written
from crabmse.model.calendar import RESERVED
from crabmse.model.classes import checked_table
from crabmse.model.parts import Cycle, Noise, Process
from crabmse.model.scope import Scope


def build_processes(stock: written.Stock, recruitment: written.Recruitment, scope: Scope) -> dict[str, Process]:
    """Each yearly random number by name. The name keys its stream, so no process disturbs another."""
    processes = {"recruitment": _recruitment(recruitment, scope)}
    if cycle := stock.natural_mortality.cycle:
        processes["mortality"] = Process(cycle=_cycle("natural_mortality.cycle", cycle, scope))
    if noise := stock.implementation.noise:
        processes["implementation"] = Process(_noise("implementation.noise", noise, scope))
    for name, noise in stock.observation.errors.items():
        if name in RESERVED:
            raise InputError(f"observation.errors: the name '{name}' is taken. Choose another.")
        processes[name] = Process(_noise(f"observation.errors.{name}", noise, scope))
    return processes


def _noise(key: str, noise: written.Noise, scope: Scope) -> Noise:
    sd = scope.number(f"{key}.sd", noise.sd, high=5)
    correlation = scope.number(f"{key}.autocorrelation", noise.autocorrelation, -0.999, 0.999)
    shrink = (1 - correlation**2) ** 0.5
    innovation = sd * shrink if scope.number(f"{key}.sd_is_stationary", noise.sd_is_stationary, high=1) else sd
    correction = scope.number(f"{key}.bias_correction", noise.bias_correction, high=1)
    clip = scope.number(f"{key}.clip", noise.clip)
    return Noise(innovation, correlation, clip, -correction * (innovation / shrink) ** 2 / 2)


def _cycle(key: str, cycle: written.Cycle, scope: Scope) -> Cycle:
    def span(name: str, least: int) -> tuple[int, int]:
        low, high = (scope.number(f"{key}.{name}", value, least, 1e6) for value in getattr(cycle, name))
        if not (low.is_integer() and high.is_integer() and low <= high):
            raise InputError(f"{key}.{name}: must be [fewest, most] in whole years, but is [{low:g}, {high:g}].")
        return int(low), int(high)

    return Cycle(span("high_years", 0), span("low_years", 1), cycle.starts == "high")


def _recruitment(recruitment: written.Recruitment, scope: Scope) -> Process:
    cycle = None
    if recruitment.cycle:
        cycle = _cycle("recruitment.cycle", recruitment.cycle, scope)
        ratio = scope.number("recruitment.high_ratio", recruitment.high_ratio)
        share = sum(cycle.high_years) / (sum(cycle.high_years) + sum(cycle.low_years))
        low = 1 / (share * ratio + 1 - share)
        cycle = cycle._replace(high=ratio * low, low=low)
    history = np.array(recruitment.history)
    if history.size and (history.min() < 0 or not history.any()):
        raise InputError("recruitment.history: needs positive numbers of recruits.")
    relative = tuple(history / history.mean()) if history.size else ()
    return Process(_noise("recruitment.noise", recruitment.noise, scope), cycle, relative)


def covariance_root(source: written.TableSource, classes: int) -> np.ndarray:
    """The symmetric square root, which exists even when an assessment's covariance is singular."""
    with within("start.covariance"):
        table = checked_table(source, ("row", "column", "covariance"))
        matrix = np.zeros((classes, classes))
        for row, column, value in zip(table["row"], table["column"], table["covariance"], strict=True):
            if not all(index in range(1, classes + 1) for index in (row, column)):
                raise InputError(f"row {row:g}, column {column:g}: classes are numbered 1 to {classes}.")
            matrix[int(row) - 1, int(column) - 1] = matrix[int(column) - 1, int(row) - 1] = value
        values, vectors = np.linalg.eigh(matrix)
        if values.min() < -1e-4 * values.max():
            raise InputError("is not a covariance matrix (it has a negative eigenvalue). Check its values.")
    return np.einsum("ik,k,jk->ij", vectors, np.sqrt(np.maximum(values, 0)), vectors)
