"""A throwaway SLURM cluster of two nodes, in a private network namespace that holds only the loopback device."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

TOOLS = ("slurmctld", "slurmd", "sbatch", "srun", "munged", "mungekey", "ip", "unshare", "nsenter")
PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
HAS_PMIX = any(Path("/usr/lib").glob("*/libpmix.so"))


def why_not():
    """The reason that no cluster can start here, if there is one."""
    if missing := [tool for tool in TOOLS if not shutil.which(tool, path=PATH)]:
        return f"SLURM is not installed ({missing[0]} is missing)"
    if os.geteuid():
        return "starting a test cluster needs root"
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        return "this machine does not allow private namespaces"
    return None


def wait_until(test, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := test()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def configuration(home):
    host = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "crabmse",
        "SlurmUser": "root",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "AuthInfo": f"socket={home}/munge.socket",
        "StateSaveLocation": home,
        "SlurmctldPidFile": home / "controller.pid",
        "SlurmdPidFile": home / "%n.pid",
        "SlurmdSpoolDir": home / "%n",
        "MpiDefault": "pmix" if HAS_PMIX else "none",  # as at many sites; the bundled MPI aborts under it
        "MailProg": "/bin/true",
        # No cgroups, and nodes that claim more than the machine has.
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SlurmdParameters": "config_overrides",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU_Memory",
        "DefMemPerCPU": 100,
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0",
        "ReturnToService": 2,
        "KillWait": 2,
        "MinJobAge": 900,
    }
    lines = [f"{key}={value}" for key, value in settings.items()]
    # Two cores each, so that a job of three ranks has to span both.
    lines += [
        f"NodeName=node{n} NodeHostname={host} NodeAddr=127.0.0.1 Port={7000 + n} CPUs=2 RealMemory=9000"
        for n in (1, 2)
    ]
    return "\n".join([*lines, "PartitionName=test Nodes=ALL Default=YES State=UP", ""])


class Cluster:
    def __init__(self, holder):
        self.holder = holder

    def inside(self, *command, cwd="/"):
        """The command line that runs `command` in the cluster's namespaces."""
        enter = ["nsenter", "--target", self.holder, "--net", "--mount", "env", f"--chdir={cwd}", f"PATH={PATH}"]
        return [*map(str, enter), *map(str, command)]

    def run(self, *command, cwd="/"):
        return subprocess.run(self.inside(*command, cwd=cwd), capture_output=True, text=True, timeout=600)


@contextmanager
def start(home):
    (home / "etc").mkdir()
    (home / "etc" / "slurm.conf").write_text(configuration(home))
    holder = subprocess.Popen(
        ["unshare", "--net", "--mount", "sh", "-c", "echo; exec cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    holder.stdout.readline()
    cluster, daemons = Cluster(holder.pid), []

    def launch(*command):
        with (home / f"{command[0]}-{len(daemons)}.log").open("w") as log:
            daemons.append(subprocess.Popen(cluster.inside(*command), stdout=log, stderr=log))

    try:
        for command in (
            ("ip", "link", "set", "lo", "up"),
            ("ip", "address", "add", "127.0.0.2/8", "dev", "lo"),  # name lookups ignore IPv4 with 127.0.0.1 alone
            ("mount", "--bind", home / "etc", "/etc/slurm"),  # jobs lose SLURM_CONF, so use the default place
            ("mungekey", "--create", "--keyfile", home / "munge.key"),
        ):
            cluster.run(*command).check_returncode()
        launch(
            "munged",
            "--foreground",
            "--force",
            *(
                f"--{option}={home}/munge.{option.split('-')[0]}"
                for option in ("key-file", "socket", "pid-file", "seed-file")
            ),
        )
        wait_until((home / "munge.socket").exists, "munged")
        launch("slurmctld", "-D")
        for node in ("node1", "node2"):
            (home / node).mkdir()
            launch("slurmd", "-D", "-N", node)
        wait_until(lambda: cluster.run("sinfo", "--noheader", "--format=%D %t").stdout.strip() == "2 idle", "the nodes")
        yield cluster
    finally:
        if len(daemons) == 4:
            cluster.run("scancel", "--partition=test")
            wait_until(lambda: not cluster.run("squeue", "--noheader").stdout, "the jobs to end", 30)
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait(30)
        holder.communicate()
