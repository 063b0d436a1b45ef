"""A study file: YAML with one key for each flag.

Every value stays text, as on a command line, so that an id such as `010` or a range such as `40:50` survives.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import yaml

from windsift.formats.base.files import read_text
from windsift.formats.base.source import Log
from windsift.physics.errors import InputError

_NOTHING = "tag:yaml.org,2002:null"
_HEADING = "# The study that made this folder. `windsift run FOLDER` runs it again, and flags override it.\n"


class StudyKey(NamedTuple):
    """One key of a study file, with its line from 1.

    Attributes:
        texts: Its value, or the entries of its list. A mapping's are NAME=VALUE. An empty key has none.
        is_mapping: Whether any entry was written as NAME: VALUE.
    """

    name: str
    line: int
    texts: list[str]
    is_mapping: bool


def read_study_keys(path: Path) -> list[StudyKey]:
    try:
        text = read_text(path, Log(str(path))).expandtabs(2).replace(":\N{NO-BREAK SPACE}", ": ")
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        raise InputError(f"{path}, line {mark.line + 1 if mark else 1}: it is not YAML ({error.problem})") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: it is not YAML ({' '.join(str(error).split())})") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: a study has one key and its value on each line, such as k: 50")
    keys = []
    for name, value in root.value:
        line = name.start_mark.line + 1
        entries = value.value if isinstance(value, yaml.SequenceNode) else [value]
        try:
            texts = [text for entry in entries for text in _texts(entry)]
            keys.append(StudyKey(_text(name), line, texts, any(isinstance(each, yaml.MappingNode) for each in entries)))
        except ValueError as error:
            raise InputError(f"{path}, line {line}, {name.value}: {error}") from None
    return keys


def names_a_command(path: Path) -> bool:
    """Whether a YAML file has the key that every study has, and no case."""
    return bool(re.search(r"(?im)(^|[{,]\s*)[\"']?command[\"']?\s*:", read_text(path, Log(str(path)))))


def study_text(keys: Mapping[str, str | list[str]]) -> str:
    """A study file with these keys, quoted only where YAML would otherwise misread a value."""

    def node(value: str | list[str]) -> yaml.Node:
        if isinstance(value, list):
            return yaml.SequenceNode("tag:yaml.org,2002:seq", [node(each) for each in value], flow_style=False)
        tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, value, (True, False))
        return yaml.ScalarNode("tag:yaml.org,2002:str" if tag == _NOTHING else tag, value)

    root = yaml.MappingNode("tag:yaml.org,2002:map", [(node(name), node(value)) for name, value in keys.items()])
    return _HEADING + yaml.serialize(root, allow_unicode=True, width=1000)


def _texts(entry: yaml.Node) -> Iterator[str]:
    if isinstance(entry, yaml.MappingNode):
        yield from (f"{_text(name)}={_text(value)}" for name, value in entry.value)
    elif entry.tag != _NOTHING:
        yield _text(entry)


def _text(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise ValueError("it takes a value, a list of values, or names with one value each")
    if node.tag.startswith("!"):
        raise ValueError(f"a study takes no {node.tag}; write the file's name alone")
    return node.value.strip()
