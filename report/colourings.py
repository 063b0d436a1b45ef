"""The ways to colour the page's map. Each sorts the positions into a few bands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windsift.problems.results.result import Result
from windsift.report import rounding
from windsift.report.spots import Spot, Use, best_selections, toss_up_limit
from windsift.report.style import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED, SERIES

# From light to dark, so that they also tell apart in grey print and to colour-blind readers.
_LOSS_COLOURS = ("#fbd96b", "#f7a541", "#e8692e", "#bd2f2a", "#6d1226")
_PRICE_COLOURS = ("#9cc9e3", "#4f9bc7", BLUE)
_PRICE_STEPS = (3, 10)  # the bands of price end at these multiples of the toss-up limit
_MARGIN_EDGES = (0, 2, 10)  # per cent: over the limit, at it, near it, and clear of it
_EVEN_LOSS = 0.05  # per cent: losses closer together than this are one band


class Band(NamedTuple):
    name: str
    colour: str


@dataclass(frozen=True)
class Colouring:
    """One way to colour the map.

    Attributes:
        key: Its name in the page's style sheet.
        name: The text of its button.
        meaning: A sentence for the legend.
        bands: The legend's entries.
        band_of: For each spot, the index of its band, or None where it stays grey.
    """

    key: str
    name: str
    meaning: str
    bands: Sequence[Band]
    band_of: Sequence[int | None]

    def legend(self) -> list[tuple[Band, int]]:
        """The bands that are on the map, each with its number of positions."""
        counts = [self.band_of.count(index) for index in range(len(self.bands))]
        return [(band, count) for band, count in zip(self.bands, counts, strict=True) if count]


def colourings(result: Result, spots: list[Spot]) -> list[Colouring]:
    """Those for which the result has the data. The page opens with the first."""
    found = [_by_use(spots), _by_loss(spots)]
    if any(spot.price is not None for spot in spots):
        found.append(_by_price(result, spots))
    if any(spot.votes is not None for spot in spots):
        found.append(_by_agreement(result, spots))
    if any(spot.change for spot in spots):
        found.append(_by_change(spots))
    if any(spot.margin is not None for spot in spots):
        found.append(_by_margin(spots))
    if any(spot.turbine_type for spot in spots):
        found.append(_by_type(spots))
    return found


def _by_use(spots: list[Spot]) -> Colouring:
    colours = {Use.TURBINE: BLUE, Use.EMPTY: MUTED, Use.BLOCKED: ORANGE, Use.TOO_NEAR: PURPLE, Use.FORBIDDEN: RED}
    uses = list(colours)
    bands = [Band(use.value, colour) for use, colour in colours.items()]
    return Colouring("use", "Layout", "", bands, [uses.index(spot.use) for spot in spots])


def _by_loss(spots: list[Spot]) -> Colouring:
    losses = [spot.loss for spot in spots if spot.loss is not None]
    spread = max(losses) - min(losses)
    count = len(_LOSS_COLOURS) if spread > _EVEN_LOSS else 1
    edges = np.linspace(min(losses), max(losses), count + 1).tolist()
    decimals = 1 if spread > 1 else 2
    texts = [rounding.number(edge, decimals) for edge in edges]
    names = [f"{rounding.span(low, high)} %" for low, high in pairwise(texts)]
    bands = [Band(name, colour) for name, colour in zip(names, _LOSS_COLOURS, strict=False)]
    band_of = [_band(spot.loss, edges[1:-1]) for spot in spots]
    return Colouring("loss", "Wake loss", "The share of each turbine's gross energy that wakes take.", bands, band_of)


def _by_price(result: Result, spots: list[Spot]) -> Colouring:
    limit = toss_up_limit(result)
    edges = [limit, *(step * limit for step in _PRICE_STEPS)]
    texts = [rounding.difference(edge) for edge in edges]
    names = [*(f"{low} to {high}" for low, high in pairwise(texts)), f"{texts[-1]} or more"]
    bands = [Band(f"Toss-up, below {texts[0]}", ORANGE), *map(Band, names, _PRICE_COLOURS)]
    bands.append(Band("Forced by the rules", INK))
    meaning = f"What reversing each decision costs, in {result.price_unit}."
    return Colouring("price", "Price", meaning, bands, [_band(spot.price, [*edges, math.inf]) for spot in spots])


def _by_agreement(result: Result, spots: list[Spot]) -> Colouring:
    bands = [Band("In none", MUTED), Band("In some", ORANGE), Band("In all", BLUE)]
    edges = [1, len(best_selections(result))]
    meaning = "Whether the scenarios' own best selections use the position."
    return Colouring("agreement", "Agreement", meaning, bands, [_band(spot.votes, edges) for spot in spots])


def _by_change(spots: list[Spot]) -> Colouring:
    bands = [Band("Added", GREEN), Band("Dropped", RED)]
    indices = {"added": 0, "dropped": 1}
    band_of = [indices.get(spot.change or "") for spot in spots]
    return Colouring("change", "Changes", "The positions that differ from the baseline.", bands, band_of)


def _by_margin(spots: list[Spot]) -> Colouring:
    names = ["Over the limit", *(f"{low} to {high} %" for low, high in pairwise(_MARGIN_EDGES))]
    names.append(f"{_MARGIN_EDGES[-1]} % or more")
    bands = list(map(Band, names, (RED, ORANGE, _PRICE_COLOURS[0], BLUE)))
    # As the tables round it, so that a turbine on the limit is not shown over it.
    band_of = [_band(None if spot.margin is None else round(spot.margin, 1), _MARGIN_EDGES) for spot in spots]
    meaning = "How far effective turbulence stays below the class's limit."
    return Colouring("margin", "Turbulence", meaning, bands, band_of)


def _by_type(spots: list[Spot]) -> Colouring:
    names = sorted({spot.turbine_type for spot in spots if spot.turbine_type})
    bands = [Band(name, SERIES[index % len(SERIES)]) for index, name in enumerate(names)]
    band_of = [names.index(spot.turbine_type) if spot.turbine_type else None for spot in spots]
    return Colouring("type", "Turbine type", "", bands, band_of)


def _band(value: float | None, edges: Sequence[float]) -> int | None:
    """How many of the rising edges the value has reached."""
    return None if value is None else sum(value >= edge for edge in edges)
