"""How the layout stands towards its rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.base import BasicViolation, RuleCheck

if TYPE_CHECKING:
    from windsift.problems.results.result import Result

# Scripts index `rules`, so these keep their places after the rules of the ground and the terms.
_RELEASED_ORDER = {"capacity_limit": 1, "rotor_spacing": 2, "turbulence_class": 3}


@dataclass(frozen=True)
class RuleChecks(ResultSection):
    """The rules of the study and of a script.

    Attributes:
        rules: One for each, but for the spacing, the boundary and the required and forbidden positions.
        basic_violations: One for each of those that is broken.
    """

    has_own_heading = True

    rules: list[RuleCheck] | None = None
    basic_violations: list[RuleCheck] | None = None

    @classmethod
    def listing(cls, checks: Sequence[RuleCheck]) -> Self:
        violations: list[RuleCheck] = [check for check in checks if isinstance(check, BasicViolation)]
        others = [check for check in checks if not isinstance(check, BasicViolation)]
        others.sort(key=lambda check: _RELEASED_ORDER.get(check.name, 0))
        return cls(others or None, violations or None)

    @property
    def every_check(self) -> list[RuleCheck]:
        return [*(self.basic_violations or ()), *(self.rules or ())]

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        for rule in self.every_check:
            yield "Rule", f"{rule.text}: {rule.state}" + (f" ({rule.margin})" if rule.margin else "")
