"""A selection whose turbines may then each move a little."""

from dataclasses import replace

from windsift.physics.errors import InfeasibleError
from windsift.physics.geometry.distances import close_pairs
from windsift.physics.plant.case import Positions
from windsift.problems.objectives.position_penalties import PositionPenalties
from windsift.problems.results.ledger import Ledger
from windsift.problems.rules.boundary import furthest_outside
from windsift.problems.search.budget import NO_TIME, SharedBudget
from windsift.problems.search.runs import Options, Runs
from windsift.problems.search.trial import Effort, Trial
from windsift.problems.study.job import Job

# Options of a selection that carry over to its micro-siting.
_SHARED_OPTIONS = ("seed", "workers", "scheduler", "progress", "time_limit", "checkpoint", "resume")
# By how many radii a selection's spacing is narrowed. Two turbines can move apart by just under two.
_NARROWINGS = (1.9, 1.0, 0.0)
_MOVE_EFFORT = 0.3  # short moves need less search than a whole layout


def micro_sited(runs: Runs, job: Job, options: Options) -> Trial:
    """Choose positions, and then move each turbine within the job's radius.

    Turbines can move apart, so selections at narrower spacings are tried too, and the best after its moves wins.
    """
    assert job.radius is not None
    spacings = _distinct_spacings(job.case.positions, job.spacing.metres, job.radius)
    budget = SharedBudget(options, 2 * len(spacings))
    refusal = None
    for narrowed in spacings:
        try:
            chosen = runs.run(
                replace(job.with_spacing(narrowed), radius=None), budget.options(f"select-{narrowed:.0f}")
            )
            offered = budget.options(f"move-{narrowed:.0f}")
            shared = {name: value for name, value in offered.items() if name in _SHARED_OPTIONS}
            if chosen.effort.interrupted:
                shared["time_limit"] = NO_TIME
            moved = Runs().run(_job_of_moves(job, chosen.layout, job.radius), shared | {"effort": _MOVE_EFFORT})
        except InfeasibleError as error:
            refusal = error
            continue
        findings = {name: value for name, value in chosen.findings.items() if name == "resumed_from_format"}
        both = replace(
            chosen,
            ledger=Ledger(job, moved.layout),
            checks=moved.checks,
            effort=Effort.of_all([chosen, moved], seconds=0.0),
            starts=moved.starts,
            findings=findings | moved.findings,
        )
        budget.trials.append(both)
        if budget.interrupted:
            break
    if refusal and not budget.trials:
        raise refusal
    return budget.concluded()


def _distinct_spacings(positions: Positions, spacing: float, radius: float) -> list[float]:
    """The spacings to select at, widest first. Of those that rule out the same pairs, the widest stands for all."""
    by_conflicts = {}
    for radii in _NARROWINGS:
        narrowed = max(spacing - radii * radius, 0)
        by_conflicts[len(close_pairs(positions.x, positions.y, narrowed))] = narrowed
    return list(reversed(by_conflicts.values()))


def _job_of_moves(job: Job, chosen: Positions, radius: float) -> Job:
    """Without the boundary if a chosen position lies well outside, since a selection takes those as they are.

    Moves cannot change the penalties of the positions, so those are left out.
    """
    case = replace(job.case, boundary=None) if furthest_outside(job.case, chosen) > radius / 2 else job.case
    terms = tuple(term for term in job.terms if not isinstance(term, PositionPenalties))
    return replace(job, command="layout", case=case, terms=terms, counts=(len(chosen),), layout=chosen, strategy="auto")
