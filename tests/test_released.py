"""Files that released versions stored. Never rewrite them: add a folder for each new format."""

import json

import numpy as np
import pytest
from conftest import ROOT

import crabmse
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.documents import read_yaml, validate
from crabmse.kinds.simulation import simulate_here
from crabmse.plan.shards import Plan
from crabmse.simulate.shard import read_shard
from crabmse.workflow.schedule import checked_plan

pytestmark = pytest.mark.parametrize("folder", sorted((ROOT / "tests" / "released").iterdir()), ids=lambda f: f.name)
# That study has `quota_every`, under which version 0.2's constant F was not constant. See docs/upgrading.md.
CORRECTED = {"format-1-with-change": {"most_effort", "catch_at_most_effort"}}


@pytest.mark.parametrize("name", ["study.yaml", "results/resolved.json"])
def test_a_stored_study_gives_its_stored_results(folder, name, tmp_path):
    stored, again = crabmse.open_results(folder / "results"), simulate_here(Plan(crabmse.load(folder / name)), tmp_path)
    for variable in stored.data_vars.keys() - CORRECTED.get(folder.name, set()):
        np.testing.assert_allclose(again[variable], stored[variable], rtol=1e-7, atol=1e-7, err_msg=variable)


def test_stored_results_can_be_decided_from_and_plotted(folder):
    results = crabmse.open_results(folder / "results")
    np.testing.assert_allclose(crabmse.decide(results).score, results.mean_yield.mean("handling_mortality"))
    assert crabmse.plot(results).axes[0].has_data()


def test_a_stored_shard_is_read_whole(folder):
    plan = json.loads((folder / "shard.json").read_text())
    assert [tile for tile, _ in read_shard(folder / "shard.h5", plan["fingerprint"])] == plan["tiles"]


def test_every_stored_study_and_assessment_is_valid(folder):
    for path in folder.glob("*.yaml"):
        content = read_yaml(path)
        if "fitted" in content:
            assert validate(Assessment, content).estimate
        elif "rule" in content:
            assert checked_plan(crabmse.load(path)).grid.cells > 1
