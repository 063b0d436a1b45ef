"""Which farms' energies a placement's objective is made of, as read off the model."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from windsift.components.protocols import EnergySurrogate, OffersBlend, OffersCables, OffersEnergy, WeightedFarm
from windsift.drivers.adapter.model import Model
from windsift.drivers.scorers.terms import Terms, read_terms
from windsift.physics.aep.farm import Farm

_DIGITS = 10  # that a weight keeps: it is read by differences, and a weight of 1 should be exactly that


class WeightedEnergy(NamedTuple):
    """A component, and the slope of the objective by its output, in the objective's own units and sign."""

    component: Any
    slope: float


class PlacementFarms(NamedTuple):
    """The objective of a placement, as far as the fast paths can follow it.

    Attributes:
        farms: For the incremental scorer. Where they do not `serve`, they are only good for first guesses.
        serve: Whether the objective is their weighted energy, or has it as a close proposal.
        energies: The components whose outputs the objective is a weighted sum of. It is empty if that is not so.
    """

    farms: list[WeightedFarm]
    serve: bool
    energies: Sequence[WeightedEnergy] = ()


def read_farms(model: Model, designs: Sequence[Mapping[str, Any]], *, economic: bool) -> PlacementFarms:
    """Read the objective.

    Args:
        model: It is restored afterwards.
        designs: A few typical layouts.
        economic: Whether the objective is an economic one, whose costs by place the incremental scorer has too.
    """
    blend = model.objective_offering(OffersBlend)
    if blend and model.sense > 0 and blend.blended_farms():  # one has only some turbines, which terms cannot say
        return PlacementFarms(blend.blended_farms(), serve=True)
    count = len(model["x"])
    guessing = [WeightedFarm(farm, count, weight) for farm, weight in model.proposing_farms]
    # A term in x and y may be nil at every typical layout, so a reading alone cannot rule it out.
    if not economic and model.objective_reads_layout(
        beside=model.offering(OffersEnergy) + model.offering(OffersCables)
    ):
        return PlacementFarms(guessing, serve=False)
    terms = read_terms(model, designs, by_position=False)
    if terms is None or len(terms.branches) > 1:
        return PlacementFarms(guessing, serve=False)

    weights = terms.branches[0].weights
    farms = [
        WeightedFarm(energy.farm, count, _rounded(weight * energy.own), neighbours=_theirs(terms, energy) / weight)
        for weight, energy in zip(weights, terms.energies, strict=True)
        if energy.own
    ]
    energies = [
        WeightedEnergy(component, model.sense * _rounded(weight * terms.per_gwh))
        for weight, component in zip(weights, terms.components, strict=True)
    ]
    # The incremental scorer counts the neighbours along with a farm of our own.
    counted = all(any(_same_site(energy.farm, each.farm) for each in farms) for energy in terms.energies)
    return PlacementFarms(farms, counted, energies if terms.linear and not terms.cabling else ())


def _theirs(terms: Terms, ours: EnergySurrogate) -> float:
    """The weight of the neighbours' energy in the wind and the wakes of one of our energies, over that one's `own`."""
    weighted = zip(terms.branches[0].weights, terms.energies, strict=True)
    alike = [weight * energy.neighbours for weight, energy in weighted if _same_site(energy.farm, ours.farm)]
    return float(sum(alike)) / ours.own


def _same_site(farm: Farm, other: Farm) -> bool:
    return farm.case is other.case and farm.wake == other.wake


def _rounded(weight: float) -> float:
    return float(f"{weight:.{_DIGITS}g}")
