"""The report in a real browser."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import CHROMIUM, QUIET, crabmse, write_study

from crabmse.report.tables import write_csv

HOSTILE = "</script><img src=x onerror=alert(1)> $5 %{x} <b>"
FORMULA = '=HYPERLINK("x")'

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    scenarios = {HOSTILE: {"handling_mortality": 0.1}, FORMULA: {"handling_mortality": 0.4}}
    decision = {"in_force": {"threshold": 6600, "harvest_rate": 0.1}, "at_most": {"closed": 0.9}}
    study = {"scenarios": scenarios, "decision": decision, "first_year": 2030}
    write_study(folder, title=HOSTILE, yearly=True, years=80, burn_in=10, replicates=40, **study)
    crabmse("run", "study.yaml", cwd=folder)
    return folder / "results" / "study"


@pytest.fixture
def page(folder):
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        problems = []
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: problems.append(dialog.message))
        page.on("request", lambda request: request.url.endswith("report.html") or problems.append(request.url))
        page.goto((folder / "report.html").as_uri())
        yield page
        assert problems == []


def trace(page, plot, index=0):
    return page.evaluate("([plot, index]) => document.querySelector(plot).data.at(index)", [plot, index])


def test_the_controls_show_the_values_of_results_nc(page, folder):
    results = xr.load_dataset(folder / "results.nc")
    page.click(".explore > summary")
    page.select_option(".surface [name=metric]", "sd_yield")
    page.select_option(".surface [name=x-axis]", label="Harvest rate (%)")
    page.select_option(".surface [name=y-axis]", label="Threshold (t)")
    page.select_option(".surface [name=scenario]", label=FORMULA)
    shown, expected = trace(page, ".surface .plot"), results.sel(scenario=FORMULA)
    assert shown["x"] == [10, 20, 40]
    assert sum(shown["z"], []) == pytest.approx(expected.sd_yield.values.ravel(), rel=1e-6)

    page.locator(".surface .nsewdrag").hover(position={"x": 15, "y": 15}, force=True)
    corner = expected.sel(harvest_rate=0.1, threshold=11000)
    page.wait_for_selector(".surface .hovertext")
    assert f"{corner.sd_yield.item():,.6g} ± {float(f'{corner.sd_yield_se.item():.2g}'):g}" in page.text_content(
        ".surface .hovertext"
    )

    page.select_option(".trajectories [name=quantity]", "yearly_yield")
    for name, label in (("scenario", FORMULA), ("threshold", "11,000 t"), ("harvest_rate", "10%")):
        page.select_option(f".trajectories [name={name}]", label=label)
    assert trace(page, ".fan", -1)["y"] == pytest.approx(
        corner.yearly_yield_quantiles.sel(quantile=0.5).values, rel=1e-6
    )
    assert trace(page, ".kobe")["x"] == pytest.approx(
        corner.yearly_spawning_biomass_quantiles.sel(quantile=0.5).values / 6600, rel=1e-6
    )


def test_the_first_screen_has_the_answer_and_the_summary_prints_on_two_pages(page, folder):
    page.set_viewport_size({"width": 1280, "height": 720})
    for part in (".finding", ".picture", ".warnings"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 720
    yields = xr.load_dataset(folder / "results.nc").mean_yield.mean("scenario")
    found = re.search(r"yields ([\d,]+) t a year instead of ([\d,]+) t", page.inner_text(".finding"))
    shown = [float(each.replace(",", "")) for each in found.groups()]
    assert shown == pytest.approx([yields.max().item(), yields.sel(threshold=6600, harvest_rate=0.1).item()], rel=0.05)
    assert "the limit of 6,600 t" in page.inner_text(".finding") and "2040-2109" in page.inner_text(".picture")
    assert "Spawning biomass." in page.inner_text(".terms") and not page.is_visible("#provenance dl")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) <= 2


def test_the_tidy_tables_and_the_labels_of_runs_give_results_nc(folder):
    results, runs = (xr.load_dataset(folder / name) for name in ("results.nc", "runs.nc"))
    cell = {"scenario": HOSTILE, "threshold": 11000, "harvest_rate": 0.2}
    expected, chosen = results.sel(cell), "scenario == @HOSTILE and threshold == 11000 and harvest_rate == 0.2"
    estimates, yearly = (
        pd.read_csv(folder / "tables" / f"tidy-{name}.csv").query(chosen) for name in ("estimates", "yearly")
    )
    row = estimates.set_index("variable").loc["closed"]
    assert (row.value, row.se, row.units) == (
        pytest.approx(expected.closed),
        pytest.approx(expected.closed_se),
        "fraction",
    )
    series = yearly[yearly.variable == "yearly_yield"]
    assert series.quantile_95.tolist() == pytest.approx(expected.yearly_yield_quantiles.sel(quantile=0.95).values)
    by_label = runs.set_index(cell=list(cell)).yearly_yield.sel(cell).sel(year=2050)
    assert by_label.mean() == pytest.approx(series.set_index("year").value[2050])


def test_names_stay_text_and_the_page_fits_a_phone(page):
    assert page.inner_text("h1") == HOSTILE
    page.click(".detail > summary")
    page.click(".explore > summary")
    page.select_option(".surface [name=x-axis]", label="Scenario")
    assert HOSTILE in page.locator(".surface .xtick").all_text_contents()
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def test_a_spreadsheet_finds_no_formula(folder):
    cells = [
        cell
        for path in (folder / "tables").glob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    ]
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


@pytest.mark.parametrize("columns", [1, 2])
def test_a_table_reads_back_whatever_its_text_holds(tmp_path, columns):
    texts = ["plain", "a, b", 'a "b"', "two\nlines", "a\rreturn", "", " spaced ", "=1+1"]
    frame = pd.DataFrame({'the "name", in full': texts, "value": np.append(np.arange(7) / 3, np.nan)})
    write_csv(frame.iloc[:, :columns], tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as stream:
        heading, *rows = csv.reader(stream, strict=True)
    assert heading == list(frame)[:columns]
    values = ["0", "0.33333333", "0.66666667", "1", "1.3333333", "1.6666667", "2", ""]
    assert rows == [list(row[:columns]) for row in zip([*texts[:-1], "'=1+1"], values, strict=True)]
