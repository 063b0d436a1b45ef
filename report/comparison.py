"""Runs side by side: over numbers of turbines, over turbine types, over strategies."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.report.style import BLUE, INK, MUTED, SERIES, TEXT, dress, panels, plain_numbers
from windsift.report.text import drawable

Row = Mapping[str, Any]

_TITLES = {
    "aep_gwh": "AEP (GWh)",
    "wake_loss_pct": "Wake loss (%)",
    "blockage_loss_pct": "Blockage loss (%)",
    "capacity_factor_pct": "Capacity factor (%)",
    "p50_gwh": "P50 (GWh)",
    "p90_gwh": "P90 (GWh)",
    "gain_gwh": "Gain (GWh)",
    "upper_bound_gwh": "Upper bound (GWh)",
    "search_seconds": "Search time (s)",
    "evaluations": "Evaluations",
}
_OF_OBJECTIVES = {"npv": "NPV (million)", "lcoe": "LCOE (a MWh)", "irr": "IRR (%)", "payback": "Payback (years)"}
_DESCRIPTIVE = ("variant", "turbine", "turbines", "capacity_mw", "strategy", "note")
_COSTS_OF_SEARCH = ("search_seconds", "evaluations")
_MARKERS = "os^Dv"
_LEGEND_COLUMNS = 3
_LOG_RATIO = 30  # costs that differ by more than this factor get a logarithmic axis


def comparison_figure(rows: Sequence[Row]) -> Figure:
    """A figure of `Comparison.rows`: curves where the number of turbines varies, else a line for each run."""
    if not rows:
        raise InputError("a comparison needs at least one row")
    series: dict[str, list[Row]] = {}
    for row in rows:
        series.setdefault(_series_name(row, rows), []).append(row)
    if any(_varies("turbines", members) for members in series.values()):
        return _over_counts(rows, series)
    return _side_by_side(rows)


def _varies(key: str, rows: Sequence[Row]) -> bool:
    return len({row.get(key) for row in rows}) > 1


def _ran(row: Row) -> bool:
    """Whether the run gave a layout, and was not refused."""
    return "aep_gwh" in row


def _series_name(row: Row, rows: Sequence[Row]) -> str:
    """What tells this row's series from the others."""
    if len({each.get("variant") for each in rows}) == len(rows) > 1:
        return str(row.get("variant"))
    return ", ".join(str(row[key]) for key in ("variant", "turbine", "strategy") if _varies(key, rows) and row.get(key))


def _objectives(rows: Sequence[Row]) -> list[str]:
    """The column that a search was after, if it was not the AEP."""
    unknown = [
        key for row in rows for key in row if key not in (*_TITLES, *_DESCRIPTIVE) and not key.startswith("aep_gwh")
    ]
    return unknown[:1]


def _title(key: str) -> str:
    return _TITLES.get(key) or _OF_OBJECTIVES.get(key) or drawable(key, 34)


def _over_counts(rows: Sequence[Row], series: dict[str, list[Row]]) -> Figure:
    """A curve for each series against the number of turbines, with the gain of each added turbine beside the AEP."""
    keys = ["aep_gwh", "wake_loss_pct", *_objectives(rows)]
    legend_rows = math.ceil(len(series) / _LEGEND_COLUMNS) if len(series) > 1 else 0
    figure, axes = panels(len(keys) + 1, 3.1 + 0.2 * legend_rows)
    gain_axes = axes.pop(1)
    for number, (name, members) in enumerate(series.items()):
        ran = sorted(filter(_ran, members), key=lambda row: row["turbines"])
        counts = _column(ran, "turbines")
        style: dict[str, Any] = {
            "color": SERIES[number % len(SERIES)],
            "marker": _MARKERS[number % len(_MARKERS)],
            "lw": 1.4,
            "ms": 4,
        }
        label = f" {drawable(name)}"  # without the space, matplotlib hides a name that starts with an underscore
        for ax, key in zip(axes, keys, strict=True):
            ax.plot(counts, _column(ran, key), label=label, **style)
        added = np.diff(counts)
        gained = np.diff(_column(ran, "aep_gwh"))
        rises = added > 0
        gain_axes.plot(counts[1:][rises], gained[rises] / added[rises], **style)

    if legend_rows:
        figure.legend(
            handles=axes[0].lines, loc="outside upper center", ncols=_LEGEND_COLUMNS, frameon=False, fontsize=TEXT - 1
        )
    for ax, title in zip([*axes, gain_axes], [*map(_title, keys), "GWh per added turbine"], strict=True):
        dress(ax, "Turbines", title=title)
        plain_numbers(ax, whole_x=True)
    gain_axes.set_xlim(axes[0].get_xlim())
    _note_refused(figure, series)
    return figure


