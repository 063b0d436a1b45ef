"""A file is known by its content, and a refusal names the true cause."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
import xarray

from windsift.formats.readers import split_after_file
from windsift.physics import InputError
from windsift.problems.cases.loading import load_case

SERIES = "Time,Speed,Direction\n" + "".join(f"2021-01-01 0{hour}:00,9,270\n" for hour in range(8))
BINS = "".join(f'<SpeedBin UpperSpeedBound="{top}" Frequency="{share}"/>' for top, share in ((8, 0), (10, 1)))
SECTORS = "".join(
    f'<ObservedWind CentreAngleDegrees="{angle}" SectorFrequency="0.25">'
    f"<SpeedFrequencyDistribution>{BINS}</SpeedFrequencyDistribution></ObservedWind>"
    for angle in (0, 90, 180, 270)
)
OBSERVED = f'<RveaObservedWindClimate><RveaAnemometerSiteDetails HeightAGL="90"/>{SECTORS}</RveaObservedWindClimate>'
TAB = "Mast\n55 8 90\n4 1 0\n25 25 25 25\n8 0 0 0 0\n10 1000 1000 1000 1000\n"
TURBINE = {
    "rotor_diameter": 120,
    "hub_height": 90,
    "performance": {
        "power_curve": {"power_wind_speeds": [3, 7, 12, 25], "power_values": [0, 1.2e6, 4e6, 4e6]},
        "Ct_curve": {"Ct_wind_speeds": [3, 25], "Ct_values": [0.8, 0.1]},
    },
}


def zipped(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "file",
    [
        ("w.omwc", OBSERVED),
        ("w.xml", OBSERVED.encode("utf-16")),
        ("w.txt", TAB),
        ("w.export", SERIES),
        ("w.zip", zipped("folder/w.csv", SERIES)),
        ("w.gz", gzip.compress(OBSERVED.encode())),
        ("w.txt", "Site=Example" + "\x00" * 300 + "\n" + SERIES),
    ],
    ids=lambda file: file[0],
)
def test_a_wind_is_read_whatever_its_ending(load, file):
    assert load(wind=file).wind.mean_speed(90) == pytest.approx(9)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_netcdf_is_known_by_its_first_bytes(load, tmp_path):
    times = np.arange("2021-01-01T00", "2021-01-01T08", dtype="datetime64[h]").astype("datetime64[ns]")
    series = xarray.Dataset({"u100": ("time", [9.0] * 8), "v100": ("time", [0.0] * 8)}, {"time": times})
    series.to_netcdf(tmp_path / "w.nc", engine="netcdf4")
    data = (tmp_path / "w.nc").read_bytes()
    for file in (("w.nc4", data), ("w.csv", data), ("w.zip", zipped("data_0.nc", data))):
        assert load(wind=file).wind.mean_speed(100) == pytest.approx(9)


def test_json_is_geojson_or_a_tree(load):
    assert load(turbine=("t.json", json.dumps(TURBINE, indent="\t"))).turbine.power(7) == 1.2e6
    assert len(load(positions=("p.txt", '{"type": "MultiPoint", "coordinates": [[8, 55], [8, 55.1]]}')).positions) == 2


@pytest.mark.parametrize(
    ("part", "file", "cause"),
    [
        ("turbine", ("t.json", '{"model": {"rated_power": 4}}'), "it has 'model', but no 'turbines'"),
        ("turbine", ("t.kml", "<kml></kml>"), "the forms are a table, .wtg"),
        ("wind", ("w.json", '{"type": "Point", "coordinates": [8, 55]}'), "the forms are a table, netCDF"),
        ("wind", ("w.yaml", "name: x"), "the forms are a table, netCDF"),
        ("positions", ("p.xml", OBSERVED), "the forms are a table, GeoJSON"),
        ("wind", ("w.grib", b"GRIB\x00\x00\x00\x02"), "a GRIB file"),
        ("wind", ("w.rld", bytes(range(256))), "not a text file"),
    ],
)
def test_a_refusal_does_not_advise_the_flag_that_was_used(refusal, part, file, cause):
    message = refusal(**{part: file})
    assert cause in message
    assert f"--{part}" not in message


def test_a_neighbours_turbine_is_not_told_to_use_the_sites_flags(refusal, write):
    neighbour = write("n.csv", "x,y\n5000,0\n"), write("t.csv", "ws,P (kW),Ct\n3,0,0.8\n12,4000,0.4\n25,4000,0.1\n")
    assert "must state its own size" in refusal(neighbours=[neighbour], diameter=120, hub_height=90)


def test_a_system_may_call_its_turbines_turbine(write):
    farm = {"layouts": {"coordinates": {"x": [0], "y": [0]}}}
    wind = write("w.csv", SERIES)
    case = load_case(write("s.yaml", json.dumps({"wind_farm": farm | {"turbine": TURBINE}})), wind=wind)
    assert case.turbine.power(7) == 1.2e6
    with pytest.raises(InputError, match=r"it has 'layouts', 'wtg', but no 'turbines'.*give that with --turbine"):
        load_case(write("s.yaml", json.dumps({"wind_farm": farm | {"wtg": TURBINE}})), wind=wind)


def test_an_entry_is_split_where_its_files_exist(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("next.csv", "next, door.csv", "Model A, 4 MW.csv"):
        write(name, "")
    assert split_after_file("next.csv,Model A, 4 MW.csv") == ("next.csv", "Model A, 4 MW.csv")
    assert split_after_file("next, door.csv,Model A, 4 MW.csv") == ("next, door.csv", "Model A, 4 MW.csv")
    assert split_after_file("next, door.csv#North,IEA_15MW") == ("next, door.csv#North", "IEA_15MW")
    assert split_after_file("next, door.csv#North") == ("next, door.csv#North", None)
    assert split_after_file("next, door.csv") == ("next, door.csv", None)
    assert split_after_file("next.csv,Model B, 5 MW.csv") == ("next.csv", "Model B, 5 MW.csv")
    assert split_after_file("absent.csv,t.csv") == ("absent.csv", "t.csv")
