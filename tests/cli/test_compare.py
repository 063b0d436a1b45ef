"""Studies side by side, and one study with a key varied."""

import csv
import shlex
import shutil
from pathlib import Path

import pytest

from windsift.cli import main
from windsift.problems import Study, compare, load_case, load_result

pytestmark = pytest.mark.usefixtures("without_figures")

COSTS = "tariff: 60 EUR/MWh\nrate: 5 %\nlifetime: 20 years\nturbine: 5 MEUR\n"
STUDY = "command: select\ncase: iea37-16\nk: 5\nstarts: 1\nset: [reserves=false]\ncosts: costs.yaml\n"


@pytest.fixture(autouse=True)
def _studies(_in_an_empty_folder):
    Path("costs.yaml").write_text(COSTS)
    Path("plain.yaml").write_text(STUDY)
    Path("lossy.yaml").write_text(f"{STUDY}loss: [availability=10%]\nforbid: [7, 8, 9, 10]\n")


def windsift(line):
    return main(shlex.split(line))


def table(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def test_each_study_gives_what_it_gives_alone_and_the_folder_runs_again(capsys):
    assert windsift("run plain.yaml --out march") == 0
    assert windsift("compare march lossy.yaml --out both") == 0
    printed = capsys.readouterr().out
    plain = load_result("march")
    lossy = Study.load("lossy.yaml").run()
    assert [row["variant"] for row in table("both/compare.csv")] == ["march", "lossy"]
    ledger = {row["row"]: (row["1: march"], row["2: lossy"]) for row in table("both/compare-ledger.csv")}
    assert list(map(float, ledger["net present value"])) == [plain.economics.npv, lossy.economics.npv]
    assert ledger["lost to availability"][0] == ""
    assert list(ledger).index("lost to availability") == list(ledger).index("net energy (P50)") - 1

    shared = [name for name in plain.layout.ids if name in lossy.layout.ids]
    assert 0 < len(shared) < 5
    assert [row["id"] for row in table("both/compare-positions.csv") if row["built_in_all"] == "1"] == shared
    assert f"Built in all {len(shared)}: {', '.join(shared)}" in printed

    shutil.move("both", "moved")
    shutil.rmtree("march")
    for name in ("lossy.yaml", "costs.yaml"):
        Path(name).unlink()
    assert windsift("run moved --out again") == 0
    assert table("again/compare-ledger.csv") == table("moved/compare-ledger.csv")


def test_a_flag_and_a_cost_are_varied_together_and_each_is_optimized_anew():
    assert windsift("compare plain.yaml --vary tariff=60,90 --vary min-spacing=2D,11D --out out") == 0
    labels = [f"tariff={price}, min-spacing={spacing}" for price in (60, 90) for spacing in ("2D", "11D")]
    assert [row["variant"] for row in table("out/compare.csv")] == labels
    first, wide, dear, _ = (load_result(f"out/run-{number}") for number in range(1, 5))
    assert dear.economics.revenue_per_year == pytest.approx(1.5 * first.economics.revenue_per_year)
    assert wide.min_spacing == 1430
    assert wide.layout.ids == Study.load("plain.yaml").changed(min_spacing="11D").run().layout.ids != first.layout.ids


def test_a_script_compares_a_case_under_its_own_values_and_a_given_layout_with_a_search():
    case = load_case("iea37-16")
    varied = compare(case, [4], vary={"expansion": [0.02, 0.08]}, starts=1, reserves=False)
    assert [result.wake.expansion for result in varied.results] == [0.02, 0.08]
    given = Study.of("aep", case, layout=case.positions.subset(range(5)))
    both = compare([given, "plain.yaml"], seed=2)
    assert [result.command for result in both.results] == ["aep", "select"]
    assert both.results[1].settings["seed"] == 2
    assert set(both.built_in_all) == set(both.results[0].layout.ids) & set(both.results[1].layout.ids)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plain.yaml --vary tarif=1,2", "--vary tarif: that is no flag"),
        ("plain.yaml --vary tariff=60", "two values or more"),
        ("plain.yaml --vary wake=park,prak", "--vary wake: invalid choice: 'prak'"),
        ("plain.yaml --vary power_factor=0.9,1", "write cost.power_factor or set.power_factor"),
        ("plain.yaml --vary set.colour=1,2", "has the option colour"),
        ("iea37-16 -k 4 --vary tariff=60,90", "give one with --costs"),
        ("plain.yaml missing.yaml", "missing.yaml: there is no such study"),
        ("plain.yaml lossy.yaml -n 4", "-n means nothing to any of these studies"),
        ("loop.yaml", "among its own studies"),
    ],
)
def test_a_mistake_is_named_before_any_search(line, cause, capsys):
    Path("loop.yaml").write_text("command: compare\nstudies: [plain.yaml, loop.yaml]\n")
    assert windsift(f"compare {line} --out out") == 2
    assert cause in capsys.readouterr().err
    assert not Path("out/compare.csv").exists()
