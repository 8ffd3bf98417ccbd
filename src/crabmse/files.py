"""Where the bundled data and the cache live, and how files are written and fingerprinted."""

import fcntl
import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# A wheel carries the Snakefile and config/ inside the package; a checkout has them at its root.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
STOCKS = BUNDLED / "config" / "stocks"
SUITES = BUNDLED / "config" / "studies"
ASSESSMENTS = BUNDLED / "config" / "assessments"
STRATEGIES = BUNDLED / "config" / "strategies"
RULES = BUNDLED / "config" / "rules"
PROFILES = BUNDLED / "cluster_profiles"
JOB_SECONDS = 600.0  # of one core, in each shard
# The parts of the package that cannot change a simulated number. An edit to any other simulates afresh.
AROUND_THE_ENGINE = {"api.py", "cautions", "cli", "conclusions", "fitting", "gather", "gmacs", "kinds", "parallel.py"}
AROUND_THE_ENGINE |= {"advice", "projects", "report", "tuning.py", "workflow"}


def cache_folder() -> Path:
    """The folder of compiled kernels: $CRABMSE_CACHE, or crabmse/ in the user's cache folder."""
    if chosen := os.environ.get("CRABMSE_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "crabmse"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only once it is whole and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[bool]:
    """Hold a lock that ends with this process, however it ends. Without `wait`, raise BlockingIOError.

    Yields False on a file system that has no locks. Every write there is still a rename of a whole file.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            held = False
        else:
            held = True
        yield held


def fingerprint(*parts: object) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


@cache
def code_fingerprint(*patterns: str) -> str:
    """A hash of the package's own files that match the patterns, so that editing them reruns their work."""
    paths = sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))
    return fingerprint([path.read_text(encoding="utf-8") for path in paths])


def package_fingerprint() -> str:
    return code_fingerprint("**/*.py", "report/assets/*")


@cache
def engine_fingerprint() -> str:
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    return code_fingerprint(*(str(path) for path in files if path.parts[0] not in {*AROUND_THE_ENGINE, "bundled"}))
