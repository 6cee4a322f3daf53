"""The histogram of DETERMINISTIC6G's 6GDetCom: each bin has its lower edge, and a count."""

import re
from pathlib import Path
from xml.parsers import expat

import numpy as np

from harqdvp.readers.delays.histogram import MOST_BINS
from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, MeasuredDelays, of_shares
from harqdvp.readers.delays.units import MS_PER_UNIT
from harqdvp.readers.delays.xml_stream import XmlReader
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.support.errors import InputError

_EDGE = re.compile(r"\s*([-+]?(?:inf|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*([mun]?s)\s*")
# The format has no losses, so our own export states them in a comment.
_STATED = re.compile(r"harqdvp: (one way|round trip), (counts|shares), lost (\d[\d.e+-]{0,30})\s")


def is_detcom(head: str) -> bool:
    return head.lstrip().startswith("<") and bool(re.search(r"<histogram[\s>]", head[:5000]))


class _Reader(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self.edges_ms, self.counts, self._text = list[float](), list[int](), list[str]()
        self.stated: tuple[str, str, float] | None = None

    def parser(self) -> "expat.XMLParserType":
        parser = super().parser()
        parser.CharacterDataHandler, parser.CommentHandler = self._text.append, self._comment
        return parser

    def _comment(self, text: str) -> None:
        if found := _STATED.search(text):
            self.stated = found[1], found[2], min(float(found[3]), 1e15)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        super().start(name, attributes)
        self._text.clear()
        if self.open_tags[0] != "histogram":
            raise ValueError(f"the root is {name[:40]}, and not histogram")
        if self.open_tags != ["histogram", "bin"]:
            return
        if (edge := _EDGE.fullmatch(attributes.get("low", ""))) is None:
            raise ValueError('a bin needs its lower edge with a unit, as low="2.5ms"')
        low_ms = float(edge[1]) * MS_PER_UNIT[edge[2]]
        if LONGEST_DELAY_MS < low_ms < np.inf or low_ms < max(self.edges_ms[-1:], default=low_ms):
            raise ValueError("the bins' edges must rise, and stay within 1e9 ms")
        if len(self.edges_ms) == MOST_BINS:
            raise ValueError(f"more than the limit of {MOST_BINS:,} bins")
        self.edges_ms.append(low_ms)

    def end(self, name: str) -> None:
        if self.open_tags == ["histogram", "bin"]:
            if not (count := re.fullmatch(r"(\d{1,12})(?:\.0*)?", "".join(self._text).strip())):
                raise ValueError("a bin's count must be a whole number under 1e12")
            self.counts.append(int(count[1]))
        super().end(name)


def read_detcom(path: Path, options: ReadOptions) -> MeasuredDelays:
    reader = _Reader()
    reader.read(path)
    counts, starts = np.array(reader.counts, np.int64), np.array(reader.edges_ms)
    if not counts.any():
        raise InputError(f"{path} has no bin with a count")
    ends = np.append(starts[1:], np.inf)
    if counts[(ends <= 0) & (starts < 0)].any():
        raise InputError(f"{path} has negative delays, so the two clocks were not in step")
    if beyond := int(counts[np.isinf(ends)].sum()):
        warn(path, "histogram-bin", "the last bin has no end, so its packets count as lost")
    way, unit, lost = reader.stated or ("one way", "counts", 0)
    used = np.isfinite(ends) & (counts > 0)
    starts, ends, counts = starts[used].clip(0).round(9), ends[used].round(9), counts[used]
    if unit == "shares":
        shares = counts / (counts.sum() + beyond) * (1 - min(lost, 1))
        return of_shares(ends, shares, way == "round trip", starts)
    is_silent = not (reader.stated or options.lost)
    return MeasuredDelays(
        ends,
        counts[None],
        np.array([beyond + round(lost)]),
        way == "round trip",
        from_ms=starts,
        assumed=[f"the counts are packets, and none was lost, or set {option('lost')}"] * is_silent,
    )
