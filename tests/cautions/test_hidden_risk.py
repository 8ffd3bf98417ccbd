"""Risk must not look smaller than it is, and what an assumption hides is said beside the answer."""

import shutil

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, edit, needs_real_runs, warnings_of, write_study, yearly
from conftest import crabmse as command

import crabmse
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.projects.starter import new_project

FEDERAL = {"rule": "federal", "years": 30, "burn_in": 0, "replicates": 64, "parameters": {}}
HARSH = {"as assessed": {}, "harsh": {"natural_mortality": 0.36}}


def rewritten(stock, folder, change):
    """A copy of an imported stock, with its file's content passed through `change`."""
    shutil.copytree(stock, folder / "copy")
    content = read_yaml(folder / "copy" / "stock.yaml")
    change(content)
    (folder / "copy" / "stock.yaml").write_text(to_yaml(content))
    return str(folder / "copy")


@needs_real_runs
def test_more_mortality_does_not_make_snow_crab_safe(simulate, imported):
    results = simulate(stock=str(imported("Snow")), scenarios=HARSH, **FEDERAL)
    assert results.prob3.values.tolist() == [1, 1]
    np.testing.assert_allclose(results.limit_biomass, 88_675, rtol=1e-5)


def test_the_limit_and_managers_stay_as_assessed_unless_the_study_says(simulate, imported):
    def run(**bases):
        study = FEDERAL | {"parameters": {"estimate_error": 0}, "yearly": ["quota"]}
        return simulate(stock=str(imported()), scenarios=HARSH, reference_points_for=bases or None, **study)

    own = crabmse.reference_points(imported(), natural_mortality=[0.2, 0.36])
    held, moved = run(), run(managers="nature", limit="nature")
    np.testing.assert_allclose(held.limit_biomass, own.b_msy[0] / 2)
    np.testing.assert_allclose(moved.limit_biomass, own.b_msy / 2)
    # In the first year the numbers are the same, so only managers who know of the change set another quota.
    np.testing.assert_allclose(yearly(held, "quota")[:, 0, 0], 0.75 * own.retained_ofl[0], rtol=1e-8)
    np.testing.assert_allclose(yearly(moved, "quota")[:, 0, 0], 0.75 * own.retained_ofl, rtol=1e-8)
    assert held.prob1[1] > moved.prob1[1]
    assert ("look safer" in warnings_of(held), "look safer" in warnings_of(moved)) == (False, True)
    assert "Managers are taken to know" in warnings_of(run(managers="nature"))


def test_a_setting_of_the_control_rule_still_reaches_managers(simulate, tmp_path):
    (tmp_path / "stock.yaml").write_text(
        "extends: golden-king-crab\nparameters: {ratio: 0.35}\nreference_points: {spawning_ratio: ratio}\n"
        "reference_points_for: {managers: assessed, limit: assessed}"
    )
    results = simulate(
        stock="stock.yaml", **FEDERAL | {"parameters": {"ratio": [0.35, 0.5], "managed_b_msy": [0, 1000]}}
    )
    assert (results.mean_yield.diff("ratio") < 0).all()
    assert (results.limit_biomass.diff("managed_b_msy") == 0).all()


def test_an_older_file_keeps_its_numbers_and_is_warned_of_everywhere(tmp_path):
    study = write_study(tmp_path, stock="golden-king-crab", scenarios=HARSH, **FEDERAL)
    printed = command("run", study, cwd=tmp_path).stdout
    results = crabmse.open_results(tmp_path / "results" / "study")
    own = crabmse.reference_points("golden-king-crab", natural_mortality=[0.21, 0.36]).b_msy
    np.testing.assert_allclose(results.limit_biomass, own / 2)
    for text in (printed, warnings_of(results), (tmp_path / "results" / "study" / "report.html").read_text()):
        assert f"to {float(own[1]) / 2:,.0f} t from 3,489 t as assessed" in text


