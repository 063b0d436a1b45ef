"""Parallelogram grids on a site, and the rules that they keep (Malisani, Bartement and Bozonnet 2025, section 3)."""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats
from windsift.physics.lattices import lattice
from windsift.physics.site import Site

_SHORT_STEPS = np.array([(i, j) for i in range(-6, 7) for j in range(7) if j or i > 0]).T


class Grid(NamedTuple):
    """Sides in m, their angles from the x axis in rad, and one of its points, in the site's coordinates."""

    r1: float
    r2: float
    theta1: float
    theta2: float
    x: float = 0.0
    y: float = 0.0

    @property
    def basis(self) -> Floats:
        angles = np.array([self.theta1, self.theta2])
        return np.array([self.r1, self.r2]) * np.array([np.cos(angles), np.sin(angles)])

    def slid(self, offset: Floats) -> "Grid":
        """Moved by these shares of its two sides."""
        return Grid(*self[:4], *(self.basis @ offset + self[4:]))


class GridRules(NamedTuple):
    """`rows` bounds the distance between neighbouring rows, both ways. `theta1` is fixed unless it is None."""

    site: Site
    spacing: float
    rows: tuple[float, float]
    theta1: float | None

    def allow(self, grid: Grid) -> bool:
        sine = abs(np.sin(grid.theta1 - grid.theta2))
        if not (sine > 0.05 and self.rows[0] <= sine * min(grid[:2]) and sine * max(grid[:2]) <= self.rows[1]):
            return False
        return bool(np.hypot(*(grid.basis @ _SHORT_STEPS)).min() >= self.spacing - 1e-7)  # eq. 17

    def pinned(self, grid: Grid) -> Grid:
        """Through the required position, if there is one."""
        held = self.site.empty_layout()
        held = held[:, np.isfinite(held[0])]
        return Grid(*grid[:4], *held[:, 0]) if held.shape[1] else grid

    def points(self, grid: Grid) -> Floats:
        """The grid's points on which a turbine may stand."""
        site = self.site
        points = site.inside(lattice(grid.basis, np.linalg.solve(grid.basis, grid[4:]), site.box))
        return site.free_points(site.empty_layout(), site.movable[0], points)

    def fullest(self, grid: Grid, offsets: Floats) -> tuple[Grid, Floats]:
        """Algorithm A5: the offset, among those given, at which the most points fall on the site."""
        slid = dict.fromkeys(self.pinned(grid.slid(offset)) for offset in offsets)
        return max(((each, self.points(each)) for each in slid), key=lambda entry: entry[1].shape[1])
