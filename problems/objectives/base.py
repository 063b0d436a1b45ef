"""What an objective is, and the terms that lead to it from the AEP."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from windsift.problems.rules.base import RuleCheck
from windsift.problems.study.clause import Clause

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.physics.aep.states import StatePower
    from windsift.physics.arrays import Floats
    from windsift.problems.groups.chain import EnergyChain
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job


class Term(Clause):
    """A step from the AEP to the energy that counts. A subclass is a frozen dataclass.

    Attributes:
        output: What the model and the result call the energy after this step.
        label: The same in words.
        is_sold: Whether the step changes what is paid for. Any other only steers a search on energy.
        loss_name: Its row in the table of losses, if it takes energy from what reaches the grid.
        needs_neighbours: Whether it reads the neighbours' own energy, which a background of their wakes does not give.
    """

    output: ClassVar[str]
    label: ClassVar[str]
    is_sold: ClassVar[bool]
    loss_name: ClassVar[str | None] = None
    needs_neighbours: ClassVar[bool] = False

    @property
    def counts(self) -> bool:
        """Whether it can change the energy at all."""
        return True

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        """Add the step to the model, after the variable `energy`, and return the name of what it leaves."""
        raise NotImplementedError

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        """What the step leaves of a finished layout's `energy` in one scenario, in GWh a year."""
        raise NotImplementedError

    def passes(self, power: "StatePower") -> "Floats | float":
        """The share of one more watt that the step lets through, in each wind state."""
        return 1.0

    def checks(self, ledger: "Ledger") -> list[RuleCheck]:
        """What a result lists of it among its rules. A term cannot be broken, and binds where it costs energy."""
        return []


class Objective:
    """A figure that a search makes as large, or as small, as it can. A script may pass its own as `objective=`.

    A subclass is a frozen dataclass. It sets `name` and `label`, and writes `unit`, `add_to` and `value`.

    Attributes:
        name: That of its output in the model, and in `result.json`.
        label: The same in words, such as "net present value".
        maximized: Whether more is better.
        model_units: The output's units, as OpenMDAO writes them.
        by_scenario: Whether `value` can give that of one scenario.
        needs_costs: Whether it reads the economics.
        aspect: Its row in the table of what goes together. Few have one.
    """

    name: str
    label: str
    maximized: bool = True
    model_units: ClassVar[str | None] = None
    by_scenario: ClassVar[bool] = True
    needs_costs: ClassVar[bool] = False
    aspect: ClassVar[str | None] = None

    @property
    def sense(self) -> int:
        """Multiplies a value so that more is better."""
        return 1 if self.maximized else -1

    def after(self, terms: Sequence[Term]) -> "Objective":
        """The objective of a job with these terms. Those that are sold are in the group's `sold_energy` already."""
        return self

    def unit(self, job: "Job") -> str:
        raise NotImplementedError

    def difference_unit(self, job: "Job") -> str:
        """That of a gain or a price."""
        return self.unit(job)

    def add_to(self, group: "FarmGroup") -> float:
        """See that the group has the output `name`, and return about what a GWh adds to it, to scale it by."""
        raise NotImplementedError

    def value(self, ledger: "Ledger", farm: "Farm | None" = None) -> float:
        """For a finished layout: in the scenario of one of `ledger.farms`, or without one over them all."""
        raise NotImplementedError

    def exists(self, job: "Job", value: float) -> bool:
        """Whether a value is a real one. A model may go on beyond those, only to show a search the way."""
        return True
