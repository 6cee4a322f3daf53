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
    demanded: list[
        float
    ]  # at the bytes that a resource block was seen to carry; 0 for a full buffer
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
    granted = [each.usage("units") * calendar.period / units for each in estimates]
    carried = [each.usage("granted_bytes") for each in estimates]
    used, demanded = [], []
    for at, (flow, reserved) in enumerate(zip(cell.flows, _reserved_units(cell), strict=True)):
        left = cell.rules.flows["ues"][at] * flow.bytes_a_tick - estimates[at].usage(
            "configured_bytes"
        )
        # A flow that never got through is taken to be as efficient as the others.
        a_byte = granted[at] / carried[at] if carried[at] else sum(granted) / (sum(carried) or 1)
        used.append(float(reserved / units + granted[at]))
        demanded.append(float(reserved / units + max(left, 0) * a_byte * (not flow.is_full_buffer)))
    slots = len(np.unique(np.flatnonzero(calendar.is_open)[has_room] // link.ticks_a_slot))
    grants = sum(each.usage("grants") for each in estimates) * calendar.period / slots
    grant_share = grants / link.grants_per_slot if link.grants_per_slot else None
    is_full = sum(used) > FULL or (grant_share or 0) > FULL
    has_backlog = not estimates[0].settles and not any(flow.is_full_buffer for flow in cell.flows)
    return Load(used, demanded, grants, grant_share, is_full and (sum(demanded) > 1 or has_backlog))
