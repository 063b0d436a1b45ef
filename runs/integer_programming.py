"""Table 1 and case IV of Pérez-Rúa, Stolpe and Cutululis (2023)."""

import argparse

import common
import numpy as np

from windsift.drivers.searches.milp import proxy_terms
from windsift.physics import Case, Costs, Wake
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.pairs import Pairs
from windsift.problems import layout, load_case

CASE_IV = Costs(tariff=(150,), rate=0.05, lifetime=20, per_turbine=6.7e6)


def random_layout(case: Case, rng: np.random.Generator) -> np.ndarray:
    """Uniform in the circle, each turbine at least two diameters from those before it."""
    *_, radius = case.boundary.circle
    points = np.empty(0, dtype=complex)
    while len(points) < len(case.positions):
        new = radius * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        if (abs(points - new) >= 2 * case.turbine.diameter).all():
            points = np.append(points, new)
    return np.array([points.real, points.imag])


def measures(farm: Farm, x: np.ndarray, y: np.ndarray) -> list[float]:
    """AEP, the total wind speed U of eq. 19, and the total deficit of eq. 24. Eq. 22 is a constant less that."""
    pairs = Pairs(farm, x, y)
    total_speed = 0.0
    for direction in range(len(farm.flow.east)):
        summed_deficit = np.sqrt((pairs.deficits(direction) ** 2).sum(axis=2))
        waked = pairs.free_speeds(direction).T * (1 - summed_deficit)
        total_speed += (pairs.hours(direction).T * waked).sum()
    _, pair_deficits = proxy_terms(farm, x, y)
    return [farm.aep(x, y), total_speed, pair_deficits.sum()]


def correlations(name: str, layouts: int) -> dict:
    """A row of the paper's table 1, over so many random layouts."""
    case = load_case(name)
    farm = Farm(case)
    rng = np.random.default_rng(0)
    aep, speed, deficit = np.array([measures(farm, *random_layout(case, rng)) for _ in range(layouts)]).T
    return {
        "case": name,
        "AEP and speed": pearson(aep, speed),
        "speed and proxy speed": pearson(speed, -deficit),
        "AEP and deficit": pearson(aep, deficit),
    }


def pearson(first: np.ndarray, second: np.ndarray) -> float:
    return round(float(np.corrcoef(first, second)[0, 1]), 2)


def case_iv(args: argparse.Namespace) -> None:
    """The number of turbines, and their layout, with the highest net present value."""
    result = layout(
        load_case("iea37-16"),
        range(10, 12) if args.quick else range(10, 51),
        objective="npv",
        costs=CASE_IV,
        wake=Wake(superposition="linear"),
        time_limit=0.3 if args.quick else args.time_limit,
        **common.machines(args),
    )
    result.save(args.out / "case-iv")
    common.publish(args, "case-iv", result.extras["by_count"])
    print(f"\nBest: {len(result.layout)} turbines, NPV {result.objective:.2f} million, {result.search_seconds:.0f} s")


def main() -> None:
    flags = common.parser(__doc__, "integer-programming")
    flags.add_argument("--time-limit", type=float, default=280, help="seconds for case IV")
    args = flags.parse_args()
    layouts = 20 if args.quick else 5000
    common.publish(args, "correlations", [correlations(f"iea37-{count}", layouts) for count in (16, 36, 64)])
    case_iv(args)


if __name__ == "__main__":
    main()
