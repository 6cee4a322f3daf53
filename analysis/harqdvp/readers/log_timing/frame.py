"""The frame that a log was made in: as the log shows it, else as stated, else srsRAN's default."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from harqdvp.gnb.stacks.srsran import DEFAULT_K, DEFAULT_REQUEST_MS
from harqdvp.readers.log_timing.gaps import FRAME_MS, LoggedTiming
from harqdvp.system.frame.symbols import SYMBOLS, occasions_in
from harqdvp.system.parameters.known_cell import stated_numerology
from harqdvp.system.parameters.parts.cell import NUMEROLOGIES
from harqdvp.system.parameters.presets import CELL_PRESETS

READ, GIVEN, ASSUMED = "read", "given", "assumed"
_SRSRAN = CELL_PRESETS["srsran-default"]
DEFAULT_TDD, DEFAULT_SPECIAL = _SRSRAN["tdd"], _SRSRAN["special_symbols"]
_SLOTS_THAT_FILL_A_FRAME = 8  # of 10; with 20 to a frame, some would be past the tenth
_SHORTEST_PATTERN = 4
_COMMON = 0.1  # the share of gaps that is no accident


@dataclass
class Frame:
    values: dict[str, Any] = field(default_factory=dict)  # those of a link
    origins: dict[str, str] = field(default_factory=dict)
    contradicted: list[str] = field(default_factory=list)  # of what was stated

    def settle(self, name: str, read: Any, stated: Any, assumed: Any) -> None:
        choices = ((READ, read), (GIVEN, stated), (ASSUMED, assumed))
        self.origins[name], self.values[name] = next(c for c in choices if c[1] is not None)
        if None not in (read, stated) and read != stated:
            self.contradicted.append(name)


def _fits(timing: LoggedTiming, pattern: str, special: str, numerology: int) -> bool:
    if (FRAME_MS << numerology) % len(pattern):
        return False  # Its phase in the frame is not known.
    for direction, seen in (("ul", timing.uplink_slots), ("dl", timing.downlink_slots)):
        usable = {start // SYMBOLS for start, _ in occasions_in(pattern, direction, special, None)}
        if not {slot % len(pattern) for slot in seen} <= usable:
            return False
    return True


def _pattern_of_slots(timing: LoggedTiming, numerology: int) -> str:
    """The shortest that has the uplink where the log has it, and the downlink everywhere else."""
    slots = FRAME_MS << numerology
    for period in (n for n in range(_SHORTEST_PATTERN, slots + 1) if not slots % n):
        up, down = (
            {s % period for s in seen} for seen in (timing.uplink_slots, timing.downlink_slots)
        )
        if up and not up & down and len(up) < period:
            kinds = (
                "U" if n in up else "S" if (n + 1) % period in up else "D" for n in range(period)
            )
            return "".join(kinds)
    return "F"


def _settle_numerology(frame: Frame, timing: LoggedTiming, stated: Mapping[str, Any]) -> None:
    """A log's clock says nothing, as every frame takes 10 ms, and longer with a simulated radio."""
    slots, given = timing.slots, stated_numerology(stated)
    least = next(mu for mu in NUMEROLOGIES if max(slots) < FRAME_MS << mu)
    is_shown = least > 0 or len(slots) >= _SLOTS_THAT_FILL_A_FRAME
    usual = int(_fits(timing, DEFAULT_TDD, DEFAULT_SPECIAL, 1))
    frame.settle("numerology", least if is_shown else None, given, usual)


def _settle_pattern(frame: Frame, timing: LoggedTiming, stated: Mapping[str, Any]) -> None:
    numerology, given = frame.values["numerology"], stated.get("tdd")
    special = stated.get("special_symbols") or DEFAULT_SPECIAL
    if given and not _fits(timing, given, special, numerology):
        frame.contradicted.append("tdd")
        given, special = None, DEFAULT_SPECIAL
    # One slot with both directions could be an S slot.
    is_fdd = len(timing.uplink_slots & timing.downlink_slots) > 1 << numerology + 1
    if numerology and _fits(timing, DEFAULT_TDD, special, numerology):
        usual = DEFAULT_TDD
    else:
        usual = _pattern_of_slots(timing, numerology) if numerology else "F"
    frame.settle("tdd", "F" if is_fdd and not given else None, given, usual)
    if "S" in frame.values["tdd"]:
        is_given = special == stated.get("special_symbols")
        frame.settle("special_symbols", None, special if is_given else None, special)


def _request_period(timing: LoggedTiming, numerology: int) -> int | None:
    """An occasion is not in the log if the UE sent data or feedback in it."""
    gaps = Counter[int]()
    for gap, count in timing.request_occasions.items():
        gaps[gap.slots(numerology)] += count
    common = [slots for slots, count in gaps.items() if count >= max(2, _COMMON * gaps.total())]
    return math.gcd(*common) if common and min(common) == math.gcd(*common) <= 2560 else None


def frame_of(timing: LoggedTiming, stated: Mapping[str, Any]) -> Frame:
    frame = Frame()
    _settle_numerology(frame, timing, stated)
    _settle_pattern(frame, timing, stated)
    numerology, k = frame.values["numerology"], "k2" if timing.direction == "ul" else "k1"
    read, given = timing.least_k.get(k), stated.get(k)
    # Under TDD a block's K has the wait for the frame in it, so the log gives only a limit.
    if read and frame.values["tdd"] != "F" and read > (DEFAULT_K if given is None else given):
        is_wait = k == "k1" or given is not None
        read = None if is_wait else read
    frame.settle(k, read if read is not None and read <= 32 else None, given, DEFAULT_K)
    if timing.direction == "ul":
        frame.settle("access", "request" if timing.requests else None, None, "request")
        period, usual = _request_period(timing, numerology), DEFAULT_REQUEST_MS << numerology
        frame.settle("sr_period", period, stated.get("sr_period"), usual)
    return frame
