"""What must hold for any stock and any rule. The generated stocks share a few structures, so few kernels compile."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from conftest import write_study, yearly
from hypothesis import given, settings
from hypothesis import strategies as st

import crabmse
from crabmse.inputs.documents import to_yaml
from crabmse.kinds.simulation import Plan, simulate_here

POUND = 0.00045359237


def between(low, high):
    """Never round, since a value that is 0, 1 or equal to another gives the kernel another structure."""
    return st.integers(1, 997).map(lambda step: low + (high - low) * step / 998.3)


@st.composite
def stocks(draw):
    method = draw(st.sampled_from(["rate", "instantaneous"]))
    numbers = [draw(between(50, 2000)) for _ in range(3)]
    return {
        "title": "Generated",
        "parameters": {
            "natural_mortality": draw(between(0.1, 0.5)),
            "handling_mortality": draw(between(0, 1)),
            "max_f": 0.83,
        },
        "tables": [
            {"lower": [80, 100, 120], "upper": [100, 120, 140], "weight": [0.61, 1.13, 1.87], "numbers": numbers}
        ],
        "natural_mortality": {"rate": "natural_mortality"},
        "growth": {"molt_probability": draw(between(0.3, 0.9)), "mean": draw(between(12, 18)), "variance": 41},
        "recruitment": {
            "curve": "constant",
            "coefficients": {"mean": draw(between(100, 1500))},
            "sizes": "size < 100",
            "noise": {"sd": draw(between(0.1, 1))},
        },
        "fleets": {
            "pot": {
                "share": 1,
                "selectivity": "above(90)",
                "retention": "above(120)",
                "handling_mortality": "handling_mortality",
            }
        },
        "calendar": [
            {"measure": {"legal": "total(above(120) * weight)", "count": "total(above(120))"}},
            "manage",
            {"die": 0.37},
            {"fish": {"fleets": ["pot"], "method": method}},
            {"measure": {"spawning_biomass": "total(above(100) * weight)"}},
            {"die": 0.63},
            "molt",
            "recruit",
        ],
        "observation": {
            "errors": {"error": {"sd": draw(between(0.1, 0.5))}},
            "estimates": {"legal": "legal * error", "count": "count * error"},
        },
        "implementation": {"max_effort": "max_f"},
        "start": {"numbers": "numbers"},
        "limit": draw(between(300, 4000)),
    }


RULES = [
    "def rule(stock, NAME=0.25, threshold: Biomass = 0.0):\n"
    "    return NAME * stock.legal if stock.legal > threshold else 0.0",
    "def rule(stock, NAME=0.25, threshold: Biomass = 0.0):\n"
    "    return Limits(weight=threshold + stock.last_quota, numbers=NAME * stock.count, effort=2 * NAME)",
]
rules = st.sampled_from(RULES)


def simulated(stock, rule, name="share", **study):
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        (folder / "stock.yaml").write_text(to_yaml(stock))
        (folder / "rules.py").write_text(f"from crabmse.rules import Biomass, Limits\n{rule.replace('NAME', name)}")
        study = {"stock": "stock.yaml", "rule": "rules.py:rule", "years": 25, "burn_in": 0, "replicates": 16} | study
        results = simulate_here(Plan(crabmse.load(write_study(folder, yearly=["quota"], **study))), folder)
        return results, {quantity: yearly(results, quantity) for quantity in ("yield", "quota")}


@settings(max_examples=8)
@given(stocks(), rules, st.sampled_from(["max_f", "natural_mortality", "weight"]), st.none() | between(0, 1))
def test_renaming_a_rules_argument_changes_nothing(stock, rule, name, value):
    def run(name):
        return simulated(stock, rule, name, parameters={"threshold": 100} | ({name: value} if value else {}))[1][
            "yield"
        ]

    assert np.array_equal(run(name), run("share"))


@settings(max_examples=12)
@given(stocks(), st.lists(between(0.05, 1.2), min_size=2, max_size=4, unique=True), st.booleans())
def test_more_natural_mortality_never_lowers_the_risk(stock, mortalities, from_b_msy):
    if from_b_msy:
        stock |= {"limit": "2 * b_msy", "reference_points_for": {"limit": "assessed"}}
    results, _ = simulated(stock, RULES[0], parameters={"share": 0, "natural_mortality": sorted(mortalities)})
    for risk in ("prob1", "prob2", "prob3"):
        assert all(low <= high for low, high in itertools.pairwise(results[risk].values))


@settings(max_examples=12)
@given(stocks(), rules, between(0, 1), between(0, 1500))
def test_catch_never_exceeds_the_quota(stock, rule, share, threshold):
    results, series = simulated(stock, rule, parameters={"share": share, "threshold": threshold})
    assert (series["yield"] <= series["quota"] * (1 + 1e-9)).all()
    assert np.mean(series["yield"] < series["quota"] * (1 - 1e-6) - 1e-9) == results.quota_not_caught


@settings(max_examples=8)
@given(stocks(), rules, between(10, 1500), between(10, 300))
def test_tonnes_and_pounds_give_the_same_results(stock, rule, threshold, poor):
    def run(unit, per_tonne):
        def weight(tonnes):
            return f"{tonnes * per_tonne!r} {unit}"

        parameters = {"threshold": weight(threshold), "limit": weight(stock["limit"])}
        return simulated(stock, rule, parameters=parameters, events={"poor": f"yield < {weight(poor)}"}, units=unit)[0]

    in_tonnes, in_pounds = run("t", 1), run("lb", 1 / POUND)
    for name in ("mean_yield", "mean_spawning_biomass", "closed", "prob1", "prob3", "poor", "limit_biomass"):
        np.testing.assert_allclose(in_pounds[name], in_tonnes[name], rtol=1e-9)
