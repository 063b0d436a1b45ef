"""Ids on a map, placed so that none covers another or a marker."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from windsift.physics.arrays import Floats
from windsift.report.text import drawable

_MOST = 250  # more cannot be read, and take seconds to draw
_SIZE = 6.5
_LETTER = 0.66 * _SIZE
_SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])


def draw_labels(
    ax: Axes,
    points: Floats,
    names: Sequence[str],
    colours: Sequence[str],
    markers: Floats,
    scale: float,
    dot: float,
) -> None:
    """Put each name on the first free side of its point, or leave it out. Earlier names go first.

    Points and `markers`, which must stay visible, are in km. `scale` turns km into typographic points, the
    unit of `dot`, the markers' diameter.
    """
    centres, halves = markers * scale, np.full(markers.shape, 0.4 * dot)
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T * scale
    step = -(-len(names) // _MOST) or 1
    for point, name, colour in list(zip(points * scale, names, colours, strict=True))[::step]:
        text = drawable(name, 15)
        half = np.array([len(text) * _LETTER + 1, _SIZE]) / 2
        for centre in point + _SIDES * (half + dot / 2 + 1.2):
            inside = (centre - half > low).all() and (centre + half < high).all()
            if inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                x, y = centre / scale
                ax.text(x, y, text, size=_SIZE, color=colour, ha="center", va="center_baseline", zorder=5)
                break
