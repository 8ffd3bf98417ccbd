"""Each setting reaches the party that it is meant for, whatever other feature is on."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import needs_real_runs, warnings_of, yearly
from features import ASSESSMENT, NUMBERS, STOCK

import crabmse
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay

DATED = {"first_year": 2025}
LOOP = {"assessment": ASSESSMENT}
REAL = {"rule": "federal", "years": 12, "burn_in": 0, "replicates": 32, "parameters": {}}


def test_a_studys_change_of_the_start_scales_a_posteriors_numbers(small):
    columns = {f"numbers_{place}": [each, 2 * each] for place, each in enumerate(NUMBERS, start=1)}
    results = small(posterior={"columns": columns}, replicates=2, parameters={"abundance": [0.25, 1, 2]})
    biomass = np.dot(NUMBERS, STOCK["tables"][0]["weight"])
    np.testing.assert_allclose(yearly(results, "crab")[..., 0], biomass * np.outer([0.25, 1, 2], [1, 2]))


@pytest.mark.parametrize("course", [{"by_year": {1: 0.18, 30: 0.3}}, {"times": 0.18}, {"formula": "0.18 * usual"}])
def test_a_bound_is_on_the_parameter_and_not_on_a_draw_that_multiplies_it(small, course):
    mortality = {"draw": {"lognormal": {"median": 1, "sd": 0.2}}, **course}
    scenarios = {"free": {"m": mortality}, "bounded": {"m": mortality | {"max": 0.5}}}
    free, bounded = yearly(small(scenarios=scenarios, yearly=["m"], replicates=64), "m")
    assert np.array_equal(bounded, np.minimum(free, 0.5))
    assert np.median(bounded[:, 0]) == pytest.approx(0.18, rel=0.1)


def same_as_plain_numbers(run, first_year, values):
    scenarios = {f"{name} {form}": {name: each} for name, value in values.items()
                 for form, each in (("plain", value), ("step", {"steps": {first_year: value}}))}  # fmt: skip
    results = run(scenarios=scenarios | {"neither": {}})
    yields = results.mean_yield.values
    np.testing.assert_allclose(yields[1:-1:2], yields[:-1:2], rtol=1e-4)
    assert (np.abs(yields[:-1] / yields[-1] - 1) > 0.005).all()
    assert "()" not in warnings_of(results)


def test_a_step_in_the_first_year_is_the_plain_number_to_an_assessment(small):
    values = {"managers_m": 0.35, "size_limit": 105, "survey_sd": 0.9}
    same_as_plain_numbers(lambda **study: small(DATED, **LOOP, **study), 2025, values)


@needs_real_runs
def test_and_to_that_of_st_matthew(simulate, imported):
    study = REAL | {"stock": str(imported("SMBKC")), "assessment": True}
    same_as_plain_numbers(
        lambda **more: simulate(**study, **more), 2024, {"managers_natural_mortality": 0.3, "size_limit": 105}
    )


def test_a_step_in_the_first_year_moves_a_limit_that_follows_nature(small):
    scenarios = {"plain": {"m": 0.35}, "step": {"m": {"steps": {1: 0.35}}}, "neither": {}}
    plain, step, neither = small(scenarios=scenarios, reference_points_for={"limit": "nature"}).limit_biomass.values
    assert step == pytest.approx(plain) and plain < neither


def test_a_fit_uses_a_course_in_its_stock(small, tmp_path):
    truth = small(DATED, years=16, replicates=1, parameters={"abc_share": 1})
    years, crab = truth.year.values, truth.yearly_crab.values
    halved = np.where(years >= 2033, 0.5, 1)
    pd.DataFrame({"year": years, "survey": halved * crab}).to_csv(tmp_path / "survey.csv", index=False)
    pd.DataFrame({"year": years, "catch": truth.yearly_yield.values}).to_csv(tmp_path / "catch.csv", index=False)
    stock = overlay(STOCK, {"parameters": {"q": {"usual": 1, "steps": {2033: 0.5, 2050: 0.7}}, "survey_sd": 0.02}})
    (tmp_path / "stepped.yaml").write_text(to_yaml(stock))
    files = {"survey": "survey.csv", "catch": "catch.csv"}
    assessment = ASSESSMENT | {"stock": "stepped.yaml", "fitted": ["survey"], "files": files}
    (tmp_path / "fit.yaml").write_text(to_yaml(assessment))
    fit = crabmse.assess(tmp_path / "fit.yaml", peels=0, out=tmp_path / "out")
    np.testing.assert_allclose(fit.crab.sel(year=years), crab, rtol=0.03)
    written = crabmse.load(tmp_path / "out" / "study.yaml").stock().parameters["q"]
    assert (written.usual, written.steps[2050]) == (0.5, 0.7)


def test_the_note_says_what_the_assessment_was_told(small):
    def run(basis):
        return small(**LOOP, parameters={"m": 0.45}, reference_points_for={"managers": basis})

    told, untold = run("nature"), run("assessed")
    assert abs(told.estimate_bias) < 0.1 < 0.2 < untold.estimate_bias
    assert "Managers and their assessment are taken to know the study's changes to the stock (m)" in warnings_of(told)
    assert "does not have nature's values" not in warnings_of(told) and "its stock's file" not in warnings_of(told)
    assert "The assessment does not have nature's values of m." in warnings_of(untold)
    table = json.loads(untold.attrs["knowledge"])
    assert dict(zip(table["parties"], table["rows"][0]["takes"], strict=True)) == {
        "nature": "0.45",
        "managers": "0.25",
        "the assessment": "0.25",
        "the limit": "0.25",
    }


def test_managers_who_know_each_runs_draw_have_an_assessment_that_does(small):
    study = LOOP | {"replicates": 2, "reference_points_for": {"managers": "nature"}}
    drawn = small(**study, parameters={"q": {"draw": {"table": {"values": [0.5, 2]}}}})
    np.testing.assert_allclose(yearly(drawn, "quota"), yearly(small(**study), "quota"), rtol=1e-4)


def test_a_parameter_named_like_a_word_of_the_file_is_not_taken_for_natures(small):
    """`increment: gamma` is no formula, and so does not make Tier 4's gamma a fact that managers cannot know."""
    edits = {"parameters": {"gamma": 1}, "reference_points": {"f_msy": "gamma * m"}}
    low, high = small(edits, parameters={"gamma": [0.5, 1]}).yearly_quota[:, 0]
    assert low < 0.6 * high


