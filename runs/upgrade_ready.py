"""The trade-off of upgrade-ready layouts: today's energy against that after a down-selection, at 3.5 diameters."""

from dataclasses import replace

import common
from down_selection_cost import both_cases, plant_flags

from windsift.problems import Upgrade, layout, select

if __name__ == "__main__":
    flags = plant_flags(__doc__, "upgrade-ready")
    flags.add_argument("--weights", type=float, nargs="+", default=[0.2, 0.5, 0.8])
    args = flags.parse_args()
    small, large = both_cases(args)
    options = {"time_limit": 0.3 if args.quick else args.time_limit} | common.machines(args)
    fresh = layout(large, args.k, "3.5D", **options).aep_gwh

    rows = []
    for weight in [0.0, *args.weights]:
        upgrade = Upgrade(large.turbine, args.k, 3.5 * large.turbine.diameter, weight) if weight else None
        today = layout(small, args.n, "3.5D", upgrade=upgrade, **options)
        today.save(args.out / f"weight-{weight:g}")
        chosen = select(replace(large, positions=today.layout), args.k, "3.5D", starts=2, reserves=False, **options)
        later = max(chosen.aep_gwh, today.extras.get("upgrade", {}).get("aep_gwh", 0))
        given_up = 100 * (1 - today.aep_gwh / rows[0]["today GWh"]) if rows else 0.0
        rows.append({"weight": weight, "today GWh": today.aep_gwh, "given up %": given_up, "later GWh": later})
        rows[-1] |= {"fresh design GWh": fresh, "untapped %": 100 * (1 - later / fresh)}
    common.publish(args, "trade-off", rows)

    figure, ((ax,),) = common.panels(1, 1)
    ax.plot([row["given up %"] for row in rows], [row["untapped %"] for row in rows], "o-")
    for row in rows:
        ax.annotate(f" w = {row['weight']:g}", (row["given up %"], row["untapped %"]), va="bottom")
    ax.set(xlabel="today's energy given up (%)", ylabel="untapped potential (%)")
    ax.margins(0.2)
    common.keep(args, "trade-off", figure)
