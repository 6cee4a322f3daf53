"""How the solver's kernels are compiled.

They make no arrays, and may add in any order, as vector instructions need. All their terms are
positive, so no order loses digits.
"""

from typing import Any, cast

import numba

from harqdvp.support.compiled import Function, compiled

_OPTIONS: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc", "contract"}}


def kernel(function: Function) -> Function:
    return compiled(function, **_OPTIONS)


def helper(function: Function) -> Function:
    """Only for kernels to call. LLVM inlines it, which compiles far sooner than `inlined`."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options = _OPTIONS | unwrapped | {"forceinline": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))
