"""Compiled work on several cores of this process. Kernels let go of the interpreter, so threads serve."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def on_threads(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """The answers in the items' order, so that they do not depend on the number of cores. `work` may change nothing."""
    if len(items) < 2:
        return list(map(work, items))
    from loky import cpu_count  # which knows a container's limit

    with ThreadPoolExecutor(min(cpu_count(), len(items))) as pool:
        return list(pool.map(work, items))
