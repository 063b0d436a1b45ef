"""The times of a table's records, from one column of stamps or from several."""

import re
from dataclasses import replace

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Log
from windsift.formats.checks.hours import report_zone
from windsift.formats.checks.timestamps import OFFSET, SECONDS, Times, read_stamps, whole_year
from windsift.formats.tables.preamble import Zones, stated_zones
from windsift.formats.tables.table import NAMED, Body, Column, Table
from windsift.formats.tables.titles import lines
from windsift.physics.arrays import Floats

DATE_LIKE = re.compile(r"\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-](\d\d?|[A-Za-z]{3})[./-]\d{2,4}")
TIME_LIKE = re.compile(r"\d\d?:\d\d")
STAMP_WITH_CLOCK = re.compile(rf"({DATE_LIKE.pattern}).{{1,2}}{TIME_LIKE.pattern}")
DIGITS_OF_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}\.0")
LATEST_CLOCK = 2400
PARTS = ("year", "month", "day", "hour", "minute")
TIME_ROLES = ("time", "date", *PARTS)
ABOUT_TIMES = re.compile(r"\b(time|dates|stamps)\w*\b[^:]*:?[^:]*$", re.IGNORECASE)  # with no time of day after it
IN_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?([+-] ?\d\d?(?!\d))?", re.IGNORECASE)
STAMPED_AT_END = re.compile(r"end of (the )?(interval|period|time step)|stamps? .{0,20}\bend\b", re.IGNORECASE)


def choose_time_columns(table: Table, body: Body) -> None:
    """Keep one column for each part of the time. Any column of dates will do, such as a pandas index."""
    first_row = next((row for _, row in body.rows() if not row[0].startswith("#")), [])
    first = dict(enumerate(first_row))
    months = table.candidates.get("month", [])
    if len(months) == 2 and "minute" not in table.candidates and "hour" in table.candidates:
        table.candidates["minute"] = [months.pop()]  # NDBC's MM and mm
    for role in TIME_ROLES:
        columns = table.candidates.get(role, [])
        # Times hardly change the energy, so two that fit equally are no reason to refuse.
        ranked = sorted(columns, key=lambda column: (not is_stamp(first.get(column.place, "")), column.rank))
        table.keep(role, ranked[:1])
    if not _has_date_parts(table):
        if "day" in table.candidates and "date" not in table.candidates:
            day = table.candidates["day"][0]
            if day.heading.names[0] == "day" or day.rank == NAMED:
                table.candidates["date"] = table.candidates.pop("day")
        for role in ("year", "month", "day"):
            if not table.is_named(role):
                table.keep(role, [])
        if not is_timed(table) and not {"a", "k"} <= table.candidates.keys():
            _find_by_cells(table, body, first, "date", DATE_LIKE)
    has_clock = {"time", "hour"} & table.candidates.keys() or any(map(STAMP_WITH_CLOCK.match, first.values()))
    if is_timed(table) and not has_clock:
        _find_by_cells(table, body, first, "time", TIME_LIKE)


def is_timed(table: Table) -> bool:
    return "time" in table.candidates or "date" in table.candidates or _has_date_parts(table)


def repeats_times(table: Table) -> bool:
    """Whether many rows share their time, as they do for several heights or places."""
    parts = [table.column(role).cells for role in TIME_ROLES if role in table]
    return len(set(zip(*parts, strict=True))) <= 0.75 * len(table)


def read_times(table: Table, log: Log) -> Times | None:
    """When each record starts; or None, with a warning in `log`."""
    date = _dates(table)
    time = table.column("time").cells if "time" in table else None
    seconds: Floats | float = 0.0
    if date is None or (time is not None and DATE_LIKE.match(time[0])):
        stamps = time
    elif time is not None and ":" in time[0]:
        stamps = [f"{day} {clock}" for day, clock in zip(date, time, strict=True)]
    else:
        stamps = date
        seconds = _seconds_into_day(table)
    if stamps is None or not np.all((seconds >= 0) & (seconds <= SECONDS["day"] + SECONDS["hour"])):
        log.warn("its times cannot be read; the period covered is unknown")
        return None
    times = read_stamps(stamps, table.rows, log)
    if times is None:
        return None
    times = times.later(seconds)
    remarks = [*(" ".join(row) for row in table.titles), *(column.heading.text for column in table.used.values())]
    counts_from_one = np.max(seconds) == SECONDS["day"] and np.min(seconds) > 0  # hour 1 ends at one o'clock
    if counts_from_one or any(map(STAMPED_AT_END.search, remarks)):
        times = times.later(-times.step)
    return _on_sites_clock(times, stamps[0], table, log)


