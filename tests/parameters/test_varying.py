"""Parameters that change by year or by run: against the oracle, against arithmetic, and their streams."""

import numpy as np
import oracle
import pytest
from conftest import warnings_of, yearly
from scipy import stats

import crabmse
from crabmse.conclusions.draws import effects
from crabmse.inputs.documents import to_yaml
from crabmse.lanes.packing import pack
from crabmse.plan.shards import Plan

YEARS, SEED = 40, 7
RULE = {"threshold": 6600, "harvest_rate": 0.2, "legal_cap": 0.6}
SHORT = {"years": YEARS, "burn_in": 0, "yearly": True, "replicates": 3}


def normal(replicate, name):
    return oracle.normals(SEED, replicate, f"{name} draw", 1)[0]


def struck(replicate, name, chance, length=1):
    started = oracle.stream(SEED, replicate, f"{name} shock").random(YEARS) < chance
    return [started[max(0, year - length + 1) : year + 1].any() for year in range(YEARS)]


def wandering(replicate, name, sd, correlation):
    return np.log(oracle.lognormal_series(SEED, replicate, name, YEARS, sd, correlation))


def agrees(results, nature):
    """`nature` takes the replicate, and then what the oracle gives it."""
    for replicate in range(3):
        expected = oracle.bristol_bay(
            SEED, replicate, YEARS, **RULE, handling_mortality=0.2, nature=lambda *now, r=replicate: nature(r, *now)
        )
        assert expected["yield"].any()
        for name in expected:
            np.testing.assert_allclose(yearly(results, name)[0, replicate], expected[name], rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("in_kernel", [False, True])
def test_every_part_of_the_stock_changes_by_year_as_in_the_oracle(simulate, tmp_path, monkeypatch, in_kernel):
    if in_kernel:
        monkeypatch.setattr("crabmse.plan.varying.PLANE_BYTES", 0)
    members = np.random.default_rng(1).uniform(0.6, 1.2, (2, YEARS))
    rows = [f"{'ab'[m]},{year + 1},{members[m, year]!s}" for year in range(YEARS) for m in range(2)]
    (tmp_path / "models.csv").write_text("\n".join(["model,year,value", *rows]))
    changes = {
        "male_mortality": {"by_year": {5: 0.18, 25: 0.3}, "shock": {"chance": 0.14, "value": 1.2}},
        "mortality_multiplier": {"noise": {"sd": 0.2, "autocorrelation": 0.6}},
        "recruitment_multiplier": {"series": {"file": "models.csv", "by": "model"}},
        "growth_multiplier": {"steps": {10: 0.9, 20: 1.1}},
        "molting_multiplier": {"by_year": {1: 1.1, 40: 0.7}},
        "selectivity_shift": {"by_year": {1: -3, 40: 8}},
        "catchability_multiplier": {"formula": "1 + 0.01 * year"},
        "handling_mortality": {"shock": {"chance": 0.1, "times": 3, "years": 3}},
        "implementation_bias": {"added_noise": {"sd": 0.2}, "min": -0.1},
    }

    def nature(replicate, year, *_):
        shocked = struck(replicate, "male_mortality", 0.14)[year - 1]
        return {
            "male_mortality": 1.2 if shocked else np.interp(year, [5, 25], [0.18, 0.3]),
            "mortality_multiplier": np.exp(
                wandering(replicate, "mortality_multiplier noise", 0.2, 0.6)[year - 1] - 0.02
            ),
            "recruitment_multiplier": members[replicate % 2, year - 1],
            "growth_multiplier": 1 if year < 10 else 0.9 if year < 20 else 1.1,
            "molting_multiplier": np.interp(year, [1, 40], [1.1, 0.7]),
            "selectivity_shift": np.interp(year, [1, 40], [-3, 8]),
            "catchability_multiplier": 1 + 0.01 * year,
            "handling_mortality": 0.6 if struck(replicate, "handling_mortality", 0.1, 3)[year - 1] else 0.2,
            "implementation_bias": max(wandering(replicate, "implementation_bias added_noise", 0.2, 0)[year - 1], -0.1),
        }

    agrees(simulate(**SHORT, parameters=RULE | changes), nature)


def test_heat_and_crowding_move_several_parameters_as_in_the_oracle(simulate):
    drivers = {"heat": {"by_year": {1: 0, 40: 2}, "added_noise": {"sd": 0.5}}}
    changes = {
        "male_mortality": {"formula": "usual * exp(0.1 * heat) + total(weight) / 1e6"},
        "recruitment_multiplier": {"formula": "exp(-0.2 * heat)"},
        "growth_multiplier": {"formula": "1.1 - min(spawning_biomass / 2e5, 0.3)"},
    }

    def nature(replicate, year, biomass, spawners):
        heat = np.interp(year, [1, 40], [0, 2]) + wandering(replicate, "heat added_noise", 0.5, 0)[year - 1]
        return {
            "male_mortality": 0.23 * np.exp(0.1 * heat) + biomass / 1e6,
            "recruitment_multiplier": np.exp(-0.2 * heat),
            "growth_multiplier": 1.1 - min(spawners / 2e5, 0.3),
        }

    agrees(simulate(**SHORT, drivers=drivers, parameters=RULE | changes), nature)


def test_draws_agree_with_the_oracle(simulate, tmp_path):
    (tmp_path / "samples.csv").write_text("iteration,Handling mortality\n1,0.1\n2,0.5\n3,0.3\n4,0.9\n")
    changes = {
        "male_mortality": {"draw": {"lognormal": {"median": 0.18, "sd": 0.2}}, "by_year": {1: 0.18, 21: 0.3}},
        "growth_multiplier": {"draw": {"normal": {"sd": 0.1, "min": 0.9, "max": 1.2}}},
        "bycatch_catchability": {"draw": {"uniform": [0.2, 0.8]}},
        "recruitment_sd": {"draw": {"gamma": {"mean": 0.5, "cv": 0.2}}},
    }
    correlations = {"male_mortality": {"growth_multiplier": -0.6}}

    def nature(replicate, year, *_):
        first = normal(replicate, "male_mortality")
        second = -0.6 * first + 0.8 * normal(replicate, "growth_multiplier")
        sd = stats.gamma(25, scale=0.02).ppf(stats.norm.cdf(normal(replicate, "recruitment_sd")))
        return {
            "male_mortality": np.interp(year, [1, 21], [0.18, 0.3]) * np.exp(0.2 * first),
            "growth_multiplier": stats.truncnorm(-1, 2, 1, 0.1).ppf(stats.norm.cdf(second)),
            "bycatch_catchability": 0.2 + 0.6 * stats.norm.cdf(normal(replicate, "bycatch_catchability")),
            "handling_mortality": [0.1, 0.5, 0.3][replicate],
            "noise": oracle.lognormal_series(SEED, replicate, "recruitment", YEARS, sd, 0.34, clip=2)[year - 1],
        }

    results = simulate(**SHORT, parameters=RULE | changes, correlations=correlations, posterior="samples.csv")
    agrees(results, nature)
    assert "are not used: iteration" in warnings_of(results)
    assert "The first 3 of the 4 rows of samples.csv" in warnings_of(results)


def test_bycatch_changes_as_in_the_oracle(with_rule):
    changes = {"bycatch_multiplier": {"by_year": {1: 0.1, 40: 4}}}
    results = with_rule("def rule(stock):\n    return 2000.0", **SHORT, stock="snow-crab", parameters=changes)
    expected = oracle.snow(SEED, 1, YEARS, False, lambda *_: 2000.0, lambda year: year / 10)
    np.testing.assert_allclose(yearly(results, "spawning_biomass")[0, 1], expected.spawning_biomass, rtol=1e-9)


@pytest.fixture
def plain(simulate, tmp_path):
    """One class of 1 kg crab with no recruits to speak of and no fishing, so biomass is 1,000 t times survival."""
    stock = {
        "title": "Plain",
        "parameters": {"m": 0.2},
        "tables": [{"lower": [100], "upper": [110], "weight": [1]}],
        "natural_mortality": {"rate": "m"},
        "growth": {"mean": 0, "variance": 0},
        "recruitment": {"curve": "constant", "coefficients": {"mean": 1e-20}, "sizes": 1},
        "fleets": {"pot": {"share": 1, "retention": 1}},
        "calendar": [
            *({"measure": {"spawning_biomass": "total(weight)"}}, "manage", {"fish": {"fleets": ["pot"]}}),
            *({"die": 1}, "molt", "recruit"),
        ],
        "observation": {"estimates": {"biomass": "spawning_biomass"}},
        "start": {"numbers": 1000},
        "limit": 500,
    }

    def run(m=None, edits=None, **changes):
        (tmp_path / "plain.yaml").write_text(to_yaml(stock | (edits or {})))
        study = {"stock": "plain.yaml", "rule": "no-fishing", "years": 6, "burn_in": 0, "yearly": True}
        return simulate(**study | {"parameters": {"m": m} if m else {}} | changes)

    return run


def mortality(results):
    return -np.diff(np.log(yearly(results, "spawning_biomass")))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ({"by_year": {2: 0.1, 4: 0.3}}, [0.1, 0.1, 0.2, 0.3, 0.3]),
        ({"steps": {4: 0.5, 3: 0.1}}, [0.2, 0.2, 0.1, 0.5, 0.5]),
        ({"shock": {"chance": {"usual": 0, "steps": {2: 1, 3: 0}}, "times": 3, "years": 2}}, [0.2, 0.6, 0.6, 0.2, 0.2]),
        ({"formula": "usual * year", "max": 0.7}, [0.2, 0.4, 0.6, 0.7, 0.7]),
        ({"times": {"by_year": {1: 1, 5: 2}}}, [0.2, 0.25, 0.3, 0.35, 0.4]),
        ({"formula": "where(total(1) > 700, usual, 0.05)"}, [0.2, 0.2, 0.05, 0.05, 0.05]),
        ({"formula": "where(spawning_biomass > 700, m, 0.05)"}, [0.2, 0.2, 0.2, 0.05, 0.05]),
    ],
)
def test_each_form_by_plain_arithmetic(plain, written, expected):
    np.testing.assert_allclose(mortality(plain(written))[0, 0], expected, rtol=1e-12)


