"""One run of a problem's driver, and what it found."""

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import openmdao.api as om

from windsift.components.protocols import OffersOwnWakes
from windsift.drivers import strategy_name
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.running.starts import Outcome
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Positions
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.result import SpareRow
from windsift.problems.results.section import ResultSection
from windsift.problems.rules.base import RuleCheck
from windsift.problems.rules.usable_positions import with_surveyed_columns
from windsift.problems.search.scripts import job_of_model, script_checks
from windsift.problems.study.job import Job

if TYPE_CHECKING:
    from windsift.problems.search.designs import Designs


@dataclass(frozen=True)
class Effort:
    """How one or more searches ran.

    Attributes:
        evaluations, seconds: The layouts that they scored, and their wall time.
        interrupted: Whether Ctrl-C ended one.
        cut_short: Whether the time limit ended one before it had done real work.
    """

    evaluations: int
    seconds: float
    interrupted: bool
    cut_short: bool

    @classmethod
    def of_all(cls, trials: list["Trial"], seconds: float, *, interrupted: bool = False) -> "Effort":
        efforts = [trial.effort for trial in trials]
        interrupted = interrupted or any(each.interrupted for each in efforts)
        return cls(
            sum(each.evaluations for each in efforts), seconds, interrupted, any(each.cut_short for each in efforts)
        )


@dataclass(frozen=True, eq=False)
class Trial:
    """A feasible layout that a search found. Only a job's winner becomes a `Result`.

    Attributes:
        problem: Its driver and its model are those that found the layout.
        ledger: The layout under its job.
        checks: How it stands towards the rules, a script's constraints included.
        effort, starts, strategy, settings: The search, as the result will have it.
        findings: What the driver has to add, by its keys in `result.json`.
        sections, reserves: What was worked out for it afterwards.
        designs: Where its strings were searched too, the other designs that this met.
        recording: The file that the run was recorded to, if any.
    """

    problem: om.Problem
    ledger: Ledger
    checks: list[RuleCheck]
    effort: Effort
    starts: list[dict[str, Any]]
    strategy: str
    settings: dict[str, Any]
    findings: dict[str, Any]
    sections: tuple[ResultSection, ...] = ()
    reserves: list[SpareRow] = field(default_factory=list)
    designs: "Designs | None" = None
    recording: Path | None = None

    @property
    def job(self) -> Job:
        return self.ledger.job

    @property
    def layout(self) -> Positions:
        return self.ledger.layout

    @cached_property
    def merit(self) -> float:
        """The objective, signed so that more is better. The bests of a regret are without blockage, as searches are."""
        objective = self.job.objective
        ledger = self.ledger if self.job.best is None else Ledger(self.job, self.layout, blockage=False)
        return objective.sense * objective.value(ledger)


def trial_in_model(problem: om.Problem, job: Job | None, seconds: float) -> Trial:
    """That of the design that is in a finished driver's model, after a search of so many seconds."""
    driver = problem.driver
    model = driver.model
    job = job or job_of_model(driver)
    findings = driver.all_findings()
    if isinstance(driver, SelectionDriver):
        chosen = model["existence"] > 0.5
        layout = job.case.positions.subset(chosen)
        findings["blocked"] = _blocked(job, driver, chosen)
    else:
        layout = _placed(job, model["x"].copy(), model["y"].copy())
    for component in model.offering(OffersOwnWakes):
        findings["pywake_aep_gwh"] = model.only_output(component)
    ledger = Ledger(job, layout)
    return Trial(
        problem=problem,
        ledger=ledger,
        checks=[*ledger.checks, *script_checks(model)],
        effort=Effort(driver.evaluations, seconds, driver.interrupted, findings.pop("search_cut_short", False)),
        starts=[_start_record(job, outcome) for outcome in driver.outcomes],
        strategy=strategy_name(job.command, driver),
        settings=driver.settings(),
        findings=findings,
    )


def _blocked(job: Job, driver: SelectionDriver, chosen: Any) -> list[str]:
    """The empty positions that a chosen one is too close to, for any type that may stand there."""
    packing = driver.packing
    ids = np.array(job.surveyed_ids(job.case.positions.ids))
    blocked = ~chosen & ~packing.forbidden & (packing.conflict_count(chosen) > 0)
    still_open = set(ids[~blocked & ~packing.forbidden])
    return [str(name) for name in dict.fromkeys(ids[blocked]) if name not in still_open]


def _placed(job: Job, x: Floats, y: Floats) -> Positions:
    """A turbine keeps the id and the columns of the position that it was moved from, or that it is required on.

    The rest get the numbers that are still free.
    """
    surveyed = job.case.positions
    if job.layout and job.radius:
        return replace(with_surveyed_columns(job.case, job.layout), x=x, y=y)
    required = np.flatnonzero(surveyed.mask(surveyed.required))
    id_at = {(surveyed.x[i], surveyed.y[i]): surveyed.ids[i] for i in required}
    numbers = (str(number) for number in itertools.count(1) if str(number) not in surveyed.required)
    return Positions(
        tuple(id_at.pop(point) if point in id_at else next(numbers) for point in zip(x, y, strict=True)), x, y
    )


def _start_record(job: Job, outcome: Outcome) -> dict[str, Any]:
    return {
        "index": outcome.index,
        "aep_gwh": outcome.aep,
        "objective": outcome.objective if job.objective.exists(job, outcome.objective) else None,
        **({"objective_is_estimate": True} if job.cables_steer else {}),
        "feasible": outcome.feasible,
        "evaluations": outcome.evaluations,
        "began": outcome.began,
        "seconds": outcome.seconds,
        "trace": [list(point) for point in outcome.trace],
        **outcome.details,
    }
