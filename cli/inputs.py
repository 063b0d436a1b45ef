"""From flags to the arguments of `windsift.problems`."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from windsift.physics import Case, InputError, Linear, Penalty, Ramp, SmoothStep, Wake
from windsift.problems import requests
from windsift.problems.cases import load_case

MODEL_OPTIONS = {
    "expansion": "how fast a wake widens, m/m",
    "roughness": "of the sea, m, from which PARK's expansion follows (0.0002)",
    "penalty": "linear, ramp or smoothstep: the gradient strategy's penalty on partial turbines",
    "derivatives": "jax, adjoint or fd: where the gradient strategy gets its slopes (jax)",
    "q": "the strength of ramp (0.5)",
    "s": "the strength of smoothstep (1.5)",
}
_AS_THEY_ARE = ("wind", "boundary", "exclude", "crs", "diameter", "hub_height", "wind_height", "shear")
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None}


def case_from(args: Namespace, turbine: str | None) -> Case:
    start = getattr(args, "start", None)
    if start and args.positions:
        raise InputError("--start replaces the positions, so give only one of --start and --positions")
    return load_case(
        args.case,
        positions=start or args.positions,
        turbine=turbine,
        neighbours=[_neighbour(entry) for entry in args.neighbour],
        require=listed(args.require),
        forbid=listed(args.forbid),
        sector_interpolation=args.sector_interpolation,
        **{name: getattr(args, name) for name in _AS_THEY_ARE},
    )


def listed(entries: list[str]) -> list[str]:
    """Repeated flags and comma-separated lists, as one list. A file's name may hold commas."""
    parts = (part for entry in entries for part in ([entry] if _is_file(entry) else entry.split(",")))
    return [part.strip() for part in parts if part.strip()]


def counts_from(args: Namespace, case: Case) -> list[int] | None:
    if args.capacity is not None:
        return [requests.count_for_capacity(args.capacity, case.turbine)]
    for flag in ("k", "n"):
        if (text := getattr(args, flag, None)) is not None:
            return requests.counts(text, f"-{flag}")
    return None


def options_from(args: Namespace) -> dict[str, Any]:
    """The model's settings as objects, and the driver's options as they are."""
    options: dict[str, Any] = {}
    for entry in args.set:
        name, equals, text = entry.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set takes OPTION=VALUE, not {entry!r}")
        options[name.strip().replace("-", "_")] = _value(text.strip())
    if reserved := {"wake", "strategy", "case", "k", "n", "min_spacing", "progress", "checkpoint"} & set(options):
        raise InputError(f"--set {min(reserved)}: that is no option of a strategy or of the model; see --help")
    shape = {name: options.pop(name) for name in ("expansion", "roughness") if name in options}
    options["wake"] = Wake(args.wake, args.superposition, **shape)
    if {"penalty", "q", "s"} & set(options):
        options["penalty"] = _penalty(options)
    flags = ("starts", "seed", "workers", "time_limit", "scheduler")
    return options | {name: value for name in flags if (value := getattr(args, name, None)) is not None}


def _penalty(options: dict[str, Any]) -> Penalty:
    strengths = {name: options.pop(name) for name in ("q", "s") if name in options}
    kinds: dict[str, tuple[Any, set[str]]] = {
        "linear": (Linear, set()),
        "ramp": (Ramp, {"q"}),
        "smoothstep": (SmoothStep, {"s"}),
    }
    name = str(options.get("penalty") or ("ramp" if "q" in strengths else "smoothstep")).lower()
    if name not in kinds or not set(strengths) <= kinds[name][1]:
        raise InputError("--set penalty is linear, ramp (with q) or smoothstep (with s)")
    return kinds[name][0](**strengths)


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            if abs(value := kind(text)) < float("inf"):
                return value
    return _WORDS.get(text.lower(), text)


def _neighbour(entry: str) -> str | tuple[str, str]:
    file, comma, turbine = entry.rpartition(",")
    return (file, turbine) if comma and not _is_file(entry) else entry


def _is_file(text: str) -> bool:
    with suppress(OSError, ValueError):
        return Path(text).is_file()
    return False
