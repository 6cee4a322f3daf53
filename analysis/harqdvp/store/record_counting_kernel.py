"""One pass over a run's records, counting."""

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.compiled import compiled, inlined
from harqdvp.system.records import DELIVERED

LOWEST_SINR_DB = -40.0
SINR_BIN_DB = 0.25
SINR_BINS = 480
LONGEST_LAG = 12
_SAME_CHANNEL_DB = 2e-5


@inlined
def _sinr_bin(sinr_db: float) -> int:
    return int(min(max((sinr_db - LOWEST_SINR_DB) / SINR_BIN_DB, 0), SINR_BINS - 1))


@compiled
def count_packets(
    packets: Array, slot_ms: float, rest_ms: float, delivered: Ints, lost: Ints
) -> None:
    """Fill delivered[batch, whole slots of delay beyond rest_ms] and lost[batch, outcome]."""
    batches = len(delivered)
    for batch in range(batches):
        for index in range(len(packets) * batch // batches, len(packets) * (batch + 1) // batches):
            packet = packets[index]
            if packet["outcome"] == DELIVERED:
                delivered[batch, int((packet["delay_ms"] - rest_ms) / slot_ms + 0.5)] += 1
            else:
                lost[batch, packet["outcome"]] += 1


@compiled
def count_transmissions(
    transmissions: Array, packets: int, batch_ends: Ints, by_sinr: Ints, retries: Ints, lags: Ints
) -> float:
    """Fill the tables of a summary, and return the sum of the linear SINRs.

    A channel block shows in the records as a run of transmissions with one SINR.
    """
    first_bin = np.full(packets, -1, np.int16)
    recent = np.uint64(0)  # a bit for each past slot with a first attempt, the latest lowest
    recent_in_block = np.uint64(0)
    patterns = np.zeros((2, 1 << LONGEST_LAG), np.int64)
    mask = np.uint64((1 << LONGEST_LAG) - 1)
    batch, last_slot, block_db, linear, total = 0, 0, np.inf, 0.0, 0.0
    for index in range(len(transmissions)):
        sent = transmissions[index]
        slot, attempt, corrupt = sent["slot"], sent["attempt"] - 1, sent["corrupt"]
        while slot >= batch_ends[batch]:
            batch += 1
        where = _sinr_bin(sent["sinr_db"])
        by_sinr[batch, attempt, where, 0] += 1
        by_sinr[batch, attempt, where, 1] += corrupt
        if abs(sent["sinr_db"] - block_db) > _SAME_CHANNEL_DB:
            block_db, recent_in_block = sent["sinr_db"], np.uint64(0)
            linear = np.exp(block_db * (np.log(10.0) / 10))
            by_sinr[batch, attempt, where, 2] += 1
        total += linear

        elapsed, last_slot = np.uint64(min(slot - last_slot, 32)), slot
        recent <<= elapsed
        recent_in_block <<= elapsed
        if attempt == 0:
            patterns[0, (recent >> np.uint64(1)) & mask] += 1
            patterns[1, (recent_in_block >> np.uint64(1)) & mask] += 1
            recent |= np.uint64(1)
            recent_in_block |= np.uint64(1)
            if corrupt and sent["packet"] >= 0:
                first_bin[sent["packet"]] = where
        elif attempt == 1 and sent["packet"] >= 0 and first_bin[sent["packet"]] >= 0:
            retries[first_bin[sent["packet"]], where, 0] += 1
            retries[first_bin[sent["packet"]], where, 1] += corrupt
    for pattern in range(patterns.shape[1]):
        for lag in range(LONGEST_LAG):
            if pattern >> lag & 1:
                lags[lag, 0] += patterns[0, pattern]
                lags[lag, 1] += patterns[1, pattern]
    return total
