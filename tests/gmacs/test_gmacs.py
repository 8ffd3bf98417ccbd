import json
import shutil

import numpy as np
import pytest
from conftest import RUNS, crabmse, edit, needs_real_runs
from gmacs_run import Assessment

from crabmse import api
from crabmse.errors import InputError
from crabmse.gather.runs import Runs
from crabmse.gmacs import import_run
from crabmse.gmacs.units import infer_units
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.stock_files import load_stock

TIER_4 = Assessment(tier=4)
POUND = 0.45359237


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    return folder, TIER_4.write(folder)


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "run")


def computed(stock, names, **parameters):
    points = api.reference_points(stock, **parameters)
    return {name: points[name].item() for name in names}


def warnings(checks):
    return " ".join(json.loads(checks.attrs["warnings"]))


def refusal(run, **options):
    with pytest.raises(InputError) as caught:
        import_run(run, run.parent / "stock", **options)
    assert not (run.parent / "stock").exists()
    return str(caught.value)


@pytest.mark.parametrize(
    "assessment",
    [
        Assessment(shells=1),
        Assessment(sexes=1, terminal_molt=True, shells=1, numbers_season=1, later_layout=True),
        TIER_4.but(terminal_molt=True, numbers_season=3, male_weighting=0.6),
        TIER_4.but(sexes=1, molt_season=1, recruit_season=0, spawning_season=0),
        TIER_4.but(closed=(2012, 2013, 2014, 2015)),
        TIER_4.but(crab_per_unit=1, kg_per_unit=1000, labels=("Tonnes", "millions")),
        TIER_4.but(kg_per_unit=POUND, labels=("1000_lbs", "UNKNOWN")),
        TIER_4.but(crab_per_unit=1e6, labels=("1000_mt", "Millions")),
    ],
    ids=["tier 3", "terminal molt", "every split", "early molt", "closed", "false label", "pounds", "millions"],
)
def test_the_stock_gives_the_assessments_reference_points(assessment, tmp_path):
    expected = assessment.write(tmp_path / "run")
    checks = api.import_gmacs(tmp_path / "run", tmp_path / "stock")
    assert computed(tmp_path / "stock", expected) == pytest.approx(expected, rel=1e-5)
    assert {name: checks[name].sel(source="gmacs").item() for name in expected} == pytest.approx(expected, rel=1e-3)
    assert checks.numbers_error.max() < 1e-5
    assert "apart" not in warnings(checks)


def test_f35_has_its_closed_form_when_every_crab_is_alike(tmp_path):
    Assessment(sexes=1, shells=1, knife_edge=True).write(tmp_path / "run")
    import_run(tmp_path / "run", tmp_path / "stock")
    # All fishing comes before spawning, so biomass per recruit is s e^-0.4M / (1 - s e^-M), where s is e^-F.
    unfished = 1 / (1 - np.exp(-0.2))
    survival = 0.35 * unfished / (1 + 0.35 * unfished * np.exp(-0.2))
    expected = {"f_msy": -np.log(survival), "b_msy": 0.35 * 1500 * np.exp(-0.4 * 0.2) * unfished}
    assert computed(tmp_path / "stock", expected) == pytest.approx(expected, rel=1e-7)


