"""The assessment in the loop, against scipy, finite differences and the truth."""

import json

import lba
import numpy as np
import pytest
from conftest import RUNS, needs_real_runs, write_study, yearly
from scipy.optimize import least_squares

from crabmse import InputError, api
from crabmse.building.builder import Builder
from crabmse.building.sources import build_source
from crabmse.estimation.estimator import from_afar
from crabmse.estimation.rows import CATCH, Values
from crabmse.gmacs.run import read_run
from crabmse.gmacs.survey import main_survey
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import load_stock
from crabmse.lanes import WIDTH
from crabmse.lanes.chain import Effort
from crabmse.simulate import pausing
from crabmse.simulate.refits import Refits

pytestmark = pytest.mark.xdist_group("assessment")
LOOP = {
    "stock": "bristol-bay-lba",
    "assessment": "bristol-bay-lba",
    "history": {"years": 15, "effort": 0.2},
    "years": 6,
    "burn_in": 0,
    "replicates": WIDTH,
    "yearly": ["quota"],
    "parameters": {"threshold": 6600, "harvest_rate": 0.2},
}


def with_parameters(**more):
    return LOOP | {"parameters": LOOP["parameters"] | more}


@pytest.fixture
def refits(monkeypatch):
    """The refits of the last runs, with their data."""
    kept = []
    monkeypatch.setattr(pausing, "Refits", lambda *arguments: kept.append(Refits(*arguments)) or kept[-1])
    return kept


def test_fits_agree_with_scipys_on_the_same_data(simulate, refits):
    results = simulate(**LOOP)
    estimator, data = refits[-1].estimator, refits[-1].data[0, 0]
    centres = np.array([each.first for each in estimator.parts[0].shared]) - [0, 0, 0, 0, 0.5]
    for run in (0, 7, 13):
        logs = 0.2 * data[:, estimator.rows.slices[Values("survey_by_size")], run][:, :28]
        survey, deaths = np.exp(logs).reshape(-1, 2, 14) - lba.ADDED, data[:, estimator.rows.slices[CATCH], run][:, :14]
        guess = np.append(centres, np.full(len(data), centres[-1]))
        best = least_squares(lba.male_residuals, guess, args=(survey, deaths, 0.2, centres), xtol=1e-12).x
        mature = lba.male_numbers(best, survey, deaths)[-1, :, 5:].sum()
        assert yearly(results, "estimated_mature_males")[0, run, -1] == pytest.approx(mature, rel=1e-3)
    assert (results.assessments, results.failed_fits) == (6, 0)


@pytest.mark.parametrize("stock", ["bundled", "imported"])
def test_the_gradient_is_that_of_finite_differences(simulate, refits, imported, stock):
    """The import has a composition, an F that is solved for, and estimated growth."""
    own = {
        "fitted": ["survey", "survey_sizes"],
        "estimate": {"natural_mortality": {}, "growth_multiplier": {"first": 1.1}},
    }
    other = {"stock": str(imported()), "rule": "federal", "parameters": {}, "assessment": own}
    simulate(**LOOP | (other if stock == "imported" else {}))
    part, data = refits[-1].estimator.parts[0], refits[-1].data[0, 0]
    point = refits[-1].points[0][0, 0] + np.random.default_rng(1).normal(0, 0.05, (part.chain.size, WIDTH))

    def cost(at):
        part.chain.minimise(at, data, Effort(len(data), -1, 1, len(data)))
        return part.chain.cost

    nudges = 1e-6 * np.eye(part.chain.size)[..., None]
    differences = np.array([(cost(point + each) - cost(point - each)) / 2e-6 for each in nudges])
    part.chain.covariance(point, data, len(data))
    np.testing.assert_allclose(part.chain.work.gradient, differences, rtol=1e-4, atol=1e-5 * np.abs(differences).max())


def test_with_little_noise_the_loop_is_that_of_perfect_knowledge(simulate):
    exact = with_parameters(survey_sd=0.001, measurement_error=0)
    assessed, known = simulate(**exact), simulate(**exact | {"assessment": None})
    np.testing.assert_allclose(yearly(assessed, "yield"), yearly(known, "yield"), rtol=0.01)


def test_at_real_noise_ninety_percent_intervals_cover_at_about_that_rate(simulate, refits):
    results = simulate(**LOOP | {"replicates": 400, "years": 1, "history": {"years": 30, "effort": 0.2}})
    errors, sds = yearly(results, "error_in_mature_males").ravel(), []
    for each in refits:
        part = each.estimator.parts[0]
        mature = np.array([each.estimator.classes[at].lower >= 120 for at in part.classes])
        for point, data in zip(each.points[0][:, 0], each.data[:, 0], strict=True):

            def log_mature(at, data=data, chain=part.chain, mature=mature):
                chain.minimise(at, data, Effort(31, -1, 1, 31))
                return np.log(mature @ chain.state_at(30))

            slopes = (
                np.array([log_mature(point + 1e-6 * n) - log_mature(point) for n in np.eye(len(point))[..., None]])
                / 1e-6
            )
            sds += list(np.sqrt(np.einsum("il,lij,jl->l", slopes, part.chain.covariance(point, data, 31), slopes)))
    assert 0.85 <= np.mean(np.abs(errors) < 1.645 * np.array(sds)) <= 0.95


def test_the_bits_do_not_depend_on_neighbours_or_shards(simulate):
    alone = yearly(simulate(**with_parameters(survey_sd=0.4) | {"replicates": 3}), "estimated_mature_males")
    crowded = simulate(
        job_seconds=1e-3, **with_parameters(survey_sd=0.4, harvest_rate=[0.5, 0.2, 0.05]) | {"replicates": 37}
    )
    assert np.array_equal(yearly(crowded, "estimated_mature_males")[1, :3], alone[0])


