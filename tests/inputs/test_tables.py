"""Tables and study files as people save them."""

import numpy as np
import openpyxl
import pytest
from conftest import write_study

from crabmse.errors import InputError
from crabmse.files import STOCKS
from crabmse.inputs import text
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock_files import load_stock
from crabmse.inputs.tables import read_table
from crabmse.plan.grid import Grid

CLEAN = "year,male recruits,weight\n1960,5287,0.5\n1961,902,12.25\n"


def read(tmp_path, content, **options):
    path = tmp_path / "table.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_table(path, **options)
    return [table.numbers(name).tolist() for name in ("year", "male_recruits", "weight")]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Données de Kodiak – mâles\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ",").replace("5287", "5.287"),
        CLEAN.replace("5287", '"5,287"'),
        CLEAN.replace("5287", "5\u202f287"),
        CLEAN.replace("5287", "5.287E+03").replace("0.5", "50%"),
        CLEAN.replace("year,male recruits,weight", " Year , Male.Recruits ,WEIGHT"),
        "Table 1, from the survey,,\n,,\n" + CLEAN.replace("\n1961", "\n\n,,\n1961") + ",,\n",
        '"","year","male recruits","weight"\n"1",1960,5287,0.5\n"2",1961,902,12.25\n',
        '"year" "male recruits" "weight"\n"1" 1960 5287 0.5\n"2" 1961 902 12.25\n',
        CLEAN.replace("\n", ",\n"),
    ],
)
@pytest.mark.parametrize("wanted", [(), ("year", "weight")])
def test_every_way_of_saving_gives_the_clean_table(tmp_path, content, wanted):
    assert read(tmp_path, content, wanted=wanted) == [[1960, 1961], [5287, 902], [0.5, 12.25]]


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Data")
    for row in (["Kodiak"], [], ["Year", "Male recruits", "Weight"], [1960, "5,287", 0.5], [1961, 902, "12.25"]):
        sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    assert read(tmp_path, (tmp_path / "table.xlsx").read_bytes(), wanted=["year"]) == [
        [1960, 1961],
        [5287, 902],
        [0.5, 12.25],
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("year\tmale recruits\tweight\n1960\t5,287\t1\n", "'5,287' in row 2, column 'male_recruits' is ambiguous"),
        ("year;male recruits;weight\n1960;5.287;1\n", "is ambiguous"),
        ("year;male recruits;weight\n1960;0,5;1.25\n", "has a decimal point but"),
        (CLEAN.replace("5287", "5,287"), "row 2 has more values than the header"),
        (CLEAN.replace("902", "NA"), "row 3, column 'male_recruits': the value is missing"),
        (CLEAN.replace("902", "9O2"), "row 3, column 'male_recruits': '9O2' is not a number"),
        (CLEAN.replace("weight", "Year"), "'year' appears twice"),
        (CLEAN.replace("weight", "weights"), "Did you mean 'weights'"),
        ("", "no table was found"),
        (b"PK\3\4 cut short", "not a whole .xlsx"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(tmp_path, content, words):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, content)
    assert words in str(refusal.value)
    assert "table.txt" in str(refusal.value)


def test_a_stated_decimal_mark_settles_the_doubt(tmp_path):
    content = "year\tmale recruits\tweight\n1960\t5,287\t1\n"
    assert [read(tmp_path, content, decimal=mark)[1] for mark in ".,"] == [[5287], [5.287]]


def test_a_file_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path, CLEAN)


def test_a_study_may_have_a_mark_crlf_exponents_percentages_and_pounds(tmp_path):
    parameters = {
        "harvest_rate": {"from": "10%", "to": "20 %", "step": "5%"},
        "threshold": ["14.5 million lb", "1e4 t"],
    }
    path = write_study(tmp_path, parameters=parameters)
    path.write_bytes(path.read_text().replace("years: 300", "years: 1e4").replace("\n", "\r\n").encode("utf-8-sig"))
    study = load_study(path)
    rates, thresholds = (dimension.labels for dimension in Grid(study).dimensions)
    assert (study.spec.years, rates) == (10_000, [0.1, 0.15, 0.2])
    np.testing.assert_allclose(thresholds, [6577.0894, 10_000])


def stock_with_table(folder, edit):
    lines = (STOCKS / "bristol-bay-red-king" / "by_size.csv").read_text().splitlines()
    (folder / "sizes.csv").write_text("\n".join(edit([line for line in lines if not line.startswith("#")])))
    (folder / "stock.yaml").write_text("extends: bristol-bay-red-king\ntables: [sizes.csv]\n")
    return load_stock(folder / "stock.yaml")


def test_a_stocks_table_may_have_a_column_of_remarks(tmp_path):
    remarked = stock_with_table(tmp_path, lambda lines: [f"{lines[0]},Remarks", f"{lines[1]},checked", *lines[2:]])
    assert remarked.tables == stock_with_table(tmp_path, list).tables


def test_a_blank_sex_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match="sizes.csv: row 2, column 'sex'"):
        stock_with_table(tmp_path, lambda lines: [line.removeprefix("male") for line in lines])
