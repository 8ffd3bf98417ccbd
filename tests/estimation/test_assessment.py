"""The assessment, fitted alone: to real and to simulated tables, and to tables that cannot be fitted."""

import json

import lba
import numpy as np
import pandas as pd
import pytest
from conftest import RUNS, crabmse, edit, warnings_of

from crabmse import InputError, api
from crabmse.files import ASSESSMENTS
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

REAL = RUNS.parent / "bristol-bay-lba"
needs_real_tables = pytest.mark.skipif(not REAL.is_dir(), reason=f"no real tables in {REAL}")
pytestmark = pytest.mark.xdist_group("assessment")


def assess(folder, options=None, **changes):
    content = read_yaml(ASSESSMENTS / "bristol-bay-lba.yaml") | changes
    (folder / "assessment.yaml").write_text(to_yaml(content))
    return api.assess(folder / "assessment.yaml", **options or {})


@needs_real_tables
def test_the_real_tables_give_the_departments_estimates_within_seven_percent_but_for_one():
    fit, published = api.assess("bristol-bay-lba", REAL), pd.read_csv(REAL / "published_estimates.csv")
    assert fit.converged and (fit.objectives.values <= [3191.1, 1031.8]).all()
    gaps = {
        name: fit[name] / (1000 * published[name].values) - 1
        for name in ("mature_males", "legal_males", "mature_females")
    }
    misses = {
        (name, int(year)): gap.sel(year=year).item() for name, gap in gaps.items() for year in gap.year[abs(gap) > 0.07]
    }
    assert misses == {("legal_males", 1982): pytest.approx(0.077, abs=0.001)}  # the one known miss: see assessment.md
    assert api.assess("bristol-bay-lba", REAL, last_year=2016).mature_males[-1] == pytest.approx(10_580, rel=0.02)


@needs_real_tables
@pytest.mark.parametrize(("first", "last"), [(None, 1981), (None, 1994), (1985, 2020), (2005, None)])
def test_other_spans_of_the_real_tables_converge(first, last):
    fit = api.assess("bristol-bay-lba", REAL, first_year=first, last_year=last)
    assert fit.converged and fit.peel_converged.all()
    assert fit.year.values[[0, -1]].tolist() == [first or 1972, last or 2022]


def test_with_little_noise_it_recovers_the_truth(tmp_path):
    truth = lba.write_tables(tmp_path, sd=0.002)
    fit = assess(
        tmp_path,
        assume={"survey_sd": 0.002},
        estimate={"male_mortality": {"first": 0.4}, "molting_midpoint": {"first": 120}},
    )
    np.testing.assert_allclose(fit.mature_males, truth, rtol=0.003)
    np.testing.assert_allclose(fit.estimate[:2], [0.18, 144], rtol=0.003)


def test_an_unnoticed_rise_in_mortality_gives_a_positive_retrospective_bias(tmp_path):
    def rho(rise):
        lba.write_tables(tmp_path, rise=rise)
        return api.assess("bristol-bay-lba", tmp_path).mohns_rho.sel(quantity="mature_males").item()

    assert abs(rho(1.0)) < 0.03 < 0.08 < rho(2.5)


def test_a_peel_is_the_fit_that_ends_in_its_year(tmp_path):
    lba.write_tables(tmp_path, rise=2.0)
    peel = api.assess("bristol-bay-lba", tmp_path).retrospective.sel(data_to=2022).dropna("year")
    np.testing.assert_allclose(peel, api.assess("bristol-bay-lba", tmp_path, last_year=2022).mature_males, rtol=1e-3)


def test_periods_and_priors_move_the_estimates(tmp_path):
    lba.write_tables(tmp_path, rise=2.5, sd=0.05)
    by_period = assess(tmp_path, estimate={"male_mortality": {"periods": [2018]}})
    np.testing.assert_allclose(by_period.estimate[:2], [0.18, 0.45], rtol=0.05)
    held = assess(tmp_path, estimate={"male_mortality": {"prior": {"lognormal": {"median": 0.1, "sd": 0.001}}}})
    assert held.estimate[0] == pytest.approx(0.1, rel=0.01)


