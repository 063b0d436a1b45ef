"""How the layout stands towards its rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.base import RuleCheck

if TYPE_CHECKING:
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class RuleChecks(ResultSection):
    """The rules of the study and of a script.

    Attributes:
        rules: One for each. The spacing, the boundary and required positions stand here only where they are broken.
    """

    has_own_heading = True

    rules: list[RuleCheck]

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        for rule in self.rules:
            yield "Rule", f"{rule.text}: {rule.state}" + (f" ({rule.margin})" if rule.margin else "")
