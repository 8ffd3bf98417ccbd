"""The other bundled stocks against the oracle, and what must hold for any stock."""

import numpy as np
import oracle
import pytest
from conftest import ROOT, yearly
from hypothesis import given
from hypothesis import strategies as st

import crabmse
from crabmse.building.builder import Builder
from crabmse.errors import InputError
from crabmse.inputs.stock_files import bundled_stocks, find_stock, load_stock
from crabmse.model.fleet import Fleet
from crabmse.model.implementation import effort_for
from crabmse.model.operating_model import Conditions, Population, pass_through, survey
from crabmse.model.parts import Allowed, Die
from crabmse.model.solver import Solver

BUILDERS = {name: Builder(load_stock(find_stock(name, ROOT))) for name in bundled_stocks()}
MILLION_LB = 453.59237


def recommended(mature, males, new, old):
    status = mature / (921.6 * MILLION_LB)
    quota = min(0.58 * (new + 0.25 * old), np.interp(status, [0.25, 1], [0.1, 0.225]) * males)
    return quota if status >= 0.25 and quota >= 25 * MILLION_LB else 0


@pytest.mark.parametrize(
    ("stock", "rule", "parameters", "plain"),
    [
        ("snow-crab", "ramped-cap", {"minimum_quota": "25 million lb"}, recommended),
        (
            "snow-crab-terminal-molt",
            "exploitable-rate",
            {"harvest_rate": 0.9, "old_shell_selectivity": 1},
            lambda mature, males, new, old: 0.9 * (new + old),
        ),
    ],
)
def test_snow_crab_agrees_with_the_oracle(simulate, stock, rule, parameters, plain):
    results = simulate(stock=stock, rule=rule, parameters=parameters, years=50, burn_in=0, yearly=["february_biomass"])
    for replicate in range(3):
        expected = oracle.snow(7, replicate, 50, "terminal" in stock, plain)
        for name in expected:
            np.testing.assert_allclose(yearly(results, name)[0, replicate], expected[name], rtol=1e-9)


@pytest.mark.parametrize(
    ("rate", "cap", "start", "scales"), [(0.15, 0.25, "healthy", False), (0.3, 0.2, "overfished", True)]
)
def test_golden_king_crab_agrees_with_the_oracle(simulate, rate, cap, start, scales):
    reading = "also the quota" if scales else "ramps only"
    parameters = {
        "assessment": "paper",
        "harvest_rate": rate,
        "legal_cap": cap,
        "start": start,
        "estimation_error": reading,
    }
    study = {"stock": "golden-king-crab", "rule": "federal-and-state", "years": 30, "burn_in": 0}
    results = simulate(parameters=parameters, yearly=["ofl", "cpue"], **study)
    for replicate in range(6):
        expected = oracle.golden_king(7, replicate, 30, rate, cap, 0.5 * (start == "overfished"), scales)
        for name in expected:
            np.testing.assert_allclose(yearly(results, name)[0, replicate], expected[name], rtol=1e-9)


def scattered(variant, seed):
    return (variant.start.numbers + 1) * np.random.default_rng(seed).lognormal(0, 1.5, len(variant.start.numbers))


@given(st.sampled_from(sorted(BUILDERS)), st.floats(0, 1), st.floats(0, 1), st.integers(0, 99))
def test_every_crab_is_accounted_for(name, effort, handling, seed):
    variant = BUILDERS[name].variant({"handling_mortality": handling})
    numbers, year = scattered(variant, seed), Conditions(recruits=500.0)
    effort *= min(1, survey(variant.model, numbers, year)[1](0.0).room)
    stock, natural_deaths = Population.of(numbers), 0.0
    for step in variant.model.steps:
        before, stock = stock, pass_through([step], stock, effort, year)
        natural_deaths += before.numbers @ (1 - step.survival) if isinstance(step, Die) else 0
        assert stock.numbers.min() >= 0
    assert stock.numbers.sum() + natural_deaths + stock.fishing_deaths.sum() == pytest.approx(
        numbers.sum() + 500, rel=1e-12
    )
    assert (stock.retained <= stock.directed_deaths * (1 + 1e-12)).all()


