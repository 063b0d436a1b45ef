"""The page's map, as shapes that `map.html` writes as inline SVG."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from windsift.physics.arrays import Floats, floats
from windsift.problems.results.result import Result
from windsift.report import labels, rounding
from windsift.report.colourings import Colouring, colourings
from windsift.report.map_frame import View, dot_size, kilometres
from windsift.report.overlays import cable_segments, grid_rows, moves, substations
from windsift.report.spots import Spot, Use, baseline_points, best_selections, coincide, places_of, toss_up_limit
from windsift.report.text import shortened

# Lengths on the map are in its own units, each about a pixel on a wide screen.
WIDTH = 1000
_FONT_SIZE = 10.5  # as in page.css
_LARGEST_DOT = 13
_SMALLEST_DOT = 4
_LONGEST_SCALE_BAR = 160  # as in map.js
_LABELLED = 200  # with more positions than this, only turbines get their ids until the map is zoomed
_CARPET = 1_000  # more empty positions than this are a background, which ids may cover
_FINEST_DETAIL = 0.01  # an outline's corners that matter less than this are left out, to keep the page small


class Dot(NamedTuple):
    """A position on the map. `classes` pick its colours. `text` has its id on the first line, then a fact a line."""

    x: float
    y: float
    radius: float
    classes: str
    text: str


class Tag(NamedTuple):
    """An id beside its position."""

    x: float
    y: float
    text: str


class Lines(NamedTuple):
    """A layer of outlines: its class in the style sheet, its entry in the legend, and its SVG path."""

    style: str
    name: str
    path: str


class Symbols(NamedTuple):
    """A layer of one symbol, which `map.html` defines under the name `style`, at several points."""

    style: str
    name: str
    points: list[list[float]]


@dataclass(frozen=True)
class SvgMap:
    """Everything on the map, in its own units, with y running down.

    Attributes:
        width, height: Its size.
        units_a_km: Its scale.
        north: The bearing of true north, in degrees clockwise from up.
        scale_bar_km: The length of the scale bar.
        radius: That of a turbine's dot, which the symbols follow.
        lines, symbols, dots, tags: The layers, from the bottom up. So no symbol can hide a position.
        colourings: The ways to colour the dots.
    """

    width: float
    height: float
    units_a_km: float
    north: float
    scale_bar_km: float
    radius: float
    lines: list[Lines]
    symbols: list[Symbols]
    dots: list[Dot]
    tags: list[Tag]
    colourings: list[Colouring]


class _Canvas:
    """Turns km on the ground into the map's units."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.units_a_km = float(WIDTH / view.size[0])

    def points(self, km: Floats) -> list[list[float]]:
        top_left = np.array([self.view.low[0], self.view.high[1]])
        return ((km - top_left) * [self.units_a_km, -self.units_a_km]).round(2).tolist()

    def path(self, lines: Iterable[Floats]) -> str:
        """An SVG path through the corners of each line, (corners, 2) in km."""
        return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in self.points(line)) for line in lines)

    def circles(self, centres: Floats, diameter_km: float) -> str:
        """An SVG path of circles, each made of two half turns."""
        radius = round(diameter_km * self.units_a_km / 2, 2)
        turn = f"a{radius:g},{radius:g} 0 0 0 "
        circle = f"m{-radius:g},0{turn}{2 * radius:g},0{turn}{-2 * radius:g},0"
        return "".join(f"M{x:g},{y:g}{circle}" for x, y in self.points(centres))


def svg_map(result: Result, spots: list[Spot]) -> SvgMap:
    """The map of a result, whose `spots_of` are `spots`."""
    places = places_of(spots)
    view = View.of(result, places, substations(result), shapes=(0.4, 0.72))
    canvas = _Canvas(view)
    scale = canvas.units_a_km
    turbine_dot = max(dot_size(kilometres(result.layout), scale, _LARGEST_DOT), _SMALLEST_DOT)
    empty_dot = min(dot_size(places, scale, _LARGEST_DOT), 0.75 * turbine_dot)
    ways = colourings(result, spots)
    describe = _Describer(result)

    dots = []
    for index, (spot, (x, y)) in enumerate(zip(spots, canvas.points(places), strict=True)):
        built = spot.use is Use.TURBINE
        bands = [f"{way.key}{way.band_of[index]}" for way in ways if way.band_of[index] is not None]
        classes = " ".join(["disc" if built else "ring", *bands])
        radius = round((turbine_dot if built else empty_dot) / 2, 1)
        dots.append(Dot(x, y, radius, classes, describe(spot)))
    dots.reverse()  # turbines are drawn last, on top

    return SvgMap(
        width=WIDTH,
        height=round(float(view.size[1]) * scale),
        units_a_km=scale,
        north=result.case.frame.north,
        scale_bar_km=_round_length(_LONGEST_SCALE_BAR / scale),
        radius=round(turbine_dot / 2, 1),
        lines=[layer for layer in _lines(result, canvas) if layer.path],
        symbols=[layer for layer in _symbols(result, spots, places, canvas) if layer.points],
        dots=dots,
        tags=_tags(result, spots, places, canvas, turbine_dot),
        colourings=ways,
    )


