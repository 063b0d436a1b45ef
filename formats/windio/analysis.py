"""windIO's `analysis` block: the wake model that it asks for, how a run departs from it, and the block of a run.

A block and a wake model are compared as settings, which map dotted keys of the block to values. A file's model is
honoured only by a `Wake` whose settings equal all that the file states.

windIO's schema has a wake widen by k_a + k_b * TI, but WIFA and foxes compute k_a * TI + k_b. Settings follow the
schema; a file is written for the tools, and read as its values show that it was meant.
"""

import json
import math
from dataclasses import asdict
from typing import Any

from windsift.formats.base.source import Log
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.wakes.catalogue import MODELS
from windsift.physics.wakes.model import SOURCE_WAKED
from windsift.physics.wakes.settings import Wake

Settings = dict[str, Any]

NAME = "wind_deficit_model.name"
K_A = "wind_deficit_model.wake_expansion_coefficient.k_a"
K_B = "wind_deficit_model.wake_expansion_coefficient.k_b"
FREE_STREAM_TI = "wind_deficit_model.wake_expansion_coefficient.free_stream_ti"
CEPS = "wind_deficit_model.ceps"
EFFECTIVE_SPEED = "wind_deficit_model.use_effective_ws"
SUPERPOSITION = "superposition_model.ws_superposition"
TI_SUPERPOSITION = "superposition_model.ti_superposition"
TURBULENCE_MODEL = "turbulence_model.name"
TURBULENCE_CONSTANTS = "turbulence_model.coefficents"  # the schema's spelling
BACKGROUND = "rotor_averaging.background_averaging"
BLOCKAGE = "blockage_model.name"
FLOW_MODEL = "flow_model.name"

WINDIO_NAMES = {
    "park": "Jensen",
    "park2": "Jensen",
    "modified-park": "Jensen",
    "bastankhah": "Bastankhah2014",
    "niayifar": "Bastankhah2014",
    "gaussian": "Bastankhah2014",
    "turbopark": "TurbOPark",
}
# The models that windIO can only come near, and what sets each apart from the name that it is written under.
PECULIARITIES = {
    "gaussian": "its initial width is fixed at the one that a Ct of 8/9 gives",
    "modified-park": "it shades a rotor by width, not by area",
}
CONSTANTS = {K_A: "expansion", K_B: "turbulence_expansion", CEPS: "initial_width"}
SWAPPED_KEYS = {K_A: K_B, K_B: K_A}
SUPERPOSITIONS = {"rss": "Squared", "linear": "Linear"}
BLOCKAGES = {None: "None", "self-similar": "SelfSimilarityDeficit2020"}
READ_AT_HUB = ("gaussian", "bastankhah")
SCHEMA_K_A = 0.04  # what windIO's schema says an absent k_a is
# Published constant expansions lie below this, and published factors on the turbulence above it.
LARGEST_EXPANSION = 0.2
GAUSSIAN_CEPS = 0.25  # with a Ct of 8/9 this gives the Gaussian's initial width of D / √8
SELF_SIMILAR_ALPHA = 8 / 9
SAME_NUMBER = 1e-3  # a file may round a constant

# Settings that cannot change the energy. No turbine is yawed; the mean over a rotor is exact, whatever grid is to
# approximate it; and the rest set up the flow solvers that `flow_model.name` is checked for.
HARMLESS = (
    "deflection_model",
    "rotor_averaging.grid",
    "rotor_averaging.n_x_grid_points",
    "rotor_averaging.n_y_grid_points",
    "HPC_config",
    "mesh",
    "run_type",
    "layers_description",
    "APM_additional_terms",
    "apm_grid",
    "wm_coupling",
)
FLOW_SOLVERS = ("wayve", "codesaturne", "code_saturne")
# A file that windsift wrote has the wake's own fields, as JSON, after this in its `flow_model.name`.
OWN_MARK = "windsift "


