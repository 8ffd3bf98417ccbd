"""The vector compiler on its own: small steps whose answers numpy knows."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from crabmse.lanes import WIDTH
from crabmse.lanes.chain import Chain, Effort, Link, Term
from crabmse.lanes.control import repeat
from crabmse.lanes.graph import Graph
from crabmse.lanes.loop import Loop
from crabmse.lanes.packing import pack, unpack
from crabmse.lanes.ports import Ports, Rows, Shape, Written
from crabmse.lanes.sketch import Sketch
from crabmse.lanes.values import Lanes, items_of

STEPS = 7
NONE = Rows([])
X = np.random.default_rng(1).uniform(0.1, 9.0, (STEPS, WIDTH))


def run(step, records, constants=(0.5,), state=None, first=None, sums=(), edges=(0, STEPS)):
    """The step's output for the inputs X and one setting, which is each lane's number."""
    ports = Ports(Rows(["lane"]), Rows(["x"]), Rows(sums), NONE, Rows(state or {}), Rows(records))
    table = pack(constants).table
    loop = Loop(
        [os.environ["PYTEST_CURRENT_TEST"], Path(__file__).read_text()],
        ports,
        lambda frame: step(frame, unpack(constants, frame.table)),
        len(table),
    )
    settings = ports.settings.filled({"lane": np.arange(WIDTH)}, 1)
    starts = loop.starts(dict.fromkeys(sums, 0.0), first or {}, 1)
    return loop.run(table, settings, X[None, None].copy(), starts, np.array(edges))


def test_arithmetic_is_numpys():
    matrix = np.array([[0.0, 1.0, 0.3], [0.3, 0.7, 0.0]])

    def formulas(x, lane, matrix):
        vector = np.exp(-x * np.array([1.0, 0.2, 0.0]))
        return [
            np.sum(matrix @ vector) + lane,
            np.where((x > 4) & ~(lane >= 8), np.log(x), x**1.7),
            np.clip(np.expm1(x - 5), -0.5, 3.0) / np.sqrt(x),
            np.min(vector - 0.5),
        ]

    def step(frame, constants):
        return Written(
            {}, {}, dict(zip("abcd", formulas(frame.inputs["x"], frame.settings["lane"], *constants), strict=True)), []
        )

    expected = [[formulas(x, np.float64(lane), matrix) for lane, x in enumerate(row)] for row in X]
    np.testing.assert_allclose(run(step, list("abcd"), (matrix,)).records[0, 0], np.swapaxes(expected, 1, 2), 1e-13)


def test_state_sums_histories_and_flags_go_by_name():
    def step(frame, _):
        x, state = frame.inputs["x"], frame.state
        following = {"past": x, "doubled": 2 * state["doubled"]}
        records = {"three back": state["past"][0], "second": state["doubled"][1], "step": frame.step}
        return Written({"total": frame.tallies["total"] + x}, following, records, [x > 3, x > 6])

    shapes = {"doubled": Shape(2), "past": Shape(3, history=True)}
    first = {"past": np.array([[-3.0], [-2.0], [-1.0]]), "doubled": np.array([[0.0], [5.0]])}
    output = run(step, ["three back", "second", "step"], state=shapes, first=first, sums=["total"], edges=(2, 5, 7))
    back, second, number = np.moveaxis(output.records[0, 0], 1, 0)
    assert (back[:3, 0].tolist(), back[3:].tolist()) == ([-3, -2, -1], X[:-3].tolist())
    assert (second[:, 0].tolist(), number[:, 0].tolist()) == ([5 * 2**n for n in range(7)], [1, 2, 3, 4, 5, 6, 7])
    np.testing.assert_allclose(output.tallies["total"][:, 0, 0], [X[2:5].sum(axis=0), X[2:].sum(axis=0)])
    bits = np.hstack(output.flags[:, 0, 0, :, None] >> np.arange(WIDTH) & 1)
    assert np.array_equal(bits, np.hstack([X > 3, X > 6]))


@pytest.mark.parametrize("most", [3, 50])
def test_a_lane_that_is_done_waits_for_the_others_unchanged(most):
    def halved(x):
        return repeat(lambda state: ((state[0] / 2, state[1] + 1), state[0] > 0.5), (x, 0.0 * x), most)

    def step(frame, _):
        (value, times), moving = halved(frame.inputs["x"])
        return Written({}, {}, {"value": value, "times": times, "moving": 1.0 * moving}, [])

    alone = [[(*state, moving) for state, moving in map(halved, row)] for row in X]
    assert np.array_equal(run(step, ["value", "times", "moving"]).records[0, 0], np.swapaxes(alone, 1, 2))


def test_a_scalar_function_is_applied_to_each_lane():
    @numba.njit("UniTuple(f8, 2)(f8, f8)")
    def sort(a, b):
        return (a, b) if a < b else (b, a)

    def step(frame, _):
        low, high = frame.apply(sort, [frame.inputs["x"], frame.settings["lane"]])
        return Written({}, {}, {"low": low, "high": high}, [])

    lanes = np.arange(WIDTH)
    expected = np.stack([np.minimum(X, lanes), np.maximum(X, lanes)], axis=1)
    assert np.array_equal(run(step, ["low", "high"]).records[0, 0], expected)


def test_zeros_ones_and_repeats_cost_nothing():
    graph = Graph()
    x = Lanes(graph, graph.node("given"))
    product = np.array([[1.0, 0.0], [0.0, 0.0]]) @ (x * np.array([1.0, 1.0]))
    assert (product.items.tolist(), len(graph.nodes)) == ([x.items.item(), 0.0], 1)
    assert np.sqrt(x).items.item() is np.sqrt(x).items.item()
    with pytest.raises(TypeError, match=r"np\.where"):
        bool(x > 0)


@given(st.lists(st.sampled_from([0.0, 1.0, 0.25, 3.0, -2.0]), min_size=1, max_size=9), st.floats(-5, 5))
def test_packing_loses_nothing_and_single_numbers_are_never_structure(values, single):
    nest = {"array": np.array(values), "parts": (single, "word", None)}
    packed = pack(nest)
    again = unpack(nest, Lanes(Graph(), packed.table))
    assert (again["array"].items.tolist(), again["parts"][0].items, again["parts"][1:]) == (
        values,
        single,
        ("word", None),
    )
    assert packed.structure == pack(nest | {"parts": (0.123, "word", None)}).structure
    assert packed.structure != pack(nest | {"parts": (single, "other", None)}).structure


def chain_step(x, y, rate, shape, push):
    """Every kind of operation that has a derivative."""
    kept = np.exp(-rate) * x + np.sqrt(y) * special.ndtr(shape - 1) + np.exp(push)
    grown = np.where(x > 2, y**0.8, np.absolute(-y)) * special.gammainc(shape, x) + x / (1 + np.expm1(rate)) ** shape
    return kept, grown


def residuals(point, data):
    x, y, found = np.exp(point[2]), 1.0, [point[0] - 0.5]
    for push, seen in zip(point[3:], data, strict=True):
        found += [np.log(x) - seen[0], np.log(y) - seen[1], push / 2]
        x, y = chain_step(x, y, point[0], point[1], push)
    return np.array(found)


def test_a_chain_is_fitted_as_scipy_fits_it_and_its_slopes_are_those_of_differences():
    sketch = Sketch()
    x, y, rate, shape, push, first, one, other = given = [sketch.given(n) for n in range(8)]

    def nodes(*values):
        return [items_of(each).item() for each in values]

    def terms(*values):
        return [Term(*nodes(each, each, 0.5 * each * each)) for each in values]

    data_nodes = nodes(*given[6:])
    start = Link(sketch, ([], nodes(rate, shape, first), data_nodes), nodes(np.exp(first), 1.0), terms(rate - 0.5), "")
    fitted = terms(np.log(x) - one, np.log(y) - other, push / 2)
    inputs = (nodes(x, y), nodes(rate, shape, push), data_nodes)
    step = Link(sketch, inputs, nodes(*chain_step(x, y, rate, shape, push)), fitted, "")
    chain = Chain(start, step, np.array([[0, 1, 3 + t] for t in range(STEPS)]))
    data = np.random.default_rng(2).normal(1.3, 0.1, (STEPS, 2, WIDTH))
    guess = np.array([0.5, 1.5, 1.0, *[0.0] * STEPS])
    point = np.tile(guess[:, None], WIDTH)

    covariance = chain.covariance(point, data, STEPS)[3]
    slopes = optimize.approx_fprime(guess, residuals, 1e-7, data[..., 3])
    np.testing.assert_allclose(chain.work.gradient[:, 3], slopes.T @ residuals(guess, data[..., 3]), atol=1e-5)
    np.testing.assert_allclose(np.linalg.inv(covariance), slopes.T @ slopes, atol=1e-4)

    chain.minimise(point, data, Effort(STEPS, 100, 4, STEPS))
    assert chain.converged.all()
    for lane in (0, 9):
        best = optimize.least_squares(residuals, point[:, lane], args=(data[..., lane],), xtol=1e-12)
        assert chain.cost[lane] == pytest.approx(best.cost, abs=1e-4)

    others, again = data.copy(), np.tile(guess[:, None], WIDTH)
    others[..., :5], others[..., 5], others[..., 6:] = np.nan, data[..., 0], 3 * data[..., 6:]
    chain.minimise(again, others, Effort(STEPS, 100, 4, STEPS))
    assert np.array_equal(again[:, 5], point[:, 0])
    assert not chain.converged[:5].any()


def test_functions_that_different_processes_cached_are_not_taken_for_each_other(tmp_path):
    program = """
import sys
import numpy as np
from crabmse.lanes.function import Function
from crabmse.lanes.sketch import Sketch
for name in sys.argv[1:]:
    x = Sketch().given("x")
    print(Function([[x.items.item()], [], []], [getattr(np, name)(x).items.item()], "").address())
"""
    for names in (["exp"], ["log"], ["exp", "log", "exp"]):
        environment = os.environ | {"CRABMSE_CACHE": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", program, *names], env=environment, capture_output=True, check=True)
    first, other, again = done.stdout.split()
    assert first == again != other
