"""A plan for a person: the answer first, and then what it rests on."""

from collections.abc import Iterator
from typing import NamedTuple

from harqdvp.cli.common.output import ms_rounded_up, paragraph, shares_in_words
from harqdvp.cli.plan.table import as_chance, as_known, short, tried_as_table
from harqdvp.figures.labels import link_label, values_label
from harqdvp.planning.answer.fields import LOWEST_TARGET, Correlated, OtherFades, Plan
from harqdvp.system.causes import ADMISSION, DRX, REMEDIES
from harqdvp.system.link import Link
from harqdvp.system.link_words import as_flags
from harqdvp.system.parameters.presets import CELL_PRESETS
from harqdvp.system.phy.link_budget import NEAREST_M
from harqdvp.system.phy.transport_blocks import PACKET_HEADER_BYTES
from harqdvp.system.point import Point

_CHANNELS = {
    "inh-los": "an office in line of sight",
    "inh-nlos": "an office with no line of sight",
    "inf-los": "a factory in line of sight",
    "inf-nlos": "a factory with no line of sight",
    "awgn": "no fading",
}
_COMBINING = {"ir": "incremental redundancy", "chase": "Chase combining"}
LIMITS = {
    "other UEs": "contention between the UEs for resource blocks",
    "overload": "the capacity of the carrier",
    "configured grants": "the resources for configured grants",
    ADMISSION: "the UEs that the gNB admits",
    DRX: "DRX",
    "NACK taken for ACK": "NACKs that are taken for ACKs",
    "limit of harqdvp": "the most UEs that harqdvp simulates",
}
_TIMES = ("a third of", "3 times")
_UNDECIDED = " The target lies within its confidence interval."


def _allocation(n_rb: int | None, mcs: int | None) -> str:
    return f"{n_rb} resource block{'s' * (n_rb != 1)} at MCS {mcs}"


def _ues(count: int) -> str:
    return f"{count} UE{'s' * (count != 1)}"


def _for_whom(plan: Plan) -> str:
    if plan.ues < 2 or plan.carrier_share is None:
        return ""
    return f" for each of {plan.ues} UEs, which use {_share(plan)}"


def _share(plan: Plan) -> str:
    share = plan.carrier_share or 0
    percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return (
        f"{percent} of the carrier's {'downlink' if plan.link['direction'] == 'dl' else 'uplink'}"
    )


def _limit(plan: Plan) -> str:
    if not plan.limit:
        return ""
    beyond = next((row for row in plan.ue_curve if row.ues == plan.ues + 1), None)
    more = f": with {beyond.ues} UEs, the DVP is {as_known(beyond)}" if beyond else ""
    more = f": {plan.admission}" if plan.limit == ADMISSION else more
    return f" The limit is set by {LIMITS.get(plan.limit, 'the ' + plan.limit)}{more}."


