"""The block error rate of `builtin`: the normal approximation at finite blocklength."""

import math

import numpy as np

from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import compiled, inlined

CERTAIN_SIGMAS = 7.5  # Q(7.5) is 3e-14


@inlined
def block_error_rate(sinr: float, gap: float, nats: float, spread: float) -> float:
    """Q((C - R) / (spread √V)) at the linear SINR over the gap, for a rate of `nats` a symbol."""
    power = 1 + sinr / gap
    margin = (math.log(power) - nats) / (spread * math.sqrt(1 - 1 / (power * power)) + 1e-300)
    return 0.0 if margin > CERTAIN_SIGMAS else 0.5 * math.erfc(margin / math.sqrt(2))


@compiled
def block_error_rates(sinr: Floats, gap: float, nats: float, spread: float) -> Floats:
    rates = np.empty(len(sinr))
    for index in range(len(sinr)):
        rates[index] = block_error_rate(sinr[index], gap, nats, spread)
    return rates