def test_the_kernel_agrees_with_the_assessments_own_projection(run, original, simulate, tmp_path):
    import_run(run, tmp_path / "stock")
    steady = tmp_path / "stock" / "steady.yaml"
    steady.write_text("extends: stock.yaml\nrecruitment: {history: []}\n")
    settings = {"abc_share": 0.8, "estimate_error": 0, "recruitment_multiplier": 0.9}
    results = simulate(
        stock=str(steady), rule="federal", parameters=settings, years=6, burn_in=0, replicates=2, yearly=["ofl"]
    )
    with Runs(results.encoding["source"].replace("results.nc", "runs.nc")) as runs:
        kernel = {name: runs.yearly(name, 0)[0] for name in ("effort", "yield", "spawning_biomass", "ofl")}
    numbers, points, f_ofl = TIER_4.history()[0], original[1], []
    for year in range(6):
        f_ofl.append(TIER_4.f_ofl(numbers, points["f_msy"], points["b_msy"]))
        limit = TIER_4.future_year(numbers, f_ofl[-1])[1]
        numbers, seen = TIER_4.future_year(numbers, kernel["effort"][year], 0.9)
        expected = [limit["ofl"], 0.8 * limit["retained_ofl"], seen["spawning_biomass"], seen["yield"]]
        found = [kernel[name][year] for name in ("ofl", "yield", "spawning_biomass", "yield")]
        assert found == pytest.approx(expected, rel=1e-6)
    assert min(f_ofl) < 0.95 * points["f_msy"]


def test_the_command_reports_and_its_starter_study_runs(run, tmp_path):
    done = crabmse("import-gmacs", run, "--out", tmp_path / "stock")
    for words in ("Units:", "Recruitment:", "Observation error:", "Projecting 2015", "f_msy", "ofl (t)", "sum to one"):
        assert words in " ".join(done.stdout.split())
    assert "WARNING: Handling mortality in winter_pot is 0.16, although its latest catch data give 0.2" in done.stderr
    assert (tmp_path / "stock" / ".schemas" / "stock.json").is_file()
    results = api.run(tmp_path / "stock" / "study.yaml", tmp_path / "results", cores=1, replicates=16)
    assert 0.85 in results.abc_share
    assert (results.mean_yield.diff("abc_share") > 0).all()
    assert "not an empty folder" in crabmse("import-gmacs", run, "--out", tmp_path / "stock", expect=2).stderr


def test_the_parameters_reach_the_model(run, tmp_path):
    import_run(run, tmp_path / "stock")
    base = computed(tmp_path / "stock", ["ofl", "retained_ofl"])
    assert computed(tmp_path / "stock", ["ofl"], handling_mortality=1)["ofl"] > 1.02 * base["ofl"]
    assert computed(tmp_path / "stock", ["f_msy"], natural_mortality=0.3, gamma=0.5) == {"f_msy": 0.15}
    edit(tmp_path / "stock" / "stock.yaml", "catch_equation: first_capture", "catch_equation: baranov")
    points = computed(tmp_path / "stock", ["f_ofl", "retained_ofl"])
    every_death = TIER_4.future_year(TIER_4.history()[0], points["f_ofl"])[1]["yield"]
    assert base["retained_ofl"] < points["retained_ofl"] == pytest.approx(every_death, rel=1e-6)


def test_case_line_endings_marks_and_comments_do_not_matter(run, original, tmp_path):
    (run / "gmacs.dat").unlink()
    for path in list(run.iterdir()):
        text = path.read_text()
        if path.suffix != ".out":
            words = [word for line in text.splitlines() for word in line.partition("#")[0].split()]
            text = "".join(f"{word}\t# 9999 — 1 2 3\n" for word in words)
        path.unlink()
        (run / path.name.upper()).write_bytes(text.replace(" ", " \t").replace("\n", "\r\n").encode("utf-8-sig"))
    (run / "gmacs_in.ctl").write_text("an echo of the inputs")
    import_run(run, tmp_path / "stock")
    assert computed(tmp_path / "stock", original[1]) == pytest.approx(original[1], rel=1e-6)


def test_names_from_the_run_stay_text(tmp_path):
    name = 'Crab": {a: [*b, !!c]} \\ \x1b[0m # é: matrix'
    TIER_4.but(name=name, fleets=("null", "1+{x}:y", "NULL"), labels=("t", "*&]")).write(tmp_path / "run")
    import_run(tmp_path / "run", tmp_path / "stock")
    stock = load_stock(tmp_path / "stock" / "stock.yaml")
    assert stock.title == name.replace("\x1b", "")
    assert list(stock.fleets) == ["fleet1_null", "fleet2_1_x_y", "fleet3_null"]
    assert read_yaml(tmp_path / "stock" / "study.yaml")["title"].startswith(stock.title)


