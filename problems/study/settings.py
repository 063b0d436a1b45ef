"""What `--set` gives, and a script's further keywords: the model's constants, and the strategy's options."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from windsift.physics import InputError, Linear, Losses, Penalty, Ramp, SmoothStep
from windsift.problems.study.flags import Entry
from windsift.problems.study.study import Study, study_flags

# What `--set` takes beside the strategies' options, as `windsift list` shows it.
MODEL_OPTIONS = {
    "expansion": "how fast a wake widens, m/m; for turbopark, its A",
    "turbulence_expansion": "niayifar and bastankhah: what the expansion gains by unit of turbulence intensity",
    "initial_width": "those two and turbopark: the factor of a wake's width just behind the rotor",
    "waked_reference": "true or false: whether a deficit is a share of its source's waked speed",
    "roughness": "of the surface, m, for PARK's expansion and for a wind atlas (0.0002, the sea)",
    "penalty": "linear, ramp or smoothstep: the gradient strategy's penalty on partial turbines",
    "derivatives": "jax, adjoint or fd: where the gradient strategy gets its slopes (jax)",
    "wind_factor": "multiplies the energy, as do power_factor and performance_factor (1)",
    "wake_factor": "multiplies every wake's deficit (1)",
    "hours_a_year": "8760, or 8766 with leap years",
    "q": "the strength of ramp (0.5)",
    "s": "the strength of smoothstep (1.5)",
    "reserves": "true or false: whether a selection gets its spares (true)",
    "prices": "true or false: whether each of its decisions gets a price (as reserves)",
}
_WAKE_FIELDS = ("expansion", "turbulence_expansion", "initial_width", "waked_reference", "roughness")
_LOSS_FIELDS = {
    "wind_factor": "wind",
    "power_factor": "power",
    "performance_factor": "performance",
    "wake_factor": "wake",
    "hours_a_year": "hours_a_year",
}
MODEL_KEYS = {*MODEL_OPTIONS, *_LOSS_FIELDS}
_OF_SELECT_ALONE = ("penalty", "q", "s", "derivatives", "reserves", "prices")
_ALSO_FLAGS = ("starts", "seed", "workers")  # options of every strategy, whose flags win
# For each penalty, its class and the name of its strength.
_PENALTIES: dict[str, tuple[Any, str | None]] = {
    "linear": (Linear, None),
    "ramp": (Ramp, "q"),
    "smoothstep": (SmoothStep, "s"),
}
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None}


@dataclass(frozen=True)
class Settings:
    """A study's options, each where it belongs.

    Attributes:
        wake: Fields of `Wake`.
        losses: The factors on the energy and the wakes, if any is given.
        penalty, derivatives, reserves, prices: As in `Job`. `prices` is None where it is not given.
        of_strategy: All the rest, which the strategy's driver checks.
    """

    wake: dict[str, Any]
    losses: Losses | None
    penalty: Penalty
    derivatives: str
    reserves: bool
    prices: bool | None
    of_strategy: dict[str, Any]

    @classmethod
    def of(cls, study: Study) -> "Settings":
        options = dict(_pair(entry) for entry in study.set)
        _refuse_misplaced(options, study)
        if isinstance(options.get("roughness"), str | bool):
            raise InputError(f"--set roughness takes a length in m, such as 0.0002, not {options['roughness']!r}")
        losses = {_LOSS_FIELDS[name]: value for name, value in _take(options, *_LOSS_FIELDS).items()}
        derivatives = options.pop("derivatives", "jax")
        if derivatives not in ("jax", "adjoint", "fd"):
            raise InputError(f"derivatives come from jax, adjoint or fd, not {derivatives!r}")
        flags = {name: study[name] for name in (*_ALSO_FLAGS, "time_limit") if study[name] is not None}
        return cls(
            wake=_take(options, *_WAKE_FIELDS),
            losses=Losses(**losses) if losses else None,
            penalty=_penalty(_take(options, "penalty", "q", "s")),
            derivatives=derivatives,
            reserves=bool(true_or_false("reserves", options.pop("reserves", True))),
            prices=true_or_false("prices", options.pop("prices", None)),
            of_strategy=options | flags,
        )


def true_or_false(name: str, value: Any) -> bool | None:
    if value not in (None, True, False):
        raise InputError(f"{name} is true or false, not {value!r}")
    return None if value is None else bool(value)


def _pair(entry: Entry) -> tuple[str, Any]:
    if isinstance(entry, tuple):
        return entry
    name, equals, text = entry.partition("=")
    if not equals or not name.strip():
        raise InputError(f"--set takes OPTION=VALUE, not {entry!r}")
    return name.strip().replace("-", "_"), _value(text.strip())


def _value(text: str) -> Any:
    """A whole number, a finite number, a truth value or None if the text spells one, and otherwise the text."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    return _WORDS.get(text.lower(), text)


def _refuse_misplaced(options: dict[str, Any], study: Study) -> None:
    for name in options:
        if name in {*study_flags(), *study.__dataclass_fields__} - set(_ALSO_FLAGS):
            raise InputError(f"--set {name}: that is a flag of its own, or no option at all; see --help")
        if name in _OF_SELECT_ALONE and study.command != "select":
            raise InputError(f"--set {name}: that is an option of select alone")


def _take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Move those of the names that are there out of `options`."""
    return {name: options.pop(name) for name in names if name in options}


def _penalty(settings: dict[str, Any]) -> Penalty:
    """A strength without a name implies its penalty."""
    given = settings.pop("penalty", None)
    if isinstance(given, Penalty) and not settings:
        return given
    implied = "ramp" if "q" in settings else "smoothstep" if settings else "linear"
    kind, own_strength = _PENALTIES.get(str(given or implied).lower(), (None, None))
    if kind is None or set(settings) - {own_strength}:
        raise InputError("--set penalty is linear, ramp (with q) or smoothstep (with s)")
    return kind(**settings)
