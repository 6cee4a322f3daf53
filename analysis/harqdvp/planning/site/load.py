"""The resource blocks and the grants that a direction's flows take, and those that they ask for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harqdvp.rare_events.estimate import FULL
from harqdvp.rare_events.flow_estimate import FlowEstimate
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.frame.calendar import calendar_of


class Load(NamedTuple):
    """The shares are of the resource blocks that data can take, by flow."""

    used: list[float]  # A configured grant takes its own, with data or with none.
    demanded: list[float]  # to carry its undelivered bytes too; 0 for a full buffer
    grants_per_slot: float  # of those that have this direction
    grant_share: float | None  # None where PDCCH has no limit
    is_overloaded: bool


def _reserved_units(cell: Simulator) -> list[float]:
    """By flow, in a period of the calendar."""
    rules, uses = cell.rules, np.zeros(len(cell.rules.configured) + 1)
    np.add.at(uses, rules.occasions["first_configured"], 1)
    np.add.at(uses, rules.occasions["end_configured"], -1)
    units = np.cumsum(uses)[:-1] * rules.configured[:, 2]
    return list(np.bincount(rules.configured[:, 3], units, len(rules.flows)).tolist())


def load_of(cell: Simulator, estimates: Sequence[FlowEstimate]) -> Load:
    link, calendar = cell.link, calendar_of(cell.link)
    has_room = cell.blocks.sizes > 0
    units = (link.data_rb if link.sizes_tbs else link.places) * has_room.sum() / link.repetitions
    granted, carried, decoded, configured = (
        np.array([each.usage(name) for each in estimates])
        for name in ("units", "granted_bytes", "decoded_bytes", "configured_bytes")
    )
    granted *= calendar.period / units
    # A flow that never got through is taken to be as efficient as the others.
    a_byte = np.full(len(granted), granted.sum() / (carried.sum() or 1))
    # A UE fills a TB from all of its flows, whichever it was granted for.
    for own in np.split(
        np.arange(len(granted)), np.cumsum([len(g.flows) for g in cell.groups])[:-1]
    ):
        if carried[own].sum():
            a_byte[own] = granted[own].sum() / carried[own].sum()
        if (dynamic := (decoded - configured)[own].clip(0)).sum():
            granted[own] = granted[own].sum() * dynamic / dynamic.sum()
    used = granted + np.array(_reserved_units(cell)) / units
    offered = cell.rules.flows["ues"] * [flow.bytes_a_tick for flow in cell.flows]
    has_demand = [not flow.is_full_buffer for flow in cell.flows]
    demanded = (used + (offered - decoded) * a_byte).clip(0) * has_demand
    slots = len(np.unique(np.flatnonzero(calendar.is_open)[has_room] // link.ticks_a_slot))
    grants = sum(each.usage("grants") for each in estimates) * calendar.period / slots
    grant_share = grants / link.grants_per_slot if link.grants_per_slot else None
    is_full = sum(used) > FULL or (grant_share or 0) > FULL
    has_backlog = not estimates[0].settles and not any(flow.is_full_buffer for flow in cell.flows)
    is_overloaded = bool(is_full and (sum(demanded) > 1 or has_backlog))
    return Load(used.tolist(), demanded.tolist(), grants, grant_share, is_overloaded)
