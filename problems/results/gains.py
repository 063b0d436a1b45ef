"""What a result gains over a baseline, and where the two differ."""

from typing import TYPE_CHECKING, Any

import numpy as np

from windsift.physics.errors import TOLERANCE
from windsift.physics.plant.case import Positions
from windsift.problems.cases.baseline import nearest_within
from windsift.problems.results.result import Result

if TYPE_CHECKING:
    from windsift.drivers.adapter.model import Model

_ROUNDING = 1e-9  # GWh: the same turbines in another order differ by less


def gain_record(result: Result, other: Result, other_layout: Positions) -> dict[str, Any]:
    """The figures of a result's `baseline`.

    Args:
        result: Ours.
        other: The baseline, scored under the same model.
        other_layout: Its turbines, with the rules on their positions.
    """
    gain = result.aep_gwh - other.aep_gwh
    ours = _as_surveyed(result)
    by_scenario = [
        {"name": own["name"], "gain_gwh": own["counted_gwh"] - theirs["counted_gwh"]}
        for own, theirs in zip(result.extras.get("scenarios", ()), other.extras.get("scenarios", ()), strict=True)
    ]
    gains = [scenario["gain_gwh"] for scenario in by_scenario] or [record_gain(result, other)]
    violations = _violations(result, other, other_layout)
    record = {
        "turbines": len(other_layout),
        "aep_gwh": other.aep_gwh,
        "gain_gwh": gain,
        "gain_pct": 100 * gain / other.aep_gwh if other.aep_gwh else None,
        "added": _not_in(ours, other_layout),
        "dropped": _not_in(other_layout, ours),
        "x": other_layout.x.tolist(),
        "y": other_layout.y.tolist(),
        "feasible": not violations,
        "violations": violations,
        "by_scenario": by_scenario,
        "holds_everywhere": bool(min(gains) > _ROUNDING),
    }
    if "delivered_gwh" in result.extras:
        record["delivered_gain_gwh"] = result.extras["delivered_gwh"] - other.extras["delivered_gwh"]
    return record


def record_gain(result: Result, other: Result) -> float:
    """In the energy that is delivered."""
    return result.extras.get("delivered_gwh", result.aep_gwh) - other.extras.get("delivered_gwh", other.aep_gwh)


def objective_record(result: Result, other_layout: Positions, model: "Model") -> dict[str, Any]:
    """The baseline's `objective`, where that is not the AEP. It is empty if the model cannot hold the layout."""
    objective = result.extras.get("objective")
    design = _design(result, other_layout, model)
    if objective is None or design is None or objective["name"] != model.objective_name:
        return {}
    value = model.objective(model.run(design, users_rules_only=True))
    gain = model.sense * (objective["value"] - value)
    return {"objective": {"name": objective["name"], "value": value, "gain": gain}}


def _design(result: Result, layout: Positions, model: "Model") -> dict[str, Any] | None:
    surveyed = result.case.positions
    if result.command == "layout":
        return {"x": layout.x, "y": layout.y} if len(layout) == len(model["x"]) else None
    index = nearest_within(layout, surveyed)
    return {"existence": np.isin(np.arange(len(surveyed)), index)} if (index >= 0).all() else None


def _as_surveyed(result: Result) -> Positions:
    """A selection's turbines on their surveyed positions, from which micro-siting may have moved them."""
    if result.command != "select":
        return result.layout
    surveyed = result.case.positions
    return surveyed.subset(surveyed.mask(result.layout.ids))


def _not_in(layout: Positions, others: Positions) -> list[str]:
    return [layout.ids[i] for i in np.flatnonzero(nearest_within(layout, others) < 0)]


def _violations(result: Result, other: Result, layout: Positions) -> list[str]:
    """Each rule that the baseline breaks, as a phrase."""
    surveyed = result.case.positions
    extras = other.extras
    found = []
    closest = extras["smallest_spacing_m"]
    if closest < other.min_spacing - TOLERANCE:
        found.append(f"two turbines are {closest:,.1f} m apart, where the spacing is {other.min_spacing:,.1f} m")
    used = nearest_within(surveyed, layout) >= 0
    # A selection takes surveyed positions as they are, even those outside the case's own boundary.
    as_surveyed = result.command == "select" and used.sum() == len(layout)
    if extras.get("outside_boundary_m", 0) > TOLERANCE and not as_surveyed:
        found.append(f"a turbine is {extras['outside_boundary_m']:,.3f} m outside the boundary")
    forbidden = surveyed.subset(used & surveyed.mask(surveyed.forbidden)).ids
    if forbidden:
        found.append(f"it uses forbidden positions: {', '.join(forbidden)}")
    missing = surveyed.subset(~used & surveyed.mask(surveyed.required)).ids
    if missing:
        found.append(f"it leaves required positions empty: {', '.join(missing)}")
    found += [f"it breaks the rule: {rule['text']}" for rule in extras.get("rules", ()) if not rule["kept"]]
    return found
