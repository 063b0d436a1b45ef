"""Runs side by side: over numbers of turbines, over turbine types, over strategies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windsift.physics.arrays import floats
from windsift.physics.errors import InputError
from windsift.report.style import BLUE, INK, MUTED, SERIES, TEXT, dress, panels, plain_numbers
from windsift.report.text import drawable

Row = Mapping[str, Any]

_TITLES = {
    "aep_gwh": "AEP (GWh)",
    "wake_loss_pct": "Wake loss (%)",
    "capacity_factor_pct": "Capacity factor (%)",
    "search_seconds": "Search time (s)",
    "evaluations": "Evaluations",
}
_DESCRIPTIVE = ("turbine", "turbines", "capacity_mw", "strategy", "note")
_MARKERS = "os^Dv"


def comparison_figure(rows: Sequence[Row]) -> Figure:
    """A figure of `Comparison.rows`: curves where the number of turbines varies, else a line for each run."""
    if not rows:
        raise InputError("a comparison needs at least one row")
    series: dict[str, list[Row]] = {}
    for row in rows:
        series.setdefault(_name(row, rows), []).append(row)
    if any(len({row["turbines"] for row in each}) > 1 for each in series.values()):
        return _over_counts(rows, series)
    return _side_by_side(rows)


def _name(row: Row, rows: Sequence[Row]) -> str:
    """What tells this row's series from the others."""
    varying = [key for key in ("turbine", "strategy") if len({each.get(key) for each in rows}) > 1]
    return ", ".join(str(row.get(key)) for key in varying)


def _objectives(rows: Sequence[Row]) -> list[str]:
    """The column that a search was after, if it was not the AEP."""
    return list({key: None for row in rows for key in row if key not in (*_TITLES, *_DESCRIPTIVE)})[:1]


def _title(key: str) -> str:
    return _TITLES.get(key) or drawable(key, 24)


def _over_counts(rows: Sequence[Row], series: dict[str, list[Row]]) -> Figure:
    keys = ["aep_gwh", "wake_loss_pct", *_objectives(rows)]
    legend_rows = -(-len(series) // 3) if len(series) > 1 else 0
    figure, axes = panels(len(keys) + 1, 3.1 + 0.2 * legend_rows)
    gain = axes.pop(1)
    for number, (name, each) in enumerate(series.items()):
        ran = sorted((row for row in each if "aep_gwh" in row), key=lambda row: row["turbines"])
        counts, aep = floats([row["turbines"] for row in ran]), floats([row["aep_gwh"] for row in ran])
        style: dict[str, Any] = {"color": SERIES[number % len(SERIES)], "lw": 1.4, "ms": 4}
        style["marker"] = _MARKERS[number % len(_MARKERS)]
        for ax, key in zip(axes, keys, strict=True):
            ax.plot(counts, floats([row.get(key, np.nan) for row in ran]), label=f" {drawable(name)}", **style)
        rises = np.diff(counts) > 0
        gain.plot(counts[1:][rises], np.diff(aep)[rises] / np.diff(counts)[rises], **style)
    if legend_rows:
        figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=3, frameon=False, fontsize=TEXT - 1)
    for ax, title in zip([*axes, gain], [*map(_title, keys), "GWh per added turbine"], strict=True):
        dress(ax, "Turbines", title=title)
        plain_numbers(ax, whole_x=True)
    gain.set_xlim(axes[0].get_xlim())
    unfit = {name: [row["turbines"] for row in each if "aep_gwh" not in row] for name, each in series.items()}
    notes = [
        f"{', '.join(map(str, counts))} turbines" + (f" ({name})" if name else "")
        for name, counts in unfit.items()
        if counts
    ]
    if notes:
        note = drawable(f"Did not fit: {'; '.join(notes)}", 140)
        figure.supxlabel(note, x=0.01, ha="left", size=TEXT - 1, color=MUTED)
    return figure


def _side_by_side(rows: Sequence[Row]) -> Figure:
    """Dots, not bars: runs differ by too little to see on an axis that starts at zero."""
    strategies, turbines = (len({row.get(key) for row in rows}) > 1 for key in ("strategy", "turbine"))
    beside = ["search_seconds", "evaluations"] if strategies else ["capacity_factor_pct", "wake_loss_pct"]
    beside = ["wake_loss_pct", "search_seconds"] if strategies and turbines else beside
    keys = ["aep_gwh", *_objectives(rows), *beside][:3]
    figure, axes = panels(3, 1.0 + 0.42 * len(rows))
    for ax, key in zip(axes, keys, strict=True):
        _draw_column(ax, key, [row.get(key) for row in rows])
    names = [
        drawable(_name(row, rows) or str(row.get("turbine", "")), 44)
        + ("" if strategies and not turbines else f"\n{row['turbines']} turbines, {row['capacity_mw']:,.5g} MW")
        for row in rows
    ]
    axes[0].set_yticks(range(len(rows)), names, color=INK)
    for place, row in enumerate(rows):
        if "aep_gwh" not in row:
            axes[0].text(
                0.02, place, drawable(f"Did not fit: {row.get('note', '')}", 100), size=TEXT - 1, color=MUTED,
                va="bottom", style="italic", transform=axes[0].get_yaxis_transform(), in_layout=False,
            )  # fmt: skip
    axes[0].set_zorder(1)  # a note runs on across the other panels
    return figure


def _draw_column(ax: Axes, key: str, values: list[float | None]) -> None:
    known = {place: value for place, value in enumerate(values) if value is not None}
    ax.plot(list(known.values()), list(known), "o", color=BLUE, ms=6, mew=0)
    for place, value in known.items():
        text = f"{value:,.0f}" if key == "evaluations" else f"{value:,.2f}"
        ax.annotate(text, (value, place), (0, 5), textcoords="offset points", ha="center", size=TEXT - 1)
    dress(ax, title=_title(key))
    ax.margins(x=0.22)
    low, high = min(known.values(), default=0), max(known.values(), default=0)
    if key in ("search_seconds", "evaluations") and 0 < 30 * low < high:
        ax.set_xscale("log")
        ax.minorticks_off()
    else:
        plain_numbers(ax)
        ax.locator_params(axis="x", nbins=4)
        if known and high - low < 0.01:  # closer than the labels can tell
            ax.set_xlim(low - 1.4, high + 1.4)
    ax.set_yticks(range(len(values)), [""] * len(values))
    ax.set_ylim(len(values) - 0.5, -0.7)
