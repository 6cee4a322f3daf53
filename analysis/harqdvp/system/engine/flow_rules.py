"""Each flow's access, buffer, RLC mode and allocation as the kernels take them."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.system.engine import state_kernel as records
from harqdvp.system.engine.groups import UeGroup, flows_of
from harqdvp.system.engine.mac_state_kernel import FLOW_RULES
from harqdvp.system.engine.occasions import grant_bits
from harqdvp.system.engine.state_kernel import NEVER, NONE
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import ROUNDING
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.rlc import AM

_LENA_INITIAL_GRANT_BYTES = 12


def ticks_in(link: Link, time_ms: float | None) -> int:
    return math.ceil((time_ms or 0) / link.tick_ms - ROUNDING)


def access_of(link: Link) -> int:
    if link.asks_for_grants:
        return records.BY_SR
    return records.BY_CONFIGURED_GRANT if link.access == "configured" else records.PRE_SCHEDULED


def initial_grant_bytes(link: Link, header_bytes: int) -> int:
    if (stated := link.answer_bytes) is None:
        return _LENA_INITIAL_GRANT_BYTES if link.stack == LENA else records.ALL_THAT_WAITS
    return stated + header_bytes * (stated > 0)  # It is stated for packets, with no headers.


def buffer_bytes(link: Link, largest_packet: int) -> int:
    return link.buffer_bytes or min(link.queue_size * largest_packet, NEVER)


def flow_rules(link: Link, groups: Sequence[UeGroup], header_bytes: int) -> Array:
    flows = list(flows_of(groups))
    table, bearers = np.zeros(len(flows), FLOW_RULES), 0
    for row, (flow, ues) in zip(table, flows, strict=True):
        own = flow.link or link
        values = {
            "priority": flow.priority,
            "delay_budget": ticks_in(link, flow.delay_budget_ms),
            "is_full_buffer": flow.is_full_buffer,
            "first_bearer": bearers - ues.start,
            "access": access_of(own),
            "initial_grant_bytes": initial_grant_bytes(own, header_bytes),
            "buffer_bytes": buffer_bytes(own, int(np.max(flow.sizes))),
            "is_am": own.rlc == AM,
            "reordering": ticks_in(link, own.reordering_ms),
            "mcs": NONE if flow.mcs is None else flow.mcs,
            "least_units": min(own.min_rb, own.widest_rb) if link.sizes_tbs else 1,
            "most_units": own.widest_rb if link.sizes_tbs else 1,
            "most_bytes": flow.block_bytes or NEVER,
        }
        for name, value in values.items():
            row[name] = value
        bearers += len(ues)
    table["grant_bit"] = grant_bits(link, groups)
    return table
