"""Whether what a file says is possible. Every format's result passes through here.

Two more doubts need a file's order, and live with the code that has it: a sequence number that
comes again, in delays/sequence.py, and a column of counts, in delays/histogram.py.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from harqdvp.readers.delays.measured import MeasuredDelays, with_losses
from harqdvp.readers.options import ZEROS, ReadOptions, option, warn
from harqdvp.support.errors import InputError

_ROUNDING = 1.01  # of two delays that were written with three digits
# Failures that may lack a retry because the run ended, and the share that may for other reasons.
_RETRIES_UNDER_WAY, _RETRIES_MISSED = 50, 0.2


def exceeds_round_trip(one_way_ms: Any, round_trip_ms: Any) -> Any:
    """For numbers or arrays. A round trip of 0 or less is a tool's mark for a loss."""
    return (one_way_ms > round_trip_ms * _ROUNDING) & (round_trip_ms > 0)


def clocks_differ(
    what: str, one_way_ms: float, round_trip_ms: float, column: str | None = "rtt"
) -> str:
    remedy = f"; the round trip needs only one, so set {option('column', column)}" if column else ""
    return (
        f"{what} is {one_way_ms:g} ms in a round trip of {round_trip_ms:g} ms, so the two clocks "
        f"are not in step{remedy}"
    )


def doubt_attempts(
    path: Path, counts: Sequence[Sequence[int]], cut_off: int = 0, where: str = ""
) -> None:
    """`counts` has each attempt's transmissions and failures.

    `cut_off` retries may have had their failure before the part of the run that was read.
    """
    for attempt in range(1, len(counts)):
        failed, retried = counts[attempt - 1][1], counts[attempt][0]
        both = f"{where}attempt {attempt + 1} was sent {retried:,} times after {failed:,} failures"
        if retried > failed + cut_off:
            text = (
                f"{both} of attempt {attempt}, which one run cannot give; rows are missing or "
                f"runs are mixed, and p{attempt + 1} may be wrong"
            )
            warn(path, "inconsistent-data", text)
        elif 0 < retried < failed * (1 - _RETRIES_MISSED) - _RETRIES_UNDER_WAY:
            text = f"{both} of attempt {attempt}, and the models retry every failure"
            warn(path, "not-modelled", text)


def doubted_delays(path: Path, delays: MeasuredDelays, options: ReadOptions) -> MeasuredDelays:
    """With the losses that the user states."""
    if delays.is_of_shares and options.lost:
        raise InputError(f"{path} has shares and no packets, so {option('lost')} cannot add any")
    if isinstance(options.lost, int) and options.lost:
        delays = with_losses(delays, options.lost)
    is_zero = delays.delays_ms == 0
    zeros = delays.received[:, is_zero].sum(axis=1)
    if zeros.any() and options.counts_as_lost(ZEROS):
        delays = replace(
            delays,
            delays_ms=delays.delays_ms[~is_zero],
            from_ms=None if delays.from_ms is None else delays.from_ms[~is_zero],
            received=delays.received[:, ~is_zero],
            lost=delays.lost + zeros,
        )
    elif count := int(zeros.sum()):
        some = "some" if delays.is_of_shares else f"{count:,}"
        text = (
            f"{some} {'delay is' if count == 1 else 'delays are'} exactly 0, which no link gives, "
            f"and count as in time; if 0 marks a loss, set {option('lost', ZEROS)}"
        )
        warn(path, "uncertain-losses", text)
    if not delays.received.any():
        text = f"none of the {delays.sent:,} packets arrived, or their arrivals were not logged"
        warn(path, "uncertain-losses", text)
    return delays
