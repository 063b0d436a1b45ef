"""The output folder: checked before the work, and replaced only by a whole set of files."""

import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from windsift import report
from windsift.drivers.running.interrupts import ctrl_c
from windsift.formats.output.layouts import write_table_csv
from windsift.problems.results.result import Result
from windsift.report.saving import save_figure

if TYPE_CHECKING:
    from windsift.problems import Comparison

DATA_FILES = ("result.json", "layout.csv", "layout.geojson", "layout.yaml", "layout.png", "report.html")
DECISION_FILES = ("decisions.csv", "reserves.csv")


def out_folder(args: Namespace, case_name: str) -> Path:
    if args.out:
        return Path(args.out).expanduser()
    safe_name = re.sub(r"[^A-Za-z0-9._-]+", "_", case_name)
    return Path("runs", "out", f"{safe_name}-{args.command}")


def write_result(result: Result, folder: Path) -> None:
    """Write a run's data files, its map and its report."""
    with ctrl_c():  # the search is over, and its result must not be lost now
        result.write_files(folder)
        save_figure(report.layout_figure(result), folder / "layout.png")
        report.write_report(result, folder / "report.html")


def write_comparison(comparison: "Comparison", command_line: list[str], folder: Path) -> None:
    """Write the table, its figure, and each run's data files in a folder of their own."""
    with ctrl_c():
        for number, result in enumerate(comparison.results, start=1):
            if result:
                replace(result, command_line=command_line).write_files(folder / f"run-{number}")
        write_table_csv(folder / "compare.csv", comparison.rows)
        save_figure(report.comparison_figure(comparison.rows), folder / "compare.png")
