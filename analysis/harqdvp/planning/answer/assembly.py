"""From a search to the answer, with what moves it."""

import math
from dataclasses import replace
from typing import Any

from harqdvp.planning.answer.fields import Allocation, Correlated, OtherFades, Plan, UeCount
from harqdvp.planning.answer.notices import may_be_far_off
from harqdvp.planning.diagnosis.advice import best_change
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.best_payload import best_loaded
from harqdvp.planning.search.most_ues import most_ues
from harqdvp.planning.search.search import Search, Tried
from harqdvp.system.link_words import assumptions_of
from harqdvp.system.parameters.building import values_of
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.phy.link_budget import BUDGET_KEYS, budget_in_words
from harqdvp.system.phy.transport_blocks import allocated_blocks

_FADE_FACTORS = (1 / 3, 3)
_PERFECT_RECEIVER = ["a receiver whose estimate of the channel is as good at any speed"]
_CORRELATIONS = (0.7, 0.9)
_SAME_FLOOR = 1.02


def _varied(
    search: Search, request: Request, chosen: Tried, fade_factor: float = 1.0
) -> tuple[float, int | None, float | None, bool]:
    """The chosen allocation's DVP under another request, what that needs, and if it is rough."""
    point = chosen[0].point
    question = replace(request.at(point.n_rb), fade_factor=fade_factor).with_radio(
        snr_db=point.snr_db
    )
    tail = search.tail(question)
    is_rough = may_be_far_off(question, tail, search.target)
    if request.finds_snr:
        snr_db = search.crossing(question, tail)
        return tail.dvp, point.n_rb, snr_db and round(snr_db, 1), is_rough
    least = point.n_rb if tail.dvp > chosen[1].dvp else 0  # The smaller ones missed it before.
    last, verdict = search.fewest_blocks(
        request, is_aside=True, fade_factor=fade_factor, least=least
    )[-1]
    if not search.meets(verdict):
        return tail.dvp, None, point.snr_db, is_rough
    is_rough = is_rough or may_be_far_off(last, verdict, search.target)
    return tail.dvp, last.point.n_rb, last.point.snr_db, is_rough


def _how_it_moves(search: Search, request: Request, chosen: Tried) -> dict[str, Any]:
    point, found = chosen[0].point, dict[str, Any]()
    if point.channel == AWGN:
        return found
    if point.speed_kmh != 0:
        found["other_fades"] = [
            OtherFades(factor, *_varied(search, request, chosen, factor))
            for factor in _FADE_FACTORS
        ]
    alike = next((each for each in _CORRELATIONS if each > point.antenna_correlation), None)
    if alike and point.rx_antennas > 1:
        correlated = request.changed({"antenna_correlation": alike})
        found["correlated"] = Correlated(alike, *_varied(search, correlated, chosen))
    return found


def _rows(tried: list[Tried]) -> list[Allocation]:
    return [
        Allocation(q.point.n_rb, q.point.mcs, t.dvp, t.low, t.high, q.point.snr_db)
        for q, t in tried
    ]


def _of_the_carrier(question: Question, tail: Tail) -> dict[str, Any]:
    point, link = question.point, question.link
    if not point.has_bytes:
        return {}
    blocks = allocated_blocks(point, link)
    return {
        "ues": link.ues,
        "carrier_rb": link.carrier_rb,
        "carrier_share": tail.carrier_share,
        "block_bytes": blocks.largest_packet(point.packet_bytes),
        "worst_ue_dvp": tail.worst_ue_dvp,
    }


def capacity_answer(search: Search, request: Request) -> tuple[Tried, Plan]:
    """If not even one UE keeps the promise, the answer and the advice are those for one."""
    if (found := most_ues(search, request)) is None:
        tried, answer = answer_to(search, best_loaded(search, request.changed({"ues": 1})))
        return tried, replace(answer, ues=int(answer.met), is_capacity=True)
    point = found.question.point
    sized = request.changed({"ues": found.ues, "n_rb": point.n_rb, "mcs": point.mcs})
    tried, answer = answer_to(search, sized)
    curve = [UeCount(ues, tail.dvp, tail.low, tail.high) for ues, tail in found.curve.items()]
    answer = replace(answer, is_capacity=True, limit=found.limit, ue_curve=curve)
    return tried, replace(answer, decided=not answer.close_counts)


def answer_to(search: Search, request: Request, finds_distance: bool = False) -> tuple[Tried, Plan]:
    by_snr = search.lowest_snr(request.at(request.sizes[0])) if request.finds_snr else []
    tried = by_snr[-1:] or search.fewest_blocks(request)
    chosen, tail = tried[-1]
    is_decided = all(each.is_clear_of(search.target) for _, each in tried)
    if met := search.meets(tail):
        tried += search.beyond(request, (chosen, tail))
    else:
        lowest = min(each.dvp for _, each in tried)
        # Of those on one floor, the one that fails least can gain most from a change.
        alike = (pair for pair in reversed(tried) if pair[1].dvp <= _SAME_FLOOR * lowest)
        chosen, tail = min(alike, key=lambda pair: pair[1].first_per)
    point = chosen.point
    answer = Plan(
        met,
        n_rb=point.n_rb if met else None,
        mcs=point.mcs if met else None,
        snr_db=point.snr_db if met or not request.finds_snr else None,
        dvp=tail.dvp,
        ci_low=tail.low,
        ci_high=tail.high,
        target=search.target,
        deadline_ms=chosen.deadline_ms,
        packet_bytes=point.packet_bytes,
        channel=point.channel,
        fade_ms=None
        if point.has_speed or point.channel == AWGN
        else search.fit.block_slots(point) * point.slot_ms,
        combining=point.combining,
        causes=tail.causes,
        curve=_rows(tried),
        survive=chosen.in_a_row - 1,
        decided=is_decided,
        snr_curve=[row for _, row in sorted({row.snr_db: row for row in _rows(by_snr)}.items())],
        link=values_of(chosen.link) | {"slot_ms": chosen.link.slot_ms},
        round_trip_slots=chosen.link.round_trip_slots,
        assumptions=budget_in_words(point)
        + _PERFECT_RECEIVER * point.has_speed
        + assumptions_of(chosen.link, has_radio=True)
        + request.assumptions,
        seed=search.seed,
        best=_rows([(chosen, tail)])[0],
        rx_antennas=point.rx_antennas,
        antenna_correlation=point.antenna_correlation,
        speed_kmh=point.speed_kmh if point.has_speed else None,
        carrier_ghz=point.carrier_ghz,
        mcs_table=point.mcs_table,
        attempts=point.attempts,
        distance_m=point.distance_m or None,
        is_range=finds_distance,
        budget={key: getattr(point, key) for key in BUDGET_KEYS if point.distance_m},
        bandwidth_mhz=point.bandwidth_mhz or None,
        **_of_the_carrier(chosen, tail),
    )
    if not met:
        change = best_change(search, request, chosen, tail, finds_distance)
        return (chosen, tail), replace(
            answer, floor=next(iter(tail.causes), None), best_change=change
        )
    lowest_db = point.snr_db if request.finds_snr else search.crossing(chosen, tail)
    spare_db = None if lowest_db is None else math.floor(10 * max(point.snr_db - lowest_db, 0)) / 10
    return (chosen, tail), replace(
        answer, snr_margin_db=spare_db, **_how_it_moves(search, request, (chosen, tail))
    )
