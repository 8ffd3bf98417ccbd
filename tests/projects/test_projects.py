"""`crabmse new`, `list` and `check`."""

import json

import jsonschema
import pytest
from conftest import crabmse

from crabmse import api
from crabmse.errors import InputError
from crabmse.files import STOCKS
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.rule import bundled_rules
from crabmse.inputs.stock_files import bundled_stocks
from crabmse.inputs.targets import bundled_suites
from crabmse.projects.starter import new_project


@pytest.mark.parametrize("source", [None, *bundled_stocks()])
def test_a_new_project_is_valid_and_fits_its_schemas(tmp_path, source):
    source = str(STOCKS / source) if source in bundled_suites() else source  # by its name, the suite is copied
    assert api.load(new_project(tmp_path, source)).spec.replicates == 500
    for kind, file in (("study", "study.yaml"), ("stock", "stock/stock.yaml")):
        jsonschema.validate(
            read_yaml(tmp_path / file), json.loads((tmp_path / ".schemas" / f"{kind}.json").read_text())
        )


def test_a_new_project_never_overwrites(tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        new_project(tmp_path, None)
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_check_sizes_a_new_project(tmp_path):
    crabmse("new", "my project", cwd=tmp_path)
    printed = crabmse("check", "my project/study.yaml", cwd=tmp_path).stdout
    assert all(words in printed for words in ("60 cells", "1.8e+06 simulated years", "run time", "disk"))


def test_list_names_all_that_is_bundled():
    assert {*bundled_suites(), *bundled_stocks(), *bundled_rules()} <= set(crabmse("list").stdout.split())
