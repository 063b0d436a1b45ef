"""The objective and the constraints in the terms that fast searches can keep, as read off the model itself.

The energies are held at set values while the rest of the model runs, which takes a fraction of a millisecond. Changing
one input at a time then gives the totals of everything that is linear, whether or not it declares partials. The reading
is checked against real runs, and there is none where the model turns out to be anything else.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from windsift.components.protocols import (
    EnergySurrogate,
    OffersBranches,
    OffersByProduct,
    OffersCables,
    OffersEnergy,
    OffersPairShares,
)
from windsift.drivers.adapter.model import DriverVariable, Model
from windsift.physics.arrays import Floats, floats
from windsift.physics.economics.cables import Cabling

_MOST_ROWS = 200  # of linear constraints; every move goes through them all
_STEP = 1e-4  # by which an energy or a length is changed, as a share of itself
_ECONOMIC_STEP = 2.0**-12  # in existence
_AGREEMENT = 1e-8  # between the reading and the model, as a share of the size of the terms
_ROW_TOLERANCE = 1e-6  # as `Model` allows, in the driver's scaling


class Branch(NamedTuple):
    """In GWh: `constant + weights @ energies + position_values @ existence - per_metre * cable length`."""

    constant: float
    weights: Floats
    position_values: Floats
    per_metre: float


class Rows(NamedTuple):
    """`lower <= matrix @ existence <= upper`, with the tolerance in the bounds. `matrix` is (rows, positions).

    `sources` has the full name of each row's output, where the rows were read off a model.
    """

    matrix: Floats
    lower: Floats
    upper: Floats
    sources: Sequence[str] = ()

    def excess(self, values: Floats) -> Floats:
        """How far each of `values`, (any, rows), lies beyond the bounds."""
        return np.maximum(np.maximum(self.lower - values, values - self.upper), 0).sum(axis=-1)


class Terms(NamedTuple):
    """The objective, more being better, is `per_gwh` times the least of the `branches`. Most have just one.

    Attributes:
        energies: What each of a branch's weights multiplies.
        rows: The linear constraints that the strategy does not enforce by itself.
        pair_rules: The components of the other constraints.
        cabling: The cable estimate, if it counts.
        linear: Whether the branches are the objective itself, and not only its tangent at a typical layout.
        components: The component behind each of the energies.
        idle: Components that neither the objective nor a rule reads, so that a search need not run them.
    """

    energies: list[EnergySurrogate]
    branches: list[Branch]
    per_gwh: float
    rows: Rows
    pair_rules: list[OffersPairShares]
    cabling: Cabling | None
    linear: bool
    components: Sequence[Any] = ()
    idle: Sequence[Any] = ()

    @property
    def exact(self) -> bool:
        """Whether the farms and the rows say all that the model does."""
        return self.linear and all(each.exact for each in self.energies) and not self.cabling and not self.pair_rules

    @property
    def misjudges_positions(self) -> bool:
        """Whether a matrix of these terms may be far off for single positions, so that calibrating it pays."""
        farms = [energy.farm for energy in self.energies]
        return not (self.exact and all(farm.case.wind.nodes is None and farm.flow.wake.pairwise for farm in farms))

    @property
    def heaviest(self) -> EnergySurrogate:
        """The energy of our own that counts most."""
        weights = sum(branch.weights for branch in self.branches) * floats([each.own for each in self.energies])
        return self.energies[int(np.argmax(weights))]


def read_terms(model: Model, designs: Sequence[Mapping[str, Any]], *, by_position: bool) -> Terms | None:
    """None if the objective or one of the model's `users_rules` is of a kind that the terms cannot hold.

    Args:
        model: It is restored afterwards.
        designs: A few typical designs. The terms are read at the first, and checked at the others.
        by_position: Whether existence is what varies, so that terms and rows may depend on it.
    """
    try:
        return _Reader(model, designs, by_position).terms()
    finally:
        model.restore()


class _Reader:
    def __init__(self, model: Model, designs: Sequence[Mapping[str, Any]], by_position: bool) -> None:
        self._model = model
        self._designs = designs
        self._by_position = by_position
        self._energies = model.offering(OffersEnergy)
        self._cables = model.first(OffersCables)
        self._variable = [*self._energies, *([self._cables] if self._cables else [])]
        self._pair_rules = model.offering(OffersPairShares)
        self._others = model.offering(OffersByProduct) + self._pair_rules
        self._switch = model.first(OffersBranches)
        rules = model.users_rules.values()
        self._linear_rules = [limit for limit in rules if limit.linear and by_position]
        self._own_rules = [limit for limit in rules if any(model.owns(each, limit.source) for each in self._pair_rules)]
        self._economic = model.economic_objective is not None

    def terms(self) -> Terms | None:
        model = self._model
        if len(self._linear_rules) + len(self._own_rules) < len(model.users_rules):
            return None
        if not all(model.sees_design(component) for component in self._variable):
            return None
        model.run(self._designs[0])
        if len(self._row_values()) > _MOST_ROWS:
            return None
        layout = [model[name].copy() for name in ("x", "y", "existence")]
        held = self._variable_values()
        with model.holding(self._others):
            readings = [self._read(held) for _ in self._each_branch()]
        branches = [branch for branch, _ in readings]
        rows = readings[0][1]
        if not all(np.isfinite(np.r_[*branch]).all() for branch in branches) or not np.isfinite(rows.matrix).all():
            return None
        if not self._agrees(branches, rows):
            return None

        counted = np.flatnonzero(np.any([branch.weights for branch in branches], axis=0))
        energies = [self._energies[n].surrogate(*layout) for n in counted]
        per_gwh = float(branches[0].weights[counted] @ floats([each.own for each in energies]))
        if not per_gwh > 0:
            return None
        in_gwh = [
            Branch(
                b.constant / per_gwh, b.weights[counted] / per_gwh, b.position_values / per_gwh, b.per_metre / per_gwh
            )
            for b in branches
        ]
        cabling = self._cables.cabling if self._cables and branches[0].per_metre else None
        ruled = [each for each in self._pair_rules if any(model.owns(each, limit.source) for limit in self._own_rules)]
        components = [self._energies[n] for n in counted]
        return Terms(energies, in_gwh, per_gwh, rows, ruled, cabling, not self._economic, components, self._idle())

    def _idle(self) -> list[Any]:
        """The other energies, where the objective is one of them."""
        model = self._model
        unread = [each for each in self._energies if not model.owns(each, model.objective_source)]
        return unread + model.offering(OffersByProduct) if unread and len(unread) < len(self._energies) else []

    def _each_branch(self) -> Iterator[None]:
        if self._switch is None:
            yield
            return
        with _switched(self._switch):
            for branch in range(self._switch.branches):
                self._switch.branch = branch
                yield

    def _variable_values(self) -> Floats:
        return floats([self._model.only_output(component) for component in self._variable])

    def _row_values(self) -> Floats:
        return np.concatenate([[], *(self._model[limit.source][limit.rows] for limit in self._linear_rules)])

    def _run(self, design: Mapping[str, Any], held: Floats) -> tuple[float, Floats]:
        """The objective and the rows, with the energies and the cables' length at these values."""
        with self._model.holding(self._variable, held):
            return self._model.run(design, users_rules_only=True).value, self._row_values()

    def _read(self, held: Floats) -> tuple[Branch, Rows]:
        model = self._model
        typical = self._designs[0]
        value, row_values = self._run(typical, held)
        existence = model["existence"].copy()
        slopes = np.zeros(len(held))
        for n, step in enumerate(_STEP * np.maximum(abs(held), 1)):
            change = step * (np.arange(len(held)) == n)
            slopes[n] = (self._run(typical, held + change)[0] - self._run(typical, held - change)[0]) / (2 * step)

        position_values = np.zeros(len(existence))
        matrix = np.zeros((len(row_values), len(existence)))
        moves_alone = any(self._run(design, held)[0] != value for design in self._designs[1:])
        if self._by_position and (len(row_values) or moves_alone):
            # An economic objective is curved, so its tangent needs a small step. A whole one is the more precise.
            for position, step in enumerate((1 - 2 * existence) * (_ECONOMIC_STEP if self._economic else 1)):
                flipped = existence.copy()
                flipped[position] += step
                new_value, new_rows = self._run({"existence": flipped}, held)
                position_values[position] = (new_value - value) / step
                matrix[:, position] = (new_rows - row_values) / step

        constant = float(value - slopes @ held - position_values @ existence)
        per_metre = -slopes[-1] if self._cables else 0.0
        offsets = row_values - matrix @ existence
        lower = np.concatenate([[], *(self._bound(limit, limit.lower, -1) for limit in self._linear_rules)])
        upper = np.concatenate([[], *(self._bound(limit, limit.upper, 1) for limit in self._linear_rules)])
        self._offsets = offsets
        branch = Branch(constant, slopes[: len(self._energies)], position_values, per_metre)
        sources = [limit.source for limit in self._linear_rules for _ in model[limit.source][limit.rows]]
        return branch, Rows(matrix, lower - offsets, upper - offsets, sources)

    def _bound(self, limit: DriverVariable, bound: Floats, outward: int) -> Floats:
        tolerance = _ROW_TOLERANCE / abs(limit.scale * limit.unit_factor)
        return np.broadcast_to(bound + outward * tolerance, len(self._model[limit.source][limit.rows]))

    def _agrees(self, branches: list[Branch], rows: Rows) -> bool:
        """Whether real runs give what was read. An economic objective is known to follow its tangent closely."""
        model = self._model
        is_an_energy = any(model.owns(component, model.objective_source) for component in self._energies)
        if not len(rows.matrix) and (is_an_energy or self._economic):
            return True
        for design in self._designs[1:]:
            value = model.run(design, users_rules_only=True).value
            existence = model["existence"]
            expected_rows = rows.matrix @ existence + self._offsets
            if not (abs(expected_rows - self._row_values()) <= _AGREEMENT * (abs(rows.matrix).sum(axis=1) + 1)).all():
                return False
            held = self._variable_values()
            energies = held[: len(self._energies)]
            metres = held[-1] if self._cables else 0.0
            expected = min(
                b.constant + b.weights @ energies + b.position_values @ existence - b.per_metre * metres
                for b in branches
            )
            size = abs(branches[0].weights) @ abs(energies) + abs(value)
            if not self._economic and not abs(value - expected) <= _AGREEMENT * size:
                return False
        return True


@contextmanager
def _switched(component: OffersBranches) -> Iterator[None]:
    try:
        yield
    finally:
        component.branch = None