def test_a_value_can_change_wherever_a_number_stands_in_a_stock(plain):
    inline = plain(edits={"natural_mortality": {"rate": {"by_year": {1: 0.1, 5: 0.5}}}})
    dated = plain(edits={"natural_mortality": {"rate": "0.1 * (calendar_year - 2024)"}, "first_year": 2025})
    for results in (inline, dated):
        np.testing.assert_allclose(mortality(results)[0, 0], [0.1, 0.2, 0.3, 0.4, 0.5])


def test_a_shock_strikes_the_value_that_the_study_gives_and_a_list_makes_a_dimension(plain):
    sure = {"shock": {"chance": 1, "times": 2}}
    np.testing.assert_allclose(mortality(plain(0.3, scenarios={"a": {"m": sure}}))[0, 0], 0.6)
    results = plain([0.1, sure])
    np.testing.assert_allclose(mortality(results)[:, 0, 0], [0.1, 0.4])
    assert results.m.values.tolist() == ["0.1", "shock chance 1, times 2"]


def test_calendar_years_in_inputs_rules_and_results(plain, tmp_path):
    (tmp_path / "rule.py").write_text("def rule(stock):\n    return stock.year if stock.calendar_year >= 2028 else 0.0")
    study = {"first_year": 2025, "window": [2027, 2028], "rule": "rule.py:rule", "yearly": ["m"]}
    results = plain({"by_year": {2026: 0.1, 2028: 0.3}}, events={"late": "calendar_year > 2027"}, **study)
    assert results.year.values.tolist() == [2025, 2026, 2027, 2028, 2029, 2030]
    np.testing.assert_allclose(results.yearly_m, [0.1, 0.1, 0.2, 0.3, 0.3, 0.3])
    np.testing.assert_allclose(results.yearly_yield, [0, 0, 0, 4, 5, 6])
    assert (float(results.mean_yield), float(results.late)) == pytest.approx((2, 0.5))


