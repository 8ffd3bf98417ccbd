"""The bundled assessments that need no stock file, uneven data, a curve in the fit, and what `--out` then writes."""

import json

import lba
import numpy as np
import pandas as pd
import pytest
import simulated
from conftest import RUNS, crabmse, warnings_of, yearly
from scipy.optimize import least_squares

from crabmse import InputError, api
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

GAMBIER, ALBACORE = RUNS.parent / "catch-survey", RUNS.parent / "surplus-production"
needs_real_tables = pytest.mark.skipif(not (GAMBIER.is_dir() and ALBACORE.is_dir()), reason="no real tables")
pytestmark = pytest.mark.xdist_group("uneven data")
CURVE = {"alpha": {"first": 2}, "beta": {"first": 0.003}}
BOUND = {"estimate.pre_recruit_survival.max": 0.45}


def estimates(fit):
    return fit.estimate.to_series()


def run(folder, name="run", **changes):
    study = load_study(folder / "study.yaml", {"replicates": 16, "years": 4} | changes)
    return simulate_here(checked_plan(study), folder / name)


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


@needs_real_tables
def test_gambier_bay_is_as_the_workbook_has_it():
    fit, published = api.assess("catch-survey", GAMBIER, peels=0), pd.read_csv(GAMBIER / "published.csv")
    np.testing.assert_allclose(fit.estimate, [1.600176e-4, 0.470804], rtol=0.002)
    assert fit.objective == pytest.approx(141.5917, abs=0.001)
    np.testing.assert_allclose(fit.legal_biomass, published.pub_legal_lb * simulated.LB / 1000, rtol=0.003)


@needs_real_tables
def test_albacore_is_as_the_independent_fit_has_it():
    fit = api.assess("surplus-production", ALBACORE, peels=0)
    np.testing.assert_allclose(estimates(fit)[["r", "k", "msy"]], [0.3197, 243.37, 19.45], rtol=0.02)
    assert fit.residual_sd.item() == pytest.approx(0.110, abs=0.001)


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_a_production_model_is_scipys_fit_in_any_unit_with_all_the_catch_taken(tmp_path, unit):
    simulated.production(tmp_path, 1, index_from=10, k=5000 * unit)
    rewrite(tmp_path / "series.csv", lambda table: table.assign(cpue=table.cpue.where(table.year < 2017)))
    table = pd.read_csv(tmp_path / "series.csv")

    def biomass(r, k):
        found = [k]
        for catch in table.catch:
            found.append(max(found[-1] * (1 + r * (1 - found[-1] / k)) - catch, 1e-9))
        return np.array(found)

    def residuals(logs):
        return (np.log(table.cpue / biomass(*np.exp(logs[:2]))[:-1]) - logs[2]).dropna()

    r, k, _ = np.exp(least_squares(residuals, np.log([0.4, 5000 * unit, 0.002]), xtol=1e-12).x)
    fit = api.assess("surplus-production", tmp_path, peels=0)
    assert fit.year.values[[0, -1]].tolist() == [1990, 2020]
    np.testing.assert_allclose(estimates(fit)[["r", "k"]], [r, k], rtol=0.003)
    np.testing.assert_allclose(fit.spawning_biomass, biomass(r, k), rtol=0.005)


@pytest.mark.parametrize("count", [2, 3])
def test_two_stages_or_three_are_recovered_whatever_their_labels(tmp_path, count):
    truth = simulated.stages(tmp_path, 1, sd=0.001, stated=0.05, count=count)
    rewrite(tmp_path / "survey.csv", lambda table: table.assign(lower=table.lower / 20 - 5))
    fit = api.assess("catch-survey", tmp_path, peels=0, out=tmp_path / "out")
    np.testing.assert_allclose(fit.legal_biomass, truth, rtol=0.005)
    assert estimates(fit).catchability == pytest.approx(1.6e-4, rel=0.005)
    assert api.assess("catch-survey", tmp_path, peels=0, natural_mortality=0.4).legal_biomass[-1] > 1.05 * truth[-1]
    assert run(tmp_path / "out", assessment=True).failed_fits.max() < 0.05


