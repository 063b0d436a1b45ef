"""The eight methods of Thomas et al. (2023) and auto, on one machine, with one budget and one measure of cost."""

import common
import numpy as np
import shapely

from windsift.problems import Result, layout, load_case, load_result
from windsift.report import layout_figure

PUBLISHED = {
    "wec": 2910.116, "debo": 2913.221, "pattern-search": 2905.646, "cma": 2906.608, "ga-gradient": 2907.541,
    "adremog": 2909.489, "pseudo-gradient": 2907.615, "dpa": 2910.538, "auto": None,
}  # fmt: skip


def by_parcel(result: Result) -> str:
    """Largest parcel first."""
    parcels = sorted(shapely.get_parts(result.case.boundary.shape), key=lambda parcel: -parcel.area)
    points = shapely.points(result.layout.x, result.layout.y)
    nearest = np.argmin([shapely.distance(parcel, points) for parcel in parcels], axis=0)
    return " / ".join(map(str, np.bincount(nearest, minlength=len(parcels))))


def best_so_far(result: Result) -> tuple[np.ndarray, np.ndarray]:
    points = [(start["began"] + at, aep) for start in result.starts for at, aep in start["trace"]]
    seconds, aep = np.array(sorted(points)).T
    return np.r_[seconds, result.search_seconds], np.r_[np.maximum.accumulate(aep), result.aep_gwh]


if __name__ == "__main__":
    flags = common.parser(__doc__, "eight-methods")
    flags.add_argument("case", nargs="?", default="iea37-borssele")
    flags.add_argument("--time-limit", type=float, default=600, help="seconds for each method")
    flags.add_argument("--reuse", action="store_true", help="take the methods that --out already holds from there")
    args = flags.parse_args()
    case, rows = load_case(args.case), []
    (maps, squares), (race, ((line,),)) = common.panels(3, 3, height=4.4), common.panels(1, 1, height=4)
    race.set_figwidth(8)
    for (name, published), ax in zip(PUBLISHED.items(), squares.ravel(), strict=True):
        if not (args.reuse and (args.out / name / "result.json").exists()):
            seconds = 0.2 if args.quick else args.time_limit
            layout(case, strategy=name, time_limit=seconds, **common.machines(args)).save(args.out / name)
        result = load_result(args.out / name)
        rows.append({"strategy": name, "AEP GWh": round(result.aep_gwh, 3)})
        if published and args.case == "iea37-borssele":
            rows[-1] |= {"published": published, "difference %": round(100 * (result.aep_gwh / published - 1), 3)}
        rows[-1] |= {"wake loss %": round(result.wake_loss_pct, 2), "evaluations": result.evaluations}
        rows[-1] |= {"by parcel": by_parcel(result)}
        layout_figure(result, ax)
        ax.set_title(f"{name}: {result.aep_gwh:.1f} GWh")
        line.step(*best_so_far(result), where="post", label=name)
    best = max(row["AEP GWh"] for row in rows)
    line.set(xlabel="seconds", ylabel="best AEP so far (GWh)", ylim=(0.991 * best, 1.001 * best))
    race.legend(loc="outside right")
    common.publish(args, "methods", rows)
    common.keep(args, "layouts", maps)
    common.keep(args, "aep-against-time", race)
