"""Seeded random cells that mix the features of docs/gnb-model.md."""

import random
from dataclasses import replace

import numpy as np

from engine_cells import link_values, random_blocks, random_groups
from harqdvp import InputError, Link
from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.system.engine.mac_state_kernel import LOOP
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.parameters.building import point_of
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.parameters.parts.sharing import ORDERS

STACKS = (None, "srsran", "oai", "5g-lena")
_SOMETIMES = {
    "grants_per_slot": (1, 2, 3),
    "acks_per_slot": (1, 1, 2),
    "max_ues": (1, 4, 8),
    "control_rb": (2, 5),
    "harq_processes": (1, 2, 4),
    "missed_grant": (0.05, 0.3),
    "nack_to_ack": (0.1, 0.6),
    "reordering_ms": (0.5, 3, 20),
    "buffer_bytes": (30, 500),
    "sr_period": (5, 10, 40),
}


def _link(rng, is_sized, stated):
    pick, values = rng.choice, link_values(rng)
    values |= {"stack": pick(STACKS), "ue_order": pick(ORDERS), "ues": pick([1, 2, 5, 9, 13])}
    values |= {name: pick(each) for name, each in _SOMETIMES.items() if rng.random() < 0.35}
    if rng.random() < 0.3:
        values |= {"drx_cycle": pick([4, 5, 10]), "drx_on": pick([0.25, 1, 2])}
        values["drx_inactivity"] = pick([None, 1, 4])
    if rng.random() < 0.4:
        values |= {"rlc": "am", "reassembly_ms": pick([0, 2, 8]), "poll_ms": pick([1, 5, 25])}
        values["status_prohibit_ms"] = pick([0, 3, 10])
    if is_sized:
        values |= {"block_bytes": None, "min_rb": pick([1, 1, 3]), "min_mcs": pick([0, 0, 2])}
        values |= {"max_mcs": pick([0, 4, 15, 27]), "n_rb": pick([6, values["carrier_rb"]])}
    return Link(**values | stated)


def _served(rng, flow, link, has_own_link):
    """A flow's calendar must repeat within the cell's, which has SR occasions if any flow asks."""
    pick = rng.choice
    flow = flow._replace(priority=pick([0, 20, 70]), delay_budget_ms=pick([None, 2, 10]))
    if not has_own_link:
        return flow
    values = {"rlc": pick(["um", link.rlc]), "reordering_ms": pick([0, link.reordering_ms])}
    values |= {"grant_period": pick([1, link.grant_period]), "queue_size": pick([2, 16])}
    if link.direction == "ul":
        values["access"] = pick([link.access, link.access, "standing", "configured"])
    if link.sizes_tbs:
        values |= {"n_rb": pick([4, 6, link.n_rb]), "min_rb": pick([1, 2, 4])}
        flow = flow._replace(
            mcs=pick([None, None, link.max_mcs]), block_bytes=pick([None, None, 25])
        )
    return flow._replace(link=replace(link, **values))


def _groups(rng, link):
    if rng.random() < 0.4:
        return ()
    has_own_links = rng.random() < 0.6
    return [
        group._replace(flows=tuple(_served(rng, each, link, has_own_links) for each in group.flows))
        for group in random_groups(rng, link)
    ]


def random_mac_cell(seed, **stated):
    """With given error rates. With an odd seed it sizes its TBs."""
    rng = random.Random(seed)
    for _ in range(1000):
        try:
            link = _link(rng, seed % 2, stated)
            blocks = None if link.sizes_tbs else random_blocks(rng, link)
            if link.mac_features:
                return Simulator.of(link, blocks, _groups(rng, link))
        except InputError:
            continue
    raise AssertionError("every cell is refused")


def _radio(rng, link):
    pick = rng.choice
    return {
        "mcs": ADAPTIVE_MCS,
        "attempts": len(link.per),
        "snr_db": pick([-3, 5, 15]),
        "channel": pick(["awgn", "tdl-a30", "tdl-c300", "inf-nlos", "inf-nlos"]),
        "channel_update_ms": pick([3, 20]),
        "combining": pick(["ir", "chase"]),
        "bler_target": pick([0, 0.01, 0.1, 0.3]),
        "olla_limit_db": pick([1, 20]),
        "csi_period": pick([0, 1, 5, 20]),
        "target_snr": pick([-100, 10]),
    }


def _with_any_loops(rng, cell):
    """Each UE starts from a state of its own, in place of a pilot's."""
    mac = cell.rules.mac
    loops, ues = np.zeros(cell.link.ues, LOOP), mac.ues.copy()
    for loop in loops:
        loop["mcs"] = rng.randint(mac.rules["min_mcs"], mac.rules["max_mcs"])
        loop["measured_db"], loop["bler"] = rng.uniform(-5, 15), rng.choice([0, 0.1, 0.5])
    ues["first_loop"] = np.arange(len(ues))
    return cell.with_mac(mac._replace(ues=ues, settled_loops=loops))


def random_adaptive_cell(seed):
    """With link adaptation on a radio. Returns its point too."""
    rng = random.Random(seed)
    for _ in range(1000):
        try:
            link = _link(rng, True, {"persistent": False, "max_mcs": rng.choice([9, 27])})
            point = point_of(link, _radio(rng, link))
            if point.channel == "inf-nlos":  # Only a distance limits the power.
                point = point._replace(distance_m=100.0)
            groups = [g._replace(snr_db=rng.choice([None, 2, 20])) for g in _groups(rng, link)]
            cell = cell_of(point, link, groups)
            cell = with_radio(cell, point, BuiltinParameters(), np.random.default_rng(seed))
            return _with_any_loops(rng, cell), point
        except InputError:
            continue
    raise AssertionError("every cell is refused")
