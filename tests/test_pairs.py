"""Every feature beside every other. A few rows hold as many as can be on at once, and each is tried against its row."""

from functools import cache
from itertools import permutations
from typing import get_args

import numpy as np
import pytest
from conftest import yearly
from features import BASE_KEYS, FEATURES, FIRST_YEAR, RULE, STOCK, STUDY

from crabmse import InputError, tuning
from crabmse.cautions.before import foresight
from crabmse.gather.dataset import runs_path
from crabmse.gather.runs import Runs
from crabmse.inputs.documents import Section, to_yaml
from crabmse.inputs.named import LEVERS
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock import Stock
from crabmse.inputs.stock_files import overlay
from crabmse.inputs.study import Study
from crabmse.kinds.simulation import simulate_here
from crabmse.lanes import pack
from crabmse.plan.program import contents
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import Simulator
from crabmse.workflow.schedule import checked_plan

BY_NAME = {each.name: each for each in FEATURES}
APART = [(each, BY_NAME[other]) for each in FEATURES for other in each.refuses | each.silences]


def can_meet(one, other):
    return (one, other) not in APART and (other, one) not in APART


def covering_rows():
    """Each is the features that are on, and those of them that meet some other for the first time."""
    waiting = [pair for pair in permutations(FEATURES, 2) if can_meet(*pair) and not pair[1].is_only_tried]
    rows = []
    while waiting:
        row = []
        for pair in waiting:
            together = dict.fromkeys([*row, *pair])
            if all(can_meet(*each) for each in permutations(together, 2)):
                row = list(together)
        rows.append((row, list(dict.fromkeys(tried for tried, other in waiting if tried in row and other in row))))
        waiting = [pair for pair in waiting if not {*pair} <= {*row}]
    return rows


ROWS = covering_rows()


def in_calendar_years(part, key=None):
    if (
        key in ("by_year", "steps", "fixed_quotas", "fixed_catches")
        and isinstance(part, dict)
        and all(isinstance(year, int) for year in part)
    ):
        return {year + FIRST_YEAR - 1: value for year, value in part.items()}
    if key in ("missed_years", "window", "by") or (key == "years" and isinstance(part, list)):
        return (np.array(part) + FIRST_YEAR - 1).tolist()
    return {name: in_calendar_years(each, name) for name, each in part.items()} if isinstance(part, dict) else part


@pytest.fixture(scope="module")
def study_of(tmp_path_factory):
    def write(*forms):
        stock, study, folder = (
            STOCK,
            STUDY | {"stock": "stock.yaml", "rule": "rules.py:rule"},
            tmp_path_factory.mktemp("pair"),
        )
        for form in forms:
            stock, study = overlay(stock, form.get("stock", {})), overlay(study, form.get("study", {}))
            study = study | {"parameters": study["parameters"] | form.get("parameters", {})}
            study = study | ({"decision": form["tune"]} if "tune" in form else {})
        if "first_year" in stock or "first_year" in study:
            study = in_calendar_years(study)
        (folder / "rules.py").write_text(
            RULE.format(factors="".join(f" * ({f['rule']})" for f in forms if "rule" in f))
        )
        (folder / "stock.yaml").write_text(to_yaml(stock))
        (folder / "study.yaml").write_text(to_yaml(study))
        return folder / "study.yaml"

    return write


@pytest.fixture(scope="module")
def answer_of(study_of):
    @cache
    def answer(texts, is_tuned):
        plan = checked_plan(load_study(path))
        if is_tuned:
            return tuning.tune(plan.study, None, 0.0, cores=1)
        return in_numbers(simulate_here(plan, path.parent, is_trial=True))

    def run(*forms):
        nonlocal path
        path = study_of(*forms)
        return answer(
            tuple(each.read_text() for each in sorted(path.parent.iterdir())), any("tune" in f for f in forms)
        )

    path = None
    return run


def in_numbers(results):
    quota, catch, biomass, crab = (yearly(results, name) for name in ("quota", "yield", "spawning_biomass", "crab"))
    with Runs(runs_path(results)) as runs:
        counted = runs.sums(slice(None))["years"].sum()
    names = ["mean_yield", "mean_spawning_biomass", "prob1", "overfishing", "t_min", "most_effort", "rebuilding_target"]
    return {name: results[name].values for name in names if name in results} | {
        "runs": np.array([quota, catch, biomass]),
        "biomass": biomass.mean(),
        "yield": catch.mean(),
        "first_biomass": crab[..., 0].mean(),
        "legal_biomass": yearly(results, "legal_biomass").mean(),
        "first_quota": quota[..., 0].mean(),
        "quota_spread": np.log(quota[..., 0]).std(),
        "new_quotas": (np.diff(quota) != 0).sum(),
        "limit": results.limit_biomass.item(),
        "years_counted": counted,
        "over_target": results.get("mean_over_target"),
    }


