"""What the study scripts share: their flags, and how they hand in tables and figures."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from windsift.formats.output.layouts import write_table_csv
from windsift.report.saving import save_figure

DATA = Path(__file__).resolve().parents[2] / "shared/data"
PLANT = DATA / "iea-740-10-rowp/ROWP_Irregular_System.yaml"


def parser(doc: str, name: str, *, plant: bool = False) -> argparse.ArgumentParser:
    """The flags of every study. `name` is its folder in runs/out/, and with `plant` it takes a plant to study."""
    flags = argparse.ArgumentParser(description=doc)
    if plant:
        flags.add_argument("plant", nargs="?", default=PLANT, help="a windIO system file, or a built-in case")
    flags.add_argument("--out", type=Path, default=Path("runs/out", name))
    flags.add_argument("--workers", type=int, default=1)
    flags.add_argument("--scheduler", help="the address of a Dask scheduler")
    flags.add_argument("--quick", action="store_true", help="a token of each experiment, to see that it runs")
    return flags


def machines(args: argparse.Namespace) -> dict:
    """The driver options that say where the starts run."""
    return {"workers": args.workers, "scheduler": args.scheduler}


def publish(args: argparse.Namespace, name: str, rows: list[dict], *, show: bool = True) -> None:
    """Write rows as CSV, and print them as a Markdown table."""
    write_table_csv(args.out / f"{name}.csv", rows)
    if show:
        print(f"\n{name}\n\n{_markdown(rows)}", flush=True)


def panels(rows: int, columns: int, height: float = 3.4) -> tuple[Figure, np.ndarray]:
    """A figure and its axes, (rows, columns). `height` is that of a row, in inches."""
    figure = Figure((4.4 * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def keep(args: argparse.Namespace, name: str, figure: Figure) -> None:
    """Write a figure beside the tables."""
    save_figure(figure, args.out / f"{name}.png")


def _markdown(rows: list[dict]) -> str:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[_cell(row.get(key)) for key in columns] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"
    return "" if value is None else str(value)
