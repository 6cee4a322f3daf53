"""Replications of a cell, from Python."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.engine import state_kernel as records
from harqdvp.system.engine.groups import Flow, UeGroup, flows_of, group_of
from harqdvp.system.engine.mac_state_kernel import TB, Mac
from harqdvp.system.engine.play_kernel import replicate_with_error_rates
from harqdvp.system.engine.rules import MOST_QUEUED_PACKETS, empty_state, rules_of
from harqdvp.system.engine.state_kernel import NEVER, Engine, Log, Rules, Window
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import Blocks, stated_blocks
from harqdvp.system.records import TRANSMISSION


class Errors(NamedTuple):
    """What decides whether an attempt fails: error rates, or a radio."""

    replicate: Callable[[Engine, Any, Window, np.uint64, int], None]  # a kernel that takes `model`
    model: Any
    soft_buffer_width: int = 0
    coherence_slots: float = 0.0  # for which its past still bears on its failures
    drop_slots: float = 0.0  # for which it does so through an outer loop, or a UE that stands


def error_rates(per: Sequence[float]) -> Errors:
    """Each attempt fails independently."""
    return Errors(replicate_with_error_rates, np.array(per))


def key_of(*seeds: int) -> np.uint64:
    return np.uint64(np.random.SeedSequence(seeds).generate_state(1, np.uint64)[0])


def new_halt_flag() -> Array:
    return np.zeros(1, bool)


@dataclass(frozen=True, eq=False)
class Simulator:
    """The link gives the cell, and `groups` its UEs, of which the link must have as many."""

    link: Link
    blocks: Blocks
    groups: Sequence[UeGroup]
    rules: Rules
    errors: Errors
    halt: Array = field(default_factory=new_halt_flag)

    @classmethod
    def of(
        cls, link: Link, blocks: Blocks | None = None, groups: Sequence[UeGroup] = ()
    ) -> "Simulator":
        """With the link's own error rates, and by default its TB size and its traffic."""
        blocks = blocks or stated_blocks(link)
        groups = groups or (group_of(link, blocks.packet_bytes),)
        return cls(link, blocks, groups, rules_of(link, blocks, groups), error_rates(link.per))

    @property
    def flows(self) -> list[Flow]:
        return [flow for group in self.groups for flow in group.flows]

    @cached_property
    def packets_a_tick(self) -> float:
        return sum(each.ues * flow.packets_a_tick for each in self.groups for flow in each.flows)

    @cached_property
    def tbs_a_packet(self) -> int:
        """At least, on average."""
        offered = sum(len(ues) * flow.bytes_a_tick for flow, ues in flows_of(self.groups))
        return math.ceil(offered / self.packets_a_tick / int(self.blocks.sizes.max()) - 1e-9)

    @cached_property
    def lifetime(self) -> int:
        """About the most ticks that a packet is under way, with all attempts and no backlog."""
        calendar, link = calendar_of(self.link), self.link
        ticks = np.arange(calendar.period)
        first, retry = calendar.first_chance(ticks) - ticks, calendar.retransmission(ticks) - ticks
        tbs_a_period = self.blocks.sizes.sum() / self.rules.sizes.max() / link.repetitions
        sending = float(calendar.period / tbs_a_period)
        return math.ceil(int(first.max() + len(link.per) * retry.max()) + sending)

    @cached_property
    def aftermath(self) -> int:
        """About the most ticks for which DRX, or a lost packet, then holds up other packets."""
        if not self.rules.mac:
            return 0
        timers, flows = self.rules.mac.rules, self.rules.mac.flows
        recovery = max(timers["poll"], timers["reassembly"], timers["status_prohibit"])
        recovered = np.where(flows["is_am"], recovery + self.lifetime, NEVER)
        return int(timers["drx_cycle"] + np.minimum(flows["reordering"], recovered).max())

    def with_mac(self, mac: Mac) -> "Simulator":
        return replace(self, rules=self.rules._replace(mac=mac))

    def most_packets(self, ticks: int, replications: int = 1) -> int:
        flows = flows_of(self.groups)
        return sum(flow.most_packets(len(ues), ticks, replications) for flow, ues in flows)

    def new_log(self, packets: int, transmissions: int = 0, processes: int = 0) -> Log:
        return Log(
            np.empty(packets, records.FATE),
            np.empty(transmissions, TRANSMISSION),
            np.empty(processes, records.HARQ_PROCESS),
            np.empty(processes, TB),
            np.zeros((len(self.link.per), 2), np.int64),
            np.zeros(len(self.rules.flows), records.USAGE),
        )

    def new_engine(self, log: Log) -> Engine:
        units = self.link.data_rb if self.link.sizes_tbs else self.link.places
        state = empty_state(self.rules, units, self.errors.soft_buffer_width)
        return Engine(self.rules, state, log, self.halt)

    def require_not_halted(self) -> None:
        """The engine halts itself when it has no room for a packet."""
        if self.halt[0]:
            raise TooLargeError(
                f"queue_size: over {MOST_QUEUED_PACKETS:,} packets wait in the overloaded cell;"
                " give a shorter queue or a lower load"
            )

    def play(self, engine: Engine, window: Window, key: np.uint64, replications: int) -> Array:
        """The fates of the counted packets, one replication after the other."""
        self.errors.replicate(engine, self.errors.model, window, key, replications)
        self.require_not_halted()
        return engine.log.fates[: engine.state.counts["packets"]]

    def fates(self, window: Window, key: np.uint64, replications: int = 1) -> Array:
        log = self.new_log(self.most_packets(window.counted, replications))
        return self.play(self.new_engine(log), window, key, replications)

    def fates_of(
        self, arrivals: Ints, ues: Ints, key: np.uint64, flow: int = 0, sizes: Ints | int = 0
    ) -> Array:
        """With only these packets, in order of arrival. A size of 0 leaves it to their flow."""
        engine, flows = self.new_engine(self.new_log(len(arrivals))), self.rules.flows.copy()
        if not len(arrivals):
            return engine.log.fates
        flows["kind"], flows["period"], flows["parts"] = records.SILENT, NEVER, 1
        flows["kind"][flow], flows["first_entry"], flows["entries"] = (
            records.LISTED,
            0,
            len(arrivals),
        )
        schedule = np.column_stack(np.broadcast_arrays(arrivals, ues, sizes)).astype(np.int64)
        state = engine.state._replace(schedule=schedule)
        engine = engine._replace(rules=self.rules._replace(flows=flows, cycle=0), state=state)
        return self.play(engine, Window(0, int(arrivals[-1]) + 1), key, 1)
