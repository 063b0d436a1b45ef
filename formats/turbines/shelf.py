"""A folder or a zip archive of turbines' curves, with a file for each type under its name."""

import re
import tempfile
from pathlib import Path

from windsift.formats.base.files import read_archive
from windsift.formats.base.provenance import unrecorded
from windsift.formats.base.source import Log, Size, listed
from windsift.formats.readers import open_source
from windsift.physics.errors import InputError
from windsift.physics.plant.turbine import Turbine

_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".wtg", ".owtg", ".trbx", ".yaml", ".yml")


class CurveShelf:
    """A type's name matches a file's if they differ only in letter case, spaces and signs."""

    def __init__(self, name: str | Path, log: Log) -> None:
        path = Path(name).expanduser()
        self.log = log.about(path.name)
        if not path.exists():
            raise InputError(f"--register-curves {name}: there is no such folder or zip archive")
        self._packed = {} if path.is_dir() else read_archive(path, self.log)
        files = sorted(path.rglob("*")) if path.is_dir() else list(map(Path, self._packed))
        self._files: dict[str, list[Path]] = {}
        for file in files:
            if file.suffix.lower() in _ENDINGS and not file.name.startswith("."):
                self._files.setdefault(_key(file.stem), []).append(file)
        if not self._files:
            raise self.log.error(f"it holds no turbine's file; those end in {', '.join(_ENDINGS)}")

    def __contains__(self, turbine_type: str) -> bool:
        return _key(turbine_type) in self._files

    def turbine(self, turbine_type: str, size: Size) -> Turbine:
        """How each file was understood would fill the page, so only its warnings are passed on."""
        file, *others = self._files[_key(turbine_type)]
        if others:
            raise self.log.error(f"{listed([each.name for each in (file, *others)])} could each be {turbine_type}")
        log = Log(warnings=self.log.warnings)
        if not self._packed:
            return open_source(file, log).turbine(size)
        with tempfile.TemporaryDirectory() as folder, unrecorded():
            unpacked = Path(folder, file.name)
            unpacked.write_bytes(next(data for name, data in self._packed.items() if Path(name) == file))
            return open_source(unpacked, log).turbine(size)


def _key(name: str) -> str:
    """A mark between two digits is kept, so that 2.3-82 and 23-8.2 differ."""
    return re.sub(r"(?<!\d)[.,]|[.,](?!\d)|[^\w.,]|_", "", name.casefold()).replace(",", ".")
