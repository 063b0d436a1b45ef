"""The checks that every turbine passes, whichever file it came from."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from windsift.formats.base.source import Log, Size
from windsift.formats.base.units import POWERS
from windsift.physics.arrays import Floats
from windsift.physics.plant.turbine import STANDARD_AIR_DENSITY, Turbine, check_air_density

BETZ = 16 / 27
# A best Cp below the first is a mistake of unit, and one below the second is rare outside small turbines.
LEAST_CP = 0.05
LOW_CP = 0.25
POWER_UNITS = {unit: POWERS[unit] for unit in ("W", "kW", "MW")}  # those that a curve may be in unstated
MAX_CURVE_SPEED = 200.0  # m/s; some tables run on to 100 with zeros
MAX_CURVE_POINTS = 10_000
# Rated power over rotor area (W/m²). Turbines on sale have about 150 to 650, so these bounds leave a margin.
USUAL_SPECIFIC_POWER = (100.0, 800.0)
# Nearly every turbine runs to 20 m/s or more, so a table that ends before this speed may be cut short.
EARLY_CUT_OUT = 18.0
# A Cp curve is filled in at this step (m/s), if straight lines of power miss it by this share of the peak.
FINE_STEP = 0.1
COARSE_MISS = 0.0025
# Two values at one speed are a step, and are moved this far (m/s) apart.
STEP_WIDTH = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    """Values against wind speed in m/s."""

    speeds: Floats
    values: Floats

    def tidied(self, what: str, log: Log) -> "Curve":
        """In rising order, with end speeds such as 2.999999831 put back on the round value they mean."""
        if len(self.speeds) != len(self.values) or len(self.speeds) < 2:
            raise log.error(
                f"the {what} curve has {len(self.values)} values for {len(self.speeds)} speeds; "
                "it needs one a speed, and two at least"
            )
        if len(self.speeds) > MAX_CURVE_POINTS:
            raise log.error(f"the {what} curve is beyond the limit of {MAX_CURVE_POINTS:,} points")
        if self.speeds.min() < 0 or self.speeds.max() > MAX_CURVE_SPEED:
            raise log.error(f"the speeds of the {what} curve must lie between 0 and {MAX_CURVE_SPEED:g} m/s")
        order = np.argsort(self.speeds, kind="stable")
        speeds = self.speeds[order]
        values = self.values[order]
        for end in (0, -1):
            if abs(speeds[end] - round(speeds[end], 1)) < 1e-5:
                speeds[end] = round(speeds[end], 1)
        new = np.r_[True, (np.diff(speeds) != 0) | (np.diff(values) != 0)]
        speeds = speeds[new]
        values = values[new]
        for i in np.flatnonzero(np.diff(speeds) == 0):  # a step at cut-in or cut-out
            if values[i] and values[i + 1]:
                raise log.error(f"the {what} curve has two different values at {speeds[i]:g} m/s")
            idle = i if values[i] == 0 else i + 1
            speeds[idle] += STEP_WIDTH if values[:i].any() else -STEP_WIDTH
        order = np.argsort(speeds, kind="stable")
        return Curve(speeds[order], values[order])


def resolve_size(size: Size, log: Log, diameter: float | None, hub_height: float | None) -> tuple[float, float]:
    """The user's diameter and hub height (m), or else the file's."""
    diameter = diameter if size.diameter is None else size.diameter
    hub_height = hub_height if size.hub_height is None else size.hub_height
    if size.of_neighbour and (diameter is None or hub_height is None):
        raise log.error("a neighbour's turbine must state its own size, as in a row 'Hub height (m), 100'")
    if diameter is None or hub_height is None:
        flags = ["--diameter"] * (diameter is None) + ["--hub-height"] * (hub_height is None)
        raise log.error(f"it does not settle the turbine's size; give {' and '.join(flags)} in metres")
    if not (0.1 < diameter < 1000 and 0.1 < hub_height < 1000):
        raise log.error(f"a rotor of {diameter:g} m at a height of {hub_height:g} m is not in metres")
    if hub_height < diameter / 2:
        log.warn(f"a rotor of {diameter:g} m at a height of {hub_height:g} m would touch the ground")
    return diameter, hub_height


def corrected_for_air(turbine: Turbine, air_density: float | None, log: Log) -> Turbine:
    """The turbine in the site's air (kg/m³), with a note of what was done. Without a density it stays as it is."""
    if air_density is None:
        return turbine
    check_air_density(air_density, "--air-density")
    if air_density != turbine.air_density:
        regulation = "stall" if turbine.stall_regulated else "pitch"
        log.about(turbine.name).note(
            f"its curves are corrected from {turbine.air_density:g} to {air_density:g} kg/m³, "
            f"as IEC 61400-12-1 does for {regulation} regulation"
        )
    return turbine.at_air_density(air_density)


def rotor_area(diameter: float) -> float:
    """The swept area in m²."""
    return float(np.pi * (diameter / 2) ** 2)


