"""The whole DAG, with real MPI ranks."""

import json
import re
import shutil

import pandas as pd
import pytest
import xarray as xr
from conftest import SMALL, crabmse, write_study

from crabmse.files import STOCKS

RELATIVE = {"threshold": {"from": 0.1, "to": 0.2, "step": 0.1, "of": "pristine"}, "harvest_rate": [0.1, 0.2, 0.4]}
STUDY = {"parameters": RELATIVE, "pristine": {"years": 1000, "replicates": 4}, "replicates": 200, "years": 5200}


def rules_run(folder):
    return set(re.findall(r"^localrule (\w+):", (folder / "snakemake.log").read_text(), re.MULTILINE))


shares_smoke = pytest.mark.xdist_group("smoke")  # so that only one worker makes it


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    folder = tmp_path_factory.mktemp("smoke")
    shutil.copytree(STOCKS / SMALL["stock"], folder / "my stock")
    write_study(folder, "my study", stock="my stock", **STUDY)
    crabmse("run", "my study.yaml", "--cores", 2, cwd=folder)
    return folder


@shares_smoke
def test_two_ranks_write_every_output(smoke):
    out = smoke / "results" / "my study"
    assert re.search(r"threads: 2", (out / "snakemake.log").read_text())
    results = xr.load_dataset(out / "results.nc")
    assert dict(results.mean_yield.sizes) == {"threshold": 2, "harvest_rate": 3}
    for name in (
        "mean_yield",
        "sd_yield",
        "closed",
        "mean_spawning_biomass",
        "cv_spawning_biomass",
        "collapse_probability",
    ):
        assert results[f"{name}_se"].notnull().all()
        assert results[name].units and results[name].long_name
    assert json.loads(results.study)["seed"] == 7
    assert "numba" in json.loads(results.versions)
    assert results.format_version == 1
    assert len(pd.read_csv(out / "tables" / "summary.csv")) == 6
    assert {"yield.png", "yield.pdf"} <= {path.name for path in (out / "figures").iterdir()}
    assert "The best of 6 strategies" in (out / "report.html").read_text()


@pytest.mark.parametrize("options", [("--cores", 1), ("--cores", 3), ("--cores", 2, "--job-seconds", 0.03)])
@shares_smoke
def test_ranks_and_shards_change_no_bit(smoke, tmp_path, options):
    crabmse("run", smoke / "my study.yaml", "--out", tmp_path, *options)
    assert f"tasks={options[1]}" in (tmp_path / "my study" / "snakemake.log").read_text() or len(options) > 2
    ours, theirs = (xr.load_dataset(out / "my study" / "results.nc") for out in (tmp_path, smoke / "results"))
    xr.testing.assert_identical(ours, theirs)


@shares_smoke
def test_a_change_reruns_what_it_affects_and_no_more(smoke, tmp_path):
    folder = shutil.copytree(smoke, tmp_path / "copy")
    out = folder / "results" / "my study"
    assert "Nothing to do" in crabmse("run", "my study.yaml", "--cores", 1, cwd=folder).stdout

    crabmse("run", "my study.yaml", "--set", "sd_weight=0.2", cwd=folder)
    assert "metrics" in rules_run(out)
    assert not {"pristine", "simulate"} & rules_run(out)

    crabmse("run", "my study.yaml", "--set", "legal_cap=0.5", cwd=folder)
    assert "simulate" in rules_run(out)
    assert "pristine" not in rules_run(out)
    before = xr.load_dataset(out / "results.nc")

    table = folder / "my stock" / "by_size.csv"
    table.write_text(table.read_text().replace("0.564", "0.6"))
    crabmse("run", "my study.yaml", "--set", "legal_cap=0.5", cwd=folder)
    assert {"pristine", "simulate"} <= rules_run(out)
    assert xr.load_dataset(out / "results.nc").pristine_biomass > before.pristine_biomass