def _on_sites_clock(times: Times, first_stamp: str, table: Table, log: Log) -> Times:
    """A tariff follows the site's clock, so the hours are moved to that if the file says how far."""
    zones = stated_zones(table.titles)
    headings = [table.column(role).heading.text for role in TIME_ROLES if role in table]
    remarks = [line for line in lines(table.titles) if ABOUT_TIMES.search(line) and zones == Zones()]
    in_words = next(filter(None, map(IN_UTC.search, headings + remarks)), None)
    own = zones.stamps
    if first_stamp.endswith("Z") or OFFSET.search(first_stamp):
        own = float((times.local[0] - times.utc[0]) / np.timedelta64(1, "h"))
    elif in_words:
        own = float((in_words[1] or "0").replace(" ", ""))
    if own is None:
        return times
    if zones.site is None:
        report_zone(own, table.request.site, log)
    elif zones.site != own:
        log.note(f"its stamps are moved by {zones.site - own:+g} hours, to the site's clock")
        return replace(times, local=times.later((zones.site - own) * SECONDS["hour"]).local)
    return times


def is_stamp(cell: str) -> bool:
    return bool(DATE_LIKE.match(cell) or TIME_LIKE.match(cell))


def _has_date_parts(table: Table) -> bool:
    return all(role in table.candidates for role in ("year", "month", "day"))


def _find_by_cells(table: Table, body: Body, first: dict[int, str], role: str, form: re.Pattern[str]) -> None:
    """Give a role to the first column whose cells have its form, in whatever language it is headed."""
    for place, heading in enumerate(body.headings):
        if form.match(first.get(place, "")):
            for other in ("valid", "flag"):  # airport reports call their time "valid"
                table.keep(other, [column for column in table.candidates.get(other, []) if column.place != place])
            table.others = [text for text in table.others if text != heading.text]
            table.candidates[role] = [Column(heading, 0, place=place)]
            return


def _dates(table: Table) -> list[str] | None:
    if not _has_date_parts(table):
        return _as_digits(table.column("date").cells) if "date" in table else None
    parts = list(zip(*(table.column(role).cells for role in ("year", "month", "day")), strict=True))
    written = {each: _iso_date(*each) for each in set(parts)}
    return [written[each] for each in parts]


def _as_digits(dates: list[str]) -> list[str]:
    """A spreadsheet takes 20210113 for a number, and may write it as 20,210,113 or 20210113.0."""

    def digits(text: str) -> str:
        number = cells.lone_number(text)
        return f"{number:.0f}" if DIGITS_OF_DATE.fullmatch(f"{number:.1f}") else text

    if dates[0].isascii() and (dates[0].isdigit() or digits(dates[0]) == dates[0]):
        return dates
    written = {text: digits(text) for text in set(dates)}
    return [written[text] for text in dates]


def _iso_date(year: str, month: str, day: str) -> str:
    year, month, day = (part.removesuffix(".0") for part in (year, month, day))
    if re.fullmatch(r"[0-9]{1,4}", year):
        year = str(whole_year(int(year)))
    return f"{year}-{month:0>2}-{day:0>2}"


def _seconds_into_day(table: Table) -> Floats | float:
    """From columns of hours and minutes, or one written as 1430 or 14:30. NaN where they are unreadable."""
    role = "hour" if "hour" in table else "time"
    if role not in table:
        return 0.0
    hours = _numbers(table, role)
    if (hours > 24).any() or re.fullmatch(r"\d{3,4}", table.column(role).cells[0]):
        return hours // 100 * SECONDS["hour"] + hours % 100 * SECONDS["min"]
    minutes = _numbers(table, "minute") if "minute" in table else 0
    return hours * SECONDS["hour"] + minutes * SECONDS["min"]


def _numbers(table: Table, role: str) -> Floats:
    texts = table.column(role).cells
    values = {text: _hours(text) for text in set(texts)}
    numbers = np.array([values[text] for text in texts])
    return np.where(np.abs(numbers) <= LATEST_CLOCK, numbers, np.nan)


def _hours(text: str) -> float:
    hours, _, rest = text.partition(":")
    return cells.lone_number(hours) + cells.lone_number(rest.partition(":")[0] or "0") / 60
