"""Files that are too large, or that swell when read, are refused before they do harm."""

import gzip
import io
import json
import zipfile

import openpyxl
import pytest

from windsift.formats.base import files


def grid(count):
    return [(i % 200 * 500, i // 200 * 500) for i in range(count)]


def table(count):
    return "x,y\n" + "".join(f"{x},{y}\n" for x, y in grid(count))


def test_twenty_thousand_positions_are_read_and_one_more_is_not(load, refusal):
    assert len(load(positions=("p.csv", table(20_000))).positions) == 20_000
    x, y = zip(*grid(20_001), strict=True)
    for name, content in {
        "p.csv": table(20_001),
        "p.yaml": json.dumps({"layouts": {"coordinates": {"x": x, "y": y}}}),
        "p.geojson": json.dumps({"type": "MultiPoint", "coordinates": grid(20_001)}),
    }.items():
        assert "limit of 20,000" in refusal(positions=(name, content))


def test_neighbours_keep_the_limit_on_turbines(refusal, write):
    assert "limit of 10,000" in refusal(neighbours=[write("n.csv", table(10_001))])


@pytest.mark.parametrize("ending", ["csv", "yaml", "nc", "geojson", "kml", "shp", "gpkg", "zip"])
def test_a_large_file_is_refused_unread(refusal, tmp_path, ending):
    path = tmp_path / f"large.{ending}"
    with path.open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    assert "limit of 500 MB" in refusal(positions=path)
    path.unlink()


@pytest.mark.parametrize("name", ["p.csv.gz", "p.xlsx", "p.kmz", "p.zip"])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(refusal, monkeypatch, name):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", bytes(200_000))
    content = gzip.compress(bytes(200_000)) if name.endswith("gz") else data.getvalue()
    assert "limit" in refusal(positions=(name, content))


def test_a_far_cell_does_not_make_a_workbook_swell(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    data = io.BytesIO()
    book.save(data)
    assert "limit" in refusal(positions=("p.xlsx", data.getvalue()))


def test_yaml_aliases_and_nesting_are_limited(refusal):
    levels = "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(10))
    assert "limit" in refusal(positions=("p.yaml", "a0: &a0 [1]\n" + levels))
    assert "no finished anchor" in refusal(positions=("p.yaml", "a: &a [*a]"))
    assert "limit" in refusal(positions=("p.yaml", "[" * 5000))
    assert "limit" in refusal(positions=("p.json", "[" * 100_000))


def test_includes_may_not_loop_or_nest_without_end(refusal, write):
    write("b.yaml", "!include a.yaml")
    assert "cycle" in refusal(positions=write("a.yaml", "layouts: !include b.yaml"))
    chain = [write(f"{i}.yaml", f"!include {i + 1}.yaml") for i in range(30)]
    assert "limit of 16" in refusal(positions=chain[0])


@pytest.mark.parametrize(("part", "name"), [("turbine", "t.wtg"), ("positions", "p.kml")])
@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "plain-wind.csv"'])
def test_xml_entities_are_refused(refusal, part, name, entity):
    assert "entities" in refusal(**{part: (name, f"<!DOCTYPE a [<!ENTITY e {entity}>]><a>&e;</a>")})