def test_posterior_rows_give_starting_numbers_and_parameters_together(plain, tmp_path):
    (tmp_path / "samples.csv").write_text("m;numbers_1\n0,1;100\n0,3;2000\n")
    results = plain(posterior={"file": "samples.csv", "reuse": True}, replicates=3)
    expected = np.array([100, 2000, 100]) * np.exp(-np.array([0.1, 0.3, 0.1]))
    np.testing.assert_allclose(yearly(results, "spawning_biomass")[0, :, 1], expected)


@pytest.mark.parametrize(
    ("draw", "known"),
    [
        ({"lognormal": {"mean": 0.2, "cv": 0.5}}, stats.lognorm(np.log(1.25) ** 0.5, scale=0.2 / 1.25**0.5)),
        ({"beta": {"mean": 0.25, "sd": 0.1}}, stats.beta(4.4375, 13.3125)),
        ({"triangular": {"min": 0.1, "mode": 0.2, "max": 0.5}}, stats.triang(0.25, 0.1, 0.4)),
        ({"normal": {"mean": 0.1, "sd": 0.2}, "min": 0}, stats.truncnorm(-0.5, np.inf, 0.1, 0.2)),
    ],
)
def test_draws_have_their_distribution_and_give_the_risk_that_it_implies(plain, draw, known):
    results = plain({"draw": draw}, replicates=2000)
    drawn = results.drawn_values.sel(drawn="m").values
    np.testing.assert_allclose(mortality(results)[0, :, 0], drawn, atol=1e-12)
    assert stats.kstest(drawn, known.cdf).pvalue > 0.001
    assert float(results.prob3) == pytest.approx(known.sf(np.log(2) / 5), abs=4 * float(results.prob3_se))


