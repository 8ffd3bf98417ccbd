"""runs.nc: the sums of every batch of every cell, streamed from the shards one tile at a time."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np

from crabmse.files import atomic
from crabmse.gather.metrics import Metric, jackknife, quick_to_add, sums_read_by
from crabmse.plan.grid import Grid
from crabmse.plan.shards import Plan
from crabmse.simulate.shard import DamagedShard, read_shard, shard_notes, shard_writer
from crabmse.simulate.tallies import statistic_names
from crabmse.simulate.tiles import Simulator

FORMAT = 1
MOST_BELOW = "most_runs_below_limit"  # in any one year
CHUNK_VALUES = 40_000  # cells x batches read at once


class _Variable(NamedTuple):
    dims: tuple[str, ...]
    attributes: dict[str, str]
    kind: Any = float
    values: np.ndarray | None = None


def gather(plan: Plan, shards: Sequence[Path], path: Path) -> None:
    """h5netcdf makes the dimensions. The variables go in through h5py beneath it, which is several times as quick."""
    with atomic(path) as partial, partial.open("w+b") as stream:
        with h5netcdf.File(stream, "w") as file:
            _lay_out(file, plan)
        with h5py.File(stream, "r+") as file:
            variables = {name: _declare(file, name, each) for name, each in _variables(plan, list(file)).items()}
            _fill(file, variables, plan, shards)


def _lay_out(file: Any, plan: Plan) -> None:
    """Number the batches, replicates and years."""
    layout = plan.layout
    numbered = {"batch": plan.stored_batches(layout.batches)}
    numbered |= {"replicate": layout.replicates, "year": plan.spec.years} if plan.programs[0].yearly else {}
    file.dimensions = {"cell": layout.cells} | numbered
    for name, size in numbered.items():
        first = (plan.study.first_year or 1) if name == "year" else 1
        file.create_variable(name, (name,), "i4", first + np.arange(size))
    file.attrs.update(
        format_version=np.int32(FORMAT),
        description="Sums over each batch of runs. Cells follow the dimensions of results.nc, the last fastest.",
    )


def _variables(plan: Plan, dimensions: list[str]) -> dict[str, _Variable]:
    program = plan.programs[0]
    variables = {name: _Variable(("cell", "batch"), {}) for name in statistic_names(program)}
    variables[MOST_BELOW] = _Variable(("cell",), {}, "i4")
    for name in program.yearly:
        units = {"units": "t"} if name in ("yield", "spawning_biomass") else {}
        variables[f"yearly_{name}"] = _Variable(("cell", "replicate", "year"), units)
    labels = _labels(plan.grid, [*variables, *dimensions])
    for variable in variables.values() if labels else ():
        variable.attributes["coordinates"] = " ".join(labels)
    return variables | labels


def _labels(grid: Grid, taken: list[str]) -> dict[str, _Variable]:
    """Each cell's value on every dimension of the study."""
    labels: dict[str, _Variable] = {}
    places = np.indices(grid.shape).reshape(len(grid.shape), grid.cells)
    for dimension, index in zip(grid.dimensions, places, strict=True):
        name = f"label_{dimension.name}" if dimension.name in (*taken, *labels) else dimension.name
        kind = h5py.string_dtype() if isinstance(dimension.labels[0], str) else float
        units = {"units": dimension.units} if dimension.units else {}
        labels[name] = _Variable(("cell",), units, kind, np.array(dimension.labels, kind)[index])
    return labels


def _declare(file: h5py.File, name: str, variable: _Variable) -> h5py.Dataset:
    scales = [file[dim] for dim in variable.dims]
    declared = file.create_dataset(name, tuple(map(len, scales)), variable.kind, variable.values, track_order=True)
    for axis, scale in enumerate(scales):
        declared.dims[axis].attach_scale(scale)
    declared.attrs.update(variable.attributes)
    return declared


