"""The typical feasible layout: of a few random ones, that with the median objective."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.scorers.terms import Rows
from windsift.physics.aep.farm import PYWAKE_SLOWDOWN
from windsift.physics.arrays import Bools, floats
from windsift.physics.errors import InfeasibleError
from windsift.physics.geometry.distances import close_pairs
from windsift.physics.geometry.packing import Packing
from windsift.physics.plant.case import Positions
from windsift.problems.search.trial import Trial

_SEED = 0  # not the search's, so that all runs on one problem share their baseline
_MOST_DRAWS = 31
_FEWEST_DRAWS = 3
_SECONDS = 0.5  # that the draws may cost, by the model's rough estimate: a clock would make them differ between runs
_TRIES_A_DRAW = 4  # where the model has rules that a random layout can break
_SWAPS_A_POSITION = 20  # tried, to bring a random selection within linear rules such as quotas


class Typical(NamedTuple):
    """The layout, and the number of random ones of which it is the median."""

    layout: Positions
    draws: int


class _Draw(NamedTuple):
    layout: Positions
    design: dict[str, Any]


def typical_layout(trial: Trial) -> Typical:
    """A layout of as many turbines as the trial has, under the rules of the driver that found it.

    If no draw keeps every rule, it is the median of those that do not.
    """
    driver = trial.problem.driver
    model = driver.model
    rng = np.random.default_rng(_SEED)
    cost = sum(energy.aep_farm().aep_cost(len(trial.layout)) for energy in model.energies)
    cost *= PYWAKE_SLOWDOWN if model.maximizes_pywake else 1
    wanted = int(np.clip(_SECONDS / cost, _FEWEST_DRAWS, _MOST_DRAWS))
    draws = _selections(driver, trial, rng) if isinstance(driver, SelectionDriver) else _placements(driver, trial, rng)

    feasible: list[tuple[float, Positions]] = []
    others: list[tuple[float, Positions]] = []
    for draw in islice(draws, _TRIES_A_DRAW * wanted):
        score = model.run(draw.design, users_rules_only=True)
        (others if score.violation else feasible).append((score.value, draw.layout))
        if len(feasible) == wanted:
            break
    ranked = sorted(feasible or others, key=lambda scored: scored[0])
    _, median = ranked[len(ranked) // 2]
    return Typical(median, len(ranked))


def _selections(driver: SelectionDriver, trial: Trial, rng: Generator) -> Iterator[_Draw]:
    positions = trial.job.case.positions
    k = len(trial.layout)
    packing = driver.packing
    if trial.job.radius:  # the selection may have been made at a narrower spacing than the rule
        with suppress(InfeasibleError):
            unmoved = replace(packing, pairs=close_pairs(positions.x, positions.y, trial.job.spacing.metres))
            unmoved.feasible_point(k)
            packing = unmoved
    while True:
        chosen = packing.rounded(rng.random(len(positions)), k)
        if driver.terms and len(driver.terms.rows.matrix):
            _swap_into_rows(chosen, packing, driver.terms.rows, rng)
        yield _Draw(positions.subset(chosen), {"existence": chosen})


def _swap_into_rows(chosen: Bools, packing: Packing, rows: Rows, rng: Generator) -> None:
    """Make random swaps that do not add to the rows' excess, until there is none. They take no note of the energy."""
    values = rows.matrix @ floats(chosen)
    for _ in range(_SWAPS_A_POSITION * len(chosen)):
        excess = rows.excess(values)
        outs = np.flatnonzero(chosen & packing.free)
        ins = np.flatnonzero(~chosen & packing.free)
        if not excess or not len(outs) or not len(ins):
            return
        out = rng.choice(outs)
        in_ = rng.choice(ins)
        after = values - rows.matrix[:, out] + rows.matrix[:, in_]
        conflicts = packing.conflicts(in_)
        if rows.excess(after) <= excess and not chosen[conflicts[conflicts != out]].any():
            chosen[out] = False
            chosen[in_] = True
            values = after


def _placements(driver: PlacementDriver, trial: Trial, rng: Generator) -> Iterator[_Draw]:
    region = driver.region
    while True:
        design = driver.design(region.random_layout(rng) if len(region.movable) else driver.fallback)
        x, y = design["x"], design["y"]
        yield _Draw(replace(trial.layout, x=x, y=y) if trial.job.radius else Positions.numbered(x, y), design)
