"""Tables of positions as registers and surveyors write them."""

import io
import json

import openpyxl
import pytest

from windsift.formats.base.source import Log
from windsift.formats.readers import open_source
from windsift.formats.tables.id_lists import read_id_list

ROW = "A,420000,6150000\nB,420800,6150000\n"
TURNED = "A,6150000,420000\nB,6150000,420800\n"
FARMS = "id,x,y,farm,region\nA,0,0,North,West\nB,800,0,north,West\nC,9000,0,South,North\nD,,,South,North\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "id,X (Northing),Y (Easting)\n" + TURNED,
        "Nr,X (N),Y (E)\n" + TURNED,
        "id,X nord (m),Y öst (m)\n" + TURNED,
        "id,X,Y\n,North,East\n" + TURNED,
        "X = northing; Y = easting\nid,X,Y\n" + TURNED,
        "North Sea X Y\nid,X,Y\n" + ROW,
        "Coordinates in km\nid,x,y\nA,420,6150\nB,420.8,6150\n",
        "Units: kilometres\nid,x,y\nA,420,6150\nB,420.8,6150\n",
        ",Coordinates (km),\nid,x,y\nA,420,6150\nB,420.8,6150\n",
        "id,x,y\nA,420 km,6150 km\nB,420.8 km,6150 km\n",
        "Coordinates in m and depths in feet\nid,x,y\n" + ROW,
    ],
)
def test_what_a_table_says_of_its_axes_is_followed(load, text):
    positions = load(positions=("p.csv", text)).positions
    assert [*positions.x, *positions.y] == pytest.approx([420000, 420800, 6150000, 6150000])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,X (south),Y (west)\n" + ROW, "counts west or south"),
        ("Units: furlongs\nid,x,y\n" + ROW, "'Units: furlongs' must be one of m"),
        ("id,x,y\n,chains,m\n" + ROW, "not 'chains'"),
        ("id,x,y\nA,0,0\nB,800,\n", "row 3: 'y' is empty"),
    ],
)
def test_axes_that_cannot_be_followed_are_refused(refusal, text, cause):
    assert cause in refusal(positions=("p.csv", text))


def test_a_title_that_may_name_an_unknown_unit_is_warned_of(load):
    assert "'Coordinates in rods'" in load(positions=("p.csv", "Coordinates in rods\nid,x,y\n" + ROW)).warnings[0]


def test_a_bare_x_that_looks_like_a_northing_is_warned_of(load):
    assert "looks like a northing" in load(positions=("p.csv", "id,X,Y\n" + TURNED)).warnings[0]


@pytest.mark.parametrize(
    ("top", "crs"),
    [
        ('id,"X (east) coordinate\nUTM 32 Euref89","Y (north) coordinate\nUTM 32 Euref89"', "EPSG:25832"),
        ("id,Easting_UTM32N,Northing_UTM32N", "EPSG:32632"),
        ("ED50 / UTM zone 31N\nid,x,y", "EPSG:23031"),
        ("Map: EPSG:25833\nid,x,y", "EPSG:25833"),
        ("WGS 84 UTM 55 South\nid,x,y", "EPSG:32755"),
        ("id,E (SWEREF99 TM),N (SWEREF99 TM)", "EPSG:3006"),
    ],
)
def test_a_map_that_is_named_in_words_is_used(load, top, crs):
    case = load(positions=("p.csv", f"{top}\n{ROW}"))
    assert (case.frame.crs, case.warnings) == (crs, ())


def test_a_map_in_words_gives_way_and_is_never_passed_over(load):
    overruled = load(positions=("p.csv", f"UTM 33\nid,x,y\n{ROW}"), crs="EPSG:25832")
    assert overruled.frame.crs == "EPSG:25832"
    assert "speaks of WGS 84 / UTM zone 33N" in overruled.warnings[0]
    assert "which map" in load(positions=("p.csv", f"Gauss-Krüger\nid,x,y\n{ROW}")).warnings[0]
    assert load(positions=("p.csv", "From an origin in UTM 32\nid,x,y\nA,0,0\nB,800,0\n")).frame.crs is None


