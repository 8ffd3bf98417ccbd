import functools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import features
import pytest
from hypothesis import settings

from crabmse.gather.dataset import runs_path
from crabmse.gather.runs import Runs
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.jobs import collect_rarely
from crabmse.workflow.schedule import checked_plan

collect_rarely()
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]
os.environ.setdefault("CRABMSE_CACHE", str(ROOT / ".pytest_cache" / "kernels"))
RUNS = Path(os.environ.get("CRABMSE_GMACS_RUNS") or ROOT.parent / "shared" / "data" / "gmacs")
needs_real_runs = pytest.mark.skipif(not RUNS.is_dir(), reason=f"no real runs in {RUNS}; set CRABMSE_GMACS_RUNS")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SMALL = {
    "stock": "bristol-bay-red-king",
    "rule": "threshold-rate-cap",
    "years": 300,
    "burn_in": 50,
    "replicates": 6,
    "seed": 7,
    "parameters": {"threshold": [6600, 11000], "harvest_rate": [0.1, 0.2, 0.4], "legal_cap": 0.6},
}


def write_study(folder, name="study", **changes):
    content = SMALL | changes
    path = Path(folder) / f"{name}.yaml"
    path.write_text(to_yaml({key: value for key, value in content.items() if value is not None}))
    return path


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def warnings_of(results):
    return " ".join(json.loads(results.attrs["warnings"]))


def crabmse(*arguments, cwd=None, env=None, expect=0):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "crabmse", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, timeout=400)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    return done


@pytest.fixture
def simulate(tmp_path):
    """Simulate a study in this process, by the same steps as the DAG's jobs."""
    count = iter(range(1000))

    def run(job_seconds=600, is_kept=False, **changes):
        name = f"study{next(count)}"
        plan = checked_plan(load_study(write_study(tmp_path, name, **changes)), job_seconds)
        return simulate_here(plan, tmp_path / name, is_kept=is_kept)

    return run


@pytest.fixture
def with_rule(simulate, tmp_path):
    """Simulate a rule given as source."""

    def run(source, function="rule", **changes):
        (tmp_path / "my_rules.py").write_text(source)
        return simulate(rule=f"my_rules.py:{function}", **{"parameters": {}} | changes)

    return run


@pytest.fixture
def small(simulate, tmp_path):
    """Simulate the federal rule on the stock of features.py, with `edits` laid over that."""

    def run(edits=None, **changes):
        (tmp_path / "small.yaml").write_text(to_yaml(overlay(features.STOCK, edits or {})))
        study = {"stock": "small.yaml", "rule": "federal", "years": 12, "burn_in": 0, "replicates": 16}
        return simulate(**study | {"parameters": {}, "yearly": ["quota", "crab"]} | changes)

    return run


@pytest.fixture(scope="session")
def imported(tmp_path_factory):
    """The folder of an imported stock, by the name of a real run or as 'example'. Tests must not change it."""
    from crabmse.gmacs import import_run

    @functools.cache
    def stock(name="example"):
        run = ROOT / "docs" / "examples" / "gmacs-run" if name == "example" else next(RUNS.glob(f"{name}*_v2.20*"))
        import_run(run, folder := tmp_path_factory.mktemp(name))
        return folder

    return stock


def yearly(results, name):
    """Cell by replicate by year."""
    with Runs(runs_path(results)) as runs:
        return runs.yearly(name, slice(None))


# Long enough, at about eight core-seconds, to be caught part of the way through.
LONG = {"years": 5200, "replicates": 12_000, "batches": 48}


def checkpoints(folder):
    """Each finished checkpoint under `folder`, with the time it was written."""
    try:
        return [(path.name, path.stat().st_mtime_ns) for path in folder.glob("**/*.checkpoints/*.h5")]
    except FileNotFoundError:
        return []
