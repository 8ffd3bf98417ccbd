"""The report in a real browser."""

import csv
import shutil

import pytest
import xarray as xr
from conftest import crabmse, write_study

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
HOSTILE = "</script><img src=x onerror=alert(1)> $5 %{x} <b>"
FORMULA = '=HYPERLINK("x")'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    scenarios = {HOSTILE: {"handling_mortality": 0.1}, FORMULA: {"handling_mortality": 0.4}}
    write_study(folder, title=HOSTILE, scenarios=scenarios, yearly=True, years=80, burn_in=10, replicates=40)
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
    best = results.mean_yield.mean("scenario").max().item()
    assert f"{best:,.0f} t" in page.inner_text(".finding")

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


def test_names_stay_text_and_the_page_fits_a_phone(page):
    assert page.inner_text("h1") == HOSTILE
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
