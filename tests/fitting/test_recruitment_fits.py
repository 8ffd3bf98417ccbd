import json

import numpy as np
import pandas as pd
import pytest
from conftest import crabmse as command
from conftest import yearly
from scipy import stats

import crabmse
from crabmse.files import SUITES
from crabmse.fitting.kalman import time_varying
from crabmse.fitting.keys import FitModel
from crabmse.fitting.least_squares import fit
from crabmse.fitting.series import Series
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.kinds.recruitment_fit import recruitment_block

KODIAK = SUITES / "bechtol-2009" / "kodiak.csv"
COLUMNS = {"year": "year", "spawners": "all_males", "recruits": "male_recruits"}
CURVES = {
    "ricker": (lambda s: 3 * s * np.exp(-0.002 * s), np.nan),
    "depensatory": (lambda s: 3 * s**1.4 * np.exp(-0.002 * s), 1.4),
    "beverton-holt": (lambda s: 3 * s / (1 + 0.002 * s), np.nan),
    "shepherd": (lambda s: 3 * s / (1 + (0.002 * s) ** 2.5), 2.5),
    "deriso-schnute": (lambda s: 3 * s * (1 + 0.001 * s) ** -2, -0.5),
    "ludwig-walters": (lambda s: 3 * s * np.exp(-((0.002 * s) ** 1.6)), 1.6),
}


def series(random, curve="ricker", years=60, sd=0.4, phi=0.0, shift=0.0):
    spawners, noise = random.uniform(20, 1500, years), random.normal(0, sd, years)
    for year in range(1, years):
        noise[year] += phi * noise[year - 1]
    return Series(np.arange(years), spawners, CURVES[curve][0](spawners) * np.exp(noise + shift))


@pytest.mark.parametrize("curve", CURVES)
def test_each_curve_recovers_its_parameters_and_its_peak(curve):
    found = fit(series(np.random.default_rng(1), curve, sd=1e-5), FitModel(curve=curve))
    np.testing.assert_allclose(
        [found.at(name, 0)[0] for name in ("alpha", "beta", "gamma")], [3, 0.002, CURVES[curve][1]], rtol=1e-3
    )
    grid = np.linspace(1, 5000, 50_000)
    peak = np.nan if curve == "beverton-holt" else grid[CURVES[curve][0](grid).argmax()]
    assert found.peak(0) == pytest.approx(peak, rel=1e-3, nan_ok=True)
    assert not found.problems


def test_ricker_errors_are_those_of_linear_regression():
    data = series(np.random.default_rng(2))
    line, found = stats.linregress(data.spawners, np.log(data.recruits / data.spawners)), fit(data, FitModel())
    assert found.at("beta", 0) == pytest.approx((-line.slope, line.stderr), rel=1e-5)
    assert found.at("alpha", 0) == pytest.approx(
        np.exp(line.intercept) * np.array([1, line.intercept_stderr]), rel=1e-5
    )
    assert found.autocorrelation() == pytest.approx(tuple(stats.pearsonr(found.residuals[:-1], found.residuals[1:])))


@pytest.mark.parametrize(("curve", "phi"), [("ricker", 0.5), ("depensatory", 0.0)])
def test_intervals_cover_at_about_their_nominal_rate(curve, phi):
    random = np.random.default_rng(3)
    truth = {"alpha": 3, "beta": 0.002} | ({"phi": phi} if phi else {"gamma": 1.4})
    fits = [fit(series(random, curve, phi=phi), FitModel(curve=curve, autocorrelated=bool(phi))) for _ in range(400)]
    for name, value in truth.items():
        assert (
            0.91 <= np.mean([low <= value <= high for low, high in (each.interval(name, 0) for each in fits)]) <= 0.98
        ), name


def test_the_search_finds_a_real_break_and_is_seldom_fooled_by_noise():
    random, searched = np.random.default_rng(4), FitModel(search_breaks=1)
    shifted = series(random, years=40, sd=0.3, shift=-1.5 * (np.arange(40) >= 23))
    assert fit(shifted, searched).model.alpha_breaks == [23]
    assert fit(shifted, searched).aicc < fit(shifted, FitModel()).aicc - 10
    steady = [series(random, years=30) for _ in range(40)]
    assert np.mean([fit(each, searched).aicc < fit(each, FitModel()).aicc for each in steady]) <= 0.1


