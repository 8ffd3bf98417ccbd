"""Fit a chain of steps to its data, in every lane at once. chain.py describes the problem.

The method is Gauss-Newton. Its matrix costs as much as a dozen gradients, so it is kept for some iterations, and
corrected by each step's change in the gradient (BFGS). A chain that is fitted again as it grows also keeps the part of
the matrix that its early steps give. The gradient is always exact, so neither changes the answer. What a lane does
never depends on another, and one that has converged no longer changes.
"""

from typing import Any

import numba

from crabmse.lanes.vectors import below, call, choose, get, in_any_lane, larger, put, root, spread

TOLERANCE = 1e-5  # on twice the fall in cost that a full step promises: about 0.003 standard errors, squared
STUCK_TOLERANCE = 1e-2  # where a kink lets no step lower the cost
LONGEST_STEP = 2.0
SHORTEST_SHARE = 1e-6

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
compiled: Any = numba.njit(**OPTIONS)


@compiled
def _cost(start: Any, step: Any, places: Any, data: Any, steps: int, point: Any, work: Any) -> Any:
    """Run the chain, and leave every step's values and slopes in `work`."""
    call(start.address, start.table, point, point, data[0], work.first)
    cost = get(work.first, start.states + start.fitted)
    for t in range(steps):
        for slot in range(places.shape[1]):
            put(work.slots, slot, get(point, places[t, slot]))
        call(step.address, step.table, work.out[t - 1] if t else work.first, work.slots, data[t], work.out[t])
        cost += get(work.out, (t, step.states + step.fitted))
    return cost


@compiled
def _slope(link: Any, out: Any, entry: int) -> Any:
    row = link.rows[entry]
    return get(out, row) if row >= 0 else spread(link.constants[entry])


@compiled
def _pull_back(link: Any, out: Any, work: Any) -> None:
    """From the cost's slope in the following states to its slope in the link's inputs."""
    rows = len(link.starts) - 1
    first_output = link.inputs + rows - link.states - link.fitted
    for state in range(link.states):
        put(work.pulls, first_output + state, get(work.on_states, state))
    for row in range(link.states, link.states + link.fitted):
        put(work.pulls, first_output + row, get(out, row))
    for variable in range(first_output):
        put(work.pulls, variable, 0.0)
    for row in range(rows - 1, -1, -1):
        pull = get(work.pulls, link.inputs + row)
        for entry in range(link.starts[row], link.starts[row + 1]):
            source = link.sources[entry]
            put(work.pulls, source, get(work.pulls, source) + _slope(link, out, entry) * pull)


@compiled
def _gradient(start: Any, step: Any, places: Any, steps: int, work: Any, gradient: Any) -> None:
    for place in range(len(gradient)):
        put(gradient, place, 0.0)
    for state in range(step.states):
        put(work.on_states, state, 0.0)
    for t in range(steps - 1, -1, -1):
        _pull_back(step, work.out[t], work)
        for state in range(step.states):
            put(work.on_states, state, get(work.pulls, state))
        for slot in range(places.shape[1]):
            put(gradient, places[t, slot], get(gradient, places[t, slot]) + get(work.pulls, step.states + slot))
    _pull_back(start, work.first, work)
    for place in range(start.inputs):
        put(gradient, place, get(gradient, place) + get(work.pulls, place))


@compiled
def _push_forward(link: Any, out: Any, places: Any, four: int, work: Any) -> None:
    """The slopes of the link's states and fitted values in four parameters, from those of the states before it."""
    pushes, before = work.pushes, link.inputs - len(places)
    for column in range(4):
        for state in range(before):
            put(pushes, (state, column), get(work.of_states, (four, state, column)))
        for slot in range(len(places)):
            put(pushes, (before + slot, column), 1.0 if places[slot] == 4 * four + column else 0.0)
    rows = len(link.starts) - 1
    for row in range(rows):
        a = b = c = d = spread(0.0)
        for entry in range(link.starts[row], link.starts[row + 1]):
            slope, source = _slope(link, out, entry), link.sources[entry]
            a += slope * get(pushes, (source, 0))
            b += slope * get(pushes, (source, 1))
            c += slope * get(pushes, (source, 2))
            d += slope * get(pushes, (source, 3))
        output = row - (rows - link.states - link.fitted)
        if output < 0:
            into, at = pushes, link.inputs + row
        elif output < link.states:
            into, at = work.of_states[four], output
        else:
            into, at = work.of_fitted[four], output - link.states
        put(into, (at, 0), a)
        put(into, (at, 1), b)
        put(into, (at, 2), c)
        put(into, (at, 3), d)


