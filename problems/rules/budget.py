"""A cap on the investment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

from windsift.formats.base.quantities import Quantity, same_currency
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import Rule, RuleCheck
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_LEAST = 1e5  # a smaller sum buys no turbine, and was meant in millions
_ROUNDING = 1e-6  # millions, as a driver allows a constraint
_AT_THE_LIMIT = 0.1  # of a turbine's mean cost: less money to spare than that limits the choice of positions


@dataclass(frozen=True)
class Budget(Rule):
    """The investment, with its laid cables, is `millions` at most."""

    millions: float
    currency: str

    flag = Flag("--budget", "MONEY", "the most that may be invested, such as 2400M; it needs --costs")
    rests_on_cables = True

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        if study["budget"] is None:
            return []
        if not isinstance(study.costs, Costs):
            raise InputError("--budget needs costs: give them with --costs")
        return [cls(_sum_of(study["budget"], study.costs.currency) / 1e6, study.costs.currency)]

    def __str__(self) -> str:
        return f"a budget of {self.millions:,.10g} million {self.currency}"

    def add_to_selection(self, group: "SelectionGroup") -> None:
        """Each position is charged a typical share of the cables, so that the constraint is linear."""
        from windsift.problems.groups.economics import add_planned_investment

        group.add_constraint(add_planned_investment(group), upper=self.millions, linear=True)

    def add_to_placement(self, group: "PlacementGroup") -> None:
        group.add_constraint("investment", upper=self.millions)

    def check(self, job: "Job", layout: Positions) -> RuleCheck:
        from windsift.problems.results.ledger import Ledger

        return self.check_design(Ledger(job, layout))

    def check_design(self, ledger: "Ledger") -> RuleCheck:
        parts = ledger.investment
        room = self.millions - sum(parts)
        if room < -_ROUNDING:
            return RuleCheck(str(self), kept=False, binds=True, margin=f"exceeded by {-room:,.3f} million")
        a_turbine = (parts.turbines + parts.foundations + parts.cables) / len(ledger.layout)
        stops_another = room < a_turbine and len(ledger.layout) < ledger.job.most_turbines
        binds = room < _AT_THE_LIMIT * a_turbine or stops_another
        return RuleCheck(str(self), binds=binds, margin=f"{room:z,.2f} million to spare")


def _sum_of(given: Any, currency: str) -> float:
    """Whole units of money, from a number or from text such as 2400M, 2.4 bn or 2400 MUSD."""
    amount = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if isinstance(given, str):
        quantity = Quantity.of_money(given)
        if quantity and quantity.currency and not same_currency(quantity.currency, currency):
            raise InputError(f"--budget is in {quantity.currency}, and the costs in {currency}; use one currency")
        readings = quantity.readings() if quantity else set()
        if len(readings) > 1:
            raise InputError(f"--budget {given} could be read in two ways; write thousands without a mark, as in 2400M")
        amount = readings.pop() if readings else math.nan
    if not _LEAST <= amount < math.inf:
        raise InputError(f"--budget takes a sum of money, such as 2400M or 2.4bn, not {given!r}")
    return amount
