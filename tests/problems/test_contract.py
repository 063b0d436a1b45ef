"""Every rule, term and objective of the registries, through every strategy, against brute force."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest
from rule_cases import in_the_west, keeps_ellipse, keeps_setback, ruled_case, with_columns
from scipy.spatial.distance import pdist

import helpers
from helpers import (
    COSTS,
    ELECTRICAL,
    priced_case,
    quick_options,
    real_turbine,
    with_neighbour,
    with_rules,
    with_turbulence,
)
from windsift.drivers import STRATEGIES
from windsift.drivers.compatibility import CLASHES
from windsift.physics import Case, InputError, Positions, Scenario, Turbine
from windsift.problems import Study, Upgrade
from windsift.problems.objectives import OBJECTIVES, TERMS
from windsift.problems.results.ledger import Ledger
from windsift.problems.rules import RULES
from windsift.problems.search.runs import Runs

K = 4


def site(seed):
    priced = priced_case()
    case = with_turbulence(ruled_case(seed, 11, real_ct=True))
    return replace(case, seabed=priced.seabed, substations=priced.substations)


CASE = site(25)
X, Y, IDS = CASE.positions.x, CASE.positions.y, CASE.positions.ids
SELECTIONS = [list(each) for each in combinations(range(len(IDS)), K)]
START = Positions.numbered([300, 600, 900, 1200], [400, 1100, 400, 1100])
ON_A_PROXY = ("milp", "nsh", "adremog")  # these search on a model of the wakes alone
SCENARIOS = [Scenario("as measured"), Scenario("veered", 3, turn=45, speed_factor=0.9)]


@cache
def favourites(case=CASE):
    """The selection with the most energy, which each sample must change."""
    plain = replace(case, positions=Positions.numbered(case.positions.x, case.positions.y))
    return helpers.brute_force(plain, K, 150)[1]


class Sample(NamedTuple):
    """Keywords that ask for one clause, and a check of a layout's x and y that shares no code with windsift."""

    keywords: dict
    keeps: Callable | None = None
    commands: tuple = ("select", "layout")
    case: Case = CASE


def required_and_forbidden():
    required = next(index for index in range(len(IDS)) if index not in favourites())
    forbidden = favourites()[0]

    def keeps(x, y):
        stands_on_it = np.hypot(x - X[required], y - Y[required]).min() == 0
        return stands_on_it and np.hypot(x - X[forbidden], y - Y[forbidden]).min() > 49.99

    return Sample({}, keeps, case=with_rules(CASE, [IDS[required]], [IDS[forbidden]]))


def capacity_limit():
    large = Turbine.cubic("large", 120, 100, 6e6, cut_in=4, rated_speed=11, cut_out=25)
    is_large = np.arange(len(IDS)) % 2 == 0
    case = replace(with_columns(CASE, types=tuple(np.where(is_large, "large", "real"))), other_turbines=(large,))
    return Sample({"capacity_limit": "15MW"}, lambda x, _: np.isin(x, X[is_large]).sum() <= 1, ("select",), case)


def position_penalties():
    penalties = np.isin(np.arange(len(IDS)), favourites()) * 0.5
    return Sample({}, commands=("select",), case=with_columns(CASE, penalties=penalties))


def economic(name):
    return lambda: Sample({"objective": name, "costs": COSTS})


SAMPLES = {
    "Spacing": lambda: Sample({"min_spacing": 760}, lambda x, y: pdist(np.c_[x, y]).min() > 759.999),
    "SpacingEllipse": lambda: Sample(
        {"spacing_ellipse": (900, 250, 60)}, lambda x, y: keeps_ellipse(x, y, (900, 250, 60))
    ),
    "Setback": lambda: Sample({"setback": 90}, lambda x, y: keeps_setback(CASE, x, y, 90), case=site(9)),
    "ZoneQuotas": lambda: Sample({"quota": "west=3:"}, lambda x, _: in_the_west(x) >= 3),
    "CapacityLimit": capacity_limit,
    "RequiredAndForbidden": required_and_forbidden,
    "InsideBoundary": lambda: Sample({}, lambda x, y: keeps_setback(CASE, x, y, -1e-3), ("layout",)),
    "MoveLimit": lambda: Sample(
        {"start": START, "micro_siting": 80},
        lambda x, y: np.hypot(x - START.x, y - START.y).max() < 80.001,
        ("layout",),
    ),
    "TurbulenceLimit": lambda: Sample({"turbulence_class": "C"}, case=site(8)),  # test_turbulence.py has its check
    "Budget": lambda: Sample({"budget": "37M", "costs": COSTS}),  # test_budget.py has its check
    "CableLosses": lambda: Sample({"costs": replace(ELECTRICAL, voltage=9e3)}),
    "ExportLimit": lambda: Sample({"export_limit": "4MW"}, case=site(9)),
    "WakeCompensation": lambda: Sample({"neighbour_weight": 20.0}, case=with_neighbour(CASE)),
    "PositionPenalties": position_penalties,
    "LaterUpgrade": lambda: Sample({"upgrade": Upgrade(real_turbine(140, 110), 2)}, commands=("layout",)),
    "aep": lambda: Sample({}),
    **{name: economic(name) for name in ("lcoe", "npv", "irr", "payback")},
    "mean": lambda: Sample({"scenarios": SCENARIOS}),
    "regret": lambda: Sample({"scenarios": SCENARIOS, "robust": "regret", "best_gwh": (52.0, 50.0)}),
}
CLAUSES = [*(kind.__name__ for kind in (*RULES, *TERMS)), *OBJECTIVES, "mean", "regret"]


