"""One-way delays and losses, from a capture at each end of a link."""

from array import array
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harqdvp.readers.delays.captures import sightings
from harqdvp.readers.delays.captures.headers import ICMP, ICMP6, TCP, UDP
from harqdvp.readers.delays.captures.records import is_capture
from harqdvp.readers.delays.captures.sightings import Capture, Sightings
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.notices import clocks_differ
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.errors import InputError

MOST_FLOWS = 200_000
_COMPARED_BYTES = 64
_SLOWEST_LINK_MS = 900  # for its fastest packet; a geostationary satellite takes a third of that
_NAMES = {ICMP: "ICMP", ICMP6: "ICMPv6", TCP: "TCP", UDP: "UDP"}
_REMEDY = "synchronise them with PTP, or read a ping's round trips from the sender's capture alone"

Flow = tuple[int, bytes, bytes, bytes]  # the protocol, the two addresses and the two ports


class _End(NamedTuple):
    capture: Capture
    seen: Sightings
    flows: list[Flow]
    kept_bytes: int  # of a payload, where the capture cut one short


def _read_end(path: Path, compared: int) -> _End:
    capture, values, flows, kept = Capture(path), array("q"), dict[Flow, int](), compared
    for time_ns, (place, frame, (protocol, source, target, number, _, _, body, end)) in capture:
        # NAT changes the ports, ICMP's identifier and the checksums.
        if protocol == UDP:
            ports, fixed, start = frame[body : body + 4], frame[body + 4 : body + 6], body + 8
        elif protocol == TCP and len(frame) > body + 12:
            ports, fixed = frame[body : body + 4], frame[body + 4 : body + 12]
            start = body + 4 * (frame[body + 12] >> 4)
        elif protocol in (ICMP, ICMP6):
            ports, fixed, start = b"", frame[body : body + 2] + frame[body + 6 : body + 8], body + 8
        else:
            ports, fixed, start = b"", b"", body + 20 * (protocol == TCP)
        if (stop := start + compared) > end:
            stop = end
        if len(frame) < stop:
            if len(frame) < start:
                capture.cut_frames += 1
                continue
            kept = min(kept, len(frame) - start)
        flow = flows.setdefault((protocol, source, target, ports), len(flows))
        if flow == MOST_FLOWS:
            raise InputError(f"{path} is past the limit of {MOST_FLOWS:,} flows; filter it first")
        values.extend((time_ns, hash((protocol, number, fixed, frame[start:stop])), place, flow))
    if not values:
        raise InputError(f"{path} has no IP packet with its headers whole")
    return _End(capture, Sightings.of(values), list(flows), kept)


def _both_ends(sender: Path, receiver: Path) -> tuple[_End, _End]:
    """Both must compare the same bytes, so a short snapshot length makes them read again."""
    compared = _COMPARED_BYTES
    while True:
        ends = _read_end(sender, compared), _read_end(receiver, compared)
        if (kept := min(end.kept_bytes for end in ends)) == compared:
            return ends
        compared = kept
        del ends


def _opposite(flow: Flow) -> Flow:
    protocol, source, target, ports = flow
    return protocol, target, source, ports[2:] + ports[:2]


def _delays_by_flow(flows: Array, delays: Floats) -> dict[int, Floats]:
    """Of the packets that both captures have."""
    both = np.flatnonzero(np.isfinite(delays))
    both = both[np.argsort(flows[both], kind="stable")]
    numbers, starts = np.unique(flows[both], return_index=True)
    return dict(zip(numbers.tolist(), np.split(delays[both], starts)[1:], strict=True))


def _in_words(flow: Flow, sent: int, arrived: int) -> str:
    protocol, _, _, ports = flow
    to = f" to port {int.from_bytes(ports[2:])}" if ports else ""
    return f"{_NAMES.get(protocol, f'protocol {protocol}')}{to}, {sent:,} sent, {arrived:,} in both"


