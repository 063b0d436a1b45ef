"""The economics of Lo (2020), section 2.4. Money is in millions of the costs' currency."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.aep import LayoutInputs, pass_on_complex_step
from windsift.components.estimates import Estimate
from windsift.physics.arrays import Floats
from windsift.physics.economics import cables, finance
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import fixed_costs
from windsift.physics.economics.turbine_costs import TurbineCosts, foundation_costs
from windsift.physics.plant.case import Case
from windsift.physics.plant.mixed import mixed_turbines

_DEPTH_STEP = 1e-3  # m: a central difference is exact within a cell of the seabed, which is linear in x and in y
_COSTS = ["investment", "operation", "decommissioning"]
_DEPENDS_ON = {
    "revenue": ["priced_aep"],
    "lcoe": ["aep", *_COSTS],
    "npv": ["priced_aep", *_COSTS],
    "irr": ["priced_aep", *_COSTS],
    "payback": ["priced_aep", *_COSTS],
}


def _turbine_costs(options: Any) -> TurbineCosts:
    """Those of the case's turbine on every position, or of each position's own type."""
    case = options["case"]
    count = options["positions"]
    mixed = mixed_turbines(case) if count == len(case.positions) else None
    return TurbineCosts.of(mixed or [case.turbine] * count, options["costs"])


class _Costed(LayoutInputs):
    """A component that reads a layout, and knows its case and costs."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("case", types=Case, recordable=False, desc="Its turbine, seabed and substations.")
        self.options.declare("costs", types=Costs, desc="The unit costs.")


class FoundationsComp(_Costed):
    """Foundations that cost more in deeper water (eq. 19)."""

    def setup(self) -> None:
        super().setup()
        self._megawatts = _turbine_costs(self.options).megawatts
        self.add_output("foundations", desc="Cost of all foundations.")
        self.declare_partials("foundations", "*")

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        x, y, existence = self.layout(inputs)
        outputs["foundations"] = existence @ self._cost_at(x, y)
        pass_on_complex_step(self, inputs, outputs)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        x, y, existence = self.layout(inputs)
        partials["foundations", "existence"] = self._cost_at(x, y)
        seabed = self.options["case"].seabed
        on_grid = seabed is not None and seabed.nodes.grid  # scattered depths are steps, with no slope
        rise_east = self._cost_at(x + _DEPTH_STEP, y) - self._cost_at(x - _DEPTH_STEP, y)
        rise_north = self._cost_at(x, y + _DEPTH_STEP) - self._cost_at(x, y - _DEPTH_STEP)
        partials["foundations", "x"] = on_grid * existence * rise_east / (2 * _DEPTH_STEP)
        partials["foundations", "y"] = on_grid * existence * rise_north / (2 * _DEPTH_STEP)

    def _cost_at(self, x: Floats, y: Floats) -> Floats:
        return foundation_costs(self.options["case"], self.options["costs"], x, y, self._megawatts)


class CablesComp(Estimate, _Costed):
    """The smooth estimate of the array cables' length."""

    def setup(self) -> None:
        super().setup()
        self.cabling = cables.Cabling.of(self.options["case"], self.options["costs"])
        self.add_output("cable_length", units="m", desc="Estimated length of the array cables.")
        self.declare_partials("cable_length", "*")

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        length, _ = cables.estimate(self.cabling, *self.layout(inputs))
        outputs["cable_length"] = length + self.correction
        pass_on_complex_step(self, inputs, outputs)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        _, slopes = cables.estimate(self.cabling, *self.layout(inputs), slopes=True)
        for name, slope in zip(("existence", "x", "y"), slopes, strict=True):
            partials["cable_length", name] = slope


