"""The penalty column of the positions, which charges a turbine some energy for where it stands."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from windsift.physics.plant.case import Case
from windsift.problems.objectives.base import Term

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.chain import EnergyChain
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.study import Study


@dataclass(frozen=True)
class PositionPenalties(Term):
    """The objective loses the penalties of the positions that have a turbine."""

    output = "aep_less_penalties"
    label = "energy less the positions' penalties"
    is_sold = False

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        """In micro-siting every turbine keeps its position's penalty, so that there is nothing to steer."""
        penalties = case.positions.penalties
        if penalties is None or not penalties.any() or (study.command == "layout" and study.micro_siting is not None):
            return []
        on_energy = study.objective == "aep" or hasattr(study.objective, "windTurbines")
        if study.command == "layout":
            warnings.warn("the positions' penalty column is not used, since free turbines leave them", stacklevel=1)
        elif study.command == "select" and not on_energy:
            reason = "since it charges the AEP, and that is not the objective"
            warnings.warn(f"the positions' penalty column is not used, {reason}", stacklevel=1)
        return [cls()] if on_energy and study.command != "layout" else []

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        from windsift.components.charges import PositionPenaltyComp

        column = chain.group.case.positions.penalties
        assert column is not None
        penalties = tuple(column.tolist())
        return chain.add_step(
            "position_penalties", lambda _: PositionPenaltyComp(penalties=penalties), {"energy": energy}, self.output
        )

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        penalties = ledger.layout.penalties
        return energy if penalties is None else energy - float(penalties.sum())
