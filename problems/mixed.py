"""Selections among turbines of several types: their spacing, their capacity, and the choice of a type by position."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from windsift.formats.base.flags import NAMEPLATE_TOLERANCE, checked_power, checked_spacing, count_for_capacity
from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import MAX_TURBINES, TOLERANCE, InfeasibleError, InputError
from windsift.physics.geometry.distances import close_pairs, distance_to_nearest
from windsift.physics.geometry.packing import Packing
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import installed_power, mixed_turbines, turbines_at, with_types
from windsift.physics.plant.turbine import Turbine
from windsift.problems.ground import neighbours_xy
from windsift.problems.results.result import Result
from windsift.problems.rules import RuleCheck, Rules

_ONE_POSITION = 1.0  # m: whatever the spacing, candidates as close as this cannot both be built
_AT_THE_LIMIT = 1.01  # a pair that is no further apart, as a share of its spacing, makes the spacing bind


def refuse_mixed(case: Case, what: str, positions: Positions | None = None) -> None:
    """Refuse something that knows only one turbine, if the case or these positions have several."""
    if mixed_turbines(case) or (positions is not None and mixed_turbines(case, positions)):
        raise InputError(
            f"mixed turbine types or hub heights do not go with {what}: "
            "give all positions one turbine with --turbine, and one height with --hub-height"
        )


def ratings_differ(case: Case, positions: Positions | None = None) -> bool:
    """Whether some position's rated power is not that of the case's turbine."""
    return any(turbine.rated_power != case.turbine.rated_power for turbine in mixed_turbines(case, positions) or ())


def refuse_mixed_ratings(case: Case, what: str, positions: Positions | None = None) -> None:
    """Refuse something that knows only one rated power."""
    if ratings_differ(case, positions):
        raise InputError(
            f"{what} counts on one rated power, so it does not go with mixed turbine types that differ in it"
        )


def by_larger_rotor(
    case: Case, given: float | str | None, rules: Rules, positions: Positions | None = None
) -> tuple[float | str | None, Rules]:
    """Where rotors differ, a spacing in diameters becomes `rotor_spacing`, and what is left of it is the smallest's."""
    diameters = {turbine.diameter for turbine in mixed_turbines(case, positions) or ()}
    if diameters <= {case.turbine.diameter}:
        return given, rules
    for name in ("spacing_ellipse", "setback"):
        if "d" in str(getattr(rules, name)).lower():
            raise InputError(f"the rotors of mixed turbine types differ, so give --{name.replace('_', '-')} in metres")
    is_default = given is None and case.min_spacing is None
    if not is_default and not (isinstance(given, str) and given.strip().lower().endswith("d")):
        return given, rules
    in_diameters = round(checked_spacing(given, case.turbine) / case.turbine.diameter, 12)
    return in_diameters * min(diameters), replace(rules, rotor_spacing=max(in_diameters, rules.rotor_spacing or 0))


def own_spacings(case: Case, positions: Positions, spacing: float, rules: Rules) -> Floats:
    """What the turbine on each position needs to any other, (positions,) in m. `spacing` holds for all."""
    diameters = floats([turbine.diameter for turbine in turbines_at(case, positions)])
    return np.maximum((rules.rotor_spacing or 0) * diameters, max(spacing, _ONE_POSITION))


def capacity_limit(rules: Rules) -> float | None:
    """The most rated power in W, with the allowance for curves that peak a little above their nameplate."""
    if rules.capacity_limit is None:
        return None
    return checked_power(rules.capacity_limit, "--capacity") * (1 + NAMEPLATE_TOLERANCE)


def counts_to_try(
    case: Case, k: int | Sequence[int] | None, capacity: float | str | None, spacing: float, rules: Rules
) -> tuple[int | Sequence[int], Rules]:
    """The numbers of turbines for k or for a capacity. Where ratings differ, the capacity joins the rules."""
    if k is not None and capacity is None:
        return k, rules
    if k is not None or capacity is None:
        raise InputError("select needs either k or a capacity")
    watts = checked_power(capacity, "--capacity")
    if not ratings_differ(case) and len(set(zip(case.positions.x, case.positions.y, strict=True))) == len(
        case.positions
    ):
        return count_for_capacity(f"{watts / 1e6:f}MW", case.turbine), rules
    rules = replace(rules, capacity_limit=watts)
    return _counts_under_capacity(case, spacing, rules), rules


