"""PARK against PyWake, the 740 MW plant's published AEP, and the verification cases of Lo (2020), section 2.6.

Those cases ran on FINO3 wind, which is not public. What can be rebuilt is every figure and relation that does not
depend on the wind.
"""

from dataclasses import replace

import numpy as np
import pytest

from helpers import needs_shared, plant_case, reference, small_case, with_neighbour
from windsift.formats import case_to_pywake
from windsift.physics import Case, Losses, Positions, Turbine, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.problems import evaluate, load_case

PARK, MODIFIED = Wake("park", roughness=1.04617e-3), Wake("modified-park", roughness=1.04617e-3)
ONE_MEGAWATT = Turbine.from_table("type 1", 80, 70, [4, 25], [1e6, 1e6], [0.8, 0.8])
WESTERLY = Wind.table([270], [9, 11, 14], [0.3, 0.5, 0.2], refinement="none")


def noj(case, expansion):
    from py_wake.deficit_models.noj import NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    deficit = NOJDeficit(ct2a=ct2a_mom1d, k=expansion)
    return PropagateDownwind(*case_to_pywake(case), deficit, superpositionModel=SquaredSum())


def aep(turbine, x, y, model, **losses):
    case = Case("test", Positions.numbered(x, y), turbine, WESTERLY, losses=Losses(hours_a_year=8766, **losses))
    return evaluate(case, wake=model).aep_gwh


@pytest.fixture(scope="module")
def v80():
    return load_case("hornsrev1").turbine


def test_horns_rev_agrees_with_pywakes_noj():
    case = load_case("hornsrev1")
    theirs = noj(case, 0.04).aep(case.positions.x, case.positions.y)
    assert evaluate(case, wake=Wake("park", expansion=0.04)).aep_gwh == pytest.approx(theirs, rel=1e-6)


def test_rotors_of_two_sizes_agree_with_it_too():
    case = with_neighbour(small_case(real_ct=True, directions=72))
    ours, other = case.positions, case.neighbours[0].positions
    theirs = noj(case, 0.05)(np.r_[ours.x, other.x], np.r_[ours.y, other.y], type=[0] * 10 + [1] * 3).aep()
    found = Farm(case, Wake("park", expansion=0.05)).turbine_aep(ours.x, ours.y)
    assert found == pytest.approx(theirs.sum(["wd", "ws"]).values[:10], rel=1e-6)


@needs_shared
@pytest.mark.parametrize("name", ["Regular", "Irregular"])
def test_the_plants_published_aep(name):
    published = reference("park_aep_gwh")[f"ROWP_{name}_System.yaml"]
    assert evaluate(plant_case(name), wake=Wake("park", expansion=0.05)).aep_gwh == pytest.approx(published, rel=5e-3)


def test_the_roughness_of_table_2_gives_the_usual_offshore_expansion():
    assert PARK.at_height(70).expansion == pytest.approx(0.045, rel=1e-4)


@pytest.mark.parametrize("wake", [PARK, MODIFIED])
@pytest.mark.parametrize(
    ("x", "y", "published"),
    [([0], [0], 8.766), ([0, 0], [0, 1600], 17.532), ([0, 560], [0, 0], 17.532), ([0, 560], [0, 60], 17.532),
     (np.arange(10) * 560, np.zeros(10), 87.66)],
)  # fmt: skip
def test_turbine_type_1_in_tests_1_to_6(wake, x, y, published):
    assert aep(ONE_MEGAWATT, x, y, wake) == pytest.approx(published)


def test_full_shading_is_alike_in_both_models_and_follows_equation_7(v80):
    speeds, often = WESTERLY.speeds, WESTERLY.histogram[0, 0]
    waked = speeds * (1 - 0.999 * (1 - np.sqrt(1 - v80.ct(speeds))) / (1 + 7 / np.log(70 / 1.04617e-3)) ** 2)
    expected = 0.985 * 8766e-9 * often @ (v80.power(speeds) + v80.power(waked))
    for wake in (PARK, MODIFIED):
        assert aep(v80, [0, 560], [0, 0], wake, wake=0.999, wind=0.985) == pytest.approx(expected)


def test_partial_shading_differs_between_the_models(v80):
    full, clear = (aep(v80, [0, 560], [0, y], PARK) for y in (0, 1600))
    by_area, by_width = (aep(v80, [0, 560], [0, 85], wake) for wake in (PARK, MODIFIED))
    assert clear == pytest.approx(2 * aep(v80, [0], [0], PARK))
    assert full < by_width < by_area < clear  # the order of table 6, with bins


def test_a_tariff_weights_each_hour():
    hourly = np.zeros((24, 1, 3))
    hourly[2, 0, 0] = hourly[13, 0, 1:] = 1  # the slow wind blows at night
    case = Case("test", Positions.numbered([0], [0]), ONE_MEGAWATT, replace(WESTERLY, hourly=hourly))
    priced = Farm(case).weighted_by(case.wind.mean_price((10, 100)))
    assert priced.aep([0], [0]) == pytest.approx(8.76 * (0.3 * 10 + 0.7 * 100))
