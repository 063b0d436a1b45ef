"""A study as a file: read from one, and copied with its inputs into an output folder."""

import difflib
import json
import os
import shlex
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from windsift.formats.output.study_copy import STUDY_FILE, StudyCopy, copied_names
from windsift.formats.study import StudyKey, names_a_command, read_study_keys, study_text
from windsift.physics import InputError
from windsift.problems.study.flags import JOBS, Flag, is_file, listed, one_of
from windsift.problems.study.study import Study, study_flags

# The keys of a study file that are no flags.
_OTHER_KEYS = (Flag("command", "COMMAND", "", read=one_of(JOBS)), Flag("case", "CASE", "", names_files=True))
# These say where and how a study runs, and not what it is.
_CIRCUMSTANCES = ("out", "json", "record", "resume", "workers", "scheduler")
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

# Gives the name that a file is to have instead, or None for text that names no file.
Rename = Callable[[str], str | None]


def load_study(path: str | Path) -> Study:
    file = _study_file(Path(path).expanduser())
    flags = {flag.keyword: flag for flag in (*_OTHER_KEYS, *study_flags().values()) if flag.commands}
    values = {}
    lines: dict[str, int] = {}
    for key in read_study_keys(file):
        keyword = key.name.lower().lstrip("-").replace("-", "_").replace(" ", "_")
        try:
            if keyword not in flags:
                raise ValueError(f"there is no such key{_suggestion(keyword, flags)}")
            if keyword in lines:
                raise ValueError(f"it stands on line {lines[keyword]} already")
            lines[keyword] = key.line
            if key.texts:
                values[keyword] = _value(flags[keyword], key, file.parent)
        except ValueError as error:
            raise InputError(f"{file}, line {key.line}, {key.name}: {error}") from None
    if "command" not in values:
        raise InputError(f"{file}: a study needs the key command, which is {', '.join(JOBS)}")
    return Study.of(**values, file=file, lines=lines)


def is_a_study(name: str) -> bool:
    """Whether a name is that of an output folder or a study file, and not of a case."""
    path = Path(name).expanduser()
    if not is_file(path):
        return is_file(path / STUDY_FILE) or is_file(path / "result.json")
    return path.suffix.lower() in ("", ".yaml", ".yml", ".txt") and names_a_command(path)


def switch(text: str) -> bool:
    if text.lower() not in _SWITCHES:
        raise ValueError(f"it is true or false, not {text!r}")
    return _SWITCHES[text.lower()]


def study_copy(study: Study) -> StudyCopy | None:
    """The study with every file that it reads, or None if it holds a script's own objects, which no file can."""
    if study.rules or study.free or study.layout is not None or not isinstance(study.case, str | Path | None):
        return None
    files = {path: checksum for job in study.jobs for path, checksum in job.files.items()}
    names = copied_names(files)

    def in_the_copy(name: str) -> str | None:
        return names.get(Path(os.path.abspath(Path(name).expanduser()))) if is_file(name) else None  # noqa: PTH100

    def folder_in_the_copy(name: str) -> str:
        """A folder's files keep their places below it."""
        folder = Path(os.path.abspath(Path(name).expanduser()))  # noqa: PTH100
        inside = next((path for path in names if path != folder and path.is_relative_to(folder)), None)
        return name if inside is None else names[inside].removesuffix(inside.relative_to(folder).as_posix()).rstrip("/")

    flags = {flag.keyword: flag for flag in (*_OTHER_KEYS, *study_flags().values())}
    given: dict[str, Any] = {"command": study.command, "case": study.case} | study.given()
    keys: dict[str, str | list[str]] = {}
    for keyword, value in given.items():
        flag = flags[keyword]
        if value is None or keyword in _CIRCUMSTANCES:
            continue
        parts = listed(value) if keyword in ("turbine", "choose_types") else value if flag.repeats else [value]
        if keyword == "studies":
            parts = [part if isinstance(part, Study) else _study_file(Path(part).expanduser()) for part in parts]
        texts = [text for text in map(flag.written, parts) if text is not None]
        if len(texts) < len(parts) or not flag.commands or (flag.metavar and isinstance(value, bool)):
            return None
        texts = [_renamed(text, in_the_copy) if flag.names_files else text for text in texts]
        texts = [folder_in_the_copy(text) if flag.names_folders else text for text in texts]
        keys[flag.key] = texts if flag.repeats or len(texts) > 1 else texts[0]
    return StudyCopy.of(study_text(keys), files)


def _study_file(path: Path) -> Path:
    if not path.is_dir():
        if not path.exists():
            raise InputError(f"{path}: there is no such study file or output folder")
        return path
    if (path / STUDY_FILE).exists():
        return path / STUDY_FILE
    advice = ""
    with suppress(OSError, ValueError, KeyError, TypeError):
        command = json.loads((path / "result.json").read_text(encoding="utf-8-sig"))["command_line"]
        advice = f"; its result was made by: {shlex.join(command)}" if command else "; a script made its result"
    raise InputError(f"{path}: this folder has no {STUDY_FILE}{advice}")


def _suggestion(keyword: str, flags: dict[str, Flag]) -> str:
    from windsift.problems.study.settings import MODEL_OPTIONS

    if keyword in MODEL_OPTIONS:
        return f"; write it as set: [{keyword}=VALUE]"
    meant = difflib.get_close_matches(keyword, flags, n=1) or [name for name in flags if keyword in name.split("_")]
    return f"; did you mean {flags[meant[0]].key}?" if meant else "; the keys are the flags of windsift run --help"


def _value(flag: Flag, key: StudyKey, folder: Path) -> Any:
    """A key's text as the flag would read it, with its files counted from `folder`."""

    def from_the_folder(name: str) -> str | None:
        # A file that only the working folder has is sought beside the study too, and so is not found.
        beside = folder / Path(name.replace("\\", "/")).expanduser()
        is_a_folder = flag.names_folders and beside.is_dir()
        return str(beside) if is_file(beside) or is_file(name) or is_a_folder else None

    texts = [_renamed(text, from_the_folder) if flag.names_files else text for text in key.texts]
    if key.is_mapping and not flag.named:
        raise ValueError("it takes no names and values")
    if flag.repeats:
        return texts
    if len(texts) > 1 and not flag.commas:
        raise ValueError("it takes one value, not a list")
    if flag.metavar is None:
        return switch(texts[0])
    if flag.keyword == "out":
        return folder / Path(texts[0]).expanduser()
    return tuple(texts) if flag.names_files and len(texts) > 1 else flag.read(",".join(texts))


def _renamed(text: str, rename: Rename) -> str:
    """Text such as FILE, FILE#PART, FILE,TURBINE or NAME=FILE, with each of its files renamed."""
    separators = [index for index, letter in enumerate(text) if letter in "#,;="]
    for end in reversed([*separators, len(text)]):
        renamed = rename(text[:end].strip()) if end else None
        if renamed is not None:
            return renamed + _after_a_separator(text[end:], rename)
    return text[: separators[0]] + _after_a_separator(text[separators[0] :], rename) if separators else text


def _after_a_separator(text: str, rename: Rename) -> str:
    """What follows a # is a part of a file up to any comma, and what follows another sign may be a file."""
    if not text.startswith("#"):
        return text and text[0] + _renamed(text[1:], rename)
    part, comma, rest = text.rpartition(",")
    return part + comma + _renamed(rest, rename) if comma else text
