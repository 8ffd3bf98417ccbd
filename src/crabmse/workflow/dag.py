"""The paths and resource requests of the DAG. The Snakefile imports this, so it stays light."""

import json
import math
import os
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, RunError
from crabmse.files import locked

# Beside sys.executable, unresolved: that is where a virtual environment keeps the mpich wheel's launcher.
MPIEXEC = Path(sys.executable).with_name("mpiexec")
# Inside a scheduler's allocation it would otherwise start the ranks through that scheduler.
LAUNCHER = f"{shlex.quote(str(MPIEXEC))} -launcher fork -hosts localhost" if MPIEXEC.exists() else "mpiexec"
PYTHON = shlex.quote(sys.executable)
RELAY = f"{PYTHON} -I -S {shlex.quote(str(Path(__file__).with_name('relay.py')))}"
RANK_SECONDS = 1.0  # a job has a rank for each so much of its work, which is about what starting one costs
SHORT_SECONDS = 15.0
# One thread each: jobs get their parallelism from ranks, and threaded BLAS rounds differently by thread count.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "HDF5_USE_FILE_LOCKING": "FALSE"}
COMPILING = 30.0  # seconds, for the kernels of a search
BUSY = "another run is writing here"
STOPPING, STOPPING_SECONDS = ".stopping", 120.0
SAFETY = 4  # a node may be this much slower than the plan's estimate before the first attempt runs out of time


def launch_command(launcher: str, ranks: int, libmpi: str = "") -> str:
    """What goes before a module's name to start it on `ranks` ranks.

    `-m mpi4py` ends the whole job when one rank fails. `-n` is always given, because Snakemake's SLURM plugin
    hides the job's task count from srun. The wheel ignores LD_LIBRARY_PATH, so a site's MPI is named outright.
    One rank needs no MPI, and could not use it in the step that the plugin starts with the site's default, PMIx.
    """
    if ranks == 1:
        return f"{RELAY} -m"
    library = f"env MPI4PY_LIBMPI={shlex.quote(libmpi)} " if libmpi else ""
    return f"{library}{launcher} -n {ranks} {PYTHON} -m mpi4py -m"


def ranks_for(most: int, tiles: int, seconds: float) -> int:
    """Of a job with so many tiles and core-seconds."""
    return max(1, int(min(most, tiles, seconds / RANK_SECONDS)))


def profile_settings(workflow: Any) -> dict[str, Any]:
    """`ranks`, `launcher` and `libmpi`, as the profile sets them under set-resources for the rule `simulate`."""
    given = workflow.resource_settings.overwrite_resources.get("simulate", {})
    return {name: getattr(given[name], "raw", given[name]) for name in ("ranks", "launcher", "libmpi") if name in given}


def leave_outer_step(environment: MutableMapping[str, str]) -> None:
    """Started by `srun`, this process is a rank of that step. Its own MPI jobs must not take themselves for one."""
    for name in [name for name in environment if name.startswith(("PMI_", "PMIX_"))]:
        del environment[name]


def light_slots(workflow: Any) -> int:
    """How many light rules may run at once. Under a cluster profile, Snakemake itself does not hold --local-cores."""
    settings = workflow.resource_settings
    return int((settings.local_cores if settings.nodes else settings.cores) or 1)


def _wait_while_stopping(folder: Path) -> None:
    """A run that was cut off holds this mark while it cancels its jobs."""
    deadline = time.monotonic() + STOPPING_SECONDS
    while (folder / STOPPING).exists() and time.monotonic() < deadline:
        with suppress(BlockingIOError), locked(folder / STOPPING, wait=False):
            (folder / STOPPING).unlink(missing_ok=True)
        time.sleep(0.1)


def claim(folders: Iterable[Path], stack: ExitStack) -> list[str]:
    """Lock the folders, and return a warning for each that cannot be locked."""
    warnings = []
    for folder in folders:
        _wait_while_stopping(folder)
        try:
            held = stack.enter_context(locked(folder / ".lock", wait=False))
        except BlockingIOError:
            raise RunError(f"{folder}: {BUSY}. Wait for it to end, or use another --out.") from None
        if not held:
            warnings.append(
                f"{folder}: this file system has no locks, so a second run into this folder would not be turned "
                "away. Start only one."
            )
    return warnings


