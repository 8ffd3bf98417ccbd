import json

import numpy as np
import pytest
from conftest import write_study, yearly
from hypothesis import given
from hypothesis import strategies as st

import crabmse
from crabmse.conclusions.decision import cannot_be_told_apart, pareto_front
from crabmse.conclusions.economics import break_even_year

RATES = {"threshold": 11000, "harvest_rate": [0.05, 0.15, 0.25, 0.35]}


def tied(runs):
    others = (runs.sum(axis=1, keepdims=True) - runs) / (runs.shape[1] - 1)
    return cannot_be_told_apart(runs.mean(axis=1), others, 0.95)


@pytest.mark.parametrize("strategies", [2, 30])
def test_the_tied_set_holds_the_truly_best_at_the_stated_rate(strategies):
    """The hardest case: every rival is as good as the best. Shared noise is 30 times that of a difference."""
    random = np.random.default_rng(1)
    kept = np.array([tied(30 * random.normal(size=20) + random.normal(size=(strategies, 20)))[0] for _ in range(2000)])
    assert 0.95 - 2 * np.sqrt(0.05 * 0.95 / 2000) <= kept.mean() < 0.995


def test_pairing_separates_what_unpaired_errors_could_not():
    random = np.random.default_rng(2)
    runs = 30 * random.normal(size=50) + random.normal(size=(3, 50)) + np.array([[2], [2], [0]])
    assert tied(runs).tolist() == [True, True, False]


@given(st.lists(st.tuples(*[st.integers(0, 5)] * 3), min_size=1, max_size=40))
def test_the_pareto_front_is_what_nothing_beats(rows):
    costs = np.array(rows, float)
    beaten = [((costs <= row).all(axis=1) & (costs < row).any(axis=1)).any() for row in costs]
    assert (pareto_front(costs) == ~np.array(beaten)).all()


def test_robustness_follows_from_the_table_of_scores(simulate):
    results = simulate(parameters=RATES | {"handling_mortality": [0, 0.3]}, replicates=30, yearly=True)
    answer, score = crabmse.decide(results, weights={"handling_mortality": {0: 1, 0.3: 3}}), results.mean_yield.values
    np.testing.assert_allclose(answer.score, [0.25, 0.75] @ score)
    np.testing.assert_allclose(answer.worst_case, score.min(axis=0))
    np.testing.assert_allclose(answer.max_regret, (score.max(axis=1, keepdims=True) - score).max(axis=0))
    by_run = np.tensordot([0.25, 0.75], yearly(results, "yield")[..., 50:].mean(axis=2).reshape(2, 4, 30), 1)
    paired = (by_run - by_run[answer.score.values.argmax()]).std(axis=1, ddof=1) / np.sqrt(30)
    np.testing.assert_allclose(answer.shortfall_se, paired, atol=1e-8)


def test_risk_limits_and_collapse_rule_strategies_out(simulate):
    results = simulate(parameters=RATES, replicates=30)
    limit = float(results.prob1[1] + results.prob1[2]) / 2
    assert crabmse.decide(results, at_most={"prob1": limit}).feasible.values.tolist() == [True, True, False, False]
    doomed = simulate(
        parameters={"harvest_rate": [0.02, 0.4], "handling_mortality": 0.5}, until_collapse=True, years=400, burn_in=0
    )
    assert doomed.mean_yield[1] > doomed.mean_yield[0]
    assert crabmse.decide(doomed).score_rank.fillna(0).values.tolist() == [1, 0]


def test_the_replicates_said_to_be_needed_give_the_precision(simulate):
    needed = int(crabmse.decide(simulate(parameters=RATES, replicates=200), precision=0.003).replicates_needed)
    answer = crabmse.decide(simulate(parameters=RATES, replicates=needed))
    assert float(1.96 * answer.score_se[answer.score.values.argmax()] / answer.score.max()) == pytest.approx(
        0.003, rel=0.15
    )


def test_the_objective_can_be_had_for_any_weight(simulate):
    results, direct = simulate(), simulate(sd_weight=0.2)
    np.testing.assert_allclose(crabmse.objective(results, 0.2).objective_se, direct.objective_se)


def test_break_even_is_when_the_lead_lasts():
    assert break_even_year(np.array([[-2, 1, -1, 3, 4], [1, 1, 1, 1, 1], [-1, 2, 2, 2, 0]])).tolist() == [4, 1, np.inf]


