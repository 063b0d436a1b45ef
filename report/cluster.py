"""The map of the whole cluster, with each neighbouring farm coloured by its share of our loss."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windsift.physics.arrays import Floats
from windsift.physics.plant.case import by_farm
from windsift.problems.results.result import Result
from windsift.report.map_frame import View, dot_size, frame, kilometres
from windsift.report.style import BLUE, FAINT, INK, MUTED, TEXT, WIDTH
from windsift.report.text import drawable

# In inches:
_MAP_WIDTH = 7.3
_LEFT = 0.75
_BELOW = 0.55
_ABOVE = 0.1
_MOST_NAMED = 14  # farms, those that take the most
_LINE = 11  # typographic points between two names
_CARPET = 1_000  # more turbines are drawn as pixels, to keep the page small


def cluster_figure(result: Result) -> Figure | None:
    """None without neighbours, or for a result of a release that knew no shares."""
    rows = result.neighbours
    if not rows or "share_gwh" not in rows[0]:
        return None
    farms = [np.vstack([kilometres(each.positions) for each in farm]) for farm in by_farm(result.case.neighbours)]
    theirs = np.vstack(farms)
    view = View.of(result, theirs, shapes=(0.4, 0.8))
    height = _MAP_WIDTH * view.size[1] / view.size[0]
    total = _BELOW + height + _ABOVE
    figure = Figure(figsize=(WIDTH, total))
    ax = figure.add_axes((_LEFT / WIDTH, _BELOW / total, _MAP_WIDTH / WIDTH, height / total))
    scale = frame(ax, view, result.case)
    dot = max(dot_size(theirs, scale, 6), 2.5)
    ax.plot(*kilometres(result.layout).T, "o", color=BLUE, ms=dot, mew=0, zorder=4)
    shares = [row["share_gwh"] for row in rows]
    x, y = theirs.T
    dots = ax.scatter(
        x,
        y,
        s=dot**2,
        c=np.repeat(shares, list(map(len, farms))),
        cmap="YlOrRd",
        vmin=0,
        vmax=max(*shares, 0.01),
        edgecolors=MUTED,
        linewidths=0.08 * dot,
        zorder=3,
        rasterized=len(theirs) > _CARPET,
    )
    key = figure.add_axes(((_LEFT + _MAP_WIDTH + 0.15) / WIDTH, _BELOW / total, 0.14 / WIDTH, height / total))
    figure.colorbar(dots, key).set_label("The farm's share of our loss (GWh); ours is blue", size=TEXT, color=MUTED)
    key.tick_params(labelsize=TEXT - 1, labelcolor=MUTED, color=FAINT)
    key.spines[:].set_color(FAINT)

    named = np.argsort(shares)[::-1][:_MOST_NAMED]
    middles = np.array([farms[index].mean(axis=0) for index in named])
    _name_at_the_sides(ax, [drawable(rows[index]["name"], 26) for index in named], middles, view, _LINE / scale)
    return figure


def _name_at_the_sides(ax: Axes, names: list[str], points: Floats, view: View, line_km: float) -> None:
    """Each name stands at the map's nearer side, as level with its point as the others allow, with a line to it."""
    is_west = points[:, 0] < view.low[0] + view.size[0] / 2
    inset = 0.015 * view.size[0]
    for side, x, alignment in ((is_west, view.low[0] + inset, "left"), (~is_west, view.high[0] - inset, "right")):
        from_the_south = np.flatnonzero(side)[np.argsort(points[side, 1])]
        steps = line_km * np.arange(len(from_the_south))
        levels = np.maximum.accumulate(points[from_the_south, 1] - steps) + steps
        levels = np.minimum(levels, view.high[1] - 4 * line_km - steps[::-1])  # below the arrow to the north
        for index, level in zip(from_the_south, levels, strict=True):
            ax.annotate(
                names[index],
                tuple(points[index]),
                (x, level),
                ha=alignment,
                va="center",
                size=TEXT - 1.5,
                color=INK,
                zorder=5,
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1},
                arrowprops={"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "relpos": (alignment == "left", 0.5)},
            )
