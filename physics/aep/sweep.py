"""Exact annual energy in numba: each turbine in downwind order, under the wakes that reach it.

The innermost loops take the wind speeds a pack at a time, so every axis of speeds is padded to whole packs. A *lane*
is a speed that has deficits of its own: every speed with a real Ct curve, and only the first pack with constant Ct.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from windsift.physics.aep.curves import BUCKETS_PER_MS, CT, END, POWER, START, Curves
from windsift.physics.arrays import Floats, Index, Ints
from windsift.physics.compiled import inlined, kernel
from windsift.physics.threads import on_threads
from windsift.physics.wakes import kernel_math as xp
from windsift.physics.wakes.kernel_methods import by_width
from windsift.physics.wakes.model import ABREAST, SOURCE_WAKED, TARGET_FREE, Growth, Placing, WakeModel
from windsift.physics.wakes.packs import PACK, aligned, below, load, lowest_bit, packed, padded, store, total

GWH_PER_WATT_YEAR = 8760 / 1e9
WORD = 64  # bits
_MANY_TURBINES = 200  # from so many on, the rose is swept in parts on several cores
_PARTS = 12  # a fixed number, so that the sums do not depend on the cores

Answer = TypeVar("Answer")

# The rows of `Sweep.places`, in m: a turbine's place along and across the wind, its hub's height, and its diameter.
ALONG, ACROSS, HEIGHT, DIAMETER = range(4)
# The rows of `Sweep.pairs`: a `Placing`, and then the wake's width and shading where all lanes share them. Where they
# do not, the shading is 1 if any lane's wake reaches the rotor, and 0 otherwise.
DOWNWIND, OFFSET_SQUARED, IMAGE_OFFSET_SQUARED, RADIUS, WIDTH, SHADING = range(6)
# The rows of `Sweep.state`. What a turbine feels: the summed deficit, the greatest added turbulence, the intensity with
# that, the slowing by blockage as a share of the reference speed, the speed that is left in m/s, and its power in W.
SUMMED, ADDED, INTENSITY, INDUCTION, SPEED, WATTS = range(6)
# What it casts: Ct times existence, the speed that its deficits are shares of, its added turbulence, and a `Growth`.
THRUST, REFERENCE, STIRRING, INITIAL, RATE, ALPHA, BETA = range(6, 13)
# What a sweep does for a turbine: all; only read its curves, as its wakes are known; nothing, as its slot is empty.
SOLVED, SETTLED, IDLE = range(3)
# The columns of `Background.visitors`: those that go into `Turbines`, and those that go into `roles` and `rows`.
VISITOR_X, VISITOR_Y, VISITOR_HEIGHT, VISITOR_DIAMETER, VISITOR_KIND, VISITOR_FACTOR = range(6)
VISITOR_ROLE, VISITOR_ROW = range(6, 8)


class Reach(NamedTuple):
    """Where wakes are too faint to count. Lengths are in the source's diameters.

    Attributes:
        widths: A wake ends so many of its widths from its axis.
        rim: 1 if a rotor feels a wake with its rim, and 0 if only with its hub.
        cone_width, cone_slope: No wake reaches a hub that is over `cone_width + cone_slope * downwind` off the axis.
    """

    widths: float
    rim: float
    cone_width: float
    cone_slope: float


class Flow(NamedTuple):
    """The wind's conditions, and the wake model.

    Attributes:
        east, north: (directions,): unit vectors along the wind.
        speeds: (speeds,): the reference speeds in m/s.
        padded_speeds: The same, with the last one repeated to fill the last pack.
        turbulence: (directions, padded speeds): the ambient intensity.
        usual_pieces: (columns of a piece, padded speeds): the piece of the curves on which most turbines are.
        wake: The composed model.
        reach: How far wakes are followed.
        constant_ct: Whether all speeds have the same deficits.
    """

    east: Floats
    north: Floats
    speeds: Floats
    padded_speeds: Floats
    turbulence: Floats
    usual_pieces: Floats
    wake: WakeModel
    reach: Reach
    constant_ct: bool

    @property
    def rss(self) -> bool:
        return self.wake.superposition.squared


class Background(NamedTuple):
    """Wakes that were worked out beforehand, in place of most neighbours. `background.py` makes it.

    The last turbines of a sweep are then slots, which the neighbours that still count visit in each direction.

    Attributes:
        summed: (rows, directions, lanes): the summed deficit that a turbine has beside the wakes in the sweep.
        added: The same for the greatest added turbulence. It has no rows under a model that adds none.
        rows: (turbines,): each one's row of those, or -1. It is empty where there is no background.
        roles: (turbines,): `SOLVED`, `SETTLED` or `IDLE`.
        visitors: (directions, slots, columns).
        origin: x and y in m of the point from which the sweep's coordinates count.
    """

    summed: Floats
    added: Floats
    rows: Ints
    roles: Ints
    visitors: Floats
    origin: Floats


_NO_TABLE = np.zeros((0, 0, 0))
_NO_INDICES = np.zeros(0, dtype=np.int64)
NO_BACKGROUND = Background(_NO_TABLE, _NO_TABLE, _NO_INDICES, _NO_INDICES, _NO_TABLE, np.zeros(2))


class Turbines(NamedTuple):
    """Turbines as kernels take them.

    Attributes:
        x, y, height, diameter: (turbines,), in m, with x and y from the first turbine.
        kind: (turbines,): the index of the type in `Curves`.
        existence: (turbines,): multiplies power and Ct.
        factor: (turbines, directions): turns a reference speed into the free speed at the hub.
        probability: (turbines, directions, speeds). Those beyond its rows take the first.
        background: With one, a sweep writes each direction's visitors into these arrays.
    """

    x: Floats
    y: Floats
    height: Floats
    diameter: Floats
    kind: Ints
    existence: Floats
    factor: Floats
    probability: Floats
    background: Background = NO_BACKGROUND


class Sweep(NamedTuple):
    """The state of one direction. A *place* is a turbine's rank in the downwind order.

    Attributes:
        order: (places,): the turbine at each place.
        places: (rows, places): their geometry.
        state: (places, rows, padded speeds): their flow.
        sources: The places that wake place p are `sources[first[p]:first[p + 1]]`.
        pairs: (rows, as `sources`): how each of those wakes lies.
        lanes: How many columns of `state` the loops over wakes take.
    """

    order: Ints
    places: Floats
    state: Floats
    first: Ints
    sources: Any
    pairs: Floats
    lanes: int

    @classmethod
    def of(cls, count: int, flow: Flow, spare_rows: int = 0) -> "Sweep":
        room = count * (count - 1) // 2 + PACK  # memory is taken only for the part that gets used
        return cls(
            order=np.arange(count),
            places=aligned(np.zeros((DIAMETER + 1, padded(count)))),
            state=aligned(np.zeros((count + spare_rows, BETA + 1, len(flow.padded_speeds)))),
            first=np.zeros(count + 1, dtype=np.int64),
            sources=np.empty(room, dtype=np.uint32),
            pairs=np.empty((SHADING + 1, room)),
            lanes=PACK if flow.constant_ct else len(flow.padded_speeds),
        )


def turbine_energy(turbines: Turbines, flow: Flow, curves: Curves) -> Floats:
    """GWh a year of each turbine, (turbines,)."""

    def expected_watts(directions: range) -> Floats:
        watts = np.zeros(len(turbines.x))
        propagate(turbines, flow, curves, Sweep.of(len(watts), flow), directions.start, directions.stop, watts)
        return watts

    return sum(over_the_rose(expected_watts, turbines, flow)) * turbines.existence * GWH_PER_WATT_YEAR


def over_the_rose(work: Callable[[range], Answer], turbines: Turbines, flow: Flow) -> list[Answer]:
    """What `work` gives for each part of the directions. There is just one part, unless the turbines are many."""
    if len(turbines.x) < _MANY_TURBINES or len(turbines.background.rows):
        return [work(range(len(flow.east)))]
    edges = np.unique(np.linspace(0, len(flow.east), _PARTS + 1).astype(int)).tolist()
    return on_threads(work, [range(first, end) for first, end in pairwise(edges)])


@kernel
def propagate(
    turbines: Turbines, flow: Flow, curves: Curves, sweep: Sweep, first: int, end: int, watts: Floats
) -> None:
    """Add each turbine's expected power in the directions from `first` to `end`. `sweep` is left as in the last one."""
    for direction in range(first, end):
        lay_out(turbines, flow, sweep, direction)
        for target in range(len(sweep.order)):
            turbine = np.uint64(sweep.order[target])
            wakes = range(sweep.first[target], sweep.first[target + 1])
            respond(turbines, flow, curves, sweep, direction, turbine, sweep.sources, wakes, target)
        for place in range(len(sweep.order)):
            turbine = np.uint64(sweep.order[place])
            watts[turbine] += expected_power(turbines.probability, turbine, direction, sweep.state, place)


