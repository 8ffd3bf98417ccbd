"""Answers worked out on paper from docs/examples/pots.csv.

Pot                1  2  3  4
males of 150 mm    1  2  1  0
males of 130 mm    1  2  0  0
males of 110 mm    0  1  2  0
females            1  0  2  0
"""

import numpy as np
import pytest
from conftest import ROOT

import crabmse

POTS, FISHERY = (ROOT / "docs" / "examples" / name for name in ("pots.csv", "fishery.csv"))
LINEAR = {"weight_coefficient": 0.02, "weight_exponent": 1}  # 3 kg at 150 mm and 2.6 kg at 130


def test_the_worked_example():
    year = crabmse.observer(POTS, 137, 128, fishery=FISHERY, **LINEAR).sel(year=2001)
    expected = {
        "pots": 4,
        "pots_with_crab": 3,
        "correlation": [np.sqrt(3) / 2, -0.5, -1],
        "p_value": [1 / 3, 2 / 3, 0],
        "legal_per_pot": [1, 7 / 4],
        "bycatch_per_pot": [9 / 4, 6 / 4],
        "bycatch_per_pot_change": -1 / 3,
        "weight_per_pot": [3, 19.8 / 4],
        "harvest_level": [600, 200 * 19.8 / 7],
        "effort": [200_000, 800_000 / 7],
        "season_length": [8, 32 / 7],
    }
    for name, value in expected.items():
        np.testing.assert_allclose(year[name], value, atol=1e-7, err_msg=name)


def test_widths_convert_to_the_papers_lengths():
    assert crabmse.observer(POTS, 165, 152, limits_in="width").identical(crabmse.observer(POTS, 137, 128))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2001,5,male,", "a male needs a length"),
        ("2001,5,x,120", "write male or female"),
        ("2001,#REF!,male,120", "a spreadsheet's error"),
        ("2001,,male,120", "the pot is missing"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, words):
    (tmp_path / "pots.csv").write_text(POTS.read_text() + row)
    with pytest.raises(crabmse.InputError, match=f"row 17, .*{words}"):
        crabmse.observer(tmp_path / "pots.csv", 137, 128)
