"""Closures and openings: how many each run has within the window, and how long they last.

A spell is *whole* if it lies within the window, and the fishery is seen to change at both its ends. One that the
burn-in, the first or last year or a collapse cuts is only known to be at least as long as its part.
"""

import numpy as np

from crabmse.lanes import helper

KINDS = ("open", "closed")
# What is kept of each kind. `shortest` is of whole spells, and `ended` says whether the run has one.
SPELLS = ("{}_spells", "whole_{}_spells", "whole_{}_years", "longest_{}", "shortest_{}", "ended_{}")
COUNT, WHOLE_COUNT, WHOLE_YEARS, LONGEST, SHORTEST, ENDED = range(len(SPELLS))
NAMES = [name.format(kind) for kind in KINDS for name in SPELLS]


@helper("void(u4[:, :, ::1], i8, i8[:, :, ::1], i8[::1], f8[:, :, :, :, :, ::1])")
def _find(bits: np.ndarray, shift: int, stops: np.ndarray, marks: np.ndarray, out: np.ndarray) -> None:
    """Only the years in which some lane opens or closes cost anything."""
    lanes, first, last = stops.shape[2], marks[0], marks[-1]
    began, start_seen = np.empty(lanes, np.int64), np.empty(lanes, np.bool_)
    for future in range(bits.shape[0]):
        for block in range(bits.shape[1]):
            closed, stop = bits[future, block], stops[future, block]
            changed_at_first = (closed[first] ^ closed[max(first - 1, 0)]) >> shift
            for lane in range(lanes):
                began[lane], start_seen[lane] = first, changed_at_first >> lane & 1
            stretch = 0
            for year in range(first + 1, last + 1):
                changed = np.int64(closed[year] ^ closed[year - 1]) >> shift if year < len(closed) else 0
                ending = changed if year < last else (1 << lanes) - 1
                if year > marks[stretch + 1]:
                    stretch += 1
                while ending:
                    lane = _LOWEST_BIT[(ending & -ending) % 37]
                    ending &= ending - 1
                    kind, length = closed[year - 1] >> shift + lane & 1, min(year, stop[lane]) - began[lane]
                    if length > 0:
                        out[kind, COUNT, stretch, future, block, lane] += 1
                        longest = out[kind, LONGEST, 0, future, block, lane]
                        out[kind, LONGEST, 0, future, block, lane] = max(longest, length)
                    if start_seen[lane] and changed >> lane & 1 and year < stop[lane]:
                        out[kind, WHOLE_COUNT, stretch, future, block, lane] += 1
                        out[kind, WHOLE_YEARS, stretch, future, block, lane] += length
                        shortest = out[kind, SHORTEST, 0, future, block, lane]
                        out[kind, SHORTEST, 0, future, block, lane] = min(shortest, length) if shortest else length
                        out[kind, ENDED, 0, future, block, lane] = 1
                    began[lane], start_seen[lane] = year, True


# Powers of two leave different remainders by 37, which so names the one bit that is set.
_LOWEST_BIT = np.zeros(37, np.int64)
_LOWEST_BIT[2 ** np.arange(32) % 37] = np.arange(32)


def spells(bits: np.ndarray, shift: int, stops: np.ndarray, marks: np.ndarray) -> dict[str, np.ndarray]:
    """Each statistic by stretch by run.

    `bits` is block of replicates by block of cells by year, with a bit from `shift` on for each lane that is
    closed. `stops` gives each run's first year that does not count, and `marks` the edges of the window's stretches.
    """
    out = np.zeros((len(KINDS), len(SPELLS), len(marks) - 1, *stops.shape))
    _find(bits, shift, stops.astype(np.int64), marks, out)
    return dict(zip(NAMES, out.reshape(-1, *out.shape[2:]), strict=True))
