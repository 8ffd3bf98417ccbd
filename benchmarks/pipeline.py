"""What the whole `crabmse run` costs around the kernel: its share, its scaling and its memory."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import xarray as xr
from kernels import ONE_STRATEGY

from crabmse.inputs.documents import to_yaml

Row = tuple[str, str, str]
SLICE = ("zheng-1997-fine/strategies", "--set", "legal_cap=0.6", "--set", "handling_mortality=0.2")
_numbers = count()


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: dict[str, float]  # the peak of any one process, by the job that it ran
    job_wall: dict[str, float]


def timed(*arguments: object, cwd: Path, env: dict[str, str] | None = None) -> Cost:
    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    started, before = time.monotonic(), cpu()
    peaks: dict[str, float] = {}
    first: dict[str, float] = {}
    walls: dict[str, float] = {}
    command = [sys.executable, "-m", *map(str, arguments)]
    process = psutil.Popen(command, cwd=cwd, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while process.poll() is None:
        with suppress(psutil.Error):
            for child in process.children(recursive=True):
                if "crabmse.workflow.jobs" in (words := child.cmdline())[:-1]:
                    job = words[words.index("crabmse.workflow.jobs") + 1]
                    peaks[job] = max(peaks.get(job, 0), child.memory_info().rss / 1e6)
                    walls[job] = time.monotonic() - first.setdefault(job, time.monotonic())
                elif "crabmse.workflow.worker" in words:  # and its forks, which run the light jobs
                    peaks["worker"] = max(peaks.get("worker", 0), child.memory_info().rss / 1e6)
        time.sleep(0.1)
    assert process.returncode == 0, process.stderr.read().decode()
    return Cost(time.monotonic() - started, cpu() - before, peaks, walls)


def run(folder: Path, study: dict[str, Any], cores: int = 2) -> Cost:
    name = f"study{next(_numbers)}.yaml"
    (folder / name).write_text(to_yaml(study))
    return timed("crabmse", "run", name, "--cores", cores, cwd=folder)


def grid(thresholds: int, rates: int, **changes: Any) -> dict[str, Any]:
    parameters = {
        "threshold": {"from": 20, "to": 20 * thresholds, "step": 20},
        "harvest_rate": {"from": 0.1, "to": round(0.1 + 0.0002 * (rates - 1), 4), "step": 0.0002},
    }
    return ONE_STRATEGY | {"replicates": 128, "batches": 32, "parameters": parameters} | changes


def long_run(folder: Path) -> Iterator[Row]:
    check = subprocess.run(
        [sys.executable, "-m", "crabmse", "check", *SLICE], capture_output=True, text=True, check=True
    )
    estimate = check.stdout.split("run time  ")[1].split(" on this")[0]
    cost = timed("crabmse", "run", *SLICE, cwd=folder)
    with xr.open_dataset(folder / "results" / "strategies" / "runs.nc") as runs:
        share = runs.attrs["kernel_seconds"] / cost.cpu
    yield (
        "A long run",
        f"{share:.0%} of its CPU time in the kernel; a rank holds {cost.megabytes['simulate']:.0f} MB",
        "80% at least",
    )
    yield "Its estimate", f"{estimate} by `crabmse check`; it took {cost.wall / 60:.1f} min", ""


def ranks(folder: Path) -> Iterator[Row]:
    study = grid(64, 16, replicates=1024)
    one, two = (run(folder, study, cores) for cores in (1, 2))
    job = one.job_wall["simulate"] / two.job_wall["simulate"]
    yield (
        "2 ranks against 1",
        f"{job:.2f} x in the simulation job, {one.wall / two.wall:.2f} x in the whole run of {one.wall:.0f} s",
        "1.8 x at least",
    )
    with ThreadPoolExecutor() as pool:  # two virtual cores may be threads of one real core
        apart = max(pool.map(lambda _: run(folder, study, 1).job_wall["simulate"], range(2)))
    yield "Two separate runs at once, against one", f"{2 * one.job_wall['simulate'] / apart:.2f} x", ""


def scaling(folder: Path) -> Iterator[Row]:
    base = run(folder, grid(32, 16))
    for name, study in (
        ("cells", grid(320, 16)),
        ("replicates", grid(32, 16, replicates=1280)),
        ("years", grid(32, 16, years=52_000)),
    ):
        cost = run(folder, study)
        yield (
            f"Ten times the {name}",
            f"{cost.job_wall['simulate'] / base.job_wall['simulate']:.1f} x the simulation job's time; a rank holds "
            f"{cost.megabytes['simulate']:.0f} MB against {base.megabytes['simulate']:.0f}",
            "11 x at most",
        )


def small_rerun(folder: Path) -> Iterator[Row]:
    (folder / "Snakefile").write_text("rule all:\n    output: touch('done')\n")
    (folder / "small.yaml").write_text(to_yaml(grid(2, 3, replicates=20, batches=20, years=300)))
    timed("crabmse", "run", "small.yaml", cwd=folder)
    cache = Path(os.environ["CRABMSE_CACHE"])
    compiled, empty, again = set(cache.rglob("*.nbc")), [], []
    for cap in (0.4, 0.5, 0.6):
        empty.append(timed("snakemake", "--cores", 1, "--forceall", cwd=folder).wall)
        again.append(timed("crabmse", "run", "small.yaml", "--set", f"legal_cap={cap}", cwd=folder).wall)
    kernels = len(set(cache.rglob("*.nbc")) - compiled)
    yield (
        "A small study, with one value changed",
        f"{min(again) / min(empty):.1f} x a Snakemake run of one empty job ({min(again):.1f} s); {kernels} "
        "recompilations",
        "4 x at most",
    )


CASES = {
    "long-run": long_run,
    "ranks": ranks,
    "scaling": scaling,
    "small-rerun": small_rerun,
}
