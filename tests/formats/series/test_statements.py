"""What a series' file says of its height, clock, codes, level and grid is used or named."""

import numpy as np
import pyproj
import pytest
import xarray as xr

HOURS = np.arange(48)
SPEEDS = np.where(HOURS % 24 < 12, 7.0, 12.0)  # light in the morning
TIMES = np.datetime64("2021-03-01T00:00") + 60 * HOURS
PLAINS = ("p.csv", "lon,lat\n-100.0,35.0\n-100.01,35.01\n")
KNMI = """# BRON: KNMI
# HH   : tijd (HH=uur, UT) / time (HH uur/hour, UT). Hourly division 05 runs from 04.00 UT to 5.00 UT
# DD   : Windrichting (in graden) over de laatste 10 minuten (360=noord, 90=oost) / Mean wind direction (in degrees)
# FH   : Uurgemiddelde windsnelheid (in 0.1 m/s) / Hourly mean wind speed (in 0.1 m/s)
# FF   : Windsnelheid (in 0.1 m/s) over de laatste 10 minuten / Mean wind speed (in 0.1 m/s) during 10 minutes
# FX   : Hoogste windstoot (in 0.1 m/s) / Maximum wind gust (in 0.1 m/s)
"""


def table(top, pattern="{time},{u},270"):
    def row(time, u):
        at = time.item()
        return pattern.format(time=time, at=at, ending=at.hour + 1, u=u, tenths=int(10 * u), kmh=u * 3.6)

    return "wind.txt", top + "\n" + "\n".join(map(row, TIMES, SPEEDS)) + "\n"


def light_hours(wind):
    return np.flatnonzero(wind.hourly[:, 27, 7] > 0).tolist()


def assert_read(wind, height=None):
    assert (wind.mean_speed(90), wind.frequency[0, 27], wind.height) == pytest.approx((9.5, 1, height))
    assert light_hours(wind) == list(range(12))


@pytest.fixture
def saved(tmp_path):
    def saved(variables, coordinates=(), **attributes):
        path = tmp_path / "wind.nc"
        xr.Dataset(variables, {"time": TIMES.astype("datetime64[ns]"), **dict(coordinates)}, attributes).to_netcdf(path)
        return path

    return saved


@pytest.mark.parametrize(
    ("title", "height"),
    [
        ("Lat=55.1  Lon=7.1  Hub-Height=160  Timezone=00.0  ASL-Height(avg. 3km-grid)=68", 160),
        ("Site,North,,Hub height (ft),500", 152.4),
        ("Messhöhe: 82,5 m", None),  # the comma parts the cells
        ("Messhöhe: 82.5 m", 82.5),
        ("Site,Height,Operator\nNorth,120,ACME", 120),
        ("Modelled wind speed at 140 m above the sea", 140),
        ("Reanalysis 100 m wind", 100),
        ("Station height: 71 m", None),
        ("Height: 45 m above sea level", None),
        ("Wind data for a 120 m rotor in water of 30 m", None),
    ],
)
def test_a_title_gives_the_winds_height_and_no_other(load, title, height):
    assert_read(load(wind=table(f"{title}\ntime,speed,direction")).wind, height)


