"""What a release offered stays on offer, and what it saved still resumes. `stored` holds both."""

import argparse
import csv
import inspect
import json
import shutil
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from pathlib import Path

import openmdao.api as om
import pytest
from openmdao.core.driver import Driver
from stored import released, resumable

from helpers import ROOT, run, small_case
from windsift import drivers, physics, problems, report
from windsift.cli.parser import build_parser
from windsift.drivers import STRATEGIES, make_driver

PACKAGES = ("cli", "components", "drivers", "formats", "physics", "problems", "report")
RELEASES = ("v1", "ae68e94")


def pinned(release, name):
    return json.loads((ROOT / "tests/stored" / release / f"{name}.json").read_text())


def arguments(thing):
    """Options of a component or a driver, and otherwise parameters, with the place of each positional one."""
    for base, stock in ((om.ExplicitComponent, om.ExplicitComponent), (Driver, om.ScipyOptimizeDriver)):
        if inspect.isclass(thing) and issubclass(thing, base):
            return sorted({*thing().options} - {*stock().options, "farm"})
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    parameters = enumerate(inspect.signature(thing).parameters.values())
    return [f"{place}:{p.name}" if p.kind == p.POSITIONAL_OR_KEYWORD else p.name for place, p in parameters]


def offered():
    found = {}
    for name in PACKAGES:
        package = import_module(f"windsift.{name}")
        found |= {f"{name}.{public}": arguments(getattr(package, public)) for public in package.__all__}
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    found |= {f"windsift {name}": sorted(sub._option_string_actions) for name, sub in commands.choices.items()}
    for command, named in STRATEGIES.items():
        found |= {f"{command} --strategy {name}": sorted(make_driver(command, name).settings()) for name in named}
    return found


def defaults():
    """Those of the public functions' parameters, and of the strategies' options."""
    found = {}
    for name in PACKAGES:
        package = import_module(f"windsift.{name}")
        for public in filter(inspect.isfunction, (getattr(package, each) for each in package.__all__)):
            parameters = inspect.signature(public).parameters.values()
            found[f"{name}.{public.__name__}"] = [
                f"{p.name}={p.default!r}" for p in parameters if p.default is not p.empty
            ]
    for command, named in STRATEGIES.items():
        for name in named:
            settings = make_driver(command, name).settings()
            found[f"{command} --strategy {name}"] = [f"{key}={value!r}" for key, value in settings.items()]
    return found


@pytest.mark.parametrize(
    ("release", "kind", "read"),
    [("v1", "interface", offered), ("ae68e94", "interface", offered), ("ae68e94", "defaults", defaults)],
)
def test_every_promised_name_argument_flag_option_and_default_is_still_there(release, kind, read):
    promised = pinned(release, kind)
    now = read()
    assert not set(promised) - set(now)
    assert not [(name, part) for name, parts in promised.items() for part in parts if part not in now[name]]


@pytest.fixture(scope="module")
def examples():
    return public_objects()


def public_objects():
    """An object of each public class, by the class's name."""
    case = small_case(count=4, real_ct=True)
    driver = run(problems.down_selection(case, 2), drivers.GreedyDriver(starts=1)).driver
    things = [
        case,
        case.boundary,
        case.losses,
        case.positions,
        case.turbine,
        case.wind,
        resumable.COSTS,
        resumable.COSTS.cables[0],
        physics.Linear(),
        physics.Neighbour("other", case.positions, case.turbine),
        physics.Ramp(1),
        physics.SmoothStep(2),
        physics.Wake(),
        physics.Scenario("one"),
        physics.TurbulenceClass.named("B"),
        problems.Comparison([], []),
        problems.Upgrade(case.turbine, 2, 500, 0.5),
        problems.evaluate(case),
        driver,
        driver.best,
    ]
    for name in ("AutoPlacementDriver", "AutoSelectionDriver", "MultistartDriver", "SmartStartDriver"):
        things.append(getattr(drivers, name)())
    return {type(thing).__name__: thing for thing in things} | {"Penalty": physics.Linear()}


@pytest.mark.parametrize(("release", "name"), [(each, name) for each in RELEASES for name in pinned(each, "members")])
def test_every_promised_attribute_and_method_is_still_there(release, name, examples):
    """In `members.json`, an attribute has null, and a method its arguments."""
    example = examples[name]
    for member, promised_arguments in pinned(release, "members")[name].items():
        found = inspect.getattr_static(example, member)
        if promised_arguments is None:
            assert not inspect.isroutine(found) or isinstance(found, cached_property), member
        else:
            assert set(promised_arguments) <= set(arguments(getattr(example, member))), member


@pytest.mark.parametrize("name", released.MODELS)
def test_the_models_parts_keep_their_names(name):
    now = released.names_in(released.MODELS[name]())
    for kind, promised in pinned("ae68e94", "models")[name].items():
        assert set(promised) <= set(now[kind]), kind


