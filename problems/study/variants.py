"""What a comparison sets side by side: its studies, each value of a varied key, and its turbines."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from windsift.drivers import STRATEGIES, find_strategy
from windsift.formats.costs import is_cost_key
from windsift.physics import InputError
from windsift.problems.study.files import switch
from windsift.problems.study.flags import Entry, Flag, entries, listed
from windsift.problems.study.settings import MODEL_KEYS
from windsift.problems.study.study import Study, study_flags

COUNTS = ("k", "n", "capacity")
# These belong to the comparison itself, and not to what it compares.
_OF_THE_WHOLE = ("studies", "vary", "out", "resume", "scheduler")


class ComparedStudy(NamedTuple):
    """One study of a comparison.

    Attributes:
        labels: What tells it from the others, beside its turbine.
        study: Of `select`, `layout` or `aep`, with one case and one turbine.
        strategies: Each of them gets a run.
        is_whole: Whether it runs as it would alone. Otherwise each number of turbines gets a run, and none is priced,
            since pricing can improve on the strategy that is to be compared.
        files: The study files that it comes from, but for the comparison's own.
    """

    labels: tuple[str, ...]
    study: Study
    strategies: list[str]
    is_whole: bool
    files: tuple[Path, ...] = ()


class _Change(NamedTuple):
    """One value of a varied key, as keywords of a study."""

    label: str
    keywords: dict[str, Any]


def variants_of(comparison: Study, within: tuple[Path, ...] = ()) -> list[ComparedStudy]:
    """A study that is a comparison gives all its own. `within` are the files of the comparisons that hold this one."""
    varied = [_changes(entry) for entry in comparison.vary]
    asks_for_runs = any(comparison[keyword] is not None for keyword in ("k", "n", "strategy"))
    found = []
    for names, study in _studies(comparison):
        files = (Path(os.path.normpath(study.file.absolute())),) if comparison.studies and study.file else ()
        if set(files) & set(within):
            raise InputError(f"{study.file} is among its own studies")
        for changes in product(*varied):
            changed = study
            for change in changes:
                changed = changed.changed(**change.keywords)
            labels = (*names, *(change.label for change in changes))
            if changed.command == "compare" and (changed.studies or changed.vary):
                own = variants_of(changed, (*within, *files))
            else:
                own = _by_turbine(changed, is_whole=changed.command != "compare" and not asks_for_runs)
            found += [each._replace(labels=labels + each.labels, files=files + each.files) for each in own]
    return found


def strategies_of(study: Study, command: str, *, several: bool = False) -> list[str]:
    names = listed(study.strategy) or ["auto"]
    if names == ["all"] and several:
        return list(STRATEGIES[command])
    if len(names) > 1 and not several:
        raise InputError(f"--strategy takes one name for {command}; compare takes several")
    for name in names:
        find_strategy(command, name)
    return names


def _studies(comparison: Study) -> Iterator[tuple[tuple[str, ...], Study]]:
    """Each study with its name, as the comparison's own flags override it. Without any, the comparison is the study."""
    if not comparison.studies:
        yield (), replace(comparison, vary=())
        return
    if comparison.case is not None:
        raise InputError("compare takes either a case or studies, and not both")
    studies = [each if isinstance(each, Study) else Study.load(each) for each in comparison.studies]
    flags = study_flags()
    overrides = {keyword: value for keyword, value in comparison.given().items() if keyword not in _OF_THE_WHOLE}
    for keyword in overrides:
        if not any(_takes(study, flags[keyword]) for study in studies):
            raise InputError(f"{flags[keyword].name} means nothing to any of these studies")
    for name, study in zip(_names(comparison.studies), studies, strict=True):
        own = {keyword: value for keyword, value in overrides.items() if _takes(study, flags[keyword])}
        is_alone = len(studies) == 1 and comparison.vary
        changed = study.changed(**own, rules=(*study.rules, *comparison.rules), json=False, record=None)
        yield (() if is_alone else (name,)), changed


def _takes(study: Study, flag: Flag) -> bool:
    return not flag.commands or study.command in flag.commands


def _names(studies: Any) -> list[str]:
    """The shortest that tell the studies apart: the names of their files or folders, or else their numbers too."""
    names = []
    for number, study in enumerate(studies, start=1):
        path = study.file if isinstance(study, Study) else Path(study).resolve()
        if path is None:
            names.append(study.title or f"study {number}")
        else:
            names.append(path.parent.name if path.name == "study.yaml" else path.stem if path.is_file() else path.name)
    return [name if names.count(name) == 1 else f"{name} ({number})" for number, name in enumerate(names, start=1)]


def _by_turbine(study: Study, *, is_whole: bool) -> list[ComparedStudy]:
    command = study.command
    if command == "compare":
        command = "layout" if study.n is not None or study.free else "select"
        if sum(study[keyword] is not None for keyword in COUNTS) != 1:
            raise InputError("compare needs either a number of turbines (-k or -n) or a --capacity, and not both")
    strategies = ["auto"] if command == "aep" else strategies_of(study, command, several=True)
    plain = replace(study, command=command, strategy=None)
    if isinstance(study.case, list | tuple):
        studies = [replace(plain, case=case) for case in study.case]
    else:
        studies = [replace(plain, turbine=turbine) for turbine in listed(study.turbine)] or [plain]
    return [ComparedStudy((), each, strategies, is_whole) for each in studies]


def _changes(entry: Entry) -> list[_Change]:
    """From KEY=A,B,C, or from a script's pair of a key and its values."""
    if isinstance(entry, tuple):
        key, given = entry
    else:
        key, _, given = entry.partition("=")
    if isinstance(given, str):
        given = [text.strip() for text in given.split(";" if ";" in given else ",")]
    values = entries(given)
    if len(values) < 2 or "" in values:
        raise InputError(f"--vary takes a key and two values or more, such as min-spacing=3D,4D, not {entry!r}")
    key = key.strip().lstrip("-")
    flag, name = _flag_of(key)
    return [_Change(f"{key}={_label(value)}", {flag.keyword: _value(flag, name, value)}) for value in values]


def _flag_of(key: str) -> tuple[Flag, str]:
    """The flag that sets a key, and the name of its entry if it takes NAME=VALUE, as in cost.tariff."""
    flags = {keyword: flag for keyword, flag in study_flags().items() if keyword not in _OF_THE_WHOLE}
    head, _, name = key.partition(".")
    keyword = head.lower().replace("-", "_").replace(" ", "_")
    if keyword in flags and (flags[keyword].named or not name):
        return flags[keyword], name
    if is_cost_key(key) and keyword in MODEL_KEYS:
        raise InputError(f"--vary {key} could mean a cost or an option; write cost.{key} or set.{key}")
    if is_cost_key(key):
        return flags["cost"], key
    if keyword in MODEL_KEYS:
        return flags["set"], key
    raise InputError(
        f"--vary {key}: that is no flag of a study and no key of a costs file; for an option write set.{key}"
    )


def _value(flag: Flag, name: str, value: Any) -> Any:
    if name:
        return f"{name}={value}" if isinstance(value, str) else {name: value}
    if not isinstance(value, str):
        return value
    try:
        return switch(value) if flag.metavar is None else flag.read(value)
    except ValueError as error:
        raise InputError(f"--vary {flag.key}: {error}") from None


def _label(value: Any) -> str:
    """A file by its name, and a script's object by its own if it has one."""
    if isinstance(value, str) and Path(value).is_absolute():
        return Path(value).name
    return str(getattr(value, "name", value))
