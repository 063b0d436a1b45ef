"""How the best selection on the 740 MW plant changes from AEP to LCOE, and its cables beside the published ones."""

import argparse
from dataclasses import replace
from pathlib import Path

import common
import numpy as np

from windsift.formats import load_costs
from windsift.formats.windio.cables import published_cables
from windsift.physics import Cable
from windsift.problems import Result, evaluate, load_case, load_turbine, select
from windsift.report import layout_figure

# Horns Rev 1's prices, by the MW, with the plant's three cable sizes. They illustrate; they are no estimate.
HORNS_REV = load_costs(Path(__file__).with_name("costs-hornsrev1.yaml"))
COSTS = replace(
    HORNS_REV, per_turbine=0, turbine_per_mw=0.9e6, cables=(Cable(30e6, 131), Cable(50e6, 265), Cable(70e6, 400))
)


def selection_row(objective: str, result: Result, best_for_aep: Result) -> dict:
    money = result.extras["economics"]
    return {
        "objective": objective,
        "AEP GWh": result.aep_gwh,
        "LCOE": money["lcoe"],
        "foundations M": money["foundations_cost"],
        "cables km": result.extras["cables"]["length_km"],
        "positions changed": len(set(best_for_aep.layout.ids) - set(result.layout.ids)),
        "seconds": round(result.search_seconds),
    }


def selections(args: argparse.Namespace) -> None:
    plant = load_case(args.plant, sector_interpolation="linear", bathymetry=args.bathymetry)
    case = replace(plant, turbine=load_turbine("IEA_Reference_15MW_240"))
    options = common.machines(args)
    if args.quick:
        options["time_limit"] = 0.2
    results = {}
    figure, axes = common.panels(1, 2, height=5)
    for objective, ax in zip(("aep", "lcoe"), axes.flat, strict=True):
        result = select(case, args.k, "3.5D", objective=objective, costs=COSTS, reserves=False, **options)
        result.save(args.out / objective)
        results[objective] = result
        layout_figure(result, ax)
        lcoe = result.extras["economics"]["lcoe"]
        ax.set_title(f"for {objective.upper()}: {result.aep_gwh:.1f} GWh, {lcoe:.2f} EUR/MWh")
    rows = [selection_row(objective, result, results["aep"]) for objective, result in results.items()]
    common.publish(args, "selections", rows)
    common.keep(args, "selections", figure)


def cables_row(system: Path) -> dict:
    """The length of the network that a windIO system file holds, beside ours for the same turbines."""
    x_from, y_from, x_to, y_to = np.array(published_cables(system)).T
    ours = evaluate(load_case(system), costs=COSTS).extras["cables"]
    return {
        "plant": system.stem,
        "published km": np.hypot(x_to - x_from, y_to - y_from).sum() / 1e3,
        "windsift km": ours["length_km"],
        "quick estimate km": ours["estimate_km"],
    }


def main() -> None:
    flags = common.parser(__doc__, "aep-or-lcoe", plant=True)
    flags.add_argument("-k", type=int, default=50)
    flags.add_argument("--bathymetry", help="water depths, in place of those that the plant names")
    args = flags.parse_args()
    selections(args)
    systems = sorted(Path(args.plant).parent.glob("*_System.yaml"))
    if systems:
        common.publish(args, "cables", [cables_row(system) for system in systems])


if __name__ == "__main__":
    main()
