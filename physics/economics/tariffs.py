"""What energy earns in each wind state."""

import numpy as np

from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats
from windsift.physics.economics.costs import Costs, PriceSeries
from windsift.physics.errors import InputError
from windsift.physics.plant.wind import Wind

LEAST_PRICED_SHARE = 0.9  # of a wind's records: with fewer, the prices are of another period


def by_price(farm: Farm, costs: Costs) -> Farm:
    """The farm with each state's energy counted by its price over the mean; the farm itself if that is no change."""
    wind = farm.case.wind
    if costs.tariff_series:
        prices = wind.by_direction(prices_by_sector(wind, costs.tariff_series))
    elif costs.tariff_by_speed:
        at_the_hub = wind.speeds * wind.speedup.mean() * wind.shear_factor(farm.case.turbine.hub_height)
        prices = np.interp(at_the_hub, *np.transpose(costs.tariff_by_speed))[None]
    elif wind.hourly is not None and len(set(costs.tariff)) > 1:
        prices = wind.mean_price(costs.tariff)
    else:
        return farm
    return farm.weighted_by(prices / np.mean(costs.tariff))


def prices_by_sector(wind: Wind, series: PriceSeries) -> Floats:
    """(sectors, speeds): the mean price of the records in each. A price holds until the next, or for its usual step."""
    records = wind.records
    if records is None:
        raise InputError(f"costs: the tariff's series {series.name} needs a wind from a time series with its times")
    step = np.median(np.diff(series.times))
    # The mean over each record's own span, so that prices may be finer or coarser than the wind.
    ends = np.minimum(series.times + step, np.r_[series.times[1:], np.inf])
    knots = np.c_[series.times, ends].ravel()

    def within_records(values: Floats) -> Floats:
        running = np.cumsum(np.c_[np.zeros(len(ends)), values * (ends - series.times)].ravel())
        return np.interp(records.times + records.seconds, knots, running) - np.interp(records.times, knots, running)

    covered = within_records(np.ones(len(ends)))
    share = covered.sum() / records.seconds.sum()
    if share < LEAST_PRICED_SHARE:
        raise InputError(
            f"costs: the tariff's series {series.name} has a price for only {share:.0%} of the wind's time"
        )
    weights = records.weights * covered / records.seconds
    prices = within_records(series.prices) / np.maximum(covered, 1e-9)
    cells = (records.sectors, records.columns)
    paid = np.zeros((len(wind.sectors), len(wind.speeds)))
    counted = np.zeros_like(paid)
    np.add.at(paid, cells, weights * prices)
    np.add.at(counted, cells, weights)
    return np.where(counted > 0, paid / np.maximum(counted, 1e-300), paid.sum() / counted.sum())
