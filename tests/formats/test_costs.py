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
