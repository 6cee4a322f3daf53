"""A plan for a person: the answer first, and then what it rests on."""

from collections.abc import Iterator

from harqdvp.cli.common.output import paragraph, shares_in_words
from harqdvp.cli.plan.table import as_chance, short, tried_as_table, under
from harqdvp.figures.labels import link_label
from harqdvp.planning.answer.fields import LOWEST_TARGET, Correlated, OtherFades, Plan, UeCount
from harqdvp.system.causes import REMEDIES
from harqdvp.system.link import Link
from harqdvp.system.link_words import as_flags
from harqdvp.system.phy.link_budget import NEAREST_M
from harqdvp.system.phy.transport_blocks import PACKET_HEADER_BYTES

_CHANNELS = {
    "inh-los": "an office in line of sight",
    "inh-nlos": "an office with no line of sight",
    "inf-los": "a factory in line of sight",
    "inf-nlos": "a factory with no line of sight",
    "awgn": "no fading",
}
_LIMITS = {
    "other UEs": "their wait behind each other",
    "overload": "the carrier, which is full",
    "configured grants": "the room for their configured grants",
    "limit of harqdvp": "harqdvp, which counts no further",
}
_WIDEST_FOR_A_VALUE = 10  # of an interval, as the ratio of its ends
_ROUGH = " That rests on few samples, and can be far off."


def _blocks(n_rb: int | None, mcs: int | None) -> str:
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


def _known_of(row: UeCount) -> str:
    if row.ci_high <= _WIDEST_FOR_A_VALUE * row.ci_low or not row.dvp:
        return as_chance(row.dvp)
    return f"between {short(row.ci_low)} and {short(row.ci_high)}"


def _limit(plan: Plan) -> str:
    if not plan.limit:
        return ""
    beyond = next((row for row in plan.ue_curve if row.ues == plan.ues + 1), None)
    more = f": with {beyond.ues}, that probability is {_known_of(beyond)}" if beyond else ""
    return f" What limits them is {_LIMITS.get(plan.limit, 'the ' + plan.limit)}{more}."


def _blocks_in_words(plan: Plan) -> str:
    if plan.block_bytes is None or not plan.met:
        return ""
    wire, holds = (each + PACKET_HEADER_BYTES for each in (plan.packet_bytes, plan.block_bytes))
    if plan.link["block_bytes"]:
        wire, holds = plan.packet_bytes, plan.block_bytes
    if holds < wire:
        whole = f"a packet's {wire} bytes{' with headers' * (wire > plan.packet_bytes)}"
        return f"A block holds {holds} of {whole}, so it takes {-(-wire // holds)}."
    return f"A block holds up to {holds // wire} packets." * (holds >= 2 * wire)


def _verdict(plan: Plan) -> str:
    late = f"{plan.survive + 1} packets in a row miss" if plan.survive else "a packet misses"
    whom = _for_whom(plan)
    chance = (
        f"{late} {plan.deadline_ms:g} ms with a probability of {short(plan.dvp)} (95%: "
        f"{short(plan.ci_low)} to {short(plan.ci_high)}), against the target of {plan.target:g}."
    )
    if plan.ci_high < LOWEST_TARGET or not plan.dvp:
        chance = (
            f"{late} {plan.deadline_ms:g} ms with a probability of {under(plan.ci_high)}, against"
            f" the target of {plan.target:g}."
        )
    if plan.met and plan.is_capacity:
        where = f" at {plan.distance_m:g} m" if plan.distance_m else ""
        return (
            f"The cell carries {_ues(plan.ues)}{where}, with {_blocks(plan.n_rb, plan.mcs)}"
            f"{' each' * (plan.ues > 1)}, on {_share(plan)}: {chance}{_limit(plan)}"
        )
    if plan.met and plan.distance_m:
        blocks = f"{_blocks(plan.n_rb, plan.mcs)}, which have an SNR of {plan.snr_db:.1f} dB"
        if plan.is_range:
            return f"The range is {plan.distance_m:g} m, with {blocks} there{whom}: {chance}"
        return f"Use {blocks} at {plan.distance_m:g} m{whom}: {chance}"
    if plan.met and plan.snr_curve:
        return f"{_blocks(plan.n_rb, plan.mcs)} need an SNR of {plan.snr_db:g} dB{whom}: {chance}"
    if plan.met:
        return f"Use {_blocks(plan.n_rb, plan.mcs)}{whom}: {chance}"
    best = plan.best or plan.curve[-1]
    at = _blocks(best.n_rb, best.mcs) + f" and {best.snr_db:g} dB" * bool(
        plan.snr_curve or plan.budget
    )
    at += f" at {NEAREST_M:g} m" * plan.is_range
    floor = f" The floor is set by the {plan.floor}." * bool(plan.floor)
    verdict = "Nothing meets the target" if plan.decided else "Nothing is shown to meet the target"
    verdict += ", even for one UE" if plan.is_capacity else f" for {plan.ues} UEs" * (plan.ues > 1)
    return f"{verdict}. At best, with {at}, {chance}{floor}"


