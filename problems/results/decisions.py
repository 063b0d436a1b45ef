"""What follows a selection's search: the price of each decision, and the reserves, as a result holds them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from windsift.components.economics import FinanceComp
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.searches.alternatives import Alternatives
from windsift.drivers.searches.prices import Prices, find_prices
from windsift.drivers.searches.reserve_list import find_reserve_list
from windsift.drivers.searches.reserves import find_spares
from windsift.physics.arrays import Bools, Ints
from windsift.physics.economics.finance import units_of_differences
from windsift.physics.errors import InputError
from windsift.problems.results.result import Result

# Prices and reserves are by-products, so each gets a share of the time limit, within these bounds.
_SHARE_OF_THE_LIMIT = 0.2
_LEAST_PRICING_SECONDS = 1.0
_LEAST_RESERVES_SECONDS = 5.0
_MOST_SECONDS = 90.0
_OF_THE_SEARCHS_LAYOUT = ("swap_optimal",)  # findings that do not hold for another selection


def wants_prices(prices: bool | None, reserves: bool) -> bool:
    """Unless they are asked for or refused by name, prices come with the reserves."""
    if prices not in (None, True, False):
        raise InputError(f"prices is true or false, not {prices!r}")
    return bool(reserves if prices is None else prices)


def with_decisions(
    result: Result,
    driver: SelectionDriver,
    collect: Callable[[], Result],
    *,
    prices: bool,
    reserves: bool,
    counts: Sequence[int] | None = None,
    surveyed: Ints | None = None,
) -> Result:
    """Add prices and reserves to the result of a driver. A better selection that pricing finds replaces it.

    Args:
        result: Of the selection in the driver's model.
        driver: Its model is left with the selection that is returned.
        collect: Gives the result of whatever selection is in the model.
        prices, reserves: Which of them to add.
        counts: The numbers of turbines that the job allows; by default the driver's.
        surveyed: Where the type is chosen too, the index of each candidate's surveyed position.
    """
    if not prices and not reserves:
        return result
    model = driver.model
    design = model.design()
    existence = model.sources["existence"]
    chosen = model["existence"] > 0.5
    time_limit = result.settings.get("time_limit")
    with ctrl_c():  # the search is over, and its result must not be lost now
        alternatives = Alternatives(driver, lambda: False, surveyed)
        if prices:
            seconds = 0.0 if result.interrupted else _seconds(time_limit, _LEAST_PRICING_SECONDS)
            with _limited(alternatives, seconds):
                priced = find_prices(alternatives, chosen, counts or driver.counts)
            if not np.array_equal(priced.chosen, chosen):
                chosen = priced.chosen
                design[existence] = chosen.astype(float)
                driver.record(design)
                model.run(design)
                result = _improved(result, collect())
            result = replace(result, extras=result.extras | _price_extras(alternatives, priced))
        if reserves:
            seconds = _LEAST_RESERVES_SECONDS if result.interrupted else _seconds(time_limit, _LEAST_RESERVES_SECONDS)
            with _limited(alternatives, seconds):
                result = _with_reserves(result, alternatives, chosen)
        model.run(design)
    return result


def _seconds(time_limit: float | None, least: float) -> float:
    if time_limit is None:
        return _MOST_SECONDS
    return float(np.clip(_SHARE_OF_THE_LIMIT * time_limit, least, _MOST_SECONDS))


@contextmanager
def _limited(alternatives: Alternatives, seconds: float) -> Iterator[None]:
    """Within the block, work on the alternatives ends after so many seconds, or at Ctrl-C."""
    deadline = clock.now() + seconds
    with ctrl_c() as pressed:
        alternatives.over = lambda: pressed.is_set() or clock.now() >= deadline
        yield


def _improved(searched: Result, better: Result) -> Result:
    """The better selection, with the record of the search and what the strategy itself had found."""
    extras = searched.extras | better.extras
    extras = {name: value for name, value in extras.items() if name not in _OF_THE_SEARCHS_LAYOUT}
    extras["before_pricing"] = {
        "ids": list(searched.layout.ids),
        "aep_gwh": searched.aep_gwh,
        "objective": searched.objective,
    }
    return replace(
        better,
        evaluations=searched.evaluations,
        search_seconds=searched.search_seconds,
        settings=searched.settings,
        interrupted=searched.interrupted,
        starts=searched.starts,
        extras=extras,
    )


def _price_extras(alternatives: Alternatives, priced: Prices) -> dict[str, Any]:
    model = alternatives.driver.model
    ids = model.farm.case.positions.ids
    _, candidates = np.unique(alternatives.surveyed, return_index=True)
    rows = [
        {
            "id": ids[candidate],
            "x": float(model["x"][candidate]),
            "y": float(model["y"][candidate]),
            "chosen": int(priced.built[position]),
            "price": None if np.isnan(priced.prices[position]) else float(priced.prices[position]),
            "basis": priced.bases[position],
        }
        for position, candidate in enumerate(candidates)
    ]
    return {"price_unit": _unit(alternatives.driver), "prices_exact": priced.exact, "decisions": rows}


def _unit(driver: SelectionDriver) -> str:
    """That of the objective's output. OpenMDAO has no units for money or percentages."""
    model = driver.model
    finance = model.first(FinanceComp)
    if finance and model.owns(finance, model.objective_source):
        units = units_of_differences(finance.options["costs"].currency)
        name = model.objective_source.rpartition(".")[2]
        if name in units:
            return units[name]
    stated = model.objective_units
    return "GWh" if stated == "GW*h" else stated or f"units of {model.objective_name}"


def _with_reserves(result: Result, alternatives: Alternatives, chosen: Bools) -> Result:
    """There are none where they would take too long beside the search, or Ctrl-C is pressed."""
    positions = alternatives.driver.model.farm.case.positions
    ids = positions.ids
    chooses_types = alternatives.surveyed.max() + 1 < len(ids)
    spares = find_spares(alternatives, chosen)
    if spares is None:
        return result
    rows = [
        {"id": ids[found.position], "spare": None if found.spare is None else ids[found.spare], "cost_gwh": found.cost}
        for found in spares
    ]
    if chooses_types:
        for row, found in zip(rows, spares, strict=True):
            row["spare_type"] = None if found.spare is None else positions.types[found.spare]
    extras = dict(result.extras)
    listed = find_reserve_list(alternatives, chosen)
    if listed:
        extras["reserve_list"] = {
            "ids": [ids[spare] for spare in listed.spares],
            "one_failure": listed.one_failure._asdict(),
            "two_failures": listed.two_failures._asdict() if listed.two_failures else None,
        }
        if chooses_types:
            extras["reserve_list"]["types"] = [positions.types[spare] for spare in listed.spares]
    return replace(result, reserves=rows, extras=extras)
