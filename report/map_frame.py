"""What every map has: a view in km, the boundary, the neighbours and true north."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, MultipleLocator
from matplotlib.transforms import Affine2DBase, ScaledTranslation

from windsift.physics.arrays import Bools, Floats
from windsift.physics.plant.case import Case, Positions, by_farm
from windsift.problems.results.result import Result
from windsift.report.style import GROUND, INK, MUTED, PURPLE, TEXT, dress, plain_numbers
from windsift.report.text import drawable

_NEIGHBOUR_MARKERS = "^vsDPX"
_NARROWEST_VIEW = 10  # rotor diameters, so that one turbine has a map too
_POINTS_AN_INCH = 72
_DOT_SAMPLE = 50  # points, whose nearest neighbours stand for those of all


def kilometres(positions: Positions) -> Floats:
    """The coordinates, (points, 2) in km."""
    return np.c_[positions.x, positions.y] / 1e3


@dataclass(frozen=True, eq=False)
class View:
    """The lower left and upper right corners of a map, in km."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, result: Result, *more: Floats, shapes: tuple[float, float]) -> "View":
        """The site, `more` points, and neighbours that are near. Height over width stays within `shapes`."""
        case = result.case
        rings = [ring / 1e3 for ring in case.boundary.rings()] if case.boundary else []
        points = np.vstack([kilometres(result.layout), *rings, *more])
        narrowest = _NARROWEST_VIEW * case.turbine.diameter / 1e3
        span = max(np.ptp(points, axis=0).max(), narrowest)
        near = cls(points.min(axis=0) - span, points.max(axis=0) + span)
        for neighbour in case.neighbours:
            theirs = kilometres(neighbour.positions)
            points = np.vstack([points, theirs[near.shows(theirs)]])

        margin = max(0.06 * span, 0.65 * result.min_spacing / 1e3)  # room for the labels and the spacing circles
        width, height = np.maximum(np.ptp(points, axis=0) + 2 * margin, narrowest)
        flattest, tallest = shapes
        half_size = np.array([max(width, height / tallest), max(height, width * flattest)]) / 2
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return cls(centre - half_size, centre + half_size)

    @property
    def size(self) -> Floats:
        return self.high - self.low

    def shows(self, points: Floats) -> Bools:
        """Which of the points, (points, 2) in km, lie in the view."""
        return np.asarray(((points > self.low) & (points < self.high)).all(axis=1))


def frame(ax: Axes, view: View, case: Case, *, filled: bool = True) -> float:
    """Draw the frame, the boundary and north. Returns the map's scale, in typographic points a km."""
    dress(ax, "x (km)", "y (km)")
    plain_numbers(ax)
    ticks = MaxNLocator(8 if ax.bbox.width > 5 * ax.figure.dpi else 5, steps=[1, 2, 5, 10])
    step = np.diff(ticks.tick_values(0, view.size.max()))[0]
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.yaxis.set_major_locator(MultipleLocator(step))
    ax.grid(False)
    ax.spines[:].set_visible(True)
    ax.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1], view.high[1]), aspect="equal")
    if case.boundary:
        outline = Path.make_compound_path(*(Path(ring / 1e3, closed=True) for ring in case.boundary.rings()))
        fill = GROUND if filled else "none"
        ax.add_patch(PathPatch(outline, fc=fill, ec=MUTED, lw=0.9, zorder=0.5, label="Boundary"))
    arrow(ax, (1, 1), case.frame.north, "N")
    return float((np.array(ax.bbox.size) / view.size).min() * _POINTS_AN_INCH / ax.figure.dpi)


def arrow(ax: Axes, corner: tuple[int, int], bearing: float, name: str) -> None:
    """An arrow in a corner of the map, along a bearing in degrees, with a name at its tail."""
    along = np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    inward = 1 - 2 * np.array(corner)
    middle = inward * np.array([12 + 4 * len(name), 22])  # in typographic points from the corner
    tip = (middle + 14 * along) / _POINTS_AN_INCH
    tail = (middle - 11 * along) / _POINTS_AN_INCH
    inches_from_corner = ax.figure.dpi_scale_trans + ScaledTranslation(*corner, cast(Affine2DBase, ax.transAxes))
    ax.annotate(
        name,
        tuple(tip),
        tuple(tail),
        xycoords=inches_from_corner,
        ha="center",
        va="center",
        size=TEXT - 1,
        color=INK,
        zorder=6,
        annotation_clip=False,
        arrowprops={"arrowstyle": "-|>", "color": INK, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0},
    )


def dot_size(points: Floats, scale: float, largest: float) -> float:
    """A diameter, in typographic points, at which most markers stay clear of the nearest other one."""
    sample = points[:: max(len(points) // _DOT_SAMPLE, 1)]
    distance = np.linalg.norm(sample[:, None] - points, axis=2)
    nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
    return float(np.clip(0.6 * np.median(nearest) * scale, 1.2, largest))


def draw_neighbours(ax: Axes, view: View, case: Case, size: float) -> None:
    """One legend entry for each, or one for all where there are more than there are markers."""
    named = [(f"Neighbour: {drawable(n.name, 22)}", kilometres(n.positions)) for n in case.neighbours]
    if len(named) > len(_NEIGHBOUR_MARKERS):
        named = [(f"{len(by_farm(case.neighbours))} neighbours", np.vstack([points for _, points in named]))]
    for (label, points), marker in zip(named, _NEIGHBOUR_MARKERS, strict=False):
        if not view.shows(points).any():
            label += " (off the map)"
        ax.plot(*points.T, marker, color=PURPLE, ms=0.8 * size, mew=0, label=label, zorder=3)
