"""Each integer programme against brute force on its own objective, written out here from the paper's equations."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import brute_force, feasible_selections, small_case, with_rules
from windsift.physics import Costs, InputError, Wake
from windsift.problems import layout, load_case, select

LINEAR = Wake(superposition="linear")


def deficits(case, chosen):
    """(directions, targets, sources), for the cubic turbine of `small_case`."""
    points = (case.positions.x + 1j * case.positions.y)[chosen]
    apart = (points[:, None] - points) / -np.exp(1j * np.radians(90 - case.wind.sectors))[:, None, None]
    sigma = 0.0324555 * np.maximum(apart.real, 0) + 100 / 8**0.5
    return (
        (1 - np.sqrt(1 - 8 / 9 / 8 * (100 / sigma) ** 2)) * np.exp(-0.5 * (apart.imag / sigma) ** 2) * (apart.real > 0)
    )


def stepwise_gwh(case, chosen):
    speeds = 9.5 * (1 - deficits(case, chosen).sum(axis=2))
    middles = np.where(speeds < 4, 0, 4 + (np.floor((speeds - 4) / 0.6) + 0.5) * 0.6)
    return 8760e-9 * case.wind.frequency[0] @ case.turbine.power(middles).sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_power_curve_free_model(seed):
    case = with_rules(small_case(seed, 12), ["4"], ["6"])
    result = select(case, 5, 250, strategy="milp", prices=False)

    def proxy(chosen):
        return case.wind.frequency[0] @ (deficits(case, chosen) ** 2).sum(axis=(1, 2))

    assert proxy(result.starts[0]["proxy_best"]) == pytest.approx(
        min(map(proxy, feasible_selections(case, 5, 250))), abs=1e-7
    )
    assert result.extras["proxy_gap_pct"] < 1e-2


def test_the_stepwise_model_with_a_free_count_and_npv():
    case = small_case(1, 7, size=600, directions=4)
    costs = Costs(tariff=(100,), rate=0.05, lifetime=20, per_turbine=1.9e7)
    millions_a_gwh = 0.1 * (1.05 ** -np.arange(1.0, 21)).sum()
    every = [chosen for k in range(1, 8) for chosen in feasible_selections(case, k)]
    best = max(every, key=lambda chosen: millions_a_gwh * stepwise_gwh(case, chosen) - 19 * len(chosen))
    options = {"formulation": "power-curve", "wake": LINEAR, "objective": "npv", "costs": costs}
    (start,) = select(case, range(1, 8), 0, strategy="milp", **options, prices=False).starts
    assert 1 < len(best) < 7
    assert len(start["proxy_best"]) == len(best)
    assert stepwise_gwh(case, start["proxy_best"]) == pytest.approx(stepwise_gwh(case, best))


def test_nsh_comes_near_the_true_optimum():
    case = small_case(4, 14, size=2500)
    assert select(case, 7, 0, strategy="nsh", prices=False).aep_gwh > 0.995 * brute_force(case, 7)[0]


def test_nsh_places_turbines_with_the_stepwise_model_too():
    case = small_case(directions=2, count=3)
    options = {"strategy": "nsh", "wake": LINEAR, "baseline": False}
    result = layout(case, formulation="power-curve", candidates=4, nodes=1, steps=3, **options)
    first = layout(case, time_limit=1e-3, **options)
    assert result.aep_gwh > first.aep_gwh


def test_what_the_solver_cannot_take_is_refused_up_front():
    with pytest.raises(InputError, match=r"binaries.*limit.*--strategy auto"):
        select(load_case("hornsrev1"), 40, strategy="milp", formulation="power-curve", wake=LINEAR, prices=False)
    with pytest.raises(InputError, match="--superposition linear"):
        select(replace(small_case()), 4, strategy="milp", formulation="power-curve", prices=False)
