"""Known answers for sums that are easy to get nearly right."""

import numpy as np
import pandas as pd
import pytest
from conftest import crabmse as command
from conftest import needs_real_runs, warnings_of, yearly
from gmacs_run import Assessment

import crabmse
from crabmse.fitting.keys import FitModel
from crabmse.fitting.least_squares import fit
from crabmse.fitting.series import Series
from crabmse.inputs.documents import read_yaml, to_yaml


@pytest.mark.parametrize(("column", "scale"), [("recruits", 1), ("male_recruits", 1700 / 800)])
def test_a_curve_fitted_to_an_imports_history_gives_all_recruits_at_its_lag(simulate, tmp_path, column, scale):
    Assessment(tier=4).write(tmp_path / "run")
    crabmse.import_gmacs(tmp_path / "run", tmp_path / "stock")
    history = pd.read_csv(tmp_path / "stock" / "history.csv")
    np.testing.assert_allclose(history.recruits, history.male_recruits + history.female_recruits)
    options = "--year year --spawners spawning_biomass --lag 1 --spawner-units t --recruit-units thousands"
    command(
        "fit-recruitment",
        "stock/history.csv",
        *options.split(),
        "--recruits",
        column,
        "--write-recruitment",
        "fit.yaml",
        cwd=tmp_path,
    )
    block = read_yaml(tmp_path / "fit.yaml") | {"noise": {"sd": 0}}
    (tmp_path / "fit.yaml").write_text(to_yaml(block))
    results = simulate(
        stock="stock", rule="federal", parameters={"recruitment": "fit.yaml"}, years=9, burn_in=0, yearly=["recruits"]
    )
    # The table pairs a year's spawners with the recruits of the next row, so the simulation must too.
    spawners = np.append(history.spawning_biomass.iloc[-1], yearly(results, "spawning_biomass")[0, 0, :-1])
    expected = block["coefficients"]["alpha"] * spawners * np.exp(-block["coefficients"]["beta"] * spawners)
    np.testing.assert_allclose(yearly(results, "recruits")[0, 0], scale * expected, rtol=1e-7)


def test_white_noise_with_gaps_is_seldom_taken_for_autocorrelation():
    random, wins = np.random.default_rng(1), []
    for _ in range(150):
        spawners = random.uniform(20, 1500, 30)
        series = Series(2 * np.arange(30), spawners, 3 * spawners * np.exp(random.normal(-0.002 * spawners, 0.5)))
        wins.append(fit(series, FitModel(autocorrelated=True)).aicc < fit(series, FitModel()).aicc)
    assert np.mean(wins) < 0.08


def test_the_likelihood_across_gaps_is_the_normal_one():
    random = np.random.default_rng(2)
    years = np.sort(random.choice(80, 45, replace=False))
    spawners, noise = random.uniform(20, 1500, 45), random.normal(0, 0.4, 80)
    for year in range(1, 80):
        noise[year] += 0.7 * noise[year - 1]
    found = fit(
        Series(years, spawners, 3 * spawners * np.exp(noise[years] - 0.002 * spawners)), FitModel(autocorrelated=True)
    )

    def deviance(alpha, beta, phi):
        raw = noise[years] + np.log(3 / alpha) + (beta - 0.002) * spawners
        gaps = np.diff(years)
        variances = np.append(1, (1 - phi ** (2 * gaps)) / (1 - phi**2))
        surprises = raw - np.append(0, phi**gaps * raw[:-1])
        return 45 * np.log((surprises**2 / variances).sum()) + np.log(variances).sum()

    for nudge in (*np.eye(3), *-np.eye(3)):
        assert deviance(*found.estimates * (1 + 1e-3 * nudge)) > deviance(*found.estimates)


def test_only_positive_autocorrelation_makes_errors_too_small(tmp_path):
    def note(phi):
        random = np.random.default_rng(3)
        spawners, noise = random.uniform(20, 1500, 60), random.normal(0, 0.4, 60)
        for year in range(1, 60):
            noise[year] += phi * noise[year - 1]
        table = pd.DataFrame({"year": range(60), "s": spawners, "r": spawners * np.exp(noise - 0.002 * spawners)})
        table.to_csv(tmp_path / "table.csv")
        return warnings_of(
            crabmse.fit_recruitment(tmp_path / "table.csv", year="year", spawners="s", recruits="r", lag=1, paired=True)
        )

    assert ("too small" in note(0.65), "too small" in note(-0.65)) == (True, False)


