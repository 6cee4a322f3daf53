"""The keywords of jitter, Poisson arrivals, video and traces, and a link of the same load."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from harqdvp.planning.request.keys import SOURCE_KEYS, SOURCES
from harqdvp.readers.traffic_trace import read_trace
from harqdvp.support.errors import InputError
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import is_number, require
from harqdvp.system.parameters.declaration import between
from harqdvp.system.parameters.parts.sharing import LARGEST_PACKET_BYTES
from harqdvp.system.sources import FRAME_DEVIATION, FRAME_LIMIT, Source, Trace

_LIMITS = {
    "jitter_ms": between(0, 5000),
    "per_second": between(0.01, 1e6),
    "mbps": between(1e-4, 1e4),
    "fps": between(0.1, 1000),
}
_DOWNLINK_VIDEO_JITTER_MS = 4.0  # TR 38.835, Table B.2.5-2
_MOST_CHANCE, _SMALLEST_FRAME_BYTES, _LONGEST_QUEUE = 0.9, 10, 1_000_000


def checked_trace(trace: Any) -> Trace:
    require(isinstance(trace, str | Path | Trace), "trace", "a file's path", trace)
    return trace if isinstance(trace, Trace) else read_trace(Path(trace))


def require_one_source(given: Mapping[str, Any]) -> None:
    if len(named := [name for name in SOURCES if given.get(name)]) > 1:
        raise InputError(f"{named[0]} and {named[1]} are two kinds of traffic; give only one")
    for name in sorted(_LIMITS.keys() & given.keys()):
        holds = is_number(given[name]) and _LIMITS[name].holds(given[name])
        require(bool(holds), name, _LIMITS[name].text, given[name])
    if ("mbps" in given) != ("fps" in given):
        raise InputError("video needs both its bit rate, mbps, and its frames a second, fps")
    if "packet_bytes" in given and named and named[0] in ("mbps", "trace", "full_buffer"):
        raise InputError(f"packet_bytes does not go with {named[0]}, which gives the sizes itself")


def _jitter_ms(values: Mapping[str, Any], link: Link) -> float:
    period_ms = 1000 / values["fps"] if "fps" in values else link.traffic_period_ms
    if "jitter_ms" not in values:
        is_streamed = "fps" in values and link.direction == "dl"
        return min(_DOWNLINK_VIDEO_JITTER_MS, (period_ms or 0) / 2) * is_streamed
    if not period_ms:
        raise InputError("jitter_ms is for video, or for packets with a traffic_period_ms")
    most = f"at most half of the period, {period_ms / 2:.4g} ms"
    require(values["jitter_ms"] <= period_ms / 2, "jitter_ms", most, values["jitter_ms"])
    return float(values["jitter_ms"])


def source_of(values: Mapping[str, Any], link: Link, packet_bytes: int) -> Source | None:
    """None if the link's own keys describe the traffic."""
    if not values.keys() & set(SOURCE_KEYS):
        return None
    source = Source(packet_bytes, _jitter_ms(values, link), values.get("per_second"))
    if "trace" in values:
        trace = checked_trace(values["trace"])
        return replace(source, packet_bytes=round(trace.sizes.mean()), trace=trace)
    if "fps" in values:
        frame = round(values["mbps"] * 1e6 / 8 / values["fps"])
        if (
            not _SMALLEST_FRAME_BYTES
            <= frame
            <= (most := int(LARGEST_PACKET_BYTES / (1 + FRAME_LIMIT)))
        ):
            raise InputError(
                f"mbps and fps give frames of {frame:,} bytes;"
                f" allowed: {_SMALLEST_FRAME_BYTES} to {most:,}"
            )
        return replace(source, packet_bytes=frame, fps=values["fps"])
    return source


def stand_in(
    source: Source, link: Link, deadline_ms: float, has_queue_size: bool
) -> tuple[Link, int]:
    """Bernoulli packets of the same load, for the searches to size allocations by, and their bytes.

    Unless its size is given, the queue holds twice what a deadline brings.
    """
    if not source.has_own_times:
        return link, source.packet_bytes
    bytes_a_ms, size = source.mbps(link) * 125, source.packet_bytes
    burst, largest = bytes_a_ms * deadline_ms, size
    if source.trace:
        burst, largest = source.trace.most_bytes_within(deadline_ms), int(source.trace.sizes.max())
        size = int(burst)
    size *= math.ceil(bytes_a_ms * link.slot_ms / size / _MOST_CHANCE)
    size = min(size, LARGEST_PACKET_BYTES)
    queue_size = min(max(link.queue_size, math.ceil(2 * burst / largest)), _LONGEST_QUEUE)
    chance = min(bytes_a_ms * link.slot_ms / size, _MOST_CHANCE)
    kept = link.queue_size if has_queue_size else queue_size
    return replace(link, arrival_prob=chance, queue_size=kept), size


def traffic_in_words(source: Source, link: Link) -> str:
    size = f"{source.packet_bytes:,} byte{'s' * (source.packet_bytes > 1)}"
    jitter = f", with a jitter of up to ±{source.jitter_ms:g} ms" * bool(source.jitter_ms)
    if trace := source.trace:
        return (
            f"the {len(trace.sizes):,} packets of {trace.name}, {source.mbps(link):.3g} Mb/s over"
            f" {trace.length_ms / 1000:.3g} s"
        )
    if source.fps:
        return f"video of {source.mbps(link):.3g} Mb/s in {source.fps:g} frames a second{jitter}"
    if source.per_second:
        return f"{size} in Poisson arrivals, {source.per_second:g} a second"
    if link.traffic_period_ms:
        return f"{size} every {link.traffic_period_ms:g} ms{jitter}"
    return f"{size} with a probability of {link.arrival_prob:.3g} in each slot"


def source_assumptions(source: Source) -> list[str]:
    found = {
        "that a video frame arrives at once, and is late or lost with any of its bytes. Its size is"
        f" Gaussian, with a deviation of {FRAME_DEVIATION:.1%} of the mean and within"
        f" ±{FRAME_LIMIT:.0%} (TR 26.926)": source.fps,
        "a Gaussian jitter that is cut off at twice its deviation": source.jitter_ms,
        "that each UE replays the trace in a loop from a start of its own, and that the trace's"
        " sizes are those above PDCP": source.trace,
    }
    return [text for text, applies in found.items() if applies]
