"""Effective turbulence as the searches need it, compiled, with its slopes.

The kernels count in damage: effective turbulence over what the class allows, to the power of the Wöhler exponent. It
adds up over directions, and a turbine keeps its class while it is at most 1 at every speed.

All wakes are equally wide, so a nearer one can hide a further one only from one side. What is left in view is one arc.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.compiled import inlined, inner_kernel, kernel
from windsift.physics.loads.conditions import DECAY, DEGREES, FADE, NEAR, REACH, VIEW_ANGLE
from windsift.physics.loads.large_farm import NOT_LARGE, STIRRING, THINNING

_CLOSEST = 1e-9  # diameters: so that two turbines on one point still have a distance
_NOBODY = -1


class Tables(NamedTuple):
    """The conditions of each type of turbine, with intensities as shares of what the class allows.

    Attributes:
        frequency: (types, 360, speeds): the share of each direction at each speed.
        ambient_squared: (types, 360, speeds).
        ambient_damage: (types, 360, speeds): the ambient intensity to the power of the exponent.
        mean: (types, 360, speeds): the mean intensity.
        unwaked: (types, speeds): the damage without any wake.
        allowed: (types, speeds): the class's intensity.
        root_ct: (types, types of source, speeds): the square root of the source's thrust coefficient.
        diameters: (types of source,), in m.
        exponent: The Wöhler exponent.
        north: The bearing of true north on the map, in degrees.
    """

    frequency: Floats
    ambient_squared: Floats
    ambient_damage: Floats
    mean: Floats
    unwaked: Floats
    allowed: Floats
    root_ct: Floats
    diameters: Floats
    exponent: float
    north: float


class Sources(NamedTuple):
    """Our turbines and then the neighbours', each (sources,): x and y in m, the index of its type, and existence.

    `cells` has only ours, as `large_farm.cells` gives them.
    """

    x: Floats
    y: Floats
    kind: Ints
    existence: Floats
    cells: Floats


class Surroundings(NamedTuple):
    """Work arrays for what one turbine sees. The first seven have an entry for each source within reach.

    Attributes:
        source: Its index in `Sources`.
        distance: In its own diameters.
        bearing: From the turbine to it, in degrees from true north.
        first, last: The bearings between which no nearer source hides its wake.
        first_hider, last_hider: The entry of the source that sets each of these, or -1.
        added_squared: (speeds,): for the wake in hand.
        damage: (speeds,): the sum so far.
        is_large: (1,): whether the turbine stands in a large farm.
        free_damage: (360, speeds): if so, in place of `Tables.ambient_damage`.
    """

    source: Ints
    distance: Floats
    bearing: Floats
    first: Floats
    last: Floats
    first_hider: Ints
    last_hider: Ints
    added_squared: Floats
    damage: Floats
    is_large: Bools
    free_damage: Floats

    @classmethod
    def empty(cls, sources: int, speeds: int) -> "Surroundings":
        return cls(
            source=np.zeros(sources, dtype=np.int64),
            distance=np.zeros(sources),
            bearing=np.zeros(sources),
            first=np.zeros(sources),
            last=np.zeros(sources),
            first_hider=np.zeros(sources, dtype=np.int64),
            last_hider=np.zeros(sources, dtype=np.int64),
            added_squared=np.zeros(speeds),
            damage=np.zeros(speeds),
            is_large=np.zeros(1, dtype=bool),
            free_damage=np.zeros((DEGREES, speeds)),
        )


class Slopes(NamedTuple):
    """Of some turbines' damage by each source's x, y (in 1/m) and existence, each (turbines, sources)."""

    x: Floats
    y: Floats
    existence: Floats


@inlined
def _to_half_power(square: float, exponent: float) -> float:
    if exponent == 10:  # the usual one, for which products are many times faster than a power
        return square * square * square * square * square
    return square ** (exponent / 2)


@inlined
def _strength(distance: float) -> float:
    return min((REACH + FADE - distance) / FADE, 1.0)


@inlined
def _degree(bearing: float) -> int:
    """The whole degree that holds a bearing, not yet brought within one turn."""
    return int(np.floor(bearing + 0.5))


@inlined
def _turn(start: float, end: float) -> float:
    """The shorter turn from one bearing to another, in degrees clockwise."""
    turn = end - start
    if turn > DEGREES / 2:
        return turn - DEGREES
    return turn + DEGREES if turn < -DEGREES / 2 else turn


@inlined
def in_reach(tables: Tables, sources: Sources, source: int, x: float, y: float) -> bool:
    """Whether a source's wake counts at a point."""
    reach = (REACH + FADE) * tables.diameters[sources.kind[source]]
    return (sources.x[source] - x) ** 2 + (sources.y[source] - y) ** 2 < reach * reach


