import numpy as np
import pytest
from conftest import crabmse, write_study, yearly

from crabmse.errors import InputError

STEADY = """
import math

def held(quota, last, change):
    return min(max(quota, (1 - change) * last), (1 + change) * last)

def steady(stock, harvest_rate, change=0.1):
    quota = harvest_rate * math.exp(math.log(stock.legal_biomass))
    return held(quota, stock.last_quota, change) if stock.year > 1 else quota
"""


def test_a_rule_can_limit_the_yearly_change(with_rule):
    results = with_rule(STEADY, "steady", parameters={"harvest_rate": 0.05, "change": [0.1, 0.3]}, yearly=["quota"])
    quota = yearly(results, "quota")
    np.testing.assert_allclose(np.abs(quota[..., 1:] / quota[..., :-1] - 1).max(axis=(1, 2)), [0.1, 0.3])


def test_an_edited_rule_is_never_served_from_the_cache(with_rule):
    assert [
        float(with_rule(f"def rule(stock):\n    return {quota}\n").mean_yield) for quota in (1, 2)
    ] == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "return stock.legal_bimass",
            "my_rules.py, line 2 (`return stock.legal_bimass`): rule does not compile: the stock has no estimate",
        ),
        ("return open('quota').read()", "my_rules.py, line 2"),
        ("return (", "my_rules.py, line 2: SyntaxError"),
        ("if stock.year > 3:\n        return 1.0", "must return a quota in t on every path"),
        ("return 100 / stock.last_quota", "infinity or a negative quota in year 1 "),
        ("return 5.0 - stock.year", "rule returned NaN, infinity or a negative quota in year 6"),
        ("return (4.0 - stock.year) ** 0.5", "rule returned NaN, infinity or a negative quota in year 5"),
        ("if stock.year > 3:\n        raise ValueError('too late')\n    return 1.0", "too late"),
    ],
)
def test_a_faulty_rule_is_pointed_at(with_rule, body, words):
    with pytest.raises(InputError) as refusal:
        with_rule(f"def rule(stock):\n    {body}\n")
    assert words in str(refusal.value)


def test_a_fault_inside_an_mpi_job_reaches_the_user(tmp_path):
    (tmp_path / "mine.py").write_text("def rule(stock, limit_year):\n    return limit_year - stock.year\n")
    write_study(tmp_path, rule="mine.py:rule", parameters={"limit_year": [1e6, 9]}, years=5000, replicates=2000)
    done = crabmse("run", "study.yaml", "--cores", 2, cwd=tmp_path, expect=2)
    assert "mine.py, line 1: rule returned NaN, infinity or a negative quota in year 10" in done.stderr
    assert not (tmp_path / "results" / "study" / "results.nc").exists()


def test_rules_can_be_compared_side_by_side(simulate):
    both = simulate(rule=["no-fishing", "threshold-rate-cap"], parameters={"harvest_rate": 0.2})
    assert both.mean_yield.sel(rule="no-fishing") == 0
    assert both.mean_yield.sel(rule="threshold-rate-cap") == simulate(parameters={"harvest_rate": 0.2}).mean_yield


def test_the_steps_of_the_stepped_rule():
    from types import SimpleNamespace

    from crabmse.inputs.rule import find_rule

    rule = find_rule("stepped-rate", None).load()

    def rate(effective_spawning_biomass, mature_females=9000, legal_males=1000):
        stock = SimpleNamespace(**locals(), mature_males=1000, legal_biomass=legal_males)
        return rule(stock, second_step=15_000, second_rate=0.125, third_step=25_000) / 1000

    assert [rate(biomass) for biomass in (6599, 6600, 15_000, 25_000)] == pytest.approx([0, 0.1, 0.125, 0.15])
    assert rate(30_000, mature_females=8399) == 0
    assert rate(30_000, legal_males=200) == pytest.approx(0.1)
