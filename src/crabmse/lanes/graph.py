"""The operations that lanes record, simplified as they are made."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly

from crabmse.lanes.arithmetic import DOUBLE, Arithmetic


class Node:
    """One vector: an operation on other nodes and on constants."""

    __slots__ = ("operation", "inputs", "emitted")

    def __init__(self, operation: str, inputs: tuple[Any, ...]) -> None:
        self.operation, self.inputs = operation, inputs
        self.emitted: Any = None


class Numbers:
    """A fixed array that is part of a node: the same wherever its values are."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = np.ascontiguousarray(values)
        self._digest = f"{values.dtype} {hashlib.sha256(self.values.data).hexdigest()}"

    def __repr__(self) -> str:
        return self._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return repr(other) == self._digest


Scalar = Node | float
_TESTS = ("<", "<=", "and", "or", "not")


@cache
def _exponential_series(terms: int) -> list[float]:
    """The coefficients of (exp(r) - 1) / r for |r| <= ln(2) / 2. Ten are good to 2e-15, and six to 2e-8.

    They are a longer Taylor series with its top Chebyshev terms folded in, in exact arithmetic.
    """
    series, reach = [Fraction(1, math.factorial(n + 1)) for n in range(14)], Fraction(347, 1000)
    while len(series) > terms:
        top = cheb2poly([0] * (len(series) - 1) + [1])
        chebyshev = [int(coefficient) / reach**power for power, coefficient in enumerate(top)]
        multiple = series[-1] / chebyshev[-1]
        series = [own - multiple * term for own, term in zip(series[:-1], chebyshev, strict=False)]
    return [float(each) for each in series]


def _is(value: Scalar, operation: str) -> bool:
    return isinstance(value, Node) and value.operation == operation


