"""The comparisons of docs/validation-clusters.md: their statistics by hand, and the page's figures."""

import importlib
import re
import sys

import numpy as np
import pytest

from helpers import ROOT, needs_shared


@pytest.fixture
def imported(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "runs")
    return importlib.import_module


def test_a_farm_is_predicted_without_its_own_measurement(imported):
    study = imported("measured_farms")
    measured = np.array([1.0, 2.0, 6.0])
    assert study.left_out([np.ones(3)], measured) == pytest.approx([4, 3.5, 1.5])
    assert study.error([np.ones(3)], measured) == pytest.approx(np.sqrt((9 + 2.25 + 20.25) / 3), abs=0.005)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "flags", "model"), [("measured_farms", ["--models", "park2"], "park2"), ("large_eddy", [], "turbopark")]
)
def test_the_page_has_the_figures_that_the_scripts_print(script, flags, model, imported, monkeypatch, capsys):
    def figures_in(lines):
        (row,) = lines
        return [float(number) for number in re.findall(r" (-?\d[\d.]*)", row.replace("\N{MINUS SIGN}", "-"))]

    monkeypatch.setattr(sys, "argv", [script, *flags, "--out", "out"])
    imported(script).main()
    printed = figures_in(line for line in capsys.readouterr().out.splitlines() if line.startswith(f"| {model} |"))
    page = (ROOT / "docs/validation-clusters.md").read_text(encoding="utf-8").splitlines()
    assert printed in [pytest.approx(figures_in([line]), abs=0.011) for line in page if f"| `{model}` |" in line]
