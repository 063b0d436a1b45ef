"""A setting of a study, which is a flag, a key of a study file and a keyword at once."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

SEARCHES = ("select", "layout", "compare")
JOBS = (*SEARCHES, "aep")
EVERY_COMMAND = (*JOBS, "n2")

# One value of a flag that repeats: text such as NAME=VALUE, or from a script also a pair (name, value).
Entry = Any


@dataclass(frozen=True)
class Flag:
    """How one setting is written.

    Attributes:
        name: Such as --setback. A study file's key is that without the dashes, and the keyword has _ for -.
        metavar: What --help calls its value. It is None for a switch.
        help: What --help says.
        commands: Those that take it. Without any, it is only a keyword.
        read: Turns text into the value, or raises a `ValueError` that says why not.
        repeats: Whether it holds several entries. Those that override a study join the study's own.
        named: Whether an entry is NAME=VALUE, and overrides the study's entry of that name.
        commas: Whether commas separate the parts of its value, so that a study file may give them as a list.
        names_files: Whether it may name files. Those of a study file count from that file.
        names_folders: Whether those may be folders.
        instead_of: The keywords that it overrides, beside its own.
    """

    name: str
    metavar: str | None
    help: str
    commands: tuple[str, ...] = EVERY_COMMAND
    read: Callable[[str], Any] = str
    repeats: bool = False
    named: bool = False
    commas: bool = False
    names_files: bool = False
    names_folders: bool = False
    instead_of: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return self.name.lstrip("-")

    @property
    def keyword(self) -> str:
        return self.key.replace("-", "_")

    def overridden(self, own: Any, new: Any) -> Any:
        """A study's own value after a flag has overridden it. An empty entry, or none at all, clears a list."""
        if not self.repeats:
            return new
        added = entries(new)
        kept = entries(own) if added and "" not in added else ()
        names = {_name_of(entry) for entry in added} if self.named else set()
        kept = tuple(entry for entry in kept if entry not in added and _name_of(entry) not in names)
        return kept + tuple(entry for entry in added if entry != "")

    def written(self, value: Any) -> str | None:
        """A value or an entry as text that reads the same, or None if no text can stand for it."""
        if isinstance(value, str | Path | bool):
            return str(value)
        if isinstance(value, Real):
            unit, size = _UNITS.get(self.metavar or "", ("", 1))
            return f"{float(value) / size!r}{unit}" if unit else str(value)
        if self.named and isinstance(value, tuple) and isinstance(value[1], str | Path | Real):
            return as_text(value)
        if self.commas and isinstance(value, tuple | list | range):
            plain = int if self.metavar in ("K", "N") else str | Path  # any other number would need its unit
            return ",".join(map(str, value)) if all(isinstance(part, plain) for part in value) else None
        return None


_UNITS = {"LENGTH": ("m", 1), "RADIUS": ("m", 1), "POWER": ("MW", 1e6)}  # of a script's bare numbers, which are SI


def entries(given: Any) -> tuple[Entry, ...]:
    """The entries of a flag that repeats, from one, from a list of them, or from a mapping by name."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        return tuple(given.items())
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def as_text(entry: Entry) -> str:
    """An entry as NAME=VALUE."""
    return "=".join(map(str, entry)) if isinstance(entry, tuple) else str(entry)


def listed(given: Any) -> list[Any]:
    """Entries with those that are comma-separated lists taken apart. A file's name may hold commas."""
    parts: list[Any] = []
    for entry in entries(given):
        if isinstance(entry, str) and not is_file(entry):
            parts += [part.strip() for part in entry.split(",") if part.strip()]
        else:
            parts.append(entry)
    return parts


def is_file(path: str | Path) -> bool:
    with suppress(OSError, ValueError, RuntimeError):
        return Path(path).expanduser().is_file()
    return False


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{text!r} is no number") from None


def at_least(least: float, kind: Callable[[str], Any] = int) -> Callable[[str], Any]:
    """Reads a finite number of this kind, from `least` up."""

    def read(text: str) -> Any:
        with suppress(ValueError):
            if least <= kind(text) < math.inf:
                return kind(text)
        raise ValueError(f"{text!r} is no {'whole number' if kind is int else 'number'} from {least:g} up")

    return read


def one_of(choices: Iterable[str], *, several: bool = False) -> Callable[[str], str]:
    """Reads one of some names, or `several` with commas between them."""

    def read(text: str) -> str:
        for name in text.split(",") if several else [text]:
            if name.strip().lower() not in choices:
                raise ValueError(f"invalid choice: {name.strip()!r} (choose from {', '.join(choices)})")
        return text.strip().lower()

    return read


def _name_of(entry: Entry) -> str:
    name = entry[0] if isinstance(entry, tuple) else str(entry).partition("=")[0]
    return " ".join(str(name).casefold().replace("-", "_").split())
