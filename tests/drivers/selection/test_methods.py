"""Each selection strategy's quality against brute force, and what makes its method itself."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from helpers import chosen, feasible_selections, run, small_case, with_rules
from windsift.drivers import make_driver
from windsift.drivers.scorers.selection import NONE
from windsift.drivers.searches import milp
from windsift.physics import Positions
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection

RULED = with_rules(small_case(21, 20, size=2200), required=["3"], forbidden=["8"])
RULED_K = 7
RULED_SPACING = 250

# Far more selections than a search tries, and no spacing, so that every move is allowed.
OPEN = small_case(22, 30, size=2500)
K = 12
X, Y = OPEN.positions.x, OPEN.positions.y
POSITIONS = set(range(len(X)))


@cache
def ruled_aeps():
    """The AEP of every feasible selection, best first."""
    farm = Farm(RULED)
    x, y = RULED.positions.x, RULED.positions.y
    return -np.sort([-farm.aep(x[each], y[each]) for each in feasible_selections(RULED, RULED_K, RULED_SPACING)])


@cache
def open_farm():
    return Farm(OPEN)


def aep(selection):
    selection = sorted(selection)
    return open_farm().aep(X[selection], Y[selection])


def no_swap_gains(selection):
    swapped = [set(selection) - {out} | {in_} for out in selection for in_ in POSITIONS - set(selection)]
    return max(map(aep, swapped)) < aep(selection) + 1e-7


def indices(mask):
    return frozenset(np.flatnonzero(mask).tolist())


class Watched:
    """One start of a strategy, with the layouts that it set, the moves that it made, and its calls of one method."""

    def __init__(self, strategy, case=OPEN, k=K, spacing=0, method=None, **options):
        self.layouts = []
        self.moves = []  # (the layout before, out, in)
        self.calls = []  # (arguments, the result, how many moves were made before)
        self.driver = driver = make_driver("select", strategy, starts=1, **options)
        choose = driver.choose

        def watched_choose(start, k):
            self._watch_scorer(driver.scorer)
            return choose(start, k)

        driver.choose = watched_choose
        if method:
            self._watch_method(driver, method)
        self.chosen = chosen(run(down_selection(case, k, spacing), driver))

    def _watch_scorer(self, scorer):
        reset = scorer.reset
        apply = scorer.apply

        def watched_reset(layout):
            self.layouts.append(indices(layout))
            return reset(layout)

        def watched_apply(out, in_):
            self.moves.append((indices(scorer.chosen), int(out), int(in_)))
            apply(out, in_)

        scorer.reset = watched_reset
        scorer.apply = watched_apply

    def _watch_method(self, driver, name):
        method = getattr(driver, name)

        def watched(*arguments, **keywords):
            moves_before = len(self.moves)
            result = method(*arguments, **keywords)
            self.calls.append((arguments, result, moves_before))
            return result

        setattr(driver, name, watched)


@pytest.mark.parametrize(
    ("strategy", "options"),
    [
        ("auto", {"starts": 1}),
        ("greedy-add", {"starts": 3}),
        ("greedy-remove", {"starts": 3}),
        ("gradient", {"starts": 5}),
        ("genetic", {"starts": 1, "population": 16, "generations": 20}),
        ("swarm", {"starts": 1, "particles": 10, "iterations": 40}),
        ("vns", {"starts": 1, "shakes": 10}),
        ("random-search", {"starts": 2, "steps": 200}),
        ("sweep", {"starts": 3}),
        ("debo", {"starts": 3}),
        ("debo", {"starts": 3, "frontier": 5}),
        ("dpa", {"starts": 2, "steps": 300}),
        ("dpa", {"starts": 2, "steps": 300, "perturb": "all"}),
        ("milp", {}),
        ("nsh", {"nodes": 20}),
    ],
    ids=str,
)
def test_a_short_search_ends_among_the_best_thousandth_of_all_selections(strategy, options):
    every = ruled_aeps()
    threshold = every[len(every) // 1000]
    assert np.median(every) < 0.98 * threshold  # a random selection is clearly worse
    driver = make_driver("select", strategy, **options)
    run(down_selection(RULED, RULED_K, RULED_SPACING), driver)
    assert threshold - 1e-9 <= driver.best.aep <= every[0] + 1e-9


def test_greedy_removal_always_takes_the_turbine_that_is_missed_least():
    watched = Watched("greedy-remove", variant="E")
    _, *later = watched.moves  # the start decides the first
    assert len(later) == len(POSITIONS) - K - 1
    for before, out, in_ in later:
        assert in_ == NONE
        assert out == max(before, key=lambda turbine: aep(before - {turbine}))


@pytest.mark.parametrize("variant", "BCDFG")
def test_greedy_refinement_goes_on_until_no_swap_gains(variant):
    assert not no_swap_gains(Watched("greedy-add", variant="A" if variant in "BCD" else "E").chosen)
    assert no_swap_gains(Watched("greedy-add", variant=variant).chosen)


def test_greedy_revisits_turbines_as_placed_or_weakest_first():
    def first_round(variant):
        watched = Watched("greedy-add", method="relocate", variant=variant)
        placed = [in_ for _, _, in_ in watched.moves[:K]]
        return placed, [out for (out,), _, _ in watched.calls[:K]]

    placed, visited = first_round("B")
    assert visited == placed
    placed, visited = first_round("C")
    assert visited == [placed[n] for n in np.argsort(open_farm().turbine_aep(X[placed], Y[placed]))]


@pytest.mark.parametrize(("variant", "always_the_best"), [("C", True), ("D", False)])
def test_early_stopping_settles_for_the_first_better_position(variant, always_the_best):
    runs = [Watched("greedy-add", variant=variant, seed=seed) for seed in range(4)]
    swaps = [move for watched in runs for move in watched.moves if NONE not in move]
    best = [max(POSITIONS - before, key=lambda to: aep(before - {out} | {to})) for before, out, _ in swaps]
    assert swaps
    assert ([in_ for _, _, in_ in swaps] == best) == always_the_best


def test_gradient_keeps_the_count_while_relaxed_and_rounds_to_the_largest():
    watched = Watched("gradient", method="_relaxed", maxiter=3)
    ((_, existence, _),) = watched.calls
    assert existence.sum() == pytest.approx(K, abs=1e-3)
    assert ((existence > 0.1) & (existence < 0.9)).any()
    assert watched.chosen == sorted(np.argsort(-existence)[:K])


def test_a_genetic_runs_best_never_falls():
    watched = Watched("genetic", method="_survivors", population=6, generations=30, mutation=3)
    best = [max(aep(indices(each.layout)) for each in population) for _, population, _ in watched.calls]
    assert len(best) == 31
    assert (np.diff(best) > -1e-3).all()  # fitness is the incremental scorer's estimate
    assert best[-1] > 1.01 * best[0]


def test_a_child_keeps_what_its_parents_share_unless_it_mutates():
    def inherits(mutation):
        watched = Watched("genetic", method="_child", population=8, generations=3, mutation=mutation)
        families = [tuple(map(indices, (mother, father, child))) for (_, mother, father, _), child, _ in watched.calls]
        assert any(child not in (mother, father) for mother, father, child in families)
        return [mother & father <= child <= mother | father for mother, father, child in families]

    assert all(inherits(0))
    assert not all(inherits(2))


def test_a_swarm_gathers_around_its_best_layout():
    def last_distance(pull):
        watched = Watched("swarm", particles=8, iterations=40, pull=pull)
        return np.mean([len(layout - set(watched.chosen)) for layout in watched.layouts[-8:]])

    assert last_distance(1.0) < 0.5 * last_distance(0.0)


def test_vns_shakes_harder_after_a_failure_and_gently_after_a_success():
    successes = 0
    for seed in range(4):
        watched = Watched("vns", spacing=300, method="_shake", shakes=20, widest=6, seed=seed)  # for local optima
        widths = [width for (_, width), _, _ in watched.calls]
        incumbents = watched.layouts[1:]  # each shake begins from the best so far
        assert set(widths) == {1, 2, 3, 4, 5, 6}
        for (width, following), (before, after) in zip(pairwise(widths), pairwise(incumbents), strict=True):
            assert aep(after) >= aep(before)
            success = after != before
            assert following == (1 if success or width == 6 else width + 1)
            successes += success and 1 < width < 6
    assert successes


def test_random_search_keeps_only_single_moves_that_gain():
    watched = Watched("random-search", method="random_swap", steps=150)
    assert len(watched.calls) == 150
    assert 5 < len(watched.moves) < 75
    assert all(aep(before - {out} | {in_}) > aep(before) for before, out, in_ in watched.moves)


def test_a_sweep_flips_each_position_and_then_trades_east_and_north():
    east, north = np.meshgrid([0.0, 400, 800], [0.0, 400])  # positions 0, 1, 2 lie south of 3, 4, 5
    grid = replace(OPEN, positions=Positions.numbered(east.ravel(), north.ravel()))
    watched = Watched("sweep", grid, 3, method="_trade")
    trades = [(position, partners.tolist()) for (position, partners), _, _ in watched.calls]
    assert trades[:6] == [(position, [0, 1, 2, 3, 4, 5]) for position in range(6)]
    assert trades[6:10] == [(0, [1]), (1, [2]), (3, [4]), (4, [5])]
    assert trades[10:13] == [(0, [3]), (1, [4]), (2, [5])]


def test_sweeps_repeat_until_no_swap_gains():
    assert no_swap_gains(Watched("sweep").chosen)


def test_debo_fills_from_the_north_east_and_its_square_shrinks_when_nothing_moves():
    watched = Watched("debo", method="_move_each")
    assert watched.moves[0] == (frozenset(), NONE, (X + Y).argmax())
    passes = [(reach, moved) for (_, reach), moved, _ in watched.calls]
    assert {moved for _, moved in passes} == {True, False}
    for (reach, moved), (following, _) in pairwise(passes):
        assert following == pytest.approx(reach if moved else 0.75 * reach)


def test_debo_moves_a_turbine_only_within_its_square():
    watched = Watched("debo", method="_move_each")
    (start, _), _, _ = watched.calls[0]
    watched.driver.scorer.reset(np.arange(len(X)) < K)
    watched.moves.clear()
    assert watched.driver._move_each(start, 500.0)
    assert all(max(abs(X[in_] - X[out]), abs(Y[in_] - Y[out])) <= 500 for _, out, in_ in watched.moves)


def test_with_a_frontier_debo_fills_only_the_edge_and_beside_its_turbines():
    east, north = (each.ravel() for each in np.meshgrid(np.arange(5) * 400.0, np.arange(5) * 400.0))
    grid = replace(OPEN, positions=Positions.numbered(east, north))
    edge = indices((east % 1600 == 0) | (north % 1600 == 0))

    def filled(frontier):
        return {in_ for _, out, in_ in Watched("debo", grid, 16, frontier=frontier).moves if out == NONE}

    assert filled(3.9) == edge  # the positions are 4 diameters apart
    assert filled(4.1) != edge


@pytest.mark.parametrize(("perturb", "sizes"), [("few", {1, 2, 3}), ("all", {K})])
def test_dpa_perturbs_a_few_turbines_or_all(perturb, sizes):
    watched = Watched("dpa", method="_test", steps=40, perturb=perturb)
    assert {len(jumps) for (jumps, _, _), _, _ in watched.calls} - {0} == sizes


def test_dpa_sends_back_exactly_the_turbines_that_yield_less():
    def energies(layout):
        layout = sorted(layout)
        return dict(zip(layout, open_farm().turbine_aep(X[layout], Y[layout]), strict=True))

    watched = Watched("dpa", method="_test", steps=1, perturb="all")
    (((jumps, _, _), _, moves_before),) = watched.calls
    before = energies(jump.origin for jump in jumps)
    after = energies(jump.target for jump in jumps)
    losers = [jump for jump in jumps if after[jump.target] < before[jump.origin]]
    assert sum(after.values()) < sum(before.values())  # or all would be kept
    assert 0 < len(losers) < K
    sent_back = watched.moves[moves_before : moves_before + len(losers)]
    assert [(in_, out) for _, out, in_ in sent_back] == losers


def test_nsh_keeps_within_a_neighbourhood_and_widens_it_only_when_it_fails(monkeypatch):
    solves = []
    solve = milp.solve

    def watched_solve(programme, packing, counts, start, warm, *, changes, **limits):
        solved = solve(programme, packing, counts, start, warm, changes=changes, **limits)
        assert all((found != warm).sum() <= changes for found in solved.pool)
        solves.append((changes, indices(warm)))
        return solved

    monkeypatch.setattr(milp, "solve", watched_solve)
    run(down_selection(small_case(22, 12), 5, 0), make_driver("select", "nsh", nodes=5))
    assert sorted({changes for changes, _ in solves}) == [2, 4, 6, 8, 16]
    assert len(solves) > 5
    for (changes, incumbent), (next_changes, next_incumbent) in pairwise(solves):
        assert (next_changes > changes) == (next_incumbent == incumbent)