def test_reference_points_that_miss_are_loud_and_recorded(run, tmp_path):
    edit(run / "crab.prj", "0.25 0.9", "0.25 0.8")
    assert "f_msy is 0.16 in this stock but 0.18 in GMACS" in warnings(import_run(run, tmp_path / "stock"))
    stock = load_stock(tmp_path / "stock" / "stock.yaml")
    assert "f_msy is 0.16" in stock.sources["warnings"]
    assert "WARNING" in stock.description
    assert "f_msy is 0.16" in str(read_yaml(tmp_path / "stock" / "study.yaml")["cautions"])


def test_a_legal_size_that_is_not_the_size_retained_is_pointed_out(run, tmp_path):
    assert "legal" not in warnings(import_run(run, tmp_path / "first"))
    edit(run / "crab.ctl", "0 0 1 1 0 0 1 1", "0 1 1 1 0 0 1 1")
    assert "legal from 100 mm, but summer_pot retains them from about 120" in warnings(
        import_run(run, tmp_path / "next")
    )


def test_early_releases_of_2_20_are_refused_by_name_and_not_as_cut_off(run):
    (run / "Gmacsall.out").write_text("## GMACS Version 2.20.06; made up\n#Summary\n2010 1.0\n")
    assert "version 2.20.06, whose older layout" in refusal(run)


def test_a_run_without_reference_points_says_that_ours_are_unchecked(run, tmp_path):
    edit(run / "Gmacsall.out", "BMSY : ", "BMSY : 0.0 ")
    assert "unchecked" in warnings(import_run(run, tmp_path / "stock"))


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("Gmacsall.out", "2.20.21", "2.01.M.01", "version 2.01.M.01, whose older layout"),
        ("Gmacsall.out", "2.20.21", "3.00.01", "newer layout"),
        ("Gmacsall.out", "slx_capture:", "other:", "'slx_capture' is missing"),
        ("Gmacsall.out", "2013 female Trawl", "2013 female Other", "no row of 4 values for 2013 female Trawl"),
        ("Gmacsall.out", "2011 0.10000000", "2011 nan", "must be finite numbers"),
        ("Gmacsall.out", "2015 male mature 0.20000000", "2015 male mature 0.21000000", "self-check failed"),
        ("Gmacsall.out", "ra-males: 95", "ra-males: 99", "self-check failed"),
        ("Gmacsall.out", "Numbers unit: 1000s", "Numbers unit: ones", "--biomass-unit"),
        ("crab.dat", "4 3 3 1 ", "4 3 4 1 ", "misses spawning biomass"),
        ("crab.dat", "1 1 1 1 # season", "1 0 1 1 # season", "instantaneous (season type 0)"),
        ("crab.dat", "2010 2015", "2010 2016", "retrospective"),
        ("crab.dat", "2015 4 3 2 2", "2015 4 3 1 2", "gives 1 for the sexes"),
        ("crab.ctl", "2010 2015", "2010 2014", "no general controls"),
        ("crab.ctl", " # general", " 1", "self-check failed"),
        ("crab.ctl", "0.50000000", "0.40000000", "proportions mature"),
        ("crab.ctl", "1 0 1 1 0 1", "3 1 0 3 1 0", "random walk"),
        ("crab.prj", "0.35 4", "0.35 5", "Tier 5"),
        ("crab.prj", "0 0 1 #", "1 1 1 #", "no fleet with catch data is directed"),
        ("crab.prj", "2011 2015", "2012 2015", "Gmacsall.out used 2011 to 2015"),
        ("crab.prj", "2014", "2019", "years for growth"),
    ],
)
def test_what_cannot_be_imported_is_refused_with_its_cause(run, file, old, new, cause):
    edit(run / file, old, new)
    assert cause in refusal(run)


