"""Opens a file of water depths. A grid is known by its first bytes, and is left on the disk until the site is known."""

from pathlib import Path

from windsift.formats.base.content import Content
from windsift.formats.base.source import Log, Request, Soundings
from windsift.formats.gis.netcdf_grid import read_netcdf_grid
from windsift.formats.gis.rasters import ESRI_HEADER, TIFF_STARTS, read_esri_ascii, read_geotiff
from windsift.formats.gis.soundings import DepthGrid
from windsift.formats.readers import locate, open_source


def read_depths(name: str | Path, log: Log, request: Request) -> Soundings | DepthGrid:
    """The depths in a file of any format, still in its own coordinates."""
    found = locate(name)
    grid = None if found is None else _as_grid(found[0], log.about(found[0].name), request)
    return grid or open_source(name, log, request).soundings()


def _as_grid(path: Path, log: Log, request: Request) -> DepthGrid | None:
    content = Content(path)
    if content.text.startswith(TIFF_STARTS):
        return read_geotiff(path, log)
    if content.sure_ending() == ".nc":
        return read_netcdf_grid(path, log, request)
    return read_esri_ascii(path, log) if ESRI_HEADER.search(content.text) else None
