"""Areas, seasons and states: against known answers, the oracle and invariants."""

import area_oracle
import features
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, RUNS, warnings_of, yearly

from crabmse import InputError, api
from crabmse.files import STOCKS
from crabmse.inputs.documents import read_yaml, to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay
from crabmse.inputs.targets import load_target
from crabmse.kinds.simulation import simulate_here
from crabmse.report.findings import Findings
from crabmse.report.verdict import verdict
from crabmse.workflow.schedule import checked_plan

AMSE = RUNS.parent / "abalone-zone" / "results.csv"


@pytest.fixture
def coast(with_rule, tmp_path):
    def run(areas=4, sizes=5, edits=None, method="rate", local=True, rule=area_oracle.QUOTA, **changes):
        (tmp_path / "coast.yaml").write_text(
            to_yaml(overlay(area_oracle.stock(areas, sizes, method, local), edits or {}))
        )
        study = {"stock": "coast.yaml", "years": 9, "burn_in": 0, "replicates": 2, "yearly": True}
        return with_rule(rule, **study | changes | {"parameters": {"rate": 0.15} | changes.get("parameters", {})})

    return run


def split(shares, **more):
    """The small stock's areas, each with a share of its crab."""
    table = {"area": [f"a{at}" for at in range(len(shares))], "part": list(shares)}
    edits = {"tables": [*features.STOCK["tables"], table], "start": {"numbers": "abundance * numbers * part"}}
    return overlay(edits | {"recruitment": {"sizes": "(lower < 105) * part"}}, more)


def test_the_zone_is_as_amse_has_it(tmp_path):
    results = simulate_here(checked_plan(load_target("abalone-zone/constant-catch", {}).studies[0]), tmp_path)
    np.testing.assert_allclose(results.yearly_spawning_biomass[[0, -1]], [13_889.7, 7_088.3], rtol=1e-5)
    if not AMSE.exists():
        pytest.skip("aMSE's results by population are not here")
    theirs = pd.read_csv(AMSE).set_index(["area", "year"])
    for name, column in (("spawning_biomass", "mature_t"), ("yield", "catch_t")):
        np.testing.assert_allclose(
            results[f"yearly_{name}_by_area"].to_series()[theirs.index], theirs[column], rtol=1e-5
        )


