"""Input as people write it: read rightly, or met with a message that names the cause."""

import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import ROOT, RUNS, edit, needs_real_runs, warnings_of, write_study, yearly
from conftest import crabmse as command

import crabmse
from crabmse.files import SUITES
from crabmse.inputs.documents import parse_yaml, read_yaml
from crabmse.inputs.formulas import bind


@pytest.mark.parametrize(
    "text",
    [
        "[6,600, 11,000]",
        "[6,600,11,000]",
        "[0, 6,600]",
        "[6,600 t, 7,500 t]",
        "[0,1, 0,2]",
        "{from: 6,600, to: 9000}",
        "[1,000]",
    ],
)
def test_a_comma_inside_a_number_is_named(text):
    with pytest.raises(crabmse.InputError, match="line 1: the comma in"):
        parse_yaml(f"threshold: {text}")


@pytest.mark.parametrize(
    "text",
    [
        "[128,137]",
        "[100,200,300]",
        "[50,100, 150]",
        "[0,0.2, 0.5]",
        "[1,5, 9]",
        "[0,0.5, 1,1.5]",
        "[[2,4], [10,20]]",
        "'6,600, 11,000'",
    ],
)
def test_commas_between_values_need_no_space(text):
    from ruamel.yaml import YAML

    assert parse_yaml(text) == YAML(typ="safe").load(text)


def given(**parameters):
    return {"parameters": {"harvest_rate": 0.2} | parameters}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (given(threshold=14.5) | {"units": "million lb"}, "threshold: 14.5 is far outside"),
        (given(threshold="6600 million lb"), "threshold: 2.99371e+06 is far outside"),
        (given(limit=[6600, 14.5]), "limit: 14.5 is far outside"),
        (given() | {"events": {"low": "yield < 4"}, "units": "million lb"}, "write '4 million lb'"),
        (given() | {"milestones": {"big": "25 <= spawning_biomass"}}, "milestones.big: 25 is far outside"),
        (given(size_limit=6.5), "6.5 inches is 165 mm"),
        (given(male_mortality=23), "male_mortality: 23 is far outside"),
        (given(recruitment_sd="+10%"), "+10% is read as 0.1"),
        (given() | {"decision": {"at_least": {"mean_spawning_biomass": 55}}}, "mean_spawning_biomass: 55 is far"),
        ({"rule": "stepped-rate", "parameters": {"female_threshold": 8.4}}, "female_threshold: 8.4 is far outside"),
    ],
)
def test_a_value_far_outside_the_stocks_scale_is_warned_of(simulate, changes, words):
    assert words in warnings_of(simulate(years=10, burn_in=0, **changes))


def test_values_on_the_stocks_scale_pass_in_silence(simulate):
    events = {"low": "yield < 4 million lb", "hard": "effort > 0.4 and year > 2"}
    results = simulate(events=events, units="million lb", **given(threshold="14.5 million lb", size_limit=128))
    assert "scale" not in warnings_of(results)


def test_negative_recruitment_is_refused(imported, tmp_path):
    with pytest.raises(crabmse.InputError, match="recruitment_multiplier = -0.1.*at least 0"):
        crabmse.load(imported() / "study.yaml", recruitment_multiplier="-10%")
    (tmp_path / "stock.yaml").write_text(
        UNSEXED.replace("curve: constant, coefficients: {mean: 1e3}", "curve: -0.1 * spawners")
    )
    with pytest.raises(crabmse.InputError, match="fewer than no recruits"):
        crabmse.reference_points(tmp_path)


UNSEXED = """
title: No sexes
tables: [{lower: [100, 110, 120], upper: [110, 120, 130], weight: [1, 2, 3]}]
columns: {increment: "max(0, 0.5 * (115 - size))"}
natural_mortality: {rate: 0.2}
growth: {mean: increment, variance: 0.5 * increment}
recruitment: {curve: constant, coefficients: {mean: 1e3}, sizes: size < 110}
fleets: {pot: {share: 1, retention: 1}}
calendar: [measure: {spawning_biomass: total(weight)}, manage, fish: {fleets: [pot]}, die: 1, molt, recruit]
observation: {estimates: {biomass: spawning_biomass}}
start: {numbers: 1000 * (size == 115)}
limit: 100
"""


