"""Turbines, numbers of turbines and strategies, side by side."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from windsift.drivers import compatibility, make_driver
from windsift.formats.output.layouts import write_table_csv
from windsift.formats.output.study_copy import StudyCopy
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.plant.case import HOURS_A_YEAR
from windsift.physics.plant.mixed import installed_power
from windsift.problems.results.result import Result, save_files
from windsift.problems.search.budget import SharedBudget
from windsift.problems.search.optimizing import optimized
from windsift.problems.search.runs import Options
from windsift.problems.study.job import Job
from windsift.problems.study.resolving import strategies_of
from windsift.problems.study.study import Study


@dataclass(frozen=True)
class Comparison:
    """One row for each run. `results` has None where a run was refused.

    A row's `note` says why its run was refused, or that the time limit cut it short. `study_copy` is as in `Result`.
    """

    rows: list[dict[str, Any]]
    results: list[Result | None]
    study_copy: StudyCopy | None = None

    def save(self, folder: str | Path) -> None:
        """Write compare.csv, and each run's files in a folder of their own, as `Result.save` does."""
        save_files(Path(folder), ["compare.csv"], self.write_files, self.study_copy, filter(None, self.results))

    def write_files(self, folder: Path) -> None:
        """Write those files, whatever the folder holds."""
        for number, result in enumerate(self.results, start=1):
            if result:
                result.write_files(folder / f"run-{number}")
        write_table_csv(folder / "compare.csv", self.rows)


def compared(study: Study, options: Options) -> Comparison:
    """Run each of the study's jobs with each number of turbines and each strategy.

    An option of the driver goes to the strategies that have it. A time limit holds for each run.
    """
    command = study.jobs[0].command
    strategies = strategies_of(study, command)
    accepted = _accepted_options(command, strategies, options)
    runs = [
        replace(job, counts=counts, strategy=strategy)
        for job in study.jobs
        for counts in ([job.counts] if job.may_be_fewer else [(count,) for count in job.counts])
        for strategy in strategies
    ]
    budget = SharedBudget(options | {"time_limit": None}, len(runs))
    comparison = Comparison([], [])
    refusals: list[Exception] = []
    for number, job in enumerate(runs, start=1):
        offered = budget.options(f"run-{number}") | {"time_limit": options.get("time_limit")}
        row = _description(job)
        result = None
        try:
            result = _run(job, {name: value for name, value in offered.items() if name in accepted[job.strategy]})
            row |= _figures(result)
        except (InfeasibleError, InputError) as error:  # such as a strategy that cannot take this model
            row["note"] = str(error)
            refusals.append(error)
        except KeyboardInterrupt:
            if not any(comparison.results):
                raise
            break
        comparison.rows.append(row)
        comparison.results.append(result)
        if result and result.interrupted:
            break
    if not any(comparison.results):
        raise refusals[-1]
    return comparison


def _accepted_options(command: str, strategies: list[str], options: Options) -> dict[str, set[str]]:
    """The names of each strategy's options. An unknown option or a bad value is refused here, before any run."""
    accepted = {strategy: set(make_driver(command, strategy).options) for strategy in strategies}
    unknown = set(options).difference(*accepted.values())
    if unknown:
        raise InputError(f"none of {', '.join(strategies)} has the option {min(unknown)}")
    for strategy, names in accepted.items():
        make_driver(command, strategy, **{name: value for name, value in options.items() if name in names})
    return accepted


def _run(job: Job, options: Options) -> Result:
    compatibility.refuse_clashes(job.aspects)
    if job.command == "select" and job.counts[0] > len(job.case.positions):
        raise InfeasibleError(f"there are only {len(job.case.positions)} positions")
    return optimized(job, options)


def _description(job: Job) -> dict[str, Any]:
    turbine = job.case.turbine
    return {
        "turbine": ", ".join(each.name for each in (turbine, *job.case.other_turbines)),
        "turbines": job.counts[0],
        "capacity_mw": job.counts[0] * turbine.rated_power / 1e6,
        "strategy": job.strategy,
    }


def _figures(result: Result) -> dict[str, Any]:
    capacity_mw = installed_power(result.case, result.layout) / 1e6
    figures: dict[str, Any] = {
        "turbines": len(result.layout),
        "capacity_mw": capacity_mw,
        "aep_gwh": result.aep_gwh,
        "wake_loss_pct": result.wake_loss_pct,
        "capacity_factor_pct": 100 * 1e3 * result.aep_gwh / (capacity_mw * HOURS_A_YEAR),
    }
    if result.blockage_loss_pct is not None:
        figures["blockage_loss_pct"] = result.blockage_loss_pct
    for row in result.by_scenario.scenarios if result.by_scenario else ():
        figures[f"aep_gwh ({row.name})"] = row.aep_gwh
    if result.aim:
        figures[result.aim.name] = result.aim.value
    net = result.net_yield
    if net and len(net.loss_table) > 1:
        figures["p50_gwh"] = net.p50_gwh
    if net and net.p90_gwh is not None:
        figures["p90_gwh"] = net.p90_gwh
    if result.baseline and result.baseline.kind == "file":
        figures["gain_gwh"] = result.baseline.gain_gwh
    if result.bound:
        figures["upper_bound_gwh"] = result.bound.upper_bound_gwh
    figures["evaluations"] = result.evaluations
    figures["search_seconds"] = result.search_seconds
    if result.cut_short:
        figures["note"] = "the time limit ended this search before it had done real work"
    return figures
