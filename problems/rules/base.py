"""What every rule can do, and how a layout stands towards one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

from windsift.formats.base.flags import length
from windsift.physics.arrays import Bools
from windsift.physics.errors import TOLERANCE, InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines
from windsift.problems.study.clause import Clause

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job

DISTANCE_UNIT = 1000.0  # m, a constraint's `ref`: drivers allow a scaled constraint 1e-6, which makes a millimetre
_AT_THE_LIMIT = 0.01  # rotor diameters: a search without slopes ends about this near to a limit


@dataclass(frozen=True)
class RuleCheck:
    """How a layout stands towards one rule: an entry of a result's `rules`.

    Attributes:
        text: The rule in words, with its figures.
        kept: Whether the layout keeps it.
        binds: Whether the layout stands at the rule's limit, or the rule keeps turbines off free positions.
        margin: How much room is left, or by how much the rule is broken, in words.
        name: The rule's keyword, which is filled in if it is left out.
    """

    text: str
    kept: bool = True
    binds: bool = False
    margin: str = ""
    name: str = ""

    @classmethod
    def of_distance(cls, text: str, room: float, case: Case, blocked: int = 0) -> "RuleCheck":
        """For a rule on a distance.

        Args:
            text: The rule in words.
            room: The least that any turbine has to spare, in m. It is negative where the rule is broken.
            case: The site.
            blocked: How many empty positions the rule rules out.
        """
        if room < -TOLERANCE:
            return cls(text, kept=False, binds=True, margin=f"missed by {-room:,.3f} m")
        margin = f"{room:z,.1f} m to spare" if math.isfinite(room) else "there is no other turbine"
        if blocked:
            margin += f", and it rules out {blocked} of the empty positions"
        return cls(text, binds=bool(blocked or room < _AT_THE_LIMIT * case.turbine.diameter), margin=margin)

    @property
    def state(self) -> str:
        return "BROKEN" if not self.kept else "binds" if self.binds else "does not bind"

    def __str__(self) -> str:
        return f"{self.text} ({self.margin})" if self.margin else self.text


class BasicViolation(RuleCheck):
    """A breach of a rule that every layout is expected to keep. A result lists these apart from its other rules."""


class Rule(Clause):
    """Something that a layout must keep. A layout is feasible if it keeps every rule of its job, and only then.

    A subclass is a frozen dataclass. It writes `check`, and `add_to` or another way to keep searches within it. A
    script passes one as `rules=[...]`; a built-in one has a `flag` and `parse`. It should import OpenMDAO inside its
    methods, since `--help` and `aep` load every rule.

    Attributes:
        is_basic: Whether every layout is expected to keep it, so that a result lists it only where it is broken.
    """

    is_basic: ClassVar[bool] = False

    def __str__(self) -> str:
        """The rule in words, with its figures."""
        return repr(self)

    def check(self, job: "Job", layout: Positions) -> RuleCheck | Sequence[RuleCheck]:
        """How a finished layout stands, by plain means that no search shares."""
        raise NotImplementedError

    def add_to(self, group: "FarmGroup") -> None:
        """Add the rule's component and constraint. The group has x, y and existence, for `group.position_count`."""

    def add_to_selection(self, group: "SelectionGroup") -> None:
        """`add_to`, for a rule that needs another component in a selection."""
        self.add_to(group)

    def add_to_placement(self, group: "PlacementGroup") -> None:
        """`add_to`, for a rule that needs another component in a free layout."""
        self.add_to(group)

    def closes(self, job: "Job") -> Bools | None:
        """Which of the case's positions it rules out, whatever else is chosen. No search then tries those."""
        return None

    def narrowed(self, job: "Job", ground: Boundary) -> Boundary:
        """What it leaves of the ground on which free turbines may stand."""
        return ground

    @property
    def reach(self) -> float:
        """The most, in m, that it asks between a turbine and a neighbour's."""
        return 0.0

    def check_design(self, ledger: "Ledger") -> RuleCheck | Sequence[RuleCheck]:
        """`check`, for a rule that reads the ledger's figures."""
        return self.check(ledger.job, ledger.layout)

    def checks(self, ledger: "Ledger") -> list[RuleCheck]:
        """What a result lists of it."""
        found = self.check_design(ledger)
        checks = [found] if isinstance(found, RuleCheck) else found
        named = [
            replace(each, kept=bool(each.kept), binds=bool(each.binds), name=each.name or self.name) for each in checks
        ]
        return [BasicViolation(**vars(check)) for check in named if not check.kept] if self.is_basic else named


def metres(given: Any, case: Case, flag: str) -> float:
    """A length from a number in m, or from text such as 150m or 0.5D."""
    if not isinstance(given, str):
        if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < math.inf:
            raise InputError(f"{flag} takes metres from 0 up, or a length such as '0.5D', not {given!r}")
        return float(given)
    if in_diameters(given) and any(each.diameter != case.turbine.diameter for each in mixed_turbines(case) or ()):
        raise InputError(f"the rotors of mixed turbine types differ, so give {flag} in metres")
    return length(given, case.turbine, flag)


def in_diameters(given: Any) -> bool:
    return isinstance(given, str) and given.strip().lower().endswith("d")
