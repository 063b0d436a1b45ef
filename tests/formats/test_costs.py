"""The costs file."""

import pytest

from helpers import ROOT
from windsift.formats import load_costs
from windsift.physics import InputError
from windsift.physics.economics.costs import Cable, Costs

LEAST = {"tariff": "60 EUR/MWh", "rate": "5 %", "lifetime": "20 years"}


@pytest.fixture
def costs(write):
    def costs(**given):
        lines = (f"{key}: {value}\n" for key, value in (LEAST | given).items() if value is not None)
        return load_costs(write("costs.yaml", "".join(lines)))

    return costs


def test_only_three_figures_are_needed(costs):
    assert costs() == Costs((60,), 0.05, 20)


def test_the_example_gives_the_totals_of_its_source():
    own = load_costs(ROOT / "runs" / "costs-hornsrev1.yaml")
    foundation = own.foundation_per_mw + (own.depth - own.reference_depth) * own.foundation_per_mw_and_metre
    assert 160 * foundation == pytest.approx(51.6e6, abs=0.05e6)
    assert (80 * own.per_turbine, 160 * own.operation_per_mw) == (144e6, 13.6e6)
    assert (own.rate, own.laying_per_metre, own.cables[0]) == (0.0275, 555, Cable(16e6, 131))


@pytest.mark.parametrize(
    "text",
    [
        *("1.8 MEUR", "1,8 Mio. €", "€1.8m", "EUR 1.8 million", "1800 kEUR", "1800k€", "1.8e6 euros"),
        *("1,800,000 EUR", "1.800.000,00 €", "1 800 000 EUR per turbine", "1'800'000 eur", "1_800_000 EUR"),
    ],
)
def test_money_is_read_as_people_write_it(costs, text):
    assert costs(turbine=text).per_turbine == 1.8e6


@pytest.mark.parametrize(
    ("key", "text", "field", "value"),
    [
        ("turbine", "900 EUR/kW", "turbine_per_mw", 9e5),
        ("tariff", "6,5 ct/kWh", "tariff", (65,)),
        ("tariff", "[0.125 EUR/kWh, 70 €/MWh]", "tariff", (125, 70)),
        ("tariff", "£60/MWh", "currency", "GBP"),
        ("operation", "85 EUR/(kW a)", "operation_per_mw", 85000),
        ("operation", "85 kEUR per year per MW", "operation_per_mw", 85000),
        ("Cable laying", "0.5 MEUR/km", "laying_per_metre", 500),
        ("depth", "100 ft", "depth", 30.48),
        ("rate", "4% p.a.", "rate", 0.04),
    ],
)
def test_units_are_converted(costs, key, text, field, value):
    assert getattr(costs(**{key: text}), field) == value


def test_other_figures_settle_a_doubtful_mark(costs):
    assert costs(rate="2.75 %", project="5,383 EUR").project == 5383
    assert costs(rate="2,75 %", project="5.383 EUR").project == 5383
    assert costs(rate="2.75 %", project="5.383 MEUR").project == 5383000


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"rate": "0.05"}, "rate is '0.05', which has no unit"),
        ({"rate": None}, "has no rate"),
        ({"project": ""}, "no value for project"),
        ({"operation": "85000 EUR/MW"}, "operation .* wrong unit; write it like 85000 EUR/MW/year"),
        ({"project": "3 shells"}, "project .* unknown unit"),
        ({"project": "-3 EUR"}, "project .* zero or more"),
        ({"fundation": "1 EUR/MW"}, "'fundation'; did you mean foundation"),
        ({"project": "1 MUSD"}, "project is in USD, but tariff is in EUR"),
        ({"project": "5,383 EUR"}, "project .* could mean 5.383 or 5383"),
        ({"rate": "2.75 %", "project": "85.000 EUR"}, "could mean 85 or 85000"),
        ({"lifetime": "20.5 years"}, "lifetime must be whole years"),
        ({"tariff": "[" + "1 EUR/MWh, " * 5 + "]"}, "tariff needs one price"),
        ({"cables": "[{capacity: 10 MW}]"}, r"cables\[0\] has no price"),
        ({"cables": "[{capacity: 0 MW, price: 1 EUR/m}]"}, "capacity must be above zero"),
    ],
)
def test_a_fault_names_file_key_and_cause(costs, given, cause):
    with pytest.raises(InputError, match=rf"^costs\.yaml: .*{cause}"):
        costs(**given)


