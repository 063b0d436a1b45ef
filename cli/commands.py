"""Each command: read the inputs, say what was understood, do the job, write and sum up.

OpenMDAO loads only once the inputs have passed, so that a mistake is named at once.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windsift import problems, report
from windsift.cli import summary
from windsift.cli.inputs import assessment_from, case_from, counts_from, listed, options_from, wakes_from
from windsift.cli.listing import listing
from windsift.cli.outputs import DATA_FILES, DECISION_FILES, out_folder, write_comparison, write_result
from windsift.cli.parser import UPGRADE_WEIGHT
from windsift.cli.startup import load_model_libraries
from windsift.cli.terminal import complain, progress_bar, say
from windsift.cli.turbine_types import types_to_choose
from windsift.drivers import STRATEGIES, find_strategy
from windsift.drivers.running.interrupts import ctrl_c
from windsift.formats.base import flags as quantities
from windsift.formats.base.provenance import input_files
from windsift.formats.output.folder import is_among, staged
from windsift.physics import Case, InputError, Turbine
from windsift.physics.plant.mixed import mixed_turbines
from windsift.problems.assessment import with_inputs
from windsift.problems.mixed import TypeChoice, ratings_differ
from windsift.problems.results.result import Result
from windsift.problems.rules import RULE_NAMES, Rules
from windsift.problems.site_rules import check_site_rules
from windsift.report import wording

if TYPE_CHECKING:
    from windsift.problems import Upgrade

_SELECT_OPTIONS = {"penalty", "derivatives", "reserves", "prices"}
_COMPILING = "Compiling. This happens once, and does not count against a time limit."


def run_select(args: Namespace) -> None:
    find_strategy("select", args.strategy)
    options = options_from(args)
    choices = listed(args.choose_types)
    case = case_from(args, choices[0] if choices else args.turbine)
    options |= wakes_from(args, case)
    spacing = _spacing(args, case)
    counts = None
    if choices:
        options["choose_types"] = types_to_choose(args, choices, case.turbine)
    if args.capacity is not None and (choices or ratings_differ(case)):
        options["capacity"] = quantities.checked_power(args.capacity, "--capacity")
    else:
        counts = _counts_that_fit(args, case)
    options["micro_siting"] = _length(args.micro_siting, case.turbine, "--micro-siting")
    options["bound"] = args.bound
    _search(args, case, options, lambda **keywords: problems.select(case, counts, spacing, **keywords))


def run_layout(args: Namespace) -> None:
    find_strategy("layout", args.strategy)
    options = options_from(args)
    case = case_from(args, args.turbine)
    options |= wakes_from(args, case)
    counts = counts_from(args, case)
    spacing = _length(args.min_spacing, case.turbine, "--min-spacing")
    if case.boundary is None and not args.micro_siting:
        raise InputError(f"{case.name} has no boundary to place turbines in: give one with --boundary")
    _refuse_options(set(options) & _SELECT_OPTIONS, "that is an option of select alone")

    positions_are_a_layout = args.positions and counts in (None, [len(case.positions)])
    if args.start or args.micro_siting or positions_are_a_layout:
        options["start"] = case.positions
    options["radius"] = _length(args.micro_siting, case.turbine, "--micro-siting")
    options["upgrade"] = _upgrade(args, case, counts[0] if counts else len(case.positions))
    _search(args, case, options, lambda **keywords: problems.layout(case, counts, spacing, **keywords))


def run_aep(args: Namespace) -> None:
    options = options_from(args)
    case = case_from(args, args.turbine)
    options |= wakes_from(args, case)
    _refuse_options(set(options) - {"wake", "scenarios", "costs", *RULE_NAMES}, "aep has no such option")
    spacing = _spacing(args, case)
    options |= assessment_from(args, case)
    _introduce(args, case, options)
    with _saying_when_compiling():
        result = problems.evaluate(case, None, spacing, **options)
    result = replace(_with_files_read(result, args), command_line=args.command_line)
    if args.out:
        with _staged(args, out_folder(args, case.name)) as draft:
            write_result(result, draft)
    _conclude(args, result, args.out)


def run_compare(args: Namespace) -> None:
    command = "layout" if args.n else "select"
    strategies = listed(args.strategy or ["auto"])
    if strategies == ["all"]:
        strategies = list(STRATEGIES[command])
    for strategy in strategies:
        find_strategy(command, strategy)
    options = options_from(args)
    cases = [case_from(args, turbine) for turbine in listed(args.turbine or [])] or [case_from(args, None)]
    options |= wakes_from(args, cases[0])
    counts = counts_from(args, cases[0]) or []
    _length(args.min_spacing, cases[0].turbine, "--min-spacing")  # only to refuse a bad one now

    folder = out_folder(args, cases[0].name)
    with (
        staged(folder, dict.fromkeys(("compare.csv", "compare.png")), args.files_read) as draft,
        ctrl_c(whole_job=True),
    ):
        for case in cases:
            _introduce(args, case, options | wakes_from(args, case))
        if args.scenarios:  # a wind is read for a hub, so each turbine gets its own reading
            by_case = {case: wakes_from(args, case)["scenarios"] for case in cases}
            options["scenarios"] = by_case.get
        load_model_libraries(args.own_process)
        with _saying_when_compiling(), progress_bar() as progress:
            comparison = problems.compare(
                cases,
                () if args.capacity else counts,
                capacity=args.capacity,
                strategies=strategies,
                min_spacing=args.min_spacing,
                free=command == "layout",
                progress=progress,
                checkpoint=folder / "starts",
                resume=args.resume,
                **options,
            )
        write_comparison(comparison, args.command_line, draft)
    say(f"\n{summary.comparison(comparison.rows)}\n\nWritten to {folder}")


def run_n2(args: Namespace) -> None:
    options = options_from(args)
    case = case_from(args, args.turbine)
    options |= wakes_from(args, case)
    count = max(counts_from(args, case) or [])
    spacing: Any = _spacing(args, case)
    known = {"wake", "objective", "costs"} if args.n else {"wake", "objective", "costs", "penalty"}
    known |= {"scenarios", "robust"}
    _refuse_options(set(options) - known - set(RULE_NAMES), "the model has no such option")
    load_model_libraries(args.own_process)
    if options.get("robust") == "regret":  # the diagram is the same for any bests, so none is searched for
        options["best_gwh"] = [0.0] * len(options["scenarios"])
    build = problems.free_placement if args.n else problems.down_selection
    if is_among(Path(args.out).expanduser(), args.files_read):
        raise InputError(f"--out {args.out} would overwrite an input; choose another file")
    report.write_n2(build(case, count, spacing, **options), Path(args.out).expanduser())
    say(f"Written to {args.out}")


def run_list(args: Namespace) -> None:
    load_model_libraries(args.own_process)
    say(listing())


def _search(args: Namespace, case: Case, options: dict[str, Any], job: Callable[..., Result]) -> None:
    """Run `job`, which is `select` or `layout` but for its keywords, and write and sum up its result."""
    types = options.get("choose_types")
    options = options | assessment_from(args, TypeChoice(case, types).case if types else case)
    folder = out_folder(args, case.name)
    with _staged(args, folder) as draft, ctrl_c(whole_job=True):
        _introduce(args, case, options)
        load_model_libraries(args.own_process)
        with _saying_when_compiling(), progress_bar() as progress:
            result = job(
                strategy=args.strategy,
                checkpoint=folder / "starts",
                resume=args.resume,
                progress=progress,
                record=draft / "cases.sql" if args.record else None,
                **options,
            )
        result = _with_files_read(result, args)
        result = replace(result, command_line=[word for word in args.command_line if word != "--resume"])
        write_result(result, draft)
    _conclude(args, result, folder)


@contextmanager
def _saying_when_compiling() -> Iterator[None]:
    """A first run is silent for a long while, so a terminal is told why."""
    from windsift.drivers.running import clock  # it imports numba

    with clock.announcing(lambda: complain(_COMPILING)):
        yield


def _refuse_options(names: set[str], reason: str) -> None:
    if names:
        raise InputError(f"--set {min(names)}: {reason}")


def _length(text: str | None, turbine: Turbine, flag: str) -> float | None:
    """A flag's length in m, or None where the flag is not given."""
    return None if text is None else quantities.length(text, turbine, flag)


