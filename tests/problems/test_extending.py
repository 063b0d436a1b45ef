"""A new rule is one file and one line, and a script's own rules, objectives and groups count like built-in ones."""

import json
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

from helpers import ROOT, brute_force, feasible_selections, small_case
from windsift import problems, report
from windsift.cli import main
from windsift.drivers import make_driver
from windsift.physics import InputError
from windsift.problems import (
    Objective,
    PlacementGroup,
    Rule,
    RuleCheck,
    SelectionGroup,
    Study,
    down_selection,
    load_case,
    load_result,
    select,
    solve,
)

pytestmark = pytest.mark.usefixtures("without_figures")


@pytest.fixture
def keep_away(tmp_path, monkeypatch):
    """The rule of docs/design.md, added as that page says."""
    page = (ROOT / "docs" / "design.md").read_text(encoding="utf-8").partition("### A new rule")[2]
    (tmp_path / "keep_away.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    monkeypatch.setattr(problems.rules, "__path__", [*problems.rules.__path__, str(tmp_path)])
    problems.rules.RULES.append(problems.rules._load(re.search(r'Its line is `"(.*?)",`', page)[1]))
    yield
    problems.rules.RULES.pop()
    del sys.modules["windsift.problems.rules.keep_away"]


@pytest.mark.usefixtures("keep_away")
def test_the_manuals_rule_holds_in_a_selection_its_prices_and_its_report(capsys):
    case = load_case("iea37-16")
    positions = case.positions
    is_near = np.hypot(positions.x - 1300, positions.y) < 900
    assert main(shlex.split("select iea37-16 -k 4 --keep-away 1300,0,900m --starts 1 --out out")) == 0

    result = load_result("out")
    best, _ = brute_force(case, 4, keep=lambda chosen: not is_near[chosen].any())
    assert result.aep_gwh == pytest.approx(best, rel=1e-12)
    assert [row.basis == "infeasible" for row in result.prices.decisions] == is_near.tolist()
    assert {row["spare"] for row in result.reserves}.isdisjoint(positions.subset(is_near).ids)
    assert json.loads(Path("out/result.json").read_text())["rules"][0]["name"] == "keep_away"
    for text in (capsys.readouterr().out, Path("out/report.html").read_text(encoding="utf-8")):
        assert "a distance of 900 m from (1300, 0)" in text.lower()
    assert Study.load("out")["keep_away"] == "1300,0,900m"


@pytest.mark.usefixtures("keep_away")
def test_the_manuals_rule_holds_in_a_free_layout_and_is_checked_in_a_given_one():
    case = load_case("iea37-16")
    free = problems.layout(case, 4, keep_away="1300,0,1500m", starts=1, effort=0.01)
    assert np.hypot(free.layout.x - 1300, free.layout.y).min() > 1499.99
    assert problems.evaluate(case, keep_away="0,0,1m").broken_rules == [
        "a distance of 1 m from (0, 0) (missed by 1.000 m)"
    ]


@dataclass(frozen=True)
class MeanEasting(Rule):
    """A script's rule, without a flag."""

    most: float

    def add_to(self, group):
        easting = om.ExecComp(
            f"easting = sum(existence * (x - {self.most}))",
            existence={"shape": group.position_count},
            x={"shape": group.position_count, "units": "m"},
        )
        group.add_subsystem("centre", easting, promotes=["*"])
        group.add_constraint("easting", upper=0, linear=True)

    def check(self, job, layout):
        return RuleCheck("the farm lies <west>", kept=layout.x.mean() <= self.most)


@dataclass(frozen=True)
class Northerly(Objective):
    """A script's objective: the AEP, and a GWh for each km of northing."""

    name = "score"
    label = "northerly energy"

    def unit(self, job):
        return "points"

    def add_to(self, group):
        size = group.position_count
        score = om.ExecComp(
            "score = aep + sum(existence * y) / 1000",
            aep={"units": "GW*h"},
            existence={"shape": size},
            y={"shape": size, "units": "m"},
        )
        group.add_subsystem("scoring", score, promotes=["*"])
        return 1.0

    def value(self, ledger, farm=None):
        return ledger.mean(ledger.aep, farm) + ledger.layout.y.sum() / 1000


def test_a_scripts_rule_is_obeyed_checked_and_listed():
    case = small_case(4)
    x = case.positions.x
    unruled, favourites = brute_force(case, 4, 200)
    most = x[favourites].mean() - 100
    result = select(case, 4, 200, rules=[MeanEasting(most)], baseline=case.positions.subset(favourites), starts=1)

    best, _ = brute_force(case, 4, 200, keep=lambda chosen: x[chosen].mean() <= most)
    assert result.aep_gwh == pytest.approx(best, rel=1e-12)
    assert best < unruled
    assert [(rule["name"], rule["kept"]) for rule in result.to_dict()["rules"]] == [("MeanEasting", True)]
    assert result.baseline.violations == ["it breaks the farm lies <west>"]
    report.write_report(result, "report.html")
    assert "farm lies &lt;west&gt;" in Path("report.html").read_text(encoding="utf-8")


def test_a_rule_that_only_checks_is_refused_by_a_search():
    class Toothless(Rule):
        def check(self, job, layout):
            return RuleCheck("never", kept=False)

    assert not problems.evaluate(small_case(), min_spacing=0, rules=[Toothless()]).feasible
    with pytest.raises(InputError, match="Toothless can only check"):
        select(small_case(), 3, rules=[Toothless()])


def test_a_scripts_objective_is_sought_and_priced_in_its_unit():
    case = small_case(4)
    result = select(case, 3, 200, objective=Northerly(), starts=1)
    scores = {
        tuple(chosen): problems.evaluate(case, case.positions.subset(chosen), 200, objective=Northerly()).objective
        for chosen in feasible_selections(case, 3, 200)
    }
    best = max(scores, key=scores.get)
    assert result.objective == pytest.approx(scores[best], rel=1e-12)
    assert result.price_unit == "points"
    reversed_first = max(score for chosen, score in scores.items() if (0 in chosen) != (0 in best))
    assert result.prices.decisions[0].price == pytest.approx(scores[best] - reversed_first, abs=1e-9)


def nested(group, command, **options):
    outer = om.Problem(driver=make_driver(command, starts=1, **options), reports=False)
    outer.model.add_subsystem("site", om.Group()).add_subsystem("farm", group)
    return solve(outer, reserves=False)


def test_a_nested_selection_gives_the_same_figures():
    case = load_case("iea37-16")
    result = nested(SelectionGroup(case, 6, export_limit="12MW", setback=0), "select")
    assert result.net_yield.p50_gwh == pytest.approx(12 * 8.76)
    assert [rule.name for rule in result.rules] == ["setback", "export_limit"]


def test_a_nested_placement_gives_the_same_figures():
    case = small_case(4)
    inner = nested(PlacementGroup(case, 4, setback=90), "layout", effort=0.01)
    alone = problems.layout(case, 4, setback=90, starts=1, effort=0.01)
    assert (inner.aep_gwh, inner.rules) == (alone.aep_gwh, alone.rules)


def test_a_constraint_that_a_script_adds_is_listed():
    problem = down_selection(small_case(4), 3, 200)
    problem.model.add_constraint("turbine_aep", indices=[0], lower=1.0, units="GW*h")
    result = solve(problem, reserves=False)
    assert "1" in result.layout.ids
    assert [(rule.text, rule.kept) for rule in result.rules] == [("the constraint turbine_aep of at least 1 GWh", True)]


def test_conflicts_follow_positions_that_a_script_moves():
    case = small_case(4, 5)
    problem = down_selection(case, 4, 100)
    problem.setup()
    problem.set_val("x", [0, 50, 600, 1000, 1400])
    problem.set_val("y", [700, 700, 100, 1400, 700])
    result = solve(problem, reserves=False)
    assert len({"1", "2"} & set(result.layout.ids)) == 1
    assert result.feasible
