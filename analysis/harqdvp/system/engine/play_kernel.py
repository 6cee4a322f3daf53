"""The scheduler's rules, played out occasion by occasion, with any radio."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, helper, inlined
from harqdvp.system.engine.access_kernel import (
    catch_up,
    next_event,
    next_join,
    request_symbols,
    settle_request,
)
from harqdvp.system.engine.arrivals_kernel import Arrivals, draw_arrivals
from harqdvp.system.engine.occasion_kernel import fill_occasion, next_retry, settle_block
from harqdvp.system.engine.state_kernel import (
    BY_CONFIGURED_GRANT,
    NEVER,
    NONE,
    Room,
    Rules,
    Run,
)

# (channel, generator, slot, a BLOCK, its number) -> (SINR dB, TBLER, its soft bits)
Transmit = Callable[[Any, Generator, int, Any, int], tuple[float, float, float]]
# (channel, generator, slot, UE, symbols) -> the chance that the gNB misses its request
Ask = Callable[[Any, Generator, int, int, int], float]


@helper
def _empty(room: Room) -> None:
    """A run leaves no block, event or grant behind."""
    room.counts["joined"], room.counts["first_retry"], room.counts["last_retry"] = 0, 0, 0
    room.counts["ready"] = 0
    for place in range(len(room.place_free_from)):
        room.place_free_from[place] = 0
    for number in range(len(room.ues)):
        room.ues[number]["free_from"], room.ues[number]["is_listed"] = 0, False
        room.ues[number]["last_served"] = number - len(room.ues)


@helper
def _soonest(run: Run, now: int) -> int:
    """The next tick in which anything can happen."""
    counts = run.room.counts
    if counts["unsent_bytes"] and (counts["ready"] or run.rules.access == BY_CONFIGURED_GRANT):
        return now + 1
    return max(now + 1, min(next_join(run), next_event(run), next_retry(run)))


@helper
def _record(
    record: Any, block: Any, now: int, sinr_db: float, tbler: float, is_corrupt: bool
) -> None:
    record["slot"], record["packet"] = now, block["packet"] if block["bytes"] else NONE
    record["sinr_db"], record["tbler"] = sinr_db, tbler
    record["attempt"], record["corrupt"] = min(block["attempt"], 255), is_corrupt


@inlined
def play(
    run: Run,
    transmissions: Array,
    blocks: Array,
    transmit: Transmit,
    ask: Ask,
    channel: Any,
    rng: Generator,
) -> int:
    """Settle the run's packets, and return the number of transmissions.

    `transmissions` and `blocks` get a TRANSMISSION and a BLOCK for as many as they have room for.
    """
    rules, room = run.rules, run.room
    _empty(room)
    sent, now, period_start = 0, -1, 0
    while True:
        soonest = _soonest(run, now)
        if soonest == NEVER:
            return sent
        if soonest >= period_start + len(rules.ticks):
            period_start = soonest - soonest % len(rules.ticks)
        tick = rules.ticks[soonest - period_start]
        now, occasion = soonest + tick["to_open"], rules.occasions[tick["occasion"]]
        while True:
            ue, asked = catch_up(run, now)
            if ue == NONE:
                break
            symbols = request_symbols(run, asked)
            missed = ask(channel, rng, asked // rules.ticks_a_slot, ue, symbols)
            settle_request(run, ue, asked, missed > 0 and rng.random() < missed)
        slot = now if rules.ticks_a_slot == 1 else now // rules.ticks_a_slot
        for at in range(fill_occasion(run, occasion, now)):
            which = room.sending[at]
            block = room.blocks[which]
            sinr_db, tbler, soft_bits = transmit(channel, rng, slot, block, which)
            block["soft_bits"], is_corrupt = soft_bits, tbler > 0 and rng.random() < tbler
            if sent < len(transmissions):
                _record(transmissions[sent], block, now, sinr_db, tbler, is_corrupt)
            if sent < len(blocks):
                blocks[sent] = block
            sent += 1
            settle_block(run, which, occasion, now, is_corrupt)


@helper
def _fail_independently(
    per: Floats, _rng: Generator, _slot: int, block: Any, _which: int
) -> tuple[float, float, float]:
    return np.nan, per[min(block["attempt"], len(per)) - 1], 0.0


@helper
def _always_heard(_per: Floats, _rng: Generator, _slot: int, _ue: int, _symbols: int) -> float:
    return 0.0


@compiled_without_allocation
def play_independent_errors(
    packets: Array,
    tracks: Array,
    transmissions: Array,
    blocks: Array,
    rules: Rules,
    room: Room,
    arrivals: Arrivals,
    per: Floats,
    rng: Generator,
) -> int:
    """A run for each row of `packets`, from anywhere in the calendar. The last one is recorded."""
    sent = 0
    for row in range(len(packets)):
        start = int(rng.random() * len(rules.ticks) * arrivals.parts)
        draw_arrivals(packets[row], tracks[row], arrivals, rng, start)
        run = Run(rules, room, packets[row], tracks[row])
        sent = play(run, transmissions, blocks, _fail_independently, _always_heard, per, rng)
    return sent
