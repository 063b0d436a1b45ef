"""What a file is, by how it starts. Each format is named by its usual ending."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path

SNIFFED_BYTES = 20_000
# Formats that no other can be taken for. They are matched without their zero bytes, which also undoes UTF-16.
SURE = {
    ".nc": r"CDF[\x01\x02\x05]|\x89HDF\r\n",
    ".gpkg": r"SQLite format 3",
    ".xls": r"\xd0\xcf\x11\xe0",
    ".kml": r"\W*<(.*<)?(\w+:)?kml[ >]",
    ".trbx": r"\W*<.*<PowerCurveInfo",
    ".wtg": r"\W*<.*<PerformanceTable[ >]",
    ".owtg": r"\W*<.*<Power_Table",
    ".gwc": r"\W*<(.*<)?(\w+:)?RveaGenerali[sz]ed",
    ".owc": r"\W*<(.*<)?(\w+:)?RveaObserved",
    ".geojson": r'\W*\{.*"type"\s*:\s*"(Feature|(Multi)?(Point|LineString|Polygon)|GeometryCollection)',
}
_LINE = r"[ \t]*\r?\n[ \t]*"
_NUMBERS = r"-?[\d.]+(?:[ \t]+-?[\d.]+)"
# Formats of plain text, whose ending counts for more unless it says nothing.
LIKELY = {
    ".dxf": r"\s*(999\s[^\n]*\s*)*0\s+SECTION\s",
    ".yaml": r"\s*\{|(.*\n)?(wind_farm|layouts|performance|power_thrust_table|wind_resource|boundaries):[ \t]*[\r\n!{]",
    ".tab": rf"[^\n]*\n[ \t]*{_NUMBERS}{{2}}{_LINE}[1-9]\d*([ \t]+-?[\d.]+){{2,3}}{_LINE}{_NUMBERS}{{3,}}\s",
    ".lib": rf"[^\n]*\n[ \t]*\d\d?([ \t]+\d\d?){{2}}{_LINE}0\.\d+([ \t]+[\d.]+)+{_LINE}{_NUMBERS}+{_LINE}",
    ".wrg": rf"\s*{_NUMBERS}{{4}}{_LINE}GridPoint",
}
# The members by which an archive is known.
MEMBERS = {".xlsx": r"xl/.*|content\.xml", ".kmz": r".*\.kml", ".zip": r".*\.shp"}
NOT_READ = {
    r"GRIB.{0,4}[\x01\x02]": "a GRIB file; download it as netCDF",
    r"%PDF-": "a PDF document; copy its table into a spreadsheet",
    r"AC10\d\d\W|AutoCAD Binary DXF": "a DWG or a binary DXF; save it as an ASCII DXF",
    r"PAR1\x15": "a Parquet file; save it as CSV",
    r"(II|MM)[*+]": "a TIFF, which is read only as --bathymetry",
    r"\x89PNG|\xff\xd8\xff": "a picture",
}
MARKS = re.compile(r"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)")


class Content:
    """The start of a file, unpacked. It is empty if the file cannot be read; its reader then says why."""

    def __init__(self, path: Path) -> None:
        self.members: list[str] = []
        try:
            start = self._start(path) if path.is_file() else b""  # a pipe can be read only once
        except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile):
            start = b""
        self.text = MARKS.sub("", start.replace(b"\x00", b"").decode("latin-1"))

    def _start(self, path: Path) -> bytes:
        with path.open("rb") as file:
            start = file.read(SNIFFED_BYTES)
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                return unpacked.read(SNIFFED_BYTES)
        if not start.startswith(b"PK\x03\x04"):
            return start
        with zipfile.ZipFile(path) as archive:
            self.members = files_in(archive)
            return archive.open(self.members[0]).read(SNIFFED_BYTES) if len(self.members) == 1 else b""

    def sure_ending(self) -> str | None:
        for ending, pattern in MEMBERS.items():
            if any(re.fullmatch(pattern, name.lower()) for name in self.members):
                return ending
        return self._first(SURE)

    def likely_ending(self) -> str | None:
        return self._first(LIKELY)

    def unread_format(self) -> str | None:
        """What the file is and what to do about it, if its format is known and has no reader."""
        return next((advice for pattern, advice in NOT_READ.items() if re.match(pattern, self.text, re.DOTALL)), None)

    def _first(self, patterns: dict[str, str]) -> str | None:
        return next((ending for ending, pattern in patterns.items() if re.match(pattern, self.text, re.DOTALL)), None)


def files_in(archive: zipfile.ZipFile) -> list[str]:
    """The names of an archive's files, without those that macOS adds."""
    return [name for name in archive.namelist() if not name.startswith("__MACOSX") and not name.endswith("/")]
