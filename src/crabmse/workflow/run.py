"""`crabmse run`: check the inputs, drive Snakemake, and say what happened."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError, unknown
from crabmse.files import BUNDLED, PROFILES, fingerprint, write_text
from crabmse.inputs.documents import read_yaml
from crabmse.plan.shards import JOB_SECONDS
from crabmse.workflow.dag import Dag, claim
from crabmse.workflow.jobs import FAILURE
from crabmse.workflow.schedule import make_schedule

Progress = Callable[[float, str], None]


@dataclass
class Finished:
    dag: Dag
    steps: int  # how many jobs ran
    seconds: float


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def find_profile(name: str) -> Path:
    for folder in (Path(name), PROFILES / name):
        if (folder / "config.yaml").is_file():
            return folder.absolute()
    known = sorted(path.name for path in PROFILES.iterdir())
    raise InputError(f"--profile: {unknown('profile', name, known)} Or give a folder that holds a config.yaml.")


def run(
    targets: Sequence[str],
    out: Path,
    changes: Mapping[str, Any],
    *,
    cores: int | None = None,
    profile: str = "local",
    job_seconds: float = JOB_SECONDS,
    progress: Progress = lambda done, doing: None,
) -> Finished:
    started, profile_folder = time.monotonic(), find_profile(profile)
    if cores is not None and cores < 1:
        raise InputError("--cores must be 1 or more.")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file. Give a folder.")
    store = out.absolute() / ".snakemake" / "crabmse"
    progress(0.0, "checking and compiling")
    schedule = make_schedule(targets, changes, store, job_seconds, compile_now=True)
    schedule_file = store / f"schedule-{fingerprint(schedule)}.json"
    write_text(schedule_file, json.dumps(schedule))
    dag = Dag({"out": out, "schedule": schedule_file})
    with ExitStack() as stack:  # Snakemake holds the locks; this only fails sooner and more plainly
        for warning in claim(dag.folders, stack):
            print(f"crabmse: {warning}", file=sys.stderr)

    local = read_yaml(profile_folder / "config.yaml").get("executor", "local") == "local"
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        str(BUNDLED / "Snakefile"),
        "--profile",
        str(profile_folder),
    ]
    command += ["--nocolor", "--cores" if local else "--local-cores", str(cores or usable_cores())]
    command += ["--config", "out=.", f"schedule={schedule_file.relative_to(out.absolute())}"]
    # Where SLURM is installed, Snakemake asks it questions at every start, even for a local run.
    environment = os.environ | ({"SLURM_CONF": os.devnull} if local else {})
    log, steps = dag.folders[0] / "snakemake.log", 0
    for _ in range(1 + sum(study["jobs"] for study in dag.studies.values())):
        for path in _failures(dag):
            path.unlink()
        status = _drive(command, out, environment, log, lambda: progress(*_state(dag, log)))
        steps += _steps(log)[0]
        if status == 0:
            return Finished(dag, steps, time.monotonic() - started)
        failures = [json.loads(path.read_text()) for path in _failures(dag)]
        if not failures or any(each["kind"] != "DamagedShard" for each in failures):
            break  # a damaged shard has been removed, so going round again simulates it afresh
    raise _explained(failures, out, log)


def _failures(dag: Dag) -> list[Path]:
    return [path for name in (*dag.studies, *dag.suites) if (path := dag.out / name / "work" / FAILURE).exists()]


def _drive(command: list[str], folder: Path, environment: dict[str, str], log: Path, tick: Callable[[], None]) -> int:
    with log.open("w") as stream:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream
        )
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(0.2)
                tick()
        except BaseException:
            _stop(process)
            raise


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Interrupt Snakemake, which cancels any cluster jobs, and end the local jobs it would wait for."""
    import psutil

    with suppress(psutil.Error):
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        for member in family:
            with suppress(psutil.Error):
                if "crabmse.workflow.jobs" in " ".join(member.cmdline()):
                    member.kill()
    try:
        process.wait(60)
    except subprocess.TimeoutExpired:
        process.kill()


def _steps(log: Path) -> tuple[int, int]:
    counts = re.findall(r"^(\d+) of (\d+) steps", log.read_text(errors="replace"), re.MULTILINE)
    return (int(counts[-1][0]), int(counts[-1][1])) if counts else (0, 0)


def _state(dag: Dag, log: Path) -> tuple[float, str]:
    """The share of the work that is done, counting each light step as a second."""
    done, total = _steps(log)
    simulated = everything = 0.0
    for name, study in dag.studies.items():
        for shard in map(Path, dag.shards(name)):
            share = float(shard.exists())
            with suppress(OSError, ValueError):
                share = max(
                    0.0,
                    1 - int((shard.with_suffix(".checkpoints") / "left").read_text()) * study["jobs"] / study["tiles"],
                )
            simulated += share * study["seconds"] / study["jobs"]
        everything += study["seconds"]
    return (done + simulated) / (
        total + everything
    ) if total else 0.0, f"{done} of {total} steps" if total else "starting"


def _explained(failures: list[dict[str, Any]], out: Path, log: Path) -> Exception:
    if failures:
        failure = max(failures, key=lambda each: each["status"])
        return (InputError if failure["status"] == 2 else RunError)(failure["message"])
    if shutil.disk_usage(out).free < 2**20:
        return RunError(f"the disk is full under {out}. Free some space; finished work is kept.")
    text = log.read_text(errors="replace")
    if busy := re.search(r"\S*: another run is writing here[^\n]*", text):
        return RunError(busy[0])
    rules = sorted(set(re.findall(r"Error in rule (\w+)", text)))
    what = f"the step '{rules[0]}' failed" if rules else "Snakemake stopped"
    return RunError(f"{what}; see {log}. Run the same command again to carry on from the finished work.")
