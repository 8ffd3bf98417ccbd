"""Divide the work on varying parameters between numpy, before a run, and the kernel, during it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from crabmse.errors import InputError
from crabmse.lanes import RUN, STEP, WIDTH, Frame, Lanes, Long, Node, Play, items_of, leaves, substitute, with_leaves
from crabmse.model.keys import LastYear
from crabmse.model.parts import Start
from crabmse.parameters.replicates import Replicates
from crabmse.parameters.varying import VaryingInputs

Nest = TypeVar("Nest")
BY_RUN, BY_YEAR = "changes by run", "changes by year"  # the kernel's rows for what numpy works out
# Of memory for one block of runs.
CACHE_BYTES = 2**20
PLANE_BYTES = 32 * 2**20
MOST_BYTES = 256 * 2**20
MOST_OPERATIONS = 20_000  # which are unrolled even where the year is not


class Fed(NamedTuple):
    by_run: np.ndarray  # row by run
    by_year: list[np.ndarray]  # each broadcasts to block by year by replicate
    start: Start


@dataclass(frozen=True, eq=False)
class VaryingRows:
    """How the holes in a program are filled. Its repr is its structure: all that the kernel is compiled for."""

    holes: tuple[tuple[int, tuple[int, ...]], ...]  # a leaf of the program, and places in it
    in_kernel: Play  # of the rows by run, the rows by year, the numbers and what is recalled
    by_run: int
    by_year: int
    inputs: VaryingInputs = field(repr=False)
    before: Play = field(repr=False)  # the checks, the rows, and the start's nodes
    start: Start = field(repr=False)

    def arrays_held(self) -> float:
        """At most, in units of one value for every run and year of a block."""
        sizes = {RUN | STEP: 1.0, STEP: 1 / WIDTH}
        sketch = self.inputs.sketch
        return self.by_year + sketch.scratch + self.before.widest(lambda node: sizes.get(sketch.depends[node], 0.0))

    def fed(self, runs: Replicates) -> Fed:
        found = dict(zip(self.before.wanted, self.before(runs), strict=True))
        blocks, _, across = runs.shape

        def by_run(items: Any) -> np.ndarray:
            rows = np.empty((len(items), blocks, 1, across))
            for row, item in zip(rows, items, strict=True):
                row[...] = found.get(item, item)
            return rows.reshape(len(items), blocks * across)

        rows = self.in_kernel.given
        start = substitute(self.start, lambda leaf: by_run(leaf.items.ravel()) if isinstance(leaf, Lanes) else leaf)
        by_year = [found[node] for node in rows[self.by_run : self.by_run + self.by_year]]
        return Fed(by_run(rows[: self.by_run]), by_year, start)

    def filled(self, nest: Nest, constants: Lanes, frame: Frame) -> Nest:
        """In the kernel: `nest` with this year's values in its holes."""
        recalled = [frame.state[LastYear(name)] for name in self.inputs.recalled]
        given = [*frame.state[BY_RUN], *frame.inputs[BY_YEAR], *frame.state["numbers"], *recalled]
        values = iter(self.in_kernel(None, given, constants))
        parts = leaves(nest)
        for leaf, places in self.holes:
            entries = [items_of(1.0 * next(values)).item() for _ in places]
            if isinstance(part := parts[leaf], Long):
                parts[leaf] = part.with_entries(places, entries) if places else part
            else:
                items = items_of(part).copy()
                items.flat[list(places)] = entries
                parts[leaf] = Lanes(frame.table.graph, items)
        return with_leaves(nest, parts)


def with_holes(nest: Nest, start: Start, inputs: VaryingInputs, years: int) -> tuple[Nest, VaryingRows]:
    """`nest` with NaN wherever it holds a value of the sketch, and how to fill those places."""
    sketch, holes, wanted, parts = inputs.sketch, [], [], leaves(nest)
    for index, leaf in enumerate(parts):
        if isinstance(leaf, Lanes):
            items = leaf.items.copy()
            places = [place for place, item in enumerate(items.flat) if isinstance(item, Node)]
            wanted += [sketch.number(items.flat[place]) for place in places]
            holes.append((index, tuple(places)))
            items.flat[places] = np.nan
            parts[index] = items.astype(float) if items.ndim else float(items)

    rows = sketch.fed_to_a_step(wanted, years, CACHE_BYTES, PLANE_BYTES)
    by_year = [node for node in rows if sketch.depends[node] & STEP]
    by_run = [node for node in rows if not sketch.depends[node] & STEP]
    state = [*inputs.numbers.items, *(each.items.item() for each in inputs.recalled.values())]
    checks = [each.items.item() for each in inputs.ranges.checks]
    of_start = [item for leaf in leaves(start) if isinstance(leaf, Lanes) for item in leaf.items.flat]
    before = Play([*checks, *by_run, *by_year, *of_start])
    varying = VaryingRows(
        tuple(holes), Play(wanted, [*by_run, *by_year, *state]), len(by_run), len(by_year), inputs, before, start
    )
    if getattr(nest, "loops", False) and len(rows) + len(varying.in_kernel.order) > MOST_OPERATIONS:
        raise InputError(
            "too many different values change by year or by run for a stock of this size. Sweep the parameter that "
            "reaches every size in every area, or use scenarios."
        )
    if (most := MOST_BYTES / (8 * WIDTH * max(varying.arrays_held(), 1))) < years:
        raise InputError(f"years: so much changes by year that a run can last at most {int(most):,} years. Shorten it.")
    return with_leaves(nest, parts), varying
