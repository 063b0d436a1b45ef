"""Predict the long-term capacity factors of built offshore farms, alone and among their neighbours.

Nothing is tuned but one loss factor for all farms, and each farm is predicted with the factor of the others.
docs/validation-clusters.md explains the method and the results.
"""

import argparse
import csv
import tempfile
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from common import DATA, keep, panels, parser, publish

from windsift.formats.base.source import Log, Size
from windsift.formats.turbines.shelf import CurveShelf
from windsift.physics import Case, Turbine, Wake
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR
from windsift.physics.arrays import Bools, Floats
from windsift.physics.wakes.catalogue import MODELS, OFFSHORE_MODEL
from windsift.problems import load_case
from windsift.report.style import BLUE, MUTED, ORANGE, TEXT, dress

SHEAR = 0.08
TURBULENCE = 0.06
WIND_HEIGHT = 100.0  # m
WITHIN = "30km"
BUILT_BEFORE = 2023
QUICK_FARMS = 4

Rows = list[dict[str, str]]


@dataclass(frozen=True)
class BuiltFarm:
    """A farm among its neighbours, the turbine at each of its positions, and its measured capacity factor in %."""

    case: Case
    turbines: list[Turbine]
    measured: float
    country: str

    @property
    def watts(self) -> float:
        return sum(turbine.rated_power for turbine in self.turbines)

    @property
    def density(self) -> float:
        """MW for each km² of its convex hull."""
        positions = self.case.positions
        return self.watts / shapely.multipoints(np.c_[positions.x, positions.y]).convex_hull.area

    def capacity_factors(self, model: str) -> dict[str, float]:
        """In per cent: without wakes, alone, and among its neighbours."""
        x, y = self.case.positions.x, self.case.positions.y
        among = Farm(self.case, Wake(model), own_types=self.turbines)
        alone = Farm(replace(self.case, neighbours=()), Wake(model), own_types=self.turbines)
        energies = {"gross": alone.gross_aep(x, y).sum(), "alone": alone.aep(x, y), "among": among.aep(x, y)}
        return {name: 100 * energy / (self.watts * GWH_PER_WATT_YEAR) for name, energy in energies.items()}


def rows_of(path: Path) -> Rows:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def write_columns(path: Path, rows: Rows, names: list[str]) -> None:
    lines = [names, *([row[name] for name in names] for row in rows)]
    path.write_text("\n".join(map(",".join, lines)))


def built_farms(data: Path, most: int | None) -> list[BuiltFarm]:
    register = rows_of(data / "european-turbines/turbines.csv")
    roses = rows_of(data / "measured-farms/wind-100m.csv")
    farms = []
    for farm in rows_of(data / "measured-farms/farms.csv")[:most]:
        own = [row for row in register if row["wind_farm"] in farm["names_in_register"].split("|")]
        rose = [row for row in roses if row["farm"] == farm["farm"]]
        case, turbines = among_its_neighbours(data / "european-turbines", own, rose)
        measured = float(farm["capacity_factor_pct"])
        farms.append(BuiltFarm(replace(case, name=farm["farm"]), turbines, measured, farm["country"]))
    return farms


def among_its_neighbours(folder: Path, own: Rows, rose: Rows) -> tuple[Case, list[Turbine]]:
    """The register gives the neighbours as it does for any user, and leaves out the turbines on our own positions."""
    curves = folder / "power_curves.zip"
    shelf = CurveShelf(curves, Log())
    kinds = [(row["turbine_type"], float(row["rotor_diameter"]), float(row["hub_height"])) for row in own]
    types = {
        kind: replace(shelf.turbine(kind[0], Size(*kind[1:])), hub_height=kind[2]) for kind in dict.fromkeys(kinds)
    }
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        positions = Path(scratch, "positions.csv")
        write_columns(positions, own, ["longitude", "latitude"])
        wind = Path(scratch, "wind.csv")
        write_columns(wind, rose, ["direction", "frequency", "A", "k"])
        case = load_case(
            positions=positions,
            turbine=types[kinds[0]],
            wind=wind,
            wind_height=WIND_HEIGHT,
            shear=SHEAR,
            turbulence=TURBULENCE,
            register=folder / "turbines.csv",
            register_curves=curves,
            within=WITHIN,
            built_before=BUILT_BEFORE,
        )
    return case, [types[kind] for kind in kinds]


def left_out(columns: list[Floats], measured: Floats) -> Floats:
    """Each farm's figure by the least-squares sum of the columns that fits all the other farms."""
    table = np.transpose(columns)
    others = ~np.eye(len(measured), dtype=bool)
    fits = [np.linalg.lstsq(table[kept], measured[kept])[0] for kept in others]
    return (table * fits).sum(axis=1)


