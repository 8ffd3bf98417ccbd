"""`crabmse doctor`: try the launcher, the MPI world, the file system and the vector width.

Run as a module under the launcher, each rank reports what it sees.
"""

import fcntl
import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from crabmse.files import cache_folder
from crabmse.inputs.documents import read_yaml
from crabmse.workflow.dag import ENVIRONMENT, LAUNCHER, launch_command, leave_outer_step

WAIT_SECONDS = 120
MOST_RANKS = 2  # enough to catch a launcher that starts singletons, and next to nothing of an allocation


class Check(NamedTuple):
    status: str  # ok, warning or FAILED
    subject: str
    words: str


def vector_width() -> str:
    from crabmse.lanes import cpu

    name, features = cpu()
    widths = {"+avx512f": "AVX-512, 8", "+avx2": "AVX2, 4"}
    width = next((words for flag, words in widths.items() if flag in features.split(",")), "no wide vectors, 2")
    return f"{width} numbers at once ({name})"


def examine(profile: Path, out: Path) -> Iterator[Check]:
    leave_outer_step(os.environ)
    settings = read_yaml(profile / "config.yaml")
    own = (settings.get("set-resources") or {}).get("simulate") or {}
    shared = settings.get("default-resources") or {}
    launcher, cluster = str(own.get("launcher", LAUNCHER)), settings.get("executor", "local") != "local"
    parent = next(folder for folder in (out.absolute(), *out.absolute().parents) if folder.is_dir())
    try:
        scratch = tempfile.TemporaryDirectory(prefix=".doctor-", dir=parent)
    except OSError as error:
        yield Check("FAILED", "file system", f"cannot write in {parent} ({error.strerror}). Choose another --out.")
        return
    with scratch as folder:
        yield from _file_system(Path(folder))
        if missing := [
            tool for tool in [shlex.split(launcher)[0], *(["sbatch", "squeue"] * cluster)] if not shutil.which(tool)
        ]:
            yield Check("FAILED", "launcher", f"{missing[0]} is not on PATH. Load its module, or correct the profile.")
            return
        yield Check("ok", "launcher", launcher)
        if cluster:
            yield from _scheduler(settings, launcher)
            asked = {key: {**shared, **own}.get(f"slurm_{key}") for key in ("account", "partition")}
            if "srun" in launcher:
                launcher += " --time=2" + "".join(
                    f" --{key}={shlex.quote(str(value))}" for key, value in asked.items() if value
                )
        yield from _ranks(launch_command(launcher, MOST_RANKS, str(own.get("libmpi", ""))), Path(folder))


def _file_system(folder: Path) -> Iterator[Check]:
    free = shutil.disk_usage(folder).free / 1e9
    yield Check(
        "ok" if free > 1 else "warning", "file system", f"{folder.parent} can be written, with {free:,.1f} GB free"
    )
    try:
        with (folder / "seen").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        yield Check("warning", "file locks", "this file system has none, so two runs into one folder go unnoticed")
    nearest = next(each for each in (cache_folder(), *cache_folder().parents) if each.exists())
    if not os.access(nearest, os.W_OK):
        yield Check(
            "warning", "kernel cache", f"{cache_folder()} cannot be written, so every job compiles. Set CRABMSE_CACHE."
        )


def _scheduler(settings: dict[str, Any], launcher: str) -> Iterator[Check]:
    if "mpiexec" in launcher and shutil.which(shlex.split(launcher)[0]) == shlex.split(LAUNCHER)[0]:
        yield Check("warning", "launcher", "the bundled mpiexec puts every rank on one node. Use `srun --mpi=pmi2`.")
    if settings.get("slurm-status-command") != "squeue":
        yield Check(
            "warning", "job status", "with sacct, a cancelled job can hang Snakemake. Set slurm-status-command: squeue."
        )
    elif (age := re.search(r"MinJobAge\s*=\s*(\d+)", _run("scontrol show config")[1])) and 0 < int(age[1]) < 300:
        yield Check(
            "warning",
            "job status",
            f"MinJobAge is {age[1]} s, so squeue may forget a job before it is polled. Use sacct.",
        )


def _run(command: str) -> tuple[int | None, str]:
    """The exit status, or None after a time-out, and the output."""
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        command, shell=True, text=True, env=os.environ | ENVIRONMENT, start_new_session=True, **pipes
    ) as process:
        try:
            output = process.communicate(timeout=WAIT_SECONDS)[0]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM)
            return None, ""
    return process.returncode, output


def _ranks(launch: str, folder: Path) -> Iterator[Check]:
    status, output = _run(f"{launch} {__spec__.name} {shlex.quote(str(folder / 'seen'))}")
    reports = [json.loads(text) for text in re.findall(r'\{"world".*?\}', output)]
    if status is None:
        yield Check(
            "FAILED",
            "MPI world",
            f"{MOST_RANKS} ranks did not finish in {WAIT_SECONDS} s. The queue may be busy, or MPI hangs.",
        )
    elif status or not reports:
        said = next((line for line in reversed(output.splitlines()) if line.strip()), "no message")
        fix = (
            "The bundled MPI does not speak PMIx: use `srun --mpi=pmi2`, or set libmpi."
            if "pmix" in (launch + output).lower()
            else "Check launcher and libmpi."
        )
        yield Check("FAILED", "MPI world", f"the launch failed ({said.strip()}). {fix}")
    elif [each["world"] for each in reports] != [MOST_RANKS] * MOST_RANKS:
        yield Check(
            "FAILED",
            "MPI world",
            f"asked for {MOST_RANKS} ranks but got a world of {reports[0]['world']}. Under SLURM use `srun "
            "--mpi=pmi2`.",
        )
    else:
        yield Check(
            "ok",
            "MPI world",
            f"{MOST_RANKS} ranks on {', '.join(sorted({each['host'] for each in reports}))}, with "
            f"{reports[0]['library']}",
        )
        if not all(each["sees"] for each in reports):
            yield Check(
                "FAILED", "file system", f"the ranks cannot see {folder.parent}. Use a shared folder for --out."
            )
    widths = sorted({each["vectors"] for each in reports}) or [vector_width()]
    yield Check("ok" if len(widths) == 1 and "AVX" in widths[0] else "warning", "vector width", "; ".join(widths))


if __name__ == "__main__":
    from mpi4py import MPI

    report = {
        "world": MPI.COMM_WORLD.allreduce(1),
        "host": os.environ.get("SLURMD_NODENAME") or socket.gethostname(),
        "library": " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split()),
        "sees": Path(sys.argv[1]).exists(),
        "vectors": vector_width(),
    }
    print(json.dumps(report), flush=True)
