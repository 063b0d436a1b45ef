"""The report, as a browser would parse it."""

import re
import shlex
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from defusedxml import ElementTree

from helpers import ELECTRICAL, priced_case
from windsift.physics.plant.case import Positions
from windsift.problems import evaluate, load_result, select
from windsift.report import page, rounding, write_report

ALWAYS = {"summary", "layout", "wakes", "climate", "turbines", "inputs", "repeat"}

pytestmark = pytest.mark.filterwarnings("error")


class Page(HTMLParser):
    """Its tags, its links, and the pieces of text in each section."""

    def __init__(self, source):
        super().__init__()
        self.source = source
        self.tags = []
        self.links = []
        self.sections = {}
        self._pieces = []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href", "srcset")]
        if tag == "section":
            self._pieces = self.sections[dict(attrs)["id"]] = []

    def handle_endtag(self, tag):
        if tag == "section":
            self._pieces = []

    def handle_data(self, data):
        if data.strip():
            self._pieces.append(" ".join(data.split()))

    def text(self, section):
        return " ".join(self.sections[section])


@pytest.fixture
def report(tmp_path):
    def written(result):
        write_report(result, tmp_path / "report.html")
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return written


@pytest.fixture
def words(report, monkeypatch):
    """A report without its figures, which take most of the time."""
    monkeypatch.setattr(page, "_images", lambda *_: dict.fromkeys(("wakes", "climate"), ""))
    return report


def test_a_full_report_is_one_offline_file(report, furnished):
    found = report(furnished)
    assert set(found.sections) - {"baseline", "yield"} == ALWAYS | {
        "findings",
        "economics",
        "neighbours",
        "counts",
        "search",
        "reserves",
    }
    assert not re.search(r"https?:|url\(|@import", found.source)
    assert all(link.startswith(("data:", "#")) for link in found.links)
    images = [b64decode(link.partition(",")[2]) for link in found.links if "svg" in link[:20]]
    assert len(images) == 5
    for element in (each for image in images for each in ElementTree.fromstring(image).iter()):
        assert all(to.startswith(("#", "data:")) for name, to in element.items() if name.endswith("href"))
    assert len(found.source) < 700_000


def test_one_turbine_in_one_wind_from_a_stored_script_run(report, lone, tmp_path):
    (tmp_path / "result.json").write_text(lone.to_json())
    found = report(load_result(tmp_path))
    assert set(found.sections) - {"baseline", "yield"} == ALWAYS
    assert f"{lone.aep_gwh:.2f}" in found.sections["summary"]
    assert "came from a Python script" in found.text("repeat")
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(map(found.text, ALWAYS)))


def test_users_text_stays_text(report, hostile):
    found = report(hostile)
    assert not {"u", "s"} & set(found.tags)
    assert found.tags.count("script") == found.source.count("</script") == 1
    assert all(link.startswith(("data:", "#")) for link in found.links)
    assert {"</script><b>", r"$\nonsense{$", "风机\U0001f300"} < set(found.sections["turbines"])
    assert "<u>check" in found.sections["summary"]
    assert {"<s>file.csv", hostile.case.name} < set(found.sections["inputs"])
    assert not re.search("[\x00\x1b\u202e]", found.source)
    assert shlex.split(found.sections["repeat"][1]) == hostile.command_line


def test_reserves_come_costliest_first(words, selection):
    cells = words(selection).sections["reserves"][-9:]
    assert cells == ["C", "no spare", "17.00", "D", "E", "0.50", "B", "E", "0.25"]


def test_neighbours_losses(words, selection):
    losses = [selection.neighbours[0][key] for key in ("their_loss_gwh", "our_loss_gwh", "share_gwh")]
    shown = [float(cell) for cell in words(selection).sections["neighbours"][-5:-2]]
    assert shown == pytest.approx(losses, abs=0.05)


def test_an_infeasible_layout_says_why(words, selection):
    summary = words(evaluate(selection.case, min_spacing=400)).text("summary")
    assert "not feasible: it breaks the minimum spacing (turbines stand 223.6 m apart, where 400.0 m" in summary
    assert summary.startswith("Do not build")
    assert "not feasible" not in words(selection).text("summary")


def test_optional_findings(words, furnished):
    found = words(furnished)
    for said in ("minimized the levelized cost of energy", "61.50", "62.50", "63.50", "64.50 GWh with Big", "2.7 km"):
        assert said in found.text("findings")
    assert "for the lowest levelized cost of energy" in found.text("summary")
    assert "No single swap" in found.text("findings")
    assert "900.0 m at 90.00 degrees" in found.text("findings")
    assert "Net present value -48.50 million EUR" in found.text("economics")
    assert "never pays back" in found.text("economics")


