"""Single arithmetic: the same answers as double, to bits that depend on nothing but the study."""

import numpy as np
import pytest
import xarray as xr
from conftest import SMALL, crabmse, warnings_of, write_study

from crabmse import tuning
from crabmse.gather.rounding import SMALL_GAP
from crabmse.inputs.resolve import load_study
from crabmse.lanes import DOUBLE, SINGLE, Loop, Ports, Rows, Written
from crabmse.workflow import check

MEANS = ["mean_yield", "sd_yield", "mean_spawning_biomass", "cv_spawning_biomass", "closed", "prob1"]


def looped(name, step, inputs, records=(), sums=(), edges=None):
    ports = Ports(Rows([]), Rows(["x"]), Rows(sums), Rows([]), Rows([]), Rows(records), arithmetic=SINGLE)
    loop, steps = Loop(["test", name], ports, step, 1), len(inputs)
    given = SINGLE.zeros(1, 1, steps, SINGLE.width)
    given[...] = inputs
    starts, settings = loop.starts(dict.fromkeys(sums, 0.0), {}, 1), ports.settings.filled({}, 1, SINGLE)
    return loop.run(np.array([1e-100]), settings, given, starts, np.array(edges or [0, steps]))


def test_functions_are_as_exact_as_singles_and_guards_still_guard():
    def step(frame):
        x = frame.inputs["x"]
        guarded = 0.0 * x + (x - x) / np.maximum(x - x, frame.table[0]) + np.minimum(np.inf * (1 + x * x), 1e100)
        return Written({}, {}, {"exp": np.exp(x), "expm1": np.expm1(x), "log": np.log(x * x), "guarded": guarded}, [])

    x = np.float32(np.geomspace(1e-9, 30, 800) * np.resize([1, -1], 800)).reshape(-1, SINGLE.width).astype(float)
    exp, expm1, log, guarded = np.moveaxis(
        looped("functions", step, x, ["exp", "expm1", "log", "guarded"]).records[0, 0], 1, 0
    )
    np.testing.assert_allclose([exp, expm1], [np.exp(x), np.expm1(x)], rtol=3e-7)
    np.testing.assert_allclose(log, np.log(x * x), rtol=2e-7, atol=2e-7)
    assert np.all(guarded == np.float32(1e24))
    assert np.float32(1e-39) * np.float32(0.5) > 0  # the kernel has left the processor as it found it


def test_a_long_sum_loses_nothing_to_its_length():
    def step(frame):
        return Written({"total": frame.tallies["total"] + frame.inputs["x"]}, {}, {}, [])

    x = np.full((200_000, 1), np.float32(0.1))
    totals = looped("sum", step, x, sums=["total"], edges=[70, 1001, len(x)]).tallies["total"][:, 0, 0, 0]
    np.testing.assert_allclose(totals, [93.1, 19_993], rtol=1e-6)
    assert abs(np.cumsum(x)[-1] / 20_000 - 1) > 1e-4  # as a plain sum of singles would


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"replicates": 1},
        {
            "stock": "golden-king-crab",
            "rule": "federal-and-state",
            "years": 30,
            "burn_in": 0,
            "parameters": {"harvest_rate": [0.1, 0.3]},
        },
    ],
)
def test_it_agrees_with_double_and_says_by_how_much(simulate, changes):
    double, single = (simulate(**changes, arithmetic=each) for each in ("double", "single"))
    xr.testing.assert_allclose(single[MEANS], double[MEANS], rtol=2e-5)
    assert not single.mean_yield.equals(double.mean_yield) and "gap_to_double" not in double.attrs
    true_gap = float((abs(single.mean_yield - double.mean_yield) / single.mean_yield_se).max())
    assert 0 < true_gap <= 1.001 * single.attrs["gap_to_double"] < SMALL_GAP
    assert single.attrs["cells_in_double"] == single.mean_yield.size and single.warning_kinds == double.warning_kinds


