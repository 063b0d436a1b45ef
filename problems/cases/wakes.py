"""The wake model that a job's keywords ask for."""

from dataclasses import replace
from typing import Any

from windsift.formats.windio.analysis import wake_of
from windsift.physics.plant.case import Case
from windsift.physics.wakes.settings import Wake


def wake_for(case: Case, wake: Wake | str | None = None, **changes: Any) -> Wake:
    """The wake model for a case.

    Args:
        case: The site.
        wake: A `Wake`, a model's name, "file" for what the case's windIO file states, or None for the Gaussian.
        **changes: Fields of `Wake` to set in it, such as `blockage`. One that is None changes nothing.
    """
    if wake == "file":
        chosen = wake_of(case)
    elif isinstance(wake, str):
        chosen = Wake(wake)
    else:
        chosen = wake or Wake()
    return replace(chosen, **{name: value for name, value in changes.items() if value is not None})
