"""The command behind each rule: `python -m crabmse.workflow.jobs JOB PLAN ARGUMENT...`.

Each job imports only what it needs, for when it has to start its own Python (see relay.py).
"""

import errno
import gc
import json
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError
from crabmse.files import write_text

FAILURE = "failure.json"  # beside the plan: the last job's error, for `crabmse run` to show
PLANS: dict[str, Any] = {}  # by the name of the plan's file, where the run's worker has made them already


def _read(path: Path | str) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _study(plan_file: Path) -> Any:
    from crabmse.inputs.resolve import Resolved

    record = _read(plan_file)
    return Resolved.from_dict(record["resolved"], record["origin"])


def _plan(plan_file: Path) -> Any:
    from crabmse.plan.shards import Plan

    if plan_file.name in PLANS:
        return PLANS[plan_file.name]
    record = _read(plan_file)
    plan = Plan(_study(plan_file), record["job_seconds"])
    if plan.fingerprint != record["shards"]:
        raise RunError("crabmse itself changed while this run was under way, or differs between nodes. Run it again.")
    return plan


def _pristine(plan_file: Path) -> Any:
    import numpy as np

    stamp = _read(plan_file)["pristine"]
    return np.array(_read(plan_file.with_name(f"pristine-{stamp}.json"))["by_case"]) if stamp else None


def plan(plan_file: Path, request: str) -> None:
    """Record the study, and clear away the work of its earlier versions."""
    record = _read(request)
    current = {f"shards-{record.get('shards')}", f"pristine-{record.get('pristine')}.json"}
    for path in plan_file.parent.iterdir() if plan_file.parent.is_dir() else ():
        if path.name.startswith(("plan-", "shards-", "pristine-")) and path.name not in current:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    write_text(plan_file, json.dumps(record))


def pristine(plan_file: Path, output: str) -> None:
    from crabmse.simulate.tiles import pristine_biomass

    write_text(Path(output), json.dumps({"format": 1, "by_case": pristine_biomass(_plan(plan_file)).tolist()}))


def simulate(plan_file: Path, shard: str, ranks: str) -> None:
    from crabmse.simulate.job import run_job, world
    from crabmse.simulate.tiles import Simulator

    communicator = world(int(ranks))
    simulator = Simulator(_plan(plan_file), _pristine(plan_file))
    run_job(simulator, int(Path(shard).stem), Path(shard), communicator)


def gather(plan_file: Path, output: str, *shards: str) -> None:
    from crabmse.gather.runs import gather as gather_shards
    from crabmse.simulate.shard import DamagedShard

    try:
        gather_shards(_plan(plan_file), [Path(shard) for shard in shards], Path(output))
    except DamagedShard as damage:
        damage.path.unlink(missing_ok=True)
        raise


def results(plan_file: Path, output: str, runs: str = "") -> None:
    from crabmse.gather.dataset import write_results

    study = _study(plan_file)
    if runs:
        from crabmse.kinds.simulation import simulation_results

        made = simulation_results(_plan(plan_file), Path(runs), _pristine(plan_file))
    else:
        from crabmse.inputs.kinds import direct_results

        made = direct_results(study)
    write_text(Path(output).with_name("resolved.json"), json.dumps(study.to_dict(), indent=1))
    write_results(made, study, Path(output))


def tables(plan_file: Path, source: str, folder: str, content: str) -> None:
    from crabmse.gather.dataset import open_results
    from crabmse.report.content import write_tables

    write_tables(open_results(source), Path(folder), Path(content))


def figures(plan_file: Path, source: str, folder: str) -> None:
    from crabmse.gather.dataset import open_results
    from crabmse.report.figures import write_figures

    write_figures(open_results(source), Path(folder))


def report(plan_file: Path, output: str, *figure_folders: str) -> None:
    from crabmse.report.page import read_study, write_page

    studies = [read_study(folder.parent / "work" / "content.json", folder) for folder in map(Path, figure_folders)]
    heading = _read(plan_file) if "studies" in _read(plan_file) else studies[0]
    write_page(Path(output), heading["title"], heading["description"], studies)


def published(plan_file: Path, output: str, *contents: str) -> None:
    from crabmse.report.content import published_frame
    from crabmse.report.tables import write_csv

    write_csv(published_frame([row for content in contents for row in _read(content)["published"]]), Path(output))


JOBS: dict[str, Any] = {
    job.__name__: job for job in (plan, pristine, simulate, gather, results, tables, figures, report, published)
} | {"search": results}


def collect_rarely() -> None:
    """Python's search for garbage is a fifth of the time of importing and compiling, which leave little."""
    gc.set_threshold(200_000)


def main(job: str, plan_file: str, *arguments: str) -> int:
    try:
        JOBS[job](Path(plan_file), *arguments)
    except (InputError, RunError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            message = (
                f"the disk is full under {Path(plan_file).absolute().parents[1]}. Free some space; finished work "
                "is kept."
            )
        status = 2 if isinstance(error, InputError) else 1
        print(f"crabmse: {message}", file=sys.stderr, flush=True)
        with suppress(OSError):  # a full disk, which `crabmse run` looks for itself
            failure = {"status": status, "message": message, "kind": type(error).__name__}
            write_text(Path(plan_file).with_name(FAILURE), json.dumps(failure))
        return status
    return 0


if __name__ == "__main__":
    collect_rarely()
    status = main(*sys.argv[1:])
    if status or sys.argv[1] == "simulate":
        sys.exit(status)
    os._exit(0)  # every file is closed, and tearing down pandas and matplotlib takes a fifth of a second
