from dataclasses import replace

import numpy as np
import pytest

from helpers import pywake_model, small_case, with_neighbour
from windsift.physics import Wake
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.gradient import aep_derivatives
from windsift.physics.aep.slopes import quickest_derivatives
from windsift.physics.plant.wind import Nodes


def differences(farm, point, row, step):
    nudges = np.zeros((point.shape[1], *point.shape))
    nudges[:, row] = step * np.eye(point.shape[1])
    return [(farm.aep(*(point + nudge)) - farm.aep(*(point - nudge))) / (2 * step) for nudge in nudges]


def with_wind_map(case):
    speedup = np.array([0.95, 1.0, 1.02, 1.08])[:, None]
    nodes = Nodes(np.array([-700.0, 1600]), np.array([-100.0, 1600]), grid=True)
    return replace(case, wind=replace(case.wind, speedup=speedup, nodes=nodes))


FARMS = {
    "constant Ct": lambda: Farm(small_case()),
    "real Ct": lambda: Farm(small_case(real_ct=True)),
    "linear sum, neighbours": lambda: Farm(with_neighbour(small_case(real_ct=True)), Wake(superposition="linear")),
    "PARK": lambda: Farm(small_case(real_ct=True, directions=36), Wake("park")),
    "modified PARK": lambda: Farm(small_case(directions=36), Wake("modified-park")),
    "wind map": lambda: Farm(with_wind_map(small_case(real_ct=True))),
}


@pytest.mark.parametrize("name", FARMS)
def test_jax_and_the_adjoint_agree_with_finite_differences(name):
    farm = FARMS[name]()
    point = np.array([farm.case.positions.x, farm.case.positions.y, np.linspace(0.1, 0.9, 10)])
    jax, adjoint = aep_derivatives(farm, *point), quickest_derivatives(farm, *point)
    assert jax.aep == pytest.approx(farm.aep(*point), rel=1e-12)
    assert jax.x == pytest.approx(differences(farm, point, 0, 1e-3), rel=1e-4, abs=1e-8)
    assert jax.y == pytest.approx(differences(farm, point, 1, 1e-3), rel=1e-4, abs=1e-8)
    assert jax.existence == pytest.approx(differences(farm, point, 2, 1e-6), rel=1e-5)
    for one, other in zip(jax, adjoint, strict=True):
        assert one == pytest.approx(other, rel=1e-9, abs=1e-13)


def test_jax_agrees_with_pywakes_autograd():
    from py_wake.utils.gradients import autograd

    case = small_case(real_ct=True)
    x, y = case.positions.x, case.positions.y
    ours = aep_derivatives(Farm(case), x, y, np.ones(10))
    theirs = pywake_model(case).aep_gradients(autograd, ["x", "y"], x=x, y=y)
    assert np.array([ours.x, ours.y]) == pytest.approx(np.array(theirs), rel=1e-6, abs=1e-10)


@pytest.mark.parametrize("differentiate", [aep_derivatives, quickest_derivatives])
@pytest.mark.parametrize("real_ct", [False, True])
def test_no_nan_at_the_edges(differentiate, real_ct):
    case = small_case(real_ct=real_ct)
    turbine, x, y = case.turbine, case.positions.x.copy(), case.positions.y.copy()
    x[1], y[1], y[3] = x[0], y[0], y[2]  # two on one point, and two exactly abreast
    ends = np.array([0, turbine.cut_in, 10, turbine.cut_out, 40])
    wind = case.wind.table(case.wind.sectors, ends, np.full((12, 5), 1 / 60), refinement="none")
    for existence in (np.zeros(10), np.ones(10), np.arange(10) % 2.0):
        slopes = differentiate(Farm(replace(case, wind=wind)), x, y, existence)
        assert np.isfinite(slopes[1:]).all()
        assert (slopes.aep > 0) == existence.any()
