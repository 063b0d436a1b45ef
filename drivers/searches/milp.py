"""The two integer programmes of Pérez-Rúa, Stolpe and Cutululis (2023), on HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from windsift.drivers import compatibility
from windsift.drivers.running.starts import Start
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.pairs import Pairs
from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import InputError
from windsift.physics.geometry.packing import Packing

# Beyond these sizes, building or solving a programme takes more memory or time than a workstation has.
_MOST_POSITIONS = 3_000
_MOST_WAKES = 2e9
_MOST_BINARIES = 300_000

_GWH_PER_WATT_YEAR = 8760e-9
_NEGLIGIBLE = 1e-6  # a wake this faint, in m/s or as a share of the strongest, is left out to keep the rows sparse
_NEARLY_RATED = 1 - 1e-6  # a share of the highest power that counts as rated, since tables are rounded
_SHORTEST_SOLVE = 1e-3  # s: the time limit must be positive

# Neighbourhoods, as Hamming distances: one moved turbine is two changes. The wide ones serve farms at least as large.
_WIDTHS = (2, 4, 6, 8, 16)
_WIDE_WIDTHS = (32, 64, 128, 256)
_TIME_SHARES = 4  # under a time limit, one solve gets at least one part in so many of what is left
_TIE = 1e-10  # a smaller relative gain is rounding

# A search within so few changes is over sooner without the solver's preparations.
_SMALL_NEIGHBOURHOOD = 4
_NO_PREPARATIONS = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Programme:
    """Maximize `profit @ v` with `lower <= rows @ v <= upper` and v >= 0. The first variables are the positions.

    Attributes:
        profit: (variables,).
        binary: which variables are 0 or 1, (variables,).
        rows: (constraints, variables).
        lower: (constraints,).
        upper: (constraints,).
        pair_losses: b of eq. 21 over its largest entry, (targets, sources). Only the power-curve-free model has it.
    """

    profit: Floats
    binary: Bools
    rows: sparse.csr_array
    lower: Floats
    upper: Floats
    pair_losses: Floats | None = None


class Solved(NamedTuple):
    """Every improving selection in the order found, and the solver's last relative gap."""

    pool: list[Bools]
    gap: float


def check_size(farm: Farm, positions: int, steps: int | None) -> None:
    """Refuse what the solver could not take. `steps` is None for the power-curve-free model."""
    directions = len(farm.flow.east)
    speeds = len(farm.flow.speeds)
    wakes = positions**2 * directions
    if steps is not None or not farm.flow.constant_ct:
        wakes *= speeds
    binaries = positions
    if steps:
        intervals = steps + 2  # with one below cut-in, and one above rated
        binaries += positions * directions * speeds * intervals
    if positions > _MOST_POSITIONS or wakes > _MOST_WAKES or binaries > _MOST_BINARIES:
        raise InputError(
            f"this programme, with {binaries:,} binaries and {wakes:,} wakes, is beyond the solver's limit "
            f"({_MOST_POSITIONS:,} positions, {_MOST_BINARIES:,} binaries, {_MOST_WAKES:,.0f} wakes): "
            "use --strategy auto"
        )
    aspects = {compatibility.POWER_CURVE: steps, compatibility.SQUARED_SUM: farm.flow.rss}
    compatibility.refuse_clashes(compatibility.present(aspects))


