"""The time that each record of a series stands for, and whether together they stand for a year's wind."""

import calendar

import numpy as np

from windsift.formats.base.source import Log
from windsift.formats.checks.timestamps import SECONDS, Times
from windsift.physics.arrays import Floats

SECOND = np.timedelta64(1, "s")
DAYS_A_YEAR = 365.25
GOOD_COVERAGE = 0.9
NEARLY_A_YEAR = 360  # days
YEARS_TO_EVEN_OUT = 3  # over more, a part of a year hardly tilts the seasons
THIN_MONTH = 0.5  # of the mean month's valid records
# So many equal steps in a row are the logger's own, and not gaps. A short series needs fewer.
STEADY_RUN = 12
SHORTEST_STEADY_RUN = 4
JITTER = 0.1  # of a step: stamps are written some seconds early or late
UNEVEN_SHARE = 0.01  # of the time; if weights would move less, all records count the same
LONGEST_STEP = 12 * SECONDS["hour"]  # a mean over more smooths away the weather


def durations(times: Times) -> Floats:
    """The seconds that each record stands for, (records,): up to the next, but no longer than the step around it."""
    moments, moment = np.unique(times.utc, return_inverse=True)
    usual = np.full(len(moment), times.step or 1.0)
    if len(moments) < 2:
        return usual
    to_next = np.diff(moments) / SECOND
    step = _local_steps(to_next, times.step)
    own = np.where(to_next < (1 - JITTER) * step, to_next, step)
    seconds = np.r_[own, step[-1]][moment]
    moved = np.abs(seconds / seconds.sum() - 1 / len(seconds)).sum() / 2
    return seconds if moved > UNEVEN_SHARE else usual


def _local_steps(to_next: Floats, usual: float) -> Floats:
    """The step of the steady run that each interval is in, or else the shorter of those before and after it."""
    starts = np.r_[0, np.flatnonzero(np.abs(np.diff(to_next)) > JITTER * to_next[1:]) + 1]
    lengths = np.diff(starts, append=len(to_next))
    steady = lengths >= np.clip(len(to_next) // 10, SHORTEST_STEADY_RUN, STEADY_RUN)
    if not steady.any():
        return np.full(len(to_next), usual)
    steps = (np.add.reduceat(to_next, starts) / lengths)[steady]
    # Runs within the jitter of the usual step are that step, so that their records count exactly the same.
    steps = np.where(np.abs(steps - usual) <= JITTER * usual, usual, steps)
    before = np.maximum(np.cumsum(steady) - 1, 0)
    after = np.minimum(np.cumsum(steady) - steady, len(steps) - 1)
    return np.repeat(np.minimum(steps[before], steps[after]), lengths)


def report_coverage(times: Times, seconds: Floats, valid: Floats, log: Log) -> None:
    """Note the period and how much of it has records, and warn where they do not stand for whole years of wind.

    Args:
        times: When the records are.
        seconds: What each stands for, (records,).
        valid: The share of the nodes at which each counts, (records,).
        log: Gets the note and the warnings.
    """
    moments, first = np.unique(times.utc, return_index=True)
    _check_repeats(len(seconds), len(moments), log)
    if len(moments) < 2:
        log.warn("it covers a single moment, which does not stand for a year's wind")
        return
    own = seconds[first]
    period = (moments[-1] - moments[0]) / SECOND + own[-1]
    coverage = min(own.sum() / period, 1)
    start, end = np.datetime_as_string(moments[[0, -1]], unit="D")
    step = f"every {own[0] / 60:g} min"
    if np.ptp(own):
        step = f"every {own.min() / 60:.4g} to {own.max() / 60:.4g} min, each record weighted by its time"
    tell = log.warn if coverage < GOOD_COVERAGE else log.note
    tell(f"{start} to {end}{times.order}, {step}, with {coverage:.1%} of the steps present")
    _check_means(moments, own, log)
    days = period / SECONDS["day"]
    years = days / DAYS_A_YEAR
    if days < NEARLY_A_YEAR:
        log.warn(f"it covers {days:.3g} days, so it lacks part of the year")
    elif years < YEARS_TO_EVEN_OUT and abs(years - round(years)) > 0.1:
        log.warn(f"it covers {years:.1f} years, so some seasons count more than others")
    else:
        _check_seasons(times.utc, seconds * valid, log)


def _check_repeats(records: int, moments: int, log: Log) -> None:
    repeats = f"{records - moments:,} records repeat an earlier time"
    if records >= 1.5 * moments:
        log.warn(
            f"{repeats}, and all count; if a column tells them apart, as for several heights or hours, "
            "name it with --columns height=NAME or hour=NAME"
        )
    elif records > moments:
        log.warn(f"{repeats}; each of them counts")


def _check_means(moments: np.ndarray, seconds: Floats, log: Log) -> None:
    """Power grows with the cube of the speed, and opposite winds cancel in a mean of components."""
    days = np.unique(moments.astype("datetime64[D]"))
    if len(days) > 2 and (days == days.astype("datetime64[M]")).all():  # also ERA5's means by month and hour
        apart = "a month"
    elif seconds[seconds > LONGEST_STEP].sum() > seconds.sum() / 2:
        apart = f"{seconds.max() / SECONDS['hour']:.0f} hours"
    else:
        return
    log.warn(
        f"its records are {apart} apart; if they are means over that time, they cannot give the energy: "
        "give hourly records, or a rose"
    )


def _check_seasons(times: np.ndarray, seconds: Floats, log: Log) -> None:
    months = times.astype("datetime64[M]").astype(np.int64) % 12
    by_month = np.bincount(months, seconds, 12)
    thin = [
        calendar.month_abbr[month + 1] for month in np.flatnonzero(by_month < THIN_MONTH * by_month.mean()).tolist()
    ]
    if thin:
        log.warn(f"it has few or no valid records for {', '.join(thin)}, so the other seasons count too much")