def _counts_under_capacity(case: Case, spacing: float, rules: Rules) -> list[int]:
    """The numbers of turbines among which the best under the capacity lies unless another rule binds, rising.

    The most is what the smallest ratings allow. The fewest is what the largest allow, or what fits of those.
    """
    positions = case.positions
    limit = capacity_limit(rules)
    assert limit is not None
    ratings = floats([turbine.rated_power for turbine in turbines_at(case, positions)])
    allowed = ~positions.mask(positions.forbidden)
    required = positions.mask(positions.required)
    _, place = np.unique(np.c_[positions.x, positions.y], axis=0, return_inverse=True)
    smallest = np.full(len(positions), np.inf)  # by place
    np.minimum.at(smallest, place[allowed], ratings[allowed])
    required_places = np.unique(place[required])
    if smallest[required_places].sum() > limit:
        raise InfeasibleError("the required positions alone exceed the --capacity")
    others = np.sort(np.delete(smallest, required_places))
    most = int((np.cumsum(np.r_[smallest[required_places], others]) <= limit).sum())
    if not most:
        raise InputError(f"--capacity is less than one {ratings.min() / 1e6:g} MW turbine")

    pairs = close_pairs(positions.x, positions.y, own_spacings(case, positions, spacing, rules).max())
    fitting = Packing(np.zeros_like(allowed), ~allowed, pairs).in_order(ratings, len(positions)).sum()
    fewest = max(min(int(limit / ratings.max()), fitting, most), len(required_places), 1)
    return list(range(fewest, min(most, MAX_TURBINES) + 1))


def or_fewer(
    case: Case, rules: Rules, fewest: int, usual: Callable[[], Result], run: Callable[[int], Result]
) -> Result:
    """The best under a capacity, where rules may leave room for fewer turbines than `_counts_under_capacity` expects.

    Args:
        case, rules: The job's.
        fewest: The least of the expected numbers.
        usual: Searches among those.
        run: Searches with one number of turbines.
    """
    from windsift.physics.aep.farm import Farm

    positions = case.positions
    gross = Farm(case).gross_aep(positions.x, positions.y).max()
    limit = capacity_limit(rules) or 0.0
    largest = max(turbine.rated_power for turbine in turbines_at(case, positions))
    best = None
    try:
        best = usual()
    except InfeasibleError as error:
        refusal = error
    for count in range(fewest - 1, 0, -1):
        if best:
            filled = installed_power(case, best.layout) + largest > limit
            if best.interrupted or count * gross <= (best.gross_aep_gwh if filled else best.aep_gwh):
                break
        try:
            found = run(count)
        except InfeasibleError as error:
            refusal = error
            continue
        best = found if best is None or found.merit > best.merit else best
    if best is None:
        raise refusal
    return best


def scored_case(case: Case, layout: Positions) -> Case:
    """The case whose farms give each turbine of this layout its own type."""
    if not mixed_turbines(case) and not mixed_turbines(case, layout):
        return case
    return replace(case, positions=with_types(case, layout))


def with_turbine_types(result: Result, layout: Positions) -> Result:
    """The result with each turbine's type and hub height, if those differ in its case or its layout."""
    case = result.case
    if not mixed_turbines(case) and not mixed_turbines(case, layout):
        return result
    typed = with_types(case, layout)
    turbines = replace(result.layout, types=typed.types, hub_heights=typed.hub_heights)
    return replace(result, layout=turbines, extras=result.extras | {"turbine_types": list(typed.types)})


def check_mixed(result: Result, layout: Positions, rules: Rules) -> Iterator[RuleCheck]:
    """The capacity, and the spacing by the larger rotor."""
    case = result.case
    limit = capacity_limit(rules)
    if limit is not None:
        stated = limit / (1 + NAMEPLATE_TOLERANCE)
        installed = installed_power(case, layout)
        largest = max(turbine.rated_power for turbine in (case.turbine, *case.other_turbines))
        margin = f"{installed / 1e6:.6g} MW are installed"
        text = f"a capacity of at most {stated / 1e6:.6g} MW"
        yield RuleCheck("capacity_limit", text, installed + largest > limit, margin, installed <= limit)
    if rules.rotor_spacing:
        diameters = floats([turbine.diameter for turbine in turbines_at(case, layout)])
        first, second = np.triu_indices(len(layout), 1)
        to_neighbours = distance_to_nearest(layout.x, layout.y, *neighbours_xy(case))
        distances = np.r_[pdist(np.c_[layout.x, layout.y]), to_neighbours]
        rotors = np.r_[np.maximum(diameters[first], diameters[second]), diameters]
        closest = (distances / rotors).min()
        kept = bool((distances >= rules.rotor_spacing * rotors - TOLERANCE).all())
        binds = bool(closest < _AT_THE_LIMIT * rules.rotor_spacing) or _blocks_a_position(case, layout, rules)
        margin = f"the closest pair is {closest:.2f}D apart" if np.isfinite(closest) else "there is one turbine"
        yield RuleCheck(
            "rotor_spacing", f"a spacing of {rules.rotor_spacing:g}D of the larger rotor", binds, margin, kept
        )


