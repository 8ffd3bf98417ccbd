"""The kinds of study. A study file chooses one with `kind`, and each is the KIND of a file in kinds/."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, NamedTuple

from crabmse.errors import unknown
from crabmse.inputs.cautions import Caution
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.inputs.study import Simulation, Study

KINDS = (
    "simulation",
    "rebuilding",
    "per-recruit",
    "reference-points",
    "rule-shape",
    "recruitment-curves",
    "recruitment-fit",
    "calibration",
    "assessment",
)
SIMULATED = {"simulation": Simulation, "rebuilding": Rebuilding}  # by MPI jobs, which load nothing of kinds/


class StudyKind(NamedTuple):
    keys: type[Study]
    results: Callable[..., Any] | None = None  # from the study, unless its cells are simulated
    adds: Callable[..., Iterable[Caution]] = lambda results, plan, runs: ()  # to a simulation's results
    check: Callable[..., object] = lambda study: None  # before any work starts
    further_seconds: Callable[..., float] = lambda study, plan: 0.0  # of simulating, for its results. They make a job
    figures: Callable[..., dict[str, Any]] = lambda results: {}  # of a study that names none
    tables: Callable[..., dict[str, Any]] = lambda results: {}


def kind_of(name: str) -> StudyKind:
    if name not in KINDS:
        raise unknown("kind", name, KINDS)
    kind: StudyKind = import_module(f"..kinds.{name.replace('-', '_')}", __package__).KIND
    assert kind.results or name in SIMULATED, f"{name} has no `results`, so add its keys to SIMULATED"
    return kind


def keys_of(name: str) -> type[Study]:
    return SIMULATED.get(name) or kind_of(name).keys


def direct_results(study: Any) -> Any:
    """Of a study whose cells are not simulated."""
    results = kind_of(study.spec.kind).results
    assert results is not None
    return results(study)
