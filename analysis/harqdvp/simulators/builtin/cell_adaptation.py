"""Link adaptation and power control of a point's cell: what its radio adds to the engine's Mac."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from harqdvp.simulators.builtin.environments import delay_spread_s
from harqdvp.simulators.builtin.fitted import BuiltinParameters, code_block_bits
from harqdvp.simulators.builtin.radio_kernel import CURVE, Adaptation
from harqdvp.simulators.builtin.subbands import BLOCK_HZ
from harqdvp.support.arrays import Array, Floats
from harqdvp.system.engine.flow_rules import ticks_in
from harqdvp.system.engine.mac_rules import with_rules
from harqdvp.system.engine.mac_state_kernel import BLER_WINDOW, NO_LOOP, OLLA, Mac
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.mac.stacks import SRSRAN_UPLINK_SNR_DB, stack_rules
from harqdvp.system.parameters.parts.control import OAI, SRSRAN
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.phy.mcs import CQI_MCS, MCS_TABLES
from harqdvp.system.point import PARAMETERS, Point

_USUAL_BLER = 0.1  # for which a CQI is defined
_NACK_STEP_DB = 0.5
_SRSRAN_ACK_STEP_DB = {"ul": 0.001, "dl": 0.002}  # The downlink's is 0.001 of a CQI of about 2 dB.
_OAI_WINDOW_MS = 100
_FEWEST_SUBBANDS, _SUBBANDS_A_RADIAN = 3, 3


class Power(NamedTuple):
    """By UE."""

    snr_db: Floats  # in an allocation that its power suffices for
    full_power_rb: Floats  # the widest of those


def power_of(point: Point, snrs_db: Floats, has_budget: Array) -> Power:
    """From the SNRs at full power in `n_rb` RBs. Only a link budget ties them to the RBs."""
    if point.direction == "dl":
        return Power(snrs_db, np.full(len(snrs_db), math.inf))
    has_target = point.target_snr != PARAMETERS["target_snr"].default
    is_spread = has_budget & point.is_adaptive
    in_one_rb = snrs_db + 10 * math.log10(point.n_rb) * is_spread
    highest = np.minimum(in_one_rb, point.target_snr if has_target else math.inf)
    return Power(highest, np.where(is_spread, 10 ** ((in_one_rb - highest) / 10), math.inf))


def carrier_subbands(point: Point) -> int:
    """Enough to tell apart the RBs that fade differently. Here `n_rb` is the carrier."""
    if point.channel == AWGN:
        return 1
    band_hz = point.n_rb * BLOCK_HZ * 2**point.numerology
    radians = 2 * math.pi * band_hz * delay_spread_s(point.channel, point.carrier_ghz)
    return min(point.n_rb, _FEWEST_SUBBANDS + round(_SUBBANDS_A_RADIAN * radians))


@lru_cache(maxsize=8)
def _curves(point: Point, fit: BuiltinParameters) -> Array:
    """By [MCS, attempt], with the spread of a code block of one bit."""
    schemes = MCS_TABLES[point.mcs_table]
    curves = np.zeros((len(schemes), point.attempts), CURVE)
    for mcs, scheme in enumerate(schemes):
        own = curves[mcs]
        own["gap"], own["nats"], own["spread"] = np.transpose(
            fit.error_curves(point._replace(mcs=mcs))
        )
        own["spread"] *= math.sqrt(code_block_bits(scheme, point.packet_bytes))
        own["beta"], own["code_block_bits"] = fit.beta_for(scheme), scheme.largest_code_block
    return curves


def _thresholds(point: Point, curves: Array, bler: float) -> Floats:
    """By MCS, the linear SINR at which a first attempt with one packet has this error rate."""
    first, schemes = curves[:, 0], MCS_TABLES[point.mcs_table]
    bits = np.array([code_block_bits(scheme, point.packet_bytes) for scheme in schemes])
    margin, nats = -ndtri(bler) * first["spread"] / np.sqrt(bits), first["nats"]
    for _ in range(8):  # The dispersion depends on the SINR, but only weakly.
        nats = first["nats"] + margin * np.sqrt(-np.expm1(-2 * nats))
    return np.maximum.accumulate(first["gap"] * np.expm1(nats))


def _outer_loop(point: Point, link: Link) -> dict[str, float]:
    if not (target := point.bler_target):
        return {"outer_loop": NO_LOOP}
    if link.stack == OAI:
        window = ticks_in(link, _OAI_WINDOW_MS)
        return {"outer_loop": BLER_WINDOW, "bler_target": target, "bler_window": window}
    odds = target / (1 - target)
    ack_db = _SRSRAN_ACK_STEP_DB[link.direction] if link.stack == SRSRAN else _NACK_STEP_DB * odds
    return {
        "outer_loop": OLLA,
        "holds_at_limits": link.stack == SRSRAN,
        "ack_step_db": ack_db,
        "nack_step_db": ack_db / odds,
        "offset_limit_db": point.olla_limit_db,
    }


def adapted(
    mac: Mac, point: Point, link: Link, fit: BuiltinParameters, power: Power, subbands: int
) -> tuple[Mac, Adaptation]:
    stack, calendar, curves = stack_rules(link), calendar_of(link), _curves(point, fit)
    is_uplink, schemes = link.direction == "ul", MCS_TABLES[point.mcs_table]
    bler = _USUAL_BLER if link.stack else point.bler_target or _USUAL_BLER
    # A margin that goes with each measurement replaces that of the thresholds.
    thresholds = _thresholds(point, curves, 0.5 if stack.margin_db else bler)
    orders, firsts = np.unique([scheme.order for scheme in schemes], return_index=True)
    modulations = np.column_stack(
        [curves["beta"][firsts, 0], thresholds[firsts], stack.margin_db * (orders + 1)]
    )
    thresholds_db = 10 * np.log10(thresholds)
    if by_own_table := link.stack == SRSRAN and is_uplink:
        thresholds_db = np.array(SRSRAN_UPLINK_SNR_DB[point.mcs_table])
    ues = mac.ues.copy()
    ues["full_power_rb"] = power.full_power_rb
    mac = with_rules(
        mac._replace(ues=ues, thresholds_db=thresholds_db),
        csi_period=max(round(point.csi_period / link.slot_ms), bool(point.csi_period)),
        csi_age=int(calendar.to_due[calendar.is_open].min()) // link.ticks_a_slot,
        measures_tbs=is_uplink or stack.measures_pdsch,
        knows_headroom=link.stack != SRSRAN,  # by default, in srsRAN
        fills_initial_grant=bool(link.stack),
        **_outer_loop(point, link),
    )
    if stack.reports_cqi and not is_uplink:
        mac = mac._replace(cqi_db=thresholds_db[list(CQI_MCS[point.mcs_table])])
    sinrs = np.zeros(subbands, np.float32)
    return mac, Adaptation(curves, modulations, link.data_rb, by_own_table, sinrs)
