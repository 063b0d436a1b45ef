"""The patterns of Lo (2020), section 4.3, with and without local search, beside auto and the farms as built.

The thesis's FINO3 wind is not public, so Horns Rev 1's rose stands in for all farms. Turbines other than the V80 are
its curves scaled to the right rotor and rating. Compare gains over the farm as built, not GWh.
"""

from dataclasses import replace
from importlib.resources import files

import common
import numpy as np
from optiwindnet.importer import L_from_yaml

from windsift.physics import Boundary, Case, Losses, Positions, Turbine, Wake
from windsift.problems import evaluate, layout, load_case
from windsift.report import layout_figure

# Rotor and hub (m), rating (W), and the performance factor, from the thesis's tables 1 and 20.
FARMS = {
    "Horns Rev 1": (80, 70, 2e6, 0.925),
    "Horns Rev 2": (93, 69, 2.3e6, 0.885),
    "Horns Rev 3": (164, 102, 8e6, 0.885),
}


def farm_case(name: str) -> Case:
    diameter, hub, rating, performance = FARMS[name]
    base, graph = load_case("hornsrev1"), L_from_yaml(files("optiwindnet") / "data" / f"{name}.yaml").graph
    v80, points = base.turbine, graph["VertexC"]
    speeds = v80.knots[(v80.knots >= v80.cut_in) & (v80.knots <= v80.cut_out)]
    slower = (rating / v80.rated_power * (v80.diameter / diameter) ** 2) ** (1 / 3)  # at equal Cp
    like = np.clip(speeds / slower, v80.cut_in, v80.cut_out)
    turbine = Turbine.from_table(
        f"{rating / 1e6:g} MW", diameter, hub, speeds, v80.power(like) * rating / v80.rated_power, v80.ct(like)
    )
    losses = Losses(wind=0.985, power=0.988, performance=performance, wake=0.999, hours_a_year=8766)
    positions, boundary = Positions.numbered(*points[: graph["T"]].T), Boundary.from_polygons(points[graph["border"]])
    return replace(base, name=name, positions=positions, turbine=turbine, boundary=boundary, losses=losses)


if __name__ == "__main__":
    flags = common.parser(__doc__, "multistep")
    flags.add_argument("--time-limit", type=float, help="seconds for auto")
    args = flags.parse_args()
    names = list(FARMS)[: 1 if args.quick else None]
    options = {"wake": Wake("park")} | common.machines(args)
    rows, (figure, axes) = [], common.panels(len(names), 3, height=4.2)
    for name, line in zip(names, axes, strict=True):
        case = farm_case(name)
        built = evaluate(case, wake=Wake("park"))
        steps = layout(case, strategy="multistep", **options, **({"resolution": 1, "rounds": 1} if args.quick else {}))
        auto = layout(case, time_limit=0.2 if args.quick else args.time_limit, **options)

        def gain(aep: float, built: float = built.aep_gwh) -> str:
            return f"{100 * (aep / built - 1):+.2f}"

        rows.append({"farm": name, "as built GWh": round(built.aep_gwh, 1)})
        rows[-1] |= {s["pattern"]: f"{gain(s['pattern_aep_gwh'])} / {gain(s['aep_gwh'])}" for s in steps.starts}
        rows[-1] |= {"auto": gain(auto.aep_gwh)}
        for ax, (label, result) in zip(
            line, {"as built": built, "multistep": steps, "auto": auto}.items(), strict=True
        ):
            layout_figure(result, ax)
            ax.set_title(f"{name}, {label}: {result.aep_gwh:.1f} GWh")
    common.publish(args, "gain-in-per-cent-without-and-with-local-search", rows)
    common.keep(args, "layouts", figure)
