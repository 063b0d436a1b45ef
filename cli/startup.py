"""Loading the large libraries, which takes a good part of a short run.

The shortcuts here change the whole process. They are taken only where that is the command's own, and not a script's.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from windsift.drivers.adapter.lean import import_openmdao


@contextmanager
def lasting_objects(own_process: bool) -> Iterator[None]:
    """For imports: their objects last until the end, so the garbage collector is spared looking through them."""
    if not own_process:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def load_model_libraries(own_process: bool) -> None:
    """Import OpenMDAO without JAX, and what a search and its report will need."""
    if own_process:
        with lasting_objects(own_process):
            import_openmdao()
            import_module("windsift.problems.search.optimizing")
            import_module("windsift.report.page")