@inner_kernel
def _enter(tables: Tables, sources: Sources, view: Surroundings, entry: int, target: int, source: int) -> None:
    """Put a source into the view, with all of its wake."""
    east = sources.x[source] - sources.x[target]
    north = sources.y[source] - sources.y[target]
    bearing = np.arctan2(east, north) * (180 / np.pi) - tables.north
    view.source[entry] = source
    view.distance[entry] = max(np.sqrt(east * east + north * north) / tables.diameters[sources.kind[source]], _CLOSEST)
    view.bearing[entry] = bearing
    view.first[entry] = bearing - VIEW_ANGLE / 2
    view.last[entry] = bearing + VIEW_ANGLE / 2
    view.first_hider[entry] = _NOBODY
    view.last_hider[entry] = _NOBODY


@inner_kernel
def _stir(tables: Tables, view: Surroundings, kind: int, cell: float) -> None:
    """Take note of the damage outside wakes, for a turbine of this type that has so much ground in a large farm."""
    view.is_large[0] = cell != NOT_LARGE
    for speed in range(len(view.damage) if view.is_large[0] else 0):
        root_ct = tables.root_ct[kind, kind, speed]
        own = STIRRING * root_ct / max(root_ct + THINNING * np.sqrt(cell), _CLOSEST) / tables.allowed[kind, speed]
        for degree in range(DEGREES):
            mean = tables.mean[kind, degree, speed]
            free = np.sqrt(tables.ambient_squared[kind, degree, speed]) + (np.sqrt(own * own + mean * mean) - mean) / 2
            view.free_damage[degree, speed] = _to_half_power(free * free, tables.exponent)


@inlined
def _free_damage(tables: Tables, view: Surroundings, kind: int, degree: int, speed: int) -> float:
    """Outside wakes."""
    return view.free_damage[degree, speed] if view.is_large[0] else tables.ambient_damage[kind, degree, speed]


@inner_kernel
def _look(tables: Tables, sources: Sources, view: Surroundings, target: int) -> int:
    """Fill the view of one turbine, and return the number of its entries."""
    _stir(tables, view, sources.kind[target], sources.cells[target])
    count = 0
    for source in range(len(sources.x)):
        if source != target and in_reach(tables, sources, source, sources.x[target], sources.y[target]):
            _enter(tables, sources, view, count, target, source)
            count += 1
    for hider in range(count):
        # A partial turbine hides part of the overlap. With the square, that sets in smoothly from an empty position.
        opacity = sources.existence[view.source[hider]] ** 2
        if opacity == 0:
            continue
        for entry in range(count):
            turn = _turn(view.bearing[entry], view.bearing[hider])
            if abs(turn) >= VIEW_ANGLE or (view.distance[hider], hider) >= (view.distance[entry], entry):
                continue
            in_view = VIEW_ANGLE / 2 - opacity * (VIEW_ANGLE - abs(turn))
            if turn < 0 and view.bearing[entry] - in_view > view.first[entry]:
                view.first[entry] = view.bearing[entry] - in_view
                view.first_hider[entry] = hider
            if turn >= 0 and view.bearing[entry] + in_view < view.last[entry]:
                view.last[entry] = view.bearing[entry] + in_view
                view.last_hider[entry] = hider
    return count


