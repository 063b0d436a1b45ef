"""The seabed under the farm, and each link of its cables, so that their costs can be traced."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windsift.physics.arrays import floats
from windsift.physics.plant.case import Seabed
from windsift.problems.results.result import Result
from windsift.problems.results.sections.cables import LinkRow
from windsift.report.labels import Label, draw_labels
from windsift.report.map_frame import View, dot_size, frame, kilometres
from windsift.report.overlays import cable_segments, substations
from windsift.report.spots import empty_positions
from windsift.report.style import FAINT, INK, MUTED, ORANGE, PURPLE, RED, TEXT, WIDTH

# In inches:
_MAP_WIDTH = 7.3
_LEFT = 0.75
_BELOW = 0.85
_ABOVE = 0.1
_CELLS = 200  # along each side of the seabed
_BANDS = 10  # of depth
_EVEN = 0.05  # m: depths closer together than this are a flat seabed
_MOST_EMPTY = 1_000  # more empty positions would hide the seabed
_CABLE_COLOURS = (ORANGE, RED, PURPLE, INK)  # by rising capacity; each shows on every blue


def seabed_figure(result: Result) -> Figure | None:
    """None for a result without links."""
    links = result.cables.links if result.cables else None
    if not links:
        return None
    empty = kilometres(empty_positions(result))
    view = View.of(result, empty, substations(result), shapes=(0.4, 0.85))
    height = _MAP_WIDTH * view.size[1] / view.size[0]
    total = _BELOW + height + _ABOVE
    figure = Figure(figsize=(WIDTH, total))
    ax = figure.add_axes((_LEFT / WIDTH, _BELOW / total, _MAP_WIDTH / WIDTH, height / total))
    if result.case.seabed:
        key = figure.add_axes(((_LEFT + _MAP_WIDTH + 0.15) / WIDTH, _BELOW / total, 0.14 / WIDTH, height / total))
        _draw_depths(ax, key, result.case.seabed, view)
    scale = frame(ax, view, result.case, filled=result.case.seabed is None)
    _draw_links(ax, links)

    turbines = kilometres(result.layout)
    dot = max(dot_size(turbines, scale, 5.5), 2.5)
    ax.plot(*turbines.T, "o", color=INK, mec="white", ms=dot, mew=0.1 * dot, zorder=4, label="Turbine")
    if 0 < len(empty) <= _MOST_EMPTY:
        ax.plot(*empty.T, "o", color="white", mec=MUTED, ms=0.7 * dot, mew=0.5, zorder=3, label="Empty")
    ax.plot(*substations(result).T, "D", ms=1.5 * dot, mfc="#f4c542", mec=INK, mew=0.8, zorder=3.5, label="Substation")
    ids = [Label(point, name, INK) for point, name in zip(turbines, result.layout.ids, strict=True)]
    markers = np.vstack([turbines, substations(result)])
    draw_labels(ax, ids, markers, shapely.MultiLineString(list(cable_segments(result))), scale, dot)
    figure.legend(loc="lower center", ncols=7, frameon=False, fontsize=TEXT - 0.5, labelcolor=INK)
    return figure


def _draw_depths(ax: Axes, key: Axes, seabed: Seabed, view: View) -> None:
    """As the costs see them. A grid is drawn only as far as it reaches, unless it lies wholly beside the map."""
    low, high = view.low, view.high
    if seabed.nodes.grid:
        first = np.maximum(low, floats([seabed.nodes.x[0], seabed.nodes.y[0]]) / 1e3)
        last = np.minimum(high, floats([seabed.nodes.x[-1], seabed.nodes.y[-1]]) / 1e3)
        low, high = (first, last) if (first < last).all() else (low, high)
    x, y = np.meshgrid(*np.linspace(low, high, _CELLS).T)
    depth = seabed.at(1e3 * x.ravel(), 1e3 * y.ravel()).reshape(x.shape)
    levels = MaxNLocator(_BANDS).tick_values(depth.min() - _EVEN, depth.max() + _EVEN)
    bands = ax.contourf(x, y, depth, levels=levels, cmap="Blues", alpha=0.65, zorder=0, antialiased=True)
    bands.set_rasterized(True)  # a rough seabed has many outlines, which would make the page large
    ax.figure.colorbar(bands, key).set_label("Water depth (m)", size=TEXT, color=MUTED)
    key.invert_yaxis()
    key.tick_params(labelsize=TEXT - 1, labelcolor=MUTED, color=FAINT)
    key.spines[:].set_color(FAINT)


def _draw_links(ax: Axes, links: list[LinkRow]) -> None:
    """A colour for each type, and a width that grows with the turbines that a link carries."""
    most = max(link.turbines for link in links)
    for number, capacity in enumerate(sorted({link.capacity_mw or 0.0 for link in links})):
        own = [link for link in links if (link.capacity_mw or 0.0) == capacity]
        kind = f"{capacity:,.4g} MW cable" if capacity else "Cable"
        lines = LineCollection(
            [floats(link.path) / 1e3 for link in own],
            colors=_CABLE_COLOURS[number % len(_CABLE_COLOURS)],
            linewidths=[0.6 + 1.6 * link.turbines / most for link in own],
            zorder=2,
            label=f"{kind}, {sum(link.length_m for link in own) / 1e3:,.1f} km",
        )
        ax.add_collection(lines, autolim=False)
