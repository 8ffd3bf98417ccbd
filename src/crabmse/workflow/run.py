"""`crabmse run`: check the inputs, drive Snakemake, and say what happened."""

import json
import re
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError, unknown
from crabmse.files import BUNDLED, JOB_SECONDS, PROFILES, fingerprint, write_text
from crabmse.parallel import Progress, unwatched, usable_cores
from crabmse.workflow.cluster_jobs import cancel_jobs
from crabmse.workflow.dag import BUSY, STOPPING, Dag, claim
from crabmse.workflow.jobs import FAILURE
from crabmse.workflow.processes import Snakemake, Worker


@dataclass
class Finished:
    dag: Dag
    steps: int  # how many jobs ran
    seconds: float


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
    progress: Progress = unwatched,
) -> Finished:
    started, profile_folder = time.monotonic(), find_profile(profile)
    if cores is not None and cores < 1:
        raise InputError("--cores must be 1 or more.")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file. Give a folder.")
    store = out.absolute() / ".snakemake" / "crabmse"
    progress(None, "checking")
    with Worker(progress) as worker, ExitStack() as processes:
        local, thrifty, cores = _is_local(profile_folder), cores is None, cores or usable_cores()
        snakemake = processes.enter_context(Snakemake(local, worker))
        request = {"targets": list(targets), "changes": dict(changes), "store": store, "job_seconds": job_seconds}
        identity = worker.ask(request | {"address": worker.address, "cores": cores, "local": local})
        schedule_file = store / f"schedule-{fingerprint(identity, job_seconds)}.json"
        done_file = schedule_file.with_suffix(".done")
        with suppress(OSError, ValueError):
            dag = Dag({"out": out, "schedule": schedule_file})
            if all(Path(each).exists() for each in dag.targets) and done_file.read_text() == _state_of_files(dag):
                return Finished(dag, 0, time.monotonic() - started)
        write_text(schedule_file, json.dumps(worker.ask("check")))
        dag = Dag({"out": out, "schedule": schedule_file})
        worker.ask("compile")
        with ExitStack() as stack:  # Snakemake holds the locks; this only fails sooner and more plainly
            for warning in claim(dag.folders, stack):
                _say(warning)
            _say(cancel_jobs(dag.folders[0] / "snakemake.log"))  # of a run that was killed outright

        arguments = ["--snakefile", str(BUNDLED / "Snakefile"), "--profile", str(profile_folder), "--nocolor"]
        arguments += ["--cores" if local else "--local-cores", str(cores)]
        arguments += [
            "--config",
            "out=.",
            f"thrifty={thrifty:d}",
            f"schedule={schedule_file.relative_to(out.absolute())}",
        ]
        log, steps = dag.folders[0] / "snakemake.log", 0
        for _ in range(1 + sum(study["jobs"] for study in dag.studies.values())):
            for path in _failures(dag):
                path.unlink()
            status = None
            try:
                status = snakemake.drive(arguments, dag, log, lambda: progress(*_state(dag, log)))
            finally:
                if status != 0:
                    _say(cancel_jobs(log))
            steps += _steps(log)[0]
            if status == 0:
                write_text(done_file, _state_of_files(dag))
                return Finished(dag, steps, time.monotonic() - started)
            failures = [json.loads(path.read_text()) for path in _failures(dag)]
            if not failures or any(each["kind"] != "DamagedShard" for each in failures):
                break
            # A damaged shard has been removed, so going round again simulates it afresh.
            snakemake = processes.enter_context(Snakemake(local, worker))
    raise _explained(failures, out, log)


def _say(warning: str) -> None:
    if warning:
        with suppress(OSError):  # the terminal may be gone
            print(f"crabmse: {warning}", file=sys.stderr)


def _is_local(profile: Path) -> bool:
    from crabmse.inputs.documents import read_yaml

    return bool(read_yaml(profile / "config.yaml").get("executor", "local") == "local")


def _state_of_files(dag: Dag) -> str:
    """While this stays as a finished run left it, Snakemake would find nothing to do."""
    files = sorted(path for folder in dag.folders for path in folder.rglob("*") if path.is_file())
    kept = [path for path in files if path.suffix != ".log" and path.name not in (".lock", STOPPING)]
    with suppress(OSError):
        return fingerprint(
            [(str(path.relative_to(dag.out)), path.stat().st_size, path.stat().st_mtime_ns) for path in kept]
        )
    return "changing"


def _failures(dag: Dag) -> list[Path]:
    return [path for name in (*dag.studies, *dag.suites) if (path := dag.out / name / "work" / FAILURE).exists()]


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
    if busy := re.search(rf"\S*: {BUSY}[^\n]*", text):
        return RunError(busy[0])
    rules = sorted(set(re.findall(r"Error in rule (\w+)", text)))
    what = f"the step '{rules[0]}' failed" if rules else "Snakemake stopped"
    return RunError(f"{what}; see {log}. Run the same command again to carry on from the finished work.")
