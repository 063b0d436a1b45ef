"""What a project costs and earns. Money is in one currency, and lengths are in m."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.turbine import Turbine

_HOURS_A_DAY = 24
_LONGEST_LIFETIME = 200  # years: a larger number is a slip, such as a calendar year
_LONGEST_CONSTRUCTION = 20
_SHARES_ROUNDING = 0.011  # three years of 33 % are meant as a whole
_NOT_NUMBERS = ("currency", "turbine_prices", "tariff_series")
_YEARLY_SHARES = ("degradation", "tariff_escalation", "operation_escalation")
_MAY_BE_NEGATIVE = ("landing", "tariff_by_speed", "tariff_escalation", "operation_escalation")


class Cable(NamedTuple):
    """A type of array cable: the power that it carries (W), and its material cost a metre."""

    capacity: float
    price: float


class TurbinePrice(NamedTuple):
    """The price of one type of turbine: a part for each, and a part for each MW of its rating."""

    name: str
    each: float = 0.0
    per_mw: float = 0.0


class SpeedPrice(NamedTuple):
    """The price of a MWh at one free wind speed (m/s) at the hub."""

    speed: float
    price: float


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """The price of a MWh from each time on. `times` rise, in seconds since 1970, as the wind's `records` count them."""

    name: str
    times: Floats
    prices: Floats