@pytest.mark.parametrize(
    ("extras", "said", "unsaid"),
    [
        (
            {"upper_bound_gwh": 80.0, "proven_optimal": False},
            "4 turbines. Gap {gap:.2g} GWh",
            "Proven",
        ),
        ({"upper_bound_gwh": 80.0, "proven_optimal": True}, "Proven optimal", "Gap"),
        ({"upper_bound_gwh": 80.0, "bound_gap_of_wake_loss_pct": 12.34}, "12.3 % of the wake loss", "proven"),
        ({"bound_note": "The site is too large."}, "The site is too large.", "exceed"),
        (
            {"micro_siting": {"radius_m": 50, "surveyed_aep_gwh": 0.0, "largest_move_m": 49.0}},
            "+{aep:.0f} GWh, by moves of up to 49 m",
            "Optimality",
        ),
    ],
)
def test_headline_lines(words, selection, extras, said, unsaid):
    found = words(replace(selection, extras=extras))
    summary = " ".join(map(found.text, {"summary", "findings"} & set(found.sections)))
    assert said.format(gap=80 - selection.aep_gwh, aep=selection.aep_gwh) in summary
    assert unsaid not in summary


def test_a_version_1_result_renders(report):
    found = report(load_result(Path(__file__).parents[1] / "stored/v1"))
    assert set(found.sections) == ALWAYS | {"findings", "economics", "neighbours", "search", "reserves"}
    assert "yields 74.08 GWh a year after wakes." in found.text("summary")
    assert "70.80 GWh at 1 degree: coarse direction bins can overestimate" in found.text("summary")
    assert "there is no P90" in found.text("summary")


def test_the_first_screen_recommends_and_says_how_sure_it_is(words, decided):
    found = words(decided)
    assert "<h1>Decision on Test site</h1>" in found.source
    advice, expectation = found.sections["summary"][:2]
    assert advice == "Build 4 turbines (20 MW) on the positions that the map marks, out of 7 surveyed."
    assert expectation.endswith("as the mean of 2 scenarios, 1.2 GWh more than the baseline.")
    for said in (
        "+1.6 % over the baseline",
        "Net P90 80.02",
        "at most 0.75 GWh short",
        "It does not hold in calm: -0.40 to +1.8 GWh",
        "2 of 7 decisions",
        "costs 17 GWh at worst; no spare can stand in for 1 position",
        "Left out Blockage.",
    ):
        assert said in found.text("summary")


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({}, "Keep the baseline"),
        ({"feasible": False}, "Build 4"),
        ({"x": [0, 700, 1400, 700, 0], "y": [0, 0, 0, 900, 900]}, "Build 4"),
    ],
)
def test_a_better_baseline_is_recommended_if_it_is_feasible_and_like_for_like(words, decided, change, advice):
    baseline = decided.extras["baseline"] | {"gain_gwh": -2.0} | change
    summary = words(replace(decided, extras=decided.extras | {"baseline": baseline})).text("summary")
    assert summary.startswith(advice)
    assert "2.0 GWh less than the baseline" in summary


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ("baseline", "Added (1) D Dropped (1) E"),
        ("scenarios", "This selection 0.75 0.00 0.75 Best for calm 0.00 1.50 1.50"),
        ("decisions", "Matter, by price (3) C G D Toss-ups that are built (1) B Toss-ups left empty (1) E"),
        ("decisions", "the best found"),
        ("decisions", "C Build 12.00 Matters 2 G Empty 2.00 Matters 0"),
        ("reserves", "in order (1) E"),
        ("reserves", "Any one 4 6 17 1 Any two 6 21 36 3"),
        ("yield", "Gross energy 100.00 Wakes 10.00 10.0 90.00 Availability 4.50 5.0 85.50 Net energy (P50) 85.50"),
        ("yield", "P75 82.62"),
        ("yield", "over 10 years, at an uncertainty of 5.0 %. 1 % of wind speed is 1.50 % of energy"),
        ("rules", "at most 3 in Test site Binds 3 there 50 m from the edge Does not bind 150 m"),
        ("turbulence", "Margins of 0.3 to 30.0 % to class B, least at turbine B and 8 m/s"),
        ("turbulence", "It is a screening."),
        ("findings", "59.63 GWh within the export limit"),
        ("neighbours", "charged 0.5 times what it takes"),
        ("inputs", "Test site.tab " + "5e" * 32),
    ],
)
def test_each_part_of_the_decision_is_shown(decided_page, section, said):
    assert said in decided_page.text(section)


@pytest.fixture(scope="module")
def decided_page(decided, tmp_path_factory):
    path = tmp_path_factory.mktemp("decided") / "report.html"
    write_report(decided, path)
    return Page(path.read_text(encoding="utf-8"))


def test_the_gain_in_another_objective_and_excess_turbulence_are_on_the_first_screen(words, decided, furnished):
    extras = {
        "economics": furnished.extras["economics"],
        "objective": {"name": "lcoe", "value": 50.0, "maximized": False},
        "baseline": decided.extras["baseline"] | {"objective": {"name": "lcoe", "value": 51.0, "gain": 1.0}},
        "turbulence": decided.extras["turbulence"] | {"margin_pct": [4.0, -3.0, -0.001, 30.0]},
    }
    summary = words(replace(decided, extras=decided.extras | extras)).text("summary")
    assert "Its levelized cost of energy is 1.0 EUR/MWh better than that of the baseline." in summary
    assert "The limit of class B is exceeded at 1 turbine" in summary


