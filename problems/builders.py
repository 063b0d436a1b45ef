"""The OpenMDAO problems. Each is a plain `om.Problem` that is not set up yet, with the `auto` driver.

Saved starts are recognised by the names of the subsystems, so those names must stay.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om

from windsift.components import (
    AEPComp,
    BoundaryComp,
    PenaltyComp,
    PyWakeComp,
    SpacingComp,
    TurbineAEPComp,
)
from windsift.components.blend import BlendComp
from windsift.components.charges import PositionPenaltyComp
from windsift.components.distances import MoveLimitComp
from windsift.components.layout import LayoutComp
from windsift.components.protocols import WeightedFarm
from windsift.drivers import make_driver
from windsift.formats.base.flags import checked_count, checked_spacing
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.finance import OBJECTIVES
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.penalties import Linear, Penalty
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines
from windsift.physics.plant.turbine import Turbine
from windsift.physics.wakes.settings import Wake
from windsift.problems.charges import position_penalties, warn_of_unused_columns
from windsift.problems.economics import add_economics
from windsift.problems.energies import add_energy, add_regret, subsystem_names
from windsift.problems.ground import first_layout, neighbours_xy, open_boundary, spacing_rule, usable_positions
from windsift.problems.mixed import by_larger_rotor, own_spacings, refuse_mixed
from windsift.problems.mixed_model import add_type_rules, existence_component, required_alone
from windsift.problems.rules import Rules
from windsift.problems.scenarios import Scenarios, Wakes, check_robust, scenarios_for
from windsift.problems.selling import add_sold_energy, refuse_changed_energy
from windsift.problems.site_models import (
    DISTANCE_UNIT,
    add_ellipse_spacing,
    add_parcel_quotas,
    add_selection_rules,
    allowed_positions,
    behind_setback,
)
from windsift.problems.site_rules import ellipse_of, with_surveyed_columns
from windsift.problems.turbulence import add_turbulence

_STEP_DIAMETERS = 3  # the unit of x and y: SLSQP's first steps are about one unit long
_ANY_CLEARANCE = -1e5  # m: a lower bound that every turbine keeps


class Upgrade(NamedTuple):
    """A later down-selection to larger turbines.

    Attributes:
        turbine: The larger type.
        k: How many of them there will be.
        min_spacing: Between them, in m; two of their diameters by default.
        weight: Their AEP's share of the objective, from 0 to 1.
    """

    turbine: Turbine
    k: int
    min_spacing: float | None = None
    weight: float = 0.5


def down_selection(
    case: Case,
    k: int | tuple[int, int],
    min_spacing: float | str | None = None,
    *,
    penalty: Penalty | None = None,
    derivatives: str = "jax",
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    best_gwh: Sequence[float] | None = None,
    **rule_keywords: Any,
) -> om.Problem:
    """Build the problem of choosing k of the case's positions.

    Args:
        case: The site, with its candidate positions.
        k: The number of turbines. For a pair (fewest, most), the driver picks the number too.
        min_spacing: Between turbines, in m; by default the case's own, or else two rotor diameters.
        penalty: What a partial turbine yields; `Linear()` by default.
        derivatives: "jax", "adjoint" or "fd", as for `AEPComp`.
        wake: A `Wake`, a model's name, or "file" for what the case's windIO file states; the Gaussian by default.
            Several, as a list or as "gaussian,turbopark", are scenarios of equal weight.
        objective: "aep"; with `costs`, "lcoe", "npv", "irr" or "payback"; a PyWake wind farm model, whose AEP then
            decides; or None if you add your own.
        costs: Prices, which add the economic components.
        scenarios: `Scenario` objects, or the path of a scenarios file. The model's energies are then weighted means.
        robust: "mean", or "regret" to minimize the worst shortfall from `best_gwh`.
        best_gwh: For regret, the best AEP of each scenario. `select` finds them, and its result lists them.
        **rule_keywords: The rules of the site, such as `setback` and `quota`. `Rules` lists them.
    """
    rules = Rules.of(rule_keywords)
    wake, scenarios = scenarios_for(case, wake, scenarios)
    check_robust(robust, scenarios, objective)
    if (robust == "regret") != (best_gwh is not None):
        raise InputError("robust='regret' and best_gwh, each scenario's own best AEP, go together; `select` finds them")
    positions = case.positions
    min_spacing, rules = by_larger_rotor(case, min_spacing, rules)
    spacing = spacing_rule(case, min_spacing)
    fewest, most = _count_range(k, len(positions))
    required = required_alone(case)
    usable = usable_positions(case, own_spacings(case, positions, spacing, rules) if mixed_turbines(case) else spacing)
    if (required & ~usable).any():
        name = positions.ids[(required & ~usable).argmax()]
        raise InfeasibleError(f"the required position {name} is closer to a neighbour than the minimum spacing")
    usable &= allowed_positions(case, rules)
    warn_of_unused_columns(positions, objective, costs, free=False)

    problem = _problem(LayoutComp(positions.x, positions.y, _even_existence(fewest, required, usable)), rules)
    model = problem.model
    existence = existence_component(case, spacing, rules)
    model.add_subsystem("rules", existence, promotes=["*"])
    add_type_rules(model, case, rules)
    model.add_subsystem("penalty", PenaltyComp(positions=len(positions), penalty=penalty or Linear()), promotes=["*"])
    xy = floats([positions.x, positions.y])
    farms = ScenarioFarms(case, wake, scenarios)
    _add_objective(model, farms, xy, "penalized", most, objective, costs, best_gwh, surveyed=positions)
    if derivatives not in ("jax", "adjoint", "fd"):
        raise InputError(f"derivatives come from jax, adjoint or fd, not {derivatives!r}")
    for name in subsystem_names("energy", farms):
        getattr(model, name).options["derivatives"] = derivatives

    model.add_design_var("existence", lower=required.astype(float), upper=usable.astype(float))
    if fewest == most:
        model.add_constraint("count", equals=fewest, linear=True)
    else:
        model.add_constraint("count", lower=fewest, upper=most, linear=True)
    if len(existence.close_pairs(positions.x, positions.y)):
        model.add_constraint("conflicts", upper=1, linear=True)
    add_selection_rules(model, case, rules)
    add_turbulence(model, case, rules, scenarios, len(positions), mixed_turbines(case))
    problem.driver = make_driver("select")
    return problem


def free_placement(
    case: Case,
    n: int | None = None,
    min_spacing: float | None = None,
    *,
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    **rule_keywords: Any,
) -> om.Problem:
    """Build the problem of placing n turbines inside the boundary.

    The case's required positions keep their turbines, and its forbidden ones keep a rotor radius clear.

    Args:
        case: The site, with its boundary.
        n: The number of turbines; by default as many as `start` has, or else the case.
        min_spacing: Between turbines, in m; by default the case's own, or else two rotor diameters.
        start: A layout to improve.
        radius: For micro-siting: how far each turbine may move from its place in `start`, in m.
        upgrade: Larger turbines that will later stand on the positions of the first `upgrade.k`.
        robust: Only "mean": regret is for selections.
        wake, objective, costs, scenarios, **rule_keywords: As for `down_selection`.
    """
    rules = Rules.of(rule_keywords)
    wake, scenarios = scenarios_for(case, wake, scenarios)
    check_robust(robust, scenarios, objective, placing=True)
    refuse_mixed(case, "layout or micro-siting", start)
    if rules.capacity_limit is not None or rules.rotor_spacing is not None:
        raise InputError("capacity_limit and rotor_spacing are for selections among mixed turbine types")
    if upgrade:
        refuse_changed_energy(rules, "--upgrade")
    if upgrade and scenarios:
        raise InputError("--upgrade does not go with scenarios: give one wake model, and no --scenarios")
    n = checked_count(len(start or case.positions) if n is None else n, "the number of turbines")
    spacing = spacing_rule(case, min_spacing)
    diameter = case.turbine.diameter
    if start is not None and len(start) != n:
        raise InputError(f"the starting layout has {len(start)} turbines, not {n}")
    if radius is not None and (start is None or not 0 < radius < np.inf):
        raise InputError("micro-siting needs a starting layout and a radius above zero")
    if case.boundary is None and radius is None:
        raise InputError(f"{case.name} has no boundary to place turbines in: give one with --boundary")
    allowed_positions(case, rules)  # only to refuse a required position that breaks a rule
    surveyed = with_surveyed_columns(case, start) if start and radius else None
    if surveyed is None:
        warn_of_unused_columns(case.positions, objective, costs, free=True)
    boundary = open_boundary(behind_setback(case, rules))
    xy, held = first_layout(case, n, start)
    lower, upper = _bounds(xy, held, boundary, radius or 0.0, margin=diameter)

    problem = _problem(LayoutComp(xy[0], xy[1], np.ones(n), placeholder=start is None), rules)
    model = problem.model
    _add_objective(
        model,
        ScenarioFarms(case, wake, scenarios),
        xy,
        "existence",
        n,
        None if upgrade else objective,
        costs,
        surveyed=surveyed,
    )
    for name, low, high in zip("xy", lower, upper, strict=True):
        middle = (low.min() + high.max()) / 2
        model.add_design_var(name, lower=low, upper=high, ref0=middle, ref=middle + _STEP_DIAMETERS * diameter)

    spacings = np.full(n, spacing)
    if upgrade:
        spacings[: upgrade.k] = max(spacing, checked_spacing(upgrade.min_spacing, upgrade.turbine))
        _add_upgrade(model, case, wake, upgrade, n, objective)
    ellipse = ellipse_of(case, rules)
    widest = max(spacings.max(), ellipse.longest if ellipse else 0.0)
    near = _within(neighbours_xy(case), lower, upper, reach=widest + diameter)
    _add_spacing(model, spacings, near, by_pair=upgrade is not None)
    add_ellipse_spacing(model, ellipse, n, near)
    add_parcel_quotas(model, case, rules, n, spacing, surveyed)
    if boundary:
        _add_boundary(model, boundary, held)
    if radius is not None:
        model.add_subsystem("tether", MoveLimitComp(turbines=n, surveyed=surveyed, radius=radius), promotes=["*"])
        model.add_constraint("slack", lower=0, ref=DISTANCE_UNIT)
    add_turbulence(model, case, rules, scenarios, n)
    problem.driver = make_driver("layout")
    return problem


def _problem(layout: LayoutComp, rules: Rules) -> om.Problem:
    # Without the grouping, recorded cases hold every output, not only those that the objective needs.
    problem = om.Problem(reports=False, group_by_pre_opt_post=False)
    problem.model.options.declare("rules", rules, recordable=False, desc="What `solve` checks its result against.")
    problem.model.add_subsystem("layout", layout, promotes=["*"])
    return problem


def _count_range(k: int | tuple[int, int], positions: int) -> tuple[int, int]:
    """The fewest and the most turbines that k allows."""
    fewest, most = k if isinstance(k, tuple) else (k, k)
    fewest = checked_count(fewest, "k")
    most = checked_count(most, "k")
    if fewest > most or fewest > positions:
        raise InputError(f"k = {k} cannot be chosen from {positions} positions")
    return fewest, most


def _even_existence(count: int, required: Bools, usable: Bools) -> Floats:
    """Whole turbines on the required positions, and the rest of `count` spread evenly over the other usable ones."""
    open_positions = max((usable & ~required).sum(), 1)
    share = np.clip((count - required.sum()) / open_positions, 0, 1)
    return np.where(required, 1, share * usable)


def _bounds(xy: Floats, held: Bools, boundary: Boundary | None, radius: float, margin: float) -> tuple[Floats, Floats]:
    """The lower and upper bounds on x and y, each (2, turbines) in m.

    They lie `margin` beyond the boundary's box, or without a boundary beyond `radius` about each turbine. A turbine
    that is `held` cannot move.
    """
    if boundary:
        low, high = floats(boundary.shape.bounds).reshape(2, 2, 1)
    else:
        low = xy - radius
        high = xy + radius
    return np.where(held, xy, low - margin), np.where(held, xy, high + margin)


def _within(points: Floats, lower: Floats, upper: Floats, reach: float) -> Floats:
    """Those of the points, (2, count), that lie within `reach` of the box about all the bounds."""
    above_low = points > lower.min(axis=1, keepdims=True) - reach
    below_high = points < upper.max(axis=1, keepdims=True) + reach
    return points[:, (above_low & below_high).all(axis=0)]


def _add_spacing(model: om.Group, spacings: Floats, fixed: Floats, *, by_pair: bool) -> None:
    """Keep turbines apart, and away from the `fixed` ones. Of two turbines' own `spacings`, the smaller holds."""
    count = len(spacings)
    everyone = count + fixed.shape[1]
    if everyone == 1 or spacings.max() == 0:
        return
    model.add_subsystem("apart", SpacingComp(turbines=count, fixed=Positions.numbered(*fixed)), promotes=["*"])
    if by_pair:
        first, second = np.triu_indices(count, 1, everyone)
        with_fixed = np.concatenate([spacings, np.full(fixed.shape[1], np.inf)])
        model.add_constraint("spacing", lower=np.minimum(with_fixed[first], with_fixed[second]), ref=DISTANCE_UNIT)
    else:
        model.add_constraint("spacing", lower=float(spacings[0]), ref=DISTANCE_UNIT)


