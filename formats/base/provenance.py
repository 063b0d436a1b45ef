"""Which files were read, with their checksums, so that a result can name its inputs."""

import hashlib
import inspect
import os
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import ParamSpec

from windsift.physics.plant.case import Case, InputFile

Arguments = ParamSpec("Arguments")

# For each file, by its absolute path, the SHA-256 of its bytes as they lie on the disk.
Checksums = dict[Path, str]

_OPEN_RECORDS: ContextVar[tuple[Checksums, ...]] = ContextVar("open_records", default=())
# Where this process has read each content, by its checksum. A result names its inputs without their folders.
_READ_FROM: dict[str, set[Path]] = {}
# The arguments and flags whose own names would not say what their files are.
_ROLES = {"name": "case", "neighbours": "neighbour"}
_SHAPEFILE_ENDINGS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}


@contextmanager
def recording() -> Iterator[Checksums]:
    """Gather every file that is read inside the block. Blocks may be nested."""
    checksums: Checksums = {}
    token = _OPEN_RECORDS.set((*_OPEN_RECORDS.get(), checksums))
    try:
        yield checksums
    finally:
        _OPEN_RECORDS.reset(token)


@contextmanager
def unrecorded() -> Iterator[None]:
    """For files that were unpacked from one that is recorded itself."""
    token = _OPEN_RECORDS.set(())
    try:
        yield
    finally:
        _OPEN_RECORDS.reset(token)


def note_read(path: Path, content: bytes) -> None:
    """Tell the open records that a file was read, and what it held."""
    records = _OPEN_RECORDS.get()
    if records:
        checksum = hashlib.sha256(content).hexdigest()
        _READ_FROM.setdefault(checksum, set()).add(path.absolute())
        for checksums in records:
            checksums[path.absolute()] = checksum


def paths_read(checksums: Iterable[str]) -> list[Path]:
    """The files from which this process has read these contents."""
    return [path for checksum in checksums for path in _READ_FROM.get(checksum, ())]


def listing_inputs(load: Callable[Arguments, Case]) -> Callable[Arguments, Case]:
    """Make a function that loads a case fill in its `inputs`. A file's role is the argument that names it."""

    @wraps(load)
    def loading(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Case:
        with recording() as checksums:
            case = load(*args, **kwargs)
        arguments = inspect.signature(load).bind(*args, **kwargs).arguments
        return replace(case, inputs=input_files(checksums, arguments))

    return loading


def input_files(checksums: Checksums, arguments: Mapping[str, object]) -> tuple[InputFile, ...]:
    """The files that were read, in that order and without their folders.

    Args:
        checksums: What `recording` gathered.
        arguments: For each role, what the user gave for it: a file's name, a list of such, or anything else.
    """
    roles: dict[Path, list[str]] = {}
    for role, given in arguments.items():
        for path in _paths_in(given):
            roles.setdefault(_identity(path), []).append(_ROLES.get(role, role))
    files = [
        InputFile(role, path.name, checksum)
        for path, checksum in checksums.items()
        for role in roles.get(_identity(path)) or [_unnamed_role(path)]
    ]
    return tuple(dict.fromkeys(files))


def _paths_in(given: object) -> Iterator[Path]:
    """What may be meant by FILE, FILE#PART, FILE,TURBINE, or a list of them."""
    if isinstance(given, list | tuple):
        for entry in given:
            yield from _paths_in(entry)
    elif isinstance(given, str | Path):
        whole = str(given)
        for text in (whole, *whole.rsplit(",", 1)):
            for name in (text, text.rpartition("#")[0]):
                expanded = os.path.expanduser(name)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
                if os.path.isfile(expanded):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                    yield Path(expanded)


def _identity(path: Path) -> Path:
    """The same for every spelling of a path, and for all the files of one shapefile."""
    resolved = path.resolve()
    return resolved.with_suffix(".shp") if resolved.suffix.lower() in _SHAPEFILE_ENDINGS else resolved


def _unnamed_role(path: Path) -> str:
    """A file that the user did not name came with an installed package, or another file includes it."""
    return "packaged" if is_packaged(path) else "included"


def is_packaged(path: Path) -> bool:
    return path.resolve().is_relative_to(Path(sysconfig.get_path("purelib")).resolve())
