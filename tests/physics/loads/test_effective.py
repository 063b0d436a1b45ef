"""Effective turbulence against values worked by hand and PyWake, and the compiled kernels against the plain sums."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import real_turbine, small_case, with_neighbour
from windsift.formats import case_to_pywake
from windsift.physics import Case, Neighbour, Positions, Turbine, TurbulenceClass, Wind
from windsift.physics.loads.effective import effective_turbulence
from windsift.physics.loads.margins import EffectiveTurbulence
from windsift.physics.plant.case import Frame

CLASS_B = TurbulenceClass.named("B")
TURBINE = Turbine.cubic("cubic", 100, 90, 3e6, cut_in=4, rated_speed=10, cut_out=25, ct=0.64)
EVEN_WIND = Wind.weibull([0, 90, 180, 270], [0.25] * 4, [10] * 4, [2] * 4, turbulence=0.1)
# At 10 m/s the representative intensity is 0.1 x 13.1 / 11.3, and a source at 5D adds 1 / (1.5 + 0.8 x 5 / 0.8).
AMBIENT = 0.115929
WAKED = 0.192635


def at_ten(x, y, limit=CLASS_B, wind=EVEN_WIND, **fields):
    """The first turbine's effective intensity at 10 m/s."""
    case = Case("hand", Positions.numbered(x, y), TURBINE, wind, **fields)
    found = effective_turbulence(case, case.positions.x, case.positions.y, limit)[0]
    return found.intensity[found.speeds == 10].item()


def by_hand(share, exponent=10):
    return pytest.approx(((1 - share) * AMBIENT**exponent + share * WAKED**exponent) ** (1 / exponent), rel=1e-5)


def test_the_classes_allow_the_normal_turbulence_model():
    at_15 = [TurbulenceClass.named(name).allowed(np.array([15.0])).item() for name in ("A+", "a", "B", "C")]
    assert at_15 == pytest.approx([0.2022, 0.17973, 0.15727, 0.1348], abs=1e-5)
    assert CLASS_B.checked_speeds(TURBINE).tolist() == list(range(6, 26))
    assert TurbulenceClass.named("IIB").checked_speeds(TURBINE).tolist() == [8.5, *range(9, 18)]


def test_each_neighbour_counts_for_six_per_cent_of_an_even_rose():
    assert at_ten([0], [0]) == by_hand(0)
    assert at_ten([0, 500], [0, 0]) == by_hand(0.06)
    assert at_ten([0, 500, -500, 0, 0], [0, 0, 0, 500, -500]) == by_hand(0.24)
    assert at_ten([0, 500], [0, 0], replace(CLASS_B, wohler_exponent=4)) == by_hand(0.06, 4)


def test_hidden_and_distant_turbines_do_not_count():
    assert at_ten([0, 500, 900], [0, 0, 0]) == by_hand(0.06)
    assert at_ten([0, 1030], [0, 0]) == by_hand(0)
    turn = np.radians(10.8)  # two wakes that overlap by half
    assert at_ten([0, 0, 500 * np.sin(turn)], [0, 500, 500 * np.cos(turn)]) == by_hand(0.09)


def test_a_wake_counts_as_often_as_the_wind_comes_from_its_source():
    westerly = replace(EVEN_WIND, frequency=np.array([[0.1, 0.1, 0.1, 0.7]]))
    assert at_ten([0, -500], [0, 0], wind=westerly) == by_hand(0.7 * 21.6 / 90)
    assert at_ten([0, 500], [0, 0], wind=westerly) == by_hand(0.1 * 21.6 / 90)
    assert at_ten([0, 0], [0, 500], wind=westerly, frame=Frame(north=90)) == by_hand(0.7 * 21.6 / 90)


def test_the_rose_is_that_of_the_speed_in_question():
    joint = [[0.4, 0.1], [0.05, 0.1], [0.05, 0.1], [0, 0.2]]
    wind = Wind.table([0, 90, 180, 270], [6, 10], joint, turbulence=0.1)
    assert at_ten([0, -500], [0, 0], wind=wind) == by_hand(0.4 * 21.6 / 90)


def test_a_neighbours_turbine_counts_by_its_own_diameter():
    larger = Neighbour("east", Positions.numbered([1100], [0]), replace(TURBINE, diameter=220))
    assert at_ten([0], [0], neighbours=(larger,)) == by_hand(0.06)


@pytest.mark.parametrize("diameters", [2.5, 5, 9.5])
def test_a_single_wake_is_pywakes(diameters):
    from py_wake import NOJ
    from py_wake.superposition_models import SqrMaxSum
    from py_wake.turbulence_models.stf import IECWeight, STF2017TurbulenceModel

    case = Case("pair", Positions.numbered([0, 100 * diameters], [0, 0]), real_turbine(), EVEN_WIND)
    x, y = case.positions.x, case.positions.y
    ours = effective_turbulence(case, x, y, CLASS_B)[1]
    added = STF2017TurbulenceModel(addedTurbulenceSuperpositionModel=SqrMaxSum(), weight_function=IECWeight())
    twin = NOJ(*case_to_pywake(case), turbulenceModel=added)
    directions = np.arange(0.1, 360, 0.2)
    for speed in (8, 13, 20):
        representative = 0.1 * (0.75 * speed + 5.6) / (0.75 * speed + 3.8)
        intensity = twin(x, y, wd=directions, ws=speed, TI=representative).TI_eff.values[1]
        assert ours.intensity[ours.speeds == speed] == pytest.approx(np.mean(intensity**10) ** 0.1, rel=1e-9)


@pytest.mark.parametrize("exponent", [10, 3.5])
def test_the_kernels_agree_with_the_plain_sums(exponent):
    rng = np.random.default_rng(1)
    case = with_neighbour(small_case(2, 30, real_ct=True))
    case = replace(case, wind=replace(case.wind, turbulence=rng.uniform(0.05, 0.12, (12, 50))), frame=Frame(north=-7.3))
    variants = [replace(case, frame=Frame(north=20.5))]
    types = [case.turbine, replace(TURBINE, diameter=130, hub_height=120)] * 15
    limit = replace(CLASS_B, wohler_exponent=exponent)
    x, y = case.positions.x, case.positions.y
    chosen = rng.random(30) < 0.7
    standing = [turbine for turbine, stands in zip(types, chosen, strict=True) if stands]
    plain = effective_turbulence(case, x[chosen], y[chosen], limit, standing, variants)
    margins = EffectiveTurbulence(case, limit, types, variants).margins(x, y, 1.0 * chosen)
    assert margins[chosen] == pytest.approx([each.margin_pct for each in plain], abs=1e-9)
    assert not margins[~chosen].any()


def test_pair_shares_pass_one_exactly_where_a_margin_is_negative():
    case = with_neighbour(small_case(4, 40, real_ct=True, size=3000))
    turbulence = EffectiveTurbulence(replace(case, wind=replace(case.wind, turbulence=0.08)), CLASS_B)
    x, y = case.positions.x, case.positions.y
    chosen = np.arange(40) < 25
    beyond = turbulence.margins(x, y, 1.0 * chosen)[chosen] < 0
    assert 0 < beyond.sum() < 25
    assert ((turbulence.pair_shares(x, y, chosen, np.arange(40)) @ chosen > 1)[chosen] == beyond).all()
