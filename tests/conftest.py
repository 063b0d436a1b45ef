import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=20)
settings.load_profile("seeded")
gc.set_threshold(100_000, 50, 100)  # compilers make many lasting objects, which the usual threshold searches in vain

TESTS = Path(__file__).parent
OTHER_WAKE_MODELS = ("physics/wakes", "physics/aep", "physics/incremental")  # these compile kernels of their own
QUICK = ("formats",)  # many short tests, which let the workers end together
FIRST_BATCHES = 4  # pytest-xdist first hands each worker a quarter of its share, in one piece


def pytest_collection_modifyitems(items):
    """Under `-n`, let the first two workers begin on different kernels, so that each finds the other's compiled."""
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    if workers == 1:
        return

    def within(folders):
        return [item for item in items if any(item.path.is_relative_to(TESTS / folder) for folder in folders)]

    other_models = within(OTHER_WAKE_MODELS)
    quick = within(QUICK)
    moved = {*other_models, *quick}
    rest = [item for item in items if item not in moved]
    batch = len(items) // workers // FIRST_BATCHES
    items[:] = rest[:batch] + other_models + rest[batch:] + quick


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def without_figures(monkeypatch):
    """For tests of what a command writes and says. Drawing takes most of a small run's time."""
    from matplotlib.figure import Figure

    from windsift import report
    from windsift.report import page

    monkeypatch.setattr(page, "_images", lambda *_: dict.fromkeys(("wakes", "climate", "seabed"), ""))
    monkeypatch.setattr(report, "layout_figure", lambda _: Figure(figsize=(0.1, 0.1)), raising=False)
