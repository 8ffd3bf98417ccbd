"""Parts of the grid whose results repeat another's. Whatever sets them apart did nothing, and they are no tie."""

from collections.abc import Collection, Iterator

import numpy as np
import xarray as xr

from crabmse.gather.dataset import grid_dimensions
from crabmse.inputs.study import Simulation

ALIKE = 1e-7  # relative to a metric's largest value. Kernels of another structure round differently


def repeats_in(results: xr.Dataset) -> dict[str, np.ndarray]:
    """For each dimension that has any: the first label with the same results as each label.

    Numbers count only where the whole dimension repeats, since a cap often stops binding part of the way along.
    """
    dims = grid_dimensions(results)
    names = [
        name for name, each in results.data_vars.items() if set(each.dims) == set(dims) and f"{name}_se" in results
    ]
    found = {}
    for dim in (dim for dim in dims if results.sizes[dim] > 1):
        firsts = _firsts([results[name].transpose(dim, ...).values for name in names], results[dim].dtype.kind == "f")
        if (firsts != np.arange(len(firsts))).any():
            found[dim] = firsts
    return found


def _firsts(metrics: list[np.ndarray], all_or_none: bool) -> np.ndarray:
    """The first axis of each metric is the label."""

    def are_alike(one: int | slice, other: int) -> bool:
        def close(values: np.ndarray) -> bool:
            size = np.abs(values[other][np.isfinite(values[other])] if values.ndim > 1 else values[other]).max(
                initial=0
            )
            return np.allclose(values[one], values[other], 0, ALIKE * np.nan_to_num(size, posinf=0), equal_nan=True)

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


def repeats_in_words(
    results: xr.Dataset, repeats: dict[str, np.ndarray], spec: Simulation, foreseen: Collection[str]
) -> Iterator[str]:
    """`foreseen` are the settings that were found idle before the run, which have their own sentence."""
    for dim, firsts in sorted(repeats.items(), key=lambda item: item[0] == "strategy"):
        labels, named = results[dim].values.tolist(), {"scenario": spec.scenarios, "strategy": spec.strategies}.get(dim)
        if named is None and not firsts.any():
            if dim not in foreseen:
                yield f"{dim} has no effect: each of its {len(labels)} values gives the same results in this study."
            continue
        for first in np.unique(firsts[firsts != np.arange(len(firsts))]):
            own, *others = (labels[at] for at in np.flatnonzero(firsts == first))
            settings = [(named or {}).get(label, {dim: label}) for label in (own, *others)]
            apart = [key for each in settings for key in each if any(one.get(key) != each[key] for one in settings)]
            if not apart or not set(apart) <= set(foreseen):
                listed = ", ".join(f"'{label}'" for label in others[:4]) + ", ..." * (len(others) > 4)
                cause = f"The difference in {', '.join(dict.fromkeys(apart))}" if apart else "Its name alone"
                yield f"{cause} has no effect: the {dim} '{own}' has the same results as {listed}."