@compiled
def _add_products(one: int, other: int, fitted: int, work: Any) -> None:
    """Add to the matrix the sums of products of two fours of columns, two of the first at a time."""
    left, right = work.of_fitted[one], work.of_fitted[other]
    for pair in range(0, 4, 2):
        upper, lower, at = work.matrix[4 * one + pair], work.matrix[4 * one + pair + 1], 4 * other
        a, b, c, d = get(upper, at), get(upper, at + 1), get(upper, at + 2), get(upper, at + 3)
        e, f, g, h = get(lower, at), get(lower, at + 1), get(lower, at + 2), get(lower, at + 3)
        for row in range(fitted):
            x, y = get(left, (row, pair)), get(left, (row, pair + 1))
            p, q, r, s = get(right, (row, 0)), get(right, (row, 1)), get(right, (row, 2)), get(right, (row, 3))
            a, b, c, d = a + x * p, b + x * q, c + x * r, d + x * s
            e, f, g, h = e + y * p, f + y * q, g + y * r, h + y * s
        for column, value in enumerate((a, b, c, d)):
            put(upper, at + column, value)
        for column, value in enumerate((e, f, g, h)):
            put(lower, at + column, value)


@compiled
def _copy(matrix: Any, of_states: Any, into_matrix: Any, into_states: Any, size: int) -> None:
    for row in range((size + 3) // 4 * 4):
        for column in range(row // 4 * 4 + 4):
            put(into_matrix, (row, column), get(matrix, (row, column)))
        for state in range(of_states.shape[1]):
            put(into_states, (row // 4, state, row % 4), get(of_states, (row // 4, state, row % 4)))


@compiled
def _add_steps(start: Any, step: Any, places: Any, first: int, end: int, reach: int, work: Any) -> None:
    """Add some steps' part of J'J to the matrix; step -1 is the start. A step's own parameters count for `reach`."""
    shared, own = (start.inputs + 3) // 4, places[0, -1] + 1 - start.inputs
    for t in range(first, end):
        link, out, slots = (start, work.first, work.shared) if t < 0 else (step, work.out[t], places[t])
        oldest, fours = (start.inputs + own * (t - reach)) // 4, (start.inputs + own * (t + 1) + 3) // 4
        for one in range(fours):
            if one < shared or one >= oldest:
                _push_forward(link, out, slots, one, work)
                for other in range(one + 1):
                    if other < shared or other >= oldest:
                        _add_products(one, other, link.fitted, work)


@compiled
def _build_matrix(start: Any, step: Any, places: Any, effort: Any, settled: Any, use_settled: bool, work: Any) -> None:
    size = places[effort.steps - 1, -1] + 1
    if not use_settled:
        for row in range((size + 3) // 4 * 4):
            for column in range(row // 4 * 4 + 4):
                put(work.matrix, (row, column), 0.0)
            for state in range(step.states):
                put(work.of_states, (row // 4, state, row % 4), 0.0)
        _add_steps(start, step, places, -1, effort.steps, effort.reach, work)
        return
    first, recent = settled.next_step[0], max(effort.steps - effort.recent, settled.next_step[0])
    _copy(settled.matrix, settled.of_states, work.matrix, work.of_states, size)
    _add_steps(start, step, places, first, recent, effort.reach, work)
    _copy(work.matrix, work.of_states, settled.matrix, settled.of_states, size)
    settled.next_step[0] = recent
    _add_steps(start, step, places, recent, effort.steps, effort.reach, work)


@compiled
def _factorise(matrix: Any, size: int) -> None:
    """Cholesky's factor in place, with the inverse of its diagonal."""
    for row in range(size):
        for column in range(row + 1):
            rest = get(matrix, (row, column))
            for earlier in range(column):
                rest -= get(matrix, (row, earlier)) * get(matrix, (column, earlier))
            value = rest * get(matrix, (column, column)) if column < row else 1.0 / root(larger(rest, 1e-8))
            put(matrix, (row, column), value)


@compiled
def _dot(a: Any, b: Any, size: int) -> Any:
    total = spread(0.0)
    for place in range(size):
        total += get(a, place) * get(b, place)
    return total


@compiled
def _add_times(into: Any, factor: Any, other: Any, size: int) -> None:
    for place in range(size):
        put(into, place, get(into, place) + factor * get(other, place))


@compiled
def _direction(size: int, pairs: int, work: Any) -> None:
    """The gradient times the inverse of the matrix, as corrected by the last steps (Nocedal's two loops)."""
    matrix, way = work.matrix, work.direction
    for place in range(size):
        put(way, place, get(work.gradient, place))
    for pair in range(pairs - 1, -1, -1):
        put(work.shares, pair, get(work.inverse_curvatures, pair) * _dot(work.moves[pair], way, size))
        _add_times(way, 0.0 - get(work.shares, pair), work.changes[pair], size)
    for row in range(size):
        put(way, row, (get(way, row) - _dot(matrix[row], way, row)) * get(matrix, (row, row)))
    for row in range(size - 1, -1, -1):
        put(way, row, get(way, row) * get(matrix, (row, row)))
        _add_times(way, 0.0 - get(way, row), matrix[row], row)
    for pair in range(pairs):
        back = get(work.inverse_curvatures, pair) * _dot(work.changes[pair], way, size)
        _add_times(way, get(work.shares, pair) - back, work.moves[pair], size)


@compiled
def _remember(pair: int, accepted: Any, point: Any, size: int, work: Any) -> None:
    """Move to the trial where it is accepted, and keep what that step says of the curvature."""
    for place in range(size):
        moved, slope = get(work.trial, place), get(work.trial_gradient, place)
        put(work.moves, (pair, place), choose(accepted, moved - get(point, place), 0.0))
        put(work.changes, (pair, place), choose(accepted, slope - get(work.gradient, place), 0.0))
        put(point, place, choose(accepted, moved, get(point, place)))
        put(work.gradient, place, choose(accepted, slope, get(work.gradient, place)))
    curvature = _dot(work.moves[pair], work.changes[pair], size)
    put(work.inverse_curvatures, pair, choose(below(1e-14, curvature), 1.0 / curvature, 0.0))


def minimise(start: Any, step: Any, places: Any, data: Any, point: Any, effort: Any, settled: Any, work: Any) -> int:
    """Improve `point` in place, and return the number of iterations. `work.result` gets the cost and convergence.

    With `effort.most` at 0 it stops at the first gradient and factor, and below 0 at the cost.
    """
    steps = effort.steps
    size = places[steps - 1, -1] + 1
    cost = _cost(start, step, places, data, steps, point, work)
    put(work.result, 0, cost)
    if effort.most < 0:
        return 0
    _gradient(start, step, places, steps, work, work.gradient)
    moving, converged, share = below(cost, 1e300), spread(0.0), spread(1.0)
    is_stale, iteration = False, 0
    for iteration in range(effort.most + 1):
        pairs = iteration % effort.keep
        if pairs == 0:
            if is_stale:
                _cost(start, step, places, data, steps, point, work)
                is_stale = False
            # Only the first matrix touches what is settled: whether there is a second depends on the other lanes.
            _build_matrix(start, step, places, effort, settled, iteration == 0 and effort.recent > 0, work)
            _factorise(work.matrix, size)
        _direction(size, pairs, work)
        promised, stuck = _dot(work.gradient, work.direction, size), below(share, SHORTEST_SHARE)
        arrived = below(promised, choose(stuck, STUCK_TOLERANCE, TOLERANCE))
        converged = choose(moving, arrived, converged)
        moving *= (1.0 - arrived) * (1.0 - stuck)
        if iteration == effort.most or not in_any_lane(moving):
            break
        longest = spread(LONGEST_STEP)
        for place in range(size):
            longest = larger(larger(get(work.direction, place), 0.0 - get(work.direction, place)), longest)
        length = share * LONGEST_STEP / longest
        for place in range(size):
            put(work.trial, place, get(point, place) - choose(moving, length * get(work.direction, place), 0.0))
        tried = _cost(start, step, places, data, steps, work.trial, work)
        _gradient(start, step, places, steps, work, work.trial_gradient)
        accepted = moving * below(tried, cost - 1e-4 * length * promised)
        _remember(pairs, accepted, point, size, work)
        cost = choose(accepted, tried, cost)
        share = choose(accepted, choose(below(share, 0.25), 4.0 * share, 1.0), 0.3 * share)
        is_stale = in_any_lane(moving - accepted)
    if is_stale:
        _cost(start, step, places, data, steps, point, work)
    put(work.result, 0, cost)
    put(work.result, 1, converged)
    return iteration
