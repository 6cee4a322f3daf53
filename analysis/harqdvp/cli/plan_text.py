"""A plan for a person: the answer first, and then what it rests on."""

import textwrap
from typing import Any

from harqdvp.cli.output import as_table
from harqdvp.figures.labels import link_label
from harqdvp.planning.answer import LOWEST_TARGET, Plan
from harqdvp.system.link import Link
from harqdvp.system.point import PARAMETERS

_WIDTH = 100
_CHANNELS = {
    "inh-los": "an office in line of sight",
    "inh-nlos": "an office with no line of sight",
    "inf-los": "a factory in line of sight",
}


def _short(probability: float) -> str:
    """
    >>> _short(2.04e-6), _short(0.25), _short(1e-5)
    ('2e-6', '0.25', '1e-5')
    """
    if probability >= 0.01 or probability == 0:
        return f"{probability:.2g}"
    digits, exponent = f"{probability:.1e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def _verdict(plan: Plan, found_snr: bool) -> str:
    late = f"{plan.survive + 1} packets in a row miss" if plan.survive else "a packet misses"
    chance = (
        f"{late} {plan.deadline_ms:g} ms with a probability of {_short(plan.dvp)} (95%: "
        f"{_short(plan.ci_low)} to {_short(plan.ci_high)}), against the target of {plan.target:g}."
    )
    if not plan.met:
        return f"Nothing meets the target. At best, {chance} The floor is set by the {plan.floor}."
    blocks = f"{plan.n_rb} resource blocks at MCS {plan.mcs}"
    if found_snr:
        return f"{blocks} need an SNR of {plan.snr_db:g} dB: {chance}"
    return f"Use {blocks}: {chance}"


def _advice(plan: Plan, found_snr: bool) -> str:
    if change := plan.best_change:
        flags = " ".join(
            f"{PARAMETERS[n].cli_flag} {v if isinstance(v, str) else format(v, 'g')}"
            for n, v in change.values.items()
        )
        enough = "meets it" if change.dvp <= plan.target else "is not enough by itself"
        return (
            f"What helps most is {change.description} ({flags}): {_short(change.dvp)}, which"
            f" {enough}."
        )
    if not plan.met:
        return "No single change that we try helps. Lower the load, or allow a longer deadline."
    if found_snr or plan.snr_margin_db is None:
        return ""
    return f"The SNR can fall by {plan.snr_margin_db:g} dB before the target is missed."


def _fades(plan: Plan, found_snr: bool) -> list[str]:
    lines = []
    for other in plan.other_fades:
        how = "shorter" if other.factor < 1 else "longer"
        needs = (
            f"it takes {other.n_rb} blocks"
            if other.n_rb
            else "nothing that was tried meets the target"
        )
        if found_snr:
            needs = (
                "no SNR meets the target"
                if other.snr_db is None
                else f"it takes {other.snr_db:g} dB"
            )
        dvp = _short(other.dvp) if other.dvp >= LOWEST_TARGET else f"under {_short(LOWEST_TARGET)}"
        lines.append(f"With fades 3 times {how}, that is {dvp}, and {needs}.")
    return lines


def in_words(plan: Plan, link_values: dict[str, Any], found_snr: bool) -> str:
    shares = [
        f"{name} {share / plan.dvp:.0%}"
        for name, share in plan.causes.items()
        if share >= 0.005 * plan.dvp
    ]
    notes = [_advice(plan, found_snr), f"It is made up of: {', '.join(shares)}." * bool(shares)]
    if plan.packet_dvp is not None and plan.independent_dvp is not None:
        notes.append(
            f"One packet's DVP is {_short(plan.packet_dvp)}. Its power of {plan.survive + 1}, as if"
            f" packets failed independently, would say {_short(plan.independent_dvp)}."
        )
    basis = (
        f"This rests on {_CHANNELS[plan.channel]} ({plan.channel}) with fades of {plan.fade_ms:.3g}"
        f" ms, {plan.combining} combining, {plan.packet_bytes} bytes, and"
        f" {link_label(Link([0], **link_values))}."
    )
    rows = [
        {"n_rb": each.n_rb, "mcs": each.mcs}
        | {name: _short(getattr(each, name)) for name in ("dvp", "ci_low", "ci_high")}
        | {"": "meets" * (each.dvp <= plan.target)}
        for each in plan.curve
    ]
    groups = [[_verdict(plan, found_snr)], [*notes, *_fades(plan, found_snr)], [basis]]
    paragraphs = (
        "\n".join(textwrap.fill(line, _WIDTH) for line in group if line) for group in groups
    )
    return "\n\n".join([*filter(None, paragraphs), as_table(rows)])
