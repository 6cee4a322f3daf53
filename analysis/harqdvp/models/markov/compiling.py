"""How the solver's kernels are compiled.

They make no arrays, and may add in any order, as vector instructions need. All their terms are
positive, so no order loses digits.
"""

from typing import Any

from harqdvp.support import compiled
from harqdvp.support.compiled import Function

_OPTIONS: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc", "contract"}}


def kernel(function: Function) -> Function:
    return compiled.compiled(function, **_OPTIONS)


def helper(function: Function) -> Function:
    return compiled.helper(function, **_OPTIONS)
