"""WAsP's observed wind climate as XML (.owc, .omwc)."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from windsift.formats.base.files import parse_xml, read_bytes
from windsift.formats.base.source import Source
from windsift.formats.checks.climate import normalised, table_wind
from windsift.formats.turbines.elements import optional_number, required_number
from windsift.physics.arrays import Floats
from windsift.physics.plant.wind import Wind


class ObservedClimate(Source):
    """What a .tab holds: for each sector its frequency, and a histogram by the upper edges of its bins."""

    def wind(self, height: float) -> Wind:
        root = parse_xml(read_bytes(self.path, self.log), self.log)
        sectors = [element for element in root.iter() if element.find("SpeedFrequencyDistribution") is not None]
        sectors = [sector for sector in sectors if optional_number(sector, "SectorWidthDegrees", self.log) != 360]
        if not sectors:
            raise self.log.error("it has no SpeedFrequencyDistribution, so it is no observed wind climate")
        directions = self._numbers(sectors, "CentreAngleDegrees")
        frequency = normalised(self._numbers(sectors, "SectorFrequency")[None], self.log, "sector frequencies")[0]
        bins = [list(sector.iter("SpeedBin")) for sector in sectors]
        tops = [self._numbers(own, "UpperSpeedBound") for own in bins]
        edges = np.unique(np.concatenate([[0.0], *tops]))
        histogram = np.zeros((len(sectors), len(edges) - 1))
        for row, own, top in zip(histogram, bins, tops, strict=True):
            # A sector may end before the others, but has the same bins up to there.
            if not np.array_equal(top, edges[1 : len(top) + 1]):
                raise self.log.error("its speed bins must rise from above zero, and be the same in each sector")
            row[: len(top)] = self._numbers(own, "Frequency")
        blows = frequency > 0
        histogram[blows] = normalised(histogram[blows], self.log, "speed frequencies of a sector")
        self.log.note(f"{len(sectors)} sectors by {len(edges) - 1} speed bins, each taken at its middle")
        wind = table_wind(directions, (edges[:-1] + edges[1:]) / 2, (frequency[:, None] * histogram)[None], self.log)
        mast = root.find(".//RveaAnemometerSiteDetails")
        with self.log.naming():
            return replace(wind, height=optional_number(mast, "HeightAGL", self.log) or None)

    def _numbers(self, elements: list[Element], key: str) -> Floats:
        return np.array([required_number(element, key, element.tag, self.log) for element in elements])
