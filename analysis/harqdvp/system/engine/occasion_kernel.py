"""Who sends what in an occasion, and what becomes of each block."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import (
    has_grant,
    hear_report,
    list_if_granted,
    lose_report,
    rank,
)
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.state_kernel import ALL_THAT_WAITS, AT_ONCE, NEVER, NONE, Run
from harqdvp.system.records import DISCARDED


@helper
def _free_place(run: Run, occasion: Any, now: int) -> int:
    """From the top down, as the configured grants keep the lowest."""
    counts = run.room.counts
    while counts["next_place"] >= occasion["kept"]:
        if run.room.place_free_from[counts["next_place"]] <= now:
            return int(counts["next_place"])
        counts["next_place"] -= 1
    return NONE


@helper
def _send(run: Run, which: int, place: int, free_from: int) -> None:
    room, block = run.room, run.room.blocks[which]
    block["attempt"], block["place"] = block["attempt"] + 1, place
    room.ues[block["ue"]]["free_from"], room.place_free_from[place] = free_from, free_from
    room.sending[room.counts["sending"]] = which
    room.counts["sending"] += 1
    room.counts["place_occasions"] += run.rules.repetitions


@helper
def _send_retries(run: Run, occasion: Any, now: int) -> None:
    """Those that cannot go stay at the front of the ring, in their order."""
    room, counts, mask = run.room, run.room.counts, len(run.room.retries) - 1
    end = counts["first_retry"]
    while end < counts["last_retry"] and room.blocks[room.retries[end & mask]]["due"] <= now:
        block = room.blocks[room.retries[end & mask]]
        if room.ues[block["ue"]]["free_from"] <= now and block["size"] <= occasion["size"]:
            own_place, turn = divmod(block["ue"], run.rules.turns)
            place = own_place if turn == occasion["turn"] else _free_place(run, occasion, now)
            if place != NONE:
                _send(run, room.retries[end & mask], place, now + occasion["to_last"] + 1)
                room.retries[end & mask] = NONE
        end += 1
    first = end
    for at in range(end - 1, counts["first_retry"] - 1, -1):
        if room.retries[at & mask] != NONE:
            first -= 1
            room.retries[first & mask] = room.retries[at & mask]
    counts["first_retry"] = first


@helper
def _send_new(run: Run, number: int, most: int, place: int, occasion: Any, now: int) -> None:
    """A block of the UE's oldest bytes, and a report of all that it has."""
    room, counts, ue = run.room, run.room.counts, run.room.ues[number]
    counts["spare"] -= 1
    which, size = room.spare[counts["spare"]], min(most, ue["accepted"] - ue["sent"])
    block = room.blocks[which]
    block["ue"], block["packet"], block["skipped"] = number, ue["head"], ue["head_sent"]
    block["bytes"], block["size"], block["report"] = size, occasion["size"], ue["accepted"]
    block["attempt"], block["soft_bits"] = 0, 0.0
    ue["sent"], ue["announced"] = ue["sent"] + size, ue["accepted"]
    counts["unsent_bytes"] -= size
    ue["last_served"], counts["new_blocks"] = counts["new_blocks"], counts["new_blocks"] + 1
    ue["head_sent"] += size
    while ue["head_sent"] >= run.rules.packet_bytes:
        ue["head_sent"] -= run.rules.packet_bytes
        ue["head"] = run.tracks[ue["head"]]["next_of_ue"]
    if ue["answer"] != NONE:
        ue["answer"] -= size
        if ue["answer"] <= 0 or ue["head"] == NONE:
            ue["answer"], ue["is_asking"] = NONE, False
    _send(run, which, place, now + occasion["to_last"] + 1)


@helper
def _send_configured(run: Run, occasion: Any, now: int) -> None:
    for number in range(occasion["turn"], len(run.room.ues), run.rules.turns):
        ue = run.room.ues[number]
        if ue["head"] != NONE and ue["free_from"] <= now:
            _send_new(run, number, occasion["size"], number // run.rules.turns, occasion, now)


@helper
def _send_granted(run: Run, occasion: Any, now: int) -> None:
    room, counts, passed = run.room, run.room.counts, 0
    while counts["ready"]:
        place = _free_place(run, occasion, now)
        if place == NONE:
            break
        listed_by, number = room.ready[0, 0], room.ready[0, 1]
        counts["ready"], ue = drop_least(room.ready, counts["ready"]), room.ues[number]
        if has_grant(ue) and rank(run, ue) != listed_by:  # Its configured grant has sent since.
            counts["ready"] = push(room.ready, counts["ready"], rank(run, ue), number, 0)
            continue
        if has_grant(ue) and ue["free_from"] <= now:
            is_whole = ue["granted"] > ue["sent"] or run.rules.answer_bytes == ALL_THAT_WAITS
            most = occasion["size"] if is_whole else min(occasion["size"], ue["answer"])
            _send_new(run, number, most, place, occasion, now)
        ue["is_listed"], room.passed[passed] = False, number
        passed += has_grant(ue)
    for at in range(passed):
        list_if_granted(run, room.passed[at])


@helper
def next_retry(run: Run) -> int:
    room, first = run.room, run.room.counts["first_retry"]
    if first == room.counts["last_retry"]:
        return NEVER
    return int(room.blocks[room.retries[first & (len(room.retries) - 1)]]["due"])


@helper
def fill_occasion(run: Run, occasion: Any, now: int) -> int:
    """Put its blocks into `sending`, and return their number."""
    counts = run.room.counts
    counts["sending"], counts["next_place"] = 0, len(run.room.place_free_from) - 1
    if next_retry(run) <= now:
        _send_retries(run, occasion, now)
    if occasion["turn"] != NONE:
        _send_configured(run, occasion, now)
    if occasion["is_granted"]:
        _send_granted(run, occasion, now)
    return int(counts["sending"])


@helper
def _tell_packets(run: Run, block: Any, occasion: Any, now: int, is_corrupt: bool) -> None:
    rules, index, left, skipped = run.rules, block["packet"], block["bytes"], block["skipped"]
    while left:
        packet, track = run.packets[index], run.tracks[index]
        part = min(left, rules.packet_bytes - skipped)
        if packet["first_slot"] == NONE:
            packet["first_slot"] = now
        packet["attempts"] = max(packet["attempts"], min(block["attempt"], 255))
        if not is_corrupt:
            track["missing_bytes"] -= part
            if not track["missing_bytes"]:
                ticks = now + occasion["to_last"] - packet["arrival_slot"] + 1 + rules.decode_ticks
                packet["delay_ms"] = ticks * rules.tick_ms + rules.extra_delay_ms
        elif block["attempt"] == rules.attempts:
            packet["outcome"] = DISCARDED
        index, left, skipped = track["next_of_ue"], left - part, 0


@helper
def settle_block(run: Run, which: int, occasion: Any, now: int, is_corrupt: bool) -> None:
    room, counts, block = run.room, run.room.counts, run.room.blocks[which]
    _tell_packets(run, block, occasion, now, is_corrupt)
    if is_corrupt and block["attempt"] < run.rules.attempts:
        block["due"] = now + occasion["to_due"]
        room.retries[counts["last_retry"] & (len(room.retries) - 1)] = which
        counts["last_retry"] += 1
        return
    if is_corrupt:
        lose_report(run, block, now + occasion["to_due"])
    elif run.rules.access != AT_ONCE:
        hear_report(run, block, now + occasion["to_reported"])
    room.spare[counts["spare"]] = which
    counts["spare"] += 1