def test_catch_outside_the_surveys_years_is_taken(tmp_path):
    truth = simulated.stages(tmp_path, 2, sd=0.001, stated=0.05)
    catch = pd.read_csv(tmp_path / "catch.csv")
    rewrite(tmp_path / "survey.csv", lambda table: table[table.year.between(2000, 2012) & (table.year != 2005)])
    fit = api.assess("catch-survey", tmp_path, peels=0, out=tmp_path / "out")
    assert fit.year.values[[0, -1]].tolist() == [1990, 2014]
    np.testing.assert_allclose(1000 * fit.yield_numbers[:-1], catch.catch, rtol=0.01)
    assert fit.legal_biomass.sel(year=2013) == pytest.approx(truth[-2], rel=0.01)
    assert fit.legal_biomass_low[-1] < truth[-1] < fit.legal_biomass_high[-1] < 4 * truth[-1]
    assert read_yaml(tmp_path / "out" / "stock.yaml")["first_year"] == 2014
    assert "from 2013 are a projection" in warnings_of(fit) and "no effect" not in warnings_of(run(tmp_path / "out"))

    rewrite(tmp_path / "catch.csv", lambda table: table[table.year != 1993])
    assert "The catch of 1990 to 1992 is NOT taken" in warnings_of(api.assess("catch-survey", tmp_path, peels=0))


def test_draws_on_a_bound_stay_near_it(tmp_path):
    simulated.stages(tmp_path, 3, sd=0.4, survival=0.52)
    free, fit = (api.assess("catch-survey", tmp_path, peels=0, **each) for each in ({}, BOUND))
    draws = fit.last_draws.sel(last="pre_recruit_survival")
    assert estimates(free).pre_recruit_survival > 0.45 and estimates(fit).pre_recruit_survival > 0.448
    assert 0.25 < draws.min() < 0.42 and draws.max() <= 0.45
    assert "pre_recruit_survival is on its bound of 0.45" in warnings_of(fit)
    assert 0.3 < fit.estimate_low[1] < 0.44 and fit.estimate_high[1] == 0.45 and fit.profile_1.max() > 1.35


@needs_real_tables
def test_a_bound_on_gambier_bays_survival_does_not_multiply_the_risk(tmp_path):
    risks = []
    for name, changes in {"free": {}, "bounded": BOUND}.items():
        fit = api.assess("catch-survey", GAMBIER, peels=0, out=tmp_path / name, **changes)
        risks.append(run(tmp_path / name, replicates=1000).prob3.sel(strategy="no fishing").values[0])
    assert 0.28 < fit.last_draws.sel(last="pre_recruit_survival").quantile(0.02) < 0.4
    assert risks[1] < 1.5 * risks[0] + 0.01


def test_each_source_is_weighted_by_its_own_misfit(tmp_path):
    held, misfits = [], []
    for seed in range(30):
        truth = simulated.sized(tmp_path, seed, sd=0.3, start={"sd": 10})
        fit = api.assess(tmp_path, peels=0, out=None if seed else tmp_path / "out")
        held.append((fit.spawning_biomass_low < truth) & (truth < fit.spawning_biomass_high))
        misfits.append(fit.misfit.values)
    np.testing.assert_allclose(np.mean(misfits, axis=0), [3, 1], rtol=0.07)
    assert 0.82 < np.mean(held) < 0.96 and "The residuals of index are" in warnings_of(fit)
    assert 0.2 < read_yaml(tmp_path / "out" / "stock.yaml")["data"]["index"]["sd"] < 0.4


def test_a_standard_error_is_used_and_a_cv_in_per_cent_is_refused(tmp_path):
    simulated.production(tmp_path, 1)
    table, cvs = pd.read_csv(tmp_path / "series.csv"), np.where(np.arange(30) % 2, 0.1, 0.6)

    def fit_with(**columns):
        table.assign(**columns).to_csv(tmp_path / "series.csv", index=False)
        return api.assess("surplus-production", tmp_path, peels=0).estimate

    np.testing.assert_allclose(fit_with(se=cvs * table.cpue), fit_with(cv=cvs), rtol=1e-6)
    assert abs(fit_with(cv=cvs)[0] / fit_with()[0] - 1) > 0.01
    with pytest.raises(InputError, match=r"row 2, column 'cv': 15 would be 1500%. For 15%, write 0.15"):
        fit_with(cv=15)
    with pytest.raises(InputError, match="If it is of their logarithm, call it 'sd'"):
        fit_with(cpue=1000 * table.cpue, se=0.2)


