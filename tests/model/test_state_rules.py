"""Alaska's strategies in force: their known answers, their thresholds, and what an import gives them."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import ROOT, RUNS, needs_real_runs, yearly

from crabmse import InputError, import_gmacs, load
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.rule import find_rule
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

MILLION_LB, KG_PER_LB, HAIR = 453.59237, 0.45359237, 1e-9


def quota(rule, estimates, **parameters):
    return find_rule(rule, Path()).load()(SimpleNamespace(**{"retained_ofl": 1e12} | estimates), **parameters)


def bristol_bay(biomass=40.0, males=10_000.0, legal=9000.0, **others):
    counts = {"mature_females": 20_000.0, "mature_males": males, "legal_males": legal}
    weights = {"effective_spawning_biomass": biomass * MILLION_LB, "legal_biomass": legal * 6.7 * KG_PER_LB}
    return quota("state-bristol-bay", counts | weights | others) / MILLION_LB


@pytest.mark.parametrize(
    ("biomass", "males", "females", "printed"),
    [(42.21, 10_180, 2e4, 8.469), (39.78, 7820, 2e4, 6.6), (19.255, 6385, 7426, 0)],
)
def test_bristol_bays_quotas_are_the_departments(biomass, males, females, printed):
    assert bristol_bay(biomass, males, mature_females=females) == pytest.approx(printed, rel=0.01)


@pytest.mark.parametrize(("step", "under", "over"), [(14.5, 0, 0.1), (34.75, 0.1, 0.125), (55, 0.125, 0.15)])
def test_bristol_bays_steps(step, under, over):
    assert [bristol_bay(step - HAIR) / 67, bristol_bay(step + HAIR) / 67] == pytest.approx([under, over])


def test_bristol_bays_females_cap_and_abc():
    assert [bristol_bay(mature_females=each) for each in (8399.9, 8400)] == pytest.approx([0, 0.125 * 67])
    assert [bristol_bay(legal=each) for each in (2400, 2600)] == pytest.approx([1.2 * 6.7, 1.25 * 6.7])
    assert [bristol_bay(retained_ofl=each * MILLION_LB) for each in (10, 11)] == pytest.approx([8, 0.125 * 67])


@pytest.mark.parametrize(
    ("rule", "foot", "rate", "parameters"),
    [
        ("state-golden", 0.25, 0.15, {}),
        ("state-golden", 0.25, 0.2, {"harvest_rate": 0.2}),
        ("state-st-matthew", 0.5, 0.1, {}),
    ],
)
def test_the_king_crab_ramps(rule, foot, rate, parameters):
    def crab(status, legal=1e4, **others):
        seen = {"mature_males": 1000 * status, "legal_males": legal, "legal_biomass": 2 * legal} | others
        return quota(rule, seen, average_mature_males=1000.0, **parameters) / 2

    assert [crab(each) / (1000 * each) for each in (foot - HAIR, foot, 0.9, 1.1)] == pytest.approx(
        [0, foot * rate, 0.9 * rate, rate]
    )
    assert [crab(1, legal=each * rate) for each in (3900, 4100)] == pytest.approx([975 * rate, 1000 * rate])
    assert [crab(1, retained_ofl=each * rate) for each in (2600, 2700)] == pytest.approx([975 * rate, 1000 * rate])


def test_snow_crabs_ramp_cap_and_abc():
    def snow(status, new=1e6, old=0.0, **others):
        seen = {"mature_biomass": 1000 * status}
        seen |= {"mature_male_biomass": 100.0, "new_shell_legal_biomass": new, "old_shell_legal_biomass": old}
        return quota("state-snow", seen | others, average_mature_biomass=1000.0)

    middle = 100 * (0.1 + 0.417 * 0.3 * 0.5)
    assert [snow(each) for each in (0.25 - HAIR, 0.25 + HAIR, 0.625, 1, 1.1)] == pytest.approx(
        [0, 10, middle, 22.5, 22.5], rel=1e-3
    )
    assert [snow(1, 30, each) for each in (32, 40)] == pytest.approx([0.58 * 38, 22.5])
    assert [snow(1, retained_ofl=each) for each in (37, 38)] == pytest.approx([22.2, 22.5])


def test_tanner_crabs_ramps_cap_and_abc():
    def tanner(males, females, new=1e6, old=0.0, **others):
        seen = {"mature_male_biomass": 100 * males, "mature_female_biomass": 50 * females}
        seen |= {"new_shell_legal_biomass": new, "old_shell_legal_biomass": old} | others
        return quota("state-tanner", seen, average_male_biomass=100.0, average_female_biomass=50.0) / males

    assert [tanner(each, 1) for each in (0.25 - HAIR, 0.25, 0.625, 1, 1.1)] == pytest.approx([0, 5, 12.5, 20, 20])
    assert [tanner(1, each) for each in (0.2, 0.25, 0.325, 1, 1.1)] == pytest.approx([5, 5, 6.5, 20, 20])
    assert tanner(0.625, 0.625) == pytest.approx(5 + 15 / 4)
    assert [tanner(1, 1, 30, each) for each in (20, 30)] == pytest.approx([19, 20])
    assert [tanner(1, 1, retained_ofl=each) for each in (24, 26)] == pytest.approx([19.2, 20])


def test_a_strategy_of_another_stock_is_refused_before_anything_is_written(tmp_path):
    for strategy, words in (("snow", "Is it the right stock"), ("bristol", "bristol-bay")):
        with pytest.raises(InputError, match=words):
            import_gmacs(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "crab", strategy=strategy)
    assert not (tmp_path / "crab").exists()


@needs_real_runs
@pytest.mark.parametrize(
    ("run", "strategy", "is_depleted"),
    [("BBRKC", "bristol-bay", False), ("SMBKC", "st-matthew", True), ("EAG", "golden-east", False)],
)
def test_an_import_runs_its_rule_in_force_under_the_abc(tmp_path, run, strategy, is_depleted):
    import_gmacs(next(RUNS.glob(f"{run}*_v2.20*")), tmp_path / "crab", strategy=strategy)
    assert (tmp_path / "crab" / "rebuilding.yaml").exists() == is_depleted
    named = read_yaml(tmp_path / "crab" / "study.yaml")["strategies"]
    two = {name: named[name] for name in ("the rule in force", "the federal ABC")}
    results = simulate_here(
        checked_plan(load(tmp_path / "crab" / "study.yaml", strategies=two, replicates=32)), tmp_path / "out"
    )
    first = yearly(results, "yield")[..., 0].reshape(*results.mean_yield.shape, -1)
    state, federal = np.moveaxis(first, results.mean_yield.dims.index("strategy"), 0)
    assert (state <= federal * (1 + 1e-6)).all() and results.mean_yield.max() > 0
