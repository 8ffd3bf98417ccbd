"""The bundled studies against the papers, at the tolerances that they state."""

import re

import pandas as pd
import pytest
from conftest import crabmse

from crabmse.analysis.direct import simulate_here
from crabmse.analysis.published import compare
from crabmse.analysis.studies import DIRECT
from crabmse.files import SUITES
from crabmse.inputs.resolve import load_study
from crabmse.workflow.schedule import checked_plan
from crabmse.workflow.targets import bundled_suites, load_target

# For each study, the printed values that it is known to miss. docs/reproductions.md gives the causes.
MISSES = {
    "zheng-1997/current-and-robust": r"longest opening",
    "zheng-1997/pristine": None,
    "zheng-1997/strategies": r"mean yield \(t\) \[handling_mortality 0\]",
    "zheng-2002/table1": r"below MSST|strategy 4",
    "zheng-2002/per-recruit": None,
    "siddeek-2020/base": r"P\(|rank|variability",
    "siddeek-2020/reference-points": r"F35 \[assessment calibrated",
    "kruse-2000/cohort": None,
    "kruse-2000/size-limits": r"catch under 137",
    "kruse-2000/handling-mortality": None,
    "kruse-2000/rebuilding": r"handling_mortality 0.[235]|overtake|first year",
}
NARROWED = {  # to save time
    "zheng-1997/pristine": {"replicates": 16},
    "zheng-2002/table1": {"stock": ["snow-crab"], "tables": {}},
}


def results_of(name, folder):
    study = load_study(SUITES / f"{name}.yaml", NARROWED.get(name))
    plan = checked_plan(study)
    return study, simulate_here(plan, folder) if plan else DIRECT[study.spec.kind](study)


@pytest.mark.parametrize("suite", bundled_suites())
def test_every_bundled_study_is_valid(suite):
    for study in load_target(suite, {}).studies:
        assert (checked_plan(study) is not None) == (study.spec.kind == "simulation")


@pytest.mark.parametrize("name", MISSES)
def test_only_the_known_misses_are_outside_and_each_has_a_cause(name, tmp_path):
    study, results = results_of(name, tmp_path)
    misses = [row for row in compare(results, study) if row.status == "outside"]
    assert not [row for row in misses if not (MISSES[name] and re.search(MISSES[name], row.quantity) and row.note)]
    if name == "zheng-1997/strategies":  # the stated cause of its one miss
        corner = results.sel(threshold=0.5, harvest_rate=0.4, legal_cap=0.8, handling_mortality=0)
        assert corner.mean_quota.item() == pytest.approx(17958, rel=0.01)
    if name == "siddeek-2020/base":
        assert not [row for row in misses if re.match(r"rank of (catch|effort) \[start healthy", row.quantity)]


def test_the_snow_crab_stock_carries_its_calibration(tmp_path):
    study, results = results_of("zheng-2002/calibration", tmp_path)
    for name in results.parameter.values:
        assert study.stocks["snow-crab"].parameters[name] == pytest.approx(
            results.fitted.sel(parameter=name).item(), rel=0.01
        )


def test_a_suite_runs_through_the_dag(tmp_path):
    crabmse("run", "bechtol-2009", "--out", tmp_path)
    published = pd.read_csv(tmp_path / "bechtol-2009" / "published.csv")
    assert list(published) == [
        "source",
        "quantity",
        "published",
        "reproduced",
        "standard_error",
        "tolerance",
        "status",
        "note",
    ]
    assert published[published.status == "outside"].note.str.contains("constrained|not reached").all()
    assert round(published[published.quantity.str.startswith("AICc")].reproduced.min(), 1) == 109.0
    assert "Comparison with published values" in (tmp_path / "bechtol-2009" / "report.html").read_text()