@inlined
def lay_out(turbines: Turbines, flow: Flow, sweep: Sweep, direction: int) -> None:
    """Fill in all of a sweep that the wind's direction alone decides."""
    _receive_visitors(turbines, direction)
    list_wakes(turbines, flow.east[direction], flow.north[direction], flow.reach, sweep)
    _shade(flow.wake, sweep.pairs, sweep.first[len(sweep.order)])


@inlined
def _receive_visitors(turbines: Turbines, direction: int) -> None:
    background = turbines.background
    slots = background.visitors.shape[1]
    for slot in range(slots):
        visitor = background.visitors[direction, slot]
        turbine = len(turbines.x) - slots + slot
        turbines.x[turbine] = visitor[VISITOR_X] - background.origin[0]
        turbines.y[turbine] = visitor[VISITOR_Y] - background.origin[1]
        turbines.height[turbine] = visitor[VISITOR_HEIGHT]
        turbines.diameter[turbine] = visitor[VISITOR_DIAMETER]
        turbines.kind[turbine] = int(visitor[VISITOR_KIND])
        turbines.factor[turbine, direction] = visitor[VISITOR_FACTOR]
        background.roles[turbine] = int(visitor[VISITOR_ROLE])
        background.rows[turbine] = int(visitor[VISITOR_ROW])


