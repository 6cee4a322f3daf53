"""Follow one arriving packet through the link's chain."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from harqdvp.models.chain import NOT_COUNTED, Chain
from harqdvp.models.chain_kernel import tag_arrival
from harqdvp.models.state_kernel import DISCARDED, PENDING, PRUNED, ROW, States
from harqdvp.models.steps import batch_sizes
from harqdvp.support.arrays import Array, Floats, Ints

# These trade time against memory or against Python's overhead, and move no result past its bound.
# The states that arrivals find are added up once they are this large and this many, to save memory.
_ENTRIES_BEFORE_ADDING_UP, _PARTS_BEFORE_ADDING_UP = 100_000, 8
_STEPS_AT_ONCE = 128  # The horizon may be endless, and most packets are gone by then.
# With so few steps or states, a second pass for the packets with room costs more than it saves.
_SHORT_STEPS, _FEW_STATES = 12, 256
# Past these few arrivals are alike, and finding them takes much memory.
_LONGEST_SHARED_STEPS, _MOST_COMPARED_STEPS = 200, 3_000_000
_EACH_WAIT = np.arange(3)[:, None]


@dataclass
class Fate:
    """Where an arrival's probability has gone by the horizon."""

    pending: Floats  # still in the system, by its failures so far
    delivered: Floats  # by the wait that is taken off, as Steps has them, and by slots of delay
    discarded: float = 0.0
    dropped: float = 0.0
    error: float = 0.0  # the most by which dropping improbable states has moved any of these

    def deliver(self, slots: Ints, probabilities: Floats) -> None:
        if (missing := int(slots[0, -1]) + 1 - self.delivered.shape[1]) > 0:
            self.delivered = np.hstack([self.delivered, np.zeros((3, missing))])
        self.delivered[_EACH_WAIT, slots] += probabilities

    @classmethod
    def mean(cls, fates: list["Fate"]) -> "Fate":
        delivered = np.zeros((3, max(fate.delivered.shape[1] for fate in fates)))
        for fate in fates:
            delivered[:, : fate.delivered.shape[1]] += fate.delivered / len(fates)
        shares = (
            sum(getattr(f, name) for f in fates) / len(fates)
            for name in ("discarded", "dropped", "error")
        )
        return cls(np.mean([fate.pending for fate in fates], axis=0), delivered, *shares)


class _Arrivals:
    """The steps that a packet meets within the horizon, by the slot of its arrival."""

    def __init__(self, chain: Chain, horizon: int) -> None:
        self._chain, steps = chain, chain.steps
        self.first = steps.first_step
        self.counts = np.maximum(
            steps.at_or_after(steps.arrival_slots + horizon + steps.waits[:, -1]) - self.first, 0
        )

    def most_behind(self, arrival: int) -> int:
        """The later packets whose retries can get ahead of one of this packet's."""
        chain = self._chain
        retries = self.counts[arrival] if chain.link.persistent else max(0, chain.attempts - 2)
        return int(retries * (chain.places - 1))

    def steps(self, arrival: int, start: int, stop: int) -> Array:
        """Later packets can delay a third or later attempt: their retries may go just before it.

        That takes a step whose failures are due sooner than those of some step before it.
        """
        chain, count = self._chain, self.counts[arrival]
        lifetime = 0 if chain.link.persistent else max(0, chain.attempts - 2) * chain.places
        numbers = np.arange(start, min(stop + lifetime, count))
        table: Array = chain.period.take((self.first[arrival] + numbers) % len(chain.period))
        if start == 0 and count:
            table["batch"][0] -= chain.steps.earlier[arrival] + 1
        table["distance"] = np.minimum(table["distance"], count - numbers)
        is_crowded = table["distance"] < np.minimum(chain.places, count - numbers)
        last = numbers[is_crowded].max(initial=-1) if stop >= count else count
        to_last = np.maximum(last - numbers, 0)
        table["highest_level"] = np.minimum(to_last, self.most_behind(arrival))
        if count > lifetime > 0:  # A packet that is sent now is gone before a step that is far off.
            so_far = np.cumsum(is_crowded)
            to_last *= so_far.take(numbers - start + lifetime, mode="clip") > so_far
        table["crowded"] = to_last
        return table[: stop - start]

    def alike(self) -> list[int]:
        """For each arrival, the first that meets the same steps after the same wait."""
        chain, steps = self._chain, self._chain.steps
        longest = int(self.counts.max())
        if longest > _LONGEST_SHARED_STEPS or longest * len(self.first) > _MOST_COMPARED_STEPS:
            return list(range(len(self.first)))
        numbers = np.arange(max(longest, 1))
        left = np.maximum(self.counts[:, None] - numbers, 0)
        phases = (self.first[:, None] + numbers) % len(chain.period)
        met = [chain.period[name][phases] * (left > 0) for name in ("gap", "is_granted", "batch")]
        met.append(np.minimum(chain.period["distance"][phases], left))
        wait = steps.slots_of(self.first) - steps.arrival_slots
        keys = np.column_stack([*met, wait, steps.earlier, steps.waits])
        seen: dict[bytes, int] = {}
        return [seen.setdefault(key.tobytes(), arrival) for arrival, key in enumerate(keys)]


