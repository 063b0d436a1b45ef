"""What several test files share."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from windsift.drivers import make_driver
from windsift.formats import case_to_pywake
from windsift.physics import Boundary, Cable, Case, Costs, Neighbour, Positions, Turbine, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.plant.case import Seabed
from windsift.physics.plant.wind import Nodes
from windsift.problems import load_case

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PLANT = SHARED / "data" / "iea-740-10-rowp"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data in ../shared is absent")


def reference(section):
    return json.loads((SHARED / "reference.json").read_text())[section]


def plant_case(name="Irregular", **options):
    return load_case(PLANT / f"ROWP_{name}_System.yaml", sector_interpolation="linear", **options)


def real_turbine(diameter=100.0, hub_height=90.0):
    """A made-up turbine whose Ct falls with speed."""
    speeds = np.arange(3.5, 26)
    power = 3e6 * np.minimum((speeds / 12.5) ** 3, 1)
    ct = 0.85 * np.minimum((9.5 / speeds) ** 2.5, 1 - 0.005 * speeds)
    return Turbine.from_table("real", diameter, hub_height, speeds, power, ct)


def small_case(seed=0, count=10, *, real_ct=False, size=1500.0, directions=12):
    """Random positions in a square, under a random rose."""
    rng = np.random.default_rng(seed)
    sectors, frequency = np.arange(directions) * 360 / directions, rng.dirichlet(np.ones(directions) * 2)
    if real_ct:
        turbine = real_turbine()
        a, k = rng.uniform(8, 11, directions), rng.uniform(1.8, 2.6, directions)
        wind = Wind.weibull(sectors, frequency, a, k, height=80, shear=0.1, refinement="none")
    else:
        turbine = Turbine.cubic("cubic", 100, 90, 3e6, cut_in=4, rated_speed=10, cut_out=25)
        wind = Wind.table(sectors, [9.5], frequency, refinement="none")
    square = Boundary.from_polygons([(0, 0), (size, 0), (size, size), (0, size)])
    return Case("small", Positions.numbered(*rng.uniform(0, size, (2, count))), turbine, wind, square)


def with_neighbour(case):
    other = Positions.numbered([-500, -600, -450], [200, 800, 1300])
    return replace(case, neighbours=(Neighbour("west", other, real_turbine(140, 120)),))


def with_turbulence(case, turbulence=0.08):
    return replace(case, wind=replace(case.wind, turbulence=turbulence))


def with_rules(case, required=(), forbidden=()):
    return replace(case, positions=replace(case.positions, required=tuple(required), forbidden=tuple(forbidden)))


def pywake_model(case, superposition="rss"):
    """The twin of windsift's Gaussian model, on the same wind and turbines."""
    from py_wake.deficit_models.gaussian import IEA37SimpleBastankhahGaussianDeficit
    from py_wake.superposition_models import LinearSum, SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    added = SquaredSum() if superposition == "rss" else LinearSum()
    return PropagateDownwind(*case_to_pywake(case), IEA37SimpleBastankhahGaussianDeficit(), superpositionModel=added)


def feasible_selections(case, k, spacing=0.0):
    """Every selection that keeps the rules, as lists of indices."""
    p = case.positions
    for chosen in map(list, combinations(range(len(p)), k)):
        ids = {p.ids[i] for i in chosen}
        apart = k == 1 or pdist(np.c_[p.x[chosen], p.y[chosen]]).min() >= spacing
        if apart and ids >= set(p.required) and not ids & set(p.forbidden):
            yield chosen


def brute_force(case, k, spacing=0.0, keep=lambda chosen: True, wake=None):
    """The best AEP of any lawful selection, and that selection."""
    farm, p = Farm(case, wake), case.positions
    return max((farm.aep(p.x[c], p.y[c]), c) for c in feasible_selections(case, k, spacing) if keep(c))


def run(problem, driver):
    problem.driver = driver
    problem.setup()
    assert problem.run_driver().success
    return problem


_QUICK = {"starts": 2, "effort": 0.01, "generations": 10, "iterations": 15, "shakes": 3, "steps": 150, "maxiter": 30}
_QUICK |= {"resolution": 2, "delta_theta": 15, "candidates": 12, "nodes": 2, "divisions": 1, "finest": 0.5}
_QUICK |= {"tries": 2, "pitch": 1}


def quick_options(command, strategy, **options):
    """Those that make a strategy's search short."""
    known = make_driver(command, strategy).options
    return {name: value for name, value in _QUICK.items() if name in known} | options


def chosen(problem):
    return np.flatnonzero(problem.get_val("existence")).tolist()


COSTS = Costs(
    tariff=(50, 100), rate=0.05, lifetime=20, per_turbine=5e6, foundation_per_mw=3e5, foundation_per_mw_and_metre=3e4,
    project=4e6, laying_per_metre=500, cables=(Cable(9e6, 130), Cable(15e6, 400)), operation_per_mw=8e4,
)  # fmt: skip
ELECTRICAL = replace(COSTS, voltage=11e3, power_factor=0.95, resistances=(4e-4, 2e-4))


def priced_case(count=6):
    """A small case with a sloping seabed, a substation, and wind that differs by the hour."""
    case = small_case(3, count)
    hourly = np.random.default_rng(0).dirichlet(np.ones(24) / 5, (12, 1)).transpose(2, 0, 1)
    seabed = Seabed(Nodes(np.array([-200.0, 1700]), np.array([-200.0, 1700]), grid=True), np.array([10.0, 25, 30, 60]))
    substations = Positions.numbered([300], [250])
    return replace(case, wind=replace(case.wind, hourly=hourly), seabed=seabed, substations=substations)


def in_a_cluster(case, seed=0, rows=5):
    """With a farm to the west, one to the east and a row between the site's positions: 2 x `rows`² + 3 turbines."""
    rng = np.random.default_rng(seed)
    x, y = 450.0 * np.array(np.divmod(np.arange(rows**2), rows)) + rng.uniform(-60, 60, (2, rows**2))
    between = Positions.numbered(rng.uniform(600, 900, 3), [150, 750, 1350])
    farms = (
        Neighbour("west", Positions.numbered(-600 - x, y - 200), real_turbine(140, 120)),
        Neighbour("east", Positions.numbered(2300 + x, y), real_turbine(80, 70)),
        Neighbour("between", between, real_turbine(60, 100)),
    )
    return with_turbulence(replace(case, neighbours=farms))