def scaled(stock, folder, status):
    """The stock at a multiple of B_MSY before any directed fishing."""
    (folder / "scaled.yaml").write_text(f"extends: {stock}\nstart: {{depletion: {status}}}")
    return folder / "scaled.yaml"


@pytest.mark.parametrize("status", [0.24, 0.251, 0.27, 0.5, 1.5])
def test_an_import_tests_beta_before_fishing_as_gmacs_does(tmp_path, simulate, status):
    assessment = Assessment(sexes=1, shells=1)
    points = assessment.write(tmp_path / "run")
    crabmse.import_gmacs(tmp_path / "run", tmp_path / "stock")
    numbers = assessment.history()[0]
    scale = status * points["b_msy"] / assessment.future_year(numbers, 0)[1]["spawning_biomass"]
    numbers = {group: scale * row for group, row in numbers.items()}
    f_ofl = assessment.f_ofl(numbers, points["f_msy"], points["b_msy"]) if status > 0.25 else 0
    expected, stock = assessment.future_year(numbers, f_ofl)[1]["retained_ofl"], scaled("stock", tmp_path, status)
    assert float(crabmse.reference_points(stock).retained_ofl) == pytest.approx(expected, rel=1e-5)
    exact = {"estimate_error": 0, "abc_share": 1}
    results = simulate(stock=str(stock), rule="federal", parameters=exact, years=1, burn_in=0)
    assert float(results.mean_yield) == pytest.approx(expected, rel=1e-5)


@needs_real_runs
def test_snow_crab_stays_open_just_over_beta(imported, tmp_path):
    assert 0 < crabmse.reference_points(scaled(imported("Snow"), tmp_path, 0.26)).retained_ofl < 6468


def test_an_import_starts_from_the_runs_last_fishery(with_rule, tmp_path):
    assessment = Assessment(tier=4)
    assessment.write(tmp_path / "run")
    crabmse.import_gmacs(tmp_path / "run", tmp_path / "stock")
    numbers, seen = assessment.history()
    last_f = assessment.f(2015, 0, 0) + assessment.f(2015, 1, 1)
    for name, expected in (
        ("last_quota", seen[2015]["yield"]),
        ("spawning_biomass", assessment.future_year(numbers, last_f)[1]["spawning_biomass"]),
    ):
        source = f"def rule(stock):\n    return stock.{name}"
        results = with_rule(
            source, stock="stock", parameters={"estimate_error": 0}, years=1, burn_in=0, yearly=["quota"]
        )
        assert yearly(results, "quota")[0, 0, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("autocorrelation", [0, 0.7, -0.5])
def test_clipped_noise_is_corrected_to_a_mean_of_one(simulate, tmp_path, autocorrelation):
    noise = {"sd": 1, "clip": 2, "bias_correction": 1, "autocorrelation": autocorrelation}
    (tmp_path / "fit.yaml").write_text(to_yaml({"curve": "constant", "coefficients": {"mean": 1}, "noise": noise}))
    parameters = {"harvest_rate": 0, "recruitment": "fit.yaml"}
    results = simulate(parameters=parameters, years=8, burn_in=0, replicates=30_000, batches=2, yearly=["recruits"])
    assert (np.abs(results.yearly_recruits - 1) < 3.5 * results.yearly_recruits_se).all()
    assert results.yearly_recruits_se.max() < 0.008


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_closure_that_the_window_cuts_is_not_a_short_one(with_rule, replicates):
    source = "def rule(stock):\n    return 0.0 if (stock.year - 1) % 10 < 5 else 10.0"
    results = with_rule(source, years=34, burn_in=4, replicates=replicates)
    lengths = [f"{which}_{kind}_duration" for which in ("shortest", "mean", "longest") for kind in ("closed", "open")]
    assert [float(results[name]) for name in lengths] == [5] * 6


def test_a_closure_that_never_ends_is_not_left_out(with_rule):
    results = with_rule(
        "def rule(stock):\n    return 0.0 if stock.year == 3 or stock.year > 5 else 10.0", years=30, burn_in=0
    )
    assert (results.mean_closed_duration, results.longest_closed_duration, results.shortest_closed_duration) == (
        13,
        25,
        1,
    )
