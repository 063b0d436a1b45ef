"""WindFarmer's table of turbulence intensity (.wti), which goes with a .tab file."""

from dataclasses import replace
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windsift.formats.base.source import Log, Source, listed
from windsift.formats.wasp.lines import MAX_SECTORS, Line, even_sectors, read_lines
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.wind import Wind

_LARGEST_SCATTER = 1.0  # m/s: a table with a larger median is in per cent, or counts records
_LEAST_SPEED = 0.5  # m/s, for a bin at zero


class TurbulenceTable(NamedTuple):
    """Turbulence intensity as a share, (sectors, speeds), at rising `speeds` in m/s. The first sector is north.

    `scatter` is the standard deviation of sigma in m/s, if the file has one. A zero in either stands for no records.
    """

    speeds: Floats
    intensity: Floats
    scatter: Floats | None


class Wti(Source):
    """On its own the file is no wind climate, and says so."""

    def wind(self, height: float) -> Wind:
        raise self.log.error(
            "it holds turbulence intensities, and not how often each wind blows; give the mast's .tab file as the "
            "wind, and keep this one beside it under the same name"
        )


def with_turbulence_beside(tab: Path, wind: Wind, log: Log) -> Wind:
    """The wind of a .tab file, with the turbulence of the .wti file of the same name, if there is one."""
    try:
        beside = sorted(path for path in tab.parent.iterdir() if path.suffix.lower() == ".wti")
    except OSError:  # a folder may let its files be read, but not listed
        return wind
    own = [path for path in beside if path.stem.casefold() == tab.stem.casefold()]
    if not own:
        if beside:
            log.note(f"{listed([path.name for path in beside], 2)} is not read; turbulence comes from {tab.stem}.wti")
        return wind
    own_log = log.about(own[0].name)
    try:
        table = read_turbulence(own[0], own_log)
    except InputError as error:  # the user did not name this file, so it must not stop the run
        log.warn(f"{error}; its turbulence is not used")
        return wind
    count = len(table.intensity)
    apart = np.abs((wind.sectors[:, None] - even_sectors(count) + 180) % 360 - 180)
    and_scatter = "" if table.scatter is None else ", and its scatter,"
    own_log.note(f"turbulence intensity{and_scatter} in {count} sectors at {len(table.speeds)} speeds")

    def in_the_winds_bins(by_sector: Floats) -> Floats:
        rows = by_sector[apart.argmin(axis=1)]
        return np.array([np.interp(wind.speeds, table.speeds[row > 0], row[row > 0]) for row in rows])

    scatter = None if table.scatter is None else in_the_winds_bins(table.scatter) / wind.speeds.clip(_LEAST_SPEED)
    return replace(wind, turbulence=in_the_winds_bins(table.intensity), scatter=scatter)


def read_turbulence(path: Path, log: Log) -> TurbulenceTable:
    """After the number of sectors, each line has a speed and the mean intensity of each sector in per cent.

    Comments start with #, and the first one after the table ends it. A second table has the standard deviation
    of sigma in m/s.
    A zero stands for a bin without records.
    """
    lines = read_lines(path, log)
    numeric = [place for place, line in enumerate(lines) if not _is_comment(line)]
    if len(numeric) < 2 or len(lines[numeric[0]].words) != 1:
        raise log.error("a .wti file has the number of sectors, and then a line for each speed. This one has not")
    count = lines[numeric[0]].values(log)[0]
    if not count.is_integer() or not 1 <= count <= MAX_SECTORS:
        raise log.error(f"line {lines[numeric[0]].number}: {count:g} is not a number of sectors")
    rows = list(takewhile(lambda line: not _is_comment(line), lines[numeric[1] :]))
    for row in rows:
        if len(row.words) != count + 1:
            raise log.error(f"line {row.number} has {len(row.words)} numbers, not a speed and {count:g} intensities")
    values = np.array([row.values(log) for row in rows])
    speeds = values[:, 0]
    per_cent = values[:, 1:].T
    if (np.diff(speeds) <= 0).any():
        raise log.error("its speeds do not rise")
    if per_cent.min() < 0 or not 1 < per_cent.max() <= 100:
        raise log.error(f"its intensities run from {per_cent.min():g} to {per_cent.max():g}, which is not per cent")
    if not per_cent.any(axis=1).all():
        raise log.error("one of its sectors has no intensity at any speed")
    return TurbulenceTable(speeds, per_cent / 100, _scatter(lines[numeric[1] + len(rows) :], values, log))


def _scatter(lines: list[Line], first_table: Floats, log: Log) -> Floats | None:
    """From the lines after the first table. One that does not fit that only warns."""
    rows = list(takewhile(lambda line: not _is_comment(line), dropwhile(_is_comment, lines)))
    if not rows:
        return None
    speeds = first_table[:, 0]
    if len(rows) == len(speeds) and all(len(row.words) == first_table.shape[1] for row in rows):
        values = np.array([row.values(log) for row in rows])
        metres_a_second = values[:, 1:].T
        is_plausible = metres_a_second.min() >= 0 and np.median(metres_a_second) < _LARGEST_SCATTER
        if np.array_equal(values[:, 0], speeds) and is_plausible and metres_a_second.any(axis=1).all():
            return metres_a_second
    log.warn(
        f"line {rows[0].number}: its second table is no scatter of sigma in m/s at the same speeds, and is not used"
    )
    return None


def _is_comment(line: Line) -> bool:
    return line.words[0].startswith("#")
