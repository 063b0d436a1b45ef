"""Numbers as people write them: lengths, capacities, counts and their ranges."""

import math
import re
from numbers import Integral

from windsift.physics.errors import MAX_TURBINES, InputError
from windsift.physics.plant.turbine import Turbine

DEFAULT_SPACING = 2.0  # diameters
# Power curves peak a little off their nameplate, which must not cost a turbine.
NAMEPLATE_TOLERANCE = 1e-4
_POWER_UNITS = {"kw": 1e3, "mw": 1e6, "gw": 1e9}
_LEAST_POWER = 1e4  # W: a smaller number was surely meant as megawatts
_QUANTITY = re.compile(r"\s*(?P<number>\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(?P<unit>[a-z]*)\s*")
_RANGE = re.compile(r"\s*(?P<first>\d{1,9})(?:(?:-|:|\.\.)(?P<last>\d{1,9})(?::(?P<step>\d{1,9}))?)?\s*")


def length(text: str, turbine: Turbine, flag: str = "--min-spacing") -> float:
    """Metres, from 3.5D, 840m or 0.84km. A bare number could mean either, so only 0 is taken."""
    return _quantity(text, {"d": turbine.diameter, "m": 1.0, "km": 1e3}, f"{flag} takes a length such as 3.5D or 840m")


def count_for_capacity(given: float | str, turbine: Turbine) -> int:
    """The most turbines whose rated power stays within a capacity such as 750MW."""
    watts = checked_power(given, "--capacity")
    count = int(watts / turbine.rated_power * (1 + NAMEPLATE_TOLERANCE))
    if count < 1:
        raise InputError(f"--capacity {given} is less than one {turbine.rated_power / 1e6:g} MW turbine")
    return checked_count(count, "the number of turbines")


def checked_power(given: float | str, flag: str) -> float:
    """A power in W, from a number in W or a text such as 700MW."""
    if isinstance(given, str):
        watts = _quantity(given, _POWER_UNITS, f"{flag} takes a power such as 700MW")
        if watts > 0:
            return watts
    elif _LEAST_POWER <= given < math.inf:
        return float(given)
    raise InputError(f"{flag} takes a power above zero, such as 700MW, or as a number in W, not {given!r}")


def counts(text: str, flag: str = "-k") -> list[int]:
    """From 50, a range 40-50 or 40:50, a stepped range 40:50:5, or a list 40,45,50."""
    found: list[int] = []
    for part in text.split(","):
        match = _RANGE.fullmatch(part)
        if match is None:
            raise InputError(f"{flag} takes a whole number such as 50, or a range such as 40-50, not {text!r}")
        first = checked_count(int(match["first"]), flag)
        last = checked_count(int(match["last"] or first), flag)
        step = int(match["step"] or 1)
        if last < first or step == 0:
            raise InputError(f"{flag} {text}: a range must rise")
        found += range(first, last + 1, step)
    return sorted(set(found))


def checked_count(count: object, what: str) -> int:
    """A number of turbines within the limits. `what` names it in a refusal."""
    if not isinstance(count, Integral) or isinstance(count, bool) or int(count) < 1:
        raise InputError(f"{what} must be a whole number from 1 up, not {count!r}")
    if int(count) > MAX_TURBINES:
        raise InputError(f"{int(count):,} turbines are beyond the limit of {MAX_TURBINES:,}")
    return int(count)


def checked_spacing(metres: float | str | None, turbine: Turbine) -> float:
    """The minimum spacing in m, from a number, a text such as 3.5D, or None for the default."""
    if metres is None:
        return DEFAULT_SPACING * turbine.diameter
    if isinstance(metres, str):
        return length(metres, turbine)
    if not 0 <= metres < math.inf:
        raise InputError(f"the minimum spacing must be 0 m or more, not {metres}")
    return float(metres)


def _quantity(text: str, units: dict[str, float], complaint: str) -> float:
    match = _QUANTITY.fullmatch(text.lower())
    if match is not None:
        number = float(match["number"])
        if math.isfinite(number) and match["unit"] in units:
            return number * units[match["unit"]]
        if number == 0 and not match["unit"]:
            return 0.0
    raise InputError(f"{complaint}, with its unit, not {text!r}")