def test_any_stock_can_start_from_a_share_of_its_unfished_equilibrium(simulate, tmp_path):
    stock = overlay(simulated.SIZED_STOCK, {"recruitment": {"noise": None}, "parameters": {"share": 1}})
    (tmp_path / "stock.yaml").write_text(to_yaml(stock | {"start": {"numbers": "share * unfished"}}))
    scenarios = {"whole": {}, "half": {"share": 0.5}, "drawn": {"m": {"draw": {"table": {"values": [0.2, 0.3]}}}}}
    study = {"stock": "stock.yaml", "rule": "no-fishing", "years": 9, "burn_in": 0, "replicates": 2, "parameters": {}}
    whole, half, drawn = yearly(simulate(**study, scenarios=scenarios, yearly=True), "spawning_biomass")
    usual, *others = (simulated.unfished(m=m)[1:] @ simulated.WEIGHT[1:] for m in (0.25, 0.2, 0.3))
    np.testing.assert_allclose(whole, usual)
    np.testing.assert_allclose(half[:, 0], usual / 2)
    np.testing.assert_allclose(drawn, np.outer(others, np.ones(9)))


def test_a_curve_without_deviations_is_recovered_and_goes_on_in_the_conditioned_stock(tmp_path):
    keys = {"estimate": CURVE | {"m": {"first": 0.4}}, "recruitment": {"sd": 0}}
    truth = simulated.sized(tmp_path, 1, sd=0, recruit_sd=0, sample=10**9, **keys)
    fit = api.assess(tmp_path, peels=0, out=tmp_path / "out", **{"start.from": "unfished"})
    np.testing.assert_allclose(fit.estimate, [1.2, 0.001, 0.25], rtol=0.003)
    np.testing.assert_allclose(fit.spawning_biomass, truth, rtol=0.002)
    stock = load_study(tmp_path / "out" / "study.yaml").stock()
    assert stock.recruitment.curve == "beverton-holt" and {"alpha", "beta"} < stock.posterior.columns.keys()
    np.testing.assert_allclose(
        [stock.parameters[name] for name in stock.start.spawning_history], truth[-3:-1], rtol=0.002
    )


def test_with_deviations_recruitment_falls_with_the_stock_and_the_loop_refits_the_curve(tmp_path):
    simulated.sized(tmp_path, 1, estimate=CURVE)
    api.assess(tmp_path, peels=0, out=tmp_path / "out")
    assert 0.2 < read_yaml(tmp_path / "out" / "stock.yaml")["parameters"]["deviation_sd"] < 0.4
    changes = {"years": 12, "harvest_rate": [0.05, 0.5], "max_rise": 9, "yearly": ["recruits"], "scenarios": {}}
    for name, assessment in {"plain": False, "assessed": True}.items():
        results = run(tmp_path / "out", name, assessment=assessment, **changes)
        lightly, hard = results.yearly_recruits[:, -4:].mean("year").values
        assert hard < 0.8 * lightly and "Recruitment does not fall" not in warnings_of(results)
    assert results.failed_fits.max() < 0.02 and abs(results.estimate_bias).max() < 0.1
    assert "The assessment's estimates err with an SD of only" in warnings_of(results)


def test_a_production_model_can_assess_a_stock_by_size_in_the_loop(simulate, tmp_path):
    cpue = {"data": {"cpue": {"selectivity": "lower >= 100", "biomass": True, "catchability": 0.01, "sd": 0.1}}}
    (tmp_path / "stock.yaml").write_text(to_yaml(overlay(simulated.SIZED_STOCK, cpue)))
    (tmp_path / "rule.py").write_text("def rule(stock):\n    return 0.2 * stock.spawning_biomass\n")
    study = {
        "stock": "stock.yaml",
        "rule": "rule.py:rule",
        "years": 5,
        "burn_in": 0,
        "replicates": 16,
        "parameters": {},
    }
    results = simulate(**study, assessment="surplus-production", history={"years": 25, "effort": 0.3})
    assert results.failed_fits < 0.2 and abs(np.log1p(results.estimate_bias)) < 1


