"""Data, and rules that remember."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import oracle
import pytest
from conftest import warnings_of, yearly

from crabmse import InputError
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.rule import find_rule
from crabmse.model.observation_model import _sampled

SHORT = {"years": 9, "burn_in": 0, "replicates": 3}


def returning(expression):
    return f"def rule(stock):\n    return {expression}\n"


def stock_with(folder, **keys):
    (folder / "mine.yaml").write_text(to_yaml({"extends": "bristol-bay-red-king", **keys}))
    return "mine.yaml"


def test_a_rule_sees_past_estimates_from_the_history_and_then_the_first_years(with_rule, tmp_path):
    (tmp_path / "past.csv").write_text("year,legal_biomass\n1999,111\n2000,222\n")
    stock = stock_with(tmp_path, past="past.csv", first_year=2001, parameters={"measurement_error": 0})
    results = with_rule(
        returning("0.01 * stock.past.legal_biomass[3]"), stock=stock, yearly=["quota", "legal_biomass"], **SHORT
    )
    legal, recalled = yearly(results, "legal_biomass")[0], 100 * yearly(results, "quota")[0]
    np.testing.assert_allclose(recalled[:, :3], [[first, 111, 222] for first in legal[:, 0]])
    np.testing.assert_allclose(recalled[:, 3:], legal[:, :-3])
    assert "looks back further than the stock's history" in warnings_of(results)


def test_a_rule_sees_past_catch_and_cpue_by_any_index(with_rule, tmp_path):
    source = (
        "def rule(stock):\n    back = 1 + int(stock.year > 4)\n    return 0.5 * stock.past.catch[back] + 0.01 * "
        "stock.cpue\n"
    )
    results = with_rule(source, stock=stock_with(tmp_path, start={"quota": 1000}), yearly=["quota"], **SHORT)
    catch, effort, quota = (yearly(results, name)[0] for name in ("yield", "effort", "quota"))
    recalled = np.hstack([catch[:, :3], catch[:, 2:-2]])
    np.testing.assert_allclose(quota[:, 1:], 0.5 * recalled + 0.01 * (catch / effort)[:, :-1])
    assert (quota[:, 0] > 500).all() and "reads cpue with no error" in warnings_of(results)


def test_a_survey_can_be_biased_rare_missed_and_late(with_rule, tmp_path):
    survey = {
        "selectivity": "legal",
        "sd": 0.3,
        "every": 2,
        "missed_years": [5],
        "lag": 1,
        "catchability": {"by_year": {1: 0.5, 9: 0.9}},
    }
    source = returning("1e-3 * stock.survey + 1000 * stock.survey_age")
    results = with_rule(
        source, stock=stock_with(tmp_path, data={"survey": survey}), yearly=["quota", "legal_biomass"], **SHORT
    )
    errors = np.exp(0.3 * np.array([oracle.normals(7, run, "survey data", 9) for run in range(3)]))
    surveys = np.linspace(0.5, 0.9, 9) * yearly(results, "legal_biomass")[0] * errors
    latest = np.array([1, 1, 3, 3, 3, 3, 7, 7])  # to have arrived, in years 2 to 9
    expected = 1e-3 * surveys[:, latest - 1] + 1000 * (np.arange(2, 10) - latest)
    np.testing.assert_allclose(yearly(results, "quota")[0, :, 1:], expected, rtol=1e-9)


def test_surveys_are_missed_at_their_chance_and_disturb_no_other_stream(with_rule, simulate, tmp_path):
    stock = stock_with(tmp_path, data={"survey": {"missed": 0.25}})
    results = with_rule(returning("1e-9 * (stock.survey_age == 0)"), stock=stock, replicates=32)
    assert results.closed == pytest.approx(0.25, abs=0.015)
    unfished = simulate(rule="no-fishing", parameters={}, replicates=32)
    assert results.mean_spawning_biomass == pytest.approx(unfished.mean_spawning_biomass.item(), rel=1e-9)


def test_a_composition_has_a_multinomials_mean_and_variance():
    shares, normals = np.array([0.02, 0.18, 0.3, 0.5]), np.random.default_rng(1).standard_normal((20_000, 12))
    drawn = np.array([_sampled(shares, 100.0, each[:4], each[4:]) for each in normals])
    np.testing.assert_allclose(drawn.mean(axis=0), shares, rtol=0.02)
    np.testing.assert_allclose(drawn.var(axis=0), shares * (1 - shares) / 100, rtol=0.05)


def test_a_history_is_fished_at_its_effort_and_is_remembered(with_rule, simulate, tmp_path):
    """Without noise, ten years of history and one more are eleven years."""
    calm = {"recruitment_sd": 0, "mortality_scenario": "A", "male_mortality": {"draw": {"lognormal": {"sd": 0.1}}}}
    constant = "from crabmse.rules import Limits\n" + returning("Limits(effort=0.15)")
    whole = with_rule(constant, parameters=calm, yearly=["legal_biomass"], **SHORT | {"years": 11})
    history = {"history": {"years": 10, "effort": 0.15}, "yearly": ["quota", "legal_biomass"]}
    after = with_rule(returning("stock.past.catch[3]"), parameters=calm, **SHORT | history)
    np.testing.assert_allclose(
        yearly(after, "legal_biomass")[..., 0], yearly(whole, "legal_biomass")[..., 10], rtol=1e-12
    )
    np.testing.assert_allclose(yearly(after, "quota")[..., 0], yearly(whole, "yield")[..., 7], rtol=1e-12)


def test_the_index_rule_follows_the_survey_within_its_cap():
    def quota(*surveys, year=2):
        stock = SimpleNamespace(year=year, last_quota=100.0, past=SimpleNamespace(survey=surveys))
        return find_rule("index-ratio", Path()).load()(stock, first_quota=50.0)

    assert [
        quota(12, 10, 9, 10, 11),
        quota(30, 30, 9, 9, 9),
        quota(1, 1, 9, 9, 9),
        quota(*[9] * 5, year=1),
    ] == pytest.approx([110, 120, 80, 50])


def test_the_tier_4_rule_smooths_the_survey_and_ramps():
    def quota(*surveys):
        stock = SimpleNamespace(past=SimpleNamespace(survey=surveys + surveys[-1:] * 20))
        return find_rule("tier-4-survey", Path()).load()(stock, average_survey=1000.0)

    assert (quota(2000.0), quota(550.0), quota(250.0)) == pytest.approx(
        (1500 * (1 - np.exp(-0.18)), 412.5 * (1 - np.exp(-0.09)), 0)
    )
    wobbling = [2000.0 * (1 + 1e-9 * (year % 2)) for year in range(20)]
    golden = (5**0.5 - 1) / 2  # the steady gain, where the two SDs are equal
    assert quota(4000.0, *wobbling) == pytest.approx(quota(2000.0 * 2**golden))


@pytest.mark.parametrize(
    ("rule", "values"), [("index-ratio", {"first_quota": 5000}), ("tier-4-survey", {"average_survey": 40_000})]
)
def test_the_bundled_survey_rules_do_worse_on_a_worse_survey(simulate, rule, values):
    results = simulate(
        rule=rule, parameters=values | {"measurement_error": [0.02, 0.8]}, years=12, burn_in=0, replicates=200
    )
    assert results.catch_variability[1] > 1.1 * results.catch_variability[0]


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("stock.past.catch[-1]", "Remove the minus sign"),
        ("stock.past.katch[1]", "no estimate 'katch'"),
        ("stock.past.catch[int(stock.year)]", "goes back 50 years"),
    ],
)
def test_a_look_back_that_cannot_work_is_explained(with_rule, expression, words):
    with pytest.raises(InputError, match=words):
        with_rule(returning(expression))
