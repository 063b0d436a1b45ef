"""Water depths as chart services give them: GeoTIFF, ESRI ASCII, netCDF and XYZ, on any map."""

import gzip
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

from windsift.formats.gis import rasters

SITE = ("site.csv", "id,lon,lat\nA,-4.51,52.31\nB,-4.47,52.33\n")
UNDER_SITE = [32, 40]
LON = np.arange(-4.6, -4.395, 0.01).round(2)
LAT = np.arange(52.4, 52.245, -0.01).round(2)  # north first, as rasters have it
DEGREES = rasterio.Affine(0.01, 0, -4.605, 0, -0.01, 52.405)


def depth_at(lon, lat):
    return 32 + 100 * (lon + 4.51) + 200 * (lat - 52.31)


DEPTH = depth_at(LON, LAT[:, None]).round()


def depths(case):
    return case.seabed.at(case.positions.x, case.positions.y)


def geotiff(path, values=-DEPTH, transform=DEGREES, crs="EPSG:4326", band=None, **options):
    bands = np.reshape(values, (-1, *np.shape(values)[-2:]))
    count, height, width = bands.shape
    size = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.open(path, "w", "GTiff", transform=transform, crs=crs, **size, **options) as file:
        file.write(bands)
        for name, value in (band or {}).items():
            setattr(file, name, [value])
    return path


def on_map(crs, step):
    """The depths on a grid of another map, and where its corner lies."""
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    middle = to_degrees.transform(-4.49, 52.32, direction="INVERSE")
    x = middle[0] + step * np.arange(-60, 61)
    y = middle[1] - step * np.arange(-50, 51)
    return x, y, depth_at(*to_degrees.transform(*np.meshgrid(x, y)))


def esri(values=-DEPTH, corner="xllcorner -4.605\nyllcorner 52.245\ncellsize 0.01"):
    rows = "\n".join(" ".join(f"{value:g}" for value in row) for row in values)
    return f"ncols {values.shape[1]}\nnrows {len(values)}\n{corner}\nNODATA_value -88\n{rows}\n"


def rows(pattern):
    places = [(lon, lat) for lat in LAT for lon in LON]
    return "".join(
        pattern.format(lon=x, lat=y, east=x + 360, fathoms=depth_at(x, y) / 1.8288, z=-round(depth_at(x, y))) + "\n"
        for x, y in places
    )


@pytest.mark.parametrize(
    "file",
    [
        ("gebco.asc", esri()),
        ("gebco.asc.gz", gzip.compress(esri().encode())),
        ("arcgis.txt", esri(corner="XLLCENTER -4.6\nYLLCENTER 52.25\nCELLSIZE 0.01").replace("\n", "\r\n")),
        ("titled.asc", ("Depths in cm\n" + esri(100 * DEPTH).replace(".", ",")).encode("utf-16")),
        ("gebco.xyz", rows("{lon} {lat} {z}")),
        ("titled.xyz", "Survey of 2024\nDepths in fathoms\n" + rows("{lon};{lat};{fathoms}")),
        ("north-first.xyz", rows("{lat},{lon},{z}")),
        ("erddap.csv", "latitude,longitude,altitude\ndegrees_north,degrees_east,m\n" + rows("{lat},{east},{z}")),
        ("plain.csv", "X;Y;Z\n" + rows("{lon};{lat};{z}")),
    ],
    ids=lambda file: file[0],
)
def test_text_in_degrees_is_put_under_the_site(load, file):
    case = load(positions=SITE, bathymetry=file)
    assert depths(case) == pytest.approx(UNDER_SITE)
    assert not case.warnings


