"""One of several futures that a layout should do well in."""

import math
from dataclasses import dataclass, replace
from numbers import Real

from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Neighbour
from windsift.physics.plant.wind import Wind
from windsift.physics.wakes.settings import Wake

ROBUST = ("mean", "regret")
MOST_SCENARIOS = 50  # each costs a search of its own, and a share of every other search
_SPEED_FACTORS = (0.5, 1.5)  # wider than any doubt about a wind, and narrow enough to catch per cents
_FULL_TURN = 360


@dataclass(frozen=True, eq=False)
class Scenario:
    """What differs from the case and from the job's wake model. None leaves a part as it is.

    Attributes:
        name: What results call it.
        weight: How much it counts in the mean, against the other scenarios' weights.
        wake: A `Wake`, a model's name, or "file" for what the case's windIO file states.
        wind: Another wind climate.
        turn: Degrees by which the rose is turned clockwise: with 10, a wind from 270° comes from 280°.
        speed_factor: Multiplies every wind speed.
        turbulence: The ambient turbulence intensity as a share, in place of the wind's own.
        neighbours: The names of the case's neighbours that get built. An empty list builds none.
        north: The bearing on the map from which the directions of `wind` count, if that is not the case's.
        without: The names of neighbours that do not get built.
    """

    name: str
    weight: float = 1.0
    wake: Wake | str | None = None
    wind: Wind | None = None
    turn: float = 0.0
    speed_factor: float = 1.0
    turbulence: float | None = None
    neighbours: tuple[str, ...] | None = None
    north: float | None = None
    without: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a scenario needs a name, not {self.name!r}")
        for key in ("neighbours", "without"):
            names = getattr(self, key)
            if names is not None:
                object.__setattr__(self, key, (names,) if isinstance(names, str) else tuple(names))
        if not (_is_number(self.weight) and self.weight > 0):
            raise self.error(f"its weight must be a number above zero, not {self.weight!r}")
        if not (_is_number(self.turn) and abs(self.turn) <= _FULL_TURN):
            raise self.error(f"its turn must be an angle from -360 to 360 degrees, not {self.turn!r}")
        least, most = _SPEED_FACTORS
        if not (_is_number(self.speed_factor) and least <= self.speed_factor <= most):
            raise self.error(
                f"its speed_factor must be from {least} to {most}, such as 0.97, not {self.speed_factor!r}"
            )
        if self.turbulence is not None and not (_is_number(self.turbulence) and 0 < self.turbulence <= 1):
            raise self.error(f"its turbulence must be a share such as 0.075, not {self.turbulence!r}")
        if not isinstance(self.wind, Wind | None):
            raise self.error(f"its wind must be a Wind, such as another case's, not {self.wind!r}")

    def error(self, text: str) -> InputError:
        return InputError(f"scenario {self.name!r}: {text}")

    def applied_to(self, case: Case) -> Case:
        """The case with this scenario's wind and neighbours."""
        wind = faster(self.wind or case.wind, self.speed_factor)
        if self.turbulence is not None:
            wind = replace(wind, turbulence=self.turbulence, scatter=None)  # type: ignore[arg-type]
        # Turning the north turns the whole rose, by any angle, without binning it again.
        north = case.frame.north if self.north is None else self.north
        frame = replace(case.frame, north=north + self.turn)
        listed = case.neighbours if self.neighbours is None else self._named(self.neighbours, case)
        unbuilt = self._named(self.without or (), case)
        built = tuple(neighbour for neighbour in listed if neighbour not in unbuilt)
        return replace(case, wind=wind, frame=frame, neighbours=built)

    def changes(self) -> list[str]:
        """What it changes beside the wake model, in words."""
        found = []
        if self.wind is not None:
            found.append("another wind")
        if self.turn:
            found.append(f"rose turned by {self.turn:+.4g} degrees")
        if self.speed_factor != 1:
            found.append(f"speeds times {self.speed_factor:g}")
        if self.turbulence is not None:
            found.append(f"turbulence {self.turbulence:g}")
        if self.neighbours is not None:
            found.append(f"neighbours built: {', '.join(self.neighbours) or 'none'}")
        if self.without:
            found.append(f"not built: {', '.join(self.without)}")
        return found

    def _named(self, names: tuple[str, ...], case: Case) -> tuple[Neighbour, ...]:
        """The case's neighbours that have one of these names, or whose farm has."""
        known = list(dict.fromkeys(neighbour.farm_name for neighbour in case.neighbours))
        for name in names:
            if name not in known and not any(neighbour.name == name for neighbour in case.neighbours):
                hint = f"they are {', '.join(known)}" if known else "give it with --neighbour"
                raise self.error(f"the case has no neighbour {name!r}; {hint}")
        return tuple(each for each in case.neighbours if each.name in names or each.farm_name in names)


def faster(wind: Wind, factor: float) -> Wind:
    """A Weibull wind keeps its bins, so that none slips past cut-in or cut-out. A table's bins must move."""
    if factor == 1:
        return wind
    if wind.histogram is None and wind.weibull_a is not None:
        return replace(wind, weibull_a=wind.weibull_a * factor)
    return replace(wind, speedup=wind.speedup * factor)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
