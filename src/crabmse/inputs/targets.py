"""Turn what the user asked to run into checked studies."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from crabmse.errors import InputError, unknown, within
from crabmse.files import SUITES, fingerprint, package_fingerprint
from crabmse.inputs.documents import read_yaml, validate
from crabmse.inputs.resolve import Resolved, load_study
from crabmse.inputs.study import Study, Suite


class Target(NamedTuple):
    name: str
    suite: Suite | None  # None for a single study
    studies: list[Resolved[Study]]


def bundled_suites() -> list[str]:
    return sorted(path.name for path in SUITES.iterdir() if path.is_dir())


def read_suite(folder: Path) -> Suite:
    if not (folder / "suite.yaml").is_file():
        return Suite()
    content = read_yaml(folder / "suite.yaml")
    with within(folder / "suite.yaml"):
        return validate(Suite, content)


def study_files(folder: Path) -> list[Path]:
    """The folder's YAML files, apart from the suite's own, stocks, assessments and recruitment blocks."""
    files = sorted(path for path in folder.iterdir() if path.suffix in (".yaml", ".yml") and path.name[0] != ".")
    return [
        path
        for path in files
        if path.stem != "suite" and not {"calendar", "extends", "curve", "fitted"} & read_yaml(path).keys()
    ]


def locate(name: str) -> Path:
    """A path as given, or else a bundled suite or one of its studies (`suite/study`)."""
    path = Path(name)
    if path.is_file() or (path.is_dir() and (study_files(path) or not (SUITES / name).is_dir())):
        return path
    for bundled in (SUITES / name, SUITES / f"{name}.yaml"):
        if bundled.exists():
            return bundled
    raise InputError(f"{name}: no such file or folder, and {unknown('suite', name, bundled_suites())}")


def load_target(name: str, changes: Mapping[str, Any]) -> Target:
    path = locate(name)
    if path.is_file():
        study = load_study(path, changes)
        target = Target(study.name, None, [study])
    else:
        suite, files = read_suite(path), study_files(path)
        if not files:
            raise InputError(f"{path}: holds no study files (*.yaml). `crabmse new DIR` writes an example.")
        files.sort(key=lambda file: suite.order.index(file.stem) if file.stem in suite.order else len(suite.order))
        target = Target(path.resolve().name, suite, [load_study(file, changes) for file in files])
    for each in (target.name, *(study.name for study in target.studies)):
        if set(each) & set("{}\\/\"'`$%\n") or each.startswith((".", "-")) or not each:
            raise InputError(
                f"{path}: '{each}' names a results folder, so it cannot start with . or - or hold any of "
                f"{{}}\\\"'`$%. Rename it."
            )
    return target


def load_targets(names: Sequence[str], changes: Mapping[str, Any]) -> list[Target]:
    targets = [load_target(name, changes) for name in names]
    for listed in (
        [target.name for target in targets],
        *([study.name for study in target.studies] for target in targets),
    ):
        for name in {each for each in listed if listed.count(each) > 1}:
            raise InputError(f"two studies or suites are named '{name}' and would share a results folder. Rename one.")
    return targets


def identity_of(targets: Sequence[Target]) -> str:
    """Differs wherever anything that a run makes of them could."""
    suites = [(target.name, target.suite and target.suite.model_dump()) for target in targets]
    studies = [study for target in targets for study in target.studies]
    rules = [rule.identity for study in studies for rule in study.rules.values()]
    return fingerprint(suites, [study.to_dict() for study in studies], rules, package_fingerprint())