@pytest.mark.parametrize(("crs", "step"), [("EPSG:32630", 80), ("EPSG:3035", 80), ("EPSG:3857", 120)])
def test_a_geotiff_on_any_map_leaves_the_sites_own_map_alone(load, tmp_path, crs, step):
    x, y, depth = on_map(crs, step)
    corner = rasterio.Affine(step, 0, x[0] - step / 2, 0, -step, y[0] + step / 2)
    case = load(positions=SITE, bathymetry=geotiff(tmp_path / "export", depth, corner, crs))
    assert depths(case) == pytest.approx(UNDER_SITE, abs=0.001 if crs == "EPSG:32630" else 0.15)
    assert (case.frame.crs, case.warnings) == ("EPSG:32630", ())


def test_bare_columns_can_be_named_by_their_number(load):
    chart = ("bay.emo", rows("{lon};{lat};-1;-99;{z};0.4;;"))
    case = load(positions=SITE, bathymetry=chart, columns={"longitude": "1", "latitude": "2", "depth": "5"})
    assert (*depths(case), case.warnings) == (*UNDER_SITE, ())
    assert "its first columns" in load(positions=SITE, bathymetry=chart).warnings[0]


def test_a_bands_scale_unit_and_blanks_are_used(load, tmp_path):
    packed = (DEPTH / 0.3048 * 10).round().astype("int16")
    packed[9, 9] = 7  # under A, which takes a neighbour's depth
    path = geotiff(tmp_path / "feet.tif", packed, nodata=7, band={"scales": 0.1, "units": "ft"})
    under_a, under_b = depths(load(positions=SITE, bathymetry=path))
    assert (abs(under_a - 32), under_b) == pytest.approx((1, 40), abs=0.02)


def test_files_beside_a_grid_are_read_and_recorded(load, write, tmp_path):
    x, y, depth = on_map("EPSG:27700", 80)
    write("survey.prj", pyproj.CRS(27700).to_wkt("WKT1_ESRI"))
    write("survey.tfw", f"80\n0\n0\n-80\n{x[0]}\n{y[0]}\n")
    with pytest.warns(rasterio.errors.NotGeoreferencedWarning):
        tiff = geotiff(tmp_path / "survey.tif", depth, None, None)
    text = write("survey.asc", esri(depth, f"xllcenter {x[0]}\nyllcenter {y[-1]}\ncellsize 80"))
    for path, beside in ((tiff, {"survey.prj", "survey.tfw"}), (text, {"survey.prj"})):
        case = load(positions=SITE, bathymetry=path)
        assert depths(case) == pytest.approx(UNDER_SITE, abs=0.15)
        assert {file.name for file in case.inputs if "survey" in file.name} == {path.name, *beside}


def test_a_packed_grid_is_unpacked(load, tmp_path):
    xr.Dataset({"elevation": (("lat", "lon"), -DEPTH)}, {"lon": LON, "lat": LAT}).to_netcdf(tmp_path / "bay.nc")
    for path in (geotiff(tmp_path / "bay.tif"), tmp_path / "bay.nc"):
        with zipfile.ZipFile(tmp_path / "bay.zip", "w") as archive:
            archive.write(path, path.name)
        assert depths(load(positions=SITE, bathymetry=tmp_path / "bay.zip")) == pytest.approx(UNDER_SITE)


def test_only_the_sites_window_of_a_world_chart_is_read(load, tmp_path, monkeypatch):
    path = tmp_path / "world.tif"
    whole = {"width": 36000, "height": 18000, "count": 1, "dtype": "int16", "tiled": True, "sparse_ok": True}
    from_greenwich = rasterio.Affine(0.01, 0, -0.005, 0, -0.01, 90.005)
    with rasterio.open(path, "w", "GTiff", transform=from_greenwich, crs="EPSG:4326", **whole) as file:
        file.write(-DEPTH, 1, window=((3760, 3760 + len(LAT)), (35540, 35540 + len(LON))))
    sizes = []
    monkeypatch.setattr(rasters, "in_metres", lambda values, *_: sizes.append(values.size) or values)
    assert depths(load(positions=SITE, bathymetry=path)) == pytest.approx(UNDER_SITE)
    assert sum(sizes) < 100