def _fill(file: h5py.File, variables: dict[str, h5py.Dataset], plan: Plan, shards: Sequence[Path]) -> None:
    layout, program = plan.layout, plan.programs[0]
    sums = [variables[name] for name in statistic_names(program)]
    yearly = [variables[f"yearly_{name}"] for name in program.yearly]
    below: Any = 0
    parts: list[np.ndarray] = []  # of the same cells. Whole rows are far quicker to write
    for index, outcome in _tiles(plan, shards):
        cells, batches = layout.tile(index)
        rows = slice(cells.start, cells.stop)
        parts.append(outcome.sums)
        for variable, values in zip(yearly, outcome.yearly, strict=True):
            variable[rows, layout.first_replicate(batches.start) : layout.first_replicate(batches.stop)] = values
        below = outcome.below.astype(np.int32) + (below if batches.start else 0)
        if batches.stop == layout.batches:
            for variable, values in zip(sums, np.concatenate(parts, axis=2) if parts[1:] else parts[0], strict=True):
                variable[rows] = values
            parts.clear()
            variables[MOST_BELOW][rows] = below.max(axis=1)
    notes = [shard_notes(shard) for shard in shards]
    file.attrs["kernel_seconds"] = [sum(note[0] for note in notes)]  # netCDF has no scalar attributes
    file.attrs["hosts"] = " ".join(sorted({host for note in notes for host in note[1]}))


def gather_here(simulator: Simulator, folder: Path) -> Path:
    """Simulate every job in this process, and return the runs.nc that is written in `folder`."""
    plan = simulator.plan
    shards = [folder / f"{job}.h5" for job in range(plan.layout.jobs)]
    for job, shard in enumerate(shards):
        with shard_writer(shard, plan.fingerprint) as writer:
            for tile in plan.layout.tiles_of(job):
                writer.add(tile, simulator.tile(tile))
    gather(plan, shards, folder / "runs.nc")
    for shard in shards:
        shard.unlink()
    return folder / "runs.nc"


def _tiles(plan: Plan, shards: Sequence[Path]) -> Iterator[tuple[int, Any]]:
    for job, shard in enumerate(shards):
        expected = list(plan.layout.tiles_of(job))
        for tile, outcome in read_shard(shard, plan.fingerprint):
            if not expected or tile != expected.pop(0):
                raise DamagedShard(shard, "holds another job's tiles")
            yield tile, outcome
        if expected:
            raise DamagedShard(shard, "lacks some of its tiles")


class Runs:
    """Reads runs.nc a few cells at a time."""

    def __init__(self, path: Path) -> None:
        self.file = h5py.File(path, "r", locking=False)
        self.cells, self.batches = self.file["years"].shape

    @cached_property
    def _sums(self) -> dict[str, h5py.Dataset]:
        return {name: data for name, data in self.file.items() if data.ndim == 2}

    def __enter__(self) -> "Runs":
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()

    def sums(self, cells: slice | np.ndarray, names: Collection[str] = ()) -> dict[str, np.ndarray]:
        return {name: quick_to_add(self._sums[name][cells]) for name in names or self._sums}

    def chunks(self, per_cell: int | None = None) -> Iterator[slice]:
        step = max(1, 8 * CHUNK_VALUES // (per_cell or 8 * self.batches))
        return (slice(first, min(first + step, self.cells)) for first in range(0, self.cells, step))

    def left_out(self, metric: Metric) -> tuple[np.ndarray, np.ndarray]:
        """A metric by cell, and by cell and the batch that is left out."""
        estimate, others = np.empty(self.cells), np.empty((self.cells, self.batches))
        names = sums_read_by(metric, self._sums)
        for cells in self.chunks():
            estimate[cells], others[cells] = next(iter(jackknife(self.sums(cells, names), [metric])))
        return estimate, others

    def yearly(self, name: str, cells: slice | int) -> np.ndarray:
        """Cell by replicate by year."""
        return self.file[f"yearly_{name}"][cells]
