"""YAML and netCDF as one tree, whose errors name the file and the key.

Scalars stay text until a reader asks for a number, so that an id such as `010` or `NO` survives. An
`!include` is opened only when it is looked at: a part that the user replaced need not be readable.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from windsift.formats.base.content import Content
from windsift.formats.base.files import read_text
from windsift.formats.base.netcdf import read_netcdf
from windsift.formats.base.source import Log, quoted
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError

MAX_INCLUDE_DEPTH = 16
MAX_NESTING = 64
MAX_ALIASED = 2_000_000
# No length, power or speed is this large. netCDF fills what was never written with 1e37, and does not always say so.
LARGEST_NUMBER = 1e15
NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
SHAPES = {0: "one number", 1: "a list of numbers", 2: "a list of rows"}


@dataclass(frozen=True)
class Include:
    target: str


@dataclass(frozen=True)
class OpenBlock:
    """A list or mapping that the parser is inside of: its items so far, its first event, and the values before it."""

    items: list[Any]
    start: Any
    values_before: int


@dataclass(frozen=True)
class Anchored:
    """What an alias stands for, and how many values that is."""

    value: Any
    size: int


@dataclass(frozen=True, eq=False)
class Tree:
    """A value, the keys that lead to it, and the chain of files that include it."""

    value: Any
    log: Log
    files: tuple[Path, ...]
    keys: str = ""
    opened: dict[Path, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, log: Log) -> "Tree":
        root = cls(None, log, (path,))
        return root._child(_load(path, log), "")

    def error(self, text: str) -> InputError:
        return self.log.error(f"{self.keys} {text}" if self.keys else f"it {text}")

    def __contains__(self, key: str) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def __getitem__(self, key: str) -> "Tree":
        if key not in self:
            raise self.error(f"has no {key}")
        return self._child(self.value[key], f"{self.keys}.{key}".lstrip("."))

    def get(self, *keys: str) -> "Tree | None":
        """The value at the end of these keys, if it is there."""
        if not keys:
            return self
        return self[keys[0]].get(*keys[1:]) if keys[0] in self else None

    def names(self) -> list[str]:
        if not isinstance(self.value, dict):
            raise self.error("must hold names with values")
        return list(self.value)

    def each(self) -> list["Tree"]:
        """The items of a list. Anything else counts as a list of one."""
        if not isinstance(self.value, list):
            return [self]
        return [self._child(item, f"{self.keys}[{i}]") for i, item in enumerate(self.value)]

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.error("must be text")
        return self.value.strip()

    def numbers(self, dimensions: int | None = None, *, gaps: bool = False) -> Floats:
        """Finite numbers, or with `gaps` also NaN."""
        try:
            values = np.array(self.value, dtype=np.float64)
        except (ValueError, TypeError) as error:
            cause = "its rows differ in length" if "sequence" in str(error) else str(error)[:90]
            raise self.error(f"must hold only numbers ({cause})") from None
        if dimensions is not None and values.ndim != dimensions:
            raise self.error(f"must be {SHAPES[dimensions]}")
        if not values.size:
            raise self.error("is empty")
        bad = ~(np.abs(values) < LARGEST_NUMBER)
        if gaps:
            return np.where(bad, np.nan, values)
        if bad.any():
            raise self.error(f"has an empty or infinite value, at place {np.flatnonzero(bad)[0] + 1}")
        return values

    def number(self) -> float:
        return float(self.numbers(0))

    def optional(self, *keys: str) -> float | None:
        """The number at the end of these keys, if it is there."""
        found = self.get(*keys)
        return None if found is None else found.number()

    def plain(self) -> Any:
        """The value with its includes opened, and with numbers and truth values in place of their text."""
        if isinstance(self.value, dict):
            return {key: self[key].plain() for key in self.names() if key in self}
        if isinstance(self.value, list):
            return [item.plain() for item in self.each()]
        if isinstance(self.value, np.ndarray):
            return self.numbers().tolist()
        if self.value is None:
            return None
        text = self.text()
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        return float(text) if NUMBER.fullmatch(text) else text

    def follow(self, target: str) -> "Tree":
        """Another file, named relative to this one."""
        try:
            path = (self.files[-1].parent / target.replace("\\", "/")).resolve()
            found = path.is_file()
        except (OSError, ValueError, RuntimeError):
            found = False
        if not found:
            raise self.error(f"includes {quoted(target)}, which is not there")
        if path in [file.resolve() for file in self.files]:
            raise self.error(f"includes {quoted(target)} in a cycle")
        if len(self.files) > MAX_INCLUDE_DEPTH:
            raise self.error(f"nests !include beyond the limit of {MAX_INCLUDE_DEPTH} files")
        log = self.log.about(path.name)
        if path not in self.opened:
            self.opened[path] = _load(path, log)
        return replace(self, log=log, files=(*self.files, path))._child(self.opened[path], "")

    def _child(self, value: Any, keys: str) -> "Tree":
        child = replace(self, value=value, keys=keys)
        return child.follow(value.target) if isinstance(value, Include) else child


def _load(path: Path, log: Log) -> Any:
    if path.suffix.lower() == ".nc" or Content(path).sure_ending() == ".nc":
        return read_netcdf(path, log)
    return _parse(read_text(path, log), log)


def _parse(text: str, log: Log) -> Any:
    try:
        return _build(text, log)
    except yaml.MarkedYAMLError as error:
        if "\N{NO-BREAK SPACE}" in text:  # as pasted from a web page; YAML takes it for a letter
            log.note("its no-break spaces are read as plain ones")
            return _parse(text.replace("\N{NO-BREAK SPACE}", " "), log)
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        if "nesting depth" in str(error.problem):  # the parser's own guard, where it looks ahead that far
            raise log.error(f"{line}nested beyond the limit of {MAX_NESTING} levels") from None
        rest = text.split("\n", error.problem_mark.line)[-1] if error.problem_mark else ""
        if rest.lstrip(" ").startswith("\t"):
            raise log.error(f"{line}it is indented with a tab, and YAML takes only spaces") from None
        if rest.startswith("```"):
            raise log.error(f"{line}remove the ``` that was copied with the text") from None
        raise log.error(f"{line}not valid YAML ({error.problem})") from None
    except yaml.YAMLError as error:
        raise log.error(f"not valid YAML ({str(error).splitlines()[0]})") from None


def _build(text: str, log: Log) -> Any:
    """Assemble the parser's events without recursion, counting what each alias would expand to."""
    anchors: dict[str | None, Anchored] = {}
    documents: list[Any] = []
    stack = [OpenBlock(documents, None, 0)]
    count = 0
    aliased = 0
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > MAX_NESTING:
                raise log.error(f"{_line(event)}: nested beyond the limit of {MAX_NESTING} levels")
            stack.append(OpenBlock([], event, count))
            continue
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
            count += 1
            if event.anchor:
                anchors[event.anchor] = Anchored(value, 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            block = stack.pop()
            is_mapping = isinstance(event, yaml.MappingEndEvent)
            value = _mapping(block.items, block.start, log) if is_mapping else block.items
            count += 1
            if block.start.anchor:
                anchors[block.start.anchor] = Anchored(value, count - block.values_before)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise log.error(f"{_line(event)}: the alias {quoted(event.anchor)} has no finished anchor")
            anchored = anchors[event.anchor]
            value = anchored.value
            count += anchored.size
            aliased += anchored.size
            if aliased > MAX_ALIASED:
                raise log.error(f"{_line(event)}: aliases expand beyond the limit of {MAX_ALIASED:,} values")
        else:
            continue
        stack[-1].items.append(value)
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise log.error(f"it holds {len(documents)} YAML documents, not one")
    return documents[0]


def _scalar(event: yaml.ScalarEvent) -> Any:
    if event.tag == "!include":
        return Include(event.value)
    if not event.style and event.value.lower() in ("", "~", "null", ".nan"):
        return None
    return event.value


def _mapping(items: list[Any], start: Any, log: Log) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if key == "<<":
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise log.error(f"{_line(start)}: only an alias of names with values can be merged")
                merged = other | merged
        elif not isinstance(key, str):
            raise log.error(f"{_line(start)}: a key in the block that starts here is not a name")
        elif own.setdefault(key, value) != value:
            raise log.error(f"{_line(start)}: the block that starts here gives {quoted(key)} twice")
    return merged | own


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"