def test_a_stock_that_is_fished_to_nothing_stays_a_number(simulate):
    harsh = {
        "parameters": {"threshold": 0, "harvest_rate": [0.9, 1.0], "legal_cap": 1, "handling_mortality": 0.5},
        "years": 3000,
    }
    double, single = (simulate(**harsh, arithmetic=each) for each in ("double", "single"))
    assert double.collapse_probability.min() == 1
    xr.testing.assert_allclose(
        single[[*MEANS, "mean_time_to_collapse"]], double[[*MEANS, "mean_time_to_collapse"]], rtol=1e-3
    )


def test_a_steady_catch_has_no_spread(with_rule):
    results = with_rule("def rule(stock):\n    return 123.456\n", arithmetic="single")
    assert results.sd_yield < 1e-4 and results.attrs["gap_to_double"] < SMALL_GAP


def test_a_rule_that_feels_the_rounding_is_warned_of(with_rule):
    rule = "def rule(stock):\n    return 4000.0 * (stock.legal_biomass * 4096 % 1 == 0)\n"
    assert "Single arithmetic changes" in warnings_of(with_rule(rule, arithmetic="single"))


@pytest.mark.parametrize("replicates", [1, 32])
def test_a_rule_sees_its_parameters_unrounded(with_rule, replicates):
    rule = "def rule(stock, rate):\n    return 100.0 * (rate <= 0.15) + 10.0 * (rate == 0.1)\n"
    study = {"parameters": {"rate": [0.1, 0.15, 0.2], "handling_mortality": [0.1, 0.2, 0.3, 0.4]}, "years": 60}
    results = with_rule(rule, **study, replicates=replicates + 10, arithmetic="single")
    np.testing.assert_allclose(results.mean_yield, [[110, 100, 0]] * 4, rtol=1e-5)


def test_a_stock_without_noise_has_no_spread_and_no_false_warning(small):
    results = small({"recruitment": {"noise": {"sd": 0}}}, years=300, burn_in=200, replicates=1, arithmetic="single")
    assert results.sd_yield < 1e-5 * results.mean_yield and "Single" not in warnings_of(results)


def test_its_bits_depend_on_neither_jobs_nor_ranks_nor_neighbours(simulate, tmp_path):
    study = {"arithmetic": "single", "replicates": 70}
    whole = simulate(**study)
    crabmse("run", write_study(tmp_path, **study), "--cores", 2, "--job-seconds", 0.001, cwd=tmp_path)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "results" / "study" / "results.nc"), whole)
    alone = simulate(**study, parameters=SMALL["parameters"] | {"threshold": 11000, "harvest_rate": 0.4})
    assert alone.mean_yield == whole.mean_yield[-1, -1] and alone.sd_yield_se == whole.sd_yield_se[-1, -1]


def test_tuning_searches_in_it_and_answers_in_double(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "ROUNDS", 2)
    double, single = (
        tuning.tune(load_study(write_study(tmp_path, arithmetic=each)), None, 0.0, cores=1)
        for each in ("double", "single")
    )
    assert (single.attrs["searched_in"], single.attrs["arithmetic"]) == (SINGLE.name, DOUBLE.name)
    xr.testing.assert_equal(single, double)
    assert single.attrs["search_score"] == double.attrs["search_score"]


@pytest.mark.parametrize(
    ("replicates", "arithmetic", "suggests"), [(6, "double", 0), (10**6, "double", 1), (10**6, "single", 0)]
)
def test_check_suggests_it_where_it_would_save_minutes(tmp_path, monkeypatch, replicates, arithmetic, suggests):
    monkeypatch.setattr(check, "usable_cores", lambda: 1)
    study = write_study(tmp_path, replicates=replicates, arithmetic=arithmetic, years=50_000)
    assert sum("`arithmetic: single` would save" in line for line in check.check(str(study), {}, str)) == suggests
