"""results.nc: labelled variables, with the record of how they were made."""

import json
import platform
from collections.abc import Iterable
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from crabmse.errors import InputError
from crabmse.files import atomic
from crabmse.inputs.cautions import Caution, Kind, by_rank
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation, Study
from crabmse.plan.grid import Grid

FORMAT = 1
PACKAGES = ("crabmse", "numpy", "numba", "llvmlite", "scipy", "xarray", "h5py", "mpi4py", "snakemake")


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def coordinate(name: str, values: Any, units: str = "", long_name: str = "", role: str = "axis") -> xr.Variable:
    attributes = {"long_name": long_name or words(name), "role": role} | ({"units": units} if units else {})
    return xr.Variable(name, np.array(values), attributes)


def empty_results(grid: Grid) -> xr.Dataset:
    """Each dimension's `role` says whether managers choose it (strategy) or face it (scenario)."""
    return xr.Dataset(
        coords={
            each.name: coordinate(each.name, each.labels, each.units, role="strategy" if each.chosen else "scenario")
            for each in grid.dimensions
        }
    )


def put(results: xr.Dataset, name: str, dims: Any, values: Any, units: str, long_name: str, error: Any = None) -> None:
    results.update(variables_for(results, name, dims, values, units, long_name, error))


def variables_for(
    results: xr.Dataset, name: str, dims: Any, values: Any, units: str, long_name: str, error: Any = None
) -> dict[str, xr.Variable]:
    """What `put` would add. xarray takes as long to add one variable as to add many."""
    shape = [results.sizes[dim] for dim in dims]
    found = {name: xr.Variable(tuple(dims), np.reshape(values, shape), {"units": units, "long_name": long_name})}
    if error is not None:
        found |= variables_for(results, f"{name}_se", dims, error, units, f"Standard error of: {long_name}")
    return found


def put_cautions(results: xr.Dataset, cautions: Iterable[Caution]) -> None:
    ranked = by_rank(cautions)
    results.attrs["warnings"] = json.dumps([each.text for each in ranked])
    results.attrs["warning_kinds"] = json.dumps([each.kind for each in ranked])


def cautions_of(results: xr.Dataset) -> list[Caution]:
    """Results of version 0.2 give no kinds."""
    texts, kinds = (json.loads(results.attrs.get(key, "[]")) for key in ("warnings", "warning_kinds"))
    return [Caution(Kind(kind), text) for text, kind in zip_longest(texts, kinds, fillvalue=Kind.ASSUMPTION)]


def stamped(results: xr.Dataset, study: Resolved[Study]) -> xr.Dataset:
    record = study.to_dict()
    results.attrs.update(
        format_version=FORMAT,
        title=study.spec.title or study.name,
        kind=study.spec.kind,
        name=study.name,
        **{key: json.dumps(record[key]) for key in record if key not in ("format", "name")},
        versions=json.dumps({"python": platform.python_version()} | {name: version(name) for name in PACKAGES}),
    )
    return results


def write_results(results: xr.Dataset, study: Resolved[Study], path: Path) -> None:
    with atomic(path) as partial, partial.open("w+b") as stream:
        stored = stamped(results, study).copy()
        # R has no integers of 8 bytes.
        stored.attrs = {key: np.int32(each) if type(each) is int else each for key, each in stored.attrs.items()}
        narrow = {name: {"dtype": "i4"} for name, each in stored.variables.items() if each.dtype == np.int64}
        stored.to_netcdf(stream, engine="h5netcdf", encoding=narrow)


def open_results(path: Path | str) -> xr.Dataset:
    """Load a results.nc, or the one in a study's results folder."""
    file = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    try:
        with file.open("rb") as stream:
            results = xr.load_dataset(stream, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError):
        raise InputError(f"{file}: there are no readable results here. Give a study's results folder.") from None
    if results.attrs.get("format_version") != FORMAT:
        raise InputError(f"{file}: is not in results format {FORMAT}, which this crabmse reads. Upgrade it.")
    return as_if_from(file, results)


def as_if_from(file: Path, results: xr.Dataset) -> xr.Dataset:
    """The results remember where their runs are, and the labels that their cells had there."""
    results.encoding["source"] = str(file.absolute())
    if "mean_yield" in results:
        results.encoding["cells"] = {str(name): results[name].values for name in results.mean_yield.dims}
    return results


def simulation_of(results: xr.Dataset) -> Resolved[Simulation]:
    return study_of(results).of_kind(Simulation)


def study_of(results: xr.Dataset) -> Resolved[Study]:
    """The study that made the results, from their attributes."""
    parts = {key: json.loads(results.attrs[key]) for key in ("study", "stocks", "rules", "recruitments", "data")}
    return Resolved.from_dict({"format": 1, "name": results.attrs["name"], **parts}, results.attrs["name"])


def runs_path(results: xr.Dataset) -> Path:
    path = Path(results.encoding.get("source", "")).with_name("runs.nc") if "source" in results.encoding else None
    if path is None or not path.is_file():
        raise InputError("this needs the runs.nc beside results.nc. Open the study's folder with crabmse.open_results.")
    return path


def grid_dimensions(results: xr.Dataset, *roles: str) -> list[str]:
    """The study's own dimensions, in the order of its cells."""
    order = results.variables["mean_yield"].dims if "mean_yield" in results else results.coords
    return [
        str(dim) for dim in order if results.variables[dim].attrs.get("role") in (roles or ("strategy", "scenario"))
    ]


def cell_numbers(results: xr.Dataset) -> xr.DataArray:
    """Each cell's row in runs.nc. Cells are found by label, so `results` may have been sorted or narrowed."""
    stored = results.encoding.get("cells")
    if stored is None:
        stored = open_results(runs_path(results).with_name(Path(results.encoding["source"]).name)).encoding["cells"]
    shape = [len(each) for each in stored.values()]
    numbers = xr.DataArray(np.arange(np.prod(shape, dtype=int)).reshape(shape), stored, list(stored))
    try:
        labels = {name: results.coords[name].values for name in numbers.dims}
        return numbers.sel(labels).transpose(*results.mean_yield.dims)
    except (KeyError, ValueError):
        raise InputError("the results have lost some of their labels. Narrow them with .sel or .isel alone.") from None