def test_netcdf_says_its_axes_map_unit_and_sign(load, tmp_path):
    x, y, depth = on_map("EPSG:3035", 80)
    axes = {
        "i": ("i", x / 1000, {"standard_name": "projection_x_coordinate", "units": "km"}),
        "j": ("j", y / 1000, {"standard_name": "projection_y_coordinate", "units": "km"}),
    }
    charts = [
        xr.Dataset({"z": (("x", "y"), -DEPTH.T)}, {"x": LON, "y": LAT}),
        xr.Dataset(
            {"elevation_min": (("lat", "lon"), -2 * DEPTH), "elevation": (("lat", "lon"), -DEPTH)},
            {"lon": LON + 360, "lat": LAT},
        ),
        xr.Dataset(
            {
                "depth": (("time", "j", "i"), [depth / 0.3048], {"grid_mapping": "laea", "units": "feet"}),
                "laea": ((), 0, pyproj.CRS(3035).to_cf()),
            },
            axes,
        ),
    ]
    for number, chart in enumerate(charts):
        chart.to_netcdf(tmp_path / f"{number}.grd")
        case = load(positions=SITE, bathymetry=tmp_path / f"{number}.grd")
        assert depths(case) == pytest.approx(UNDER_SITE, abs=0.15)
        assert ("bathymetry", f"{number}.grd") in [(file.role, file.name) for file in case.inputs]


def test_degrees_go_with_positions_on_a_map_that_is_named(load, refusal):
    x, y = pyproj.Transformer.from_crs(4326, 32630, always_xy=True).transform([-4.51, -4.47], [52.31, 52.33])
    positions = ("utm.csv", f"x,y\n{x[0]},{y[0]}\n{x[1]},{y[1]}\n")
    chart = ("gebco.xyz", rows("{lon} {lat} {z}"))
    assert depths(load(positions=positions, bathymetry=chart, crs="EPSG:32630")) == pytest.approx(UNDER_SITE)
    assert "the site's x and y name no map" in refusal(positions=positions, bathymetry=chart)


def test_a_grid_that_cannot_be_depths_is_refused_by_its_cause(refusal, write, tmp_path):
    site = write(*SITE)
    colours = geotiff(tmp_path / "rgb.tif", np.ones((3, 4, 4), "uint8"))
    cut = write("cut.tif", geotiff(tmp_path / "whole.tif").read_bytes()[:900])
    for file, cause in [
        (colours, "a picture"),
        (cut, "cut short"),
        (geotiff(tmp_path / "heat.tif", band={"units": "kelvin"}), "'kelvin'"),
        (geotiff(tmp_path / "far.tif", transform=rasterio.Affine(0.01, 0, 3, 0, -0.01, 55)), "km from the site"),
        (("short.asc", esri().replace("-32 ", "", 1)), "but it has 335 values"),
        (("word.asc", esri().replace("-32 ", "land ", 1)), "'land'"),
    ]:
        assert cause in refusal(positions=site, bathymetry=file)


@pytest.mark.parametrize(
    ("seabed", "warned"),
    [
        (lambda x, y: np.where(x > 700, 70, 25 + y / 200), "1 of the 3 positions stand at exactly 70 m"),
        (lambda x, y: np.where(x < 700, 0, 25 + y / 200), "2 of the 3 positions stand at exactly 0 m"),
        (lambda x, y: np.where(x > 900, 70, 25 + y / 200), None),  # beside the site
        (lambda x, y: np.minimum(25 + x / 100, 30), None),  # a slope down to a plain
        (lambda x, y: 20 + 10 * (x // 400), None),  # classes of depth
        (lambda x, y: 30 + 0 * x, None),
    ],
)
def test_a_plateau_that_no_slope_leads_to_is_named(load, seabed, warned):
    places = [(x, y) for x in range(0, 1300, 100) for y in range(0, 1100, 100)]
    case = load(bathymetry=("sea.csv", "x,y,depth\n" + "".join(f"{x},{y},{seabed(x, y)}\n" for x, y in places)))
    assert [warned in warning for warning in case.warnings] == ([True] if warned else [])