@pytest.mark.parametrize("stock", ["small", pytest.param("SMBKC", marks=needs_real_runs)])
def test_a_dated_stock_starts_as_assessed_whatever_its_history(small, imported, stock):
    study = {"kind": "rebuilding", "yearly": True, "years": 20, "edits": DATED | {"parameters": {"abundance": 0.05}}}
    study |= {} if stock == "small" else {"stock": str(imported(stock))}
    plain, after = small(**study), small(**study, history={"years": 20, "effort": 0.05})
    assert np.array_equal(yearly(after, "spawning_biomass"), yearly(plain, "spawning_biomass"))
    assert after.t_min == plain.t_min > 1


def test_its_history_leads_up_to_that_start_and_gives_way_to_its_real_past(small, tmp_path):
    (tmp_path / "look.py").write_text(
        "def rule(stock, real):\n    return 1e-3 * (stock.past.catch[1] if real else stock.past.survey[1])\n"
    )
    edits = DATED | {"parameters": {"abundance": 0.1, "survey_sd": 0}, "start": {"quota": 77}}
    study = {"rule": "look.py:rule", "parameters": {"real": [0, 1]}}
    results = small(edits, **study, history={"years": 21, "effort": 0.05})
    survey, catch = 1e3 * yearly(results, "quota")[..., 0]
    assert np.mean(survey / yearly(results, "crab")[0, :, 0]) == pytest.approx(1, abs=0.05)
    np.testing.assert_allclose(catch, 77)
    assert "not the stock's real past" in warnings_of(results)
    assert "give the study a `history`" not in warnings_of(small(edits, **study))


@needs_real_runs
def test_a_survey_that_is_the_fisherys_catch_rate_stops_with_the_fishery(with_rule, imported):
    closed = "def rule(stock):\n    return 1e-3 * stock.survey_age * (stock.year > 12)\n"
    study = REAL | {"stock": str(imported("EAG")), "assessment": True, "years": 13, "yearly": ["quota"]}
    del study["rule"]
    assert (1e3 * yearly(with_rule(closed, **study), "quota")[..., -1] >= 12).all()


def test_so_does_any_with_a_condition(small, tmp_path):
    (tmp_path / "shut.py").write_text("def rule(stock):\n    return stock.survey_age * (not 3 <= stock.year <= 6)\n")
    results = small({"data": {"survey": {"when": "not closed"}}}, rule="shut.py:rule")
    assert results.yearly_quota.values[:9].tolist() == [1, 1, 0, 0, 0, 0, 5, 1, 1]


@pytest.mark.parametrize(
    "parameters",
    [{"catchability_multiplier": 0.6}, {"q": [0.7, 1.4]}, {"m": 0.4}, {"q": [0.7, 1.4], "quota_every": [1, 2]}],
)
def test_the_stand_in_agrees_with_the_loop_in_every_cell(small, simulate, tmp_path, parameters):
    """With a long past behind its B_MSY, as an import has. A stand-in's reference points do not follow its errors."""
    assessment = overlay(ASSESSMENT, {"recruitment": {"earlier_years": 1000}})
    study = {"assessment": assessment, "compare_with_stand_in": True, "replicates": 64, "years": 25, "burn_in": 8}
    full = small(**study, parameters=parameters, is_kept=True)
    np.testing.assert_allclose(full.stand_in_mean_yield, full.mean_yield, rtol=0.06)
    written = crabmse.stand_in(full.encoding["source"], tmp_path / "quick")
    assert not crabmse.load(written).spec.assessment


