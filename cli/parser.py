"""The commands. Their flags are those of a `Study`."""

import argparse
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NoReturn

from windsift.physics.errors import InputError
from windsift.problems.study.flags import Flag
from windsift.problems.study.study import flags_by_heading

_COMMANDS = {
    "run": "run a study file or an output folder again, as any flags override it",
    "select": "choose k of the positions",
    "layout": "place turbines freely inside the boundary",
    "aep": "score a layout",
    "compare": "set studies, the values of a key, turbines or strategies side by side",
    "n2": "draw the model as an N2 diagram",
    "list": "list the cases, turbines, and strategies with their options",
}
_SEVERAL_IN_A_COMPARISON = ("turbine", "strategy")


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, as any other bad input is."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    """A flag that is not given is None, so that a study keeps its own value."""
    parser = _Parser(
        prog="windsift",
        description="Choose which surveyed positions get a turbine, or design a wind farm layout from scratch.",
        epilog="Exit codes: 0 done, 2 bad input, 3 no feasible layout. Try: windsift select iea37-64 -k 32",
    )
    parser.add_argument("--version", action="version", version=f"windsift {version('windsift')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == "run":
            command.add_argument("study", metavar="STUDY", help="a study file, or an output folder")
        elif name == "compare":
            command.add_argument("compared", nargs="*", metavar="CASE|STUDY", help="a case, or studies and folders")
        elif name != "list":
            command.add_argument("case", nargs="?", metavar="CASE", help="a built-in name or a windIO system file")
        if name == "n2":
            command.add_argument("--out", dest="page", metavar="FILE", default="n2.html", help="the page (n2.html)")
        for heading, flags in flags_by_heading().items():
            group = command.add_argument_group(heading)
            for flag in flags:
                if name in flag.commands or (name == "run" and flag.commands):
                    group.add_argument(flag.name, **_keywords(flag, name))
    return parser


def _keywords(flag: Flag, command: str) -> dict[str, Any]:
    """What argparse needs to know of a flag."""
    keywords: dict[str, Any] = {"help": flag.help.replace("%", "%%"), "default": None}
    if flag.metavar is None:
        return keywords | {"action": argparse.BooleanOptionalAction if command == "run" else "store_true"}
    keywords |= {"metavar": flag.metavar, "type": _reporting(flag.read)}
    if flag.repeats:
        return keywords | {"action": "append", "help": f"{keywords['help']}; repeatable"}
    if flag.keyword in _SEVERAL_IN_A_COMPARISON and command in ("compare", "run"):
        return keywords | {"action": "extend", "nargs": "+"}
    return keywords


def _reporting(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse shows the text of only its own kind of error."""

    def parse(text: str) -> Any:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