def test_heights_that_disagree_are_named(load):
    case = load(wind=table("Hub height: 120 m\nSensor height: 60 m\ntime,speed,direction"))
    assert case.wind.height is None and any("'60 m', '120 m'" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("top", "pattern", "height"),
    [
        (KNMI + "# STN,YYYYMMDD,HH,DD,FH,FF,FX", "260,{at:%Y%m%d},{ending},270,{tenths},1{tenths},200", None),
        ("STN,YYYYMMDD,HH,DD,FH\n-,-,-,deg,-", "260,{at:%Y%m%d}.0,{ending},270,{tenths}", None),
        ("STATIONS_ID;MESS_DATUM;QN_3;F;D;eor", "44;{at:%Y%m%d%H};10;{u};270;eor", None),
        ("STATIONS_ID;MESS_DATUM;QN;FF_10;DD_10;eor", "44;{at:%Y%m%d%H%M};3;{u};270;eor", None),
        ("YYYY MM DD hh ff dd", "{at:%Y %m %d %H} {u} 270", None),
        ("P1 = vitesse du vent à 80 m (km/h)\nP2 - direction du vent\ndate;P1;P2", "{time};{kmh};270", 80),
        ("Datum;Tid;Vindriktning;Vindhastighet;Vindhastighet max", "{at:%Y-%m-%d;%H:%M};270;{u};30", None),
        ("Tidspunkt;Middelvind;DD", "{at:%Y-%m-%d %H:%M};{u};270", None),
        ("Directions are in radians\ntime,ws,wd", "{time},{u},4.7124", None),
        ("Altitudes(m)=\t40\t100\nDate\tVhm1\tAzim1\tVhm2\tVhMax2\tAzim2\tum2", "{time}\t3\t90\t{u}\t30\t270\t1", 100),
        ("Heights (ft): 300, 600\ntime,WS1,WD1,WS2,WD2", "{time},{u},270,20,90", 91.44),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_codes_are_understood_by_their_legend_or_symbol(load, top, pattern, height):
    assert_read(load(wind=table(top, pattern)).wind, height)


def test_a_code_that_the_user_names_wins(load):
    file = table(KNMI + "# STN,YYYYMMDD,HH,DD,FH,FF", "260,{at:%Y%m%d},{ending},270,50,{tenths}")
    case = load(wind=file, columns={"speed": "FF"})
    assert_read(case.wind)
    assert any("weather station" in warning for warning in load(wind=file).warnings)


@pytest.mark.parametrize(
    ("top", "pattern", "first_light_hour"),
    [
        ("SiteID,1,Site Timezone,-6,Data Timezone,0\ntime", "{time}", 18),
        ("Source,Time Zone,Local Time Zone\nModel,1,3\ntime", "{time}", 2),
        ("Local time zone: UTC+02:00\ntime (UTC)", "{time}", 2),
        ("Site time zone = -5\ntime", "{time}:00Z", 19),
        ("Site Timezone,-6,Data Timezone,-6\ntime", "{time}", 0),
    ],
)
def test_hours_are_moved_to_the_sites_clock(load, top, pattern, first_light_hour):
    wind = load(wind=table(top + ",speed,direction", pattern + ",{u},270")).wind
    assert light_hours(wind) == sorted((first_light_hour + np.arange(12)) % 24)


def test_a_clock_that_cannot_be_the_sites_is_warned_of(load, saved):
    netcdf = saved({"ws": ("time", SPEEDS), "wd": ("time", 270 + 0 * SPEEDS)})
    for file, warned in [
        (netcdf, True),
        (table("Time (UTC),speed,direction"), True),
        (table("Time (UTC-6),speed,direction"), False),
    ]:
        warnings = load(wind=file, positions=PLAINS).warnings
        assert any("in UTC, about 7 hours off" in warning for warning in warnings) == warned


def components(dimensions=(), turn=0.0, names="uv", **attributes):
    """A westerly wind on a grid on which true north lies `turn` degrees clockwise from the y axis."""
    shape = (-1, *[1] * len(dimensions))
    along = (SPEEDS * np.cos(np.radians(turn)), -SPEEDS * np.sin(np.radians(turn)))
    pairs = zip(names, along, strict=True)
    return {name: (("time", *dimensions), values.reshape(shape), attributes) for name, values in pairs}


def test_a_pressure_level_is_no_height(load, refusal, saved):
    for file in (
        lambda: saved(components(["pressure_level"]), {"pressure_level": [850]}),
        lambda: saved(components(), {"level": ((), 850, {"units": "millibars"})}),
        lambda: saved(components(names=["U850", "V850"], long_name="wind_at_850_hPa")),
        lambda: table("time,Wind speed 850hPa,Wind direction 850hPa"),
    ):
        assert "pressure level, 850" in refusal(wind=file())
    for top in ("Pressure level: 850 hPa\ntime,n,u,v", "time,pressure_level,u,v"):
        assert "at a pressure level" in refusal(wind=table(top, "{time},850,{u},0"))
    case = load(wind=saved(components(["plev"]), {"plev": ("plev", [1e5], {"units": "Pa"})}), wind_height=110)
    assert any("100000 Pa" in warning for warning in case.warnings)
    beside = components(["level"]) | components(names=["u10", "v10"])
    assert_read(load(wind=saved(beside, {"level": ("level", [850], {"units": "hPa"})})).wind, 10)
    assert any("model's level" in warning for warning in load(wind=saved(components(["lev"]))).warnings)


def test_attributes_give_the_height(load, saved):
    assert_read(load(wind=saved(components(sensor_height="60 m"))).wind, 60)
    assert_read(load(wind=saved(components(), hub_height=150)).wind, 150)


def test_components_along_a_grid_are_turned_or_named(load, saved):
    place = {"longitude": -70.7, "latitude": 41.0}
    turn = -np.sin(np.radians(38.5)) * (97.5 - 70.7)
    grib = {"GRIB_LoVInDegrees": 262.5, "GRIB_Latin1InDegrees": 38.5, "GRIB_Latin2InDegrees": 38.5}
    wrf = {"MAP_PROJ": 1, "STAND_LON": -97.5, "TRUELAT1": 38.5, "TRUELAT2": 38.5}
    cone = {"cone": ((), 0, pyproj.CRS(proj="lcc", lon_0=-97.5, lat_0=38.5, lat_1=38.5, lat_2=38.5).to_cf())}
    mapped = components((), turn, ["x_wind_z", "y_wind_z"], grid_mapping="cone")
    mapped = {name: (*rest, known | {"standard_name": name[:-2]}) for name, (*rest, known) in mapped.items()}
    assert_read(load(wind=saved(components((), turn, GRIB_uvRelativeToGrid=1, **grib), place)).wind)
    assert_read(load(wind=saved(components((), turn, ["U10", "V10"]), place, **wrf)).wind, 10)
    assert_read(load(wind=saved(mapped | cone, place)).wind)
    assert_read(load(wind=saved(components(GRIB_uvRelativeToGrid=0, **grib), place)).wind)
    case = load(wind=saved(components(long_name="grid-relative wind"), place))
    assert any("follow the model's grid" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("top", "words"),
    [
        ("time,x_wind_90m,y_wind_90m", "follow the model's grid"),
        ("Components are relative to the model grid\ntime,u,v", "follow the model's grid"),
        ("Air density: 1.10 kg/m3\ntime,u,v", "air density of 1.10"),
        ("All times are in UTC\ntime,u,v", "hours off the site's day"),
    ],
)
def test_what_a_table_says_and_cannot_be_followed_is_named(load, top, words):
    case = load(wind=table(top, "{time},{u},0"), positions=PLAINS)
    assert case.wind.mean_speed(90) == pytest.approx(9.5) and any(words in warning for warning in case.warnings)


def test_an_empty_node_gives_way_to_the_next(load, refusal, saved):
    east = np.c_[np.nan * SPEEDS, SPEEDS]
    grid = {"lat": 35.0, "lon": [-100.0, -99.9]}
    rows = table("time,lon,lat,speed,direction", "{time},-100,35,,\n{time},-99.9,35,{u},270")
    for file in (saved({"u": (("time", "lon"), east), "v": (("time", "lon"), 0 * east)}, grid), rows):
        case = load(wind=file, positions=PLAINS)
        assert_read(case.wind)
        assert any("35.000°N 100.000°W, is empty" in warning for warning in case.warnings)
    blank = saved(dict.fromkeys("uv", (("time", "lon"), np.nan * east)), grid)
    assert "as are all around it" in refusal(wind=f"{blank}#35,-100")