@pytest.mark.parametrize(
    ("number", "feature"),
    [
        pytest.param(number, each, id=f"{number}-{each.name}", marks=pytest.mark.xdist_group(f"pairs {number}"))
        for number, (_, tried) in enumerate(ROWS)
        for each in tried
    ],
)
def test_a_feature_beside_all_the_others_of_its_row(answer_of, monkeypatch, number, feature):
    for name, few in {"ROUNDS": 1, "CANDIDATES": 1}.items():
        monkeypatch.setattr(tuning, name, few)

    def beside(other):
        return other.neutral if other.name in feature.blind_to else (number % 2 and other.also_beside) or other.harsh

    others = [beside(each) for each in ROWS[number][0] if each is not feature and not each.is_only_tried]
    off, neutral, harsh = (answer_of(*others, form) for form in (feature.off, feature.neutral, feature.harsh))
    for name in feature.same or [name for name in off if off[name] is not None]:
        np.testing.assert_allclose(neutral[name], off[name], rtol=feature.tolerance, err_msg=name)
    sign, name = int(feature.moves[0] + "1"), feature.moves[1:]
    assert sign * (float(harsh[name]) / float(neutral[name]) - 1) > 1e-3


@pytest.mark.parametrize(
    "feature",
    [each for each in FEATURES if each.is_only_tried and can_meet(each, BY_NAME["single arithmetic"])],
    ids=lambda each: each.name,
)
def test_single_arithmetic_beside_a_feature_that_is_in_no_row(answer_of, monkeypatch, feature):
    for name, few in {"ROUNDS": 1, "CANDIDATES": 1}.items():
        monkeypatch.setattr(tuning, name, few)
    double, single = (answer_of(feature.harsh, {"study": {"arithmetic": each}}) for each in ("double", "single"))
    for name in feature.same or [name for name in double if double[name] is not None]:
        np.testing.assert_allclose(single[name], double[name], rtol=1e-4, err_msg=name)


@pytest.mark.parametrize("feature", FEATURES, ids=lambda each: each.name)
def test_a_sweep_of_the_noise_beside_a_feature_gives_the_work_of_each_case_alone(study_of, monkeypatch, feature):
    swept = {"stock": {"parameters": {"wobble": 0.3}, "recruitment": {"noise": {"sd": "wobble"}}}}
    study = load_study(study_of(feature.harsh, swept | {"parameters": {"wobble": [0.3, 0.6]}}))
    plan = Plan(study)

    def last_work():
        (work,) = Simulator(plan, np.ones((plan.grid.cases, 4))).works(range(plan.grid.cells - 1, plan.grid.cells))
        packed = pack(work.program)
        return contents((packed.table, packed.structure, work.settings, work.nature.processes, work.nature.start))

    last = plan.grid.cases - 1
    must_stand_alone = plan.areas or plan.study.judged_on or plan.spec.stand_in or plan.case(last).variant.sketched
    assert plan.model_case(last) == (last if must_stand_alone else last - 1)
    shared = last_work()
    monkeypatch.setattr(Plan, "model_case", lambda self, index: index)
    assert shared == last_work()


@pytest.mark.parametrize(("one", "other"), APART, ids=lambda each: each.name)
def test_a_pair_that_cannot_work_is_refused_or_named_as_idle(study_of, one, other):
    path = study_of(one.harsh, other.harsh)
    if other.name in one.refuses:
        with pytest.raises(InputError, match=one.refuses[other.name]):
            checked_plan(load_study(path))
    else:
        assert foresight(checked_plan(load_study(path)).grid).cautions[0].text.startswith(one.silences[other.name])


def test_every_pair_is_in_some_row():
    met = {(one, other) for row, tried in ROWS for one in tried for other in row}
    missed = [(one.name, other.name) for one, other in permutations(FEATURES, 2) if (one, other) not in met]
    assert [pair for pair in missed if can_meet(*map(BY_NAME.get, pair)) and not BY_NAME[pair[1]].is_only_tried] == []


def keys_under(annotation, found):
    """Of every section that can stand in a stock or a study, apart from their presentation."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        annotation.model_rebuild()
        section = "Study" if issubclass(annotation, Study) else annotation.__name__
        for name, each in annotation.model_fields.items():
            if name not in annotation.presentation and (section, name) not in found:
                found.add((section, name))
                keys_under(each.annotation, found)
    for part in get_args(annotation):
        keys_under(part, found)
    return found


def test_every_key_belongs_to_a_feature_or_is_presentation():
    listed = [BASE_KEYS, *(each.keys for each in FEATURES)]
    claimed = {(section, key) for each in listed for section, keys in each.items() for key in keys.split()}
    assert keys_under(Stock | Rebuilding, {("levers", name) for name in LEVERS}) ^ claimed == set()
