"""The runs and models whose results release ae68e94 left in the folder of that name.

These calls use only what that release offered. Each run's folder was made with `checkpoint=` and `save`.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from stored.resumable import COSTS, priced, tables

from windsift.physics import Neighbour, Positions, Scenario
from windsift.problems import Upgrade, down_selection, free_placement, layout, load_case, select

FOLDER = Path(__file__).parent / "ae68e94"
SCENARIOS = [Scenario("calm", speed_factor=0.9), Scenario("turned", weight=2, turn=25)]


def larger(case):
    return replace(case.turbine, name="larger", diameter=1.2 * case.turbine.diameter)


def among_neighbours():
    case = priced()
    west = Positions.numbered(case.positions.x.min() - np.array([900, 950]), case.positions.y[:2])
    return replace(case, neighbours=(Neighbour("west", west, case.turbine),))


def charged():
    case = priced()
    return replace(case, positions=replace(case.positions, penalties=np.linspace(0, 0.5, len(case.positions))))


RUNS = {
    "scenarios": lambda **options: select(
        priced(), 3, scenarios=SCENARIOS, starts=1, loss=["availability=3%"], uncertainty=["mast=2% speed"], **options
    ),
    "costs": lambda **options: select(tables(), [3, 4], objective="npv", costs=COSTS, starts=1, **options),
    "sold": lambda **options: select(
        among_neighbours(), 4, export_limit="7MW", neighbour_weight=0.5, scenarios=SCENARIOS, starts=1, **options
    ),
    "mixed-types": lambda **options: select(
        priced(), capacity="13MW", choose_types=[priced().turbine, larger(priced())], starts=1, **options
    ),
    "free-layout": lambda **options: layout(
        priced(), 4, setback=20, upgrade=Upgrade(larger(priced()), 2), effort=0.02, starts=1, **options
    ),
}

MODELS = {
    "selection": lambda: down_selection(load_case("iea37-16"), 8, 700),
    "rules": lambda: down_selection(
        load_case("iea37-16"), 4, spacing_ellipse="6D,5D,0", setback=50, turbulence_class="A", capacity_limit="20MW"
    ),
    "money": lambda: down_selection(tables(), 3, costs=COSTS, objective="npv"),
    "sold": lambda: down_selection(
        among_neighbours(), 3, export_limit="7MW", neighbour_weight=1, scenarios=SCENARIOS, costs=COSTS
    ),
    "penalties": lambda: down_selection(charged(), 3),
    "regret": lambda: down_selection(priced(), 3, scenarios=SCENARIOS, robust="regret", best_gwh=[40, 50]),
    "placement": lambda: free_placement(priced(), 4, spacing_ellipse="3D,2D,0", upgrade=Upgrade(larger(priced()), 2)),
    "micro-siting": lambda: free_placement(priced(), start=priced().positions, radius=50),
}


def names_in(problem):
    """All that a script may call the model's parts by."""
    problem.setup()
    problem.final_setup()
    model = problem.model
    outputs = model.list_outputs(out_stream=None, val=False, prom_name=True)
    return {
        "subsystems": sorted(system.pathname for system in model.system_iter() if system.pathname[0] != "_"),
        "outputs": sorted(f"{path} as {meta['prom_name']}" for path, meta in outputs),
        "objectives": list(model.get_objectives()),
        "constraints": sorted(model.get_constraints()),
        "design variables": list(model.get_design_vars()),
    }