def wake_of(case: Case) -> Wake:
    """The wake model, with its constants, that the case's file asks for. What cannot be honoured is refused."""
    log = Log("--wake file")
    stated = _stated(case)
    if NAME not in stated:
        raise log.error(f"{case.name} has no windIO analysis block that names a wind_deficit_model")
    with log.naming():
        candidates = _candidates(stated)
    if not candidates:
        known = ", ".join(dict.fromkeys(WINDIO_NAMES.values()))
        raise log.error(f"windsift does not have the wake model {_shown(stated[NAME])}, only {known}")
    nearest = min(candidates, key=lambda wake: len(differences(case, wake)))
    remaining = differences(case, nearest)
    if remaining:
        raise log.error(
            f"the analysis block cannot be honoured; the nearest is {nearest.model}: {'; '.join(remaining)}"
        )
    return nearest


def differences(case: Case, wake: Wake) -> list[str]:
    """Each setting that the case's file states, and that `wake` does not follow."""
    stated = _stated(case)
    own = _settings(wake, case.turbine.hub_height)
    marked = _marked_wake(stated)
    if NAME in stated and wake.answers_to(str(stated[NAME])):
        stated[NAME] = own[NAME]
    same_name = NAME in stated and _same(stated[NAME], own[NAME])
    written_keys = SWAPPED_KEYS if _follows_tools(_as_written(case.analysis or {})) else {}
    found = []
    for key, value in _effective(stated, case).items():
        if key not in own:
            found.append(f"{key} is {_shown(value)}, which is not modelled")
        elif not _same(value, own[key]):
            found.append(f"{written_keys.get(key, key)} is {_shown(value)}, not {_shown(own[key])}")
    marked_model = marked.model if marked else None
    if same_name and marked_model != wake.model:
        found += [
            f"{name} differs in that {how}" for name, how in PECULIARITIES.items() if name in (marked_model, wake.model)
        ]
    return found


def wake_warning(case: Case, wake: Wake) -> str | None:
    """One sentence on how a run departs from the wake model of the case's file, if it does."""
    found = differences(case, wake)
    if not found:
        return None
    model = f"the {case.named_wake} wake model" if case.named_wake else "a wake model"
    text = f"the case's file names {model}, but this run uses: {wake}. In the file, {'; '.join(found)}"
    try:
        wake_of(case)
    except InputError:
        return text
    return f"{text}. --wake file follows the file"


def warn_of_expansion(block: dict[str, Any], log: Log) -> None:
    """Say how k_a and k_b are read, where that is against the schema or the other reading could be meant too."""
    stated = _as_written(block)
    if _marked_wake(stated) or _same(stated.get(NAME), "TurbOPark"):
        return
    by_schema = "k_a + k_b * TI, as windIO's schema has it"
    by_tools = "k_a * TI + k_b, as WIFA and foxes read it"
    if _follows_tools(stated):
        log.warn(f"its wake expansion is taken as {by_tools}, and not as {by_schema}")
    elif 0 < _number(stated.get(K_B)) <= LARGEST_EXPANSION:
        log.warn(f"its wake expansion is taken as {by_schema}, and not as {by_tools}")


def attributes_of(wake: Wake, hub_height: float, remarks: list[str]) -> dict[str, Any]:
    """A system's `attributes`, which state `wake` for a hub at that height (m). `remarks` gets what they cannot say."""
    settings = _settings(wake, hub_height)
    if wake.model != "turbopark":  # whose expansion multiplies the turbulence
        settings |= {K_A: settings[K_B], K_B: settings[K_A]}
    remarks.append("A wake widens by k_a * TI + k_b, as WIFA and foxes 1.10 read it; windIO's schema swaps the two.")
    # These equal what an absent key means, and tools differ in whether they take them.
    unwritten = [TURBULENCE_CONSTANTS, "blockage_model.ss_alpha"]
    if settings[NAME] == "Jensen":
        unwritten.append(TURBULENCE_MODEL)  # it changes nothing, and WIFA's Jensen stops at "None"
    analysis: dict[str, Any] = {}
    for key, value in settings.items():
        if key not in unwritten:
            *parents, last = key.split(".")
            block = analysis
            for parent in parents:
                block = block.setdefault(parent, {})
            block[last] = value
    if wake.model in PECULIARITIES:
        remarks.append(
            f"The {wake.model} wake is stated as {settings[NAME]}, the nearest that windIO has; "
            f"{PECULIARITIES[wake.model]}."
        )
    fields = {name: value for name, value in asdict(wake).items() if value is not None}
    return {"flow_model": {"name": OWN_MARK + json.dumps(fields)}, "analysis": analysis}


