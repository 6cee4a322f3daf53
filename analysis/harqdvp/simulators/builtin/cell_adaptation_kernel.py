"""The receiver under link adaptation, where each TB has an MCS and RBs of its own.

A UE's channel spans the carrier, and a TB meets the subbands that its RBs lie in.
"""

import math
from typing import Any

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate
from harqdvp.simulators.builtin.radio_kernel import Radio
from harqdvp.support.arrays import Array
from harqdvp.support.compiled import helper
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.state_kernel import Engine

_CRC_BITS, _LEAST = 24, 1e-300


@helper
def power_share(mac: Mac, ue: int, rbs: int) -> float:
    """Of the most that the UE puts into one RB."""
    return float(min(mac.ues[ue]["full_power_rb"] / rbs, 1.0))


@helper
def _evidence(sinrs: Array, subbands: int, scale: float) -> float:
    """The mean of exp(-SINR × scale)."""
    total = 0.0
    for subband in range(subbands):
        total += math.exp(-scale * sinrs[subband])
    return max(total / subbands, _LEAST)


@helper
def _effective(sinrs: Array, subbands: int, beta: float) -> float:
    return (
        float(sinrs[0]) if subbands == 1 else -beta * math.log(_evidence(sinrs, subbands, 1 / beta))
    )


@helper
def measured_db(radio: Radio, sinrs: Array, subbands: int, rbs: int) -> float:
    """The effective SINR under the highest modulation that it is enough for."""
    modulations, effective = radio.adaptation.modulations, 0.0
    for row in range(len(modulations) - 1, -1, -1):
        effective = _effective(sinrs, subbands, modulations[row, 0])
        if modulations[row, 2]:
            effective *= 10 ** (-0.1 * modulations[row, 2] / math.sqrt(rbs))
        if effective >= modulations[row, 1]:
            break
    return 10 * math.log10(max(effective, _LEAST))


@helper
def _error_rate(radio: Radio, mcs: int, attempt: int, effective: float, size: int) -> float:
    curve, bits = radio.adaptation.curves[mcs, attempt - 1], 8 * size + _CRC_BITS
    code_blocks = math.ceil(bits / curve["code_block_bits"])
    spread = curve["spread"] * math.sqrt(code_blocks / bits)
    rate = block_error_rate(max(effective, 0.0), curve["gap"], curve["nats"], spread)
    return -math.expm1(code_blocks * math.log1p(-rate)) if code_blocks > 1 else rate


@helper
def _take_subbands(radio: Radio, process: Any, rbs: int, share: float) -> tuple[int, float]:
    """Fill in the TB's own SINRs. Returns their number, which is the same anywhere, and mean."""
    own, total = radio.adaptation.sinrs, 0.0
    per_rb = radio.fading.subbands / radio.adaptation.carrier_rb
    subbands = math.ceil(rbs * per_rb - 1e-9)
    for at in range(subbands):
        middle = process["allocation"] + (at + 0.5) * rbs / subbands
        own[at] = radio.sinr[process["ue"], int(middle * per_rb)] * share
        total += own[at]
    return subbands, total / subbands


@helper
def receive_sized(
    radio: Radio, engine: Engine, mac: Mac, which: int, attempt: int
) -> tuple[float, float, float]:
    """The mean SINR, the BLER and the evidence so far. It also leaves the TB's measurement."""
    process, tb, sums = (
        engine.state.processes[which],
        engine.state.tbs[which],
        engine.state.soft_buffers,
    )
    own, mcs, share = (
        radio.adaptation.sinrs,
        tb["mcs"],
        power_share(mac, process["ue"], tb["units"]),
    )
    subbands, mean = _take_subbands(radio, process, tb["units"], share)
    if mac.rules["measures_tbs"]:
        is_plain = radio.adaptation.measures_mean
        sinr_db = (
            10 * math.log10(max(mean, _LEAST))
            if is_plain
            else measured_db(radio, own, subbands, tb["units"])
        )
        if share < 1 and mac.rules["knows_headroom"]:
            sinr_db -= 10 * math.log10(share)
        tb["measured_db"] = sinr_db
    beta, size = radio.adaptation.curves[mcs, 0]["beta"], tb["size"]
    if sums.shape[1]:  # Chase combining
        for at in range(subbands):
            sums[which, at] = own[at] + (sums[which, at] if attempt > 1 else 0)
        return mean, _error_rate(radio, mcs, 1, _effective(sums[which], subbands, beta), size), 0.0
    evidence = _evidence(own, subbands, 1 / beta) + process["soft_bits"]
    effective = -beta * math.log(evidence / attempt)
    return mean, _error_rate(radio, mcs, attempt, effective, size), evidence
