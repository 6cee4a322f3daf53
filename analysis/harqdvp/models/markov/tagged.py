"""Follow one arriving packet through the link's chain."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from harqdvp.models.markov.chain import NONE_BEHIND, Chain
from harqdvp.models.markov.chain_kernel import tag_arrival
from harqdvp.models.markov.pruning import Pruning, SoFar
from harqdvp.models.markov.state_kernel import DISCARDED, PENDING, PRUNED, ROW, States
from harqdvp.models.markov.steps import batch_sizes
from harqdvp.support.arrays import Array, Floats, Ints

# These trade time against memory or against Python's overhead, and move no result past its bound.
_ENTRIES_BEFORE_ADDING_UP = 500_000  # of the states that alike arrivals find: 4 MB
_STEPS_AT_ONCE = 128  # The horizon may be endless, and most packets are gone by then.
_SHORT_STEPS = 12  # Over so few, it is cheaper to carry the packets behind than to tabulate them.
# Past these few arrivals are alike, and finding them takes much memory.
_LONGEST_SHARED_STEPS, _MOST_COMPARED_STEPS = 200, 3_000_000
_EACH_WAIT = np.arange(3)[:, None]


@dataclass
class Fate:
    """Where an arrival's probability has gone by the horizon."""

    pending: Floats  # still in the system, by its failures so far
    delivered: Floats  # by the wait that is taken off, as Steps has them, and by ticks of delay
    discarded: float = 0.0
    dropped: float = 0.0
    error: float = 0.0  # the most by which dropping improbable states has moved any of these
    pruned: float = 0.0  # the part of that which counts as pending

    @property
    def violations(self) -> float:
        """The DVP at the horizon."""
        return self.dropped + self.discarded + float(self.pending.sum())

    def share_out_pruned(self) -> None:
        """Spread it over all violations in proportion, so as not to pass for late packets."""
        pending, certain = float(self.pending.sum()), self.violations - self.pruned
        if self.pruned and certain > 0:
            scale = self.violations / certain
            self.pending *= scale * max(pending - self.pruned, 0) / pending
            self.discarded, self.dropped = self.discarded * scale, self.dropped * scale
            self.pruned = 0.0

    def deliver(self, ticks: Ints, probabilities: Floats) -> None:
        """`ticks` is by offset of the traffic, by wait and by delivery."""
        if (missing := int(ticks.max()) + 1 - self.delivered.shape[1]) > 0:
            self.delivered = np.hstack([self.delivered, np.zeros((3, missing))])
        np.add.at(self.delivered, (_EACH_WAIT, ticks), probabilities / len(ticks))

    @classmethod
    def mean(cls, fates: list["Fate"]) -> "Fate":
        delivered = np.zeros((3, max(fate.delivered.shape[1] for fate in fates)))
        for fate in fates:
            delivered[:, : fate.delivered.shape[1]] += fate.delivered / len(fates)
        shares = (
            sum(getattr(f, name) for f in fates) / len(fates)
            for name in ("discarded", "dropped", "error", "pruned")
        )
        return cls(np.mean([fate.pending for fate in fates], axis=0), delivered, *shares)


def _most_sent_meanwhile(chain: Chain) -> int:
    """The most new packets between a packet's first attempt and its last but one.

    They can go until a retry is due. If it is pushed back from there, then by other retries.
    """
    distance = chain.period["distance"]
    if chain.attempts <= 2 or chain.rules.least_distance == chain.places:
        return max(0, chain.attempts - 2) * (chain.places - 1)
    later = np.arange(chain.rules.least_distance, chain.places + 1)[:, None]
    retry_steps = (np.arange(len(distance)) + later) % len(distance)
    most = distance - 1  # by the step of an attempt, from there on
    for _ in range(chain.attempts - 3):
        most = distance - 1 + (most[retry_steps] * (later >= distance)).max(axis=0)
    return int(most.max())