def test_the_command_writes_a_stock_that_starts_from_the_fit(tmp_path):
    lba.write_tables(tmp_path / "data")
    fit = json.loads(
        crabmse("assess", "bristol-bay-lba", "--data", "data", "--json", "--out", "mine", cwd=tmp_path).stdout
    )
    assert fit["converged"] and fit["year"][-1] == 2025 and fit["objective"] == sum(fit["objectives"].values())
    assert (tmp_path / "mine" / "assessment" / "figures" / "retrospective.png").exists()
    study = load_study(tmp_path / "mine" / "study.yaml", {"yearly": ["mature_males"], "years": 2, "replicates": 1000})
    first = simulate_here(checked_plan(study), tmp_path / "out").isel(year=0, scenario=0, harvest_rate=0)
    assert first.year == 2025
    assert first.yearly_mature_males == pytest.approx(fit["mature_males"][-1], rel=0.005)
    assert first.yearly_mature_males_se * 999**0.5 == pytest.approx(fit["mature_males_se"][-1], rel=0.1)


def test_a_bound_and_a_parameter_without_information_are_named(tmp_path):
    lba.write_tables(tmp_path)
    bounded = assess(tmp_path, estimate={"male_mortality": {"first": 0.05, "max": 0.1}})
    assert "male_mortality is on its bound of 0.1" in warnings_of(bounded)
    for sex in ("males", "females"):
        catch = pd.read_csv(tmp_path / f"catch_{sex}.csv")
        catch.assign(**dict.fromkeys(catch.columns[2:], 0)).to_csv(tmp_path / f"catch_{sex}.csv", index=False)
    unfished = warnings_of(assess(tmp_path, by=None, estimate={"survey_catchability": {}}))
    assert "cannot determine survey_catchability" in unfished and "cannot determine the stock's size" in unfished


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda f: edit(f / "survey_males.csv", "2003,100,", "2003,102,"),
            r"survey_males.csv: row 59: male new from 102 mm is none",
        ),
        (lambda f: edit(f / "survey_males.csv", "2003,100,", "2003,95,"), r"row 59: is a second value"),
        (
            lambda f: edit(f / "survey_males.csv", "2003,100,new,", "2003,100,new,-"),
            r"row 59, column 'numbers'.*negative",
        ),
        (lambda f: edit(f / "survey_males.csv", ",shell,", ",remark,"), r"the column 'shell' is missing"),
        (lambda f: edit(f / "sizes.csv", "male,95,100", "male,90,100"), r"sizes.csv: row 2: 90 to 100 mm is none"),
        (lambda f: edit(f / "years.csv", "2003,0.3,1,1,1\n", ""), r"years.csv: has no row for 2003"),
        (lambda f: (f / "catch_females.csv").write_text("year,lower,dead_discards\n2001,90,1\n"), "no catch for 2002"),
        (lambda f: lba.write_tables(f, years=3), "too little data: 3 of the years"),
    ],
)
def test_a_table_that_cannot_be_fitted_is_refused_by_its_row(tmp_path, change, words):
    lba.write_tables(tmp_path, years=8)
    change(tmp_path)
    with pytest.raises(InputError, match=words):
        api.assess("bristol-bay-lba", tmp_path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"estimate": {"handling_mortality": {}}}, "changes nothing that is fitted"),
        ({"estimate": {"survey_catchability": {}}}, "affects both sexes"),
        ({"estimate": {"mortality": {}}}, "unknown parameter 'mortality'"),
        ({"estimate": {"male_mortality": {"min": 0.3}}}, "starts at 0.18, which is not between"),
        ({"files": {}}, "there is no table for 'survey_by_size'"),
    ],
)
def test_an_assessment_that_cannot_work_is_refused(tmp_path, changes, words):
    lba.write_tables(tmp_path, years=8)
    with pytest.raises(InputError, match=words):
        assess(tmp_path, **changes)
