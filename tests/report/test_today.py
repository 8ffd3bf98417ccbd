"""A dated stock's report opens with today, and recommends only what it can defend."""

import itertools

import numpy as np
import pytest
from conftest import CHROMIUM, QUIET, ROOT, RUNS, needs_real_runs, warnings_of, yearly

from crabmse import api
from crabmse.cli.output import save_outputs
from crabmse.conclusions.decision import cannot_be_told_apart
from crabmse.files import STRATEGIES
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.resolve import load_study
from crabmse.kinds.simulation import simulate_here
from crabmse.report.findings import Findings
from crabmse.report.rebuilding import rebuilding_in_words
from crabmse.report.summary import picture
from crabmse.report.verdict import verdict
from crabmse.report.wording import rounded_alike
from crabmse.workflow.schedule import checked_plan

pytestmark = pytest.mark.xdist_group("today")
DATED = {"first_year": 2025, "start": {"quota": 123}}
SHARES = [0.1, 0.3, 0.5, 0.7, 1.0]
SCENARIOS = {"usual": {}, "poor": {"recruitment_multiplier": 0.6}, "ruin": {"recruitment_multiplier": 0.1}}


@pytest.fixture
def choices(small):
    def run(edits=DATED, **decision):
        decision = {"at_most": {"prob1": 0.1}, "robustness": ["ruin"]} | decision
        return small(edits, parameters={"abc_share": SHARES}, scenarios=SCENARIOS, decision=decision, replicates=64)

    return run


def said(results):
    return " ".join(verdict(Findings(results)))


def test_a_stock_under_its_limit_says_so_first_and_a_burn_in_hides_nothing(small):
    results = small(DATED, parameters={"abundance": 0.1, "abc_share": [0.5, 1]}, burn_in=6)
    poor = small(DATED | {"parameters": {"abundance": 0.1}}, parameters={"abc_share": [0.5, 1]}, burn_in=6)
    assert verdict(Findings(poor))[0] == "The stock is under its limit in 2025, so rebuilding comes first."
    assert "kind: rebuilding" in said(poor) and "The catch of 2024 was 123 t" in said(poor)
    below = yearly(poor, "spawning_biomass") < poor.limit_biomass.values[:, None, None]
    np.testing.assert_allclose(poor.early_prob1, below[..., :6].mean(axis=(1, 2)))
    np.testing.assert_allclose(poor.early_yield, yearly(poor, "yield")[..., :6].mean(axis=(1, 2)))
    assert poor.early_prob1.min() > poor.prob1.max() and "In the first 6 it yields" in said(poor)
    assert verdict(Findings(results))[0] == verdict(Findings(poor))[0]  # the study's own start counts


def test_placeholders_name_no_winner_and_the_quota_stands_beside_the_last_catch(choices):
    results = choices(placeholder_limits=True)
    quota = yearly(results, "quota")[len(SHARES) - 1, 0, 0]
    assert "No strategy is recommended" in said(results) and "Recommended:" not in said(results)
    assert f"a quota of {float(f'{quota:.3g}'):,.0f} t in 2025" in said(results) and "was 123 t" in said(results)
    assert {row["standing"] for row in picture(Findings(results))["rows"]} == {"fit"}
    assert "Recommended:" in said(choices())


def test_a_robustness_test_is_in_no_average_and_knowing_the_scenario_has_its_worth(choices):
    results = choices()
    decided, counted = api.decide(results), results.sel(scenario=["usual", "poor"])
    np.testing.assert_allclose(decided.score, counted.mean_yield.mean("scenario"))
    meets = counted.prob1 <= 0.1
    unknowing = counted.mean_yield.mean("scenario").where(meets.all("scenario")).max()
    knowing = counted.mean_yield.where(meets).max("abc_share").mean()
    assert decided.attrs["value_of_knowing"] == pytest.approx(float(knowing - unknowing))
    assert "In 1 robustness test, left out of these figures, it breaks a limit" in said(results)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.parametrize("hold", ["in-every-scenario", "on-average"])