def test_present_values_follow_from_the_catches(simulate):
    economics = {
        "price": 20,
        "recovery": 0.5,
        "interest_rates": [0, "7%"],
        "baseline": {"harvest_rate": 0.25},
        "other_prices": [18],
    }
    results = simulate(parameters=RATES, economics=economics, years=40, burn_in=0, replicates=50)
    worth = np.cumsum(yearly(results, "yield") * 1000 * 0.5 / 1.07 ** np.arange(40), axis=2) / 1e6
    at, net = results.sel(interest_rate=0.07, harvest_rate=0.15), 18 * worth[1] - 20 * worth[2]
    assert float(at.present_value) == pytest.approx(20 * worth[1, :, -1].mean())
    assert float(at.net_present_value.sel(price=18)) == pytest.approx(net[:, -1].mean())
    assert float(at.net_present_value_se.sel(price=18)) == pytest.approx(net[:, -1].std(ddof=1) / np.sqrt(50))
    assert float(at.break_even_probability.sel(price=18)) == (net > 0).any(axis=1).mean()
    assert np.isposinf(results.break_even_year.sel(harvest_rate=0.05)).all()


def test_ranks_and_variance_shares(simulate):
    ranks = {
        "across": "harvest_rate",
        "groups": {"safety": ["prob1", "mean_spawning_biomass"]},
        "higher": ["mean_spawning_biomass"],
    }
    shares = {"of": ["mean_spawning_biomass"], "among": ["recruitment_sd", "measurement_error"]}
    factors = {"recruitment_sd": [0.2, 0.5, 0.7], "measurement_error": [0, 0.3]}
    results = simulate(
        parameters={"harvest_rate": [0, 0.1, 0.2], "limit": 0} | factors, ranks=ranks, variance_shares=shares
    )
    assert (results.safety_mean_rank == [1, 1.5, 2]).all()
    # Without fishing, measurement error can explain nothing.
    np.testing.assert_allclose(results.mean_spawning_biomass_main_share.sel(harvest_rate=0), [1, 0], atol=1e-12)
    assert (results.mean_spawning_biomass_total_share >= results.mean_spawning_biomass_main_share - 1e-12).all()


TUNED = {"years": 120, "burn_in": 20, "replicates": 64, "decision": {"at_most": {"prob1": 0.03}}}


def test_tuning_does_as_well_as_a_dense_grid_in_every_scenario(simulate, tmp_path):
    ranges = {
        "harvest_rate": {"from": 0.05, "to": 0.4, "step": 0.005},
        "threshold": {"from": 0, "to": 30000, "step": 500},
    }
    parameters = ranges | {"handling_mortality": [0.1, 0.4]}
    dense = crabmse.decide(simulate(parameters=parameters, **TUNED))
    answer = crabmse.tune(write_study(tmp_path, parameters=parameters, **TUNED))
    assert answer.feasible
    assert answer.search_score >= 0.998 * dense.score.where(dense.feasible).max()
    again = simulate(parameters=parameters | json.loads(answer.tuned), **TUNED)
    assert again.prob1.max() <= 0.03
    assert float(again.mean_yield.mean()) == pytest.approx(answer.search_score)
    assert float(answer.score) != answer.search_score
    assert json.loads(answer.study)["seed"] != 7


def test_tuning_says_when_nothing_is_feasible(tmp_path):
    from conftest import crabmse as command

    path = write_study(tmp_path, parameters={"harvest_rate": [0.3, 0.4], "limit": 40000}, years=60, burn_in=0)
    assert (
        "no setting in the ranges meets the risk limits"
        in command("tune", path, "--at-most", "prob3=1%", expect=1).stderr
    )


def test_of_strategies_with_the_same_score_the_first_are_the_rivals():
    left_out = np.random.default_rng(0).normal(size=(40, 8))
    left_out[-1] = left_out[20]  # so only that one could beat it
    score = np.append(np.ones(39), 0.99)
    assert cannot_be_told_apart(score, left_out, 0.95).all()
    left_out[-1] = left_out[9]
    assert cannot_be_told_apart(score, left_out, 0.95).tolist() == [True] * 39 + [False]


@pytest.mark.parametrize(
    ("changes", "words"), [({"y": "threshold"}, "both 'threshold'"), ({"at": {"threshold": 6600}}, "no dimension here")]
)
def test_a_contour_needs_two_free_axes(simulate, changes, words):
    figure = {"kind": "contour", "x": "threshold", "y": "harvest_rate", "values": ["mean_yield"]} | changes
    with pytest.raises(crabmse.InputError, match=words):
        crabmse.plot(simulate(), **figure)
