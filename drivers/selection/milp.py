"""Selection by integer programming (Pérez-Rúa, Stolpe and Cutululis 2023)."""

from typing import Any

import numpy as np

from windsift.components.protocols import OffersTurbineCost
from windsift.drivers import compatibility
from windsift.drivers.base.selection import SelectionDriver, SelectionStartSpec
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Start
from windsift.drivers.scorers.economics import linearized_economics
from windsift.drivers.searches import milp
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Bools, Floats


class MilpDriver(SelectionDriver):
    """Solve one programme on HiGHS, and keep the best of its improving solutions by the true objective.

    The power-curve formulation picks the count within a range by itself.
    """

    aspect = compatibility.PROGRAMME

    def _declare_options(self) -> None:
        super()._declare_options()
        declare = self.options.declare
        declare("formulation", "free", values=("free", "power-curve"), desc="Eq. 23, or the stepwise eq. 18.")
        declare("steps", 10, types=int, lower=1, desc="Of the stepwise power curve.")
        declare("nodes", 5000, types=int, lower=1, desc="Most nodes in one solve, unless there is a time limit.")

    @property
    def frees_count(self) -> bool:
        return self.options["formulation"] == "power-curve"

    def prepare(self) -> None:
        steps = self.options["steps"] if self.frees_count else None
        milp.check_size(self.model.proposing_farm, len(self.model["x"]), steps)
        super().prepare()

    def plan(self, scheduler: StartScheduler) -> None:
        counts = self.counts[:1] if self.frees_count else self.counts
        scheduler.run([SelectionStartSpec(k, number) for k in counts for number in range(self.starts)], evenly=True)

    def choose(self, start: Start, k: int) -> Bools:
        first = self.random_layout(start, k)
        if start.over():
            return first
        counts = self.counts if self.frees_count else range(k, k + 1)
        chosen = self.solve(self.programme(k), counts, start, first)
        start.details["solver_improved"] = not np.array_equal(chosen, first)
        return self.within_users_rules(self.after_charges(chosen, start), start)

    def did_real_work(self) -> bool:
        """The solver uses up a time limit by design, so it is enough that it improved on its random first layout."""
        return super().did_real_work() or any(outcome.details.get("solver_improved") for outcome in self.outcomes)

    def solve(self, programme: milp.Programme, counts: range, start: Start, first: Bools) -> Bools:
        """The best selection found, with a number of turbines in `counts`, from the feasible selection `first`."""
        seconds = None if start.seconds is None else start.seconds - start.elapsed
        nodes = self.options["nodes"]
        solved = milp.solve(programme, self.packing, counts, start, first, nodes=nodes, seconds=seconds)
        selections = [first, *solved.pool]
        start.details["proxy_gap_pct"] = 100 * solved.gap
        start.details["proxy_best"] = np.flatnonzero(selections[-1]).tolist()
        return self.exact_best(selections)

    def findings(self) -> dict[str, Any]:
        return {key: value for key, value in self.best.details.items() if key == "proxy_gap_pct"}

    def programme(self, k: int) -> milp.Programme:
        """The programme of the chosen formulation, for k turbines."""
        x, y = self.model["x"].copy(), self.model["y"].copy()
        if not self.frees_count:
            return milp.power_curve_free(self.model.proposing_farm, x, y, self.packing, k)
        farm, position_costs = self._costed(x, y, k)
        return milp.stepwise(farm, x, y, self.options["steps"], position_costs)

    def _costed(self, x: Floats, y: Floats, k: int) -> tuple[Farm, Floats]:
        """The farm whose energy counts, and what a turbine on each position costs, in GWh a year.

        Only an economic objective has costs. Cables are left out.
        """
        model = self.model
        investment = model.first(OffersTurbineCost)
        typical = self.packing.rounded(np.zeros(len(x)), k)
        economics = linearized_economics(model, {"existence": typical})
        if economics is None or investment is None:
            return model.proposing_farm, np.zeros(len(x))
        foundations = economics.position_costs(x, y, investment.turbine_costs.megawatts)
        return economics.farm, foundations + economics.gwh_per_million * investment.lifetime_costs()
