"""The wake model of a windIO analysis block is followed or refused, and a run's own block reads back."""

from dataclasses import replace

import numpy as np
import pytest
import windIO
import yaml
from py_wake.deficit_models import BastankhahGaussianDeficit, NOJDeficit
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.superposition_models import LinearSum, SquaredSum
from py_wake.wind_farm_models import PropagateDownwind

from helpers import PLANT, SHARED, needs_shared
from windsift.formats import case_to_pywake
from windsift.formats.output.windio_writer import write_windio
from windsift.formats.windio.analysis import WINDIO_NAMES, attributes_of, differences, wake_of, wake_warning
from windsift.physics import Case, InputError, Positions, Turbine, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.wakes.catalogue import MODELS
from windsift.problems.cases.loading import load_case

TURBINE = Turbine.from_table("real", 120, 90, [3, 7, 12, 25], [0, 1.2e6, 4e6, 4e6], [0.85, 0.8, 0.45, 0.05])
WIND = Wind.weibull([0, 90, 180, 270], [0.1, 0.2, 0.3, 0.4], [9] * 4, [2] * 4, refinement="none", turbulence=0.07)
CASE = Case("row", Positions.numbered([0, 600, 1200], [0, 30, -40]), TURBINE, WIND)
NIAYIFAR = "name: Bastankhah2014, wake_expansion_coefficient: {k_a: 0.003678, k_b: 0.3837}"
NIAYIFAR_OF_TOOLS = "name: Bastankhah2014, wake_expansion_coefficient: {k_a: 0.3837, k_b: 0.003678}"


def asking(deficit, rest=""):
    """The case, with a block that has these entries in its wind_deficit_model and beside it."""
    return replace(CASE, analysis=yaml.safe_load(f"{{wind_deficit_model: {{{deficit}}}, {rest}}}"))


@pytest.mark.parametrize(
    ("deficit", "rest", "wake"),
    [
        ("name: Jensen", "", Wake("park", expansion=0.04)),
        ("name: Jensen, use_effective_ws: true, wake_expansion_coefficient: {k_a: 0.06}", "", Wake("park2")),
        ("name: TurbOPark, ceps: 0.25", "deflection_model: {name: Jimenez}", Wake("turbopark")),
        ("name: TurbOPark, wake_expansion_coefficient: {k_a: 0.06}", "", Wake("turbopark", expansion=0.06)),
        ("name: TurbOPark, wake_expansion_coefficient: {k_a: 0, k_b: 0.06}", "", Wake("turbopark", expansion=0.06)),
        (NIAYIFAR, "turbulence_model: {name: CrespoHernandez}", Wake("niayifar")),
        (NIAYIFAR_OF_TOOLS, "turbulence_model: {name: CrespoHernandez}", Wake("niayifar")),
        ("name: Jensen, wake_expansion_coefficient: {k_b: 0.1}", "", Wake("park", expansion=0.1)),
        (
            "name: Bastankhah2014, wake_expansion_coefficient: {k_a: 0, k_b: 0.05}",
            "",
            Wake("bastankhah", expansion=0.05),
        ),
        (NIAYIFAR, "", Wake("bastankhah", expansion=0.003678, turbulence_expansion=0.3837)),
        ("name: Bastankhah2014", "turbulence_model: {name: STF2005}", Wake("bastankhah", expansion=0.04)),
        (
            "name: TurbOPark",
            "blockage_model: {name: SelfSimilarityDeficit2020}",
            Wake("turbopark", blockage="self-similar"),
        ),
    ],
)
def test_a_block_gives_its_model_and_constants(deficit, rest, wake):
    case = asking(deficit, rest)
    assert wake_of(case) == wake
    assert wake_warning(case, wake) is None


@pytest.mark.parametrize(
    ("case", "deficit", "superposition"),
    [
        (
            asking(
                "name: Jensen, wake_expansion_coefficient: {k_a: 0.1}",
                "superposition_model: {ws_superposition: Linear}",
            ),
            NOJDeficit(k=0.1, ct2a=ct2a_mom1d),
            LinearSum(),
        ),
        (
            asking(
                "name: Bastankhah2014, ceps: 0.23, use_effective_ws: false, wake_expansion_coefficient: {k_a: 0.03}",
                "superposition_model: {ws_superposition: Squared}",
            ),
            BastankhahGaussianDeficit(k=0.03, ceps=0.23, ct2a=ct2a_mom1d, use_effective_ws=False),
            SquaredSum(),
        ),
    ],
)
def test_the_files_model_has_pywakes_energy(case, deficit, superposition):
    x, y = case.positions.x, case.positions.y
    twin = PropagateDownwind(*case_to_pywake(case), deficit, superpositionModel=superposition)
    assert Farm(case, wake_of(case)).aep(x, y) == pytest.approx(twin.aep(x, y), rel=1e-5)


