"""Random streams keyed on (seed, replicate, process), drawn for a block of replicates at once.

A stream is numpy's SFC64 started from the SHA-256 of its key, and gives numpy's uniforms to the bit. It is
stepped here because numpy can step only one stream at a time, which costs more than the step that uses it.
"""

import hashlib

import numpy as np

from crabmse.lanes.cache import helper


def first_state(seed: int | str, replicate: int, process: str) -> bytes:
    return hashlib.sha256(f"{seed} {replicate} {process}".encode()).digest()


@helper("void(u8[:, :, ::1], f8[:, :, :, ::1])")
def _uniforms(states: np.ndarray, out: np.ndarray) -> None:
    """`states` is block by word by lane. Successive draws go to the parts of `out` in turn."""
    parts, blocks, count, lanes = out.shape
    for block in range(blocks):
        a, b, c, counter = states[block, 0], states[block, 1], states[block, 2], states[block, 3]
        for index in range(count):
            for part in range(parts):
                row = out[part, block, index]
                for lane in range(lanes):
                    bits = a[lane] + b[lane] + counter[lane]
                    counter[lane] += np.uint64(1)
                    a[lane] = b[lane] ^ b[lane] >> np.uint64(11)
                    b[lane] = c[lane] + (c[lane] << np.uint64(3))
                    c[lane] = (c[lane] << np.uint64(24) | c[lane] >> np.uint64(40)) + bits
                    row[lane] = np.int64(bits >> np.uint64(11)) * 2.0**-53


@helper("void(f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1])")
def _box_muller(logs: np.ndarray, tangents: np.ndarray, out: np.ndarray) -> None:
    """Sine and cosine come from the tangent of half the angle, which numpy computes in vectors."""
    for block in range(logs.shape[0]):
        for pair in range(logs.shape[1]):
            for lane in range(logs.shape[2]):
                tangent = tangents[block, pair, lane]
                scale = np.sqrt(-2 * logs[block, pair, lane]) / (1 + tangent * tangent)
                out[block, 2 * pair, lane] = scale * (1 - tangent * tangent)
                out[block, 2 * pair + 1, lane] = scale * 2 * tangent


class Streams:
    """Every array is block by draw by replicate. Draws are kept until the replicates change."""

    def __init__(self, seed: int | str, across: int, blocks: int) -> None:
        self.seed, self.across, self.blocks = seed, across, blocks
        self.replicates = range(0)
        self._drawn: dict[tuple[str, int], range] = {}
        self._memory: dict[object, np.ndarray] = {}

    def _reused(self, key: object, *shape: int) -> np.ndarray:
        """Fresh pages cost as much as the draws that fill them."""
        if (key, shape) not in self._memory:
            self._memory[key, shape] = np.empty(shape)
        return self._memory[key, shape]

    def _is_new(self, process: str, count: int) -> bool:
        held, self._drawn[process, count] = self._drawn.get((process, count)), self.replicates
        return held != self.replicates

    def _states(self, process: str) -> np.ndarray:
        # Spare lanes in the last block take the next replicates. They are simulated and dropped.
        first = self.replicates.start
        keys = b"".join(first_state(self.seed, first + lane, process) for lane in range(self.blocks * self.across))
        return np.frombuffer(keys, "<u8").reshape(self.blocks, self.across, 4).transpose(0, 2, 1).copy()

    def uniforms(self, process: str, count: int) -> np.ndarray:
        out = self._reused(process, 1, self.blocks, count, self.across)
        if self._is_new(process, count):
            _uniforms(self._states(process), out)
        return out[0]

    def normals(self, process: str, count: int) -> np.ndarray:
        """At least `count`: they come in pairs."""
        pairs = -(-count // 2)
        out = self._reused(process, self.blocks, 2 * pairs, self.across)
        if self._is_new(process, count):
            radial, angular = both = self._reused(None, 2, self.blocks, pairs, self.across)
            _uniforms(self._states(process), both)
            np.log(np.subtract(1, radial, out=radial), out=radial)
            np.tan(np.multiply(angular, np.pi, out=angular), out=angular)
            _box_muller(radial, angular, out)
        return out
