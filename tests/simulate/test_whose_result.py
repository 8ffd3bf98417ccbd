"""A result must belong to the rule, the name and the limit that it is reported for."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from conftest import edit, warnings_of, write_study, yearly

import crabmse
from crabmse.files import PACKAGE, cache_folder

SHORT = {"years": 20, "burn_in": 0}
MEAN_YIELD = """
import pathlib, sys, tempfile, crabmse
from crabmse.kinds.simulation import Plan, simulate_here
print(float(simulate_here(Plan(crabmse.load(sys.argv[1])), pathlib.Path(tempfile.mkdtemp())).mean_yield))
"""


def constant_catch(folder, tonnes):
    (folder / f"take{tonnes}.py").write_text(f"def rule(stock):\n    return {tonnes}.0\n")
    return write_study(folder, f"take{tonnes}", rule=f"take{tonnes}.py:rule", parameters={}, **SHORT)


def test_a_cache_that_cannot_be_written_gives_each_rule_its_own_result(tmp_path, monkeypatch):
    """numba's folder inside the cache is what a file system that is out of inodes refuses."""
    from numba.core import caching

    make = caching._CacheLocator.ensure_cache_path

    def out_of_inodes(locator):
        if locator.get_cache_path().startswith(str(cache_folder())):
            raise OSError(28, "No space left on device")
        make(locator)

    from crabmse.kinds.simulation import Plan, simulate_here

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", out_of_inodes)
    for tonnes in (31, 0):
        results = simulate_here(Plan(crabmse.load(constant_catch(tmp_path, tonnes))), tmp_path / str(tonnes))
        assert float(results.mean_yield) == pytest.approx(tonnes)
    assert not list(PACKAGE.rglob("*.nbi"))


def test_a_kernel_from_another_folder_is_found_out(tmp_path, monkeypatch):
    def run(study):
        return subprocess.run([sys.executable, "-c", MEAN_YIELD, study], capture_output=True, text=True)

    monkeypatch.setenv("CRABMSE_CACHE", str(tmp_path / "cache"))
    studies = [constant_catch(tmp_path, tonnes) for tonnes in (1, 2)]
    assert [float(run(study).stdout) for study in studies] == pytest.approx([1, 2])
    first, second = sorted(tmp_path.rglob("*run_steps*.nbc"), key=lambda path: path.stat().st_mtime)
    shutil.copy(first, second)
    assert "holds the code of another kernel" in run(studies[1]).stderr


@pytest.mark.parametrize("name", ["max_f", "weight", "natural_mortality", "size", "sum"])
def test_a_default_is_the_rules_own(with_rule, imported, name):
    def run(name, **changes):
        source = f"def rule(stock, {name}=0.1):\n    return {name} * stock.legal_biomass\n"
        return with_rule(source, stock=str(imported()), **SHORT, **changes)

    results = run(name)
    assert results.mean_yield == run("share").mean_yield
    assert (f"both have a '{name}'" in warnings_of(results)) == (name in ("max_f", "natural_mortality"))
    if name == "natural_mortality":
        swept = run(name, parameters={name: [0.05, 0.15]}, scenarios={"harsh": {name: 0.3}})
        plain = run("share", parameters={"share": [0.05, 0.15]}, scenarios={"harsh": {name: 0.3}})
        assert np.array_equal(swept.mean_yield, plain.mean_yield)
        assert swept[name].role == "strategy"


def test_a_stocks_parameter_named_limit_is_not_the_risk_limit(simulate, tmp_path):
    (tmp_path / "stock.yaml").write_text(
        "extends: bristol-bay-red-king\nparameters: {limit: 135, size_limit: 1 * limit}"
    )
    results = simulate(stock="stock.yaml", parameters={"harvest_rate": 0.3, "limit": 135})
    assert results.prob1 == simulate(parameters={"harvest_rate": 0.3}).prob1 > 0
    assert "not the limit of Prob1" in warnings_of(results)


def test_a_value_that_a_rule_reads_from_a_file_is_never_stale(with_rule, tmp_path):
    source = f"TONNES = [float(open({str(tmp_path / 'quota')!r}).read())][0]\ndef rule(stock):\n    return TONNES\n"
    for tonnes in (100, 200):
        (tmp_path / "quota").write_text(str(tonnes))
        results = with_rule(source, **SHORT, is_kept=True)
        assert float(results.mean_yield) == pytest.approx(tonnes)
    (tmp_path / "quota").write_text("300")
    script = "import sys, crabmse; crabmse.api.study_of(crabmse.open_results(sys.argv[1])).rules.popitem()[1].load()"
    stored = subprocess.run(
        [sys.executable, "-c", f"import crabmse.api; {script}", results.encoding["source"]],
        capture_output=True,
        text=True,
    )
    assert "are not those it had" in stored.stderr


LIMITED = """
from crabmse.rules import Limits
def rule(stock):
    numbers = 0.02 * stock.legal_males if stock.year < 4 else 1e9
    return Limits(weight=1.1 * stock.last_quota if stock.year > 1 else 1e5, numbers=numbers)
"""


@pytest.mark.parametrize("stock", ["bristol-bay-red-king", "golden-king-crab"])
def test_the_quota_is_what_the_binding_limit_allows(with_rule, stock):
    exact = {"implementation_sd": 0} if "golden" in stock else {}
    results = with_rule(LIMITED, stock=stock, parameters=exact, years=8, burn_in=0, yearly=["quota"])
    catch = yearly(results, "yield")
    np.testing.assert_allclose(yearly(results, "quota"), catch, rtol=1e-8)
    assert (catch[..., 1:] / catch[..., :-1]).max() == pytest.approx(1.1)


def test_a_closed_fishery_has_no_quota(simulate):
    results = simulate(
        stock="golden-king-crab", rule="federal-and-state", parameters={"harvest_rate": 0}, yearly=["quota"], **SHORT
    )
    assert (results.closed, yearly(results, "quota").max()) == (1, 0)


def test_implementation_error_is_no_part_of_the_quota(with_rule, tmp_path):
    (stock := tmp_path / "stock.yaml").write_text("extends: bristol-bay-red-king\nimplementation: {noise: {sd: 0.3}}")
    noisy = with_rule(LIMITED, stock="stock.yaml", years=1, burn_in=0, yearly=["quota"])
    edit(stock, "0.3", "0")
    exact = with_rule(LIMITED, stock="stock.yaml", years=1, burn_in=0, yearly=["quota"])
    np.testing.assert_allclose(yearly(noisy, "quota"), yearly(exact, "yield"))
    assert not np.allclose(yearly(noisy, "yield"), yearly(exact, "yield"))
