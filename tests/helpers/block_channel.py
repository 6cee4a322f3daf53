"""The slot rules over a block-fading channel, written apart from the product's kernels."""

import random
from collections import defaultdict, deque

import numpy as np

from harqdvp.system.frame.calendar import calendar_of


def played_out(link, channel, slots):
    """The delays in slots, in the order in which they are settled. A loss is an infinite one."""
    calendar = calendar_of(link)
    is_open, is_granted, to_due, to_join = (
        each.tolist()
        for each in (calendar.is_open, calendar.is_granted, calendar.to_due, calendar.to_join)
    )
    rng, queue, due, delays, left = random.Random(1), deque(), deque(), [], 0
    joining = defaultdict(list)
    for slot in range(slots):
        phase = slot % len(is_open)
        if left == 0:
            [per] = rng.choices(channel.per, channel.shares)
            left = int(channel.block_slots + rng.random())
        left -= 1
        if rng.random() < link.arrival_prob:
            joining[slot + to_join[phase]].append(slot)
        for arrival in joining.pop(slot, ()):
            queue.append(arrival) if len(queue) < link.queue_size else delays.append(np.inf)
        if is_open[phase] and due and due[0][0] <= slot:
            _, arrival, failures = due.popleft()
        elif is_granted[phase] and queue:
            arrival, failures = queue.popleft(), 0
        else:
            continue
        if rng.random() >= per[failures]:
            delays.append(slot - arrival + 1 + link.decode_slots)
        elif failures + 1 < len(per):
            due.append((slot + to_due[phase], arrival, failures + 1))
        else:
            delays.append(np.inf)
    return np.array(delays)
