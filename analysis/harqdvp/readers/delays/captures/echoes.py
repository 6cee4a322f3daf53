"""The round trips of a ping, from its echo requests and replies in one capture."""

from array import array
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.captures import sightings
from harqdvp.readers.delays.captures.headers import ICMP, ICMP6
from harqdvp.readers.delays.captures.sightings import Capture, Sightings
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError

_IS_REQUEST = {(ICMP, b"\x08"): True, (ICMP, b"\x00"): False}
_IS_REQUEST |= {(ICMP6, b"\x80"): True, (ICMP6, b"\x81"): False}
_FASTEST_RADIO_MS = 0.3


class Echoes:
    """A flow is one host's pings of another."""

    def __init__(self) -> None:
        self._requests, self._replies = array("q"), array("q")
        self._flows: dict[tuple[object, object], int] = {}

    def add(
        self, time_ns: int, place: int, is_request: bool, ends: tuple[object, object], ids: object
    ) -> None:
        """`ends` are the source and the destination, and `ids` is what a reply repeats."""
        hosts = ends if is_request else ends[::-1]
        flow = self._flows.setdefault(hosts, len(self._flows))
        seen = self._requests if is_request else self._replies
        seen.extend((time_ns, hash((hosts, ids)), place, flow))

    def round_trips(self, path: Path, options: ReadOptions, end_ns: int) -> MeasuredDelays:
        if not self._requests:
            raise InputError(
                f"{path} has no echo request of a ping. Other traffic needs a capture from each "
                "end of the link, as pcap or pcapng: name the sender's, and then the receiver's "
                "(the key `receiver`)"
            )
        sent, has_double = sightings.once_each(Sightings.of(self._requests))
        delays = sightings.delays_ms(sent, Sightings.of(self._replies))
        counts = np.bincount(sent.flows)
        answered = np.bincount(sent.flows, np.isfinite(delays)).astype(int)
        flows = {
            flow: f"{counts[flow]:,} echo requests, {answered[flow]:,} answered"
            for flow in np.flatnonzero(counts).tolist()
        }
        own = np.flatnonzero(np.isin(sent.flows, sightings.chosen_flows(path, flows, options.flow)))
        own = own[sightings.told_apart(path, has_double[own])]
        sent, delays = sent.at(own), delays[own]
        if delays.min() < 0:
            raise InputError(
                f"{path}: a reply is {-delays.min():g} ms before its request, so the clock was "
                "set back, or the file joins captures whose clocks are not in step"
            )
        if len(arrived := delays[np.isfinite(delays)]):
            is_late = sent.times_ns > end_ns - round(arrived.max() * 1e6)
            if open_requests := int(np.sum(is_late & np.isinf(delays))):
                text = f"it ends just after {open_requests:,} requests, which count as lost"
                warn(path, "uncertain-losses", text)
            if np.median(arrived) < _FASTEST_RADIO_MS:
                text = (
                    f"the replies take {np.median(arrived):.2g} ms, as at the host that answers; "
                    "only a capture at the host that pings has the link's round trip"
                )
                warn(path, "ambiguous-input", text)
        assumed = ["the capture was taken at the host that pings, and missed no packet"]
        return sightings.measured(sent, delays, True, assumed)


def read_captured_ping(path: Path, options: ReadOptions) -> MeasuredDelays:
    echoes, capture = Echoes(), Capture(path)
    for time_ns, (place, frame, (protocol, source, target, _, _, _, body, _)) in capture:
        if (is_request := _IS_REQUEST.get((protocol, frame[body : body + 1]))) is None:
            continue
        if len(ids := frame[body + 4 : body + 8]) == 4:
            echoes.add(time_ns, place, is_request, (source, target), ids)
        else:
            capture.cut_frames += 1
    return echoes.round_trips(path, options, capture.last_ns)
