"""The releases, from git, to measure against."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMITS = {"0.1": "fba1b56", "0.2": "4599d38"}
ROUNDS = 7
# Waits for the name of a study in kernels.py, and answers with the CPU time of simulating it.
SERVER = """
import functools, sys, time, kernels
contender = functools.cache(
    lambda name: kernels.ours(kernels.factorial() if name == "factorial" else kernels.planned(getattr(kernels, name)))
)
for line in sys.stdin:
    simulate = contender(line.strip())
    started = time.process_time()
    simulate()
    print(time.process_time() - started, flush=True)
"""


def checkout(folder: Path, version: str = "0.1") -> Path:
    tree = folder.parent / f"release-{version}"
    if not tree.exists():
        tree.mkdir()
        archive = subprocess.run(
            ["git", "-C", ROOT, "archive", COMMITS[version]], capture_output=True, check=True
        ).stdout
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return tree


def environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": f"{tree / 'src'}:{tree / 'benchmarks'}"}


def kernels(folder: Path) -> Iterator[tuple[str, str, str]]:
    servers = [
        subprocess.Popen(
            [sys.executable, "-c", SERVER],
            env=environment(tree),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for tree in (checkout(folder), ROOT)
    ]

    def seconds(server: "subprocess.Popen[str]", study: str) -> float:
        assert server.stdin and server.stdout
        print(study, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    studies = {"GRID": "Bristol Bay, 256 strategies", "ONE_STRATEGY": "Bristol Bay, one strategy"}
    for study, name in (studies | {"factorial": "Golden king crab", "SNOW": "Snow crab"}).items():
        before, now = map(min, zip(*([seconds(each, study) for each in servers] for _ in range(ROUNDS)), strict=True))
        yield f"{name}, with nothing changing", f"{before / now:.2f} x the first release's speed", "0.95 x at least"
    for server in servers:
        server.communicate()