@pytest.mark.parametrize(
    ("deficit", "rest", "cause"),
    [
        ("name: SuperGaussian", "", "does not have the wake model SuperGaussian"),
        ("name: Jensen", "superposition_model: {ws_superposition: Product}", "ws_superposition is Product"),
        ("name: Jensen", "axial_induction_model: Madsen", "axial_induction_model is Madsen"),
        ("name: Jensen", "rotor_averaging: {wake_averaging: center}", "wake_averaging is center"),
        ("name: Jensen", "blockage_model: {name: Rathmann}", "blockage_model.name is Rathmann"),
        ("name: Jensen", "flow_model: {name: wayve}", "flow_model.name is wayve"),
        ("name: Jensen, wake_expansion_coefficient: {k_b: 0.4}", "", "k_b is 0.4"),
        ("name: Jensen, wake_expansion_coefficient: {k_a: wide}", "", "expansion must be a small number"),
        ("name: TurbOPark, ctlim: 0.9", "", "ctlim is 0.9, which is not modelled"),
        ("name: TurbOPark", "turbulence_model: {name: STF2017}", "turbulence_model.name is STF2017"),
        (NIAYIFAR, "turbulence_model: {name: CrespoHernandez, coefficents: [1, 1, 1, 1]}", "coefficents"),
        ("", "", "has no windIO analysis block"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(deficit, rest, cause):
    with pytest.raises(InputError, match=cause):
        wake_of(asking(deficit, rest))


def test_the_warning_names_every_difference():
    case = asking(
        "name: Jensen, wake_expansion_coefficient: {k_a: 0.1}", "superposition_model: {ws_superposition: Linear}"
    )
    assert differences(case, Wake("park", expansion=0.05)) == [
        "wind_deficit_model.wake_expansion_coefficient.k_a is 0.1, not 0.05",
        "superposition_model.ws_superposition is Linear, not Squared",
    ]
    assert "name is Jensen, not TurbOPark" in wake_warning(case, Wake("turbopark"))
    assert "--wake file" in wake_warning(case, Wake())
    assert "initial width is fixed" in wake_warning(asking("name: Bastankhah2014"), Wake())
    assert wake_warning(CASE, Wake()) is None


@pytest.mark.parametrize(
    ("constants", "reading"),
    [
        ("k_b: 0.1", "taken as k_a * TI + k_b"),
        ("k_a: 0.3, k_b: 0.004", "taken as k_a * TI + k_b"),
        ("k_a: 0.03, k_b: 0.02", "taken as k_a + k_b * TI"),
        ("k_a: 0.004, k_b: 0.3", None),
        ("k_a: 0.04", None),
    ],
)
def test_the_reading_of_the_constants_is_named_where_it_is_in_doubt(tmp_path, constants, reading):
    path = tmp_path / "system.yaml"
    write_windio(path, CASE, CASE.positions)
    deficit = f"{{name: Bastankhah2014, wake_expansion_coefficient: {{{constants}}}}}"
    path.write_text(path.read_text() + f"attributes: {{analysis: {{wind_deficit_model: {deficit}}}}}")
    assert [reading in warning for warning in load_case(path).warnings] == ([True] if reading else [])


def test_a_difference_is_named_by_the_files_own_key():
    case = asking("name: Jensen, wake_expansion_coefficient: {k_b: 0.1}")
    assert "k_b is 0.1, not 0.05" in differences(case, Wake("park", expansion=0.05))[0]


@pytest.mark.parametrize("wake", [*map(Wake, MODELS), Wake("park2", expansion=0.3)], ids=str)
def test_a_file_that_was_written_by_the_schema_reads_as_before(wake):
    block = attributes_of(wake, 90, [])
    constants = block["analysis"]["wind_deficit_model"]["wake_expansion_coefficient"]
    constants |= {"k_a": constants["k_b"], "k_b": constants["k_a"]}
    assert wake_of(replace(CASE, analysis=block["analysis"] | {"flow_model": block["flow_model"]})) == wake


def test_every_model_has_a_name_in_windio():
    assert set(WINDIO_NAMES) == set(MODELS)


WAKES = [
    *(Wake(model) for model in MODELS),
    Wake("gaussian", "linear", 0.05),
    Wake("park", roughness=0.03),
    Wake("park2", expansion=0.3),
    Wake("bastankhah", turbulence_expansion=0.1),
    Wake("niayifar", "rss", blockage="self-similar", initial_width=0.25, waked_reference=False),
]


@pytest.mark.parametrize("wake", WAKES, ids=str)
def test_a_written_model_reads_back(tmp_path, wake):
    path = tmp_path / "layout.yaml"
    write_windio(path, CASE, CASE.positions, wake)
    case = load_case(path)
    assert wake_of(case) == wake
    assert [other for other in WAKES if not differences(case, other)] == [wake]


@pytest.mark.parametrize("model", ["turbopark", "niayifar", "park2", "bastankhah", "park"])
def test_the_block_alone_states_the_model(tmp_path, model):
    path = tmp_path / "layout.yaml"
    write_windio(path, CASE, CASE.positions, Wake(model))
    case = load_case(path)
    del case.analysis["flow_model"]
    assert wake_of(case).at_height(90) == Wake(model).at_height(90)


def test_a_written_block_is_valid_and_an_edit_to_it_counts(tmp_path):
    path = tmp_path / "layout.yaml"
    write_windio(path, CASE, CASE.positions, WAKES[-1])
    windIO.validate(path, "plant/wind_energy_system")
    write_windio(path, CASE, CASE.positions, Wake())
    path.write_text(path.read_text().replace("k_b: 0.0324555", "k_b: 0.05"))
    assert wake_of(load_case(path)) == Wake(expansion=0.05)


@needs_shared
def test_windio_1_names_its_model_under_other_keys():
    assert wake_of(load_case(PLANT / "ROWP_Regular_System.yaml")).model == "park"


@needs_shared
def test_the_2200_mw_cluster_has_the_energy_of_pywakes_turbopark():
    case = load_case(SHARED / "data" / "iea-2200-22-rowp" / "wind_energy_system.yaml")
    assert np.ptp(case.wind.turbulence) > 0.1
    energy = Farm(case, wake_of(case)).aep(case.positions.x, case.positions.y)
    assert energy == pytest.approx(10532.7, rel=1e-4)
