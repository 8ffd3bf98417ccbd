"""The two processes of a run, which start together: its worker and Snakemake."""

import json
import os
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
from crabmse.workflow.dag import ENVIRONMENT, Dag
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
        command, nowhere = [sys.executable, "-P", "-m", "crabmse.workflow.start_snakemake"], subprocess.DEVNULL
        self._process = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
        self._is_driven = False

    def drive(self, arguments: list[str], dag: Dag, log: Path, tick: Callable[[], None]) -> int:
        """See start_snakemake.py for how it stops."""
        assert self._process.stdin is not None
        log.write_text("")
        folders = [str(each.absolute()) for each in dag.folders]
        message = json.dumps([str(dag.out.absolute()), folders, str(log.absolute()), arguments])
        try:
            self._is_driven = True
            with suppress(BrokenPipeError):
                self._process.stdin.write(f"{message}\n".encode())
                self._process.stdin.flush()
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return self._process.wait(0.2)
                tick()
        except BaseException:
            self._process.stdin.close()
            self._process.wait()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """One that is still cancelling its jobs is left to finish."""
        if not self._is_driven:
            self._process.kill()
            self._process.wait()
        with suppress(BrokenPipeError):
            assert self._process.stdin is not None
            self._process.stdin.close()
