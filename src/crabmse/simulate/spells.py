"""Closures and openings: how many each run has within the window, and how long they last.

A spell is *whole* if it lies within the window, and the fishery is seen to change at both its ends. One that the
burn-in, the first or last year or a collapse cuts is only known to be at least as long as its part.
"""

import numpy as np

from crabmse.lanes import streaks

KINDS = ("open", "closed")
# What is kept of each kind. `shortest` is of whole spells, and `ended` says whether the run has one.
SPELLS = ("{}_spells", "whole_{}_spells", "whole_{}_years", "longest_{}", "shortest_{}", "ended_{}")
NAMES = [name.format(kind) for kind in KINDS for name in SPELLS]


def spells(closed: np.ndarray, stops: np.ndarray, marks: np.ndarray) -> dict[str, np.ndarray]:
    """Each statistic by stretch by run, from the kernel's flag.

    `stops` gives each run's first year that does not count, and `marks` the edges of the window's stretches.
    """
    found = streaks(closed, stops, marks)
    return dict(zip(NAMES, found.reshape(-1, *found.shape[2:]), strict=True))
