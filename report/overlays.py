"""What a map shows besides points: spacing circles, micro-siting moves, a grid's rows, cables."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection

from windsift.physics.arrays import Floats, floats
from windsift.problems.results.result import Result
from windsift.report.map_frame import View, kilometres
from windsift.report.style import BLUE, GREEN, INK, MUTED, ORANGE

_MOST_ROWS = 400  # of a grid: more would fill the map with grey
_NO_SEGMENTS = np.empty((0, 2, 2))


def draw_spacing(ax: Axes, result: Result, scale: float, dot: float) -> None:
    """Circles as wide as the spacing, so that two overlap just where their turbines are too close."""
    spacing = result.min_spacing / 1e3
    if spacing * scale < 1.3 * dot:  # they would hide behind the markers
        return
    _circles(ax, kilometres(result.layout), spacing, facecolors=(BLUE, 0.07), edgecolors=(BLUE, 0.35))
    blocked = tuple(result.blocked)
    if 0 < len(blocked) <= 2 * len(result.layout):  # more would hide the turbines' own
        surveyed = result.case.positions
        centres = kilometres(surveyed)[surveyed.mask(blocked)]
        _circles(ax, centres, spacing, facecolors="none", edgecolors=(ORANGE, 0.7), linestyles=":")
    label = f"Spacing: {result.min_spacing:,.0f} m across"
    ax.plot([], [], "o", mfc=(BLUE, 0.07), mec=(BLUE, 0.35), label=label)


def moves(result: Result) -> Floats:
    """From each surveyed position to where micro-siting put its turbine, (moves, 2 ends, 2) in km."""
    siting = result.micro_siting
    if not siting:
        return _NO_SEGMENTS
    surveyed = dict(zip(result.case.positions.ids, kilometres(result.case.positions), strict=True))
    ends = zip(result.layout.ids, kilometres(result.layout), strict=True)
    segments = floats([(surveyed[name], end) for name, end in ends if name in surveyed]).reshape(-1, 2, 2)
    # A script may have started from other points than the case's, under the same ids.
    metres = 1e3 * np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    return segments[metres <= siting.radius_m + 1]


def draw_moves(ax: Axes, result: Result, dot: float) -> None:
    style = {"marker": "o", "markevery": 3, "ms": 0.4 * dot, "mew": 0}
    _lines(ax, moves(result), "Move from the surveyed position", color=ORANGE, lw=1.0, zorder=4.2, **style)


def grid_rows(result: Result, view: View) -> Floats:
    """Both families of rows of a parallelogram grid, across the whole view, (rows, 2 ends, 2) in km."""
    grid = result.grid
    if not grid:
        return _NO_SEGMENTS
    angles = np.radians([grid.theta1_deg, grid.theta2_deg])
    steps = np.c_[np.cos(angles), np.sin(angles)] * floats([[grid.r1_m], [grid.r2_m]]) / 1e3
    origin = floats([grid.offset_x_m, grid.offset_y_m]) / 1e3
    corners = view.low + view.size * floats([(0, 0), (0, 1), (1, 0), (1, 1)])
    indices = (corners - origin) @ np.linalg.pinv(steps)
    first_i, first_j = np.floor(indices.min(axis=0))
    last_i, last_j = np.ceil(indices.max(axis=0))
    if max(last_i - first_i, last_j - first_j) > _MOST_ROWS:
        return _NO_SEGMENTS
    rows = [((i, first_j), (i, last_j)) for i in np.arange(first_i, last_i + 1)]
    rows += [((first_i, j), (last_i, j)) for j in np.arange(first_j, last_j + 1)]
    return origin + floats(rows) @ steps


def draw_grid(ax: Axes, result: Result, view: View) -> None:
    _lines(ax, grid_rows(result, view), "Rows of the grid", color=MUTED, alpha=0.3, lw=0.5, zorder=1)


def substations(result: Result) -> Floats:
    """(substations, 2), in km."""
    return floats(result.cables.substations if result.cables else []).reshape(-1, 2) / 1e3


def cable_segments(result: Result) -> Floats:
    """(segments, 2 ends, 2), in km."""
    return floats(result.cables.segments if result.cables else []).reshape(-1, 2, 2) / 1e3


def draw_cables(ax: Axes, result: Result, dot: float) -> None:
    cables = result.cables
    if not cables:
        return
    _lines(ax, cable_segments(result), f"Cables, {cables.length_km:,.1f} km", color=GREEN, lw=1.0, zorder=2)
    points = substations(result)
    if len(points):
        # Under the positions, so that it hides none, and large enough to show around one on the same spot.
        size = max(1.5 * dot, 6)
        ax.plot(*points.T, "D", ms=size, mfc="#f4c542", mec=INK, mew=0.8, zorder=2.5, label="Substation")


def _circles(ax: Axes, centres: Floats, diameter: float, **style: Any) -> None:
    circles = EllipseCollection(
        diameter,
        diameter,
        0,
        units="xy",
        offsets=centres,
        offset_transform=ax.transData,
        linewidths=0.6,
        zorder=1.5,
        **style,
    )
    ax.add_collection(circles, autolim=False)


def _lines(ax: Axes, segments: Floats, label: str, **style: Any) -> None:
    """Draw segments, (count, 2 ends, 2), as one line with gaps."""
    if len(segments):
        gaps = np.full((len(segments), 1, 2), np.nan)
        ax.plot(*np.concatenate([segments, gaps], axis=1).reshape(-1, 2).T, label=label, **style)
