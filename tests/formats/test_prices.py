"""A series of prices beside a series of wind."""

import numpy as np
import pandas as pd
import pytest

from windsift.formats import load_costs
from windsift.physics import InputError
from windsift.problems import evaluate, load_case

HOURS = pd.date_range("2023-01-01", periods=8760, freq="h")
RNG = np.random.default_rng(0)
SPEEDS = (10 * RNG.weibull(2.2, len(HOURS))).round(2)
PRICES = (140 - 9 * SPEEDS + RNG.normal(0, 15, len(HOURS))).round(2)  # windy hours are cheap, and some negative


@pytest.fixture
def earned(write):
    """The revenue of one turbine under a table of prices, and what its records earn one by one."""
    wind = pd.DataFrame({"time (UTC)": HOURS, "speed (m/s)": SPEEDS, "direction": RNG.uniform(0, 360, len(HOURS))})
    case = load_case("hornsrev1", wind=write("wind.csv", wind.to_csv(index=False)))

    def earned(text, more=""):
        write("prices.csv", text)
        costs = load_costs(write("costs.yaml", f"tariff: {{file: prices.csv{more}}}\nrate: 5 %\nlifetime: 9 years"))
        return evaluate(case, case.positions.subset([0]), costs=costs).economics.revenue_per_year

    earned.one_by_one = case.turbine.power(SPEEDS) @ PRICES / 1e12
    return earned


def as_csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def test_each_hour_earns_its_own_price(earned):
    revenue = earned(as_csv({"Time": HOURS, "Price (EUR/MWh)": PRICES}))
    assert revenue == pytest.approx(earned.one_by_one, rel=0.01)
    assert revenue < 0.8 * earned(as_csv({"Time": HOURS, "Price (EUR/MWh)": np.full(len(HOURS), PRICES.mean())}))


def test_other_zones_steps_units_and_marks_give_the_same(earned):
    plain = earned(as_csv({"Time": HOURS, "Price (EUR/MWh)": PRICES}))
    local = HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")
    quarters = pd.date_range("2023-01-01", periods=4 * len(HOURS), freq="15min")
    tables = [
        (as_csv({"time": local, "price [EUR/MWh]": PRICES}), ""),
        (as_csv({"Datum": quarters, "Preis (ct/kWh)": np.repeat(PRICES, 4) / 10}, sep=";", decimal=","), ""),
        (as_csv({"time": HOURS, "DK1": PRICES, "DK2": PRICES + 9}), ", column: DK1, unit: EUR/MWh"),
    ]
    assert [earned(*each) for each in tables] == pytest.approx([plain] * 3)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"time": HOURS, "price": PRICES}, "need a unit"),
        ({"time": HOURS - pd.Timedelta(days=200), "price (EUR/MWh)": PRICES}, "a price for only 45%"),
        ({"time": HOURS, "price DK1 (EUR/MWh)": PRICES, "price DK2 (EUR/MWh)": PRICES}, "name the prices' column"),
        ({"time": HOURS.repeat(2), "price (EUR/MWh)": PRICES.repeat(2)}, "its times repeat"),
    ],
)
def test_prices_that_could_be_misread_are_refused(earned, columns, cause):
    with pytest.raises(InputError, match=cause):
        earned(as_csv(columns))