@given(st.floats(-9, 1), st.floats(-9, 1), st.sampled_from(Allowed._fields[:3]), st.integers(0, 99))
def test_f_is_solved_to_nine_figures_from_any_guess(log_f, log_guess, kind, seed):
    variant = BUILDERS["golden-king-crab"].variant({})
    forecast, f = survey(variant.model, scattered(variant, seed), Conditions(recruits=0.0))[1], 10**log_f
    limits = Allowed(np.inf)._replace(**{kind: getattr(Fleet(variant.model, forecast).catches(f), kind)})
    assert effort_for(Fleet(variant.model, forecast), limits, 10**log_guess, Solver()) == pytest.approx(f, rel=1e-9)


def test_a_quota_past_the_stock_takes_the_highest_effort():
    variant = BUILDERS["golden-king-crab"].variant({})
    forecast = survey(variant.model, variant.start.numbers, Conditions(recruits=0.0))[1]
    assert effort_for(Fleet(variant.model, forecast), Allowed(1e9), 0.3, Solver()) == 10
    assert effort_for(Fleet(variant.model, forecast), Allowed(0.0), 0.3, Solver()) == 0


def test_reference_points_match_those_that_gmacs_printed():
    points = crabmse.reference_points("golden-king-crab")
    assert float(points.f_msy) == pytest.approx(0.58923, rel=0.001)
    assert float(points.b_msy) == pytest.approx(6977.5, rel=0.001)
    assert round(float(points.steepness), 2) == 0.73


def test_that_steepness_holds_the_stock_at_b_msy(simulate, tmp_path):
    points = crabmse.reference_points("golden-king-crab")
    (tmp_path / "fixed.py").write_text(
        "from crabmse.rules import Limits\ndef f(stock, f):\n    return Limits(effort=f)\n"
    )
    quiet = {
        "recruitment_sd": 0,
        "implementation_sd": 0,
        "steepness": float(points.steepness),
        "f": float(points.f_msy),
    }
    results = simulate(
        stock="golden-king-crab", rule="fixed.py:f", parameters=quiet, years=900, burn_in=890, replicates=2
    )
    assert float(results.mean_spawning_biomass) == pytest.approx(float(points.b_msy), rel=1e-6)


def test_per_recruit_matches_the_geometric_series(tmp_path):
    (tmp_path / "stock.yaml").write_text(ONE_CLASS)
    results = crabmse.per_recruit(tmp_path, effort=[0, 0.4])
    survival = np.exp(-0.2) * (1 - results.effort)
    np.testing.assert_allclose(results.yield_per_recruit, 2000 * results.effort / (1 - survival), rtol=1e-9)
    np.testing.assert_allclose(results.cohort_biomass.sel(age=3), 2000 * survival**3)


ONE_CLASS = """
title: One class
tables: [{sex: [male], lower: [100], upper: [200], weight: [2]}]
natural_mortality: {rate: 0.2}
growth: {mean: 10, variance: 4}
recruitment: {curve: constant, coefficients: {mean: 1e3}, sizes: 1}
fleets: {pot: {share: 1, retention: 100%}}
calendar: [measure: {spawning_biomass: total(weight)}, manage, fish: {fleets: [pot]}, die: 1, molt, recruit]
observation: {estimates: {biomass: spawning_biomass}}
start: {numbers: 1000}
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("die: 1,", "die: 0.5,", "add up to 0.5 years"),
        (" molt,", "", "needs the step 'molt'"),
        ("fleets: [pot]", "fleets: [pots]", "unknown fleet 'pots'"),
        ("100%", "100", "fleets.pot.retention: 100 must be a fraction"),
        ("total(weight)", "weight", "Add it up with total"),
        ("total(weight)", "total(wieght)", "Did you mean 'weight'"),
        ("curve: constant", "curve: ricker", "unknown name 'alpha'"),
        ("upper: [200]", "upper: [90]", "must end where the next begins"),
        ("sex: [male]", "sex: [boy]", "Write male or female"),
        ("natural_mortality", "natural_mortalty", "Did you mean 'natural_mortality'"),
        ("{share: 1,", "{", "give one of share"),
    ],
)
def test_a_bad_stock_is_refused_by_file_and_key(tmp_path, old, new, words):
    (tmp_path / "stock.yaml").write_text(ONE_CLASS.replace(old, new))
    with pytest.raises(InputError) as refusal:
        crabmse.per_recruit(tmp_path)
    assert words in str(refusal.value)
    assert "stock.yaml" in str(refusal.value)