def test_maturity_states_without_a_terminal_molt_are_refused(tmp_path):
    TIER_4.but(terminal_molt=True).write(tmp_path / "run")
    edit(tmp_path / "run" / "crab.ctl", "2010 2015 1", "2010 2015 0")
    assert "without a terminal molt" in refusal(tmp_path / "run")


@pytest.mark.parametrize("file", ["Gmacsall.out", "crab.dat", "crab.ctl", "crab.prj"])
def test_missing_and_cut_off_files_are_named(run, file):
    text = (run / file).read_text()
    for length in np.linspace(40, len(text) - 6, 12).astype(int):
        (run / file).write_text(text[:length])
        assert f"{file}: is cut off" in refusal(run)
    (run / file).write_bytes(b"\0\1\2" * 99)
    assert file in refusal(run)
    (run / file).unlink()
    assert file in refusal(run)
    assert "is missing" in refusal(run)


def test_two_candidates_for_a_file_need_gmacs_dat(run, tmp_path):
    shutil.copy(run / "crab.ctl", run / "other.ctl")
    import_run(run, tmp_path / "named")
    (run / "gmacs.dat").unlink()
    assert "crab.ctl, other.ctl" in refusal(run)


@pytest.mark.parametrize(
    ("labels", "weight", "biomass", "stated", "tonnes"),
    [
        (("t", "1000s"), 2.5, 7000, None, 1),
        (("1000_mt", "ones"), 0.0025, 3000, None, 1),
        (("1000_mt", "Millions"), 0.0025, 300, None, 1000),
        (("million_lbs", "?"), 5.5, 4, None, 1000 * POUND),
        (("1000_mt", "ones"), 0.0025, 500, "t", 1),
        (("1000_mt", "ones"), 0.0025, 500, None, "cannot be told"),
        (("?", "?"), 2.5, 500, None, "cannot be told"),
        (("t", "1000s"), 80, 500, None, "not a crab's weight"),
        (("t", "1000s"), 2.5, 500, "bushels", "not a unit"),
    ],
)
def test_units_are_worked_out_or_asked_for(labels, weight, biomass, stated, tonnes):
    if isinstance(tonnes, str):
        with pytest.raises(InputError, match=tonnes):
            infer_units(*labels, 150, weight, biomass, stated)
    else:
        assert infer_units(*labels, 150, weight, biomass, stated).tonnes == pytest.approx(tonnes)


@needs_real_runs
@pytest.mark.parametrize(
    ("name", "f_msy", "b_msy", "ofl"),
    [
        ("BBRKC_2025_v2.20.32", 0.401866, 18524.405, 5851.791),
        ("EAG_2025_v2.20.21", 0.5152317, 6729.560, 2394.350),
        ("NSRKC_2024_v2.20.18", 0.01398971 + 0.00752562 + 0.15848467, 4296.797 * POUND, 576.6713 * POUND),
        ("SMBKC_2024_v2.20.17", 0.23, 2934.661, 129.4555),
        ("Snow_2023_v2.20.19", 63.75722, 177350.02, 27645.40),
    ],
)
def test_real_runs_give_what_gmacs_printed(name, f_msy, b_msy, ofl, tmp_path):
    checks = import_run(RUNS / name, tmp_path / "stock")
    expected = {"f_msy": f_msy, "b_msy": b_msy, "ofl": ofl}
    assert computed(tmp_path / "stock", expected) == pytest.approx(expected, rel=1e-4)
    assert checks.numbers_error.max() < 1e-4
    assert "apart" not in warnings(checks)
    api.load(tmp_path / "stock" / "study.yaml")


@needs_real_runs
def test_the_real_run_in_the_older_layout_is_refused_by_name(tmp_path):
    done = crabmse("import-gmacs", RUNS / "EAG_2022_v2.01.M.01", "--out", tmp_path / "stock", expect=2)
    assert "version 2.01.M.01" in done.stderr
