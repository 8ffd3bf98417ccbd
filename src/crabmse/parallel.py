"""Share work among this machine's cores."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from crabmse.errors import RunError

Result = TypeVar("Result")
Progress = Callable[[float | None, str], None]
"""It is told the share of the work that is done, if that is known, and what is being done."""

_tasks: Sequence[Callable[[], Any]] = ()


def unwatched(done: float | None, doing: str) -> None:
    pass


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    tasks: Sequence[Callable[[], Result]], cores: int | None = None, meanwhile: Callable[[], object] | None = None
) -> Iterator[Result]:
    """Their results, in order. Each runs in a fork of this process, so only its result need be picklable.

    `meanwhile` is something worth doing here while they run, if they do run elsewhere.
    """
    global _tasks
    cores = cores or usable_cores()
    count = min(cores, len(tasks))
    if cores < 2 or count + bool(meanwhile) < 2 or multiprocessing.current_process().daemon:
        yield from (task() for task in tasks)
        return
    _tasks, pool = tasks, ProcessPoolExecutor(count, multiprocessing.get_context("fork"))
    try:
        results = pool.map(_run, range(len(tasks)))
        if meanwhile:
            meanwhile()
        yield from results
    except BrokenProcessPool:
        raise RunError("a process was killed, perhaps for want of memory. Try fewer --cores.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _run(index: int) -> Any:
    return _tasks[index]()