def test_no_break_spaces_from_a_web_page_are_spaces(tmp_path):
    text = "tariff: 60 EUR/MWh\nrate: 5 %\nlifetime:\N{NO-BREAK SPACE}20 years\n"
    (tmp_path / "pasted.yaml").write_text(text, encoding="utf-8")
    assert load_costs(tmp_path / "pasted.yaml").lifetime == 20


def test_the_fixed_bottom_example_adds_up_to_its_sources_investment():
    costs = load_costs(ROOT / "runs" / "costs-fixed-bottom.yaml")
    cables = 278_000 * (costs.laying_per_metre + costs.cables[0].price)
    investment = 600 * (costs.turbine_per_mw + costs.foundation_per_mw) + costs.project + costs.per_substation + cables
    assert investment / 600_000 == pytest.approx(5018.34, abs=0.1)
    assert costs.rate / (1 - (1 + costs.rate) ** -costs.lifetime) == pytest.approx(0.0648, abs=1e-4)


CABLE = "[{capacity: 80 MW, price: 400 EUR/m, resistance: 0.04 ohm/km}]"


@pytest.mark.parametrize(
    ("given", "fields"),
    [
        (
            {"cables": CABLE, "voltage": "66 kV", "power_factor": 0.95, "turbines_per_string": 6},
            {"resistances": (4e-5,), "voltage": 66e3, "power_factor": 0.95, "turbines_per_string": 6},
        ),
        ({"construction": "2 years"}, {"construction": (0.5, 0.5)}),
        ({"construction": "[40 %, 60 %]"}, {"construction": (0.4, 0.6)}),
        ({"escalation": "2 %/year"}, {"tariff_escalation": 0.02, "operation_escalation": 0.02}),
        (
            {"tariff_escalation": "-1 %", "degradation": "0.3 % a year"},
            {"tariff_escalation": -0.01, "degradation": 0.003},
        ),
        ({"decommissioning": "150 EUR/kW"}, {"decommissioning_per_mw": 15e4}),
        (
            {"turbine": "{V236: 18 MEUR, Small: 1.2 MEUR/MW}"},
            {"turbine_prices": (("V236", 18e6, 0), ("Small", 0, 12e5))},
        ),
        (
            {"tariff": "[{speed: 12 m/s, price: -5 EUR/MWh}, {speed: 4 m/s, price: 90 EUR/MWh}]"},
            {"tariff_by_speed": ((4, 90), (12, -5))},
        ),
        (
            {"landing": "[512 km, 5690000]", "export_cable": "1.2 MEUR/km"},
            {"landing": (512e3, 569e4), "export_per_metre": 1200},
        ),
    ],
)
def test_the_keys_of_the_cables_and_of_a_finance_team(costs, given, fields):
    own = costs(**given)
    assert {name: getattr(own, name) for name in fields} == fields


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cables": CABLE}, "resistance needs a voltage"),
        ({"voltage": "66 kV"}, "voltage needs a resistance"),
        ({"cables": CABLE, "voltage": 66}, "voltage is '66', which has no unit"),
        ({"cables": CABLE, "voltage": "66 kV", "power_factor": 95}, "power_factor must be above 0 and at most 1"),
        ({"cables": CABLE[:-1] + ", {capacity: 40 MW, price: 1 EUR/m}]"}, r"cables\[1\] has no resistance"),
        ({"turbines_per_string": 4.5}, "turbines_per_string must be whole"),
        ({"construction": "[40 %, 40 %]"}, "construction add up to 80 %"),
        ({"escalation": "2 %", "tariff_escalation": "1 %"}, "tariff_escalation contradicts escalation"),
        ({"landing": "[1 km, 2 km]"}, "landing and export_cable go together"),
    ],
)
def test_contradictory_costs_name_the_key(costs, given, cause):
    with pytest.raises(InputError, match=rf"^costs\.yaml: .*{cause}"):
        costs(**given)


def test_a_changed_cost_keeps_the_files_unit(costs, tmp_path):
    costs(turbine="$1.8m", tariff="60 USD/MWh")
    changed = load_costs(tmp_path / "costs.yaml", ["turbine=2.5", "Lifetime = 30 years"])
    assert (changed.per_turbine, changed.lifetime) == (2.5e6, 30)
