"""The flows' packets, in order of arrival."""

import math
from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.random_kernel import ARRIVALS, OFFSETS, as_uniform, subkey, uniform
from harqdvp.system.engine.state_kernel import NEVER, NONE, Engine


@helper
def _draw_offsets(engine: Engine, flow: Any, key: Any) -> None:
    """Sorted by way of the heap `ready`, which is empty at the start."""
    heap, ues = engine.state.ready, flow["ues"]
    for ue in range(ues):
        offset = flow["offset"]
        if offset == NONE:
            offset = int(as_uniform(subkey(key, ue)) * flow["period"])
        push(heap, ue, offset * ues + ue, offset, flow["first_ue"] + ue)
    for entry in range(ues):
        row = engine.state.schedule[flow["first_entry"] + entry]
        row[0], row[1] = heap[0, 1], heap[0, 2]
        drop_least(heap, ues - entry)


@helper
def _move_on(engine: Engine, flow: Any, source: Any) -> None:
    if not flow["period"]:
        chances = source["entry"] + 1 + int(-math.log(uniform(source)) * flow["mean_gap"])
        ticks, source["entry"] = (chances, 0) if flow["ues"] == 1 else divmod(chances, flow["ues"])
        source["tick"], source["ue"] = source["tick"] + ticks, flow["first_ue"] + source["entry"]
        return
    source["entry"] += 1
    if source["entry"] == flow["entries"]:
        source["entry"], source["period_start"] = 0, source["period_start"] + flow["period"]
    row, parts = engine.state.schedule[flow["first_entry"] + source["entry"]], flow["parts"]
    time = source["period_start"] + row[0]
    source["tick"], source["ue"] = time if parts == 1 else (time + parts - 1) // parts, row[1]


@helper
def _find_next(engine: Engine) -> None:
    counts, sources, first = engine.state.counts, engine.state.sources, 0
    for number in range(1, len(sources)):
        if sources[number]["tick"] < sources[first]["tick"]:
            first = number
    tick = sources[first]["tick"]
    counts["next_flow"] = first
    counts["next_arrival"] = tick if tick <= counts["last_arrival"] else NEVER


@helper
def start_sources(engine: Engine) -> None:
    counts = engine.state.counts
    for number in range(len(engine.rules.flows)):
        flow, source = engine.rules.flows[number], engine.state.sources[number]
        source["stream"] = subkey(subkey(counts["key"], ARRIVALS), number)
        source["tick"], source["entry"] = counts["origin"] - 1, flow["entries"] - 1
        if flow["period"]:
            periods = (counts["origin"] - 1) * flow["parts"] // flow["period"]
            source["period_start"] = (periods - 1) * flow["period"]
        if flow["period"] == NEVER:
            source["period_start"] = -NEVER
        elif flow["period"]:
            _draw_offsets(engine, flow, subkey(subkey(counts["key"], OFFSETS), number))
        while source["tick"] < counts["origin"]:
            _move_on(engine, flow, source)
    _find_next(engine)


@helper
def take_arrival(engine: Engine) -> tuple[int, int]:
    """The UE and the size of the packet that arrives next."""
    number = engine.state.counts["next_flow"]
    flow, source = engine.rules.flows[number], engine.state.sources[number]
    drawn = int(uniform(source) * flow["sizes"]) if flow["sizes"] > 1 else 0
    ue = source["ue"]
    _move_on(engine, flow, source)
    _find_next(engine)
    return ue, engine.rules.sizes[flow["first_size"] + drawn]
