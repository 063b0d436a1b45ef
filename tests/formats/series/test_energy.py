"""A series gives the energy of its records, each for the time that it stands for, or says why it cannot."""

import json

import numpy as np
import pytest

START = np.datetime64("2021-01-01T00:00")
HOUR = 60
DAY = 24 * HOUR


def series(minutes, speeds, heading="speed"):
    rows = zip(START + np.asarray(minutes), np.broadcast_to(speeds, len(minutes)), strict=True)
    return "mast.csv", f"time,{heading},direction\n" + "".join(
        f"{time},{u},{200 + i % 3}\n" for i, (time, u) in enumerate(rows)
    )


def mean_power(case):
    _, (probability,) = case.wind.at()
    return probability.sum(axis=0) @ case.turbine.power(case.wind.speeds * case.wind.shear_factor(90))


def warned(case, words):
    return any(words in warning for warning in case.warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_records_count_for_their_time_where_the_step_changes(load, order):
    minutes = np.r_[0:DAY:10, DAY : 4 * DAY : HOUR][::order]
    case = load(wind=series(minutes, np.where(minutes < DAY, 12, 6)))
    assert case.wind.mean_speed(90) == pytest.approx(7.5)
    assert case.wind.hourly[:, 20, 6] == pytest.approx([1 / 24] * 24)
    assert any("every 10 to 60 min" in note and "100.0%" in note for note in case.notes)


def test_special_reports_between_the_hours_take_only_their_own_time(load):
    minutes = np.union1d(np.arange(0, 2 * DAY, HOUR), np.arange(DAY, DAY + 4 * HOUR, 7))
    stormy = (minutes >= DAY) & (minutes < DAY + 4 * HOUR)
    assert load(wind=series(minutes, np.where(stormy, 18, 6))).wind.mean_speed(90) == pytest.approx(7)


def test_a_gap_gives_no_weight_to_the_record_before_it(load):
    rng = np.random.default_rng(0)
    minutes = np.arange(0, 10 * DAY, 10)
    minutes = minutes[(rng.random(len(minutes)) < 0.6) & (minutes // DAY != 4)]
    speeds = rng.uniform(3, 15, len(minutes)).round(1)
    assert load(wind=series(minutes, speeds)).wind.mean_speed(90) == pytest.approx(speeds.mean())


@pytest.mark.parametrize(("heading", "shear"), [("speed", None), ("speed 60m", 0.14), ("speed 150m", 0.1)])
def test_the_power_is_that_of_the_records_on_both_sides_of_cut_out(load, heading, shear):
    speeds = np.r_[np.arange(22, 28, 0.1).round(1), [0] * 100]
    np.random.default_rng(1).shuffle(speeds)
    case = load(wind=series(HOUR * np.arange(len(speeds)), speeds, heading), shear=shear)
    assert mean_power(case) == pytest.approx(case.turbine.power(speeds * case.wind.shear_factor(90)).mean())
    assert case.wind.mean_speed(case.wind.height or 90) == pytest.approx(speeds.mean())


def test_a_windio_series_stops_at_cut_out_under_its_own_shear(load):
    resource = {"time": [0, 1, 2], "wind_speed": [0, 23.2, 23.7], "wind_direction": [270] * 3}
    case = load(wind=("wind.yaml", json.dumps(resource | {"shear": {"alpha": 0.1, "h_ref": 50}})))
    assert mean_power(case) == pytest.approx(4e6 / 3)


def test_means_over_days_or_months_are_warned_of(load):
    months = (np.arange("2021-01", "2022-01", dtype="datetime64[M]") - START).astype(int)
    by_hour = (months[:, None] + HOUR * np.arange(24)).ravel()
    for minutes, apart in [(months, "a month"), (by_hour, "a month"), (7 * DAY * np.arange(52), "168 hours")]:
        assert warned(load(wind=series(minutes, 8)), f"{apart} apart")
    assert not warned(load(wind=series(6 * HOUR * np.arange(40), 8)), "apart")


def test_a_season_without_valid_records_is_named(load):
    minutes = 12 * HOUR * np.arange(730)
    speeds = 7.0 + minutes % 7
    assert not load(wind=series(minutes, speeds)).warnings
    speeds[:118] = np.nan
    assert warned(load(wind=series(minutes, speeds)), "records for Jan, Feb, so")


def test_heights_that_no_column_names_are_suspected(load):
    assert warned(load(wind=series(np.repeat(HOUR * np.arange(9), 2), [6, 9] * 9)), "several heights")
