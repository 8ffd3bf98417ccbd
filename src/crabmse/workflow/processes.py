"""The two processes of a run, which start together: its worker and Snakemake."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, Self

from crabmse.errors import RunError
from crabmse.parallel import Progress
from crabmse.workflow.dag import ENVIRONMENT
from crabmse.workflow.relay import ADDRESS


def _kill(number: int) -> None:
    """A process of this run, and all that it started."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(number)
        for member in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                member.kill()


class Worker:
    """See worker.py."""

    def __init__(self, progress: Progress) -> None:
        self._folder, self._progress = tempfile.TemporaryDirectory(prefix="crabmse-"), progress
        self.address = str(Path(self._folder.name, "worker"))  # in a folder that only this user can enter
        self._line, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "crabmse.workflow.worker", str(theirs.fileno())],
                env=os.environ | ENVIRONMENT,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )

    def ask(self, message: object) -> Any:
        try:
            self._line.send(message)
            while (answer := self._line.recv())[0] == "progress":
                self._progress(*answer[1:])
        except (EOFError, ConnectionError):
            raise RunError("the checking of the study stopped short. Is there enough memory?") from None
        if answer[0] == "error":
            raise answer[1]
        return answer[-1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._line.close()
        if error:
            _kill(self._process.pid)
        self._process.wait()
        self._folder.cleanup()


class Snakemake:
    """It waits, loaded, to be driven once."""

    def __init__(self, local: bool, worker: Worker) -> None:
        # Where SLURM is installed, Snakemake asks it questions at every start, even for a local run.
        environment = os.environ | {ADDRESS: worker.address} | ({"SLURM_CONF": os.devnull} if local else {})
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "crabmse.workflow.start_snakemake"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def drive(self, arguments: list[str], folder: Path, log: Path, tick: Callable[[], None]) -> int:
        log.write_text("")
        message: bytes | None = f"{json.dumps([str(folder.absolute()), str(log.absolute()), arguments])}\n".encode()
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    self._process.communicate(message, timeout=0.2)
                    return self._process.returncode
                message = None
                tick()
        except BaseException:
            self._stop()
            raise

    def _stop(self) -> None:
        """Interrupt Snakemake, which cancels any cluster jobs, and end the local jobs it would wait for."""
        import psutil

        with suppress(psutil.Error):
            family = psutil.Process(self._process.pid).children(recursive=True)
            self._process.send_signal(signal.SIGINT)
            for member in family:
                with suppress(psutil.Error):
                    if "crabmse.workflow.jobs" in " ".join(member.cmdline()):
                        member.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(60)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()
