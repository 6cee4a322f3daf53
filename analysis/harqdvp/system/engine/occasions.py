"""A cell's occasions as the kernels take them, with the grant periods and the configured grants."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import InputError
from harqdvp.system.engine.groups import UeGroup, flows_of
from harqdvp.system.engine.state_kernel import OCCASION
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.frame.tdd import DOWNLINK_CONTROL
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import (
    NO_TURN,
    configured_grants,
    configured_rb,
    granted_occasions,
)
from harqdvp.system.phy.transport_blocks import tb_table


def since_pdcch(link: Link) -> Ints:
    """By open occasion: the ticks since the start of the last slot whose PDCCH can grant it."""
    calendar = calendar_of(link)
    starts = np.flatnonzero(calendar.is_open)
    if link.direction == "dl":
        return np.zeros_like(starts)
    latest = starts // link.ticks_a_slot - max(link.k2, int(link.counts_symbols))
    backwards = np.array([kind in DOWNLINK_CONTROL for kind in reversed(link.tdd)])
    return np.asarray(starts + (first_of(backwards, -1 - latest) + 1) * link.ticks_a_slot)


def _in_its_period(link: Link, sizes: Ints) -> Ints:
    """A flow's own calendar repeats within the cell's."""
    return sizes[: calendar_of(link).is_open.sum()]


def grant_bits(link: Link, groups: Sequence[UeGroup]) -> list[int]:
    """By flow. Those whose dynamic grants have one period share a bit."""
    links = [flow.link or link for flow, _ in flows_of(groups)]
    periods = [1 if each.access == "configured" else each.grant_period for each in links]
    return [1 << sorted(set(periods)).index(period) for period in periods]


def _configured_units(link: Link, sizes: Ints) -> int:
    if not link.sizes_tbs:
        return 1
    table, rbs, sizes = tb_table(link), configured_rb(link), _in_its_period(link, sizes)
    if table.sizes[table.lengths[sizes == sizes.max()], link.max_mcs, rbs].min() <= 0:
        raise InputError(
            f"access: a configured grant of {rbs} RB holds no byte beside its headers, even at MCS"
            f" {link.max_mcs}; give a higher min_rb or max_mcs, or fewer UEs"
        )
    return rbs


def _lay_out_grants(link: Link, sizes: Ints, groups: Sequence[UeGroup], table: Array) -> Ints:
    """Grants of one period and width take turns together. Those of another lie above them."""
    alike: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)  # each UE, and for which flow
    for number, (flow, ues) in enumerate(flows_of(groups)):
        if (own := flow.link or link).access == "configured":
            alike[own.grant_period, _configured_units(own, sizes)] |= dict.fromkeys(ues, number)
    turns, columns = [], []
    for (period, units), owners in alike.items():
        width: dict[str, Any] = {"max_mcs": None, "n_rb": units} if link.sizes_tbs else {}
        own = replace(link, access="configured", grant_period=period, ues=len(owners), **width)
        grants = configured_grants(own, _in_its_period(own, sizes))
        # Repetitions stay on their RBs, so the grants above these must not move meanwhile.
        kept = grants.kept.max() if link.repetitions > 1 and len(alike) > 1 else grants.kept
        columns += [np.resize(grants.turn, len(sizes)), table["kept"].copy()]
        table["kept"] += units * np.resize(kept, len(sizes))
        turns.append(grants.turns)
    if not alike:
        return np.empty((0, 4), np.int64)
    layouts, which = np.unique(np.transpose(columns), axis=0, return_inverse=True)
    rows, ends = [], [0]
    for layout in layouts.reshape(len(layouts), -1, 2).tolist():
        for (turn, first), count, ((_, units), owners) in zip(
            layout, turns, alike.items(), strict=True
        ):
            own_turn = list(owners.items())[turn::count] if turn != NO_TURN else []
            rows += [
                (ue, first + at * units, units, flow) for at, (ue, flow) in enumerate(own_turn)
            ]
        ends.append(len(rows))
    table["first_configured"], table["end_configured"] = np.array(ends)[
        [which.ravel(), which.ravel() + 1]
    ]
    return np.array(rows)


def _require_room(link: Link, groups: Sequence[UeGroup], table: Array) -> None:
    """For the configured grants, and beside them for each flow that has none."""
    free = (link.data_rb if link.sizes_tbs else link.places) - table["kept"]
    is_short = free.min() < 0
    for (flow, _), bit in zip(flows_of(groups), grant_bits(link, groups), strict=True):
        own, is_usable = (
            flow.link or link,
            (table["is_granted"] & bit > 0) & (table["tb_size"] == table["tb_size"].max()),
        )
        least = min(own.min_rb, own.widest_rb) if link.sizes_tbs else 1
        is_short |= own.access != "configured" and free[is_usable].max() < least
    if is_short and table["kept"].any():
        needed = table["kept"].max() * (1 if link.sizes_tbs else link.n_rb)
        raise InputError(
            f"access: the configured grants take {needed} resource blocks of the carrier's"
            f" {link.data_rb}{', and leave too few for the other flows' * bool(free.min() >= 0)};"
            " give them a longer grant_period or a smaller n_rb"
        )


def occasions_of(link: Link, sizes: Ints, groups: Sequence[UeGroup]) -> tuple[Array, Ints]:
    """And the rows of their configured grants."""
    calendar, table = calendar_of(link), np.zeros(len(sizes), OCCASION)
    for name in ("to_last", "to_due", "to_reported"):
        table[name] = getattr(calendar, name)[calendar.is_open]
    table["tb_size"], table["index"] = sizes, np.arange(len(table))
    table["from_pdcch"], table["length"] = (
        since_pdcch(link),
        tb_table(link).lengths if link.sizes_tbs else 0,
    )
    links = (flow.link or link for flow, _ in flows_of(groups))
    for bit, own in dict(zip(grant_bits(link, groups), links, strict=True)).items():
        table["is_granted"] |= bit * np.resize(
            granted_occasions(own, _in_its_period(own, sizes)), len(sizes)
        )
    configured = _lay_out_grants(link, sizes, groups, table)
    _require_room(link, groups, table)
    return table, configured
