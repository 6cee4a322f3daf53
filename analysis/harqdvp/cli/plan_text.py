"""A plan for a person: the answer first, and then what it rests on."""

from collections.abc import Iterator

from harqdvp.cli.output import as_table, paragraph, shares_in_words
from harqdvp.figures.labels import link_label
from harqdvp.planning.answer import LOWEST_TARGET, Allocation, Correlated, OtherFades, Plan
from harqdvp.system.causes import REMEDIES
from harqdvp.system.link import Link
from harqdvp.system.link_budget import NEAREST_M
from harqdvp.system.link_words import as_flags

_CHANNELS = {
    "inh-los": "an office in line of sight",
    "inh-nlos": "an office with no line of sight",
    "inf-los": "a factory in line of sight",
    "inf-nlos": "a factory with no line of sight",
    "awgn": "no fading",
}
_ALIKE_ROWS = 1.1
_MOST_ALIKE_ROWS = 2


def _short(probability: float) -> str:
    """
    >>> _short(2.04e-6), _short(0.25), _short(1e-5)
    ('2e-6', '0.25', '1e-5')
    """
    if probability >= 0.01 or probability == 0:
        return f"{probability:.2g}"
    digits, exponent = f"{probability:.1e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def _blocks(n_rb: int | None, mcs: int | None) -> str:
    return f"{n_rb} resource block{'s' * (n_rb != 1)} at MCS {mcs}"


def _chance(dvp: float) -> str:
    if not dvp:
        return "too rare to be seen"
    return _short(dvp) if dvp >= LOWEST_TARGET else _under(dvp)


def _under(limit: float) -> str:
    return f"under {_short(max(limit, LOWEST_TARGET))}"


def _verdict(plan: Plan) -> str:
    late = f"{plan.survive + 1} packets in a row miss" if plan.survive else "a packet misses"
    chance = (
        f"{late} {plan.deadline_ms:g} ms with a probability of {_short(plan.dvp)} (95%: "
        f"{_short(plan.ci_low)} to {_short(plan.ci_high)}), against the target of {plan.target:g}."
    )
    if plan.ci_high < LOWEST_TARGET or not plan.dvp:
        chance = (
            f"{late} {plan.deadline_ms:g} ms with a probability of {_under(plan.ci_high)}, against"
            f" the target of {plan.target:g}."
        )
    if plan.met and plan.distance_m:
        blocks = f"{_blocks(plan.n_rb, plan.mcs)}, which have an SNR of {plan.snr_db:.1f} dB"
        if plan.is_range:
            return f"The range is {plan.distance_m:g} m, with {blocks} there: {chance}"
        return f"Use {blocks} at {plan.distance_m:g} m: {chance}"
    if plan.met and plan.snr_curve:
        return f"{_blocks(plan.n_rb, plan.mcs)} need an SNR of {plan.snr_db:g} dB: {chance}"
    if plan.met:
        return f"Use {_blocks(plan.n_rb, plan.mcs)}: {chance}"
    best = plan.best or plan.curve[-1]
    at = _blocks(best.n_rb, best.mcs) + f" and {best.snr_db:g} dB" * bool(
        plan.snr_curve or plan.budget
    )
    at += f" at {NEAREST_M:g} m" * plan.is_range
    floor = f" The floor is set by the {plan.floor}." * bool(plan.floor)
    verdict = "Nothing meets the target" if plan.decided else "Nothing is shown to meet the target"
    return f"{verdict}. At best, with {at}, {chance}{floor}"


def _close_call(plan: Plan) -> str:
    if plan.decided:
        return ""
    sizes = " and ".join(str(each.n_rb) for each in plan.close_calls)
    clear = next((each for each in plan.curve if each.ci_high <= plan.target), None)
    safe = f" {clear.n_rb} clearly meet it." if clear and clear.n_rb != plan.n_rb else ""
    return f"It is not decided whether {sizes} resource blocks meet the target.{safe}"


def _advice(plan: Plan) -> str:
    if change := plan.best_change:
        enough = "meets it" if change.met else "is not enough by itself"
        return (
            f"What helps most is {change.description}, with {_blocks(change.n_rb, change.mcs)}"
            f" ({as_flags(change.values)}): {_chance(change.dvp)}, which {enough}."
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
    return f"{how}, that is {_chance(other.dvp)}, and {needs}."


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


def _row_verdict(row: Allocation, target: float) -> str:
    if not row.dvp:  # Nothing was seen, so it is not close either.
        return "meets" * (row.ci_high <= target)
    return "meets" if row.ci_high <= target else "close" * (row.ci_low <= target)


def _alike(curve: list[Allocation], target: float) -> Iterator[list[Allocation]]:
    """Neighbours that stand on one floor go together."""
    start = 0
    while start < len(curve):
        end = start + 1
        while end < len(curve):
            values = [max(each.dvp, LOWEST_TARGET / 2) for each in curve[start : end + 1]]
            verdicts = {_row_verdict(each, target) for each in curve[start : end + 1]}
            if max(values) > _ALIKE_ROWS * min(values) or len(verdicts) > 1:
                break
            end += 1
        end = end if end - start > _MOST_ALIKE_ROWS else start + 1
        yield curve[start:end]
        start = end


def _row(group: list[Allocation], plan: Plan) -> dict[str, str]:
    def span(name: str) -> str:
        ends = (f"{getattr(each, name):g}" for each in (group[0], group[-1]))
        return " to ".join(dict.fromkeys(ends))

    low, high = min(each.ci_low for each in group), max(each.ci_high for each in group)
    has_snrs = len({each.snr_db for each in plan.snr_curve or plan.curve}) > 1
    names = ("n_rb", "mcs", "snr_db") if has_snrs or plan.snr_curve else ("n_rb", "mcs")
    values = {"dvp": min(each.dvp for each in group), "ci_low": low, "ci_high": high}
    is_rare = 0 < high < LOWEST_TARGET
    shown = {n: _under(v) if is_rare else _short(v) for n, v in values.items()}
    return {n: span(n) for n in names} | shown | {"": _row_verdict(group[0], plan.target)}


def in_words(plan: Plan, reading: str | None) -> str:
    shares = shares_in_words(plan.causes) if plan.ci_high >= LOWEST_TARGET else ""
    notes = [_close_call(plan), f"It is made up of: {shares}." * bool(shares), _advice(plan)]
    if plan.packet_dvp is not None and plan.independent_dvp is not None:
        notes.append(
            f"One packet's DVP is {_short(plan.packet_dvp)}. Its power of {plan.survive + 1}, as if"
            f" packets failed independently, would say {_short(plan.independent_dvp)}."
        )
    basis = (
        f"This rests on {_radio(plan)}, {plan.packet_bytes} bytes, and"
        f" {link_label(Link([0], **plan.link))}. It assumes:"
    )
    groups = [
        [_verdict(plan), f"{reading}." * bool(reading)],
        [*notes, *_how_it_moves(plan)],
        [basis, *(f"- {assumed}" for assumed in plan.assumptions)],
    ]
    paragraphs = ("\n".join(map(paragraph, filter(None, group))) for group in groups)
    rows = [_row(group, plan) for group in _alike(plan.snr_curve or plan.curve, plan.target)]
    return "\n\n".join([*filter(None, paragraphs), as_table(rows)])
