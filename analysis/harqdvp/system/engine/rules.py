"""A link and its groups of UEs as the kernels take them, and an empty state for them."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.system.engine import mac_state_kernel as mac_records
from harqdvp.system.engine import state_kernel as records
from harqdvp.system.engine.flow_rules import access_of, buffer_bytes, initial_grant_bytes
from harqdvp.system.engine.groups import Flow, UeGroup, flows_of
from harqdvp.system.engine.mac_rules import drx_cycle_ticks, mac_of
from harqdvp.system.engine.occasions import occasions_of
from harqdvp.system.engine.state_kernel import NEVER, NONE, Rules, State
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.sharing import ROUND_ROBIN
from harqdvp.system.phy.transport_blocks import Blocks

MOST_QUEUED_PACKETS = 2**21
_LONGEST_CYCLE = 2**40  # A longer one is as good as met by a start within this.


def _ticks(link: Link) -> Array:
    calendar = calendar_of(link)
    ticks, table = np.arange(calendar.period), np.zeros(calendar.period, records.TICK)
    table["to_open"] = first_of(calendar.is_open, ticks) - ticks
    table["occasion"] = (np.cumsum(calendar.is_open) - calendar.is_open) % calendar.is_open.sum()
    if link.asks_for_grants:
        table["to_sr"] = first_of(calendar.is_request, ticks) - ticks
        table["to_initial_grant"] = calendar.to_answer
        table["sr_symbols"] = calendar.lengths if link.counts_symbols else SYMBOLS
    return table


def _kind(flow: Flow) -> int:
    if flow.times is not None:
        return records.TRACE
    if flow.period:
        return records.JITTERED if flow.jitter else records.PERIODIC
    return records.POISSON if flow.is_poisson else records.BERNOULLI


def _flows(groups: Sequence[UeGroup]) -> Array:
    flows = list(flows_of(groups))
    table = np.zeros(len(flows), records.FLOW)
    for row, (flow, ues) in zip(table, flows, strict=True):
        row["kind"], row["first_ue"], row["ues"] = _kind(flow), ues.start, len(ues)
        row["period"], row["parts"] = (flow.period or 0).as_integer_ratio()
        row["offset"] = NONE if flow.offset is None else flow.offset * row["parts"]
        row["sizes"], row["size_deviation"] = len(flow.sizes), flow.size_deviation
        row["entries"], row["jitter"] = len(ues), flow.jitter
        if not flow.period:
            rate = len(ues) * flow.chance if flow.is_poisson else -math.log1p(-flow.chance)
            row["mean_gap"] = 1 / rate
    table["first_entry"] = np.cumsum(table["entries"]) - table["entries"]
    table["first_size"] = np.cumsum(table["sizes"]) - table["sizes"]
    return table


def rules_of(link: Link, blocks: Blocks, groups: Sequence[UeGroup]) -> Rules:
    """The link gives the cell."""
    calendar, table = calendar_of(link), _flows(groups)
    flows = [flow for flow, _ in flows_of(groups)]
    occasions, configured = occasions_of(link, blocks.sizes, groups)
    sizes = np.concatenate([flow.sizes for flow in flows])
    times = [np.zeros(len(f.sizes), np.int64) if f.times is None else f.times for f in flows]
    periods = (calendar.period, drx_cycle_ticks(link) or 1, *table["period"].clip(1).tolist())
    rules = Rules(
        ticks=_ticks(link),
        occasions=occasions,
        flows=table,
        sizes=sizes,
        times=np.concatenate(times),
        configured=configured,
        cycle=min(math.lcm(*periods), _LONGEST_CYCLE),
        # 5G-LENA's UE fills a TB as soon as it has the grant.
        to_ready=max(calendar.to_ready, link.k2 * (link.stack == LENA and link.asks_for_grants)),
        to_ask=calendar.to_ask,
        access=access_of(link),
        initial_grant_bytes=initial_grant_bytes(link, blocks.packet_bytes - link.packet_bytes),
        buffer_bytes=buffer_bytes(link, int(sizes.max())),
        is_round_robin=link.ue_order == ROUND_ROBIN,
        attempts=NEVER if link.persistent else len(link.per),
        ticks_a_slot=link.ticks_a_slot,
        mac=None,
    )
    # Under a Mac, a retransmission can wait for RBs or a grant while its UE sends new TBs.
    return rules._replace(mac=mac_of(link, groups, blocks, 2 * _most_processes(rules)))


def _most_processes(rules: Rules) -> int:
    """Of one UE, that are under way together, as TBs or as the BSRs in them.

    A UE sends nothing new while a TB of its own is due and could go. So of each size, it has no
    more than it can send before the first is due.
    """
    longest = int(rules.occasions["to_reported"].max())
    before_due = min((longest // len(rules.ticks) + 1) * len(rules.occasions), longest) + 1
    return len(np.unique(rules.occasions["tb_size"])) * before_due


def empty_state(rules: Rules, allocations: int, soft_buffer_width: int) -> State:
    ues, smallest = (
        int((rules.flows["first_ue"] + rules.flows["ues"]).max()),
        int(rules.sizes.min()),
    )
    processes, buffered = ues * _most_processes(rules), rules.buffer_bytes // smallest + 2
    in_a_tb = min(int(rules.occasions["tb_size"].max()) // smallest + 2, buffered)
    packets, events, mac_ues = ues * buffered + processes * in_a_tb, processes + ues, 0
    if rules.mac:  # Feedback, repeated SRs, RLC and PDCP all keep more under way.
        grants, processes = 2 * processes, ues * int(rules.mac.rules["harq_processes"])
        packets, events, mac_ues = MOST_QUEUED_PACKETS, processes + grants + 3 * ues, ues
    shapes: dict[str, tuple[np.dtype[np.generic] | type, tuple[int, ...]]] = {
        "counts": (records.COUNTS, (1,)),
        "sources": (records.SOURCE, (len(rules.flows),)),
        "schedule": (np.int64, (int(rules.flows["entries"].sum()), 3)),
        "ues": (records.UE, (ues,)),
        "processes": (records.HARQ_PROCESS, (processes,)),
        "soft_buffers": (np.float32, (processes, soft_buffer_width + soft_buffer_width % 2)),
        "retries": (np.int64, (1 << processes.bit_length(),)),
        "sending": (np.int64, (allocations,)),
        "allocation_free_from": (np.int64, (allocations,)),
        "events": (np.int64, (events + 1, 3)),
        "ready": (np.int64, (ues + 1, 3)),
        "passed": (np.int64, (ues + 1,)),
        "mac_ues": (mac_records.MAC_UE, (mac_ues,)),
        "loops": (mac_records.LOOP, (mac_ues,)),
        "bearers": (mac_records.BEARER, (int(rules.flows["ues"].sum()) if rules.mac else 0,)),
        "slot_use": (np.int64, (len(rules.flows) if rules.mac else 0, 2)),
        "tbs": (mac_records.TB, (processes if rules.mac else 0,)),
        "setback_ticks": (np.int64, (mac_ues, mac_records.SETBACKS)),
        "acks": (np.int64, (mac_records.ACK_SLOTS if rules.mac else 0, 2)),
        "in_order": (np.int64, (mac_ues,)),
        "packets": (records.QUEUED_PACKET, (min(packets, MOST_QUEUED_PACKETS),)),
    }
    words = [np.dtype(kind).itemsize * math.prod(shape) // 8 for kind, shape in shapes.values()]
    memory = np.zeros(sum(words), np.int64)
    parts = zip(shapes.items(), np.split(memory, np.cumsum(words)[:-1]), strict=True)
    views = {name: part.view(kind).reshape(shape) for (name, (kind, shape)), part in parts}
    return State(memory, views.pop("counts")[0], **views)
