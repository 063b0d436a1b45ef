"""Study files, and output folders as studies."""

import re
import shlex
import shutil
from dataclasses import FrozenInstanceError
from pathlib import Path

import pytest

from helpers import ROOT, SHARED, needs_shared
from windsift.cli import main
from windsift.physics import InputError
from windsift.problems import Study, load_case, load_result

pytestmark = pytest.mark.usefixtures("without_figures")

SMALL = "command: select\ncase: iea37-16\nk: 6\nstarts: 1\n"


def windsift(line):
    return main(shlex.split(line))


def study_of(text):
    Path("study.yaml").write_text(text, encoding="utf-8")
    return Study.load("study.yaml")


@pytest.fixture
def example():
    """The manual's own study, beside its files in the folder `site`."""
    shutil.copytree(ROOT / "docs" / "example", "site", ignore=shutil.ignore_patterns("out"))
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    Path("site/bank.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    return "site/bank.yaml"


def test_an_output_folder_runs_again_elsewhere_without_its_inputs(example, monkeypatch):
    assert windsift(f"run {example} --starts 1 --set reserves=false --out march") == 0
    first = load_result("march")
    shutil.rmtree("site")
    Path("mail").mkdir()
    shutil.move("march", "mail/last week")
    monkeypatch.chdir("mail")

    assert windsift("run 'last week'") == 0
    again = load_result("runs/out/last_week-run-2")
    assert (again.layout.ids, again.net_yield.p50_gwh) == (first.layout.ids, first.net_yield.p50_gwh)
    assert again.provenance.title == "Example Bank"

    failed = first.layout.ids[0]
    assert windsift(f"run 'last week' --forbid {failed} --out april") == 0
    assert failed not in load_result("april").layout.ids
    assert Study.load("april").forbid == (failed,)
    assert load_result("last week").layout.ids == first.layout.ids


def test_a_file_flags_and_keywords_make_the_same_job():
    from_file = study_of(SMALL + "min-spacing: 5D\nforbid: [9, 10]\nloss: {grid: 2%}\n").run()
    flags = "-k 6 --starts 1 --min-spacing 5D --forbid 9,10 --loss grid=2%"
    assert windsift(f"select iea37-16 {flags} --out flags") == 0
    keywords = {"k": 6, "starts": 1, "min_spacing": 650, "forbid": ["9", "10"], "loss": {"grid": "2%"}}
    for other in (load_result("flags"), Study.of("select", "iea37-16", **keywords).run()):
        assert (other.layout.ids, other.net_yield) == (from_file.layout.ids, from_file.net_yield)
    assert from_file.net_yield.p50_gwh == pytest.approx(0.98 * from_file.aep_gwh)


def test_flags_replace_add_to_or_clear_what_the_study_has():
    study = study_of(SMALL + "setback: 10m\nforbid: ['007']\nloss: [grid=2%, availability=3%]\n")
    changed = study.changed(capacity="20MW", setback="20m", forbid=["8"], loss=["Availability=4%"])
    assert (changed.k, changed.capacity, changed["setback"]) == (None, "20MW", "20m")
    assert changed.forbid == ("007", "8")
    assert changed.loss == ("grid=2%", "Availability=4%")
    assert study.changed(forbid=[""]).forbid == ()
    assert (study.k, study.forbid) == ("6", ("007",))
    with pytest.raises(FrozenInstanceError):
        study.k = 7


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("min-spaceing: 3D", "line 5, min-spaceing: there is no such key; did you mean min-spacing?"),
        ("spacing: 3D", "did you mean min-spacing?"),
        ("expansion: 0.04", "write it as set: [expansion=VALUE]"),
        ("k: 7", "line 5, k: it stands on line 3 already"),
        ("seed: -1", "line 5, seed: '-1' is no whole number from 0 up"),
        ("wake: turbo", "line 5, wake: invalid choice: 'turbo'"),
        ("bound: perhaps", "line 5, bound: it is true or false"),
        ("setback: [1m, 2m]", "line 5, setback: it takes one value, not a list"),
        ("setback: wide", "line 5, setback: "),
        ("wind: gone.csv", "line 5, wind: "),
        ("start: gone.csv", "line 5, start: --start means nothing to select"),
        ("title: [unclosed", "line 5: it is not YAML"),
    ],
)
def test_an_error_names_the_key_and_its_line(line, message, capsys):
    Path("study.yaml").write_text(f"{SMALL}{line}\n")
    assert windsift("run study.yaml") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reads_the_same_however_it_was_typed(encoding):
    typed = "# Sønderby\n\nCommand: Select\nCASE: iea37-16\nk:\xa06\nStarts: 1\n--min_spacing: 5D\ntitle: Søby\n"
    Path("typed.yml").write_bytes(typed.replace("\n", "\r\n").encode(encoding))
    assert Study.load("typed.yml") == study_of(SMALL + "min-spacing: 5D\ntitle: Søby\n")


def test_a_folder_without_a_study_says_what_made_it():
    assert windsift("aep iea37-16 --out scored") == 0
    Path("scored/study.yaml").unlink()
    with pytest.raises(InputError, match="made by: windsift aep iea37-16 --out scored"):
        Study.load("scored")


def test_a_study_of_objects_is_saved_without_a_study_file():
    Study.of("aep", load_case("iea37-16"), out="objects").run()
    Study.of("aep", "iea37-16", setback=10, out="names").run()
    assert not Path("objects/study.yaml").exists()
    assert Study.load("names").run().rules == load_result("names").rules != []


@needs_shared
def test_the_plant_alone_reaches_its_known_best():
    study = Study.load(SHARED / "studies" / "alone.yaml").changed(reserves=False, baseline=False)
    assert study.run().aep_gwh >= 3552.14
