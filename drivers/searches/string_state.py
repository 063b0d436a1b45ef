"""The array's strings while they are annealed: what they cost, and where they cross.

Nodes are the positions, and then the substations. A string's first link, from its substation, is its feeder. A feeder
may bend once, to pass other turbines and their strings.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, Ints
from windsift.physics.compiled import inlined, inner_kernel
from windsift.physics.economics.network import CableTypes
from windsift.physics.economics.ways import Ways

# The columns of `StringState.totals`.
PRICE = 0  # millions
BURDEN = 1  # what the string takes off the objective, by its price and its losses
OVERLOAD = 2  # turbines too many
# The columns of `StringState.heads`.
COUNT = 0
ROOT = 1  # the substation's node
CORNERS = 2  # of its line

_TOUCHING = 1e-4  # m: cables that come nearer to each other count as crossing


class StringProblem(NamedTuple):
    """What the strings are laid on.

    Attributes:
        ways, types: Between the nodes, and the cables to choose from.
        megawatts: The rating of each position's turbine.
        nearby: (positions, any): those nearest to each.
        longest: The most turbines that a string may hold while it is overloaded.
        per_million, per_megawatt: What the objective loses by a million spent, and by a MW lost at full load.
    """

    ways: Ways
    types: CableTypes
    megawatts: Floats
    nearby: Ints
    longest: int
    per_million: float
    per_megawatt: float


class StringState(NamedTuple):
    """Each array has a row for each string, some of them empty, and two more at the end for the strings of a move.

    Attributes:
        members: The positions, from the substation outwards.
        heads, totals: Whole numbers and sums, in the columns that are named above.
        bends: x and y of the feeder's bend, or NaN.
        lines, boxes: x and y of the string's corners from the substation on, and their least and greatest.
        crossings: How often it crosses each other string, or itself and the area's edge.
        string_of, place_of: For each position, its string or -1, and its index there.
    """

    members: Ints
    heads: Ints
    totals: Floats
    bends: Floats
    lines: Floats
    boxes: Floats
    crossings: Ints
    string_of: Ints
    place_of: Ints


@inlined
def add_up(problem: StringProblem, state: StringState, row: int) -> None:
    """Fill in a string's totals. A link that no cable carries is priced as the last type, and counts as overload."""
    types = problem.types
    nodes = problem.ways.nodes
    count = state.heads[row, COUNT]
    load = 0.0
    price = 0.0
    loss = 0.0
    overload = 0.0
    for place in range(count - 1, -1, -1):
        position = state.members[row, place]
        towards = state.members[row, place - 1] if place else state.heads[row, ROOT]
        metres = problem.ways.lengths[position, towards]
        if place == 0 and not np.isnan(state.bends[row, 0]):
            x, y = state.bends[row, 0], state.bends[row, 1]
            metres = _distance(nodes[position, 0] - x, nodes[position, 1] - y)
            metres += _distance(nodes[towards, 0] - x, nodes[towards, 1] - y)
        load += problem.megawatts[position]
        kind = 0
        while kind < len(types.capacities) - 1 and types.capacities[kind] < load:
            kind += 1
        overload += types.capacities[kind] < load or 0 < types.most_turbines < count - place
        price += metres * types.prices[kind]
        loss += metres * types.losses[kind] * load * load
    state.totals[row, PRICE] = price
    state.totals[row, BURDEN] = problem.per_million * price + problem.per_megawatt * loss
    state.totals[row, OVERLOAD] = overload


@inner_kernel
def trace(ways: Ways, state: StringState, row: int) -> None:
    """Fill in a string's line and its box."""
    line = state.lines[row]
    previous = state.heads[row, ROOT]
    corners = _with_corner(line, 0, ways.nodes, previous)
    for place in range(state.heads[row, COUNT]):
        position = state.members[row, place]
        way = ways.numbers[previous, position]
        if place == 0 and not np.isnan(state.bends[row, 0]):
            corners = _with_corner(line, corners, state.bends, row)
        elif way >= 0:
            first = ways.first_bend[way]
            end = ways.first_bend[way + 1]
            for bend in range(first, end):
                corners = _with_corner(
                    line, corners, ways.bends, bend if previous < position else first + end - 1 - bend
                )
        corners = _with_corner(line, corners, ways.nodes, position)
        previous = position
    state.heads[row, CORNERS] = corners
    for axis in range(2):
        least = greatest = line[0, axis]
        for corner in range(1, corners):
            least = line[corner, axis] if line[corner, axis] < least else least
            greatest = line[corner, axis] if line[corner, axis] > greatest else greatest
        state.boxes[row, axis] = least - _TOUCHING
        state.boxes[row, 2 + axis] = greatest + _TOUCHING