EVERYTHING = {
    "male_mortality": {"draw": {"lognormal": {"sd": 0.2}}, "shock": {"chance": 0.1, "value": 1, "years": 2}},
    "mortality_multiplier": {"noise": {"sd": 0.1, "autocorrelation": 0.5}, "formula": "1 + total(weight) / 1e6"},
    "growth_multiplier": {"draw": {"normal": {"sd": 0.05}}},
}


def test_the_same_bits_from_any_division_and_more_replicates_leave_the_first_alone(simulate):
    def run(rates, **study):
        results = simulate(**SHORT | study, parameters=RULE | EVERYTHING | {"harvest_rate": rates})
        return yearly(results, "yield")[0, :5]

    few = run([0.2], replicates=5)
    assert np.array_equal(few, run([0.2], replicates=150, job_seconds=1e-4))
    assert np.array_equal(few, run([0.2, *(n / 200 for n in range(1, 32))], replicates=7))


def test_switching_a_form_on_disturbs_no_other_stream_and_every_strategy_meets_the_same(simulate):
    forms = {"noise": {"sd": 0.1}, "draw": {"lognormal": {"sd": 0.2}}}
    scenarios = {
        "none": {},
        "some": {"male_mortality": forms},
        "more": {"male_mortality": forms | {"shock": {"chance": 0.3, "value": 1}}, "female_mortality": forms},
    }
    study = SHORT | {"yearly": ["male_mortality", "female_mortality", "recruits"], "scenarios": scenarios}
    results = simulate(**study, parameters=RULE | {"harvest_rate": [0.0, 0.2]})
    male, female, recruits = (yearly(results, name).reshape(3, 2, 3, YEARS) for name in study["yearly"])
    assert np.array_equal(male[:, 0], male[:, 1])
    assert np.array_equal(male[2][male[2] != 1], male[1][male[2] != 1])
    assert not np.allclose(female[2] / 0.32, male[1] / 0.23)
    np.testing.assert_allclose(recruits[2, 0, :, :6], recruits[0, 0, :, :6], rtol=1e-12)  # spawned before year 1


