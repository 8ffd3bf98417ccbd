"""Take every block of runs through a compiled step. These loops are compiled once, and serve every step."""

from typing import Any

import numpy as np

from crabmse.lanes.arithmetic import Arithmetic
from crabmse.lanes.cache import compiled, folder_for, specialised_copy

# `driver` gives each loop its own values of these.
run_steps: Any = None
WIDTH = STRETCH = IDENTITY = 0


def run_blocks(
    code: int,  # the address of native.run_steps, for one step
    table: np.ndarray,
    settings: np.ndarray,  # block of settings, row, lane
    inputs: np.ndarray,  # row, block of inputs, step, lane
    starts: np.ndarray,  # block of inputs, row, lane
    edges: np.ndarray,  # the step at which the warm-up ends, then each at which the tallies are reported
    carried: np.ndarray,  # row, lane: the sums, the totals and the state
    earlier: np.ndarray,  # row, lane: the part of each sum that has been moved out of `carried`
    tallies: np.ndarray,  # out: row, edge, block of inputs, block of settings, lane
    flags: np.ndarray,  # out: flag, block of inputs, block of settings, step
    records: np.ndarray,  # out: block of inputs, block of settings, step, row, lane
) -> None:
    sums, lanes = earlier.shape
    for future in range(starts.shape[0]):
        for block in range(settings.shape[0]):
            for row in range(carried.shape[0]):
                for lane in range(WIDTH):
                    carried[row, lane] = starts[future, row, lane]
            step = 0
            for edge in range(len(edges)):
                while step < edges[edge]:
                    end = min(edges[edge], step - step % STRETCH + STRETCH) if STRETCH else edges[edge]
                    given = table, settings[block], inputs[:, future], carried, records[future, block]
                    run_steps(code, (*given, flags[:, future, block]), step, end, 0)
                    step = end
                    for row in range(sums if STRETCH else 0):
                        for lane in range(lanes):  # LLVM would unroll WIDTH, and not make vectors
                            earlier[row, lane] += carried[row, lane]
                            carried[row, lane] = 0.0
                for row in range(tallies.shape[0] if edge else sums):
                    for lane in range(WIDTH):
                        if edge:
                            moved = earlier[row, lane] if STRETCH and row < sums else 0.0
                            tallies[row, edge - 1, future, block, lane] = carried[row, lane] + moved
                        else:
                            carried[row, lane] = earlier[row, lane] = 0.0


def step_blocks(
    code: int,
    table: np.ndarray,
    settings: np.ndarray,
    inputs: np.ndarray,
    steps: np.ndarray,  # the first, the one after the last, and how many were taken before these inputs' first
    carried: np.ndarray,  # block of inputs, block of settings, row, lane
    flags: np.ndarray,
    records: np.ndarray,
) -> None:
    for future in range(carried.shape[0]):
        for block in range(carried.shape[1]):
            given = table, settings[block], inputs[:, future], carried[future, block], records[future, block]
            run_steps(code, (*given, flags[:, future, block]), steps[0], steps[1], steps[2])


# With {0} for the type of the lanes.
_SIGNATURES = {
    run_blocks: "void(i8, {0}[::1], {0}[:, :, ::1], {0}[:, :, :, ::1], {0}[:, :, ::1], i8[::1], {0}[:, ::1], "
    "f8[:, ::1], f8[:, :, :, :, ::1], u4[:, :, :, ::1], {0}[:, :, :, :, ::1])",
    step_blocks: "void(i8, {0}[::1], {0}[:, :, ::1], {0}[:, :, :, ::1], i8[::1], {0}[:, :, :, ::1], u4[:, :, :, ::1], "
    "{0}[:, :, :, :, ::1])",
}


def driver(loop: Any, arithmetic: Arithmetic) -> Any:
    """One of those two, compiled."""

    def source() -> tuple[Any, str]:
        from crabmse.lanes.native import call_steps

        names = {"run_steps": call_steps, "WIDTH": arithmetic.width, "STRETCH": arithmetic.summed_steps}
        return specialised_copy(loop, arithmetic.width, **names), _SIGNATURES[loop].format(f"f{arithmetic.bytes}")

    return compiled(folder_for([loop.__name__, arithmetic.name]), source, _nrt=False)
