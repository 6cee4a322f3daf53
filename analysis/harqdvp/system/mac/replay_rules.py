"""Play the slot rules with a run's own verdicts, and find any record that comes out differently."""

from collections import deque

import numpy as np

from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED, PACKET, Records


def first_breach(records: Records, link: Link) -> str | None:
    """None if every transmission and every packet is as the rules have it. Slots are ticks."""
    calendar, packets = calendar_of(link), records.packets
    arrivals = packets["arrival_slot"]
    joining = deque(
        zip(
            (arrivals + calendar.to_join[arrivals % calendar.period]).tolist(),
            range(len(packets)),
            strict=True,
        )
    )
    verdicts = deque(records.transmissions[["slot", "packet", "attempt", "corrupt"]].tolist())
    expected = np.array([(slot, -1, np.nan, 0, DROPPED) for slot in arrivals], PACKET)
    queue, due, slot, held_until = deque[int](), deque[tuple[int, int, int]](), -1, -1
    while joining or queue or due:
        slot += 1
        while joining and joining[0][0] <= slot:
            packet = joining.popleft()[1]
            if len(queue) < link.queue_size:
                queue.append(packet)
        if slot <= held_until:
            continue
        phase = slot % calendar.period
        if due and due[0][0] <= slot and calendar.is_open[phase]:
            _, packet, attempt = due.popleft()
        elif queue and calendar.is_granted[phase]:
            packet, attempt = queue.popleft(), 1
            expected["first_slot"][packet] = slot
        else:
            continue
        *recorded, corrupt = verdicts.popleft() if verdicts else (None, None)
        if recorded != [slot, packet, attempt]:
            return (
                f"slot {slot} should carry attempt {attempt} of packet {packet}; the next record is"
                f" {recorded}"
            )
        expected["attempts"][packet], held_until = attempt, slot + calendar.to_last[phase]
        if not corrupt:
            expected["outcome"][packet] = DELIVERED
            expected["delay_ms"][packet] = link.delay_ms(held_until - arrivals[packet])
        elif attempt == len(link.per):
            expected["outcome"][packet] = DISCARDED
        else:
            due.append((slot + calendar.to_due[phase], packet, attempt + 1))
    if verdicts:
        return f"slot {verdicts[0][0]} should carry nothing"
    for name in PACKET.names or ():
        if not (same := np.isclose(packets[name], expected[name], 1e-7, 0, equal_nan=True)).all():
            return f"packet {same.argmin()} should have the {name} {expected[name][same.argmin()]}"
    return None
