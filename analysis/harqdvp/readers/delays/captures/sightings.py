"""The packets that a capture saw, as arrays, and the matching of those sent to those received."""

import struct
from array import array
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harqdvp.readers.delays.captures.fragments import Reassembly
from harqdvp.readers.delays.captures.headers import LINKS, Fragment, Packet, packet_in
from harqdvp.readers.delays.captures.records import records
from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from harqdvp.readers.options import option, warn
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import InputError

_TOLD_APART_NS = 500_000_000  # between two packets that look the same
_LISTED_FLOWS = 30

_Seen = tuple[int, bytes, Packet]  # the place, the frame and the packet in it


class Sightings(NamedTuple):
    times_ns: Ints
    keys: Ints  # a hash of what makes it this packet
    places: Ints  # a hash of where on its way it was seen
    flows: Ints

    @classmethod
    def of(cls, values: "array[int]") -> "Sightings":
        """From the four values of one packet after another."""
        return cls(*np.frombuffer(values, np.int64).reshape(-1, 4).T)

    def at(self, which: Array) -> "Sightings":
        return Sightings(*(column[which] for column in self))


class Capture:
    """A file's IP packets. Once they are read, it knows the times of its first and last frames."""

    def __init__(self, path: Path) -> None:
        self.path, self.first_ns, self.last_ns = path, 1 << 62, 0
        self.cut_frames = 0

    def __iter__(self) -> Iterator[tuple[int, _Seen]]:
        """Each with its time. Those in fragments may come out of order."""
        fragments, reassembly = list[Fragment](), Reassembly[_Seen]()
        unknown, has_packet = set[int](), False
        for time_ns, interface, link, frame in records(self.path):
            if time_ns > self.last_ns:
                self.last_ns = time_ns
            if time_ns < self.first_ns:
                self.first_ns = time_ns
            try:
                packet = packet_in(frame, link, fragments)
            except KeyError:
                unknown.add(link)
                continue
            except (IndexError, struct.error):
                self.cut_frames += 1
                packet = None
            seen = None
            if packet:
                has_packet, hops, start = True, packet[4], packet[5]
                seen = hash((interface, hops, start, frame[: LINKS[link][1]])), frame, packet
            if fragments:
                yield from reassembly.add(time_ns, fragments, seen)
                fragments = []
            elif seen:
                yield time_ns, seen
        yield from reassembly.give_up(np.inf)
        if reassembly.first_only:
            text = (
                f"{reassembly.first_only:,} packets show only their first fragment, and count as "
                "whole with it; a filter on ports drops the others, so filter by host"
            )
            warn(self.path, "uncertain-losses", text)
        if unknown:
            text = f"frames of link type {min(unknown)} are not read; capture on an IP interface"
            if not has_packet:
                raise InputError(f"{self.path}: {text}")
            warn(self.path, "data-left-out", text)
        if self.cut_frames:
            text = f"{self.cut_frames:,} frames end inside a header; capture with -s 200 or more"
            warn(self.path, "data-left-out", text)


def once_each(seen: Sightings) -> tuple[Sightings, Array]:
    """In order of time, without the sightings of a packet further on its way.

    The second value marks those that have a double so near that the two cannot be told apart.
    """
    seen = seen.at(np.lexsort((seen.times_ns, seen.keys)))

    def follows_double() -> Array:
        is_near = np.diff(seen.times_ns) < _TOLD_APART_NS
        return np.append(False, (seen.keys[1:] == seen.keys[:-1]) & is_near)

    first = np.maximum.accumulate(np.where(follows_double(), 0, np.arange(len(seen.keys))))
    seen = seen.at(seen.places == seen.places[first])
    has_double = (follows := follows_double()) | np.append(follows[1:], False)
    order = np.argsort(seen.times_ns, kind="stable")
    return seen.at(order), has_double[order]


def delays_ms(sent: Sightings, received: Sightings) -> Floats:
    """Of each packet sent, and infinite if it is lost.

    An arrival belongs to the nearest in time of the packets that look like it, as counters wrap.
    """
    count = len(sent.keys)
    keys, times = np.append(sent.keys, received.keys), np.append(sent.times_ns, received.times_ns)
    order = np.lexsort((times, keys))
    sends, is_arrival = order[order < count], order >= count
    arrivals, sends_before = order[is_arrival], np.cumsum(~is_arrival)[is_arrival]
    del order
    before, after = (sends.take(sends_before - step, mode="clip") for step in (1, 0))
    back, ahead = (
        np.where(keys[own] == keys[arrivals], (times[arrivals] - times[own]) / 1e6, np.inf)
        for own in (before, after)
    )
    is_back = np.abs(back) <= np.abs(ahead)
    delays = np.full(count, np.inf)
    np.minimum.at(delays, np.where(is_back, before, after), np.where(is_back, back, ahead))
    return delays


def chosen_flows(path: Path, flows: Mapping[int, str], wanted: Sequence[int] | None) -> list[int]:
    """`flows` describes each. The user knows them by their place in it, from 1."""
    lines = [f"\n  {number}: {text}" for number, text in enumerate(flows.values(), 1)]
    more = f"\n  and {len(lines) - _LISTED_FLOWS:,} more" * (len(lines) > _LISTED_FLOWS)
    listing = "".join(lines[:_LISTED_FLOWS]) + more
    if unknown := [number for number in wanted or () if not 1 <= number <= len(flows)]:
        raise InputError(f"{path} has no flow {unknown[0]}. It has:{listing}")
    if not wanted and len(flows) > 1:
        raise InputError(f"{path} has {len(flows):,} flows; choose with {option('flow')}:{listing}")
    return [flow for number, flow in enumerate(flows, 1) if number in (wanted or [1])]


def told_apart(path: Path, has_double: Array) -> Array:
    """Which packets can be counted."""
    if doubles := int(has_double.sum()):
        text = (
            f"{doubles:,} of {len(has_double):,} packets look just like another within half a "
            "second, and cannot be matched"
        )
        if 2 * doubles > len(has_double):
            raise InputError(
                f"{path}: {text}. Send packets that begin with a sequence number, and capture "
                "that much of them; if the capture has each packet twice, editcap -d mends it"
            )
        warn(path, "data-left-out", text)
    return np.asarray(~has_double)


def measured(
    sent: Sightings, delays: Floats, is_round_trip: bool, assumed: list[str]
) -> MeasuredDelays:
    tally = DelayTally()
    tally.add_many(delays)
    span_s = float(sent.times_ns[-1] - sent.times_ns[0]) / 1e9
    rate = (len(delays) - 1) / span_s if span_s > 0 else None
    return MeasuredDelays(*tally.counts(), is_round_trip, rate, assumed=assumed)
