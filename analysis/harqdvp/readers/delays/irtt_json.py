"""The JSON of irtt and of nlmt, which grew from it. Both give their delays in nanoseconds."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ijson
import numpy as np

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally, MeasuredDelays
from harqdvp.readers.notices import clocks_differ, exceeds_round_trip
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of, text_blocks

MOST_DEPTH, LONGEST_ENTRY = 64, 8_000_000
_LIST = re.compile(r'"(oneway_trips|round_trips)"\s*:\s*\[')
_DELAYS = ("send", "receive", "rtt")
_OTHER_WAY = {"send": "true_down", "receive": "true_up"}  # a loss that says nothing of this delay
_NESTING = np.zeros(256, np.int8)
_NESTING[list(b"[{")], _NESTING[list(b"]}")] = 1, -1


def is_json(head: str) -> bool:
    if any(f'"{key}"' in head for key in ("json_format", "oneway_trips", "round_trips")):
        return True  # even with something before it, which the parser then names
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]]|\[[\s\d.,eE+-]*(\]\s*$|$))', head))


def _entries(path: Path, key: str) -> Iterator[Any]:
    found = ijson.sendable_list()
    parser = ijson.items_coro(found, f"{key}.item", use_float=True)
    depth = unparsed = count = 0
    try:
        for text in filter(None, text_blocks(path)):  # An empty block would end the parser.
            block = text.encode()
            steps = _NESTING[np.frombuffer(block, np.uint8)]
            depths = depth + np.cumsum(np.append(0, steps[steps != 0]))
            depth, unparsed = int(depths[-1]), unparsed + len(block)
            if depths.max() > MOST_DEPTH:
                raise InputError(f"{path}: the JSON nests past the limit of {MOST_DEPTH}")
            if unparsed > LONGEST_ENTRY:
                raise InputError(f"{path}: an entry is past the limit of {LONGEST_ENTRY:,} bytes")
            parser.send(block)
            count, unparsed = count + len(found), 0 if found else unparsed
            yield from found
            found.clear()
        parser.close()
    except (ijson.JSONError, UnicodeDecodeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{path}, after entry {count + len(found)} of {key}: {cause}") from None


def _at(entry: Any, *keys: str) -> Any:
    for key in keys:
        entry = entry.get(key) if isinstance(entry, dict) else None
    return entry


def _delay_ms(entry: Any, which: str) -> float | None:
    if not isinstance(_at(entry, "delay"), dict):
        raise ValueError("it has no `delay`")
    if (nanoseconds := entry["delay"].get(which)) is None:
        if entry["delay"] or entry.get("lost") == "false":
            others = [name for name in _DELAYS if name in entry["delay"]]
            hint = f"; set {option('column', others[0])}" if others else ""
            raise ValueError(f"it arrived, and has no {which} delay{hint}")
        return None
    if type(nanoseconds) not in (int, float) or nanoseconds > LONGEST_DELAY_MS * 1e6:
        raise ValueError(f"the {which} delay is no number up to 1e15: {str(nanoseconds)[:40]}")
    if nanoseconds < 0:
        hint = f"; set {option('column', 'rtt')}" * ("rtt" in entry["delay"])
        raise ValueError(f"the {which} delay is negative, so the clocks are not in step{hint}")
    round_trip = entry["delay"].get("rtt")
    if type(round_trip) in (int, float) and exceeds_round_trip(nanoseconds / 1e6, round_trip / 1e6):
        raise ValueError(clocks_differ(f"the {which} delay", nanoseconds / 1e6, round_trip / 1e6))
    return float(nanoseconds / 1e6)


def _chosen_delay(path: Path, key: str, options: ReadOptions) -> tuple[str, list[str]]:
    if options.column:
        if options.column.lower() not in _DELAYS:
            raise InputError(f"{path}: {option('column')} must be one of {', '.join(_DELAYS)}")
        return options.column.lower(), []
    if key == "oneway_trips":
        return "send", []
    which = "send" if options.direction == "ul" else "receive"
    first = next(
        (e["delay"] for e in _entries(path, key) if _at(e, "delay", "rtt") is not None), None
    )
    if first is not None and which not in first:
        return "rtt", []
    note = f"the client is the UE and the clocks are in step, so this is the {which} delay"
    return which, [f"{note}; {option('column')} can choose send, receive or rtt"]


def read_irtt_json(path: Path, options: ReadOptions) -> MeasuredDelays:
    if (listed := _LIST.search(head_of(path))) is None:
        raise InputError(
            f"{path}: this JSON has no round_trips, as irtt's has, nor nlmt's oneway_trips; "
            "save other delays as a list, with one to a line"
        )
    key = listed[1]
    which, assumed = _chosen_delay(path, key, options)
    tally, left_out, times = DelayTally(), 0, list[tuple[int, float]]()
    end = object()
    for number, (entry, following) in enumerate(
        itertools.pairwise(itertools.chain(_entries(path, key), [end])), 1
    ):
        try:
            delay = _delay_ms(entry, which)
        except ValueError as error:
            raise InputError(f"{path}, entry {number} of {key}: {error}") from None
        if type(sent_ns := _at(entry, "timestamps", "client", "send", "wall")) in (int, float):
            times[1:] = [(number, sent_ns)]
        if delay is not None:
            tally.add(delay)
        elif _at(entry, "lost") == _OTHER_WAY.get(which, end):
            left_out += 1
        elif following is not end or sent_ns is not None or key == "round_trips":
            tally.add_lost(1)  # but for the empty entry that nlmt writes after the last packet
    if left_out:
        text = f"{left_out:,} packets were lost in the other direction, and are left out"
        warn(path, "data-left-out", text)
    if not tally.packets:
        raise InputError(f"{path}: {key} has no packet")
    (first, first_ns), (last, last_ns) = times if len(times) == 2 else [(0, 0.0)] * 2
    rate = (last - first) * 1e9 / (last_ns - first_ns) if last_ns > first_ns else None
    return MeasuredDelays(*tally.counts(), which == "rtt", rate, assumed=assumed)
