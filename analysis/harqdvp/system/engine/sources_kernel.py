"""The flows' packets, in order of arrival.

A flow's rows of the schedule, by its kind:

    PERIODIC    [time within the period, UE], sorted
    LISTED      [tick, UE, size or 0 for the flow's], sorted, and played once
    JITTERED    a heap of each UE's next [tick, UE, time with no jitter]
    TRACE       a heap of each UE's next [tick, UE, packet of the trace]
"""

import math
from typing import Any

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.random_kernel import (
    ARRIVALS,
    OFFSETS,
    as_uniform,
    normal,
    subkey,
    uniform,
)
from harqdvp.system.engine.state_kernel import (
    BERNOULLI,
    JITTERED,
    LISTED,
    NEVER,
    NONE,
    PERIODIC,
    POISSON,
    SILENT,
    TRACE,
    Engine,
)

JITTER_DEVIATIONS = 2.0  # at which its Gaussian is cut off, as 3GPP's 2 ms is at 4 ms


@helper
def _truncated_normal(source: Any, limit: float) -> float:
    while True:
        value = normal(source)
        if abs(value) <= limit:
            return value


@helper
def _offset(flow: Any, key: Any, ue: int) -> int:
    drawn = int(as_uniform(subkey(key, ue)) * flow["period"])
    return drawn if flow["offset"] == NONE else int(flow["offset"])


@helper
def _sort_offsets(engine: Engine, flow: Any, key: Any) -> None:
    """By way of the heap `ready`, which is empty at the start."""
    heap, ues = engine.state.ready, flow["ues"]
    for ue in range(ues):
        offset = _offset(flow, key, ue)
        push(heap, ue, offset * ues + ue, offset, flow["first_ue"] + ue)
    for entry in range(ues):
        row = engine.state.schedule[flow["first_entry"] + entry]
        row[0], row[1] = heap[0, 1], heap[0, 2]
        drop_least(heap, ues - entry)


@helper
def _jittered_tick(flow: Any, source: Any, time: int) -> int:
    tick, part = divmod(time, flow["parts"])
    jitter = flow["jitter"] * _truncated_normal(source, JITTER_DEVIATIONS) / JITTER_DEVIATIONS
    return int(tick + math.ceil(part / flow["parts"] + jitter))


@compiled_without_allocation
def _start_heap(schedule: Ints, all_times: Ints, flow: Any, source: Any, key: Any) -> None:
    heap, origin = schedule[flow["first_entry"] :], source["tick"] + 1
    times = all_times[flow["first_size"] :][: flow["sizes"]]
    for ue in range(flow["ues"]):
        offset = _offset(flow, key, ue)
        if flow["kind"] == JITTERED:
            value = source["period_start"] + offset
            tick = _jittered_tick(flow, source, value)
        else:
            laps, value = divmod(np.searchsorted(times, offset), len(times))
            tick = origin + laps * flow["period"] + times[value] - offset
        push(heap, ue, tick, flow["first_ue"] + ue, value)
    source["tick"], source["ue"] = heap[0, 0], heap[0, 1]


@compiled_without_allocation
def _move_heap_on(schedule: Ints, all_times: Ints, flow: Any, source: Any) -> None:
    heap = schedule[flow["first_entry"] :]
    tick, ue, value = heap[0, 0], heap[0, 1], heap[0, 2]
    if flow["kind"] == JITTERED:
        value += flow["period"]
        tick = max(tick, _jittered_tick(flow, source, value))
    else:
        times = all_times[flow["first_size"] :]
        laps, following = divmod(value + 1, flow["sizes"])
        tick, value = tick + laps * flow["period"] + times[following] - times[value], following
    push(heap, drop_least(heap, flow["ues"]), tick, ue, value)
    source["tick"], source["ue"] = heap[0, 0], heap[0, 1]


@helper
def _move_on(engine: Engine, flow: Any, source: Any) -> None:
    kind = flow["kind"]
    if kind == BERNOULLI:
        chances = source["entry"] + 1 + int(-math.log(uniform(source)) * flow["mean_gap"])
        ticks, source["entry"] = (chances, 0) if flow["ues"] == 1 else divmod(chances, flow["ues"])
        source["tick"], source["ue"] = source["tick"] + ticks, flow["first_ue"] + source["entry"]
    elif kind in (PERIODIC, LISTED):
        source["entry"] += 1
        if source["entry"] == flow["entries"]:
            source["entry"], source["period_start"] = 0, source["period_start"] + flow["period"]
        row, parts = engine.state.schedule[flow["first_entry"] + source["entry"]], flow["parts"]
        time = source["period_start"] + row[0]
        source["tick"], source["ue"] = time if parts == 1 else (time + parts - 1) // parts, row[1]
    elif kind == POISSON:
        time_on = source["fraction"] - math.log(uniform(source)) * flow["mean_gap"]
        source["tick"], source["fraction"] = source["tick"] + int(time_on), time_on - int(time_on)
        source["ue"] = flow["first_ue"] + int(uniform(source) * flow["ues"])
    else:
        _move_heap_on(engine.state.schedule, engine.rules.times, flow, source)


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
        kind, offsets = flow["kind"], subkey(subkey(counts["key"], OFFSETS), number)
        source["stream"] = subkey(subkey(counts["key"], ARRIVALS), number)
        source["tick"] = NEVER if kind == SILENT else counts["origin"] - 1
        source["entry"], source["fraction"] = flow["entries"] - 1, 0.0
        source["period_start"] = -NEVER
        if kind in (PERIODIC, JITTERED):
            periods = (counts["origin"] - 1) * flow["parts"] // flow["period"]
            source["period_start"] = (periods - 1) * flow["period"]
        if kind == PERIODIC:
            _sort_offsets(engine, flow, offsets)
        elif kind in (JITTERED, TRACE):
            _start_heap(engine.state.schedule, engine.rules.times, flow, source, offsets)
        while source["tick"] < counts["origin"]:
            _move_on(engine, flow, source)
    _find_next(engine)


@helper
def _size(engine: Engine, flow: Any, source: Any) -> int:
    sizes, first = engine.rules.sizes, flow["first_size"]
    if flow["kind"] == TRACE:
        return int(sizes[first + engine.state.schedule[flow["first_entry"], 2]])
    if flow["kind"] == LISTED and engine.state.schedule[source["entry"], 2]:
        return int(engine.state.schedule[source["entry"], 2])
    if flow["size_deviation"]:
        half, deviation = (sizes[first + 1] - sizes[first]) / 2, flow["size_deviation"]
        return int(
            sizes[first] + half + deviation * _truncated_normal(source, half / deviation) + 0.5
        )
    return int(sizes[first + (int(uniform(source) * flow["sizes"]) if flow["sizes"] > 1 else 0)])


@helper
def take_arrival(engine: Engine) -> tuple[int, int]:
    """The UE and the size of the packet that arrives next."""
    number = engine.state.counts["next_flow"]
    flow, source = engine.rules.flows[number], engine.state.sources[number]
    ue, size = source["ue"], _size(engine, flow, source)
    _move_on(engine, flow, source)
    _find_next(engine)
    return ue, size