@inner_kernel
def _add_wake(tables: Tables, sources: Sources, view: Surroundings, entry: int, kind: int, weight: float) -> None:
    """Add what the visible part of one wake does to a turbine of this type to `view.damage`."""
    first = view.first[entry]
    last = view.last[entry]
    if last <= first or weight == 0:
        return
    root_ct = tables.root_ct[kind, sources.kind[view.source[entry]]]
    distance = view.distance[entry]
    damage = view.damage
    added_squared = view.added_squared
    exponent = tables.exponent
    for speed in range(len(damage)):
        added = root_ct[speed] / ((NEAR * root_ct[speed] + DECAY * distance) * tables.allowed[kind, speed])
        added_squared[speed] = added * added
    for degree in range(_degree(first), _degree(last) + 1):
        width = weight * _strength(distance) * (min(last, degree + 0.5) - max(first, degree - 0.5))
        bearing = degree % DEGREES
        frequency = tables.frequency[kind, bearing]
        ambient_squared = tables.ambient_squared[kind, bearing]
        for speed in range(len(damage)):
            waked = _to_half_power(ambient_squared[speed] + added_squared[speed], exponent)
            damage[speed] += width * frequency[speed] * (waked - _free_damage(tables, view, kind, bearing, speed))


@inlined
def _unwaked(tables: Tables, view: Surroundings, kind: int, speed: int) -> float:
    if not view.is_large[0]:
        return tables.unwaked[kind, speed]
    damage = 0.0
    for degree in range(DEGREES):
        damage += tables.frequency[kind, degree, speed] * view.free_damage[degree, speed]
    return damage


@inner_kernel
def _sum_view(tables: Tables, sources: Sources, view: Surroundings, count: int, kind: int) -> int:
    """Put a turbine's whole damage into `view.damage`, and return the index of the worst speed."""
    for speed in range(len(view.damage)):
        view.damage[speed] = _unwaked(tables, view, kind, speed)
    for entry in range(count):
        _add_wake(tables, sources, view, entry, kind, sources.existence[view.source[entry]])
    worst = 0
    for speed in range(len(view.damage)):
        worst = speed if view.damage[speed] > view.damage[worst] else worst
    return worst


@inner_kernel
def damage_at(tables: Tables, sources: Sources, view: Surroundings, target: int) -> float:
    """One turbine's damage at its worst speed. `view.damage` is left with that at each speed."""
    count = _look(tables, sources, view, target)
    return view.damage[_sum_view(tables, sources, view, count, sources.kind[target])]


@inner_kernel
def single_wake(tables: Tables, sources: Sources, view: Surroundings, target: int, source: int) -> None:
    """Put into `view.damage` what one whole source adds to a turbine if nothing hides it."""
    for speed in range(len(view.damage)):
        view.damage[speed] = 0.0
    view.is_large[0] = False  # a wake adds the most on the plain ambient turbulence
    _enter(tables, sources, view, 0, target, source)
    _add_wake(tables, sources, view, 0, sources.kind[target], 1.0)


@kernel
def damages(tables: Tables, sources: Sources, view: Surroundings, found: Floats) -> None:
    """Write the damage of the first sources into `found`, (turbines,)."""
    for target in range(len(found)):
        found[target] = damage_at(tables, sources, view, target)


@kernel
def pair_damages(tables: Tables, sources: Sources, view: Surroundings, room: Floats, shares: Floats) -> None:
    """Write into `shares`, (positions, positions), how much of a turbine's room each source takes, or would take.

    `room`, (types, speeds), is the damage that wakes may add. The sources with an existence of 1 get their part at the
    speed with the least room left, so that those parts add up exactly. The diagonal has the neighbours' parts,
    and that of a large farm.
    """
    for target in range(len(shares)):
        kind = sources.kind[target]
        count = _look(tables, sources, view, target)
        _sum_view(tables, sources, view, count, kind)
        worst = 0
        most = 0.0
        for speed in range(len(view.damage)):
            taken = (view.damage[speed] - tables.unwaked[kind, speed]) / room[kind, speed]
            if taken > most:
                worst = speed
                most = taken
        of_a_large_farm = _unwaked(tables, view, kind, worst) - tables.unwaked[kind, worst]
        shares[target, target] += of_a_large_farm / room[kind, worst]
        for entry in range(count):
            source = view.source[entry]
            for speed in range(len(view.damage)):
                view.damage[speed] = 0.0
            _add_wake(tables, sources, view, entry, kind, 1.0)
            share = view.damage[worst] / room[kind, worst]
            if sources.existence[source] == 0:
                for speed in range(len(view.damage)):
                    share = max(share, view.damage[speed] / room[kind, speed])
            shares[target, source if source < len(shares) else target] += share


