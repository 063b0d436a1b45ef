"""One site in every GIS format, and its way onto a map."""

import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from shapely.geometry import mapping

UTM = "EPSG:25832"
ORIGIN = np.array([424000.0, 6151000.0])
POINTS = {"Ø1": (100, 100), "007": (1500, 300), "C": (300, 1500)}
STATUS = ["required", "", "forbidden"]
CONCAVE = shapely.Polygon(
    [(0, 0), (2000, 0), (2000, 1000), (1000, 1000), (1000, 2000), (0, 2000)],
    [[(500, 500), (700, 500), (700, 700), (500, 700)]],
)
LAND = shapely.MultiPolygon([CONCAVE, shapely.box(3000, 0, 3500, 1000)])
TO_DEGREES = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)


def on_map(shape):
    return shapely.transform(shape, lambda xy: xy + ORIGIN)


def in_degrees(shape):
    return shapely.transform(on_map(shape), TO_DEGREES.transform, interleaved=False)


def site(place):
    points = [
        (place(shapely.Point(xy)), {"Name": name, "status": status})
        for (name, xy), status in zip(POINTS.items(), STATUS, strict=True)
    ]
    return points, [(place(LAND), {"Name": "lease"})]


def collection(features, **members):
    entries = [
        {"type": "Feature", "id": i, "geometry": shape and mapping(shape), "properties": properties}
        for i, (shape, properties) in enumerate(features)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": entries})


def placemark(shape, properties):
    def corners(line):
        return "<coordinates>\n" + " ".join(f"{x!r}, {y!r},0" for x, y in line.coords) + "</coordinates>"

    def polygon(part):
        sides = [("outer", part.exterior), *(("inner", hole) for hole in part.interiors)]
        rings = (f"<{s}BoundaryIs><LinearRing>{corners(ring)}</LinearRing></{s}BoundaryIs>" for s, ring in sides)
        return f"<Polygon>{''.join(rings)}</Polygon>"

    if shape.geom_type == "Point":
        geometry = f"<Point>{corners(shape)}</Point>"
    else:
        geometry = f"<MultiGeometry>{''.join(map(polygon, shape.geoms))}</MultiGeometry>"
    status = properties.get("status", "")
    data = f'<ExtendedData><Data name="status"><value>{status}</value></Data></ExtendedData>'
    return f"<Placemark><name>{properties['Name']}</name>{data}{geometry}</Placemark>"


def kml(**folders):
    body = "".join(
        f"<Folder><name>{name}</name>{''.join(placemark(*feature) for feature in features)}</Folder>"
        for name, features in folders.items()
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def write_layer(path, features, layer=None, crs=UTM):
    shapes, properties = zip(*features, strict=True)
    columns = [np.array([own[name] for own in properties], dtype=object) for name in properties[0]]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, list(properties[0]),
        layer=layer, crs=crs, geometry_type=shapes[0].geom_type, encoding="UTF-8",
    )  # fmt: skip
    return path


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture(params=["geojson", "geojson with crs", "kml", "kmz", "shp", "zip", "gpkg"])
def files(request, write, tmp_path):
    """Positions and boundary, in one file wherever the format can hold both."""
    kind = request.param
    points, land = site(in_degrees if kind in ("geojson", "kml", "kmz") else on_map)
    if "geojson" in kind:
        crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
        return [write("site.geojson", collection(points + land, **({"crs": crs} if "crs" in kind else {})))] * 2
    if kind in ("kml", "kmz"):
        text = kml(Turbines=points, Lease=land)
        return [write(f"site.{kind}", text if kind == "kml" else zipped({"doc.kml": text}))] * 2
    if kind == "gpkg":
        return [write_layer(tmp_path / "site.gpkg", *layer) for layer in ((land, "lease"), (points, "wtg"))]
    both = [write_layer(tmp_path / "wtg.shp", points), write_layer(tmp_path / "lease.shp", land)]
    members = {f"GIS/{file.name.upper()}": file.read_bytes() for file in tmp_path.glob("*.???")}
    return both if kind == "shp" else [write("site.zip", zipped(members))] * 2


def test_every_format_gives_the_same_site(load, files):
    case = load(positions=files[0], boundary=files[1], crs=UTM)
    positions = case.positions
    assert (positions.ids, positions.required, positions.forbidden) == (tuple(POINTS), ("Ø1",), ("C",))
    assert np.c_[positions.x, positions.y] - ORIGIN == pytest.approx(np.array([*POINTS.values()]), abs=1e-4)
    assert case.boundary.shape.symmetric_difference(on_map(LAND)).area < 0.1
    assert (case.frame.crs, case.warnings) == (UTM, ())


def test_degrees_go_to_their_utm_zone_with_true_north_apart(load):
    case = load(positions=("p.csv", "id;Latitude;Longitude\nA;55°30'00\"N;7°48'E\nB;55,51;7,8\n"))
    x, y = case.positions.x, case.positions.y
    assert case.frame.crs == "EPSG:32632"
    assert case.frame.north == pytest.approx(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])), abs=1e-3)
    assert case.frame.north == pytest.approx((9 - 7.8) * np.sin(np.radians(55.5)), abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2263"], ids=["web mercator", "feet"])
def test_a_map_that_is_not_in_true_metres_is_left(load, crs):
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd([-73.5] * 2, [40.5] * 2, [90, 90], [0, 1000])
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    positions = load(positions=("p.csv", f"x,y\n{x[0]},{y[0]}\n{x[1]},{y[1]}\n"), crs=crs).positions
    assert np.hypot(np.ptp(positions.x), np.ptp(positions.y)) == pytest.approx(1000, rel=1e-3)


def test_plain_metres_cannot_meet_degrees_without_their_map(refusal, write):
    assert "--crs" in refusal(boundary=write("b.geojson", collection(site(in_degrees)[1])))
    assert "not a known coordinate system" in refusal(crs="EPSG:0")


def test_points_and_lines_with_a_radius_and_closed_lines_are_zones(load, write):
    zones = [
        (shapely.Point(800, 0), {"buffer_m": 100}),
        (shapely.LineString([(-2000, 500), (2000, 500)]), {"buffer_m": 50}),
    ]
    outline = [(shapely.box(-1000, -1000, 1000, 1000).exterior, {})]
    case = load(
        boundary=("b.geojson", collection(outline, crs=None).replace("LinearRing", "LineString")),
        exclude=[write("x.geojson", collection(zones, crs=None))],
    )
    assert case.positions.forbidden == ("B",)
    assert case.boundary.shape.area == pytest.approx(4e6 - np.pi * 1e4 - 2e5, rel=1e-6)


def test_a_layer_or_folder_is_named_after_a_hash(load, write, tmp_path):
    points = site(in_degrees)[0]
    write_layer(tmp_path / "s.gpkg", points[:2], "first", "EPSG:4326")
    package = write_layer(tmp_path / "s.gpkg", points[2:], "second", "EPSG:4326")
    for path in (package, write("s.kml", kml(first=points[:2], second=points[2:]))):
        assert "'second'" in load(positions=path).warnings[0]
        assert load(positions=f"{path}#Second").positions.ids == ("C",)


def test_an_id_field_of_zeros_gives_numbered_positions(load, tmp_path):
    features = [(shape, {"Id": "0"}) for shape, _ in site(on_map)[0]]
    case = load(positions=write_layer(tmp_path / "p.shp", features))
    assert case.positions.ids == ("1", "2", "3")
    assert "numbered" in case.warnings[0]


def test_a_shapefile_needs_its_companions(load, refusal, tmp_path):
    path = write_layer(tmp_path / "p.shp", site(on_map)[0])
    projection = path.with_suffix(".prj")
    projection.write_bytes(projection.read_text().replace("ETRS_1989_UTM", "Süd").encode("cp1252"))
    assert load(positions=path).frame.north == pytest.approx(0.99, abs=0.01)
    projection.unlink()
    assert load(positions=path).frame.crs is None
    path.write_bytes(path.read_bytes()[:-20])
    assert "p.shp" in refusal(positions=path)
    path.with_suffix(".shx").unlink()
    assert "p.shx is missing" in refusal(positions=path)


POINT = shapely.Point(7.8, 55.5)
BOW_TIE = shapely.Polygon([(7, 55), (7.1, 55.1), (7.1, 55), (7, 55.2)])


@pytest.mark.parametrize(
    ("part", "name", "content", "cause"),
    [
        ("positions", "f.geojson", collection([(POINT, {"id": n}) for n in "aba"]), "from feature 1"),
        ("positions", "f.geojson", collection(site(in_degrees)[1]), "no points"),
        ("positions", "f.geojson", '{"type": "Point", "coordinates": [NaN, 55]}', "feature 1"),
        ("positions", "f.geojson", '{"type": "Point", "coordinates": "here"}', "not valid GeoJSON"),
        ("positions", "f.geojson", '{\n"type": }', "line 2"),
        ("positions", "f.json", "[1, 2]", "not GeoJSON"),
        ("boundary", "f.geojson", collection([(POINT, {})]), "bounds nothing"),
        ("boundary", "f.geojson", collection([(BOW_TIE, {})]), "feature 1 is not a valid outline"),
        ("boundary", "f.geojson", collection([(shapely.LineString([(7, 55), (8, 55)]), {})]), "not close"),
        ("positions", "f.kml", kml(a=site(on_map)[0]), "feature 1: '424100.0,6151100.0,0' is not longitude"),
        ("positions", "f.kml", "<kml><NetworkLink/></kml>", "only links"),
        ("positions", "f.kmz", zipped({"a.txt": "a", "b.txt": "b"}), "an archive of 'a.txt', 'b.txt'"),
        ("positions", "f.zip", zipped({"a.txt": "a"}), "no row names"),
        ("positions", "f.gpkg", "<OGRVRTDataSource/>", "not what the ending"),
        ("positions", "f.gpkg", b"SQLite format 3\x00" + bytes(200), "damaged"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_a_broken_file_is_refused(refusal, part, name, content, cause):
    assert cause in refusal(**{part: (name, content)})
