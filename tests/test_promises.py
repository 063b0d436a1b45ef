"""What a release offered stays on offer. `stored/v1/interface.json` lists it, and may only grow."""

import argparse
import inspect
import json
from importlib import import_module

import openmdao.api as om
from openmdao.core.driver import Driver

from helpers import ROOT
from windsift.cli.parser import build_parser
from windsift.drivers import STRATEGIES, make_driver

PACKAGES = ("cli", "components", "drivers", "formats", "physics", "problems", "report")


def arguments(thing):
    """Options of a component or a driver, and otherwise parameters, with the place of each positional one."""
    for base, stock in ((om.ExplicitComponent, om.ExplicitComponent), (Driver, om.ScipyOptimizeDriver)):
        if inspect.isclass(thing) and issubclass(thing, base):
            return sorted({*thing().options} - {*stock().options, "farm"})
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    parameters = enumerate(inspect.signature(thing).parameters.values())
    return [f"{place}:{p.name}" if p.kind == p.POSITIONAL_OR_KEYWORD else p.name for place, p in parameters]


def offered():
    found = {}
    for name in PACKAGES:
        package = import_module(f"windsift.{name}")
        found |= {f"{name}.{public}": arguments(getattr(package, public)) for public in package.__all__}
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    found |= {f"windsift {name}": sorted(sub._option_string_actions) for name, sub in commands.choices.items()}
    for command, named in STRATEGIES.items():
        found |= {f"{command} --strategy {name}": sorted(make_driver(command, name).settings()) for name in named}
    return found


def test_every_promised_name_argument_flag_and_option_is_still_there():
    promised, now = json.loads((ROOT / "tests/stored/v1/interface.json").read_text()), offered()
    assert not set(promised) - set(now)
    assert not [(name, part) for name, parts in promised.items() for part in parts if part not in now[name]]
