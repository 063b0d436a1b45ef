"""Set every wake model beside data that others made: two measured farms, Ørsted's TurbOPark, and DNV's CFD.ML.

Each model runs with its published constants. docs/validation.md explains the method and the results.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import validation_data as sets
from common import DATA, keep, panels, parser, publish
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm
from validation_data import MeasuredRow, SteadyFarm

from windsift.physics import Case, Positions, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats
from windsift.physics.wakes.catalogue import MODELS
from windsift.problems import evaluate
from windsift.report.style import INK, MUTED, SERIES, TEXT, dress

COLOURS = dict(zip(MODELS, SERIES, strict=False))
DIRECTIONS = np.arange(0, 360, 0.5)  # degrees; far finer than any spread
ROW_BIN = 5.0  # degrees
EFFICIENCY_BIN = 3.0  # degrees
NO_SPREAD = 1e-3  # degrees; a normal distribution needs some
# The stated intensities are total ones. PyWake's validation divides them by this before it gives them to a model.
TURBULENCE_DIVISOR = 0.8


def relative_power(farm: SteadyFarm, model: str, directions: Floats) -> Floats:
    """(directions, turbines): each turbine's power over that of one in the free stream."""
    westerly = Wind.table([270], [farm.speed], [1], turbulence=farm.turbulence)
    scorer = Farm(Case(farm.name, Positions.numbered(farm.x, farm.y), farm.turbine, westerly), Wake(model))
    energies = []
    for bearing in np.radians(directions):  # turning the layout spares building a `Farm` for each direction
        along = -farm.x * np.sin(bearing) - farm.y * np.cos(bearing)
        across = farm.x * np.cos(bearing) - farm.y * np.sin(bearing)
        energies.append(scorer.turbine_aep(along, across))
    return np.array(energies) / scorer.gross_aep(farm.x, farm.y)


def as_recorded(power: Floats, spread: Floats | float, centre: float, width: float) -> Floats:
    """(turbines,): the mean of `power`, (DIRECTIONS, turbines), over the records in one bin of directions.

    The true direction is normally distributed about the recorded one. `spread`, `centre` and `width` are in degrees.
    """
    off_centre = ((DIRECTIONS - centre + 180) % 360 - 180)[:, None]
    weights = norm.cdf(off_centre + width / 2, scale=spread) - norm.cdf(off_centre - width / 2, scale=spread)
    return (weights * power).sum(axis=0) / weights.sum(axis=0)


def along_row(farm: SteadyFarm, power: Floats, row: MeasuredRow) -> Floats:
    """(places,): what a model gives for `row.power`."""
    by_turbine = as_recorded(power, farm.spread, row.direction, ROW_BIN)
    by_place = np.array([by_turbine[turbines].mean() for turbines in row.turbines])
    return by_place / by_place[0]