def test_two_commands_give_a_report_with_a_rule_on_the_catch_rate(tmp_path):
    truth = simulated.production(tmp_path, 4, sd=0.02)
    arguments = ("assess", "surplus-production", "--data", ".", "--set", "process_error=0", "--out", "mine", "--json")
    fit = json.loads(crabmse(*arguments, cwd=tmp_path).stdout)
    assert fit["parameters_low"]["k"] < 5000 < fit["parameters_high"]["k"] and fit["hindcast_error"]["cpue"] > 0
    results, table = run(tmp_path / "mine", years=60).sel(scenario="as fitted"), pd.read_csv(tmp_path / "series.csv")
    assert results.yearly_spawning_biomass[0, 0] == pytest.approx(truth[-1], rel=0.03)
    assert results.yearly_spawning_biomass.sel(strategy="no fishing")[-1] == pytest.approx(5000, rel=0.02)
    first = results.yearly_yield.sel(strategy="cpue rule at 50% of recent fishing")[0]
    assert first == pytest.approx(
        0.5 * table.catch[-5:].mean() * table.cpue.iloc[-1] / table.cpue[-5:].mean(), rel=1e-3
    )
    assessed = run(tmp_path / "mine", "assessed", assessment=True, scenarios={})
    assert assessed.failed_fits.max() < 0.02 and abs(assessed.estimate_bias).max() < 0.05


def test_what_is_written_runs_when_the_model_bounds_a_parameter_and_the_fit_has_others_of_its_own(tmp_path):
    """A survival near one, a start's share, a value for one year, and no estimate of spawning biomass."""
    simulated.sized(tmp_path, 1, sd=0.3, estimate={"survival": {}, "share": {}, "spike": {}}, years="years.csv")
    years = np.arange(1990, 2020)
    pd.DataFrame({"year": years, "is_hot": 1 * (years == 2000)}).to_csv(tmp_path / "years.csv", index=False)
    changes = {
        "parameters": {"survival": 0.8, "share": 1, "spike": 0.1, "is_hot": 0},
        "natural_mortality": {"rate": "where(lower < 100, -log(survival), 0.4) + is_hot * spike"},
        "start": {"numbers": "share * unfished"},
        "observation": {"estimates": {"spawning_biomass": None, "biomass": "spawning_biomass"}},
    }
    (tmp_path / "stock.yaml").write_text(to_yaml(overlay(simulated.SIZED_STOCK, changes)))
    fit = api.assess(tmp_path, peels=0, out=tmp_path / "out")
    assert 0.95 < fit.last_draws.sel(last="survival").max() <= 1
    assert run(tmp_path / "out", replicates=1000).mean_yield.max() > 0
    assert run(tmp_path / "out", "assessed", assessment=True).failed_fits.max() < 0.1


def test_one_period_can_be_held_while_another_is_estimated(tmp_path):
    lba.write_tables(tmp_path, rise=2.5, sd=0.05)
    held = {"estimate": {"male_mortality": {"periods": [2018], "held": {"before 2018": 0.18}}}}
    fit = api.assess("bristol-bay-lba", tmp_path, peels=0, **held)
    assert fit.estimate[0] == pytest.approx(0.18) and fit.estimate_se[0] == 0
    assert fit.estimate[1] == pytest.approx(0.45, rel=0.05)


def test_the_conditioned_analysis_has_the_fits_own_values_and_runs_the_states_rule(tmp_path):
    lba.write_tables(tmp_path)
    fit = api.assess("bristol-bay-lba", tmp_path, peels=0, out=tmp_path / "out")
    history = pd.read_csv(tmp_path / "out" / "history.csv")
    assert (history.spawning_biomass < history.surveyed_spawning_biomass).all()
    recent = checked_plan(load_study(tmp_path / "out" / "study.yaml")).grid.nature(1)
    share = (fit.female_recruits[-11:-1].sum() / fit.recruits[-11:-1].sum()).item()
    assert recent.model.recruit.sizes[[each.sex == "female" for each in recent.scope.classes]].sum() == pytest.approx(
        share
    )
    assert run(tmp_path / "out", rule="state-bristol-bay", parameters={}).mean_yield.min() > 0


