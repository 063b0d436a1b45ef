"""Which reader opens which file. A new format is a subclass of `Source` and a line in `READERS`."""

import importlib
import os
from pathlib import Path
from typing import Any

from windsift.formats.base.content import Content
from windsift.formats.base.source import Log, Request, Source, listed
from windsift.formats.base.tree import Tree
from windsift.physics.errors import InputError

# For each ending, "module:name" within this package. The name is a class, or a function that tells formats with one
# ending apart. A module is imported when a file needs it, so that no run waits for the formats that it does not use.
READERS = {
    ".csv .tsv .txt .dat .prn .sta .rtd .xy .xyz .xlsx .xlsm .xls .ods": "tables.spreadsheet:Spreadsheet",
    ".yaml .yml": "readers:open_yaml",
    ".nc": "readers:open_netcdf",
    ".srw": "series.srw:Srw",
    ".tab": "wasp.tab:Tab",
    ".owc .omwc": "wasp.observed:ObservedClimate",
    ".wtg": "wasp.generator:Wtg",
    ".wti": "wasp.turbulence:Wti",
    ".wrg .rsf": "wasp.resource:ResourceGrid",
    ".lib .gwc": "wasp.atlas:Atlas",
    ".owtg": "turbines.openwind:Openwind",
    ".trbx": "turbines.windfarmer:WindFarmer",
    ".geojson .json": "gis.geojson:GeoJSON",
    ".shp .shx .dbf .zip": "gis.gdal:Shapefile",
    ".gpkg": "gis.gdal:GeoPackage",
    ".kml .kmz": "gis.kml:Kml",
    ".dxf": "gis.dxf:Dxf",
}
# These say little about what is in a file.
VAGUE_ENDINGS = (".txt", ".dat", ".json")


def locate(name: str | Path) -> tuple[Path, str | None] | None:
    """The file that a name means, if there is one, and the part of it named after a `#`."""
    whole = os.path.expanduser(name)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    file, _, part = whole.rpartition("#")
    for path, path_part in ((whole, None), (file, part)):
        if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            return Path(path), path_part
    return None


def split_after_file(entry: str) -> tuple[str, str | None]:
    """`FILE,REST` as its two parts, or a name without a rest. Either part may itself hold commas."""
    commas = [place for place, letter in enumerate(entry) if letter == ","]
    splits = [(entry[:place], entry[place + 1 :].strip()) for place in commas]
    after_a_file = [(file, rest) for file, rest in splits if locate(file)]
    whole = locate(entry)
    if not splits or (whole and (whole[1] is None or not after_a_file)):
        return entry, None
    before_a_file = [(file, rest) for file, rest in after_a_file if locate(rest)]
    return (before_a_file or after_a_file[::-1] or splits[::-1])[0]


def open_source(name: str | Path, log: Log, request: Request | None = None) -> Source:
    """The reader of a file, chosen by the file's content and else by its ending.

    Args:
        name: The file, or `FILE#PART` for one of its sheets, layers, layouts or farms.
        log: Gathers the reader's notes and warnings.
        request: What the user said about how files are to be read.
    """
    found = locate(name)
    if found is None:
        raise InputError(f"{name}: there is no such file")
    path, part = found
    if path.is_dir():
        raise InputError(f"{name}: it is a folder, not a file")
    log = log.about(path.name)
    source: Source = imported(_reader_of(path, log))(path, log, part)
    source.request = request or Request()
    return source


def _reader_of(path: Path, log: Log) -> str:
    by_ending = {ending: reader for endings, reader in READERS.items() for ending in endings.split()}
    content = Content(path)
    unread = content.unread_format()
    if unread:
        raise log.error(f"it is {unread}")
    sure = content.sure_ending()
    if sure:
        return by_ending[sure]
    if len(content.members) > 1:
        raise log.error(f"it is an archive of {listed(content.members, 3)}; unpack it, and name the file to read")
    name = content.members[0] if content.members else path.name
    ending = Path(name.lower().removesuffix(".gz")).suffix
    if ending not in by_ending or ending in VAGUE_ENDINGS:
        ending = content.likely_ending() or (ending if ending in by_ending else ".txt")
    return by_ending[ending]


def imported(reference: str) -> Any:
    """The class or function that "module:name" stands for."""
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(f"windsift.formats.{module}"), name)


def open_yaml(path: Path, log: Log, part: str | None) -> Source:
    """The reader of a YAML file, told by its keys."""
    from windsift.formats.turbines.floris import Floris, is_floris
    from windsift.formats.windio.system import WindIO
    from windsift.formats.windio.task37 import Task37, is_task37

    tree = Tree.read(path, log)
    if is_task37(tree):
        return Task37(path, log, part, tree)
    if is_floris(tree):
        return Floris(path, log, part, tree)
    return WindIO(path, log, part, tree)


def open_netcdf(path: Path, log: Log, part: str | None) -> Source:
    """The reader of a netCDF file, told by its variables."""
    from windsift.formats.series.netcdf import NetcdfSeries, is_series
    from windsift.formats.windio.system import WindIO

    if is_series(path):
        return NetcdfSeries(path, log, part)
    return WindIO(path, log, part, Tree.read(path, log))
