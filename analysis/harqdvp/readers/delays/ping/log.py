"""A log of ping, on Linux, macOS, BusyBox or Windows, for one run or several."""

import itertools
import re
from pathlib import Path

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally, MeasuredDelays
from harqdvp.readers.delays.ping.lines import Kind, parsed, target_of
from harqdvp.readers.delays.ping.requests import Requests
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import line_blocks, without_colours

# Nearly every line is a reply in one of these shapes, and needs no other pattern tried.
_USUAL_REPLY = re.compile(r"seq=(\d{1,9}) (?:ttl|hlim)=\d+ [^\s=]+=(\d{1,9}(?:[.,]\d+)?) ms ?$")
_WINDOWS_REPLY = re.compile(r"=\d+ [^\s=<]+[=<](\d{1,9}) ?ms TTL=\d+ ?$", re.ASCII)
_MAY_BE_OF_PING = re.compile(r"^.*(?:ttl ?=|ping|bytes|packets|[=<]\d+ ?ms).*", re.I | re.M)
_HOST = re.compile(r"([\da-f:.]*[\da-f])(?:%\w+)?\)?[:,] icmp_seq")
_LINES_TO_TELL_BY = 300
_TARGETS_NAMED = 3
_INTERLEAVED = (
    "the sequence numbers keep falling back, as when several pings write to one log at once; "
    "give each a file of its own"
)


def is_ping(head: str) -> bool:
    lowered = head.lower()
    if not any(word in lowered for word in ("=", "ping", "time<", "packets")):
        return False
    lines = itertools.islice(_MAY_BE_OF_PING.finditer(without_colours(head)), _LINES_TO_TELL_BY)
    for text, line in ((match[0].lower(), parsed(match[0])) for match in lines):
        if line.kind is Kind.REPLY and any(
            word in text for word in ("ttl", "hlim", " from ", "::")
        ):
            return True
        if line.kind is Kind.START and "ping" in text:
            return True
        if line.kind is Kind.TOTALS and ("transmitted" in text or "sent =" in text):
            return True
    return False


