"""All that a result knows of each position, gathered for the map and the tables."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.spatial import KDTree

from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.plant.case import Positions
from windsift.problems.results.result import Result
from windsift.report import rounding

# A decision is a toss-up if reversing it costs less than this share of what one turbine contributes. Wake models
# disagree about a single turbine's energy by more than that.
TOSS_UP_SHARE = 0.005
_SAME_PLACE = 0.001  # km: files round their coordinates


class Use(Enum):
    """What becomes of a position."""

    TURBINE = "Turbine"
    EMPTY = "Empty"
    BLOCKED = "Blocked by spacing"
    TOO_NEAR = "Too near a neighbour"
    FORBIDDEN = "Forbidden"


@dataclass
class Spot:
    """A turbine or an empty position. A field is None where the result does not tell.

    Attributes:
        id, x, y: Its name, and its place in m.
        use: Whether it gets a turbine, and if not, whether it could.
        aep, loss: The turbine's energy in GWh a year, and its wake loss in per cent.
        turbine_type: The turbine's name, in a farm of several types.
        margin: How far its effective turbulence stays below the class's limit, in per cent.
        price: What reversing the decision costs, in the result's `price_unit`; infinite if that is infeasible.
        price_gwh: The AEP that the same reversal loses, where the objective is another.
        depth: The water's, in m, where a turbine's costs rest on it.
        unpriced: Why it has no price though others have: "none found" or "not priced".
        spare: The best position to take its place, with what the change costs, as a phrase.
        reserve_rank: Its place in the reserve list, from 1.
        votes: How many scenarios have it in their own best selection.
        change: "added" or "dropped", against the baseline.
    """

    id: str
    x: float
    y: float
    use: Use
    aep: float | None = None
    loss: float | None = None
    turbine_type: str | None = None
    margin: float | None = None
    price: float | None = None
    price_gwh: float | None = None
    depth: float | None = None
    unpriced: str | None = None
    spare: str | None = None
    reserve_rank: int | None = None
    votes: int | None = None
    change: str | None = None


def empty_positions(result: Result) -> Positions:
    """Candidates without a turbine. A free layout has no candidates."""
    surveyed = result.case.positions
    layout = result.layout
    if result.command == "layout":
        return Positions.numbered([], [])
    if result.command == "select":  # by id, as micro-siting moves turbines off their positions
        empty = ~surveyed.mask(layout.ids)
    else:
        empty = ~np.isin(surveyed.x + 1j * surveyed.y, layout.x + 1j * layout.y)
    return surveyed.subset(empty)


def spots_of(result: Result) -> list[Spot]:
    """The turbines in the layout's order, then the empty positions."""
    turbines = _turbines(result)
    spots = [*turbines, *_empty(result)]
    if result.command == "select":  # elsewhere an empty position may share its id with a turbine
        _add_decisions(result, {spot.id: spot for spot in spots})
    return spots


def toss_up_limit(result: Result) -> float:
    """The price below which a decision is a toss-up, in the result's `price_unit`."""
    if result.price_unit == "GWh":
        whole = result.aep_gwh
    elif result.economics and result.price_unit.startswith("million"):
        # The present value of the income, since the NPV itself can be near zero however much a turbine earns.
        whole = abs(result.economics.npv + result.economics.investment)
    else:
        in_scenarios = [row.value for row in result.scenario_rows if row.value is not None]
        whole = abs(in_scenarios[0] if in_scenarios else result.objective)
    return TOSS_UP_SHARE * whole / len(result.layout)


def best_selections(result: Result) -> list[list[str]]:
    """The ids of each scenario's own best selection. There are none for a free layout."""
    return [row.best_ids for row in result.scenario_rows if row.best_ids]


def places_of(spots: list[Spot]) -> Floats:
    """(spots, 2), in km."""
    return floats([(spot.x, spot.y) for spot in spots]).reshape(-1, 2) / 1e3


def baseline_points(result: Result) -> Floats:
    """The turbines of a baseline that the user gave, (turbines, 2) in km."""
    baseline = result.baseline
    if baseline is None or baseline.kind != "file":
        return np.empty((0, 2))
    return floats([baseline.x, baseline.y]).T / 1e3


def coincide(points: Floats, others: Floats) -> Bools:
    """Which of the points, (points, 2) in km, stand where one of the others does."""
    distances, _ = KDTree(others).query(points)
    return np.asarray(distances < _SAME_PLACE)


def _turbines(result: Result) -> list[Spot]:
    layout = result.layout
    losses = result.turbine_wake_loss_pct
    types = result.mixed_types.turbine_types if result.mixed_types else None
    turbulence = result.turbulence
    margins = dict(zip(turbulence.ids, turbulence.margin_pct, strict=True)) if turbulence else {}
    depths = {row.id: row.depth_m for row in (result.economics and result.economics.by_turbine) or ()}
    return [
        Spot(
            id=name,
            x=float(layout.x[index]),
            y=float(layout.y[index]),
            use=Use.TURBINE,
            aep=float(result.turbine_aep[index]),
            loss=float(losses[index]),
            turbine_type=types[index] if types else None,
            margin=margins.get(name),
            depth=depths.get(name),
        )
        for index, name in enumerate(layout.ids)
    ]


def _empty(result: Result) -> list[Spot]:
    uses = dict.fromkeys(result.blocked, Use.BLOCKED)
    uses |= {row.id: Use.TOO_NEAR for row in (result.closed.closed_by_neighbours if result.closed else ())}
    uses |= dict.fromkeys(result.case.positions.forbidden, Use.FORBIDDEN)
    empty = empty_positions(result)
    places = zip(empty.ids, empty.x.tolist(), empty.y.tolist(), strict=True)
    return [Spot(name, x, y, uses.get(name, Use.EMPTY)) for name, x, y in places]


def _add_decisions(result: Result, by_id: dict[str, Spot]) -> None:
    """Prices, spares, the scenarios' agreement and the changes from the baseline."""
    for decision in result.prices.decisions if result.prices else ():
        spot = by_id[decision.id]
        spot.price = decision.price
        spot.price_gwh = decision.price_gwh
        if spot.price is None and decision.basis in (None, "infeasible"):
            spot.price = np.inf
        elif spot.price is None:
            spot.unpriced = decision.basis
    unit = result.price_unit
    for reserve in result.reserves:
        stated = rounding.cost(reserve.get("cost"), unit, reserve["cost_gwh"])
        cost = stated and f", at a cost of {stated}"
        by_id[reserve["id"]].spare = "none" if reserve["spare"] is None else f"{reserve['spare']}{cost}"
    for rank, name in enumerate(result.reserve_list.ids if result.reserve_list else (), start=1):
        by_id[name].reserve_rank = rank

    votes = Counter(name for selection in best_selections(result) for name in selection)
    if votes:
        for spot in by_id.values():
            spot.votes = votes[spot.id]

    former = baseline_points(result)
    if result.baseline and len(former):
        for name in result.baseline.added:
            by_id[name].change = "added"
        # By place, since the baseline's file may have ids of its own.
        empty = [spot for spot in by_id.values() if spot.use is not Use.TURBINE]
        for spot, was_used in zip(empty, coincide(places_of(empty), former), strict=True):
            if was_used:
                spot.change = "dropped"
