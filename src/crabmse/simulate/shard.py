"""The shard format: one HDF5 group for each tile, with a digest that ties it to its study."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from crabmse.errors import RunError
from crabmse.files import atomic
from crabmse.simulate.runner import Outcome

FORMAT = 1


class DamagedShard(RunError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path}: the shard {problem}.")
        self.path = path


def _digest(study: str, tile: int, outcome: Outcome) -> str:
    digest = hashlib.sha256(f"{study} {tile} {[array.shape for array in outcome]}".encode())
    for array in outcome:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


class Writer:
    """`study` is the plan's fingerprint."""

    def __init__(self, file: h5py.File, study: str) -> None:
        self.file, self.study = file, study
        self.kernel_seconds, self.hosts = 0.0, set[str]()

    def add(self, tile: int, outcome: Outcome) -> None:
        group = self.file.create_group(str(tile))
        for name, array in outcome._asdict().items():
            group.create_dataset(name, data=array)
        group.attrs["digest"] = _digest(self.study, tile, outcome)

    def note(self, kernel_seconds: float, hosts: Iterable[str]) -> None:
        self.kernel_seconds += kernel_seconds
        self.hosts.update(hosts)


@contextmanager
def shard_writer(path: Path, study: str) -> Iterator[Writer]:
    """Writing through a Python file avoids HDF5's own locks and makes a full disk an ordinary OSError."""
    with atomic(path) as partial, partial.open("w+b") as stream, h5py.File(stream, "w") as file:
        yield (writer := Writer(file, study))
        hosts = " ".join(sorted(writer.hosts))
        file.attrs.update(format=FORMAT, study=study, kernel_seconds=writer.kernel_seconds, hosts=hosts)


def read_shard(path: Path, study: str) -> Iterator[tuple[int, Outcome]]:
    """One tile at a time, in order, each checked against its digest."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs["format"] != FORMAT or file.attrs["study"] != study:
                raise DamagedShard(path, "belongs to another study or version")
            for tile in sorted(map(int, file)):
                outcome = Outcome(*(file[str(tile)][name][...] for name in Outcome._fields))
                if file[str(tile)].attrs["digest"] != _digest(study, tile, outcome):
                    raise DamagedShard(path, "has been altered since it was written")
                yield tile, outcome
    except DamagedShard:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError):
        raise DamagedShard(path, "is cut short or unreadable") from None


def shard_notes(path: Path) -> tuple[float, list[str]]:
    """The seconds that its ranks spent in the kernel, and the nodes they ran on."""
    with h5py.File(path, "r", locking=False) as file:
        return float(file.attrs["kernel_seconds"]), str(file.attrs["hosts"]).split()


def join_shards(parts: list[Path], path: Path, study: str) -> None:
    """Each tile keeps its digest, so any damage is found when the whole is read."""
    with shard_writer(path, study) as writer:
        for part in parts:
            writer.note(*shard_notes(part))
            with h5py.File(part, "r", locking=False) as tiles:
                for name, group in tiles.items():
                    tiles.copy(group, writer.file, name)
