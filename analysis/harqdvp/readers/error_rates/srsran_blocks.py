"""The attempts in srsRAN's log, of the UEs that count. A process is an RNTI and an `h_id`."""

from collections.abc import Collection

from harqdvp.readers.error_rates.attempt_tally import AttemptTally, LoggedRates
from harqdvp.readers.log_timing.sample import UeGaps
from harqdvp.support.notices import Notice

PROCESS = r"(0x[0-9a-fA-F]{1,4}+ h[arq]*+_id=\d{1,2}+)"
_HELD_BLOCKS = 100


class Blocks:
    """Counts attempts, less those of RNTIs that never decode: false random accesses, as a rule."""

    def __init__(self, rntis: Collection[int] | None) -> None:
        self.tally, self._wanted = AttemptTally(), rntis
        self.seen, self.counted = set[int](), set[int]()
        self.live: set[str] = set()  # the processes whose blocks go straight to the tally
        self._held: dict[int, list[int]] = {}
        self.orphans = 0  # retransmissions whose earlier attempts the log lacks
        self.round_trips = UeGaps()

    def add(self, process: str, attempt: int, failed: bool) -> None:
        if process in self.live:
            self.tally.add(attempt, failed)
            return
        self.seen.add(rnti := int(process.split()[0], 16))
        if self._wanted is not None and rnti not in self._wanted:
            return
        if failed and rnti not in self.counted and len(self._held.get(rnti, ())) < _HELD_BLOCKS:
            self._held.setdefault(rnti, []).append(attempt)
            return
        self._release(rnti)
        self.live.add(process)
        self.tally.add(attempt, failed)

    def _release(self, rnti: int) -> None:
        self.counted.add(rnti)
        for attempt in self._held.pop(rnti, ()):
            self.tally.add(attempt, True)

    def rates(self, assumed: list[str]) -> LoggedRates:
        for rnti in list(self._held) if self._wanted or not self.counted else ():
            self._release(rnti)
        notes = []
        if blocks := sum(map(len, self._held.values())):
            notes.append(
                f"{len(self._held):,} RNTIs had no block decoded, as after a false random access; "
                f"their {blocks:,} transmissions are left out"
            )
        if self.orphans:
            notes.append(
                f"{self.orphans:,} retransmissions lack their first attempt, and are left out"
            )
        left_out = [Notice("data-left-out", text) for text in notes]
        return LoggedRates(self.tally.counts(), self.counted, self.seen, left_out, assumed)
