"""Distances between turbines."""

from typing import Any

import numpy as np

from windsift.physics.arrays import Floats, Ints
from windsift.physics.errors import TOLERANCE


def search_tree(x: Floats, y: Floats) -> Any:
    """SciPy's k-d tree of some points."""
    from scipy.spatial import KDTree  # slow to import, and the rules' flags load this module for --help

    return KDTree(np.c_[x, y])


def close_pairs(x: Floats, y: Floats, spacing: float) -> Ints:
    """The pairs (i < j) of points that are closer than `spacing`, sorted, (pairs, 2)."""
    if spacing <= TOLERANCE or len(x) < 2:
        return np.empty((0, 2), dtype=np.int64)
    pairs = search_tree(x, y).query_pairs(spacing - TOLERANCE, output_type="ndarray")
    first, second = pairs.T
    return pairs[np.lexsort((second, first))].astype(np.int64)


def distance_to_nearest(x: Floats, y: Floats, to_x: Floats, to_y: Floats) -> Floats:
    """The distance from each point to the nearest of some others. It is infinite if there are none."""
    if not len(to_x):
        return np.full(len(x), np.inf)
    distances, _ = search_tree(to_x, to_y).query(np.c_[x, y])
    return distances


def nearest_spacings(x: Floats, y: Floats) -> Floats:
    """The distance from each point to the nearest of the others."""
    distances, _ = search_tree(x, y).query(np.c_[x, y], k=2)
    _to_itself, to_nearest = distances.T
    return to_nearest


def smallest_spacing(x: Floats, y: Floats) -> float:
    """The distance between the two closest points. It is infinite if there are fewer than two."""
    return float(nearest_spacings(x, y).min()) if len(x) > 1 else np.inf
