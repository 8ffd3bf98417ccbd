"""Repeat a results folder from the record inside it, and compare."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from crabmse.errors import InputError
from crabmse.gather.dataset import open_results
from crabmse.workflow.run import run

ROUNDING = {"double": 1e-9, "single": 1e-5}


class Verdict(NamedTuple):
    study: str
    matches: bool
    words: str


def rerun(folder: Path, out: Path | None, **options: Any) -> Iterator[Verdict]:
    """`folder` holds one study's results or a suite's. It is never written to."""
    records = (
        [folder / "resolved.json"] if (folder / "resolved.json").is_file() else sorted(folder.glob("*/resolved.json"))
    )
    if not records:
        raise InputError(f"{folder}: holds no resolved.json. Give the results folder of a study or a suite.")
    stored = [open_results(record.parent) for record in records]
    if out and any((out / each.attrs["name"]).exists() for each in stored):
        raise InputError(f"--out {out}: already holds these results, so nothing would be rerun. Give a new folder.")
    # Beside the results and not in /tmp, which a cluster's nodes do not share.
    with tempfile.TemporaryDirectory(prefix=".rerun-", dir=Path.cwd() if out is None else None) as scratch:
        dag = run([str(record) for record in records], out or Path(scratch), {}, **options).dag
        for before, name in zip(stored, dag.studies, strict=True):
            yield Verdict(name, *_compared(before, open_results(dag.out / name)))


def _compared(before: xr.Dataset, after: xr.Dataset) -> tuple[bool, str]:
    old, new = (json.loads(each.attrs["versions"]) for each in (before, after))
    changed = ", ".join(f"{name} {old[name]} is now {new.get(name)}" for name in old if old[name] != new.get(name))
    versions = f" Versions differ: {changed}." if changed else ""
    differing = [
        str(name)
        for name in before.variables
        if name not in after.variables or not before[name].variable.equals(after[name].variable)
    ]
    if not differing:
        return True, f"matches to the bit.{versions}"

    rounding = ROUNDING[before.attrs.get("arithmetic", "double")]

    def near(name: str) -> bool:
        alike = name in after.variables and before[name].shape == after[name].shape and before[name].dtype.kind == "f"
        size = np.abs(np.nan_to_num(before[name.removesuffix("_se")].values, posinf=0)).max() if alike else 0
        return alike and np.allclose(before[name], after[name], rtol=rounding, atol=rounding * size, equal_nan=True)

    if far := [name for name in differing if not near(name)]:
        return False, f"DIFFERS in {', '.join(far[:6])}{' and others' if len(far) > 6 else ''}.{versions}"
    return True, f"matches within rounding ({rounding:g}) but not to the bit, as on another kind of CPU.{versions}"
