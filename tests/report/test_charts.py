"""The figures of a search and of a comparison."""

from dataclasses import replace

import pytest

from windsift.physics.errors import InputError
from windsift.report import comparison_figure
from windsift.report.saving import save_figure
from windsift.report.search import search_figure


def row(count, aep=None, turbine="Big", strategy="auto", seconds=1.0, **more):
    given = {"turbine": turbine, "turbines": count, "capacity_mw": 10.0 * count, "strategy": strategy}
    if aep is None:
        return given | {"note": "too $many$"}
    figures = {"aep_gwh": aep, "wake_loss_pct": count / 2, "capacity_factor_pct": 45.0}
    return given | figures | more | {"evaluations": 10, "search_seconds": seconds}


def panels(figure):
    return {ax.get_title("left"): [line.get_xydata().tolist() for line in ax.lines] for ax in figure.axes}


def test_curves_over_counts_with_the_gain_of_each_added_turbine():
    figure = comparison_figure([row(12, 580), row(10, 500), row(16, 700), row(20)])
    assert panels(figure) == {
        "AEP (GWh)": [[[10, 500], [12, 580], [16, 700]]],
        "GWh per added turbine": [[[12, 40], [16, 30]]],
        "Wake loss (%)": [[[10, 5], [12, 6], [16, 8]]],
    }
    assert figure.get_supxlabel() == "Did not fit: 20 turbines"


def test_a_curve_for_each_turbine_and_strategy_and_a_panel_for_the_objective():
    figure = comparison_figure(
        [row(k, 9.0 * k, t, s, npv=-k) for t in ("_a", "b") for k in (1, 2) for s in ("auto", "greedy")]
    )
    names = [text.get_text().strip() for text in figure.legends[0].get_texts()]
    assert names == ["_a, auto", "_a, greedy", "b, auto", "b, greedy"]
    assert panels(figure)["NPV (million)"] == 4 * [[[1, -1], [2, -2]]]


@pytest.mark.filterwarnings("error")
def test_turbines_at_equal_capacity_and_one_that_did_not_fit(tmp_path):
    figure = comparison_figure([row(10, 500), row(30, turbine="$^$ 风"), row(15, 480, "Small")])
    save_figure(figure, tmp_path / "compare.png")
    assert panels(figure)["AEP (GWh)"] == [[[500, 0], [480, 2]]]
    assert figure.axes[0].get_yticklabels()[2].get_text() == "Small\n15 turbines, 150 MW"
    assert figure.axes[0].texts[-1].get_text() == r"Did not fit: too \$many\$"


def test_strategies_show_their_time():
    figure = comparison_figure([row(10, 500, seconds=60), row(10, 499, strategy="greedy", seconds=0.1)])
    assert panels(figure)["Search time (s)"] == [[[60, 0], [0.1, 1]]]
    assert figure.axes[1].get_xscale() == "log"


def test_no_rows_are_refused():
    with pytest.raises(InputError, match="at least one row"):
        comparison_figure([])


def test_the_best_so_far_follows_the_clock_and_ignores_infeasible_starts(selection):
    spread, convergence = search_figure(selection).axes
    assert spread.lines[0].get_ydata() - selection.aep_gwh == pytest.approx([0, -1, -2])
    assert spread.lines[1].get_ydata() - selection.aep_gwh == pytest.approx([5])
    seconds, best = convergence.lines[-1].get_data()
    assert best.max() == selection.aep_gwh
    assert seconds[best.argmax()] == 3.0


def test_a_minimized_objective_ranks_the_lowest_first(furnished):
    spread = search_figure(furnished).axes[0]
    assert spread.get_ylabel() == "Levelized cost of energy (EUR/MWh)"
    assert spread.lines[0].get_ydata() - furnished.aep_gwh == pytest.approx([-2, -1, 0])


def test_one_start_without_a_trace_has_no_figure(selection):
    assert search_figure(replace(selection, starts=[selection.starts[0] | {"trace": []}])) is None
