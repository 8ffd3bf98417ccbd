"""Where the candidates are simulated changes nothing."""

import shutil

import xarray as xr
from conftest import ROOT, write_study

import crabmse


def test_one_core_two_cores_and_a_profile_tune_alike(tmp_path, monkeypatch):
    monkeypatch.setattr("crabmse.tuning.ROUNDS", 2)
    monkeypatch.setattr("crabmse.tuning.CANDIDATES", 4)
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "cluster_profiles" / "local", "site")
    study = write_study(tmp_path, replicates=16)
    one, *others = (crabmse.tune(study, **where) for where in ({"cores": 1}, {"cores": 2}, {"profile": "site"}))
    for other in others:
        xr.testing.assert_equal(one, other)
    assert not list(tmp_path.glob(".tune-*"))
