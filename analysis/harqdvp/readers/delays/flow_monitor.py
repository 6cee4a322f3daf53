"""The XML of ns-3's FlowMonitor, which has a histogram of each flow's delays."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.xml_stream import XmlReader
from harqdvp.readers.options import ReadOptions, option
from harqdvp.support.errors import InputError

MOST_BINS = 500_000
_LISTED_FLOWS = 30
_TIME = re.compile(r"([+-]?[\d.]+(?:e[+-]?\d+)?)ns")


def is_flow_monitor(head: str) -> bool:
    return bool(re.match(r"\s*<(?![\d= ])", head))


def _number(attributes: dict[str, str], name: str, kind: type = int) -> float:
    try:
        value = float(kind(attributes[name]))
    except (KeyError, ValueError, OverflowError):
        raise ValueError(f"{name} is missing, or no number") from None
    if not 0 <= value < 1e15:
        raise ValueError(f"{name} must be from 0 to 1e15, not {attributes[name][:40]}")
    return value


@dataclass
class _Flow:
    sent: int
    received: int
    packets_per_s: float
    binned: int = 0
    route: str = ""


class _Reader(XmlReader):
    """With no flow chosen it reads the first, which is right if that is the only one."""

    def __init__(self, wanted: set[int]) -> None:
        super().__init__()
        self.wanted, self.count = wanted, 0
        self.flows: dict[int, _Flow] = {}  # those that are wanted, and the first few
        self.bins: Counter[tuple[float, float]] = Counter()
        self._current: _Flow | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        super().start(name, attributes)
        if self.open_tags[0] != "FlowMonitor":
            raise ValueError(f"the root is {name[:40]}, and not FlowMonitor")
        if self.open_tags[1:] == ["FlowStats", "Flow"]:
            self._flow(attributes)
        elif self._current and self.open_tags[1:] == ["FlowStats", "Flow", "delayHistogram", "bin"]:
            start, width = (1e3 * _number(attributes, key, float) for key in ("start", "width"))
            if "index" in attributes:  # The start has only six digits.
                start = min(
                    start, _number(attributes, "index") * width, key=lambda s: abs(s - start)
                )
            count = int(_number(attributes, "count"))
            self.bins[round(start + width, 9), round(start, 9)] += count
            self._current.binned += count
            if len(self.bins) > MOST_BINS:
                raise ValueError(f"the histograms are past the limit of {MOST_BINS:,} bins")
        elif name == "Flow" and self.open_tags[1].endswith("FlowClassifier"):
            flow = self.flows.get(int(_number(attributes, "flowId")))
            if flow:
                ends = ("sourceAddress", "sourcePort", "destinationAddress", "destinationPort")
                flow.route = "{}:{} to {}:{}, ".format(*(attributes.get(e, "?")[:45] for e in ends))

    def _flow(self, attributes: dict[str, str]) -> None:
        number, sent, received = (
            int(_number(attributes, n)) for n in ("flowId", "txPackets", "rxPackets")
        )
        if number in self.flows:
            raise ValueError(f"flow {number} is there twice")
        if received > sent:
            raise ValueError(f"flow {number} received {received:,} packets of {sent:,}")
        times = [
            _TIME.fullmatch(attributes.get(f"time{end}TxPacket", "")) for end in ("First", "Last")
        ]
        span_s = (float(times[1][1]) - float(times[0][1])) / 1e9 if times[0] and times[1] else 0
        flow = _Flow(sent, received, (sent - 1) / span_s if span_s > 0 else math.nan)
        self.count += 1
        is_wanted = number in self.wanted if self.wanted else self.count == 1
        self._current = flow if is_wanted else None
        if is_wanted or self.count <= _LISTED_FLOWS:
            self.flows[number] = flow

    def listing(self) -> str:
        lines = [f"\n  {n}: {f.route}{f.sent:,} packets sent" for n, f in self.flows.items()]
        return "".join(lines) + (
            f"\n  and {self.count - len(lines):,} more" * (self.count > len(lines))
        )


def read_flow_monitor(path: Path, options: ReadOptions) -> MeasuredDelays:
    reader = _Reader(set(options.flow or ()))
    reader.read(path)
    if not reader.count:
        raise InputError(f"{path} has no flow")
    if unknown := reader.wanted - set(reader.flows):
        raise InputError(f"{path} has no flow {min(unknown)}. It has:{reader.listing()}")
    if not reader.wanted and reader.count > 1:
        raise InputError(
            f"{path} has {reader.count:,} flows; choose with {option('flow')}:{reader.listing()}"
        )
    flows = {number: reader.flows[number] for number in reader.wanted or reader.flows}
    for number, flow in flows.items():
        if flow.binned != flow.received:
            hint = "; write it with SerializeToXmlFile(name, true, false)" * (not flow.binned)
            raise InputError(
                f"{path}: flow {number} received {flow.received:,} packets, and its delay "
                f"histogram has {flow.binned:,}{hint}"
            )
    if not (sent := sum(flow.sent for flow in flows.values())):
        raise InputError(f"{path}: no packet was sent")
    bins = sorted(reader.bins)
    received = np.array([[reader.bins[edges] for edges in bins]], np.int64)
    rate = max(flow.packets_per_s for flow in flows.values())
    ends, starts = np.array(bins).reshape(-1, 2).T
    return MeasuredDelays(
        ends,
        received,
        np.array([sent - received.sum()]),
        packets_per_s=rate if math.isfinite(rate) else None,
        from_ms=starts,
        assumed=["a packet that had not arrived when the simulation ended was lost"],
    )