def test_a_stand_in_for_fits_every_third_year_has_the_yearly_autocorrelation(small, tmp_path):
    full = small(**LOOP, parameters={"quota_every": 3, "survey_sd": 0.6}, years=24, replicates=64, is_kept=True)
    written = load_study(crabmse.stand_in(full.encoding["source"], tmp_path / "quick")).spec
    assert (
        0.05
        < written.parameters["stand_in_autocorrelation"] ** 3
        == pytest.approx(full.estimate_autocorrelation.item(), abs=1e-3)
    )


@pytest.mark.parametrize("parameters", [{"quota_every": 3}, {"implementation_bias": 0.3}])
def test_the_most_fishing_that_rebuilds_is_a_constant_and_true_f(small, parameters):
    study = {"kind": "rebuilding", "edits": {"parameters": {"abundance": 0.05}}, "yearly": True}
    assert 0 < small(**study, parameters=parameters).most_effort == small(**study).most_effort


def test_the_note_on_the_catch_is_true_where_some_goes_unreported(small):
    catch = {"count": "landed", "biomass": True, "catchability": "reported"}
    edits = {"parameters": {"reported": 1}, "data": {"catch": catch}}
    said = warnings_of(small(edits, **LOOP, parameters={"reported": 0.6}))
    assert "takes its catch data as exact and whole, though it has the wrong reported" in said
    assert "knows the catch" not in said


def test_a_size_sample_is_unbiased_in_a_class_with_a_tenth_of_a_crab(small, monkeypatch):
    from crabmse.simulate.pausing import PausingRuns

    drawn, read = [], PausingRuns._drawn
    monkeypatch.setattr(PausingRuns, "_drawn", lambda *given: drawn.append((given[1], read(*given))) or drawn[-1][1])
    numbers = {"tables": [STOCK["tables"][0] | {"numbers": [5000, 4990, 10]}]}
    small(numbers, **LOOP, years=1, replicates=40_000, yearly=False)
    shares = np.concatenate([each[:, 0, 2].ravel() for name, each in drawn if name == "survey_sizes"])
    assert shares.mean() == pytest.approx(0.001, rel=0.05)  # three standard errors
    assert shares.var() == pytest.approx(0.001 * 0.999 / 100, rel=0.15)


def test_a_scenario_can_miss_surveys(small, tmp_path):
    (tmp_path / "age.py").write_text("def rule(stock):\n    return 1.0 * stock.survey_age\n")
    results = small(
        DATED, rule="age.py:rule", years=6, scenarios={"all": {}, "gaps": {"missed_years": [2026, 2027, 2029]}}
    )
    assert results.yearly_quota.values.tolist() == [[0] * 6, [0, 1, 2, 0, 1, 0]]


def test_an_assessment_with_priors_on_a_dated_start_is_not_moved_by_a_history(small):
    without, with_one = (small(DATED, **LOOP, history=each) for each in (None, {"years": 10, "effort": 0.5}))
    np.testing.assert_allclose(yearly(with_one, "quota"), yearly(without, "quota"), rtol=1e-6)
    assert "history has no effect" in warnings_of(with_one)


@pytest.mark.parametrize("course", [{"by_year": {1: 0.95, 9: 0.8}}, {"times": 0.95}, {"by_year": {1: 1, 9: 0.5}}])
def test_a_multiplier_is_not_cut_where_the_parameter_is_near_one(small, course):
    drawn = {"draw": {"lognormal": {"median": 1, "sd": 0.2}}, **course}
    scenarios = {"free": {"drawn": drawn}, "bounded": {"drawn": drawn | {"max": 1}}}
    free, bounded = yearly(small(scenarios=scenarios, yearly=["drawn"]), "drawn")
    assert np.array_equal(bounded, np.minimum(free, 1))


def test_managers_are_not_said_to_know_what_only_nature_uses(small):
    results = small(parameters={"error": 0.3}, reference_points_for={"managers": "nature"})
    assert json.loads(results.attrs["knowledge"])["rows"][0]["takes"] == ["0.3", "not used", "not used"]


def test_overfishing_is_judged_under_each_years_size_limit(small):
    limits = {"plain": {"size_limit": 125}, "step": {"size_limit": {"steps": {1: 105, 2: 125}}}}
    results = small(strategies=limits, reference_points_for={"managers": "nature", "limit": "nature"})
    assert not results.overfishing.any()


def test_a_study_that_fixes_a_posteriors_column_moves_its_numbers_from_each_sample(small):
    columns = {f"numbers_{place}": [0.5 * each, 2 * each] for place, each in enumerate(NUMBERS, start=1)}
    posterior = {"columns": columns | {"abundance": [0.5, 2]}}
    results = small(posterior=posterior, replicates=2, parameters={"abundance": 1})
    np.testing.assert_allclose(yearly(results, "crab")[..., 0], np.dot(NUMBERS, STOCK["tables"][0]["weight"]))
