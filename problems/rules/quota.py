"""Limits on the number of turbines in zones of surveyed positions, or in parcels of the boundary."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import shapely

from windsift.physics.arrays import Bools
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.geometry.quotas import PositionQuotas, Quota, in_parcel, parcel_limits
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import DISTANCE_UNIT, Rule, RuleCheck
from windsift.problems.rules.ellipse import SpacingEllipse
from windsift.problems.rules.setback import Setback
from windsift.problems.study.flags import Entry, Flag, entries

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job

_LIMITS = re.compile(r"\s*(?P<least>\d{1,9})?\s*(?P<colon>:)?\s*(?P<most>\d{1,9})?\s*")
_MOST_NAMES_SHOWN = 12
_SLIVER = 1.0  # m²: less ground is left over from rounding, where two outlines run together


@dataclass(frozen=True)
class ZoneQuotas(Rule):
    """Each zone has as many turbines as its quota allows."""

    quotas: tuple[Quota, ...]

    flag = Flag("--quota", "ZONE=MIN:MAX", "turbines in a zone or a parcel", repeats=True, named=True)

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        quotas = tuple(_quota(entry) for entry in entries(given))
        for quota in quotas:
            zone_members(case, case.positions, quota.zone)
        return cls(quotas)

    def __str__(self) -> str:
        return " and ".join(map(str, self.quotas))

    def add_to_selection(self, group: "SelectionGroup") -> None:
        from windsift.components.quotas import QuotaComp

        case = group.case
        members = np.array([zone_members(case, case.positions, quota.zone) for quota in self.quotas])
        quotas = PositionQuotas(self.quotas, members)
        group.add_subsystem("quotas", QuotaComp(quotas=quotas), promotes=["*"])
        most = np.minimum(quotas.most, np.maximum(quotas.least, group.position_count))
        group.add_constraint("zone_counts", lower=quotas.least, upper=most, linear=True)

    def add_to_placement(self, group: "PlacementGroup") -> None:
        """In micro-siting, each turbine stays in the zone that its column gives it."""
        from windsift.components.quotas import ParcelQuotaComp

        job = group.job
        surveyed = group.surveyed_positions
        by_parcel = []
        for quota in self.quotas:
            members = zone_members(job.case, surveyed or Positions.numbered([], []), quota.zone)
            if surveyed is None or not _is_surveyed_zone(job.case, surveyed, quota.zone):
                by_parcel.append(quota)
            elif not quota.least <= members.sum() <= quota.most:
                raise InfeasibleError(f"micro-siting leaves {members.sum()} turbines in their zone, against {quota}")

        turbines = group.position_count
        setback = job.clause(Setback)
        site = setback.narrowed(job, job.case.boundary) if setback and job.case.boundary else job.case.boundary
        if by_parcel and site is not None:
            _refuse_clashing_parcels(job, site, by_parcel, turbines)
        parcels = dict(job.case.parcels)
        limits = [limit for quota in by_parcel for limit in parcel_limits(quota, parcels[quota.zone], site, turbines)]
        if limits:
            group.add_subsystem("quotas", ParcelQuotaComp(turbines=turbines, limits=tuple(limits)), promotes=["*"])
            group.add_constraint("quota_margin", lower=0, ref=DISTANCE_UNIT)

    def check(self, job: "Job", layout: Positions) -> list[RuleCheck]:
        checks = []
        for quota in self.quotas:
            count = int(zone_members(job.case, layout, quota.zone).sum())
            binds = count >= quota.most or (quota.least > 0 and count <= quota.least)
            margin = "1 turbine stands there" if count == 1 else f"{count} turbines stand there"
            checks.append(RuleCheck(str(quota), quota.least <= count <= quota.most, binds, margin))
        return checks


def zone_members(case: Case, positions: Positions, zone: str) -> Bools:
    """Which of the positions are in a zone: by their zone column if that knows the name, or else by the parcel."""
    if _is_surveyed_zone(case, positions, zone):
        return np.array(positions.zones) == zone
    if zone in dict(case.parcels):
        return in_parcel(case.parcels, zone, positions.x, positions.y)
    if zone in case.positions.zones:
        raise InputError(f"--quota {zone}: that zone is one of surveyed positions, and free turbines need a parcel")
    zones = list(dict.fromkeys(name for name in (*positions.zones, *case.positions.zones) if name))
    known = {"zones": zones, "parcels": [name for name, _ in case.parcels]}
    found = [f"its {kind} are {_listed(names)}" for kind, names in known.items() if names]
    advice = "; ".join(found) or "the positions have no zone column (see --columns), and the boundary names no parcel"
    raise InputError(f"--quota: {case.name} has no zone or parcel named {zone!r}; {advice}")


def _is_surveyed_zone(case: Case, positions: Positions, zone: str) -> bool:
    """Whether the zone column of these positions decides who is in the zone. None of them need be."""
    return bool(positions.zones) and (zone in positions.zones or zone in case.positions.zones)


def _quota(entry: Entry) -> Quota:
    """From ZONE=LIMITS, or from a zone and its limits.

    Limits are text such as 2:5, :5, 2: or 3; a whole number; or a pair in which None is no limit.
    """
    if not isinstance(entry, tuple) and "=" not in str(entry):
        raise InputError(f"--quota takes ZONE=MIN:MAX, such as north=2:5, not {entry!r}")
    zone, limits = entry if isinstance(entry, tuple) else str(entry).rsplit("=", 1)  # a name may hold any sign
    least, most = _limits_from_text(limits) if isinstance(limits, str) else _limits_from_numbers(limits)
    counts = [limit for limit in (least, most) if limit is not None]
    whole = all(isinstance(count, Integral) and not isinstance(count, bool) and int(count) >= 0 for count in counts)
    if not str(zone).strip() or not counts or not whole:
        raise InputError(f"--quota takes ZONE=MIN:MAX, ZONE=MIN: or ZONE=:MAX in whole numbers, not {zone}={limits}")
    quota = Quota(str(zone).strip(), int(least or 0), math.inf if most is None else int(most))
    if quota.least > quota.most:
        raise InputError(f"--quota {zone}={limits}: the minimum is above the maximum")
    return quota


def _limits_from_text(text: str) -> tuple[int | None, int | None]:
    match = _LIMITS.fullmatch(text)
    if match is None or (match["most"] and not match["colon"]):
        return None, None
    least = int(match["least"]) if match["least"] else None
    most = int(match["most"]) if match["most"] else None
    return least, most if match["colon"] else least


def _limits_from_numbers(limits: Any) -> tuple[Any, Any]:
    if not isinstance(limits, Sequence):
        return limits, limits
    if len(limits) != 2:
        return None, None
    least, most = limits
    return least, None if most == math.inf else most


def _listed(names: list[str]) -> str:
    shown = ", ".join(repr(name) for name in names[:_MOST_NAMES_SHOWN])
    return shown if len(names) <= _MOST_NAMES_SHOWN else f"{shown} and {len(names) - _MOST_NAMES_SHOWN} more"


def _refuse_clashing_parcels(job: "Job", site: Boundary, quotas: list[Quota], turbines: int) -> None:
    """Raise `InfeasibleError` if counting alone shows that the quotas cannot hold."""
    from scipy import sparse

    from windsift.physics.geometry.clashes import LinearRule, clash_in_words, solve_rules
    from windsift.physics.geometry.region import most_that_fit

    parcels = [dict(job.case.parcels)[quota.zone].shape for quota in quotas]
    cells, in_parcels = _cells(site.shape, parcels)
    spacing = job.spacing.metres
    ellipse = job.clause(SpacingEllipse)
    setback = job.clause(Setback)
    room = np.array([most_that_fit(cell, spacing, ellipse.on_map if ellipse else None) for cell in cells])
    spacings = f"{spacing:,.0f} m of spacing" + (f" and {ellipse}" if ellipse else "")
    behind = f", behind {setback}" if setback else ""
    linear = [
        LinearRule(f"the room for turbines with {spacings}{behind}", sparse.eye_array(len(cells)).tocsr(), most=room),
        LinearRule.on_count(f"{turbines} turbines", np.ones(len(cells), dtype=bool), turbines, turbines),
    ]
    for quota, members in zip(quotas, in_parcels.T, strict=True):
        if quota.least and not members.any():
            raise InfeasibleError(f"{quota} cannot hold: that parcel has no usable ground{behind}")
        linear.append(LinearRule.on_count(str(quota), members, quota.least, quota.most))
    if solve_rules(linear, np.inf).impossible:
        raise InfeasibleError(clash_in_words(linear, np.inf))


def _cells(site: shapely.Geometry, parcels: list[shapely.Geometry]) -> tuple[list[shapely.Geometry], Bools]:
    """The site cut along the parcels' edges, and which parcels hold each piece, (pieces, parcels)."""
    cells = [site]
    memberships: list[list[bool]] = [[]]
    for parcel in parcels:
        cells = [piece for cell in cells for piece in (cell.intersection(parcel), cell.difference(parcel))]
        memberships = [[*so_far, inside] for so_far in memberships for inside in (True, False)]
        has_ground = [cell.area > _SLIVER for cell in cells]
        cells = [cell.buffer(0) for cell in compress(cells, has_ground)]  # without the lines where edges touch
        memberships = list(compress(memberships, has_ground))
    return cells, np.array(memberships)