def test_new_values_of_a_form_compile_nothing(tmp_path):
    from conftest import write_study

    def structure(median, end):
        forms = {"draw": {"lognormal": {"median": median, "sd": 0.2}}, "times": {"by_year": {1: 1, 30: end}}}
        study = crabmse.load(write_study(tmp_path, parameters=RULE | {"male_mortality": forms}))
        return pack(Plan(study).programs[0]).structure

    assert structure(0.2, 1.5) == structure(0.31, 1.2)


@pytest.mark.parametrize("stock", ["import", "golden-king-crab"])
def test_a_run_with_its_own_reference_points_is_the_plain_study_of_its_draws(simulate, imported, stock):
    study = SHORT | {"years": 12, "stock": str(imported()) if stock == "import" else stock, "rule": "federal"}
    study |= {"reference_points_for": {"managers": "nature", "limit": "nature"}, "seed": 3}
    draws = {"natural_mortality": [0.15, 0.2, 0.3], "growth_multiplier": [0.9, 1.15, 1.05]}
    fixed = {"abc_share": 1} | ({"start_depletion": 0.5} if stock != "import" else {"starting_abundance": 0.5})
    tables = {name: {"draw": {"table": {"values": values}}} for name, values in draws.items()}
    drawn = simulate(**study, parameters=fixed | tables)
    scenarios = {str(run): {name: values[run] for name, values in draws.items()} for run in range(3)}
    alone = simulate(**study, parameters=fixed, scenarios=scenarios)
    np.testing.assert_allclose(yearly(drawn, "yield")[0], yearly(alone, "yield")[range(3), range(3)], rtol=1e-8)
    below = yearly(drawn, "spawning_biomass")[0] < alone.limit_biomass.values[:, None]
    assert 0 < float(drawn.prob1) == pytest.approx(below.mean())
    assert "its own limit" in warnings_of(drawn)


def test_managers_keep_their_own_values_unless_they_are_told(simulate, imported):
    study = SHORT | {"years": 1, "stock": str(imported()), "rule": "federal", "yearly": ["ofl", "spawning_biomass"]}
    sure = {"shock": {"chance": 1, "value": 0.5}}
    scenarios = {"usual": {}, "unseen": {"natural_mortality": sure}}
    scenarios["told"] = {"natural_mortality": sure, "managers_natural_mortality": 0.5}
    results = simulate(**study, parameters={"abc_share": 1}, scenarios=scenarios)
    knowing = simulate(
        **study, parameters={"abc_share": 1, "natural_mortality": 0.5}, reference_points_for={"managers": "nature"}
    )
    usual, unseen, told = results.yearly_ofl.values[:, 0]
    assert (unseen, told) == pytest.approx((usual, knowing.yearly_ofl.item()))
    assert told != pytest.approx(usual, rel=0.01)
    assert np.ptp(results.limit_biomass.values) == 0
    assert results.yearly_spawning_biomass[1, 0] < results.yearly_spawning_biomass[0, 0]
    assert "Managers do not foresee what varies (natural_mortality)" in warnings_of(results)


def test_the_results_say_which_draw_matters(plain):
    wide, narrow = ({"draw": {"lognormal": {"sd": sd}}} for sd in (0.5, 0.02))
    edits = {"parameters": {"m": 0.2, "n": 1000}, "start": {"numbers": "n"}}
    results = plain(
        edits=edits, scenarios={"m": {"m": wide, "n": narrow}, "n": {"m": narrow, "n": wide}}, replicates=200
    )
    biomass = results.sel(of_metric="mean_spawning_biomass")
    assert biomass.draw_importance.idxmax("drawn").values.tolist() == ["m", "n"]
    assert np.diag(biomass.draw_correlation).round().tolist() == [-1, 1]