class _Describer:
    """Writes what hovering over a position shows."""

    def __init__(self, result: Result) -> None:
        self.price_unit = result.price_unit
        self.toss_up_limit = toss_up_limit(result)
        self.scenarios = len(best_selections(result))

    def __call__(self, spot: Spot) -> str:
        return "\n".join(" ".join(line.split()) for line in self._lines(spot))  # an id may hold a line break

    def _lines(self, spot: Spot) -> Iterator[str]:
        yield spot.id
        yield spot.turbine_type or spot.use.value
        if spot.aep is not None:
            yield f"Energy: {rounding.energy(spot.aep)} GWh"
            yield f"Wake loss: {rounding.number(spot.loss, 1)} %"
        if spot.depth is not None:
            yield f"Depth: {rounding.number(spot.depth, 1)} m"
        if spot.price == math.inf:
            yield "Price: none, as the rules force this"
        elif spot.price is not None:
            remark = ", a toss-up" if spot.price < self.toss_up_limit else ""
            yield f"Price: {rounding.cost(spot.price, self.price_unit, spot.price_gwh)}{remark}"
        elif spot.unpriced:
            yield f"Price: {spot.unpriced}"
        if spot.spare is not None:
            yield f"Spare: {spot.spare}"
        if spot.reserve_rank is not None:
            yield f"Reserve list: number {spot.reserve_rank}"
        if spot.votes is not None:
            yield f"Scenarios that use it: {spot.votes} of {self.scenarios}"
        if spot.change:
            yield f"Baseline: {spot.change}"
        if spot.margin is not None:
            yield f"Turbulence margin: {rounding.number(spot.margin, 1)} %"


def _rings(result: Result, canvas: _Canvas) -> list[Floats]:
    """The boundary's outlines and holes, each (corners, 2) in km."""
    if not result.case.boundary:
        return []
    tolerance = _FINEST_DETAIL / canvas.units_a_km
    outlines = [shapely.LineString(ring / 1e3) for ring in result.case.boundary.rings()]
    return [shapely.get_coordinates(outline.simplify(tolerance)) for outline in outlines]


def _lines(result: Result, canvas: _Canvas) -> Iterator[Lines]:
    yield Lines("boundary", "Boundary", canvas.path(_rings(result, canvas)))
    yield Lines("rows", "Rows of the grid", canvas.path(grid_rows(result, canvas.view)))
    circles = canvas.circles(kilometres(result.layout), result.min_spacing / 1e3) if result.min_spacing else ""
    yield Lines("spacing", f"Spacing, {result.min_spacing:,.0f} m across", circles)
    yield Lines("cables", "Cables", canvas.path(cable_segments(result)))
    yield Lines("moves", "Move from the surveyed position", canvas.path(moves(result)))


def _symbols(result: Result, spots: list[Spot], places: Floats, canvas: _Canvas) -> Iterator[Symbols]:
    case = result.case
    turbines = kilometres(result.layout)
    if case.neighbours:
        theirs = np.vstack([kilometres(neighbour.positions) for neighbour in case.neighbours])
        shown = canvas.view.shows(theirs)
        name = "Neighbour's turbine" if shown.any() else "Neighbour's turbine (zoom out to see)"
        yield Symbols("neighbour", name, canvas.points(theirs))
    yield Symbols("substation", "Substation", canvas.points(substations(result)))

    former = baseline_points(result)
    yield Symbols("former", "Baseline's turbine", canvas.points(former[~coincide(former, places)]))
    if result.command != "layout":
        yield Symbols("required", "Required", canvas.points(turbines[result.layout.mask(case.positions.required)]))
    upgrade = result.upgrade
    if upgrade:
        name = f"Upgrade to {upgrade.turbine}"
        yield Symbols("upgrade", name, canvas.points(turbines[result.layout.mask(tuple(upgrade.ids))]))
    listed = np.array([spot.reserve_rank is not None for spot in spots])
    yield Symbols("reserve", "On the reserve list", canvas.points(places[listed]))


def _tags(result: Result, spots: list[Spot], places: Floats, canvas: _Canvas, dot: float) -> list[Tag]:
    """The ids that fit on the whole map. They are what paper shows, and a browser without scripts."""
    named = len(spots) if len(spots) <= _LABELLED else len(result.layout)
    wanted = [
        labels.Label(place, shortened(spot.id, labels.LONGEST_LABEL), "")
        for spot, place in zip(spots[:named], places, strict=False)
    ]
    kept_clear = len(spots) if len(spots) - len(result.layout) <= _CARPET else len(result.layout)
    points_a_unit = labels.FONT_SIZE / _FONT_SIZE
    ringed = result.case.positions.required or result.upgrade or result.reserve_list
    placed = labels.place_labels(
        wanted,
        markers=np.vstack([places[:kept_clear], substations(result)]),
        lines=shapely.MultiLineString([*_rings(result, canvas), *cable_segments(result)]),
        corners=np.array([canvas.view.low, canvas.view.high]),
        scale=canvas.units_a_km * points_a_unit,
        dot=(1.5 if ringed else 1) * dot * points_a_unit,
    )
    centres = canvas.points(floats([label.point for label in placed]).reshape(-1, 2))
    return [Tag(x, y, label.text) for (x, y), label in zip(centres, placed, strict=True)]


def _round_length(longest: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is at most `longest`."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step * power <= longest)
