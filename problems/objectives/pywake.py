"""The most energy by a PyWake wind farm model."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from windsift.drivers import compatibility
from windsift.problems.objectives.energy import Energy

if TYPE_CHECKING:
    from windsift.components import PyWakeComp
    from windsift.physics.aep.farm import Farm
    from windsift.physics.plant.case import Case
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger


@dataclass(frozen=True)
class PyWakeEnergy(Energy):
    """`Energy`, with that model's AEP in place of windsift's."""

    name: str = "pywake_aep"
    label: str = "energy by the PyWake model"
    model: Any = field(default=None, compare=False)

    aspect = compatibility.PYWAKE_OBJECTIVE

    def add_to(self, group: "FarmGroup") -> float:
        inputs = ["x", "y", ("existence", group.energy_chain.existence)]
        component = self._component(group.case, group.position_count)
        group.add_subsystem("pywake", component, promotes_inputs=inputs, promotes_outputs=["*"])
        self._add_terms(group, "pywake_aep")
        return 1.0

    def value(self, ledger: "Ledger", farm: "Farm | None" = None) -> float:
        return ledger.after(self.terms, ledger.farms.nominal, self.aep(ledger))

    def aep(self, ledger: "Ledger") -> float:
        """The model's own, in GWh."""
        import openmdao.api as om

        layout = ledger.layout
        problem = om.Problem(reports=False)
        problem.model.add_subsystem("pywake", self._component(ledger.job.case, len(layout)), promotes=["*"])
        problem.setup()
        problem.set_val("x", layout.x)
        problem.set_val("y", layout.y)
        problem.run_model()
        return float(problem.get_val("pywake_aep")[0])

    def _component(self, case: "Case", positions: int) -> "PyWakeComp":
        from windsift.components import PyWakeComp

        return PyWakeComp(positions=positions, model=self.model, neighbours=case.neighbours, case=case)
