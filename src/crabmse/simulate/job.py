"""One MPI job: its ranks share out a shard's tiles, and rank 0 alone writes.

Finished tiles are checkpointed in rounds, so a killed job loses at most one round on each rank.
"""

import os
import shutil
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crabmse.errors import RunError
from crabmse.files import locked
from crabmse.simulate.runner import Outcome
from crabmse.simulate.shard import DamagedShard, join_shards, read_shard, write_shard
from crabmse.simulate.tiles import Simulator

ROUND_SECONDS = float(os.environ.get("CRABMSE_CHECKPOINT_SECONDS", 30))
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
    mine, left = tiles[ranks.rank :: ranks.size], len(tiles)
    host = os.environ.get("SLURMD_NODENAME") or socket.gethostname()
    while left:
        started, finished = time.monotonic(), dict[int, Outcome]()
        simulator.runner.kernel_seconds = 0.0
        while mine and not (finished and _round_is_over(started, finished)):
            tile = mine.pop(0)
            finished[tile] = simulator.tile(tile)
            if ranks.rank == 0:  # the others keep pace, so this is near enough for a progress bar
                (checkpoints_of(shard) / "left").write_text(str(len(mine) * ranks.size))
        notes = ranks.allgather((list(finished), simulator.runner.kernel_seconds, host))
        left -= sum(len(note[0]) for note in notes)
        if ranks.rank:
            for outcome in finished.values():
                ranks.send(outcome, dest=0)
            continue

        def arriving() -> Iterator[tuple[int, Outcome]]:
            for rank, (their_tiles, _, _) in enumerate(notes):  # noqa: B023
                for tile in their_tiles:
                    yield tile, ranks.recv(source=rank) if rank else finished[tile]  # noqa: B023

        path = checkpoints_of(shard) / f"{min(tile for note in notes for tile in note[0])}.h5"
        hosts = sorted({note[2] for note in notes})
        write_shard(path, simulator.plan.fingerprint, arriving(), sum(note[1] for note in notes), hosts)


def _round_is_over(started: float, finished: dict[int, Outcome]) -> bool:
    held = sum(array.nbytes for outcome in finished.values() for array in outcome)
    return time.monotonic() - started > ROUND_SECONDS or held > ROUND_BYTES


def _merge(parts: list[Path], shard: Path, study: str) -> None:
    if len(parts) == 1:
        parts[0].replace(shard)
        shard.touch()
        return
    join_shards(parts, shard, study)
