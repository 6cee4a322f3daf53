"""A link's rules as the scheduler's kernels take them, and the room that they work in."""

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.system.engine import state_kernel as state
from harqdvp.system.engine.arrivals_kernel import Arrivals
from harqdvp.system.engine.state_kernel import NEVER, NONE, Room, Rules
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import configured_grants, granted_occasions
from harqdvp.system.parameters.parts.sharing import ROUND_ROBIN
from harqdvp.system.phy.transport_blocks import Blocks

PACKETS_A_SLIP = 100  # It lowers the load by half a percent.


def _ticks(link: Link) -> Array:
    calendar = calendar_of(link)
    ticks, table = np.arange(calendar.period), np.zeros(calendar.period, state.TICK)
    table["to_open"] = first_of(calendar.is_open, ticks) - ticks
    table["occasion"] = (np.cumsum(calendar.is_open) - calendar.is_open) % calendar.is_open.sum()
    if link.asks_for_grants:
        table["to_request"] = first_of(calendar.is_request, ticks) - ticks
        table["to_answer"] = calendar.to_answer
        table["request_symbols"] = calendar.lengths if link.counts_symbols else SYMBOLS
    return table


def rules_of(link: Link, blocks: Blocks) -> Rules:
    calendar, configured = calendar_of(link), configured_grants(link, blocks.sizes)
    occasions = np.zeros(len(blocks.sizes), state.OCCASION)
    for name in ("to_last", "to_due", "to_reported"):
        occasions[name] = getattr(calendar, name)[calendar.is_open]
    occasions["size"], occasions["is_granted"] = blocks.sizes, granted_occasions(link, blocks.sizes)
    occasions["turn"], occasions["kept"] = configured.turn, configured.kept
    access = state.BY_CONFIGURED_GRANT if link.access == "configured" else state.AT_ONCE
    answer = state.ALL_THAT_WAITS if link.answer_bytes is None else link.answer_bytes
    return Rules(
        ticks=_ticks(link),
        occasions=occasions,
        to_ready=calendar.to_ready,
        to_ask=calendar.to_ask,
        access=state.BY_REQUEST if link.asks_for_grants else access,
        # A first grant is stated for packets, which have their headers beside it.
        answer_bytes=answer + (blocks.packet_bytes - link.packet_bytes) * (answer > 0),
        is_round_robin=link.ue_order == ROUND_ROBIN,
        turns=configured.turns,
        packet_bytes=blocks.packet_bytes,
        queue_bytes=min(link.queue_size * blocks.packet_bytes, NEVER),
        attempts=NEVER if link.persistent else len(link.per),
        repetitions=link.repetitions,
        ticks_a_slot=link.ticks_a_slot,
        decode_ticks=float(link.decode_ticks),
        tick_ms=float(link.tick_ms),
        extra_delay_ms=float(link.extra_delay_ms),
    )


def _most_blocks(link: Link, rules: Rules) -> int:
    """That are under way together, as blocks or as the reports in them.

    A UE sends nothing new while a block of its own is due and could go. So of each size, it has
    no more than it can send before the first is due.
    """
    periods = int(rules.occasions["to_reported"].max()) // len(rules.ticks) + 1
    before_due = min(periods * len(rules.occasions), int(rules.occasions["to_reported"].max())) + 1
    return link.ues * len(np.unique(rules.occasions["size"])) * before_due


def room_for(link: Link, rules: Rules) -> Room:
    blocks = 1 << _most_blocks(link, rules).bit_length()
    counts, ues = np.zeros(1, state.COUNTS)[0], np.zeros(link.ues, state.UE)
    counts["spare"], ues["head"], ues["answer"] = blocks, NONE, NONE
    return Room(
        counts=counts,
        ues=ues,
        blocks=np.zeros(blocks, state.BLOCK),
        spare=np.arange(blocks)[::-1].copy(),
        retries=np.empty(blocks, np.int64),
        sending=np.empty(link.places, np.int64),
        place_free_from=np.zeros(link.places, np.int64),
        events=np.empty((blocks + link.ues, 3), np.int64),
        ready=np.empty((link.ues, 3), np.int64),
        passed=np.empty(link.ues + 1, np.int64),
    )


def arrivals_of(link: Link, slips: bool = False) -> Arrivals:
    period, has_own = link.traffic_period_ticks, link.traffic_offset is None
    parts = period.denominator if period else 1
    return Arrivals(
        chance=0.0 if period else link.arrival_prob / link.ticks_a_slot,
        parts=parts,
        period=period.numerator if period else 0,
        offset=NONE if has_own else (link.traffic_offset or 0) * link.ticks_a_slot * parts,
        packets_a_slip=float(PACKETS_A_SLIP * (slips and has_own)),
        upcoming=np.zeros((link.ues, 2), np.int64),
    )
