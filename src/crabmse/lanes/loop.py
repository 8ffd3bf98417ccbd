"""Compile a step into a loop, and run it for every pair of a block of settings and a block of inputs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import RunError
from crabmse.lanes.arithmetic import SINGLE, aligned
from crabmse.lanes.blocks import driver, run_blocks, step_blocks
from crabmse.lanes.cache import compiled, folder_for, is_ready
from crabmse.lanes.denormals import as_zero
from crabmse.lanes.ports import Ports, Step


class RaisedInside(Exception):
    """A function that the step applies to its lanes raised the cause of this."""


class Output(NamedTuple):
    tallies: dict[str, np.ndarray]  # edge, block of inputs, block of settings, lane
    flags: np.ndarray  # flag, block of inputs, block of settings, step: a bit for each lane, the first lowest
    records: np.ndarray  # block of inputs, block of settings, step, row, lane


class Loop:
    """`identity` is anything that JSON can hold, and must differ wherever the ports or the traced step do."""

    def __init__(self, identity: object, ports: Ports, step: Step, table_size: int) -> None:
        self.ports, self._step, self._table_size = ports, step, table_size
        self.arithmetic, self.width = ports.arithmetic, ports.arithmetic.width
        self._folder = folder_for([identity, self.arithmetic.name])
        self._proof = int(self._folder.name, 16) >> 1  # which the code returns, to show that it is the one asked for
        self._code: Any = None

    @property
    def is_compiled(self) -> bool:
        return is_ready(self._folder)

    def _source(self) -> tuple[Any, str]:
        from crabmse.lanes.native import SIGNATURE, specialised

        return specialised(self.ports, self._step, self._table_size, self._proof), SIGNATURE

    def compile(self) -> Any:
        if self._code is None:
            with as_emitted():
                code = compiled(self._folder, self._source, _nrt=False)
            (result,) = code.overloads.values()
            if code(*[0] * len(result.signature.args)) != self._proof:  # with no steps to take
                raise RunError(f"{self._folder}: holds the code of another kernel. Delete that folder.")
            self._code, self._address = code, result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
            self._driver = driver(step_blocks if isinstance(self, PausingLoop) else run_blocks, self.arithmetic)
        return self._code

    def _call(self, table: np.ndarray, *arguments: np.ndarray) -> None:
        self.compile()
        table = self.arithmetic.held(table)
        try:
            with as_zero(self.arithmetic is SINGLE):
                self._driver(self._address, table, *arguments)
        except (ArithmeticError, AssertionError, LookupError, ValueError) as error:
            raise RaisedInside from error

    def starts(self, tallies: Mapping[str, Any], state: Mapping[Any, Any], blocks: int) -> np.ndarray:
        """All that is carried, before the first step. Values are as for `Rows.filled`."""
        ports = self.ports
        parts = ((ports.sums, tallies), (ports.totals, tallies), (ports.state, state))
        out, first = self.arithmetic.zeros(blocks, ports.carried_rows, self.width), 0
        for rows, values in parts:
            rows.filled(values, blocks, self.arithmetic, out[:, first : first + rows.size])
            first += rows.size
        return out

    def run(
        self, table: np.ndarray, settings: np.ndarray, inputs: np.ndarray, starts: np.ndarray, edges: np.ndarray
    ) -> Output:
        """`settings` is block by row by lane, and `inputs` row by block by step by lane.

        The first of `edges` is the step at which the warm-up ends. The tallies are reported at each of the others.
        """
        names, blocks, steps = self.ports.tally_names, (len(starts), len(settings)), edges[-1]
        tallies = np.empty((len(names), len(edges) - 1, *blocks, self.width))
        flags = np.empty((2, *blocks, steps), np.uint32)
        records = np.empty((*blocks, steps, self.ports.records.size, self.width), self.arithmetic.dtype)
        carried, earlier = self.arithmetic.zeros(*starts.shape[1:]), aligned(self.ports.sums.size, self.width)
        self._call(table, settings, inputs, starts, edges, carried, earlier, tallies, flags, records)
        return Output(dict(zip(names, tallies, strict=True)), flags, records)


class BlockByBlock:
    """Runs blocks that each have inputs and starts of their own. Its output is as for one block of inputs."""

    def __init__(self, loop: Loop, table: np.ndarray, edges: np.ndarray, blocks: int) -> None:
        ports, steps, width = loop.ports, edges[-1], loop.width
        self._loop, self._table, self._edges, self._done = loop, table, edges, 0
        self._tallies = np.empty((blocks, len(ports.tally_names), len(edges) - 1, 1, 1, width))
        self._flags = np.empty((blocks, 2, 1, 1, steps), np.uint32)
        self._records = np.empty((blocks, 1, 1, steps, ports.records.size, width), loop.arithmetic.dtype)
        self._carried = loop.arithmetic.zeros(ports.carried_rows, width)
        self._earlier = aligned(ports.sums.size, width)

    def run(self, settings: np.ndarray, inputs: np.ndarray, starts: np.ndarray) -> None:
        """The next block. The arguments are as for `Loop.run`."""
        out = self._tallies[self._done], self._flags[self._done], self._records[self._done]
        self._loop._call(self._table, settings, inputs, starts, self._edges, self._carried, self._earlier, *out)
        self._done += 1

    def output(self) -> Output:
        tallies, flags = (np.moveaxis(each, 0, -3)[..., 0, :].copy() for each in (self._tallies, self._flags))
        return Output(
            dict(zip(self._loop.ports.tally_names, tallies, strict=True)), flags, self._records[None, :, 0, 0]
        )


class PausingLoop(Loop):
    """A loop that can stop after any step, so that Python can look at its records and change what it carries."""

    def rows(self, name: Any) -> slice:
        """Where a tally or part of the state is carried."""
        first = 0
        for rows in (self.ports.sums, self.ports.totals, self.ports.state):
            if name in rows.slices:
                return slice(first + rows.slices[name].start, first + rows.slices[name].stop)
            first += rows.size
        raise KeyError(name)

    def row(self, name: Any) -> int:
        return self.rows(name).start

    def empty_output(self, carried: np.ndarray, steps: int) -> Output:
        blocks = carried.shape[:2]
        records = np.zeros((*blocks, steps, self.ports.records.size, self.width), self.arithmetic.dtype)
        return Output({}, np.zeros((2, *blocks, steps), np.uint32), records)

    def advance(
        self,
        given: tuple[np.ndarray, np.ndarray, np.ndarray],
        carried: np.ndarray,
        steps: range,
        output: Output,
        taken: int = 0,
    ) -> None:
        """`given` are the table, the settings and the inputs. `taken` steps came before the first of these inputs."""
        self._call(*given, np.array([steps.start, steps.stop, taken]), carried, output.flags, output.records)


@contextmanager
def as_emitted() -> Iterator[None]:
    """LLVM's own scheduler would undo the interleaving of order.py, to save registers."""
    from llvmlite import binding

    _link_special_functions()
    binding.set_option("", "-enable-misched=false")
    try:
        yield
    finally:
        binding.set_option("", "-enable-misched=true")


def _link_special_functions() -> None:
    """Compiled code finds them by name, also when it comes from the cache."""
    from llvmlite import binding
    from numba.extending import get_cython_function_address

    binding.add_symbol("gammainc", get_cython_function_address("scipy.special.cython_special", "gammainc"))
