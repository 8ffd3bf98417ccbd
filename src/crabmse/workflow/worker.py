"""The process that checks and compiles a run's studies, and then forks itself for each light job.

A fork has the imports, the plans and the kernels already. `crabmse run` starts it, and it ends when that does.
"""

import os
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError
from crabmse.workflow import jobs
from crabmse.workflow.relay import TAKEN

FOR_THE_CLUSTER = ("pristine", "simulate")
# In the order in which the jobs need them.
LOADED_AHEAD = (
    *("crabmse.simulate.job", "crabmse.searches.direct", "crabmse.report.content", "crabmse.report.figures"),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "crabmse.report.page"),
)


def main(run: Connection) -> None:
    """It sends ("progress", done, doing), ("schedule", ...) and ("ready",), or at any point ("error", ...)."""
    from crabmse.simulate.tiles import compile_ahead
    from crabmse.workflow.schedule import checked_schedule

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides when this ends
    request = run.recv()
    try:
        schedule, plans = checked_schedule(*request["schedule"])
        run.send(("schedule", schedule))
        run.recv()  # that there is work to do
        compile_ahead(plans.values(), request["cores"], lambda *state: run.send(("progress", *state)))
    except (InputError, RunError, OSError) as error:
        run.send(("error", error))
        return
    jobs.PLANS.update({f"plan-{schedule['studies'][name]['stamp']}.json": plan for name, plan in plans.items()})
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.bind(request["address"])
            server.listen(128)
        except OSError:  # such as a path too long for a socket. Every job then starts its own Python
            run.send(("ready",))
            return
        run.send(("ready",))
        _serve(server, run, () if request["local"] else FOR_THE_CLUSTER)


def _serve(server: socket.socket, run: Any, refused: tuple[str, ...]) -> None:
    unloaded: list[Callable[[], object]] = [_start_numba] * bool(jobs.PLANS) + [
        partial(import_module, name) for name in LOADED_AHEAD
    ]
    while True:
        waiting = select.select([server, run], [], [], 0 if unloaded else None)[0]
        if run in waiting:
            break
        if waiting:
            with server.accept()[0] as line:
                if os.fork() == 0:
                    server.close()
                    run.close()
                    _work(line, refused)
        else:
            unloaded.pop(0)()
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _start_numba() -> None:
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()


def _work(line: socket.socket, refused: tuple[str, ...]) -> None:
    """In the fork, which never returns."""
    try:
        length, streams, *_ = socket.recv_fds(line, 4, 2)
        message = line.recv(int.from_bytes(length), socket.MSG_WAITALL)
        folder, *arguments = map(os.fsdecode, message.split(b"\0"))
        if arguments[0] not in refused:
            line.sendall(TAKEN)
            os.chdir(Path(folder))
            for number, stream in enumerate(streams, start=1):
                os.dup2(stream, number)
            threading.Thread(target=_end_with, args=[line], daemon=True).start()
            status = jobs.main(*arguments)
            sys.stdout.flush()
            line.sendall(bytes([status]))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _end_with(line: socket.socket) -> None:
    """A job that Snakemake stops must stop here too."""
    with suppress(OSError):
        line.recv(1)
    os._exit(1)


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        main(Connection(int(sys.argv[1])))
    os._exit(0)
