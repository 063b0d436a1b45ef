"""What does not go with what. Whatever this table does not name goes together, and the manual prints it."""

from collections.abc import Mapping
from typing import NamedTuple

from windsift.physics.errors import InputError

# What a study or a model may have, in the user's words.
LAYOUT = "layout"
MICRO_SITING = "--micro-siting"
UPGRADE = "--upgrade"
BOUND = "--bound"
PRICES = "prices=true"
BLOCKAGE = "--blockage"
ELLIPSE = "--spacing-ellipse"
QUOTA = "--quota"
SCENARIOS = "several scenarios"
REGRET = "--robust regret"
SOLD_ENERGY = "--export-limit or --neighbour-weight"
ECONOMIC_OBJECTIVE = "an economic objective"
PYWAKE_OBJECTIVE = "a PyWake objective"
MIXED_TURBINES = "mixed turbine types or hub heights"
CAPACITY_LIMIT = "--capacity over mixed turbine types"
SEVERAL_REQUIRED = "more than one required position"
NARROW_WAKES = "a wake model that is not Gaussian"
SQUARED_SUM = "wakes that add up as a root-sum-square"
# The strategies that search on something narrower than the model.
PROGRAMME = "--strategy milp or nsh"
POWER_CURVE = "--set formulation=power-curve"
ADREMOG = "--strategy adremog"
GRADIENT = "--strategy gradient"
ALIGNED = "--strategy aligned"
WEC = "--strategy wec"
NAMED_STRATEGY = "any strategy but auto"

# Each thing that is present, with the words that name it in a refusal.
Aspects = Mapping[str, str]


class Clash(NamedTuple):
    """`aspect` goes with none of `others`."""

    aspect: str
    others: tuple[str, ...]
    reason: str


CLASHES = (
    Clash(
        MIXED_TURBINES,
        (LAYOUT, MICRO_SITING),
        "turbines that move are all alike; give one --turbine and one --hub-height",
    ),
    Clash(PRICES, (MICRO_SITING,), "prices are those of surveyed positions"),
    Clash(
        BOUND,
        (ECONOMIC_OBJECTIVE, PYWAKE_OBJECTIVE, SOLD_ENERGY, REGRET, MICRO_SITING, BLOCKAGE, MIXED_TURBINES),
        "the bound is on the whole AEP of one turbine type on surveyed positions, under windsift's wakes alone",
    ),
    Clash(
        PYWAKE_OBJECTIVE,
        (SCENARIOS, REGRET, SOLD_ENERGY, MIXED_TURBINES, UPGRADE),
        "that model gives only the whole AEP of one turbine type, in its own wind and wakes",
    ),
    Clash(UPGRADE, (ECONOMIC_OBJECTIVE,), "the larger turbines have no costs, so the objective is a weighted energy"),
    Clash(NAMED_STRATEGY, (CAPACITY_LIMIT,), "only auto searches the number of turbines too"),
    Clash(GRADIENT, (PYWAKE_OBJECTIVE,), "PyWake knows no partial turbines; use auto"),
    Clash(PROGRAMME, (SCENARIOS,), "its programme holds one wake model and one wind; use auto"),
    Clash(POWER_CURVE, (SQUARED_SUM,), "that formulation adds wakes linearly; give --superposition linear"),
    Clash(ADREMOG, (REGRET,), "it adds up the scenarios' losses; use auto"),
    Clash(WEC, (NARROW_WAKES,), "it cannot widen such wakes; use auto"),
    Clash(
        ALIGNED,
        (ELLIPSE, QUOTA, MICRO_SITING, SEVERAL_REQUIRED),
        "all its turbines stand on one grid; use another strategy",
    ),
)


def present(conditions: Mapping[str, object]) -> dict[str, str]:
    """The aspects whose condition holds. A condition that is text names its aspect more closely."""
    return {aspect: held if isinstance(held, str) else aspect for aspect, held in conditions.items() if held}


def refuse_clashes(aspects: Aspects) -> None:
    """Raise an `InputError` for the first row of the table that applies."""
    for aspect, others, reason in CLASHES:
        other = next((each for each in others if each in aspects), None)
        if aspect in aspects and other:
            raise InputError(f"{aspects[aspect]} cannot go with {aspects[other]}: {reason}")