def test_a_new_project_holds_a_share_of_pristine_as_assessed(simulate, tmp_path):
    new_project(tmp_path / "new", None)
    study = {"pristine": {"years": 1000, "replicates": 8}, "scenarios": {"a": {}, "b": {"male_mortality": 0.35}}}
    study |= {"parameters": {"harvest_rate": 0.1, "limit": "30% of pristine"}}
    held, moved = simulate(stock="new/stock", **study), simulate(**study)
    np.testing.assert_allclose(held.limit_biomass, 0.3 * held.pristine_biomass[0])
    np.testing.assert_allclose(moved.limit_biomass, 0.3 * moved.pristine_biomass)
    assert "share of pristine biomass, which the study's changes move" in warnings_of(moved)


@needs_real_runs
def test_recent_snow_crab_recruitment_rebuilds_nothing(simulate, imported):
    study = FEDERAL | {"parameters": {"recruits_from": [0, 2017], "abc_share": 0.8}, "replicates": 200}
    results = simulate(stock=str(imported("Snow")), milestones={"rebuilt": "spawning_biomass > b_msy"}, **study)
    assert results.rebuilt_probability.values.tolist() == [1, 0]
    assert results.mean_yield[1] < 0.25 * results.mean_yield[0]


def test_a_span_of_years_is_resampled_at_its_own_level(simulate, imported, tmp_path):
    def drawn(stock, **parameters):
        results = simulate(stock=stock, **FEDERAL | {"parameters": parameters, "yearly": ["recruits"]})
        return sorted(set(yearly(results, "recruits").round(3).flat)), "rescaled" in warnings_of(results)

    assert drawn(str(imported()), recruits_from=2014) == ([300, 400], False)
    assert drawn(str(imported()), recruits_from=2010, recruits_to=2011) == ([900, 1500], False)
    edited = rewritten(imported(), tmp_path, lambda stock: stock["recruitment"].update(history=[300, 400]))
    assert drawn(edited) == ([300, 400], False)
    edit(tmp_path / "copy" / "stock.yaml", "history_mean", "# history_mean")
    assert drawn(edited)[1]
    with pytest.raises(crabmse.InputError, match="no span of the years 2010 to 2015"):
        drawn(str(imported()), recruits_from=2019)


def test_overfishing_is_counted_and_the_starter_limits_it(simulate, imported):
    starter = read_yaml(imported() / "study.yaml") | {"stock": str(imported()), "burn_in": 0}
    results = simulate(**starter | {"replicates": 500})
    assert 0.35 < results.overfishing.sel(abc_share=1, scenario="assessed recruitment") < 0.5
    assert crabmse.decide(results).score_rank.idxmin() < 1
    # Managers who know the stock and take their own OFL never overfish. A little more always does.
    exact = FEDERAL | {"stock": str(imported()), "parameters": {"estimate_error": 0, "abc_share": 1}}
    assert simulate(**exact).overfishing == 0


def test_overfishing_is_f_over_the_true_f_ofl(with_rule, imported):
    f_ofl = float(crabmse.reference_points(imported()).f_ofl)
    source = "from crabmse.rules import Limits\ndef rule(stock, f):\n    return Limits(effort=f)"
    results = with_rule(
        source, stock=str(imported()), years=1, burn_in=0, parameters={"f": [0.999 * f_ofl, 1.001 * f_ofl]}
    )
    assert results.overfishing.values.tolist() == [0, 1]


def test_a_studys_own_use_of_a_new_name_comes_first(simulate, imported):
    results = simulate(stock=str(imported()), events={"overfishing": "year < 4"}, **FEDERAL)
    assert float(results.overfishing) == pytest.approx(0.1)


def test_an_imports_estimates_err_as_real_assessments_do(simulate, imported):
    assert read_yaml(imported() / "stock.yaml")["parameters"]["estimate_error"] == 0.3
    precise = simulate(stock=str(imported()), **FEDERAL | {"parameters": {"estimate_error": 0.04}})
    assert "an SD of only 0.04" in warnings_of(precise)
    assert "Recruitment does not fall with spawning biomass" in warnings_of(precise)


RARE = {"replicates": 20, "years": 30, "burn_in": 0, "parameters": {"harvest_rate": [0.01, 0.02], "limit": 1000}}


