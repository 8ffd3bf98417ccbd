"""The project as a whole: its layers, its workflow, and its wheel."""

import ast
import os
import re
import shutil
import site
import subprocess
import sys
import time
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import version as installed_version

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, crabmse, write_study
from packaging.requirements import Requirement

from crabmse.files import PACKAGE
from crabmse.gather.dataset import open_results
from crabmse.inputs.kinds import KINDS, keys_of, kind_of
from crabmse.inputs.resolve import load_study
from crabmse.plan.shards import Plan
from crabmse.workflow.rerun import _compared

LAYERS = """errors files parallel lanes rules inputs model parameters building estimation plan simulate gather fitting
conclusions cautions report kinds tuning advice projects workflow gmacs api cli""".split()  # noqa: SIM905


def imports():
    """The modules of the package that each one imports, wherever in its file."""
    paths = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    paths = {
        name.removesuffix(".__init__"): path for name, path in paths.items() if name.count(".") and "__main" not in name
    }
    del paths["crabmse"]
    found = {}
    for name, path in paths.items():
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        named = [(node.module, f"{node.module}.{each.name}") for node in nodes for each in node.names]
        found[name] = {inner if inner in paths else outer for outer, inner in named} & paths.keys()
    return found


def test_imports_run_one_way():
    assert {path.stem for path in PACKAGE.iterdir() if not path.name.startswith(("_", "py."))} == set(LAYERS)
    for name, others in imports().items():
        for other in others:
            assert LAYERS.index(other.split(".")[1]) <= LAYERS.index(name.split(".")[1]), f"{name} imports {other}"


def test_no_files_import_each_other_in_a_circle():
    graph = imports()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 200


def test_the_equations_need_no_stock_file():
    outside = {
        other for name, others in imports().items() if ".model." in name for other in others if ".model" not in other
    }
    assert outside == {"crabmse.errors", "crabmse.lanes", "crabmse.inputs.formulas"}


def test_no_other_folder_imports_the_compilers_insides():
    inside = {name: [each for each in others if ".lanes." in each] for name, others in imports().items()}
    assert {name: found for name, found in inside.items() if found and ".lanes" not in name} == {}


def test_the_tests_are_laid_out_as_the_source_is():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders <= set(LAYERS)


def test_a_kind_of_study_is_one_file_and_one_line():
    assert {path.stem.replace("_", "-") for path in (PACKAGE / "kinds").glob("[a-z]*.py")} == set(KINDS)
    assert all(kind_of(name).keys is keys_of(name) for name in KINDS)


def test_the_compiler_knows_nothing_of_crab():
    for path in (PACKAGE / "lanes").glob("*.py"):
        assert not re.search(r"\b(crab|stocks?|quota|biomass|fish\w*)\b", path.read_text()), path


def test_no_code_names_a_bundled_stock_or_suite():
    names = [path.name for kind in ("stocks", "studies") for path in (ROOT / "config" / kind).iterdir()]
    assert not [(path.name, name) for path in PACKAGE.rglob("*.py") for name in names if name in path.read_text()]


