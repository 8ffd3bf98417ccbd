"""Studies that could give a wrong answer that looks right."""

import json

import numpy as np
import pytest
from conftest import write_study

import crabmse
from crabmse.inputs.outputs import Table
from crabmse.report.findings import Findings
from crabmse.report.tables import make_table
from crabmse.report.verdict import verdict

DOOMED = {"years": 2000, "parameters": {"harvest_rate": 0.3, "threshold": 6600, "handling_mortality": [0, 0.9]}}


def rule_study(folder, source, **parameters):
    (folder / "mine.py").write_text(source)
    return write_study(folder, rule="mine.py:rule", parameters=parameters)


def extended(folder, text):
    (folder / "stock.yaml").write_text(f"extends: golden-king-crab\n{text}")
    return folder / "stock.yaml"


def test_a_stocks_parameter_is_no_choice_though_the_rule_reads_it(simulate, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def rule(stock, male_mortality, g):\n    return g * male_mortality * stock.legal_biomass"
    )
    results = simulate(rule="mine.py:rule", parameters={"male_mortality": [0.2, 0.3], "g": [0.5, 1]})
    assert crabmse.decide(results).score.dims == ("g",)


def test_a_rules_argument_cannot_move_the_risk_limit(tmp_path):
    with pytest.raises(crabmse.InputError, match="Rename the argument"):
        crabmse.load(rule_study(tmp_path, "def rule(stock, limit):\n    return limit", limit=2000))


def test_set_reaches_a_parameter_named_like_a_key(tmp_path):
    study = rule_study(tmp_path, "def rule(stock, window, rate=0.1):\n    return rate * window", window=3)
    assert crabmse.load(study, rate=0.05, window=5).spec.parameters == {"rate": 0.05, "window": 5}


def test_a_lone_strategy_is_judged_where_it_collapses_too(simulate):
    results = simulate(**DOOMED)
    answer = crabmse.decide(results)
    assert (answer.feasible.item(), answer.collapse_probability.item() >= 0.5) == (False, True)
    assert "usually collapses" in verdict(Findings(results))[0]


def test_stated_limits_hold_where_every_strategy_collapses(simulate):
    results = simulate(years=2000, parameters=DOOMED["parameters"] | {"harvest_rate": [0.25, 0.3], "legal_cap": 0.6})
    assert crabmse.decide(results).attrs["hopeless_scenarios"] == 1
    assert not crabmse.decide(results, at_most={"collapse_probability": 0.4}).feasible.any()
    best = make_table(results, Table(values=["closed"], best={"of": ["mean_yield"], "over": ["harvest_rate"]}), "t")
    assert best["Handling mortality (%)"].tolist() == [0]


def test_a_parameter_that_masks_an_option_is_warned_of(simulate):
    results = simulate(parameters={"harvest_rate": 0.1, "male_mortality": 0.2, "mortality_scenario": ["A", "B"]})
    assert json.loads(results.attrs["warnings"]) == [
        "The study sets male_mortality itself, so mortality_scenario does not change it."
    ]


def test_crab_die_naturally_while_a_fixed_catch_is_taken(tmp_path):
    def points(last):
        steps = (
            "{measure: {legal_males: total(legal)}}, manage, {fish: {fleets: [pot, groundfish], method: instantaneous}}"
        )
        measure = "{measure: {spawning_biomass: total(is_mature * weight), mature_males: total(is_mature)}}"
        text = f"fleets: {{trawl: {{catch: 0}}}}\ncalendar: [{steps}, {measure}, {last}, molt, recruit]"
        return crabmse.reference_points(extended(tmp_path, text)).b_msy.item()

    together = points("{fish: {fleets: [trawl], method: instantaneous, duration: 1}}")
    assert together == pytest.approx(points("{die: 1}, {fish: {fleets: [trawl]}}"))


def test_a_fleet_that_never_fishes_is_refused(tmp_path):
    with pytest.raises(crabmse.InputError, match="fleets.trawl: never fishes"):
        crabmse.reference_points(extended(tmp_path, "fleets: {trawl: {effort: 0.2}}"))


def test_f01_treats_a_harvest_rate_as_one():
    results = crabmse.per_recruit("bristol-bay-male-cohort", effort={"from": 0, "to": 0.6, "step": 0.02})
    f = -np.log1p(-results.effort.values)
    slope = np.gradient(results.yield_per_recruit.values, f, edge_order=2)
    assert np.interp(-np.log1p(-results.rate_at_tenth_slope.item()), f, slope) == pytest.approx(0.1 * slope[0])


def test_per_recruit_refuses_a_threshold_in_tonnes():
    with pytest.raises(crabmse.InputError, match="depends on the size of the stock"):
        crabmse.per_recruit("bristol-bay-male-cohort", "threshold-rate-cap", harvest_rate=0.1, threshold=6600)


def test_sorted_and_narrowed_results_keep_their_own_runs(simulate):
    results = simulate(parameters={"harvest_rate": [0.4, 0.1, 0.2], "handling_mortality": [0, 0.2]})
    for part in (
        results.sortby("harvest_rate").transpose("harvest_rate", ...),
        results.sel(handling_mortality=0.2, harvest_rate=[0.2, 0.4]),
        results.sel(handling_mortality=0.2, harvest_rate=0.1),
    ):
        np.testing.assert_allclose(crabmse.objective(part, 0).objective, part.mean_yield)
    part = results.sel(handling_mortality=0.2).sortby("harvest_rate")
    np.testing.assert_allclose(crabmse.decide(part).score_se, part.mean_yield_se)


def test_a_constant_catch_has_no_spread(simulate, tmp_path):
    (tmp_path / "mine.py").write_text("def rule(stock):\n    return 0.1")
    results = simulate(rule="mine.py:rule", parameters=None, years=60)
    assert (results.sd_yield.item(), results.mean_yield_se.item()) == (0, 0)


def test_per_recruit_counts_one_sexs_catch_and_no_peak_past_the_sweep():
    females, males = (
        crabmse.per_recruit("bristol-bay-red-king", sex=sex, effort=[0, 0.05, 0.1]) for sex in ("female", "male")
    )
    assert not females.yield_per_recruit.any()
    assert np.isnan(males.rate_at_most_yield.item())
