"""How kernels are compiled, and where compiled code is kept between runs."""

import hashlib
import os
import re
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
    digest = hashlib.sha256(b"".join(text for text in sources if re.search(b"numba|kernel|def footprint", text)))
    return str(cache_folder() / "numba" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile with numba on first use. A kernel allocates nothing: its caller hands it work arrays.

    That lets it run without reference counting, which otherwise costs more than a small move's physics.
    There is no fast math: with it, fresh and cached code round differently, and a seed does not repeat.
    """
    return _compiled(function, cache=True)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels call. It compiles sooner, having no entry for Python."""
    return _compiled(function, no_cpython_wrapper=True)


def _compiled(function: Function, **options: bool) -> Function:
    compiler: Any = numba  # its stubs know neither the setting nor `_nrt`
    users_folder, compiler.config.CACHE_DIR = compiler.config.CACHE_DIR, _kernel_folder()
    try:
        return compiler.njit(error_model="numpy", nogil=True, _nrt=False, no_cfunc_wrapper=True, **options)(function)
    finally:
        compiler.config.CACHE_DIR = users_folder
