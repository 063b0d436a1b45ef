"""The effective turbulence of a finished layout, in plain NumPy. It checks the searches, and compiles nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.loads import large_farm
from windsift.physics.loads.classes import TurbulenceClass
from windsift.physics.loads.conditions import DECAY, DEGREES, FADE, NEAR, REACH, VIEW_ANGLE, conditions
from windsift.physics.plant.case import Case
from windsift.physics.plant.turbine import Turbine

_DEGREE_EDGES = np.arange(DEGREES) + 0.5


class Effective(NamedTuple):
    """One turbine's effective turbulence intensity, and what its class allows, at each of the hub `speeds` (m/s)."""

    speeds: Floats
    intensity: Floats
    allowed: Floats
    is_in_a_large_farm: bool = False

    @property
    def margin_pct(self) -> float:
        """How far it stays below the class at the worst speed, in per cent of the class. Negative above it."""
        return float(100 * (1 - (self.intensity / self.allowed).max()))

    @property
    def worst_speed(self) -> float:
        return float(self.speeds[np.argmax(self.intensity / self.allowed)])


def effective_turbulence(
    case: Case,
    x: Floats,
    y: Floats,
    limit: TurbulenceClass,
    own_types: Sequence[Turbine] | None = None,
    variants: Sequence[Case] = (),
) -> list[Effective]:
    """That of each turbine, under the wakes of the others and of the case's neighbours.

    Args:
        case: The site, whose wind has a turbulence intensity.
        x, y: The turbines, (turbines,) in m.
        limit: The class, with the Wöhler exponent.
        own_types: The type of each turbine, where they are not all the case's.
        variants: The case under other winds, in which the class must hold too.
    """
    ours = list(own_types or [case.turbine] * len(x))
    everyone = ours + [each.turbine for each in case.neighbours for _ in range(len(each.positions))]
    all_x = np.concatenate([x, *(each.positions.x for each in case.neighbours)])
    all_y = np.concatenate([y, *(each.positions.y for each in case.neighbours)])
    diameters = floats([turbine.diameter for turbine in everyone])
    winds = {turbine: conditions(case, turbine, limit, variants) for turbine in set(ours)}
    thrusts = {
        (source, target): wind.source_ct(source, target) for target, wind in winds.items() for source in set(everyone)
    }
    exponent = limit.wohler_exponent
    unwaked = {turbine: wind.unwaked(exponent) for turbine, wind in winds.items()}
    across = winds[ours[0]].across_prevailing(case.frame.north)
    cells = large_farm.cells(all_x, all_y, diameters, len(ours), across)

    found = []
    for index, turbine in enumerate(ours):
        wind = winds[turbine]
        east = all_x - x[index]
        north = all_y - y[index]
        distances = np.hypot(east, north) / diameters
        distances[index] = np.inf
        sources = np.flatnonzero(distances < REACH + FADE)
        sources = sources[np.argsort(distances[sources], kind="stable")]
        bearings = np.degrees(np.arctan2(east[sources], north[sources])) - case.frame.north

        is_large = cells[index] != large_farm.NOT_LARGE
        free = wind.ambient
        damage = unwaked[turbine] ** exponent
        if is_large:
            free = wind.in_a_large_farm(large_farm.farm_intensity(cells[index], thrusts[turbine, turbine]))
            damage = (wind.frequency * free**exponent).sum(axis=0)
        if len(sources):
            widths, degrees, nearest = _waked_arcs(bearings)
            distance = np.maximum(distances[sources][nearest, None], 1e-9)
            root_ct = np.sqrt([thrusts[everyone[source], turbine] for source in sources])[nearest]
            added = root_ct / (NEAR * root_ct + DECAY * distance)
            strength = np.minimum((REACH + FADE - distance) / FADE, 1)
            gained = np.hypot(wind.ambient[degrees], added) ** exponent - free[degrees] ** exponent
            damage += (widths[:, None] * wind.frequency[degrees] * strength * gained).sum(axis=0)
        found.append(Effective(wind.speeds, damage ** (1 / exponent), wind.allowed, bool(is_large)))
    return found


def _waked_arcs(bearings: Floats) -> tuple[Floats, Ints, Ints]:
    """Cut the circle at the edges of all degrees and wakes, for sources on these bearings, the nearest first.

    Returns, for each arc that lies in a wake, its width in degrees, its whole degree and its nearest source.
    """
    wake_edges = np.r_[bearings - VIEW_ANGLE / 2, bearings + VIEW_ANGLE / 2] % DEGREES
    cuts = np.sort(np.r_[0, _DEGREE_EDGES, wake_edges, DEGREES])
    middles = (cuts[:-1] + cuts[1:]) / 2
    covered = abs((middles[:, None] - bearings + DEGREES / 2) % DEGREES - DEGREES / 2) < VIEW_ANGLE / 2
    waked = covered.any(axis=1)
    degrees = np.floor(middles[waked] + 0.5).astype(int) % DEGREES
    return np.diff(cuts)[waked], degrees, covered[waked].argmax(axis=1)
