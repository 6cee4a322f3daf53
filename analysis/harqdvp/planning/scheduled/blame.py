"""The causes of violations, from replays of some of them with one thing after another left out."""

from collections import Counter

import numpy as np

from harqdvp.planning.scheduled.runs_kernel import Batch, Player
from harqdvp.planning.scheduled.stage import Stage, batch_of
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.intervals import proportion
from harqdvp.system import causes
from harqdvp.system.engine.state_kernel import AT_ONCE, NONE, Rules
from harqdvp.system.frame.calendar import first_of
from harqdvp.system.records import DISCARDED, DROPPED

_FEWEST_REPLAYS, _MOST_REPLAYS = 8, 128  # of a batch
_REPLAYED_SHARE = 0.2  # of its packets, between those limits


def _with_standing_grants(rules: Rules) -> Rules:
    occasions = rules.occasions.copy()
    occasions["is_granted"], occasions["turn"], occasions["kept"] = occasions["size"] > 0, NONE, 0
    return rules._replace(occasions=occasions, access=AT_ONCE)


class Blame:
    def __init__(self, stage: Stage):
        self._stage, self.parts = stage, Counter[str]()
        self._error_free = self._all = self._squares = 0.0

    def _again(self, batch: Batch, parts: list[Ints], late: Ints) -> tuple[Batch, Ints]:
        """These packets as episodes of their own, and where each one's violation is then."""
        again, chosen = batch_of(np.cumsum([len(part) for part in parts])), np.concatenate(parts)
        again.packets["arrival_slot"] = batch.packets["arrival_slot"][chosen]
        again.tracks["ue"], again.setbacks[:] = batch.tracks["ue"][chosen], batch.setbacks[chosen]
        within = [part.searchsorted(each) for part, each in zip(parts, late, strict=True)]
        return again, again.episodes["first"] + within

    def _of_the_frame(self, batch: Batch, late: Ints, player: Player) -> Array:
        """For packets that are late by themselves, with no error."""
        stage, calendar = self._stage, self._stage.calendar
        again, where = self._again(batch, list(late[:, None]), late)
        again.setbacks[:] = 0
        stage.replay(again, player, _with_standing_grants(stage.rules))
        arrivals = batch.packets["arrival_slot"][late]
        in_data, in_open = (
            first_of(marked, arrivals + calendar.to_ready)
            for marked in (calendar.is_data, calendar.is_open)
        )
        length = calendar.last_tick(in_open) - in_open
        found = {
            causes.GRANT_WAIT: ~stage.is_late(again, where),
            causes.DEADLINE: calendar.to_ready + length >= stage.ticks_within,
            causes.SLOT_WAIT: in_data + length - arrivals >= stage.ticks_within,
            causes.BLOCKED_SLOT: in_open + length - arrivals >= stage.ticks_within,
        }
        return np.select(list(found.values()), list(found), causes.PACKET_SIZE)

    def add(
        self, batch: Batch, late: Ints, weights: Floats, reach: tuple[int, int], player: Player
    ) -> None:
        """`reach` is the packets before a violation and after it that can have a part in it."""
        if not (total := weights.sum()) > 0:
            return
        stage, episodes, ues = self._stage, batch.episodes, batch.tracks["ue"]
        longest = min(sum(reach) + 1, len(batch.packets) / len(episodes))
        affordable = int(_REPLAYED_SHARE * len(batch.packets) / longest)
        count = min(max(affordable, _FEWEST_REPLAYS), _MOST_REPLAYS)
        steps = (np.arange(count) + stage.rng.random()) / count * total
        picked = np.cumsum(weights).searchsorted(steps).clip(max=len(late) - 1)
        late, times = np.unique(late[picked], return_counts=True)
        shares, own = times * total / count, episodes[episodes["end"].searchsorted(late, "right")]
        firsts, ends = np.maximum(late - reach[0], own["first"]), late + reach[1] + 1
        everyone = list(map(np.arange, firsts, np.minimum(ends, own["end"])))
        its_ue = [part[ues[part] == ue] for part, ue in zip(everyone, ues[late], strict=True)]
        lone = list(late[:, None])

        with_errors, without = [*everyone, *its_ue, *lone], [*lone, *everyone]
        again, where = self._again(batch, with_errors + without, np.tile(late, 5))
        again.setbacks[again.episodes["first"][len(with_errors)] :] = 0
        stage.replay(again, player)
        where = where.reshape(5, -1)
        by_everyone, by_its_ue, by_its_errors, by_itself = stage.is_late(again, where[:4])
        # A replay fails only one block of a packet. If that is not enough, it took several.
        by_its_errors |= ~by_everyone & (batch.setbacks["failures"][late] > 0)
        outcomes = batch.packets["outcome"][late]
        found = {
            causes.DISCARDS: outcomes == DISCARDED,
            causes.RETRANSMISSIONS: by_its_errors,
            causes.OVERFLOW: outcomes == DROPPED,
            causes.QUEUEING: by_its_ue | (stage.link.ues == 1),
        }
        names = np.select(list(found.values()), list(found), causes.OTHER_UES).astype(object)
        if by_itself.any():
            names[by_itself] = self._of_the_frame(batch, late[by_itself], player)
        for name, share in zip(names, shares, strict=True):
            self.parts[str(name)] += share
        self._error_free += shares @ stage.is_violation(again, where[4])
        self._all, self._squares = self._all + total, self._squares + shares @ shares

    @property
    def least_error_free(self) -> float:
        """A lower limit for the share of the violations that stay with no error."""
        if not self._error_free:
            return 0.0
        replays = self._all**2 / self._squares
        stay = min(self._error_free / self._all, 1) * replays
        return proportion(np.array([stay]), np.array([replays])).low
