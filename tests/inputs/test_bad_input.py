import pytest
from conftest import SMALL, crabmse, write_study

from crabmse.errors import InputError
from crabmse.inputs.resolve import load_study
from crabmse.workflow.schedule import checked_plan


def given(**parameters):
    return {"parameters": SMALL["parameters"] | parameters}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"replicate": 5}, "unknown key 'replicate'. Did you mean 'replicates'"),
        ({"years": None}, "'years' is missing"),
        ({"years": 10.5}, "years: 10.5 must be a whole number"),
        ({"burn_in": 300}, "burn_in (300) must be shorter than years (300)"),
        ({"window": [10, 400]}, "window must be"),
        ({"stock": "bristol-bay"}, "unknown stock 'bristol-bay'"),
        ({"rule": "threshold"}, "unknown rule 'threshold'"),
        ({"rule": None}, "unknown parameter 'threshold'"),
        ({"format": 2}, "format 2"),
        (given(harvest_rate=15), "parameters.harvest_rate: 15 must be a fraction between 0 and 1. For 15%, write 0.15"),
        (given(harvest_rate=[0.1, 15]), "15 must be a fraction"),
        (given(handling_mortality=20), "20 must be a fraction"),
        (given(harvest_rate=[]), "parameters.harvest_rate: is an empty list"),
        (given(harvest_rate=[0.1, 0.1]), "listed twice"),
        (given(harvest_rate={"from": 0.1, "to": 0.4, "step": 0}), "parameters.harvest_rate: the step is zero"),
        (given(harvest_rate={"from": 0.4, "to": 0.1, "step": 0.1}), "never get from"),
        (given(harvest_rate={"from": 0.1, "to": 0.4, "stp": 0.1}), "unknown key 'stp'. Did you mean 'step'"),
        (given(harvest_rate=float("nan")), "parameters.harvest_rate"),
        (given(harvest_rate="0,15"), "'0,15' is not a number"),
        (given(size_limit="5 lb"), "is not a weight"),
        (given(harvest_rat=0.1), "Did you mean 'harvest_rate'"),
        (given(threshold=0.25), "25% of pristine"),
        (given(threshold=[6600, "25% of pristine"]), "different units"),
        (given(recruitment_curve="beverton"), "unknown recruitment_curve 'beverton'"),
        (given(male_mortality=-1), "natural_mortality.rate"),
        ({"parameters": {"threshold": 0}}, "needs 'harvest_rate'"),
        ({"strategies": {"a": {"harvest_rate": 0.1}}}, "'harvest_rate' is set by both"),
        ({"events": {"low": "biomass < 5"}}, "events.low: unknown name 'biomass'"),
        ({"events": {"low": "__import__('os')"}}, "events.low"),
        ({"decision": {"at_most": {"prob3": 5}}}, "Write 5%"),
        ({"decision": {"at_least": {"mean_time_to_collapse": 100}}}, "Use collapse_probability"),
        (
            given(handling_mortality=[0, 0.5]) | {"decision": {"weights": {"handling_mortality": {0: 1}}}},
            "0.5 has no weight",
        ),
        ({"strategies": {"a": {"legal_cap": 0.1}, "b": {"legal_cap": 0.2}}}, "legal_cap: has no effect"),
        (
            {
                "parameters": {},
                "strategies": {"a": {"harvest_rate": 0.1}, "b": {"rule": "stepped-rate", "harvest_rate": 0.3}},
            },
            "strategies.b: the rule stepped-rate has no 'harvest_rate'",
        ),
        ({"economics": {"price": 1, "interest_rates": [0], "baseline": {"threshold": 6600}}}, "Remove burn_in"),
        ({"figures": {"a": {"kind": "lines", "x": "threshold", "values": ["yield"]}}}, "figures.a: unknown variable"),
    ],
)
def test_a_bad_study_is_refused_by_file_and_cause(tmp_path, changes, words):
    path = write_study(tmp_path, **changes)
    with pytest.raises(InputError) as refusal:
        checked_plan(load_study(path))
    assert words in str(refusal.value)
    assert str(path) in str(refusal.value)


def test_the_command_exits_with_2_and_writes_nothing(tmp_path):
    path = write_study(tmp_path)
    path.write_text(path.read_text() + "years: 20\n")
    done = crabmse("run", path, "--out", tmp_path / "out", expect=2)
    assert "duplicate key 'years'" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_grid_past_the_limit_is_refused_without_listing_it(tmp_path):
    path = write_study(tmp_path, **given(harvest_rate={"from": 0, "to": 1, "step": 1e-15}))
    with pytest.raises(InputError, match="over the limit of 2,000,000"):
        checked_plan(load_study(path))
