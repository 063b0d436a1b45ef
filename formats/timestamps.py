"""The period that a time series covers. Its dates change no result, so trouble with them only warns."""

import re
import warnings

import numpy as np

from windsift.formats.source import Log, quoted

DAY = np.timedelta64(1, "D")
DATE = re.compile(r"^(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)(?!\d)")


def report_coverage(stamps: list[str], rows: list[int], log: Log) -> None:
    readings = _readings(stamps)
    # Of day first and month first, the right reading fails least and has the fewest breaks in its step.
    scores = {order: (np.isnat(times).sum(), _breaks(times)) for order, times in readings.items()}
    order = min(scores, key=scores.__getitem__)
    times = readings[order]
    if (unread := np.flatnonzero(np.isnat(times))).size:
        log.warn(f"row {rows[unread[0]]}: {quoted(stamps[unread[0]])} is not a date; the period covered is unknown")
        return
    if list(scores.values()).count(scores[order]) > 1:
        log.note("its dates could be day first or month first; the energy is the same either way")
    distinct = np.unique(times)
    if len(distinct) < len(times):
        log.warn(f"{len(times) - len(distinct):,} records repeat an earlier time; each of them counts")
    if len(distinct) < 2:
        log.warn("it covers a single moment, which does not stand for a year's wind")
        return
    step = np.sort(np.diff(distinct))[(len(distinct) - 2) // 2]
    period = distinct[-1] - distinct[0] + step
    coverage, days = min(len(distinct) * (step / period), 1), period / DAY
    first, last = np.datetime_as_string(distinct[[0, -1]], unit="D")
    tell = log.warn if coverage < 0.9 else log.note
    tell(f"{first} to {last}{order}, every {step / DAY * 1440:g} min, with {coverage:.1%} of the steps present")
    if days < 360:
        log.warn(f"it covers {days:.3g} days, so it lacks part of the year")
    elif days < 3 * 365 and abs(days / 365.25 - round(days / 365.25)) > 0.1:
        log.warn(f"it covers {days / 365.25:.1f} years, so some seasons count more than others")


def _readings(stamps: list[str]) -> dict[str, np.ndarray]:
    if not DATE.match(stamps[0]):
        return {"": _parse(stamps)}
    century = "20" if len(DATE.findall(stamps[0])[0][2]) == 2 else ""
    return {
        f" ({order} first)": _parse([DATE.sub(century + template, stamp) for stamp in stamps])
        for order, template in (("day", r"\3-\2-\1"), ("month", r"\3-\1-\2"))
    }


def _parse(stamps: list[str]) -> np.ndarray:
    import pandas as pd

    texts = pd.Series(stamps)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each format that it has to infer
        if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", stamps[0]):  # a spreadsheet's count of days
            days = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
            times = pd.to_datetime(days.where(days.between(0, 1e5)), unit="D", origin="1899-12-30", utc=True)
            return times.dt.round("s").dt.tz_localize(None).to_numpy()
        times = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        if times.isna().mean() > 0.5 and len(stamps[0]) > 7:
            times = pd.to_datetime(texts, errors="coerce", utc=True)
    return times.dt.tz_localize(None).to_numpy().astype("datetime64[s]")


def _breaks(times: np.ndarray) -> tuple[int, float]:
    known = times[~np.isnat(times)]
    return len(np.unique(np.diff(known))), float(np.ptp(known) / DAY) if len(known) else 0.0
