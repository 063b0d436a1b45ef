"""The wind as effective turbulence needs it: by whole degree, at the hub speeds that a class checks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.loads.classes import TurbulenceClass, representative_factor
from windsift.physics.plant.case import Case
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind

DEGREES = 360
VIEW_ANGLE = 21.6  # degrees of wind direction in which a source wakes a turbine: the standard's 6 % of the circle
REACH = 10.0  # of the source's diameters, beyond which the standard counts no wake
FADE = 0.25  # diameters beyond that, over which the wake fades, so that a gradient search meets no step
# The added intensity is 1 / (NEAR + DECAY * diameters / sqrt(Ct)).
NEAR = 1.5
DECAY = 0.8

_RAREST = 1e-4  # of the time for each m/s, about an hour a year: too little to say where a speed comes from
_PREVAILING_SECTOR = 59  # degrees over which the rose is smoothed, to find its most frequent direction
_DEVIATIONS = 1.28  # of the scatter, from the mean turbulence up to its 90 % quantile
_SAMPLED_PLACES = 20  # over which a wind that differs by place is averaged


class Conditions(NamedTuple):
    """What one type of turbine meets. Direction d covers the true bearings from d - 0.5 to d + 0.5 degrees.

    Where the class must hold in several winds, their speeds follow one another.

    Attributes:
        speeds: The hub speeds that are checked, (speeds,) in m/s.
        frequency: (360, speeds): the share of each direction in the time at each speed.
        ambient: (360, speeds): the representative ambient turbulence intensity.
        mean: (360, speeds): the mean one, which is less by the allowance for its scatter.
        allowed: (speeds,): the intensity that the class allows.
        shear: (speeds,): the exponent of the power law between hubs of different heights.
    """

    speeds: Floats
    frequency: Floats
    ambient: Floats
    mean: Floats
    allowed: Floats
    shear: Floats

    def unwaked(self, exponent: float) -> Floats:
        """(speeds,): the effective turbulence intensity without any wake."""
        return (self.frequency * self.ambient**exponent).sum(axis=0) ** (1 / exponent)

    def in_a_large_farm(self, farm_intensity: Floats) -> Floats:
        """`ambient` where the farm makes this much turbulence by itself at each speed."""
        return self.ambient + (np.hypot(farm_intensity, self.mean) - self.mean) / 2

    def across_prevailing(self, north: float) -> Floats:
        """A unit vector across the most frequent wind, on a map whose true north has this bearing in degrees."""
        rose = self.frequency.sum(axis=1)
        by_sector = np.convolve(np.tile(rose, 3), np.bartlett(_PREVAILING_SECTOR + 2), mode="same")[DEGREES:-DEGREES]
        bearing = np.radians(by_sector.round(9).argmax() + north)
        return floats([np.cos(bearing), -np.sin(bearing)])

    def source_ct(self, source: Turbine, target: Turbine) -> Floats:
        """(speeds,): a source's thrust coefficient in the free wind, while the target's hub has each speed."""
        return np.maximum(source.ct(self.speeds * (source.hub_height / target.hub_height) ** self.shear), 0)


def conditions(case: Case, turbine: Turbine, limit: TurbulenceClass, variants: Sequence[Case] = ()) -> Conditions:
    """The wind at this turbine's hub: the case's own, and that of each of its `variants`, such as scenarios.

    The case's own may lack a turbulence intensity if it has variants. It is then left out.
    """
    own = [] if variants and case.wind.turbulence is None else [case]
    distinct = {(each.wind, each.frame.north): each for each in (*own, *variants)}
    parts = [_in_one_wind(each, turbine, limit, each.frame.north - case.frame.north) for each in distinct.values()]
    return Conditions(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def _in_one_wind(case: Case, turbine: Turbine, limit: TurbulenceClass, turn: float) -> Conditions:
    """With the rose turned clockwise by so many degrees."""
    wind = _by_degree(case.wind)
    intensity = wind.turbulence_by_condition()
    if intensity is None:
        raise InputError(
            f"the turbulence class {limit.name} needs the ambient turbulence intensity, and the wind has none: "
            "give one with --turbulence, such as 0.075"
        )
    speeds = limit.checked_speeds(turbine)
    speedup, probability = (each.mean(axis=0) for each in wind.at(*_places(case)))
    hub_bins = np.outer(np.maximum(speedup, 1e-9) * wind.shear_factor(turbine.hub_height), wind.speeds)
    density = floats([_density(bins, row, speeds) for bins, row in zip(hub_bins, probability, strict=True)])

    def at_the_speeds(table: Floats) -> Floats:
        return floats([np.interp(speeds, bins, row) for bins, row in zip(hub_bins, table, strict=True)])

    mean = at_the_speeds(intensity)
    representative = mean * representative_factor(speeds)
    if wind.scatter is not None:
        of_sigma = at_the_speeds(wind.by_direction(wind.scatter) * hub_bins)  # in m/s, it changes least with speed
        representative = mean + _DEVIATIONS * of_sigma / speeds
    rose = probability.sum(axis=1) + 1e-300
    density += np.outer(rose / rose.sum(), np.maximum(_RAREST - density.sum(axis=0), 0))

    # A direction between two whole degrees is shared between them.
    below, part = np.divmod(wind.directions + turn, 1)
    frequency = np.zeros((DEGREES, len(speeds)))
    weighted = np.zeros((DEGREES, 2, len(speeds)))
    intensities = np.stack([representative, mean], axis=1)
    for degree, share in ((below, 1 - part), (below + 1, part)):
        np.add.at(frequency, degree.astype(int) % DEGREES, share[:, None] * density)
        np.add.at(weighted, degree.astype(int) % DEGREES, (share[:, None] * density)[:, None] * intensities)
    weighted /= np.where(frequency > 0, frequency, 1)[:, None]
    return Conditions(
        speeds=speeds,
        frequency=frequency / frequency.sum(axis=0),
        ambient=weighted[:, 0],
        mean=weighted[:, 1],
        allowed=limit.allowed(speeds),
        shear=np.full(len(speeds), 0.0 if wind.height is None else wind.shear),
    )


def _by_degree(wind: Wind) -> Wind:
    """Sectors are always spread over their width, or a turbine could hide between two of them."""
    try:
        wind.refined().at()
    except InputError:  # its sectors are narrower than a degree already
        return wind
    return wind.refined()


def _density(bins: Floats, probability: Floats, speeds: Floats) -> Floats:
    """The share of time for each m/s at `speeds`, from that of bins with these middles."""
    widths = np.gradient(bins) if len(bins) > 1 else np.ones(1)
    edges = np.r_[bins[0] - widths[0], bins, bins[-1] + widths[-1]]
    return np.interp(speeds, edges, np.r_[0, probability / widths, 0])


def _places(case: Case) -> tuple[Floats | None, Floats | None]:
    """Points that stand for the site. They do not depend on the layout, so neither does the rose."""
    if case.wind.nodes is None:
        return None, None
    if len(case.positions):
        points = np.c_[case.positions.x, case.positions.y]
    elif case.boundary:
        points = shapely.get_coordinates(case.boundary.shape)
    else:
        return None, None
    x, y = floats(points[:: -(-len(points) // _SAMPLED_PLACES)].T)
    return x, y
