"""Draw the model's N2 diagram, and check every component's partials against finite differences."""

from windsift.physics import SmoothStep
from windsift.problems import down_selection, load_case
from windsift.report import write_n2

prob = down_selection(load_case("iea37-16"), k=6, min_spacing=700, penalty=SmoothStep(s=1.5))
prob.setup(force_alloc_complex=True)
prob.run_model()
write_n2(prob, "runs/out/n2.html")
prob.check_partials(method="cs", compact_print=True, abs_err_tol=1e-5, rel_err_tol=1e-5)