def test_a_failed_fit_keeps_the_last_quota_and_the_run(simulate, monkeypatch):
    refit = Refits.refit

    def fails_in_year_three(self, step, *arguments):
        believed, failed = refit(self, step, *arguments)
        return believed, failed | ((step == 17) & (np.arange(WIDTH) < 4))

    monkeypatch.setattr(Refits, "refit", fails_in_year_three)
    results = simulate(**LOOP)
    quota = yearly(results, "quota")[0]
    assert (quota[:, 2] == quota[:, 1]).tolist() == [True] * 4 + [False] * 12
    assert results.failed_fits == pytest.approx(4 / (6 * WIDTH))
    assert "fits failed" in results.attrs["warnings"]


def test_data_that_cannot_be_fitted_fail_and_are_not_taken_for_an_answer(simulate, refits):
    simulate(**LOOP)
    part, data, point = refits[-1].estimator.parts[0], refits[-1].data[0, 0], refits[-1].points[0][0, 0]
    data[3, :, 5] = np.nan
    part.chain.minimise(point, data, from_afar(len(data)))
    assert np.flatnonzero(~part.chain.converged).tolist() == [5]


def test_worse_data_and_wrong_assumptions_give_worse_estimates(simulate):
    scenarios = {
        "usual": {},
        "late": {"survey_lag": 2},
        "often missed": {"survey_missed": 0.6},
        "drifting": {"survey_catchability": {"by_year": {-14: 1, 6: 1.6}}},
        "dying": {"mortality_multiplier": {"steps": {-2: 2}}},
    }
    results = simulate(**LOOP | {"scenarios": scenarios, "replicates": 64})
    sd, bias = results.estimate_sd.to_series(), results.estimate_bias.to_series()
    assert min(sd["late"], sd["often missed"]) > 1.3 * sd["usual"]
    assert abs(bias["usual"]) < 0.02 < 0.1 < min(bias["drifting"], bias["dying"])


def test_quotas_every_third_year_take_a_third_of_the_fits(simulate):
    results = simulate(**with_parameters(quota_every=[1, 3]))
    quota = yearly(results, "quota")[1]
    assert results.assessments.values.tolist() == [6, 2]
    assert (np.diff(quota) == 0).all(axis=0).tolist() == [True, True, False, True, True]


def test_reference_points_follow_the_estimates(with_rule, imported):
    """After poor recruitment that managers were not told of, their B_MSY falls."""
    rule = "def rule(stock, b_msy):\n    return 1e-6 * b_msy\n"
    study = {
        "stock": str(imported()),
        "assessment": True,
        "years": 25,
        "burn_in": 0,
        "replicates": WIDTH,
        "yearly": ["quota"],
    }
    results = with_rule(rule, **study, parameters={"recruitment_multiplier": [0.3, 1]})
    poor, usual = 1e6 * results.yearly_quota.values / api.reference_points(imported()).b_msy.item()
    assert (poor[0], usual[0]) == pytest.approx((1, 1))
    assert poor[-1] < 0.7 < 0.9 < usual[-1] < 1.1
    assert "does not refit the stock's history" in results.attrs["warnings"]


def test_the_stand_in_has_the_errors_that_the_loop_had(simulate, tmp_path):
    full = simulate(
        **with_parameters(harvest_rate=[0.1, 0.3], survey_sd=0.4) | {"compare_with_stand_in": True}, is_kept=True
    )
    assert "the full loop and the stand-in choose the same" in " ".join(json.loads(full.attrs["findings"]))
    np.testing.assert_allclose(full.stand_in_mean_yield, full.mean_yield, rtol=0.03)
    written = load_study(api.stand_in(full.encoding["source"], tmp_path / "quick")).spec
    assert not written.assessment
    assert written.parameters["stand_in_sd"] == pytest.approx(full.estimate_sd.mean().item(), abs=1e-4)


def test_a_stand_in_error_has_its_stated_figures(with_rule):
    errors = {"stand_in_bias": 0.2, "stand_in_sd": 0.3, "stand_in_autocorrelation": 0.6}
    results = with_rule(
        "def rule(stock):\n    return 1e-3 * stock.legal_biomass\n",
        parameters=errors,
        replicates=64,
        yearly=["quota", "legal_biomass"],
    )
    logs = np.log(1e3 * yearly(results, "quota") / yearly(results, "legal_biomass"))[0]
    found = np.expm1(logs.mean()), logs.std(), np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1]
    np.testing.assert_allclose(found, list(errors.values()), atol=0.015)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"history": None}, "too little data for its first fits"),
        ({"history": {"years": 300, "effort": 0.2}}, "over the limit of 300"),
        ({"stock": "snow-crab"}, "unknown data 'survey_by_size'"),
        ({"assessment": True}, "the stock has none of its own"),
        (with_parameters(stand_in_sd=0.1), "would both apply"),
        ({"history": {"years": 9, "effort": 20}}, "Write 0.15 for 15%"),
    ],
)
def test_a_loop_that_cannot_work_is_refused_before_it_starts(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        api.load(write_study(tmp_path, **LOOP | changes))


@needs_real_runs
@pytest.mark.parametrize("name", ["BBRKC", "SMBKC", "Snow", "Tanner"])
def test_an_imports_survey_gives_the_index_that_the_run_predicted(imported, name):
    run, stock = read_run(next(RUNS.glob(f"{name}*_v2.20*"))), load_stock(imported(name) / "stock.yaml")
    variant, last = Builder(stock).variant({}), main_survey(run).rows[-1]
    index = build_source("survey", stock, variant.scope, []).weights @ variant.start.numbers
    assert last.year == stock.first_year
    assert index.item() == pytest.approx(last.predicted * run.units.tonnes, rel=1e-3)