@pytest.mark.parametrize("growth", ["", ", increment: normal"])
def test_a_stock_without_sexes_whose_large_animals_do_not_grow(simulate, tmp_path, growth):
    (tmp_path / "stock.yaml").write_text(UNSEXED.replace("* increment}", f"* increment{growth}}}").replace("1e3", "0"))
    results = simulate(stock="stock.yaml", rule="no-fishing", parameters={}, years=9, burn_in=0, yearly=True)
    np.testing.assert_allclose(yearly(results, "spawning_biomass")[0, 0], 2000 * np.exp(-0.2 * np.arange(9)))


def test_a_sheet_and_rows_can_be_chosen_and_an_unused_column_may_repeat(tmp_path):
    kodiak = pd.read_csv(SUITES / "bechtol-2009" / "kodiak.csv", comment="#").dropna()
    other = kodiak.assign(male_recruits=2 * kodiak.male_recruits)
    book = openpyxl.Workbook()
    for title, frames in (("old", {"Kodiak": other}), ("new", {"Kodiak": kodiak, "Adak": other})):
        sheet = book.create_sheet(title)
        sheet.append(["stock", *kodiak, "cv", "cv"])
        for name, frame in frames.items():
            for row in frame.values.tolist():
                sheet.append([name, *row, 0.1, 0.2])
    book.save(tmp_path / "all.xlsx")
    kodiak.to_csv(tmp_path / "plain.csv")
    options = ["--year", "year", "--spawners", "all_males", "--recruits", "male_recruits", "--lag", 5, "--json"]
    chosen = command("fit-recruitment", tmp_path / "all.xlsx", *options, "--sheet", "new", "--rows", "stock=kodiak")
    assert chosen.stdout == command("fit-recruitment", tmp_path / "plain.csv", *options).stdout
    columns = {"year": "year", "spawners": "all_males", "recruits": "male_recruits", "lag": 5}
    for keys, words in (({}, "--sheet"), ({"sheet": "new"}, "--rows"), ({"sheet": "old", "recruits": "cv"}, "twice")):
        with pytest.raises(crabmse.InputError, match=words):
            crabmse.fit_recruitment(tmp_path / "all.xlsx", **columns | keys)


def test_a_stocks_table_can_be_some_rows_of_a_file(tmp_path):
    rows = [
        f"{stock},both,{100 + 10 * n},{110 + 10 * n},{weight * (n + 1)},1,2"
        for stock, weight in (("a", 9), ("b", 1))
        for n in range(3)
    ]
    (tmp_path / "sizes.csv").write_text("\n".join(["stock,sex,lower,upper,weight,cv,cv", *rows]))
    (tmp_path / "inline.yaml").write_text(UNSEXED)
    (tmp_path / "stock.yaml").write_text(re.sub("tables: .*", "tables: [{file: sizes.csv, rows: {stock: b}}]", UNSEXED))
    assert crabmse.reference_points(tmp_path).b_msy == crabmse.reference_points(tmp_path / "inline.yaml").b_msy


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2 * x ^ 2", 18),
        ("-x ^ 2", -9),
        ("(x == 3) + 2 * (x != 3)", 1),
        ("1 < x < 2", 0),
        ("x > 1 and not x > 5 or x < 0", 1),
        ("50% * x", 1.5),
        ("x * 2 thousand t", 6000),
    ],
)
def test_formulas_take_the_usual_symbols(formula, value):
    assert bind(formula, {"x": 3.0}) == value


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("x = 3", "write =="),
        ("x > 1 & x < 5", "'&'"),
        ("x % 2", "'%'"),
        ("x < 1,500", "comma"),
        ("max(x, 1,500)", "comma"),
        ("log(x, 2)", "takes 1"),
        ("x $ 2", "'\\$'"),
    ],
)
def test_a_symbol_that_formulas_lack_is_named(formula, words):
    with pytest.raises(crabmse.InputError, match=words):
        bind(formula, {"x": 3.0})