def wind_power(diameter: float, speeds: Floats, air_density: float = STANDARD_AIR_DENSITY) -> Floats:
    """The power in W of the wind through a rotor (m), at speeds in m/s and a density in kg/m³."""
    return air_density / 2 * np.pi * (diameter / 2) ** 2 * speeds**3


def peak_cp(power: Curve, diameter: float, air_density: float = STANDARD_AIR_DENSITY) -> float:
    """The best power coefficient that a curve implies. Its foot is left out: rounding dominates there."""
    loaded = (power.values >= 0.1 * power.values.max()) & (power.speeds > 0.1)
    return float((power.values[loaded] / wind_power(diameter, power.speeds[loaded], air_density)).max(initial=0))


def is_cp_curve(curve: Curve) -> bool:
    """Whether values that are called power look like a power coefficient, as a share or in per cent.

    Above rated speed a Cp falls with the cube of the speed, to a small part of its peak. A power curve holds its
    peak there, or keeps most of it under stall.
    """
    peak = curve.values.max()
    if not (LOW_CP <= peak <= BETZ or 100 * LOW_CP <= peak <= 100 * BETZ):
        return False
    running = curve.values > 0
    last_value = curve.values[running][curve.speeds[running].argmax()]
    return bool(last_value < peak / 2)


def check_power(power: Curve, diameter: float, log: Log, air_density: float = STANDARD_AIR_DENSITY) -> None:
    """Refuse a power curve (W) that no rotor of this diameter (m) has, and warn of an unusual one."""
    cp = peak_cp(power, diameter, air_density)
    peak = f"a peak of {power.values.max() / 1e3:,.6g} kW on a {diameter:g} m rotor"
    specific_power = power.values.max() / rotor_area(diameter)
    least, most = USUAL_SPECIFIC_POWER
    as_written = (Curve(power.speeds, power.values / factor) for factor in POWER_UNITS.values())
    if specific_power < least and any(is_cp_curve(curve) for curve in as_written):
        raise log.error(f"{peak} is only {specific_power:.2g} W/m², and its power has the values of a Cp curve")
    if not LEAST_CP <= cp <= BETZ:
        fault = "above Betz's 0.593" if cp > BETZ else "far too low"
        raise log.error(f"{peak} implies Cp = {cp:.3g}, {fault}; check the unit of power and the diameter")
    if not least <= specific_power <= most:
        log.warn(
            f"{peak} is a specific power of {specific_power:,.0f} W/m², where turbines have {least:g} to {most:g}; "
            "check the diameter, and the units of power and speed"
        )
    if cp < LOW_CP:
        log.warn(f"{peak} implies Cp = {cp:.3g}, which is low; check the diameter")


def power_from_cp(
    cp: Curve, diameter: float, rated_power: float | None, log: Log, air_density: float = STANDARD_AIR_DENSITY
) -> Curve:
    """Power in W from a Cp that is linear between its speeds, capped at `rated_power` (W).

    Without a rated power, the cap is the most that the curve gives at its own speeds: above rated speed a
    straight line of Cp would bulge into power that the turbine does not have.
    """
    cp = cp.tidied("Cp", log)
    with log.naming():
        check_air_density(air_density, "its air density")
    if cp.values.max() > BETZ:
        raise log.error(f"its Cp reaches {cp.values.max():.3g}, above Betz's 0.593; it must be a share of 1")
    power = cp.values * wind_power(diameter, cp.speeds, air_density)
    peak = f"its Cp curve gives {power.max() / 1e6:.4g} MW at {air_density:g} kg/m³"
    if rated_power is None:
        log.warn(f"{peak} and no rated power caps it; an aerodynamic Cp overstates electrical power")
    elif power.max() > rated_power * 1.001:
        log.warn(f"{peak}, above the rated power of {rated_power / 1e6:.4g} MW; capped there")
    cap = rated_power or power.max()
    coarse = Curve(cp.speeds, np.minimum(power, cap))

    speeds = _filled_in(cp)
    fine_power = np.interp(speeds, cp.speeds, cp.values) * wind_power(diameter, speeds, air_density)
    fine = Curve(speeds, np.minimum(fine_power, cap))
    miss = np.abs(fine.values - np.interp(speeds, coarse.speeds, coarse.values)).max()
    return fine if miss > COARSE_MISS * coarse.values.max() else coarse


def _filled_in(cp: Curve) -> Floats:
    """The curve's own speeds, and every `FINE_STEP` between them that is not next to one."""
    steps = (np.arange(np.ceil(cp.speeds[0] / FINE_STEP), cp.speeds[-1] / FINE_STEP) * FINE_STEP).round(6)
    following = np.searchsorted(cp.speeds, steps).clip(1, len(cp.speeds) - 1)
    clearance = np.minimum(steps - cp.speeds[following - 1], cp.speeds[following] - steps)
    return np.union1d(cp.speeds, steps[clearance > FINE_STEP / 10])