def test_the_page_chooses_as_decide_does(choices, tmp_path, hold):
    from playwright.sync_api import sync_playwright

    results = choices(DATED | {"limit": "0.9 * b_msy"}, placeholder_limits=True, limits_hold=hold)
    save_outputs(results, tmp_path / "page")
    chosen = set()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.goto((tmp_path / "page" / "report.html").as_uri())
        assert "placeholders" in page.inner_text(".what-if output")
        for limit, weight in itertools.product([0, 5, 20, 35, 50, 80], [0, 1, 4]):
            page.fill(".what-if [name=prob1]", str(limit))
            page.fill(".what-if [name=scenario-1]", str(weight))
            decided = api.decide(
                results, at_most={"prob1": limit / 100}, weights={"scenario": {"usual": 1, "poor": weight}}
            )
            best = str(int(decided.score_rank.fillna(np.inf).values.argmin())) if decided.feasible.any() else ""
            assert page.get_attribute(".what-if output", "data-strategy") == best
            chosen.add(best)
    assert len(chosen) > 3


def test_rebuilding_never_passes_f_ofl_and_flags_a_year_past_t_max(small, tmp_path):
    keys = {
        "kind": "rebuilding",
        "years": 30,
        "by": 2045,
        "scenarios": {"usual": {}, "poor": {"recruitment_multiplier": 0.9}},
    }
    results = small(DATED | {"parameters": {"abundance": 0.2}}, **keys)
    assert 0 < results.most_effort.max() <= api.reference_points(tmp_path / "small.yaml").f_msy
    assert "2045, is past T_max, which is 2034" in warnings_of(results)
    (sentence,) = rebuilding_in_words(found := Findings(results), found.spec)
    assert "allows the least fishing is that of poor" in sentence and "past T_max" in sentence and "F_OFL" in sentence


def test_a_lead_of_rounding_is_a_tie_and_a_column_is_rounded_at_one_place():
    score = np.array([1000.0, 1000.0 * (1 + 1.4e-13)])
    assert cannot_be_told_apart(score, np.tile(score[:, None], 8), 0.95).all()
    assert rounded_alike([9294.0, 9289.0], 120) == ["9,300", "9,300"]


@pytest.mark.parametrize("path", sorted(STRATEGIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_strategy_with_scaled_rates_scales_its_cap(path):
    scaled = {float(name.split(" x ")[1]): each for name, each in read_yaml(path)["around"].items() if "rate" in name}
    caps = [
        next(value for key, value in each.items() if key.endswith("_cap")) / factor for factor, each in scaled.items()
    ]
    assert caps == pytest.approx([caps[0]] * len(scaled))


def test_the_picture_shows_what_decided_and_the_top_yielder(small):
    results = small(
        parameters={"abc_share": np.linspace(0.1, 1, 12).tolist()}, decision={"maximise": "objective"}, sd_weight=0.95
    )
    found = Findings(results)
    assert "Swings in yield, SD (t)" in picture(found)["headings"]
    assert (
        found.name(found.most_yield) in [row["name"] for row in picture(found)["rows"]]
        and found.best != found.most_yield
    )


def test_a_starter_has_falling_recruitment_recent_practice_and_robustness_tests(tmp_path):
    api.import_gmacs(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "crab")
    study = load_study(tmp_path / "crab" / "study.yaml", {"replicates": 32, "starting_abundance": 0.2})
    results = simulate_here(checked_plan(study), tmp_path / "results")
    biomass = results.mean_spawning_biomass.isel(abc_share=0)
    assert biomass.sel(scenario="recruitment that falls with the spawners") < 0.97 * biomass.sel(
        scenario="assessed recruitment"
    )
    replay = api.advise(tmp_path / "crab", "federal", abc_share=1, replay=True).replay[-3:]
    practice = np.median([each["catch"] / each["quota"] for each in replay])
    assert f"Recent practice is {float(f'{practice / 0.85:.2g}'):.0%} of" in " ".join(study.spec.description.split())
    assert "No strategy is recommended" in said(results) and "does not fall" not in warnings_of(results)


@needs_real_runs
def test_bristol_bays_recent_practice_is_under_half_of_the_rule(tmp_path):
    api.import_gmacs(next(RUNS.glob("BBRKC*")), tmp_path / "crab", strategy="bristol-bay")
    spec = load_study(tmp_path / "crab" / "study.yaml").spec
    assert 1 / 3 < spec.strategies["recent practice"]["quota_multiplier"] < 1 / 2
    assert spec.decision.placeholder_limits


def test_a_starters_marks_and_tests_give_way_to_a_change_that_replaces_them(imported):
    study = api.load(imported() / "study.yaml", recruitment_multiplier=[0.5, 1], abc_share=[0.5, 0.85])
    assert "recruitment halved" not in study.spec.scenarios and study.spec.decision.highlight == {}
    assert study.spec.decision.robustness == {"scenario": ["natural mortality x 1.5"]}
    assert api.load(imported() / "study.yaml", scenarios={"mine": {}}).spec.decision.robustness == {}
