"""From an SNR and a service to an allocation."""

from collections.abc import Callable
from typing import Any

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.choice import chosen_cell
from harqdvp.gnb.reading import Paths
from harqdvp.planning.answer.assembly import answer_to
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.answer.notices import notices_for
from harqdvp.planning.request.keys import RADIO_KEYS, SIDE_ANSWERS_DOWN_TO, SOURCE_KEYS
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.traffic import checked_trace
from harqdvp.planning.request.values import USUAL_COMBINING, USUAL_SURVIVE
from harqdvp.planning.search.counting import counting
from harqdvp.support.errors import UnknownKeyError
from harqdvp.support.notices import caution
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.parameters.checks import require
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy import mcs as mcs_rules
from harqdvp.system.point import Point

_TAKE_NONE = (*LINK_KEYS, *(name for name in RADIO_KEYS if DECLARED[name].can_be_off))


def plan(
    *,
    snr_db: float | None = None,
    deadline_ms: float | None = None,
    target: float | None = None,
    packet_bytes: int | None = None,
    five_qi: int | None = None,
    service: str | None = None,
    n_rb: int | None = None,
    mcs: int | str | None = None,
    survive: int = USUAL_SURVIVE,
    channel: str = Point().channel,
    channel_update_ms: float = Point().channel_update_ms,
    combining: str = USUAL_COMBINING,
    mcs_rule: str = mcs_rules.STANDARD,
    cell_preset: str | None = None,
    gnb: Paths | GnbCell | None = None,
    progress: Callable[[float], object] | None = None,
    seed: int = 1,
    cores: int | None = None,
    max_packets: int | None = None,
    side_answers: bool | None = None,
    **link_values: Any,
) -> Plan:
    """The fewest resource blocks whose DVP is at most `target`, on `builtin`'s radio and timing.

    Args:
        snr_db: The mean SNR of a resource block. With none, it finds the lowest for `n_rb`.
        five_qi: Gives the deadline, the target, the packet size and the traffic that are not given.
        service: The same, and `survive`, by a name that `harqdvp services` lists.
        n_rb, mcs: Try only this allocation, or this MCS. With both, a packet may be split.
            With `mcs="adaptive"` the gNB chooses both for each transport block, up to `n_rb`. So
            does that of a file or a preset, unless either is given.
        survive: Aim the target at more than so many periodic packets in a row being late or lost.
        gnb: A gNB's configuration, or several that overlay. Other keywords override its cell.
        progress: Called now and then with the share of the work that is done, roughly.
        seed: Another gives an independent estimate.
        cores: The threads that count; by default all. The answer is the same with any number.
        max_packets: The sampling budget of one DVP; by default 1000 / target, from 1e7 to 2e9.
        side_answers: Whether to answer for other fades and antennas too; by default, down to a
            target of 1e-4.
        **link_values: The cell and the traffic, as fields of `Link`. And the radio and its link
            budget, by their grid keys, such as `rx_antennas`, `speed_kmh` and `distance_m`.
            `distance_m="most"` finds the longest, and `ues="most"` the most UEs. Other traffic
            is given as in a site: `jitter_ms`, `per_second`, `mbps` with `fps`, or `trace`.

    Warns:
        HarqDvpWarning: The answer is a close call, the link is overloaded, or it lies outside
            the range in which the models were validated.

    Example:
        >>> answer = plan(snr_db=20, packet_bytes=100, deadline_ms=10, target=4e-3)
        >>> answer.met, answer.n_rb, answer.mcs
        (True, 3, 15)
    """
    known = dict.fromkeys((*(plan.__kwdefaults__ or ()), *LINK_KEYS, *RADIO_KEYS, *SOURCE_KEYS))
    if unknown := set(link_values) - set(known):
        raise UnknownKeyError.of(unknown, known)
    if link_values.get("trace") is not None:  # It is read once, and not for each change.
        link_values["trace"] = checked_trace(link_values["trace"])
    optional = {
        "snr_db": snr_db,
        "deadline_ms": deadline_ms,
        "target": target,
        "packet_bytes": packet_bytes,
        "five_qi": five_qi,
        "service": service,
        "n_rb": n_rb,
        "mcs": mcs,
        "cell": chosen_cell(cell_preset, gnb),
    }
    request = Request.of(
        {name: value for name, value in optional.items() if value is not None}
        | {"channel": channel, "channel_update_ms": channel_update_ms, "combining": combining}
        | ({} if survive is USUAL_SURVIVE else {"survive": survive})
        | {"mcs_rule": mcs_rule}
        | {n: v for n, v in link_values.items() if v is not None or n in _TAKE_NONE}
    )
    require(side_answers in (None, True, False), "side_answers", "True or False", side_answers)
    with_sides = request.target >= SIDE_ANSWERS_DOWN_TO if side_answers is None else side_answers
    with counting(request.target, seed, cores, max_packets, progress) as verdicts:
        chosen, answer = answer_to(verdicts, request, with_sides)
    for notice in notices_for(answer, chosen):
        caution(notice)
    return answer
