"""The AEP in JAX, and its derivatives with respect to existence, x and y.

Which wakes reach which turbine is settled beforehand in numba, so JAX works on short lists, not on all
pairs. The lists are padded to a few sizes, as each new size is compiled anew.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from windsift.physics.arrays import Floats, Ints
from windsift.physics.compiled import cache_folder
from windsift.physics.curves import BUCKETS_PER_MS, Curves, most_steps
from windsift.physics.energy import GWH_PER_WATT_YEAR, Turbines, wake_pairs
from windsift.physics.farm import Farm
from windsift.physics.turbine import cubic
from windsift.physics.wakes import Array, depth, gaussian

jax.config.update("jax_enable_x64", True)
if jax.config.jax_compilation_cache_dir is None:
    jax.config.update("jax_compilation_cache_dir", str(cache_folder() / "jax"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)

_POWER, _CT = slice(1, 5), slice(5, 9)
_WIND_STEP = 0.01  # m


class Derivatives(NamedTuple):
    """A weighted AEP (GWh), and its slope by each position's existence (GWh), x and y (GWh/m)."""

    aep: float
    existence: Floats
    x: Floats
    y: Floats


class _Settings(NamedTuple):
    """What JAX compiles in."""

    rss: bool
    constant_ct: bool
    steps: int
    wind_varies: bool


class _Wakes(NamedTuple):
    """Padded lists of wakes. Source and target are places in a direction's downwind order."""

    direction: Array
    source: Array
    target: Array
    real: Array


def aep_derivatives(
    farm: Farm, x: Floats, y: Floats, existence: Floats, weights: Floats | None = None
) -> Derivatives:
    """Differentiate the sum of each position's AEP times its weight, 1 by default."""
    count, flow, nodes = len(x), farm.flow, farm.case.wind.nodes
    turbines = farm.arrange(x, y, existence)
    orders, pairs = wake_pairs(turbines, flow)
    weights = np.r_[np.ones(count) if weights is None else weights, np.zeros(len(farm.fixed_x))]
    settings = _Settings(flow.rss, flow.constant_ct, most_steps(farm.curves), bool(nodes and nodes.grid))
    lists = _padded(pairs, 1 if flow.constant_ct else len(turbines.x))
    conditions = flow.east, flow.north, flow.speeds, flow.expansion
    aep, slopes = _differentiate(settings, turbines, weights, orders.T, lists, conditions, farm.curves)
    slopes = {name: np.asarray(slope) for name, slope in slopes.items()}
    by_x, by_y = slopes["x"][:count].copy(), slopes["y"][:count].copy()
    if settings.wind_varies:
        by_x += _through_wind(farm, x, y, slopes, _WIND_STEP, 0)
        by_y += _through_wind(farm, x, y, slopes, 0, _WIND_STEP)
    return Derivatives(float(aep), slopes["existence"][:count], by_x, by_y)


def _through_wind(
    farm: Farm, x: Floats, y: Floats, slopes: dict[str, Floats], dx: float, dy: float
) -> Floats:
    """What a turbine gains by moving into other wind. The wind map itself is differenced."""
    ahead, behind = farm.wind_at(x + dx, y + dy), farm.wind_at(x - dx, y - dy)
    change = (slopes["factor"][: len(x)] * farm.shear[0] * (ahead[0] - behind[0])).sum(axis=1)
    change += (slopes["probability"][: len(x)] * (ahead[1] - behind[1])).sum(axis=(1, 2))
    return change / (2 * (dx + dy))


def _padded(pairs: Ints, rows: int) -> _Wakes:
    """One row of wakes for each target's place, or a single row of all."""
    row = pairs[:, 2] if rows > 1 else np.zeros(len(pairs), dtype=np.int64)
    counts = np.bincount(row, minlength=rows)
    length = int(32 * 1.25 ** np.ceil(np.log(max(counts.max(), 32) / 32) / np.log(1.25))) + 1
    real = np.arange(length) < counts[:, None]
    lists = np.zeros((3, rows, length), dtype=np.int32)
    lists[:, real] = pairs[np.argsort(row.astype(np.int16), kind="stable")].T
    return _Wakes(lists[0], lists[1], lists[2], real)


@partial(jax.jit, static_argnums=0)
def _differentiate(settings: _Settings, turbines: Turbines, *rest: Array) -> tuple[Array, dict[str, Array]]:
    names = ("existence", "x", "y") + (("factor", "probability") if settings.wind_varies else ())
    return jax.value_and_grad(lambda free: _aep(settings, turbines._replace(**free), *rest))(
        {name: getattr(turbines, name) for name in names}
    )


