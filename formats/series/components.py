"""Whether a netCDF file's u and v follow a model's grid, and how far that grid is turned from true north."""

import re
from contextlib import suppress
from typing import Any

from windsift.formats.base.netcdf import attribute
from windsift.formats.gis.projections import local_shape
from windsift.formats.tables.channels import SAYS_GRID

# CF's names for components along the grid's axes.
ALONG_GRID = {"x_wind": "u", "y_wind": "v", "grid_eastward_wind": "u", "grid_northward_wind": "v"}
# Where GRIB and WRF keep a conic map's central meridian and its two standard parallels.
GRIB_CONE = ("GRIB_LoVInDegrees", "GRIB_Latin1InDegrees", "GRIB_Latin2InDegrees")
WRF_CONE = ("STAND_LON", "TRUELAT1", "TRUELAT2")
WRF_LAMBERT = "1"
WRF_TURNED = (WRF_LAMBERT, "2")  # and polar stereographic; the meridians of its other maps are upright
UPRIGHT_GRIB_GRIDS = ("regular_ll", "regular_gg", "reduced_gg", "mercator")


def follows_grid(dataset: Any, variable: Any) -> bool:
    """Whether a component is said to lie along an axis of the grid, which need not point east or north."""
    if attribute(variable, "GRIB_uvRelativeToGrid") == "1":
        return attribute(variable, "GRIB_gridType") not in UPRIGHT_GRIB_GRIDS
    if attribute(dataset, "MAP_PROJ") in WRF_TURNED and re.fullmatch(r"[UV](10)?", variable.name):
        return True
    names = (variable.name, attribute(variable, "standard_name"), attribute(variable, "long_name"))
    return any(map(SAYS_GRID.search, names))


def north_on_grid(dataset: Any, variable: Any, longitude: float, latitude: float) -> float | None:
    """True north at a place, in degrees clockwise from the grid's y axis; or None if the file names no map."""
    import pyproj

    with suppress(pyproj.exceptions.CRSError, KeyError, ValueError):
        mapping = dataset.variables.get(attribute(variable, "grid_mapping"))
        if mapping is not None:
            return local_shape(pyproj.CRS.from_cf(mapping.__dict__), longitude, latitude).north
        holder, keys = (dataset, WRF_CONE) if attribute(dataset, "MAP_PROJ") == WRF_LAMBERT else (variable, GRIB_CONE)
        meridian, first, second = (float(attribute(holder, key)) for key in keys)
        cone = pyproj.CRS(proj="lcc", lon_0=meridian, lat_0=first, lat_1=first, lat_2=second)
        return local_shape(cone, longitude, latitude).north
    return None
