"""Units of time, as people write them in a cell, a header or a title."""

import re
import unicodedata

MS_PER_UNIT = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}
_PREFIXES = {"": "s", "m": "ms", "milli": "ms", "u": "us", "micro": "us", "n": "ns", "nano": "ns"}
_UNIT = r"(m|milli|u|micro|n|nano|)-?(?:s|secs?|seconds?)"
_IN_CELL = re.compile(rf"(.*[\d.,])\s*{_UNIT}")
_MARKED = re.compile(rf"(?:[(\[]\s*(?:in )?|\bin |\bunits?\s*[:=]?\s*){_UNIT}\b")
# After a number, as in "every 10 ms", it is that number's unit.
_TRAILING = re.compile(rf"(?:[^\W\d]\s*[\s/,:.-]|_)\s*{_UNIT}(?:_[a-z]+)?\W*$")
_CAMEL = re.compile(r"(?<=[a-z])(?=(?:Ms|Us|Ns)$)")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("μ", "u")


def split_unit(cell: str) -> tuple[str, str | None]:
    """
    >>> split_unit("850 µs"), split_unit("4.25")
    (('850', 'us'), ('4.25', None))
    """
    match = _IN_CELL.fullmatch(_plain(cell)) if cell[-1:].isalpha() else None
    return (match[1], _PREFIXES[match[2]]) if match else (cell, None)


def units_named(text: str) -> set[str]:
    """
    >>> units_named("Uplink latency, run 3 (ms)"), units_named("rtt_usec")
    ({'ms'}, {'us'})
    >>> units_named("Latency, one packet every 10 ms")
    set()
    """
    plain = _plain(_CAMEL.sub("_", text))
    return {_PREFIXES[prefix] for prefix in _MARKED.findall(plain) or _TRAILING.findall(plain)}
