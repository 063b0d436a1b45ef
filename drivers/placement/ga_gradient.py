"""The genetic and gradient-based hybrid (Thomas et al. 2023, section 2.5), with SLSQP in place of SNOPT."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
import shapely
from openmdao.drivers.genetic_algorithm_driver import GeneticAlgorithm

from windsift.drivers.base.polish import GradientPlacementDriver
from windsift.drivers.base.search import NUMBER
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Start
from windsift.physics.arrays import Floats, Ints

_BITS = 6  # a gene: 64 values tell apart the counts that a parcel can have
_GENETIC_SHARE = 0.2  # of a time limit
_LEAST_WEIGHT = 0.2  # added to each parcel's gene, so that the weights never sum to zero
_LEAST_ON_BORDER = 0.5  # the paper has "most" of a parcel's turbines there
_GLOBAL_RANDOM = threading.Lock()  # OpenMDAO's algorithm draws from NumPy's global generator


class _Allocation(NamedTuple):
    """For each parcel, its number of turbines, and how many of those stand on its border."""

    turbines: Ints
    on_border: Ints


class _Individual(NamedTuple):
    """Genes from 0 to 1, and minus the value of their layout. The best sorts first."""

    loss: float
    genes: list[float]


class GaGradientDriver(GradientPlacementDriver):
    """OpenMDAO's genetic algorithm shares the turbines out among the parcels; SLSQP then improves its best layouts.

    A parcel has two genes: its weight, and the share of its turbines that stand evenly along its border.
    """

    default_starts = 20

    def _declare_options(self) -> None:
        super()._declare_options()
        self.defaults(tol=1e-3, maxiter=300)
        declare = self.options.declare
        declare("generations", 200, types=int, lower=1, desc="Of the genetic algorithm.")
        declare("population", 30, types=int, lower=4, desc="Of the genetic algorithm.")
        declare(
            "border_share",
            None,
            types=NUMBER,
            lower=0,
            upper=1,
            allow_none=True,
            desc="Of a parcel's turbines, on its border. Fixed, as in the paper, or by default a gene.",
        )

    def prepare(self) -> None:
        super().prepare()
        region = self.region
        if region.boundary:
            shape = shapely.transform(region.boundary.shape, lambda points: points - region.origin.T)
        else:
            shape = shapely.box(*region.box)
        self._parcels = shapely.get_parts(shape)

    def plan_moves(self, scheduler: StartScheduler) -> None:
        scheduler.expected = self.starts + 1
        (evolved,) = scheduler.run([None], _GENETIC_SHARE)
        scheduler.run(evolved.details.get("genes", []))

    def place(self, start: Start) -> Floats:
        """The first start is the genetic algorithm. Each later one has genes as its payload, and polishes them."""
        if start.payload is None:
            fittest = self._evolved(start)[: self.starts]
            start.details["genes"] = [individual.genes for individual in fittest]
            return self._laid_out(np.array(fittest[0].genes))
        genes = np.array(start.payload)
        xy = self.guessed(start, lambda: self.region.repaired(self._laid_out(genes), start.over))
        return self.polish(xy, start.over)

    def _evolved(self, start: Start) -> list[_Individual]:
        """One individual for each allocation that the genetic algorithm tried, best first."""
        tried: dict[bytes, _Individual] = {}

        def loss(genes: Floats) -> float:
            if start.over() and tried:
                raise TimeoutError
            key = np.array(self._allocation(genes)).tobytes()
            if key not in tried:
                tried[key] = _Individual(-self.scorer.reset(self._laid_out(genes)), genes.tolist())
            return tried[key].loss

        with suppress(TimeoutError):
            self._run_genetic_algorithm(loss, seed=int(start.rng.integers(2**31)))
        return sorted(tried.values())

    def _run_genetic_algorithm(self, loss: Callable[[Floats], float], seed: int) -> None:
        genes_a_parcel = 2 if self.options["border_share"] is None else 1
        size = genes_a_parcel * len(self._parcels)
        algorithm = GeneticAlgorithm(lambda genes, case: (loss(genes), True, case))
        with _seeded_globally(seed), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Passing a seed", DeprecationWarning)  # of OpenMDAO's call to pydoe
            algorithm.execute_ga(
                x0=np.full(size, 0.5),
                vlb=np.zeros(size),
                vub=np.ones(size),
                vob=np.ones(size),
                bits=np.full(size, _BITS),
                pop_size=self.options["population"] // 2 * 2,  # it mates in pairs
                max_gen=self.options["generations"],
                random_state=seed,
                Pm=1 / (size * _BITS),  # one bit of each child mutates, on average
            )

    def _allocation(self, genes: Floats) -> _Allocation:
        weight_genes, border_genes = np.split(genes, [len(self._parcels)])
        weights = (_LEAST_WEIGHT + weight_genes) * np.sqrt(shapely.area(self._parcels))
        # Rounding the running total, not each count, keeps the sum right.
        running_total = np.cumsum(np.r_[0, weights]) / weights.sum() * len(self.region.movable)
        turbines = np.diff(np.round(running_total))
        border_share = self.options["border_share"]
        if border_share is None:
            border_share = _LEAST_ON_BORDER + (1 - _LEAST_ON_BORDER) * border_genes
        return _Allocation(turbines.astype(int), np.ceil(turbines * border_share).astype(int))

    def _laid_out(self, genes: Floats) -> Floats:
        """Each parcel's turbines evenly along its border and an inner ring. They need not keep the spacing."""
        rings = []
        for parcel, turbines, on_border in zip(self._parcels, *self._allocation(genes), strict=True):
            inner = parcel.buffer(-parcel.area / parcel.length, quad_segs=2)  # about half-way to the middle
            if inner.is_empty:
                inner = parcel
            rings.append(_evenly_along(parcel.exterior, on_border))
            rings.append(_evenly_along(inner.boundary, turbines - on_border))
        return self.region.filled(np.vstack(rings).T)


def _evenly_along(line: shapely.Geometry, count: int) -> Floats:
    shares = np.arange(count) / max(count, 1)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))


@contextmanager
def _seeded_globally(seed: int) -> Iterator[None]:
    """Seed NumPy's global generator, and give the user's state back afterwards."""
    with _GLOBAL_RANDOM:
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002
