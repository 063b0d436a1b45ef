"""Studies, the values of a key, turbines, numbers of turbines and strategies, side by side."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from windsift.drivers import compatibility, make_driver
from windsift.formats.output.layouts import write_table_csv
from windsift.formats.output.study_copy import StudyCopy
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.plant.case import HOURS_A_YEAR
from windsift.physics.plant.mixed import installed_power
from windsift.problems.results import side_by_side
from windsift.problems.results.assembling import result_of
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.result import COMPARISON_FILES, Result, save_files
from windsift.problems.search.budget import SharedBudget
from windsift.problems.search.optimizing import optimized
from windsift.problems.search.runs import Options
from windsift.problems.study.job import Job
from windsift.problems.study.study import Study
from windsift.problems.study.variants import ComparedStudy


@dataclass(frozen=True)
class Comparison:
    """One row for each run. `results` has None where a run was refused.

    A row's `note` says why its run was refused, or that the time limit cut it short. `study_copy` is as in `Result`.
    """

    rows: list[dict[str, Any]]
    results: list[Result | None]
    study_copy: StudyCopy | None = None

    @property
    def built_in_all(self) -> list[str]:
        """The ids of the positions on which every result has a turbine."""
        return [row["id"] for row in self.position_rows() if row["built_in_all"]]

    def ledger_rows(self) -> list[dict[str, Any]]:
        """From the gross energy to the NPV: each row's name and unit, and the figure of each result."""
        return side_by_side.ledger_rows(self._named_results())

    def position_rows(self) -> list[dict[str, Any]]:
        """For each surveyed position, which results build on it. There are none for free layouts."""
        return side_by_side.position_rows(self._named_results())

    def save(self, folder: str | Path) -> None:
        """Write the three tables as CSV, and each run's files in a folder of their own, as `Result.save` does."""
        save_files(Path(folder), COMPARISON_FILES, self.write_files, self.study_copy, filter(None, self.results))

    def write_files(self, folder: Path) -> None:
        """Write those files, whatever the folder holds."""
        for number, result in enumerate(self.results, start=1):
            if result:
                result.write_files(folder / f"run-{number}")
        for name, rows in zip(COMPARISON_FILES, (self.rows, self.ledger_rows(), self.position_rows()), strict=True):
            if rows:
                write_table_csv(folder / name, rows)

    def _named_results(self) -> dict[str, Result]:
        """By each one's number, and whatever of its description differs between the runs."""
        differing = [key for key in ("variant", "turbine", "strategy") if len({row.get(key) for row in self.rows}) > 1]
        differing = differing[:1] if len({row.get("variant") for row in self.rows}) == len(self.rows) else differing
        named = {}
        for number, (row, result) in enumerate(zip(self.rows, self.results, strict=True), start=1):
            words = ", ".join(str(row[key]) for key in differing if row.get(key))
            if result:
                named[f"{number}: {words}" if words else f"run-{number}"] = result
        return named


class _Run(NamedTuple):
    """One row of a comparison, before it has run, with those options of its job that its strategy has."""

    labels: tuple[str, ...]
    job: Job
    options: Options


def compared(study: Study, circumstances: Options) -> Comparison:
    """Run each of the study's variants. A time limit holds for each run.

    Args:
        study: Of `compare`.
        circumstances: The drivers' options that say where and how they run.
    """
    runs = [run for variant, job in zip(study.variants, study.jobs, strict=True) for run in _runs_of(variant, job)]
    budget = SharedBudget(circumstances, len(runs))
    comparison = Comparison([], [])
    refusals: list[Exception] = []
    for number, (labels, job, options) in enumerate(runs, start=1):
        row = ({"variant": ", ".join(labels)} if labels else {}) | _description(job)
        result = None
        try:
            result = _result(job, options | budget.options(f"run-{number}"))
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


def _runs_of(variant: ComparedStudy, job: Job) -> list[_Run]:
    """One for each number of turbines and each strategy. An option goes to the strategies that have it."""
    if job.command == "aep":
        return [_Run(variant.labels, job, {})]
    accepted = _accepted_options(job.command, variant.strategies, job.options)
    is_one_search = job.may_be_fewer or variant.is_whole
    return [
        _Run(
            variant.labels,
            replace(job, counts=counts, strategy=strategy),
            {name: value for name, value in job.options.items() if name in accepted[strategy]},
        )
        for counts in ([job.counts] if is_one_search else [(count,) for count in job.counts])
        for strategy in variant.strategies
    ]


def _accepted_options(command: str, strategies: list[str], options: Options) -> dict[str, set[str]]:
    """The names of each strategy's options. An unknown option or a bad value is refused here, before any run."""
    accepted = {strategy: set(make_driver(command, strategy).options) for strategy in strategies}
    unknown = set(options).difference(*accepted.values())
    if unknown:
        raise InputError(f"none of {', '.join(strategies)} has the option {min(unknown)}")
    for strategy, names in accepted.items():
        make_driver(command, strategy, **{name: value for name, value in options.items() if name in names})
    return accepted


def _result(job: Job, options: Options) -> Result:
    if job.command == "aep":
        assert job.layout is not None
        return result_of(Ledger(job, job.layout))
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
        "strategy": None if job.command == "aep" else job.strategy,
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
    if not result.feasible:
        figures["note"] = f"this layout breaks {'; '.join(result.broken_rules)}"
    return figures
