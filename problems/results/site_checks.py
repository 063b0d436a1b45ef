"""The final checks of the ellipse, the setback and the quotas."""

from collections.abc import Iterator

import numpy as np

from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import TOLERANCE
from windsift.physics.geometry.ellipse import Ellipse
from windsift.physics.plant.case import Case, Positions
from windsift.problems.ground import neighbours_xy
from windsift.problems.results.result import Result
from windsift.problems.rules import RuleCheck, Rules
from windsift.problems.site_rules import (
    as_surveyed,
    ellipse_in_words,
    ellipse_of,
    quotas_of,
    setback_of,
    within_setback,
    zone_members,
)

_AT_THE_LIMIT = 0.01  # rotor diameters: a search without slopes ends about this near to a limit


def check_ellipse(result: Result, layout: Positions, rules: Rules) -> Iterator[RuleCheck]:
    case = result.case
    ellipse = ellipse_of(case, rules)
    if ellipse is None:
        return
    standing = np.hstack([[layout.x, layout.y], neighbours_xy(case)])
    room = np.inf
    for turbine, (x, y) in enumerate(zip(layout.x, layout.y, strict=True)):
        room = min(room, _beyond_ellipse(ellipse, x, y, standing[:, turbine + 1 :]).min(initial=np.inf))

    empty = usable_empty_positions(case, layout)
    blocked = np.zeros(len(empty), dtype=bool)
    for x, y in standing.T:
        blocked |= _beyond_ellipse(ellipse, x, y, np.array([empty.x, empty.y])) < -TOLERANCE
    text = ellipse_in_words(case, ellipse)
    yield _distance_check(case, "spacing_ellipse", text, room, places_among(empty, blocked))


def check_setback(result: Result, layout: Positions, rules: Rules) -> Iterator[RuleCheck]:
    case = result.case
    setback = setback_of(case, rules)
    if setback is None or case.boundary is None:
        return
    room = case.boundary.clearance(layout.x, layout.y).min() - setback
    blocked = within_setback(case, rules) & case.positions.mask(usable_empty_positions(case, layout).ids)
    yield _distance_check(
        case, "setback", f"the setback of {setback:,g} m", room, places_among(case.positions, blocked)
    )


def check_quotas(result: Result, layout: Positions, rules: Rules) -> Iterator[RuleCheck]:
    for quota in quotas_of(rules):
        count = int(zone_members(result.case, layout, quota.zone).sum())
        binds = count >= quota.most or (quota.least > 0 and count <= quota.least)
        margin = "1 turbine stands there" if count == 1 else f"{count} turbines stand there"
        yield RuleCheck("quota", str(quota), binds, margin, kept=quota.least <= count <= quota.most)


def places_among(positions: Positions, mask: Bools) -> int:
    """Candidates of several types on one surveyed position count once."""
    return len(set(zip(positions.x[mask], positions.y[mask], strict=True)))


def _distance_check(case: Case, name: str, text: str, room: float, blocked: int) -> RuleCheck:
    """`room` is the least that any turbine has to spare, in m, and `blocked` counts the positions ruled out."""
    if room < -TOLERANCE:
        return RuleCheck(name, text, binds=True, margin=f"missed by {-room:,.3f} m", kept=False)
    margin = f"{room:z,.1f} m to spare" if np.isfinite(room) else "there is no other turbine"
    if blocked:
        margin += f", and it rules out {blocked} of the empty positions"
    return RuleCheck(name, text, bool(blocked or room < _AT_THE_LIMIT * case.turbine.diameter), margin)


def _beyond_ellipse(ellipse: Ellipse, x: float, y: float, points: Floats) -> Floats:
    """How far points, (2, any), lie outside the ellipse about (x, y), by its polar equation."""
    dx, dy = points - [[x], [y]]
    off_bearing = np.arctan2(dx, dy) - np.arctan2(ellipse.east, ellipse.north)
    divisor = np.hypot(ellipse.across * np.cos(off_bearing), ellipse.along * np.sin(off_bearing))
    return np.hypot(dx, dy) - ellipse.along * ellipse.across / divisor


def usable_empty_positions(case: Case, layout: Positions) -> Positions:
    """The positions that a selection leaves empty, though they are not forbidden. A free layout has none."""
    positions = case.positions
    if as_surveyed(case, layout) is None:
        return positions.subset([])
    return positions.subset(~positions.mask((*layout.ids, *positions.forbidden)))
