"""Rebuilding studies, against a stock whose path is known and against a published analysis."""

import numpy as np
import pandas as pd
import pytest
from conftest import RUNS

from crabmse import InputError, decide
from crabmse.conclusions.rebuilding import MEANINGS, crossing, is_rebuilt, longest_time

# One class. Without fishing it goes 100, 280, 424 and so on up to 1,000 t.
STOCK = """
title: One class
first_year: 2030
tables: [sizes.csv]
natural_mortality: {rate: -log(0.8)}
growth: {molt_probability: 0, mean: 15, variance: 12}
recruitment: {curve: 200 + 0 * spawners, lag: 1, sizes: 1}
fleets: {pot: {share: 1, selectivity: 1, retention: 1}}
calendar:
  - measure: {spawning_biomass: total(weight)}
  - manage
  - fish: {fleets: [pot], method: rate}
  - die: 1
  - molt
  - recruit
observation: {estimates: {spawning_biomass: spawning_biomass}}
start: {numbers: 100}
limit: 300
"""


def path(rate, years=40):
    biomass = [100.0]
    while len(biomass) < years:
        biomass.append(0.8 * (1 - rate) * biomass[-1] + 200)
    return np.array(biomass)


@pytest.fixture
def rebuild(simulate, tmp_path):
    (tmp_path / "stock.yaml").write_text(STOCK)
    (tmp_path / "sizes.csv").write_text("sex,lower,upper,weight,is_mature\nmale,100,110,1,1\n")
    study = {"kind": "rebuilding", "stock": "stock.yaml", "rule": "constant-effort", "years": 40, "burn_in": 0}
    study |= {"replicates": 16, "target": 700, "parameters": {"constant_effort": [0, 0.05, 0.2]}}
    return lambda **changes: simulate(**study | changes)


def test_the_times_the_catch_and_the_most_fishing_are_those_worked_by_hand(rebuild):
    results = rebuild()
    first = [2030 + np.argmax(path(rate) >= 700) for rate in (0, 0.05)]
    assert results.rebuilt_year.sel(meaning="one year at the target").values.tolist() == [*first, np.inf]
    assert results.rebuilt_year.sel(meaning="two years in a row").values.tolist() == [
        first[0] + 1,
        first[1] + 1,
        np.inf,
    ]
    assert (results.t_min, results.t_max, results.target_year) == (first[0] - 2029, 10, 2039)
    assert float(results.generation_time) == pytest.approx(1 + 0.8 / 0.2, rel=0.01)
    catches = np.array([rate * path(rate)[:10].sum() for rate in (0, 0.05, 0.2)])
    np.testing.assert_allclose(results.catch_given_up, catches.max() - catches, atol=1e-6)
    most = float(results.most_effort)
    assert path(most)[9] >= 700 > path(1.04 * most)[9]
    assert decide(results).feasible.values.tolist() == [True, True, False]


def test_a_higher_target_or_an_earlier_year_allows_less(rebuild):
    slow = rebuild(target=950)
    assert slow.t_min == 1 + np.argmax(path(0) >= 950) > 10 and slow.t_max == slow.t_min + 5
    assert np.isnan(rebuild(by=2033).most_effort) and np.isinf(rebuild(target=1001).t_min)


def test_a_second_probability_is_refused(rebuild):
    with pytest.raises(InputError, match="differs from `probability`"):
        rebuild(decision={"at_least": {"chance_by_target": 0.75}})


def test_t_min_has_no_bycatch_whatever_the_study_sets(rebuild, tmp_path):
    (tmp_path / "trawled.yaml").write_text(
        "extends: stock.yaml\nfleets: {trawl: {effort: 0.02}}\n"
        + STOCK[STOCK.index("calendar") :].replace("[pot]", "[pot, trawl]")
    )
    results = rebuild(stock="trawled.yaml", parameters={"constant_effort": 0, "bycatch_multiplier": [1, 5]})
    assert (results.t_min == 1 + np.argmax(path(0) >= 700)).all()
    assert results.rebuilt_year.sel(bycatch_multiplier=5)[0] == 2030 + np.argmax(path(0.1) >= 700)


def test_each_meaning_of_rebuilt():
    status = np.array([0.5, 1, 0.9, 1.1, 1.2, 0.8])
    found = ["".join("01"[int(each)] for each in is_rebuilt(status, meaning)) for meaning in MEANINGS.values()]
    assert found == ["011111", "000011", "010110", "000010"]
    assert crossing(np.array([0.1, 0.4, 0.8]), 0.5) == pytest.approx(2.25)
    assert longest_time(np.array([10, 11]), np.array([14.2, 14.2])).tolist() == [10, 25]


@pytest.mark.skipif(not (RUNS.parent / "st-matthew-2019").is_dir(), reason="GMACS's own projections are not at hand")
def test_st_matthew_is_within_five_points_of_gmacs_in_every_year(simulate):
    study = {"kind": "rebuilding", "stock": "st-matthew-blue-king", "rule": "no-fishing", "years": 50, "burn_in": 0}
    results = simulate(**study, replicates=4000, parameters={"projection": [1, 4, 5]})
    theirs = pd.read_csv(RUNS.parent / "st-matthew-2019" / "share_at_b_msy.csv").pivot(
        index="projection", columns="year"
    )
    ours = results.chance_rebuilt.sel(meaning="at the target in that year")
    np.testing.assert_allclose(ours, theirs.no_fishing.loc[[1, 4, 5]], atol=0.05)
