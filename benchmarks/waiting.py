"""What a user waits for, against the releases on the same studies."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from kernels import ONE_STRATEGY
from pipeline import Cost, Row, grid, timed
from released import COMMITS, ROOT, checkout, environment

from crabmse.inputs.documents import to_yaml

RUNS = Path(os.environ.get("CRABMSE_GMACS_RUNS", ""))
EXAMPLE = ROOT / "docs" / "examples" / "gmacs-run"


def command(tree: Path, folder: Path, *arguments: object) -> Cost:
    """Each tree has a cache of its own in each folder, which starts empty."""
    folder.mkdir(exist_ok=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", tree / "src"], check=True)
    cache = {"CRABMSE_CACHE": str(folder / f"cache-{tree.name}")}
    return timed("crabmse", *arguments, cwd=folder, env=environment(tree) | cache)


def both(folder: Path, *arguments: object, keep: bool = False, version: str = "0.1") -> list[Cost]:
    costs = []
    for tree in (checkout(folder, version), ROOT):
        if not keep:
            shutil.rmtree(folder / tree.name, ignore_errors=True)
        costs.append(command(tree, folder, *arguments, "--out", tree.name))
    return costs


def faster(before: float, now: float) -> str:
    return f"{before / now:.2f} x as fast: {now:.1f} s against {before:.1f}"


def starter(folder: Path) -> Iterator[Row]:
    run = next(RUNS.glob("BBRKC*"), EXAMPLE).absolute()
    command(checkout(folder), folder, "import-gmacs", run, "--out", "stock")
    name = f"The starter study of {'Bristol Bay' if run != EXAMPLE else 'the example run'}"
    for when, target, keep in (("the first time", 2, False), ("again", 2.5, False), ("with nothing to do", 2, True)):
        before, now = both(folder, "run", "stock/study.yaml", keep=keep)
        yield f"{name}, {when}", faster(before.wall, now.wall), f"{target} x"


def pristine(folder: Path) -> Iterator[Row]:
    before, now = (each.job_wall["simulate"] for each in both(folder, "run", "zheng-1997/pristine"))
    yield "`zheng-1997/pristine`, its simulation job", faster(before, now), "8 x"


def suite(folder: Path) -> Iterator[Row]:
    before, now = both(folder, "run", "zheng-1997", version="0.2")
    yield "`zheng-1997`, with an empty cache, against 0.2", faster(before.wall, now.wall), "1.5 x"


def factorial(folder: Path) -> Iterator[Row]:
    before, now = both(folder, "run", "siddeek-2020-factorial", "--set", "replicates=10", version="0.2")
    yield "The factorial's fixed cost, with 10 replicates, against 0.2", faster(before.wall, now.wall), "3 x"


def million(folder: Path) -> Iterator[Row]:
    (folder / "million.yaml").write_text(to_yaml(grid(1000, 1000, replicates=4, batches=4, years=40, burn_in=0)))
    before, now = both(folder, "run", "million.yaml")
    sizes = [max(each.megabytes.values()) for each in (now, before)]
    held = "; its largest process holds {:,.0f} MB against {:,.0f}".format(*sizes)
    yield "A million cells", faster(before.wall, now.wall) + held, "1 x; 2,000 MB at most"


def ci(folder: Path) -> Iterator[Row]:
    """Each from a new clone, with its own environment and kernels."""
    walls = []
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("CRABMSE_", "SLURM_CONF"))}
    for commit in (COMMITS["0.2"], "HEAD"):
        subprocess.run(["git", "clone", "--quiet", ROOT, folder / commit], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder / commit, check=True)
        started = time.monotonic()
        subprocess.run([folder / commit / ".ci" / "run"], env=clean, stdout=sys.stderr, check=True)
        walls.append(time.monotonic() - started)
    yield "`.ci/run`, against 0.2", faster(*walls), "1 x"


def compiling(folder: Path) -> Iterator[Row]:
    runs = [run.absolute() for run in sorted(RUNS.glob("[BE]*_v2.20*"))] or [EXAMPLE]
    for run in runs:
        command(checkout(folder), folder, "import-gmacs", run, "--out", run.name)
    rules = {"federal": {"rule": "federal"}, "none": {"rule": "no-fishing"}}
    rules["rate"] = {"rule": "threshold-rate-cap", "threshold": 0, "harvest_rate": 0.1}
    study = {"stock": [run.name for run in runs], "strategies": rules, "years": 30}
    (folder / "several.yaml").write_text(to_yaml(study))
    before, now = (command(tree, folder, "check", "several.yaml").wall for tree in (checkout(folder), ROOT))
    yield f"Checking and compiling {len(runs)} imports by 3 rules", faster(before, now), "on every core"


def tuning(folder: Path) -> Iterator[Row]:
    rule = ONE_STRATEGY | {"replicates": 256, "parameters": {"threshold": [3000, 20000], "harvest_rate": [0.05, 0.4]}}
    (folder / "rule.yaml").write_text(to_yaml(rule))
    command(ROOT, folder, "check", "rule.yaml")
    one, two = (command(ROOT, folder, "tune", "rule.yaml", "--cores", cores).wall for cores in (1, 2))
    yield "`tune` on two cores against one", faster(one, two), "1.7 x"
    base = {"stock": "bristol-bay-1996", "rule": "stepped-rate", "years": 1000, "replicates": 128}
    walls = []
    for name, values in (("first_rate", [0.05, 0.15]), ("size_limit", [125, 145])):
        (folder / "two.yaml").write_text(to_yaml(base | {"parameters": {"second_rate": [0.05, 0.3], name: values}}))
        walls.append(min(command(ROOT, folder, "tune", "two.yaml").wall for _ in range(2)))
    yield "`tune` of a stock's control", f"{walls[1] / walls[0]:.1f} x the time for a rule's parameter", "2 x at most"


def estimates(folder: Path) -> Iterator[Row]:
    targets = {
        "a small study": ["zheng-1997/current-and-robust", "--set", "replicates=16"],
        "a large one": ["zheng-1997/strategies"],
        "a rebuilding study": ["st-matthew-2019/projections"],
        "an assessment in the loop": ["bristol-bay-assessed/strategies", "--set", "replicates=32"],
    }
    for name, target in targets.items():
        said = subprocess.run(
            [sys.executable, "-m", "crabmse", "check", *target], capture_output=True, text=True
        ).stdout
        found = re.search(r"about ([\d.]+) (s|min)", said)
        assert found
        promised = float(found[1]) * (60 if found[2] == "min" else 1)
        taken = timed("crabmse", "run", *target, cwd=folder).wall
        yield f"`crabmse check` of {name}", f"{promised / taken:.2f} x the {taken:.0f} s that it took", "0.67 to 1.5 x"


CASES = {
    each.__name__: each for each in (starter, pristine, suite, factorial, million, compiling, tuning, estimates, ci)
}
