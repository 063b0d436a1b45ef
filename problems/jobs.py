"""The jobs of the command line as one call each, and their models as OpenMDAO problems. Each makes a `Study`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windsift.physics import Case, Costs, Penalty, Positions, Turbine
from windsift.problems.cases.scenarios import Scenarios, Wakes
from windsift.problems.objectives.upgrade import Upgrade
from windsift.problems.results.result import Result
from windsift.problems.study.flags import entries
from windsift.problems.study.settings import true_or_false
from windsift.problems.study.study import Study

if TYPE_CHECKING:  # `evaluate` must not wait for OpenMDAO
    import openmdao.api as om

    from windsift.problems.search.comparison import Comparison

_AUTO = ("auto",)


def select(
    case: Case,
    k: int | Sequence[int] | None = None,
    min_spacing: float | str | None = None,
    *,
    strategy: str = "auto",
    wake: Wakes = None,
    penalty: Penalty | None = None,
    derivatives: str = "jax",
    objective: Any = "aep",
    costs: Costs | None = None,
    micro_siting: float | None = None,
    bound: bool = False,
    record: str | Path | None = None,
    reserves: bool = True,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    prices: bool | None = None,
    capacity: float | str | None = None,
    choose_types: Sequence[Turbine] = (),
    **options: Any,
) -> Result:
    """Choose k of the case's positions.

    Args:
        case: The site, with its candidate positions.
        k: The number of turbines. Of several, such as a `range`, the best wins.
        min_spacing: Between turbines, in m or as text such as "3.5D"; by default the case's own, or else 2D.
        strategy: A name from `windsift list`.
        wake, penalty, derivatives, objective, costs, scenarios: As for `down_selection`.
        micro_siting: How far each chosen turbine may then move, in m.
        bound: Whether to add an AEP that no selection can exceed. The search then gets half of the time limit and
            the bound the rest; without a limit, the bound gets a minute.
        record: A file for OpenMDAO's recorder.
        reserves: Whether to find the best spare for each chosen position.
        blockage: "self-similar" takes the loss to blockage off the chosen layout's energy. The search does not see it.
        robust: With scenarios, "mean" seeks the best weighted mean, and "regret" the least worst shortfall from each
            scenario's own best.
        prices: Whether to price each decision; by default, if `reserves` is. A better selection that this finds
            becomes the result, whose `before_pricing` then has the strategy's own.
        capacity: In place of k: the most rated power, in W or as text such as "750MW".
        choose_types: Turbines from which each position's is chosen too, within `capacity`.
        **options: Any other keyword of a `Study`: rules such as `setback` and `quota`, or a script's own as `rules`;
            `baseline`, `loss` and `uncertainty`; and the strategy's, such as `seed`, `starts` and `time_limit` (s).
    """
    return _study("select", locals()).run()


def layout(
    case: Case,
    n: int | Sequence[int] | None = None,
    min_spacing: float | str | None = None,
    *,
    strategy: str = "auto",
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    record: str | Path | None = None,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    **options: Any,
) -> Result:
    """Place n turbines freely inside the boundary.

    Args:
        case: The site, with its boundary.
        n: The number of turbines; by default as many as `start` has, or else the case. Of several, the best wins.
        min_spacing, wake, objective, costs, start, radius, upgrade, scenarios: As for `free_placement`.
        strategy, record, blockage, robust, **options: As for `select`.
    """
    return _study("layout", locals()).run()


def evaluate(
    case: Case,
    layout: Positions | None = None,
    min_spacing: float | str | None = None,
    *,
    wake: Wakes = None,
    costs: Costs | None = None,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    **rule_keywords: Any,
) -> Result:
    """Score a layout. One that breaks a rule is scored too, but is not `feasible`.

    Args:
        case: The site.
        layout: The turbines; by default one on every position of the case.
        min_spacing, wake, scenarios: As for `down_selection`. With scenarios, every energy is a weighted mean.
        costs: The unit costs, which add the economics and the cables to the result.
        blockage: "self-similar" takes the loss to blockage off the energy, and reports it apart.
        **rule_keywords: Any other keyword of a `Study`: the rules to check, `objective`, `baseline` and so on.
    """
    return _study("aep", locals()).run()


def compare(
    cases: Case | Study | Sequence[Case] | Sequence[Study | str | Path],
    counts: Sequence[int] = (),
    *,
    capacity: str | None = None,
    strategies: Sequence[str] = _AUTO,
    min_spacing: float | str | None = None,
    free: bool = False,
    **options: Any,
) -> "Comparison":
    """Select, or place freely, for every case or study, number of turbines and strategy.

    Args:
        cases: One site with different turbines, or studies, as `Study` objects, study files or output folders.
        counts: The numbers of turbines to try.
        capacity: In place of `counts`: a power such as "750MW", which sets each case's number.
        strategies: The names of the strategies to try.
        min_spacing: In m, or as text such as "3.5D", which follows each case's rotor.
        free: Whether to run `layout` instead of `select`.
        **options: Keywords of that job, which override those of a study. An option of a strategy goes to those that
            have it. A time limit holds for each run. `vary={"tariff": [80, 95]}` runs each value of a key.
    """
    keywords = {"n" if free else "k": counts if len(counts) else None, "capacity": capacity, **options}
    if "radius" in keywords:
        keywords["micro_siting"] = keywords.pop("radius")
    keywords |= {"strategy": None if strategies is _AUTO else strategies, "min_spacing": min_spacing, "free": free}
    if isinstance(cases, Case):
        return Study.of("compare", cases, **keywords).run()
    compared = entries(cases)
    if all(isinstance(each, Case) for each in compared):
        return Study.of("compare", compared, **keywords).run()
    return Study.of("compare", studies=compared, **keywords).run()


def down_selection(
    case: Case,
    k: int | tuple[int, int],
    min_spacing: float | str | None = None,
    *,
    penalty: Penalty | None = None,
    derivatives: str = "jax",
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    best_gwh: Sequence[float] | None = None,
    **rule_keywords: Any,
) -> "om.Problem":
    """Build the problem of choosing k of the case's positions: a `SelectionGroup`, with the `auto` driver.

    It is a plain `om.Problem` that is not set up yet.

    Args:
        case: The site, with its candidate positions.
        k: The number of turbines. For a pair (fewest, most), the driver picks the number too.
        min_spacing: Between turbines, in m or as text such as "3.5D"; by default the case's own, or else 2D.
        penalty: What a partial turbine yields; `Linear()` by default.
        derivatives: "jax", "adjoint" or "fd", as for `AEPComp`.
        wake: A `Wake`, a model's name, or "file" for what the case's windIO file states; the Gaussian by default.
            Several, as a list or as "gaussian,turbopark", are scenarios of equal weight.
        objective: "aep"; with `costs`, "lcoe", "npv", "irr" or "payback"; your own `Objective`; a PyWake wind farm
            model, whose AEP then decides; or None if you add one to the model.
        costs: The unit costs, which add the economic components.
        scenarios: `Scenario` objects, or the path of a scenarios file. The model's energies are then weighted means.
        robust: "mean", or "regret" to minimize the worst shortfall from `best_gwh`.
        best_gwh: For regret, each scenario's best value of the objective. `select` finds them, and lists them.
        **rule_keywords: The rules of the site, such as `setback` and `quota`, and your own as `rules`.
    """
    keywords = _keywords(locals())
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.search.runs import problem_of

    return problem_of(SelectionGroup(**keywords))


def free_placement(
    case: Case,
    n: int | None = None,
    min_spacing: float | str | None = None,
    *,
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    **rule_keywords: Any,
) -> "om.Problem":
    """Build the problem of placing n turbines inside the boundary: a `PlacementGroup`, with the `auto` driver.

    Args:
        case: The site, with its boundary.
        n: The number of turbines; by default as many as `start` has, or else the case.
        start: A layout to improve.
        radius: For micro-siting: how far each turbine may move from its place in `start`, in m.
        upgrade: Larger turbines that will later stand on the positions of the first `upgrade.k`.
        min_spacing, wake, objective, costs, scenarios, robust, **rule_keywords: As for `down_selection`.
    """
    keywords = _keywords(locals())
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.search.runs import problem_of

    return problem_of(PlacementGroup(**keywords))


def solve(problem: "om.Problem", *, reserves: bool = True, accounts: bool = True, prices: bool | None = None) -> Result:
    """Run a problem's driver, and return the result. Raises `InfeasibleError` if no feasible layout is found.

    Args:
        problem: With one of windsift's drivers, and one of its groups at any depth or a model wired by hand. It is set
            up here if it is not yet.
        reserves: Whether to find the best spare for each position of a selection.
        accounts: Whether to work out the economics and route the cables, where the model has costs.
        prices: Whether to price each decision of a selection; by default, if `reserves` is. A better selection that
            this finds becomes the result, and stays in the model.
    """
    from windsift.problems.objectives.cable_losses import CableLoss
    from windsift.problems.results.sections.cables import ArrayCables
    from windsift.problems.results.sections.economics import Economics
    from windsift.problems.search.decisions import with_decisions
    from windsift.problems.search.optimizing import finished
    from windsift.problems.search.runs import run_problem

    prices = bool(reserves if true_or_false("prices", prices) is None else prices)
    trial = run_problem(problem)
    if trial.job.command == "select":
        trial = with_decisions(trial, problem.driver.counts, prices=prices, reserves=reserves)
    return finished(trial, without=() if accounts else (Economics, ArrayCables, CableLoss))


def _study(command: str, arguments: dict[str, Any]) -> Study:
    return Study.of(command, **_keywords(arguments))


def _keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """A function's own arguments and its further keywords together, under a study's names."""
    keywords = dict(arguments)
    keywords |= keywords.pop("options", {}) | keywords.pop("rule_keywords", {})
    radius = keywords.pop("radius", None)
    return keywords if radius is None else keywords | {"micro_siting": radius}
