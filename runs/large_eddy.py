"""Set every wake model beside KU Leuven's large-eddy simulations of one farm in many atmospheres.

Each model runs with its published constants. docs/validation-clusters.md explains the method and the results.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import yaml
from common import DATA, keep, panels, parser, publish

from windsift.physics import Case, Positions, Turbine, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Bools, Floats
from windsift.physics.wakes.catalogue import MODELS, OFFSHORE_MODEL
from windsift.report.style import INK, MUTED, SERIES, TEXT, dress

AIR_DENSITY = 1.225  # kg/m³
SPEEDS = np.linspace(0, 30, 601)  # m/s, at which the turbine's cubic is tabulated


@dataclass(frozen=True)
class Simulations:
    """One farm in several atmospheres.

    Attributes:
        names: Of the atmospheres. H is the boundary layer's height in m.
        winds: The undisturbed wind at the hub in each.
        power: (atmospheres, turbines): over that of a lone turbine in that wind, by its power coefficient.
    """

    positions: Positions
    turbine: Turbine
    names: list[str]
    winds: list[Wind]
    power: Floats

    @property
    def front(self) -> Bools:
        return self.positions.x == self.positions.x.min()

    @property
    def heights(self) -> list[str]:
        return [name.split("-")[0] for name in self.names]

    def modelled(self, wake: Wake) -> Floats:
        """What a model gives for `power`."""
        x, y = self.positions.x, self.positions.y
        farms = [Farm(Case("les", self.positions, self.turbine, wind), wake) for wind in self.winds]
        return np.array([farm.turbine_aep(x, y) / farm.gross_aep(x, y) for farm in farms])


def simulations(folder: Path) -> Simulations:
    layout = yaml.load((folder / "FLOW_UQ_vnv_toy_study_wind_farm.yaml").read_text(), yaml.BaseLoader)["layouts"][0]
    x, y = (np.array(layout["coordinates"][axis], dtype=float) for axis in "xy")
    turbine = disc(yaml.safe_load((folder / "DTU_10MW_turbine.yaml").read_text()))
    with netCDF4.Dataset(folder / "originalData.nc") as inflow:
        heights = inflow["height"][:]
        speeds, directions, turbulence = (
            np.array([np.interp(turbine.hub_height, heights, profile) for profile in inflow[name][:]])
            for name in ("wind_speed", "wind_direction", "turbulence_intensity")
        )
    with netCDF4.Dataset(folder / "observedPowerKUL.nc") as observed:
        names = list(observed["time"][:])
        watts = np.array(observed["power"][:])
    at_the_hub = zip(directions, speeds, turbulence, strict=True)
    winds = [Wind.table([direction], [speed], [1], turbulence=intensity) for direction, speed, intensity in at_the_hub]
    return Simulations(Positions.numbered(x, y), turbine, names, winds, watts / turbine.power(speeds)[:, None])


def disc(given: dict) -> Turbine:
    """The simulated turbine has one Cp and one Ct at every speed."""
    diameter = given["rotor_diameter"]
    cp = given["performance"]["Cp_curve"]["Cp_values"][0]
    ct = given["performance"]["Ct_curve"]["Ct_values"][0]
    watts = AIR_DENSITY / 2 * cp * np.pi * diameter**2 / 4 * SPEEDS**3
    return Turbine.from_table("disc", diameter, given["hub_height"], SPEEDS, watts, np.full(len(SPEEDS), ct))


def span(shares: Floats) -> str:
    ends = dict.fromkeys(f"{100 * share:.0f}" for share in (shares.min(), shares.max()))
    return " to ".join(ends)


def summary(name: str, power: Floats, runs: Simulations) -> dict:
    """In per cent of a lone turbine's power. The errors are those of the whole farm."""
    farm = power.mean(axis=1)
    front = power[:, runs.front].mean(axis=1)
    row = {"model": name, "front row": span(front), "farm": span(farm)}
    if power is runs.power:
        return row
    errors = 100 * (farm - runs.power.mean(axis=1))
    return row | {"bias": round(errors.mean(), 1), "RMS": round(float(np.sqrt(np.mean(errors**2))), 1)}


def draw(args: argparse.Namespace, runs: Simulations, modelled: dict[str, Floats]) -> None:
    heights = list(dict.fromkeys(runs.heights))
    figure, axes = panels(1, len(heights), height=4.0)
    rows = [runs.positions.x == along for along in np.unique(runs.positions.x)]
    numbers = np.arange(1, len(rows) + 1)

    def by_row(power: Floats) -> Floats:
        return np.array([power[:, row].mean(axis=1) for row in rows])

    for ax, height in zip(axes.flat, heights, strict=True):
        alike = np.array(runs.heights) == height
        ax.plot(numbers, by_row(runs.power[alike]), color=MUTED, linewidth=0.6)
        ax.plot(numbers, by_row(runs.power[alike]).mean(axis=1), color=INK, linewidth=2, label="simulations")
        for (model, power), colour in zip(modelled.items(), SERIES, strict=False):
            ax.plot(numbers, by_row(power[alike]).mean(axis=1), color=colour, linewidth=1.2, label=model)
        dress(ax, "row", "power over a lone turbine's", f"Boundary layer of {height.removeprefix('H')} m")
        ax.set_ylim(0, 1.05)
        ax.set_xticks(numbers[::3])
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False, fontsize=TEXT)
    keep(args, "validation-large-eddy", figure)


def main() -> None:
    flags = parser(__doc__, "large-eddy")
    flags.add_argument("--data", type=Path, default=DATA, help="holds kul-les")
    args = flags.parse_args()
    if args.workers != 1 or args.scheduler:
        flags.error("this study has no starts to share out, so it takes neither --workers nor --scheduler")
    runs = simulations(args.data / "kul-les")
    modelled = {model: runs.modelled(Wake(model)) for model in ([OFFSHORE_MODEL] if args.quick else MODELS)}
    compared = {"simulations": runs.power} | modelled
    if not args.quick:
        compared[f"{OFFSHORE_MODEL} with blockage"] = runs.modelled(Wake(OFFSHORE_MODEL, blockage="self-similar"))
    publish(args, "large-eddy", [summary(name, power, runs) for name, power in compared.items()])
    draw(args, runs, modelled)


if __name__ == "__main__":
    main()
