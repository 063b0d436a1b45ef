"""Which records of a time series count: calms do, and those of a stuck sensor do not."""

import numpy as np

from windsift.formats.base.source import Log, Request
from windsift.formats.checks.timestamps import SECONDS, Times
from windsift.physics.arrays import Floats, Ints

CALM = 2.0  # m/s; a vane may give no direction below this, and no turbine runs
LEAST_ERROR_CODE = 99.0  # loggers and buoys write 99, 999 or 9999 for a gap
FEWEST_STUCK = 24  # equal records in a row that chance does not give a finely resolved sensor
STUCK_HOURS = 6.0
STUCK_CALM_HOURS = 24.0  # a true calm can last a night
STUCK_DECLARED_CALM_HOURS = 72.0  # and longer still is believed where the logger leaves out the direction
FEWEST_VALUES = 10  # a series with fewer different values was made up, not measured
FEWEST_TO_JUDGE = 100  # records, below which all directions may truly lie in one corner of the rose
TENS_OF_DEGREES = 36


def check_direction_unit(directions: Floats, log: Log) -> None:
    """Refuse the directions of a long series, as written, where they cannot be in degrees."""
    if len(np.unique(directions[(directions > 360) & (directions <= 3600)])) > FEWEST_TO_JUDGE:
        raise log.error("its directions run far beyond 360; if they are tenths, end their heading with (0.1 deg)")
    directions = directions[(directions >= -180) & (directions <= 360)]
    if len(directions) <= FEWEST_TO_JUDGE:
        return
    largest = np.abs(directions).max()
    if 0 < largest <= 2 * np.pi + 0.01:
        raise log.error("its directions all lie below 6.3, which looks like radians; give them in degrees")
    if largest <= TENS_OF_DEGREES and len(np.unique(directions)) > 1:
        raise log.error(
            "its directions never pass 36, which looks like tens of degrees; give them in degrees, "
            "or end their heading with (10s deg)"
        )


def cut_outs(request: Request, height: float | None, shear: float = 0.0) -> list[float]:
    """The speeds at which the site's turbines stop, in a wind whose file states this height (m) and shear."""
    height = request.wind_height or height
    exponent = np.clip(shear if request.shear is None else request.shear, -1, 1)  # a larger one is refused later
    ratios = (height / turbine.hub_height if height and height > 0 else 1 for turbine in request.turbines)
    return [turbine.cut_out * ratio**exponent for turbine, ratio in zip(request.turbines, ratios, strict=True)]


def stuck_records(directions: Floats, speeds: Floats, times: Times | None, log: Log) -> np.ndarray:
    """Mark, and warn of, the records in which the anemometer or the vane repeats one value for too long.

    Args:
        directions: Degrees, (records,), with NaN for gaps.
        speeds: m/s, (records,), with NaN for gaps.
        times: When the records are. Without them, they are taken to be ten minutes apart.
        log: Gets the warnings.
    """
    step = times.step / SECONDS["hour"] if times and times.step else 1 / 6
    stuck = np.zeros(len(speeds), dtype=bool)
    for name, values, unit in (("speed", speeds, " m/s"), ("direction", directions, "°")):
        known = np.flatnonzero(np.isfinite(values) & ~stuck)
        if len(known) > FEWEST_TO_JUDGE and np.ptp(values[known]) == 0:
            log.warn(f"its {name} is {values[known[0]]:g}{unit} in every record; is the sensor stuck?")
        runs = [
            run
            for run in _long_runs(values, known)
            if len(run) * step >= _hours_believed(name, directions[run], speeds[run])
        ]
        if not runs:
            continue
        longest = max(runs, key=len)
        first = longest[0]
        start = f"record {first + 1:,}" if times is None else np.datetime_as_string(times.local[first], unit="m")
        total = sum(map(len, runs))
        others = f" ({total:,} in {len(runs)} such runs)" if len(runs) > 1 else ""
        log.warn(
            f"its {name} stays at {values[first]:g}{unit} for a run of {len(longest):,} records from {start}"
            f"{others}; they are left out, as those of a stuck sensor"
        )
        stuck[np.concatenate(runs)] = True
    return stuck


def _long_runs(values: Floats, known: Ints) -> list[Ints]:
    """The records of each run of equal values that is far longer than is usual in this series."""
    if len(np.unique(values[known])) < FEWEST_VALUES:
        return []
    starts = np.r_[0, np.flatnonzero(np.diff(values[known])) + 1]
    lengths = np.diff(starts, append=len(known))
    # A coarse sensor repeats itself often, and the tail of its runs grows faster than their mean.
    usual = np.minimum(lengths, FEWEST_STUCK).mean()
    long = np.flatnonzero(lengths >= int(FEWEST_STUCK * usual**2))
    return [known[starts[i] : starts[i] + lengths[i]] for i in long]


def _hours_believed(name: str, directions: Floats, speeds: Floats) -> float:
    """For how long a run of one speed or direction may be the weather's own doing."""
    if not (speeds < CALM).mean() > 0.5:
        return STUCK_HOURS
    if name == "direction":
        return np.inf  # a vane rests in a calm
    return STUCK_DECLARED_CALM_HOURS if np.isnan(directions).all() else STUCK_CALM_HOURS