def test_importance_is_the_share_of_variance_even_where_the_effect_turns():
    first, second, idle = np.random.default_rng(0).uniform(-1, 1, (3, 20_000))
    shares, _ = effects(np.array([first, second, idle]), np.array([first**2 + second]))
    np.testing.assert_allclose(shares[0], np.array([4 / 45, 1 / 3, 0]) / (4 / 45 + 1 / 3), atol=0.01)


@pytest.mark.parametrize(
    ("m", "study", "words"),
    [
        ({"series": {"file": "gap.csv"}}, {}, "gap.csv has no value for year 3"),
        ({"series": {"file": "short.csv"}}, {}, "short.csv has no value for year 3 and 3 more"),
        ({"series": {"file": "twice.csv"}}, {}, "twice.csv: row 3, column 'year': 1 comes twice"),
        (None, {"posterior": "short.csv"}, "short.csv has 2 rows, too few for 6 replicates"),
        (None, {"posterior": "other.csv"}, "no column of other.csv is named as a parameter"),
        ({"by_year": {1: 0.2, 6: -0.3}}, {}, r"natural_mortality.rate \(m\): comes to -0.1 in year 4, but must be"),
        ({"draw": {"normal": {"sd": 0.1}}}, {"replicates": 500}, r"in replicate \d+, but must .* a `min` or a `max`"),
        ({"added_noise": {"sd": 1}}, {}, r"in year \d of replicate 1, but must be"),
        ({"formula": "total(1) / 1000 - 0.5 - year / 20"}, {}, "state takes it outside that in year 3 of replicate 1"),
        ({"by_year": {1: 0.2}}, {"first_year": 2025}, "years are calendar years, and 1 is none"),
        ({"by_year": {2030: 0.2}}, {}, "2030 looks like a calendar year"),
        ({"by_year": {1: 1, 9: 2}, "draw": {"lognormal": {"sd": 0.1}}}, {}, "under `times`"),
        ({"by_yaer": {1: 0.2}}, {}, "parameters.m: unknown key 'by_yaer'. Did you mean 'by_year'"),
        ({"shock": {"chance": 14, "value": 1}}, {}, "For 14%, write 0.14"),
        ({"formula": "heat * 2"}, {}, "unknown name 'heat'"),
        (None, {"correlations": {"m": {"n": 0.5}}}, "correlations: "),
        (None, {"window": [2030, 2031]}, "window must be"),
    ],
)
def test_bad_forms_are_refused_with_their_fix(plain, tmp_path, m, study, words):
    for name, text in {
        "gap": "year,m\n1,.1\n2,.1\n3,\n4,.1\n5,.1\n6,.1",
        "short": "year,m\n1,.1\n2,.1",
        "twice": "year,m\n1,.1\n1,.2",
        "other": "a,b\n1,2",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(crabmse.InputError, match=words):
        plain(m, **study)
    assert "state takes" in words or not list(tmp_path.glob("study*/*"))


def test_an_import_has_its_first_year_and_a_size_limit(simulate, imported):
    stock = crabmse.load(imported() / "study.yaml").stock()
    limit = stock.parameters["size_limit"]
    sizes = {"abc_share": 1, "size_limit": [limit, limit + 15]}
    results = simulate(**SHORT | {"yearly": ["yield_numbers"]}, stock=str(imported()), rule="federal", parameters=sizes)
    assert results.year[0] == stock.past["year"][-1] + 1
    small, large = results.yearly_yield[:, 0] / results.yearly_yield_numbers[:, 0]
    assert large > 1.05 * small
    assert np.ptp(results.limit_biomass.values) == 0