def _spacing(args: Namespace, case: Case) -> float | str | None:
    """--min-spacing in m. Among mixed types it stays text, since the larger rotor of each pair says what a D is."""
    metres = _length(args.min_spacing, case.turbine, "--min-spacing")
    return args.min_spacing if mixed_turbines(case) or getattr(args, "choose_types", None) else metres


def _counts_that_fit(args: Namespace, case: Case) -> list[int]:
    """The numbers of turbines to select, without those above the number of positions."""
    counts = counts_from(args, case) or []
    if counts[0] > len(case.positions):
        raise InputError(f"-k {counts[0]} is more than the {len(case.positions)} positions of {case.name}")
    return [count for count in counts if count <= len(case.positions)]


def _upgrade(args: Namespace, case: Case, count: int) -> "Upgrade | None":
    """What the --upgrade flags ask of a layout of `count` turbines."""
    if not args.upgrade:
        if args.upgrade_k is not None or args.upgrade_spacing is not None or args.upgrade_weight != UPGRADE_WEIGHT:
            raise InputError("the --upgrade flags need --upgrade, which names the larger turbine")
        return None
    larger = problems.load_turbine(args.upgrade, air_density=args.air_density)
    same_capacity = max(round(count * case.turbine.rated_power / larger.rated_power), 1)
    spacing = _length(args.upgrade_spacing or args.min_spacing, larger, "--upgrade-spacing")
    load_model_libraries(args.own_process)
    return problems.Upgrade(larger, args.upgrade_k or same_capacity, spacing, args.upgrade_weight)


def _with_files_read(result: Result, args: Namespace) -> Result:
    """The case lists its own files. This adds those of the other flags, such as --costs."""
    flags = {flag: value for flag, value in vars(args).items() if flag not in ("command_line", "title")}
    return with_inputs(result, input_files(args.files_read, flags))


def _staged(args: Namespace, folder: Path) -> AbstractContextManager[Path]:
    names = [*DATA_FILES, *(name for name in DECISION_FILES if args.command == "select")]
    names += [name for name in DECISION_FILES if is_among(folder / name, args.files_read)]
    names += ["cases.sql"] if getattr(args, "record", False) else []
    return staged(folder, dict.fromkeys(names), args.files_read)


def _introduce(args: Namespace, case: Case, options: dict[str, Any]) -> None:
    """Say how the inputs were understood, and what to check about them. A bad rule is refused first."""
    check_site_rules(case, Rules.taken_from(dict(options)))
    wake = options["wake"].at_height(case.turbine.hub_height)
    scenarios = options.get("scenarios", ())
    if not getattr(args, "json", False):
        say(summary.understood(case, wake, scenarios))
    # A file's own wake model need only be among those of the scenarios.
    wakes = [scenario.wake for scenario in scenarios]
    wake = next((each for each in wakes if each.answers_to(case.named_wake)), wake)
    for caution in wording.cautions(case, wake):
        complain(f"warning: {caution}")


def _conclude(args: Namespace, result: Result, folder: Path | None) -> None:
    if args.json:
        say(result.to_json().rstrip())
        return
    say(f"\n{summary.outcome(result)}")
    if folder:
        say(f"\nWritten to {folder}")