class _Arrivals:
    """The steps that a packet meets within the horizon, by the tick of its arrival."""

    def __init__(self, chain: Chain, horizon: int) -> None:
        self._chain, steps = chain, chain.steps
        self.first = steps.first_step
        too_late = steps.first_to_end_from(steps.origins[..., -1].max(axis=1) + horizon)
        self.counts = np.maximum(too_late - self.first, 0)
        self._most_sent = _most_sent_meanwhile(chain)

    def most_behind(self, arrival: int) -> int:
        """The later packets whose retries can get ahead of one of this packet's."""
        if self._chain.link.repetitions > 1:  # So can their first attempts, by their hold.
            return int(self.counts[arrival])
        if self._chain.link.persistent:
            return int(self.counts[arrival] * (self._chain.places - 1))
        return self._most_sent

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
        left = count - numbers
        distance = table["distance"] = np.minimum(table["distance"], left)
        if (repetitions := chain.link.repetitions) > 1:
            table["highest_level"] = -(-left // repetitions) * (chain.attempts > 1)
            return table[: stop - start]
        if not (most_behind := self.most_behind(arrival)):
            table["highest_level"] = 0
            return table[: stop - start]
        is_crowded = distance < np.minimum(chain.places, left)
        last = numbers[is_crowded].max(initial=-1) if stop >= count else count
        to_last = np.maximum(last - numbers, 0)
        table["highest_level"] = np.minimum(to_last, most_behind)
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
        names = ("is_granted", "batch", "gap")[: 2 + (chain.width > 1)]  # Only a channel has gaps.
        met = [chain.period[name][phases] * (left > 0) for name in names]
        met.append(np.minimum(chain.period["distance"][phases], left))
        origins = steps.origins.reshape(len(self.first), -1)
        delays = steps.ends_of(self.first[:, None] + numbers) - origins[:, :1]
        keys = np.column_stack([*met, delays * (left > 0), steps.earlier, origins - origins[:, :1]])
        seen: dict[bytes, int] = {}
        return [seen.setdefault(key.tobytes(), arrival) for arrival, key in enumerate(keys)]


def _tagged(chain: Chain, found: States, earlier: int, roomy: int) -> tuple[States, float]:
    """The states just after the arrival, as a share of all arrivals; and that of no room."""
    sizes = chain.chances.arrivals[earlier, : earlier + 1] / len(chain.steps.first_step)
    most = len(found.mass) // chain.width + len(found.rows) * earlier
    tagged = States(np.empty(most, ROW), np.zeros(most * chain.width))
    rows, entries, dropped = tag_arrival(found, sizes, roomy, chain.rules, tagged)
    return States(tagged.rows[:rows], tagged.mass[:entries]), dropped


def _follow(
    chain: Chain, arrivals: _Arrivals, arrival: int, found: States, negligible: float, fate: Fate
) -> None:
    """Add to `fate` the packets that arrive like this one, and find these states."""
    steps, count = chain.steps, int(arrivals.counts[arrival])
    most_behind = arrivals.most_behind(arrival)
    # With room for all later packets that matter, their number is independent of the wait.
    is_cheap = count <= _SHORT_STEPS and most_behind > 0
    is_endless = chain.link.persistent or chain.link.repetitions > 1
    roomy = 0 if is_cheap or is_endless else max(0, chain.link.queue_size - most_behind)
    states, dropped = _tagged(chain, found, int(steps.earlier[arrival]), roomy)
    fate.dropped += dropped
    fates, start, joined, behind = chain.no_fates(), 0, 0, NONE_BEHIND
    while len(states.rows) and start < count:
        table = arrivals.steps(arrival, start, start + _STEPS_AT_ONCE)
        if roomy and most_behind:
            table["slots_behind"] = joined + np.cumsum(table["batch"])
            joined = int(table["slots_behind"][-1])
            slots_behind = 1 << joined.bit_length()  # so that the cache has it
            behind = batch_sizes(slots_behind, chain.load, most_behind)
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
        if len(numbers := delivered.nonzero()[0]):
            ends = steps.ends_of(numbers + (arrivals.first[arrival] + start))
            fate.deliver(ends - steps.origins[arrival, :, :, None], delivered[numbers])
        start += len(table)
    fate.discarded += fates[DISCARDED]
    fate.pruned += fates[PRUNED]
    fate.pending += fates[PENDING:]
    fate.pending[0] += states.mass.sum()  # Any that are left never met a step.


def follow_arrival(
    chain: Chain, state: States, horizon: int, negligible: float, pruning: Pruning
) -> Fate:
    """The fate of a packet within `horizon` ticks, averaged over the ticks of its arrival.

    Args:
        state: The steady state at the start of a period.
        negligible: The probability under which a state with no tag is dropped.
        pruning: The same with the tag.
    """
    arrivals, fate = _Arrivals(chain, horizon), Fate(np.zeros(chain.attempts), np.zeros((3, 1)))
    alike, steps = arrivals.alike(), (arrivals.first % len(chain.period)).tolist()
    sizes = np.bincount(alike).tolist()
    missing, followed, groups_left = sizes.copy(), 0, len(set(alike))
    # Arrivals that fare alike are followed together, from the sum of the states that they find.
    found: dict[int, list[States]] = defaultdict(list)
    held: Counter[int] = Counter()
    lost, reached = chain.no_fates(), 0
    for first, run in groupby(sorted(zip(steps, alike, strict=True)), key=itemgetter(1)):
        wanted, parts = [step for step, _ in run], found[first]
        is_stretch = wanted == list(range(wanted[0], wanted[-1] + 1))
        missing[first] -= len(wanted)
        is_single = len(wanted) == 1 and not parts
        while wanted:
            if is_stretch and wanted[0] == reached + 1:
                stretch = chain.period[reached : wanted[-1]]
                met, taken = chain.along(state, stretch, negligible, lost)
            else:
                met = [chain.run(state, chain.period[reached : wanted[0]], negligible, lost)]
                taken = 1
            state, reached, wanted = met[-1], wanted[taken - 1], wanted[taken:]
            parts += met
            held[first] += sum(len(part.mass) for part in met)
            goes_on = len(parts) > 1 and (wanted or missing[first])
            if goes_on and held[first] > _ENTRIES_BEFORE_ADDING_UP:
                parts[:], held[first] = [chain.added_up(parts)], 0
        if not missing[first]:
            whole = parts[0] if is_single else chain.added_up(parts)
            _follow(chain, arrivals, first, whole, pruning.negligible, fate)
            del found[first]
            followed, groups_left = followed + sizes[first], groups_left - 1
            certain = fate.violations - fate.pruned
            so_far = SoFar(followed / len(alike), certain, fate.pruned, lost[PRUNED])
            pruning.hear(so_far, groups_left)
    fate.error = fate.pruned + lost[PRUNED]
    return fate
