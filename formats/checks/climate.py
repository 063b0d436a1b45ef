"""The checks that every wind climate passes, whichever file it came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windsift.formats.base.source import Log
from windsift.formats.checks.coverage import durations, report_coverage
from windsift.formats.checks.hours import Clock
from windsift.formats.checks.records import CALM, FEWEST_TO_JUDGE, LEAST_ERROR_CODE, check_direction_unit, stuck_records
from windsift.formats.checks.timestamps import Times
from windsift.formats.checks.turbulence import with_scatter, with_turbulence
from windsift.formats.checks.weibull import SHAPES, fit_sectors
from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.plant.wind import BinnedRecords, Nodes, Wind

WHOLES = (1.0, 100.0, 1000.0)
TOLERANCE = 0.03  # of a sum of frequencies; a larger miss is more than rounding
QUIET_TOLERANCE = 0.005
SCALES = (0.1, 40.0)  # m/s
MAX_SPEED = 100.0
MAX_SECTORS = 3600
MAX_SPEEDS = 500
SERIES_SECTORS = 36
COARSE_VANES = (8, 12, 16)  # a vane that reports so many points would leave most of 36 sectors empty
USUAL_MEANS = (2.0, 15.0)  # m/s; nobody builds in less, and the stormiest seas have no more
HIGHEST_MEAN = 25.0  # m/s; the windiest coast of Antarctica has less
FEWEST_VALID = 0.1  # of the records; with fewer, the columns were misunderstood
USUALLY_VALID = 0.9


def normalised(frequency: Floats, log: Log, what: str = "frequencies") -> Floats:
    """Scale each row of (rows, ...) to a sum of 1. It must be near 1, 100 % or 1000 per mille already."""
    if (frequency < 0).any():
        raise log.error(f"one of the {what} is negative")
    totals = frequency.sum(axis=tuple(range(1, frequency.ndim)), keepdims=True)
    miss = np.abs(totals.reshape(-1, 1) / WHOLES - 1).min(axis=1)
    worst = f"the {what} sum to {totals.ravel()[miss.argmax()]:.6g}"
    if miss.max() > TOLERANCE:
        raise log.error(f"{worst}, far from 1, 100 % or 1000 per mille; is a part missing?")
    if miss.max() > QUIET_TOLERANCE:
        log.warn(f"{worst}, and are scaled to a whole")
    return frequency / totals


def weibull_wind(
    directions: Floats, frequency: Floats, a: Floats, k: Floats, log: Log, nodes: Nodes | None = None
) -> Wind:
    """A climate of Weibull sectors, which may come in any order.

    Args:
        directions: The sectors' middles in degrees, (sectors,).
        frequency: Shares, per cent or per mille, (nodes, sectors).
        a: The scale in m/s, (nodes, sectors).
        k: The shape, (nodes, sectors).
        log: Gets the warnings, and words the refusals.
        nodes: Where the rows hold, if there are several.
    """
    sectors, order = _in_order(directions, [frequency, a, k], log)
    frequency = normalised(frequency[:, order], log)
    never = (frequency == 0).all(axis=0)
    a = _weibull_parameter("A", a[:, order], SCALES, sectors, never, log)
    k = _weibull_parameter("k", k[:, order], SHAPES, sectors, never, log)
    if np.median(k) > np.median(a):
        log.warn("Weibull k is larger than A; check that the two are not swapped")
    # Between the usual shapes, the mean is within 2 % of that of a Rayleigh distribution.
    _check_mean_speed(float((frequency * a).sum(axis=1).mean()) * math.gamma(1.5), log)
    sectors, nearest, given = _whole_rose(sectors, log)
    with log.naming():
        wind = Wind.weibull(sectors, frequency[:, nearest] * given, a[:, nearest], k[:, nearest], nodes=nodes)
    return _refinable(wind)


def table_wind(directions: Floats, speeds: Floats, joint: Floats, log: Log, nodes: Nodes | None = None) -> Wind:
    """A climate of frequencies by sector and speed, which may come in any order.

    Args:
        directions: The sectors' middles in degrees, (sectors,).
        speeds: The bins' middles in m/s, (speeds,).
        joint: Shares, per cent or per mille, (nodes, sectors, speeds).
        log: Gets the warnings, and words the refusals.
        nodes: Where the rows hold, if there are several.
    """
    if len(speeds) > MAX_SPEEDS:
        raise log.error(f"{len(speeds):,} wind speeds are beyond the limit of {MAX_SPEEDS}")
    if speeds.min() < 0 or not 0 < speeds.max() <= MAX_SPEED:
        raise log.error(f"its wind speeds run from {speeds.min():g} to {speeds.max():g}, which is not m/s")
    rising = np.argsort(speeds)
    speeds = speeds[rising]
    twice = np.flatnonzero(np.diff(speeds) == 0)
    if len(twice):
        raise log.error(f"the wind speed {speeds[twice[0]]:g} m/s is given twice")
    sectors, order = _in_order(directions, [joint], log)
    joint = normalised(joint[:, order][:, :, rising], log)
    _check_mean_speed(float((joint.sum(axis=1) @ speeds).mean()), log)
    sectors, nearest, given = _whole_rose(sectors, log)
    with log.naming():
        return _refinable(Wind.table(sectors, speeds, joint[:, nearest] * given[:, None], nodes=nodes))


@dataclass(frozen=True, eq=False)
class _Records:
    """Chosen records of all nodes, one after another. Each field is (entries,)."""

    node: Ints
    record: Ints
    speed: Floats
    weight: Floats

    @classmethod
    def where(cls, chosen: np.ndarray, speeds: Floats, weights: Floats) -> "_Records":
        node, record = np.nonzero(chosen)
        return cls(node, record, speeds[chosen], weights[chosen])

    def between(self, bins: Floats) -> tuple[Ints, Floats]:
        """The bins below and above each record's speed, and its weight shared between them, both (2, entries).

        Sharing keeps the mean speed. Rounding would not, for a logger that writes tenths, halves or whole knots.
        """
        below = np.searchsorted(bins, self.speed, side="right") - 1
        above = np.searchsorted(bins, self.speed)
        width = np.where(above > below, bins[above] - bins[below], 1)
        part = (self.speed - bins[below]) / width
        return np.array([below, above]), np.array([1 - part, part]) * self.weight


def series_wind(
    directions: Floats,
    speeds: Floats,
    log: Log,
    weights: Floats | None = None,
    nodes: Nodes | None = None,
    *,
    times: Times | None = None,
    fit: bool = False,
    turbulence: Floats | None = None,
    cut_outs: Sequence[float] = (),
) -> Wind:
    """A climate from records, in 10° sectors. Gaps, error codes and a stuck sensor's records are left out.

    Args:
        directions: Degrees, (nodes, records). A calm counts without one.
        speeds: m/s, (nodes, records).
        log: Gets the notes and warnings, and words the refusals.
        weights: What each record counts, (nodes, records), where the file says so.
        nodes: Where the rows hold, if there are several.
        times: When the records are. Without `weights`, each counts for the time that it stands for.
        fit: Whether to fit a Weibull distribution to each sector, rather than count at whole m/s.
        turbulence: The first node's turbulence intensity as a share, (records,), with NaN for gaps.
        cut_outs: The speeds in m/s at which a turbine stops. No record is shared across one.
    """
    check_direction_unit(directions, log)
    directions, speeds = _without_codes(directions, speeds)
    if weights is None:
        for node in range(len(speeds)):
            # One node's warning stands for all.
            stuck = stuck_records(directions[node], speeds[node], times, log if node == 0 else Log())
            speeds[node, stuck] = np.nan
    aimed = np.isfinite(speeds) & np.isfinite(directions)
    calm = (speeds < CALM) & ~aimed
    if (aimed | calm).mean(axis=1).min() < FEWEST_VALID or not aimed.any(axis=1).all():
        raise log.error(_why_invalid(speeds))
    seconds = np.ones(speeds.shape[1]) if times is None else durations(times)
    if times is not None and weights is None:  # with weights, the period covered says nothing
        report_coverage(times, seconds, (aimed | calm).mean(axis=0), log)
    count = _sector_count(directions[aimed])
    _report_records(aimed, calm, count, fit, log)

    all_weights = np.broadcast_to(seconds / seconds.max(), speeds.shape) if weights is None else weights
    records = _Records.where(aimed, speeds, all_weights)
    calms = _Records.where(calm, speeds, all_weights)
    sector = np.floor(directions[aimed] * count / 360 + 0.5).astype(np.int64) % count
    bins = _bins(speeds[aimed | calm], cut_outs)
    joint = _counted(records, sector, calms, bins, (len(speeds), count), log)
    sectors = np.arange(count, dtype=np.float64) * (360 / count)
    if fit:
        wind = _fitted(records, sector, calms, sectors, joint.sum(axis=2), log, nodes)
    else:
        wind = table_wind(sectors, bins, joint, log, nodes)
    if turbulence is not None:
        wind = with_turbulence(wind, directions[0], speeds[0], turbulence, None if weights is None else weights[0])
        wind = with_scatter(wind, directions[0], speeds[0], turbulence) if weights is None else wind
    if times is None:
        return wind
    around, shares = records.between(bins)
    column = np.searchsorted(wind.speeds[:-1], bins[around])
    began = floats(times.utc.astype("datetime64[s]").astype(np.int64))
    entries = np.broadcast_arrays(began[records.record], seconds[records.record], sector, column, shares)
    wind = replace(wind, records=BinnedRecords(*(each.ravel() for each in entries)))
    clock = Clock.of(times, seconds)
    if clock is None:
        return wind
    return replace(wind, hourly=clock.shares(records.record, (sector, column), shares, (count, len(wind.speeds))))


def at_points(wind: Wind, x: Floats, y: Floats) -> Wind:
    """The same climate, with its nodes at the given points (m)."""
    if wind.nodes is None:
        return replace(wind, nodes=Nodes(x, y))
    nodes, weights = wind.nodes.blend(x, y)
    local = {}
    for name in ("frequency", "weibull_a", "weibull_k", "histogram", "speedup"):
        values = getattr(wind, name)
        if values is not None and len(values) > 1:
            local[name] = np.einsum("pc,pc...->p...", weights, values[nodes])
    return replace(wind, nodes=Nodes(x, y), **local)


def _without_codes(directions: Floats, speeds: Floats) -> tuple[Floats, Floats]:
    """Copies with NaN for what no vane or anemometer measures."""
    directions = np.where((directions >= -180) & (directions <= 360), directions, np.nan)
    if (directions > 180).any():  # then a negative direction is a code, not a bearing
        directions[directions < 0] = np.nan
    return directions, np.where((speeds >= 0) & (speeds < LEAST_ERROR_CODE), speeds, np.nan)


def _why_invalid(speeds: Floats) -> str:
    lacking = "a speed between 0 and 99 m/s" if np.isfinite(speeds).mean() < FEWEST_VALID else "a direction in degrees"
    return f"hardly any record has both a speed and a direction: most lack {lacking}"


def _sector_count(directions: Floats) -> int:
    if len(directions) > FEWEST_TO_JUDGE:
        for count in COARSE_VANES:
            off_point = (directions + 1) % (360 / count) - 1
            if (np.abs(off_point) <= 0.5).all():
                return count
    return SERIES_SECTORS


def _report_records(aimed: np.ndarray, calm: np.ndarray, count: int, fit: bool, log: Log) -> None:
    valid = aimed | calm
    calms = f", {calm.sum(axis=1).max():,} of them calms without a direction" if calm.any() else ""
    method = f"a Weibull is fitted in each of {count} sectors" if fit else f"binned in {count} sectors at whole m/s"
    tell = log.warn if valid.mean() < USUALLY_VALID else log.note
    tell(f"{valid.sum(axis=1).min():,} of {valid.shape[1]:,} records are valid ({valid.mean():.1%}){calms}; {method}")


def _bins(speeds: Floats, cut_outs: Sequence[float]) -> Floats:
    """Whole m/s from 0; and between the two around a cut-out, the speed of the nearest record on each side of it."""
    bins = list(np.arange(math.ceil(speeds.max()) + 1.0))
    for cut_out in cut_outs:
        near = np.sort(speeds[np.floor(speeds) == np.floor(cut_out)])
        bins += [*near[near <= cut_out][-1:], *near[near > cut_out][:1]]
    return np.unique(bins)


def _counted(
    records: _Records, sector: Ints, calms: _Records, bins: Floats, shape: tuple[int, int], log: Log
) -> Floats:
    """The joint frequency, (nodes, sectors, bins). Calms go to the sectors as the other records do."""
    joint = np.zeros((*shape, len(bins)))
    around, shares = records.between(bins)
    np.add.at(joint, (records.node, sector, around), shares)
    totals = joint.sum(axis=(1, 2), keepdims=True)
    if not totals.all():
        raise log.error("no valid record has any weight")
    calm_by_speed = np.zeros((len(joint), joint.shape[2]))
    around, shares = calms.between(bins)
    np.add.at(calm_by_speed, (calms.node, around), shares)
    joint += joint.sum(axis=2, keepdims=True) / totals * calm_by_speed[:, None]
    return joint / joint.sum(axis=(1, 2), keepdims=True)


def _fitted(
    records: _Records, sector: Ints, calms: _Records, sectors: Floats, frequency: Floats, log: Log, nodes: Nodes | None
) -> Wind:
    unfitted = calms.weight.sum() + records.weight[records.speed == 0].sum()
    share = unfitted / (calms.weight.sum() + records.weight.sum())
    if share > 0.01:
        log.warn(f"{share:.1%} of its records are calms, which no Weibull fit holds; the energy is that much too high")
    a = np.empty_like(frequency)
    k = np.empty_like(frequency)
    starts = np.searchsorted(records.node, np.arange(len(frequency) + 1))
    for node in range(len(frequency)):
        own = slice(starts[node], starts[node + 1])
        a[node], k[node] = fit_sectors(sector[own], len(sectors), records.speed[own], records.weight[own], log)
    return weibull_wind(sectors, frequency, a, k, log, nodes)


def _weibull_parameter(
    name: str, values: Floats, limits: tuple[float, float], sectors: Floats, never: np.ndarray, log: Log
) -> Floats:
    """A or k, (nodes, sectors), within its limits. Tools write 0 for a sector that `never` occurs."""
    values = np.where(never & (values <= 0), values[:, ~never].mean(axis=1, keepdims=True), values)
    low, high = limits
    for node, sector in np.argwhere((values < low) | (values > high)):
        raise log.error(
            f"Weibull {name} is {values[node, sector]:g} in the sector at {sectors[sector]:g}°; "
            f"it must lie between {low:g} and {high:g}"
        )
    return values


def _check_mean_speed(mean: float, log: Log) -> None:
    if mean > HIGHEST_MEAN:
        raise log.error(
            f"its mean speed is {mean:.0f} m/s, which no site has; if it is in km/h, knots or tenths, "
            "state that unit, as in the heading Speed (km/h) or Speed (0.1 m/s)"
        )
    low, high = USUAL_MEANS
    if not low <= mean <= high:
        log.warn(f"its mean speed is {mean:.1f} m/s, which hardly any site has; check the column and its unit")


def _in_order(directions: Floats, values: list[Floats], log: Log) -> tuple[Floats, Ints]:
    """Rising bearings below 360°, and where each stands in the file. 360° may repeat 0° to close a rose."""
    if len(directions) > MAX_SECTORS:
        raise log.error(f"{len(directions):,} directions are beyond the limit of {MAX_SECTORS:,}")
    for wrong in directions[(directions < -180) | (directions > 360)]:
        raise log.error(f"the direction {wrong:g} is not a bearing in degrees")
    if len(directions) > 7 and 4 < np.ptp(directions) <= 2 * np.pi + 0.01 and (directions % 1).any():
        raise log.error("its directions span less than 6.3, which looks like radians; give them in degrees")
    # Twice, since a tiny negative angle comes out as 360 the first time.
    sectors, first, which = np.unique(directions % 360 % 360, return_index=True, return_inverse=True)
    for later in np.flatnonzero(first[which] != np.arange(len(directions))):
        earlier = first[which[later]]
        differs = any((array[:, later] != array[:, earlier]).any() for array in values)
        if directions[later] == directions[earlier] or differs:
            raise log.error(f"the sector at {sectors[which[later]]:g}° is given twice")
    return sectors, first


def _whole_rose(sectors: Floats, log: Log) -> tuple[Floats, Ints, Floats]:
    """Put back sectors that an even rose leaves out, lest their neighbours spread over the gap.

    Returns all sectors, the given one nearest to each, and 1 where it is that sector itself.
    """
    as_given = (sectors, np.arange(len(sectors)), np.ones(len(sectors)))
    gaps = np.diff(sectors, append=sectors[0] + 360)
    width = gaps.min()
    if gaps.max() - width <= min(1.001, width / 2):  # 22.5° sectors are often rounded to whole degrees
        return as_given
    usual = np.isclose(gaps, width).sum() * 2 >= len(gaps)
    if width < 1 or not usual or not np.allclose(gaps / width, np.round(gaps / width)):
        log.warn("its sectors differ in width; each is taken to reach halfway to the next")
        return as_given
    whole = sectors[0] % width + width * np.arange(round(360 / width))
    apart = np.abs((whole[:, None] - sectors + 180) % 360 - 180)
    log.warn(f"it gives {len(sectors)} of {len(whole)} sectors of {width:g}°; the others get no wind")
    return whole, apart.argmin(axis=1), (apart.min(axis=1) < width / 2).astype(np.float64)


def _refinable(wind: Wind) -> Wind:
    narrow = np.diff(wind.sectors, append=wind.sectors[0] + 360).min() < 1
    return replace(wind, refinement="none") if narrow else wind