def _settings(wake: Wake, hub_height: float) -> Settings:
    """A wake model in windIO's terms."""
    constants = wake.constants(hub_height)
    model = wake.composed(hub_height)
    settings: Settings = {
        NAME: WINDIO_NAMES[wake.model],
        K_A: constants["expansion"],
        K_B: constants.get("turbulence_expansion", 0.0),
        FREE_STREAM_TI: not model.turbulence.adds,
        EFFECTIVE_SPEED: model.reference == SOURCE_WAKED,
        "axial_induction_model": "1D",
        SUPERPOSITION: SUPERPOSITIONS[str(wake.superposition)],
        TURBULENCE_MODEL: "None",
        BACKGROUND: "center",
        "rotor_averaging.wake_averaging": "center" if wake.model in READ_AT_HUB else "grid",
        "rotor_averaging.wind_speed_exponent_for_power": 1,
        "rotor_averaging.wind_speed_exponent_for_ct": 1,
        BLOCKAGE: BLOCKAGES[wake.blockage],
    }
    if settings[NAME] != "Jensen":
        settings[CEPS] = constants.get("initial_width", GAUSSIAN_CEPS)
    if model.turbulence.adds:
        added = model.turbulence
        settings[TURBULENCE_MODEL] = "CrespoHernandez"
        settings[TURBULENCE_CONSTANTS] = [
            added.factor,
            added.induction_power,
            added.ambient_power,
            added.distance_power,
        ]
        settings[TI_SUPERPOSITION] = "Max"
    if wake.blockage:
        settings["blockage_model.ss_alpha"] = SELF_SIMILAR_ALPHA
    return settings


def _stated(case: Case) -> Settings:
    """What the case's file states. A case that was stored by an earlier release has only the model's name."""
    named = {} if case.named_wake is None else {NAME: case.named_wake}
    stated = named | _as_written(case.analysis or {})
    if _follows_tools(stated):
        stated |= {K_A: stated.get(K_B, 0.0), K_B: stated.get(K_A, 0.0)}
    return stated


def _as_written(block: dict[str, Any]) -> Settings:
    block = dict(block)
    if "wake_model" in block and "wind_deficit_model" not in block:  # windIO 1
        block["wind_deficit_model"] = block.pop("wake_model")
    return _flattened(block)


def _follows_tools(stated: Settings) -> bool:
    """Whether the block has the wake's own expansion in k_b."""
    k_a = _number(stated.get(K_A))
    k_b = _number(stated.get(K_B))
    if _same(stated.get(NAME), "TurbOPark"):  # it has one constant, which files give as either
        return bool(k_b and not k_a)
    marked = _marked_wake(stated)
    if marked and marked.expansion in (k_a, k_b):  # a user's own constants may be of any size
        return marked.expansion != k_a
    if marked and marked.turbulence_expansion in (k_a, k_b):
        return marked.turbulence_expansion != k_b
    if not k_a:
        return 0 < k_b <= LARGEST_EXPANSION
    return k_a > max(k_b, LARGEST_EXPANSION)


def _number(value: object) -> float:
    """A setting that is absent, or no number, counts as 0 here. The latter is refused when the wake is built."""
    return float(value) if isinstance(value, int | float) else 0.0


def _flattened(block: dict[str, Any], prefix: str = "") -> Settings:
    settings: Settings = {}
    for key, value in block.items():
        if isinstance(value, dict):
            settings |= _flattened(value, f"{prefix}{key}.")
        elif value not in (None, []):
            settings[prefix + key] = value
    return settings


