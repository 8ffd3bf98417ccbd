"""The bundled studies against the papers, at the tolerances that they state."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import crabmse

from crabmse import InputError
from crabmse.conclusions.published import compare
from crabmse.files import SUITES
from crabmse.gather.dataset import study_of
from crabmse.inputs.kinds import direct_results
from crabmse.inputs.resolve import load_study
from crabmse.inputs.targets import bundled_suites, load_target
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

SIDDEEK_MISSES = [
    f"{quantity} [start {start}, strategy {strategy}]"
    for quantity, start, strategies in [
        ("P(MMB < MMB35)", "healthy", ["HR30"]),
        ("P(MMB < MMB35)", "overfished", ["HR30"]),
        ("P(CPUE < past mean)", "healthy", ["HR15U"]),
        ("P(catch < past mean)", "healthy", ["HR30"]),
        ("P(MMA < past mean)", "overfished", ["HR15", "HR15U"]),
        ("catch variability", "overfished", ["HR15", "HR15U", "HR30"]),
        ("rank of P(MMB < MMB35)", "overfished", ["HR10"]),
        ("rank of P(catch < past mean)", "healthy", ["HR15", "HR15U", "HR30"]),
        ("rank of P(MMA < past mean)", "healthy", ["HR15U"]),
        ("rank of catch variability", "healthy", ["HR15U"]),
        ("rank of catch variability", "overfished", ["HR15U"]),
        ("stability mean rank", "healthy", ["HR15U"]),
        ("stability rank", "healthy", ["HR30"]),
        ("conservation rank", "overfished", ["HR10"]),
    ]
    for strategy in strategies
]
# For each study, the printed values that it is known to miss. docs/reproductions.md gives the causes.
MISSES = {
    "zheng-1997/current-and-robust": r"longest opening",
    "zheng-1997/pristine": None,
    "zheng-1997/strategies": None,
    "zheng-2002/table1": r"below MSST|strategy 4",
    "zheng-2002/per-recruit": None,
    "siddeek-2020/base": "|".join(f"^{re.escape(each)}$" for each in SIDDEEK_MISSES),
    "siddeek-2020/reference-points": r"F35 \[assessment calibrated",
    "kruse-2000/cohort": None,
    "kruse-2000/size-limits": r"catch under 137",
    "kruse-2000/handling-mortality": None,
    "kruse-2000/rebuilding": r"handling_mortality 0.[235]|overtake|first year",
    "kruse-2000/calibrated": r"handling_mortality 0.[25], interest_rate 0.07",
    "st-matthew-2019/projections": None,
    "st-matthew-2019/bycatch": r"projection 5|state's rule",
}
NARROWED = {  # to save time
    "zheng-1997/pristine": {"replicates": 16},
    "kruse-2000/calibrated": {"bycatch_catchability": [0.775], "figures": {}},
    "zheng-2002/table1": {"stock": ["snow-crab"], "tables": {}},
}


def results_of(name, folder):
    study = load_study(SUITES / f"{name}.yaml", NARROWED.get(name))
    plan = checked_plan(study)
    return study, simulate_here(plan, folder) if plan else direct_results(study)


@pytest.mark.parametrize("suite", bundled_suites())
def test_every_bundled_study_is_valid(suite):
    for study in load_target(suite, {"drawn_scenarios.count": 3} if suite.endswith("-ranges") else {}).studies:
        assert (checked_plan(study) is not None) == (study.spec.kind in ("simulation", "rebuilding"))


@pytest.mark.parametrize("name", MISSES)
def test_only_the_known_misses_are_outside_and_each_has_a_cause(name, tmp_path):
    study, results = results_of(name, tmp_path)
    rows = compare(results, study)
    misses = [row for row in rows if row.status == "outside"]
    assert not [row for row in misses if not (MISSES[name] and re.search(MISSES[name], row.quantity) and row.note)]
    assert not [row for row in rows if row.status != "within" and _is_within(row) and row.status != "calibrated"]
    by_name = {row.quantity: row for row in reversed(rows)}
    if name == "zheng-1997/strategies":  # the paper counted the quota
        corner = by_name["mean yield (t) [handling_mortality 0]"]
        assert (corner.reproduced, corner.note[:9]) == (pytest.approx(17958, rel=0.01), "Inferred:")
    if name == "kruse-2000/rebuilding":  # 1996 is year 0
        assert by_name["years to break even [handling_mortality 0.5, interest_rate 0]"].reproduced == 13
        ahead = results.cumulative_net_value.sel(size_limit=128, handling_mortality=0.5, interest_rate=0, price=19.89)
        assert ahead.sel(year=1996 + 12) < 0 < ahead.sel(year=1996 + 13)
    if name in ("kruse-2000/calibrated", "st-matthew-2019/bycatch"):
        assert [row.status for row in rows].count("calibrated") == 1
        assert not [row for row in misses if "F calibrated" in row.source]
    if name == "siddeek-2020/base":
        assert len(misses) == len(SIDDEEK_MISSES)
        assert "misprint" not in {row.status for row in rows}
        for strategy in ("HR15", "HR15U", "HR30"):
            place = f"[start overfished, strategy {strategy}]"
            assert by_name[f"P(catch > ABC) {place}"].note.startswith("Inferred:")
            assert by_name[f"P(catch > ABC) {place}"].reproduced < 0.05
            for quantity in ("mean CPUE", "effort", "rank of P(CPUE < past mean)"):
                row = by_name[f"{quantity} {place}"]
                assert (row.status, "catchability" in row.note, "still outside" in row.note) == ("method", True, False)


def _is_within(row):
    return abs(row.reproduced - row.published) <= row.tolerance


@pytest.mark.parametrize(
    ("label", "printed", "status"),
    [
        ({"misprint": {"F35": "a typo"}}, 0.589, "within"),
        ({"misprint": {"F35": "a typo"}}, 5.89, "misprint"),
        ({"calibrated": ["F35"]}, 0.9, "outside"),
        ({"method": {"F35": {"why": "doubled"}}}, 0.589, "within"),
        ({"method": {"F35": {"why": "doubled", "as_the_paper": "2 * f_msy"}}}, 1.178, "method"),
        ({"method": {"F35": {"why": "doubled", "as_the_paper": "2 * f_msy"}}}, 0.2, "outside"),
    ],
)
def test_a_label_only_explains_what_the_run_shows(label, printed, status):
    columns = [{"quantity": "F35", "value": "f_msy", "tolerance": "1%"}]
    published = [{"source": "made up", "columns": columns, "rows": [{"printed": [printed], **label}]}]
    study = load_study(
        SUITES / "siddeek-2020" / "reference-points.yaml", {"published": published, "assessment": "gmacs-2022"}
    )
    assert compare(direct_results(study), study)[0].status == status


def test_a_printed_value_is_held_against_the_scenarios_that_meet_the_condition(small):
    columns = [{"quantity": "limit", "value": "limit_biomass", "compare": "range", "tolerance": 10}]
    block = {"source": "made up", "columns": columns, "rows": [{"printed": [each]} for each in (150, 260)]}
    results = small(
        {"parameters": {"floor": 100}, "limit": "floor"},
        drawn_scenarios={"count": 40, "between": {"floor": [100, 300], "m": [0.2, 0.3]}},
        published=[block, block | {"given": {"formula": "limit_biomass < 200"}}],
    )
    assert sorted(results.limit_biomass.values) == [102.5 + 5 * each for each in range(40)]
    rows = compare(results, study_of(results))
    assert [(row.status, row.reproduced) for row in rows] == [*[("within", 200)] * 2, ("within", 150), ("outside", 150)]
    assert "The 20 scenarios that count give 102.5 to 197.5, and 4 of them" in rows[2].note
    assert rows[2].note.endswith("most correlated with floor (+1.00).")


def test_never_is_part_of_a_range():
    results = xr.Dataset({"years": ("scenario", [np.inf, 13.0, 17.0])}, {"scenario": list("abc")})
    column = {"quantity": "years", "value": "years", "compare": "range"}
    rows = [{"printed": [each]} for each in ("never", 45, 12)]
    changes = {
        "published": [{"source": "made up", "columns": [column], "rows": rows}],
        "scenarios": {each: {} for each in "abc"},
    }
    study = load_study(SUITES / "kruse-2000" / "three-steps.yaml", changes)
    assert [(row.status, row.reproduced) for row in compare(results, study)] == [
        ("within", 17),
        ("within", 17),
        ("outside", 17),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drawn_scenarios": {"count": 5, "between": {"m": [0.3, 0.2]}}}, r"between.m: write \[lowest, highest\]"),
        ({"drawn_scenarios": {"count": 5, "among": {"m": [0.2]}}, "scenarios": {"a": {}}}, "not both"),
    ],
)
def test_scenarios_that_cannot_be_drawn_are_refused(small, changes, words):
    with pytest.raises(InputError, match=words):
        small(**changes)


def test_the_snow_crab_stock_carries_its_calibration(tmp_path):
    study, results = results_of("zheng-2002/calibration", tmp_path)
    for name in results.parameter.values:
        assert study.stocks["snow-crab"].parameters[name] == pytest.approx(
            results.fitted.sel(parameter=name).item(), rel=0.01
        )


def test_a_suite_runs_through_the_dag(tmp_path):
    assert len(crabmse("run", "bechtol-2009", "--out", tmp_path).stdout.splitlines()) <= 11
    published = pd.read_csv(tmp_path / "bechtol-2009" / "published.csv")
    assert list(published) == [
        "source",
        "quantity",
        "published",
        "reproduced",
        "standard_error",
        "tolerance",
        "status",
        "note",
    ]
    assert published[published.status == "outside"].note.str.contains("constrained|not reached").all()
    assert published.status.value_counts().to_dict() == {"within": 233, "method": 82, "misprint": 6, "outside": 4}
    assert round(published[published.quantity.str.startswith("AICc")].reproduced.min(), 1) == 109.0
    assert "Comparison with published values" in (tmp_path / "bechtol-2009" / "report.html").read_text()
