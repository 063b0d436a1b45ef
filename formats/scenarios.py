"""The scenarios file: a YAML list of named, weighted scenarios. docs/scenarios.md lists its keys."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from windsift.formats.base.source import Log, quoted
from windsift.formats.base.tree import NUMBER, Tree
from windsift.formats.base.units import ANGLES, LENGTHS, Units, unit_named
from windsift.formats.readers import locate
from windsift.physics.errors import InputError
from windsift.physics.plant.scenario import MOST_SCENARIOS, Scenario
from windsift.physics.wakes.settings import Wake

_WIND_KEYS = ("wind", "wind_height", "shear")
_KEYS = ("name", "weight", "wake", *_WIND_KEYS, "turn", "speed_factor", "turbulence", "neighbours", "with", "without")
_WAKE_KEYS = tuple(field.name for field in fields(Wake) if field.name != "blockage")
_SPELLINGS = {"neighbors": "neighbours"}
_PER_CENT = {"percent": 0.01}
# For each key that holds a number, the units that it may carry, each with its factor.
_UNITS: dict[str, Units] = {
    "weight": _PER_CENT,
    "turn": ANGLES,
    "speed_factor": _PER_CENT,
    "turbulence": _PER_CENT,
    "wind_height": LENGTHS,
    "roughness": LENGTHS,
}
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_PERCENTAGE_SLACK = 0.011  # three times 33 % is a whole


class WindFile(NamedTuple):
    """A scenario's own wind: its file, and the height (m) and the shear that the scenario gives it, if any."""

    path: str
    height: float | None
    shear: float | None


class StatedScenario(NamedTuple):
    """A scenario as its file states it. Its wind, if it has one, is still to be read."""

    scenario: Scenario
    wind: WindFile | None


def read_scenarios(path: str | Path, usual: Wake, named: Callable[[str], Wake]) -> list[StatedScenario]:
    """Read a scenarios file. Anything in it that is not understood is an error.

    Args:
        path: The file. It names wind files relative to itself.
        usual: The job's wake model, whose constants a scenario changes if it names no model.
        named: Gives the wake model of a name.
    """
    found = locate(path)
    if found is None:
        raise InputError(f"{path}: there is no such file")
    file, _ = found
    log = Log(file.name)
    entries = _named_entries(Tree.read(file, log))
    for remark in (*log.notes, *log.warnings):  # such as a guess at its encoding
        warnings.warn(remark, stacklevel=2)
    _check_weights(entries)
    only_where_named = [name for entry in entries for name in _names(entry, "with")]
    return [_scenario(entry, usual, named, only_where_named) for entry in entries]


def _named_entries(tree: Tree) -> list[dict[str, Tree]]:
    """The values of each scenario by key. The list may stand under `scenarios`, and may be a mapping by name."""
    if isinstance(tree.value, dict) and [_key(name) for name in tree.names()].count("scenarios"):
        tree = _values(tree, ["scenarios"])["scenarios"]
    if isinstance(tree.value, list):
        entries = [_values(item, _KEYS) for item in _items(tree)]
    elif isinstance(tree.value, dict) and not any(_is_setting(tree, name) for name in tree.names()):
        entries = [_entry_by_name(tree, name) for name in tree.names()]
    else:
        raise tree.error("must be a list of scenarios, each beginning with '- name:'")
    if not 1 <= len(entries) <= MOST_SCENARIOS:
        raise tree.error(f"must hold from 1 to {MOST_SCENARIOS} scenarios, not {len(entries):,}")
    for number, entry in enumerate(entries, start=1):
        if "name" not in entry:
            raise tree.log.error(f"scenario {number} has no name")
    return entries


def _items(tree: Tree) -> list[Tree]:
    """A list's items, which messages count from 1."""
    return [replace(item, keys=f"scenario {number}") for number, item in enumerate(tree.each(), start=1)]


def _is_setting(tree: Tree, name: str) -> bool:
    return name in tree and not isinstance(tree[name].value, dict)


def _entry_by_name(tree: Tree, name: str) -> dict[str, Tree]:
    own = _values(tree[name], [key for key in _KEYS if key != "name"]) if name in tree else {}
    return own | {"name": replace(tree, value=name)}


def _key(name: str) -> str:
    """Letter case, and spaces or dashes for underscores, do not matter."""
    key = "_".join(name.lower().replace("-", " ").split())
    return _SPELLINGS.get(key, key)


def _values(tree: Tree, known: Sequence[str]) -> dict[str, Tree]:
    values: dict[str, Tree] = {}
    for name in tree.names():
        key = _key(name)
        if key not in known:
            raise tree.error(f"has the unknown key {quoted(name)}; {_hint(key, known)}")
        if key in values:
            raise tree.error(f"gives {key} twice")
        if name not in tree:
            raise tree.error(f"gives no value for {key}")
        values[key] = tree[name]
    return values


