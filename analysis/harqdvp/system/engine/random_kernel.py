"""Random numbers that follow from a key, by the generator SplitMix64 (Steele, Lea and Flood, 2014).

A fade or a verdict is a function of the replication, the UE and the time. So a copied state
resumes with the same future, and two similar cells meet the same fades. NumPy's generators cannot
be copied or keyed inside a kernel.
"""

import math
from typing import Any

import numpy as np

from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import helper

_STEP, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
# What a replication's key is split into.
ORIGIN, OFFSETS, ARRIVALS, VERDICTS, SR_VERDICTS, CHANNELS, BRANCHES = range(7)
MISSED_GRANTS, NACKS, LOOPS, CSI_PHASES = range(7, 11)
_LAYERS, _TAIL_START = 256, 3.6541528853610088


def _ziggurat() -> tuple[Floats, Floats]:
    """Widths and heights of layers of equal area under exp(-x²/2) (Marsaglia and Tsang, 2000)."""
    height = math.exp(-(_TAIL_START**2) / 2)
    area = _TAIL_START * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL_START / math.sqrt(2))
    widths = [area / height, _TAIL_START]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    edges = np.append(widths, 0.0)
    return edges, np.exp(-(edges**2) / 2)


_WIDTHS, _HEIGHTS = _ziggurat()


@helper
def subkey(key: Any, number: int) -> Any:
    bits = key + _STEP * np.uint64(number + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@helper
def as_uniform(key: Any) -> float:
    """In (0, 1)."""
    return (float(np.int64(key >> np.uint64(12))) + 0.5) * 2.0**-52


@helper
def happens(key: Any, kind: int, ue: int, tick: int, chance: float) -> bool:
    return chance > 0 and as_uniform(subkey(subkey(subkey(key, kind), ue), tick)) < chance


@helper
def _next_bits(holder: Any) -> Any:
    holder["stream"] += _STEP
    return subkey(holder["stream"], -1)


@helper
def uniform(holder: Any) -> float:
    """The next of a record's `stream`."""
    return as_uniform(_next_bits(holder))


@helper
def normal(holder: Any) -> float:
    while True:
        bits = _next_bits(holder)
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        value: float = (2 * as_uniform(bits) - 1) * _WIDTHS[layer]
        if abs(value) < _WIDTHS[layer + 1]:
            return value
        if layer:
            height = _HEIGHTS[layer] + uniform(holder) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
            if height < math.exp(-value * value / 2):
                return value
            continue
        while True:
            excess = -math.log(uniform(holder)) / _TAIL_START
            if -2 * math.log(uniform(holder)) > excess * excess:
                return math.copysign(_TAIL_START + excess, value)
