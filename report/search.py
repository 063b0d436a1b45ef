"""How the search went: the spread over its starts, and its convergence."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from windsift.physics.arrays import Floats, floats
from windsift.problems.results.result import Result
from windsift.report.style import BLUE, MUTED, ORANGE, RED, TEXT, dress, panels, plain_numbers
from windsift.report.text import drawable

_MOST_TRACES = 200  # more would make the page large, and show nothing new
_MANY_STARTS = 60  # from here on, their dots are small
_ROUNDING = 1e-6  # values that differ by less than this share count as equal


def search_figure(result: Result) -> Figure | None:
    """None where there is nothing to see, as after one start that kept no trace."""
    starts = [start for start in result.starts if start["aep_gwh"] is not None]
    several = len(starts) > 1
    if not several and not any(len(start["trace"]) > 1 for start in starts):
        return None
    figure, axes = panels(2 if several else 1)
    if several:
        _draw_spread(axes[0], result)
    _draw_convergence(axes[-1], starts, after_aep=result.aim is None)
    return figure


def _draw_spread(ax: Axes, result: Result) -> None:
    objective = result.aim
    key = "objective" if objective else "aep_gwh"
    starts = sorted(
        (start for start in result.starts if start[key] is not None),
        key=lambda start: start[key],
        reverse=not objective or objective.maximized,
    )
    rank = np.arange(1, len(starts) + 1)
    values = floats([start[key] for start in starts])
    feasible = np.array([start["feasible"] for start in starts], dtype=bool)
    size = 5 if len(starts) < _MANY_STARTS else 2.5
    ax.plot(rank[feasible], values[feasible], "o", color=BLUE, ms=size, mew=0, label="Feasible")
    if not feasible.all():
        ax.plot(rank[~feasible], values[~feasible], "x", color=RED, ms=size, label="Not feasible")
        ax.legend(frameon=False, fontsize=TEXT - 1)
    is_estimate = any(start.get("objective_is_estimate") for start in starts)
    title = "Spread over starts, before cables are laid" if is_estimate else "Spread over starts"
    heading = f"{objective.heading}{', estimated' if is_estimate else ''}" if objective else "AEP (GWh)"
    dress(ax, "Starts, best first", drawable(heading), title)
    plain_numbers(ax, whole_x=True)
    _widen_if_flat(ax, values)


def _draw_convergence(ax: Axes, starts: list[dict[str, Any]], *, after_aep: bool) -> None:
    """Each start's AEP against time. The highest so far is the best only if the search was `after_aep`."""
    starts = [start for start in starts if start["feasible"]] or starts
    traces = [_trace(start) for start in starts]
    end_seconds, end_aep = floats([trace[-1] for trace in traces]).T
    points = np.vstack(traces)
    seconds, aep = points[np.argsort(points[:, 0], kind="stable")].T

    shown = traces[:: math.ceil(len(traces) / _MOST_TRACES)]
    ax.add_collection(LineCollection(shown, colors=MUTED, linewidths=0.7, alpha=0.55))
    ax.plot(end_seconds, end_aep, "o", color=MUTED, ms=3, mew=0, zorder=3, label="End of a start")
    if after_aep:
        ax.step(seconds, np.fmax.accumulate(aep), where="post", color=ORANGE, lw=1.8, label="Best so far")
    dress(ax, "Seconds into the search", "AEP (GWh)", "Convergence")
    plain_numbers(ax)
    ax.set_xlim(left=0)
    if len(starts) > 1:
        _zoom_on_ends(ax, aep, end_aep)
    _widen_if_flat(ax, aep)
    ax.legend(frameon=True, edgecolor="none", fontsize=TEXT - 1, loc="best")


def _trace(start: dict[str, Any]) -> Floats:
    """Seconds into the whole search and the AEP by then, (points, 2), with the start's end as the last point."""
    points = floats([*start["trace"], (start["seconds"], start["aep_gwh"])])
    return points + np.array([start["began"], 0])


def _zoom_on_ends(ax: Axes, aep: Floats, end_aep: Floats) -> None:
    """A start's first guess lies so far below its end that it would flatten all else."""
    top = np.nanmax(aep)
    wanted = max(top - end_aep.min() + np.ptp(end_aep), 0.004 * top)
    shown = min(top - np.nanmin(aep), wanted)
    if shown > _ROUNDING * top:
        ax.set_ylim(top - 1.05 * shown, top + 0.08 * shown)


def _widen_if_flat(ax: Axes, values: Floats) -> None:
    """Starts that agree but for rounding must look alike."""
    if len(values) and np.ptp(values) < _ROUNDING * abs(values[0]):
        margin = 1e-3 * abs(values[0])
        ax.set_ylim(values[0] - margin, values[0] + margin)
