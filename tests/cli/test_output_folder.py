"""A run replaces what an earlier run wrote, and never an input or a file of the user's."""

import shlex
from pathlib import Path

import pytest

from windsift import report
from windsift.cli import main
from windsift.formats.output.folder import MANIFEST, staged
from windsift.physics import InputError
from windsift.problems import evaluate, load_case, load_result, select

POSITIONS = "id,x,y\na,0,0\nb,900,0\nc,0,900\n"
SELECT = "select iea37-16 -k 2 --strategy greedy-add --starts 1"

pytestmark = pytest.mark.usefixtures("without_figures")


def windsift(line):
    return main(shlex.split(line))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["layout.csv", "decisions.csv", "reserves.csv"])
@pytest.mark.parametrize("command", ["aep iea37-16", SELECT])
def test_an_input_in_the_folder_is_refused_and_kept(command, name, capsys):
    Path("mine").mkdir()
    Path("mine", name).write_text(POSITIONS)
    before = contents("mine")
    assert windsift(f"{command} --positions mine/../mine/{name} --out mine") == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert contents("mine") == before


def test_an_earlier_runs_own_file_is_kept_once_it_is_an_input(capsys):
    assert windsift(f"{SELECT} --out o") == 0
    before = contents("o")
    assert windsift(f"{SELECT} --baseline o/decisions.csv --out o") == 2
    assert contents("o") == before
    with pytest.raises(InputError, match="would overwrite the input"):
        evaluate(load_case("iea37-16", positions="o/layout.csv", turbulence=0.1, hub_height=120, diameter=140)).save(
            "o"
        )
    assert contents("o") == before


def test_a_file_that_windsift_did_not_write_is_neither_replaced_nor_removed(capsys):
    Path("o").mkdir()
    Path("o/reserves.csv").write_text("the user's own")
    assert windsift(f"{SELECT} --out o") == 2
    assert "reserves.csv, which windsift did not write" in capsys.readouterr().err
    assert windsift("aep iea37-16 --out o") == 0
    assert Path("o/reserves.csv").read_text() == "the user's own"

    Path("o/layout.csv").write_text("edited")
    assert windsift("aep iea37-16 --out o") == 2
    assert Path("o/layout.csv").read_text() == "edited"


def test_a_users_file_among_the_starts_is_kept(capsys):
    Path("o/starts").mkdir(parents=True)
    Path("o/starts/run.json").write_text('{"mine": 1}')
    assert windsift(f"{SELECT} --out o") == 2
    assert Path("o/starts/run.json").read_text() == '{"mine": 1}'


@pytest.mark.parametrize("early_release", [False, True])
def test_an_earlier_runs_tables_do_not_pass_for_the_new_results(early_release):
    case = load_case("iea37-16")
    select(case, 2, strategy="greedy-add", starts=1).save("o")
    assert Path("o/decisions.csv").exists()
    if early_release:
        Path("o", MANIFEST).unlink()
    scored = evaluate(case)
    report.write_report(scored, "o/report.html")
    scored.save("o")
    assert len(load_result("o").layout) == 16
    assert not Path("o/decisions.csv").exists()
    assert not Path("o/reserves.csv").exists()
    assert Path("o/report.html").exists()


def test_a_file_that_comes_during_the_run_costs_neither_itself_nor_the_result():
    def run():
        with staged(Path("o"), {"a.csv": None}, []) as draft:
            (draft / "a.csv").write_text("ours")
            Path("o/a.csv").write_text("theirs")

    with pytest.raises(InputError, match="This run's files are in"):
        run()
    assert sorted(contents("o").values()) == [b"ours", b"theirs"]


def test_the_diagram_does_not_replace_an_input(capsys):
    Path("p.csv").write_text(POSITIONS)
    assert windsift("n2 iea37-16 --positions p.csv -k 2 --out p.csv") == 2
    assert Path("p.csv").read_text() == POSITIONS