def _column(rows: Sequence[Row], key: str) -> Floats:
    return floats([row.get(key, np.nan) for row in rows])


def _note_refused(figure: Figure, series: dict[str, list[Row]]) -> None:
    notes = []
    for name, members in series.items():
        counts = ", ".join(str(row["turbines"]) for row in members if not _ran(row))
        if counts:
            notes.append(f"{counts} turbines ({name})" if name else f"{counts} turbines")
    if notes:
        note = drawable(f"Did not fit: {'; '.join(notes)}", 140)
        figure.supxlabel(note, x=0.01, ha="left", size=TEXT - 1, color=MUTED)


def _side_by_side(rows: Sequence[Row]) -> Figure:
    """Dots, not bars: runs differ by too little to see on an axis that starts at zero."""
    strategies_vary = _varies("strategy", [row for row in rows if row.get("strategy")])
    turbines_vary = _varies("turbine", rows)
    if strategies_vary and turbines_vary:
        beside = ["wake_loss_pct", "search_seconds"]
    elif strategies_vary:
        beside = list(_COSTS_OF_SEARCH)
    else:
        beside = ["capacity_factor_pct", "wake_loss_pct"]
    keys = ["aep_gwh", *_objectives(rows), *beside][:3]
    figure, axes = panels(len(keys), 1.0 + 0.42 * len(rows))
    for ax, key in zip(axes, keys, strict=True):
        _draw_column(ax, key, [row.get(key) for row in rows])

    first = axes[0]
    names = []
    for place, row in enumerate(rows):
        name = drawable(_series_name(row, rows) or str(row.get("turbine", "")), 44)
        if turbines_vary or not strategies_vary:
            name += f"\n{row['turbines']} turbines, {row['capacity_mw']:,.5g} MW"
        names.append(name)
        if not _ran(row):
            _write_refusal(first, place, row.get("note", ""))
    first.set_yticks(range(len(rows)), names, color=INK)
    first.set_zorder(1)  # a note runs on across the other panels
    return figure


def _write_refusal(ax: Axes, place: int, note: str) -> None:
    ax.text(
        0.02,
        place,
        drawable(f"Did not fit: {note}", 100),
        size=TEXT - 1,
        color=MUTED,
        va="bottom",
        style="italic",
        transform=ax.get_yaxis_transform(),
        in_layout=False,
    )


def _draw_column(ax: Axes, key: str, values: list[float | None]) -> None:
    """One panel of the runs side by side: a labelled dot for each value."""
    known = {place: value for place, value in enumerate(values) if value is not None}
    ax.plot(list(known.values()), list(known), "o", color=BLUE, ms=6, mew=0)
    for place, value in known.items():
        text = f"{value:,.0f}" if key == "evaluations" else f"{value:,.2f}"
        ax.annotate(text, (value, place), (0, 5), textcoords="offset points", ha="center", size=TEXT - 1)
    dress(ax, title=_title(key))
    ax.margins(x=0.22)
    low = min(known.values(), default=0)
    high = max(known.values(), default=0)
    if key in _COSTS_OF_SEARCH and 0 < _LOG_RATIO * low < high:
        ax.set_xscale("log")
        ax.minorticks_off()
    else:
        plain_numbers(ax)
        ax.locator_params(axis="x", nbins=4)
        if known and high - low < 0.01:  # closer than the labels can tell
            ax.set_xlim(low - 1.4, high + 1.4)
    ax.set_yticks(range(len(values)), [""] * len(values))
    ax.set_ylim(len(values) - 0.5, -0.7)
