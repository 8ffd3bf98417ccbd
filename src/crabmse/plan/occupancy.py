"""How runs are laid into the kernel's lanes, so that few are idle.

Usually a block is a rectangle of some cells of one case by some replicates, and blocks share their futures. Where
that would waste lanes, the runs are *queued*: they fill block after block, each with a copy of its own future.
"""

import math

from crabmse.lanes import WIDTH

ENOUGH_RUNS = 4 * WIDTH  # queued, so many fill over three quarters of their blocks
WELL_FILLED = 0.8


def blocks_for(cells: int, replicates: int, across: int) -> int:
    return math.ceil(replicates / across) * math.ceil(cells * across / WIDTH)


def replicates_across(cells: int, replicates: int) -> int:
    """How many of a block's lanes go to replicates. Cells take the rest."""

    def cost(across: int) -> tuple[bool, int]:
        """Drawing a block's futures costs about as much as one more block of cells."""
        blocks = blocks_for(cells, replicates, across)
        is_wasteful = cells * replicates >= ENOUGH_RUNS and cells * replicates < WELL_FILLED * WIDTH * blocks
        return is_wasteful, blocks + math.ceil(replicates / across)

    return min((WIDTH >> power for power in range(WIDTH.bit_length())), key=cost)


def rectangle_blocks(cells: int, replicates: int) -> int:
    return blocks_for(cells, replicates, replicates_across(cells, replicates))


def share_filled(cells: int, replicates: int) -> float:
    return cells * replicates / (WIDTH * rectangle_blocks(cells, replicates))
