import numpy as np
import oracle
import pytest
import xarray as xr
from conftest import yearly


@pytest.mark.parametrize(
    ("threshold", "rate", "cap", "handling", "limit"),
    [(6600, 0.2, 0.6, 0.2, 135), (0, 0.4, 1.0, 0.0, 135), (11000, 0.15, 0.5, 0.5, 128)],
)
def test_bristol_bay_agrees_with_the_oracle(simulate, threshold, rate, cap, handling, limit):
    names = ("threshold", "harvest_rate", "legal_cap", "handling_mortality", "size_limit")
    parameters = dict(zip(names, (threshold, rate, cap, handling, limit), strict=True))
    results = simulate(parameters=parameters, replicates=3, years=200, yearly=True)
    for replicate in range(3):
        expected = oracle.bristol_bay(7, replicate, 200, *parameters.values())
        for name in expected:
            np.testing.assert_allclose(yearly(results, name)[0, replicate], expected[name], rtol=1e-9)


def spells(series):
    edges = np.flatnonzero(np.diff(series, prepend=not series[0], append=not series[-1]))
    return [(series[start], end - start) for start, end in zip(edges, edges[1:], strict=False)]


def test_metrics_match_the_trajectories(simulate):
    parameters = {"threshold": 11000, "harvest_rate": 0.2, "limit": 8000}
    results = simulate(
        parameters=parameters,
        replicates=9,
        yearly=True,
        window=[61, 280],
        sd_weight=0.3,
        events={"poor": "yield < 5000"},
        milestones={"plenty": "spawning_biomass > 75000"},
    )
    all_catch, all_biomass = yearly(results, "yield")[0], yearly(results, "spawning_biomass")[0]
    catch, biomass = all_catch[:, 60:280], all_biomass[:, 60:280]
    runs = [spells(run == 0) for run in catch]
    closures = [[length for closed, length in run if closed] for run in runs]
    # A spell is whole if the years on both sides of it are known, and differ from it.
    whole = [[n for closed, n in spells(run[59:281] == 0)[1:-1] if closed] for run in all_catch]
    whole_open = [[n for closed, n in spells(run[59:281] == 0)[1:-1] if not closed] for run in all_catch]
    waits = [np.append(np.flatnonzero(run > 75000), 300)[0] for run in all_biomass]
    expected = {
        "mean_yield": catch.mean(),
        "mean_yield_se": catch.mean(axis=1).std(ddof=1) / 3,
        "sd_yield": catch.std(),
        "objective": 0.7 * catch.mean() - 0.3 * catch.std(),
        "closed": (catch == 0).mean(),
        "catch_variability": np.abs(np.diff(all_catch[:, 59:280])).sum() / catch.sum(),
        "mean_spawning_biomass": biomass.mean(),
        "cv_spawning_biomass": biomass.std() / biomass.mean(),
        "mean_legal_rate": yearly(results, "effort")[0, :, 60:280].mean(),
        "prob1": (biomass < 8000).mean(),
        "prob2": (biomass < 8000).any(axis=1).mean(),
        "prob3": (biomass < 8000).mean(axis=0).max(),
        "mean_closed_duration": max(np.concatenate(whole).mean(), np.concatenate(closures).mean()),
        "longest_closed_duration": np.mean([max(run) for run in closures]),
        "longest_open_duration": np.mean([max(n for closed, n in run if not closed) for run in runs]),
        "shortest_open_duration": np.mean([min(run) for run in whole_open]),
        "poor": (catch < 5000).mean(),
        "mean_years_to_plenty": np.mean(waits),
        "plenty_probability": np.mean(np.array(waits) < 300),
    }
    assert expected["prob1"] > 0
    assert {name: float(results[name]) for name in expected} == pytest.approx(expected, rel=1e-10)


def test_until_collapse_drops_the_years_after_but_never_hides_the_risk(simulate):
    study = {"parameters": {"harvest_rate": 0.4, "handling_mortality": 0.5}, "years": 600, "burn_in": 0, "yearly": True}
    cut, whole = simulate(until_collapse=True, **study), simulate(**study)
    catch, biomass = yearly(cut, "yield")[0], yearly(cut, "spawning_biomass")[0]
    standing = np.minimum.accumulate(biomass >= 1, axis=1)
    assert cut.collapse_probability == 1
    assert float(cut.mean_yield) == pytest.approx(catch[standing].mean())
    assert float(whole.mean_yield) == pytest.approx(catch.mean())
    assert float(cut.mean_time_to_collapse) == pytest.approx(standing.sum(axis=1).mean() + 1)
    assert float(cut.median_time_to_collapse) == np.median(standing.sum(axis=1) + 1)
    assert cut.prob1 == whole.prob1 > 0.8
    assert biomass.min() > 1e-200


def test_one_replicate_gets_its_errors_from_batch_means(simulate):
    one = simulate(replicates=1, years=4200, burn_in=200, yearly=True, parameters={"harvest_rate": 0.1})
    means = yearly(one, "yield")[0, 0, 200:].reshape(20, -1).mean(axis=1)
    assert float(one.mean_yield_se) == pytest.approx(means.std(ddof=1) / np.sqrt(20))
    assert np.isnan(one.collapse_probability_se)


def test_more_cells_and_replicates_leave_existing_runs_unchanged(simulate):
    few = simulate(yearly=True, replicates=3, parameters={"threshold": 6600, "harvest_rate": [0.2]})
    grid = {"threshold": 6600, "harvest_rate": [0.1, 0.2, 0.3], "handling_mortality": [0, 0.2]}
    many = simulate(yearly=True, replicates=21, parameters=grid)
    assert np.array_equal(yearly(few, "yield")[0], yearly(many, "yield")[4, :3])
    wider = simulate(replicates=3, parameters=grid).sel(harvest_rate=0.2, handling_mortality=0.2, drop=True)
    for name in wider.data_vars:
        assert np.array_equal(wider[name], few[name][0], equal_nan=True), name


@pytest.mark.parametrize("batches", [None, 4])
def test_the_size_of_jobs_changes_no_bit(simulate, batches):
    whole, *split = (simulate(job_seconds=seconds, replicates=37, batches=batches) for seconds in (600, 3e-4, 2e-5))
    for each in split:
        xr.testing.assert_equal(whole, each)


def test_switching_one_process_off_leaves_the_others(simulate):
    errors = {"harvest_rate": 0, "measurement_error": [0, 0.2]}
    biomass = yearly(simulate(yearly=True, parameters=errors), "spawning_biomass")
    assert np.array_equal(biomass[0], biomass[1])
    assert biomass[0, 0, -1] != biomass[0, 1, -1]


def test_a_fraction_of_pristine_is_that_many_tonnes(simulate):
    pristine = {"years": 2000, "replicates": 8}
    relative = simulate(pristine=pristine, parameters={"threshold": "25% of pristine", "harvest_rate": 0.2})
    absolute = simulate(parameters={"threshold": 0.25 * float(relative.pristine_biomass), "harvest_rate": 0.2})
    assert relative.mean_yield == absolute.mean_yield
    assert abs(relative.pristine_biomass - 43_949) < 0.05 * 43_949
