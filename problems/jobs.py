"""The jobs of the command line, each one call from a script."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om

from windsift.drivers import make_driver
from windsift.physics.case import Case, Positions
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.geometry import close_pairs
from windsift.physics.penalties import Linear, Penalty
from windsift.physics.wakes import Wake
from windsift.problems.builders import Upgrade, down_selection, free_placement
from windsift.problems.requests import checked_spacing
from windsift.problems.result import Result
from windsift.problems.series import Series
from windsift.problems.solving import solve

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
    micro_siting: float | None = None,
    record: str | Path | None = None,
    reserves: bool = True,
    **options: Any,
) -> Result:
    """Choose k of the case's positions. Of several k, such as a `range`, the best wins.

    `micro_siting` (m) then lets each turbine move that far. `record` is a file for OpenMDAO's recorder.
    `options` go to the strategy's driver.
    """
    spacing = checked_spacing(min_spacing, case.turbine)

    def choose(k: int, spacing: float, options: dict[str, Any]) -> Result:
        problem = down_selection(
            case, k, spacing, penalty=penalty, derivatives=derivatives, wake=wake, objective=objective
        )
        result = _run(problem, make_driver("select", strategy, **options), record, reserves and not micro_siting)
        return replace(
            result, settings=result.settings | {"penalty": repr(penalty or Linear()), "derivatives": derivatives}
        )

    def run(k: int, options: dict[str, Any]) -> Result:
        if micro_siting is None:
            return choose(k, spacing, options)
        return _micro_sited(case, partial(choose, k), spacing, micro_siting, options, wake=wake, objective=objective)

    return _best_count(k, run, options)


def layout(
    case: Case,
    n: int | Sequence[int] | None = None,
    min_spacing: float | None = None,
    *,
    strategy: str = "auto",
    wake: Wake | None = None,
    objective: Any = "aep",
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    record: str | Path | None = None,
    **options: Any,
) -> Result:
    """Place n turbines freely. The arguments are those of `free_placement` and `select`."""

    def run(n: int, options: dict[str, Any]) -> Result:
        problem = free_placement(
            case, n, min_spacing, start=start, radius=radius, upgrade=upgrade, wake=wake, objective=objective
        )
        return _run(problem, make_driver("layout", strategy, **options), record, False)

    if n is None and not len(start or case.positions):
        raise InputError(f"{case.name} has no turbines to count: say how many with -n or --capacity")
    return _best_count(len(start or case.positions) if n is None else n, run, options)


def _run(problem: om.Problem, driver: Any, record: str | Path | None, reserves: bool) -> Result:
    problem.driver = driver
    if record is not None:
        driver.add_recorder(om.SqliteRecorder(Path(record).resolve()))
        driver.recording_options["includes"] = ["*"]
    try:
        return solve(problem, reserves=reserves)
    finally:
        problem.cleanup()


def _best_count(
    counts: int | Sequence[int], run: Callable[[int, dict[str, Any]], Result], options: dict[str, Any]
) -> Result:
    """Run each count, and return the best with a table of all. Counts that do not fit are left out."""
    counts = list(counts) if isinstance(counts, Sequence | np.ndarray) else [counts]
    if len(counts) == 1:
        return run(counts[0], options)
    if not counts or not all(isinstance(count, Integral) for count in counts):
        raise InputError(f"the numbers of turbines must be whole, and at least one: {counts}")
    series, refusal = Series(options, len(counts)), None
    for count in sorted(counts):
        try:
            series.add(run(count, series.options(f"{count}-turbines")))
        except InfeasibleError as error:
            refusal = refusal or error
            if series.results:  # more will not fit either
                break
        if series.interrupted:
            break
    if refusal and not series.results:
        raise refusal
    best = series.best()
    table = [
        {
            "turbines": len(r.layout),
            "aep_gwh": r.aep_gwh,
            "wake_loss_pct": r.wake_loss_pct,
            "objective": r.objective,
        }
        for r in series.results
    ]
    return replace(best, extras=best.extras | {"by_count": table})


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
            moved = layout(case, None, spacing, start=chosen.layout, radius=radius, effort=0.3, **model, **shared)
        except InfeasibleError as error:
            refusal = error
            continue
        series.add(
            replace(
                moved,
                command="select",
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
