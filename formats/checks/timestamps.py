"""The times of a series' records. A series gives an energy without them, so trouble only warns."""

import re
import warnings
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from windsift.formats.base.source import Log, quoted
from windsift.physics.arrays import Floats

DAY = np.timedelta64(1, "D")
LONGEST_SECONDS = 1e12  # further from its origin, a count is no time
DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)(?!\d)")
LONGEST_DATE = len("31.12.2023 ")
OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) ?[+-]\d\d(:?\d\d)?$")
SINCE = re.compile(r"(sec|min|hour|day|month)\w* since (.+)", re.IGNORECASE)
SECONDS = {"sec": 1, "min": 60, "hour": 3600, "day": 86400, "month": 2_629_746}
SPREADSHEET_DAYS = re.compile(r"[2-6]\d{4}([.,]\d+)?")
UNIX_SECONDS = re.compile(r"(1[0-8]|[3-9])\d{8}(\.\d+)?")
DIGITS_ONLY = re.compile(r"(19|20)\d{6}(\d\d){1,3}")


@dataclass(frozen=True, eq=False)
class Times:
    """When the records are, as datetime64, (records,).

    `local` leaves out offsets from UTC, since a tariff follows the local clock. `order` says how dates were read.
    """

    utc: np.ndarray
    local: np.ndarray
    order: str = ""

    def later(self, seconds: Floats | float) -> "Times":
        shift = np.round(seconds).astype("timedelta64[s]")
        return Times(self.utc + shift, self.local + shift, self.order)

    @cached_property
    def step(self) -> float:
        """The usual time between records, in seconds; 0 if there is only one."""
        steps = np.sort(np.diff(np.unique(self.utc))) / np.timedelta64(1, "s")
        return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0


def read_stamps(stamps: list[str], rows: list[int], log: Log) -> Times | None:
    """The times of stamps in any usual form; or None, with a warning that names the row of one that is no date."""
    readings = _readings(stamps)
    # Of day first and month first, the right reading fails least and has the fewest breaks in its step.
    scores = {order: (np.isnat(times).sum(), _breaks(times)) for order, times in readings.items()}
    order = min(scores, key=scores.__getitem__)
    utc = readings[order]
    unread = np.flatnonzero(np.isnat(utc))
    if unread.size:
        log.warn(f"row {rows[unread[0]]}: {quoted(stamps[unread[0]])} is not a date; the period covered is unknown")
        return None
    if list(scores.values()).count(scores[order]) > 1:
        log.note("its dates could be day first or month first; the energy is the same either way")
    local = _readings(_as_written(stamps))[order] if OFFSET.search(stamps[0]) else utc
    return Times(utc, local, order)


def times_of_counts(counts: Floats, units: str) -> Times | None:
    """The times on a netCDF axis, whose units are such as `hours since 2020-01-01`."""
    match = SINCE.fullmatch(units.strip())
    if match is None:
        return None
    seconds = counts.ravel() * SECONDS[match[1].lower()]
    origin = _parse(_as_written([match[2]]))
    if np.isnat(origin).any() or not (np.abs(seconds) < LONGEST_SECONDS).all():
        return None
    return Times(origin, origin).later(seconds)


def zone_of(units: str) -> float:
    """The hours by which a netCDF axis is ahead of UTC, as in `hours since 2020-01-01 00:00 +02:00`."""
    origin = re.split(" since ", units, flags=re.IGNORECASE)[-1].strip()
    ahead = _parse(_as_written([origin])) - _parse([origin])
    return float(np.nan_to_num(ahead[0] / np.timedelta64(1, "h")))


def _as_written(stamps: list[str]) -> list[str]:
    """Without offsets from UTC."""
    return [OFFSET.sub(r"\1", stamp) for stamp in stamps]


def _readings(stamps: list[str]) -> dict[str, np.ndarray]:
    """The times under each order of day and month that the stamps may have."""
    if not DATE.match(stamps[0]):
        return {"": _parse(stamps)}
    return {f" ({first} first)": _parse(_year_first(stamps, first)) for first in ("day", "month")}


def _year_first(stamps: list[str], first: str) -> list[str]:
    @cache  # a date comes back in every record of its day
    def turned(start: str) -> str:
        match = DATE.match(start)
        if match is None:
            return start
        day, month = (match[1], match[2]) if first == "day" else (match[2], match[1])
        return f"{whole_year(int(match[3]))}-{month:0>2}-{day:0>2}{start[match.end() :]}"

    return [turned(stamp[:LONGEST_DATE]) + stamp[LONGEST_DATE:] for stamp in stamps]


def whole_year(year: int) -> int:
    """A year of two digits lies between 1970 and 2069."""
    return year if year >= 100 else 1970 + (year - 70) % 100


def _parse(stamps: list[str]) -> np.ndarray:
    """UTC as datetime64[s], with NaT for what is no date. The first stamp tells the form."""
    import pandas as pd

    first = stamps[0]
    texts = pd.Series([stamp.replace("_", " ") for stamp in stamps] if "_" in first else stamps, dtype=object)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each format that it has to infer
        if SPREADSHEET_DAYS.fullmatch(first):
            days = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
            times = pd.to_datetime(days.where(days.between(0, 1e5)), unit="D", origin="1899-12-30", utc=True)
            times = times.dt.round("s")
        elif UNIX_SECONDS.fullmatch(first):
            seconds = pd.to_numeric(texts, errors="coerce")
            times = pd.to_datetime(seconds.where(seconds.between(0, 5e9)), unit="s", utc=True)
        elif DIGITS_ONLY.fullmatch(first):
            times = pd.to_datetime(texts, format="%Y%m%d%H%M%S"[: len(first) - 2], errors="coerce", utc=True)
        else:
            times = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
            if times.isna().mean() > 0.5 and len(first) > len("2023-12"):
                times = pd.to_datetime(texts, errors="coerce", utc=True)
    return times.dt.tz_localize(None).to_numpy().astype("datetime64[s]")


def _breaks(times: np.ndarray) -> tuple[int, float]:
    """The number of different steps, and the days from the first time to the last."""
    known = times[~np.isnat(times)]
    return len(np.unique(np.diff(known))), float(np.ptp(known) / DAY) if len(known) else 0.0
