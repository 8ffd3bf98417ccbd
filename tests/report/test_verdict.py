"""The report's sentences, on made-up results that cover the awkward cases."""

from pathlib import Path

import numpy as np
import pytest

from crabmse import plot
from crabmse.inputs.stock_files import find_stock, load_stock
from crabmse.report.findings import Findings
from crabmse.report.summary import leaders
from crabmse.report.verdict import standings, verdict
from crabmse.report.wording import plain, to_its_error, without_files

LIMITS = {"at_most": {"prob3": 0.05}}
RISKY, SAFE = [0.0, 0.06], [0.01, 0.02]


@pytest.fixture
def made_up(simulate):
    """From each strategy's yield, and its Prob3 in a mild and a harsh scenario."""

    def make(yields, risks, decision=LIMITS):
        names = "ABC"[: len(yields)]
        results = simulate(
            parameters={"threshold": 6600},
            strategies={name: {"harvest_rate": 0.1 + 0.01 * place} for place, name in enumerate(names)},
            scenarios={"mild": {}, "harsh": {"handling_mortality": 0.5}},
            decision=decision,
        )
        assert results.mean_yield.dims == ("scenario", "strategy")
        results.mean_yield.values[:], results.prob3.values[:] = yields, np.transpose(risks)
        for name in ("collapse_probability", "prob3_se", "mean_yield_se"):
            results[name].values[:] = 0
        found = Findings(results)
        return found, " ".join([*verdict(found), *standings(found)])

    return make


def test_the_deciding_value_is_shown_with_its_scenario(made_up):
    found, said = made_up([10_000, 20_000, 30_000], [SAFE, SAFE, RISKY], LIMITS | {"in_force": {"strategy": "A"}})
    assert said.startswith("Recommended: B.") and "20,000 t a year instead of 10,000 t (100% more)" in said
    assert (
        "rules out C" in said and "6% under harsh (at most 5%)" in said and "Among the 2 strategies that meet" in said
    )
    *_, worst, standing = leaders(found)["columns"]
    assert [(cell["text"], cell["broken"]) for cell in worst["cells"]] == [("2%", False), ("2%", False), ("6%", True)]
    assert "worst scenario" in worst["heading"] and "under harsh" in standing["cells"][-1]["text"]
    assert "collapse" not in said


@pytest.mark.parametrize(
    ("yields", "risks", "decision", "present", "absent"),
    [
        ([1e4, 2e4], [RISKY, [0, 0.5]], LIMITS, ["none is recommended", "nearest is A"], ["Recommended", "regret"]),
        ([1e4, 2e4], [SAFE, RISKY], LIMITS, ["Recommended: A", "only one of 2", "rules out B"], ["regret", "Its lead"]),
        ([1e4, 1e4, 1e4], [SAFE] * 3, LIMITS, ["No clear choice", "cannot be told apart"], ["Recommended"]),
        ([1e4], [SAFE], LIMITS, ["Only one strategy", "it meets"], ["Recommended", "best"]),
        ([1e4], [RISKY], LIMITS, ["does not meet", "6% under harsh"], ["Recommended"]),
        ([1e4, 2e4], [SAFE, RISKY], {}, ["Recommended: B", "No risk limit was set"], ["meet the"]),
        ([1e4, 1e4 + 1], [SAFE] * 2, {"in_force": {"strategy": "A"}}, ["keep the rule in force", "behind B"], []),
        ([1e4, 2e4], [SAFE, [0, 0.05001]], LIMITS | {"in_force": {"strategy": "B"}}, ["50% less", "5.001%"], []),
        ([1e4, 2e4], [SAFE, RISKY], {"at_least": {"prob3": 0.005}}, ["Recommended: A", "0% under mild (at least"], []),
    ],
)
def test_awkward_cases(made_up, yields, risks, decision, present, absent):
    said = made_up(yields, risks, decision)[1]
    assert all(each in said for each in present) and not any(each in said for each in absent), said


def test_figures_stop_at_their_error_and_labels_hide_files_and_formulas():
    assert [to_its_error(*each) for each in ((19.16, 1.2), (19.31, 1.2), (3326.6, 24), (0.7612, 0.3))] == [
        "19",
        "19",
        "3,330",
        "0.76",
    ]
    assert without_files(["fits/ricker.yaml", "my_rules.py:steady_share", "crab/stock.yaml"]) == [
        "ricker",
        "steady share",
        "crab",
    ]
    assert without_files(["a/one.yaml", "b/one.yaml"]) == ["a/one.yaml", "b/one.yaml"]
    assert plain("Years with spawning_biomass < 0.5 * b_msy") == "Years with spawning biomass below 0.5 x B_MSY"


def test_trajectories_run_on_from_the_stocks_history(simulate):
    results = simulate(stock="st-matthew-blue-king", rule="no-fishing", parameters={}, years=10, burn_in=0, yearly=True)
    assert (results.past_year[0], results.past_year[-1] + 1, results.year[0]) == (1978, 2019, 2019)
    history = plot(results, "trajectories").axes[0].lines[-1]
    assert (history.get_xdata()[0], history.get_ydata()[0]) == (1978, 4731.2)


def test_an_extended_stock_does_not_repeat_its_parents_sources():
    sources = load_stock(find_stock("snow-crab-terminal-molt", Path())).sources
    assert set(sources) == {"extends", "calibrated"} and "snow crab" in sources["extends"]
