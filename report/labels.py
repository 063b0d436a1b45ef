"""Ids on a map, placed so that none covers another or a marker."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes

from windsift.physics.arrays import Floats
from windsift.report.text import drawable

_MOST = 250  # more cannot be read, and take seconds to draw
_SIZE = 6.5
_LETTER = 0.66 * _SIZE
_SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])


def draw_labels(
    ax: Axes,
    labels: Sequence[tuple[Floats, str, str]],
    markers: Floats,
    lines: shapely.Geometry,
    scale: float,
    dot: float,
) -> None:
    """Put each (point, name, colour) on a free side of its point, or leave it out. Earlier ones go first.

    No label covers `markers`, and a side that `lines` cross is the last choice. All of these are in km.
    `scale` turns km into typographic points, the unit of `dot`, the markers' diameter.
    """
    # Other markers keep a label further off than its own does, so that it is plain whose it is.
    centres, halves = markers * scale, np.full(markers.shape, dot / 2 + 1.9)
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T * scale
    shapely.prepare(lines)
    for point, name, colour in labels[:: -(-len(labels) // _MOST)]:
        text = drawable(name, 15)
        half = np.array([len(text) * _LETTER + 1, _SIZE]) / 2
        sides = point * scale + _SIDES * (half + dot / 2 + 0.8)
        crossed = shapely.intersects(lines, shapely.box(*(np.c_[sides - half, sides + half] / scale).T))
        others = (centres != point * scale).any(axis=1)
        for centre in sides[np.argsort(crossed, kind="stable")]:
            inside = (centre - half > low).all() and (centre + half < high).all()
            if inside and not (np.abs(centres - centre) < halves + half).all(axis=1)[others].any():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                x, y = centre / scale
                ax.text(x, y, text, size=_SIZE, color=colour, ha="center", va="center_baseline", zorder=5)
                break
