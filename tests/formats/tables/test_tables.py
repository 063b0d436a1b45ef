"""Positions, boundaries and turbines from tables, as people save them."""

import gzip

import numpy as np
import openpyxl
import pytest

CLEAN = "id,x,y\nØ1,423974.25,6151447.5\nØ2,424534.75,6151447.5\n007,424042.5,6150891.25\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
MESSY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": GERMAN,
    "grouped thousands": GERMAN.replace(";42", ";42_").replace("42_3", "423.").replace("42_4", "424."),
    "declared separator": "sep=;\n" + GERMAN,
    "title and blank rows": "Site A, rev. 3\n\n" + CLEAN.replace("\n", ",,\n,,,,\n") + "Total,3\n",
    "usual names": CLEAN.replace("id,x,y", "WTG,EASTING [m],Northing (m)"),
    "row of units": CLEAN.replace("id,x,y", "Name,X,Y\n,m,m"),
    "units in the cells": CLEAN.replace("5,", "5 m,").replace("5\n", "5m\n"),
    "spaces": CLEAN.replace(",", "   "),
    "quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "other order": "y,depth,x,id\n"
    + "".join("{2},20,{1},{0}\n".format(*line.split(",")) for line in CLEAN.splitlines()[1:]),
}


def assert_clean(positions):
    assert positions.ids == ("Ø1", "Ø2", "007")
    assert positions.x.tolist() == [423974.25, 424534.75, 424042.5]
    assert positions.y.tolist() == [6151447.5, 6151447.5, 6150891.25]


@pytest.mark.parametrize("content", [CLEAN, *MESSY.values()], ids=["clean", *MESSY])
def test_positions_are_the_same_however_saved(load, content):
    case = load(positions=("p.csv", content))
    assert_clean(case.positions)
    assert case.warnings == ()


def test_a_workbook_holds_positions_and_boundary_on_its_sheets(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Boundary"
    for row in [("x", "y"), (423e3, 615e4), (425e3, 615e4), (425e3, 6152e3), (423e3, 6152e3)]:
        book.active.append(row)
    sheet = book.create_sheet("Positions")
    for row in [["Survey 2024"], [], ["Name", "Easting", "Northing"]]:
        sheet.append(row)
    for name, x, y in (line.split(",") for line in CLEAN.splitlines()[1:]):
        sheet.append([name, float(x), float(y)])
    book.save(path := tmp_path / "site.xlsx")
    case = load(positions=f"{path}#positions", boundary=path)
    assert_clean(case.positions)
    assert case.boundary.shape.area == 4e6
    assert "left out 'Boundary'" in load(positions=path).warnings[0]


def test_positions_without_ids_are_numbered_and_kilometres_converted(load):
    positions = load(positions=("p.csv", "x [km],y [km]\n0,0\n1.5,2\n")).positions
    assert (positions.ids, positions.x.tolist()) == (("1", "2"), [0, 1500])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,x,y\nA,0,0\nB,,900\n", "row 3: 'x' is empty"),
        ("id,x,y\nA,0,0\nB,east,900\n", "row 3: 'x' is 'east', not a number"),
        ("id,x,y\nA,0,0\nB,inf,900\n", "row 3"),
        ("id,x,y\nA,0,0\n\nA,500,900\n", "row 4: 'id' is 'A', repeated from row 2"),
        ("id,x,y\nA,7.81,55.51\nB,7.82,55.52\n", "look like degrees"),
        ("id,lon,lat\nA,423974,6151447\n", "row 2: 'lon' is '423974', not a longitude"),
        ("id,x,y\nA,0,5,0,5\n", "row 2 has 5 cells under 3 headings"),
        ("id,x,y,status\nA,0,0,required\nB,900,0,perhaps\n", "row 3: 'status' is 'perhaps'"),
        ("id,x,y,required,forbidden\nA,0,0,yes,yes\n", "both required and forbidden"),
        ("id,x,y,speedup\nA,0,0,105\n", "row 2: 'speedup' is '105', not a factor"),
        ("id,x,X\nA,0,1\n", "no row names the columns"),
        ("id,x,y\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x01", "a picture"),
    ],
)
def test_broken_positions_are_refused_with_row_and_cause(refusal, content, cause):
    assert cause in refusal(positions=("p.csv", content))


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y,Status\nA,0,0,Required\nB,900,0,\nC,0,900,no-go\n",
        "id,x,y,must use,excluded\nA,0,0,x,\nB,900,0,,no\nC,0,900,0,TRUE\n",
        "id,x,y,required,available\nA,0,0,1,yes\nB,900,0,0,yes\nC,0,900,0,no\n",
    ],
)
def test_columns_set_the_rules(load, content):
    positions = load(positions=("p.csv", content)).positions
    assert (positions.required, positions.forbidden) == (("A",), ("C",))


def test_a_boundary_has_parcels_holes_and_circles(load):
    def square(name, x, side, hole="no"):
        return "".join(f"{name},{x + i * side},{x + j * side},{hole},\n" for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))

    text = "parcel,x,y,hole,radius\n" + square("a", -100, 2000) + square("wreck", 300, 100, "yes")
    text += square("b", 5000, 1000) + "c,9000,0,no,500\n"
    shape = load(boundary=("b.csv", text)).boundary.shape
    assert len(shape.geoms) == 3
    assert shape.area == pytest.approx(4e6 - 1e4 + 1e6 + np.pi * 500**2, rel=1e-5)
    assert load(boundary=("b.csv", "x,y,radius (km)\n10,20,1.5\n")).boundary.circle == (10, 20, 1500)


def test_an_outline_that_crosses_itself_is_refused(refusal):
    assert "rows 2 to 5" in refusal(boundary=("b.csv", "x,y\n0,0\n900,900\n900,0\n0,800\n"))


def curve(heading, scale, ct=0.8):
    rows = ((3, 0, ct), (7, 1.2e6, 0.8), (12, 4e6, 0.4), (25, 4e6, 0.05))
    return "t.csv", f"Wind speed (m/s),{heading},Ct [-]\n" + "".join(f"{u},{p / scale},{c}\n" for u, p, c in rows)


@pytest.mark.parametrize(
    ("heading", "scale"), [("Power [W]", 1), ("P (kW)", 1e3), ("power_MW", 1e6), ("P", 1), ("P", 1e3), ("P", 1e6)]
)
def test_power_is_read_in_any_unit(load, heading, scale):
    turbine = load(turbine=curve(heading, scale), diameter=120, hub_height=90).turbine
    assert turbine.power([2, 7, 9.5, 25, 26]) == pytest.approx([0, 1.2e6, 2.6e6, 4e6, 0])


def test_a_wrong_unit_or_size_fails_the_betz_check(refusal):
    assert "above Betz" in refusal(turbine=curve("Power [MW]", 1e3), diameter=120, hub_height=90)
    assert "far too low" in refusal(turbine=curve("Power [W]", 1e3), diameter=120, hub_height=90)
    assert "above Betz" in refusal(turbine=curve("Power [W]", 1), diameter=60, hub_height=90)
    assert "--diameter and --hub-height" in refusal(turbine=curve("Power [W]", 1))
    assert "no Ct column" in refusal(turbine=("t.csv", "speed,power\n3,0\n12,4000\n"))


def test_ct_above_one_is_clipped_with_a_warning(load):
    case = load(turbine=curve("Power [W]", 1, ct=1.13), diameter=120, hub_height=90)
    assert case.turbine.ct(3) == 1
    assert "clipped" in case.warnings[0]