def _tagged(chain: Chain, found: States, earlier: int) -> tuple[States, float]:
    sizes = chain.chances.arrivals[earlier, : earlier + 1]
    most = len(found.mass) // chain.width + len(found.rows) * (len(sizes) - 1)
    tagged = States(np.empty(most, ROW), np.zeros(most * chain.width))
    made, dropped = tag_arrival(found, sizes, chain.rules, tagged)
    return States(tagged.rows[:made], tagged.mass[: made * chain.width]), dropped


def _follow_tagged(
    chain: Chain,
    arrivals: _Arrivals,
    arrival: int,
    states: States,
    negligible: float,
    fate: Fate,
    has_room: bool,
) -> None:
    """With room for all later packets that matter, their number is independent of the wait."""
    steps, count = chain.steps, int(arrivals.counts[arrival])
    fates, start, joined, behind = chain.no_fates(), 0, 0, NOT_COUNTED
    while len(states.rows) and start < count:
        table = arrivals.steps(arrival, start, start + _STEPS_AT_ONCE)
        if has_room:
            table["slots_behind"] = joined + np.cumsum(table["batch"])
            joined = int(table["slots_behind"][-1])
            slots_behind = 1 << joined.bit_length()  # so that the cache has it
            behind = batch_sizes(slots_behind, chain.load, arrivals.most_behind(arrival))
        delivered = np.zeros(len(table))
        states = chain.run(
            states,
            table,
            negligible,
            fates,
            horizon=count - start,
            delivered=delivered,
            sizes_behind=behind,
        )
        slots = steps.slots_of(arrivals.first[arrival] + start + np.flatnonzero(delivered))
        if len(slots):
            delays = slots - steps.arrival_slots[arrival]
            fate.deliver(delays - steps.waits[arrival][:, None], delivered[delivered > 0])
        start += len(table)
    fate.discarded += fates[DISCARDED]
    fate.error += fates[PRUNED]
    fate.pending += fates[PENDING:]
    fate.pending[0] += states.mass.sum()  # Any that are left never met a step.


def _follow(
    chain: Chain, arrivals: _Arrivals, arrival: int, found: States, negligible: float, fate: Fate
) -> None:
    """Add to `fate` the packets that arrive like this one, and find these states."""
    share = States(found.rows, found.mass / len(chain.steps.arrival_slots))
    states, dropped = _tagged(chain, share, int(chain.steps.earlier[arrival]))
    fate.dropped += dropped
    is_cheap = arrivals.counts[arrival] <= _SHORT_STEPS or chain.lines * chain.width <= _FEW_STATES
    if is_cheap or chain.link.persistent:
        _follow_tagged(chain, arrivals, arrival, states, negligible, fate, has_room=False)
        return
    roomy = states.rows["position"] + arrivals.most_behind(arrival) < chain.link.queue_size
    by_row = states.mass.reshape(-1, chain.width)
    for has_room in (True, False):
        chosen = roomy == has_room
        part = States(states.rows.compress(chosen), by_row.compress(chosen, axis=0).ravel())
        _follow_tagged(chain, arrivals, arrival, part, negligible, fate, has_room)


def follow_arrival(
    chain: Chain, state: States, horizon: int, negligible: tuple[float, float]
) -> Fate:
    """The fate of a packet within `horizon` slots, averaged over the slots of its arrival.

    Args:
        state: The steady state at the start of a period.
        negligible: The probabilities under which a state is dropped, without and with the tag.
    """
    arrivals, fate = _Arrivals(chain, horizon), Fate(np.zeros(chain.attempts), np.zeros((3, 1)))
    alike, steps = arrivals.alike(), (arrivals.first % len(chain.period)).tolist()
    missing = np.bincount(alike).tolist()
    # Arrivals that fare alike are followed together, from the sum of the states that they find.
    found: dict[int, list[States]] = defaultdict(list)
    lost, reached = chain.no_fates(), 0
    for first, run in groupby(sorted(zip(steps, alike, strict=True)), key=itemgetter(1)):
        wanted, parts = [step for step, _ in run], found[first]
        is_stretch = wanted == list(range(wanted[0], wanted[-1] + 1))
        missing[first] -= len(wanted)
        is_single = len(wanted) == 1 and not parts
        while wanted:
            if is_stretch and wanted[0] == reached + 1:
                stretch = chain.period[reached : wanted[-1]]
                state, met, taken = chain.along(state, stretch, negligible[0], lost)
            else:
                met = state = chain.run(
                    state, chain.period[reached : wanted[0]], negligible[0], lost
                )
                taken = 1
            reached, wanted = wanted[taken - 1], wanted[taken:]
            parts.append(met)
            is_large = len(parts) * len(met.mass) > _ENTRIES_BEFORE_ADDING_UP
            if is_large and len(parts) > _PARTS_BEFORE_ADDING_UP:
                parts[:] = [chain.added_up(parts)]
        if not missing[first]:
            whole = parts[0] if is_single else chain.added_up(parts)
            _follow(chain, arrivals, first, whole, negligible[1], fate)
            del found[first]
    fate.error += lost[PRUNED]
    return fate
