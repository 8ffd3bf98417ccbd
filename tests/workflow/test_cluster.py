"""Real jobs on a real SLURM."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import accumulate
from pathlib import Path

import cluster as test_cluster
import psutil
import pytest
import xarray as xr
from cluster import wait_until
from conftest import LONG, ROOT, checkpoints, write_study

from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.kinds.simulation import simulate_here
from crabmse.plan.shards import Plan
from crabmse.workflow.dag import STOPPING, claim

pytestmark = [
    pytest.mark.skipif(bool(reason := test_cluster.why_not()), reason=str(reason)),
    pytest.mark.xdist_group("cluster"),
]
CRABMSE = (sys.executable, "-m", "crabmse")


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory(prefix="slurm") as home, test_cluster.start(Path(home)) as started:
        yield started


def profile(folder, **simulate):
    """The bundled profile, with a site's values filled in."""
    settings = read_yaml(ROOT / "cluster_profiles" / "slurm" / "config.yaml")
    settings["set-resources"]["simulate"] |= {"ranks": 3} | simulate
    settings["default-resources"] |= {"slurm_partition": "test", "slurm_account": "crab"}
    settings |= {"slurm-init-seconds-before-status-checks": 1, "seconds-between-status-checks": 1}
    (folder / "site").mkdir(exist_ok=True)
    (folder / "site" / "config.yaml").write_text(to_yaml(settings))
    return folder / "site"


def assert_same_as_here(study, results):
    xr.testing.assert_equal(
        xr.load_dataset(results / "results.nc"), simulate_here(Plan(load_study(study)), study.parent / "here")
    )


def test_ranks_on_both_nodes_give_the_local_bits_with_a_users_rule(cluster, tmp_path):
    (folder := tmp_path / "a project").mkdir()
    shutil.copy(ROOT / "config" / "template" / "my_rules.py", folder)
    parameters = {"harvest_rate": [0.1, 0.3], "limit": "20% of pristine"}
    study = write_study(
        folder,
        "my study",
        rule="my_rules.py:steady_share",
        parameters=parameters,
        years=5000,
        replicates=2000,
        pristine={"years": 500},
    )
    command = ("--snakefile", ROOT / "Snakefile", "--profile", profile(folder), "--config", "study=my study.yaml")
    done = cluster.run(sys.executable, "-m", "snakemake", *command, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert xr.load_dataset(folder / "results" / "my study" / "runs.nc").hosts == "node1 node2"
    assert_same_as_here(study, folder / "results" / "my study")


def ranks_writing_in(folder):
    for process in psutil.process_iter(["name", "cmdline", "cwd"]):
        if process.info["cwd"] == str(folder) and process.name().startswith("python") and "mpi4py" in process.cmdline():
            yield process


def test_a_cancelled_job_and_one_out_of_time_carry_on_from_their_checkpoints(cluster, tmp_path):
    study = write_study(tmp_path, **LONG)
    command = cluster.inside(
        "CRABMSE_CHECKPOINT_SECONDS=0.1", *CRABMSE, "run", study, "--profile", profile(tmp_path), cwd=tmp_path
    )
    run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    limits, kept = [], set()

    def progress():
        assert run.poll() is None, run.communicate()[0]
        return set(checkpoints(tmp_path)) - kept

    for end in (("scancel", "{}"), ("scontrol", "update", "JobId={}", "EndTime=now+1")):
        wait_until(progress, "a checkpoint")
        job, limit = cluster.run("squeue", "--noheader", "--format=%i %l").stdout.split()
        next(ranks_writing_in(tmp_path / "results")).suspend()  # so that the job cannot finish before SLURM ends it
        cluster.run(*(word.format(job) for word in end)).check_returncode()
        wait_until(
            lambda job=job: job not in cluster.run("squeue", "--noheader", "--format=%i").stdout.split(),
            "the job to end",
        )
        assert kept <= set(checkpoints(tmp_path))
        kept = set(checkpoints(tmp_path))
        limits.append(int(limit.split(":")[0]))
    assert run.wait(300) == 0, run.stdout.read()
    assert limits[1] >= 2 * limits[0] - 1
    states = cluster.run("squeue", "--noheader", "--states=all", "--format=%T").stdout.split()
    assert {"CANCELLED", "TIMEOUT"} <= set(states)
    assert_same_as_here(study, tmp_path / "results" / "study")


@pytest.mark.parametrize("fault", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL], ids=lambda each: each.name)
def test_a_run_that_is_stopped_cancels_its_jobs_and_frees_its_folder(cluster, tmp_path, fault):
    study = write_study(tmp_path, years=50_000, replicates=100_000, batches=48)
    command = cluster.inside(*CRABMSE, "run", study, "--profile", profile(tmp_path, ranks=1), cwd=tmp_path)
    command = ["env", "--default-signal=HUP,INT", *command]  # which the tests may have been started without
    run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True)

    def queued():
        return cluster.run("squeue", "--noheader", "--states=PENDING,RUNNING").stdout

    wait_until(queued, "a job")
    (os.kill if fault == signal.SIGKILL else os.killpg)(run.pid, fault)  # a terminal signals the whole group
    run.wait(100)
    if fault == signal.SIGKILL:  # Snakemake outlives the run, and takes a moment to notice
        wait_until((tmp_path / "results" / "study" / STOPPING).exists, "Snakemake to notice")
    with ExitStack() as locks:
        assert claim([tmp_path / "results" / "study"], locks) == []
    assert not queued()


