"""A site's direction on the scenario `devices`, which is handed its UEs and its packets."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harqdvp.simulators.lena.run import run_scenario
from harqdvp.simulators.stretches import Stretch
from harqdvp.support.arrays import Array
from harqdvp.support.intervals import BATCHES
from harqdvp.system.engine.flow_rules import buffer_bytes
from harqdvp.system.engine.groups import flows_of
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import Window
from harqdvp.system.engine.warm_up import shortest_warm_up
from harqdvp.system.mac.stacks import header_bytes
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED

LARGEST_SDU_BYTES = 1400  # A larger packet, such as a video frame, goes as several IP packets.
_COUNTED_WARM_UPS, _FEWEST_COUNTED_SLOTS = 5, 1000
_UNCOUNTED = -1
_ARRIVAL = np.dtype([(name, np.int64) for name in ("slot", "ue", "bytes", "flow", "stretch")])


def _arrivals(cell: Simulator, packets: int, seed: int) -> tuple[Array, int]:
    """And the slots of a stretch. Each has offsets of its own, after slots that do not count."""
    warm_up, period = shortest_warm_up(cell, key_of(seed, 0)), len(cell.rules.ticks)
    counted = max(_COUNTED_WARM_UPS * warm_up.ticks, _FEWEST_COUNTED_SLOTS)
    counted = min(counted, math.ceil(packets / cell.packets_a_tick / BATCHES))
    found, free_from = [], 0
    for number in range(math.ceil(packets / cell.packets_a_tick / counted)):
        lead_in = warm_up.ticks + (0 if number else max(warm_up.settling, _FEWEST_COUNTED_SLOTS))
        engine = cell.new_engine(cell.new_log(cell.most_packets(lead_in + counted)))
        fates = cell.play(
            engine,
            Window(0, lead_in + counted, patience=period + cell.rules.to_ready),
            key_of(seed, 1, number),
            1,
        )
        origin, rows = int(engine.state.counts["origin"]), np.empty(len(fates), _ARRIVAL)
        start = free_from + (origin - free_from) % period  # at the same place in the calendar
        rows["slot"], rows["ue"], rows["flow"] = (
            fates["arrival"] - origin + start,
            fates["ue"],
            fates["flow"],
        )
        rows["bytes"] = fates["size"] - header_bytes(cell.link)[0]
        rows["stretch"] = np.where(rows["slot"] < start + lead_in, _UNCOUNTED, number)
        found.append(rows)
        free_from = start + lead_in + counted
    return np.concatenate(found), counted


def _write_site(folder: Path, cell: Simulator, five_qis: Sequence[int], sdus: Array) -> None:
    lines = []
    for (flow, ues), group, five_qi in zip(
        flows_of(cell.groups), cell.groups, five_qis, strict=True
    ):
        # It refuses what would overflow, and the engine only what finds the buffer full.
        largest = int(np.max(flow.sizes))
        room = min(buffer_bytes(flow.link or cell.link, largest) + largest - 1, 2**32 - 1)
        snrs_db = np.broadcast_to(np.array(group.snr_db), len(ues)).tolist()
        lines += [f"{snr_db} {five_qi} {flow.priority} {room}\n" for snr_db in snrs_db]
    (folder / "ues.txt").write_text("".join(lines))
    np.savetxt(
        folder / "arrivals.txt", np.column_stack([sdus[n] for n in ("slot", "ue", "bytes")]), "%d"
    )


def run_site(
    binary: Path, cell: Simulator, point: Point, five_qis: Sequence[int], packets: int, seed: int
) -> Iterator[Stretch]:
    """Each group has one flow, with its 5QI. `cell` only draws the packets."""
    arrivals, slots = _arrivals(cell, packets, seed)
    parts = -(-arrivals["bytes"] // LARGEST_SDU_BYTES)
    sdus, firsts = np.repeat(arrivals, parts), np.cumsum(parts) - parts
    before = np.arange(len(sdus)) - np.repeat(firsts, parts)
    sdus["bytes"] = np.minimum(sdus["bytes"] - before * LARGEST_SDU_BYTES, LARGEST_SDU_BYTES)
    with tempfile.TemporaryDirectory(prefix="harqdvp-site-") as work:
        _write_site(Path(work), cell, five_qis, sdus)
        records = run_scenario(binary, point, len(sdus), seed, f"--site={work}").packets
    of_sdus = np.where(records["outcome"] == DELIVERED, records["delay_ms"].astype(float), np.inf)
    delays_ms, stretches = np.maximum.reduceat(of_sdus, firsts), int(arrivals["stretch"].max()) + 1
    sizes = (arrivals["bytes"] + header_bytes(cell.link)[0]) * np.isfinite(delays_ms)
    for number in range(stretches):
        own = np.flatnonzero(arrivals["stretch"] == number)
        flows = arrivals["flow"][own]
        decoded = np.bincount(flows, sizes[own], len(five_qis)).astype(float)
        batch = number * BATCHES // stretches
        yield Stretch(
            batch, flows, arrivals["ue"][own], delays_ms[own], slots * point.slot_ms, decoded
        )
