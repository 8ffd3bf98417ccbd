"""A setting that does nothing is named in the first caution, and its cells are no tie."""

import json

import numpy as np
import pytest
from conftest import crabmse as command
from conftest import needs_real_runs, warnings_of, write_study
from features import ASSESSMENT

import crabmse
from crabmse.files import SUITES
from crabmse.report.content import write_tables

HEATWAVE = "where(year >= 2030 and year <= 2031, 4, 1)"


def first_caution(results):
    return json.loads(results.attrs["warnings"])[0]


def report_of(results, folder):
    write_tables(results, folder / "tables", folder / "content.json")
    return json.loads((folder / "content.json").read_text())


@pytest.mark.parametrize("stock", ["example", pytest.param("BBRKC", marks=needs_real_runs)])
def test_a_survey_that_nothing_reads_is_no_tie(simulate, imported, tmp_path, stock):
    study = {"stock": str(imported(stock)), "rule": "federal", "years": 10, "burn_in": 0}
    results = simulate(**study, parameters={"survey_every": [1, 2, 10]})
    report = report_of(results, tmp_path)
    assert report["warnings"][0] == (
        "survey_every has no effect: only data.survey and data.survey_sizes read it, and neither the rule nor any "
        "assessment uses those data."
    )
    assert report["sentences"][2] == "This study compares nothing: survey_every changed nothing."
    assert crabmse.decide(results).tied_with_best.sum() <= 1


def test_beside_a_real_choice_the_idle_dimension_is_no_part_of_the_answer(small, tmp_path):
    decision = {"in_force": {"abc_share": 0.2, "survey_every": 3}}
    results = small(parameters={"abc_share": [0.2, 0.8], "survey_every": [1, 3]}, decision=decision)
    report = report_of(results, tmp_path)
    assert report["sentences"][0] == "Recommended: ABC share 80%."
    assert "cannot be told" not in json.dumps(report).lower().replace("cannot be told from the best", "")
    assert (report["leaders"]["rows"], report["strategies"]) == (2, 2)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"parameters": {"survey_sd": 0.5}}, "survey_sd has no effect: only data.survey reads it"),
        ({"parameters": {"error": 0.3}, "assessment": ASSESSMENT}, "error has no effect: only observation.errors.slip"),
        ({"parameters": {"error": 0.3, "stand_in_sd": 0.2}}, "the stand-in takes the place of that"),
        ({"parameters": {"error": 0.3}, "rule": "no-fishing"}, "the rule reads no estimate that this changes"),
        ({"parameters": {"managers_m": 0.3}, "rule": "no-fishing"}, "managers_m has no effect: nothing that the rule"),
        ({"parameters": {"managers_q": 2}, "assessment": ASSESSMENT | {"assume": {"q": 1}}}, "has its own q"),
        ({"drivers": {"heat": {"by_year": {1: 0, 9: 1}}}}, "heat has no effect: nothing in the stock reads it"),
        ({"posterior": {"columns": {"q": [1, 2]}, "reuse": True}}, "q has no effect"),
        ({"compare_with_stand_in": True}, "compare_with_stand_in has no effect"),
        ({"history": {"years": 3, "effort": 0}, "edits": {"first_year": 2025}}, "history has no effect"),
    ],
)
def test_a_setting_that_reaches_no_result_is_found_before_the_run(small, study, words):
    assert words in first_caution(small(**study))


@pytest.mark.parametrize(
    "study",
    [
        {"parameters": {"survey_sd": 0.15, "survey_every": 1, "measured": 50, "q": 1}, "assessment": ASSESSMENT},
        {"parameters": {"error": 0, "managers_m": 0.25, "lost_below": 2}},
        {"drivers": {"heat": 0.1}, "parameters": {"formula": {"formula": "1 + heat"}}},
        {"rule": ["federal", "index-ratio"], "parameters": {"survey_every": 2, "first_quota": 100}},
    ],
)
def test_one_that_does_is_not_accused_even_at_the_stocks_own_value(small, study):
    assert "no effect" not in warnings_of(small(**study))


def test_an_argument_that_the_rule_never_reads(with_rule):
    source = "def rule(stock, rate, cap=1.0):\n    return rate * stock.legal_biomass\n"
    results = with_rule(source, parameters={"rate": 0.1, "cap": 0.5})
    assert first_caution(results) == "cap has no effect: the rule has it as an argument, but never reads it."


