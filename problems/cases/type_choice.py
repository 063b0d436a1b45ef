"""The choice of a turbine type for each position."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines, with_types
from windsift.physics.plant.turbine import Turbine


class TypeChoice:
    """Lets a selection decide the type at each position, by giving it one candidate for each position and type.

    Args:
        case: The site, with its surveyed positions. Any types and hub heights of theirs are replaced.
        types: The turbines to choose from, each at its own hub height.

    Attributes:
        case: The site, with the types to choose from and none given to a position.
        candidates: The case to select in. Of the candidates of a required position, one is required.
        surveyed: (candidates,): the index of each one's surveyed position.
    """

    def __init__(self, case: Case, types: Sequence[Turbine]) -> None:
        names = [turbine.name for turbine in types]
        if len(set(names)) < max(len(names), 2):
            raise InputError(f"--choose-types needs two or more turbines with different names, not {', '.join(names)}")
        warnings = case.warnings
        if mixed_turbines(case):
            warnings += ("--choose-types replaces the types and hub heights that the positions have",)
        surveyed = replace(case.positions, types=(), hub_heights=None)
        self.case = replace(
            case, positions=surveyed, turbine=types[0], other_turbines=tuple(types[1:]), warnings=warnings
        )
        self._position_of = {f"{position} [{name}]": position for position in surveyed.ids for name in names}
        ids = tuple(self._position_of)

        candidates = replace(
            surveyed,
            ids=ids,
            x=np.repeat(surveyed.x, len(types)),
            y=np.repeat(surveyed.y, len(types)),
            required=tuple(name for name in ids if self._position_of[name] in surveyed.required),
            forbidden=tuple(name for name in ids if self._position_of[name] in surveyed.forbidden),
            zones=tuple(zone for zone in surveyed.zones for _ in types),
            costs=None if surveyed.costs is None else np.repeat(surveyed.costs, len(types)),
            penalties=None if surveyed.penalties is None else np.repeat(surveyed.penalties, len(types)),
            types=tuple(names) * len(surveyed),
        )
        self.candidates = replace(self.case, positions=candidates)
        self.surveyed = np.repeat(np.arange(len(surveyed)), len(types))

    def position_of(self, candidate: str) -> str:
        """The id of a candidate's surveyed position."""
        return self._position_of[candidate]

    def folded(self, chosen: Positions) -> tuple[Case, Positions]:
        """Chosen candidates as surveyed positions, and their case, in which the empty ones have the first type."""
        typed = with_types(self.candidates, chosen)
        ids = tuple(map(self.position_of, chosen.ids))
        layout = replace(typed, ids=ids, required=tuple(map(self.position_of, chosen.required)))
        type_of = dict(zip(layout.ids, layout.types, strict=True))
        surveyed = self.case.positions
        types = tuple(type_of.get(name, self.case.turbine.name) for name in surveyed.ids)
        return replace(self.case, positions=replace(surveyed, types=types)), layout
