"""What down-selection costs against a fresh design: chapter 5 of Acheimastos (2025), on any plant.

The plant's turbines are placed freely, the large ones likewise, and the first layout is down-selected to the large.
"""

from dataclasses import replace
from functools import cache

import common

from windsift.physics import Case, InfeasibleError
from windsift.problems import Result, layout, load_case, load_turbine, select
from windsift.report import layout_figure

# Each method's strategy for placing, and those for selecting, of which the better counts.
METHODS = {"thesis": ("slsqp", ["greedy-add", "greedy-remove"]), "auto": ("auto", ["auto"])}


def plant_flags(doc: str, name: str) -> object:
    flags = common.parser(doc, name, plant=True)
    flags.add_argument("--small", help="today's turbine, by name or file; the plant's own by default")
    flags.add_argument("--large", default="IEA_Reference_15MW_240")
    flags.add_argument("-n", type=int, help="small turbines; as many as the plant has by default")
    flags.add_argument("-k", type=int, default=50, help="large turbines")
    flags.add_argument("--time-limit", type=float, help="seconds for each free placement")
    return flags


def both_cases(args: object) -> tuple[Case, Case]:
    small = load_case(args.plant, turbine=args.small, sector_interpolation="linear")
    return small, replace(small, turbine=load_turbine(args.large))


def on_perimeter(result: Result) -> float:
    """Per cent of the turbines that stand within a rotor radius of the boundary."""
    clearance = result.case.boundary.clearance(result.layout.x, result.layout.y)
    return round(100 * float((clearance < result.case.turbine.diameter / 2).mean()), 1)


@cache
def placed(which: int, count: int, spacing: float, strategy: str) -> Result:
    options = {
        "time_limit": 0.3 if args.quick else args.time_limit,
        "starts": args.starts if strategy == "slsqp" else None,
    }
    return layout(cases[which], count, spacing, strategy=strategy, **options, **common.machines(args))


def down_selected(first: Result, spacing: float, strategies: list[str]) -> Result:
    surveyed = replace(cases[1], positions=first.layout)
    options = {
        "starts": 1 if args.quick else None if "auto" in strategies else args.selection_starts,
        "reserves": False,
    } | common.machines(args)
    results = (select(surveyed, args.k, spacing, strategy=strategy, **options) for strategy in strategies)
    return max(results, key=lambda result: result.aep_gwh)


def study(method: str) -> list[dict]:
    placing, selecting = METHODS[method]
    small, large = (case.turbine.diameter for case in cases)
    spacings = {"A": (3.5 * small, 3.5 * large), "B": (3.5 * large, 3.5 * large), "C": (5 * small, 5 * large)}
    rows, (figure, axes) = [], common.panels(3, 3, height=4.4)
    for line, (name, (today, later)) in zip(axes, spacings.items(), strict=True):
        try:
            first = placed(0, args.n or len(cases[0].positions), today, placing)
            fresh, down = placed(1, args.k, later, placing), down_selected(first, later, selecting)
        except InfeasibleError as error:
            rows.append({"method": method, "case": name, "note": str(error)})
            continue
        results = {"small": first, "large": fresh, "down-selected": down}
        rows.append(
            {"method": method, "case": name}
            | {f"{label} GWh": result.aep_gwh for label, result in results.items()}
            | {"untapped %": 100 * (1 - down.aep_gwh / fresh.aep_gwh)}
            | {"perimeter %": " / ".join(f"{on_perimeter(result):g}" for result in results.values())}
            | {"blocked": len(down.extras["blocked"])}
            | {"starts": f"{len(first.starts)} / {len(fresh.starts)}"}
        )
        for ax, (label, result) in zip(line, results.items(), strict=True):
            result.save(args.out / f"{method}-{name}-{label}")
            layout_figure(result, ax)
            ax.set_title(f"{name}, {label}: {result.aep_gwh:.2f} GWh")
    common.keep(args, f"layouts-{method}", figure)
    return rows


if __name__ == "__main__":
    flags = plant_flags(__doc__, "down-selection-cost")
    flags.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    flags.add_argument("--starts", type=int, help="of slsqp; the thesis's 50 by default")
    flags.add_argument("--selection-starts", type=int, help="of greedy; one for each position by default")
    args = flags.parse_args()
    cases = both_cases(args)
    common.publish(args, "untapped-potential", [row for method in args.methods for row in study(method)])
