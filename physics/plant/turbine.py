"""A turbine type: its size, and its power and thrust against wind speed."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError

# Curves fall to zero over this span (m/s) outside cut-in and cut-out, as PyWake's do.
EDGE = 1e-8
# The air of the standard atmosphere at sea level (kg/m³), for which curves hold unless they say otherwise.
STANDARD_AIR_DENSITY = 1.225
# From a hot plateau at 5000 m to polar cold (kg/m³). Anything else is a mistake of unit.
LEAST_AIR_DENSITY = 0.6
GREATEST_AIR_DENSITY = 1.7
# A curve whose end loses more than this share of rated power per m/s is shutting down for a storm.
SHUTDOWN_SLOPE = 0.01
# Of a generic turbine: its speeds in m/s, and below rated speed its electrical Cp and its Ct.
_GENERIC_CUT_IN = 3.5
_GENERIC_CUT_OUT = 25.0
_GENERIC_CP = 0.45
_GENERIC_CT = 0.8


@dataclass(frozen=True, eq=False)
class Turbine:
    """Power (W) and Ct as piecewise cubics, so that tables and Task 37's cubic law are both exact.

    Build one with `from_table` or `cubic`.

    Attributes:
        name: What summaries and reports call it.
        diameter: The rotor's diameter in m.
        hub_height: The hub's height in m.
        rated_power: The nameplate power in W.
        cut_in: The lowest speed at which it runs, in m/s.
        cut_out: The highest speed at which it runs, in m/s.
        knots: (pieces,), the rising speeds in m/s at which the pieces start.
        power_pieces: (pieces, 4), the coefficients of 1, t, t² and t³ in `t = speed - knot`, giving W.
        ct_pieces: (pieces, 4), the same for the thrust coefficient.
        air_density: The density in kg/m³ for which the curves hold.
        stall_regulated: Whether passive stall limits its power, and no controller.
    """

    name: str
    diameter: float
    hub_height: float
    rated_power: float
    cut_in: float
    cut_out: float
    knots: Floats
    power_pieces: Floats
    ct_pieces: Floats
    air_density: float = STANDARD_AIR_DENSITY
    stall_regulated: bool = False

    def __post_init__(self) -> None:
        for what in ("diameter", "hub_height", "rated_power"):
            if not 0 < getattr(self, what) < np.inf:
                raise InputError(f"turbine {self.name}: its {what.replace('_', ' ')} must be above zero")
        if not 0 <= self.cut_in < self.cut_out:
            raise InputError(f"turbine {self.name}: cut-in must lie between 0 m/s and cut-out")
        check_air_density(self.air_density, f"turbine {self.name}: the air density of its curves")

    @classmethod
    def from_table(
        cls,
        name: str,
        diameter: float,
        hub_height: float,
        speeds: ArrayLike,
        power: ArrayLike,
        ct: ArrayLike,
        *,
        ct_speeds: ArrayLike | None = None,
        cut_in: float | None = None,
        cut_out: float | None = None,
        rated_power: float | None = None,
    ) -> "Turbine":
        """Interpolate power (W) and Ct linearly. Cut-in and cut-out default to the table's ends.

        `power` has one value for each of the rising `speeds` (m/s), and `ct` one for each of `ct_speeds`, which
        default to the same. `rated_power` (W) defaults to the curve's peak.
        """
        speeds = floats(speeds)
        power = floats(power)
        ct = floats(ct)
        ct_speeds = speeds if ct_speeds is None else floats(ct_speeds)
        for what, at, values in (("power", speeds, power), ("Ct", ct_speeds, ct)):
            if at.ndim != 1 or at.shape != values.shape or len(at) < 2:
                raise InputError(f"turbine {name}: the {what} curve needs one value a speed, two at least")
            if not (np.isfinite(values).all() and np.isfinite(at).all() and (np.diff(at) > 0).all()):
                raise InputError(f"turbine {name}: the {what} curve needs finite values at rising speeds")
        if ct.min() < 0 or ct.max() > 1:
            raise InputError(f"turbine {name}: the wake models need a Ct between 0 and 1")
        low = float(speeds[0] if cut_in is None else cut_in)
        high = float(speeds[-1] if cut_out is None else cut_out)
        knots = np.unique(np.r_[0, max(low - EDGE, 0), np.clip([*speeds, *ct_speeds], low, high), low, high])
        knots = np.r_[knots, high + EDGE]
        running = (knots >= low) & (knots <= high)
        return cls(
            name,
            float(diameter),
            float(hub_height),
            float(power.max() if rated_power is None else rated_power),
            low,
            high,
            knots,
            _linear_pieces(knots, np.interp(knots, speeds, power) * running),
            _linear_pieces(knots, np.interp(knots, ct_speeds, ct) * running),
        )

    @classmethod
    def cubic(
        cls,
        name: str,
        diameter: float,
        hub_height: float,
        rated_power: float,
        *,
        cut_in: float,
        rated_speed: float,
        cut_out: float,
        ct: float = 8 / 9,
        idle_ct: float | None = None,
    ) -> "Turbine":
        """IEA Task 37's turbine: power cubic from cut-in to rated, and one Ct at every speed.

        With `idle_ct`, Ct falls along a parabola from rated speed to that value at cut-out, and holds
        it while the turbine stands still, as in PyWake's `CubePowerSimpleCt`.
        """
        if not 0 < cut_in < rated_speed < cut_out:
            raise InputError(f"turbine {name}: cut-in, rated and cut-out speeds must rise in that order")
        knots = floats([0, cut_in, rated_speed, cut_out + EDGE])
        rising_power = [0, 0, 0, rated_power / (rated_speed - cut_in) ** 3]
        power = [_constant(0), rising_power, _constant(rated_power), _constant(0)]
        if idle_ct is None:
            thrust = [_constant(ct)] * len(knots)
        else:
            span = cut_out - rated_speed
            falling_ct = [ct, -2 * (ct - idle_ct) / span, (ct - idle_ct) / span**2, 0]
            thrust = [_constant(idle_ct), _constant(ct), falling_ct, _constant(idle_ct)]
        return cls(
            name=name,
            diameter=float(diameter),
            hub_height=float(hub_height),
            rated_power=float(rated_power),
            cut_in=float(cut_in),
            cut_out=float(cut_out),
            knots=knots,
            power_pieces=floats(power),
            ct_pieces=floats(thrust),
        )

    @classmethod
    def generic(cls, name: str, diameter: float, hub_height: float, rated_power: float) -> "Turbine":
        """A pitch-regulated turbine of which only the size is known. docs/neighbours.md has its curves."""
        speeds = np.arange(_GENERIC_CUT_IN, _GENERIC_CUT_OUT + 0.1, 0.25)
        in_the_wind = 0.5 * STANDARD_AIR_DENSITY * np.pi * (diameter / 2) ** 2 * speeds**3
        power = np.minimum(_GENERIC_CP * in_the_wind, rated_power)
        # Above rated speed, the rotor's induction falls until momentum theory gives the share of its best power.
        induction = np.linspace(0, (1 - np.sqrt(1 - _GENERIC_CT)) / 2, 200)
        cp = induction * (1 - induction) ** 2
        ct = np.interp(power / (_GENERIC_CP * in_the_wind), cp / cp[-1], 4 * induction * (1 - induction))
        return cls.from_table(name, diameter, hub_height, speeds, power, ct, rated_power=rated_power)

    @property
    def constant_ct(self) -> bool:
        """Whether Ct is the same at every speed, standstill included."""
        return not self.ct_pieces[:, 1:].any() and not np.ptp(self.ct_pieces[:, 0])

    def power(self, speed: ArrayLike) -> Floats:
        """Electrical power in W at hub-height speeds in m/s."""
        return self._read(self.power_pieces, speed)

    def ct(self, speed: ArrayLike) -> Floats:
        """The thrust coefficient at hub-height speeds in m/s."""
        return self._read(self.ct_pieces, speed)

    def at_air_density(self, air_density: float) -> "Turbine":
        """This turbine in air of another density (kg/m³), by the normalisation of IEC 61400-12-1.

        Power and Ct are read at the speed times the cube root of the ratio of the densities. Rated power is
        kept, and so are cut-out and a storm shutdown before it, which the controller ties to the true speed.
        A stall-regulated turbine keeps its speeds instead, and its power is multiplied by the ratio.
        """
        check_air_density(air_density, "the air density")
        if air_density == self.air_density:
            return self
        ratio = air_density / self.air_density
        if self.stall_regulated:
            corrected = replace(self, power_pieces=self.power_pieces * ratio)
        else:
            corrected = self._at_scaled_speed(ratio ** (1 / 3))
        return replace(corrected, air_density=float(air_density))

    def _at_scaled_speed(self, factor: float) -> "Turbine":
        """The turbine that does at a speed what this one does at `factor` times that speed, until it shuts down."""
        shutdown = self._shutdown_speed()
        # In denser air the scaled curves end early, and their last values hold until the shutdown.
        scaled_end = min(shutdown * factor, shutdown)
        scaled = self.knots < scaled_end
        held = [shutdown / factor] if factor > 1 else []
        kept = self.knots >= shutdown

        def moved(pieces: Floats) -> Floats:
            reached = float(self._read(pieces, scaled_end))
            own = float(self._read(pieces, shutdown))
            # The shutdown starts from the value that the scaled curve has reached, so that there is no step.
            share = np.where(self.knots[kept] <= self.cut_out, reached / own if own else 1.0, 1.0)
            before = pieces[scaled] * factor ** np.arange(4)
            return np.vstack([before, *(_constant(reached) for _ in held), pieces[kept] * share[:, None]])

        return replace(
            self,
            cut_in=self.cut_in / factor,
            knots=np.r_[self.knots[scaled] / factor, held, self.knots[kept]],
            power_pieces=moved(self.power_pieces),
            ct_pieces=moved(self.ct_pieces),
        )

    def _shutdown_speed(self) -> float:
        """The speed (m/s) from which power only falls away. It is cut-out, unless the curve ramps down before."""
        speeds = np.r_[self.knots[self.knots < self.cut_out], self.cut_out]
        power = self.power(speeds)
        falling = np.diff(power) < -SHUTDOWN_SLOPE * self.rated_power * np.diff(speeds)
        running_on = ~falling & (power[1:] > 0)
        return float(speeds[1:][running_on].max()) if running_on.any() else self.cut_out

    def _read(self, pieces: Floats, speed: ArrayLike) -> Floats:
        speed = np.maximum(floats(speed), 0)
        piece = np.searchsorted(self.knots, speed, side="right") - 1
        c0, c1, c2, c3 = np.moveaxis(pieces[piece], -1, 0)
        return cubic(c0, c1, c2, c3, speed - self.knots[piece])


def cubic(c0: Floats, c1: Floats, c2: Floats, c3: Floats, t: Floats) -> Floats:
    """One piece of a curve. NumPy, JAX and numba all run this line."""
    return c0 + t * (c1 + t * (c2 + t * c3))


def check_air_density(air_density: float, what: str) -> None:
    """Refuse a density that no site has. `what` starts the message."""
    if not LEAST_AIR_DENSITY <= air_density <= GREATEST_AIR_DENSITY:
        raise InputError(
            f"{what} must lie between {LEAST_AIR_DENSITY} and {GREATEST_AIR_DENSITY} kg/m³, not {air_density:g}"
        )


def _constant(value: float) -> list[float]:
    return [value, 0, 0, 0]


def _linear_pieces(knots: Floats, values: Floats) -> Floats:
    pieces = np.zeros((len(knots), 4))
    pieces[:, 0] = values
    pieces[:-1, 1] = np.diff(values) / np.diff(knots)
    return pieces
