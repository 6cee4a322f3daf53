"""How far an answer is from its limits: in time, in attempts and in load."""

import math
from typing import Any

import numpy as np

from harqdvp.planning.search.lowest_snr import ADAPTIVE_STEP_DB, lowest_snr
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.causes import lone_delays
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.system.frame.arrivals import arrival_shares
from harqdvp.system.frame.calendar import calendar_of

_MOST_ARRIVALS = 5000  # A longer calendar is only sampled.
_TOP_MCS_SNR_DB = 28.0  # From here on, a gNB has no higher MCS to take.


def _rounded_down(value: float, decimals: int) -> float:
    return float(np.floor(value * 10**decimals + 1e-6) / 10**decimals)


def _attempts_in_time(estimate: DvpEstimate) -> list[int]:
    """The fewest and the most of a packet that meets no other, by where in the frame it arrives."""
    question, calendar = estimate.question, calendar_of(estimate.question.link)
    arrivals = np.flatnonzero(arrival_shares(question.link, calendar.period))
    arrivals = arrivals[:: -(-len(arrivals) // _MOST_ARRIVALS)]
    ends = arrivals + lone_delays(estimate.clean_cell, arrivals, np.zeros_like(arrivals))
    # Its last TB began in the occasion that ends there, which may lie in the period before.
    starts = np.flatnonzero(np.tile(calendar.is_open, 2)) - calendar.period
    laps, within = np.divmod(ends, calendar.period)
    sent = starts[calendar.last_tick(starts).searchsorted(within).clip(max=len(starts) - 1)]
    sent, attempts = sent + laps * calendar.period, np.zeros_like(arrivals)
    for _ in range(question.point.attempts):
        attempts += calendar.last_tick(sent) - arrivals < question.ticks_within
        sent = calendar.retransmission(sent)
    return [int(attempts.min()), int(attempts.max())]


def delays_and_load(estimate: DvpEstimate) -> dict[str, Any]:
    point, link = estimate.question.point, estimate.question.link
    offered = link.ues * link.arrival_prob * 8 * point.packet_bytes / link.slot_ms / 1000
    discarded = math.prod(estimate.measured_link.per)
    admitted = min((link.max_ues or link.ues) / link.ues, 1)
    return {
        "attempts_in_time": _attempts_in_time(estimate),
        "mean_ms": estimate.mean_ms,
        "p99_ms": estimate.quantile_ms(0.99),
        "delay_counts": estimate.delay_counts,
        "offered_mbps": offered,
        "capacity_mbps": offered * admitted / estimate.load.share * (1 - discarded),
    }


def delay_margin_ms(verdicts: Verdicts, estimate: DvpEstimate) -> float:
    return _rounded_down(estimate.spare_ms(verdicts.target), 3)


def snr_margin_db(verdicts: Verdicts, estimate: DvpEstimate) -> float:
    lowest = lowest_snr(verdicts, estimate)[-1]
    return _rounded_down(estimate.question.point.snr_db - lowest.question.point.snr_db, 1)


def harmful_gain_db(verdicts: Verdicts, estimate: DvpEstimate) -> float | None:
    """The least rise of the SNR with which link adaptation is seen to miss the target."""
    question, snr_db = estimate.question, estimate.question.point.snr_db
    rises_db = np.arange(0, _TOP_MCS_SNR_DB - snr_db, ADAPTIVE_STEP_DB) + ADAPTIVE_STEP_DB
    for rise_db in rises_db.tolist() if question.point.is_adaptive else ():
        raised = question.with_radio(snr_db=round(snr_db + rise_db, 1))
        if verdicts.misses(verdicts.glance(raised, 1 / verdicts.target)):
            return float(rise_db)
    return None