@pytest.mark.parametrize(
    ("areas", "sizes", "method", "local", "changes"),
    [
        (4, 5, "rate", True, {}),
        (4, 5, "instantaneous", False, {"by_unit": 0}),
        (20, 30, "rate", False, {"by_unit": 0, "follows": 0}),
        (20, 30, "instantaneous", True, {}),
        (2, 70, "rate", True, {}),  # in some years a whole unit is closed
    ],
)
def test_the_oracle_agrees_unrolled_and_in_loops(coast, areas, sizes, method, local, changes):
    results = coast(areas, sizes, method=method, local=local, parameters=changes)
    shares = (results.limit_by_area / results.limit_biomass).values
    biomass, catch = area_oracle.simulate(areas, sizes, 9, 0.15, shares, method, local, **changes)
    np.testing.assert_allclose(results.yearly_spawning_biomass_by_area.T, biomass, rtol=1e-9)
    np.testing.assert_allclose(results.yearly_yield_by_area.T, catch, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(results.mean_yield_by_area, catch.mean(axis=0), rtol=1e-9)
    np.testing.assert_allclose(results.prob1_by_area, (biomass < 100 * shares).mean(axis=0))
    assert results.worst_area_prob1 == results.prob1_by_area.max()


@pytest.mark.parametrize("areas", [4, 44])
def test_a_parameter_that_changes_by_year_or_by_run_acts_in_every_area(coast, areas):
    course = {
        "mixing": {"steps": {1: 0.3, 20: 0}},
        "drift": {"by_year": {1: 0.2, 5: 0.2}},
        "follows": {"draw": {"uniform": [0.5, 0.5000000001]}},
    }
    results = coast(areas, parameters=course, reference_points_for={"limit": "assessed"})
    shares = (results.limit_by_area / results.limit_biomass).values
    biomass, _ = area_oracle.simulate(areas, 5, 9, 0.15, shares, mixing=0.3, follows=0.5)
    np.testing.assert_allclose(results.yearly_spawning_biomass_by_area.T, biomass, rtol=1e-8)


def test_an_unfished_start_stays_where_it_is_with_movement_and_dispersal(coast):
    results = coast(edits={"start": {"numbers": "unfished"}}, parameters={"rate": 0})
    biomass = results.yearly_spawning_biomass_by_area
    np.testing.assert_allclose(biomass, biomass.isel(year=[0] * 9), rtol=1e-9)
    np.testing.assert_allclose(results.limit_by_area / 100, biomass[:, 0] / biomass[:, 0].sum(), rtol=1e-9)


@pytest.mark.parametrize("shares", [[0.2, 0.5, 0.3], np.arange(1, 51) / 1275], ids=["unrolled", "loops"])
def test_identical_areas_equal_one_however_they_are_split_moved_and_fished(small, shares):
    moves = [
        {"from": "a0", "to": "a1", "probability": 0.3 * float(shares[1])},
        {"from": "a1", "to": "a0", "probability": 0.3 * float(shares[0])},
    ]
    keys = {
        "calendar": [*features.STOCK["calendar"], {"move": moves}],
        "areas": {"fleet_follows": 1, "quota_by_unit": "by_unit"},
        "parameters": {"by_unit": 0},
    }
    keys["tables"] = [
        *features.STOCK["tables"],
        {
            "area": [f"a{at}" for at in range(len(shares))],
            "unit": [f"u{at % 2}" for at in range(len(shares))],
            "part": list(map(float, shares)),
        },
    ]
    noisy = {"error": 0.3, "m": {"draw": {"uniform": [0.2, 0.3]}}}
    one = small(parameters=noisy)
    several = small(split(shares, **keys), parameters=noisy | {"by_unit": [0, 1]})
    for name in ("quota", "yield", "spawning_biomass"):
        np.testing.assert_allclose(yearly(several, name), np.repeat(yearly(one, name), 2, axis=0), rtol=1e-8)
    np.testing.assert_allclose(several.overfishing, float(one.overfishing))
    np.testing.assert_allclose(several.prob1_by_area, float(one.prob1))


def test_bristol_bay_in_areas_is_bristol_bay(simulate, tmp_path):
    own = read_yaml(STOCKS / "bristol-bay-red-king" / "stock.yaml")
    tables = [str(STOCKS / "bristol-bay-red-king" / each) for each in own["tables"]]
    keys = {
        "extends": "bristol-bay-red-king",
        "tables": [*tables, {"area": list(range(1, 9))}],
    }
    (tmp_path / "eight.yaml").write_text(to_yaml(keys))
    one, eight = (simulate(stock=each, years=60, burn_in=0) for each in ("bristol-bay-red-king", "eight.yaml"))
    np.testing.assert_allclose(eight.mean_yield, one.mean_yield, rtol=1e-9)


@pytest.mark.parametrize(("closed", "rate"), [(0.4472136, 1.0), (0.0, 0.198223)])
def test_a_reserve_and_a_harvest_rate_yield_the_same(simulate, tmp_path, closed, rate):
    """Hastings and Botsford (1999)."""
    stock = {
        "title": "Sedentary adults, pooled larvae",
        "tables": [{"lower": [0], "upper": [1], "weight": [1]}, {"area": ["reserve", "outside"]}],
        "natural_mortality": {"rate": "-log(0.8)"},
        "growth": {"molt_probability": 0, "mean": 0, "variance": 0},
        "recruitment": {
            "curve": "beverton-holt",
            "coefficients": {"alpha": 1, "beta": 0.001},
            "sizes": f"where(reserve, {closed}, 1 - {closed})",
        },
        "fleets": {"boats": {"share": 1, "retention": 1}},
        "calendar": [
            {"measure": {"spawning_biomass": "total(weight)"}},
            {"die": 1},
            "molt",
            "recruit",
            "manage",
            {"fish": {"fleets": ["boats"]}},
        ],
        "areas": {"closed": "reserve"},
        "observation": {"estimates": {}},
        "start": {"numbers": 500},
        "limit": 100,
    }
    (tmp_path / "coast.yaml").write_text(to_yaml(stock))
    results = simulate(
        stock="coast.yaml", rule="constant-effort", parameters={"constant_effort": rate}, years=400, burn_in=399
    )
    assert float(results.mean_yield) == pytest.approx(305.57, abs=0.005)


def test_moves_between_areas_sexes_and_states_conserve_crab(small):
    table = {"sex": ["male"] * 3 + ["female"] * 3} | {
        name: each * 2 for name, each in features.STOCK["tables"][0].items()
    }
    moves = [
        ("east", "west", 0.3, {"lower": 105}),
        ("male", "female", "0.2 * above(105)", {}),
        ("plain", "berried", 0.4, {"area": "west"}),
    ]
    steps = [{"move": [{"from": one, "to": other, "probability": share} | more]} for one, other, share, more in moves]
    counts = {name: f"total({name})" for name in ("east", "female", "berried")}

    def measured(when):
        return {"measure": {f"{name}_{when}": each for name, each in (counts | {"all": "total(1)"}).items()}}

    edits = {
        "tables": [table, {"area": ["east", "west"]}],
        "classes": [{"sex": sex, "state": ["plain", "berried"]} for sex in ("male", "female")],
    }
    results = small(
        edits | {"calendar": [measured(0), *steps, measured(1), *features.STOCK["calendar"]]},
        yearly=[f"{name}_{when}" for name in (*counts, "all") for when in (0, 1)],
    )
    np.testing.assert_allclose(yearly(results, "all_1"), yearly(results, "all_0"), rtol=1e-13)
    first = {name: float(results[f"yearly_{name}_1"][0] - results[f"yearly_{name}_0"][0]) for name in counts}
    assert first == pytest.approx(
        {"east": -0.3 * 4 * 1200, "female": 0.2 * 4 * 2700, "berried": 0.4 * (2 * 4100 + 0.3 * 2 * 1200)}
    )


def test_noise_is_correlated_between_areas_as_stated(small):
    edits = split(
        [0.5, 0.5],
        recruitment={
            "correlation_between_areas": 0.36,
            "noise": {"sd": 0.5, "autocorrelation": 0.6, "bias_correction": 1},
        },
    )
    steps = [*features.STOCK["calendar"][:-1], {"measure": {f"old{at}": f"total(a{at})" for at in (0, 1)}}, "recruit"]
    steps.append({"measure": {f"new{at}": f"total(a{at}) - old{at}" for at in (0, 1)}})
    results = small(edits | {"calendar": steps}, replicates=4000, years=3, yearly=["new0", "new1"])
    one, other = (np.log(yearly(results, name)[0] / 250) for name in ("new0", "new1"))
    np.testing.assert_allclose([one.std(axis=0), np.exp(one).mean(axis=0)], [[0.5] * 3, [1] * 3], atol=0.025)
    assert np.corrcoef(one[:, 0], other[:, 0])[0, 1] == pytest.approx(0.36, abs=0.04)
    assert np.corrcoef(one[:, 1], one[:, 2])[0, 1] == pytest.approx(0.6, abs=0.04)


def test_the_bits_do_not_depend_on_how_the_work_is_split(coast):
    keys = {
        "edits": {"recruitment": {"noise": {"sd": 0.4}, "correlation_between_areas": 0.5}},
        "replicates": 40,
        "method": "instantaneous",
    }
    whole, shards = (
        coast(20, 30, **keys, job_seconds=each, parameters={"rate": [0.1, 0.2, 0.3]}) for each in (600, 1e-3)
    )
    alone = coast(20, 30, **keys | {"replicates": 3}, parameters={"rate": 0.2})
    assert np.array_equal(yearly(whole, "yield"), yearly(shards, "yield")) and whole.prob1_by_area.equals(
        shards.prob1_by_area
    )
    assert np.array_equal(yearly(whole, "yield")[1, :3], yearly(alone, "yield")[0])


def test_a_units_rule_has_its_own_data_memory_and_share_of_a_threshold(coast, tmp_path):
    rule = (
        "from crabmse.rules import Biomass\n"
        "def rule(stock, rate, least: Biomass = 30.0):\n"
        "    return least + rate * stock.survey + 0.1 * stock.last_quota + (stock.year > 1) * 0.2 * "
        "stock.past.catch[1]\n"
    )
    edits = {"data": {"survey": {"selectivity": "caught", "biomass": True, "by": ["area"]}}, "start": {"quota": 50}}
    results = coast(edits=edits, rule=rule, parameters={"rate": 0.05, "every": 1, "shut": 0}, years=2)
    advice = api.advise(tmp_path / "coast.yaml", results=results)
    by_unit = results.yearly_yield_by_area.values.reshape(2, 2, 2).sum(axis=1)
    for own, (first, _) in zip(advice.by_unit.values(), by_unit, strict=True):
        assert own["quota"] == pytest.approx(first) and own["survey"] == pytest.approx(own["legal"])
        assert first == pytest.approx(30 * own["unit_share"] + 0.05 * own["legal"] + 0.1 * own["last_quota"])
    assert advice.quota == pytest.approx(by_unit[:, 0].sum()) and "that unit's share of least" in warnings_of(results)
    with pytest.raises(InputError, match="reads it for each unit, but it is of the whole stock"):
        coast(edits={"data": {"survey": {"biomass": True}}}, rule=rule)


def test_a_healthy_total_does_not_hide_a_depleted_area(small):
    edits = split([0.85, 0.15], areas={"closed": "a0"}, limit="0.9 * b_msy")
    results = small(edits, years=20)
    assert results.prob1 < 0.05 and results.worst_area_prob1 > 0.5
    assert "The worst of the 2 areas is a1. It is below its share of the limit in" in " ".join(
        verdict(Findings(results))
    )


def test_an_assessment_of_one_area_can_be_fitted_to_the_summed_data(small):
    assessment = features.ASSESSMENT | {"stock": features.STOCK}
    one, several = (small(edits, assessment=assessment, years=4) for edits in ({}, split(np.full(50, 0.02).tolist())))
    np.testing.assert_allclose(yearly(several, "quota"), yearly(one, "quota"), rtol=1e-5)


def test_a_large_matrix_in_a_loop_gives_the_bits_of_the_unrolled_one(coast, monkeypatch, tmp_path):
    from crabmse.lanes import values
    from crabmse.simulate import kernel

    edits = {"tables": area_oracle.stock(1, 60)["tables"][:1], "areas": None, "columns": {"area": 1, "u1": 0}}
    edits["calendar"] = [step for step in area_oracle.stock(1, 60)["calendar"] if "move" not in step]
    found = []
    for name, most in (("looped", 100), ("unrolled", 10**9)):
        monkeypatch.setattr(values, "MANY_ENTRIES", most)
        monkeypatch.setattr(kernel, "_kernels", {})
        rule = f"def rule(stock, rate):\n    return rate * stock.legal  # {name}"
        found.append(yearly(coast(1, 60, edits, local=False, rule=rule), "yield"))
    assert np.array_equal(*found) and found[0].min() > 0


def test_an_import_split_into_areas_gives_the_whole_ones_quota_and_reference_points(imported, tmp_path):
    (tmp_path / "shares.csv").write_text("area,share\neast,0.6\nwest,0.4\n")
    api.import_gmacs(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "two", areas=tmp_path / "shares.csv")
    whole = api.advise(imported(), "federal", replay=True)
    by_area = api.advise(tmp_path / "two", "federal", quota_by_area=1, unit_error=0, replay=True)
    np.testing.assert_allclose(
        [each["quota"] for each in by_area.by_unit.values()], [0.6 * whole.quota, 0.4 * whole.quota], rtol=1e-7
    )
    assert by_area.replay[-1]["quota"] == pytest.approx(whole.replay[-1]["quota"], rel=1e-6)
    points = api.reference_points(tmp_path / "two")
    np.testing.assert_allclose(
        points.b_msy_by_area, float(api.reference_points(imported()).b_msy) * np.array([0.6, 0.4]), rtol=1e-7
    )
    results = simulate_here(
        checked_plan(
            load_study(
                tmp_path / "two" / "study.yaml", {"replicates": 16, "years": 6, "abc_share": 0.75, "decision": {}}
            )
        ),
        tmp_path / "run",
    )
    assert (
        "How crab move between these" in " ".join(each.text for each in Findings(results).spec.cautions)
        and results.mean_yield_by_area.min() > 0
    )


def moving(*rows):
    return {
        "calendar": [
            *features.STOCK["calendar"],
            {"move": [dict(zip(("from", "to", "probability"), row, strict=True)) for row in rows]},
        ]
    }


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (
            moving(("a0", "a1", 0.7), ("a0", "a2", 0.4)),
            r"item 8: move: the probabilities of leaving 90-105 mm in area a0 add up to 1.1",
        ),
        (moving(("a0", "a1", 0.2), ("a0", "a0", 0.7)), "with that of staying, add up to 0.9, and not 1"),
        (moving(("a0", "a1", 0.2), ("a1", "a9", 0.1)), "data row 2: unknown area 'a9'"),
        (moving(("a0", "a1", 0.2), ("a0", "a1", 0.1)), "is a second probability"),
        (moving(("a0", "a1", -0.2)), "probability"),
        ({"areas": {"closed": "a1", "quota_by_unit": 1}}, "the unit a1 is wholly closed"),
        ({"areas": {"for_rules": {"legal_biomass": 1}}}, "already reads something of that name"),
        ({"areas": {"fleet_follows": 1}, "recruitment": {"sizes": "a1 * (lower < 105)"}}, "a0 has no unfished biomass"),
        ({"areas": {"closed": "lower < 100"}}, "may differ by area, but not within one"),
        ({"recruitment": {"dispersal": [{"from": "a0", "to": "a1", "probability": 0.1}]}}, "Add `local: true`"),
        (
            {"tables": [*features.STOCK["tables"], {"area": list(range(9000)), "part": [1] * 9000}]},
            "27,000 classes, over the limit",
        ),
        (
            {"tables": [*split([0.5, 0.5])["tables"], {"area": ["a0", "b"], "x": [1, 2]}]},
            "item 3: data row 2: unknown area 'b'",
        ),
    ],
)
def test_a_bad_stock_in_areas_is_named(small, edits, words):
    with pytest.raises(InputError, match=words):
        small(split([0.2, 0.5, 0.3], **edits))


