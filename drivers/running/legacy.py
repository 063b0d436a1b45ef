"""Starts that were saved in format 1.

That format knew a model by a digest of its every subsystem and output, which no later model can repeat. Its digests
of the site and of the strategy still hold. The model is recognised by the starts themselves instead: scored again,
they must come out as they were saved. Only a rule that has been eased since goes unnoticed, so the result says that
such starts were used.
"""

import math
from typing import NamedTuple

from windsift.drivers.running.starts import Outcome

FORMAT_VERSION = 1
_ROUNDING = 1e-6  # between two releases' sums of one energy


class LegacyModel(NamedTuple):
    """What must be known of a model to recognise such starts.

    Attributes:
        estimates_cables: The estimate has been calibrated since, so its objectives differ.
        has_one_scenario: A scenario that was searched alone counted as a site of its own.
    """

    estimates_cables: bool
    has_one_scenario: bool

    @property
    def unrepeatable_parts(self) -> tuple[str, ...]:
        return ("model", "site") if self.has_one_scenario else ("model",)

    def scores_as_saved(self, saved: Outcome, rescored: Outcome) -> bool:
        same_energy = math.isclose(saved.aep, rescored.aep, rel_tol=_ROUNDING)
        same_objective = math.isclose(saved.objective, rescored.objective, rel_tol=_ROUNDING)
        same_aim = self.estimates_cables and _aim(saved) == _aim(rescored)
        return same_energy and saved.feasible == rescored.feasible and (same_objective or same_aim)


def _aim(outcome: Outcome) -> tuple[bool, bool]:
    """Whether the objective is the AEP, and whether more of it is better."""
    return outcome.objective == outcome.aep, outcome.objective == outcome.value
