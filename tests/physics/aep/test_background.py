"""The neighbours as a background, and who takes what, against the whole cluster and PyWake."""

from dataclasses import replace

import numpy as np
import pytest
from twins import twin

from helpers import SHARED, in_a_cluster, needs_shared, plant_case, real_turbine, small_case
from windsift.physics import Neighbour, Positions, Wake
from windsift.physics.aep import background
from windsift.physics.aep.adjoint import adjoint_derivatives
from windsift.physics.aep.changes import exact_gains
from windsift.physics.aep.exchange import exchange
from windsift.physics.aep.farm import Farm

CASE = in_a_cluster(small_case(1, 12, real_ct=True, directions=24), rows=6)
X, Y = CASE.positions.x, CASE.positions.y
POINTS = np.c_[X, Y]
MODELS = ["gaussian", "turbopark", "niayifar", "park2", "bastankhah"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("reach", [None, 300.0], ids=["positions", "ground"])
def test_a_background_gives_nearly_the_whole_clusters_energy_and_solves_few_neighbours(model, reach):
    whole = Farm(CASE, Wake(model))
    quick = whole.on_a_background(POINTS, reach)
    assert quick._backdrop.solved < len(whole.fixed_x) / 8
    for kept in (np.arange(12), np.arange(0, 12, 2), np.array([7])):
        x = X[kept] + (reach or 0) / 2
        assert len(quick.arrange_ours(x, Y[kept], np.ones(len(x))).background.rows)
        assert quick.turbine_aep(x, Y[kept]) == pytest.approx(whole.turbine_aep(x, Y[kept]), rel=2e-5)


def test_the_neighbours_between_our_positions_are_what_needs_solving_again(monkeypatch):
    whole = Farm(CASE, Wake("park2"))
    monkeypatch.setattr(background, "_COUPLING", np.inf)
    assert whole.on_a_background(POINTS).aep(X, Y) != pytest.approx(whole.aep(X, Y), rel=2e-5)


@pytest.mark.parametrize("reach", [None, 0.0])
def test_a_turbine_off_the_backgrounds_points_or_ground_gets_the_whole_cluster(reach):
    whole = Farm(CASE)
    x = np.r_[X[:-1], -3500.0]
    assert whole.on_a_background(POINTS, reach).aep(x, Y) == pytest.approx(whole.aep(x, Y), rel=1e-12)


def test_a_background_still_gives_the_neighbours_own_energy():
    whole = Farm(CASE)
    quick = whole.on_a_background(POINTS)
    quick.aep(X, Y)
    assert quick.neighbour_aep(X, Y) == pytest.approx(whole.neighbour_aep(X, Y), rel=1e-12)


def test_a_background_keeps_no_more_for_more_distant_neighbours():
    def bytes_kept(case):
        backdrop = Farm(case).on_a_background(POINTS)._backdrop
        return sum(value.nbytes for value in vars(backdrop).values() if isinstance(value, np.ndarray))

    far = Neighbour("far", Positions.numbered(*np.random.default_rng(0).uniform(9e3, 3e4, (2, 300))), real_turbine())
    assert bytes_kept(replace(CASE, neighbours=(*CASE.neighbours, far))) == bytes_kept(CASE)


@pytest.mark.parametrize("model", ["gaussian", "turbopark"])
def test_swaps_and_slopes_on_a_background_are_the_whole_clusters(model):
    whole = Farm(CASE, Wake(model))
    chosen = np.arange(12) < 7
    outs, ins = np.array([0, 3, 6, -1]), np.array([8, 11, -1, 9])
    gains = exact_gains(whole.on_a_background(POINTS), X, Y, chosen, outs, ins)
    assert gains == pytest.approx(exact_gains(whole, X, Y, chosen, outs, ins), abs=2e-4)
    existence = np.linspace(0.3, 1, 12)
    slopes = adjoint_derivatives(whole.on_a_background(POINTS, 0.0), X, Y, existence)
    for ours, exact in zip(slopes, adjoint_derivatives(whole, X, Y, existence), strict=True):
        assert ours == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())


def by_pywake(farm, x, y):
    kinds = np.r_[np.zeros(len(x), dtype=int), farm.fixed_kind]
    solved = twin(farm.case, farm.wake.model)(np.r_[x, farm.fixed_x], np.r_[y, farm.fixed_y], type=kinds)
    return solved.aep().values[: len(x)].sum()


def test_a_cluster_that_is_swept_in_parts_equals_pywakes():
    farm = Farm(in_a_cluster(small_case(1, 12, real_ct=True), rows=10))
    assert farm.aep(X, Y) == pytest.approx(by_pywake(farm, X, Y), rel=1e-7)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("model", ["gaussian", "turbopark", "bastankhah"])
def test_the_plant_among_its_real_neighbours_equals_pywakes(model):
    folder = SHARED / "data/european-turbines"
    registers = {"register": folder / "turbines.csv", "register_curves": folder / "power_curves.zip"}
    case = plant_case(turbine="IEA_Reference_15MW_240", turbulence=0.075, crs="EPSG:25831", **registers)
    farm = Farm(replace(case, wind=replace(case.wind, refinement="none")), Wake(model))
    x, y = case.positions.x[:50], case.positions.y[:50]
    assert farm.aep(x, y) == pytest.approx(by_pywake(farm, x, y), rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_exchange_equals_solving_the_cluster_without_each_farm(model):
    farm = Farm(CASE, Wake(model))
    found = exchange(farm, X, Y, np.array([0, 1, 0]))  # the first and the last are one farm

    def gain_without(*absent):
        left = tuple(each for number, each in enumerate(CASE.neighbours) if number not in absent)
        return Farm(replace(CASE, neighbours=left), Wake(model)).aep(X, Y) - farm.aep(X, Y)

    def by_farm(energies):
        return [energies[0] + energies[2], energies[1]]

    assert found.our_loss == pytest.approx([gain_without(0, 2), gain_without(1)], abs=2e-5)
    assert found.aep == pytest.approx(by_farm(farm.neighbour_aep(X, Y)), rel=1e-9)
    assert found.their_loss == pytest.approx(by_farm(farm.neighbour_aep() - farm.neighbour_aep(X, Y)), rel=1e-7)
    assert found.share.sum() == pytest.approx(gain_without(0, 1, 2), abs=2e-5)


def test_mirrored_farms_share_alike_and_one_downwind_takes_nothing():
    case = small_case(count=1, real_ct=True, directions=1)  # the wind is from the north
    places = {"left": (-40, 700), "right": (40, 700), "behind": (0, -700)}
    farms = tuple(Neighbour(name, Positions.numbered([x], [y]), case.turbine) for name, (x, y) in places.items())
    found = exchange(Farm(replace(case, neighbours=farms)), np.zeros(1), np.zeros(1), np.arange(3))
    assert found.share == pytest.approx([found.share.sum() / 2] * 2 + [0])
    assert 0 < found.our_loss.sum() < 0.8 * found.share.sum()