class _Log:
    """Tells the runs apart, and holds each to its totals."""

    def __init__(self, path: Path) -> None:
        self.path, self.tally = path, DelayTally()
        self.run = Requests(self.tally)
        self._first: int | None = None  # the number that this log's runs start at
        self._has_start = self._is_numbered = False
        self._headers: list[str] = []  # the first and the latest
        self._targets: list[str] = []  # the first few
        self._guessed_losses = 0
        # The requests and replies since the last start or totals, in runs that we told apart.
        self._earlier = (0, 0)
        self._reported = 0  # Windows can print its totals so far, and go on.
        self._restarts = self._odd_restarts = 0
        self._cut_lines: list[int] = []
        self._cut_count = self._without_totals = self._sentences = 0

    def _next_run(self, first: int | None, has_totals: bool = False) -> None:
        self.run.close()
        if self.run.count and not has_totals:
            self._without_totals += 1
            self._sentences += self._guessed_losses
        self.run, self._guessed_losses = Requests(self.tally, first), 0

    def restart(self, number: int, delay_ms: float, text: str) -> None:
        """A number that comes again is not the same packet, so a run began here unannounced."""
        if self.run.is_latest(number, delay_ms) and (self._has_start or number > 1):
            return  # The log has this line twice.
        host = _HOST.search(text)
        if host and len(self._headers) == 1 and host[1] not in self._headers[0]:
            text = "several hosts answer one request, as to a broadcast; the first counts"
            warn(self.path, "ambiguous-input", text)
            return
        is_odd = number > 2 and self.run.replies < 100
        self._restarts, self._odd_restarts = self._restarts + 1, self._odd_restarts + is_odd
        self._earlier = self._earlier[0] + self.run.count, self._earlier[1] + self.run.replies
        self._next_run(self._first)
        self.run.reply(number, delay_ms)

    def _refuse_if_interleaved(self) -> None:
        if self._odd_restarts >= max(3, self._restarts / 2):
            raise ValueError(_INTERLEAVED)

    def _totals(self, sent: int, received: int | None) -> None:
        self._refuse_if_interleaved()
        run, reported = self.run, self._reported
        if received is None and reported and sent - reported >= run.count - self._guessed_losses:
            sent -= reported
        else:
            reported = 0
        run.take_back_losses(min(self._guessed_losses, run.count - sent))
        shown, replies = run.count, run.replies
        if received is not None and received > replies + run.untimed:  # It was one run after all.
            shown, replies = shown + self._earlier[0], replies + self._earlier[1]
        is_whole = received is None or replies <= received <= replies + run.untimed
        if received is None and run.count == 0 and not self._has_start:
            is_whole = False
        if not is_whole and replies and not self._has_start and replies < (received or 0):
            text = "the log begins inside a run, so that run's totals are not used"
            warn(self.path, "uncertain-losses", text)
            sent = shown
        elif not is_whole:
            cause = (
                "lines are missing, or are of another run"
                if replies
                else "run ping without -q or -f"
            )
            raise ValueError(
                f"ping counts {sent if received is None else received:,} replies, and the file has "
                f"{replies:,}; it needs one line for each, so {cause}"
            )
        if shown > sent:
            raise ValueError(f"ping counts {sent:,} requests, and the lines above show {shown:,}")
        self._next_run(None, has_totals=True)
        self.tally.add_lost(sent - shown)
        self._reported = sent + reported if self._has_start or reported else 0
        self._has_start, self._earlier = False, (0, 0)

    def read(self, text: str, place: int) -> None:
        line = parsed(text)
        kind, number = line.kind, line.number
        if kind is Kind.REPLY:
            if line.delay_ms > LONGEST_DELAY_MS:
                raise ValueError("the time is past the limit of 1e9 ms")
            if not self.run.reply(number, line.delay_ms):
                self.restart(number or 0, line.delay_ms, text)
            self._is_numbered = number is not None
        elif kind is Kind.START:
            self._next_run(number)
            self._headers[1:] = [text]
            if (target := target_of(text)) and target not in self._targets:
                self._targets = [*self._targets, target][:_TARGETS_NAMED]
            self._first, self._has_start, self._earlier, self._reported = number, True, (0, 0), 0
            self._is_numbered = number is not None
        elif kind is Kind.TOTALS:
            self._totals(line.sent, line.received)
        elif kind is Kind.CUT_REPLY:
            self.run.cut_reply(number)
            self._cut_lines, self._cut_count = self._cut_lines or [place], self._cut_count + 1
        elif kind is Kind.NO_REPLY and number is not None:
            self.run.no_reply(number)
        elif kind is not Kind.OTHER and not self._is_numbered:
            # Only without numbers does a line of words count, as a gap counts the loss otherwise.
            is_guess = kind is Kind.SENTENCE
            if self._has_start or self.run.count or not (is_guess or self._reported):
                self.run.no_reply(None)
                self._guessed_losses += is_guess

    def read_block(self, first_line: int, block: str) -> None:
        usual_reply = _USUAL_REPLY.search
        for place, text in enumerate(without_colours(block).split("\n"), first_line):
            if usual := usual_reply(text):
                number, delay_ms = int(usual[1]), float(usual[2].replace(",", "."))
                if not self.run.reply(number, delay_ms):
                    self.restart(number, delay_ms, text)
                self._is_numbered = True
            elif usual := _WINDOWS_REPLY.search(text):
                self.run.reply(None, float(usual[1]))
                self._is_numbered = False
            elif text:
                try:
                    self.read(text, place)
                except ValueError as error:
                    raise InputError(f"{self.path}, line {place}: {error}") from None

    def close(self) -> MeasuredDelays:
        self._next_run(None)
        try:
            self._refuse_if_interleaved()
        except ValueError as error:
            raise InputError(f"{self.path}: {error}") from None
        delays = MeasuredDelays(*self.tally.counts(), is_round_trip=True)
        if self._cut_lines:
            where = f"{self.path}, line {self._cut_lines[0]}"
            if self._cut_count > max(1, delays.received.sum()):
                raise InputError(
                    f"{where}: this reply has no time in ms; ping needs -s 16 or more to give one"
                )
            more = f", as are {self._cut_count - 1:,} more" * (self._cut_count > 1)
            text = f"line {self._cut_lines[0]} is cut short and is left out{more}"
            warn(self.path, "data-left-out", text)
        if not self.tally.packets:
            raise InputError(f"{self.path}: ping sent no request")
        if self._restarts:
            text = f"the numbers begin again with no header: {self._restarts:,} more runs"
            warn(self.path, "pooled", text)
        if len(self._targets) > 1:
            text = f"runs to several hosts are pooled, such as {', '.join(self._targets)}"
            warn(self.path, "pooled", text)
        if self._sentences:
            text = f"{self._sentences:,} messages in place of a reply count as losses"
            warn(self.path, "uncertain-losses", text)
        if self._without_totals:
            text = "a run has no closing statistics, so losses at its ends may be missing"
            warn(self.path, "uncertain-losses", text)
        return delays


def read_ping(path: Path, _: ReadOptions) -> MeasuredDelays:
    log = _Log(path)
    for first_line, block in line_blocks(path):
        log.read_block(first_line, block)
    return log.close()
