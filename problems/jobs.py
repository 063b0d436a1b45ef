"""The jobs of the command line, each one call from a script."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windsift.drivers import make_driver
from windsift.drivers.interrupts import ctrl_c
from windsift.physics.case import Case, Positions
from windsift.physics.costs import Costs
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.farm import Farm
from windsift.physics.geometry import close_pairs
from windsift.physics.penalties import Linear, Penalty
from windsift.physics.quantities import checked_spacing
from windsift.physics.wakes import Wake
from windsift.problems.accounts import accounts
from windsift.problems.attempts import Attempts
from windsift.problems.bounding import DEFAULT_SECONDS, with_bound
from windsift.problems.builders import Upgrade, down_selection, free_placement
from windsift.problems.result import Result
from windsift.problems.series import Series, best_count

# Options of a selection that carry over to its micro-siting.
_SHARED = ("seed", "workers", "scheduler", "progress", "time_limit", "checkpoint", "resume")


def select(
    case: Case,
    k: int | Sequence[int],
    min_spacing: float | None = None,
    *,
    strategy: str = "auto",
    wake: Wake | None = None,
    penalty: Penalty | None = None,
    derivatives: str = "jax",
    objective: Any = "aep",
    costs: Costs | None = None,
    micro_siting: float | None = None,
    bound: bool = False,
    record: str | Path | None = None,
    reserves: bool = True,
    **options: Any,
) -> Result:
    """Choose k of the case's positions. Of several k, such as a `range`, the best wins.

    `micro_siting` (m) then lets each turbine move that far. `record` is a file for OpenMDAO's recorder.
    `bound` adds an AEP that no selection can exceed, in what is left of the time limit, or else in a minute.
    `options` go to the strategy's driver.
    """
    spacing = checked_spacing(min_spacing, case.turbine)

    def choose(k: Any, spacing: float, options: dict[str, Any]) -> Result:
        problem = down_selection(
            case, k, spacing, penalty=penalty, derivatives=derivatives, wake=wake, objective=objective, costs=costs
        )
        result = attempts.run(problem, make_driver("select", strategy, **options))
        return replace(
            result, settings=result.settings | {"penalty": repr(penalty or Linear()), "derivatives": derivatives}
        )

    def run(k: Any, options: dict[str, Any]) -> Result:
        if micro_siting is None:
            return choose(k, spacing, options)
        return _micro_sited(
            case, partial(choose, k), spacing, micro_siting, options, wake=wake, objective=objective, costs=costs
        )

    if bound and (micro_siting or objective != "aep"):
        raise InputError(
            "the bound is on the AEP of surveyed positions: it goes with no other objective, nor micro-siting"
        )
    began, limit = time.perf_counter(), options.get("time_limit")
    options |= {"time_limit": limit / 2} if bound and limit else {}
    counts = sorted(k) if isinstance(k, Sequence | np.ndarray) else [k]
    with Attempts(record) as attempts:
        if make_driver("select", strategy, **options).frees_count and set(np.diff(counts)) == {1}:
            result = run((counts[0], counts[-1]), options)
        else:
            result = best_count(counts, run, options, every=objective == "aep")
        result = replace(result, settings=result.settings | {"time_limit": limit})
        if bound and not result.interrupted:
            result = with_bound(result, limit - (time.perf_counter() - began) if limit else DEFAULT_SECONDS)
        return _with_accounts(attempts.conclude(result, reserves=reserves and not micro_siting), costs)


def layout(
    case: Case,
    n: int | Sequence[int] | None = None,
    min_spacing: float | None = None,
    *,
    strategy: str = "auto",
    wake: Wake | None = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    record: str | Path | None = None,
    **options: Any,
) -> Result:
    """Place n turbines freely. The arguments are those of `free_placement` and `select`."""

    def run(n: int, options: dict[str, Any]) -> Result:
        problem = free_placement(
            case,
            n,
            min_spacing,
            start=start,
            radius=radius,
            upgrade=upgrade,
            wake=wake,
            objective=objective,
            costs=costs,
        )
        return attempts.run(problem, make_driver("layout", strategy, **options))

    if n is None and not len(start or case.positions):
        raise InputError(f"{case.name} has no turbines to count: say how many with -n or --capacity")
    with Attempts(record) as attempts:
        result = best_count(len(start or case.positions) if n is None else n, run, options, every=False)
        return _with_accounts(attempts.conclude(result, reserves=False), costs)


def _with_accounts(result: Result, costs: Costs | None) -> Result:
    with ctrl_c():  # the search is over, and its result must not be lost now
        extras = accounts(Farm(result.case, result.wake), costs, result.layout) if costs else {}
    return replace(result, extras=result.extras | extras)


def _micro_sited(
    case: Case, choose: Callable[[float, dict[str, Any]], Result], spacing: float, radius: float,
    options: dict[str, Any], **model: Any,
) -> Result:  # fmt: skip
    """Select, then move each turbine within the radius.

    Two turbines can move apart by twice the radius, so selections at narrower spacings are tried too.
    """
    if not 0 < radius < np.inf:
        raise InputError(f"micro-siting needs a radius above zero, not {radius}")
    x, y = case.positions.x, case.positions.y
    narrower = [max(spacing - share * radius, 0) for share in (1.9, 1.0, 0.0)]
    distinct = {len(close_pairs(x, y, each)): each for each in narrower}
    series, refusal = Series(options, 2 * len(distinct)), None
    for each in reversed(distinct.values()):
        try:
            chosen = choose(each, series.options(f"select-{each:.0f}"))
            shared = {name: value for name, value in series.options(f"move-{each:.0f}").items() if name in _SHARED}
            shared |= {"time_limit": 1e-3} if chosen.interrupted else {}
            astray = case.boundary and case.boundary.clearance(chosen.layout.x, chosen.layout.y).min() < -radius / 2
            site = replace(case, boundary=None) if astray else case  # a selection takes such positions as they are
            moved = layout(site, None, spacing, start=chosen.layout, radius=radius, effort=0.3, **model, **shared)
        except InfeasibleError as error:
            refusal = error
            continue
        series.add(
            replace(
                moved,
                command="select",
                case=case,
                strategy=chosen.strategy,
                settings=chosen.settings,
                evaluations=chosen.evaluations + moved.evaluations,
                interrupted=chosen.interrupted or moved.interrupted,
            )
        )
        if series.interrupted:
            break
    if refusal and not series.results:
        raise refusal
    return series.best()