def _blocks_a_position(case: Case, layout: Positions, rules: Rules) -> bool:
    """Whether the spacing keeps some position's turbine off it."""
    positions = case.positions
    needed = own_spacings(case, positions, 0.0, rules)
    for x, y, own in zip(layout.x, layout.y, own_spacings(case, layout, 0.0, rules), strict=True):
        distances = np.hypot(positions.x - x, positions.y - y)
        if ((distances > _ONE_POSITION) & (distances < np.maximum(needed, own) - TOLERANCE)).any():
            return True
    return False


class TypeChoice:
    """Lets a selection decide the type at each position, by giving it one candidate for each position and type.

    Args:
        case: The site, with its surveyed positions. Any types and hub heights of theirs are replaced.
        types: The turbines to choose from, each at its own hub height.

    Attributes:
        case: The site, with the types to choose from and none given to a position.
        candidates: The case to select in. Of the candidates of a required position, one is required.
        surveyed: (candidates,): the index of each one's surveyed position.
    """

    def __init__(self, case: Case, types: Sequence[Turbine]) -> None:
        if not all(isinstance(turbine, Turbine) for turbine in types):
            raise InputError("choose_types takes Turbine objects, such as those of load_turbine")
        names = [turbine.name for turbine in types]
        if len(set(names)) < max(len(names), 2):
            raise InputError(f"--choose-types needs two or more turbines with different names, not {', '.join(names)}")
        warnings = case.warnings
        if mixed_turbines(case):
            warnings += ("--choose-types replaces the types and hub heights that the positions have",)
        surveyed = replace(case.positions, types=(), hub_heights=None)
        self.case = replace(
            case, positions=surveyed, turbine=types[0], other_turbines=tuple(types[1:]), warnings=warnings
        )
        self._position_of = {f"{position} [{name}]": position for position in surveyed.ids for name in names}
        ids = tuple(self._position_of)

        candidates = replace(
            surveyed,
            ids=ids,
            x=np.repeat(surveyed.x, len(types)),
            y=np.repeat(surveyed.y, len(types)),
            required=tuple(name for name in ids if self._position_of[name] in surveyed.required),
            forbidden=tuple(name for name in ids if self._position_of[name] in surveyed.forbidden),
            zones=tuple(zone for zone in surveyed.zones for _ in types),
            costs=None if surveyed.costs is None else np.repeat(surveyed.costs, len(types)),
            penalties=None if surveyed.penalties is None else np.repeat(surveyed.penalties, len(types)),
            types=tuple(names) * len(surveyed),
        )
        self.candidates = replace(self.case, positions=candidates)
        self.surveyed = np.repeat(np.arange(len(surveyed)), len(types))

    def folded(self, result: Result) -> Result:
        """A selection of candidates as one of the surveyed positions. Empty ones have the first type in its case."""
        surveyed = self.case.positions
        chosen = with_types(self.candidates, result.layout)
        layout = replace(chosen, ids=tuple(self._position_of[name] for name in chosen.ids))
        type_of = dict(zip(layout.ids, layout.types, strict=True))
        types = tuple(type_of.get(name, self.case.turbine.name) for name in surveyed.ids)

        closed = {*result.extras.get("blocked", ()), *self.candidates.positions.forbidden}
        still_open = {position for name, position in self._position_of.items() if name not in closed}
        blocked = [name for name in surveyed.ids if name not in still_open and name not in surveyed.forbidden]
        return replace(
            result,
            case=replace(self.case, positions=replace(surveyed, types=types)),
            layout=layout,
            reserves=self._renamed(result.reserves),
            extras=self._renamed(result.extras) | {"blocked": blocked},
        )

    def _renamed(self, value: Any) -> Any:
        """A record, with the positions' ids for those of the candidates."""
        if isinstance(value, str):
            return self._position_of.get(value, value)
        if isinstance(value, Mapping):
            return {key: self._renamed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._renamed(item) for item in value]
        return value
