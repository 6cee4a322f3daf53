"""From the searches to the answer."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from harqdvp.planning.answer import margins
from harqdvp.planning.answer.fields import Allocation, Plan, UeCount
from harqdvp.planning.answer.side_answers import has_side_answers, side_answers
from harqdvp.planning.diagnosis.advice import advice_for
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.traffic import traffic_in_words
from harqdvp.planning.request.values import USUAL_COMBINING
from harqdvp.planning.search.allocation import best_of, fewest_blocks
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.lowest_snr import lowest_snr
from harqdvp.planning.search.most_ues import most_ues
from harqdvp.planning.search.payload import with_best_payload
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.question import Question
from harqdvp.system import causes
from harqdvp.system.link import MAC_KEYS
from harqdvp.system.link_words import assumptions_of
from harqdvp.system.mac.mac_words import adaptation_in_words
from harqdvp.system.parameters.building import values_of
from harqdvp.system.parameters.known_cell import KnownCell, as_known, cell_values, under_flags
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.phy.link_budget import BUDGET_KEYS, budget_in_words
from harqdvp.system.point import MAC_PARAMETERS, PARAMETERS

_PERFECT_RECEIVER = ["a receiver whose estimate of the channel is as good at any speed"]
_SHOWN_AROUND_DB = (-3, 3)


def _row(estimate: DvpEstimate) -> Allocation:
    point = estimate.question.point
    return Allocation(*estimate.allocation, estimate.dvp, estimate.low, estimate.high, point.snr_db)


def _of_the_carrier(estimate: DvpEstimate) -> dict[str, Any]:
    point, link = estimate.question.point, estimate.question.link
    if not point.has_bytes:
        return {}
    return {
        "ues": link.ues,
        "carrier_rb": link.carrier_rb,
        "carrier_share": estimate.carrier_share,
        "block_bytes": None
        if point.is_adaptive
        else estimate.clean_cell.blocks.largest_packet(point.packet_bytes),
        "worst_ue_dvp": estimate.worst_ue_dvp,
    }


def _overridden(cell: KnownCell, given: Mapping[str, Any], direction: str) -> dict[str, Any]:
    """Of its settings: not the antennas, which are hardware, nor what is only assumed."""
    stated = cell.values_for(direction)
    own = stated | cell_values(cell, {"direction": direction})
    asked = under_flags(own, {n: v for n, v in given.items() if v is not USUAL_COMBINING})
    names = {*stated, *MAC_PARAMETERS} - {"direction", "mcs", "rx_antennas"}
    names -= set(cell.assumed_for(direction))
    return {n: asked[n] for n in given if n in names and asked.get(n) != own.get(n)}


def admission_of(given: Mapping[str, Any]) -> str:
    """What sets the number of UEs that the gNB admits."""
    if "cell" not in given or "max_ues" in given:
        return "max_ues sets that"
    cell = as_known(given["cell"])
    return cell.admission_in_words(under_flags(cell_values(cell, given), given))


def _of_the_gnb(request: Request, question: Question) -> dict[str, Any]:
    point, link, given = question.point, question.link, request.given
    cell = as_known(given["cell"]) if "cell" in given else None
    keys = [name for name in MAC_PARAMETERS if name not in MAC_KEYS]
    stated = {n: v for n in keys if (v := getattr(point, n)) != PARAMETERS[n].default}
    return {
        "is_adaptive": point.is_adaptive,
        "adaptation": {
            n: None if PARAMETERS[n].as_typed(v) == "none" else v for n, v in stated.items()
        },
        "cell": cell and cell.name,
        "overridden": _overridden(cell, given, link.direction) if cell else {},
        "admission": admission_of(given) if link.ues >= (link.max_ues or math.inf) else None,
    }


def _plan_of(
    verdicts: Verdicts, request: Request, chosen: DvpEstimate, tried: list[DvpEstimate]
) -> Plan:
    question, point, met = chosen.question, chosen.question.point, verdicts.meets(chosen)
    has_blocks = not point.has_speed and point.channel != AWGN
    return Plan(
        met,
        n_rb=chosen.allocation[0] if met else None,
        mcs=chosen.allocation[1] if met else None,
        snr_db=point.snr_db if met or not request.finds_snr else None,
        dvp=chosen.dvp,
        ci_low=chosen.low,
        ci_high=chosen.high,
        target=verdicts.target,
        deadline_ms=question.deadline_ms,
        packet_bytes=(question.source or point).packet_bytes,
        traffic=traffic_in_words(question.source, question.link) if question.source else None,
        channel=point.channel,
        fade_ms=verdicts.estimator.fit.block_slots(point) * point.slot_ms if has_blocks else None,
        combining=point.combining,
        causes=chosen.causes,
        curve=list(map(_row, tried)),
        survive=question.in_a_row - 1,
        decided=all(map(verdicts.is_decided, tried)),
        link=values_of(question.link) | {"slot_ms": question.link.slot_ms},
        round_trip_slots=question.link.round_trip_slots,
        assumptions=budget_in_words(point)
        + _PERFECT_RECEIVER * point.has_speed
        + list(adaptation_in_words(point))
        + assumptions_of(question.link, has_radio=True)
        + request.assumptions,
        seed=verdicts.estimator.seed,
        best=_row(chosen),
        rx_antennas=point.rx_antennas,
        antenna_correlation=point.antenna_correlation,
        speed_kmh=point.speed_kmh if point.has_speed else None,
        carrier_ghz=point.carrier_ghz,
        mcs_table=point.mcs_table,
        attempts=point.attempts,
        distance_m=point.distance_m or None,
        budget={key: getattr(point, key) for key in BUDGET_KEYS if point.distance_m},
        bandwidth_mhz=point.bandwidth_mhz or None,
        counted_packets=chosen.packets,
        max_packets=verdicts.max_packets,
        first_bler=chosen.first_bler,
        **_of_the_gnb(request, chosen.question),
        **_of_the_carrier(chosen),
        **margins.delays_and_load(chosen),
    )


def _by_snr(verdicts: Verdicts, request: Request) -> tuple[DvpEstimate, Plan]:
    seen = lowest_snr(verdicts, request.at(request.sizes[0]))
    chosen = verdicts.reported(seen[-1].question)
    if not verdicts.meets(chosen) and verdicts.meets(seen[-1]):  # A longer count has undone it.
        chosen = verdicts.reported(
            chosen.question.with_radio(snr_db=chosen.question.point.snr_db + 1)
        )
    for by_db in _SHOWN_AROUND_DB if verdicts.meets(chosen) else ():
        snr_db = round(chosen.question.point.snr_db + by_db, 1)
        seen.append(verdicts.glance(chosen.question.with_radio(snr_db=snr_db)))
    rows = {row.snr_db or 0: row for row in map(_row, (*seen, chosen))}
    answer = _plan_of(verdicts, request, chosen, [chosen])
    return chosen, replace(answer, snr_curve=[rows[snr_db] for snr_db in sorted(rows)])


def _by_allocation(verdicts: Verdicts, request: Request) -> tuple[DvpEstimate, Plan]:
    tried = fewest_blocks(verdicts, request)
    while True:
        first = best_of(verdicts, tried)
        tried[tried.index(first)] = chosen = verdicts.reported(first.question)
        n_rb = chosen.question.point.n_rb
        if verdicts.meets(chosen):
            break
        if verdicts.meets(first) and n_rb < request.most_blocks:  # A longer count has undone it.
            tried += fewest_blocks(verdicts, request, least=n_rb + 1)
        elif chosen.low <= min(each.high for each in tried) or best_of(verdicts, tried) is chosen:
            break
    answer = _plan_of(verdicts, request, chosen, tried)
    shown = (each for each in request.sizes if each > tried[-1].question.point.n_rb and answer.met)
    larger = [_row(verdicts.glance(request.at(each))) for each in shown]
    return chosen, replace(answer, curve=answer.curve + larger)


def _sized(verdicts: Verdicts, request: Request, with_sides: bool) -> tuple[DvpEstimate, Plan]:
    asked = request
    request, _ = with_best_payload(verdicts, request)
    if request.finds_distance:
        request = request.changed({"distance_m": longest_distance(verdicts, request)})
    chosen, answer = (_by_snr if request.finds_snr else _by_allocation)(verdicts, request)
    answer = replace(answer, is_range=asked.finds_distance)
    if answer.survive:
        single = verdicts.reported(replace(chosen.question, in_a_row=1)).dvp
        answer = replace(answer, packet_dvp=single, independent_dvp=single ** (answer.survive + 1))
    if answer.met:
        spare_db = 0.0 if request.finds_snr else margins.snr_margin_db(verdicts, chosen)
        has_sides = with_sides and has_side_answers(chosen.question.point)
        return chosen, replace(
            answer,
            snr_margin_db=spare_db,
            harmful_gain_db=margins.harmful_gain_db(verdicts, chosen),
            delay_margin_ms=margins.delay_margin_ms(verdicts, chosen),
            **side_answers(verdicts, request, chosen) if has_sides else {},
        )
    answer = replace(answer, distance_m=None) if asked.finds_distance else answer
    if verdicts.is_beyond_budget(chosen):
        return chosen, answer
    changes, floor = advice_for(verdicts, asked, chosen), next(iter(chosen.causes), None)
    floor = floor if chosen.question.is_admitted else causes.ADMISSION
    return chosen, replace(
        answer, floor=floor, changes=changes, best_change=next(iter(changes), None)
    )


def answer_to(verdicts: Verdicts, request: Request, with_sides: bool) -> tuple[DvpEstimate, Plan]:
    """If not even one UE keeps the promise, a capacity's answer and advice are those for one."""
    if not request.finds_ues:
        return _sized(verdicts, request, with_sides)
    if (found := most_ues(verdicts, request)) is None:
        chosen, answer = _sized(verdicts, request.changed({"ues": 1}), with_sides)
        return chosen, replace(answer, ues=int(answer.met), is_capacity=True)
    point = found.question.point
    allocation = {} if point.is_adaptive else {"n_rb": point.n_rb, "mcs": point.mcs}
    sized = request.changed({"ues": point.ues} | allocation)
    chosen, answer = _sized(verdicts, sized, with_sides)
    curve = [UeCount(ues, each.dvp, each.low, each.high) for ues, each in found.curve.items()]
    answer = replace(answer, is_capacity=True, limit=found.limit, ue_curve=curve)
    return chosen, replace(answer, decided=not answer.close_counts)