# Where HiGHS stops after one node depends on the processor, so the programmes' selections cannot be pinned.
@pytest.mark.parametrize("strategy", sorted(pinned("ae68e94", "selections").keys() - {"milp", "nsh"}))
def test_a_seed_keeps_its_selection(strategy):
    assert seeded_selection(strategy) == pinned("ae68e94", "selections")[strategy]


def seeded_selection(strategy):
    """The search is so short that the strategies end on different selections."""
    short = {"effort": 0.01, "generations": 3, "iterations": 3, "shakes": 1, "steps": 10, "nodes": 1, "maxiter": 10}
    options = {name: value for name, value in short.items() if name in make_driver("select", strategy).options}
    case = small_case(7, 24, size=2200)
    result = problems.select(
        case, 9, 250, strategy=strategy, seed=3, starts=1, reserves=False, baseline=False, **options
    )
    return ",".join(result.layout.ids)


def rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("name", released.RUNS)
def test_a_stored_result_opens_whole_and_is_written_again(name, tmp_path, without_figures):
    folder = released.FOLDER / name
    saved = json.loads((folder / "result.json").read_text())
    result = problems.load_result(folder)
    assert {key: result.to_dict()[key] for key in saved} == saved
    result.save(tmp_path)
    for table in folder.glob("*.csv"):
        assert all(
            old.items() <= new.items() for old, new in zip(rows(table), rows(tmp_path / table.name), strict=True)
        )
    report.write_report(result, "report.html")
    assert f"{result.aep_gwh:,.4f} GWh" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", released.RUNS)
def test_a_stored_run_resumes_to_its_result_with_all_its_keys(name, tmp_path):
    stored = problems.load_result(released.FOLDER / name)
    starts = shutil.copytree(released.FOLDER / name / "starts", tmp_path / "starts")
    resumed = released.RUNS[name](checkpoint=starts, resume=True)
    assert [start["seconds"] for start in resumed.starts] == [start["seconds"] for start in stored.starts]
    if stored.economics:  # that release chose on an estimate of the cables, and its selection may now be beaten
        assert resumed.economics.npv >= stored.economics.npv
    else:
        assert resumed.layout.ids == stored.layout.ids
        assert resumed.objective == pytest.approx(stored.objective, rel=1e-9)
    assert not keys_of(stored.to_dict()) - keys_of(resumed.to_dict())


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {f"{path}/{key}" for key in value}.union(
            *(keys_of(each, f"{path}/{key}") for key, each in value.items())
        )
    return set().union(*(keys_of(each, path) for each in value)) if isinstance(value, list) else set()


def copied(name, tmp_path):
    return shutil.copytree(resumable.FOLDER / name, tmp_path / name)


def contents(folder):
    return {file.relative_to(folder): file.read_text() for file in folder.rglob("*.json")}


@pytest.mark.filterwarnings("ignore:the positions' cost column")
@pytest.mark.parametrize("name", resumable.RUNS)
def test_starts_that_version_1_saved_are_resumed_and_not_run_again(name, tmp_path):
    folder = copied(name, tmp_path)
    result = resumable.RUNS[name](checkpoint=folder, resume=True)
    assert contents(folder) == contents(resumable.FOLDER / name)
    searched = result.extras.get("before_pricing", {"aep_gwh": result.aep_gwh})["aep_gwh"]
    assert searched == pytest.approx(json.loads((resumable.FOLDER / "aep.json").read_text())[name], rel=1e-9)


def test_a_saved_start_is_scored_again_before_it_is_ranked(tmp_path):
    folder = copied("windio", tmp_path)
    file = folder / "start-00001.json"
    flattered = {"design": {"layout.existence": [1, 1, 1, 1, 1, 0]}, "value": 999, "objective": 999, "aep": 999}
    file.write_text(json.dumps(json.loads(file.read_text()) | flattered))
    result = resumable.RUNS["windio"](checkpoint=folder, resume=True)
    five = problems.evaluate(result.case, result.case.positions.subset(range(5)))
    assert result.starts[1]["aep_gwh"] == pytest.approx(five.aep_gwh)
    assert not result.starts[1]["feasible"]
    assert len(result.layout) == 4


def test_a_saved_start_of_another_shape_is_run_again(tmp_path):
    folder = copied("windio", tmp_path)
    file = folder / "start-00001.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"design": {"layout.existence": [1]}}))
    resumable.RUNS["windio"](checkpoint=folder, resume=True)
    assert sum(json.loads(file.read_text())["design"]["layout.existence"]) == 4


def test_turbulence_voids_saved_starts_only_under_a_wake_model_that_needs_it(tmp_path, monkeypatch):
    def resume(intensity):
        windy = replace(case, wind=replace(case.wind, turbulence=case.wind.turbulence * 0 + intensity))
        problems.select(windy, 4, strategy="sweep", starts=1, checkpoint=tmp_path, resume=True)

    case = problems.load_case(resumable.INPUTS / "system.yaml")
    resume(0.08)
    resume(0.12)
    (tmp_path / "run.json").unlink()
    monkeypatch.setattr(physics.Wake, "needs_turbulence", True)
    resume(0.08)
    with pytest.raises(physics.InputError, match="the site changed"):
        resume(0.12)
