"""An output folder, in which a run replaces what an earlier run wrote, and nothing else.

The folder's manifest has the checksum of each file that windsift put there. A file that it does not list, or that has
changed since, is the user's.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from windsift.formats.base.files import write_atomically
from windsift.physics.errors import InputError

MANIFEST = ".windsift.json"
# For each file, by its path within the folder, the SHA-256 of its bytes. None stands for one that is not made yet.
Contents = Mapping[str, str | None]

# What releases without a manifest wrote beside a result.json, and beside the folders of a comparison's runs.
_FILES_OF_A_RESULT = (
    "result.json",
    "layout.csv",
    "layout.geojson",
    "layout.yaml",
    "layout.png",
    "report.html",
    "decisions.csv",
    "reserves.csv",
    "cases.sql",
)
_FILES_OF_A_COMPARISON = ("compare.csv", "compare.png")


@contextmanager
def staged(folder: Path, planned: Contents, inputs: Collection[Path], leaving: Collection[str] = ()) -> Iterator[Path]:
    """A draft folder whose files move into `folder` once all are written. A failure leaves the old ones.

    What an earlier run wrote and this one does not is removed, so that it cannot pass for this run's.

    Args:
        folder: It is made if need be.
        planned: The files that the run may write. One that it could not write is refused now, before the work.
        inputs: The files that the run has read.
        leaving: The earlier run's files that stay.
    """
    try:
        _refuse_losses(folder, planned, written_before(folder), inputs)
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield draft
        _publish(draft, folder, inputs, leaving)
    except InputError as error:  # the user knows nothing of the draft, so its name is taken out of the message
        raise InputError(str(error).replace(f"{draft.name}{os.sep}", "")) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_among(path: Path, files: Collection[Path]) -> bool:
    """Whether a path leads to one of these files, under any spelling or link."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def _publish(draft: Path, folder: Path, inputs: Collection[Path], leaving: Collection[str]) -> None:
    files = [path for path in sorted(draft.rglob("*")) if path.is_file()]
    new = {file.relative_to(draft).as_posix(): checksum(file) for file in files}
    old = written_before(folder)
    try:
        _refuse_losses(folder, new, old, inputs)
    except InputError as error:  # the file came while the run worked, and that work must not be lost either
        aside = draft.rename(folder / draft.name.replace(".draft", "result"))
        raise InputError(f"{error}. This run's files are in {aside}") from None

    manifest = {}
    for name, digest in old.items():
        if name in leaving or is_among(folder / name, inputs):
            manifest[name] = digest
        elif name not in new:
            _remove(folder, name)
    for name, digest in new.items():
        target = folder / name
        if target.exists() and name not in old:  # the user has the very same file, which stays theirs
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            shutil.copymode(target, draft / name)
        (draft / name).replace(target)
        manifest[name] = digest
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")


def _refuse_losses(folder: Path, new: Contents, old: Contents, inputs: Collection[Path]) -> None:
    for name, digest in new.items():
        target = folder / name
        if not target.exists() or (target.is_file() and checksum(target) == digest):
            continue
        if is_among(target, inputs):
            raise InputError(f"--out {folder} would overwrite the input {target}; choose another folder")
        if name not in old:
            raise InputError(
                f"--out {folder} would overwrite {target}, which windsift did not write or which was changed since; "
                "move that file, or choose another folder"
            )


def written_before(folder: Path) -> dict[str, str]:
    """The files that are as an earlier run left them."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {name: checksum(folder / name) for name in _of_an_early_release(folder) if (folder / name).is_file()}
    inside = [name for name in listed if ".." not in Path(name).parts and not Path(name).anchor]
    return {
        name: listed[name] for name in inside if (folder / name).is_file() and checksum(folder / name) == listed[name]
    }


def _of_an_early_release(folder: Path) -> list[str]:
    """Without a manifest, a result.json of windsift's vouches for the files that belong to it."""
    names = list(_FILES_OF_A_RESULT) if _holds_a_result(folder) else []
    runs = [run.name for run in folder.glob("run-*") if _holds_a_result(run)]
    names += [f"{run}/{name}" for run in runs for name in _FILES_OF_A_RESULT]
    return [*names, *_FILES_OF_A_COMPARISON] if runs else names


def _holds_a_result(folder: Path) -> bool:
    try:
        keys = json.loads((folder / "result.json").read_text(encoding="utf-8-sig"))
        return "format_version" in keys and "aep_gwh" in keys
    except (OSError, ValueError, TypeError):
        return False


def _remove(folder: Path, name: str) -> None:
    """Remove a file, and the folders that this leaves empty."""
    (folder / name).unlink()
    with suppress(OSError):
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"--out {folder}: cannot be written ({error.strerror})")
