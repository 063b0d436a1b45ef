"""SLSQP on x and y, for the strategies that use gradients."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from windsift.components.protocols import OffersJacobian, OffersPairDistances, OffersSlopes, RegionLayout
from windsift.drivers.adapter.model import output
from windsift.drivers.adapter.slsqp import Slsqp
from windsift.drivers.base.placement import PlacementDriver
from windsift.physics.aep.slopes import quickest_derivatives
from windsift.physics.arrays import Floats, Ints
from windsift.physics.errors import TOLERANCE

_NEAR = 1.5  # diameters beyond the spacing, within which a pair becomes a row for SLSQP
_MOST_SOLVES = 6  # each with more pairs than the last; two nearly always do
_NO_ROWS = np.empty(0, dtype=np.int64)


class GradientPlacementDriver(PlacementDriver, Slsqp):
    """A base for strategies that call `polish`."""

    @property
    def polishes(self) -> bool:
        """Whether this run will call `polish` at all."""
        return True

    def warm_up(self) -> None:
        super().warm_up()
        # OpenMDAO's totals are left alone: they may be expensive, and the clock stands still while JAX compiles them.
        if self.polishes and len(self.region.movable) and self._has_direct_totals():
            self._direct_totals(near={})

    def polish(self, xy: Floats, over: Callable[[], bool], tol: float | None = None) -> Floats:
        """The better of a feasible layout and where SLSQP takes it.

        SLSQP slows sharply with many constraint rows, so it gets the near pairs alone. If it brings others too
        close, they join and it goes on.

        Args:
            xy: The layout, in m, (2, turbines).
            over: Asked before each run of the model, and ends the solve.
            tol: SLSQP's tolerance, in place of the driver's option.
        """
        model = self.model
        spacings = self._own_spacings()
        near = dict.fromkeys(spacings, _NO_ROWS)
        best = xy
        for _ in range(_MOST_SOLVES):
            model.run(self.design(xy))
            for distances, spacing in spacings.items():
                is_near = model[distances] < spacing + _NEAR * self.diameter
                near[distances] = np.union1d(near[distances], np.flatnonzero(is_near))
            jacobian = partial(self._direct_totals, near) if self._has_direct_totals() else None
            self.solve(over, rows=near, jacobian=jacobian, tol=tol)

            missed_pairs = any(
                (np.delete(model[distances], near[distances]) < spacing - TOLERANCE).any()
                for distances, spacing in spacings.items()
            )
            found = self.region.projected(self.layout())
            if found is None:
                break
            xy = found
            best = max(best, self.within_class(found, over), key=self.exact)
            if not missed_pairs or over():
                break
        return best

    def _own_spacings(self) -> dict[str, float]:
        """The least distance (m) for each output of pairs whose one constraint is the region's, by the output's name.

        Rows of these may be left out.
        """
        model = self.model
        spacings = {}
        for component in model.offering(OffersPairDistances):
            source = output(component, component.output_name)
            users_own = any(rule.source == source for rule in model.users_rules.values())
            if len(model.limits_on(source)) == 1 and not users_own:
                spacings[source] = component.least_distance(self.region.rules)
        return spacings

    def _has_direct_totals(self) -> bool:
        """Whether the model is windsift's own, with all of x and y and nothing else to vary."""
        model = self.model
        variables = list(model.variables.values())
        whole = all(isinstance(variable.rows, slice) for variable in variables)
        only_layout = [variable.source for variable in variables] == [model.sources["x"], model.sources["y"]]
        with_slopes = model.offering(OffersSlopes)
        differentiable = bool(self.energies) and all(each.component in with_slopes for each in self.energies)
        return self.by_physics and whole and only_layout and (differentiable or self.farms[-1].upgrade)

    def _direct_totals(self, near: Mapping[str, Ints]) -> dict[str, Floats]:
        """Each response's totals straight from the physics, where OpenMDAO would solve once for each row."""
        model = self.model
        by_layout = self._upgrade_totals() if self.farms[-1].upgrade else self._energy_totals()
        totals = {model.objective_source: by_layout}
        layout = RegionLayout(model["x"], model["y"], self.layout(), self.region.rules)
        for component in model.offering(OffersJacobian):
            source = output(component, component.output_name)
            if model.limits_on(source):
                totals[source] = component.layout_jacobian(layout, near.get(source, _NO_ROWS))
        return totals

    def _energy_totals(self) -> Floats:
        totals = np.zeros((2, self.region.count))
        for component, slope in self.energies:
            slopes = component.derivatives(self.model["x"], self.model["y"], np.ones(self.region.count))
            totals += slope * np.array([slopes.x, slopes.y])
        return totals.reshape(1, -1)

    def _upgrade_totals(self) -> Floats:
        totals = np.zeros((2, self.region.count))
        for farm, turbines, weight, *_ in self.farms:
            x = self.model["x"][:turbines]
            y = self.model["y"][:turbines]
            slopes = quickest_derivatives(farm, x, y, np.ones(turbines))
            totals[:, :turbines] += weight * np.array([slopes.x, slopes.y])
        return totals.reshape(1, -1)