def _aep(
    settings: _Settings,
    t: Turbines,
    weights: Array,
    at: Array,
    wakes: _Wakes,
    conditions: Array,
    curves: Curves,
) -> Array:
    """`at[place, direction]` is the turbine at that place in the downwind order."""
    east, north, speeds, expansion = conditions
    each = jnp.arange(len(east))
    i, j = at[wakes.source, wakes.direction], at[wakes.target, wakes.direction]
    dx, dy = t.x[j] - t.x[i], t.y[j] - t.y[i]
    east, north = east[wakes.direction], north[wakes.direction]
    downwind = jnp.where(wakes.real, dx * east + dy * north, t.diameter[i])
    off_axis = (dx * north - dy * east) ** 2 + (t.height[j] - t.height[i]) ** 2
    dilution, decay = gaussian(downwind, off_axis, t.diameter[i], expansion)
    dilution = dilution * t.existence[i]
    shape = wakes.real * t.factor[i, wakes.direction] * jnp.exp(-decay)

    factor, kind = t.factor[at, each], t.kind[at]
    if settings.constant_ct:
        ct = curves.pieces[curves.first[t.kind[i], 0], _CT.start]
        slot = wakes.target * len(each) + wakes.direction
        deficit = _combine(settings, (shape * depth(ct * dilution))[0], slot[0], at.size)
        speed = speeds * (factor - deficit.reshape(at.shape))[:, :, None]
    else:
        speed = _waked_speeds(settings, (dilution, shape, factor), (wakes, kind, speeds, curves))
    probability = t.probability[0] if len(t.probability) == 1 else t.probability[at, each]
    watts = (probability * _read(settings, curves, _POWER, kind[:, :, None], speed)).sum(axis=2)
    return (watts * (weights * t.existence)[at]).sum() * GWH_PER_WATT_YEAR


def _combine(settings: _Settings, deficits: Array, slot: Array, slots: int) -> Array:
    if not settings.rss:
        return jax.ops.segment_sum(deficits, slot, slots)
    load = jax.ops.segment_sum(deficits**2, slot, slots)
    waked = load > 1e-200
    return jnp.where(waked, jnp.sqrt(jnp.where(waked, load, 1)), 0)  # the root's slope is infinite at 0


def _read(settings: _Settings, curves: Curves, columns: slice, kind: Array, speed: Array) -> Array:
    speed = jnp.maximum(speed, 0)
    bucket = jnp.minimum((speed * BUCKETS_PER_MS).astype(jnp.int32), curves.first.shape[1] - 1)
    piece = curves.first.ravel()[kind * curves.first.shape[1] + bucket]
    for _ in range(settings.steps):
        piece += speed >= curves.ends[piece]
    c0, c1, c2, c3 = (column[piece] for column in curves.pieces.T[columns])
    return cubic(c0, c1, c2, c3, speed - curves.pieces[:, 0][piece])


def _step(settings: _Settings, fixed: Array, place: Array, source_ct: Array, variables: Array) -> Array:
    """Speed and Ct, both (directions, speeds), of the turbines at one place in the order."""
    wakes, kind, speeds, curves = fixed
    dilution, shape, factor = variables
    deficits = shape[:, None] * depth(source_ct * dilution[:, None])
    speed = speeds * (factor[:, None] - _combine(settings, deficits, wakes.direction[place], len(factor)))
    return speed, _read(settings, curves, _CT, kind[place][:, None], speed)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _waked_speeds(settings: _Settings, variables: Array, fixed: Array) -> Array:
    """Speeds, (places, directions, speeds), where each turbine's Ct depends on the wakes upwind of it.

    JAX differentiates every step. Only the loop around them is reversed by hand, because JAX's own
    reversal would copy the whole Ct array at each step.
    """
    return _downwind(settings, variables, fixed)[0]


def _downwind(settings: _Settings, variables: Array, fixed: Array) -> Array:
    wakes, kind, speeds, _ = fixed

    def advance(ct: Array, row: Array) -> Array:
        place, own = row
        speed, new_ct = _step(settings, fixed, place, ct[wakes.source[place], wakes.direction[place]], own)
        return ct.at[place].set(new_ct), speed

    ct, speed = jax.lax.scan(
        advance, jnp.zeros((*kind.shape, len(speeds))), (jnp.arange(len(kind)), variables)
    )
    return speed, (variables, fixed, ct)


def _upwind(settings: _Settings, saved: Array, by_speed: Array) -> Array:
    variables, fixed, ct = saved
    wakes = fixed[0]

    def retreat(carry: Array, row: Array) -> Array:
        (by_ct, by_own_ct), (place, own, by_own_speed) = carry, row
        sources = wakes.source[place], wakes.direction[place]
        _, pull_back = jax.vjp(partial(_step, settings, fixed, place), ct[sources], own)
        by_source_ct, by_own = pull_back((by_own_speed, by_own_ct))
        by_ct = by_ct.at[sources].add(by_source_ct)
        return (by_ct, by_ct[place - 1]), by_own  # read after the write, so that the write is in place

    rows = jnp.arange(len(ct)), variables, by_speed
    return jax.lax.scan(retreat, (jnp.zeros_like(ct), jnp.zeros_like(ct[0])), rows, reverse=True)[1], None


_waked_speeds.defvjp(_downwind, _upwind)
