"""`harqdvp dvp --export`."""

import argparse
from collections.abc import Collection

import numpy as np

from harqdvp.cli.common.export import export
from harqdvp.exports.distribution import Distribution
from harqdvp.models.monte_carlo.queue_sim import simulated_delays
from harqdvp.models.percentiles import whole_distribution
from harqdvp.models.round_trip.trip import Trip
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.system.channel import Channel
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.link import Link

_UNSETTLED = 1e-10  # less than any format resolves
_MOST_PACKETS = 20_000_000  # All are in memory at once.


def _export_simulated(options: argparse.Namespace, delays_ms: Floats, is_round_trip: bool) -> None:
    delays = Distribution.of_packets(delays_ms, is_round_trip)
    export(options, delays, f"of {len(delays_ms):,} packets of queue-sim")


def export_link(
    options: argparse.Namespace, link: Link, channel: Channel | None, methods: Collection[str]
) -> None:
    if link.jams:
        export(options, Distribution(np.empty(0), np.empty(0), 1, False), "")
    elif channel or "exact" in methods:
        solved = whole_distribution(link, channel, _UNSETTLED)
        lost = solved.discarded + solved.dropped + solved.tail
        note = f"The {solved.tail:.2g} that take over {solved.horizon_ms:g} ms count as lost."
        delays = Distribution(solved.delays_ms, solved.probabilities, lost, False)
        source = f"of {'burst' if channel else 'exact'}"
        export(options, delays, source, note * (solved.tail > _UNSETTLED))
    elif "queue-sim" in methods:
        ticks = simulated_delays(link, min(options.packets, _MOST_PACKETS), options.seed)
        _export_simulated(options, np.where(ticks == LOST, np.inf, link.delay_ms(ticks)), False)
    else:
        raise InputError("--export needs a distribution; add the method exact or queue-sim")


def export_round_trip(
    options: argparse.Namespace, trip: Trip | None, batches: list[Floats]
) -> None:
    """The simulation has the packets that meet, so it goes first."""
    if trip and not batches:
        delays = Distribution(trip.delays_ms, trip.probabilities, trip.lost, False, True)
        export(options, delays, "of exact")
    else:
        _export_simulated(options, np.concatenate(batches), True)
