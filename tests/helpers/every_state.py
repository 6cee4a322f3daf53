"""A link's DVP by carrying every state from tick to tick, with none of the solver's short cuts."""

import math
from collections import defaultdict

import numpy as np

from harqdvp import Channel, InputError, Link
from harqdvp.models.capacity import capacity
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.parameters.building import changed

NO_TAG, MOST_STATES = -1, 300


class TooManyStatesError(Exception):
    pass


class _System:
    """A state is the queue's tags, the retries as (due, failures, tag), the tick from which the
    sender is free, and the channel as (slots left, class). A tag is its packet's arrival.
    """

    def __init__(self, link, channel):
        self.link, self.channel, self.calendar = link, channel, calendar_of(link)
        whole, part = divmod(channel.block_slots, 1)
        lengths = {int(whole): 1 - part, int(whole) + 1: part}
        classes = list(enumerate(channel.shares))
        self.fresh = [((n - 1, c), p * s) for n, p in lengths.items() for c, s in classes if p]
        self.states, self.delivered = defaultdict(float), defaultdict(float)
        for (most, c), p in self.fresh:
            for left in range(most + 1):
                self.states[(), (), 0, (left, c)] += p / channel.block_slots

    def move(self, rule, *arguments):
        after = defaultdict(float)
        for state, mass in self.states.items():
            for target, share in rule(mass, *state, *arguments):
                if mass * share > 1e-15:
                    after[target] += mass * share
        if len(after) > MOST_STATES:
            raise TooManyStatesError
        self.states = after

    def fade(self, _, queue, due, free, channel):
        for after, share in [((channel[0] - 1, channel[1]), 1)] if channel[0] else self.fresh:
            yield (queue, due, free, after), share

    def join(self, _, queue, due, free, channel, chance, tag):
        has_room = len(queue) < self.link.queue_size
        is_first_tag = all(t == NO_TAG for t in (*queue, *(each[2] for each in due)))
        yield (queue, due, free, channel), 1 - chance
        yield (queue + (NO_TAG,) * has_room, due, free, channel), chance
        if tag != NO_TAG and has_room and is_first_tag:  # a copy, which ends with its packet
            yield ((*queue, tag), due, free, channel), chance

    def send(self, mass, queue, due, free, channel, tick):
        calendar, phase = self.calendar, tick % self.calendar.period
        if free <= tick and due and due[0][0] <= tick:
            (_, failures, tag), due = due[0], due[1:]
        elif free <= tick and queue and calendar.is_granted[phase]:
            failures, tag, queue = 0, queue[0], queue[1:]
        else:
            yield (queue, due, free * (free > tick), channel), 1
            return
        rates, last = self.channel.per[channel[1]], tick + int(calendar.to_last[phase])
        per, retries = rates[failures], self.link.persistent or failures + 1 < len(rates)
        if retries:
            retry = (tick + int(calendar.to_due[phase]), min(failures + 1, len(rates) - 1), tag)
            yield (queue, (*due, retry), last + 1, channel), per
        if tag == NO_TAG:
            yield (queue, due, last + 1, channel), 1 - per * retries
        else:
            self.delivered[last - tag] += mass * (1 - per)

    def forget(self, _, queue, due, free, channel, too_old):
        if not any(NO_TAG < t < too_old for t in (*queue, *(each[2] for each in due))):
            yield (queue, due, free, channel), 1


def _in_time(link, channel, deadlines, offset, warm_up_slots):
    system, period = _System(link, channel), link.traffic_period_ticks
    calendar, horizon = system.calendar, link.ticks_within(max(deadlines))
    start = warm_up_slots * link.ticks_a_slot
    stop = start + math.lcm(calendar.period, period.numerator if period else 1)
    arrivals, chance = range(stop + horizon), link.arrival_prob / link.ticks_a_slot
    if period:
        count = math.ceil(len(arrivals) / period)
        arrivals, chance = [offset + math.ceil(k * period) for k in range(count)], 1
    joining = defaultdict(list)
    for tick in arrivals:
        joining[tick + calendar.to_join[tick % calendar.period]].append(tick)
    for tick in range(stop + horizon):
        if tick % link.ticks_a_slot == 0:
            system.move(system.fade)
            system.move(system.forget, tick - horizon)
        for arrival in joining[tick]:
            system.move(system.join, chance, arrival if start <= arrival < stop else NO_TAG)
        if calendar.is_open[tick % calendar.period]:
            system.move(system.send, tick)
    tagged = chance * sum(start <= tick < stop for tick in arrivals)
    return [
        sum(mass for ticks, mass in system.delivered.items() if link.delay_ms(ticks) <= d + 1e-9)
        / tagged
        for d in deadlines
    ]


def dvp_by_every_state(link, deadlines, channel=None, warm_up_slots=80):
    channel = channel or Channel((1,), (link.per,), 1)
    offsets = [(link.traffic_offset or 0) * link.ticks_a_slot]
    if link.traffic_period_ms and link.traffic_offset is None:
        offsets = range(math.gcd(link.traffic_period_ticks.numerator, calendar_of(link).period))
    shares = [_in_time(link, channel, deadlines, offset, warm_up_slots) for offset in offsets]
    return 1 - np.mean(shares, axis=0)


def random_cell(rng, most_attempts=3, most_queue=3):
    """Under load, with the timing in symbols or with repetitions. `rng` is a random.Random."""
    while True:
        direction = rng.choice(["ul", "dl"])
        values = {
            "per": [round(rng.uniform(0.05, 0.4), 2) for _ in range(rng.randint(1, most_attempts))],
            "numerology": rng.randint(0, 2),
            "tdd": rng.choice(["F", "F", "DU", "DSU", "DDSU", "DSUU", "DDDSU"]),
            "direction": direction,
            "access": rng.choice(
                ["standing"] * 2 + ["request", "request-report"] * (direction == "ul")
            ),
            "sr_period": rng.choice([1, 1, 2]),
            "grant_period": rng.choice([1, 1, 1, 2]),
            "cs_period": rng.choice([None, None, None, 6]),
            "k1": rng.choice([0, 0, 2]),
            "k2": rng.choice([0, 0, 2]),
            "queue_size": rng.randint(1, most_queue),
            "repetitions": rng.choice([1, 1, 2, 3]),
            "extra_delay_ms": rng.choice([0, 0.3]),
        }
        if values["repetitions"] == 1 or rng.random() < 0.7:
            values |= {
                "ue_capability": rng.choice([1, 2, 2]),
                "mini_slot": rng.choice([None, 2, 4, 7]),
                "special_symbols": rng.choice(["10:2:2", "6:4:4"]),
                "gnb_lead": rng.choice([0, 0, 0.5]),
            }
        try:
            link = Link(**values)
            load = min(0.9, capacity(link) * rng.uniform(0.2, 0.7))
            if rng.random() < 0.5:
                return changed(link, {"arrival_prob": load})
            parts = rng.choice([1, 2, 3, 4]) if link.counts_symbols else 1
            period_ms = math.ceil(parts / load) / parts * link.slot_ms
            offset = rng.choice([None, 0, 0, 1])
            return changed(link, {"traffic_period_ms": period_ms, "traffic_offset": offset})
        except InputError:  # a pattern with no room for it
            continue
