"""How far from optimal a selection can be."""

import signal
import threading
import time
from dataclasses import replace
from typing import Any

from windsift.physics.bound import LARGEST, upper_bound
from windsift.physics.ceiling import Ceiling, NoBoundError
from windsift.physics.farm import Farm
from windsift.physics.geometry import TOLERANCE, close_pairs, distance_to_nearest
from windsift.physics.packing import Packing
from windsift.problems.result import Result

DEFAULT_SECONDS = 60.0


def with_bound(result: Result, seconds: float = DEFAULT_SECONDS) -> Result:
    """Add `upper_bound_gwh`, an AEP that no selection of as many turbines can exceed, or a note of why not.

    Ctrl-C keeps the bound so far.
    """
    farm, positions, k = Farm(result.case, result.wake), result.case.positions, len(result.layout)
    usable = ~positions.mask(positions.forbidden)
    usable &= (
        distance_to_nearest(positions.x, positions.y, farm.fixed_x, farm.fixed_y) >= result.min_spacing - TOLERANCE
    )
    x, y, end = positions.x[usable], positions.y[usable], time.perf_counter() + seconds

    def stop(*_: object) -> None:
        nonlocal end
        end = 0.0

    found: dict[str, Any]
    usual = signal.signal(signal.SIGINT, stop) if threading.current_thread() is threading.main_thread() else None
    try:
        if len(x) > LARGEST:
            raise NoBoundError(f"{len(x):,} positions are beyond its limit of {LARGEST}")
        required = positions.mask(positions.required)[usable]
        packing = Packing(required, required & False, close_pairs(x, y, result.min_spacing))
        bound = upper_bound(Ceiling(farm, x, y), packing, k, result.aep_gwh, lambda: time.perf_counter() > end)
        found = {"upper_bound_gwh": bound.gwh, "proven_optimal": bound.proven, "bound_nodes": bound.nodes}
    except NoBoundError as error:
        found = {"upper_bound_gwh": None, "proven_optimal": False, "bound_note": f"no bound is available: {error}"}
    finally:
        if usual is not None:
            signal.signal(signal.SIGINT, usual)
    return replace(result, extras=result.extras | found)
