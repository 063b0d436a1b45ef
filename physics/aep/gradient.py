"""The AEP in JAX, and its derivatives with respect to existence, x and y.

Which wakes reach which turbine is settled beforehand in numba, so JAX works on short lists, not on all pairs. The
lists are padded to a few sizes, as each new size is compiled anew.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import tree_map

from windsift.physics.aep.adjoint import Derivatives
from windsift.physics.aep.curves import BUCKETS_PER_MS, CT, END, POWER, START, Curves, most_steps
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR, Turbines
from windsift.physics.aep.wake_lists import WakeLists, wake_lists
from windsift.physics.arrays import Array, Floats
from windsift.physics.compiled import cache_folder
from windsift.physics.plant.turbine import cubic
from windsift.physics.wakes.model import SOURCE_FREE, SOURCE_WAKED, TARGET_FREE, Growth, Placing, WakeModel

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)  # handing over to a thread costs more than a small farm
if jax.config.values["jax_compilation_cache_dir"] is None:
    jax.config.update("jax_compilation_cache_dir", str(cache_folder() / "jax"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)

_WIND_STEP = 0.01  # m
_ROUNDING = 1 - 1e-12  # tells the wake that adds the most turbulence, although it is worked out again


class _Settings(NamedTuple):
    """What JAX compiles in. `parts` tells two models apart whose numbers happen to be equal."""

    model: WakeModel
    parts: str
    constant_ct: bool
    steps: int
    wind_varies: bool


class _Conditions(NamedTuple):
    """As in `Flow`."""

    east: Array
    north: Array
    speeds: Array
    turbulence: Array


class WakeGeometry(NamedTuple):
    """How each wake lies. One of fixed width needs no `placing`, and its shading is part of `scale`."""

    scale: Array
    width: Array
    placing: Placing | None


class SourceState(NamedTuple):
    """What a wake needs to know of its source, by speed. Fields that the model does not use are None."""

    thrust: Array
    reference: Array
    stirring: Array
    growth: Growth | None


class RotorDeficit(NamedTuple):
    """The summed deficit on a turbine, and the most turbulence that a wake adds (None if none does)."""

    summed: Array
    added: Array


class _Variables(NamedTuple):
    """What the waked speeds are differentiated by. `factor` and `existence` are (places, directions)."""

    geometry: WakeGeometry
    factor: Array
    existence: Array


class _Fixed(NamedTuple):
    wakes: WakeLists
    kind: Array
    conditions: _Conditions
    curves: Curves


def aep_derivatives(
    farm: Farm, x: Floats, y: Floats, existence: Floats, weights: Floats | None = None, neighbours: float = 0.0
) -> Derivatives:
    """Differentiate the sum of each position's AEP times its weight, 1 by default. All are (positions,).

    `neighbours` is the weight of the neighbours' AEP in that sum.
    """
    count = len(x)
    flow = farm.flow
    nodes = farm.case.wind.nodes
    turbines = farm.arrange(x, y, existence)
    weights = np.r_[np.ones(count) if weights is None else weights, np.full(len(farm.fixed_x), neighbours)]
    constant_ct = flow.constant_ct and flow.wake.pairwise
    settings = _Settings(flow.wake, repr(flow.wake), constant_ct, most_steps(farm.curves), bool(nodes and nodes.grid))
    orders, wakes = wake_lists(turbines, flow, farm.curves, by_place=not constant_ct)
    conditions = _Conditions(flow.east, flow.north, flow.speeds, flow.turbulence[:, : len(flow.speeds)])
    aep, slopes = _differentiate(settings, turbines, weights, orders.T, wakes, conditions, farm.curves)
    slopes = {name: np.asarray(slope) for name, slope in slopes.items()}
    by_x, by_y = slopes["x"][:count].copy(), slopes["y"][:count].copy()
    if settings.wind_varies:
        by_x += _through_wind(farm, x, y, slopes, _WIND_STEP, 0)
        by_y += _through_wind(farm, x, y, slopes, 0, _WIND_STEP)
    return Derivatives(float(aep), slopes["existence"][:count], by_x, by_y)


def _through_wind(farm: Farm, x: Floats, y: Floats, slopes: dict[str, Floats], dx: float, dy: float) -> Floats:
    """What a turbine gains by moving into other wind. The wind map itself is differenced."""
    speedup_ahead, probability_ahead = farm.wind_at(x + dx, y + dy)
    speedup_behind, probability_behind = farm.wind_at(x - dx, y - dy)
    shear = farm.shear[farm.kinds(x, y), None]
    change = (slopes["factor"][: len(x)] * shear * (speedup_ahead - speedup_behind)).sum(axis=1)
    change += (slopes["probability"][: len(x)] * (probability_ahead - probability_behind)).sum(axis=(1, 2))
    return change / (2 * (dx + dy))


@partial(jax.jit, static_argnums=0)
def _differentiate(settings: _Settings, turbines: Turbines, *rest: Array) -> tuple[Array, dict[str, Array]]:
    names = ("existence", "x", "y") + (("factor", "probability") if settings.wind_varies else ())
    free = {name: getattr(turbines, name) for name in names}
    return jax.value_and_grad(lambda free: _aep(settings, turbines._replace(**free), *rest))(free)


def _aep(
    settings: _Settings,
    turbines: Turbines,
    weights: Array,
    at: Array,
    wakes: WakeLists,
    conditions: _Conditions,
    curves: Curves,
) -> Array:
    """`at[place, direction]` is the turbine at that place in the downwind order."""
    each = jnp.arange(len(conditions.east))
    factor = turbines.factor[at, each]
    variables = _Variables(
        _geometry(settings.model, turbines, at, factor, wakes, conditions), factor, turbines.existence[at]
    )
    fixed = _Fixed(wakes, turbines.kind[at], conditions, curves)
    speed = (_speeds_at_constant_ct if settings.constant_ct else _waked_speeds)(settings, variables, fixed)
    probability = turbines.probability[0] if len(turbines.probability) == 1 else turbines.probability[at, each]
    watts = (probability * _read(settings, curves, POWER, fixed.kind[:, :, None], speed)).sum(axis=2)
    return (watts * weights[at] * variables.existence).sum() * GWH_PER_WATT_YEAR


def _geometry(
    model: WakeModel, turbines: Turbines, at: Array, factor: Array, wakes: WakeLists, conditions: _Conditions
) -> WakeGeometry:
    """Each array is (chunks, wakes, 1), the last axis being that of the speeds."""
    x, y = turbines.x[at], turbines.y[at]
    per_diameter = 1 / _take(turbines.diameter, wakes.source_turbine)

    def gap(values: Array) -> Array:
        return (_take(values.ravel(), wakes.target) - _take(values.ravel(), wakes.source)) * per_diameter

    aside = gap(x * conditions.north - y * conditions.east)
    source_height = _take(turbines.height, wakes.source_turbine) * per_diameter
    target_height = _take(turbines.height, wakes.target_turbine) * per_diameter
    placing = Placing(
        downwind=jnp.where(wakes.real, gap(x * conditions.east + y * conditions.north), 1.0),
        offset_squared=aside**2 + (target_height - source_height) ** 2,
        image_offset_squared=aside**2 + (target_height + source_height) ** 2,
        radius=0.5 * _take(turbines.diameter, wakes.target_turbine) * per_diameter,
    )
    scale = wakes.real * (_take(factor.ravel(), wakes.source) if model.reference == SOURCE_FREE else 1.0)
    if model.deficit.fixed_width:
        width = model.deficit.width(jnp, model.deficit.growth(jnp, 0.0, 0.0), placing.downwind)
        geometry = WakeGeometry(scale * model.shading(jnp, width, placing), width, None)
    else:
        geometry = WakeGeometry(scale, None, placing)
    return tree_map(lambda values: values[..., None], geometry)


def _take(values: Array, rows: Array) -> Array:
    """`values[rows]`, without the checks on the rows that take longer than the physics."""
    return values.at[rows].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _add(values: Array, rows: Array, amounts: Array) -> Array:
    return values.at[rows].add(amounts, mode="promise_in_bounds", wrap_negative_indices=False)


def _read(settings: _Settings, curves: Curves, curve: int, kind: Array, speed: Array) -> Array:
    """`POWER` or `CT` at these speeds."""
    buckets = curves.first.shape[1]
    bucket = jnp.minimum((speed * BUCKETS_PER_MS).astype(jnp.int32), buckets - 1)
    piece = _take(curves.first.ravel().astype(jnp.int32), kind.astype(jnp.int32) * buckets + bucket)
    for _ in range(settings.steps):
        piece += speed >= _take(curves.pieces[:, END], piece)
    c0, c1, c2, c3 = (_take(curves.pieces[:, curve + power], piece) for power in range(4))
    return cubic(c0, c1, c2, c3, speed - _take(curves.pieces[:, START], piece))


def _source_state(model: WakeModel, thrust: Array, left: Array, ambient: Array, added: Array) -> SourceState:
    intensity = jnp.sqrt(ambient**2 + added**2) if model.turbulence.adds else ambient
    growth = None
    if not model.deficit.fixed_width:
        growth = Growth(
            *(jnp.broadcast_to(term, thrust.shape) for term in model.deficit.growth(jnp, thrust, intensity))
        )
    return SourceState(
        thrust=thrust,
        reference=left if model.reference == SOURCE_WAKED else None,
        stirring=model.turbulence.at_source(jnp, thrust, ambient) if model.turbulence.adds else None,
        growth=growth,
    )


def _single_wakes(model: WakeModel, source: SourceState, geometry: WakeGeometry) -> RotorDeficit:
    """What each wake alone gives its target."""
    width = geometry.width
    scale = geometry.scale if source.reference is None else geometry.scale * source.reference
    added = None
    if geometry.placing and source.growth:
        width = model.deficit.width(jnp, source.growth, geometry.placing.downwind)
        scale = scale * model.shading(jnp, width, geometry.placing)
    if model.turbulence.adds:
        added = (geometry.scale > 0) * model.turbulence.added(jnp, source.stirring, width, geometry.placing)
    return RotorDeficit(
        model.superposition.summand(jnp, scale * model.deficit.centre_line(jnp, source.thrust, width)), added
    )


def _left(model: WakeModel, factor: Array, summed: Array) -> Array:
    """The waked speed over the reference speed."""
    deficit = model.superposition.combined(jnp, summed)
    return jnp.maximum(factor - (factor * deficit if model.reference == TARGET_FREE else deficit), 0)


def _by_place(state: SourceState, rows: Array) -> SourceState:
    """Some rows of a state that is (places, directions, speeds), numbered as in `WakeLists`."""
    return tree_map(lambda values: _take(values.reshape(-1, values.shape[-1]), rows), state)


def _speeds_at_constant_ct(settings: _Settings, variables: _Variables, fixed: _Fixed) -> Array:
    """Speeds, (places, directions, speeds), where no wake depends on another, so that all are worked out at once."""
    curves = fixed.curves
    thrust = variables.existence * curves.pieces[curves.first[fixed.kind, 0], CT]
    state = _source_state(settings.model, thrust[..., None], None, fixed.conditions.turbulence[:, :1], None)
    summands = _single_wakes(settings.model, _by_place(state, fixed.wakes.source), variables.geometry).summed
    summed = _add(jnp.zeros(thrust.size), fixed.wakes.target, summands[..., 0]).reshape(thrust.shape)
    return fixed.conditions.speeds * _left(settings.model, variables.factor, summed)[..., None]


def _respond(
    settings: _Settings, fixed: _Fixed, place: Array, deficits: RotorDeficit, factor: Array, existence: Array
) -> tuple[Array, SourceState]:
    """The speed and the state, both (directions, speeds), of the turbines at one place in the order."""
    left = _left(settings.model, factor[:, None], deficits.summed)
    speed = fixed.conditions.speeds * left
    thrust = existence[:, None] * _read(settings, fixed.curves, CT, fixed.kind[place][:, None], speed)
    return speed, _source_state(settings.model, thrust, left, fixed.conditions.turbulence, deficits.added)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _waked_speeds(settings: _Settings, variables: _Variables, fixed: _Fixed) -> Array:
    """Speeds, (places, directions, speeds), where each turbine's wake depends on the wakes upwind of it.

    JAX differentiates every step. Only the loops around them are reversed by hand, because JAX's own reversal would
    copy the whole state at each step.
    """
    return _downwind(settings, variables, fixed)[0]


def _downwind(settings: _Settings, variables: _Variables, fixed: _Fixed) -> Array:
    model = settings.model
    wakes = fixed.wakes
    zeros = jnp.zeros_like(fixed.conditions.turbulence)
    unwaked = RotorDeficit(zeros, zeros if model.turbulence.adds else None)

    def advance(state: SourceState, place: Array) -> Array:
        def add_chunk(chunk: Array, deficits: RotorDeficit) -> RotorDeficit:
            geometry = tree_map(lambda values: values[chunk], variables.geometry)
            single = _single_wakes(model, _by_place(state, wakes.source[chunk]), geometry)
            added = deficits.added.at[wakes.direction[chunk]].max(single.added) if model.turbulence.adds else None
            return RotorDeficit(_add(deficits.summed, wakes.direction[chunk], single.summed), added)

        deficits = jax.lax.fori_loop(wakes.first[place], wakes.first[place + 1], add_chunk, unwaked)
        speed, own = _respond(settings, fixed, place, deficits, variables.factor[place], variables.existence[place])
        return tree_map(lambda values, new: values.at[place].set(new), state, own), (speed, deficits)

    # Padded wakes read the first row, so the state starts with sound numbers.
    _, first = _respond(settings, fixed, 0, unwaked, variables.factor[0], variables.existence[0])
    places = len(fixed.kind)
    state = tree_map(lambda values: jnp.broadcast_to(values, (places, *values.shape)), first)
    state, (speed, deficits) = jax.lax.scan(advance, state, jnp.arange(places))
    return speed, (variables, fixed, state, deficits)


def _upwind(settings: _Settings, saved: Array, by_speed: Array) -> Array:
    variables, fixed, state, deficits = saved
    model = settings.model
    wakes = fixed.wakes

    def retreat(sums: Array, place: Array) -> Array:
        by_state, by_geometry, by_own_state = sums
        own_deficits = tree_map(lambda values: values[place], deficits)
        respond = partial(_respond, settings, fixed, place)
        _, pull_back = jax.vjp(respond, own_deficits, variables.factor[place], variables.existence[place])
        by_deficits, by_factor, by_existence = pull_back((by_speed[place], by_own_state))

        def undo_chunk(chunk: Array, sums: Array) -> Array:
            by_state, by_geometry = sums
            sources = wakes.source[chunk]
            geometry = tree_map(lambda values: values[chunk], variables.geometry)
            single, pull_back = jax.vjp(partial(_single_wakes, model), _by_place(state, sources), geometry)
            by_single = tree_map(lambda values: _take(values, wakes.direction[chunk]), by_deficits)
            if model.turbulence.adds:
                is_most = single.added > _ROUNDING * _take(own_deficits.added, wakes.direction[chunk])
                by_single = by_single._replace(added=by_single.added * is_most)
            by_source, by_own_geometry = pull_back(by_single)
            by_state = tree_map(lambda values, more: _add(values, sources, more), by_state, by_source)
            return by_state, tree_map(lambda values, own: values.at[chunk].set(own), by_geometry, by_own_geometry)

        by_state, by_geometry = jax.lax.fori_loop(
            wakes.first[place], wakes.first[place + 1], undo_chunk, (by_state, by_geometry)
        )
        # The next place's row is read after the writes, so that they happen in place.
        by_next_state = tree_map(lambda values: values.reshape(by_speed.shape)[place - 1], by_state)
        return (by_state, by_geometry, by_next_state), (by_factor, by_existence)

    zeros = (
        tree_map(lambda values: jnp.zeros_like(values).reshape(-1, values.shape[-1]), state),
        tree_map(jnp.zeros_like, variables.geometry),
        tree_map(lambda values: jnp.zeros_like(values[0]), state),
    )
    (_, by_geometry, _), (by_factor, by_existence) = jax.lax.scan(
        retreat, zeros, jnp.arange(len(by_speed)), reverse=True
    )
    return _Variables(by_geometry, by_factor, by_existence), None


_waked_speeds.defvjp(_downwind, _upwind)
