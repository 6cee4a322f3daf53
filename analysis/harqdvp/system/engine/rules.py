"""A link and its groups of UEs as the kernels take them, and an empty state for them."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.system.engine import mac_state_kernel as mac_records
from harqdvp.system.engine import state_kernel as records
from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.engine.mac_rules import drx_cycle_ticks, mac_of, since_pdcch
from harqdvp.system.engine.state_kernel import NEVER, NONE, Rules, State
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import configured_grants, configured_rb, granted_occasions
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.sharing import ROUND_ROBIN
from harqdvp.system.phy.transport_blocks import Blocks, tb_table

MOST_QUEUED_PACKETS = 2**21
_LENA_INITIAL_GRANT_BYTES = 12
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


def _occasions(link: Link, blocks: Blocks) -> tuple[Array, int]:
    """And the turns of the configured grants."""
    calendar, configured = calendar_of(link), configured_grants(link, blocks.sizes)
    table = np.zeros(len(blocks.sizes), records.OCCASION)
    for name in ("to_last", "to_due", "to_reported"):
        table[name] = getattr(calendar, name)[calendar.is_open]
    table["tb_size"], table["is_granted"] = blocks.sizes, granted_occasions(link, blocks.sizes)
    table["turn"], table["kept"] = configured.turn, configured.kept
    table["index"], table["from_pdcch"] = np.arange(len(table)), since_pdcch(link)
    if link.sizes_tbs:
        table["length"] = tb_table(link).lengths
        table["kept"] *= configured_rb(link) if link.access == "configured" else 0
    return table, configured.turns


def _flows(groups: Sequence[UeGroup]) -> Array:
    rows, first_ue, first_entry, first_size = [], 0, 0, 0
    for group in groups:
        for flow in group.flows:
            period, parts = (flow.period or 0).as_integer_ratio()
            offset = NONE if flow.offset is None else flow.offset * parts
            mean_gap = 0.0 if period else -1 / math.log1p(-flow.chance)
            tables = first_entry, group.ues, first_size, len(flow.sizes)
            rows.append((first_ue, group.ues, parts, period, offset, *tables, mean_gap))
            first_entry, first_size = first_entry + group.ues, first_size + len(flow.sizes)
        first_ue += group.ues
    return np.array(rows, records.FLOW)


def _initial_grant_bytes(link: Link, blocks: Blocks) -> int:
    if (stated := link.answer_bytes) is None:
        return _LENA_INITIAL_GRANT_BYTES if link.stack == LENA else records.ALL_THAT_WAITS
    # It is stated for packets, which have their headers beside it.
    return stated + (blocks.packet_bytes - link.packet_bytes) * (stated > 0)


def rules_of(link: Link, blocks: Blocks, groups: Sequence[UeGroup]) -> Rules:
    """The link gives the cell. Its buffers hold `queue_size` of the largest packets."""
    calendar, flows, (occasions, turns) = (
        calendar_of(link),
        _flows(groups),
        _occasions(link, blocks),
    )
    sizes = np.concatenate([flow.sizes for group in groups for flow in group.flows])
    access = records.BY_CONFIGURED_GRANT if link.access == "configured" else records.PRE_SCHEDULED
    periods = (calendar.period, drx_cycle_ticks(link) or 1, *flows["period"].clip(1).tolist())
    rules = Rules(
        ticks=_ticks(link),
        occasions=occasions,
        flows=flows,
        sizes=sizes,
        cycle=min(math.lcm(*periods), _LONGEST_CYCLE),
        # 5G-LENA's UE fills a TB as soon as it has the grant.
        to_ready=max(calendar.to_ready, link.k2 * (link.stack == LENA and link.asks_for_grants)),
        to_ask=calendar.to_ask,
        access=records.BY_SR if link.asks_for_grants else access,
        initial_grant_bytes=_initial_grant_bytes(link, blocks),
        is_round_robin=link.ue_order == ROUND_ROBIN,
        turns=turns,
        buffer_bytes=link.buffer_bytes or min(link.queue_size * int(sizes.max()), NEVER),
        attempts=NEVER if link.persistent else len(link.per),
        ticks_a_slot=link.ticks_a_slot,
        mac=None,
    )
    # Under a Mac, a retransmission can wait for RBs or a grant while its UE sends new TBs.
    return rules._replace(mac=mac_of(link, groups, blocks.sizes, 2 * _most_processes(rules)))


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
        "schedule": (np.int64, (int(rules.flows["entries"].sum()), 2)),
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