@kernel
def damage_slopes(
    tables: Tables, sources: Sources, view: Surroundings, targets: Ints, found: Floats, slopes: Slopes
) -> None:
    """Write the damage of each of `targets` into `found`, and add its slopes to a row of `slopes`."""
    for row in range(len(targets)):
        target = targets[row]
        count = _look(tables, sources, view, target)
        worst = _sum_view(tables, sources, view, count, sources.kind[target])
        found[row] = view.damage[worst]
        for entry in range(count):
            if view.last[entry] > view.first[entry]:
                _add_wake_slopes(tables, sources, view, entry, target, worst, slopes, row)


@inner_kernel
def _add_wake_slopes(
    tables: Tables, sources: Sources, view: Surroundings, entry: int, target: int, speed: int, slopes: Slopes, row: int
) -> None:
    """One wake changes with its source's distance, and with the two edges of its visible arc."""
    kind = sources.kind[target]
    source = view.source[entry]
    distance = view.distance[entry]
    first = view.first[entry]
    last = view.last[entry]
    root_ct = tables.root_ct[kind, sources.kind[source], speed]
    added = root_ct / ((NEAR * root_ct + DECAY * distance) * tables.allowed[kind, speed])
    added_by_distance = -added * DECAY / (NEAR * root_ct + DECAY * distance)

    total = 0.0
    by_added = 0.0
    at_first = 0.0
    at_last = 0.0
    for degree in range(_degree(first), _degree(last) + 1):
        width = min(last, degree + 0.5) - max(first, degree - 0.5)
        frequency = tables.frequency[kind, degree % DEGREES, speed]
        square = tables.ambient_squared[kind, degree % DEGREES, speed] + added * added
        waked = _to_half_power(square, tables.exponent)
        at_last = frequency * (waked - _free_damage(tables, view, kind, degree % DEGREES, speed))
        at_first = at_last if degree == _degree(first) else at_first
        total += width * at_last
        if square > 0:
            by_added += width * frequency * tables.exponent * waked * added / square

    existence = sources.existence[source]
    strength = _strength(distance)
    slopes.existence[row, source] += strength * total
    fading = total / FADE if distance > REACH else 0.0
    by_distance = existence * (strength * by_added * added_by_distance - fading)
    _add_polar(tables, sources, target, source, by_distance, 0.0, slopes, row)
    for side in (-1, 1):
        hider = view.first_hider[entry] if side < 0 else view.last_hider[entry]
        by_edge = side * existence * strength * (at_first if side < 0 else at_last)
        opacity = 0.0
        if hider != _NOBODY:
            nearer = view.source[hider]
            opacity = sources.existence[nearer] ** 2
            overlap = VIEW_ANGLE - abs(_turn(view.bearing[entry], view.bearing[hider]))
            slopes.existence[row, nearer] -= side * by_edge * 2 * sources.existence[nearer] * overlap
            _add_polar(tables, sources, target, nearer, 0.0, by_edge * opacity, slopes, row)
        _add_polar(tables, sources, target, source, 0.0, by_edge * (1 - opacity), slopes, row)


@inner_kernel
def _add_polar(
    tables: Tables,
    sources: Sources,
    target: int,
    source: int,
    by_distance: float,
    by_bearing: float,
    slopes: Slopes,
    row: int,
) -> None:
    """Turn slopes by a source's distance (diameters) and bearing (degrees) into those by both turbines' x and y."""
    east = sources.x[source] - sources.x[target]
    north = sources.y[source] - sources.y[target]
    square = east * east + north * north
    if square == 0:
        return
    outward = by_distance / (np.sqrt(square) * tables.diameters[sources.kind[source]])
    around = by_bearing * (180 / np.pi) / square
    by_x = outward * east + around * north
    by_y = outward * north - around * east
    slopes.x[row, source] += by_x
    slopes.y[row, source] += by_y
    slopes.x[row, target] -= by_x
    slopes.y[row, target] -= by_y