@inner_kernel
def crossings_between(state: StringState, edges: Floats, row: int, other: int) -> int:
    """Of two traced strings. Those of one string with itself include its feeder's with the area's `edges`."""
    box = state.boxes[other]
    line = state.lines[row]
    others = state.lines[other]
    found = 0
    for run in range(state.heads[row, CORNERS] - 1):
        x0, y0, x1, y1 = line[run, 0], line[run, 1], line[run + 1, 0], line[run + 1, 1]
        if _beside(x0, x1, box[0], box[2]) or _beside(y0, y1, box[1], box[3]):
            continue
        for second in range(run + 1 if row == other else 0, state.heads[other, CORNERS] - 1):
            x2, y2, x3, y3 = others[second, 0], others[second, 1], others[second + 1, 0], others[second + 1, 1]
            if row == other and second == run + 1:
                found += _overlap(x1, y1, x0, y0, x3, y3)
            elif run == second == 0 and state.heads[row, ROOT] == state.heads[other, ROOT]:
                found += _overlap(x0, y0, x1, y1, x3, y3)
            else:
                found += _meet(x0, y0, x1, y1, x2, y2, x3, y3)
        if row == other and run < 2 and not np.isnan(state.bends[row, 0]):
            for edge in range(len(edges)):
                found += _meet(x0, y0, x1, y1, edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3])
    return found


@inlined
def _with_corner(line: Floats, corners: int, points: Floats, point: int) -> int:
    """Add a point to a line and return its number of corners. A turbine on its substation adds none."""
    x, y = points[point, 0], points[point, 1]
    if corners and _distance(x - line[corners - 1, 0], y - line[corners - 1, 1]) < _TOUCHING:
        return corners
    line[corners, 0] = x
    line[corners, 1] = y
    return corners + 1


@inlined
def _distance(dx: float, dy: float) -> float:
    return np.sqrt(dx * dx + dy * dy)


@inlined
def _beside(first: float, second: float, least: float, greatest: float) -> bool:
    """Whether two coordinates lie on the same side of a range."""
    return (first < least and second < least) or (first > greatest and second > greatest)


@inlined
def _clear_of(x0: float, y0: float, x1: float, y1: float, x2: float, y2: float, x3: float, y3: float) -> bool:
    """Whether the second run lies wholly to one side of the first, or before or behind it."""
    dx, dy = x1 - x0, y1 - y0
    margin = _TOUCHING * (abs(dx) + abs(dy))
    if _beside(dx * (y2 - y0) - dy * (x2 - x0), dx * (y3 - y0) - dy * (x3 - x0), -margin, margin):
        return True
    return _beside(
        dx * (x2 - x0) + dy * (y2 - y0), dx * (x3 - x0) + dy * (y3 - y0), -margin, dx * dx + dy * dy + margin
    )


@inlined
def _meet(x0: float, y0: float, x1: float, y1: float, x2: float, y2: float, x3: float, y3: float) -> bool:
    return not (_clear_of(x0, y0, x1, y1, x2, y2, x3, y3) or _clear_of(x2, y2, x3, y3, x0, y0, x1, y1))


@inlined
def _overlap(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether two runs from the point x, y leave it in the same direction."""
    dx0, dy0, dx1, dy1 = x0 - x, y0 - y, x1 - x, y1 - y
    return dx0 * dx1 + dy0 * dy1 > 0 and abs(dx0 * dy1 - dy0 * dx1) < _TOUCHING * (abs(dx0) + abs(dy0))
