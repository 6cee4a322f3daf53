"""The link that a gNB's log describes, for the models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harqdvp.readers.error_rates.attempt_tally import DIRECTIONS, LoggedRates
from harqdvp.readers.log_timing.findings import Findings, findings_of
from harqdvp.readers.log_timing.frame import READ
from harqdvp.readers.log_timing.lead import LONGEST_LEAD
from harqdvp.readers.options import warn
from harqdvp.support.arrays import Array
from harqdvp.support.intervals import proportion
from harqdvp.system.link import Link
from harqdvp.system.link_words import as_flags
from harqdvp.system.parameters.building import build_link, feedback_for, stated_values
from harqdvp.system.parameters.known_cell import AnyCell, stated_numerology
from harqdvp.system.parameters.parts.timing import SLOT_TIMING

_LONE_PACKETS_MS = 100
_OF_TIMING = {"tdd", "k1", "k2", "gnb_lead", "ue_capability", "feedback_slots"}


def cautious_rates(attempts: Array) -> tuple[list[float], list[str]]:
    """An attempt that never failed gets the upper limit of its error rate, as 0 would be a promise.

    The limit is for independent errors, which the models assume too.

    >>> import numpy as np
    >>> [round(per, 3) for per in cautious_rates(np.array([[[1000, 100], [100, 0]]]))[0]]
    [0.1, 0.03]
    """
    rates, assumed = [], []
    for number, (sent, failed) in enumerate(attempts.transpose(1, 2, 0), 1):
        if not sent.any():
            break
        if failed.any():
            rates.append(float(failed.sum() / sent.sum()))
            continue
        rates.append(proportion(failed, sent).high)
        assumed.append(
            f"an error rate of {rates[-1]:.2g} for attempt {number}, the 95% limit for no failure "
            f"in {sent.sum():,}, and that a TB is lost after it unless the attempts are known; "
            "a longer log can show less"
        )
        break
    return rates, assumed


@dataclass
class LoggedLink:
    """Each is over the one before: the log's values, the known cell, the log's lead, the flags."""

    logged: dict[str, Any]  # with srsRAN's defaults for what the log does not show
    cell: AnyCell
    flags: dict[str, Any]  # with the lead
    findings: Findings | None
    assumed: list[str]

    def link(self, per: Sequence[float], is_simulated: bool = False) -> Link:
        return build_link(per, self.flags, self.cell, self.logged, {} if is_simulated else None)

    @property
    def has_logs_cell(self) -> bool:
        return "gnb_lead" in self.logged

    @property
    def _read(self) -> dict[str, Any]:
        return self.findings.read if self.findings and self.has_logs_cell else {}

    def taken_in_words(self, path: Path, link: Link) -> list[str]:
        taken = {name: value for name, value in self._read.items() if getattr(link, name) == value}
        return [f"{as_flags(taken)}, as {path} shows"] * bool(taken)

    def overridden(self, link: Link) -> list[str]:
        """In words, where the link is not as the log shows."""
        read = self._read
        others = {name: getattr(link, name) for name in read if getattr(link, name) != read[name]}
        return [f"{as_flags(others)}, in place of the log's"] * bool(others)

    def assume_load(self) -> None:
        if "arrival_prob" in self.flags or self.flags.get("traffic_period_ms"):
            return
        load = "the paper's load, a packet in a third of the slots"
        if self.has_logs_cell:
            self.logged["traffic_period_ms"] = _LONE_PACKETS_MS
            load = f"a packet every {_LONE_PACKETS_MS} ms"
        self.assumed.append(
            f"{load}, as a log has blocks and no packets; --arrival or --traffic-period-ms sets it"
        )


def _in_slots(findings: Findings, stated: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    if findings.frame.origins["numerology"] == READ:
        values["numerology"] = findings.frame.values["numerology"]
    if (round_trip := findings.round_trips.usual) and not _OF_TIMING & set(stated):
        values["numerology"] = findings.frame.values["numerology"]
        values["feedback_slots"] = feedback_for(round_trip, stated)
    return values


def logged_link(
    path: Path, rates: LoggedRates, direction: str, flags: Mapping[str, Any], cell: AnyCell = None
) -> LoggedLink:
    flags = {**flags, "direction": direction}
    stated = stated_values(flags, cell)
    if rates.timing is None:
        paper = (
            "the paper's timing, which is far faster than a real gNB's, as the log has none; "
            "--cell-preset or --gnb gives a real one"
        )
        return LoggedLink({}, cell, flags, None, [paper] * (not _OF_TIMING & set(stated)))
    findings = findings_of(rates.timing, stated)
    for doubt in findings.doubts():
        warn(path, doubt.code, doubt.text)
    has_odd_slot = "slot_ms" in flags and stated_numerology(flags) is None
    names = (*SLOT_TIMING, *["slot_ms"] * has_odd_slot)
    if in_slots := {name: flags[name] for name in names if name in flags}:
        note = f"the timing in slots, for {as_flags(in_slots)}, and so not the log's cell or lead"
        return LoggedLink(_in_slots(findings, stated), cell, flags, findings, [note])
    lead, numerology = findings.values["gnb_lead"], stated_numerology(stated)
    if findings.lead and numerology is not None:  # It takes as long, in other slots.
        lead = min(lead * 2.0 ** (numerology - findings.values["numerology"]), LONGEST_LEAD)
    flags.setdefault("gnb_lead", lead)
    return LoggedLink(findings.values, cell, flags, findings, findings.assumed_in_words(stated))


def rates_in_words(rates: LoggedRates, direction: str) -> str:
    counts = rates.attempts.sum(axis=0).tolist()
    listed = ", ".join(f"{failed:,} of {sent:,}" for sent, failed in counts if sent)
    return f"the {DIRECTIONS[direction]}'s attempts failed in {listed}"
