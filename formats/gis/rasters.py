"""Grids of depths in GeoTIFF and ESRI ASCII, read by GDAL through rasterio.

GDAL is told the one driver to use, and opens no file beside the grid: some of those can name other files or addresses.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windsift.formats.base.files import read_text
from windsift.formats.base.source import Coordinates, Log, quoted
from windsift.formats.base.units import LENGTHS
from windsift.formats.gis.soundings import DepthGrid, in_metres, is_upward, unpacked
from windsift.formats.tables.titles import stated_factor
from windsift.formats.wasp.lines import read_lines
from windsift.physics.arrays import Floats, Ints

TIFF_STARTS = ("II*", "MM*", "II+", "MM+")  # without their zero bytes
ESRI_HEADER = re.compile(r"\bn(cols|rows)[ \t]+\d+\s+n(cols|rows)[ \t]+\d+", re.IGNORECASE)
ESRI_KEYS = re.compile(r"(\s*(ncols|nrows|[xy]ll\w+|cellsize|dx|dy|nodata_value)[ \t]+\S+)+", re.IGNORECASE)
NO_NUMBER = re.compile(r"[^\s\d.,+\-eE]\S*")
WORLD_FILES = (".tfw", ".tifw", ".wld")
WORLD_NUMBERS = 6
GDAL_SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "AAIGRID_DATATYPE": "Float64"}


@dataclass(frozen=True, eq=False)
class _Raster:
    """A file, or its content, and the GDAL driver that reads it."""

    source: Path | bytes
    driver: str
    log: Log

    @contextmanager
    def opened(self) -> Iterator[Any]:
        import rasterio

        source = io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source
        try:
            with warnings.catch_warnings(), rasterio.Env(**GDAL_SETTINGS):
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                with rasterio.open(source, driver=self.driver) as dataset:
                    yield dataset
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise self.log.error("its grid or its header is damaged or cut short") from None


def read_geotiff(path: Path, log: Log) -> DepthGrid:
    """The first band of a GeoTIFF, which may be of any size."""
    return _grid(_Raster(unpacked(path, log) or path.absolute(), "GTiff", log), path)


def read_esri_ascii(path: Path, log: Log) -> DepthGrid:
    """An ESRI ASCII grid, whose first row is the northern one."""
    text = read_text(path, log)
    start = ESRI_HEADER.search(text)
    header = ESRI_KEYS.match(text, start.start() if start else 0)
    if header is None:
        raise log.error("an ESRI ASCII grid starts with ncols and nrows")
    body = re.sub(r"\bnan\b", "-9999", text[header.end() :], flags=re.IGNORECASE)
    titles = [[line] for line in text[: header.start()].splitlines()]
    factor = stated_factor(titles, {"depth", "elevation", "water"}, LENGTHS, log)
    unit = next((name for name, own in LENGTHS.items() if own == factor), "")
    grid = _grid(_Raster((header[0].strip() + body).encode(), "AAIGrid", log), path, unit)
    # GDAL reads a word as 0, and shifts all that follows a missing value.
    word = NO_NUMBER.search(body)
    if word:
        raise log.error(f"{quoted(word[0])} among its depths is not a number")
    count = sum(len(line.split()) for line in body.splitlines())
    if count != len(grid.x) * len(grid.y):
        raise log.error(
            f"its header promises {len(grid.x):,} columns and {len(grid.y):,} rows, but it has {count:,} values"
        )
    return grid


def _grid(raster: _Raster, path: Path, unit: str = "") -> DepthGrid:
    log = raster.log
    with raster.opened() as dataset:
        _check_bands(dataset, log)
        to_map = _world_file(path, log) if dataset.transform.is_identity else dataset.transform
        crs = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else _projection_file(path, log)
        unit = dataset.units[0] or unit
        upward = is_upward(dataset.descriptions[0] or "")
        x = to_map.c + to_map.a * (np.arange(dataset.width) + 0.5)
        y = to_map.f + to_map.e * (np.arange(dataset.height) + 0.5)
    if to_map.b or to_map.d:
        raise log.error("its grid is rotated on its map; save it with north up")

    def read(columns: Ints, rows: Ints) -> Floats:
        across = (columns.min(), columns.max() + 1)
        with raster.opened() as dataset:
            lines = (dataset.read(1, window=((row, row + 1), across), masked=True)[0] for row in rows)
            values = np.ma.array([line[columns - columns.min()] for line in lines], dtype=np.float64)
            scaled = values.filled(np.nan) * dataset.scales[0] + dataset.offsets[0]
        return in_metres(scaled.T, unit, log)

    return DepthGrid(x, y, read, Coordinates(log, crs), upward)


def _check_bands(dataset: Any, log: Log) -> None:
    """Chart services offer a coloured picture of the depths under the same ending."""
    if dataset.colorinterp[0].name in ("red", "palette"):
        raise log.error("it is a picture in colours, not a grid of depths; download the depths themselves")
    if dataset.count > 1:
        log.note(f"the first of its {dataset.count} bands is read")


def _world_file(path: Path, log: Log) -> Any:
    """What takes columns and rows to the map, from the six numbers of a file beside the grid."""
    from rasterio import Affine

    file = _beside(path, WORLD_FILES)
    if file is None:
        raise log.error("it does not say where it lies; save it as a GeoTIFF, or put its .tfw beside it")
    log = log.about(file.name)
    numbers = [number for line in read_lines(file, log) for number in line.values(log)]
    if len(numbers) != WORLD_NUMBERS:
        raise log.error(f"a world file has {WORLD_NUMBERS} numbers, and this one has {len(numbers)}")
    x_step, y_skew, x_skew, y_step, first_x, first_y = numbers
    # It gives the middle of the first cell, where GDAL takes the corner.
    return Affine(x_step, x_skew, first_x - x_step / 2, y_skew, y_step, first_y - y_step / 2)


def _projection_file(path: Path, log: Log) -> str | None:
    """The map in a .prj beside the grid."""
    import rasterio

    file = _beside(path, (".prj",))
    if file is None:
        return None
    text = read_text(file, log.about(file.name)).strip()
    try:
        with rasterio.Env():
            return str(rasterio.CRS.from_wkt(text).to_wkt(version="WKT2_2019"))
    except rasterio.errors.CRSError:
        log.warn(f"{file.name} cannot be read, so it names no map")
        return None


def _beside(path: Path, endings: tuple[str, ...]) -> Path | None:
    stem = Path(path.name.lower().removesuffix(".gz")).stem
    names = [stem + ending for ending in endings]
    return next((file for file in sorted(path.parent.iterdir()) if file.name.lower() in names), None)
