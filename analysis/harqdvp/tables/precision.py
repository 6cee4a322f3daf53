"""Two-stage sampling: a pilot fixes the run's length before any counted packet is drawn."""

import math

from scipy.special import ndtri

from harqdvp.experiment.schema import Precision
from harqdvp.support.intervals import BATCHES, design_effect, proportion, widening
from harqdvp.tables.observation import Observation

# The variance comes from twenty batches, in the pilot and again in the run itself. The ratio of two
# such estimates is F(19, 19), which passes 3 once in a hundred times.
_SAFETY = 3.0
_LEAST_PACKETS = 1000


def packets_needed(pilot: Observation, precision: Precision, deadlines_ms: list[float]) -> int:
    deadline = precision.deadline_ms or max(deadlines_ms)
    violations, packets = pilot.violations(deadline)
    dvp = proportion(violations, packets, pilot.burst).low
    if dvp == 0:
        return precision.max_packets
    score = ndtri((1 + precision.confidence) / 2) * widening(BATCHES, precision.confidence)
    variance = design_effect(violations, packets) * (1 - dvp) / dvp
    needed = max(_SAFETY * variance * (score / precision.relative) ** 2, _LEAST_PACKETS)
    step = 10 ** (math.floor(math.log10(needed)) - 1)  # two digits
    return min(precision.max_packets, int(math.ceil(needed / step) * step))


def relative_half_width(
    observation: Observation, precision: Precision, deadlines_ms: list[float]
) -> float:
    deadline = precision.deadline_ms or max(deadlines_ms)
    counts = observation.violations(deadline)
    dvp, low, high = proportion(*counts, observation.burst, precision.confidence)
    return (high - low) / 2 / dvp if dvp else math.inf