@inlined
def role_of(turbines: Turbines, turbine: Index) -> int:
    roles = turbines.background.roles
    return roles[turbine] if len(roles) else SOLVED


@inlined
def _add_background(background: Background, row: int, direction: int, own: Floats, s: int) -> None:
    store(own, (SUMMED, s), load(own, (SUMMED, s)) + load(background.summed, (row, direction, s)))
    if len(background.added):
        store(own, (ADDED, s), xp.maximum(load(own, (ADDED, s)), load(background.added, (row, direction, s))))


@inlined
def respond(
    turbines: Turbines,
    flow: Flow,
    curves: Curves,
    sweep: Sweep,
    direction: int,
    turbine: Index,
    sources: Any,
    wakes: Any,
    target: int,
) -> None:
    """Work out a turbine's row `target` of the state, under the listed `wakes`. Wake n comes from row `sources[n]`."""
    if role_of(turbines, turbine) == IDLE:
        return
    model = flow.wake
    own = sweep.state[target]
    background_row = turbines.background.rows[turbine] if len(turbines.background.rows) else -1
    free = turbines.factor[turbine, direction]
    scale = free if model.reference == TARGET_FREE else 1.0
    for s in range(0, len(flow.padded_speeds), PACK):
        if s < sweep.lanes:
            add_wakes(model, flow.reach, sweep.pairs, sources, wakes, sweep.state, target, s)
            if background_row >= 0:
                _add_background(turbines.background, background_row, direction, own, s)
        deficit = scale * model.superposition.combined(xp, load(own, (SUMMED, s if s < sweep.lanes else 0)))
        left = xp.maximum(free - deficit - load(own, (INDUCTION, s)), 0.0)
        store(own, (SPEED, s), left * load(flow.padded_speeds, (s,)))
        store(own, (REFERENCE, s), left if model.reference == SOURCE_WAKED else packed(free / scale))
    kind = turbines.kind[turbine]
    for block in range(0, len(flow.padded_speeds), WORD):
        _read_curves(own, block, turbines.existence[turbine], flow.usual_pieces, kind, curves.first, curves.pieces)
    _cast(model, own, flow.turbulence[direction], sweep.lanes)


@inlined
def _line_up(x: Floats, y: Floats, east: float, north: float, order: Ints, places: Floats) -> None:
    """Insertion sort, which is quick because the order of the direction before is nearly right."""
    for place in range(len(order)):
        turbine = order[place]
        along = x[turbine] * east + y[turbine] * north
        at = place
        while at > 0 and places[ALONG, at - 1] > along:
            order[at] = order[at - 1]
            places[ALONG, at] = places[ALONG, at - 1]
            at -= 1
        order[at] = turbine
        places[ALONG, at] = along
    for place in range(len(order), places.shape[1]):
        places[ALONG, place] = np.inf  # the padding is downwind of all
    for place in range(len(order)):
        places[ACROSS, place] = x[order[place]] * north - y[order[place]] * east