@pytest.mark.parametrize("risk", ["prob1", "prob2", "prob3", "collapse_probability"])
def test_no_bad_run_in_twenty_proves_no_small_risk(simulate, risk):
    results = simulate(decision={"at_most": {risk: "5%"}}, **RARE)
    assert not results[risk].any()
    np.testing.assert_allclose(results.prob2_upper, 1 - 0.05 ** (1 / 20))
    assert "could still be 14%" in warnings_of(results)
    assert crabmse.decide(results).limit_within_noise
    assert not crabmse.decide(results, at_most={risk: "15%"}).limit_within_noise


def test_a_margin_in_tuning_rests_on_the_exact_bound(tmp_path):
    study = write_study(tmp_path, decision={"at_most": {"prob2": "5%"}}, **RARE)
    assert [crabmse.tune(study, margin=margin).feasible for margin in (0, 2)] == [True, False]


def test_the_bound_covers_a_small_risk():
    from crabmse.gather.intervals import highest_share

    shares = np.random.default_rng(1).binomial(20, 0.107, 5000) / 20
    assert (highest_share(shares, 20, 0.05) >= 0.107).mean() >= 0.95


def test_a_quota_that_cannot_be_caught_is_counted(with_rule, imported):
    source = "def rule(stock):\n    return 6000.0 if stock.year % 4 == 0 else 1.0"
    results = with_rule(source, stock=str(imported()), years=20, burn_in=0)
    assert (results.quota_not_caught, results.not_converged) == (0.25, 0)
    assert "could not be caught in 25% of years" in warnings_of(results)


def test_a_solve_that_stops_short_is_counted(with_rule, imported, monkeypatch, tmp_path):
    monkeypatch.setenv("CRABMSE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("crabmse.model.solver.MAX_STEPS", 1)
    monkeypatch.setattr("crabmse.simulate.kernel._kernels", {})
    results = with_rule("def rule(stock):\n    return 123.0", stock=str(imported()), years=5, burn_in=0)
    assert results.not_converged > 0.5
    assert "did not converge" in warnings_of(results)


def test_a_winner_that_rests_on_leaving_out_collapses_is_pointed_out(simulate):
    rates = {"harvest_rate": {"from": 0.15, "to": 0.22, "step": 0.01}, "legal_cap": 0.6}
    study = {"parameters": rates, "years": 3000, "replicates": 48}
    cut, whole = simulate(until_collapse=True, **study), simulate(**study)
    np.testing.assert_allclose(cut.mean_yield_all_years, whole.mean_yield)
    winners = [float(crabmse.decide(each).score_rank.idxmin()) for each in (cut, whole)]
    assert winners[0] > winners[1]
    assert f"changes the winner. Over all years the best strategy is harvest_rate {winners[1]:g}" in warnings_of(cut)


def test_a_biomass_of_males_is_not_effective_spawning_biomass(simulate, imported, tmp_path):
    def with_females(stock):
        stock["observation"]["estimates"]["mature_females"] = "mature_males * noise"

    with pytest.raises(crabmse.InputError, match="no estimate 'effective_spawning_biomass'"):
        simulate(stock=rewritten(imported(), tmp_path, with_females), rule="stepped-rate", parameters={})
    assert simulate(rule="stepped-rate", parameters={}).mean_yield > 0


@needs_real_runs
def test_bristol_bays_legal_size_is_the_size_retained(imported):
    sizes = pd.read_csv(imported("BBRKC") / "by_size.csv")
    assert sizes[(sizes.sex == "male") & (sizes.legal > 0)].lower.min() == 135


def test_retention_sets_the_legal_size_when_the_two_disagree(tmp_path):
    run = shutil.copytree(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "run")
    edit(run / "crab.ctl", "0 0 1 1", "0 1 1 1")
    crabmse.import_gmacs(run, tmp_path / "stock")
    assert pd.read_csv(tmp_path / "stock" / "by_size.csv").legal.tolist() == [0, 0, 1, 1]