def test_peels_give_their_spread_and_hindcasts_their_skill(tmp_path):
    simulated.production(tmp_path, 2, sd=0.1)
    fit, table = api.assess("surplus-production", tmp_path, peels=3), pd.read_csv(tmp_path / "series.csv")
    assert fit.lowest_peel[0] < fit.mohns_rho[0] < fit.highest_peel[0]
    assert f"from {fit.lowest_peel[0].item():+.1%} to {fit.highest_peel[0].item():+.1%}" in fit.attrs["findings"]

    foretold, observed = [], table.set_index("year").cpue
    for year in (2017, 2018, 2019):
        table.assign(cpue=table.cpue.where(table.year < year)).to_csv(tmp_path / "series.csv", index=False)
        blind = api.assess("surplus-production", tmp_path, peels=0)
        foretold.append(blind.fitted_cpue.sel(year=year).item())
    errors = np.abs(np.log(foretold / observed[-3:])).sum() / np.abs(np.log(observed).diff()[-3:]).sum()
    assert fit.hindcast_error.item() == pytest.approx(errors, rel=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.assign(cpue=table.cpue.where(table.year > 2016)), "3 of the years .* have any cpue"),
        (lambda table: table.assign(cpue=table.cpue.where(table.year > 2015)), "4 values of cpue for 3 parameters"),
        (lambda table: table.assign(catch=0), "the catch is zero in every year"),
        (lambda table: table.assign(catch=table.catch.where(table.year != 2000)), "row 12: the catch is missing"),
    ],
)
def test_too_little_data_is_named(tmp_path, change, words):
    simulated.production(tmp_path, 1)
    rewrite(tmp_path / "series.csv", change)
    with pytest.raises(InputError, match=words):
        api.assess("surplus-production", tmp_path)


def test_data_that_cannot_tell_the_stocks_size_say_so(tmp_path):
    simulated.production(tmp_path, 1, rates=np.full(20, 0.002))
    assert "cannot determine the stock's size" in warnings_of(api.assess("surplus-production", tmp_path, peels=0))


def test_what_follows_from_one_parameter_has_its_interval_and_only_assumptions_in_use_are_stated(tmp_path):
    simulated.production(tmp_path, 1)
    fit = api.assess("surplus-production", tmp_path, peels=2)
    for end in (fit.estimate_low.to_series(), fit.estimate_high.to_series()):
        np.testing.assert_allclose(end[["b_msy", "harvest_rate_at_msy"]], end[["k", "r"]] / 2)
    assert fit.data_to[0] == pd.read_csv(tmp_path / "series.csv").dropna().year.max()
    assert "first_share is taken" in warnings_of(fit)
    changes = {"start": {"from": "unfished", "share": 0.8}, "estimate.r.max": 0.35, "recruitment_multiplier": 0.5}
    other = api.assess("surplus-production", tmp_path, peels=0, **changes)
    assert "first_share" not in warnings_of(other) and estimates(other)["r"] <= 0.35
    assert estimates(other)["harvest_rate_at_msy"] == pytest.approx(estimates(other)["r"] / 4)


@pytest.mark.parametrize("timing", [(np.nan, np.nan), (0, 0), (1.05, 0.1)])
def test_the_last_years_timing_may_be_blank_zero_or_long(tmp_path, timing):
    simulated.stages(tmp_path, 1)
    whole = api.assess("catch-survey", tmp_path, peels=0)
    years = pd.read_csv(tmp_path / "years.csv")
    years.loc[years.year >= int(whole.year[-1]), ["to_fishery", "after_fishery"]] = timing
    years.to_csv(tmp_path / "years.csv", index=False)
    fit = api.assess("catch-survey", tmp_path, peels=0, out=tmp_path / "stock")
    np.testing.assert_allclose(fit.legal_biomass, whole.legal_biomass, rtol=1e-4)
    assert run(tmp_path / "stock").mean_yield.max() > 0
