"""How far back the past can reach a packet, so that a run can begin with empty queues."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harqdvp.models.capacity import is_overloaded, overload_in_words, uses_every_grant
from harqdvp.models.carrier_load import carrier_load, carrier_overload
from harqdvp.planning.scheduled.settling import Settling
from harqdvp.planning.scheduled.stage import Stage
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.sharing import ROUND_ROBIN

_AFTER_A_RUSH = 12  # periods
_TO_TAKE_TURNS = 2  # periods, after which a round robin's order follows the UEs' offsets
_SAME_LOAD = 1e-9
_LEAST_SPARE = 0.015  # With less, a trial run cannot tell an overload.
_CLEAR_OVERLOAD = 1.03
_SPARE_OF_PACKING = 0.1  # Packets that can share blocks settle at least as fast as with so much.
_RARE_ROOTS = 3  # A count of μ is hardly ever above (√μ + this)².
_RELAXATIONS = 4  # of a queue, after which its start is forgotten


class Spans(NamedTuple):
    """All in ticks."""

    crowd: float  # in which arrivals can build a backlog
    lead: float  # in which errors can
    warm_up: float
    after: float  # in which later packets can still get in the way
    overload: str | None  # in words
    # Whether the queues are taken to be empty at the start, full, or either.
    starts_full: tuple[bool, ...]
    begins_with_rush: bool  # in place of empty queues, where a backlog never clears
    own_share: float  # of the occasions, that a UE with a backlog can count on
    packing: float  # how many times more the carrier holds with every block full


def _longest_gap(stage: Stage) -> int:
    starts = np.flatnonzero(stage.calendar.is_open)[stage.rules.occasions["is_granted"] > 0]
    return int(np.diff(starts, append=starts[0] + stage.calendar.period).max())


def _busy_ticks(stage: Stage, load: float, spare: float, ues: int) -> float:
    """How long these UEs' arrivals can keep a queue from emptying, and still matter."""
    service, by_gaps = ues * stage.rate / load, _longest_gap(stage) * min(load, 1) / spare
    rarest = (_RARE_ROOTS / (1 - math.sqrt(1 - spare))) ** 2 / service
    climb = min(stage.ticks_within, stage.link.queue_size * ues / service)
    by_chance = min(rarest, _RARE_ROOTS * climb / spare + _RELAXATIONS / spare**2 / service)
    if not stage.period:
        return by_chance + by_gaps
    period = stage.link.traffic_period_ticks
    assert period is not None
    repeats = math.lcm(period.numerator, stage.calendar.period * period.denominator)
    bunched = 1.0 if stage.has_common_offset else min(1, _RARE_ROOTS / math.sqrt(ues))
    by_offsets = stage.period * max(min(load, 1) / spare * bunched, ues > 1)
    if not stage.has_common_offset:
        by_offsets = min(by_offsets, by_chance)
    return min(by_offsets + by_gaps, repeats / period.denominator + stage.period)


def _fade_ticks(stage: Stage, spare: float, surplus: float, fade: float, ues: int) -> float:
    """For a backlog to build up and to clear, if a fade adds this surplus to the load."""
    if surplus <= spare:
        settling = _longest_gap(stage) + 1 / (ues * stage.rate)
        return min(fade, settling * surplus / max(spare - surplus, _SAME_LOAD))
    return fade + min((surplus - spare) * fade, stage.link.queue_size / stage.rate) / spare


def _stalled_ticks(stage: Stage, life: int, fade: float) -> float:
    """In a fade the reports fail too, and a UE is left with its first grants."""
    link, size = stage.link, int(stage.blocks.sizes.max())
    if link.access == "configured":
        cycle = link.grant_period * link.ticks_a_slot
    elif link.asks_for_grants:
        cycle, answer = life, stage.rules.answer_bytes
        size = min(size, answer) if answer >= 0 else size
    else:
        return 0.0
    keeps_up = stage.rate * cycle * stage.blocks.packet_bytes <= size * (1 + _SAME_LOAD)
    return 0.0 if keeps_up else min(fade, link.queue_size / stage.rate)


def _own_share(link: Link, load: float) -> float:
    """Its old packets go first, unless the UEs take turns: then it has what the others leave."""
    if link.ue_order != ROUND_ROBIN:
        return 1.0
    return min(1.0, link.places * max(1 / link.ues, 1 - load))


def _overload(stage: Stage, link: Link, load: float) -> str | None:
    takes_every_grant = abs(load - 1) < _SAME_LOAD and uses_every_grant(link)
    if takes_every_grant and is_overloaded(link):
        return overload_in_words(link)
    return carrier_overload(link, stage.blocks)


def spans_of(
    stage: Stage, per: tuple[float, ...], life: int, fade_slots: float, settling: Settling
) -> Spans:
    link, blocks = replace(stage.link, per=per), stage.blocks
    load, attempts = carrier_load(link, blocks), len(per)
    overload, fade = _overload(stage, link, load), fade_slots * link.ticks_a_slot
    is_level = bool(stage.period) and not overload and load > 1 - _SAME_LOAD
    # As long as it is short, a queue has a packet to a block.
    most = int(blocks.sizes.max())
    whole = blocks._replace(packet_bytes=max(stage.blocks_a_packet * most, blocks.packet_bytes))
    crowd = by_errors = 0.0
    packing = carrier_load(link, whole) / load
    own_share = _own_share(link, packing * load)
    for ues in {1, link.ues}:
        each, share = replace(link, ues=ues), own_share if ues == 1 else 1.0
        full, padded = carrier_load(each, blocks) / share, carrier_load(each, whole) / share
        spare = min(1 - full, max(abs(1 - padded), _SPARE_OF_PACKING))
        if settling.periods and not settling.keeps_backlog and ues == link.ues:
            spare = min(spare, 1 / settling.periods)
        spare = min(max(spare, _LEAST_SPARE), 1 - _SAME_LOAD)
        crowd = max(crowd, _busy_ticks(stage, padded, spare, ues))
        faded = min(ues, 2 + _RARE_ROOTS * math.sqrt(ues * per[0]))
        surplus = min(padded, 1) * (attempts - 1) * faded / ues
        wandering = _RELAXATIONS * per[0] * (attempts - 1) / spare**2 / (ues * stage.rate / padded)
        if not is_level:
            by_errors = max(by_errors, _fade_ticks(stage, spare, surplus, fade, ues) + wandering)
        if ues == 1:
            by_errors = max(by_errors, _stalled_ticks(stage, life, fade) / spare)
    starts: tuple[bool, ...] = (False,)
    warm_up, queue = life + max(crowd, by_errors), link.queue_size / stage.rate
    if overload and (load > _CLEAR_OVERLOAD or carrier_load(stage.link, blocks) > 1 - _SAME_LOAD):
        starts = (True,)
        warm_up = life + 2 * queue * load if stage.period or load > _CLEAR_OVERLOAD else warm_up
    elif load > 1 - _LEAST_SPARE and not is_level:
        starts = (False, True)
    if is_rushed := settling.keeps_backlog and starts == (False,):
        warm_up = max(warm_up, _AFTER_A_RUSH * stage.period)
    if link.ue_order == ROUND_ROBIN and link.ues > link.places and not stage.has_common_offset:
        warm_up += _TO_TAKE_TURNS * stage.period
    waiting = max(crowd, by_errors) + queue * max(load, 1) * starts[-1] + is_rushed * stage.period
    after = min(stage.ticks_within, life + waiting)
    return Spans(
        crowd, life + by_errors, warm_up, after, overload, starts, is_rushed, own_share, packing
    )