def test_a_registers_prefixes_and_long_ids_are_read(load):
    text = "case_id,p_name,t_hh,xlong,ylat\n570000000000000001,Hill,90,-93.5,42\n570000000000000002,Hill,90,-93.49,42\n"
    positions = load(positions=("p.csv", text)).positions
    assert positions.ids == ("570000000000000001", "570000000000000002")
    assert positions.x[1] - positions.x[0] == pytest.approx(828, abs=1)


def test_a_text_picks_rows(write):
    def ids(part, name="p.csv", content=FARMS):
        log = Log()
        return open_source(f"{write(name, content)}#{part}", log).points().positions.ids, log.warnings

    assert ids("West") == (("A", "B"), [])
    assert ids("farm=NORTH") == (("A", "B"), [])
    assert ids("west", "p.xlsx", workbook(All=FARMS)) == (("A", "B"), [])
    picked, warnings = ids("North")
    assert picked == ("A", "B", "C")
    assert "'#farm=North'" in warnings[0]


def test_a_text_that_picks_nothing_shows_the_choices(write, refusal):
    assert "'region' has 'West', 'North'" in refusal(positions=f"{write('p.csv', FARMS)}#East")


def test_rows_are_picked_before_the_limit(write, monkeypatch):
    monkeypatch.setattr("windsift.formats.tables.spreadsheet.MAX_POSITIONS", 2)
    assert len(open_source(f"{write('p.csv', FARMS)}#West", Log()).points().positions) == 2


def test_rows_and_features_without_a_place_are_left_out(load):
    case = load(positions=("p.csv", "id,x,y\nA,0,0\nB,,\nC,800,0\n"))
    assert case.positions.ids == ("A", "C")
    assert "left out: 1, from row 3" in case.warnings[0]
    features = [{"type": "Feature", "geometry": at} for at in ({"type": "Point", "coordinates": [8, 55]}, None)]
    case = load(positions=("p.geojson", json.dumps({"type": "FeatureCollection", "features": features})))
    assert (len(case.positions), len(case.warnings)) == (1, 1)


def test_a_missing_id_gets_a_number_that_is_free(load):
    case = load(positions=("p.csv", "x,y,id\n0,0,3\n800,0,\n1600,0,\n"))
    assert case.positions.ids == ("3", "2", "4")
    assert "are numbered: '2', '4'" in case.warnings[0]


@pytest.mark.parametrize("text", ["a1\nB2\n", "The built layout\nA1\nB2\n", "Nr;Anlagen-ID\n1;A1\n2;b2\n"])
def test_a_list_of_ids_may_have_a_title_and_another_letter_case(write, text):
    assert read_id_list(open_source(write("ids.txt", text), Log()), ["A1", "B2", "C3"]) == ["A1", "B2"]


def test_zones_that_differ_in_letter_case_are_one(load):
    case = load(positions=("p.csv", "x,y,zone\n0,0,North\n800,0,north\n1600,0,north\n0,800,South\n"))
    assert case.positions.zones == ("north", "north", "north", "South")
    assert "letter case" in case.warnings[0]


@pytest.mark.parametrize(
    ("corners", "turbines"), [("Site limits", "Turbine coordinates"), ("Eckpunkte", "Liste"), ("List", "WTG layout")]
)
def test_titles_tell_which_sheet_is_which(load, corners, turbines):
    outline = f"{corners}\nx,y\n-500,-500\n2500,-500\n2500,500\n-500,500"
    layout = f"{turbines}\nx,y\n0,0\n800,0\n1600,0"
    for data in (workbook(Sheet1=outline, Sheet2=layout), workbook(Sheet1=layout, Sheet2=outline)):
        case = load(positions=("site.xlsx", data), boundary=("site.xlsx", data))
        assert (len(case.positions), case.boundary.shape.area) == (3, 3e6)


def test_corners_that_are_given_as_positions_are_warned_of(load):
    assert "its title is 'Site boundary'" in load(positions=("p.csv", "Site boundary\nid,x,y\n" + ROW)).warnings[0]
