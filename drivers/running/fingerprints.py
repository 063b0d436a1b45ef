"""What must stay the same for saved starts to be resumed: the site, the study, what a script added, and the strategy.

The study stands for all of windsift's own subsystems, so those may change from release to release. A part that a later
release adds must be left out where it is absent or at its default.
"""

import hashlib
import json
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from windsift.components.protocols import OffersStudy
from windsift.drivers.adapter.model import Model
from windsift.formats.output.snapshot import case_to_dict
from windsift.physics.aep.farm import Farm
from windsift.physics.plant.mixed import mixed_turbines

# Parts of a case that no search reads. Where the wake settings or the spacing of its file are used, they have
# become part of the study.
_NOT_SEARCHED_ON = ("name", "notes", "warnings", "analysis", "min_spacing", "parcels", "other_turbines")
# These only say what a turbine's curves hold for. The curves themselves are covered.
_TURBINE_LABELS = ("air_density", "stall_regulated")
# The other columns of a survey, such as zones and costs, are part of the study's description.
_POSITION_PARTS = ("ids", "x", "y", "required", "forbidden")
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")  # in the text of an object, which never repeats


def fingerprints(model: Model, strategy: str, settings: dict[str, Any]) -> dict[str, str]:
    """A digest of each part of a run's inputs, by the name that an error gives to that part.

    Args:
        model: The model, at its initial design.
        strategy: The name of the driver's class.
        settings: The driver's options that shape the result and differ from their defaults.
    """
    return {
        "site": _digest(_site(model.farm)),
        "model": _digest(_model(model)),
        "strategy or its settings": _digest([strategy, settings]),
    }


def _digest(part: object) -> str:
    return hashlib.sha256(_ADDRESS.sub("", json.dumps(part, default=repr)).encode()).hexdigest()


def _model(model: Model) -> list[object]:
    model.run({})
    groups = model.offering(OffersStudy)
    of_a_study = {f"{group.pathname}.{name}".lstrip(".") for group in groups for name in group.own_subsystems}
    of_a_script = [system for system in model.systems[1:] if system.pathname not in of_a_study and system not in groups]
    limits = {**model.constraints, **model.variables}
    return [
        [group.study_description() for group in groups],
        [[weight, repr(farm.wake), _site(farm)] for farm, weight in model.weighted_farms],
        [model.outline(system) for system in of_a_script],
        [model.objective_name, model.sense],
        {name: [limit.lower.tolist(), limit.upper.tolist()] for name, limit in limits.items()},
        np.round([model["x"], model["y"], model["existence"]], 6).tolist(),
    ]


def _site(farm: Farm) -> dict[str, Any]:
    case = case_to_dict(farm.case)
    site = {key: value for key, value in case.items() if value and key not in _NOT_SEARCHED_ON}
    site["wind"].pop("scatter", None)  # only a class reads it, and saved starts are checked again
    if not farm.wake.needs_turbulence:
        site["wind"].pop("turbulence", None)
    site["positions"] = _only(case["positions"], _POSITION_PARTS)
    if mixed_turbines(farm.case):
        site["types"] = [_only(case["positions"], ("types", "hub_heights")), case.get("other_turbines")]
    site["turbine"] = _without(case["turbine"], _TURBINE_LABELS)
    for neighbour in site.get("neighbours", ()):
        neighbour["positions"] = _only(neighbour["positions"], _POSITION_PARTS)
        neighbour["turbine"] = _without(neighbour["turbine"], _TURBINE_LABELS)
    if "substations" in site:
        site["substations"] = _only(site["substations"], _POSITION_PARTS)
    return site


def _only(parts: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if key in keys}


def _without(parts: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if key not in keys}
