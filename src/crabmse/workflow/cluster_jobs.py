"""The SLURM jobs of a run. Snakemake's plugin names them all by the ID that it writes in the log."""

import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path

COMMAND_SECONDS = 30.0
ENDING_SECONDS = 10.0


def cancel_jobs(log: Path) -> str:
    """Cancel any that the run of this log has left. Returns a sentence if some may remain."""
    name = None
    with suppress(OSError):
        name = re.search(r"SLURM run ID: ([\w-]+)", log.read_text(errors="replace"))
    if name is None or (left := _queued(name[1])) == []:
        return ""
    _slurm("scancel", f"--name={name[1]}")
    deadline = time.monotonic() + ENDING_SECONDS
    while (left := _queued(name[1])) and time.monotonic() < deadline:
        time.sleep(0.5)
    if left == []:
        return ""
    which = "SLURM did not answer, so jobs may remain" if left is None else f"The SLURM jobs {', '.join(left)} remain"
    return f"{which}. Cancel them with: scancel --name={name[1]}"


def _queued(name: str) -> list[str] | None:
    states = "--states=PENDING,RUNNING,SUSPENDED,CONFIGURING"
    listed = _slurm("squeue", "--noheader", "--format=%i", states, f"--name={name}")
    return None if listed is None else listed.split()


def _slurm(*command: str) -> str | None:
    """In a session of its own, out of reach of another Ctrl-C."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=COMMAND_SECONDS, start_new_session=True
        ).stdout
    return None