class Graph:
    """Builds nodes, with the simplifications that keep a year short. Methods carry numpy's names."""

    def __init__(self, arithmetic: Arithmetic = DOUBLE) -> None:
        self.arithmetic = arithmetic
        self.nodes: dict[tuple[Any, ...], Node] = {}
        self.emitter: Any = None  # what is writing this graph out, if anything
        self.loops = False  # whether long arrays stay whole, for loops, and are not unrolled
        self._exponents: dict[Scalar, Scalar] = {}

    def node(self, operation: str, *inputs: Any) -> Node:
        return self.nodes.setdefault((operation, *inputs), Node(operation, inputs))

    def number(self, a: Scalar) -> Scalar:
        return self.node("select", a, 1.0, 0.0) if isinstance(a, Node) and a.operation in _TESTS else a

    def test(self, a: Scalar) -> Scalar:
        if not isinstance(a, Node) or a.operation in _TESTS:
            return a
        if a.operation == "select" and a.inputs[1:] == (1.0, 0.0):
            return a.inputs[0]
        return self.node("<", 0.0, self.absolute(a))

    def add(self, a: Scalar, b: Scalar) -> Scalar:
        a, b = self.number(a), self.number(b)
        if a == 0.0 or b == 0.0:
            return b if a == 0.0 else a
        for product, other in ((b, a), (a, b)):
            if isinstance(product, Node) and product.operation == "*":
                return self.node("fma", *product.inputs, other)
        return self.node("+", a, b)

    def negative(self, a: Scalar) -> Scalar:
        if isinstance(a, Node) and a.operation == "*":
            return self.node("*", self.negative(a.inputs[0]), a.inputs[1])
        return self.node("-", self.number(a)) if isinstance(a, Node) else -a

    def subtract(self, a: Scalar, b: Scalar) -> Scalar:
        return self.add(a, self.negative(b))

    def multiply(self, a: Scalar, b: Scalar) -> Scalar:
        a, b = self.number(a), self.number(b)
        if a == 0.0 or b == 0.0:
            return 0.0
        return b if a == 1.0 else a if b == 1.0 else self.node("*", a, b)

    def divide(self, a: Scalar, b: Scalar) -> Scalar:
        return a if a == 0.0 or b == 1.0 else self.node("/", self.number(a), self.number(b))

    def less(self, a: Scalar, b: Scalar) -> Scalar:
        return self.node("<", self.number(a), self.number(b))

    def less_equal(self, a: Scalar, b: Scalar) -> Scalar:
        return self.node("<=", self.number(a), self.number(b))

    def greater(self, a: Scalar, b: Scalar) -> Scalar:
        return self.less(b, a)

    def greater_equal(self, a: Scalar, b: Scalar) -> Scalar:
        return self.less_equal(b, a)

    def bitwise_and(self, a: Scalar, b: Scalar) -> Scalar:
        return self.node("and", self.test(a), self.test(b))

    def bitwise_or(self, a: Scalar, b: Scalar) -> Scalar:
        return self.node("or", self.test(a), self.test(b))

    def invert(self, a: Scalar) -> Scalar:
        return self.node("not", self.test(a))

    def where(self, test: Scalar, a: Scalar, b: Scalar) -> Scalar:
        if not isinstance(test, Node) or a == b:
            return a if test else b
        if a in self._exponents and b in self._exponents:  # the same bits, for half the work
            return self.exp(self.where(test, self._exponents[a], self._exponents[b]))
        return self.node("select", self.test(test), self.number(a), self.number(b))

    def minimum(self, a: Scalar, b: Scalar) -> Scalar:
        return self.where(self.less(a, b), a, b)

    def maximum(self, a: Scalar, b: Scalar) -> Scalar:
        return self.where(self.less(b, a), a, b)

    def absolute(self, a: Scalar) -> Scalar:
        return self.node("fabs", self.number(a))

    def sqrt(self, a: Scalar) -> Scalar:
        return self.node("sqrt", self.number(a))

    def _polynomial(self, x: Scalar, coefficients: list[float]) -> Scalar:
        """The lowest power first."""
        total: Scalar = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            total = self.node("fma", total, x, coefficient)
        return total

    def _reduced(self, a: Scalar) -> tuple[Scalar, Scalar]:
        """2**k and exp(r) - 1, where a = k ln 2 + r. A call to libm would stop the vectors."""
        kind = self.arithmetic
        a = self.minimum(kind.exp_reach, self.maximum(-kind.exp_reach, a))
        biased = kind.rounds + (np.finfo(kind.dtype).maxexp - 1)
        shifted = self.node("fma", a, 1 / math.log(2), biased)
        k = self.node("+", shifted, -biased)
        r = self.node("fma", k, -math.log(2), a)
        return self.node("two_to", shifted), self.node("*", self._polynomial(r, _exponential_series(kind.exp_terms)), r)

    def exp(self, a: Scalar) -> Scalar:
        scale, rest = self._reduced(a)
        power = self.node("fma", scale, rest, scale)
        self._exponents[power] = a
        return power

    def expm1(self, a: Scalar) -> Scalar:
        scale, rest = self._reduced(a)
        return self.node("fma", scale, rest, self.node("+", scale, -1.0))

    def log(self, a: Scalar) -> Scalar:
        """With a = 2**k m and m near one, log m = 2 atanh((m - 1) / (m + 1))."""
        a = self.number(a)
        k, m = self.node("exponent", a), self.node("mantissa", a)
        s = self.node("/", self.node("+", m, -1.0), self.node("+", m, 1.0))
        series = self._polynomial(self.node("*", s, s), [2 / (2 * n + 1) for n in range(self.arithmetic.log_terms)])
        logarithm = self.node("fma", k, math.log(2), self.node("*", s, series))
        return self.where(self.less(0.0, a), logarithm, self.where(self.less_equal(0.0, a), -math.inf, math.nan))

    def power(self, a: Scalar, b: Scalar) -> Scalar:
        return self.exp(self.multiply(b, self.log(a)))

    def gammainc(self, shape: Scalar, x: Scalar) -> Scalar:
        return self.node("gammainc", self.number(shape), self.number(x))

    def ndtr(self, a: Scalar) -> Scalar:
        return self.multiply(0.5, self.node("erfc", self.multiply(a, -math.sqrt(0.5))))

    def dot(self, weights: Iterable[Any], values: Iterable[Any], *, factorise: bool) -> Scalar:
        """A sparse sum of products. With `factorise`, a factor that values share is applied to their sum."""
        terms = [(weight, value) for weight, value in zip(weights, values, strict=True) if weight != 0.0 != value]
        shared = Counter(value.inputs[1] for _, value in terms if factorise and _is(value, "*"))
        groups: dict[Scalar, list[tuple[Scalar, Scalar]]] = {}
        for weight, value in terms:
            factor = 1.0
            if _is(value, "*") and shared[value.inputs[1]] > 1:
                value, factor = value.inputs
            groups.setdefault(factor, []).append((weight, value))
        total: Scalar = 0.0
        for common, group in groups.items():
            if common == 1.0:
                total = reduce(self.add, (self.multiply(weight, value) for weight, value in group), total)
            else:
                inner = self.dot([weight for weight, _ in group], [value for _, value in group], factorise=True)
                total = self.add(total, self.multiply(inner, common))
        return total
