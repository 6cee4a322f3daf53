"""`queue-sim` for bytes and several UEs: the scheduler's rules with independent errors."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harqdvp.models.carrier_load import carrier_load
from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.engine.play_kernel import play_independent_errors
from harqdvp.system.engine.rules import arrivals_of, room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, TRACK
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import Blocks, stated_blocks
from harqdvp.system.records import PACKET, TRANSMISSION

_PACKETS_AT_ONCE = 1_000_000
_WARM_UP_PER_QUEUE_PLACE = 50
_RELAXATIONS = 4  # of the queue, after which its start is forgotten
_MOST_BLOCKS = 2e9  # some minutes


class RunLength(NamedTuple):
    """In packets of each UE."""

    warm_up: int
    counted: int
    after: int  # Their bytes and retransmissions can still get in a counted packet's way.


def life_ticks(link: Link, blocks: Blocks) -> float:
    """About the longest that a packet is under way, with no backlog."""
    calendar = calendar_of(link)
    ticks = np.arange(calendar.period)
    first, retry = calendar.first_chance(ticks) - ticks, calendar.retransmission(ticks) - ticks
    sending = blocks.packet_bytes * link.repetitions * calendar.period / blocks.sizes.sum()
    return float(first.max() + (len(link.per) + 1) * retry.max() + sending)


def run_length(link: Link, blocks: Blocks) -> RunLength:
    """As short as is safe, as each run has offsets of its own."""
    after = math.ceil(life_ticks(link, blocks) * link.arrival_prob / link.ticks_a_slot)
    longest = min(_WARM_UP_PER_QUEUE_PLACE * link.queue_size, _PACKETS_AT_ONCE // link.ues)
    spare = max(1 - carrier_load(link, blocks), 1 / math.sqrt(longest))
    warm_up = 2 * after + min(math.ceil(_RELAXATIONS / spare**2), longest)
    return RunLength(warm_up, 2 * (warm_up + after), after)


def _length_for(link: Link, blocks: Blocks, packets: int) -> RunLength:
    """With no offsets to draw, one long run is the cheapest."""
    length, period = run_length(link, blocks), link.traffic_period_ticks
    counted = math.ceil(min(packets / BATCHES, _PACKETS_AT_ONCE) / link.ues)
    if period and link.traffic_offset is None:
        counted = min(counted, length.counted)
    if period:  # Meet each tick of the calendar equally often, if that is soon done.
        calendar = calendar_of(link).period * period.denominator
        cycle = calendar // math.gcd(period.numerator, calendar)
        counted = math.ceil(counted / cycle) * cycle if cycle <= counted else counted
    return length._replace(counted=counted)


def scheduled_runs(link: Link, packets: int, seed: int) -> Iterator[tuple[int, Array, Ints]]:
    """A batch, some of its packets, and their UEs. The batches are independent."""
    blocks, rng, per = stated_blocks(link), np.random.default_rng(seed), np.array(link.per)
    if packets * (parts := blocks.packet_bytes / blocks.sizes.max()) > _MOST_BLOCKS:
        raise TooLargeError(
            f"block_bytes: a packet takes {math.ceil(parts):,} blocks, and queue-sim plays up to"
            f" {_MOST_BLOCKS:g} in all; give larger blocks, or fewer packets"
        )
    rules, arrivals = rules_of(link, blocks), arrivals_of(link)
    room, no_records = room_for(link, rules), (np.empty(0, TRANSMISSION), np.empty(0, BLOCK))
    warm_up, counted, after = (each * link.ues for each in _length_for(link, blocks, packets))
    runs, whole = math.ceil(packets / BATCHES / counted), warm_up + counted + after
    at_once = max(1, min(runs, _PACKETS_AT_ONCE // whole))
    played, tracks = np.empty((at_once, whole), PACKET), np.empty((at_once, whole), TRACK)
    for batch in range(BATCHES):
        for done in range(0, runs, at_once):
            rows = slice(runs - done)
            play_independent_errors(
                played[rows], tracks[rows], *no_records, rules, room, arrivals, per, rng
            )
            kept = rows, slice(warm_up, warm_up + counted)
            yield batch, played[kept].ravel(), tracks["ue"][kept].ravel()


def worst_ue(violations: Array, arrivals: Array) -> Estimate:
    """From counts by [batch, UE]. Half of the batches pick the UE that the others count.

    The highest of many estimates would be too high by chance.
    """
    halves = np.arange(len(violations)) % 2
    shares = [
        violations[halves != half].sum(axis=0) / arrivals[halves != half].sum(axis=0).clip(1)
        for half in (0, 1)
    ]
    picked = np.arange(len(halves)), np.argmax(shares, axis=1)[halves]
    worst = proportion(violations[picked], arrivals[picked])
    everyone = proportion(violations.sum(axis=1), arrivals.sum(axis=1))
    return Estimate(*(float(np.fmax(*pair)) for pair in zip(worst, everyone, strict=True)))


def scheduled_dvp(
    link: Link, longest_ms: Array, packets: int, seed: int
) -> tuple[list[Estimate], list[Estimate]]:
    """At each deadline: for all packets, and for the worst UE."""
    order = np.argsort(longest_ms)
    missed = np.zeros((BATCHES, len(order) + 1, link.ues), np.int64)  # by the deadlines missed
    for batch, run, ues in scheduled_runs(link, packets, seed):
        # A loss is NaN, which sorts last.
        places = np.searchsorted(longest_ms[order], run["delay_ms"]) * link.ues + ues
        missed[batch] += np.bincount(places, minlength=missed[0].size).reshape(-1, link.ues)
    arrivals, *at_least = np.cumsum(missed[:, ::-1], axis=1)[:, ::-1].transpose(1, 0, 2)
    violations = [at_least[place] for place in np.argsort(order)]
    return (
        [proportion(counts.sum(axis=1), arrivals.sum(axis=1), link.ues) for counts in violations],
        [worst_ue(counts, arrivals) for counts in violations],
    )
