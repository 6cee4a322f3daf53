"""The one rule by which error rates meet a number of HARQ attempts: the last rate repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.parameters.checks import as_declared, probabilities
from harqdvp.system.parameters.known_cell import AnyCell, as_known
from harqdvp.system.parameters.parts import DECLARED

_WAYS = {"ul": "uplink", "dl": "downlink"}


def rates_of_attempts(per: Sequence[float], attempts: int) -> list[float]:
    """
    >>> rates_of_attempts([0.1, 0.2], 3), rates_of_attempts([0.1, 0.2], 1)
    ([0.1, 0.2, 0.2], [0.1])
    """
    return [*per, *[per[-1]] * attempts][:attempts]


def rates_in_cell(per: Sequence[float], given: Mapping[str, Any], cell: AnyCell) -> Sequence[float]:
    """A rate for each attempt that `given` or else the cell makes, with a notice if that matters.

    Where neither says, each rate is one attempt. Persistent HARQ has no last attempt.
    """
    if given.get("persistent") or not (cell or "attempts" in given):
        return per
    if "attempts" in given:
        attempts, where = as_declared(DECLARED["attempts"], given["attempts"]), ""
    else:
        assert cell
        known, way = (
            as_known(cell),
            as_declared(DECLARED["direction"], given.get("direction", "ul")),
        )
        attempts, where = known.values_for(way)["attempts"], f" in the {_WAYS[way]} of {known.name}"
    per = probabilities("per", per)
    if len(per) != attempts and all(per[:attempts]):  # No block gets past a rate of 0.
        has = f"a transport block has {attempts} attempt{'s' * (attempts > 1)}{where}, so"
        if len(per) < attempts:
            text = (
                f"{has} the last error rate, that of attempt {len(per)}, repeats. If"
                " retransmissions fail more often, as in a long fade, the DVP is higher"
            )
            caution(Notice("last-rate-repeats", text))
        else:
            caution(Notice("rates-unused", f"{has} the later error rates are not used"))
    return rates_of_attempts(per, attempts)


def channel_in_cell(channel: Channel, given: Mapping[str, Any], cell: AnyCell) -> Channel:
    return replace(channel, per=[rates_in_cell(per, given, cell) for per in channel.per])