def farm_efficiency(farm: SteadyFarm, power: Floats, directions: Floats) -> Floats:
    """(directions,): the mean relative power of all turbines, in the bin around each direction."""
    return np.array([as_recorded(power, farm.spread, centre, EFFICIENCY_BIN).mean() for centre in directions])


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def measured_runs(farm: SteadyFarm, models: list[str]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """`relative_power` by model. The second set adds a run in the higher turbulence, where that matters."""
    stated = {model: relative_power(farm, model, DIRECTIONS) for model in models}
    raised = replace(farm, turbulence=farm.turbulence / TURBULENCE_DIVISOR)
    every = dict(stated)
    for model in models:
        if Wake(model).needs_turbulence:
            every[f"{model}, turbulence {raised.turbulence:.2f}"] = relative_power(raised, model, DIRECTIONS)
    return stated, every


def row_errors(farm: SteadyFarm, power: Floats, rows: list[MeasuredRow]) -> dict[str, float]:
    """Model less measurement at the waked turbines, in per cent of the first turbine's power."""
    errors = 100 * np.concatenate([(along_row(farm, power, row) - row.power)[1:] for row in rows])
    return {"rows, bias": round(errors.mean(), 1), "rows, RMS": round(rms(errors), 1)}


def draw_row(ax: Axes, farm: SteadyFarm, powers: dict[str, Floats], row: MeasuredRow) -> None:
    for model, power in powers.items():
        ax.plot(row.places, along_row(farm, power, row), ".-", color=COLOURS[model], linewidth=1.2, label=model)
    ax.errorbar(row.places, row.power, row.error, fmt="o", color=INK, markersize=4, label="measured", zorder=3)
    dress(ax, "place in the row", "power over the first turbine's", f"{farm.name}: {row.name}")
    ax.set_xticks(np.arange(1, row.places[-1] + 1))


def add_legend(figure: Figure, ax: Axes) -> None:
    """One legend for the figure, of what `ax` shows."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False, fontsize=TEXT - 1)


def lillgrund(args: argparse.Namespace) -> None:
    farm = sets.lillgrund_farm()
    rows = sets.lillgrund_rows(args.data)
    directions, measured, error = sets.lillgrund_efficiency(args.data)
    powers, variants = measured_runs(farm, args.models)
    table = [{"model": "measured", "farm loss %": round(100 * (1 - measured.mean()), 1)}]
    for name, power in variants.items():
        efficiency = farm_efficiency(farm, power, directions)
        loss = round(100 * (1 - efficiency.mean()), 1)
        scatter = round(100 * rms(efficiency - measured), 1)
        table.append({"model": name, "farm loss %": loss, "by direction, RMS": scatter} | row_errors(farm, power, rows))
    publish(args, "lillgrund", table)

    figure, axes = panels(len(rows) // 2, 2, height=2.6)
    for ax, row in zip(axes.flat, rows, strict=True):
        draw_row(ax, farm, powers, row)
        ax.set_ylim(0, 1.05)
    add_legend(figure, axes[0, 0])
    keep(args, "validation-lillgrund-rows", figure)

    figure = Figure((8.8, 4.0), layout="constrained")
    ax = figure.subplots()
    for model, power in powers.items():
        ax.plot(directions, farm_efficiency(farm, power, directions), color=COLOURS[model], linewidth=1.1, label=model)
    ax.errorbar(directions, measured, error, fmt="o", color=INK, markersize=2.5, linewidth=0.7, label="measured")
    dress(ax, "wind direction (°)", "farm efficiency", "Lillgrund: all 48 turbines at 9 m/s")
    ax.set_xticks(np.arange(0, 361, 30))
    ax.set_xlim(-3, 360)
    add_legend(figure, ax)
    keep(args, "validation-lillgrund-efficiency", figure)


def horns_rev(args: argparse.Namespace) -> None:
    farm = sets.horns_rev_farm()
    unspread = replace(farm, name="No spread", spread=NO_SPREAD)
    (row,) = sets.horns_rev_rows(args.data)
    powers, variants = measured_runs(farm, args.models)

    def ends(profile: Floats) -> dict[str, float]:
        return {"second turbine": round(profile[1], 2), "last turbine": round(profile[-1], 2)}

    table = [{"model": "measured"} | ends(row.power)]
    for name, power in variants.items():
        sharp_bias = row_errors(unspread, power, [row])["rows, bias"]
        figures = ends(along_row(farm, power, row)) | row_errors(farm, power, [row])
        table.append({"model": name} | figures | {"bias without the spread": sharp_bias})
    publish(args, "horns-rev", table)

    figure, axes = panels(1, 2)
    for ax, shown in zip(axes.flat, (farm, unspread), strict=True):
        draw_row(ax, shown, powers, row)
        ax.set_ylim(0, 1.05)
    add_legend(figure, axes[0, 0])
    keep(args, "validation-horns-rev", figure)


def orsted_speeds(model: str, count: int, directions: Floats) -> Floats:
    """(directions, turbines): the waked speed over the free one, in Ørsted's row of so many turbines."""
    return relative_power(sets.orsted_farm(count), model, directions)


def orsted(args: argparse.Namespace) -> None:
    their_row = sets.orsted_row(args.data)
    directions, their_sweep = sets.orsted_sweep(args.data)
    in_wake = their_sweep < 1  # Ørsted's code cuts a wake off at two widths
    places = np.arange(1, len(their_row) + 1)
    figure, ((row_ax, sweep_ax),) = panels(1, 2)
    table = []
    for model in args.models:
        (row,) = orsted_speeds(model, len(their_row), np.array([270.0]))
        _, sweep = orsted_speeds(model, 2, directions).T
        row_ax.plot(places, row, color=COLOURS[model], linewidth=1.2, label=model)
        sweep_ax.plot(directions, sweep, color=COLOURS[model], linewidth=1.2)
        gaps = abs(sweep - their_sweep)
        table.append(
            {
                "model": model,
                "row, greatest gap": abs(row - their_row).max(),
                "sweep, in the wake": gaps[in_wake].max(),
                "sweep, outside it": gaps[~in_wake].max(),
                "sweep, deficit over Ørsted's": (1 - sweep).sum() / (1 - their_sweep).sum(),
            }
        )
    publish(args, "orsted", table)

    dots = {"color": INK, "markersize": 3.5, "linestyle": "none", "marker": "o"}
    row_ax.plot(places, their_row, label="Ørsted", **dots)
    sweep_ax.plot(directions, their_sweep, markevery=10, **dots)
    dress(row_ax, "place in the row", "speed over the free speed", "Ten turbines, 5 diameters apart")
    dress(sweep_ax, "wind direction (°)", "speed over the free speed", "The second of two turbines")
    row_ax.set_xticks(places)
    sweep_ax.set_xlim(250, 290)
    add_legend(figure, row_ax)
    keep(args, "validation-orsted", figure)


def loss_pct(net: Floats, gross: Floats) -> float:
    return round(100 * float(1 - net.sum() / gross.sum()), 2)


def the_bowl(args: argparse.Namespace) -> None:
    bowl = sets.the_bowl(args.data)
    positions = bowl.case.positions
    gross = Farm(bowl.case).gross_aep(positions.x, positions.y)
    print(f"\nGross AEP of The Bowl: {gross.sum():.1f} GWh here, and {bowl.gross.sum():.1f} GWh by DNV.")
    print(f"DNV's blockage alone takes {loss_pct(bowl.blocked, bowl.gross)} %.")
    theirs = 100 * (1 - bowl.net / bowl.gross)
    figure, ((loss_ax, map_ax),) = panels(1, 2, height=4.0)
    table = [{"model": "DNV CFD.ML", "wakes %": None, "with blockage %": loss_pct(bowl.net, bowl.gross)}]
    for model in args.models:
        result = evaluate(bowl.case, wake=Wake(model), blockage="self-similar")
        ours = 100 * (1 - result.turbine_aep / gross)
        table.append(
            {
                "model": model,
                "wakes %": round(result.wake_loss_pct, 2),
                "with blockage %": loss_pct(result.turbine_aep, gross),
                "correlation": round(np.corrcoef(ours, theirs)[0, 1], 3),
                "contrast": round(ours.std() / theirs.std(), 2),
            }
        )
        loss_ax.plot(theirs, ours, ".", color=COLOURS[model], markersize=4, label=model)
    publish(args, "the-bowl", table)

    loss_ax.axline((theirs.mean(), theirs.mean()), slope=1, color=INK, linewidth=0.8, label="equal")
    dress(loss_ax, "a turbine's loss by DNV (%)", "its loss here, with blockage (%)", "The Bowl: each turbine's loss")
    loss_ax.set_ylim(bottom=0)
    draw_farm(figure, map_ax, bowl.case, theirs)
    add_legend(figure, loss_ax)
    keep(args, "validation-the-bowl", figure)


def draw_farm(figure: Figure, ax: Axes, case: Case, losses: Floats) -> None:
    """A map in km, with our turbines coloured by their losses in per cent."""
    west, south = case.positions.x.min(), case.positions.y.min()
    dots = ax.scatter((case.positions.x - west) / 1e3, (case.positions.y - south) / 1e3, c=losses, s=22)
    for neighbour in case.neighbours:
        others = neighbour.positions
        ax.plot((others.x - west) / 1e3, (others.y - south) / 1e3, "x", color=MUTED, markersize=4)
    dress(ax, "east (km)", "north (km)", "The farm, and its neighbour (x)")
    ax.set_aspect("equal", adjustable="datalim")
    bar = figure.colorbar(dots, ax=ax, location="bottom", shrink=0.7)
    bar.set_label("loss by DNV (%)", size=TEXT, color=MUTED)
    bar.ax.tick_params(labelsize=TEXT - 1, labelcolor=MUTED)


STUDIES = {"lillgrund": lillgrund, "horns-rev": horns_rev, "orsted": orsted, "the-bowl": the_bowl}


def main() -> None:
    flags = parser(__doc__, "validation")
    flags.add_argument("--data", type=Path, default=DATA, help="holds measured-wakes, turbopark-orsted, dnv-the-bowl")
    flags.add_argument("--models", nargs="+", choices=MODELS, help="all by default, and turbopark alone with --quick")
    flags.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    args = flags.parse_args()
    if not args.data.is_dir():
        flags.error(f"there is no folder {args.data}; docs/validation.md says where the data come from")
    if args.workers != 1 or args.scheduler:
        flags.error("this study has no starts to share out, so it takes neither --workers nor --scheduler")
    args.models = args.models or (["turbopark"] if args.quick else list(MODELS))
    for study in args.studies:
        STUDIES[study](args)


if __name__ == "__main__":
    main()
