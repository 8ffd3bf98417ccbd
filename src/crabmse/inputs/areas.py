"""The keys of a stock's areas, and of the crab that move between them, or between sexes or states."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from crabmse.errors import InputError
from crabmse.inputs.documents import Name, Number, Section, Text
from crabmse.inputs.tables import TableSource
from crabmse.inputs.varying import Formula


class Flow(Section):
    """One row of a table of moves. A label that it gives narrows it to the crab that have that label."""

    source: Text = Field(alias="from")
    """An area, sex, maturity, shell or state."""
    to: Text
    """Another value of the same label."""
    probability: Formula
    """For each crab, at each such step."""
    lower: Number | None = None
    """Only the size class with this lower edge."""
    sex: Literal["male", "female"] | None = None
    """Only this one."""
    maturity: Literal["immature", "mature"] | None = None
    """Only this one."""
    shell: Literal["new", "old"] | None = None
    """Only this one."""
    state: Text | None = None
    """Only this one."""
    area: Text | None = None
    """Only this one."""
    unit: Text | None = None
    """Only this one."""


def _as_rows(written: Any) -> Any:
    if not isinstance(written, dict):
        return written
    if (
        not all(isinstance(each, list) for each in written.values())
        or len({len(each) for each in written.values()}) != 1
    ):
        raise InputError("give a table's file, its columns with a value for every row, or a list of its rows.")
    rows = zip(*written.values(), strict=True)
    return [{name: cell for name, cell in zip(written, row, strict=True) if cell != ""} for row in rows]


Flows = Annotated[list[Flow], BeforeValidator(_as_rows, json_schema_input_type=TableSource | list[Flow])]


class Rotation(Section):
    every: Formula
    """Years from one opening of an area to its next. With 1, no area is ever closed."""
    open_for: Formula = 1.0
    """Years."""
    first_open: Formula
    """By area: a year, counted from 1, in which one of its openings starts."""


class Areas(Section):
    """How the fishery uses the areas. A formula here may differ by area, but not within one."""

    closed: Formula = 0.0
    """The share of an area's ground that is closed, usually 0 or 1."""
    rotation: Rotation | None = None
    """Areas that open in turn."""
    fleet_follows: Formula = 0.0
    """Effort goes to the open ground in proportion to its density of fishable crab, to this power."""
    ground: Formula | None = None
    """The size of each area, in any unit. By default its share of the unfished biomass."""
    quota_by_unit: Formula = 0.0
    """1 to run the rule for each unit, and 0 to run it once for the whole stock."""
    unit_error: Formula = 0.0
    """SD of a lognormal error in the crab that managers see in each unit, beside their errors in the whole."""
    for_rules: dict[Name, Formula] = {}
    """Values that a rule reads as estimates. Each must be the same throughout a unit."""
