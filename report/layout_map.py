"""The map of a layout."""

import math
from typing import Any, cast

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Positions
from windsift.problems.results.result import Result
from windsift.report.labels import Label, draw_labels
from windsift.report.map_frame import View, dot_size, draw_neighbours, frame, kilometres
from windsift.report.overlays import cable_segments, draw_cables, draw_grid, draw_moves, draw_spacing, substations
from windsift.report.spots import empty_positions
from windsift.report.style import BLUE, GREEN, INK, MUTED, ORANGE, RED, TEXT, WIDTH
from windsift.report.text import drawable

# In inches:
_MAP_WIDTH = 8.1
_LEFT = 0.8
_TOP = 0.1
_LEGEND_COLUMNS = 3
_LEGEND_LINE = 125  # letters that fit across the page, of which an entry's marker and gap take _LEGEND_KEY
_LEGEND_KEY = 7
_LABELLED = 200  # with more positions than this, only turbines get their ids
_CARPET = 1_000  # more markers of a kind are a background: paler, and pixels, to keep an SVG or PDF small


def layout_figure(result: Result, ax: Axes | None = None) -> Figure:
    """Turbines, empty positions, the boundary and the spacing, in km.

    Given `ax`, a compact map goes there, with no ids and no legend. `ax.legend()` adds one.
    """
    compact = ax is not None
    empty = empty_positions(result)
    view = View.of(result, kilometres(empty), substations(result), shapes=(0.2, 5) if compact else (0.4, 0.8))
    height = _MAP_WIDTH * view.size[1] / view.size[0]
    if ax is None:
        ax = Figure(figsize=(_MAP_WIDTH, height)).add_axes((0, 0, 1, 1))
    scale = frame(ax, view, result.case)
    turbines = kilometres(result.layout)
    everything = np.vstack([turbines, kilometres(empty)])
    largest = 4.5 if compact or len(turbines) > _LABELLED else 7.5
    dot = max(dot_size(turbines, scale, largest), 2.5)
    _draw_turbines(ax, result, dot)
    _draw_empty(ax, result, empty, min(dot_size(everything, scale, largest), 0.85 * dot))
    draw_neighbours(ax, view, result.case, dot)
    draw_spacing(ax, result, scale, dot)
    draw_moves(ax, result, dot)
    draw_grid(ax, result, view)
    draw_cables(ax, result, dot)
    if not compact:
        ringed = result.case.positions.required or result.upgrade
        _draw_ids(ax, result, empty, scale, 1.6 * dot if ringed else dot)
        _add_margins(ax, height)
    return ax.figure.figure  # the root, where the axes stand in a subfigure


def _draw_turbines(ax: Axes, result: Result, dot: float) -> None:
    layout = result.layout
    surveyed = result.case.positions
    points = kilometres(layout)
    _mark(ax, points, "Turbine", "o", dot, color=BLUE, mew=0, zorder=4)
    ring = {"mfc": "none", "mew": 1.0, "zorder": 4}
    _mark(ax, points[layout.mask(surveyed.required)], "Required", "s", 1.45 * dot, color=INK, **ring)
    upgrade = result.upgrade
    if upgrade:
        name = f"Upgrade to {drawable(upgrade.turbine, 24)}"
        _mark(ax, points[layout.mask(tuple(upgrade.ids))], name, "o", 1.6 * dot, color=GREEN, **ring)


def _draw_empty(ax: Axes, result: Result, empty: Positions, dot: float) -> None:
    surveyed = result.case.positions
    points = kilometres(empty)
    blocked = empty.mask(tuple(result.blocked))
    free = ~blocked & ~empty.mask(surveyed.forbidden)
    edge = min(0.17 * dot, 1.0)
    _mark(ax, points[free], "Empty", "o", dot, color=MUTED, mfc="white", mew=edge, zorder=3)
    _mark(ax, points[blocked], "Blocked by spacing", "o", dot, color=ORANGE, mfc="#fbe3c8", mew=edge, zorder=3)
    if result.command != "layout":
        forbidden = kilometres(surveyed)[surveyed.mask(surveyed.forbidden)]
        _mark(ax, forbidden, "Forbidden", "x", dot, color=RED, mew=1.4 * edge, zorder=4.5)


def _draw_ids(ax: Axes, result: Result, empty: Positions, scale: float, dot: float) -> None:
    layout = result.layout
    boundary = result.case.boundary
    labels = [Label(point, name, INK) for point, name in zip(kilometres(layout), layout.ids, strict=True)]
    if len(layout) + len(empty) <= _LABELLED:
        labels += [Label(point, name, MUTED) for point, name in zip(kilometres(empty), empty.ids, strict=True)]
    markers = [kilometres(layout), substations(result)]
    if len(empty) <= _CARPET:
        markers.append(kilometres(empty))
    rings = [ring / 1e3 for ring in boundary.rings()] if boundary else []
    lines = shapely.MultiLineString([*rings, *cable_segments(result)])
    draw_labels(ax, labels, np.vstack(markers), lines, scale, dot)


def _mark(ax: Axes, points: Floats, name: str, marker: str, size: float, **style: Any) -> None:
    """Draw the points, if there are any, with their number in the legend."""
    if len(points) > _CARPET:
        style |= {"rasterized": True, "alpha": 0.5}
    if len(points):
        ax.plot(*points.T, marker, ms=size, label=f"{name} ({len(points):,})", **style)


def _add_margins(ax: Axes, height: float) -> None:
    """Grow the figure around the map, whose scale the labels rely on, and put the legend below it."""
    figure = cast(Figure, ax.figure)
    handles, labels = ax.get_legend_handles_labels()
    if labels[0] == "Boundary":  # it is drawn first, but matters least
        handles.append(handles.pop(0))
        labels.append(labels.pop(0))
    fits_one_line = sum(len(label) + _LEGEND_KEY for label in labels) < _LEGEND_LINE
    columns = len(labels) if fits_one_line else _LEGEND_COLUMNS
    bottom = 0.65 + 0.2 * math.ceil(len(labels) / columns)
    total = bottom + height + _TOP
    figure.set_size_inches(WIDTH, total)
    ax.set_position((_LEFT / WIDTH, bottom / total, _MAP_WIDTH / WIDTH, height / total))
    legend = figure.legend(
        handles,
        labels,
        loc="lower center",
        ncols=columns,
        frameon=False,
        fontsize=TEXT - 0.5,
        labelcolor=INK,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.6,
    )
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set(markersize=6.5, markeredgewidth=min(5 * handle.get_markeredgewidth(), 1))
