"""Parts of the grid whose results repeat another's. Whatever sets them apart did nothing, and they are no tie."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from crabmse.gather.dataset import grid_dimensions

ALIKE = 1e-7  # relative to a metric's largest value. Kernels of another structure round differently
ALIKE_IN_SINGLE = 1e-5


def alike_in(results: xr.Dataset) -> float:
    return ALIKE_IN_SINGLE if results.attrs.get("arithmetic") == "single" else ALIKE


def measured_in(results: xr.Dataset) -> list[str]:
    """The metrics that every cell has. Those of an assessment's fits are left out, as no outcome of a strategy."""
    dims = set(grid_dimensions(results))
    names = [str(name) for name in results.data_vars if set(results.variables[name].dims) == dims]
    return [name for name in names if f"{name}_se" in results and not name.startswith("fit_")]


def copies_of(strategy: int, tables: Iterable[np.ndarray], alike: float) -> np.ndarray:
    """Which other strategies have its results, in every table of scenario by strategy."""
    found = None
    for table in tables:
        found = np.arange(table.shape[1]) if found is None else found
        own = table[:, [strategy]]
        near = alike * np.abs(own[np.isfinite(own)]).max(initial=0)
        found = found[np.isclose(table[:, found], own, 0, near, equal_nan=True).all(axis=0)]
    return np.setdiff1d(np.array([] if found is None else found, int), strategy)


def repeats_in(results: xr.Dataset) -> dict[str, np.ndarray]:
    """For each dimension that has any: the first label with the same results as each label.

    Numbers count only where the whole dimension repeats, since a cap often stops binding part of the way along.
    """
    dims = grid_dimensions(results)
    names = measured_in(results)
    found = {}
    for dim in (dim for dim in dims if results.sizes[dim] > 1):
        firsts = _firsts(
            [results.variables[name].transpose(dim, ...).values for name in names],
            results[dim].dtype.kind == "f",
            alike_in(results),
        )
        if (firsts != np.arange(len(firsts))).any():
            found[dim] = firsts
    return found


def _firsts(metrics: list[np.ndarray], all_or_none: bool, alike: float) -> np.ndarray:
    """The first axis of each metric is the label."""

    def are_alike(one: int | slice, other: int) -> bool:
        def close(values: np.ndarray) -> bool:
            size = np.abs(values[other][np.isfinite(values[other])] if values.ndim > 1 else values[other]).max(
                initial=0
            )
            return np.allclose(values[one], values[other], 0, alike * np.nan_to_num(size, posinf=0), equal_nan=True)

        return all(map(close, metrics))

    firsts = np.arange(len(metrics[0]))
    if all_or_none:
        return 0 * firsts if are_alike(slice(None), 0) else firsts
    totals = sum(np.nan_to_num(each, posinf=0).reshape(len(firsts), -1).sum(axis=1) for each in metrics)
    group: list[int] = []
    for label in np.argsort(totals).tolist():  # labels that are alike are neighbours in this order
        group = [*group, label] if group and are_alike(label, group[0]) else [label]
        firsts[group] = min(group)
    return firsts
