"""A link's scheduler, control limits, DRX and RLC as the kernels take them."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.system.engine.flow_rules import flow_rules, ticks_in
from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.engine.mac_state_kernel import LOOP, MAC_RULES, UE_RULES, Mac
from harqdvp.system.engine.occasions import since_pdcch
from harqdvp.system.engine.state_kernel import NEVER
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import granted_occasions
from harqdvp.system.mac.feedback_slots import feedback_slots
from harqdvp.system.mac.stacks import header_bytes, stack_rules
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.sharing import ORDERS
from harqdvp.system.phy.mcs import MCS_TABLES
from harqdvp.system.phy.transport_blocks import Blocks, tb_table


def drx_cycle_ticks(link: Link) -> int:
    return round((link.drx_cycle or 0) / link.slot_ms) * link.ticks_a_slot


def _to_sr(link: Link) -> Ints:
    """By [turn, tick]. Staggered UEs take the whole uplink slots of the SR period in turn."""
    calendar = calendar_of(link)
    ticks, period = np.arange(calendar.period), link.sr_period * link.ticks_a_slot
    if not link.asks_for_grants:
        return np.zeros((1, 1), np.int64)
    turns, is_whole = [calendar.is_request], calendar.lengths == link.ticks_a_slot
    if stack_rules(link).staggers_srs and link.sr_period > 1:
        offsets = np.flatnonzero(is_whole.reshape(-1, period).all(axis=0))[: link.ues]
        turns = [ticks % period == offset for offset in offsets] or turns
    return np.array([first_of(is_request, ticks) - ticks for is_request in turns])


def _drx_starts(link: Link, sizes: Ints) -> Ints:
    """Spread over the cycle, and each at a PDCCH that can grant the largest TB."""
    calendar = calendar_of(link)
    is_usable = (sizes == sizes.max()) & granted_occasions(link, sizes)
    grants = (np.flatnonzero(calendar.is_open) - since_pdcch(link))[is_usable]
    can_grant = np.zeros(calendar.period, bool)
    can_grant[grants % calendar.period] = True
    return first_of(can_grant, np.arange(link.ues) * drx_cycle_ticks(link) // link.ues)


def _ues(link: Link, groups: Sequence[UeGroup], flows: Array, sizes: Ints, sr_turns: int) -> Array:
    ues, counts = np.zeros(link.ues, UE_RULES), [group.ues for group in groups]
    firsts = np.cumsum([0, *(len(group.flows) for group in groups[:-1])])
    ues["first_flow"] = np.repeat(firsts, counts)
    ues["access"] = np.repeat(np.maximum.reduceat(flows["access"], firsts), counts)
    ues["sr_turn"], ues["drx_start"] = np.arange(link.ues) % sr_turns, _drx_starts(link, sizes)
    ues["loops"], ues["full_power_rb"] = 1, math.inf
    return ues


def _lowest_mcs(link: Link, tb_sizes: Ints, rbs: int) -> int:
    """At which so many RBs carry a byte of a packet."""
    return int(np.argmax(tb_sizes[-1, :, rbs] > header_bytes(link)[0]))


def _allocations(link: Link, tb_sizes: Ints) -> dict[str, int]:
    if link.max_mcs is None:
        without_pucch = (link.carrier_rb or link.n_rb) // link.n_rb
        units = {"least_units": 1, "most_units": 1}
        return units | {"pucch_units": max(without_pucch - link.places, 0)}
    return {
        "sizes_tbs": True,
        "least_units": min(link.min_rb, link.widest_rb),
        "most_units": link.widest_rb,
        "pucch_units": link.pucch_rb,
        "least_bytes": header_bytes(link)[0] + 1,
        "min_mcs": max(link.min_mcs, _lowest_mcs(link, tb_sizes, link.widest_rb)),
        "max_mcs": link.max_mcs,
    }


def _timers(link: Link) -> dict[str, int]:
    calendar = calendar_of(link)
    return {
        "drx_cycle": drx_cycle_ticks(link),
        "drx_on": ticks_in(link, link.drx_on),
        "drx_inactivity": ticks_in(link, link.drx_inactivity),
        "reassembly": ticks_in(link, link.reassembly_ms),
        "poll": ticks_in(link, link.poll_ms),
        "status_prohibit": ticks_in(link, link.status_prohibit_ms),
        "status_trip": int(calendar.to_due[calendar.is_open].mean()),
    }


def mac_of(
    link: Link, groups: Sequence[UeGroup], blocks: Blocks, most_processes: int
) -> Mac | None:
    """None where the link has none of its features. With no radio, every TB has the highest MCS."""
    if not link.mac_features:
        return None
    tb_sizes = tb_table(link).sizes if link.sizes_tbs else np.zeros((1, 1, 1), np.int64)
    flows = flow_rules(link, groups, blocks.packet_bytes - link.packet_bytes)
    flows["min_mcs"] = [
        _lowest_mcs(link, tb_sizes, rbs) for rbs in flows["most_units"] * link.sizes_tbs
    ]
    stack, is_downlink = stack_rules(link)._asdict(), link.direction == "dl"
    values = {name: stack[name] for name in MAC_RULES.names or () if name in stack} | {
        "order": ORDERS.index(link.ue_order),
        "is_downlink": is_downlink,
        "has_am": flows["is_am"].any(),
        "grants_per_slot": link.grants_per_slot or NEVER,
        "acks_per_slot": (link.acks_per_slot or 0) * is_downlink,
        "max_ues": link.max_ues or NEVER,
        "harq_processes": link.harq_processes or most_processes,
        "tb_header": header_bytes(link)[1],
        "grants_blindly": bool(link.stack),
        "fills_initial_grant": link.stack == LENA,
        "missed_grant": link.missed_grant,
        "nack_to_ack": link.nack_to_ack * is_downlink,
    }
    rules, to_sr = np.zeros(1, MAC_RULES)[0], _to_sr(link)
    for name, value in (values | _allocations(link, tb_sizes) | _timers(link)).items():
        rules[name] = value
    efficiency = np.array([scheme.efficiency for scheme in MCS_TABLES[link.mcs_table]])
    return Mac(
        rules,
        flows,
        _ues(link, groups, flows, blocks.sizes, len(to_sr)),
        to_sr,
        feedback_slots(link) if rules["acks_per_slot"] else np.empty((0, 0, 2), np.int64),
        np.ascontiguousarray(tb_sizes),
        np.log(efficiency),
        thresholds_db=np.full(len(efficiency), -math.inf),
        cqi_db=np.empty(0),
        settled_loops=np.zeros(1, LOOP),
    )


def with_rules(mac: Mac, **values: float) -> Mac:
    rules = np.array([mac.rules], MAC_RULES)[0]
    for name, value in values.items():
        rules[name] = value
    return mac._replace(rules=rules)