@dataclass(frozen=True)
class Costs:
    """What a project costs and earns. docs/economics.md gives the equations.

    Attributes:
        tariff: the price of a MWh in each of the day's equal slots from midnight.
        rate: the discount rate a year, such as 0.05.
        lifetime: in whole years of operation.
        per_turbine: the part of a turbine's price that does not depend on its size.
        turbine_per_mw: the part that does, for each MW of rated power.
        foundation_per_mw: a foundation's price at the reference depth, for each MW.
        foundation_per_mw_and_metre: what each further metre of water adds to that.
        reference_depth: in m.
        depth: the water depth in m, where the case knows none.
        project: what is paid once, whatever the layout.
        per_substation: the price of a substation.
        laying_per_metre: the price of laying a cable of any type.
        per_connection: the price of connecting one turbine.
        cables: the types of array cable. Without any, only laying and connections are paid for.
        operation_per_mw: operation and maintenance, for each MW and year.
        currency: the name of the money.
        resistances: that of one conductor of each of the `cables`, in ohm a metre. Without them, no power is lost.
        voltage, power_factor: the array's, in V between phases and as a share.
        turbines_per_string: the most that one string may have.
        landing, export_per_metre: x and y (m) of where each substation's export cable ends, and that cable's price.
        turbine_prices: by the types' names, in place of `per_turbine` and `turbine_per_mw`.
        tariff_by_speed: prices at rising speeds, in place of `tariff`, which then only sets a scale.
        tariff_series: prices in time, likewise.
        construction: the share of the investment that is paid in each year before the first of operation.
        degradation: the share of its energy that the farm loses from one year to the next.
        tariff_escalation, operation_escalation: the share by which each rises from one year to the next.
        decommissioning_per_turbine, decommissioning_per_mw: what is paid at the end of the last year.
    """

    tariff: tuple[float, ...]
    rate: float
    lifetime: int
    per_turbine: float = 0.0
    turbine_per_mw: float = 0.0
    foundation_per_mw: float = 0.0
    foundation_per_mw_and_metre: float = 0.0
    reference_depth: float = 5.0
    depth: float | None = None
    project: float = 0.0
    per_substation: float = 0.0
    laying_per_metre: float = 0.0
    per_connection: float = 0.0
    cables: tuple[Cable, ...] = ()
    operation_per_mw: float = 0.0
    currency: str = "EUR"
    resistances: tuple[float, ...] = ()
    voltage: float | None = None
    power_factor: float = 1.0
    turbines_per_string: int | None = None
    landing: tuple[float, float] | None = None
    export_per_metre: float = 0.0
    turbine_prices: tuple[TurbinePrice, ...] = ()
    tariff_by_speed: tuple[SpeedPrice, ...] = ()
    tariff_series: PriceSeries | None = None
    construction: tuple[float, ...] = (1.0,)
    degradation: float = 0.0
    tariff_escalation: float = 0.0
    operation_escalation: float = 0.0
    decommissioning_per_turbine: float = 0.0
    decommissioning_per_mw: float = 0.0

    def __post_init__(self) -> None:
        for name in ("tariff", "resistances", "construction"):  # a script may give one number, or a list
            object.__setattr__(self, name, tuple(np.ravel(getattr(self, name)).tolist()))
        for name, kind in (("cables", Cable), ("turbine_prices", TurbinePrice), ("tariff_by_speed", SpeedPrice)):
            object.__setattr__(self, name, tuple(kind(*each) for each in getattr(self, name)))
        if self.landing is not None:
            object.__setattr__(self, "landing", tuple(self.landing))
        self._check_numbers()
        self._check_years()
        self._check_tariff()
        self._check_cables()

    def price_of(self, turbine: Turbine) -> float:
        """One turbine's, without its foundation and its cable."""
        price = TurbinePrice(turbine.name, self.per_turbine, self.turbine_per_mw)
        if self.turbine_prices:
            by_name = {_folded(each.name): each for each in self.turbine_prices}
            if _folded(turbine.name) not in by_name:
                priced = ", ".join(each.name for each in self.turbine_prices)
                raise InputError(f"costs: turbine has no price for the type {turbine.name!r}, only for {priced}")
            price = by_name[_folded(turbine.name)]
        return price.each + price.per_mw * turbine.rated_power / 1e6

    def _check_numbers(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name == "turbine_prices":
                value = [[price.each, price.per_mw] for price in value]
            elif field.name in _NOT_NUMBERS or value is None:
                continue
            numbers = np.asarray(value, dtype=float)
            if not np.isfinite(numbers).all() or (field.name not in _MAY_BE_NEGATIVE and (numbers < 0).any()):
                raise InputError(f"costs: {field.name} must be finite, and zero or more")
        if self.turbine_prices and (self.per_turbine or self.turbine_per_mw):
            raise InputError("costs: turbine has one price for all types, or one for each, and not both")

    def _check_years(self) -> None:
        if self.rate >= 1 or not 1 <= self.lifetime <= _LONGEST_LIFETIME or self.lifetime % 1:
            raise InputError("costs: the rate must be below 100 %, and the lifetime whole years, from 1 to 200")
        total = sum(self.construction)
        if not 1 <= len(self.construction) <= _LONGEST_CONSTRUCTION:
            raise InputError(f"costs: construction takes from 1 to {_LONGEST_CONSTRUCTION} years")
        if abs(total - 1) > _SHARES_ROUNDING:
            raise InputError(f"costs: the shares of construction add up to {100 * total:g} %, and not to 100 %")
        for name in _YEARLY_SHARES:
            if abs(getattr(self, name)) >= 1:
                raise InputError(f"costs: {name} must be below 100 % a year")

    def _check_tariff(self) -> None:
        if not self.tariff or _HOURS_A_DAY % len(self.tariff):
            raise InputError("costs: the tariff needs one price, or one for each of 2, 3, 4, 6, 8, 12 or 24 slots")
        if bool(self.tariff_by_speed) + bool(self.tariff_series) + (len(self.tariff) > 1) > 1:
            raise InputError("costs: the tariff follows the hour, the wind's speed or a series, and only one of them")
        if (self.tariff_by_speed or self.tariff_series) and not self.tariff[0] > 0:
            raise InputError("costs: the tariff's mean price must be above zero")
        if (np.diff([each.speed for each in self.tariff_by_speed]) <= 0).any():
            raise InputError("costs: the tariff's speeds must rise")

    def _check_cables(self) -> None:
        if self.resistances and len(self.resistances) != len(self.cables):
            raise InputError("costs: give a resistance for each type of cable, or for none")
        if self.resistances and not self.voltage:
            raise InputError("costs: the cables' resistance needs a voltage above zero, such as 66 kV")
        if not self.resistances and (self.voltage is not None or self.power_factor != 1):
            key = "power_factor" if self.voltage is None else "voltage"
            raise InputError(f"costs: {key} needs a resistance for each type of cable, such as 0.04 ohm/km")
        if not 0 < self.power_factor <= 1:
            raise InputError("costs: power_factor must be above 0 and at most 1, such as 0.95")
        if self.turbines_per_string is not None and (self.turbines_per_string < 1 or self.turbines_per_string % 1):
            raise InputError("costs: turbines_per_string must be a whole number from 1 up")
        if (self.landing is None) != (self.export_per_metre == 0):
            raise InputError("costs: landing and export_cable go together: where that cable ends, and its price")


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
