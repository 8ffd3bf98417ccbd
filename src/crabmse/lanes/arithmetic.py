"""The two kinds of number that lanes can hold. A block fills the same registers with either."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Arithmetic:
    name: str
    dtype: Any = field(repr=False)
    width: int  # lanes in a block: two AVX-512 vectors, so that one works while the other waits
    exp_terms: int  # of the series, which are then as exact as the type
    log_terms: int
    exp_reach: float  # the exponential of any more would overflow
    least: float = 0.0  # see `held`
    summed_steps: int = 0  # after so many, each sum is moved into a double

    @property
    def bytes(self) -> int:
        return np.dtype(self.dtype).itemsize

    @property
    def mantissa_bits(self) -> int:
        return int(np.finfo(self.dtype).nmant)

    @property
    def rounds(self) -> float:
        """Adding it rounds a number to a whole one, which lands in the low bits."""
        return 1.5 * 2.0**self.mantissa_bits

    def held(self, values: Any) -> Any:
        """As lanes can hold them. A guard against dividing by zero, such as 1e-100, must not become zero, nor its
        reciprocal infinite. So a size under `least` becomes that, and one over its reciprocal likewise."""
        if not self.least:
            return values
        sizes = np.abs(values)
        within = np.copysign(np.clip(sizes, self.least, 1 / self.least), values)
        return np.where((sizes > 0) & (sizes < np.inf), within, values).astype(self.dtype)

    def zeros(self, *shape: int) -> np.ndarray:
        """They start on a cache line."""
        size = int(np.prod(shape))
        memory = np.zeros(size + 64 // self.bytes, self.dtype)
        start = -memory.ctypes.data % 64 // self.bytes
        return memory[start : start + size].reshape(shape)


DOUBLE = Arithmetic("double", np.float64, 16, 10, 9, 700.0)
SINGLE = Arithmetic("single", np.float32, 32, 6, 5, 80.0, least=1e-24, summed_steps=64)
ARITHMETICS = {each.name: each for each in (DOUBLE, SINGLE)}
WIDTH = DOUBLE.width
aligned: Callable[..., np.ndarray] = DOUBLE.zeros


def arithmetic_of(value: object) -> Arithmetic:
    """That of some lanes. Anything else is in double."""
    return getattr(getattr(value, "graph", None), "arithmetic", DOUBLE)