class InvestmentComp(Estimate, om.ExplicitComponent):
    """The investment (eq. 17 and 18), the yearly cost of operation (eq. 16), and that of decommissioning."""

    def initialize(self) -> None:
        self.options.declare("positions", types=int, desc="Number of positions.")
        self.options.declare("case", types=Case, recordable=False, desc="Its turbine and substations.")
        self.options.declare("costs", types=Costs, desc="The unit costs.")
        self.options.declare("by_position", False, types=bool, recordable=False, desc="Whether positions cost more.")

    def setup(self) -> None:
        case = self.options["case"]
        costs = self.options["costs"]
        cabling = cables.Cabling.of(case, costs)
        self.fixed = fixed_costs(cabling.substations.T, costs)
        self.turbine_costs = _turbine_costs(self.options)
        self.per_turbine = self.turbine_costs.purchase + self.turbine_costs.connection
        self.per_metre = cabling.price

        self.add_input("existence", shape=self.options["positions"], desc="From 0, empty, to 1, a whole turbine.")
        self.add_input("foundations", desc="Cost of all foundations.")
        self.add_input("cable_length", units="m", desc="Length of the array cables.")
        self.add_output("investment", desc="All that is paid before the first year.")
        self.add_output("operation", desc="Operation and maintenance, a year.")
        self.add_output("decommissioning", desc="What is paid at the end of the last year.")
        self.declare_partials("investment", "foundations", val=1.0)
        if self.options["by_position"]:
            self.add_input("position_costs", desc="What the turbines' positions cost more.")
            self.declare_partials("investment", "position_costs", val=1.0)
        for of, by, slope in (
            ("investment", "existence", self.per_turbine),
            ("investment", "cable_length", self.per_metre),
            ("operation", "existence", self.turbine_costs.operation),
            ("decommissioning", "existence", self.turbine_costs.decommissioning),
        ):
            if np.any(slope):  # OpenMDAO refuses a partial that is declared as zero
                self.declare_partials(of, by, val=slope)

    def lifetime_costs(self) -> Floats:
        worth = finance.present_values(self.options["costs"])
        later = (
            worth.operation * self.turbine_costs.operation + worth.decommissioning * self.turbine_costs.decommissioning
        )
        return self.per_turbine + later / worth.investment

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        existence = inputs["existence"]
        cabling = self.per_metre * inputs["cable_length"] + self.correction
        outputs["investment"] = self.fixed + self.per_turbine @ existence + inputs["foundations"] + cabling
        if self.options["by_position"]:
            outputs["investment"] += inputs["position_costs"]
        outputs["operation"] = self.turbine_costs.operation @ existence
        outputs["decommissioning"] = self.turbine_costs.decommissioning @ existence


class FinanceComp(om.ExplicitComponent):
    """Revenue, LCOE, NPV, IRR and payback of the yearly cash flow."""

    def initialize(self) -> None:
        self.options.declare("costs", types=Costs, desc="Tariff, rate and the course of the years.")
        self.options.declare("kept_share", 1.0, types=(int, float), desc="What stated losses leave of the energy.")

    def setup(self) -> None:
        self.add_input("aep", units="GW*h", desc="Energy a year, before the stated losses.")
        self.add_input("priced_aep", units="GW*h", desc="The same, each hour counted by its price over the mean.")
        self.add_input("investment", desc="All that is paid before the first year.")
        self.add_input("operation", desc="Operation and maintenance, a year.")
        self.add_input("decommissioning", 0.0, desc="What is paid at the end of the last year.")
        self.add_output("revenue", desc="Sales, a year.")
        self.add_output("lcoe", desc="Levelized cost of energy, in whole currency a MWh.")
        self.add_output("npv", desc="Net present value.")
        self.add_output("irr", desc="Internal rate of return, in per cent.")
        self.add_output("payback", units="yr", desc="Discounted payback period. From 200 up it means never.")
        for name, inputs in _DEPENDS_ON.items():
            self.declare_partials(name, inputs)
        self.set_check_partial_options("*", method="fd", form="central", step=1e-5)

    def unit_costs(self) -> Costs:
        return self.options["costs"]

    def figures(self, inputs: Mapping[str, Any]) -> dict[str, finance.Figure]:
        aep, priced_aep, *costs = (float(inputs[name].real[0]) for name in finance.Figure._fields[1:])
        kept = self.options["kept_share"]
        found = finance.figures(self.options["costs"], kept * aep, kept * priced_aep, *costs)
        return {
            name: each._replace(aep=kept * each.aep, priced_aep=kept * each.priced_aep) for name, each in found.items()
        }

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        for name, figure in self.figures(inputs).items():
            outputs[name] = figure.value
        pass_on_complex_step(self, inputs, outputs)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        for name, figure in self.figures(inputs).items():
            for by in _DEPENDS_ON[name]:
                partials[name, by] = getattr(figure, by)
