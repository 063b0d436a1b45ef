"""Wire a model of your own from the components, and run it with OpenMDAO's stock driver."""

import openmdao.api as om

from windsift.components import AEPComp, BoundaryComp, SpacingComp
from windsift.problems import load_case

case = load_case("iea37-16")
count = len(case.positions)

prob = om.Problem(reports=False)
prob.model.add_subsystem("energy", AEPComp(positions=count, case=case), promotes=["*"])
prob.model.add_subsystem("apart", SpacingComp(turbines=count), promotes=["*"])
prob.model.add_subsystem("edge", BoundaryComp(turbines=count, boundary=case.boundary), promotes=["*"])
for name in ("x", "y"):
    prob.model.set_input_defaults(name, getattr(case.positions, name), units="m")
    prob.model.add_design_var(name, ref=400)
prob.model.add_objective("aep", scaler=-1)
prob.model.add_constraint("spacing", lower=2 * case.turbine.diameter, ref=1000)
prob.model.add_constraint("clearance", lower=0, ref=1000)
prob.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", tol=1e-4, disp=False, singular_jac_behavior="ignore")
prob.setup()
prob.run_model()
before = prob.get_val("aep").item()
prob.run_driver()
print(f"from {before:.2f} to {prob.get_val('aep').item():.2f} GWh")