def test_a_column_area_with_a_value_for_each_size_is_still_a_value(small):
    table = features.STOCK["tables"][0] | {"area": [0.7, 1.2, 1.9], "unit": ["mm"] * 3}
    results = small({"tables": [table], "weight": "area"})
    assert "area" not in results.dims and results.mean_yield == small().mean_yield


BY_UNIT = {"parameters": {"by_unit": 0}, "areas": {"quota_by_unit": "by_unit"}}
SURVEYED = {"data": {"survey": {"biomass": True, "by": ["area"], "sd": None}}}


def test_units_share_the_stocks_real_data_and_have_its_catch_rate(small, tmp_path):
    (tmp_path / "r.py").write_text(
        "from crabmse.rules import Numbers\n"
        "def rule(stock, base: Numbers = 20.0):\n"
        "    trend = stock.survey / stock.past.survey[2]\n"
        "    return base * stock.cpue / 1500 + 0.3 * stock.past.catch[1] + 0.2 * trend * stock.last_quota\n"
    )
    past = {"year": [2023, 2024], "catch": [80, 50], "survey": [9000, 7000], "cpue": [900, 1100]}
    real = {"first_year": 2025, "past": past, "start": {"quota": 300, "data": {"survey": 1000}}}
    edits = split([0.3, 0.7], **overlay(BY_UNIT | SURVEYED, real))
    results = small(edits, rule="r.py:rule", parameters={"by_unit": [0, 1]}, years=4)
    one, each = yearly(results, "quota")
    np.testing.assert_allclose(each, one, rtol=1e-6)
    assert "If the units were all alike" not in warnings_of(results)
    (tmp_path / "s.yaml").write_text(to_yaml(overlay(features.STOCK, edits)))
    for by_unit in (0, 1):
        advice = api.advise(tmp_path / "s.yaml", f"{tmp_path}/r.py:rule", by_unit=by_unit)
        assert advice.quota == pytest.approx(20 * 1100 / 1500 + 0.3 * 50 + 0.2 * 300 / 9)


