"""A distribution table for tc netem, which delays a packet by DELAY + JITTER × entry / 8192."""

import math
import shlex
from pathlib import Path

import numpy as np

from harqdvp.exports.distribution import Distribution
from harqdvp.readers.delays.netem_table import MOST_ENTRIES, SCALE
from harqdvp.support.atomic import write_text
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution

_LARGEST_ENTRY = 2**15 - 2  # less one, for the rounding
_LONGEST_JITTER_US = (2**31 - 1) // 1000  # The kernel takes it as a signed 32-bit number of ns.
_LEAST_LOSS = 2**-32
_LONGEST_PATH = 127  # tc's buffer
_QUEUE = 100_000  # netem drops what its default of 1,000 packets cannot hold


def _entries_us(delays: Distribution) -> np.ndarray:
    """Each entry stands for an equal share of the delivered packets, and is their median."""
    within = np.cumsum(delays.weights) / delays.weights.sum()
    levels = (np.arange(MOST_ENTRIES) + 0.5) / MOST_ENTRIES
    return np.asarray(1e3 * delays.delays_ms.take(within.searchsorted(levels), mode="clip"))


def write_netem(path: Path, delays: Distribution) -> list[str]:
    times_us = _entries_us(delays)
    mean_us, deviation_us = max(round(times_us.mean()), 1), float(times_us.std())
    # An entry reaches 4 JITTERs, so with the deviation as JITTER a longer tail would be clipped.
    reach_us = np.abs(times_us - mean_us).max() * SCALE / _LARGEST_ENTRY
    jitter_us = max(math.ceil(max(deviation_us, reach_us)), 1)
    if jitter_us > _LONGEST_JITTER_US:
        raise InputError(f"{path}: delays of {times_us[-1] / 1e6:.3g} s are past netem's range")
    # Rounded down, so that a packet which just meets a deadline still does.
    entries = np.floor((times_us - mean_us) * SCALE / jitter_us).astype(int)
    percent = np.format_float_positional(100 * delays.loss, 10, fractional=False, trim="-")
    percent = percent if delays.loss >= _LEAST_LOSS else "0"
    timing = f"delay {mean_us}us {jitter_us}us"
    rows = (" ".join(map(str, row)) for row in entries.reshape(-1, 8))
    write_text(path, "\n".join([f"# harqdvp: {delays.way}, {timing} loss {percent}%", *rows, ""]))
    folder = str(path.parent)
    if len(f"{folder}/{path.name}".encode()) > _LONGEST_PATH:
        text = f"tc takes a path of up to {_LONGEST_PATH} bytes; move {path.name} to a shorter one"
        caution(Notice("not-shown", text))
    longest_ms, step_us = times_us[-1] / 1e3, jitter_us / SCALE
    cut = delays.dvp(longest_ms) - delays.loss
    tail = (
        f"The table ends at {longest_ms:g} ms, and gives that delay to the {cut:.2g} of the "
        "packets that take longer."
        if cut > 0
        else f"The table reaches the longest delay, {longest_ms:g} ms."
    )
    return [
        f"The mean is {mean_us / 1e3:.4g} ms, the standard deviation {deviation_us / 1e3:.4g} ms "
        f"and the loss {delays.loss:.3g}. {tail} It resolves shares of {1 / MOST_ENTRIES:.1e} and "
        f"delays of {step_us:.2g} µs. netem draws each packet's delay and loss on its own, so it "
        "reorders packets and has no bursts. With your device for eth0, run as root:",
        f"  TC_LIB_DIR={shlex.quote(folder)} tc qdisc replace dev eth0 root netem limit {_QUEUE} "
        f"{timing} distribution {shlex.quote(path.stem)} loss {percent}%",
    ]
