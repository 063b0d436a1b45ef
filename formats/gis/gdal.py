"""Shapefiles, also zipped, and GeoPackages, read by GDAL through pyogrio.

GDAL picks its driver by content, and some drivers open other files or addresses. So it only ever sees a
copy, under a plain name, of bytes that start as the format does.
"""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path, PurePosixPath

import shapely

from windsift.formats.base.files import decode, read_bytes, unzip
from windsift.formats.base.source import Coordinates, Log
from windsift.formats.gis.features import MAX_FEATURES, Feature, Layer
from windsift.formats.gis.layers import Layered

STARTS = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00", ".dxf": b"0\nSECTION\n"}
COMPANIONS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Shapefile(Layered):
    """The .shp with the files of the same name beside it; or a zip archive, with a layer for each .shp."""

    def layers(self) -> list[Layer]:
        if self.path.suffix.lower() not in COMPANIONS:
            files = unzip(read_bytes(self.path, self.log), self.log)
        else:
            files = self._files_beside()
        names = [name for name in files if name.lower().endswith(".shp")]
        if not names:
            raise self.log.error("it holds no shapefile; unpack it, and name the file to read")
        folded = {name.lower(): data for name, data in files.items()}
        layers = []
        for name in names:
            stem = name.lower().removesuffix(".shp")
            companions = {ending: folded.get(stem + ending, b"") for ending in COMPANIONS}
            layers.append(self._read(PurePosixPath(name).stem, companions))
        return layers

    def _files_beside(self) -> dict[str, bytes]:
        files = {}
        for file in self.path.parent.iterdir():
            is_companion = file.stem.lower() == self.path.stem.lower() and file.suffix.lower() in COMPANIONS
            if is_companion and file.is_file() and file.stat().st_size:
                files[file.name] = read_bytes(file, self.log.about(file.name))
        return files

    def _read(self, name: str, files: dict[str, bytes]) -> Layer:
        if not files[".shx"]:
            raise self.log.error(f"{name}.shx is missing; a shapefile needs its .shx, .dbf and .prj beside it")
        if not files[".dbf"]:
            self.log.warn(f"{name}.dbf is missing, so it has no ids or other attributes")
        projection = decode(files[".prj"], self.log.about(f"{name}.prj"))  # pyogrio fails on a code page
        layers = read_layers(".shp", files | {".prj": projection.encode()}, self.log)
        if not layers:
            raise self.log.error(f"{name}.shp has no shapes in it")
        if projection.strip() and layers[0].coordinates.crs is None:
            self.log.warn(f"{name}.prj cannot be read, so it names no map")
        return replace(layers[0], name=name)


class GeoPackage(Layered):
    def layers(self) -> list[Layer]:
        files = {".gpkg": read_bytes(self.path, self.log)}
        journal = self.path.with_name(f"{self.path.name}-wal")  # the latest edits, while a GIS has it open
        if journal.is_file() and journal.stat().st_size:
            files[".gpkg-wal"] = read_bytes(journal, self.log)
        return read_layers(".gpkg", files, self.log)


def read_layers(ending: str, files: dict[str, bytes], log: Log) -> list[Layer]:
    """The layers with shapes in a data set.

    Args:
        ending: That of the file to open, one of `STARTS`.
        files: The content of that file and of its companions, by their endings.
        log: The file's log.
    """
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    if not files[ending].startswith(STARTS[ending]):
        raise log.error(f"it is damaged, or not what the ending {ending} says")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on heights, ring order and the like
        for own_ending, data in files.items():
            if data:
                Path(folder, f"copy{own_ending}").write_bytes(data)
        path = Path(folder, f"copy{ending}")
        try:
            return [_layer(path, name, log) for name, shapes in pyogrio.list_layers(path) if shapes]
        except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.ShapelyError) as error:
            raise log.error(f"it is damaged ({str(error).replace(folder, '')[:100]})") from None


def _layer(path: Path, name: str, log: Log) -> Layer:
    import pyogrio.raw

    about, keys, shapes, columns = pyogrio.raw.read(
        path, layer=name, force_2d=True, return_fids=True, max_features=MAX_FEATURES + 1, datetime_as_string=True
    )
    if len(shapes) > MAX_FEATURES:
        raise log.error(f"the features of one layer are beyond the limit of {MAX_FEATURES:,}")
    fields = {str(field): values.tolist() for field, values in zip(about["fields"], columns, strict=True)}
    key_field = pyogrio.read_info(path, layer=name)["fid_column"]
    if key_field not in ("", "fid"):  # a key with a name of its own may be the users' id
        fields[key_field] = keys.tolist()
    features = []
    for place, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
        features.append(Feature(place + 1, shape, {field: values[place] for field, values in fields.items()}))
    crs = about["crs"]
    return Layer(name, features, Coordinates(log, None if crs is None or "Undefined" in crs else crs))
