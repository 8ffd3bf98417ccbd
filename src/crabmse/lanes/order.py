"""The order in which a graph's operations are written out.

Finishing one value at a time keeps few vectors in registers, but leaves the processor waiting on each chain of
operations. So that order is the starting point, and a later operation moves up only to fill a wait.
"""

from collections.abc import Iterable

from crabmse.lanes.graph import Node

LOOK_AHEAD = 48
LATENCY = {"/": 8, "sqrt": 10, "fma": 2, "*": 2, "+": 2}  # in operations; any other takes one
LOADS = ("read", "shared")  # these wait for nothing, and are written just before their first use


def depth_first(wanted: Iterable[object]) -> list[Node]:
    """What `wanted` needs and is not written yet, each after its inputs. What nothing needs is left out."""
    order: dict[Node, None] = {}

    def lacking(value: object) -> bool:
        return isinstance(value, Node) and value.emitted is None and value.operation not in LOADS and value not in order

    for root in wanted:
        waiting = [root] if isinstance(root, Node) and lacking(root) else []
        while waiting:
            if missing := [each for each in waiting[-1].inputs if lacking(each)]:
                waiting.append(missing[-1])
            else:
                order[waiting.pop()] = None
    return list(order)


def interleaved(nodes: list[Node]) -> list[Node]:
    ready_at: dict[Node, float] = dict.fromkeys(nodes, float("inf"))
    needs = {node: [each for each in node.inputs if isinstance(each, Node)] for node in nodes}
    waiting = list(nodes)
    order: list[Node] = []

    def soonest() -> Node:
        """The first that need not wait, or else the first of those that wait least."""
        best, least = waiting[0], float("inf")
        for node in waiting[:LOOK_AHEAD]:
            ready = max([ready_at.get(each, 0) for each in needs[node]], default=0)
            if ready <= len(order):
                return node
            if ready < least:
                best, least = node, ready
        return best

    while waiting:
        node = soonest()
        ready_at[node] = len(order) + LATENCY.get(node.operation, 1)
        waiting.remove(node)
        order.append(node)
    return order
