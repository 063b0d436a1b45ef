"""The scenarios file, and the flags that lead to it."""

import json
from pathlib import Path

import pytest

from helpers import small_case, with_neighbour
from windsift.cli import main
from windsift.physics import InputError, Wake
from windsift.problems import load_case, load_scenarios

CASE = with_neighbour(small_case())
ROSE = "direction,frequency,A,k\n0,0.1,8,2\n90,0.2,9,2\n180,0.3,10,2\n270,0.4,11,2\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, case=CASE, **options):
    Path("futures.yaml").write_text(text, encoding="utf-8")
    return load_scenarios("futures.yaml", case, **options)


def test_every_key_is_read():
    first, second, third = read(
        """
        scenarios:
          - {name: 010, weight: 50 %, wake: {superposition: linear}, neighbours: none}
          - {name: b, weight: 30 %, wake: {model: park2, expansion: 0.08}, turn: -5°, Speed Factor: 97 %}
          - {name: c, weight: 20 %, wake: TurbOPark, turbulence: 0.06, neighbors: [west]}
        """,
        wake=Wake(expansion=0.05),
    )
    assert (first.name, first.weight, first.neighbours) == ("010", 0.5, ())
    assert first.wake == Wake(superposition="linear", expansion=0.05)
    assert (second.wake, second.turn, second.neighbours) == (Wake("park2", expansion=0.08), -5, None)
    assert second.speed_factor == pytest.approx(0.97)
    assert (third.wake, third.turbulence, third.neighbours) == (Wake("turbopark"), 0.06, ("west",))


@pytest.mark.parametrize("text", ["- name: a\n- name: b\n  turn: 4", "a:\nb: {turn: 4}"])
def test_a_bare_list_and_a_mapping_by_name(text):
    assert [(each.name, each.weight, each.turn) for each in read(text)] == [("a", 1, 0), ("b", 1, 4)]


def test_a_wind_is_read_as_the_flag_would_read_it():
    Path("rose.csv").write_text(ROSE)
    options = {"sector_interpolation": "linear", "turbulence": 0.07}
    expected = load_case("iea37-16", wind="rose.csv", wind_height=60, shear=0.12, **options).wind
    (scenario,) = read("- {name: a, wind: rose.csv, wind_height: 60 m, shear: 0.12}", load_case("iea37-16"), **options)
    assert scenario.wind.at()[1] == pytest.approx(expected.at()[1])
    assert scenario.wind.shear_factor(110) == expected.shear_factor(110) > 1
    assert scenario.wind.turbulence == 0.07


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name: a\nturn: 3", "must be a list"),
        ("scenarios: []", "from 1 to 50"),
        ("- weight: 1", "scenario 1 has no name"),
        ("- {name: a, wieght: 1}", "did you mean weight"),
        ("- {name: a, expansion: 0.1}", "belongs under wake"),
        ("- {name: a, turn: }", "no value for turn"),
        ("- {name: a, weight: 0.2}\n- {name: b}", "'b' has no weight"),
        ("- {name: a, weight: 20%}\n- {name: b, weight: 80}", "all alike"),
        ("- {name: a, weight: 20%}\n- {name: b, weight: 70%}", "sum to 90 %"),
        ("- {name: a, weight: -1}", "above zero"),
        ("- name: a\n  speed_factor: 0,97", "point for decimals"),
        ("- {name: a, speed_factor: 97}", "such as 0.97"),
        ("- {name: a, wake: turbo}", "one of gaussian"),
        ("- {name: a, wake: {initial_width: 0.2}}", "has no initial_width"),
        ("- {name: a, wind: missing.csv}", "not there"),
        ("- {name: a, shear: 0.1}", "no wind beside it"),
    ],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(InputError, match=f"futures.yaml.*{cause}"):
        read(text)


def test_select_prints_the_table_and_stores_the_scenarios(capsys):
    Path("futures.yaml").write_text("- {name: usual, weight: 3}\n- {name: veered, weight: 1, turn: 11}")
    assert (
        main(
            [
                "select",
                "iea37-16",
                "-k",
                "14",
                "--scenarios",
                "futures.yaml",
                "--robust",
                "regret",
                "--starts",
                "1",
                "--out",
                "out",
            ]
        )
        == 0
    )
    assert "best for veered" in capsys.readouterr().out
    result = json.loads(Path("out/result.json").read_text())
    usual, veered = result["scenarios"]
    assert result["aep_gwh"] == pytest.approx(0.75 * usual["aep_gwh"] + 0.25 * veered["aep_gwh"])
    assert result["robust"] == "regret"


def test_n2_shows_the_regret():
    assert main(["n2", "iea37-16", "-k", "8", "--wake", "gaussian,park", "--robust", "regret"]) == 0
    assert Path("n2.html").stat().st_size


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("layout iea37-16 --robust regret", "needs scenarios"),
        ("aep iea37-16 --wake gaussian,parc", "'parc'"),
        ("aep iea37-16 --wake gaussian,park --set expansion=0.05", "--scenarios"),
        ("aep iea37-16 --wake park2 --scenarios futures.yaml", "no scenario uses"),
    ],
)
def test_flags_that_cannot_be_obeyed(words, cause, capsys):
    Path("futures.yaml").write_text("- {name: a, wake: park}")
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err
