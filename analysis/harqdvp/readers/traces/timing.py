"""The slot length and the HARQ round trip, as a PHY trace shows them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harqdvp.readers.traces.layout import Columns
from harqdvp.support.arrays import Array, Floats
from harqdvp.system.parameters.building import SIMULATED_ROUND_TRIP, feedback_for

_STOCK_ROUND_TRIP_SLOTS = 5  # of 5G-LENA's uplink
_SAMPLE_ROWS = 20_000
_NUMEROLOGIES = np.arange(7)
_LONGEST_ROUND_TRIP = 160
_KEPT = ("time", "frame", "subf", "slot", "1stsym", "nsymbol", "cellid", "rnti", "tbsize", "rv")


@dataclass(frozen=True)
class Timing:
    slot_ms: float | None  # None if the rows fit no one numerology
    round_trip_slots: int | None  # None if no retransmission follows a failure
    other_round_trips: float = 0.0  # the share of retransmissions that came at another time


def time_rounding_s(times: Floats) -> Floats:
    """Half of the last of six digits, and a little."""
    return np.asarray(0.55 * 10 ** (np.floor(np.log10(np.maximum(times, 1e-9))) - 5))


def _numerology(rows: Columns, last_slot: int) -> int | None:
    """A block's time lies in its slot, and at the end of its last symbol."""
    slack = time_rounding_s(rows["time"]) * 1e3
    into_subframe = (rows["time"] * 1e3 - rows["subf"] + 4.5) % 10 - 4.5
    symbols = (rows["1stsym"] + rows["nsymbol"]) / 14
    misfits = {}
    for numerology in _NUMEROLOGIES[last_slot.bit_length() <= _NUMEROLOGIES].tolist():
        into_slot = into_subframe * 2**numerology - rows["slot"]
        allowed = slack * 2**numerology
        if np.mean(np.abs(into_slot - 0.5) <= 0.5 + allowed + 1e-6) > 0.99:
            misfit = np.maximum(np.abs(into_slot - symbols) - allowed, 0) / 2**numerology
            misfits[numerology] = round(float(misfit.mean()), 4)
    return min(misfits, key=misfits.__getitem__, default=None)


def _subframe_length(at_most_ms: float, rows: Columns) -> float | None:
    """The roundest length at which the blocks' times lie in their subframes."""
    subframes, times_ms = rows["frame"] * 10 + rows["subf"], rows["time"] * 1e3
    for digits in range(1, 5) if 0.01 <= at_most_ms < 2 else ():
        length = float(f"{at_most_ms:.{digits}g}")
        allowed = 0.5 + 1e-6 + time_rounding_s(rows["time"]) * 1e3 / length
        if length <= 1 and np.mean(np.abs(times_ms / length - subframes - 0.5) <= allowed) > 0.99:
            return length
    return None


def _keys(rows: Columns, numerology: int, next_attempt: int) -> Array:
    """A slot, above it what a block's attempts have in common."""
    slots = ((rows["frame"] * 10 + rows["subf"]) << numerology) + rows["slot"]
    block = ((rows["cellid"] * 8191 + rows["rnti"]) * 131071 + rows["tbsize"]) * 17
    return np.asarray((block + rows["rv"] + next_attempt) % (2**26 - 5) << 36 | slots)


def _retries_by_lag(failures: Array, retries: Array) -> Array:
    """For each number of slots, the retries that came so long after a failure. Both are keys."""
    failures, matches = np.unique(failures), np.zeros(_LONGEST_ROUND_TRIP + 1, np.int64)
    earlier = np.searchsorted(failures, retries)
    while (has_more := earlier > 0).any():  # back through the failures before each retry
        retries, earlier = retries[has_more], earlier[has_more] - 1
        lags = retries - failures[earlier]
        is_near = lags <= _LONGEST_ROUND_TRIP
        matches += np.bincount(lags[is_near], minlength=len(matches))
        earlier[~is_near] = 0
    return matches


class TimingSample:
    """The first blocks, failures and retransmissions of a trace."""

    def __init__(self) -> None:
        self._last_slot = 0
        self._samples: dict[str, Columns] = {}
        self._subframe_ms: float | None = None  # of a trace that schedules by subframe

    def add(self, rows: Columns, keep: Array) -> None:
        self._last_slot = max(self._last_slot, int(rows["slot"].max(where=keep, initial=0)))
        if "subframe_ms" in rows:
            self._subframe_ms = float(rows["subframe_ms"][-1])
        for kind in ("any", "corrupt", "rv"):
            have = self._samples.get(kind, {"time": np.empty(0)})
            if room := _SAMPLE_ROWS - len(have["time"]):
                chosen = np.flatnonzero(keep if kind == "any" else keep & (rows[kind] > 0))[:room]
                self._samples[kind] = {
                    name: np.append(
                        have.get(name, np.empty(0, np.int64)),
                        rows.get(name, rows["slot"] * 0)[chosen],
                    )
                    for name in _KEPT
                }

    def timing(self) -> Timing:
        if self._subframe_ms is not None:
            numerology, slot_ms = 0, _subframe_length(self._subframe_ms, self._samples["any"])
        elif (found := _numerology(self._samples["any"], self._last_slot)) is None:
            return Timing(None, None)
        else:
            numerology, slot_ms = found, 2.0**-found
        failures = _keys(self._samples["corrupt"], numerology, 1)
        retries = _keys(self._samples["rv"], numerology, 0)
        # The trace names no HARQ process, so look for the lag that most failures have in common.
        matches = _retries_by_lag(failures, retries)
        if not matches.any():
            return Timing(slot_ms, None)
        best = int(np.argmax(matches >= 0.98 * matches.max()))
        return Timing(slot_ms, best, float(1 - matches[best] / len(retries)))


def link_timing(found: Timing | None, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """`slot_ms` and `feedback_slots`: as given, or else as the trace shows; and what is assumed."""
    found, assumed = found or Timing(None, None), []
    stated_slot_ms = 2.0 ** -given["numerology"] if given.get("numerology") else None
    slot_ms = given.get("slot_ms") or stated_slot_ms or found.slot_ms
    if slot_ms is None:
        slot_ms = 1.0
        assumed.append(
            "a slot of 1 ms, as the trace's times and slot numbers fit no one numerology; "
            "--slot (the key `slot_ms`) sets it"
        )
    if (feedback := given.get("feedback_slots")) is None:
        round_trip, hint = found.round_trip_slots, "--feedback (the key `feedback_slots`) sets it"
        if given.get("tdd", "F") != "F" or given.get("k1") or given.get("k2"):
            round_trip = SIMULATED_ROUND_TRIP  # The trace's has the frame's waits in it.
            assumed.append(
                f"5G-LENA's round trip of {round_trip} slots before the frame's waits; {hint}"
            )
        elif round_trip is None:
            round_trip = _STOCK_ROUND_TRIP_SLOTS
            assumed.append(
                f"5G-LENA's round trip of {round_trip} slots, as the trace shows none; {hint}"
            )
        elif found.other_round_trips > 0.2:
            share = f"{1 - found.other_round_trips:.0%}"
            assumed.append(
                f"one round trip of {round_trip} slots, which {share} of retries had; {hint}"
            )
        feedback = feedback_for(round_trip, given)
    return {"slot_ms": slot_ms, "feedback_slots": feedback}, assumed