def test_what_only_a_run_can_show(simulate):
    caps = simulate(parameters={"harvest_rate": 0.001, "legal_cap": [0.9, 1]})
    assert first_caution(caps) == "legal_cap has no effect: each of its 2 values gives the same results in this study."
    scenarios = {
        "as assessed": {},
        "hot": {"male_mortality": 0.3},
        "rare": {"male_mortality": {"shock": {"chance": 1e-9, "value": 1}}},
    }
    assert first_caution(simulate(scenarios=scenarios)) == (
        "The difference in male_mortality has no effect: the scenario 'as assessed' has the same results as 'rare'."
    )


def test_check_shows_each_course_and_warns_of_a_heatwave_that_never_fires_or_never_ends(tmp_path):
    courses = {
        "never": {"formula": HEATWAVE},
        "always": {"by_year": {2030: 4, 2031: 4}},
        "two years": {"steps": {2030: 4, 2032: 1}},
    }
    scenarios = {name: {"mortality_multiplier": each} for name, each in courses.items()}
    study = write_study(tmp_path, first_year=2025, years=20, burn_in=0, scenarios=scenarios)
    printed = " ".join(command("check", study).stdout.split())
    for words in (
        "`year` counts from 1. Use `calendar_year`",
        "mortality_multiplier under 'never' has no effect: it stays at its usual 1 in every year from 2025 to 2044",
        "under 'always' is 4 in every year, and not only in those named",
        "(two years) nature: 1 in 2025-2029; 4 in 2030-2031; 1 in 2032-2044 managers, the limit: 1",
    ):
        assert words in printed
    assert "under 'two years'" not in printed


def test_a_tuned_value_that_does_not_matter_is_called_arbitrary(tmp_path, monkeypatch):
    monkeypatch.setattr("crabmse.tuning.ROUNDS", 1)
    monkeypatch.setattr("crabmse.tuning.CANDIDATES", 2)
    study = write_study(tmp_path, parameters={"harvest_rate": [0.001, 0.002], "legal_cap": [0.9, 1]})
    answer = crabmse.tune(study, cores=1)
    assert first_caution(answer).startswith("legal_cap has no effect on the tuned rule")
    assert np.isfinite(answer.harvest_rate)


def test_a_fitted_curve_leaves_the_stocks_own_noise_idle(simulate):
    fitted = str(SUITES / "bristol-bay-refit" / "fits" / "ricker.yaml")
    results = simulate(parameters={"harvest_rate": 0.2, "recruitment": fitted, "recruitment_sd": [0.3, 0.7]})
    assert first_caution(results).startswith("recruitment_sd has no effect: nothing in the stock reads it under")


def test_a_lag_that_only_the_assessment_feels_is_not_accused(small):
    results = small(parameters={"survey_lag": [0, 2]}, assessment=ASSESSMENT)
    assert np.ptp(results.mean_yield.values) > 0 and "no effect" not in warnings_of(results)


def test_a_course_that_acts_only_in_the_history_is_shown_and_not_accused(small):
    results = small(history={"years": 6, "effort": 0.1}, parameters={"m": {"steps": {-4: 0.6, 0: 0.25}, "usual": 0.25}})
    assert "no effect" not in warnings_of(results)
    assert "0.6 in years -4 to -1" in json.loads(results.attrs["knowledge"])["rows"][0]["takes"][0]


def test_strategies_with_the_very_results_of_the_best_are_no_tie(small, tmp_path):
    parameters = {"survey_every": [1, 2, 5], "first_quota": 1}
    results = small(rule=["federal", "index-ratio"], parameters=parameters)
    said = " ".join(report_of(results, tmp_path)["sentences"])
    assert "2 other strategies give the very same results." in said and "cannot be told" not in said
    assert first_caution(results).startswith("survey_every has no effect under the best strategy")
    assert crabmse.decide(results).tied_with_best.sum() == 1


@pytest.mark.parametrize(
    ("course", "words"),
    [
        ({"times": {"by_year": {5: 4, 6: 4}}}, "The factor on m is 4 in every year"),
        ({"steps": {40: 0.5}, "noise": {"sd": 0.1}}, "The step in m has no effect: it comes after the last year, 12."),
    ],
)
def test_a_slip_is_found_beside_other_forms(small, course, words):
    assert words in warnings_of(small(parameters={"m": course}))


def test_one_idle_scenario_gets_one_caution(small):
    results = small({"first_year": 2025}, scenarios={"usual": {}, "heat": {"formula": {"formula": HEATWAVE}}})
    (said,) = [each for each in json.loads(results.attrs["warnings"]) if "no effect" in each]
    assert "under 'heat'" in said and "Use `calendar_year`" in said
