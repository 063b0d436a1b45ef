"""Every wake model against its twin in PyWake, and its derivatives and move scores against its own energy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ncx2
from twins import TWINS, twin, with_blockage

from helpers import needs_shared, plant_case, real_turbine, small_case, with_neighbour, with_turbulence
from windsift.physics import InputError, Neighbour, Positions, Wake
from windsift.physics.aep.blockage import blocked_turbine_aep
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.gradient import aep_derivatives
from windsift.physics.aep.slopes import quickest_derivatives
from windsift.physics.incremental.moves import refill
from windsift.physics.incremental.setup import MoveScoring
from windsift.physics.wakes.catalogue import MODELS
from windsift.physics.wakes.rotor import GaussianOverDisc
from windsift.problems import load_case


def spread_case(seed, *, real_ct=True):
    """Twelve turbines at least two diameters apart, in turbulence that differs by sector and speed."""
    case = small_case(seed, real_ct=real_ct, directions=24)
    rng = np.random.default_rng(seed)
    x, y = np.indices((4, 3)).reshape(2, -1) * 450 + rng.uniform(-120, 120, (2, 12))
    turbulence = rng.uniform(0.04, 0.14, (24, len(case.wind.speeds)))
    return with_turbulence(replace(case, positions=Positions.numbered(x, y)), turbulence)


def twin_energy(model, case):
    """GWh of each of our turbines."""
    farms = [case.positions, *(neighbour.positions for neighbour in case.neighbours)]
    kinds = np.repeat(np.arange(len(farms)), [len(farm) for farm in farms])
    flow = model(np.concatenate([farm.x for farm in farms]), np.concatenate([farm.y for farm in farms]), type=kinds)
    return flow.aep().sum(["wd", "ws"]).values[: len(case.positions)]


def own_energy(case, wake):
    return Farm(case, wake).turbine_aep(case.positions.x, case.positions.y)


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(("seed", "real_ct"), [(0, True), (1, True), (2, False)])
def test_a_model_equals_its_twin_on_a_random_farm(name, seed, real_ct):
    case = spread_case(seed, real_ct=real_ct)
    assert own_energy(case, Wake(name)) == pytest.approx(twin_energy(twin(case, name), case), rel=1e-5)


@pytest.mark.parametrize("name", ["turbopark", "bastankhah"])
def test_a_model_equals_its_twin_beside_turbines_of_other_sizes(name):
    case = with_neighbour(spread_case(3))
    small = Neighbour("small", Positions.numbered([1900, 1950], [100, 700]), real_turbine(45, 50))
    case = replace(case, neighbours=(*case.neighbours, small))
    assert own_energy(case, Wake(name)) == pytest.approx(twin_energy(twin(case, name), case), rel=1e-5)


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("farm", ["hornsrev1", pytest.param("plant", marks=needs_shared)])
def test_a_model_equals_its_twin_on_a_real_farm(name, farm):
    case = plant_case() if farm == "plant" else load_case(farm)
    case = with_turbulence(replace(case, wind=replace(case.wind, refinement="none")), 0.075)
    expected = twin_energy(twin(case, name), case).sum()
    assert own_energy(case, Wake(name)).sum() == pytest.approx(expected, rel=1e-5)


def test_the_expansion_of_turbopark_is_its_a():
    case = spread_case(0)
    model = twin(case, "turbopark")
    model.wake_deficitModel.A = 0.06
    assert own_energy(case, Wake("turbopark", expansion=0.06)) == pytest.approx(twin_energy(model, case), rel=1e-5)


@pytest.mark.parametrize("name", ["gaussian", "niayifar"])
def test_the_blockage_loss_is_that_of_the_twin(name):
    case = spread_case(4)
    model = twin(case, name)
    expected = twin_energy(model, case).sum() - twin_energy(with_blockage(model), case).sum()
    blocked = blocked_turbine_aep(Farm(case, Wake(name)), case.positions.x, case.positions.y)
    assert expected > 0.1
    assert own_energy(case, Wake(name)).sum() - blocked.sum() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", ["turbopark", "niayifar", "bastankhah", "park2"])
def test_derivatives_equal_each_other_and_a_central_difference(name):
    case = spread_case(5)
    farm = Farm(case, Wake(name))
    rng = np.random.default_rng(0)
    point = np.array([case.positions.x, case.positions.y, rng.uniform(0.3, 0.9, 12)])
    adjoint = quickest_derivatives(farm, *point)
    by_jax = aep_derivatives(farm, *point)
    for row, (variable, size) in enumerate({"x": 1e-4, "y": 1e-4, "existence": 1e-7}.items()):
        step = np.zeros_like(point)
        step[row] = size * rng.normal(size=12)
        difference = (farm.aep(*(point + step)) - farm.aep(*(point - step))) / 2
        assert getattr(by_jax, variable) @ step[row] == pytest.approx(difference, rel=1e-4)
        assert getattr(adjoint, variable) == pytest.approx(getattr(by_jax, variable), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("name", ["turbopark", "park2"])
def test_move_scoring_follows_the_loss_of_the_exact_model(name):
    case = with_turbulence(spread_case(6), 0.08)
    x, y = case.positions.x, case.positions.y
    farm = Farm(case, Wake(name))
    scoring = MoveScoring(farm, x, y)
    estimate = refill(scoring.new_state(12, 12), scoring.points(x, y), np.arange(12))
    assert 12 * scoring.gross - estimate == pytest.approx(12 * scoring.gross - farm.aep(x, y), rel=0.12)


@pytest.mark.parametrize("name", MODELS)
def test_no_wake_is_wider_than_the_cone_that_the_sweep_searches(name):
    model = Wake(name).composed(100.0)
    downwind = np.geomspace(1e-3, 1e3, 200)
    at_rotor, slope = model.cone(0.9, 0.15, 1.0)
    for ct, turbulence in np.random.default_rng(0).uniform([0, 0.01], [0.9, 0.15], (50, 2)):
        widths = model.deficit.width(np, model.deficit.growth(np, ct, turbulence), downwind)
        assert (widths <= at_rotor + slope * downwind + 1e-5).all()


@pytest.mark.parametrize("radius", [0.3, 2.0, 9.0])
def test_the_mean_over_a_disc_is_the_non_central_chi_squared_distribution(radius):
    offsets = np.linspace(0, radius + 8, 50)
    shares = GaussianOverDisc.accurate_for(radius).share(np, 1.0, offsets**2, radius)
    assert shares == pytest.approx(2 * ncx2.cdf(radius**2, 2, offsets**2) / radius**2, abs=3e-5)


@pytest.mark.parametrize("name", ["turbopark", "niayifar"])
def test_a_model_that_needs_turbulence_assumes_none(name):
    with pytest.raises(InputError, match=f"{name} wake needs a turbulence intensity.*--turbulence"):
        Farm(small_case(), Wake(name))


def test_a_constant_that_the_model_lacks_is_refused():
    with pytest.raises(InputError, match="park2 wake has no initial_width"):
        Wake("park2", initial_width=0.2)


def test_a_model_brings_its_own_superposition():
    assert [Wake(name).superposition for name in ("gaussian", "park2")] == ["rss", "linear"]
    assert Wake("park2", "rss").superposition == "rss"
