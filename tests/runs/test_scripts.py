import csv
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from helpers import PLANT, ROOT, SHARED, needs_shared, pywake_model
from windsift.cli import main
from windsift.cli.commands import study_of
from windsift.cli.parser import build_parser
from windsift.drivers import STRATEGIES, Strategy, placement
from windsift.formats.base.flags import length
from windsift.problems import evaluate, load_result

pytestmark = pytest.mark.slow

RUNS = ROOT / "runs"
SMALL_PLANT = ["iea37-16", "--large", "IEA_Reference_10MW_198", "-n", "8", "-k", "4"]
RECORDS = list(csv.DictReader((RUNS / "records" / "index.csv").read_text().splitlines()))


@pytest.fixture
def script(monkeypatch, capsys):
    savefig = Figure.savefig

    def sketch(figure, file, **options):
        """Draw every part of the figure, but spare the arranging of its panels, which takes most of the time."""
        figure.set_layout_engine("none")
        savefig(figure, file, **options | {"dpi": 40})

    monkeypatch.setattr(Figure, "savefig", sketch)

    def run(name, *words):
        monkeypatch.setattr(sys, "argv", [name, *map(str, words)])
        monkeypatch.syspath_prepend(RUNS)
        runpy.run_path(str(RUNS / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def table(name):
    return list(csv.DictReader(Path("o", f"{name}.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("slsqp_multistart", r"rounded: 4\d\d"),
        ("greedy", r"824\.0969 GWh"),
        ("own_component", r"with [0-3] turbines in sight"),
        ("own_model", r"from 366\.94 to 4[012]\d"),
        ("n2_check_partials", r"(?s)^(?!.*>TOL).*AEPComp"),
        ("pywake", r"windsift: +([\d.]+) GWh\n.*itself: +\1 GWh"),
    ],
)
def test_examples(name, expected, script):
    assert re.search(expected, script(f"example_{name}"))


def test_the_python_in_the_readme(capsys):
    (code,) = python_in("README.md")
    exec(code)
    assert "824.0969" in capsys.readouterr().out


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["name"])
def test_pywake_confirms_each_stored_record(record, monkeypatch):
    if "../shared" in record["command"] and not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    monkeypatch.chdir(ROOT)
    args = build_parser().parse_args(shlex.split(record["command"])[1:])
    case = study_of(args).jobs[0].case
    x, y = np.loadtxt(RUNS / "records" / f"{record['name']}.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T
    assert len(x) == int(args.n or len(case.positions))
    assert pdist(np.c_[x, y]).min() > length(args.min_spacing or "2D", case.turbine) - 1e-3
    assert case.boundary.clearance(x, y).min() > -1e-3
    assert pywake_aep(case, x, y) == pytest.approx(float(record["aep_gwh"]), abs=1e-4)


def pywake_aep(case, x, y):
    """With a constant Ct, wakes take the same share of every speed, so PyWake need only run one of them."""
    model = pywake_model(case)
    if not case.turbine.constant_ct:
        return model.aep(x, y)
    one_speed = model(x, y, ws=10)
    wind = model.site.local_wind(x, y, h=np.full(len(x), case.turbine.hub_height))
    speeds = one_speed.WS_eff_ilk / one_speed.WS_ilk * wind.WS_ilk
    return (model.windTurbines.power(speeds, type=0) * wind.P_ilk).sum() * 8760e-9


def test_chapter_4_in_its_quick_mode(script):
    script("chapter4_tuning", "--quick", "--out", "o")
    assert [row["variant"] for row in table("variants")] == list("ABCDEFG")
    assert len({round(float(row["best"]), 4) for row in table("derivatives")[1:]}) == 1
    script("chapter4_cases", "--quick", "--out", "o")
    assert len(table("ranking")) == 9
    assert {path.stem for path in Path("o").glob("*.png")} == {"penalties", "tolerances", "greedy", "test-cases"}


def test_the_down_selection_study_takes_any_plant(script):
    script("down_selection_cost", *SMALL_PLANT, "--quick", "--out", "o", "--methods", "thesis")
    for row in table("untapped-potential")[:2]:
        expected = 100 * (1 - float(row["down-selected GWh"]) / float(row["large GWh"]))
        assert float(row["untapped %"]) == pytest.approx(expected)
    script("upgrade_ready", *SMALL_PLANT, "--quick", "--out", "o", "--weights", 0.5)
    assert [row["weight"] for row in table("trade-off")] == ["0.0", "0.5"]


def test_the_eight_methods_and_the_integer_programming_paper(script):
    script("eight_methods", "iea37-16", "--quick", "--out", "o")
    assert [row["by parcel"] for row in table("methods")] == ["16"] * 9
    first = table("methods")
    script("eight_methods", "iea37-16", "--reuse", "--out", "o")
    assert table("methods") == first
    script("integer_programming", "--quick", "--out", "o")
    assert all(float(row["AEP and speed"]) > 0.8 and float(row["AEP and deficit"]) < 0 for row in table("correlations"))


def test_the_multistep_table(script):
    pytest.importorskip("optiwindnet")
    assert "honeycomb" in script("multistep_patterns", "--quick", "--out", "o")


@needs_shared
def test_aep_or_lcoe(script, monkeypatch):
    monkeypatch.setitem(sys.modules, "optiwindnet", None)  # routing takes seconds, and has its own tests
    script("aep_or_lcoe", PLANT / "ROWP_Irregular_System.yaml", "-k", 6, "--quick", "--out", "o")
    assert [row["objective"] for row in table("selections")] == ["aep", "lcoe"]
    assert len(table("cables")) == 2


def python_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_case_that_the_manual_builds_by_hand(capsys):
    names = {}
    exec(python_in("docs/scripting.md")[1], names)
    expected = pywake_model(names["case"]).aep(names["positions"].x, names["positions"].y)
    assert float(capsys.readouterr().out) == pytest.approx(expected, rel=1e-7)


def test_the_strategy_in_the_design_takes_one_file_and_one_line(tmp_path, monkeypatch):
    (tmp_path / "jitter.py").write_text(python_in("docs/design.md")[-1])
    monkeypatch.setattr(placement, "__path__", [*placement.__path__, str(tmp_path)])
    monkeypatch.setitem(STRATEGIES["layout"], "jitter", Strategy("placement.jitter:JitterDriver", "random steps"))
    assert main(["layout", "iea37-16", "--strategy", "jitter", "--out", "o"]) == 0
    result = load_result("o")
    assert result.strategy == "jitter"
    assert result.aep_gwh > 1.03 * evaluate(result.case).aep_gwh
