"""Cases that differ only in their noise share a model, and that changes no result."""

import numpy as np
import pytest
import xarray as xr
from conftest import warnings_of, write_study
from features import STOCK

from crabmse import InputError
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import overlay
from crabmse.plan.shards import Plan

SWEPT = {"error": [0, 0.1, 0.4], "m": [0.2, 0.3], "wobble": [0.6, 0.1]}
NOISY = {"parameters": {"wobble": 0.3}, "recruitment": {"noise": {"sd": "wobble"}}}


def model_cases(folder, edits=None, **changes):
    (folder / "small.yaml").write_text(to_yaml(overlay(overlay(STOCK, NOISY), edits or {})))
    study = {"stock": "small.yaml", "rule": "federal", "years": 12, "burn_in": 0, "parameters": SWEPT} | changes
    plan = Plan(load_study(write_study(folder, **study)))
    return np.reshape([plan.model_case(index) for index in range(plan.grid.cases)], (3, 2, 2))


@pytest.mark.parametrize("replicates", [7, 16])
def test_a_shared_model_gives_the_bits_of_each_cases_own(small, tmp_path, monkeypatch, replicates):
    assert set(model_cases(tmp_path).flat) == {0, 2}
    study = {"parameters": SWEPT | {"limit": "40% of pristine"}, "replicates": replicates, "pristine": {"years": 400}}
    study["reference_points_for"] = {"managers": "nature", "limit": "nature"}
    shared = small(NOISY, **study)
    monkeypatch.setattr(Plan, "model_case", lambda self, index: index)
    xr.testing.assert_equal(shared, small(NOISY, **study))
    assert np.unique(shared.mean_yield).size == 12
    assert np.unique(shared.limit_biomass).size == 4


@pytest.mark.parametrize(
    ("edits", "changes"),
    [
        ({"weight": "weight * (1 + error)"}, {}),
        ({"parameters": {"abundance": "1 + error"}}, {}),
        ({"limit": "error * b_msy"}, {}),
        ({"reported": {"told": {"formula": "error * yield", "units": "t", "long_name": "Told"}}}, {}),
        ({"recruitment": {"curve": "500 * spawners / (1 + error + spawners)", "coefficients": None}}, {}),
        ({}, {"events": {"low": {"formula": "yield < 1000 * error"}}}),
        ({}, {"yearly": ["error"]}),
        ({}, {"rule": "rules.py:rule"}),
    ],
)
def test_a_parameter_that_anything_else_reads_gets_a_model_for_each_value(tmp_path, edits, changes):
    (tmp_path / "rules.py").write_text("def rule(stock, error):\n    return error * stock.legal_biomass\n")
    firsts = model_cases(tmp_path, edits, **changes)
    np.testing.assert_array_equal(firsts, np.arange(0, 12, 2).reshape(3, 2, 1).repeat(2, axis=2))


@pytest.mark.parametrize(
    ("edits", "changes"),
    [
        ({}, {"parameters": {"wobble": {"steps": {3: 1.0}}}}),
        ({"parameters": {"wobble": {"usual": 0.3, "steps": {3: 1.0}}}}, {}),
        ({"options": {"regime": {"wild": {"wobble": {"usual": 0.3, "steps": {3: 1.0}}}}}}, {}),
        ({}, {"posterior": {"columns": {"wobble": [0.9, 1.2]}, "reuse": True}}),
    ],
)
def test_a_scenario_that_leaves_varying_noise_alone_keeps_it(small, edits, changes):
    both = small(overlay(NOISY, edits), scenarios={"calm": {"wobble": 0.2}, "wild": {}}, **changes)
    alone = small(overlay(NOISY, edits), **changes)
    assert both.sd_yield.sel(scenario="wild").item() == pytest.approx(alone.sd_yield.item(), rel=1e-12)
    assert "rows of  " not in warnings_of(alone)


def test_noise_that_is_out_of_range_only_in_combination_is_named(small, monkeypatch):
    monkeypatch.setattr("crabmse.plan.grid.CHECKED_WHOLE", 2)
    edits = overlay(NOISY, {"recruitment": {"noise": {"sd": "wobble * error"}}})
    with pytest.raises(InputError, match=r"error = 3.*wobble = 4.*recruitment.noise.sd"):
        small(edits, parameters={"error": [0.1, 3], "wobble": [0.1, 4]})
