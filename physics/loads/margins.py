"""A site and a turbulence class, ready to give the margins of any layout, and their slopes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.loads import large_farm
from windsift.physics.loads.classes import TurbulenceClass
from windsift.physics.loads.conditions import conditions
from windsift.physics.loads.damage import Slopes, Sources, Surroundings, Tables, damage_slopes, damages, pair_damages
from windsift.physics.plant.case import Case
from windsift.physics.plant.turbine import Turbine

_ROWS_AT_ONCE = 128  # of slopes, which bounds their memory
_LEAST_ROOM = 1e-9  # for wakes, where the ambient turbulence leaves none
_STANDING = 0.5  # an existence above this counts towards a large farm
_LEAST_DAMAGE = 1e-300  # an existence below zero, as in a finite difference, must not make it negative


class MarginSlopes(NamedTuple):
    """Of the margins by x, y (in per cent a metre) and existence, each sparse (positions, positions)."""

    x: sparse.csr_array
    y: sparse.csr_array
    existence: sparse.csr_array


class EffectiveTurbulence:
    """The effective turbulence of our turbines, under each other's wakes and the neighbours'.

    Args:
        case: The site, whose wind has a turbulence intensity.
        limit: The class, with the Wöhler exponent.
        own_types: The turbine at each of our positions, where they are not all the case's.
        variants: The case under other winds, in which the class must hold too.
    """

    def __init__(
        self,
        case: Case,
        limit: TurbulenceClass,
        own_types: Sequence[Turbine] | None = None,
        variants: Sequence[Case] = (),
    ) -> None:
        ours = list(dict.fromkeys(own_types or [case.turbine]))
        self._own_kinds = np.array([ours.index(turbine) for turbine in own_types]) if own_types else None
        self.tables = _tables(case, limit, ours, variants)
        self._across = conditions(case, ours[0], limit, variants).across_prevailing(case.frame.north)
        standing = [each.positions for each in case.neighbours]
        self._fixed_x = np.concatenate([[], *(positions.x for positions in standing)])
        self._fixed_y = np.concatenate([[], *(positions.y for positions in standing)])
        self._fixed_kind = len(ours) + np.repeat(np.arange(len(standing)), [len(positions) for positions in standing])

    def margins(self, x: Floats, y: Floats, existence: Floats) -> Floats:
        """Each position's existence times its margin to the class, in per cent. All are (positions,), x and y in m."""
        present = np.flatnonzero(existence)
        sources = self.sources(x[present], y[present], existence[present], present)
        damage = np.empty(len(present))
        damages(self.tables, sources, self.view(sources), damage)
        margins = np.zeros(len(x))
        margins[present] = existence[present] * 100 * (1 - self._ratio(damage))
        return margins

    def slopes(self, x: Floats, y: Floats, existence: Floats) -> MarginSlopes:
        """The slopes of `margins`, for the same arguments."""
        count = len(x)
        sources = self.sources(x, y, existence, np.arange(count))
        view = self.view(sources)
        blocks = []
        for targets in np.split(np.arange(count), range(_ROWS_AT_ONCE, count, _ROWS_AT_ONCE)):
            damage = np.empty(len(targets))
            slopes = Slopes(*np.zeros((len(Slopes._fields), len(targets), len(sources.x))))
            damage_slopes(self.tables, sources, view, targets, damage, slopes)
            ratio = self._ratio(damage)
            by_damage = -100 * existence[targets] * ratio / (self.tables.exponent * np.maximum(damage, _LEAST_DAMAGE))
            for each in slopes:
                each *= by_damage[:, None]
            slopes.existence[np.arange(len(targets)), targets] = 100 * (1 - ratio)
            blocks.append([sparse.csr_array(each[:, :count]) for each in slopes])
        return MarginSlopes(*(sparse.vstack(column, format="csr") for column in zip(*blocks, strict=True)))

    def pair_shares(self, x: Floats, y: Floats, chosen: Bools, positions: Ints) -> Floats:
        """As `OffersPairShares` asks. They are exact at `chosen`."""
        sources = self.sources(x, y, chosen.astype(float), positions)
        room = 1 - self.tables.unwaked
        shares = np.zeros((len(x), len(x)))
        pair_damages(self.tables, sources, self.view(sources), np.maximum(room, _LEAST_ROOM), shares)
        hopeless = np.flatnonzero(room.min(axis=1)[sources.kind[: len(x)]] < 0)
        shares[hopeless, hopeless] += 2  # any share above 1 rules a position out
        return shares

    def sources(self, x: Floats, y: Floats, existence: Floats, positions: Ints) -> Sources:
        """Turbines on some of our positions, which have these indices, and then the neighbours'."""
        kinds = np.zeros(len(x), dtype=np.int64) if self._own_kinds is None else self._own_kinds[positions]
        sources = Sources(
            x=np.concatenate([x, self._fixed_x]),
            y=np.concatenate([y, self._fixed_y]),
            kind=np.concatenate([kinds, self._fixed_kind]),
            existence=np.concatenate([existence, np.ones(len(self._fixed_x))]),
            cells=np.full(len(x), large_farm.NOT_LARGE),
        )
        stands = sources.existence > _STANDING
        ours = stands[: len(x)]
        diameters = self.tables.diameters[sources.kind[stands]]
        sources.cells[ours] = large_farm.cells(
            sources.x[stands], sources.y[stands], diameters, ours.sum(), self._across
        )
        return sources

    def view(self, sources: Sources) -> Surroundings:
        """Work arrays for the kernels."""
        return Surroundings.empty(len(sources.x), self.tables.unwaked.shape[1])

    def _ratio(self, damage: Floats) -> Floats:
        return np.maximum(damage, _LEAST_DAMAGE) ** (1 / self.tables.exponent)


def _tables(case: Case, limit: TurbulenceClass, targets: list[Turbine], variants: Sequence[Case]) -> Tables:
    sources = [*targets, *(each.turbine for each in case.neighbours)]
    winds = [conditions(case, turbine, limit, variants) for turbine in targets]
    most = max(len(wind.speeds) for wind in winds)
    # A type with fewer speeds repeats its last one, so that all fit one array.
    lanes = [np.minimum(np.arange(most), len(wind.speeds) - 1) for wind in winds]
    winds = [type(wind)(*(each[..., own] for each in wind)) for wind, own in zip(winds, lanes, strict=True)]
    frequency = floats([wind.frequency for wind in winds])
    ambient = floats([wind.ambient / wind.allowed for wind in winds])
    ambient_damage = ambient**limit.wohler_exponent
    ct = [[wind.source_ct(source, target) for source in sources] for target, wind in zip(targets, winds, strict=True)]
    return Tables(
        frequency=frequency,
        ambient_squared=ambient**2,
        ambient_damage=ambient_damage,
        mean=floats([wind.mean / wind.allowed for wind in winds]),
        unwaked=(frequency * ambient_damage).sum(axis=1),
        allowed=floats([wind.allowed for wind in winds]),
        root_ct=np.sqrt(ct),
        diameters=floats([turbine.diameter for turbine in sources]),
        exponent=limit.wohler_exponent,
        north=float(case.frame.north),
    )
