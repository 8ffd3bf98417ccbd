"""The keys with which a study asks for tables, figures and a comparison with printed values."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from crabmse.errors import InputError
from crabmse.inputs.documents import Name, Number, Section, Text, Whole

Label = float | str
Selection = dict[str, Label | list[Label]]
FileName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]


class Output(Section):
    caption: str = ""
    """Shown with it in the report."""
    values: list[str] = Field(min_length=1)
    """Variables of the results."""
    at: Selection = {}
    """One value, or a list of values, for any dimension."""


class Points(Section):
    """Observations drawn over a figure's lines."""

    x: str
    """A variable of the results."""
    y: str
    """A variable of the results."""
    label: str | None = None
    """A variable or dimension that names each point."""


class Figure(Output):
    kind: Literal["contour", "lines", "dots", "bars", "fan", "histogram", "bubbles"]
    """A fan shows the median and the middle 90% of runs. Other bands and bars are 95% intervals of the mean."""
    x: str = ""
    """The dimension or variable across."""
    y: str = ""
    """The second dimension of a contour or of bubbles."""
    panels: list[str] = []
    """Dimensions with one panel for each value. `value` stands for the entries of `values`."""
    series: list[str] = Field(default=[], max_length=2)
    """Dimensions told apart by colour, and then by line style."""
    columns: Whole | None = Field(default=None, ge=1)
    """Of panels."""
    relative: bool = False
    """Scale each contour panel so that its best strategy scores one."""
    marks: dict[Text, dict[str, Label]] = {}
    """Named places to mark: a point where x and y are given, a line where one is."""
    points: Points | None = None
    """Observations to draw over the lines."""
    x_range: tuple[Number, Number] | None = None
    """The ends of that axis."""
    y_range: tuple[Number, Number] | None = None
    """The ends of that axis."""
    y_label: str = ""
    """In place of the variable's name."""


class Best(Section):
    of: list[str] = Field(min_length=1)
    """Metrics, each maximised in turn."""
    over: list[str] = Field(min_length=1)
    """The dimensions to choose along."""


class Ranks(Section):
    across: str
    """The dimension whose entries are ranked."""
    groups: dict[Name, list[str]]
    """Metrics whose ranks are averaged. The lowest value ranks first, or the highest if in `higher`."""
    higher: list[str] = []
    """The metrics of which more is better."""
    digits: Whole = 3
    """Values equal to this many decimals are tied."""
    only: dict[Name, list[Label]] = {}
    """For a group, the only entries of `across` to rank."""


class VarianceShares(Section):
    of: list[str] = Field(min_length=1)
    """Metrics."""
    among: list[str] = Field(min_length=2)
    """The dimensions that are the factors."""


class Table(Output):
    best: Best | None = None
    """Keep only the rows that maximise each metric in `of` over the dimensions in `over`."""


class PrintedColumn(Section):
    quantity: Text
    """Its name in published.csv."""
    value: str
    """A variable of the results, a formula of them, or with `best` a dimension."""
    tolerance: Text = "0"
    """Absolute, or relative if written with %, or the larger of two as in '2% or 0.01'. '1 in figure 2' is one
    unit of the second significant figure."""
    scale: Number = 1.0
    """The printed unit, in the units of the results."""
    at: dict[str, Label] = {}
    """One value for each of some dimensions."""
    compare: Literal["value", "spread", "optimum", "range"] = "value"
    """With the estimate; with the middle 95% of single runs; by the score of the printed optimum; or with the range
    of the estimates over the scenarios."""
    note: str = ""
    """Shown beside it in published.csv."""
    miss: str = ""
    """The likely cause, shown if the value falls outside the tolerance."""
    inferred: str = ""
    """Why `value` is taken for what the paper counted, where the paper does not say."""


class Method(Section):
    why: str
    """What the paper did."""
    as_the_paper: str | None = None
    """A formula of the results that computes what the paper did. Unless it closes most of the gap, the value is
    `outside`."""


class PrintedRow(Section):
    at: dict[str, Label] = {}
    """One value for each of some dimensions."""
    printed: list[Number | Literal["never"] | None]
    """One for each column. `null` is a blank."""
    calibrated: list[Text] = []
    """The quantities of this row that were fitted."""
    misprint: dict[Text, str] = {}
    """The quantities of this row that are misprinted, each with the evidence."""
    method: dict[Text, Method] = {}
    """Those for which the paper computed a different thing."""
    compare: Literal["value", "spread"] | None = None
    """In place of the columns'."""
    note: str = ""
    """Shown beside it in published.csv."""
    miss: str = ""
    """In place of the columns'."""


class Condition(Section):
    formula: str
    """Of the results, such as `abs(mean_yield / 1732 - 1) < 0.03`."""
    at: dict[str, Label] = {}
    """One value for each of some dimensions."""


class Printed(Section):
    source: Text
    """The paper's table or figure."""
    at: dict[str, Label] = {}
    """One value for each of some dimensions."""
    best: Best | None = None
    """The metric and the dimensions of an optimum."""
    given: Condition | None = None
    """A `range` is over only the scenarios that meet it."""
    columns: list[PrintedColumn] = Field(min_length=1)
    """The quantities."""
    rows: list[PrintedRow] = Field(min_length=1)
    """Their printed values."""

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if self.given and "range" not in [each.compare for each in self.columns]:
            raise InputError(
                "`given` chooses the scenarios of a range. Add `compare: range` to a column, or remove it."
            )
        for position, row in enumerate(self.rows, start=1):
            if len(row.printed) != len(self.columns):
                raise InputError(f"row {position} needs {len(self.columns)} values; use null for a blank.")
        return self