@inlined
def list_wakes(turbines: Turbines, east: float, north: float, reach: Reach, sweep: Sweep) -> None:
    """Line the turbines up, find the sources whose cones hold each target, and its `Placing` in their wakes."""
    places = sweep.places
    pairs = sweep.pairs
    _line_up(turbines.x, turbines.y, east, north, sweep.order, places)
    for place in range(len(sweep.order)):
        places[HEIGHT, place] = turbines.height[sweep.order[place]]
        places[DIAMETER, place] = turbines.diameter[sweep.order[place]]
    n = np.uint64(0)  # an unsigned index spares numba the check for a negative one
    for target in range(len(sweep.order)):
        along = places[ALONG, target]
        across = places[ACROSS, target]
        height = places[HEIGHT, target]
        radius = places[DIAMETER, target] / 2
        is_solved = role_of(turbines, np.uint64(sweep.order[target])) == SOLVED
        for block in range(0, target if is_solved else 0, WORD):
            reached = 0  # a bit for each source of the block
            for begin in range(block, min(target, block + WORD), PACK):
                downwind = along - load(places, (ALONG, begin))
                aside = across - load(places, (ACROSS, begin))
                half_width = reach.cone_width * load(places, (DIAMETER, begin)) + reach.cone_slope * downwind
                reached |= (below(aside * aside, half_width * half_width) & below(ABREAST, downwind)) << (begin - block)
            while reached:
                source = np.uint64(block + lowest_bit(reached))
                reached &= reached - 1
                scale = 1 / places[DIAMETER, source]
                sideways = (across - places[ACROSS, source]) * scale
                rise = (height - places[HEIGHT, source]) * scale
                image_rise = (height + places[HEIGHT, source]) * scale
                sweep.sources[n] = source
                pairs[DOWNWIND, n] = (along - places[ALONG, source]) * scale
                pairs[OFFSET_SQUARED, n] = sideways * sideways + rise * rise
                pairs[IMAGE_OFFSET_SQUARED, n] = sideways * sideways + image_rise * image_rise
                pairs[RADIUS, n] = radius * scale
                n += np.uint64(1)
        sweep.first[target + 1] = n
    for row in range(WIDTH):
        store(pairs, (row, n), 1.0)  # the last pack is filled up with harmless numbers


@inlined
def placing_of(pairs: Floats, n: Index) -> Placing:
    return Placing(pairs[DOWNWIND, n], pairs[OFFSET_SQUARED, n], pairs[IMAGE_OFFSET_SQUARED, n], pairs[RADIUS, n])


@inlined
def placings_from(pairs: Floats, n: int) -> Placing:
    """A pack of placings."""
    return Placing(
        load(pairs, (DOWNWIND, n)),
        load(pairs, (OFFSET_SQUARED, n)),
        load(pairs, (IMAGE_OFFSET_SQUARED, n)),
        load(pairs, (RADIUS, n)),
    )


def _shade_fixed(model: WakeModel, pairs: Floats, count: int) -> None:
    growth = model.deficit.growth(xp, 0.0, 0.0)
    for n in range(0, count, PACK):
        placings = placings_from(pairs, n)
        widths = model.deficit.width(xp, growth, placings.downwind)
        store(pairs, (WIDTH, n), widths)
        store(pairs, (SHADING, n), model.shading(xp, widths, placings))


def _shade_varying(model: WakeModel, pairs: Floats, count: int) -> None:
    for n in range(0, count, PACK):
        store(pairs, (SHADING, n), 0.0)


def _add_fixed_wakes(
    model: WakeModel, reach: Reach, pairs: Floats, sources: Any, wakes: Any, state: Floats, target: int, s: int
) -> None:
    """Sum the deficits on the target in one pack of lanes."""
    summed = packed(0.0)
    for wake in wakes:
        n = np.uint64(wake)
        centre_line = model.deficit.centre_line(xp, load(state, (sources[n], THRUST, s)), pairs[WIDTH, n])
        deficit = load(state, (sources[n], REFERENCE, s)) * pairs[SHADING, n] * centre_line
        summed += model.superposition.summand(xp, deficit)
    store(state, (target, SUMMED, s), summed)


def _add_varying_wakes(
    model: WakeModel, reach: Reach, pairs: Floats, sources: Any, wakes: Any, state: Floats, target: int, s: int
) -> None:
    """The same, and find the most turbulence that any wake adds."""
    summed = packed(0.0)
    most_added = packed(0.0)
    for wake in wakes:
        n = np.uint64(wake)
        source = sources[n]
        placing = placing_of(pairs, n)
        growth = Growth(
            load(state, (source, INITIAL, s)),
            load(state, (source, RATE, s)),
            load(state, (source, ALPHA, s)),
            load(state, (source, BETA, s)),
        )
        width = model.deficit.width(xp, growth, placing.downwind)
        edge = reach.widths * width + reach.rim * placing.radius
        if below(placing.offset_squared, edge * edge):
            pairs[SHADING, n] = 1.0
            centre_line = model.deficit.centre_line(xp, load(state, (source, THRUST, s)), width)
            deficit = load(state, (source, REFERENCE, s)) * model.shading(xp, width, placing) * centre_line
            summed += model.superposition.summand(xp, deficit)
            added = model.turbulence.added(xp, load(state, (source, STIRRING, s)), width, placing)
            most_added = xp.maximum(most_added, added)
    store(state, (target, SUMMED, s), summed)
    store(state, (target, ADDED, s), most_added)


