"""How often an interval holds the DVP of a link on `builtin`, whose true value a long run gives."""

from functools import cache

import numpy as np

from harqdvp.readers.delays.measured import ASSUMED_BURST, MOST_BATCHES
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.support.intervals import BATCHES, proportion
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
DEADLINE_MS = 5
_SHARD = 2_000_000


@cache
def _late(fade_ms, packets):
    point = Point(snr_db=12.0, channel_update_ms=float(fade_ms))
    runs = (simulate(point, _SHARD, seed, FIT).packets for seed in range(packets // _SHARD))
    return np.concatenate([~(run["delay_ms"] <= DEADLINE_MS) for run in runs])


def _as_simulated(late, fade_ms):
    edges = len(late) * np.arange(BATCHES + 1) // BATCHES
    counts = np.add.reduceat(late, edges[:-1], dtype=int)
    return proportion(counts, np.diff(edges), 1 + (fade_ms + FIT.extra_block_slots - 1) / 3)


def _as_listed(late, _):
    """A list of delays, with nothing said of the fades."""
    width = 1 << (-(-len(late) // MOST_BATCHES) - 1).bit_length()  # as DelayTally cuts them
    starts = np.arange(0, len(late), width)
    counts = np.add.reduceat(late, starts, dtype=int)
    return proportion(counts, np.diff(starts, append=len(late)), ASSUMED_BURST)


def coverage(fade_ms, events, runs, truth_packets):
    """For each kind of source: the share covered, and the mean width over the runs' own scatter."""
    late = _late(fade_ms, truth_packets)
    truth = late.mean()
    packets = max(BATCHES, round(events / truth))
    starts = np.random.default_rng(round(10 * events)).integers(len(late) - packets, size=runs)
    found = {}
    for name, estimate in (("simulated", _as_simulated), ("listed", _as_listed)):
        values, low, high = np.transpose([estimate(late[s : s + packets], fade_ms) for s in starts])
        scatter = 2 * 1.96 * values.std()
        width = np.mean(high - low) / scatter if scatter else np.inf
        found[name] = np.mean((low <= truth) & (truth <= high)), width
    return found
