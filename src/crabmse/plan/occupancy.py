"""How runs are laid into the kernel's lanes, so that few are idle.

Usually a block is a rectangle of some cells of one case by some replicates, and blocks share their futures. Where
that would waste lanes, the runs are *queued*: they fill block after block, each with a copy of its own future.
"""

import math
from collections.abc import Iterator

ENOUGH_BLOCKS = 4  # queued, the runs of so many fill over three quarters of their blocks
WELL_FILLED = 0.8


def blocks_for(cells: int, replicates: int, across: int, width: int) -> int:
    return math.ceil(replicates / across) * math.ceil(cells * across / width)


def replicates_across(cells: int, replicates: int, width: int) -> int:
    """How many of a block's `width` lanes go to replicates. Cells take the rest."""

    def cost(across: int) -> tuple[bool, int]:
        """Drawing a block's futures costs about as much as one more block of cells."""
        blocks = blocks_for(cells, replicates, across, width)
        is_wasteful = ENOUGH_BLOCKS * width <= cells * replicates < WELL_FILLED * width * blocks
        return is_wasteful, blocks + math.ceil(replicates / across)

    return min((width >> power for power in range(width.bit_length())), key=cost)


def portions(cells: int, replicates: int, width: int, blocks: int) -> Iterator[tuple[slice, int]]:
    """The replicates, so many `blocks` of them at a time, with how many go across a block.

    Where the cells would not fill their last block, those replicates that fill whole blocks are taken that way.
    """
    across = replicates_across(cells, replicates, width)
    whole = replicates - replicates % width if cells * across % width else 0
    for start, stop, each in ((0, whole, width), (whole, replicates, across)):
        for first in range(start, stop, each * blocks):
            yield slice(first, min(first + each * blocks, stop)), each


def rectangle_blocks(cells: int, replicates: int, width: int) -> int:
    return blocks_for(cells, replicates, replicates_across(cells, replicates, width), width)


def share_filled(cells: int, replicates: int, width: int) -> float:
    return cells * replicates / (width * rectangle_blocks(cells, replicates, width))
