"""From an SNR and a service to an allocation."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

from harqdvp.models.capacity import warn_if_overloaded
from harqdvp.planning.answer import LOWEST_CHECKED, LOWEST_TARGET, Allocation, OtherFades, Plan
from harqdvp.planning.search import FINE, HIGHEST_SNR_DB, Search, with_radio
from harqdvp.planning.services import service
from harqdvp.planning.tail import Question, Tail
from harqdvp.simulators.builtin import fitted
from harqdvp.support.errors import HarqDvpWarning, InputError
from harqdvp.system import mcs as mcs_rules
from harqdvp.system.building import NO_ERRORS, SIMULATED_ROUND_TRIP, build_link, feedback_for
from harqdvp.system.checks import as_declared, checked_deadlines, is_number, require, whole_number
from harqdvp.system.link import Link
from harqdvp.system.point import PARAMETERS, Point

MOST_SURVIVED = 10
_FADE_FACTORS = (1 / 3, 3)
_TYPICAL_SNR_DB = 20.0
_CAUTIOUS_ABOVE_DB = 25  # docs/plan.md has the measurements
_OTHER_ESTIMATES = 25  # about, beside one for each allocation


def _warn(message: str) -> None:
    warnings.warn(message, HarqDvpWarning, stacklevel=3)


def _link(preset: str | None, values: dict[str, Any]) -> Link:
    timing = {"feedback_slots": feedback_for(SIMULATED_ROUND_TRIP, values)}
    return build_link(NO_ERRORS, values, preset, timing)


def _check_promise(link: Link, deadline_ms: float, target: float, survive: int) -> None:
    checked_deadlines(deadline_ms)
    require(deadline_ms <= 1000, "the deadline", "at most 1000 ms", deadline_ms)
    require(is_number(target) and 0 < target < 1, "the target", "above 0 and below 1", target)
    if target < LOWEST_TARGET:
        raise InputError(
            f"a target of {target:g} is below what harqdvp can resolve, which is {LOWEST_TARGET:g}"
        )
    if link.slots_within(deadline_ms) == 0:
        raise InputError(
            f"a deadline of {deadline_ms:g} ms is under one transmission, which takes"
            f" {link.delay_ms(0):g} ms"
        )
    require(
        whole_number("survive", survive, 0) <= MOST_SURVIVED,
        "survive",
        f"at most {MOST_SURVIVED}",
        survive,
    )
    if survive and not link.traffic_period_ms:
        raise InputError("survive is for periodic traffic; give traffic_period_ms")
    if target < LOWEST_CHECKED:
        _warn(f"DVPs below {LOWEST_CHECKED:g} have not been checked against plain simulation")


def _allocations(question: Question, n_rb: int | None, rule: str) -> list[Question]:
    require(rule in mcs_rules.MCS_RULES, "mcs_rule", "paper or standard", rule)
    size = question.point.packet_bytes
    sizes = (
        mcs_rules.allocations(size, rule)
        if n_rb is None
        else [as_declared(PARAMETERS["n_rb"], n_rb)]
    )
    return [with_radio(question, n_rb=n, mcs=mcs_rules.mcs_for(n, size, rule)) for n in sizes]


def _packet_bytes(size: int) -> int:
    most = mcs_rules.transport_block_bits(len(mcs_rules.EFFICIENCY) - 1, mcs_rules.MAX_BLOCKS) // 8
    most -= mcs_rules.HEADER_BYTES
    if (size := whole_number("packet_bytes", size, 1)) > most:
        raise InputError(
            f"no allocation holds a packet of {size} bytes; {mcs_rules.MAX_BLOCKS} resource blocks"
            f" hold {most}"
        )
    return size


def _other_fades(
    search: Search, chosen: Question, options: list[Question], finds_snr: bool
) -> list[OtherFades]:
    found = []
    for factor in _FADE_FACTORS:
        question = replace(chosen, fade_factor=factor)
        tail = search.tail(question)
        if finds_snr:
            snr_db = search.lowest_snr(question, tail)
            found.append(
                OtherFades(factor, tail.dvp, chosen.point.n_rb, snr_db and round(snr_db, 1))
            )
            continue
        first = search.first_that_meets([replace(q, fade_factor=factor) for q in options])
        found.append(
            OtherFades(factor, tail.dvp, first.point.n_rb if first else None, chosen.point.snr_db)
        )
    return found


def _at_lowest_snr(search: Search, question: Question) -> tuple[Question, Tail]:
    """In steps of 0.1 dB. If none meets the target, the highest that we try."""
    snr_db = search.lowest_snr(question)
    for tenths in range(30) if snr_db is not None else ():
        found = with_radio(question, snr_db=round((snr_db or 0) + tenths * (tenths + 1) / 20, 1))
        if (tail := search.tail(found, FINE)).dvp <= search.target:
            return found, tail
    best = with_radio(question, snr_db=HIGHEST_SNR_DB)
    return best, search.tail(best)


def _answer(search: Search, options: list[Question], finds_snr: bool) -> tuple[Question, Plan]:
    tried = (
        [_at_lowest_snr(search, options[0])]
        if finds_snr
        else [(q, search.decided(q)) for q in options]
    )
    meeting = [pair for pair in tried if pair[1].dvp <= search.target]
    chosen, tail = meeting[0] if meeting else min(reversed(tried), key=lambda pair: pair[1].dvp)
    point, met = chosen.point, bool(meeting)
    answer = Plan(
        met,
        n_rb=point.n_rb if met else None,
        mcs=point.mcs if met else None,
        snr_db=point.snr_db if met or not finds_snr else None,
        dvp=tail.dvp,
        ci_low=tail.low,
        ci_high=tail.high,
        target=search.target,
        deadline_ms=chosen.deadline_ms,
        packet_bytes=point.packet_bytes,
        channel=point.channel,
        fade_ms=search.fit.block_slots(point) * point.slot_ms,
        combining=point.combining,
        causes={
            name: share for name, share in sorted(tail.causes.items(), key=lambda c: -c[1]) if share
        },
        curve=[Allocation(q.point.n_rb, q.point.mcs, t.dvp, t.low, t.high) for q, t in tried],
        survive=chosen.in_a_row - 1,
    )
    if not met:
        return chosen, replace(
            answer,
            floor=next(iter(answer.causes)),
            best_change=search.best_change(chosen, tail.dvp),
        )
    lowest = point.snr_db if finds_snr else search.lowest_snr(chosen, tail)
    margin = None if lowest is None else max(0.0, round(point.snr_db - lowest, 1))
    return chosen, replace(
        answer, snr_margin_db=margin, other_fades=_other_fades(search, chosen, options, finds_snr)
    )


def plan(
    *,
    snr_db: float | None = None,
    deadline_ms: float | None = None,
    target: float | None = None,
    packet_bytes: int | None = None,
    five_qi: int | None = None,
    n_rb: int | None = None,
    survive: int = 0,
    channel: str = Point().channel,
    channel_update_ms: float = Point().channel_update_ms,
    combining: str = "ir",
    mcs_rule: str = mcs_rules.STANDARD,
    cell_preset: str | None = None,
    progress: Callable[[float], object] | None = None,
    **link_values: Any,
) -> Plan:
    """The fewest resource blocks whose DVP is at most `target`, on `builtin`'s radio and timing.

    Args:
        snr_db: The mean SNR of a resource block. With none, it finds the lowest for `n_rb`.
        five_qi: Gives the deadline, the target and the packet size that are not given.
        n_rb: Try only this allocation.
        survive: Aim the target at more than so many periodic packets in a row being late or lost.
        progress: Called now and then with the share of the work that is done, roughly.
        **link_values: The cell and the traffic, as fields of `Link`.

    Warns:
        HarqDvpWarning: The answer lies outside the range in which `builtin` was validated.

    Example:
        >>> answer = plan(snr_db=20, packet_bytes=100, deadline_ms=10, target=4e-3)
        >>> answer.met, answer.n_rb, answer.mcs
        (True, 3, 15)
    """
    if five_qi is not None:
        promised = service(five_qi)
        if deadline_ms is None and not promised.is_core_confirmed:
            _warn(f"the core's share of 5QI {five_qi} is assumed to be {promised.core_ms:g} ms")
        deadline_ms = promised.budget_ms - promised.core_ms if deadline_ms is None else deadline_ms
        target = promised.error_rate if target is None else target
        packet_bytes = promised.burst_bytes if packet_bytes is None else packet_bytes
    if deadline_ms is None or target is None:
        raise InputError("give a deadline and a target, or a 5QI")
    if snr_db is None and n_rb is None:
        raise InputError(
            "give an SNR to find an allocation, or an allocation to find the lowest SNR"
        )
    link = _link(cell_preset, link_values)
    _check_promise(link, deadline_ms, target, survive)
    radio = {"snr_db": _TYPICAL_SNR_DB if snr_db is None else snr_db, "channel": channel}
    radio |= {"channel_update_ms": channel_update_ms, "combining": combining}
    values = {name: as_declared(PARAMETERS[name], value) for name, value in radio.items()}
    values["packet_bytes"] = _packet_bytes(
        Point().packet_bytes if packet_bytes is None else packet_bytes
    )
    question = Question(values, link, float(deadline_ms), int(survive) + 1)
    options = _allocations(question, n_rb, mcs_rule)
    warn_if_overloaded(link)

    steps, expected = count(), len(options) + _OTHER_ESTIMATES

    def tick() -> None:
        if progress:
            progress(min(next(steps) / expected, 0.95))

    search = Search(fitted.BuiltinParameters.read(fitted.SHIPPED_FIT), target, tick)
    chosen, answer = _answer(search, options, finds_snr=snr_db is None)
    if survive:
        single = search.tail(replace(chosen, in_a_row=1)).dvp
        answer = replace(answer, packet_dvp=single, independent_dvp=single ** (survive + 1))
    if outside := fitted.outside_validated_range([chosen.point]):
        _warn(f"builtin is not validated for {', '.join(outside)}")
    if answer.met and chosen.point.snr_db > _CAUTIOUS_ABOVE_DB:
        _warn(
            f"above {_CAUTIOUS_ABOVE_DB} dB, builtin's tail was up to 5 times 5G-LENA's, so this"
            " may ask for more than is needed"
        )
    if answer.ci_low <= target <= answer.ci_high and snr_db is not None:
        _warn("the target lies within the DVP's interval, so this answer is a close call")
    return answer
