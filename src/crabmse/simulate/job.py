"""One MPI job: its ranks share out a shard's tiles, and rank 0 alone writes.

The ranks hand in their tiles in rounds, before they hold too many. A checkpoint takes the rounds of about
CHECKPOINT_SECONDS, which is the most that a killed job loses.
"""

import os
import shutil
import socket
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from crabmse.errors import RunError
from crabmse.files import locked
from crabmse.simulate.runner import Outcome
from crabmse.simulate.shard import DamagedShard, join_shards, read_shard, shard_writer
from crabmse.simulate.tiles import Simulator

CHECKPOINT_SECONDS = float(os.environ.get("CRABMSE_CHECKPOINT_SECONDS", 30))
ROUND_BYTES = 48 * 2**20


class Alone:
    """What a job of one rank needs of a communicator, without MPI."""

    rank, size = 0, 1

    def bcast(self, value: list[int]) -> list[int]:
        return value

    def allgather(self, value: object) -> list[object]:
        return [value]


def world(expected: int) -> Any:
    """The job's communicator, once it is known to hold every rank that was asked for."""
    if expected == 1:
        return Alone()
    from mpi4py import MPI

    if MPI.COMM_WORLD.size != expected:
        raise RunError(
            f"the launcher started an MPI world of {MPI.COMM_WORLD.size}, not {expected}. It does not suit this "
            "MPI library. Under SLURM use `srun --mpi=pmi2`, and check with `crabmse doctor`."
        )
    return MPI.COMM_WORLD


def checkpoints_of(shard: Path) -> Path:
    return shard.with_suffix(".checkpoints")


def run_job(simulator: Simulator, job: int, shard: Path, ranks: Any) -> None:
    if ranks.rank:
        _work(simulator, ranks, ranks.bcast(None), shard)
        return
    # Ranks left over from a killed run may still be finishing this very shard.
    with locked(shard.with_suffix(".lock"), wait=True):
        folder, study = checkpoints_of(shard), simulator.plan.fingerprint
        folder.mkdir(parents=True, exist_ok=True)
        done = _finished_tiles(folder, study)
        tiles = simulator.plan.layout.tiles_of(job)
        _work(simulator, ranks, ranks.bcast([tile for tile in tiles if tile not in done]), shard)
        _merge(sorted(folder.glob("*.h5")), shard, study)
        shutil.rmtree(folder, ignore_errors=True)


def _finished_tiles(folder: Path, study: str) -> set[int]:
    done: set[int] = set()
    for path in folder.iterdir():
        try:
            tiles = {tile for tile, _ in read_shard(path, study)} if path.suffix == ".h5" else set()
        except DamagedShard:
            tiles = set()
        if not tiles or tiles & done:
            path.unlink()
        else:
            done |= tiles
    return done


def _work(simulator: Simulator, ranks: Any, tiles: list[int], shard: Path) -> None:
    mine, left, folder = tiles[ranks.rank :: ranks.size], len(tiles), checkpoints_of(shard)
    host = os.environ.get("SLURMD_NODENAME") or socket.gethostname()
    while left:
        deadline, is_due, writer = time.monotonic() + CHECKPOINT_SECONDS, False, None
        with ExitStack() as checkpoint:
            while left and not is_due:
                finished = _round(simulator, mine, deadline, ranks, folder)
                own = _Note(list(finished), simulator.runner.kernel_seconds, host, time.monotonic() > deadline)
                notes = ranks.allgather(own)
                done = [(rank, tile) for rank, note in enumerate(notes) for tile in note.tiles]
                left, is_due = left - len(done), any(note.is_due for note in notes)
                if ranks.rank:
                    for outcome in finished.values():
                        ranks.send(outcome, dest=0)
                    continue
                path = folder / f"{min(tile for _, tile in done)}.h5"
                writer = writer or checkpoint.enter_context(shard_writer(path, simulator.plan.fingerprint))
                writer.note(sum(note.kernel_seconds for note in notes), [note.host for note in notes])
                for rank, tile in done:
                    writer.add(tile, ranks.recv(source=rank) if rank else finished.pop(tile))


class _Note(NamedTuple):
    """What a rank tells the others after a round."""

    tiles: list[int]
    kernel_seconds: float
    host: str
    is_due: bool  # whether it is time for a checkpoint


def _round(simulator: Simulator, mine: list[int], deadline: float, ranks: Any, folder: Path) -> dict[int, Outcome]:
    """Simulate the first of this rank's tiles, and take them off its list."""
    finished, simulator.runner.kernel_seconds = dict[int, Outcome](), 0.0
    while mine:
        tile = mine.pop(0)
        finished[tile] = simulator.tile(tile)
        if ranks.rank == 0:  # the others keep pace, so this is near enough for a progress bar
            (folder / "left").write_text(str(len(mine) * ranks.size))
        held = sum(array.nbytes for outcome in finished.values() for array in outcome)
        if time.monotonic() > deadline or held > ROUND_BYTES:
            break
    return finished


def _merge(parts: list[Path], shard: Path, study: str) -> None:
    if len(parts) == 1:
        parts[0].replace(shard)
        shard.touch()
        return
    join_shards(parts, shard, study)
