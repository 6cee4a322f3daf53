"""What one line of ping's output says. It goes by the shape, as the words are translated.

A log may put anything before a line, so no pattern is tied to the line's start.
"""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple


class Kind(Enum):
    START = auto()
    REPLY = auto()
    NO_REPLY = auto()
    CUT_REPLY = auto()  # It arrived, and its time is not there.
    SENTENCE = auto()  # how Windows reports a loss, in any language
    TOTALS = auto()
    OTHER = auto()


class Line(NamedTuple):
    kind: Kind
    number: int | None = None  # the request's; of a start, the first that the run will have
    delay_ms: float = 0.0
    sent: int = 0
    received: int | None = None  # Windows counts an error message as a reply, so it gives none.


_I = re.IGNORECASE
_ADDRESS = r"(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f]*::[\da-f:%]+|(?:[\da-f]{1,4}:){7}[\da-f%]+)"
_VALUE = r"[^\d\s=<] ?[=<] ?\+?(\d+(?:[.,]\d+)?)"
_TIME = re.compile(rf"{_VALUE} ?([muµμ]s(?:ec)?)\b", _I)
# With a unit in another script, or in a code page that we cannot know: on Windows, and elsewhere.
_TIME_IN_ANY_SCRIPT = re.compile(
    rf"{_VALUE}[^\x00-\x7f][^\s=<]{{0,9}}(?: ttl|$)|ttl ?=\d+ [^=]*{_VALUE} [^\x00-\x7f]", _I
)
_HOPS = re.compile(r"\b(?:ttl|hlim) ?= ?\d", _I)
_OF_ICMP = re.compile(r"icmp?_s|icmp_req|pořadí=", _I)
_NUMBER = re.compile(r"(?:\b|_)(?:icmp?_(?:[sr]eq|sql)|seq) ?[= ] ?(\d{1,12})", _I)
_NUMBER_IN_ANY_WORD = re.compile(r"=(\d{1,12})(?: \w+=\d+)? ttl ?=\d+ \S+=|pořadí=(\d{1,12})", _I)
_REPLY_WITHOUT_HOPS = re.compile(rf"bytes from |{_ADDRESS} ?: [^=<]+[=<] ?\d+ ?\D+$", _I)
_REPLY_BEGUN = re.compile(
    rf"\b\d+ bytes (?:f|fr|fro|from|from \S+|from .*[:,] .*)$"
    rf"|\breply from {_ADDRESS}: (?:by|tim)[^ ]*( |$)",
    _I,
)
_ICMP_ERROR = re.compile(r"bytes from .*: [A-Z]\w+ \w")  # of BSD, where a timeout follows it
# Every translation of DUP! and BAD CHECKSUM! keeps the brackets and the mark.
_NOT_COUNTED = re.compile(r"\((?!DIFFERENT)[^()]+[!！]\)|redirect|wrong data byte", _I)
_NO_REPLY = re.compile(r"timed out|timeout|no answer|unreachable|exceeded", _I)
_WINDOWS_LOSS = re.compile(r"request timed out|(?:unreachable|general failure|in transit)\.", _I)
_SIZES = re.compile(r"(\d{1,5}) ?\((\d{2,5})\) (?:[^\d\s(]+ ?){1,4}$")  # 56(84) bytes of data
_HEADER_BYTES = range(28, 69)  # of IP and ICMP, with options or none
_STARTS = (  # each with the number of the run's first request
    (re.compile(r"PING6?\b.*\): \d+ data bytes|PING6?\(\d+=", _I), 0),  # BSD, macOS and BusyBox
    (re.compile(r"PING \S+ ?\(.*\).* \d+ (?:[^\d\s]+ ?){1,3}$"), 1),  # iputils, for IPv6
    (re.compile(r"(?:^\W*|\s)(?:PING6? \S+ .*\d+ (?:data )?bytes|Pinging\b.*\bbytes)"), None),
    (re.compile(rf"{_ADDRESS}\]? \D*\b\d{{1,5}} \D+[:：]$", _I), None),  # Windows
)
_TOTALS = re.compile(r"(\d{1,12}) packets transmitted, (\d{1,12}) (?:packets )?received", _I)
_TOTALS_IN_ANY_WORDS = re.compile(
    r"(?<![\d.:])(\d{1,12})[^\d,，]*[,，][^\d,，]+(\d{1,12})[^\d,，]*[,，]"
    r"(?: ?\+\d+[^\d,，]*[,，])*[^\d,，]+(\d{1,3}(?:[.,]\d+)?) ?%"
)
_WINDOWS_TOTALS = re.compile(r"= ?(\d{1,12})[^\d=]+= ?(\d{1,12})[^\d=]+= ?(\d{1,12})(?: ?\(|,?$)")
_ENGLISH_WINDOWS_TOTALS = re.compile(r"Sent = (\d{1,12}), Received = ", _I)
_SENTENCE = re.compile(r"(?:[^\d.]\.|。|¡£)$")  # The last is 。 from a Chinese code page.