def proxy_terms(farm: Farm, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The terms of the power-curve-free model for positions at x, y (m).

    Returns:
        Each position's mean inflow less the wakes of neighbouring farms, in m/s, (positions,).
        The pair losses b of eq. 21, in m/s, (targets, sources).
    """
    pairs = Pairs(farm, x, y)
    count = len(x)
    exponent = 2 if farm.flow.rss else 1
    inflow = np.zeros(count)
    losses = np.zeros((count, len(pairs.turbines.x)))  # the sources include the neighbours' turbines
    for direction in range(len(farm.flow.east)):
        probability = pairs.hours(direction) / _GWH_PER_WATT_YEAR
        weighted_speeds = probability * pairs.free_speeds(direction)[:count]
        deficits = pairs.deficits(direction) ** exponent
        inflow += weighted_speeds.sum(axis=1)
        if len(deficits) == 1:  # one table stands for all speeds
            losses += weighted_speeds.sum(axis=1)[:, None] * deficits[0]
        else:
            losses += np.einsum("is,sij->ij", weighted_speeds, deficits)
    return inflow - losses[:, count:].sum(axis=1), losses[:, :count]


def power_curve_free(farm: Farm, x: Floats, y: Floats, packing: Packing, k: int) -> Programme:
    """Eq. 23: total inflow less a deficit τ at each turbine. At a fixed count in uniform wind, that is eq. 24.

    The variables are the positions at x, y (m), of which at most k are filled, and then their deficits.
    """
    count = len(x)
    inflow, losses = proxy_terms(farm, x, y)
    losses[packing.graph.nonzero()] = 0  # such pairs never stand together, and would only swell M
    scale = losses.max() or 1.0
    losses = np.where(losses > _NEGLIGIBLE * losses.max(), losses, 0) / scale
    largest_first = np.sort(losses, axis=1)[:, ::-1]
    big_m = largest_first[:, :k].sum(axis=1)  # the paper's sums over all, but only k can stand
    # Every selection of k has the same share of the least inflow, which would only hide the solver's gap.
    extra_inflow = (inflow - inflow.min()) / scale
    return Programme(
        profit=np.concatenate([extra_inflow, -np.ones(count)]),
        binary=np.arange(2 * count) < count,
        rows=_deficit_rows(losses, big_m),
        lower=-big_m,
        upper=np.full(count, np.inf),
        pair_losses=losses,
    )


def power_steps(farm: Farm, steps: int) -> tuple[Floats, Floats]:
    """The stepwise power curve of eq. 12 to 16.

    Returns:
        The edges of the intervals from cut-in to cut-out, in m/s, (steps + 2,).
        The power below cut-in and then in each interval, in W, (steps + 2,).
    """
    turbine = farm.case.turbine
    at_knots = turbine.power(turbine.knots)
    rated_speed = turbine.knots[np.argmax(at_knots >= at_knots.max() * _NEARLY_RATED)]
    edges = np.append(np.linspace(turbine.cut_in, rated_speed, steps + 1), turbine.cut_out)
    middles = (edges[:-1] + edges[1:]) / 2
    return edges, np.append(0, turbine.power(middles))


def stepwise(farm: Farm, x: Floats, y: Floats, steps: int, position_costs: Floats) -> Programme:
    """Eq. 18 in GWh, less `position_costs` (GWh a year) for each turbine. With real costs, that is eq. 25's NPV.

    The variables are the positions at x, y (m), and then one for each wind state, position and interval of the power
    curve, which is 1 if the speed lies in that interval. The speeds u of eq. 18f are put straight into eq. 18d.
    """
    edges, power = power_steps(farm, steps)
    speed, neighbour_drops, hours = _linear_speeds(farm, x, y)
    count = len(hours)
    # The first interval reaches below any speed that the linear sum can give, even at an empty position.
    slowest = float((speed.minimum(0).sum(axis=1) - neighbour_drops).min()) - 1
    fastest = max(edges[-1], speed.max())
    interval_starts = np.append(slowest, edges[:-1])
    interval_ends = np.append(edges[:-1], fastest)

    each = sparse.eye_array(count)
    above_its_start = [speed, sparse.kron(each, -interval_starts[None])]
    below_its_end = [-speed, sparse.kron(each, interval_ends[None])]
    in_one_interval = [None, sparse.kron(each, np.ones((1, len(power))))]
    profit = np.concatenate([-position_costs, np.outer(hours, power).ravel()])
    return Programme(
        profit=profit,
        binary=np.ones(len(profit), dtype=bool),
        rows=sparse.block_array([above_its_start, below_its_end, in_one_interval], format="csr"),
        lower=np.concatenate([neighbour_drops, -neighbour_drops, np.ones(count)]),
        upper=np.concatenate([np.full(2 * count, np.inf), np.ones(count)]),
    )


def solve(
    programme: Programme,
    packing: Packing,
    counts: range,
    start: Start,
    warm: Bools,
    *,
    changes: int | None = None,
    nodes: int,
    seconds: float | None = None,
) -> Solved:
    """Run HiGHS on a programme.

    Args:
        programme: the objective, and the rows that model the wakes.
        packing: the required and forbidden positions, and the spacing.
        counts: the numbers of turbines that are allowed.
        start: says when to stop early.
        warm: a feasible selection to begin from, (positions,).
        changes: the largest Hamming distance from `warm`, or None for any.
        nodes: the most nodes of branch and bound, unless `seconds` is given.
        seconds: the solver's time limit.
    """
    count = len(warm)
    highs = _solver(changes, nodes, seconds)
    _add_variables(highs, programme, packing)
    if changes is not None and programme.pair_losses is not None:
        rows, lower = _deficits_nearby(programme.pair_losses, warm, changes // 2)
        _add_rows(highs, rows, lower, np.inf)
    else:
        _add_rows(highs, programme.rows, programme.lower, programme.upper)
    _add_rows(highs, sparse.csr_array(np.ones((1, count))), counts[0], counts[-1])
    _add_rows(highs, packing.cliques, -np.inf, 1)
    if changes is not None:
        hamming = sparse.csr_array(np.where(warm, -1.0, 1.0)[None])
        _add_rows(highs, hamming, -np.inf, changes - warm.sum())
    highs.setSolution(count, np.arange(count), warm.astype(np.float64))

    pool: list[Bools] = []

    def keep(variables: Any) -> None:
        pool.append(np.array(variables[:count]) > 0.5)

    highs.cbMipImprovingSolution.subscribe(lambda event: keep(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(start.over()))
    highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        keep(highs.getSolution().col_value)
    feasible = [chosen for chosen in pool if chosen.sum() in counts and not packing.violations(chosen)]
    return Solved(feasible, highs.getInfo().mip_gap)


def search_neighbourhoods(
    programme: Programme,
    packing: Packing,
    counts: range,
    start: Start,
    best: Bools,
    exact: Callable[[Bools], float],
    nodes: int,
    until: float | None,
) -> Bools:
    """Algorithm 1 on one set of candidates: widen the neighbourhood each time that its pool holds nothing better.

    Args:
        programme, packing, counts, start, nodes: as for `solve`.
        best: the first incumbent, (positions,).
        exact: the true objective of a selection, more being better.
        until: the start's elapsed time (s) by which to be done, or None.
    """
    widths = [*_WIDTHS, *(width for width in _WIDE_WIDTHS if width <= counts[-1])]
    best_value = exact(best)
    while widths and not start.over() and (until is None or start.elapsed < until):
        seconds = None if until is None else (until - start.elapsed) / min(len(widths) + 1, _TIME_SHARES)
        pool = solve(programme, packing, counts, start, best, changes=widths[0], nodes=nodes, seconds=seconds).pool
        found = max(pool, key=exact, default=None)
        if found is not None and exact(found) > best_value + _TIE * abs(best_value):
            best = found
            best_value = exact(found)
        else:
            widths.pop(0)
    return best


def _linear_speeds(farm: Farm, x: Floats, y: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
    """Eq. 18f, with one row for each wind state and position: the speed is `matrix @ chosen - neighbour_drops`.

    Returns:
        The matrix, in m/s, (rows, positions).
        The drops in speed behind neighbouring farms, in m/s, (rows,).
        The energy for each W, in GWh a year, (rows,).
    """
    pairs = Pairs(farm, x, y)
    count = len(x)
    blocks = []
    neighbour_drops = []
    hours = []
    for direction in range(len(farm.flow.east)):
        deficits = pairs.deficits(direction)
        for speed, free_speeds in enumerate(pairs.free_speeds(direction).T):
            drops = deficits[speed % len(deficits)] * free_speeds  # one table may stand for all speeds
            drops[drops < _NEGLIGIBLE] = 0
            blocks.append(sparse.csr_array(np.diag(free_speeds[:count]) - drops[:, :count]))
            neighbour_drops.append(drops[:, count:].sum(axis=1))
            hours.append(pairs.hours(direction)[:, speed])
    return sparse.vstack(blocks, format="csr"), np.concatenate(neighbour_drops), np.concatenate(hours)


def _deficit_rows(losses: Floats, big_m: Floats) -> sparse.csr_array:
    """Eq. 23b, whose lower bound is -M: a position's deficit is at least its pair losses, if it has a turbine."""
    on_positions = -sparse.csr_array(losses + np.diag(big_m))
    return sparse.hstack([on_positions, sparse.eye_array(len(losses))], format="csr")


def _deficits_nearby(losses: Floats, warm: Bools, moves: int) -> tuple[sparse.csr_array, Floats]:
    """Eq. 23b and its lower bounds, where only so many turbines may move from `warm`.

    M shrinks, and each position has a deficit that it cannot shed. The solutions are the same, but the solver's
    relaxation is far closer to them.
    """
    from_filled = -np.sort(-losses[:, warm], axis=1)  # largest first
    from_empty = -np.sort(-losses[:, ~warm], axis=1)
    big_m = from_filled.sum(axis=1) + from_empty[:, :moves].sum(axis=1)
    least_deficit = from_filled[:, moves:].sum(axis=1)
    at_least = sparse.hstack([-sparse.diags_array(least_deficit), sparse.eye_array(len(losses))])
    rows = sparse.vstack([_deficit_rows(losses, big_m), at_least], format="csr")
    return rows, np.concatenate([-big_m, np.zeros(len(losses))])


def _solver(changes: int | None, nodes: int, seconds: float | None) -> highspy.Highs:
    """A silent solver that goes on to the optimum, or to its limit."""
    options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0}
    if seconds is None:
        options["mip_max_nodes"] = nodes
    else:
        options["time_limit"] = max(seconds, _SHORTEST_SOLVE)
    if changes is not None and changes <= _SMALL_NEIGHBOURHOOD:
        options |= _NO_PREPARATIONS
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def _add_variables(highs: highspy.Highs, programme: Programme, packing: Packing) -> None:
    size = len(programme.profit)
    positions = slice(len(packing.required))
    lower = np.zeros(size)
    lower[positions] = packing.required
    upper = np.where(programme.binary, 1.0, np.inf)
    upper[positions] = packing.free | packing.required
    highs.addVars(size, lower, upper)
    highs.changeColsCost(size, np.arange(size), -programme.profit)  # HiGHS minimizes
    highs.changeColsIntegrality(size, np.arange(size), programme.binary.astype(np.uint8))


def _add_rows(highs: highspy.Highs, rows: sparse.csr_array, lower: Floats | float, upper: Floats | float) -> None:
    count = rows.shape[0]
    lower = np.full(count, lower, dtype=float)
    upper = np.full(count, upper, dtype=float)
    highs.addRows(count, lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data.astype(float))