def _transport_block(plan: Plan) -> str:
    if plan.block_bytes is None or not plan.met:
        return ""
    wire, holds = (each + PACKET_HEADER_BYTES for each in (plan.packet_bytes, plan.block_bytes))
    if plan.link["block_bytes"]:
        wire, holds = plan.packet_bytes, plan.block_bytes
    if holds < wire:
        whole = f"a packet's {wire} bytes{' with headers' * (wire > plan.packet_bytes)}"
        segments = -(-wire // holds)
        return f"A transport block holds {holds} of {whole}, so a packet has {segments} segments."
    return f"A transport block holds up to {holds // wire} packets." * (holds >= 2 * wire)


def _floor(plan: Plan) -> str:
    if plan.floor == ADMISSION:
        return f" The cell admits only {_ues(plan.link['max_ues'])}: {plan.admission}."
    return f" The main cause: {plan.floor}." * bool(plan.floor and plan.ci_low > plan.target)


def _missed_for_whom(plan: Plan) -> str:
    return ", even for one UE" if plan.is_capacity else f" for {plan.ues} UEs" * (plan.ues > 1)


def promise_in_words(plan: Plan) -> str:
    if plan.met:
        return "The promise holds"
    return "The promise does not hold" if plan.decided else "The promise is not shown to hold"


def _adaptive_verdict(plan: Plan, chance: str) -> str:
    where = f" at {plan.distance_m:g} m" if plan.distance_m and not plan.is_range else ""
    state = f"and {as_flags(plan.overridden)}" if plan.overridden else "as it stands"
    cell = f" with {plan.cell} {state}" if plan.cell else " under link adaptation"
    if plan.met and plan.is_capacity:
        return (
            f"The cell carries {_ues(plan.ues)}{where}, on {_share(plan)}: {chance}{_limit(plan)}"
        )
    if plan.met:
        where = f" up to {plan.distance_m:g} m" if plan.is_range else where
        where = f" from an SNR of {plan.snr_db:g} dB" if plan.snr_curve else where
        return f"{promise_in_words(plan)}{cell}{where}{_for_whom(plan)}: {chance}"
    where = f", even at {NEAREST_M:g} m" if plan.is_range else where
    where = ", at any SNR" if plan.snr_curve else where
    return f"{promise_in_words(plan)}{cell}{_missed_for_whom(plan)}{where}: {chance}{_floor(plan)}"


def _verdict(plan: Plan) -> str:
    late = f"{plan.survive + 1} packets in a row miss" if plan.survive else "a packet misses"
    whom = _for_whom(plan)
    chance = (
        f"{late} {plan.deadline_ms:g} ms with a probability of {short(plan.dvp)} (95% CI "
        f"{short(plan.ci_low)} to {short(plan.ci_high)}), against the target of {plan.target:g}."
    )
    if not plan.dvp or plan.dvp < LOWEST_TARGET:
        chance = (
            f"{late} {plan.deadline_ms:g} ms with a probability of under {short(plan.ci_high)},"
            f" against the target of {plan.target:g}."
        )
    if plan.is_adaptive:
        return _adaptive_verdict(plan, chance)
    if plan.met and plan.is_capacity:
        where = f" at {plan.distance_m:g} m" if plan.distance_m else ""
        return (
            f"The cell carries {_ues(plan.ues)}{where}, with {_allocation(plan.n_rb, plan.mcs)}"
            f"{' each' * (plan.ues > 1)}, on {_share(plan)}: {chance}{_limit(plan)}"
        )
    if plan.met and plan.distance_m:
        allocation = (
            f"{_allocation(plan.n_rb, plan.mcs)}, which have an SNR of {plan.snr_db:.1f} dB"
        )
        if plan.is_range:
            return f"The range is {plan.distance_m:g} m, with {allocation} there{whom}: {chance}"
        return f"Use {allocation} at {plan.distance_m:g} m{whom}: {chance}"
    if plan.met and plan.snr_curve:
        return (
            f"{_allocation(plan.n_rb, plan.mcs)} need an SNR of {plan.snr_db:g} dB{whom}: {chance}"
        )
    if plan.met:
        return f"Use {_allocation(plan.n_rb, plan.mcs)}{whom}: {chance}"
    best = plan.best or plan.curve[-1]
    at = _allocation(best.n_rb, best.mcs) + f" and {best.snr_db:g} dB" * bool(
        plan.snr_curve or plan.budget
    )
    at += f" at {NEAREST_M:g} m" * plan.is_range
    verdict = "Nothing meets the target" if plan.decided else "Nothing is shown to meet the target"
    verdict += _missed_for_whom(plan)
    return f"{verdict}. At best, with {at}, {chance}{_floor(plan)}"


def _close_call(plan: Plan) -> str:
    if plan.decided:
        return ""
    if counts := plan.close_counts:
        return f"It is not decided whether {' and '.join(map(str, counts))} UEs meet the target."
    if plan.is_adaptive:
        return ""
    sizes = " and ".join(str(each.n_rb) for each in plan.close_calls)
    clear = next((each for each in plan.curve if each.ci_high <= plan.target), None)
    safe = f" {clear.n_rb} clearly meet it." if clear and clear.n_rb != plan.n_rb else ""
    return f"It is not decided whether {sizes} resource blocks meet the target.{safe}" * bool(sizes)


def _advice(plan: Plan) -> Iterator[str]:
    for rank, change in enumerate(plan.changes):
        enough = "meets the target" if change.met else "still misses the target"
        allocation = "" if plan.is_adaptive else f", with {_allocation(change.n_rb, change.mcs)}"
        how = as_flags(change.values)
        if change.settings and plan.cell not in CELL_PRESETS:
            how = ", ".join(f"{key.rpartition('.')[2]} {v}" for key, v in change.settings.items())
        yield (
            f"The {'next ' * bool(rank)}best change is {'to ' * bool(change.settings)}"
            f"{change.description}{allocation} ({how}): the DVP is"
            f" {as_known(change)}{'.' + _UNDECIDED if change.is_rough else f', which {enough}.'}"
            + f" Note that {'; '.join(change.notes)}."
            * bool(change.notes)
        )
    if plan.floor and not plan.changes:
        yield f"None of the single changes that were tried helps. {REMEDIES.get(plan.floor, '')}"
    elif plan.floor == DRX and not any(change.met for change in plan.changes):
        yield REMEDIES[DRX]  # No change undoes a flag that was given.


def best_overlay(plan: Plan) -> str | None:
    """Of the best change that keeps the promise and that the gNB's own settings can make."""
    return next((each.overlay for each in plan.changes if each.met and each.overlay), None)


def _overlay(plan: Plan) -> str:
    """Not wrapped, so that it can be copied."""
    if not (overlay := best_overlay(plan)):
        return ""
    return f"The best change to the gNB's settings (--overlay writes it):\n\n{overlay.rstrip()}"


def _adaptation(plan: Plan) -> str:
    if not (plan.is_adaptive and plan.best):
        return ""
    if (percent := 100 * (plan.first_bler or 0)) >= 99.5:
        return "Nearly every first attempt fails."
    share = f"{percent:.2g}%" if percent >= 0.001 else "under 0.001%"
    return (
        f"On average, a transport block gets {_allocation(plan.best.n_rb, plan.best.mcs)}, and"
        f" {share} of the first attempts fail."
    )


def _margins(plan: Plan) -> str:
    if plan.delay_margin_ms is None:
        return ""
    time = f"{plan.delay_margin_ms:g} ms more delay (--extra-delay-ms)"
    snr = f"{plan.snr_margin_db or 0:g} dB less SNR"
    margins = [time] * bool(plan.delay_margin_ms) + [snr] * bool(plan.snr_margin_db)
    lacking = ["delay"] * (not plan.delay_margin_ms)
    lacking += ["SNR"] * (not plan.snr_margin_db and not plan.snr_curve)
    sentences = [
        f"The target is still met with {', or with '.join(margins)}." * bool(margins),
        f"There is no margin in {' or in '.join(lacking)}." * bool(lacking),
    ]
    return " ".join(filter(None, sentences))


def _delays(plan: Plan) -> str:
    fewest, most = plan.attempts_in_time
    attempts = f"{fewest} to {most}" if fewest < most else str(most)
    fit = f"{attempts} of the {plan.attempts} HARQ attempts fit{'s' * (most == 1)} the deadline"
    fit += ", depending on when in the frame a packet arrives" * (fewest < most)
    if not most:  # Other packets can still be in time, in the grant of the one before.
        fit = "No HARQ attempt fits the deadline if the UE was idle"
    if plan.mean_ms is None:
        return f"{fit}, and no packet was delivered."
    p99 = "over 1% of the packets are lost or far too late"
    if plan.p99_ms is not None:
        p99 = f"99% of the packets arrive within {ms_rounded_up(plan.p99_ms)} ms"
    return f"{fit}. The mean delay is {plan.mean_ms:.3g} ms, and {p99}."


def _load(plan: Plan) -> str:
    where = "the carrier" if plan.ues > 1 or plan.is_adaptive else "this allocation"
    offered, capacity = (float(f"{each:.3g}") for each in (plan.offered_mbps, plan.capacity_mbps))
    return (
        f"The offered load is {offered:g} Mb/s, and {where} can carry about {capacity:g} Mb/s at"
        " this MCS, after retransmissions."
    )


def _moved(plan: Plan, how: str, other: OtherFades | Correlated) -> str:
    needs = (
        f"the target needs {other.n_rb} resource block{'s' * (other.n_rb != 1)}"
        if other.n_rb
        else "no allocation is shown to meet the target"
    )
    if len(plan.curve) == 1:
        what = "the cell" if plan.is_adaptive else "this allocation"
        needs = f"{what} {'meets' if other.n_rb else 'misses'} the target"
    if plan.snr_curve:
        needs = (
            "no SNR meets the target"
            if other.snr_db is None
            else f"the target needs {other.snr_db:g} dB"
        )
    if other.is_rough and (other.ci_low or 0) <= plan.target < (other.ci_high or 0):
        return f"{how}, the DVP is {as_known(other)}.{_UNDECIDED}"
    return f"{how}, the DVP is {as_known(other)}, and {needs}."


def _how_it_moves(plan: Plan) -> Iterator[str]:
    for other in plan.other_fades:
        how = f"With {_TIMES[other.factor > 1]} the coherence time"
        if plan.speed_kmh:
            share = _TIMES[other.factor < 1]
            how = f"At {share} the speed, {round(plan.speed_kmh / other.factor, 1):g} km/h"
        yield _moved(plan, how, other)
    if alike := plan.correlated:
        yield _moved(plan, f"With an antenna correlation of {alike.antenna_correlation:g}", alike)


def _radio(plan: Plan) -> str:
    site = _CHANNELS.get(plan.channel, "a profile of TS 38.104")
    antennas = f"{plan.rx_antennas} receive antenna"
    if plan.rx_antennas > 1:
        alike = plan.antenna_correlation
        antennas += f"s with a correlation of {alike:g}" if alike else "s with independent fading"
    fades = f"block fading with a coherence time of {plan.fade_ms:.3g} ms, " if plan.fade_ms else ""
    if plan.speed_kmh is not None:
        fades = f"{plan.speed_kmh:g} km/h at {plan.carrier_ghz:g} GHz, "
    attempts = f"{plan.attempts} HARQ attempt{'s' * (plan.attempts != 1)}"
    combining = _COMBINING.get(plan.combining, f"{plan.combining} combining")
    return (
        f"{site} ({plan.channel}), {antennas}, {fades}{attempts} with"
        f" {combining}, and the MCS table {plan.mcs_table}"
    )


def conditions_in_words(plan: Plan) -> str:
    """For a figure's title: what is the same all along the answer's curve."""
    first, parts = plan.curve[0], [plan.cell]
    if plan.budget:
        parts.append(f"{plan.distance_m or NEAREST_M:g} m")
    elif not plan.snr_curve:
        parts.append(f"SNR {first.snr_db:g} dB")
    if plan.is_adaptive:
        parts.append("link adaptation")
    elif plan.ue_curve:
        parts.append(f"{(plan.best or first).n_rb} of {plan.carrier_rb} RB")
    elif plan.snr_curve:
        parts.append(f"{first.n_rb} RB")
    parts.append(f"{plan.rx_antennas} RX")
    if plan.speed_kmh is not None:
        parts.append(f"{plan.speed_kmh:g} km/h")
    if plan.ues > 1 and not plan.ue_curve:
        parts.append(_ues(plan.ues))
    traffic = "traffic_period_ms" if plan.link.get("traffic_period_ms") else "arrival_prob"
    load = {traffic: plan.link.get(traffic, Point().arrival_prob)}
    parts.append(plan.traffic or values_label({"packet_bytes": plan.packet_bytes} | load))
    way = f"{plan.link['access']} access" if plan.link["direction"] == "ul" else "downlink"
    return ", ".join(filter(None, [*parts, way, plan.channel]))


class Sentences(NamedTuple):
    verdict: list[str]
    details: list[str]
    changes: list[str]
    assumptions: list[str]


def sentences_of(plan: Plan, reading: str | None) -> Sentences:
    shares = shares_in_words(plan.causes) if plan.dvp >= LOWEST_TARGET else ""
    notes = [
        _close_call(plan),
        f"The violations by cause: {shares}." * bool(shares),
        _margins(plan),
    ]
    notes += [_delays(plan), _adaptation(plan), _load(plan), _transport_block(plan)]
    if plan.worst_ue_dvp is not None:
        notes.append(f"The DVP is over all UEs. The worst UE's is {as_chance(plan.worst_ue_dvp)}.")
    if plan.packet_dvp is not None and plan.independent_dvp is not None:
        notes.append(
            f"One packet's DVP is {short(plan.packet_dvp)}. If packets failed independently,"
            f" {plan.survive + 1} in a row would have a DVP of {short(plan.independent_dvp)}."
        )
    link = Link([0], **plan.link)
    traffic = f"{plan.packet_bytes} bytes, " * (not link.beyond_one_packet)  # or else in its label
    traffic += "arrival probability per slot " * (not link.traffic_period_ms) + link_label(link)
    if plan.traffic:
        traffic = ", ".join(filter(None, (plan.traffic, link_label(link, has_traffic=False))))
    groups = (
        [_verdict(plan), f"{reading}." * bool(reading)],
        notes,
        [*_advice(plan), *_how_it_moves(plan)],
        [_radio(plan), f"the traffic and the cell: {traffic}", *plan.assumptions],
    )
    return Sentences(*(list(filter(None, group)) for group in groups))


def in_words(plan: Plan, reading: str | None) -> str:
    *groups, assumed = sentences_of(plan, reading)
    basis = f"This rests on {plan.counted_packets:,} simulated packets. It assumes:"
    groups.append([basis, *(f"- {each}" for each in assumed)])
    *answer, assumptions = ("\n".join(map(paragraph, group)) for group in groups)
    table = "" if plan.is_one_case else tried_as_table(plan)
    return "\n\n".join(filter(None, [*answer, _overlay(plan), assumptions, table]))
