"""What a layout must keep. A new rule is a subclass of `Rule` in a file of its own, and a line in `RULES`."""

from importlib import import_module

from windsift.problems.rules.base import Rule

# "module:class" within this package. A model has its constraints in this order, which a gradient search's path follows.
_REGISTRY = (
    "spacing:Spacing",
    "ellipse:SpacingEllipse",
    "setback:Setback",
    "quota:ZoneQuotas",
    "capacity:CapacityLimit",
    "required:RequiredAndForbidden",
    "boundary:InsideBoundary",
    "move_limit:MoveLimit",
    "turbulence_class:TurbulenceLimit",
    "budget:Budget",
)


def _load(entry: str) -> type[Rule]:
    module, _, name = entry.partition(":")
    return getattr(import_module(f"{__name__}.{module}"), name)


RULES = [_load(entry) for entry in _REGISTRY]
