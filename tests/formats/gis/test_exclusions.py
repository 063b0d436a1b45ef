"""Lines and points as exclusions, and their radii."""

import json

import pytest

from windsift.problems.cases.site import EDGE_TOLERANCE

POSITIONS = "p.csv", "id,x,y\nA,1000,1100\nB,1000,2000\nC,3000,3050\n"
SITE = "site.csv", "x,y\n0,0\n4000,0\n4000,4000\n0,4000\n"
ROAD = {"type": "LineString", "coordinates": [[500, 1000], [1500, 1000]]}
HOUSE = {"type": "Point", "coordinates": [3000, 3000]}
POND = {"type": "Polygon", "coordinates": [[[3500, 500], [3600, 500], [3600, 600], [3500, 500]]]}


@pytest.fixture
def layer(write):
    def layer(*shapes):
        features = [{"type": "Feature", "geometry": shape} for shape in shapes]
        return write("x.geojson", json.dumps({"type": "FeatureCollection", "features": features}))

    return layer


def test_a_setback_counts_from_lines_and_points(load, layer):
    case = load(positions=POSITIONS, exclude=[layer(ROAD, HOUSE)], exclusion_setback="1D")
    assert case.positions.forbidden == ("A", "C")
    bounded = load(positions=POSITIONS, boundary=SITE, exclude=[layer(ROAD, HOUSE)], exclusion_setback=120)
    assert (bounded.positions.forbidden, bounded.warnings) == ((), ())
    clearance = bounded.boundary.clearance(bounded.positions.x, bounded.positions.y)
    assert clearance == pytest.approx([100, 1000, 50], abs=EDGE_TOLERANCE)


def test_a_file_may_be_given_a_radius(load, layer, write):
    assert load(positions=POSITIONS, exclude=[f"{layer(ROAD, HOUSE)},60m"]).positions.forbidden == ("C",)
    assert load(positions=POSITIONS, exclude=[f"{layer(ROAD, POND)},0.15km"]).positions.forbidden == ("A",)
    houses = write("houses.csv", "x,y\n1000,2100\n3000,3000\n0,4000\n")
    assert load(positions=POSITIONS, exclude=[f"{houses},1D"]).positions.forbidden == ("B", "C")


def test_lines_and_points_that_bar_nothing_are_warned_of(load, layer):
    assert "have no width" in load(positions=POSITIONS, exclude=[layer(ROAD)]).warnings[0]
    case = load(positions=POSITIONS, exclude=[layer(POND, HOUSE)], exclusion_setback=100)
    assert case.positions.forbidden == ()
    assert "1 points beside its polygons" in case.warnings[0]


def test_a_radius_is_converted_from_nautical_miles(load, write):
    zone = write("zone.csv", "x,y,Safety radius (NM)\n1900,1100,0.5\n")
    assert load(positions=POSITIONS, exclude=[zone]).positions.forbidden == ("A",)
