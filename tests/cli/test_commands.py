import csv
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import termios
from pathlib import Path

import openmdao.api as om
import pytest
from hornsrev_files import flags, write_hornsrev

from helpers import PLANT, needs_shared, pywake_model
from windsift.cli import main
from windsift.problems import Study, load_case, load_result
from windsift.problems.study.site import columns_of


def windsift(line):
    return main(shlex.split(line))


def test_select_writes_its_files_and_its_command_repeats_the_run(capsys):
    assert windsift("select iea37-16 -k 7 --require 1,2 --forbid 9 --min-spacing 5D --starts 2 --record") == 0
    folder, said = Path("runs/out/iea37-16-select"), capsys.readouterr().out
    result = json.loads((folder / "result.json").read_text())
    rows = list(csv.DictReader((folder / "layout.csv").read_text().splitlines()))
    assert list(rows[0]) == ["id", "x", "y", "aep_gwh", "wake_loss_pct"]
    assert {"1", "2"} <= {row["id"] for row in rows} - {"9"}
    assert sum(float(row["aep_gwh"]) for row in rows) == pytest.approx(result["aep_gwh"], rel=1e-14)
    assert result["wake_loss_pct"] == pytest.approx(100 * (1 - result["aep_gwh"] / result["gross_aep_gwh"]))
    assert all(
        text in said for text in (f"{result['aep_gwh']:.4f} GWh", "3.35 MW", "9.80 m/s", "Gaussian", "2 required")
    )
    assert om.CaseReader(folder / "cases.sql").get_case(-1)["aep"] == pytest.approx(result["aep_gwh"])
    assert (folder / "layout.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in Path().iterdir()) == ["runs"]
    assert "search_cut_short" not in result

    assert main([*result["command_line"][1:], "--out", "again"]) == 0
    assert Path("again/layout.csv").read_text() == (folder / "layout.csv").read_text()
    capsys.readouterr()
    assert windsift("aep iea37-16 --positions again/layout.csv --json") == 0
    assert json.loads(capsys.readouterr().out)["aep_gwh"] == result["aep_gwh"]


def test_horns_rev_from_messy_files_gives_the_layout_of_clean_ones(tmp_path):
    for name in ("messy", "clean"):
        files = flags(write_hornsrev(tmp_path / name, messy=name == "messy"))
        quick = ["--strategy", "greedy-add", "--starts", "1"]
        assert main(["select", *files, "--capacity", "24MW", *quick, "--out", f"{name}-out"]) == 0
    messy, clean = load_result("messy-out"), load_result("clean-out")
    assert messy.layout.ids == clean.layout.ids
    assert len(messy.layout) == 12
    assert messy.aep_gwh == pytest.approx(pywake_model(messy.case).aep(messy.layout.x, messy.layout.y), rel=1e-7)


@needs_shared
def test_the_summary_warns_of_another_wake_model(capsys):
    assert main(["aep", str(PLANT / "ROWP_Regular_System.yaml")]) == 0
    assert "wake model, but this run uses" in capsys.readouterr().err


def test_layout_takes_a_start_and_gives_the_fine_rose(capsys):
    Path("first.csv").write_text("id,x,y\na,0,0\nb,300,0\nc,600,0\n")
    assert windsift("layout iea37-16 --start first.csv --micro-siting 1D --set effort=0.01 --out o") == 0
    result = load_result("o")
    assert result.layout.ids == ("a", "b", "c")
    assert result.aep_gwh > result.extras["micro_siting"]["surveyed_aep_gwh"]
    assert f"{result.extras['fine_rose_aep_gwh']:.2f} GWh at 1 degree" in capsys.readouterr().out


def test_compare_sets_turbines_side_by_side_at_equal_capacity(capsys):
    line = "compare iea37-16 --turbine IEA_Reference_15MW_240,IEA_Reference_10MW_198 --capacity 65MW --starts 1 --out o"
    assert windsift(line) == 0
    rows = list(csv.DictReader(Path("o/compare.csv").read_text().splitlines()))
    assert [row["turbines"] for row in rows] == ["4", "6"]
    assert load_result("o/run-2").aep_gwh == float(rows[1]["aep_gwh"])
    assert f"{float(rows[0]['aep_gwh']):.4f}" in capsys.readouterr().out
    assert Path("o/compare.png").stat().st_size > 5000


def test_n2_and_list(capsys):
    assert windsift("n2 iea37-16 -k 5 --set penalty=ramp --out pages/model.html") == 0
    assert "N2" in Path("pages/model.html").read_text(encoding="utf-8")
    assert windsift("list") == 0
    said = capsys.readouterr().out
    assert all(word in said for word in ("hornsrev1", "IEA_Reference_15MW_240", "greedy-remove", "variant=", "penalty"))


def test_aep_says_why_a_layout_is_not_feasible(capsys):
    assert windsift("aep iea37-16 --min-spacing 6D") == 0
    assert "where 780.0 m is the least allowed" in capsys.readouterr().out
    assert load_case("iea37-16").turbine.diameter * 6 == 780


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("select iea37-16", 2, "-k"),
        ("select nowhere -k 3", 2, "nowhere"),
        ("select iea37-16 -k 0", 2, "-k"),
        ("select iea37-16 -k 3.5", 2, "whole number"),
        ("select iea37-16 -k 17", 2, "16 positions"),
        ("layout iea37-16 -n 2001", 2, "limit"),
        ("select iea37-16 -k 3 --min-spacing 3", 2, "--min-spacing"),
        ("select iea37-16 -k 3 --strategy best", 2, "greedy-add"),
        ("select iea37-16 -k 3 --set speed=2", 2, "no option speed"),
        ("select iea37-16 -k 3 --set effort=fast", 2, "effort"),
        ("select iea37-16 -k 3 --set penalty=ramp --set s=2", 2, "penalty"),
        ("select iea37-16 -k 3 --set expansion=wide", 2, "expansion"),
        ("aep iea37-16 --turbulence 7.5", 2, "such as 0.075"),
        ("aep iea37-16 --wake file", 2, "--wake file"),
        ("aep iea37-16 --set initial_width=0.2", 2, "no initial_width"),
        ("aep iea37-16 --set roughness=sea", 2, "roughness"),
        ("aep iea37-16 --air-density 1225", 2, "--air-density"),
        ("aep iea37-16 --set turbulence=0.1", 2, "a flag of its own"),
        ("aep iea37-16 --columns speed", 2, "ROLE=NAME"),
        ("aep iea37-16 --columns speed=a --columns speed=b", 2, "both 'a' and 'b'"),
        ("aep iea37-16 --columns speed=a", 2, "no table"),
        ("select iea37-16 -k 3 --workers 0", 2, "--workers"),
        ("select iea37-16 -k 3 --time-limit nan", 2, "--time-limit"),
        ("select iea37-16 -k 3 --out /dev/null/out", 2, "--out"),
        ("select iea37-16 --capacity 1MW", 2, "less than one"),
        ("select iea37-16 -k 9 --min-spacing 7D", 3, "at most 6 fit"),
        ("select iea37-16 -k 1 --require 1,2", 3, "required"),
        ("layout iea37-16 -n 200", 3, "do not fit"),
    ],
)
def test_errors_are_one_line_with_an_exit_code(line, code, cause, capsys):
    assert windsift(line) == code
    (said,) = (line for line in capsys.readouterr().err.splitlines() if not line.startswith("Compiling"))
    assert cause in said
    assert not list(Path().rglob("layout.csv"))


