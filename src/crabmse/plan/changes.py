"""Divide the work on changing parameters between numpy, before a run, and the kernel, during it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from crabmse.errors import InputError
from crabmse.lanes import WIDTH
from crabmse.lanes.graph import Node
from crabmse.lanes.packing import leaves, substitute, with_leaves
from crabmse.lanes.ports import Frame
from crabmse.lanes.sketch import COSTLY, OUTSIDE, RUN, STATE, STEP, Play, frontier, in_order
from crabmse.lanes.values import Lanes, items_of
from crabmse.model.ensemble import Ensemble
from crabmse.model.parts import Start
from crabmse.model.variation import Variation

Nest = TypeVar("Nest")
BY_RUN, BY_YEAR = "changes by run", "changes by year"  # the kernel's rows for what numpy works out
# Of memory for one block of runs. The kernel works out the yearly values itself if they would overflow the processor's
# cache and are few, or else if they would take much memory.
CACHE_BYTES, FEW_OPERATIONS = 2**20, 64
PLANE_BYTES = 32 * 2**20
MOST_BYTES = 256 * 2**20


class Fed(NamedTuple):
    by_run: np.ndarray  # row by run
    by_year: list[np.ndarray]  # each broadcasts to block by year by replicate
    start: Start


@dataclass(frozen=True, eq=False)
class Changes:
    """How the holes in a program are filled. Its repr is its structure: all that the kernel is compiled for."""

    holes: tuple[tuple[int, tuple[int, ...]], ...]  # a leaf of the program, and places in it
    in_kernel: Play  # of the rows by run, the rows by year, the numbers and what is recalled
    by_run: int
    by_year: int
    variation: Variation = field(repr=False)
    before: Play = field(repr=False)  # the checks, the rows, and the start's nodes
    start: Start = field(repr=False)

    def arrays_held(self) -> float:
        """At most, in units of one value for every run and year of a block."""
        sizes = {RUN | STEP: 1.0, STEP: 1 / WIDTH}
        sketch = self.variation.sketch
        return self.by_year + sketch.scratch + self.before.widest(lambda node: sizes.get(sketch.depends[node], 0.0))

    def fed(self, ensemble: Ensemble) -> Fed:
        found = dict(zip(self.before.wanted, self.before(ensemble), strict=True))
        blocks, _, across = ensemble.shape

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
        recalled = [frame.state[f"last {name}"] for name in self.variation.recalled]
        given = [*frame.state[BY_RUN], *frame.inputs[BY_YEAR], *frame.state["numbers"], *recalled]
        values = iter(self.in_kernel(None, given, constants))
        parts = leaves(nest)
        for leaf, places in self.holes:
            items = items_of(parts[leaf]).copy()
            for place in places:
                items.flat[place] = items_of(1.0 * next(values)).item()
            parts[leaf] = Lanes(frame.table.graph, items)
        return with_leaves(nest, parts)


def with_holes(nest: Nest, start: Start, variation: Variation, years: int) -> tuple[Nest, Changes]:
    """`nest` with NaN wherever it holds a value of the sketch, and how to fill those places."""
    sketch, holes, wanted, parts = variation.sketch, [], [], leaves(nest)
    for index, leaf in enumerate(parts):
        if isinstance(leaf, Lanes):
            items = leaf.items.copy()
            places = [place for place, item in enumerate(items.flat) if isinstance(item, Node)]
            wanted += [sketch.number(items.flat[place]) for place in places]
            holes.append((index, tuple(places)))
            items.flat[places] = np.nan
            parts[index] = items.astype(float) if items.ndim else float(items)

    def depends_on_state(node: Node) -> bool:
        return bool(sketch.depends[node] & STATE)

    def is_yearly_and_cheap(node: Node) -> bool:
        return depends_on_state(node) or (sketch.depends[node] & STEP > 0 and node.operation not in (OUTSIDE, *COSTLY))

    rows = frontier(wanted, depends_on_state)
    planes = sum(sketch.depends[node] & STEP > 0 for node in rows) * years * WIDTH * 8
    operations = len(in_order(wanted, lambda node: not is_yearly_and_cheap(node)))
    if planes > (CACHE_BYTES if operations <= FEW_OPERATIONS else PLANE_BYTES):
        rows = frontier(wanted, is_yearly_and_cheap)
    by_year = [node for node in rows if sketch.depends[node] & STEP]
    by_run = [node for node in rows if not sketch.depends[node] & STEP]
    state = [*variation.numbers.items, *(each.items.item() for each in variation.recalled.values())]
    checks = [each.items.item() for each in variation.ranges.checks]
    of_start = [item for leaf in leaves(start) if isinstance(leaf, Lanes) for item in leaf.items.flat]
    before = Play([*checks, *by_run, *by_year, *of_start])
    changes = Changes(
        tuple(holes), Play(wanted, [*by_run, *by_year, *state]), len(by_run), len(by_year), variation, before, start
    )
    if (most := MOST_BYTES / (8 * WIDTH * max(changes.arrays_held(), 1))) < years:
        raise InputError(f"years: so much changes by year that a run can last at most {int(most):,} years. Shorten it.")
    return with_leaves(nest, parts), changes