def error(columns: list[Floats], measured: Floats) -> float:
    """The root mean square, in points of capacity factor."""
    return round(float(np.sqrt(np.mean((left_out(columns, measured) - measured) ** 2))), 2)


def chance(first: list[Floats], second: list[Floats], measured: Floats) -> float:
    """The standard error of the difference between two predictions' `error`, if the farms were independent."""
    squares = np.array([(left_out(columns, measured) - measured) ** 2 for columns in (first, second)])
    of_the_squares = np.std(squares[0] - squares[1], ddof=1) / np.sqrt(len(measured))
    return round(float(of_the_squares / np.sqrt(squares.mean(axis=1)).sum()), 2)


def loss_factor(predicted: Floats, measured: Floats) -> float:
    return round(float(predicted @ measured / (predicted @ predicted)), 3)


def by_model(model: str, found: dict[str, Floats], measured: Floats, is_german: Bools) -> dict:
    among = found["among"]
    return {
        "model": model,
        "loss alone %": round(100 * np.mean(1 - found["alone"] / found["gross"]), 1),
        "loss among neighbours %": round(100 * np.mean(1 - among / found["gross"]), 1),
        "error alone": error([found["alone"]], measured),
        "error among neighbours": error([among], measured),
        "chance": chance([found["alone"]], [among], measured),
        "factor": loss_factor(among, measured),
        "error with a German factor": error([among * is_german, among * ~is_german], measured),
    }


def farm_row(farm: BuiltFarm, found: dict[str, dict[str, Floats]], number: int) -> dict:
    neighbours = sum(len(each.positions) for each in farm.case.neighbours)
    row = {"farm": farm.case.name, "measured": farm.measured, "MW/km2": farm.density, "neighbours": neighbours}
    return row | {f"{model} {name}": values[number] for model in found for name, values in found[model].items()}


def draw(args: argparse.Namespace, predictions: dict[str, Floats], measured: Floats, is_german: Bools) -> None:
    figure, axes = panels(1, len(predictions), height=4.2)
    figures = np.array([measured, *predictions.values()])
    ends = (figures.min() - 1, figures.max() + 1)
    for ax, (title, predicted) in zip(axes.flat, predictions.items(), strict=True):
        ax.plot(ends, ends, color=MUTED, linewidth=0.8)
        ax.plot(measured[is_german], predicted[is_german], "s", color=ORANGE, markersize=4, label="German farms")
        ax.plot(measured[~is_german], predicted[~is_german], "o", color=BLUE, markersize=4, label="the others")
        ax.set(xlim=ends, ylim=ends)
        dress(ax, "measured capacity factor (%)", "predicted from the other farms (%)", title)
    axes[0, 0].legend(frameon=False, fontsize=TEXT)
    keep(args, "validation-measured-farms", figure)


def main() -> None:
    flags = parser(__doc__, "measured-farms")
    flags.add_argument("--data", type=Path, default=DATA, help="holds measured-farms and european-turbines")
    flags.add_argument("--models", nargs="+", choices=MODELS, help="all by default, and turbopark alone with --quick")
    args = flags.parse_args()
    if args.workers != 1 or args.scheduler:
        flags.error("this study has no starts to share out, so it takes neither --workers nor --scheduler")
    models = args.models or ([OFFSHORE_MODEL] if args.quick else list(MODELS))
    farms = built_farms(args.data, QUICK_FARMS if args.quick else None)
    measured = np.array([farm.measured for farm in farms])
    found = {}
    for model in models:
        factors = [farm.capacity_factors(model) for farm in farms]
        found[model] = {name: np.array([each[name] for each in factors]) for name in factors[0]}
    is_german = np.array([farm.country == "DE" for farm in farms])
    publish(args, "models", [by_model(model, found[model], measured, is_german) for model in models])

    shown = OFFSHORE_MODEL if OFFSHORE_MODEL in found else models[0]
    gross = found[shown]["gross"]
    modelled = [found[shown]["among"]]
    by_density = [gross, gross * np.array([farm.density for farm in farms])]
    plain = {"the mean": [np.ones(len(farms))], "gross, one factor": [gross], "gross, a line in MW/km2": by_density}
    rows = [
        {
            "no wakes": name,
            "error": error(columns, measured),
            f"chance against {shown}": chance(columns, modelled, measured),
        }
        for name, columns in plain.items()
    ]
    publish(args, "no-wakes", rows)
    publish(args, "farms", [farm_row(farm, found, number) for number, farm in enumerate(farms)], show=False)
    predictions = {f"{shown} among neighbours": modelled, "No wakes, but a line in MW/km²": by_density}
    draw(args, {title: left_out(columns, measured) for title, columns in predictions.items()}, measured, is_german)


if __name__ == "__main__":
    main()