@pytest.mark.slow
def test_on_a_terminal_a_bar_shows_and_ctrl_c_keeps_the_best():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    words = shlex.split("select iea37-16 -k 8 --starts 100000 --time-limit 300 --workers 2 --out o")
    process = subprocess.Popen([sys.executable, "-m", "windsift.cli", *words], stderr=theirs, start_new_session=True)
    os.close(theirs)
    shown = b""
    while b"best" not in shown:
        shown += os.read(ours, 1000)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(120) == 0
    assert b"%|" in shown
    assert load_result("o").interrupted


def test_losses_turbulence_and_air_density_are_stated_in_the_summary_and_the_report(capsys):
    line = "aep iea37-16 --set wind_factor=0.98 --set hours_a_year=8766 --turbulence 0.06 --air-density 1.1 --out o"
    assert windsift(line) == 0
    said = capsys.readouterr().out
    page = Path("o/report.html").read_text(encoding="utf-8")
    for stated in ("wind factor 0.98, 8766 hours a year", "turbulence intensity 0.06", "density of 1.1 kg/m3"):
        assert stated in said
        assert stated in page
    # The case's one speed is the rated 9.8 m/s, and thinner air puts it on the cubic part of the curve.
    share_of_rated = ((9.8 * (1.1 / 1.225) ** (1 / 3) - 4) / 5.8) ** 3
    assert load_result("o").gross_aep_gwh == pytest.approx(16 * 3.35 * 8.766 * 0.98 * share_of_rated)


def test_a_search_that_its_limit_cut_short_says_so_everywhere(capsys):
    assert windsift("select iea37-64 -k 31,32 --time-limit 0.001 --set reserves=false --out o") == 0
    assert "before it had done real work" in capsys.readouterr().out
    assert "before it had done real work" in Path("o/report.html").read_text(encoding="utf-8")
    assert json.loads(Path("o/result.json").read_text())["search_cut_short"] is True


def test_headings_may_hold_spaces_commas_and_equals_signs():
    entries = ["speed=Speed, mean (z=80 m), direction = Dir 78m", "Hub-Height=H"]
    assert columns_of(Study(columns=entries)) == {
        "speed": "Speed, mean (z=80 m)",
        "direction": "Dir 78m",
        "hub_height": "H",
    }
