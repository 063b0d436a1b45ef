"""Opens a file of water depths. A grid is known by its first bytes, and is left on the disk until the site is known."""

from pathlib import Path

from windsift.formats.base.source import Log, Request, Soundings
from windsift.formats.gis.netcdf_grid import NETCDF_STARTS, read_netcdf_grid
from windsift.formats.gis.rasters import ESRI_HEADER, TIFF_STARTS, read_esri_ascii, read_geotiff
from windsift.formats.gis.soundings import Grid
from windsift.formats.readers import locate, open_source

SNIFFED_BYTES = 2000  # enough for a title and an ESRI header, also in UTF-16


def read_depths(name: str | Path, log: Log, request: Request) -> Soundings | Grid:
    """The depths in a file of any format, still in its own coordinates."""
    found = locate(name)
    grid = None if found is None else _as_grid(found[0], log.about(found[0].name), request)
    return grid or open_source(name, log, request).soundings()


def _as_grid(path: Path, log: Log, request: Request) -> Grid | None:
    start = _start_of(path)
    if start.startswith(TIFF_STARTS):
        return read_geotiff(path, log)
    if start.startswith(NETCDF_STARTS):
        return read_netcdf_grid(path, log, request)
    text = start.replace(b"\x00", b"").decode("ascii", errors="ignore").replace("\r", "\n")
    if ESRI_HEADER.search(text) or path.name.lower().endswith(".asc.gz"):
        return read_esri_ascii(path, log)
    return None


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(SNIFFED_BYTES)
    except OSError:
        return b""  # the other readers say why it cannot be read
