"""The derivatives of a sketch's outputs by its inputs, as a sparse triangular system that is cheap to go through."""

import math
from collections import ChainMap, Counter
from collections.abc import Mapping, Sequence

from crabmse.lanes.graph import Node, Scalar
from crabmse.lanes.sketch import OUTSIDE, Sketch, in_order

Row = dict[int, Scalar]
"""The change in one value, as so much of the change in each of some variables."""
_ITSELF = -1
_NUDGE = 1e-5  # relative, for the one function whose derivative has no closed form


class Derivatives:
    """Variables are numbered: the inputs, then some values on the way, then the outputs. Each after the inputs has a
    row of earlier ones. A value that many others use becomes a variable, which keeps the rows short."""

    def __init__(self, sketch: Sketch, inputs: Sequence[Node], outputs: Sequence[Scalar]) -> None:
        self._sketch, self.inputs = sketch, len(inputs)
        self.rows: list[Row] = []
        self._known: dict[Node, Row] = {node: {place: 1.0} for place, node in enumerate(inputs)}
        order = in_order(outputs, self._known.__contains__)
        uses = Counter(each for node in order for each in set(node.inputs)) + Counter(outputs)
        for node in order:
            if node.operation == OUTSIDE:
                row = self._of_solution(node)
            else:
                self._shorten_inputs(node)
                row = self._row(node, self._known)
            is_plain = len(row) <= 1 and not any(isinstance(each, Node) for each in row.values())
            is_shared = uses[node] > 2 or (uses[node] == 2 and len(row) > 2)
            self._known[node] = self._variable(row) if is_shared and not is_plain else row
        self.rows += [self._known.get(each, {}) for each in outputs]  # type: ignore[arg-type]

    def _variable(self, row: Row) -> Row:
        self.rows.append(row)
        return {self.inputs + len(self.rows) - 1: 1.0}

    def _shorten_inputs(self, node: Node) -> None:
        """Scaling a long row would cost an operation, and a place in memory, for each of its entries."""
        for each, slope in self._slopes(node, self._known):
            if isinstance(slope, Node) and len(self._known[each]) > 3:
                self._known[each] = self._variable(self._known[each])

    def _row(self, node: Node, known: Mapping[Node, Row]) -> Row:
        graph, row = self._sketch, Row()
        if node.operation == "select":  # the branch that is not taken may have no finite slope
            test, yes, no = node.inputs[0], known.get(node.inputs[1], {}), known.get(node.inputs[2], {})
            return {place: graph.where(test, yes.get(place, 0.0), no.get(place, 0.0)) for place in {**yes, **no}}
        for each, slope in self._slopes(node, known):
            for place, share in known[each].items():
                row[place] = self._sum(row.get(place, 0.0), self._product(slope, share))
        return {place: share for place, share in row.items() if share != 0.0}

    def _sum(self, a: Scalar, b: Scalar) -> Scalar:
        return a + b if isinstance(a, float) and isinstance(b, float) else self._sketch.add(a, b)

    def _product(self, a: Scalar, b: Scalar) -> Scalar:
        return a * b if isinstance(a, float) and isinstance(b, float) else self._sketch.multiply(a, b)

    def _slopes(self, node: Node, known: Mapping[Node, Row]) -> list[tuple[Node, Scalar]]:
        """The node's slope in each input that depends on a variable."""
        if node.operation in ("<", "<=", "and", "or", "not", "select"):
            return []
        moving = [place for place, each in enumerate(node.inputs) if isinstance(each, Node) and known.get(each)]
        return [(node.inputs[place], self._slope(node, place)) for place in moving]

    def _slope(self, node: Node, place: int) -> Scalar:
        graph, (a, b, *_) = self._sketch, (*node.inputs, None)
        match node.operation, place:
            case ("+", _) | ("fma", 2):
                return 1.0
            case "-", _:
                return -1.0
            case "*" | "fma", _:
                return b if place == 0 else a
            case "/", _:
                inverse = 1 / b if isinstance(b, float) else graph.divide(1.0, b)
                return inverse if place == 0 else graph.negative(graph.multiply(node, inverse))
            case "fabs", _:
                return graph.where(graph.less(a, 0.0), -1.0, 1.0)
            case "sqrt", _:
                return graph.divide(0.5, node)
            case "exp", _:
                return node
            case "expm1", _:
                return graph.add(node, 1.0)
            case "log", _:
                return graph.divide(1.0, a)
            case "power", 0:
                return graph.divide(graph.multiply(b, node), graph.maximum(a, 1e-300))
            case "power", 1:
                return graph.multiply(node, math.log(max(a, 1e-300)) if isinstance(a, float) else graph.log(a))
            case "ndtr", _:
                return graph.multiply(graph.exp(graph.multiply(-0.5, graph.multiply(a, a))), (2 * math.pi) ** -0.5)
        assert node.operation == "gammainc"
        nudged = [graph.multiply(node.inputs[place], 1 + each) for each in (_NUDGE, -_NUDGE)]
        above, below = (graph.gammainc(a, each) if place else graph.gammainc(each, b) for each in nudged)
        return graph.divide(graph.subtract(above, below), graph.subtract(*nudged))

    def _of_solution(self, node: Node) -> Row:
        """A solution moves so that its equation still holds."""
        if node not in self._sketch.equations:
            return {}
        residual = self._sketch.equations[node]
        known: ChainMap[Node, Row] = ChainMap({node: {_ITSELF: 1.0}}, self._known)
        for each in in_order([residual], known.__contains__):
            known[each] = self._row(each, known)
        others = dict(known[residual])
        factor = self._sketch.divide(-1.0, others.pop(_ITSELF))
        return self._variable(dict.fromkeys(self._variable(others), factor)) if others else {}
