"""What makes an output folder a study of its own: `study.yaml`, and a copy of every file that it reads."""

import hashlib
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from windsift.formats.base.files import write_atomically
from windsift.formats.base.provenance import Checksums, is_packaged
from windsift.formats.output.folder import checksum, written_before
from windsift.physics.errors import InputError

STUDY_FILE = "study.yaml"
INPUTS = "inputs"
_NAMING_OTHERS = (".yaml", ".yml")  # the files that may include others


@dataclass(frozen=True)
class StudyCopy:
    """Both mappings are by each file's path within the folder.

    Attributes:
        sources: Each file's bytes, or the file to copy.
        checksums: The SHA-256 that each is to have.
    """

    sources: Mapping[str, bytes | Path]
    checksums: Mapping[str, str]

    @classmethod
    def of(cls, study: str, files: Checksums) -> "StudyCopy":
        """From the text of a study that names its files as `copied_names` does, and those files."""
        names = copied_names(files)
        sources: dict[str, bytes | Path] = {STUDY_FILE: study.encode(errors="backslashreplace")}
        checksums = {}
        for path, digest in files.items():
            name = names.get(_plain(path))
            if name is not None:
                sources[name] = _with_relative_paths(path, name, names)
                checksums[name] = digest
        checksums |= {
            name: hashlib.sha256(data).hexdigest() for name, data in sources.items() if isinstance(data, bytes)
        }
        return cls(sources, checksums)

    @classmethod
    def in_folder(cls, folder: Path) -> "StudyCopy | None":
        """The copy that a run left in its folder, as far as it is unchanged."""
        files = {
            name: digest
            for name, digest in written_before(folder).items()
            if name.split("/")[0] in (STUDY_FILE, INPUTS)
        }
        return cls({name: (folder / name).absolute() for name in files}, files) if STUDY_FILE in files else None

    def is_current(self) -> bool:
        """Whether each file to copy still holds what was read from it."""
        files = {name: source for name, source in self.sources.items() if isinstance(source, Path)}
        return all(file.is_file() and checksum(file) == self.checksums[name] for name, file in files.items())

    def write(self, folder: Path) -> None:
        for name, source in self.sources.items():
            if isinstance(source, bytes):
                write_atomically(folder / name, source)
                continue
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                shutil.copyfile(source, folder / name)
            except OSError as error:
                raise InputError(f"{source}: cannot be copied into the output folder ({error.strerror})") from None


def copied_names(files: Checksums) -> dict[Path, str]:
    """The path of each file's copy. They keep their places below their common folder, since one may name another.

    Files that came with an installed package are not copied.
    """
    paths = [_plain(path) for path in files if not is_packaged(path)]
    drives = list(dict.fromkeys(path.anchor for path in paths))
    names: dict[Path, str] = {}
    for number, drive in enumerate(drives, start=1):
        on_it = [path for path in paths if path.anchor == drive]
        common = os.path.commonpath([path.parent for path in on_it])
        folder = Path(INPUTS) if len(drives) == 1 else Path(INPUTS, f"drive-{number}")
        names |= {path: (folder / path.relative_to(common)).as_posix() for path in on_it}
    return names


def _plain(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (Path.resolve would follow links out of the user's own folders)


def _with_relative_paths(path: Path, name: str, names: Mapping[Path, str]) -> bytes | Path:
    """The file itself, or its bytes with the copies' paths where it names other inputs by their absolute ones."""
    if path.suffix.lower() not in _NAMING_OTHERS or not path.is_file():
        return path
    original = path.read_bytes()
    data = original
    for other, its_name in names.items():
        relative = Path(os.path.relpath(its_name, Path(name).parent)).as_posix()
        before = rb"(?<![^\s'\"\[,])"  # an absolute path begins its word
        data = re.sub(before + re.escape(os.fsencode(other)), os.fsencode(relative), data)
    return path if data == original else data
