"""Each fault ends in a retry or one clear error, and the same command then finishes to the same bits."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import h5py
import psutil
import pytest
import xarray as xr
from cluster import wait_until
from conftest import LONG, ROOT, checkpoints, crabmse, write_study

from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.kinds.simulation import simulate_here
from crabmse.plan.shards import Plan
from crabmse.simulate.job import run_job
from crabmse.simulate.shard import DamagedShard, read_shard
from crabmse.simulate.tiles import Simulator
from crabmse.workflow.dag import launch_command
from crabmse.workflow.run import run

COMMAND = [sys.executable, "-m", "crabmse", "run", "study.yaml", "--cores", "2"]
shares_reference = pytest.mark.xdist_group("faults")  # so that only one worker makes it


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return simulate_here(Plan(load_study(write_study(folder, **LONG))), folder)


@pytest.fixture
def running(tmp_path):
    """A run that has written its first checkpoint."""
    write_study(tmp_path, **LONG)
    environment = os.environ | {"CRABMSE_CHECKPOINT_SECONDS": "0.1"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    with subprocess.Popen(COMMAND, cwd=tmp_path, env=environment, **options) as process:
        wait_until(lambda: checkpoints(tmp_path), "a checkpoint")
        family = psutil.Process(process.pid).children(recursive=True)
        yield process, family
        for member in family:
            with suppress(psutil.Error):
                member.kill()


def ranks_in(family):
    return [each for each in family if each.name().startswith("python") and "mpi4py" in each.cmdline()]


def finished(folder):
    return xr.load_dataset(folder / "results" / "study" / "results.nc")


@shares_reference
def test_a_killed_rank_is_retried_and_a_second_run_is_turned_away(running, tmp_path, reference):
    process, family = running
    ranks = ranks_in(family)
    assert len(ranks) == 2
    ranks[1].suspend()
    assert "another run is writing here" in crabmse(*COMMAND[3:], cwd=tmp_path, expect=1).stderr
    ranks[1].kill()
    assert process.wait(200) == 0, process.stdout.read()
    xr.testing.assert_equal(finished(tmp_path), reference)


@pytest.mark.parametrize("fault", ["kill -9", "Ctrl-C"])
@shares_reference
def test_a_stopped_run_carries_on_without_unlocking(running, tmp_path, reference, fault):
    process, family = running
    if fault == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=90)[0]
        assert (process.returncode, "interrupted" in said, "Traceback" in said) == (1, True, False)
    else:
        for member in [process, *family]:
            with suppress(psutil.NoSuchProcess):  # it may end with its parent
                member.kill()
    wait_until(
        lambda: not any(each.is_running() and each.status() != "zombie" for each in family), "the ranks to end", 30
    )
    assert checkpoints(tmp_path)
    assert not (tmp_path / "results" / "study" / "results.nc").exists()
    crabmse(*COMMAND[3:], cwd=tmp_path)
    xr.testing.assert_equal(finished(tmp_path), reference)


def test_a_restart_redoes_only_what_was_not_checkpointed(tmp_path, monkeypatch):
    from crabmse.simulate import job

    monkeypatch.setattr(job, "CHECKPOINT_SECONDS", 0)
    plan = Plan(load_study(write_study(tmp_path, years=5200, replicates=480)))
    simulated = []

    class Failing(Simulator):
        def tile(self, index):
            simulated.append(index)
            if len(simulated) == 4:
                raise KeyboardInterrupt
            return super().tile(index)

    class OneRank:
        rank, size = 0, 1
        bcast, allgather = staticmethod(lambda value: value), staticmethod(lambda value: [value])

    with pytest.raises(KeyboardInterrupt):
        run_job(Failing(plan, None), 0, tmp_path / "0.h5", OneRank)
    (tmp_path / "0.checkpoints" / "1.h5").write_bytes(b"cut short")
    run_job(Failing(plan, None), 0, tmp_path / "0.h5", OneRank)
    assert simulated == [0, 1, 2, 3, 1, *range(3, plan.layout.tiles)]
    assert [tile for tile, _ in read_shard(tmp_path / "0.h5", plan.fingerprint)] == list(range(plan.layout.tiles))
    with pytest.raises(DamagedShard, match="another study"):
        next(read_shard(tmp_path / "0.h5", "another fingerprint"))


def test_a_short_job_writes_its_tiles_once_however_many_rounds_they_take(tmp_path, monkeypatch):
    from crabmse.simulate import job

    monkeypatch.setattr(job, "ROUND_BYTES", 0)
    monkeypatch.setattr(job, "join_shards", None)
    plan = Plan(load_study(write_study(tmp_path, years=5200, replicates=480)))
    run_job(Simulator(plan, None), 0, tmp_path / "0.h5", job.Alone())
    tiles = [tile for tile, _ in read_shard(tmp_path / "0.h5", plan.fingerprint)]
    assert tiles == list(range(plan.layout.tiles)) != [0]


def test_cut_altered_and_foreign_shards_are_simulated_again(tmp_path):
    write_study(tmp_path, replicates=48)
    options = ("--cores", 2, "--job-seconds", 1e-3)
    crabmse("run", "study.yaml", *options, cwd=tmp_path)
    before, shards = finished(tmp_path), sorted(tmp_path.glob("results/study/work/shards-*/*.h5"))
    assert len(shards) >= 3
    os.truncate(shards[0], shards[0].stat().st_size // 2)
    with h5py.File(shards[1], "r+") as file:
        next(iter(file.values()))["sums"][2] *= 1.01
    with h5py.File(shards[2], "r+") as file:
        file.attrs["study"] = "0123456789abcdef"
    crabmse("run", "study.yaml", *options, cwd=tmp_path)
    xr.testing.assert_identical(finished(tmp_path), before)


def test_a_launcher_that_starts_singletons_is_caught(tmp_path):
    launcher = tmp_path / "singletons"
    launcher.write_text('#!/bin/sh\nshift 2\n"$@" &\n"$@"\nwait\n')
    launcher.chmod(0o755)
    settings = read_yaml(ROOT / "cluster_profiles" / "local" / "config.yaml")
    (tmp_path / "config.yaml").write_text(
        to_yaml(settings | {"latency-wait": 0, "set-resources": {"simulate": {"launcher": str(launcher)}}})
    )
    write_study(tmp_path, **LONG)
    assert "an MPI world of 1, not 2" in crabmse(*COMMAND[3:], "--profile", tmp_path, cwd=tmp_path, expect=1).stderr
    assert not list(tmp_path.glob("**/*.h5"))
    assert "got a world of 1" in crabmse("doctor", "--profile", tmp_path, cwd=tmp_path, expect=1).stdout


def test_a_sites_mpi_is_named_outright(tmp_path):
    assert launch_command("srun", 4, "/opt/my mpi/libmpi.so").startswith(
        "env MPI4PY_LIBMPI='/opt/my mpi/libmpi.so' srun -n 4 "
    )
    (tmp_path / "config.yaml").write_text(f"set-resources: {{simulate: {{libmpi: {tmp_path}/missing.so}}}}")
    assert "missing.so" in crabmse("doctor", "--profile", tmp_path, cwd=tmp_path, expect=1).stdout
    assert "2 ranks on" in crabmse("doctor", cwd=tmp_path).stdout


def test_a_file_system_without_locks_is_warned_of(tmp_path, monkeypatch, capsys):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_locks)
    monkeypatch.setattr(
        "crabmse.workflow.run.Snakemake.drive", lambda self, arguments, folder, log, tick: log.touch() or 0
    )
    run([str(write_study(tmp_path))], tmp_path / "results", {})
    assert "has no locks, so a second run" in capsys.readouterr().err


CAN_MOUNT = (
    shutil.which("unshare") and not subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode
)


@pytest.mark.skipif(not CAN_MOUNT, reason="mounting a small disk needs root")
def test_a_full_disk_is_named_and_nothing_partial_is_left(tmp_path):
    study = write_study(tmp_path, replicates=3000)
    (tmp_path / "results").mkdir()
    script = """
        mount -t tmpfs -o size=2m none results
        "$@" 2> first.txt; echo $? >> first.txt; find results -name '*.nc' >> first.txt
        mount -o remount,size=100m results
        "$@" && cp results/study/results.nc .
    """
    subprocess.run(["unshare", "--mount", "sh", "-c", script, "sh", *COMMAND], cwd=tmp_path, check=True, timeout=300)
    message, status = (tmp_path / "first.txt").read_text().splitlines()
    assert ("the disk is full" in message, status) == (True, "1")
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "results.nc"), simulate_here(Plan(load_study(study)), tmp_path / "here")
    )