def tabulated_turbine(
    name: str,
    size: tuple[float, float],
    power: Curve,
    ct: Curve,
    log: Log,
    *,
    cut_in: float | None = None,
    cut_out: float | None = None,
    rated_power: float | None = None,
    air_density: float = STANDARD_AIR_DENSITY,
    stall_regulated: bool = False,
) -> Turbine:
    """A turbine from its power (W) and Ct curves, once they are found plausible.

    `size` is the diameter and the hub height in m. `cut_in` and `cut_out` (m/s) default to the ends of the power
    curve, and `rated_power` (W) to its peak. `air_density` (kg/m³) is what the curves hold for.
    """
    diameter, hub_height = size
    power = power.tidied("power", log)
    ct = ct.tidied("Ct", log)
    with log.naming():
        check_air_density(air_density, "its air density")
    check_power(power, diameter, log, air_density)
    if power.values.min() < 0:
        log.warn("its power is negative at some speeds, and is taken as zero there")
    _check_ct(ct, power, log)
    stop = cut_out or power.speeds[-1]
    if stop > MAX_CURVE_SPEED:
        raise log.error(f"its cut-out of {stop:g} is not a wind speed in m/s")
    if stop > power.speeds[-1] + 1:
        log.warn(f"its table ends at {power.speeds[-1]:g} m/s, and is held until cut-out at {stop:g} m/s")
    if stop < EARLY_CUT_OUT:
        log.warn(f"the turbine is taken to stop at {stop:g} m/s, where its curve ends")
    if rated_power is not None:
        _check_rating(power, rated_power, log)
    with log.naming():
        turbine = Turbine.from_table(
            name,
            diameter,
            hub_height,
            power.speeds,
            np.maximum(power.values, 0),
            np.minimum(ct.values, 1),
            ct_speeds=ct.speeds,
            cut_in=cut_in,
            cut_out=cut_out,
            rated_power=rated_power,
        )
    if not turbine.power_pieces.any():
        raise log.error(f"it has no power between its cut-in of {turbine.cut_in:g} and its cut-out of {stop:g} m/s")
    return replace(turbine, air_density=float(air_density), stall_regulated=stall_regulated)


def _check_ct(ct: Curve, power: Curve, log: Log) -> None:
    if ct.values.min() < 0 or not 0 < ct.values.max() <= 2:
        raise log.error(f"its Ct runs from {ct.values.min():g} to {ct.values.max():g}, not from 0 to about 1")
    if ct.values.max() > 1:
        log.warn(f"Ct reaches {ct.values.max():.3g} and is clipped to 1, the most that the wake models take")
    producing = power.speeds[power.values > 0]
    if ct.speeds[0] > producing[0] + 1 or ct.speeds[-1] < producing[-1] - 1:
        log.warn(f"Ct is given from {ct.speeds[0]:g} to {ct.speeds[-1]:g} m/s only, and is held beyond")


def _check_rating(power: Curve, rated_power: float, log: Log) -> None:
    share = power.values.max() / max(rated_power, 1e-9)
    peak = f"its power curve peaks at {power.values.max() / 1e3:,.6g} kW"
    if not 0.5 < share < 2:
        raise log.error(f"{peak}, but its rated power is {rated_power / 1e3:,.6g} kW; check the units")
    if not 0.9 < share < 1.02:
        log.warn(f"{peak}, though it is rated at {rated_power / 1e3:,.6g} kW")


def cubic_turbine(
    name: str,
    size: tuple[float, float],
    rated_power: float,
    speeds: tuple[float, float, float],
    log: Log,
    ct: Curve | None = None,
) -> Turbine:
    """Task 37's cubic law between cut-in, rated and cut-out `speeds` (m/s). Ct is 8/9 unless a curve is given.

    `size` is the diameter and the hub height in m, and `rated_power` is in W.
    """
    diameter, hub_height = size
    low, rated, high = speeds
    build = partial(Turbine.cubic, name, diameter, hub_height, rated_power, cut_in=low, rated_speed=rated, cut_out=high)
    with log.naming():
        cubic = build()
    at = np.r_[np.linspace(low, rated, 30), high]
    power = Curve(at, cubic.power(at))
    if ct is None:
        check_power(power, diameter, log)
        return cubic
    table = tabulated_turbine(name, size, power, ct, log, cut_in=low, cut_out=high, rated_power=rated_power)
    if ct.speeds.min() == 0 and ct.speeds.max() > high and not np.ptp(ct.values):
        return build(ct=min(float(ct.values[0]), 1))
    # The table's knots carry Ct; the cubic law is expanded about each of them.
    pieces = table.power_pieces.copy()
    rising = (table.knots >= low) & (table.knots < rated)
    above_cut_in = table.knots[rising, None] - low
    binomials = np.array([1, 3, 3, 1])
    pieces[rising] = rated_power / (rated - low) ** 3 * binomials * above_cut_in ** np.arange(3, -1, -1)
    return replace(table, power_pieces=pieces)
