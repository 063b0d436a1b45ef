"""The time of day of a series' records, and each hour's share of the wind."""

from dataclasses import dataclass

import numpy as np

from windsift.formats.base.source import Log
from windsift.formats.checks.timestamps import SECONDS, Times
from windsift.physics.arrays import Floats, Ints

DEGREES_AN_HOUR = 15
NEAR_THE_SUN = 2.5  # hours; hardly a country's clock is farther from its sun


def report_zone(hours: float, site: tuple[float, float] | None, log: Log) -> None:
    """Say that the stamps are so many hours ahead of UTC. Warn if that cannot be the clock of the site."""
    zone = f"its stamps are in UTC{hours:+g}" if hours else "its stamps are in UTC"
    off = 0 if site is None else abs((site[0] / DEGREES_AN_HOUR - hours + 12) % 24 - 12)
    if off > NEAR_THE_SUN:
        log.warn(f"{zone}, about {off:.0f} hours off the site's day; give a tariff's hours on that clock too")
    else:
        log.note(f"{zone}, and a tariff's hours are taken on that clock")


@dataclass(frozen=True, eq=False)
class Clock:
    """The hour in which each record falls, and for how many hours from then on it stands, both (records,)."""

    hours: Ints
    spans: Ints

    @classmethod
    def of(cls, times: Times, seconds: Floats) -> "Clock | None":
        """For records that stand for so many `seconds`. None unless most are less than a day apart."""
        spans = np.clip(np.round(seconds / SECONDS["hour"]), 1, 24).astype(np.int64)
        if not times.step or np.median(spans) == 24:
            return None
        return cls(times.local.astype("datetime64[h]").astype(np.int64) % 24, spans)

    def shares(self, record: Ints, cell: tuple[Ints, Ints], weights: Floats, shape: tuple[int, int]) -> Floats:
        """Each hour's share of each sector and speed, (24, sectors, speeds). A cell without records is even.

        Args:
            record: The record that each entry belongs to, (entries,).
            cell: Each entry's sector and speed bin.
            weights: What each entry counts, (entries,).
            shape: The numbers of sectors and of speeds.
        """
        counts = np.zeros((24, *shape))
        spans = self.spans[record]
        for later in range(spans.max()):
            np.add.at(counts, ((self.hours[record] + later) % 24, *cell), weights * (later < spans) / spans)
        counts[:, counts.sum(axis=0) == 0] = 1
        return np.asarray(counts / counts.sum(axis=0))
