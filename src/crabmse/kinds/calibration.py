"""The study kind `calibration`: fit a few of a stock's parameters so that a simulation meets stated targets."""

import json
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field

from crabmse.errors import InputError, unknown, within
from crabmse.gather.dataset import coordinate, put, put_cautions
from crabmse.inputs.cautions import Kind
from crabmse.inputs.documents import Name, Number, Section
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.kinds.simulation import simulate_here
from crabmse.plan.shards import Plan


class Target(Section):
    value: Number
    """In t, or as a fraction."""
    tolerance: Number = Field(gt=0)
    """The miss that counts as one unit."""


class Calibration(Simulation):
    fit: dict[Name, Annotated[Number, Field(gt=0)]] = Field(min_length=1)
    """The parameters to fit, with their starting values."""
    targets: dict[str, Target] = Field(min_length=1)
    """The metrics to meet."""


MOST_STEPS = 25
STEP = 0.02  # of a parameter's logarithm: wide enough to look past the jumps that closures make


def _trial(study: Resolved[Calibration], values: Iterable[float], arithmetic: str = "double") -> Plan:
    parameters = study.spec.parameters | dict(zip(study.spec.fit, values, strict=True))
    return Plan(replace(study, spec=study.spec.model_copy(update={"parameters": parameters, "arithmetic": arithmetic})))


def _seconds_at_most(study: Resolved[Calibration], _: None) -> float:
    plan = _trial(study, study.spec.fit.values())
    return MOST_STEPS * (1 + 2 * len(study.spec.fit)) * (plan.seconds + plan.pristine_seconds)


def calibrate(study: Resolved[Calibration]) -> xr.Dataset:
    """Least squares on the misses, each in units of its tolerance. Every trial meets the same futures."""
    from scipy.optimize import least_squares

    spec = study.spec
    start = np.array(list(spec.fit.values()))
    wanted, tolerance = (
        np.array([getattr(each, key) for each in spec.targets.values()]) for key in ("value", "tolerance")
    )

    def simulated(values: np.ndarray, arithmetic: str = "double") -> xr.Dataset:
        plan = _trial(study, values.tolist(), arithmetic)
        if plan.grid.cells > 1:
            raise InputError(f"{study.origin}: a calibration fits one cell. Give every parameter a single value.")
        with tempfile.TemporaryDirectory() as folder:
            results = simulate_here(plan, Path(folder), is_trial=True)
        with within(f"{study.origin}: targets"):
            for name in spec.targets.keys() - results.keys():
                raise unknown("metric", name, results.data_vars)
        return results

    def misses(logs: np.ndarray, arithmetic: str) -> np.ndarray:
        results = simulated(start * np.exp(logs), arithmetic)
        return (np.array([results[name].item() for name in spec.targets]) - wanted) / tolerance

    def slopes(logs: np.ndarray, arithmetic: str) -> np.ndarray:
        return np.column_stack(
            [
                (misses(logs + step, arithmetic) - misses(logs - step, arithmetic)) / (2 * STEP)
                for step in STEP * np.eye(len(logs))
            ]
        )

    logs = np.zeros(len(start))
    for arithmetic in dict.fromkeys([spec.arithmetic, "double"]):  # a search in single is finished in double
        fit = least_squares(misses, logs, slopes, xtol=1e-3, ftol=1e-3, max_nfev=MOST_STEPS, args=[arithmetic])
        logs = fit.x
    fitted = start * np.exp(logs)
    best = simulated(fitted)
    results = xr.Dataset(
        coords={
            "parameter": coordinate("parameter", list(spec.fit)),
            "metric": coordinate("metric", list(spec.targets)),
        }
    )
    put(results, "start", ["parameter"], start, "1", "Starting value")
    put(results, "fitted", ["parameter"], fitted, "1", "Fitted value")
    put(results, "target", ["metric"], wanted, "1", "Target (t, or a fraction)")
    achieved, errors = ([best[name + suffix].item() for name in spec.targets] for suffix in ("", "_se"))
    put(results, "achieved", ["metric"], achieved, "1", "Achieved", errors)
    put(results, "miss", ["metric"], fit.fun, "1", "Miss, in tolerances")
    values = ", ".join(
        f"{name} = {value:,.4g}" if value < 1e4 else f"{name} = {value:,.0f}"
        for name, value in zip(spec.fit, fitted, strict=True)
    )
    results.attrs["findings"] = json.dumps(
        [f"The fit gives {values}. The largest miss is {np.abs(fit.fun).max():.2f} of its tolerance."]
    )
    put_cautions(
        results,
        [Kind.UNRELIABLE.caution("The search did not converge. Try other starting values.")] * (not fit.success),
    )
    return results


KIND = StudyKind(Calibration, calibrate, further_seconds=_seconds_at_most)