@pytest.mark.parametrize(
    ("package", "version"),
    [("xarray", "2025.9.1"), ("h5netcdf", "1.6.1"), ("numba", "0.62.1"), ("numba", "1.0"), ("typer", "0.15.0")],
)
def test_versions_that_fail_or_are_untried_are_not_allowed(package, version):
    """`make lowest` runs the lowest that are allowed."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    allowed = {each.name: each.specifier for each in map(Requirement, listed)}
    assert (version in allowed[package], installed_version(package) in allowed[package]) == (False, True)


def snakemake(*arguments, cwd):
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", *arguments]
    return subprocess.run(command, cwd=cwd, env=os.environ | {"SLURM_CONF": os.devnull}, capture_output=True, text=True)


def test_snakemake_lints_runs_and_reports(tmp_path):
    write_study(tmp_path)
    config = ("--config", "study=study.yaml", "set=[replicates=4]")
    for arguments in (("--lint",), ("--profile", ROOT / "cluster_profiles" / "local"), ("--report", "summary.html")):
        done = snakemake(*arguments, *config, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
    assert xr.load_dataset(tmp_path / "results" / "study" / "runs.nc").sizes["batch"] == 4
    assert "yield.png" in (tmp_path / "summary.html").read_text()
    assert "Nothing to do" in crabmse("run", "study.yaml", "--set", "replicates=4", cwd=tmp_path).stdout
    refused = snakemake("--dry-run", "--config", "study=study.yaml", "set=[harvest_rate=15]", cwd=tmp_path)
    assert (refused.returncode, "Traceback" in refused.stderr, "must be a fraction" in refused.stderr) == (
        2,
        False,
        True,
    )


def test_a_trillion_years_plan_as_few_jobs_that_cover_every_run_once(tmp_path):
    ranges = {
        "harvest_rate": {"from": 0.0004, "to": 0.4, "step": 0.0004},
        "threshold": {"from": 20, "to": 20000, "step": 20},
    }
    plan = Plan(load_study(write_study(tmp_path, parameters=ranges, years=5000, replicates=200)))
    layout = plan.layout
    assert plan.simulated_years == 1e12
    assert [tile for job in range(layout.jobs) for tile in layout.tiles_of(job)] == list(range(layout.tiles))
    assert (
        sum(len(cells) * len(batches) for cells, batches in map(layout.tile, range(layout.tiles)))
        == layout.cells * layout.batches
    )
    done = snakemake(
        "--dry-run", "--profile", ROOT / "cluster_profiles" / "slurm", "--config", "study=study.yaml", cwd=tmp_path
    )
    assert 2 <= int(re.search(r"^simulate +(\d+)", done.stdout, re.MULTILINE)[1]) <= 200, done.stderr
    assert not (tmp_path / "results").exists()


def test_one_cell_of_many_replicates_is_split_too(tmp_path):
    layout = Plan(
        load_study(write_study(tmp_path, parameters={"harvest_rate": 0.2}, years=50_200, replicates=100_000)), 20
    ).layout
    assert layout.jobs > 1


def test_a_changed_value_needs_no_new_kernel(tmp_path):
    from crabmse.lanes.packing import pack

    changes = {
        "harvest_rate": 0.3,
        "handling_mortality": 0.35,
        "male_mortality": 0.25,
        "measurement_error": 0,
        "recruitment_curve": "general",
    }
    plans = [Plan(load_study(write_study(tmp_path), each)) for each in ({}, changes)]
    assert len({pack(plan.programs[0]).structure for plan in plans}) == 1


@pytest.mark.parametrize(("cpu", "features"), [("haswell", "+avx2,+fma"), ("generic", "")])
def test_other_processors_agree_within_rounding(tmp_path, cpu, features):
    from crabmse.lanes.cache import cpu as host

    if features and "+avx2" not in host()[1]:
        pytest.skip("this processor cannot run AVX2 code")
    golden = {
        "stock": "golden-king-crab",
        "rule": "federal-and-state",
        "years": 30,
        "burn_in": 0,
        "parameters": {"harvest_rate": 0.15},
    }
    studies = [write_study(tmp_path), write_study(tmp_path, "golden", **golden)]
    script = (
        "import sys, pathlib, crabmse; from crabmse.kinds.simulation import Plan, simulate_here\n"
        "for name in sys.argv[2:]: simulate_here(Plan(study := crabmse.load(name)), pathlib.Path(sys.argv[1], "
        "study.name))"
    )
    other = {
        "NUMBA_CPU_NAME": cpu,
        "NUMBA_CPU_FEATURES": features,
        "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    }
    for folder, environment in (("here", {}), ("other", other)):
        subprocess.run(
            [sys.executable, "-c", script, tmp_path / folder, *studies], env=os.environ | environment, check=True
        )
    for study in studies:
        here, there = (xr.load_dataset(tmp_path / folder / study.stem / "results.nc") for folder in ("here", "other"))
        for name in ("mean_yield", "sd_yield", "closed", "mean_spawning_biomass"):
            np.testing.assert_allclose(there[name], here[name], rtol=1e-9)


def test_rerun_repeats_a_folder_from_its_own_record(tmp_path):
    shutil.copy(ROOT / "config" / "template" / "my_rules.py", tmp_path)
    study = write_study(tmp_path, rule="my_rules.py:steady_share", parameters={"harvest_rate": [0.1, 0.2]})
    crabmse("run", study, cwd=tmp_path)
    rule = tmp_path / "my_rules.py"
    rule.write_text(rule.read_text().replace("quota = harvest_rate *", "quota = 0.5 * harvest_rate *"))
    kept = shutil.copytree(tmp_path / "results" / "study", tmp_path / "kept")
    assert "matches to the bit" in crabmse("rerun", kept, cwd=tmp_path).stdout

    crabmse("run", study, cwd=tmp_path)  # the edited rule reruns the study
    matches, words = _compared(*map(open_results, (kept, tmp_path / "results" / "study")))
    assert (matches, "DIFFERS in mean_yield" in words) == (False, True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_and_read_only_it_runs_a_bundled_suite(tmp_path, source):
    """In a new environment that borrows this one's dependencies, and nothing else of it."""
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--wheel-dir",
        tmp_path,
    ]
    subprocess.run([*pip, ROOT if source == "wheel" else f"git+{ROOT.as_uri()}"], check=True)
    home = tmp_path / "a new environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    install = [sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install", "--quiet", "--no-deps"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    for name in ("mpiexec", "hydra_pmi_proxy"):
        (home / "bin" / name).symlink_to(os.path.join(sys.prefix, "bin", name))  # noqa: PTH118
    for library in (ROOT / sys.prefix / "lib").glob("*mpi*"):
        (home / "lib" / library.name).symlink_to(library)
    subprocess.run(["chmod", "-R", "a-w", packages / "crabmse"], check=True)
    (work := tmp_path / "my work").mkdir()

    started, target = time.time(), "zheng-1997/current-and-robust"
    command = [home / "bin" / "crabmse", "run", target, "--profile", "local", "--set", "replicates=64"]
    done = subprocess.run(
        command, cwd=work, capture_output=True, text=True, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    )
    subprocess.run(["chmod", "-R", "u+w", packages / "crabmse"], check=True)
    assert done.returncode == 0, done.stderr
    assert str(packages) in (work / "results" / "current-and-robust" / "snakemake.log").read_text()
    assert (work / "results" / "current-and-robust" / "tables" / "table4.csv").exists()
    # Root ignores permissions, so look for writes as well.
    assert not [path for path in (packages / "crabmse").rglob("*") if path.stat().st_mtime > started]