class Dag:
    def __init__(self, config: Mapping[str, Any], settings: Mapping[str, Any] | None = None, cores: int = 1) -> None:
        """`settings` are the profile's resources for the rule `simulate`."""
        self.out = Path(str(config.get("out", "results")))
        self.settings, self.cores = dict(settings or {}), cores
        self.thrifty = bool(config.get("thrifty"))  # with its ranks, where no one has asked for a number of cores
        schedule = json.loads(Path(config["schedule"]).read_text()) if "schedule" in config else _schedule_from(config)
        self.studies, self.suites = schedule["studies"], schedule["suites"]
        self._locks = ExitStack()

    def lock(self) -> None:
        for warning in claim(self.folders, self._locks):
            print(f"crabmse: {warning}", file=sys.stderr)

    @property
    def folders(self) -> list[Path]:
        return [self.out / name for name in dict.fromkeys(study.split("/")[0] for study in self.studies)]

    def pattern(self, rest: str, wildcard: str = "study") -> str:
        return str(self.out / f"{{{wildcard}}}" / rest)

    def matching(self, names: Iterable[str]) -> str:
        return "|".join(map(re.escape, names)) or "(?!)"

    def named(self, *, simulated: bool) -> str:
        """The studies with or without shards whose results are light work."""
        light = {name: each for name, each in self.studies.items() if "further_seconds" not in each}
        return self.matching(name for name, each in light.items() if bool(each["jobs"]) == simulated)

    @property
    def searching(self) -> str:
        return self.matching(name for name, each in self.studies.items() if "further_seconds" in each)

    def runs(self, study: str) -> list[str]:
        return [str(self.out / study / "runs.nc")] if self.studies[study]["jobs"] else []

    def plan(self, study: str) -> str:
        return str(self.out / study / "work" / f"plan-{self.studies[study]['stamp']}.json")

    def pristine(self, study: str) -> list[str]:
        stamp = self.studies[study]["pristine"]
        return [str(self.out / study / "work" / f"pristine-{stamp}.json")] if stamp else []

    def shards(self, study: str) -> list[str]:
        entry = self.studies[study]
        return [
            str(self.out / study / "work" / f"shards-{entry['shards']}" / f"{job}.h5") for job in range(entry["jobs"])
        ]

    def suite_plan(self, suite: str) -> str:
        return str(self.out / suite / "work" / f"plan-{self.suites[suite]['stamp']}.json")

    def parts(self, suite: str, rest: str) -> list[str]:
        return [str(self.out / study / rest) for study in self.suites[suite]["studies"]]

    @property
    def targets(self) -> list[str]:
        """Naming the plans makes a changed study, whose plan is missing, rebuild all that follows from it."""
        files = [*map(self.plan, self.studies), *map(self.suite_plan, self.suites)]
        files += [str(self.out / name / "report.html") for name in (*self.studies, *self.suites)]
        files += [str(self.out / name / part) for name in self.studies for part in ("results.nc", "tables", "figures")]
        return files + [
            str(self.out / name / "published.csv") for name, suite in self.suites.items() if suite["published"]
        ]

    def ranks(self, study: str) -> int:
        entry = self.studies[study]
        most, is_fixed = int(self.settings.get("ranks", self.cores)), "ranks" in self.settings or not self.thrifty
        tiles, seconds = entry["tiles"] // entry["jobs"], entry["seconds"] / entry["jobs"]
        if is_fixed:
            return ranks_for(most, tiles, math.inf)
        # Short jobs of several studies run side by side, since a job of one rank starts at once.
        share = entry["seconds"] / sum(each["seconds"] for each in self.studies.values())
        return ranks_for(min(most, math.ceil(max(most * share, seconds / SHORT_SECONDS))), tiles, seconds)

    def launch(self, study: str) -> str:
        return launch_command(
            self.settings.get("launcher", LAUNCHER), self.ranks(study), self.settings.get("libmpi", "")
        )

    def minutes(self, stage: str) -> Callable[[Any, int], int]:
        """A job's time limit, from the plan's estimate. It doubles with each attempt."""

        def request(wildcards: Any, attempt: int) -> int:
            entry = self.studies[wildcards.study]
            if stage == "simulate":
                seconds = entry["seconds"] / entry["jobs"] / self.ranks(wildcards.study)
            elif stage == "pristine":
                seconds = entry["pristine_seconds"]
            else:
                seconds = COMPILING + entry["further_seconds"] + 1e-6 * entry["cells"] * (entry["batches"] + 50)
            return math.ceil((SAFETY * seconds / 60 + 4) * 2 ** (attempt - 1))

        return request

    def megabytes(self, stage: str) -> Callable[[Any, int], int]:
        """A rank's or a job's memory. It grows by half with each attempt."""

        def request(wildcards: Any, attempt: int) -> int:
            entry = self.studies[wildcards.study]
            grows = (
                entry.get("years", 0) / 1000
                if stage == "simulate"
                else 1000 + 1e-6 * entry["cells"] * (1200 + 24 * entry["batches"])
            )
            return math.ceil((600 + grows) * 1.5 ** (attempt - 1))

        return request


def _schedule_from(config: Mapping[str, Any]) -> Any:
    """For `snakemake --config study=...`. `crabmse run` has made its schedule already."""
    from crabmse.inputs.resolve import parse_changes
    from crabmse.inputs.targets import load_targets
    from crabmse.workflow.schedule import checked_schedule

    def listed(value: Any) -> list[str]:
        return [str(each) for each in (value if isinstance(value, list) else [value])]

    changes = config.get("set") or []
    changes = (
        [f"{key}={json.dumps(value)}" for key, value in changes.items()]
        if isinstance(changes, dict)
        else listed(changes)
    )
    try:
        store = Path(".snakemake", "crabmse")
        return checked_schedule(
            load_targets(listed(config["study"]), parse_changes(changes)), store, float(config["job_seconds"])
        )[0]
    except InputError as error:
        print(f"crabmse: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would wrap any exception in a traceback