def _add_boundary(model: om.Group, boundary: Boundary, held: Bools) -> None:
    """Keep turbines inside. One that is `held` on a required position is taken as it is, even a little outside."""
    model.add_subsystem("edge", BoundaryComp(turbines=len(held), boundary=boundary), promotes=["*"])
    if held.any():
        edges_per_turbine = 1 if boundary.circle else 2
        least = np.where(held, _ANY_CLEARANCE, 0.0)[:, None].repeat(edges_per_turbine, axis=1)
        model.add_constraint("clearance", lower=least, ref=DISTANCE_UNIT)
    else:
        model.add_constraint("clearance", lower=0, ref=DISTANCE_UNIT)


def _add_objective(
    model: om.Group,
    farms: ScenarioFarms,
    xy: Floats,
    existence: str,
    k: int,
    objective: Any,
    costs: Costs | None,
    best_gwh: Sequence[float] | None = None,
    surveyed: Positions | None = None,
) -> None:
    """Add the energy and economics of about k turbines on `xy`. `existence` names the variable that they read.

    `surveyed` are the positions whose costs the turbines pay, unless they stand freely.
    """
    # In micro-siting every position has its turbine, so that penalties change nothing.
    is_selection = existence == "penalized"
    penalties = position_penalties(surveyed, objective) if surveyed and is_selection else ()
    if penalties and best_gwh is not None:
        raise InputError("--robust regret compares plain AEPs, so it does not go with a penalty column")
    x, y = xy
    wiring = {"promotes_inputs": ["x", "y", ("existence", existence)], "promotes_outputs": ["*"]}
    count = len(x)
    add_energy(model, farms, "energy", lambda farm: AEPComp(positions=count, farm=farm), "aep", existence)
    add_energy(
        model,
        farms,
        "shares",
        lambda farm: TurbineAEPComp(positions=count, farm=farm),
        "turbine_aep",
        existence,
        size=count,
    )
    sold = add_sold_energy(model, farms, count, existence)
    scalers = add_economics(model, farms, costs, x, y, existence, k, surveyed, sold) if costs else {}

    if best_gwh is not None:
        refuse_changed_energy(model.options["rules"], "--robust regret")
        add_regret(model, farms, best_gwh)
    elif hasattr(objective, "windTurbines"):
        case = farms.nominal.case
        refuse_changed_energy(model.options["rules"], "a PyWake objective")
        refuse_mixed(case, "a PyWake objective")
        pywake = PyWakeComp(positions=count, model=objective, neighbours=case.neighbours, case=case)
        model.add_subsystem("pywake", pywake, **wiring)
        _maximize_energy(model, "pywake_aep", penalties)
    elif objective == "aep":
        _maximize_energy(model, sold, penalties)
    elif objective in scalers:
        model.add_objective(objective, scaler=scalers[objective])
    elif objective in OBJECTIVES:
        raise InputError(f"the objective {objective} needs costs: give them with --costs")
    elif objective is not None:
        raise InputError(
            f"the objective is aep, {', '.join(OBJECTIVES)}, a PyWake wind farm model or None, not {objective!r}"
        )


