from itertools import groupby

import numpy as np
import pytest

from crabmse.lanes import streaks


def plainly(flag, stop, marks):
    """Off or on, by measure, by part, for one run."""
    found, step = np.zeros((2, 6, len(marks) - 1)), 0
    for kind, run in groupby(flag):
        began, step = step, step + len(list(run))
        first, end = max(began, marks[0]), min(step, marks[-1])
        if (length := min(end, stop) - first) > 0:
            is_whole = 0 < began == first and step == end < min(stop, len(flag))
            found[kind, :3, np.searchsorted(marks, end) - 1] += 1, is_whole, is_whole * length
            found[kind, 3, 0] = max(found[kind, 3, 0], length)
            if is_whole:
                found[kind, 4:, 0] = min(found[kind, 4, 0] or length, length), 1
    return found


@pytest.mark.parametrize("width", [16, 32])
@pytest.mark.parametrize("marks", [[0, 40], [5, 33], [3, 4, 20, 40], [39, 40]])
def test_streaks_are_those_of_each_run_alone(width, marks):
    random = np.random.default_rng(1)
    flags = np.cumsum(random.random((2, 3, width, 40)) < random.random((2, 3, width, 1)) ** 2, axis=-1) % 2
    bits = (flags << np.arange(width)[:, None]).sum(axis=2).astype(np.uint32)
    stops = np.minimum(random.integers(0, 80, (2, 3, width)), 40)
    found = streaks(bits, stops.astype(float), np.array(marks))
    for run in np.ndindex(stops.shape):
        np.testing.assert_array_equal(found[..., *run], plainly(flags[run].tolist(), stops[run], marks))
