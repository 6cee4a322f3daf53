"""From an SNR and a service to an allocation."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.choice import chosen_cell
from harqdvp.gnb.reading import Paths
from harqdvp.planning.answer.assembly import answer_to, capacity_answer
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.answer.notices import doubts_about
from harqdvp.planning.request.keys import RADIO_KEYS
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.values import USUAL_COMBINING
from harqdvp.planning.search.best_payload import best_loaded
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.search import Search
from harqdvp.simulators.builtin import fitted
from harqdvp.support.errors import UnknownKeyError, without_other_methods
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.parameters.checks import require, whole_number
from harqdvp.system.phy import mcs as mcs_rules
from harqdvp.system.phy.link_budget import site_of
from harqdvp.system.point import Point

_OTHER_ESTIMATES = 25  # about, beside one for each allocation
_TIMES_FOR_A_CAPACITY = 2


def plan(
    *,
    snr_db: float | None = None,
    deadline_ms: float | None = None,
    target: float | None = None,
    packet_bytes: int | None = None,
    five_qi: int | None = None,
    n_rb: int | None = None,
    mcs: int | None = None,
    survive: int = 0,
    channel: str = Point().channel,
    channel_update_ms: float = Point().channel_update_ms,
    combining: str = USUAL_COMBINING,
    mcs_rule: str = mcs_rules.STANDARD,
    cell_preset: str | None = None,
    gnb: Paths | GnbCell | None = None,
    progress: Callable[[float], object] | None = None,
    seed: int = 1,
    **link_values: Any,
) -> Plan:
    """The fewest resource blocks whose DVP is at most `target`, on `builtin`'s radio and timing.

    Args:
        snr_db: The mean SNR of a resource block. With none, it finds the lowest for `n_rb`.
        five_qi: Gives the deadline, the target, the packet size and the traffic that are not given.
        n_rb, mcs: Try only this allocation, or this MCS. With both, a packet may be split.
        survive: Aim the target at more than so many periodic packets in a row being late or lost.
        gnb: A gNB's configuration, or several that overlay. Other keywords override its cell.
        progress: Called now and then with the share of the work that is done, roughly.
        seed: Another gives an independent estimate.
        **link_values: The cell and the traffic, as fields of `Link`. And the radio and its link
            budget, by their grid keys, such as `rx_antennas`, `speed_kmh` and `distance_m`.
            `distance_m="most"` finds the longest, and `ues="most"` the most UEs.

    Warns:
        HarqDvpWarning: The answer is a close call, the link is overloaded, or it lies outside
            the range in which the models were validated.

    Example:
        >>> answer = plan(snr_db=20, packet_bytes=100, deadline_ms=10, target=4e-3)
        >>> answer.met, answer.n_rb, answer.mcs
        (True, 3, 15)
    """
    if unknown := set(link_values) - {*LINK_KEYS, *RADIO_KEYS}:
        raise UnknownKeyError.of(
            unknown, dict.fromkeys((*(plan.__kwdefaults__ or ()), *LINK_KEYS, *RADIO_KEYS))
        )
    require(progress is None or callable(progress), "progress", "a function", progress)
    optional = {
        "snr_db": snr_db,
        "deadline_ms": deadline_ms,
        "target": target,
        "packet_bytes": packet_bytes,
        "five_qi": five_qi,
        "n_rb": n_rb,
        "mcs": mcs,
        "cell": chosen_cell(cell_preset, gnb),
    }
    request = Request.of(
        {name: value for name, value in optional.items() if value is not None}
        | {"channel": channel, "channel_update_ms": channel_update_ms, "combining": combining}
        | {"survive": survive, "mcs_rule": mcs_rule}
        | {n: v for n, v in link_values.items() if v is not None or n in LINK_KEYS}
    )
    steps, expected = count(), len(request.sizes) * len(request.loads[0]) + _OTHER_ESTIMATES
    expected *= _TIMES_FOR_A_CAPACITY if request.finds_ues else 1

    def tick() -> None:
        if progress:
            progress(min(next(steps) / expected, 0.95))

    fit = fitted.BuiltinParameters.read(fitted.SHIPPED_FIT)
    search = Search(fit, request.target, whole_number("seed", seed, 0), tick)
    with without_other_methods():
        request = request if request.finds_ues else best_loaded(search, request)
        if finds_distance := request.finds_distance:
            request = request.changed({"distance_m": longest_distance(search, request)})
        (chosen, tail), answer = (
            capacity_answer(search, request)
            if request.finds_ues
            else answer_to(search, request, finds_distance)
        )
        if answer.survive:
            single = search.tail(replace(chosen, in_a_row=1)).dvp
            answer = replace(answer, packet_dvp=single, independent_dvp=single**chosen.in_a_row)
    for caveat in doubts_about(answer, chosen, tail):
        caution(caveat)
    if finds_distance and answer.distance_m == site_of(chosen.point).farthest_m:
        text = f"the path loss is known only up to {answer.distance_m:g} m; the range may be longer"
        caution(Notice("range-limit", text))
    return replace(answer, distance_m=None) if finds_distance and not answer.met else answer
