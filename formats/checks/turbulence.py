"""The mean turbulence intensity and its scatter in each sector and speed bin, from records or from a rose."""

from dataclasses import replace

import numpy as np

from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.plant.wind import Wind

FEWEST_RECORDS = 5  # a bin with fewer leans on the other sectors at its speed
FEWEST_FOR_A_SCATTER = 10
_NO_SCATTER = 1e-20  # a variance that is only rounding
LARGEST = 1.0  # a standard deviation can exceed the mean speed, but only in a near calm


def with_turbulence(
    wind: Wind, directions: Floats, speeds: Floats | None, intensity: Floats, weights: Floats | None = None
) -> Wind:
    """The wind with the mean of `intensity` in each of its bins.

    A bin without records takes the mean of all sectors at its speed, times its sector's usual ratio to that mean.
    Speeds without records are interpolated, and beyond the last ones the value is held.

    Args:
        wind: The climate whose sectors and speeds are the bins.
        directions: Degrees, (records,).
        speeds: m/s, (records,); None for a rose that gives one value a sector.
        intensity: Shares, (records,), with NaN for gaps.
        weights: (records,) for values that are means already, which no other bin should temper.
    """
    known = (intensity > 0) & np.isfinite(directions) & (True if speeds is None else np.isfinite(speeds))
    if not known.any():
        return wind
    values = np.minimum(intensity[known], LARGEST)
    if np.ptp(values) == 0:
        return replace(wind, turbulence=values[:1, None])
    bins = np.zeros(1) if speeds is None else wind.speeds
    sector = _nearest_sector(wind.sectors, directions[known])
    column = np.zeros_like(sector) if speeds is None else np.searchsorted((bins[1:] + bins[:-1]) / 2, speeds[known])
    # A row of a rose states its turbulence even where its frequency is zero.
    weight = np.ones(len(values)) if weights is None else weights[known] + 1e-12
    counts = np.zeros((len(wind.sectors), len(bins)))
    sums = np.zeros_like(counts)
    np.add.at(counts, (sector, column), weight)
    np.add.at(sums, (sector, column), weight * values)
    enough = FEWEST_RECORDS if weights is None else 1e-13
    means = _tempered(sums, counts, _expected(sums, counts, bins, enough), enough)
    return replace(wind, turbulence=np.minimum(means, LARGEST))


def with_scatter(wind: Wind, directions: Floats, speeds: Floats, intensity: Floats) -> Wind:
    """The wind with the standard deviation of its records' intensity about each bin's mean, as `with_turbulence` bins.

    A series with too few records a bin, or with one value throughout, says nothing of that.
    """
    known = (intensity > 0) & np.isfinite(directions) & np.isfinite(speeds)
    if wind.turbulence is None or wind.turbulence.size == 1:
        return wind
    sector = _nearest_sector(wind.sectors, directions[known])
    column = np.searchsorted((wind.speeds[1:] + wind.speeds[:-1]) / 2, speeds[known])
    shape = (len(wind.sectors), len(wind.speeds))
    cell = np.ravel_multi_index((sector, column), shape)
    values = np.minimum(intensity[known], LARGEST)
    counts = np.bincount(cell, minlength=np.prod(shape))
    means = np.bincount(cell, values, len(counts)) / np.maximum(counts, 1)
    squares = floats(np.bincount(cell, (values - means[cell]) ** 2, len(counts)).reshape(shape))
    freedoms = floats(np.maximum(counts - 1, 0).reshape(shape))
    if freedoms.max() < FEWEST_FOR_A_SCATTER or squares.max() < _NO_SCATTER:
        return wind
    expected = _expected(squares + _NO_SCATTER * freedoms, freedoms, wind.speeds, FEWEST_FOR_A_SCATTER)
    return replace(wind, scatter=np.sqrt(_tempered(squares, freedoms, expected, FEWEST_FOR_A_SCATTER)))


def _nearest_sector(sectors: Floats, directions: Floats) -> Ints:
    ring = np.r_[sectors - 360, sectors, sectors + 360]
    return np.searchsorted((ring[1:] + ring[:-1]) / 2, directions % 360, side="right") % len(sectors)


def _expected(sums: Floats, counts: Floats, speeds: Floats, enough: float) -> Floats:
    """(sectors, speeds): the mean at each speed, times each sector's ratio to it."""
    records = counts.sum(axis=0)
    seen = records > 0
    by_speed = np.interp(speeds, speeds[seen], sums.sum(axis=0)[seen] / records[seen])
    ratio = _tempered((sums / by_speed).sum(axis=1), counts.sum(axis=1), np.ones(len(sums)), enough)
    return np.outer(ratio, by_speed)


def _tempered(sums: Floats, counts: Floats, expected: Floats, enough: float) -> Floats:
    """Means, with the expected value standing in for each record that is lacking to `enough`."""
    lacking = np.maximum(enough - counts, 0)
    return (sums + lacking * expected) / (counts + lacking)
