"""How periodic UEs get over a backlog, from runs with the same packets and different pasts.

A block's spare room is lost until a UE's next packet catches up with the one that waits. So with
every place in use, each retransmission adds to the wait for good, however few the bytes are.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.planning.scheduled.arrivals_kernel import draw_runs
from harqdvp.planning.scheduled.runs_kernel import Player
from harqdvp.planning.scheduled.stage import Stage, batch_of
from harqdvp.support.arrays import Floats, Ints
from harqdvp.system.engine.rules import arrivals_of

# All of these are periods.
RUSH, _SHORT_PAST, _STEP = 40, 2, 4
_NUDGE = 0.25
_TRIED = (12, 200)
_SAME_DELAY = 0.03
_CELLS = 2  # with offsets of their own
_LONG_AFTER = 2**20  # calendars
_NO_ERRORS = 1e-9


class Settling(NamedTuple):
    periods: float = 0  # in which a backlog of one period is forgotten; 0 if that is soon
    keeps_backlog: bool = False  # A run from empty queues would take too long to show it.


def rush(stage: Stage, ticks: Ints, periods: int = RUSH, gain: float = 1.0) -> None:
    """Bring the first packets of each row closer together, which leaves so many periods' backlog.

    It must be gentle, or they share blocks all at once and leave none.
    """
    count = periods * stage.link.ues
    first = ticks[:, :count]
    first += ((ticks[:, count, None] - first) * (gain / periods)).astype(int)


def _mean_delays(stage: Stage, player: Player, per: float, life: int, periods: int) -> Floats:
    """In periods, by step: after a short past, a long one, a nudge and a rush."""
    ues, arrivals, rng = stage.link.ues, arrivals_of(stage.link), stage.rng
    length = ues * (RUSH + periods + 1)  # The last period has no later packets to meet.
    batch = batch_of(length * np.arange(1, 4 * _CELLS + 1))
    packets, tracks, setbacks = (
        each.reshape(4, _CELLS, length) for each in (batch.packets, batch.tracks, batch.setbacks)
    )
    starts = rng.integers(stage.calendar.period * arrivals.parts, size=_CELLS)
    draw_runs(packets[0], tracks[0], arrivals, starts, rng)
    packets[1:], tracks[1:] = packets[0], tracks[0]
    ticks, past = packets["arrival_slot"], min(int(life / stage.period) + _SHORT_PAST, RUSH)
    ticks[0, :, ues * (RUSH - past) :] += _LONG_AFTER * stage.calendar.period
    rush(stage, ticks[2, :, ues * (RUSH - _SHORT_PAST) :], _SHORT_PAST, _NUDGE)
    rush(stage, ticks[3])
    if len(stage.link.per) > 1:
        setbacks["failures"] = rng.random((_CELLS, length)) < per * stage.blocks_a_packet
        setbacks["last_byte"] = stage.blocks.packet_bytes - 1
    stage.replay(batch, player)
    delays = packets["delay_ms"][..., ues * RUSH : -ues] / (stage.period * stage.link.tick_ms)
    delays = np.nan_to_num(delays, nan=stage.link.queue_size)
    return np.asarray(delays.reshape(4, _CELLS, -1, ues * _STEP).mean(axis=(1, 3)))


def settling_of(stage: Stage, player: Player, per: float, life: int) -> Settling:
    """`per` is that of a first attempt, and `life` the ticks of a lone packet."""
    if not stage.period:
        return Settling()
    for periods in _TRIED:
        short, long, *behind = _mean_delays(stage, player, per, life, periods)
        excess = np.max(behind, axis=0) - long
        steps = int(np.flatnonzero(excess > _SAME_DELAY).max(initial=-1)) + 1
        if not (stays := steps > 0.9 * len(long)):
            break
    remembers = np.abs(long - short).max() > _SAME_DELAY
    return Settling(steps * _STEP / _NUDGE, bool(remembers or (stays and per > _NO_ERRORS)))