def _effective(stated: Settings, case: Case) -> Settings:
    """The stated settings that bear on the energy, with those that they imply."""
    idle = [*HARMLESS, FREE_STREAM_TI]
    if str(stated.get(FLOW_MODEL)).lower() not in FLOW_SOLVERS:
        idle.append("flow_model")
    name = str(stated.get(NAME)).lower()
    widens_with_turbulence = stated.get(K_B, 0) != 0
    follows_added = stated.get(FREE_STREAM_TI) is not True and (
        widens_with_turbulence or name not in ("jensen", "bastankhah2014")
    )
    implied = {}
    if not follows_added or _same(stated.get(TURBULENCE_MODEL, "None"), "None"):
        idle += ["turbulence_model", TI_SUPERPOSITION]
        if widens_with_turbulence:
            implied[TURBULENCE_MODEL] = "None"
    if name == "jensen":
        idle.append(CEPS)
    if _same(stated.get(BLOCKAGE, "None"), "None"):
        idle += ["blockage_model.parameters", "blockage_model.ss_alpha"]
    if not case.wind.shear:  # then the free wind is the same all over a rotor
        idle.append(BACKGROUND)
    kept = {key: value for key, value in stated.items() if not any(f"{key}.".startswith(f"{part}.") for part in idle)}
    return kept | implied


def _candidates(stated: Settings) -> list[Wake]:
    """The wake models that go by the file's name for one, with its constants. The likeliest is first."""
    name = str(stated[NAME]).lower()
    models = [model for model, title in WINDIO_NAMES.items() if title.lower() == name and model not in PECULIARITIES]
    models = models or [model for model in MODELS if Wake(model).answers_to(name)]
    if stated.get(EFFECTIVE_SPEED) is True:
        models.sort(key=lambda model: MODELS[model].reference != SOURCE_WAKED)
    marked = _marked_wake(stated)
    if marked is None or not models:
        return [_with_constants(model, stated) for model in models]
    return [marked, *(_with_constants(model, stated) for model in (marked.model, *models))]


def _with_constants(model: str, stated: Settings) -> Wake:
    """A model with as much of the file's settings as it takes. Those that are its usual ones stay unset."""
    recipe = MODELS[model]
    fields: dict[str, Any] = {}
    by_schema = {K_A: SCHEMA_K_A} if _same(stated[NAME], WINDIO_NAMES[model]) else {}
    for key, constant in CONSTANTS.items():
        value = (by_schema | stated).get(key)
        if value is not None and constant in recipe.constants and value != recipe.constants[constant]:
            fields[constant] = value
    waked = stated.get(EFFECTIVE_SPEED)
    if isinstance(waked, bool) and waked != (recipe.reference == SOURCE_WAKED):
        fields["waked_reference"] = waked
    fields["superposition"] = _key_of(stated.get(SUPERPOSITION), SUPERPOSITIONS)
    fields["blockage"] = _key_of(stated.get(BLOCKAGE), BLOCKAGES)
    return Wake(model, **fields)


def _key_of(title: object, titles: dict[Any, str]) -> str | None:
    return next((key for key, known in titles.items() if _same(title, known)), None)


def _marked_wake(stated: Settings) -> Wake | None:
    """The wake model that windsift wrote the file with, if it did."""
    name = str(stated.get(FLOW_MODEL))
    if not name.startswith(OWN_MARK):
        return None
    try:
        return Wake(**json.loads(name.removeprefix(OWN_MARK)))
    except (InputError, ValueError, TypeError, RecursionError):
        return None  # the block itself still says which model is meant


def _same(value: object, own: object) -> bool:
    if isinstance(own, list):
        return isinstance(value, list) and len(value) == len(own) and all(map(_same, value, own))
    if isinstance(own, str):
        return str(value).lower().replace("centre", "center") == own.lower()
    if isinstance(value, int | float) and isinstance(own, int | float):
        return math.isclose(value, own, rel_tol=SAME_NUMBER)
    return False


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.6g}"
    return " ".join(str(value).split())[:40]