@cache
def sample_of(clause):
    assert clause in SAMPLES, f"add a sample of {clause} to SAMPLES"
    return SAMPLES[clause]()


def job_of(clause, command, strategy="auto"):
    sample = sample_of(clause)
    task = {"k": K, "derivatives": "adjoint"} if command == "select" else {"n": K}
    keywords = {"min_spacing": 150, **task, **sample.keywords}
    (job,) = Study.of(command, sample.case, strategy=strategy, **keywords).jobs
    return job


def merit_of(ledger):
    return ledger.job.objective.sense * ledger.job.objective.value(ledger)


@cache
def brute_force(clause):
    """The merit of every feasible selection, by its ids."""
    job = job_of(clause, "select")
    keeps = sample_of(clause).keeps
    merits = {}
    for chosen in SELECTIONS:
        ledger = Ledger(job, job.case.positions.subset(chosen))
        is_feasible = all(check.kept for check in ledger.checks)
        if keeps:
            x, y = ledger.layout.x, ledger.layout.y
            assert is_feasible == (keeps(x, y) and pdist(np.c_[x, y]).min() >= 150)
        if is_feasible:
            merits[ledger.layout.ids] = merit_of(ledger)
    return merits


def searched(clause, command, strategy):
    """A strategy's trial, or None where the table of clashes refuses it."""
    options = quick_options(command, strategy, starts=1)
    if (command, strategy) == ("select", "auto"):
        del options["effort"]
    try:
        return Runs().run(job_of(clause, command, strategy), options)
    except InputError as error:
        if strategy == "auto" or not any(str(error).endswith(clash.reason) for clash in CLASHES):
            raise
        return None


def in_the_model(trial):
    objective = trial.job.objective
    return objective.sense * trial.problem.get_val(objective.name).item()


def clauses_of(command):
    return [clause for clause in CLAUSES if command in sample_of(clause).commands]


@pytest.mark.parametrize("clause", clauses_of("select"))
def test_every_selection_strategy_keeps_it_or_refuses_and_auto_finds_the_best(clause):
    merits = brute_force(clause)
    best = max(merits, key=merits.get)
    most_energy = tuple(IDS[index] for index in favourites(sample_of(clause).case))
    assert (best == most_energy) == (clause == "aep"), "the sample must change the answer"

    for strategy in STRATEGIES["select"]:
        trial = searched(clause, "select", strategy)
        if trial is None:
            continue
        assert trial.layout.ids in merits, strategy
        merit = merits[trial.layout.ids]
        assert in_the_model(trial) == pytest.approx(merit, rel=1e-9), strategy
        if strategy == "auto":
            assert merit == pytest.approx(merits[best], rel=1e-12)
        elif strategy not in ON_A_PROXY:
            assert sum(each > merit for each in merits.values()) <= max(len(merits) / 10, 2), strategy


@pytest.mark.parametrize("clause", clauses_of("layout"))
def test_every_placement_strategy_keeps_it_or_refuses(clause):
    keeps = sample_of(clause).keeps
    for strategy in STRATEGIES["layout"]:
        trial = searched(clause, "layout", strategy)
        if trial is None:
            continue
        assert len(trial.layout) == K, strategy
        assert keeps is None or keeps(trial.layout.x, trial.layout.y), strategy
        assert in_the_model(trial) == pytest.approx(merit_of(trial.ledger), rel=1e-9), strategy