def _number(text: str) -> int | None:
    match = _NUMBER.search(text) or _NUMBER_IN_ANY_WORD.search(text)
    return int(match[match.lastindex or 1]) if match else None


def _totals(text: str) -> Line | None:
    if match := _TOTALS.search(text):
        return Line(Kind.TOTALS, sent=int(match[1]), received=int(match[2]))
    if match := _ENGLISH_WINDOWS_TOTALS.search(text):
        return Line(Kind.TOTALS, sent=int(match[1]))
    # In another language, it is the arithmetic that tells them from other numbers.
    if "%" in text and (match := _TOTALS_IN_ANY_WORDS.search(text)):
        sent, received, percent = int(match[1]), int(match[2]), float(match[3].replace(",", "."))
        if sent and abs(100 * (sent - received) / sent - percent) <= 1:
            return Line(Kind.TOTALS, sent=sent, received=received)
    if (match := _WINDOWS_TOTALS.search(text)) and 0 < int(match[1]) == int(match[2]) + int(
        match[3]
    ):
        return Line(Kind.TOTALS, sent=int(match[1]))
    return None


def _start(text: str) -> Line | None:
    if (sizes := _SIZES.search(text)) and int(sizes[2]) - int(sizes[1]) in _HEADER_BYTES:
        return Line(Kind.START, 1)  # iputils
    for pattern, first in _STARTS:
        if pattern.search(text):
            return Line(Kind.START, first)
    return None


def target_of(header: str) -> str | None:
    """The address in a run's first line. A log's prefix may have another."""
    found = re.search(rf"ping.*?(?<![\w.:])({_ADDRESS})", header, _I)
    return found[1] if found else None


def _delay_ms(text: str) -> float | None:
    if time := _TIME.search(text):
        return float(time[1].replace(",", ".")) * (1 if time[2][0] in "mM" else 1e-3)
    time = _TIME_IN_ANY_SCRIPT.search(text)
    return float((time[1] or time[2]).replace(",", ".")) if time else None


@lru_cache(1024)  # Windows writes the same few lines again and again.
def parsed(text: str) -> Line:
    # As pasted from a page, with its kinds of space. What ping wrote is at the end.
    text = " ".join(text[-400:].split()).strip('"')
    if "min/avg/max" in text and "PING" not in text:  # The next run can begin on this line.
        return Line(Kind.OTHER)
    number, has_hops = _number(text), bool(_HOPS.search(text))
    is_of_icmp = number is not None and bool(_OF_ICMP.search(text))
    is_reply = has_hops or is_of_icmp or _REPLY_WITHOUT_HOPS.search(text)
    if is_reply and _NOT_COUNTED.search(text):
        return Line(Kind.OTHER)
    if is_reply and (delay_ms := _delay_ms(text)) is not None:
        return Line(Kind.REPLY, number, delay_ms)
    if found := _totals(text) or _start(text):
        return found
    if _NO_REPLY.search(text) if number is not None else _WINDOWS_LOSS.search(text):
        return Line(Kind.NO_REPLY, number)
    if number is None and _ICMP_ERROR.search(text):
        return Line(Kind.OTHER)
    if _REPLY_BEGUN.search(text) or (has_hops and number is not None):
        return Line(Kind.CUT_REPLY, number if has_hops else None)  # The cut may be in the number.
    if is_of_icmp:
        return Line(Kind.NO_REPLY, number)
    return Line(Kind.SENTENCE if _SENTENCE.search(text) and "=" not in text else Kind.OTHER)
