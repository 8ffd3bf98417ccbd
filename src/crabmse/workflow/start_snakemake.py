"""Load Snakemake while the studies are being checked, and run it once its arguments arrive on standard input.

It has a session of its own, so no signal from the terminal reaches it. It stops when that input closes, which happens
however `crabmse run` ends.
"""

import json
import logging
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path

from crabmse.files import locked
from crabmse.workflow.cluster_jobs import cancel_jobs
from crabmse.workflow.dag import STOPPING
from crabmse.workflow.jobs import collect_rarely

PATIENCE = 70.0  # seconds. Snakemake gives `scancel` a minute
STOPPED = threading.Event()
marks = ExitStack()


def _stop_when_cut_off(line: int, folders: list[str], log: Path) -> None:
    """Interrupt Snakemake, which cancels its cluster jobs, and end the local jobs that it would wait for."""
    import psutil

    os.read(line, 1)
    for folder in folders:
        marks.enter_context(locked(Path(folder, STOPPING), wait=True))
    STOPPED.set()
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        for member in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "crabmse.workflow.jobs" in " ".join(member.cmdline()):
                    member.kill()
        time.sleep(0.2)
    _end(1, log)


def _end(status: int, log: Path) -> None:
    """Tearing Python down would take a second."""
    if STOPPED.is_set():
        print(cancel_jobs(log), flush=True)
    logging.shutdown()
    os._exit(status)


def main() -> None:
    collect_rarely()
    import snakemake.cli
    import snakemake.workflow

    if not (line := sys.stdin.readline()):
        return
    out, folders, log, arguments = json.loads(line)
    os.chdir(out)
    from_the_run = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # or else the jobs would wait on it
    with Path(log).open("a") as stream:
        for number in (1, 2):
            os.dup2(stream.fileno(), number)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts a background job with it ignored
    sys.argv, status = ["snakemake", *arguments], 1
    try:
        threading.Thread(target=_stop_when_cut_off, args=[from_the_run, folders, Path(log)], daemon=True).start()
        snakemake.cli.main()
    except SystemExit as stop:
        status = 1 if stop.code else 0
    except BaseException:
        traceback.print_exc()
    _end(status, Path(log))


if __name__ == "__main__":
    main()
