from collections import deque

import numpy as np

from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED


def assert_follows_the_slot_rules(records, point, count):
    """Replay the model's rules with the recorded verdicts: every record must come out the same."""
    packets, sent = records.packets, records.transmissions
    assert len(packets) == count
    assert np.sum(sent["attempt"] == 1) == np.sum(packets["outcome"] != DROPPED)
    arrivals = {slot: index for index, slot in enumerate(packets["arrival_slot"].tolist())}
    assert len(arrivals) == count
    verdicts = iter(sent[["slot", "packet", "attempt", "corrupt"]].tolist())
    queue, due, fates = deque(), deque(), {}
    for slot in range(int(max(sent["slot"][-1], packets["arrival_slot"][-1])) + 1):
        if slot in arrivals and len(queue) == point.queue_size:
            fates[arrivals[slot]] = (DROPPED, 0, None)
        elif slot in arrivals:
            queue.append(arrivals[slot])
        is_due = due and due[0][0] <= slot
        if slot % point.cs_period == 0 or not (is_due or queue):
            continue
        _, packet, attempt = due.popleft() if is_due else (slot, queue.popleft(), 1)
        *recorded, corrupt = next(verdicts)
        assert recorded == [slot, packet, attempt]
        assert attempt > 1 or packets["first_slot"][packet] == slot
        if not corrupt:
            delay = slot - packets["arrival_slot"][packet] + 1 + point.decode_slots
            fates[packet] = (DELIVERED, attempt, delay)
        elif attempt == 4:
            fates[packet] = (DISCARDED, attempt, None)
        else:
            due.append((slot + records.round_trip_slots, packet, attempt + 1))
    assert next(verdicts, None) is None
    rows = packets[["outcome", "attempts", "delay_ms"]].tolist()
    assert fates == {i: (o, a, None if np.isnan(d) else d) for i, (o, a, d) in enumerate(rows)}
