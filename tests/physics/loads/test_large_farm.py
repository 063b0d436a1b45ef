"""The large-farm correction and the site's own scatter of sigma, against sums over directions by the standard."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import SHARED, needs_shared, real_turbine
from windsift.physics import Case, Neighbour, Positions, TurbulenceClass, Wind
from windsift.physics.loads.effective import effective_turbulence
from windsift.physics.loads.margins import EffectiveTurbulence
from windsift.problems import evaluate, load_case

CLASS_B = TurbulenceClass.named("B")
TURBINE = real_turbine()
WESTERLY = Wind.weibull([0, 90, 180, 270], [0.2, 0.2, 0.2, 0.4], [10] * 4, [2] * 4, turbulence=0.1)
EVEN = replace(WESTERLY, frequency=np.full((1, 4), 0.25))


def grid(count, east, north, wind=EVEN):
    """Of `count` by `count` turbines, with these spacings in diameters."""
    column, row = np.divmod(np.arange(count**2), count)
    return Case("grid", Positions.numbered(100.0 * east * column, 100.0 * north * row), TURBINE, wind)


def effective(case):
    return effective_turbulence(case, case.positions.x, case.positions.y, CLASS_B)


def in_a_large_farm(case):
    return [index for index, each in enumerate(effective(case)) if each.is_in_a_large_farm]


def by_the_standard(case, index, speed, scatter, spacings=None):
    """The effective intensity under an even rose. `scatter` is in m/s."""
    east, north = (np.delete(axis - axis[index], index) / 100 for axis in (case.positions.x, case.positions.y))
    distance = np.hypot(east, north)
    off_axis = (np.arange(0.01, 360, 0.02)[:, None] - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
    nearest = np.where((abs(off_axis) < 10.8) & (distance <= 10), distance, np.inf).min(axis=1)
    ct = TURBINE.ct(speed)
    sigma = outside = 0.1 * speed
    if spacings:
        outside = (np.hypot(0.36 * speed / (1 + 0.2 * np.sqrt(spacings / ct)), sigma) + sigma) / 2
    waked = np.hypot(speed / (1.5 + 0.8 * nearest / np.sqrt(ct)), sigma + 1.28 * scatter)
    return np.mean(np.where(np.isfinite(nearest), waked, outside + 1.28 * scatter) ** 10) ** 0.1 / speed


def test_only_a_turbine_with_more_than_five_others_to_every_edge_stands_in_a_large_farm():
    assert in_a_large_farm(grid(12, 7, 5)) == []
    assert in_a_large_farm(grid(13, 7, 5)) == [84]


def test_the_neighbours_count_towards_a_large_farm():
    whole = grid(13, 7, 5)
    is_ours = np.arange(169) >= 78
    west = Neighbour("west", whole.positions.subset(~is_ours), TURBINE)
    assert in_a_large_farm(replace(whole, positions=whole.positions.subset(is_ours), neighbours=(west,))) == [6]


def test_close_rows_count_only_across_the_prevailing_wind():
    assert in_a_large_farm(grid(3, 8, 2.5, WESTERLY)) == [4]
    assert in_a_large_farm(grid(3, 2.5, 8, WESTERLY)) == []


@pytest.mark.parametrize("speed", [8.0, 14.0])
def test_the_correction_and_the_sites_scatter_follow_the_standard(speed):
    scatter = np.tile(0.3 / EVEN.speeds, (4, 1))
    case = grid(13, 7, 5, replace(EVEN, scatter=scatter))
    found = effective(case)
    for index, spacings in ((84, 35), (83, None)):
        expected = by_the_standard(case, index, speed, 0.3, spacings)
        assert found[index].intensity[found[index].speeds == speed] == pytest.approx(expected, rel=2e-4)


def test_the_kernels_agree_with_the_plain_sums_in_a_large_farm():
    case = grid(16, 7, 5)
    x, y = np.array([case.positions.x, case.positions.y]) + np.random.default_rng(0).uniform(-80, 80, (2, 256))
    plain = effective_turbulence(case, x, y, CLASS_B)
    assert sum(each.is_in_a_large_farm for each in plain) > 4
    margins = EffectiveTurbulence(case, CLASS_B).margins(x, y, np.ones(256))
    assert margins == pytest.approx([each.margin_pct for each in plain], abs=1e-9)


def test_a_series_with_a_standard_deviation_gives_the_scatter(tmp_path):
    rng = np.random.default_rng(0)
    speeds = 10 * rng.weibull(2, 20_000)
    records = np.c_[speeds, rng.uniform(0, 360, 20_000), speeds * rng.normal(0.1, 0.02, 20_000)]
    np.savetxt(tmp_path / "mast.csv", records, "%.3f", ",", header="speed,direction,speed sd", comments="")
    (tmp_path / "one.csv").write_text("x,y\n0,0\n")
    case = load_case(positions=tmp_path / "one.csv", turbine=TURBINE, wind=tmp_path / "mast.csv")
    (found,) = effective(case)
    assert found.intensity[found.speeds == 10] == pytest.approx(0.1 + 1.28 * 0.02, rel=0.02)
    assert not evaluate(case).extras["turbulence"]["scatter_is_assumed"]
    assert evaluate(grid(2, 7, 5)).extras["turbulence"]["scatter_is_assumed"]


@needs_shared
@pytest.mark.parametrize(
    ("folder", "options", "margin"),
    [
        ("large-farm-turbulence", {"wind": "rose.csv", "turbulence": 0.12}, -1.75),
        ("measured-sigma-sigma", {"wind": "mast.tab"}, -4.27),
    ],
)
def test_layouts_that_the_standard_fails(folder, options, margin, monkeypatch):
    monkeypatch.chdir(SHARED / "faults/standards" / folder)
    result = evaluate(load_case(positions="grid.csv", turbine="t4.csv", **options), turbulence_class="IIB")
    assert not result.feasible
    assert min(result.extras["turbulence"]["margin_pct"]) == pytest.approx(margin, abs=0.015)