def test_a_quota_and_a_catch_rate_stand_through_a_units_closure(small, tmp_path):
    (tmp_path / "r.py").write_text("def rule(stock):\n    return stock.last_quota * (stock.cpue > 1)")
    turns = {"quota_by_unit": 1, "rotation": {"every": 2, "first_open": "area"}}
    results = small(
        split([0.3, 0.7], areas=turns, start={"quota": 100, "numbers": "numbers * part"}),
        rule="r.py:rule",
        years=4,
        yearly=True,
    )
    np.testing.assert_allclose(results.yearly_yield_by_area, [[30, 0, 30, 0], [0, 70, 0, 70]], rtol=1e-5)


def test_a_figure_for_the_whole_stock_in_a_units_rule_is_pointed_out(small, tmp_path):
    (tmp_path / "r.py").write_text("def rule(stock, tac=200.0):\n    return tac")
    results = small(split([0.3, 0.7], areas={"quota_by_unit": 1}), rule="r.py:rule", years=2)
    assert "would give them 2 times the whole stock's quota" in warnings_of(results)
    (tmp_path / "r.py").write_text("def rule(stock):\n    return 0.1 * stock.legal_biomass")
    results = small(split([0.3, 0.7], areas={"quota_by_unit": 1, "unit_error": 0.3}), rule="r.py:rule", years=2)
    assert "If the units were all alike" not in warnings_of(results)


def test_a_nursery_has_no_limit(small):
    leaving = {"move": [{"from": "a0", "to": "a1", "probability": "above(105)"}]}
    results = small(split([0.3, 0.7], calendar=[leaving, *features.STOCK["calendar"]]), rule="no-fishing")
    assert results.worst_area_prob1 == 0 and results.limit_by_area[0] == 0
    assert "The worst of the 2 areas is a1" in " ".join(verdict(Findings(results)))


def test_a_catch_cannot_have_been_landed_where_all_is_closed(small):
    with pytest.raises(InputError, match="fixed_catches: in 1 every area is closed"):
        small(split([0.3, 0.7], areas={"rotation": {"every": 2, "first_open": 2}}), fixed_catches={1: 100})


def test_a_table_of_one_area_gives_the_whole_stock_its_values(small):
    assert small(split([1.0])).mean_yield == small().mean_yield


def test_the_smallest_area_keeps_its_share_of_the_recruits(small):
    results = small(split([1 - 1e-7, 1e-7]), years=30)
    assert results.mean_yield_by_area[1] / results.mean_yield == pytest.approx(1e-7)