def test_the_kalman_smoother_matches_generalised_least_squares_and_tracks_the_walk():
    random = np.random.default_rng(5)
    walk = np.cumsum(random.normal(0, 0.2, 120))
    whole = series(random, years=120, sd=0.3, shift=walk)
    kept = np.delete(np.arange(120), [40, 41, 77])
    data = Series(*(each[kept] for each in whole))
    found = time_varying(data)
    steps = np.diff(np.eye(117), axis=0) / (found.process_sd * np.sqrt(np.diff(kept)))[:, None]
    design = np.block(
        [[np.column_stack([np.eye(117), -data.spawners]) / found.residual_sd], [steps, np.zeros((116, 1))]]
    )
    target = np.append(np.log(data.recruits / data.spawners) / found.residual_sd, np.zeros(116))
    np.testing.assert_allclose([*found.log_alpha, found.beta], np.linalg.lstsq(design, target)[0], atol=1e-8)
    np.testing.assert_allclose(
        [*found.log_alpha_se, found.beta_se], np.sqrt(np.diag(np.linalg.inv(design.T @ design))), rtol=1e-6
    )
    assert np.mean(np.abs(found.log_alpha - np.log(3) - walk[kept]) < 1.96 * found.log_alpha_se) > 0.85
    assert (found.process_sd, found.residual_sd) == pytest.approx((0.2, 0.3), rel=0.3)


def test_a_fit_on_a_bound_says_so():
    spawners = np.linspace(10, 100, 20)
    found = fit(Series(np.arange(20), spawners, spawners**1.5), FitModel())
    assert "beta is on its lower bound" in found.problems[0]
    assert np.isnan(found.at("beta", 0)[1])


def test_the_command_gives_the_papers_best_plain_model():
    options = [f"--{key}={value}" for key, value in COLUMNS.items()]
    found = json.loads(
        command(
            "fit-recruitment", KODIAK, *options, "--lag", 5, "--autocorrelated", "--brood-years", 1960, 1996, "--json"
        ).stdout
    )
    assert [
        round(found[key], digits)
        for key, digits in (("alpha", 2), ("beta", 6), ("phi", 2), ("rss", 1), ("aicc", 1), ("n", 0))
    ] == [0.24, 2.7e-5, 0.73, 43.7, 118.0, 37]


def test_unsorted_years_missing_values_and_zeros(tmp_path):
    table, path = pd.read_csv(KODIAK, comment="#"), tmp_path / "table.csv"
    clean = crabmse.fit_recruitment(KODIAK, lag=[5, 8], **COLUMNS)
    assert (clean.n == 37).all()
    table[::-1].to_csv(path)
    assert crabmse.fit_recruitment(path, lag=[5, 8], **COLUMNS).aicc.equals(clean.aicc)
    table[table.year != 1970].assign(all_males=table.all_males.mask(table.year == 1980)).to_csv(path, na_rep="NA")
    assert "1965, 1970, 1980 are left out" in crabmse.fit_recruitment(path, lag=5, **COLUMNS).warnings
    table.assign(male_recruits=table.male_recruits.mask(table.year == 1990, 0)).to_csv(path)
    with pytest.raises(crabmse.InputError, match="row 32, column 'male_recruits': 0 has no logarithm"):
        crabmse.fit_recruitment(path, lag=5, **COLUMNS)


@pytest.mark.parametrize("curve", ["ricker", "depensatory", "shepherd"])
def test_a_fit_feeds_a_simulation_with_its_units(simulate, tmp_path, curve):
    data = series(np.random.default_rng(6), curve, sd=1e-7)
    pd.DataFrame({"year": data.years, "s": data.spawners, "r": data.recruits}).to_csv(tmp_path / "sr.csv")
    units = {"spawner_units": "million lb", "recruit_units": "millions", "paired": True}
    found = crabmse.fit_recruitment(
        tmp_path / "sr.csv", year="year", spawners="s", recruits="r", lag=4, model=curve, **units
    )
    (tmp_path / "fit.yaml").write_text(to_yaml(recruitment_block(found)))
    results = simulate(
        parameters={"harvest_rate": 0.2, "recruitment": ["fit.yaml", "stock"]}, yearly=["recruits"], years=60
    )
    spawners = yearly(results, "spawning_biomass")[0, 0, :-3] / 453.59237
    np.testing.assert_allclose(yearly(results, "recruits")[0, 0, 3:], 1000 * CURVES[curve][0](spawners), rtol=1e-3)


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt"])
def test_the_bundled_refits_are_what_the_fit_gives(curve):
    folder = SUITES / "bristol-bay-refit"
    columns = {"year": "brood_year", "spawners": "spawning_biomass", "recruits": "recruits", "lag": 7, "paired": True}
    found = crabmse.fit_recruitment(
        folder / "broods.csv",
        model=curve,
        autocorrelated=True,
        spawner_units="thousand t",
        recruit_units="millions",
        **columns,
    )
    stored, block = read_yaml(folder / "fits" / f"{curve}.yaml"), recruitment_block(found)
    for key in ("coefficients", "noise"):
        assert stored[key] == pytest.approx(block[key], rel=0.01)
