"""The output folder: checked before the work, and replaced only by a whole set of files."""

import os
import re
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windsift.physics import InputError

_OPTIONAL = ("reserves.csv", "cases.sql")


def out_folder(args: Namespace, case_name: str) -> Path:
    default = Path("runs", "out", f"{re.sub(r'[^A-Za-z0-9._-]+', '_', case_name)}-{args.command}")
    return Path(args.out).expanduser() if args.out else default


@contextmanager
def staged(folder: Path, inputs: list[str | None]) -> Iterator[Path]:
    """A draft folder whose files move into `folder` once all are written. A failure leaves the old ones."""
    for name in filter(None, inputs):
        if Path(name).resolve().parent == folder.resolve() and Path(name).stem == "layout":
            raise InputError(f"--out {folder} would overwrite the input {name}; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        raise InputError(f"--out {folder}: cannot be written ({error.strerror})") from None
    try:
        yield draft
        for stale in _OPTIONAL:
            (folder / stale).unlink(missing_ok=True)
        for file in sorted(path for path in draft.rglob("*") if path.is_file()):
            target = folder / file.relative_to(draft)
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
    except InputError as error:
        raise InputError(str(error).replace(f"{draft.name}{os.sep}", "")) from None
    except OSError as error:
        raise InputError(f"--out {folder}: cannot be written ({error.strerror})") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
