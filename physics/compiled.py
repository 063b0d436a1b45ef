"""How kernels are compiled, and where compiled code is kept between runs."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., object])


def cache_folder() -> Path:
    return Path(os.environ.get("WINDSIFT_CACHE") or platformdirs.user_cache_dir("windsift"))


@cache
def _kernel_folder() -> str:
    """numba notices a change in a kernel's own file only, so the folder is named after all of them."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"numba" in text or b"@kernel" in text))
    return str(cache_folder() / "numba" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile with numba on first use. A kernel allocates nothing: its caller hands it work arrays.

    That lets it run without reference counting, which otherwise costs more than a small move's physics.
    Sums may be reordered, for SIMD; infinities and NaN keep their meaning.
    """
    return _compiled(function, {"reassoc", "contract", "arcp", "nsz"})


def exact_kernel(function: Function) -> Function:
    """A kernel that rounds alike in the vectorised part of a loop and in its remainder."""
    return _compiled(function, {"contract", "nsz"})


def _compiled(function: Function, fastmath: set[str]) -> Function:
    compiler: Any = numba  # its stubs know neither the setting nor `_nrt`
    users_folder, compiler.config.CACHE_DIR = compiler.config.CACHE_DIR, _kernel_folder()
    try:
        return compiler.njit(cache=True, fastmath=fastmath, error_model="numpy", nogil=True, _nrt=False)(function)
    finally:
        compiler.config.CACHE_DIR = users_folder
