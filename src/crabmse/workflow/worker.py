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
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError
from crabmse.workflow import jobs
from crabmse.workflow.jobs import collect_rarely
from crabmse.workflow.relay import TAKEN

FOR_THE_CLUSTER = ("pristine", "simulate", "search")
# In the order in which the jobs need them.
LOADED_AHEAD = (
    *("crabmse.simulate.job", "crabmse.kinds.simulation", "crabmse.report.content", "crabmse.report.figures"),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "fontTools.subset", "crabmse.report.page"),
)


def main(run: Connection) -> None:
    """It answers three messages: with the studies' identity, their schedule, and that it is ready.

    Between those it may send ("progress", done, doing), or end with ("error", the exception).
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides when this ends
    collect_rarely()
    request = run.recv()
    try:
        from crabmse.inputs.targets import identity_of, load_targets

        targets = load_targets(request["targets"], request["changes"])
        run.send(("identity", identity_of(targets)))
        run.recv()

        from crabmse.simulate.tiles import compile_ahead
        from crabmse.workflow.schedule import checked_schedule

        if any(study.simulation for target in targets for study in target.studies):
            _compile_helpers_meanwhile(run)
        schedule, plans = checked_schedule(targets, request["store"], request["job_seconds"])
        run.send(("schedule", schedule))
        run.recv()
        if plans:
            _start_numba()  # once, and not in each fork
        compile_ahead(plans.values(), request["cores"], lambda *state: run.send(("progress", *state)), _load_all)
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


def _compile_helpers_meanwhile(run: Connection) -> None:
    from crabmse.lanes import helpers_to_compile

    if (waiting := helpers_to_compile()) and os.fork() == 0:
        try:
            run.close()
            for load in waiting:
                load()
        finally:
            os._exit(0)


def _serve(server: socket.socket, run: Any, refused: tuple[str, ...]) -> None:
    unloaded = list(LOADED_AHEAD)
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
            import_module(unloaded.pop(0))
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _load_all() -> None:
    for name in LOADED_AHEAD:
        import_module(name)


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
