"""This year's quota, against the simulations, the state's real quotas and known answers."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, RUNS, crabmse, needs_real_runs, yearly

from crabmse import InputError, api
from crabmse.inputs.resolve import load_study
from crabmse.report.findings import Findings

TABLES = RUNS.parent / "bristol-bay-lba"
DATED = {"first_year": 2025, "start": {"quota": 100}}
pytestmark = pytest.mark.xdist_group("advice")


@pytest.mark.skipif(not TABLES.is_dir(), reason="no real tables")
@pytest.mark.parametrize(
    ("year", "real", "limit"), [(1996, 2250, "first_rate"), (2016, 3841, "second_rate"), (2022, 0, "female_threshold")]
)
def test_the_states_tables_give_its_real_quotas(tmp_path, year, real, limit):
    api.assess("bristol-bay-lba", TABLES, last_year=year, peels=0, out=tmp_path / "stock")
    advice = api.advise(tmp_path / "stock", "state-bristol-bay", replay=True)
    assert (advice.year, advice.closed, advice.limited_by) == (year, not real, limit)
    assert advice.quota == pytest.approx(real, rel=0.05)
    assert "no federal limit applies" in " ".join(advice.warnings)
    assert [each["year"] for each in advice.replay] == list(range(year - 10, year))
    capped = api.advise(tmp_path / "stock", "state-bristol-bay", federal_retained_ofl=1000)
    assert capped.quota == pytest.approx(800 * bool(real))


def test_advice_is_the_first_quota_of_the_simulations_under_every_strategy(small, tmp_path):
    strategies = {
        "plain": {"abc_share": 0.6},
        "less": {"abc_share": 0.6, "quota_multiplier": 0.5},
        "rising": {"abc_share": {"by_year": {2025: 0.2, 2029: 0.6}}},
        "a higher limit": {"abc_share": 0.6, "size_limit": 110},
    }
    results = small(
        DATED, strategies=strategies, years=5, decision={"at_most": {"prob1": 0.5}, "placeholder_limits": True}
    )
    stock = tmp_path / "small.yaml"
    quotas = [api.advise(stock, results=results, strategy=name).quota for name in strategies]
    np.testing.assert_allclose(quotas, yearly(results, "quota")[:, 0, 0], rtol=1e-6)
    np.testing.assert_allclose(quotas[1:3], [quotas[0] / 2, quotas[0] / 3])
    with pytest.raises(InputError, match="placeholders. Give --strategy"):
        api.advise(stock, results=results)
    stock.write_text(stock.read_text().replace("2025", "2027"))
    assert api.advise(stock, results=results, strategy="rising").quota == pytest.approx(quotas[0] * 2 / 3)


def test_fixed_quotas_hold_and_only_fixed_catches_are_exact(small, tmp_path):
    fixed = {"fixed_quotas": {2025: "0.1 million lb"}, "fixed_catches": {2026: 70}}
    results = small(DATED | {"implementation": {"noise": {"sd": 0.2}}}, years=3, **fixed)
    np.testing.assert_allclose(yearly(results, "quota")[0, :, :2] / [45.359237, 70], 1)
    assert yearly(results, "yield")[0, :, 0].std() > 3
    np.testing.assert_allclose(yearly(results, "yield")[0, :, 1], 70, rtol=1e-6)
    advice = api.advise(tmp_path / "small.yaml", results=results)
    assert (advice.quota, advice.limited_by) == (pytest.approx(45.359237), "fixed_quotas")
    with pytest.raises(InputError, match="fixed_quotas.2024: is not among the study's years"):
        small(DATED, fixed_quotas={2024: 5})


def test_a_rule_on_data_takes_the_real_datum_and_says_when_it_has_none(imported, tmp_path):
    (tmp_path / "r.py").write_text("def r(stock, rate=0.1):\n    return min(rate * stock.survey, 2 * stock.last_quota)")
    stock, rule = imported(), f"{tmp_path}/r.py:r"
    given = api.advise(stock, rule, survey=1234, last_quota="1 million lb")
    assert (given.quota, given.limited_by, given.estimates["survey"]) == (pytest.approx(123.4), "rate", 1234)
    assert api.advise(stock, rule, survey=1234, last_quota=10).quota == 20
    warnings = " ".join(api.advise(stock, rule, rate=1).warnings)
    assert "expectation stands in" in warnings and "--set last_quota" in warnings
    assert "survey has no effect" in api.advise(stock, "federal", survey=5).warnings[0]


def test_a_replayed_year_is_an_import_that_starts_then(imported, tmp_path):
    now = api.advise(imported(), "federal", replay=True)
    api.import_gmacs(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "then", first_year=now.year - 2)
    then = api.advise(tmp_path / "then", "federal")
    assert (then.year, then.quota) == (now.replay[-2]["year"], pytest.approx(now.replay[-2]["quota"], rel=1e-6))
    assert "has hindsight" in " ".join(then.warnings)
    assert pd.read_csv(tmp_path / "then" / "history.csv").year.max() == then.year - 1
    assert pd.read_csv(tmp_path / "then" / "later.csv").catch[0] == pytest.approx(now.replay[-2]["catch"])


def test_the_command_prints_json_and_leaves_a_page_beside_the_real_quotas(imported, tmp_path):
    replay = pd.DataFrame(api.advise(imported(), "federal", replay=True).replay)
    replay.assign(quota=replay.quota / 2)[["year", "quota"]].to_csv(tmp_path / "real.csv", index=False)
    printed = json.loads(
        crabmse("advise", imported(), "--rule", "federal", "--data", "real.csv", "--json", cwd=tmp_path).stdout
    )
    assert printed["quota"] == pytest.approx(0.75 * printed["estimates"]["retained_ofl"])
    assert (printed["closed"], printed["limited_by"]) == (False, "abc_share")
    assert "the real quotas were 50% of what the rule gives" in (tmp_path / printed["page"]).read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "give either --rule"),
        ({"rule": "federal", "abc_share": [0.5, 0.6]}, "needs one value"),
        ({"rule": "federal", "abc_shar": 0.5}, "Did you mean 'abc_share'"),
        ({"rule": "federal", "last_quota": -1}, "negative"),
    ],
)
def test_a_bad_request_is_named(imported, arguments, words):
    with pytest.raises(InputError, match=words):
        api.advise(imported(), **arguments)


@needs_real_runs
def test_snow_crab_opens_on_the_mean_and_closes_on_the_reports_b_msy(tmp_path):
    api.import_gmacs(next(RUNS.glob("Snow*")), tmp_path / "snow", strategy="snow")
    advice = api.advise(tmp_path / "snow", "state-snow")
    assert advice.quota / 453.59237 == pytest.approx(3.73, abs=0.005)
    assert api.advise(tmp_path / "snow", "state-snow", average_mature_biomass="921.6 million lb").closed
    cautions = " ".join(each.text for each in load_study(tmp_path / "snow" / "study.yaml").spec.cautions)
    assert "survey's scale" in cautions and "921.6 million lb" in cautions


def test_a_course_in_a_control_the_studys_limit_and_its_reference_points_all_reach_the_advice(small, tmp_path):
    parameters = {"quota_multiplier": {"steps": {2025: 0.2, 2027: 1}}, "limit": 90_000, "managers_m": 0.3}
    results = small(DATED, parameters=parameters, years=3)
    advice = api.advise(tmp_path / "small.yaml", results=results)
    assert advice.quota == pytest.approx(yearly(results, "quota")[0, 0, 0], rel=1e-6)
    assert "UNDER the limit of 90,000 t" in " ".join(advice.findings) and advice.strategy == "federal"
    told = small(DATED, parameters={"m": 0.4}, reference_points_for={"managers": "nature"}, years=3)
    assert Findings(told).today.quota(0) == pytest.approx(yearly(told, "quota")[0, 0, 0], rel=1e-6)


def test_a_rule_that_remembers_gets_the_real_past(imported, tmp_path):
    (tmp_path / "r.py").write_text(
        "def catch(stock):\n    return stock.past.catch[1] + stock.past.catch[2]\n"
        "def mean(stock):\n    return 0.1 * stock.past.legal_biomass[1]\n"
        "def now(stock):\n    return 0.1 * stock.legal_biomass"
    )
    catches, earlier = (
        pd.read_csv(imported() / "replay.csv").catch,
        api.advise(imported(), f"{tmp_path}/r.py:now", replay=True),
    )
    assert api.advise(imported(), f"{tmp_path}/r.py:catch", last_quota=1).quota == pytest.approx(catches[-2:].sum())
    assert api.advise(imported(), f"{tmp_path}/r.py:mean").quota == pytest.approx(earlier.replay[-1]["quota"])
    assert (
        "last_quota has no effect" in api.advise(imported(), "index-ratio", first_quota=100, last_quota=500).warnings[0]
    )
    with pytest.raises(InputError, match="wrong unit"):
        api.advise(imported(), "index-ratio", first_quota=100, survey=2)
