"""The manual's examples, run as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from conftest import ROOT

BLOCK = re.compile(r"(?:Save this as\s+`([^`]+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)


def as_compared(output, shown):
    """A fit's digits, and the last of any long number, may differ between processors."""
    return " ".join(re.sub(r"[\d,]+" if "5% bound" in shown else r"(?<=\.\d{3})\d+", "#", output).split())


def follow(page, folder, languages=("sh",)):
    """Save the page's files and run its commands, in order. Returns what they print, which has any output shown."""
    shutil.copytree(ROOT / "docs" / "examples", folder / "docs" / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for name, language, text in BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8")):
        if name:
            (folder / name).write_text(text, encoding="utf-8")
        elif language in languages:
            (folder / "block.R").write_text(f"options(warn = 2)\n{text}")
            commands = {"sh": ["bash", "-ec", text], "python": [sys.executable, "-c", text]}
            command = commands.get(language, ["Rscript", "block.R"])
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stdout}{done.stderr}"
            printed += done.stdout
        elif language == "text":
            assert as_compared(text, text) in as_compared(printed, text)
    return printed


def test_the_tutorial_ends_in_a_tuned_rule_that_meets_its_limit(tmp_path):
    follow("tutorial.md", tmp_path)
    grid, tuned = (xr.load_dataset(tmp_path / "results" / name / "results.nc") for name in ("steady", "tuned"))
    assert tuned.below_target.max() <= 0.2 < grid.below_target.max()
    assert (tmp_path / "results" / "tuned" / "report.html").exists()


@pytest.mark.parametrize(
    ("page", "words", "file"),
    [
        ("stocks.md", "valid, with 4 classes", "stock.yaml"),
        ("studies.md", "42 cells", "results/my/figures/yield.pdf"),
        ("changing.md", "Managers do not foresee", "results/warming/tables/what-matters.csv"),
        ("recipes.md", "Mohn's rho is", "results/heatwave/figures/trajectories.png"),
        ("assessment.md", "valid", "results/assessed/figures/estimates.png"),
        ("areas.md", "Report:", "results/efforts/report.html"),
        ("advice.md", "If the study is right", "new.csv"),
        ("rebuilding.md", "(T_min)", "results/plan/figures/rebuilding.png"),
        ("other-stocks.md", "Against the rule in force", "results/divers/report.html"),
        ("size-limits.md", "Season length", "results/limits/tables/worth.csv"),
        ("recruitment.md", "beverton-holt", "best.yaml"),
        ("python.md", "tied_with_best", "yield.png"),
    ],
)
def test_a_pages_examples_work(tmp_path, page, words, file):
    assert words in " ".join(follow(page, tmp_path, ("sh", "python")).split())
    assert (tmp_path / file).exists()


def test_the_compilers_worked_example(tmp_path):
    assert follow("lanes.md", tmp_path, ("python",)).split() == ["True"]


def has_ncdf4():
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(ncdf4)"], capture_output=True).returncode
    )


def test_the_page_for_r_runs_without_a_warning(tmp_path):
    if not has_ncdf4():
        pytest.skip("R with ncdf4 is not installed")
    with (tmp_path / "every.R").open("w") as script:
        script.write("for (f in commandArgs(TRUE)) print(ncdf4::nc_open(f))")
    printed = follow("r.md", tmp_path, ("r",))
    files = [tmp_path / "results" / "rates" / name for name in ("results.nc", "runs.nc")]
    opened = subprocess.run(["Rscript", tmp_path / "every.R", *files], capture_output=True, text=True, check=True)
    assert "WARNING" not in printed + opened.stdout and not opened.stderr
    assert (tmp_path / "biomass.pdf").exists() and "yearly_yield" in opened.stdout


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
