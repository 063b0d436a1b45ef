"""Choose 18 of 36 positions by SLSQP on partial turbines, and read the starts back from a recorder."""

from pathlib import Path

import openmdao.api as om

from windsift.drivers import MultistartDriver
from windsift.physics import Ramp
from windsift.problems import down_selection, load_case

cases = Path("runs/out/multistart.sql").resolve()
cases.parent.mkdir(parents=True, exist_ok=True)

prob = down_selection(load_case("iea37-36"), k=18, penalty=Ramp(q=0.05))
prob.driver = MultistartDriver(starts=10, tol=1e-3)
prob.driver.add_recorder(om.SqliteRecorder(cases))
prob.setup()
prob.run_driver()
prob.cleanup()

print("starts:", [round(case["aep"].item(), 2) for case in om.CaseReader(cases).get_cases("driver")[:-1]])
print(f"relaxed: {prob.driver.best.details['relaxed_aep_gwh']:.2f} GWh")
print(f"rounded: {prob.get_val('aep', units='GW*h').item():.2f} GWh")