def _check_clocks(where: str, forth: Floats, back: Floats | None) -> None:
    """`back` has the answers' times at the receiver less those at the sender."""
    if forth.min() < 0:
        raise InputError(
            f"{where}: a delay is {forth.min():g} ms, so the two clocks are not in step; {_REMEDY}"
        )
    if back is not None and back.max() > 0:
        one_way, round_trip = float(forth.min()), float(forth.min() - back.max())
        raise InputError(
            f"{where}: {clocks_differ('a delay', one_way, round_trip, None)}; {_REMEDY}"
        )


def _while_receiver_listened(sent: Sightings, delays: Floats, receiver: Capture) -> Array:
    arrived = np.flatnonzero(np.isfinite(delays))
    last_ns = receiver.last_ns - round(delays[arrived].max() * 1e6)
    places = np.arange(len(delays))
    is_early = (places < arrived[0]) & (sent.times_ns < receiver.first_ns)
    is_outside = is_early | ((places > arrived[-1]) & (sent.times_ns > last_ns))
    if count := int(is_outside.sum()):
        text = (
            f"{count:,} packets were sent before its first frame or too near its last, and are "
            f"left out; if it was running then, they were lost, so set {option('lost', str(count))}"
        )
        warn(receiver.path, "uncertain-losses", text)
    return np.asarray(~is_outside)


def read_capture_pair(path: Path, options: ReadOptions) -> MeasuredDelays:
    other = Path(options.receiver or "")
    if not is_capture(other):
        raise InputError(f"{other} is no capture in pcap or pcapng, as the receiver's must be")
    if other.samefile(path):
        raise InputError(f"{path} is named twice; the second capture is that of the receiver")
    sender, receiver = _both_ends(path, other)
    (sent, has_double), where = sightings.once_each(sender.seen), f"{path} and {other}"
    delays = sightings.delays_ms(sent, receiver.seen)
    if not (found := _delays_by_flow(sent.flows, delays)):
        apart_s = abs(sender.capture.first_ns - receiver.capture.first_ns) / 1e9
        raise InputError(
            f"{where} have no packet in common. They begin {apart_s:.3g} s apart; both must see "
            "the same traffic, with no proxy or encryption that only one end has"
        )
    numbers = {flow: number for number, flow in enumerate(sender.flows)}
    back = {number: numbers.get(_opposite(sender.flows[number]), -1) for number in found}
    medians = {number: float(np.median(own)) for number, own in found.items()}
    counts = np.bincount(sent.flows)
    # Whatever the clocks' offset, a flow towards the receiver has longer delays than its answers.
    towards = {
        number: _in_words(sender.flows[number], counts[number], len(found[number]))
        for number in sorted(found, key=lambda number: -counts[number])
        if medians[number] > medians.get(back[number], 0)
    }
    if not towards:
        raise InputError(
            f"{where}: the packets reach the second no later than the first. Name the sender's "
            f"capture first; if it is, the two clocks are not in step, so {_REMEDY}"
        )
    chosen = sightings.chosen_flows(path, towards, options.flow)
    own = np.flatnonzero(np.isin(sent.flows, chosen))
    own = own[sightings.told_apart(path, has_double[own])]
    found = _delays_by_flow(sent.flows[~has_double], delays[~has_double])
    if not (chosen := [number for number in chosen if number in found]):
        raise InputError(f"{where} have no packet in common that can be told from the others")
    for number in chosen:
        _check_clocks(where, found[number], found.get(back[number]))
    if (least_ms := min(found[number].min() for number in chosen)) > _SLOWEST_LINK_MS:
        text = (
            f"no packet took less than {least_ms / 1e3:.4g} s, so the two clocks are probably not "
            "in step; PTP's own time, TAI, is 37 s ahead of UTC"
        )
        warn(path, "inconsistent-data", text)
    if any(sender.flows[number][0] == TCP for number in chosen):
        text = (
            "TCP segments that one end splits or joins count as lost; turn that off at both with "
            "ethtool -K DEVICE tso off gso off gro off"
        )
        warn(path, "uncertain-losses", text)
    own = own[_while_receiver_listened(sent.at(own), delays[own], receiver.capture)]
    assumed = ["the two clocks are in step, and the receiver's capture missed no packet"]
    return sightings.measured(sent.at(own), delays[own], False, assumed)
