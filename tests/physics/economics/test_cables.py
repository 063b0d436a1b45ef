"""The quick estimate of the cables' length against values worked by hand, and against OptiWindNet."""

from dataclasses import replace
from importlib.resources import files
from itertools import product

import numpy as np
import pytest

from helpers import COSTS, priced_case
from windsift.physics import Cable, Positions
from windsift.physics.economics.cables import Cabling, estimate

# A row of three turbines, 1, 2 and 3 km from the substation: the tree is 3 km, and the distances sum to 6 km.
ROW = (np.array([1e3, 2e3, 3e3]), np.zeros(3), np.ones(3))
CASE = replace(priced_case(), substations=Positions.numbered([0], [0]))


def carrying(turbines):
    return replace(COSTS, cables=(Cable(turbines * CASE.turbine.rated_power, 100),))


@pytest.mark.parametrize(("turbines", "metres"), [(1, 6000), (10_000, 3000)])
def test_the_estimate_runs_from_a_feeder_each_to_the_tree_alone(turbines, metres):
    length, _ = estimate(Cabling.of(CASE, carrying(turbines)), *ROW)
    assert length == pytest.approx(metres, rel=0.005)


def test_partial_turbines_give_the_expected_length():
    cabling = Cabling.of(CASE, COSTS)
    x, y = CASE.positions.x, CASE.positions.y
    existence = np.random.default_rng(0).random(len(x))
    expected = 0.0
    for layout in product([0.0, 1.0], repeat=len(x)):
        chance = np.where(layout, existence, 1 - existence).prod()
        expected += chance * estimate(cabling, x, y, np.array(layout))[0]
    assert estimate(cabling, x, y, existence)[0] == pytest.approx(expected)


def test_on_real_farms_the_estimate_is_within_five_per_cent_of_a_routed_network_on_average():
    api = pytest.importorskip("optiwindnet.api")
    errors = []
    for name, turbines in [("Anholt", 7), ("Horns Rev 1", 10), ("Thanet", 4), ("Butendiek", 7), ("DanTysk", 10)]:
        network = api.WindFarmNetwork.from_own_yaml(files("optiwindnet") / "data" / f"{name}.yaml", cables=turbines)
        network.optimize(router=api.HGSRouter(time_limit=0.1, seed=0))
        farm = network.L.graph
        x, y = farm["VertexC"][: farm["T"]].T
        cabling = Cabling.for_strings(turbines, farm["VertexC"][-farm["R"] :].T, price=0.0)
        length, _ = estimate(cabling, x, y, np.ones(len(x)))
        errors.append(length / network.length() - 1)
    assert np.abs(errors).mean() < 0.05
