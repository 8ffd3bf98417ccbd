"""The alarm: its rate under the study's own futures, its power, and what it makes of bad tables."""

import json

import features
import numpy as np
import pandas as pd
import pytest
from conftest import RUNS, crabmse, needs_real_runs, write_study, yearly

from crabmse import InputError, api
from crabmse.advice import futures
from crabmse.advice.alarm import Alarm
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

pytestmark = pytest.mark.xdist_group("monitor")
YEARS = np.arange(2025, 2031)
CATCHES = dict(zip(YEARS.tolist(), [300, 250, 0, 200, 350, 300], strict=True))
STOCK = {"first_year": 2025, "implementation": {"noise": {"sd": 0.3}}}
STOCK["data"] = {"rate": {"formula": "legal_biomass / 100", "sd": 0.3}}
SCENARIOS = {"usual": {}, "richer": {"recruits_": 600}, "die-off": {"mortality_multiplier": 2}}
DECISION = {"robustness": ["die-off"], "weights": {"scenario": {"usual": 3, "richer": 1}}}


def study(folder, name, **keys):
    (folder / "stock.yaml").write_text(to_yaml(overlay(features.STOCK, STOCK)))
    keys = {"stock": "stock.yaml", "rule": "federal", "years": 10, "burn_in": 0, "parameters": {}} | keys
    path = write_study(folder, name, scenarios=SCENARIOS, decision=DECISION, **keys)
    return simulate_here(checked_plan(load_study(path)), folder / name)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return study(tmp_path_factory.mktemp("monitor"), "study")


@pytest.fixture(scope="module")
def truths(tmp_path_factory):
    """Other runs of the same scenarios: each indicator, as scenario by run by year."""
    names = ["observed_survey", "observed_rate"]
    other = study(
        tmp_path_factory.mktemp("truths"),
        "other",
        seed=99,
        replicates=3000,
        years=6,
        yearly=names,
        fixed_catches=CATCHES,
    )
    return {name.removeprefix("observed_"): yearly(other, name) for name in names}


@pytest.fixture
def table(truths, tmp_path):
    def write(change=lambda frame: frame):
        medians = {name: np.median(each[0], axis=0) for name, each in truths.items()}
        change(pd.DataFrame({"year": YEARS, "catch": CATCHES.values(), **medians})).to_csv(
            tmp_path / "new.csv", index=False
        )
        return tmp_path / "new.csv"

    return write


@pytest.mark.parametrize("rate", [0.05, 0.2])
def test_false_alarms_and_power_come_at_the_stated_rates_in_other_runs(results, truths, table, monkeypatch, rate):
    alarms, init = [], Alarm.__init__
    monkeypatch.setattr(Alarm, "__init__", lambda self, *given: alarms.append(self) or init(self, *given))
    answer = api.monitor(results, table(), false_alarms=rate)
    usual, richer, die_off = (alarms[0].sounds({name: each[at] for name, each in truths.items()}) for at in range(3))
    assert not answer.exceptional and answer.warnings == []
    assert 0.75 * usual.mean() + 0.25 * richer.mean() == pytest.approx(
        rate, abs=3 * (rate * (1 - rate) * (1 / 3000 + 1 / 4000)) ** 0.5
    )
    assert answer.power["die-off"] == pytest.approx(die_off.mean(), abs=0.035) and die_off.mean() > 0.5
    run = int(die_off.argmax())
    assert api.monitor(
        results,
        table(lambda frame: frame.assign(**{name: each[2, run] for name, each in truths.items()})),
        false_alarms=rate,
    ).exceptional


def test_the_futures_take_the_real_catches_and_a_later_horizon_raises_the_threshold(results, table, monkeypatch):
    monkeypatch.setattr(futures, "RUNS", 1000)
    fished, closed = api.monitor(results, table()), api.monitor(results, table(lambda frame: frame.assign(catch=0)))
    np.testing.assert_allclose(
        fished.indicators["survey"]["median"], fished.indicators["survey"]["observed"], rtol=0.05
    )
    assert closed.indicators["survey"]["median"][-1] > 1.05 * fished.indicators["survey"]["median"][-1]
    early = table(lambda frame: frame[:2])
    assert api.monitor(results, early, until=2034).threshold > api.monitor(results, early).threshold + 0.2
    assert (
        "no catch for 2026"
        in api.monitor(
            results, table(lambda frame: frame.assign(catch=frame.catch.where(frame.year != 2026)))
        ).warnings[0]
    )


def test_the_command_says_when_the_alarm_came(results, table, tmp_path):
    fallen = table(lambda frame: frame.assign(survey=frame.survey * np.where(frame.year >= 2028, 0.3, 1)))
    folder = results.encoding["source"]
    printed = json.loads(crabmse("monitor", folder, "--data", fallen, "--json", cwd=tmp_path).stdout)
    assert (printed["exceptional"], printed["first_alarm"]) == (True, 2028)
    assert [each["exceptional"] for each in printed["indicators"].values()] == [True, False]
    assert "Exceptional circumstances: from 2028" in (tmp_path / printed["page"]).read_text()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda frame: frame.assign(survey=frame.survey / 1000), "survey is .* in 2025.* wrong unit. Give it in"),
        (
            lambda frame: frame.assign(survey=frame.survey * np.where(frame.year > 2027, 2204.6, 1)),
            "in 2028.* wrong unit",
        ),
        (lambda frame: frame.assign(catch=frame.catch * 2204.6), "the catch of 2025 .* wrong unit. Give it in t"),
        (lambda frame: frame.rename(columns={"survey": "survy"}), "unknown column 'survy'. Did you mean 'survey'"),
        (lambda frame: frame.assign(year=frame.year - 1), "row 2, column 'year': 2024 is outside the study"),
        (lambda frame: frame.assign(year=frame.year + 5), "2035 is outside the study, which runs from 2025 to 2034"),
        (lambda frame: frame.assign(year=2025), "2025 comes twice"),
        (lambda frame: frame.assign(survey_sizes=1), "is a composition"),
        (lambda frame: frame[["year", "catch"]], "has no value of survey"),
        (lambda frame: frame.assign(survey=-99), "is negative"),
    ],
)
def test_a_bad_table_is_named(results, table, change, words):
    with pytest.raises(InputError, match=words):
        api.monitor(results, table(change))


@needs_real_runs
def test_snow_crabs_collapse_sounds_the_alarm_at_the_first_survey_after_it(tmp_path):
    api.import_gmacs(next(RUNS.glob("Snow*")), tmp_path / "snow", first_year=2018)
    changes = {
        "replicates": 16,
        "years": 6,
        "scenarios": {},
        "decision": {},
        "abc_share": 0.5,
        "assessment_errors": "left-out",
    }
    results = simulate_here(checked_plan(load_study(tmp_path / "snow" / "study.yaml", changes)), tmp_path / "results")
    answer = api.monitor(results, tmp_path / "snow" / "later.csv")
    assert answer.first_alarm == 2021 and "has hindsight" in answer.warnings[0]
    np.testing.assert_allclose(answer.indicators["survey"]["observed"][1:4], [169e3, 62e3, 37e3], rtol=0.02)
