"""`queue-sim`: by the slot rules where `exact` could solve the link, and else on the engine."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from harqdvp.models.markov.lone_packet import is_alone
from harqdvp.models.monte_carlo.cell_sim import cell_dvp, cell_runs
from harqdvp.models.notices import warn_about_queue_sim
from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.frame.calendar import distinct_offsets
from harqdvp.system.link import Link, longest_in_time_ms
from harqdvp.system.mac.slot_rules_kernel import (
    NEVER,
    Rings,
    SlotRules,
    count_violations,
    play_independent_errors,
)
from harqdvp.system.parameters.checks import is_number, whole_number
from harqdvp.system.records import PACKET, TRANSMISSION

_PACKETS_AT_ONCE = 1_000_000
_WARM_UP_PER_QUEUE_PLACE = 50
_FEW_DEADLINES = 50  # A CCDF has one for each tick, and then sorting is quicker.


def _rules_by_offset(link: Link) -> list[SlotRules]:
    """Each offset of periodic traffic is a system of its own, and gets runs of its own."""
    rules = SlotRules.of(link, 0)._replace(stretch=NEVER)
    return [rules._replace(traffic_offset=offset) for offset in distinct_offsets(link)]


def warm_up_packets(link: Link) -> int:
    return min(_WARM_UP_PER_QUEUE_PLACE * link.queue_size, _PACKETS_AT_ONCE)


def _slot_rule_runs(link: Link, packets: int, seed: int) -> Iterator[tuple[int, Array]]:
    """Each run's batch and packets, which the next run overwrites. The batches are independent."""
    systems = _rules_by_offset(link)
    repeats = math.ceil(packets / BATCHES / len(systems) / _PACKETS_AT_ONCE)
    runs = repeats * len(systems)
    counted = math.ceil(packets / BATCHES / runs)
    period, parts, starts = systems[0].traffic_period, systems[0].period_parts, 1
    if period:  # Meet each tick of the calendar equally often.
        cycles = len(systems[0].use) // math.gcd(period, len(systems[0].use))
        if link.counts_symbols and cycles * parts > counted:  # Then only on average.
            starts, cycles = cycles, 1
        counted = math.ceil(counted / (cycles * parts)) * cycles * parts
    warm_up = 0 if is_alone(link) else warm_up_packets(link)
    records, no_transmissions = np.empty(warm_up + counted, PACKET), np.empty(0, TRANSMISSION)
    rng, per = np.random.default_rng(seed), np.array(link.per)
    rings = Rings.for_rules(systems[0])
    for batch in range(BATCHES):
        for rules in systems * repeats:
            if starts > 1:
                offset = rules.traffic_offset + period * int(rng.integers(starts))
                rules = rules._replace(traffic_offset=offset)
            play_independent_errors(records, no_transmissions, rules, rings, per, rng)
            yield batch, records[warm_up:]


def simulated_delays(link: Link, packets: int, seed: int) -> Ints:
    """In ticks, and LOST for a packet that is."""
    if link.beyond_one_packet:
        return np.concatenate([fates["delay"] for _, fates in cell_runs(link, packets, seed)])
    runs = [run["delay_ms"].astype(float) for _, run in _slot_rule_runs(link, packets, seed)]
    ticks = np.rint((np.concatenate(runs) - link.delay_ms(0)) / link.tick_ms)
    return np.asarray(np.nan_to_num(ticks, nan=LOST), np.int64)


def with_worst_ue(
    link: Link, deadlines_ms: Sequence[float], packets: int, seed: int
) -> tuple[list[Estimate], list[Estimate]]:
    """The DVP at each deadline over at least `packets` arrivals, and that of the worst UE."""
    if not (is_number(packets) and packets >= 1):
        raise InputError(f"queue-sim needs at least 1 packet, not {packets!r}")
    seed = whole_number("seed", seed, 0)
    if link.jams:
        return (all_late := [Estimate(1.0, 1.0, 1.0)] * len(deadlines_ms)), all_late
    if link.beyond_one_packet:
        within = [min(link.ticks_within(deadline), LOST) for deadline in deadlines_ms]
        return cell_dvp(link, np.array(within), packets, seed)
    longest_ms = np.array([longest_in_time_ms(link, deadline) for deadline in deadlines_ms])
    warn_about_queue_sim(link, warm_up_packets(link))
    violations, arrivals = np.zeros((BATCHES, len(deadlines_ms)), np.int64), np.zeros(BATCHES, int)
    for batch, run in _slot_rule_runs(link, packets, seed):
        if len(longest_ms) > _FEW_DEADLINES:  # Losses are NaN, which sorts last.
            in_time = np.sort(run["delay_ms"]).searchsorted(longest_ms, "right")
            violations[batch] += len(run) - in_time
        else:
            count_violations(run, longest_ms, violations[batch])
        arrivals[batch] += len(run)
    return (estimates := [proportion(counts, arrivals) for counts in violations.T]), estimates


def queue_sim(
    link: Link, deadlines_ms: Sequence[float], packets: int = 1_000_000, seed: int = 1
) -> list[Estimate]:
    return with_worst_ue(link, deadlines_ms, packets, seed)[0]
