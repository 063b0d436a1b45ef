"""Positions and boundaries from the features of a GIS file, whichever its format."""

from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np
import shapely

from windsift.formats.base import cells
from windsift.formats.base.source import Area, Points, Source, listed, quoted
from windsift.formats.checks import shapes
from windsift.formats.gis import names
from windsift.formats.gis.features import LINE, POINT, POLYGON, Feature, Layer, fields_of, simple_parts
from windsift.formats.gis.outlines import Outline, boundary_zones, exclusion_zones
from windsift.formats.tables import charges
from windsift.formats.tables.corners import Descriptions
from windsift.formats.tables.headings import Heading, Vocabulary
from windsift.formats.tables.positions import points_at
from windsift.formats.tables.site_headings import BOUNDARY_ATTRIBUTES, POSITION_ATTRIBUTES, WHERE
from windsift.formats.tables.table import NAMED, Table
from windsift.physics.errors import MAX_POSITIONS


class Layered(Source):
    """A GIS format only has to list its layers. `FILE#NAME` picks a layer, a folder or some features."""

    def layers(self) -> list[Layer]:
        raise NotImplementedError

    @cached_property
    def all_layers(self) -> list[Layer]:
        return self.layers()

    def points_layer(self) -> Layer:
        return self._layer((POINT,), "positions")

    def boundary_layer(self) -> Layer:
        return self._layer((POLYGON, LINE), "boundary")

    def exclusion_layer(self) -> Layer:
        return self._layer((POLYGON, LINE), "exclusions")

    def points(self) -> Points:
        return self._points(self.points_layer())

    def as_substations(self) -> Points:
        named = [layer for layer in self.all_layers if names.misfit("substations", layer.name) == 0 and layer.of(POINT)]
        return self._points(named[0]) if len(named) == 1 and self.part is None else self.points()

    def area(self) -> Area:
        layer = self.boundary_layer()
        zones = boundary_zones(self._outlines(layer), self.log)
        if self.part is not None:
            self._warn_of_exclusions_beside(layer)
        return Area(zones, layer.coordinates)

    def as_exclusion(self) -> Area:
        layer = self.exclusion_layer()
        return Area(exclusion_zones(self._outlines(layer, bare=True), self.log), layer.coordinates)

    def _points(self, layer: Layer) -> Points:
        points = layer.of(POINT)
        if not points:
            raise self.log.error("it has no points to be positions; is it a boundary?")
        if len(points) > MAX_POSITIONS:
            raise self.log.error(f"{len(points):,} positions are beyond the limit of {MAX_POSITIONS:,}")
        blank = [feature for feature in layer.features if not simple_parts(feature.shape)]
        if blank:
            self.log.warn(f"features without coordinates are left out: {len(blank)}, from feature {blank[0].number}")
        if len(layer.pieces) > len(points):
            self.log.note(f"{len(layer.pieces) - len(points):,} lines or polygons in it are not positions")
        xy = shapely.get_coordinates([point.shape for point in points])
        finite = np.isfinite(xy).all(axis=1)
        if not finite.all():
            raise self.log.error(f"feature {points[finite.argmin()].number} has a coordinate that is not a number")

        table = self._table(points, POSITION_ATTRIBUTES)
        if "id" in table and len(points) > 1 and all(len(set(own.cells)) == 1 for own in table.candidates["id"]):
            heading = table.candidates.pop("id")[0].heading.text
            self.log.warn(f"{quoted(heading)} is the same for all its points, so they are numbered instead")
        found = points_at(xy, layer.coordinates, table)
        if table.used:
            table.report()
        return found

    def _outlines(self, layer: Layer, *, bare: bool = False) -> list[Outline]:
        """Polygons, lines that close or nearly so, and points or open lines with a radius; with `bare`, also without.

        A polygon's own radius is ignored: a GIS keeps that attribute on the buffers that it draws from it.
        """
        table = self._table(layer.pieces, BOUNDARY_ATTRIBUTES)
        described = Descriptions(table)
        parcels = _parcel_names(layer.pieces, table)
        outlines = []
        open_lines = []
        for place, piece in enumerate(layer.pieces):
            shape = self._ground(piece, has_radius=described.radii[place] > 0)
            if shape is not None:
                outlines.append(described.outline(place, shape, parcels[place], piece.groups))
            elif shapely.get_dimensions(piece.shape) == LINE:
                open_lines.append(place)

        # CAD programs draw an outline side by side. Beside a polygon of the site, such a loop is rather a cable.
        has_site = any(not (outline.is_exclusion or outline.zone.hole) for outline in outlines)
        left_out = []
        for groups, run in groupby(open_lines, lambda place: layer.pieces[place].groups):
            places = list(run)
            lines = [layer.pieces[place] for place in places]
            wanted = not has_site or any(map(names.is_exclusion, groups))
            rings = self._joined_lines(lines) if wanted else []
            outlines += [described.outline(places[0], ring, parcels[places[0]], groups) for ring in rings]
            if not rings:
                left_out += lines
        if bare:
            outlines += self._bare_outlines(layer, left_out, described, parcels)
            left_out = []
        if left_out and not outlines:
            raise self.log.error(
                f"feature {left_out[0].number} is a line that does not close; close it, or give it a radius"
            )
        if not outlines:
            raise self.log.error("it has no polygon, closed line, or point with a radius, so it bounds nothing")
        if left_out:
            first = left_out[0].number
            self.log.warn(f"lines that do not close are left out: {len(left_out)}, starting with feature {first}")
        if table.used:
            table.report()
        return outlines

    def _bare_outlines(
        self, layer: Layer, lines: list[Feature], described: Descriptions, parcels: list[str]
    ) -> list[Outline]:
        """Open lines and points without a radius. Unnamed points beside polygons may be the turbines."""
        open_lines = set(lines)
        has_polygons = bool(layer.of(POLYGON))
        found = []
        left_out = 0
        for place, piece in enumerate(layer.pieces):
            is_point = shapely.get_dimensions(piece.shape) == POINT and not described.radii[place]
            if not is_point and piece not in open_lines:
                continue
            outline = described.outline(place, piece.shape, parcels[place], piece.groups)
            if is_point and has_polygons and not any(map(names.may_be_exclusion, outline.labels + outline.groups)):
                left_out += 1
            else:
                found.append(outline)
        if left_out:
            self.log.warn(f"{left_out:,} points beside its polygons exclude nothing; give them a radius if they should")
        return found

    def _ground(self, piece: Feature, *, has_radius: bool) -> shapely.Geometry | None:
        """The polygon of a piece, or the point or line that its radius is around."""
        what = f"feature {piece.number}"
        dimension = shapely.get_dimensions(piece.shape)
        if not (np.abs(shapely.get_coordinates(piece.shape)) < shapes.LARGEST_COORDINATE).all():
            raise self.log.error(f"{what} has a coordinate that is not a number")
        if dimension == POLYGON:
            return shapes.checked(piece.shape, what, self.log)
        if dimension == LINE and (
            shapely.is_closed(piece.shape) or (shapes.nearly_closed(piece.shape) and not has_radius)
        ):
            return shapes.inside_line(piece.shape, what, self.log)
        return piece.shape if has_radius else None

    def _joined_lines(self, lines: list[Feature]) -> list[shapely.Geometry]:
        """The polygons that lines make end to end; or none, unless they all take part."""
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings([line.shape for line in lines])))
        if not all(map(shapes.nearly_closed, merged)):
            return []
        what = f"the outline of features {lines[0].number} to {lines[-1].number}"
        self.log.note(f"{len(lines)} lines are joined end to end as {what}")
        return [shapes.inside_line(line, what, self.log) for line in merged]

    def _warn_of_exclusions_beside(self, picked: Layer) -> None:
        """Picking a feature leaves out the exclusions that the file draws on it."""
        numbers = {feature.number for feature in picked.features}
        extent = shapely.box(*shapely.total_bounds([piece.shape for piece in picked.pieces]))
        for layer in self.all_layers:
            if layer.coordinates is not picked.coordinates:
                continue
            for piece in layer.pieces:
                labels = (piece.text("name"), piece.text("Name"), *piece.groups)
                if piece.number in numbers or not any(map(names.is_exclusion, labels)):
                    continue
                if extent.intersects(shapely.envelope(piece.shape)):
                    self.log.warn(f"its exclusions are not cut out of {quoted(self.part)}; give it to --exclude too")
                    return

    def _layer(self, dimensions: tuple[int, ...], wanted: str) -> Layer:
        """What the user named, or else the likeliest layer of those with the wanted kind of shape."""
        layers = self.all_layers
        if not layers:
            raise self.log.error("it has no layer with shapes in it")
        if self.part is not None:
            return self._picked(self.part)
        fitting = ([layer for layer in layers if layer.of(dimension)] for dimension in dimensions)
        layers = next(filter(None, fitting), layers)
        layers = sorted(layers, key=lambda layer: names.misfit(wanted, layer.name))
        return layers[self.choose([layer.name for layer in layers], "layer")]

    def _picked(self, part: str) -> Layer:
        """The folder or the layer of a name; or else the features with that name or value; or that number."""
        layers = self.all_layers

        def in_folder(feature: Feature) -> bool:
            return any(names.same(group, part) for group in feature.groups)

        def has_value(feature: Feature) -> bool:
            if any(names.same(f"{field}={feature.text(field)}", part) for field in feature.attributes):
                return True
            values = feature.attributes.values()
            # A number is more likely an area or a depth than a name, unless the field says otherwise.
            named = (feature.text(field) for field in feature.attributes if _is_name_field(field))
            return any(names.same(text, part) for text in (*named, *(v for v in values if isinstance(v, str))))

        def has_number(feature: Feature) -> bool:
            return len(layers) == 1 and str(feature.number) == part

        for test in (in_folder, has_value, has_number):
            if test is has_value:
                whole = next((layer for layer in layers if names.same(layer.name, part)), None)
                if whole is not None:
                    return whole
            found = [replace(layer, features=list(filter(test, layer.features))) for layer in layers]
            found = [layer for layer in found if layer.features]
            if len(found) > 1:
                raise self.log.error(f"{quoted(part)} is in each of the layers {listed([own.name for own in found])}")
            if found and part.strip():
                self.log.note(f"{quoted(part)} picks {len(found[0].features):,} of its features")
                return found[0]
        raise self.log.error(f"it has no such layer, folder or feature as {quoted(part)}, only {self._choices()}")

    def _choices(self) -> str:
        layers = self.all_layers
        if len(layers) > 1:
            return listed([layer.name for layer in layers])
        features = layers[0].features
        folders = [group for feature in features for group in feature.groups]
        own = _parcel_names(features, self._table(features, BOUNDARY_ATTRIBUTES))
        return listed(list(dict.fromkeys(filter(None, folders + own))) or [layers[0].name])

    def _table(self, features: list[Feature], vocabulary: Vocabulary) -> Table:
        """The features' attributes as columns. Those that say where a feature is are left to its geometry."""
        named = self.request.columns.values()
        fields = [name for name in fields_of(features) if name in named or not Heading.parse(name).role(WHERE)]
        headings = [Heading.parse(name if name in named else charges.with_unit_in_brackets(name)) for name in fields]
        texts = [[feature.text(name) for feature in features] for name in fields]
        table = Table(self.log, {}, [feature.number for feature in features], word="feature", request=self.request)
        table.add_columns(headings, vocabulary, texts)
        for column in table.candidates.get("id", []):
            for place, feature in enumerate(features):
                value = feature.attributes.get(fields[column.place])
                if isinstance(value, str) and value.strip():  # marked as in a spreadsheet, which `from_text` undoes
                    column.cells[place] = cells.as_text(value)
        return table


