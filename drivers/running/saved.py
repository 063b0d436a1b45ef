"""Finished starts on disk, so that a broken run can go on."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np

from windsift.drivers.running import legacy
from windsift.drivers.running.starts import Outcome
from windsift.formats.base.files import write_atomically
from windsift.physics.arrays import floats
from windsift.physics.errors import InputError

FORMAT_VERSION = 2
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError)
_START_FILES = "start-[0-9][0-9][0-9][0-9][0-9]*.json"
_BEGINNINGS = (b'{"format_version":', b'{"index":')  # of run.json and of a start


class SavedStarts:
    """A folder with `run.json`, which fingerprints the inputs, and one `start-N.json` for each finished start.

    Args:
        folder: Where the files are kept.
        fingerprints: The digest of each part of the inputs, by the name that an error gives to that part.
        rescored: Gives a loaded outcome its scores under today's model, which a later release may have corrected.
        resume: Go on from the starts in the folder. Otherwise they are removed.
        as_legacy: Recognises starts of the first format.

    Attributes:
        format_version: That of the folder.
    """

    def __init__(
        self,
        folder: Path,
        fingerprints: dict[str, str],
        rescored: Callable[[Outcome], Outcome],
        *,
        resume: bool,
        as_legacy: legacy.LegacyModel,
    ) -> None:
        self.format_version = FORMAT_VERSION
        self._folder = folder
        self._run_file = folder / "run.json"
        self._rescored = rescored
        self._as_legacy = as_legacy
        if resume and self._run_file.exists():
            self._check(fingerprints)
        else:
            self._begin(fingerprints)

    def save(self, outcome: Outcome, payload: object) -> None:
        stored = asdict(outcome)
        stored["design"] = {name: values.tolist() for name, values in outcome.design.items()}
        stored["task"] = _digest(payload)
        write_atomically(self._path(outcome.index), json.dumps(stored, default=_plain))

    def load(self, index: int, payload: object) -> Outcome | None:
        """None for a start that is absent, damaged or was given another task: it is simply run again."""
        with suppress(*_DAMAGE):
            task, outcome = _read(self._path(index))
            if task == _digest(payload):
                return self._rescored(outcome)
        return None

    def _path(self, index: int) -> Path:
        return self._folder / f"start-{index:05}.json"

    def _begin(self, fingerprints: dict[str, str]) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            stale = [*self._folder.glob(self._run_file.name), *self._folder.glob(_START_FILES)]
            for file in stale:
                if not _is_ours(file):
                    raise InputError(f"saving the starts would overwrite {file}, which windsift did not write")
            for file in stale:
                file.unlink()
        except OSError as error:
            raise InputError(f"{self._folder}: starts cannot be saved there: {error.strerror}") from error
        write_atomically(self._run_file, json.dumps({"format_version": FORMAT_VERSION, **fingerprints}))

    def _check(self, fingerprints: dict[str, str]) -> None:
        try:
            stored = dict(json.loads(self._run_file.read_text()))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot resume: {self._run_file} is unreadable: {error}") from error
        self.format_version = stored.get("format_version", 0)
        if self.format_version not in (FORMAT_VERSION, legacy.FORMAT_VERSION):
            raise InputError(f"cannot resume: a newer windsift saved the starts in {self._folder}")
        for part, digest in fingerprints.items():
            by_scores = self.format_version == legacy.FORMAT_VERSION and part in self._as_legacy.unrepeatable_parts
            if not (self._score_as_saved() if by_scores else stored.get(part) == digest):
                raise InputError(f"cannot resume: the {part} changed since the starts in {self._folder} were saved")

    def _score_as_saved(self) -> bool:
        """Whether some start does, or there is none. One that is damaged says nothing of the model."""
        files = sorted(self._folder.glob(_START_FILES))
        for file in files:
            with suppress(*_DAMAGE):
                _, saved = _read(file)
                if self._as_legacy.scores_as_saved(saved, self._rescored(saved)):
                    return True
        return not files


def _read(file: Path) -> tuple[str, Outcome]:
    """A start, after the digest of its task."""
    stored = json.loads(file.read_text())
    task = stored.pop("task")
    stored["design"] = {name: floats(values) for name, values in stored["design"].items()}
    stored["trace"] = [tuple(point) for point in stored["trace"]]
    return task, Outcome(**stored)


def _is_ours(file: Path) -> bool:
    """A file of ours may have been cut short, so its beginning decides."""
    content = file.read_bytes()
    return any(beginning.startswith(content[: len(beginning)]) for beginning in _BEGINNINGS)


def _digest(payload: object) -> str:
    """A digest of a task, without its budget in seconds, which under a time limit is never twice the same."""
    if isinstance(payload, tuple):
        payload = [part for part in payload if not isinstance(part, float)]
    return hashlib.sha256(json.dumps(payload, default=_plain).encode()).hexdigest()


def _plain(array: object) -> object:
    """A numpy array or number as JSON's lists and numbers."""
    return np.asarray(array).tolist()