def test_a_study_can_minimise(simulate):
    rates = {"harvest_rate": [0.05, 0.1, 0.2], "handling_mortality": [0, 0.3]}
    results = simulate(
        parameters=rates,
        decision={"minimise": "sd_yield", "at_least": {"mean_yield": 6000}},
        events={"first": "year == 51"},
    )
    answer = crabmse.decide(results)
    assert answer.score_rank.fillna(0).values.tolist() == [0, 1, 2]
    np.testing.assert_allclose(answer.score, results.sd_yield.mean("handling_mortality"))
    np.testing.assert_allclose(answer.worst_case, results.sd_yield.max("handling_mortality"))
    assert crabmse.decide(results, maximize="mean_yield").score_rank.idxmin() == 0.2
    np.testing.assert_allclose(results["first"], 1 / 250)


def test_tuning_can_minimise(tmp_path):
    study = write_study(tmp_path, parameters={"harvest_rate": [0.02, 0.2]}, years=40, burn_in=0)
    assert "harvest_rate: 2%" in command("tune", study, "--minimise", "sd_yield").stdout


def test_the_version_is_printed():
    assert re.fullmatch(r"crabmse \d+\.\d+\.\d+\n", command("--version").stdout)


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(ROOT / "docs" / "examples" / "gmacs-run", tmp_path / "run")


def test_a_run_of_one_sex_may_have_a_sex_ratio_of_one(run, tmp_path):
    edit(run / "crab.ctl", "2010 2015 0 2 2 0.5", "2010 2015 0 2 -2 1.0")
    assert float(crabmse.import_gmacs(run, tmp_path / "stock").b_msy[0]) == pytest.approx(1277.73, abs=0.005)


@needs_real_runs
def test_tanner_crab_imports_and_passes_the_self_check(tmp_path):
    assert crabmse.import_gmacs(RUNS / "Tanner_2024_v2.20.31", tmp_path / "stock").numbers_error.max() < 1e-4


def with_derived(run, change):
    """Rewrite the values of the block of derived quantities, and leave its labels."""
    text = (run / "Gmacsall.out").read_text()
    block = re.search(r"BMSY :.*?(?=\n>EOD<)", text, re.DOTALL)[0]
    labels, values = zip(*(line.split(" : ") for line in block.splitlines()), strict=True)
    edit(run / "Gmacsall.out", block, "\n".join(map(" : ".join, zip(labels, change(list(values)), strict=True))))


@pytest.mark.parametrize("above", [["0.0 0.0"] * 3, ["800.0 400.0", "2.0 1.9", "3650.0 100.0"]])
def test_derived_values_under_the_wrong_labels_are_not_used(run, tmp_path, above):
    with_derived(run, lambda values: above + values[:-3])
    checks = crabmse.import_gmacs(run, tmp_path / "stock")
    assert ("inconsistent" in warnings_of(checks), "projection file" in warnings_of(checks)) == (True, False)
    assert np.isnan(checks.b_msy.sel(source="gmacs"))
    assert read_yaml(tmp_path / "stock" / "stock.yaml")["parameters"]["estimate_error"] == 0.3


def test_derived_values_of_zero_mean_no_hessian(run, tmp_path):
    with_derived(run, lambda values: ["0.0 0.0"] * len(values))
    said = warnings_of(crabmse.import_gmacs(run, tmp_path / "stock"))
    assert ("no Hessian" in said, "Turn them on" in said) == (True, False)


def test_a_data_file_edited_after_the_run_is_named(run, tmp_path):
    edit(run / "Gmacsall.out", re.search(r"\n2016 male mature new_shell.*", (run / "Gmacsall.out").read_text())[0], "")
    with pytest.raises(crabmse.InputError, match="crab.dat now asks. So the data file was edited after the run"):
        crabmse.import_gmacs(run, tmp_path / "stock")


@pytest.mark.parametrize(
    "line",
    ["## GMACS Verison 2.01.F; 2020", "GMACS DEVELOPMENT VERSION 2.10.01", "#Likelihoods_by_type (raw and weighted)"],
)
def test_an_older_gmacs_is_called_so(run, tmp_path, line):
    (run / "Gmacsall.out").write_text(f"{line}\nCatch data : 1.0 2.0\n")
    with pytest.raises(crabmse.InputError, match="an older GMACS"):
        crabmse.import_gmacs(run, tmp_path / "stock")