def _cast_fixed(model: WakeModel, own: Floats, ambient: Floats, lanes: int) -> None:
    """Such a wake needs to know nothing of its source but Ct."""


def _cast_varying(model: WakeModel, own: Floats, ambient: Floats, lanes: int) -> None:
    """Work out what the turbine's wake needs to know of it."""
    for s in range(0, lanes, PACK):
        ct = load(own, (THRUST, s))
        free = load(ambient, (s,))
        added = load(own, (ADDED, s))
        intensity = xp.sqrt(free * free + added * added)
        growth = model.deficit.growth(xp, ct, intensity)
        store(own, (INTENSITY, s), intensity)
        store(own, (STIRRING, s), model.turbulence.at_source(xp, ct, free))
        store(own, (INITIAL, s), growth.initial)
        store(own, (RATE, s), growth.rate)
        store(own, (ALPHA, s), growth.alpha)
        store(own, (BETA, s), growth.beta)


_shade = by_width(_shade_fixed, _shade_varying)
add_wakes = by_width(_add_fixed_wakes, _add_varying_wakes)
_cast = by_width(_cast_fixed, _cast_varying)


@inlined
def _read_curves(
    own: Floats, block: int, existence: float, usual: Floats, kind: int, first: Ints, pieces: Floats
) -> None:
    """Power and Ct at a word's worth of speeds: all on their usual pieces, then one by one those that left them."""
    elsewhere = 0
    for s in range(block, min(block + WORD, own.shape[1]), PACK):
        speed = load(own, (SPEED, s))
        t = speed - load(usual, (START, s))
        store(own, (WATTS, s), _read_usual(usual, POWER, s, t))
        store(own, (THRUST, s), existence * _read_usual(usual, CT, s, t))
        on_usual = below(speed, load(usual, (END, s))) & ~below(t, 0.0) if kind == 0 else 0
        elsewhere |= (on_usual ^ ((1 << PACK) - 1)) << (s - block)
    while elsewhere:
        lane = np.uint64(block + lowest_bit(elsewhere))
        piece = pieces[piece_at(first[kind], pieces, own[SPEED, lane])]
        own[WATTS, lane] = read(piece, POWER, own[SPEED, lane])
        own[THRUST, lane] = existence * read(piece, CT, own[SPEED, lane])
        elsewhere &= elsewhere - 1


@inlined
def _read_usual(usual: Floats, curve: int, s: int, t: Any) -> Any:
    upper = load(usual, (curve + 2, s)) + t * load(usual, (curve + 3, s))
    return load(usual, (curve, s)) + t * (load(usual, (curve + 1, s)) + t * upper)


@inlined
def expected_power(probabilities: Floats, turbine: Index, direction: int, state: Floats, row: int) -> float:
    """A turbine's power in W, weighted by the probability of each speed in one direction."""
    probability = probabilities[turbine if turbine < len(probabilities) else np.uint64(0), direction]  # not padded
    values = state[row, WATTS]
    whole = len(probability) // PACK * PACK
    sums = packed(0.0)
    for s in range(0, whole, PACK):
        sums += load(probability, (s,)) * load(values, (s,))
    expected = total(sums)
    for s in range(whole, len(probability)):
        expected += probability[s] * values[s]
    return expected


@inlined
def piece_at(buckets: Ints, pieces: Floats, speed: float) -> np.uint64:
    """The row of `Curves.pieces` that holds a speed. `buckets` is the type's row of `Curves.first`."""
    bucket = np.uint64(xp.minimum(speed * BUCKETS_PER_MS, len(buckets) - 1.0))
    piece = np.uint64(buckets[bucket])
    while speed >= pieces[piece, END]:
        piece += np.uint64(1)
    return piece


@inlined
def read(piece: Floats, curve: int, speed: Any) -> Any:
    """A piece's `POWER` or `CT` at a speed in m/s."""
    t = speed - piece[START]
    return piece[curve] + t * (piece[curve + 1] + t * (piece[curve + 2] + t * piece[curve + 3]))
