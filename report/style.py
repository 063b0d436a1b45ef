"""The look that all figures share. It is set on each axes, so that a script's own rcParams stay as they are."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

INK, MUTED, FAINT, GROUND = "#1c2b36", "#64737f", "#dde3e8", "#f0f6f9"
BLUE, ORANGE, GREEN, RED, PURPLE = "#14618f", "#d9822b", "#23876a", "#c0392b", "#7b5aa6"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, "#4fb0d8", "#8c6d31", "#d46fa8", MUTED)
WIDTH = 9.0  # inches, of a figure as wide as the page
TEXT = 9.0  # points


def panels(columns: int, height: float = 3.1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False, gridspec_kw={"wspace": 0.05})[0])


def dress(ax: Axes, x_label: str = "", y_label: str = "", title: str = "") -> None:
    """Labels, a light grid, and a frame on two sides."""
    ax.set_xlabel(x_label, size=TEXT, color=MUTED)
    ax.set_ylabel(y_label, size=TEXT, color=MUTED)
    if title:
        ax.set_title(title, loc="left", size=TEXT + 1, color=INK, weight="bold")
    ax.tick_params(labelsize=TEXT - 1, labelcolor=MUTED, color=FAINT, length=3)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[:].set_color(FAINT)
    ax.spines[["top", "right"]].set_visible(False)


def plain_numbers(ax: Axes, *, whole_x: bool = False) -> None:
    """Ticks that show whole values: layouts differ in an AEP's fourth digit, which would bring an offset."""
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole_x, min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