def _hint(key: str, known: Sequence[str]) -> str:
    if key == "blockage":
        return "--blockage holds for all scenarios"
    if key in _WAKE_KEYS and "wake" in known:
        return f"it belongs under wake, as in 'wake: {{{key}: ...}}'"
    near = get_close_matches(key, known, 1)
    return f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"


def _check_weights(entries: list[dict[str, Tree]]) -> None:
    """A weight that is left out beside 0.2, or 20 % beside 80, would count for far more than was meant."""
    weights = [entry["weight"] for entry in entries if "weight" in entry]
    if not weights:
        return
    log = weights[0].log
    for entry in entries:
        if "weight" not in entry:
            raise log.error(f"scenario {quoted(entry['name'].text())} has no weight; give one for all or for none")
    in_per_cent = [_unit_in(weight.text()) != "" for weight in weights]
    if any(in_per_cent) and not all(in_per_cent):
        raise log.error("some weights are in per cent and others are not; write them all alike")
    total = sum(_number(weight, "weight") for weight in weights)
    if all(in_per_cent) and abs(total - 1) > _PERCENTAGE_SLACK:
        raise log.error(f"the weights sum to {100 * total:g} %, not 100 %")


def _scenario(
    entry: dict[str, Tree], usual: Wake, named: Callable[[str], Wake], only_where_named: list[str]
) -> StatedScenario:
    """`only_where_named` are the neighbours that some scenario lists under `with`."""
    numbers = ("weight", "turn", "speed_factor", "turbulence")
    given: dict[str, Any] = {key: _number(entry[key], key) for key in numbers if key in entry}
    if "wake" in entry:
        given["wake"] = _wake(entry["wake"], usual, named)
    if "neighbours" in entry:
        given["neighbours"] = _neighbours(entry["neighbours"])
    built = _names(entry, "with")
    if set(built) & set(_names(entry, "without")):
        raise entry["with"].error("names a neighbour that stands under without too")
    if given.get("neighbours") is not None:
        given["neighbours"] = (*given["neighbours"], *built)
        built += given["neighbours"]
    without = [*_names(entry, "without"), *(name for name in only_where_named if name not in built)]
    given["without"] = tuple(dict.fromkeys(without)) or None
    name = entry["name"].text()
    with entry["name"].log.naming():
        scenario = Scenario(name, **given)
    return StatedScenario(scenario, _wind_file(entry))


def _unit_in(text: str) -> str:
    """What follows a number."""
    return re.sub(r".*\d\.?", "", text)


def _number(tree: Tree, key: str) -> float:
    units = _UNITS.get(key, {})
    text = tree.text() if isinstance(tree.value, str) else ""
    words = _unit_in(text)
    unit = unit_named(words) or ""
    figure = (text.removesuffix(words) if unit in units else text).strip().replace("\N{MINUS SIGN}", "-")
    if not NUMBER.fullmatch(figure):
        raise tree.error(f"must be one number, with a point for decimals, not {quoted(text or str(tree.value))}")
    return float(figure) * units.get(unit, 1.0)


def _wake(tree: Tree, usual: Wake, named: Callable[[str], Wake]) -> Wake:
    values = {"model": tree} if isinstance(tree.value, str) else _values(tree, _WAKE_KEYS)
    model = values.pop("model").text().lower() if "model" in values else None
    changes = {key: _wake_setting(value, key) for key, value in values.items()}
    try:
        return replace(usual if model is None else named(model), **changes)
    except InputError as error:
        raise tree.log.error(f"{tree.keys}: {error}") from None


def _wake_setting(tree: Tree, key: str) -> Any:
    if key == "superposition":
        return tree.text().lower()
    if key == "waked_reference":
        return _TRUTHS.get(tree.text().lower(), tree.text())
    return _number(tree, key)


def _neighbours(tree: Tree) -> tuple[str, ...] | None:
    """The names of those that get built, or None for all."""
    if isinstance(tree.value, str) and tree.text().lower() in ("all", "none"):
        return None if tree.text().lower() == "all" else ()
    return tuple(item.text() for item in tree.each())


def _names(entry: dict[str, Tree], key: str) -> list[str]:
    return [item.text() for item in entry[key].each()] if key in entry else []


def _wind_file(entry: dict[str, Tree]) -> WindFile | None:
    if "wind" not in entry:
        for key in _WIND_KEYS:
            if key in entry:
                raise entry[key].error("describes a scenario's own wind file, and there is no wind beside it")
        return None
    tree = entry["wind"]
    if not isinstance(tree.value, str):
        raise tree.error("must be a file's name; turn and speed_factor stand beside wind, not under it")
    path = str(tree.files[-1].parent / Path(tree.text().replace("\\", "/")).expanduser())
    if locate(path) is None:
        raise tree.error(f"names {quoted(tree.text())}, which is not there; it is looked for from this file's folder")
    height = _number(entry["wind_height"], "wind_height") if "wind_height" in entry else None
    shear = _number(entry["shear"], "shear") if "shear" in entry else None
    return WindFile(path, height, shear)