def _is_name_field(field: str) -> bool:
    role, _ = Heading.parse(field).role(BOUNDARY_ATTRIBUTES) or (None, 0)
    return role in ("id", "parcel") or field == "index"


def _parcel_names(pieces: list[Feature], table: Table) -> list[str]:
    """A name for each piece: its parcel or zone, else its own name, else what tells the features apart."""
    parcels = table.candidates.get("parcel", [])
    # Area, part and region mean a parcel in a table of corners, but seldom among attributes.
    columns = [own for own in parcels if own.rank == NAMED or own.heading.names[0].startswith(("parcel", "zone"))]
    columns += sorted(table.candidates.get("id", []), key=lambda column: column.rank)
    filled = [column for column in columns if any(column.cells)]
    if filled:
        table.used.setdefault("parcel", filled[0])
        texts = [cells.from_text(cell) for cell in filled[0].cells]
    else:
        texts = _distinct_texts(pieces)
    return [text or next(iter(piece.groups), "") for text, piece in zip(texts, pieces, strict=True)]


def _distinct_texts(pieces: list[Feature]) -> list[str]:
    """The first attribute of text that differs for every feature, such as a lease's number."""
    features = list({piece.number: piece for piece in pieces}.values())
    for field in fields_of(features):
        values = [feature.attributes.get(field) for feature in features]
        if all(isinstance(value, str) and value.strip() for value in values) and len(set(values)) == len(values):
            return [piece.text(field) for piece in pieces]
    return [""] * len(pieces)