def _maximize_energy(model: om.Group, energy: str, penalties: tuple[float, ...]) -> None:
    """Make the objective this output, in GWh, less the penalties of the positions with a turbine."""
    if penalties:
        charged = PositionPenaltyComp(penalties=penalties)
        model.add_subsystem("position_penalties", charged, promotes=[("energy", energy), "*"])
    model.add_objective("aep_less_penalties" if penalties else energy, scaler=-1)


def _add_upgrade(model: om.Group, case: Case, wake: Wake | None, upgrade: Upgrade, n: int, objective: Any) -> None:
    """Make the objective a weighted mean of the AEP today and that of the larger turbines."""
    if checked_count(upgrade.k, "the upgrade's k") > n or not 0 <= upgrade.weight <= 1:
        raise InputError(f"an upgrade needs a k of at most {n}, and a weight from 0 to 1")
    if objective != "aep":
        raise InputError("an upgrade-ready layout has the weighted AEP as its objective")
    upgraded_farm = Farm(replace(case, turbine=upgrade.turbine), wake)
    upgraded_aep = AEPComp(positions=upgrade.k, farm=upgraded_farm)
    model.add_subsystem("upgrade", upgraded_aep, promotes_outputs=[("aep", "upgrade_aep")])
    model.promotes("upgrade", inputs=["x", "y", "existence"], src_indices=np.arange(upgrade.k), src_shape=(n,))
    model.add_subsystem(
        "blend",
        BlendComp(
            weight=upgrade.weight,
            farms=[
                WeightedFarm(model.energy.options["farm"], n, 1.0),
                WeightedFarm(upgraded_farm, upgrade.k, 1.0, upgrade=True),
            ],
        ),
        promotes=["*"],
    )
    model.add_objective("blended_aep", scaler=-1)
