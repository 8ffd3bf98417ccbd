"""What the DAG is to build: each study's fingerprints, jobs and costs. Making it checks every input."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crabmse.conclusions.requests import check_outputs
from crabmse.errors import InputError
from crabmse.files import JOB_SECONDS, fingerprint, package_fingerprint, write_text
from crabmse.inputs.kinds import kind_of
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import StockStudy, Study
from crabmse.inputs.targets import Target
from crabmse.plan.draws import check_draws
from crabmse.plan.estimation_model import estimation_model_of
from crabmse.plan.grid import Grid
from crabmse.plan.shards import Plan

Schedule = dict[str, dict[str, Any]]


def checked_plan(study: Resolved[Study], job_seconds: float = JOB_SECONDS) -> Plan | None:
    """The plan of a simulation. Other kinds of study have none, but their grids are checked all the same."""
    spec = study.spec
    kind_of(spec.kind).check(study)
    if study.simulation is None:
        if isinstance(spec, StockStudy):
            grid = Grid(study.of_kind(StockStudy), spec.own_parameters)
            for index in grid.sample():
                grid.case(index)
        return None
    plan = Plan(study.simulation, job_seconds)
    check_outputs(plan)
    check_draws(plan)
    for case in plan.sampled:
        estimation_model_of(plan.study, case)
    return plan


def checked_schedule(targets: Sequence[Target], store: Path, job_seconds: float) -> tuple[Schedule, dict[str, Plan]]:
    """Also returns the simulations' plans, by folder.

    Each resolved study is kept in `store` under its fingerprint, so later edits cannot reach a running job.
    """
    if not job_seconds > 0:
        raise InputError("job_seconds must be above zero.")
    plans = {study: checked_plan(study, job_seconds) for target in targets for study in target.studies}
    by_folder = {}
    schedule: Schedule = {"studies": {}, "suites": {}}
    for target in targets:
        folders = [f"{target.name}/{study.name}" if target.suite else study.name for study in target.studies]
        for folder, study in zip(folders, target.studies, strict=True):
            schedule["studies"][folder] = _entry(study, plans[study], job_seconds, store)
            if plan := plans[study]:
                by_folder[folder] = plan
        if target.suite:
            suite = {
                "title": target.suite.title or target.name,
                "description": target.suite.description,
                "studies": folders,
            }
            published = any(study.spec.published for study in target.studies)
            schedule["suites"][target.name] = {"studies": folders, "published": published, **_stored(suite, store)}
    return schedule, by_folder


def _stored(record: dict[str, Any], store: Path) -> dict[str, str]:
    stamp = fingerprint(record, package_fingerprint())
    if not (store / f"{stamp}.json").exists():
        write_text(store / f"{stamp}.json", json.dumps(record))
    return {"stamp": stamp, "request": str(store / f"{stamp}.json")}


def _entry(study: Resolved[Study], plan: Plan | None, job_seconds: float, store: Path) -> dict[str, Any]:
    entry: dict[str, Any] = {"jobs": 0, "pristine": None, "shards": None, "cells": 1, "batches": 1, "seconds": 0.0}
    if plan:
        entry = {
            "jobs": plan.layout.jobs,
            "tiles": plan.layout.tiles,
            "shards": plan.fingerprint,
            "pristine": plan.pristine_fingerprint if plan.pristine else None,
            "cells": plan.grid.cells,
            "batches": plan.stored_batches(plan.layout.batches),
            "seconds": plan.seconds,
            "pristine_seconds": plan.pristine_seconds,
            "years": plan.spec.years,
        }
    if further := kind_of(study.spec.kind).further_seconds(study, plan):
        entry["further_seconds"] = further
    record = {"resolved": study.to_dict(), "origin": study.origin.rpartition("/")[2], "job_seconds": job_seconds}
    return entry | _stored(record | {"shards": entry["shards"], "pristine": entry["pristine"]}, store)
