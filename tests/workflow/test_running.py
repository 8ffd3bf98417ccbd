"""The package's names, its cache, and input that would exhaust the machine or be misread."""

import os
import subprocess
import sys

import pytest
from conftest import ROOT, write_study

import crabmse
from crabmse.files import PACKAGE
from crabmse.inputs.stock_files import load_stock
from crabmse.inputs.targets import load_targets
from crabmse.workflow.schedule import checked_schedule

SURVEY = ROOT / "docs" / "examples" / "simulated-survey"


def test_every_public_name_works_after_any_other(tmp_path):
    assert not {path.stem for path in PACKAGE.iterdir()} & set(crabmse.__all__)
    script = "import sys, crabmse as c; c.load(sys.argv[1]); assert all(callable(getattr(c, n)) for n in c.__all__)"
    subprocess.run([sys.executable, "-c", script, write_study(tmp_path)], check=True)


def test_results_that_take_further_simulations_are_a_job_for_the_cluster(tmp_path):
    write_study(tmp_path, kind="rebuilding", stock="st-matthew-blue-king", rule="federal", parameters={})
    config = ("--profile", ROOT / "cluster_profiles" / "slurm", "--config", "study=study.yaml")
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run", *config]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"SLURM_CONF": os.devnull}, capture_output=True, text=True
    )
    assert ("\nrule search:" in done.stdout, "rule metrics:" in done.stdout) == (True, False), done.stderr
    targets = load_targets(["bristol-bay-assessed", "zheng-2002/calibration", "zheng-2002/caps"], {})
    studies = checked_schedule(targets, tmp_path, 600)[0]["studies"]
    assert ["further_seconds" in each for each in studies.values()] == [True, True, False]


def copy_of_the_survey(folder, change):
    for path in SURVEY.iterdir():
        header, *rows = path.read_text().splitlines()
        (folder / path.name).write_text("\n".join([header, *(change(path.name, header, rows) or rows)]))
    return folder


def test_a_mistyped_year_is_refused_at_once(tmp_path):
    def mistype(name, header, rows):
        return name == "survey_males.csv" and [*rows[:-1], rows[-1].replace(",", "000000,", 1)]

    with pytest.raises(
        crabmse.InputError, match=r"survey_males.csv: row \d+, column 'year': \d+ is too large for a year"
    ):
        crabmse.assess("bristol-bay-lba", copy_of_the_survey(tmp_path, mistype))


def test_a_sparse_series_is_refused_at_once(tmp_path):
    (tmp_path / "m.csv").write_text("model,year,m\n" + "".join(f"m{row},{row + 1},0.2\n" for row in range(3000)))
    study = write_study(tmp_path, parameters={"male_mortality": {"series": {"file": "m.csv", "by": "model"}}})
    with pytest.raises(crabmse.InputError, match="its 3,000 series of 3,000 years .* check that `by` names"):
        crabmse.load(study)


@pytest.mark.parametrize("kind", ["nbc", "nbi"])
def test_a_file_of_the_cache_that_is_cut_short_is_repaired(tmp_path, kind):
    script = "from crabmse.lanes.streams import Streams; print(Streams(1, 1, 1).uniforms('a', 1))"

    def run():
        return subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"CRABMSE_CACHE": str(tmp_path)}
        )

    first, (path,) = run(), tmp_path.rglob(f"*.{kind}")
    size = path.stat().st_size
    os.truncate(path, size // 2)
    assert run() == first
    assert path.stat().st_size > 0.9 * size


@pytest.mark.parametrize("season", ["{}/{:02}", "{}-{:02}"])
def test_a_season_is_the_year_in_which_it_starts(tmp_path, season):
    def table(written):
        rows = [f"{written(year)},{100 + year % 7},{50 + year % 5}" for year in range(1990, 2005)]
        (tmp_path / "past.csv").write_text("\n".join(["year,spawning_biomass,recruits", *rows]))
        (tmp_path / "stock.yaml").write_text("extends: bristol-bay-red-king\npast: past.csv")
        fit = crabmse.fit_recruitment(
            tmp_path / "past.csv", year="year", spawners="spawning_biomass", recruits="recruits", lag=2
        )
        return load_stock(tmp_path / "stock.yaml").past, fit.alpha.item()

    assert table(lambda year: season.format(year, (year + 1) % 100)) == table(str)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "male_mortality,female_mortality\n,0.3\n0.2,0.3\n0.2,0.3",
            "row 2, column 'male_mortality': the value is missing",
        ),
        ("male_mortality,female_mortality\n0.2,\n0.2,\n0.3,", "row 2, column 'female_mortality': the value is missing"),
        (",male_mortality\n1,0.2\n2,0.3", None),
        ("chain,male_mortality\n,0.2\n2,0.3", None),
    ],
)
def test_a_blank_in_a_posterior_is_named_if_it_matters(simulate, tmp_path, text, words):
    (tmp_path / "samples.csv").write_text(text)
    study = {"posterior": "samples.csv", "replicates": 2, "years": 2, "burn_in": 0, "yearly": ["male_mortality"]}
    if words:
        with pytest.raises(crabmse.InputError, match=words):
            simulate(**study)
    else:
        assert simulate(**study).yearly_male_mortality_runs.min() == 0.2
