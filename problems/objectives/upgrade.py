"""A layout that is ready for a later down-selection to larger turbines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

from windsift.drivers import compatibility
from windsift.formats.base.flags import checked_count, checked_spacing, length
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.turbine import Turbine
from windsift.problems.objectives.base import Term
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.study.flags import Flag, at_least, number

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.chain import EnergyChain
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_COMMANDS = ("layout", "compare")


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


@dataclass(frozen=True)
class LaterUpgrade(Term):
    """The objective is a weighted mean of the energy today and that of larger turbines on the first k positions.

    The terms that are sold hold for the larger turbines too, but for the cables' losses.
    """

    plan: Upgrade

    flag = Flag("--upgrade", "NAME|FILE", "a larger turbine to be ready for", _COMMANDS, names_files=True)
    other_flags = (
        Flag("--upgrade-k", "K", "how many of those (the same capacity)", _COMMANDS, at_least(1)),
        Flag("--upgrade-spacing", "LENGTH", "their spacing (--min-spacing, in their D)", _COMMANDS),
        Flag("--upgrade-weight", "W", "their weight, 0 to 1 (0.5)", _COMMANDS, number),
    )
    aspect = compatibility.UPGRADE
    output = "blended_aep"
    label = "weighted mean of the energy before and after the upgrade"
    is_sold = False

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        plan = study["upgrade"]
        qualified = any(study[flag.keyword] is not None for flag in cls.other_flags)
        if qualified and (plan is None or isinstance(plan, Upgrade)):
            raise InputError("the --upgrade flags need --upgrade, which names the larger turbine")
        if plan is None:
            return []
        if study.objective is None:
            raise InputError("an upgrade-ready layout has the weighted energy as its objective")
        return [cls(plan if isinstance(plan, Upgrade) else _planned(study, case))]

    @property
    def spacing(self) -> float:
        """Between the larger turbines, in m."""
        return checked_spacing(self.plan.min_spacing, self.plan.turbine)

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        from windsift.components.blend import BlendComp

        plan = self.plan
        if checked_count(plan.k, "the upgrade's k") > chain.turbines or not 0 <= plan.weight <= 1:
            raise InputError(f"an upgrade needs a k of at most {chain.turbines}, and a weight from 0 to 1")
        later_job = self._later(chain.group.job)
        later = chain.of_the_first(plan.k, later_job.farms, prefix="upgrade_")
        inputs = {"aep": energy, "upgrade_aep": later.add_sold_energy("upgrade", later_job.sold_terms)}
        farms = [*chain.weighted_farms(), *later.weighted_farms(upgrade=True)] if energy == "aep" else []
        return chain.add_step("blend", lambda _: BlendComp(weight=plan.weight, farms=farms), inputs, self.output)

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        later = self.later_ledger(ledger)
        same_scenario = later.farms.farms[ledger.farms.farms.index(farm)]
        return (1 - self.plan.weight) * energy + self.plan.weight * later.after(later.job.sold_terms, same_scenario)

    def later_ledger(self, ledger: "Ledger") -> "Ledger":
        first = ledger.layout.subset(range(min(self.plan.k, len(ledger.layout))))
        return ledger.of(self._later(ledger.job), first)

    def _later(self, job: "Job") -> "Job":
        terms = tuple(term for term in job.terms if not term.rests_on_cables)
        return replace(job, case=replace(job.case, turbine=self.plan.turbine), terms=terms)


@dataclass(frozen=True)
class Upgraded(ResultSection):
    """The farm after an upgrade.

    Attributes:
        turbine: The larger type's name.
        weight: Its share of the objective.
        min_spacing_m: Between the larger turbines.
        aep_gwh: Their energy a year.
        ids: The turbines whose positions they take.
    """

    key = "upgrade"

    turbine: str
    weight: float
    min_spacing_m: float
    aep_gwh: float
    ids: list[str]

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        term = ledger.job.clause(LaterUpgrade)
        if term is None:
            return None
        later = term.later_ledger(ledger)
        spacing = max(term.spacing, ledger.job.spacing.metres)
        return cls(term.plan.turbine.name, term.plan.weight, spacing, later.mean(later.aep), list(later.layout.ids))

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        yield "Upgrade", f"{digits.energy(self.aep_gwh, 4)} GWh with {self.turbine} on the first {len(self.ids)}"


def _planned(study: "Study", case: Case) -> Upgrade:
    """What the --upgrade flags ask."""
    from windsift.problems.cases.loading import load_turbine

    given = study["upgrade"]
    larger = given if isinstance(given, Turbine) else load_turbine(given, air_density=study.air_density)
    today = (study.counts(case) or [len(case.positions)])[0]
    same_capacity = max(round(today * case.turbine.rated_power / larger.rated_power), 1)
    spacing = study["upgrade_spacing"] or study["min_spacing"]
    metres = length(spacing, larger, "--upgrade-spacing") if isinstance(spacing, str) else spacing
    plan = Upgrade(larger, study["upgrade_k"] or same_capacity, metres)
    return plan if study["upgrade_weight"] is None else plan._replace(weight=study["upgrade_weight"])
