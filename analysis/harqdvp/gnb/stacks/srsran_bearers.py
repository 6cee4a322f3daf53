"""srsRAN's RLC and PDCP by 5QI. A file's `qos` list replaces all of the stack's defaults."""

import math
from collections.abc import Mapping

from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import Section, number_in
from harqdvp.gnb.stacks import effects
from harqdvp.gnb.stacks.mac_values import REORDERINGS_MS
from harqdvp.system.mac import stack_limits
from harqdvp.system.mac.stack_limits import SRSRAN_BEARERS, USUAL_5QI, Bearer
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS, UM

_GROUPS = {AM: "am", UM: "um-bidir"}  # which are also the values of rlc.mode
_INFINITE, _USUAL_QUEUE_PACKETS = -1, 4096


def _add_bearer(facts: Facts, entry: Section, usual: Bearer) -> None:
    mode = entry.one_of("rlc.mode", _GROUPS[usual.rlc], _GROUPS.values())
    facts.add("rlc", AM if mode.value == AM else UM, mode)
    rlc = entry.part(f"rlc.{mode.value}")
    if mode.value == AM:
        timers = (
            rlc.whole("rx.t-reassembly", usual.reassembly_ms, 0, 2200),
            rlc.whole("tx.t-poll-retransmit", usual.poll_ms, 1, 4000),
            rlc.whole("rx.t-status-prohibit", usual.status_prohibit_ms, 0, 2400),
        )
        for name, timer in zip(AM_TIMERS, timers, strict=True):
            facts.take(name, timer)
    if (unordered := entry.flag("pdcp.rx.out_of_order_delivery")).value:
        facts.add("reordering_ms", 0, unordered)
    else:
        timer = entry.whole("pdcp.rx.t_reordering", usual.reordering_ms, _INFINITE, 3000)
        ms = math.inf if timer.value == _INFINITE else timer.value
        facts.add_within("reordering_ms", ms, REORDERINGS_MS, timer)
    facts.take("buffer_bytes", rlc.whole("tx.queue-bytes", usual.buffer_bytes, 1, 2**32))


def _bearer(entry: Section, five_qi: int) -> Bearer:
    _add_bearer(facts := Facts(), entry, SRSRAN_BEARERS.get(five_qi, Bearer()))
    return Bearer(**facts.values("dl"))


def _name_unmodelled(facts: Facts, entries: Mapping[int, Section]) -> None:
    """Each key once, for the usual 5QI if that has it, as a list may hold twenty bearers."""
    ordered = [entries[n] for n in sorted(entries, key=lambda n: n != USUAL_5QI)]
    for key, effect, usual in (
        ("pdcp.tx.discard_timer", effects.DISCARD, _INFINITE),
        ("rlc.am.tx.max-retx-threshold", effects.RLC_GIVES_UP, 32),
        ("rlc.am.tx.max_window", "a small window stops new data until a status report", 0),
        ("rlc.am.tx.poll-pdu", effects.POLLS, 16),
        ("mac.triggered_ul_grant", "downlink data brings an uplink grant with no SR", 0),
    ):
        named = len(facts.unmodelled)
        for entry in ordered:
            if len(facts.unmodelled) == named:
                facts.leave_out(entry, key, effect, unless=usual)
    sizes = (e.raw(f"rlc.{group}.tx.queue-size") for e in ordered for group in _GROUPS.values())
    small = (each for each in sizes if 0 < (number_in(each.value) or 0) < _USUAL_QUEUE_PACKETS)
    if size := next(small, None):
        facts.name_unmodelled(size, "the buffer is also full at so many packets")


def add_bearers(facts: Facts, root: Section) -> Mapping[int, Bearer]:
    """It adds the values of the usual 5QI, and returns every bearer that the gNB sets up."""
    listed = [root.part(f"qos[{n}]") for n in range(root.count("qos"))]
    entries = {entry.whole("five_qi", USUAL_5QI, 0, 255).value: entry for entry in listed}
    usual = SRSRAN_BEARERS[USUAL_5QI]
    if USUAL_5QI in entries:
        _add_bearer(facts, entries[USUAL_5QI], usual)
    else:
        for name, value in usual.values.items():
            facts.add(name, value)
    facts.explain("rlc", stack_limits.BY_5QI, is_assumed=True)
    if entries and USUAL_5QI not in entries:
        facts.explain("rlc", f"qos lacks {USUAL_5QI}, so the gNB would set up no such bearer")
    facts.explain("buffer_bytes", stack_limits.UE_BUFFER, only="ul", is_assumed=True)
    _name_unmodelled(facts, entries)
    return {n: _bearer(entry, n) for n, entry in entries.items()} or SRSRAN_BEARERS