def test_a_real_run_under_scenarios_fills_the_page(words, selection):
    case = replace(selection.case, wind=replace(selection.case.wind, turbulence=np.full((1, 1), 0.08)))
    result = select(case, 3, 400, wake=["gaussian", "park2"], starts=1, workers=1)
    found = words(result)
    assert {"baseline", "scenarios", "decisions", "reserves", "yield", "turbulence"} < set(found.sections)
    assert "A Build \N{EN DASH} Forced 2" in found.text("decisions")  # it is required
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(map(found.text, found.sections)))


def test_a_price_that_is_not_known_is_not_called_forced(words, decided):
    decisions = [row | {"basis": "not priced"} if row["id"] == "F" else row for row in decided.extras["decisions"]]
    table = words(replace(decided, extras=decided.extras | {"decisions": decisions})).text("decisions")
    assert f"A Build {rounding.MISSING} Forced" in table
    assert f"F Empty {rounding.MISSING} Not priced" in table


def test_mixed_turbines_add_up_their_own_ratings(report, selection):
    large = replace(selection.case.turbine, name="Large", rated_power=8e6)
    case = replace(selection.case, other_turbines=(large,))
    layout = replace(selection.layout, types=["Large", *3 * ["Test site"]])
    found = report(replace(selection, case=case, layout=layout, extras={"turbine_types": layout.types}))
    assert "4 turbines (23 MW)" in found.text("summary")
    assert "1 of Large, 3 of Test site" in found.text("summary")
    assert "A Large" in found.text("turbines")


@pytest.mark.slow
def test_the_largest_site_with_every_price_stays_under_5_mb(words, decided):
    random = np.random.default_rng(0)
    surveyed = Positions.numbered(*random.uniform(5e5, 6e5, (2, 20_000)))
    layout = surveyed.subset(np.arange(2_000))
    scenarios = [row | {"best_ids": layout.ids} for row in decided.extras["scenarios"]]
    decisions = [{"id": name, "price": random.exponential()} for name in surveyed.ids]
    large = replace(
        decided,
        case=replace(decided.case, positions=surveyed, boundary=None),
        layout=layout,
        turbine_aep=random.uniform(18, 20, len(layout)),
        turbine_gross_aep=np.full(len(layout), 20.0),
        reserves=[{"id": name, "spare": "19999", "cost_gwh": 0.123} for name in layout.ids],
        extras={"decisions": decisions, "scenarios": scenarios},
    )
    found = words(large)
    assert found.tags.count("title") == 1 + len(surveyed)
    assert len(found.source.encode()) < 4_500_000  # the figures take the rest


@pytest.mark.parametrize(
    ("rounded", "value", "text"),
    [
        (rounding.energy, 3677.628, "3,678"),
        (rounding.energy, 824.0969, "824.1"),
        (rounding.energy, 35085.7, "35,086"),
        (rounding.difference, 9.97, "10"),
        (rounding.difference, 0.04321, "0.043"),
        (rounding.signed, 1.07, "+1.1"),
        (rounding.signed, -1e-12, "0"),
        (rounding.signed, -27.4, "-27"),
    ],
)
def test_rounding(rounded, value, text):
    assert rounded(value) == text


def test_a_run_on_money_leads_with_it_and_every_cost_can_be_traced():
    result = select(priced_case(7), 4, 100, objective="npv", costs=ELECTRICAL, starts=1)
    write_report(result, "money.html")
    shown = Page(Path("money.html").read_text(encoding="utf-8"))
    money = result.economics
    gain = rounding.signed(result.baseline.objective.gain)
    tiles = f"Net present value {rounding.energy(money.npv)} million EUR what the search was after Gain {gain} million"
    assert tiles in shown.text("summary")
    assert "Cost (million EUR) AEP lost (GWh)" in shown.text("reserves")
    assert "Array cables" in shown.text("yield")

    costs = shown.text("costs")
    for row, link in zip(money.by_turbine, result.cables.links, strict=True):
        assert f"{row.id} {row.depth_m:.1f} {row.foundation:.2f} 5.00" in costs
        assert f"{link.source} {link.to} {link.turbines} {link.capacity_mw:.0f} {link.length_m:,.0f}" in costs
    foundations, cables, years = re.findall(r"In all ([-\d., ]+)", costs)
    for name, sums, place in (("Foundations", foundations, 0), ("Cables", cables, 1), ("Net present value", years, -1)):
        assert f"{name} {sums.split()[place]} million EUR" in shown.text("economics")
    assert "Water depth (m)" in b64decode(page._images(result)["seabed"].partition(",")[2]).decode()
