"""What makes each placement method itself."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import run, small_case
from windsift.drivers import make_driver
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.placement.cma_es import CmaDriver
from windsift.drivers.placement.dpa import DpaDriver
from windsift.drivers.placement.ga_gradient import GaGradientDriver
from windsift.drivers.placement.wec import WecDriver, _reduced_wind
from windsift.drivers.searches import annealing, milp
from windsift.physics import Boundary, InputError, Positions, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.geometry.region import FeasibleRegion
from windsift.problems import free_placement, layout

CASE = small_case()  # a square of 1500 m, and rotors of 100 m
WEST_WIND = replace(CASE, wind=Wind.table([270.0], [9.5], [1.0], refinement="none"))


def square(west, south, side):
    return [(west, south), (west + side, south), (west + side, south + side), (west, south + side)]


PARCELS = replace(CASE, boundary=Boundary.from_polygons(square(0, 0, 900), square(1500, 0, 500), square(0, 1500, 700)))


def search(name, turbines=8, case=CASE, **options):
    return run(free_placement(case, turbines, 200), make_driver("layout", name, **options)).driver


def best_on_map(driver):
    return driver.layout(driver.best) + driver.region.origin


@pytest.fixture
def watch(monkeypatch):
    """Returns a list that gets `note(result, *arguments)` after each call of a function."""

    def watching(owner, name, note):
        notes = []
        function = getattr(owner, name)

        def watched(*arguments, **keywords):
            result = function(*arguments, **keywords)
            notes.append(note(result, *arguments))
            return result

        monkeypatch.setattr(owner, name, watched)
        return notes

    return watching


def test_auto_cools_from_where_it_accepts_losses_and_then_reheats_its_best(watch):
    steps = watch(annealing, "anneal", lambda gain, *arguments: (arguments[4], gain))
    specs = watch(PlacementDriver, "search", lambda _, driver, start: (start.payload, len(steps)))
    driver = search("auto", effort=0.01, starts=3)
    assert [spec.kind for spec, _ in specs][:4] == ["lattice", "boundary", "lattice", "reheat"]

    temperatures, gains = np.array(steps[specs[0][1] : specs[1][1]]).T
    assert (np.diff(temperatures) < 0).all()
    assert temperatures[-1] < temperatures[0] / 20
    assert gains[:20].min() < 0

    reheated, _ = specs[3]
    assert driver.aep(reheated.layout) == pytest.approx(max(outcome.aep for outcome in driver.outcomes[:3]))


def test_smart_start_fills_a_hexagonal_grid_greedily_and_slsqp_leaves_it(watch):
    firsts = watch(PlacementDriver, "first_layout", lambda xy, *_: xy.copy())
    driver = search("slsqp", 6, starts=1)
    (first,) = firsts
    grid = driver.region.grid(200)
    assert pdist(grid.T).min() == pytest.approx(200)
    assert cdist(first.T, grid.T).min(axis=1).max() < 1e-6
    for placed in range(1, 6):
        free = grid.T[cdist(grid.T, first.T[:placed]).min(axis=1) > 199]
        best = max(driver.aep(np.c_[first[:, :placed], point]) for point in free)
        assert driver.aep(first[:, : placed + 1]) == pytest.approx(best, rel=1e-4)
    assert cdist(driver.layout(driver.best).T, grid.T).min(axis=1).max() > 20


def test_multistep_searches_on_circles_and_offers_the_setting_that_lo_recommends(watch):
    def steps(_, driver, turbine, points):
        return points - before[-1][:, [turbine]]

    before = watch(FeasibleRegion, "free_points", lambda _, region, xy, *__: xy.copy())
    tried = watch(PlacementDriver, "improve", steps)
    search("multistep", 16, small_case(size=3000), pattern="spiral", resolution=1, circles=2, points=4, rounds=1)
    assert len(tried) == 16
    assert max(each.shape[1] for each in tried) == 8
    found = {(round(dx), round(dy)) for dx, dy in np.hstack(tried).T}
    assert found == {(r * dx, r * dy) for r in (220, 440) for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))}


def test_multistep_without_rounds_gives_a_pure_pattern():
    xy = best_on_map(search("multistep", 12, pattern="slanted", resolution=1, rounds=0))
    differences = {(round(dx, 2), round(dy, 2)) for dx, dy in (xy[:, :, None] - xy[:, None]).reshape(2, -1).T}
    assert len(differences) < 60  # of 133 for points in general position


@pytest.mark.parametrize(("options", "sets"), [({}, 4), ({"incumbent": "boundary", "coarse_set": False}, 3)])
def test_nsh_searches_around_its_incumbent_on_growing_sets(options, sets, monkeypatch):
    incumbents = []

    def staying(programme, packing, counts, start, incumbent, *_):
        incumbents.append(incumbent)
        return incumbent

    monkeypatch.setattr(milp, "search_neighbourhoods", staying)
    driver = search("nsh", candidates=100, **options)
    assert [incumbent.sum() for incumbent in incumbents] == [8] * sets
    candidates = np.array([len(incumbent) - 8 for incumbent in incumbents])
    assert candidates == pytest.approx([40, 100, 130, 220][-sets:], rel=0.2)
    all_on_the_boundary = CASE.boundary.clearance(*best_on_map(driver)).max() < 1e-3
    assert all_on_the_boundary or not options


def test_wec_narrows_its_wakes_and_tightens_its_boundary_to_the_true_ones(watch):
    def stage(_, driver, *__):
        farm = driver.model.energy.options["farm"]
        assert driver.farms[0].farm is farm
        return 2 * farm.aep([0], [0]) - farm.aep([0, 700], [0, 150]), driver.region.area

    stages = watch(WecDriver, "polish", stage)
    search("wec", case=replace(PARCELS, wind=WEST_WIND.wind), starts=1, maxiter=2)
    loss_beside_the_wake, area = np.array(stages).T
    assert len(stages) == 9
    assert np.sign(np.diff(loss_beside_the_wake).round(9)).tolist() == [-1, 0, -1, -1, -1, -1, -1, 0]
    true = Farm(WEST_WIND)
    assert loss_beside_the_wake[-1] == pytest.approx(2 * true.aep([0], [0]) - true.aep([0, 700], [0, 150]))
    assert area[0] == pytest.approx(PARCELS.boundary.shape.convex_hull.area)
    assert area[0] > area[1] > area[2]
    assert area[2:] == pytest.approx(PARCELS.boundary.shape.area)


def test_wec_can_start_from_the_papers_grid(watch):
    firsts = watch(PlacementDriver, "first_layout", lambda xy, *_: xy.copy())
    search("wec", 12, starts=1, maxiter=1, inner_spacing=4.25)
    inner = firsts[0][:, 6:]  # 45 % of 12, rounded up, stand on the hull
    squared_steps = pdist(inner.T, "sqeuclidean") / 425**2
    assert squared_steps == pytest.approx(squared_steps.round())


def test_wecs_reduced_rose_has_each_directions_mean_speed_and_turbulence():
    probability = [[0.3, 0.1], [0.3, 0.3], [0.0, 0.0]]
    wind = Wind.table([0, 120, 240], [6, 10], probability, refinement="none", turbulence=[[0.12, 0.08]])
    reduced = _reduced_wind(wind, np.zeros((2, 1)))
    assert (reduced.speedup[0] * reduced.speeds)[:2] == pytest.approx([7, 8])
    assert reduced.turbulence_by_condition()[:2, 0] == pytest.approx([0.11, 0.10])


def test_wec_refuses_by_name_a_wake_that_it_cannot_widen():
    with pytest.raises(InputError, match=r"wec.*park"):
        layout(CASE, 4, strategy="wec", wake=Wake("park"))


def test_debo_shrinks_its_grid_only_once_no_turbine_moves(watch):
    sides = watch(FeasibleRegion, "inside", lambda _, region, points: np.ptp(points[0]))
    moves = watch(PlacementDriver, "improve", lambda gain, *_: (sides[-1], gain))
    search("debo", divisions=2, finest=1)
    side, gain = np.array(moves).reshape(-1, 8, 2).T
    assert side[0, 0] == pytest.approx(500)
    assert 100 < side[0, -1] <= 100 / 0.75
    assert gain.any()
    assert side[0, 1:] / side[0, :-1] == pytest.approx(np.where(gain.any(axis=0), 1, 0.75)[:-1])


def test_pattern_search_doubles_its_mesh_after_a_gain_and_halves_it_otherwise(watch):
    meshes = watch(FeasibleRegion, "inside", lambda _, region, points: np.ptp(points[0]) / 2)
    moves = watch(PlacementDriver, "improve", lambda gain, *_: (meshes[-1], gain))
    search("pattern-search", starts=1, iterations=30)
    mesh, gain = np.array(moves).reshape(-1, 8, 2).T
    gained = gain.any(axis=0)[:-1]
    assert 0 < gained.sum() < len(gained)
    assert mesh[0, 1:] / mesh[0, :-1] == pytest.approx(np.where(gained, 2, 0.5))


def test_cma_raises_its_penalties_while_its_steps_shrink(watch):
    generations = watch(
        CmaDriver, "_evolve", lambda _, driver, evolution, penalty: (penalty, np.median(evolution.stds))
    )
    search("cma", generations=60)
    penalty, step = np.array(generations).T
    assert (np.diff(penalty) > 0).all()
    assert penalty[-1] / penalty[0] == pytest.approx(0.15 / 0.02, rel=0.01)
    assert step[0] == pytest.approx(0.3 * 1500 / 8**0.5, rel=0.25)
    assert 2 < step[-1] < 5  # the schedule ends at 0.03 diameters


def test_the_papers_cma_learns_correlations_and_its_own_step_size(watch):
    evolutions = watch(CmaDriver, "_evolution", lambda evolution, *_: evolution)
    search("cma", 4, generations=40, diagonal=False, step_size="adaptive", learning_rate=1)
    (evolution,) = evolutions
    assert abs(np.triu(evolution.sm.correlation_matrix, 1)).max() > 0.2
    assert np.median(evolution.stds) > 30  # the schedule would have ended at 3 m


def test_the_papers_cma_spreads_out_from_the_centre_before_its_penalties_begin(watch):
    def state(_, driver, evolution, penalty):
        return penalty, abs(evolution.mean).mean()

    generations = watch(CmaDriver, "_evolve", state)
    search("cma", generations=80, packed_start=True, first_penalty=0, step_size="adaptive")
    penalty, from_the_centre = np.array(generations).T
    assert penalty[0] < 1e-4 * penalty[-1]
    assert from_the_centre[0] < 100
    assert from_the_centre[40] > 300


def test_the_genetic_algorithm_breeds_better_allocations_and_its_best_are_polished(monkeypatch):
    losses = []
    run_algorithm = GaGradientDriver._run_genetic_algorithm

    def noting(driver, loss, seed):
        run_algorithm(driver, lambda genes: losses.append(loss(genes)) or losses[-1], seed)

    monkeypatch.setattr(GaGradientDriver, "_run_genetic_algorithm", noting)
    driver = search("ga-gradient", 14, PARCELS, starts=3, generations=12, population=20, maxiter=2)
    by_generation = np.array(losses).reshape(-1, 20)
    assert np.median(by_generation[-1]) < np.quantile(by_generation[0], 0.25)

    kept = [driver.scorer.reset(driver._laid_out(np.array(genes))) for genes in driver.outcomes[0].details["genes"]]
    assert kept[0] == pytest.approx(-by_generation.min())  # the best is never lost
    assert kept == sorted(kept, reverse=True)
    assert len(driver.outcomes) == 1 + 3


def test_the_papers_genetic_algorithm_has_one_gene_a_parcel():
    driver = search("ga-gradient", 9, PARCELS, starts=1, generations=2, maxiter=1, border_share=1)
    evolved = driver.outcomes[0]
    assert np.shape(evolved.details["genes"]) == (1, 3)
    assert abs(PARCELS.boundary.clearance(*driver.layout(evolved) + driver.region.origin)).max() < 1e-3


def test_adremog_ends_where_no_move_lessens_the_summed_losses_of_pairs():
    driver = search("adremog", 6, starts=1, tries=1, pitch=2)
    xy = driver.layout(driver.best)
    spots = np.c_[driver.region.rim(100), driver.region.grid(200)]
    assert cdist(xy.T, spots.T).min(axis=1).max() < 1e-6
    alone = driver.aep(xy[:, :1])
    for turbine in range(6):
        others = np.delete(xy, turbine, axis=1).T
        free = spots.T[cdist(spots.T, others).min(axis=1) > 200]
        here, *elsewhere = (
            sum(2 * alone - driver.aep(np.c_[point, other]) for other in others) for point in (xy[:, turbine], *free)
        )
        assert here < min(elsewhere) + 2e-3 * alone  # the pairs' losses are interpolated


def test_a_pseudo_gradient_step_pushes_a_waked_turbine_across_the_wind():
    start = Positions.numbered([500, 1000], [740, 760])
    found = layout(WEST_WIND, start=start, strategy="pseudo-gradient", starts=1, iterations=1, step=0.5).layout
    assert found.x == pytest.approx(start.x)
    assert found.y == pytest.approx([740 - 55, 760 + 55])  # the larger step, 1.1 times half a diameter


@pytest.mark.parametrize(("options", "most"), [({}, 3), ({"perturb_all": True, "jump_first": True}, 8)])
def test_dpa_perturbs_turbines_on_its_grid_and_never_accepts_a_loss(options, most, watch):
    moved = watch(DpaDriver, "_perturb", lambda turbines, *_: len(turbines))
    aeps = watch(DpaDriver, "_accept_or_return", lambda _, driver, *__: driver.aep(driver.incremental.xy))
    driver = search("dpa", steps=200, resolution=25, **options)
    assert max(moved) == most
    assert all(after > before - 1e-3 for before, after in pairwise(aeps))
    assert aeps[-1] > aeps[0]
    grid_steps = driver.layout(driver.best) / 25
    assert grid_steps == pytest.approx(grid_steps.round())


def test_the_papers_dpa_jumps_where_it_can_and_otherwise_takes_short_steps(watch):
    def length(points, driver, start, turbine, accepted):
        return np.hypot(*(points[:, 0] - driver.incremental.xy[:, turbine])) if points.size else np.nan

    lengths = watch(DpaDriver, "_new_points", length)
    search("dpa", steps=60, jump_first=True)
    assert np.mean(np.array(lengths) > 200) > 0.8
    lengths.clear()
    search("dpa", steps=60, longest_step=1)
    assert np.mean(np.array(lengths) < 45) > 0.6
