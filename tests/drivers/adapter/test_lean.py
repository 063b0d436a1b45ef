"""The command's quicker import of OpenMDAO."""

import subprocess
import sys

import pytest

from windsift.problems import load_case, select

SCRIPT = """
import sys
from windsift.drivers.adapter.lean import import_openmdao
from windsift.problems import load_case

import_openmdao()
from windsift.problems import select

case = load_case("iea37-16")
select(case, 8, strategy="sweep", starts=1)
print([name for name in ("jax", "matplotlib") if name in sys.modules])
print(select(case, 8, strategy="gradient", starts=1).extras["relaxed_aep_gwh"])
"""


@pytest.mark.slow
def test_jax_stays_out_until_a_derivative_is_needed_and_then_works_as_ever():
    printed = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stdout
    loaded, relaxed_aep = printed.splitlines()
    assert loaded == "[]"
    assert (
        float(relaxed_aep) == select(load_case("iea37-16"), 8, strategy="gradient", starts=1).extras["relaxed_aep_gwh"]
    )
