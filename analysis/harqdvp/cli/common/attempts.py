"""What a command says first: how many attempts it made of the error rates."""

import argparse
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.model_rows import Row
from harqdvp.cli.common.output import paragraph
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

_SAID_FIRST = ("last-rate-repeats", "rates-unused", "rates-are-attempts")
_WITH_DISCARDS = ("exact", "burst", "queue-sim")  # the first of these that ran is the judge


@contextmanager
def saying_attempts_first(style: str) -> Iterator[None]:
    """These notices head a table. Beside JSON or CSV they stay warnings."""
    show_others, said = warnings.showwarning, set[str]()

    def show(message: Warning | str, *place: Any, **more: Any) -> None:
        if style != "table" or getattr(message, "code", None) not in _SAID_FIRST:
            show_others(message, *place, **more)
        elif (text := str(message)) not in said:
            said.add(text)
            print(paragraph(f"{text[0].upper()}{text[1:]}."), end="\n\n", flush=True)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def _say_if_most(
    legs: Sequence[Link], discarded: float, dvp: float, options: argparse.Namespace
) -> None:
    if discarded <= dvp / 2 or arguments.known_cell(options) or "attempts" in options:
        return
    for n in (len(leg.per) for leg in legs if all(leg.per) and not leg.persistent):
        means = f"{n} error rates mean {n} attempts" if n > 1 else "1 error rate means 1 attempt"
        text = (
            f"{means}, and the discards after that dominate the DVP. If the gNB makes more, give"
            " a rate for each, or its cell with --gnb or --cell-preset"
        )
        caution(Notice("rates-are-attempts", text))


def say_if_discards_dominate(legs: Sequence[Link], dvp: float, options: argparse.Namespace) -> None:
    """Where only the number of rates gives the attempts. After a rate of 1, more would not help."""
    legs = [leg for leg in legs if leg.per[-1] < 1]
    _say_if_most(legs, sum(math.prod(leg.per) for leg in legs), dvp, options)


def say_if_discards_dominate_rows(
    legs: Sequence[Link],
    rows: Sequence[Row],
    options: argparse.Namespace,
    channel: Channel | None = None,
) -> None:
    """At the longest deadline. A simulation that saw few late packets counts by its upper limit."""
    ran = [row["method"] for row in rows]
    if not (method := next((name for name in (*_WITH_DISCARDS, *ran) if name in ran), None)):
        return
    last = max((row for row in rows if row["method"] == method), key=lambda row: row["deadline_ms"])
    if not (method == "burst" and channel):
        say_if_discards_dominate(legs, last.get("ci_high") or last["dvp"], options)
        return
    from harqdvp.models.markov.exact import causes_of

    # A bound on the discards, with each retransmission in the worst class, spares a second solve.
    link = replace(legs[0], per=[max(rates) for rates in zip(*channel.per, strict=True)])
    first = sum(share * per[0] for share, per in zip(channel.shares, channel.per, strict=True))
    if first * math.prod(link.per[1:]) > last["dvp"] / 2:
        discarded = causes_of(link, last["deadline_ms"], channel).discard
        _say_if_most([link], discarded, last["dvp"], options)