def test_jobs_of_one_rank_simulate_and_search_where_the_default_is_pmix(cluster, tmp_path):
    study = write_study(tmp_path, kind="rebuilding", stock="st-matthew-blue-king", rule="federal", parameters={})
    done = cluster.run(*CRABMSE, "run", study, "--profile", profile(tmp_path, ranks=1), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "study" / "snakemake.log").read_text().count("submitted with SLURM") == 2
    assert_same_as_here(study, tmp_path / "results" / "study")


@pytest.mark.parametrize(
    "allocation",
    [("salloc", "--nodes=2", "--ntasks=2"), ("srun", "--ntasks=1", "--cpus-per-task=2", "--mem=4000")],
    ids=lambda words: words[0],
)
def test_a_local_run_works_inside_an_allocation(cluster, tmp_path, allocation):
    study = write_study(tmp_path, years=2000, replicates=2000)
    done = cluster.run("timeout", 120, *allocation, *CRABMSE, "run", study, "--cores", 2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "-n 2" in (tmp_path / "results" / "study" / "snakemake.log").read_text()
    assert_same_as_here(study, tmp_path / "results" / "study")


def test_light_rules_keep_to_the_local_cores(cluster, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text("kind: reference-points\nstock: golden-king-crab")
    done = cluster.run(*CRABMSE, "run", "a.yaml", "b.yaml", "--profile", profile(tmp_path), "--cores", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    events = re.findall(
        r"^(localrule|Finished job)", (tmp_path / "results" / "a" / "snakemake.log").read_text(), re.MULTILINE
    )
    running = list(accumulate(1 if event == "localrule" else -1 for event in events))
    assert (len(events) >= 20, max(running)) == (True, 1)


@pytest.mark.parametrize(
    ("launcher", "status", "words"),
    [("srun --mpi=pmi2", 0, "2 ranks on node"), ("srun --mpi=none", 1, "asked for 2 ranks but got a world of 1")],
)
def test_the_doctor_tries_the_launcher(cluster, tmp_path, launcher, status, words):
    done = cluster.run(*CRABMSE, "doctor", "--profile", profile(tmp_path, launcher=launcher), cwd=tmp_path)
    assert done.returncode == status, done.stdout + done.stderr
    assert words in done.stdout