def _close_call(plan: Plan) -> str:
    if plan.decided:
        return ""
    if counts := plan.close_counts:
        return f"It is not decided whether {' and '.join(map(str, counts))} UEs meet the target."
    sizes = " and ".join(str(each.n_rb) for each in plan.close_calls)
    clear = next((each for each in plan.curve if each.ci_high <= plan.target), None)
    safe = f" {clear.n_rb} clearly meet it." if clear and clear.n_rb != plan.n_rb else ""
    return f"It is not decided whether {sizes} resource blocks meet the target.{safe}"


def _advice(plan: Plan) -> str:
    if change := plan.best_change:
        enough = "meets it" if change.met else "is not enough by itself"
        return (
            f"What helps most is {change.description}, with {_blocks(change.n_rb, change.mcs)}"
            f" ({as_flags(change.values)}): {as_chance(change.dvp)}, which {enough}."
            f"{_ROUGH * change.is_rough}"
        )
    if not plan.met:
        return f"No single change that we try helps. {REMEDIES.get(plan.floor or '', '')}"
    if plan.snr_curve or plan.snr_margin_db is None:
        return ""
    if not plan.snr_margin_db:
        return "There is no SNR to spare."
    return f"The SNR can fall by {plan.snr_margin_db:g} dB before the target is missed."


def _moved(plan: Plan, how: str, other: OtherFades | Correlated) -> str:
    needs = f"it takes {other.n_rb} blocks" if other.n_rb else "no allocation meets the target"
    if len(plan.curve) == 1:
        needs = f"this allocation {'meets' if other.n_rb else 'misses'} the target"
    if plan.snr_curve:
        needs = (
            "no SNR meets the target" if other.snr_db is None else f"it takes {other.snr_db:g} dB"
        )
    elif (other.dvp <= plan.target) != (other.n_rb is not None and other.n_rb <= (plan.n_rb or 0)):
        needs = "the sampling does not decide whether this allocation meets the target"
    return f"{how}, that is {as_chance(other.dvp)}, and {needs}.{_ROUGH * other.is_rough}"


def _how_it_moves(plan: Plan) -> Iterator[str]:
    for other in plan.other_fades:
        how = f"With fades 3 times {'shorter' if other.factor < 1 else 'longer'}"
        if plan.speed_kmh:
            share = "3 times" if other.factor < 1 else "a third of"
            how = f"At {share} the speed, {round(plan.speed_kmh / other.factor, 1):g} km/h"
        yield _moved(plan, how, other)
    if alike := plan.correlated:
        yield _moved(plan, f"With antennas correlated by {alike.antenna_correlation:g}", alike)


def _radio(plan: Plan) -> str:
    place = _CHANNELS.get(plan.channel, "a profile of TS 38.104")
    antennas = f"{plan.rx_antennas} receive antenna"
    if plan.rx_antennas > 1:
        alike = plan.antenna_correlation
        antennas += f"s correlated by {alike:g}" if alike else "s that fade apart"
    fades = f"no speed but fades of {plan.fade_ms:.3g} ms, " if plan.fade_ms else ""
    if plan.speed_kmh is not None:
        fades = f"{plan.speed_kmh:g} km/h at {plan.carrier_ghz:g} GHz, "
    attempts = f"{plan.attempts} attempt{'s' * (plan.attempts != 1)}"
    return (
        f"{place} ({plan.channel}), {antennas}, {fades}{attempts} with"
        f" {plan.combining} combining, the MCS table {plan.mcs_table}"
    )


def in_words(plan: Plan, reading: str | None) -> str:
    shares = shares_in_words(plan.causes) if plan.ci_high >= LOWEST_TARGET else ""
    notes = [_close_call(plan), f"It is made up of: {shares}." * bool(shares), _advice(plan)]
    notes.append(_blocks_in_words(plan))
    if plan.worst_ue_dvp is not None:
        notes.append(f"That is over all packets. The worst UE's is {as_chance(plan.worst_ue_dvp)}.")
    if plan.packet_dvp is not None and plan.independent_dvp is not None:
        notes.append(
            f"One packet's DVP is {short(plan.packet_dvp)}. Its power of {plan.survive + 1}, as if"
            f" packets failed independently, would say {short(plan.independent_dvp)}."
        )
    link = Link([0], **plan.link)
    size = f" {plan.packet_bytes} bytes," * (not link.beyond_one_packet)  # or else in its label
    basis = f"This rests on {_radio(plan)},{size} and {link_label(link)}. It assumes:"
    groups = [
        [_verdict(plan), f"{reading}." * bool(reading)],
        [*notes, *_how_it_moves(plan)],
        [basis, *(f"- {assumed}" for assumed in plan.assumptions)],
    ]
    paragraphs = ("\n".join(map(paragraph, filter(None, group))) for group in groups)
    return "\n\n".join([*filter(None, paragraphs), tried_as_table(plan)])
