"""Eight single-precision numbers that a kernel works on at once, with + - and *.

Numba gives loops this short no vector instructions, and they are then several times as slow.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from harqdvp.support.arrays import Array

LANES = 8
REAL, IMAGINARY = range(2)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def in_lanes(response: Array) -> Array:
    """From complex [profile, subband, tap] to [profile, group, tap, REAL or IMAGINARY, lane]."""
    profiles, subbands, taps = response.shape
    packed = np.zeros((profiles, -(-subbands // LANES), taps, 2, LANES), np.float32)
    for group in range(packed.shape[1]):
        some = response[:, group * LANES : (group + 1) * LANES].transpose(0, 2, 1)
        packed[:, group, :, REAL, : some.shape[2]] = some.real
        packed[:, group, :, IMAGINARY, : some.shape[2]] = some.imag
    return packed


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_lanes(context: Any, build: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    value, index = context.cast(build, value, kind, types.float32), ir.IntType(32)
    first = build.insert_element(_VECTOR(None), value, index(0))
    return build.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    def generate(context: Any, build: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        operands = (_as_lanes(context, build, *pair) for pair in pairs)
        return getattr(build, instruction)(*operands, flags=("contract",))

    type_callable(operation)(lambda _: result)
    for kinds in ((_LANES, _LANES), (_LANES, types.Float), (types.Float, _LANES)):
        lower_builtin(operation, *kinds)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, build: Any, kind: Any, array: Any, at: Any) -> Any:
    assert (kind.dtype, kind.layout) == (types.float32, "C")
    start = context.make_array(kind)(context, build, array).data
    return build.bitcast(build.gep(start, [at]), _VECTOR.as_pointer())


def _load(_typing: Any, array: Any, _at: Any) -> Any:
    def generate(context: Any, build: Any, _signature: Any, values: Any) -> Any:
        return build.load(_address(context, build, array, *values), align=4)

    return _LANES(array, types.intp), generate


def _store(_typing: Any, array: Any, _at: Any, lanes: Any) -> Any:
    def generate(context: Any, build: Any, _signature: Any, values: Any) -> None:
        build.store(values[2], _address(context, build, array, *values[:2]), align=4)

    return types.none(array, types.intp, lanes), generate


def _filled(_typing: Any, number: Any) -> Any:
    def generate(context: Any, build: Any, _signature: Any, values: Any) -> Any:
        return _as_lanes(context, build, number, values[0])

    return _LANES(number), generate


def _rounded(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, build: Any, _signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.rint.v{LANES}f32"
        return build.call(cgutils.get_or_insert_function(build.module, kind, name), values)

    return _LANES(lanes), generate


load: Any = intrinsic(_load)  # load(array, at): eight values from there on
store: Any = intrinsic(_store)  # store(array, at, lanes): in their place
filled: Any = intrinsic(_filled)  # filled(number): the same in every lane
rounded: Any = intrinsic(_rounded)  # rounded(lanes): to whole numbers
