"""`request-report` against 5G-LENA's own requests: the tables of docs/cells.md.

First builtin against the recordings, and then with NS3_DIR live runs and the solvers' rule.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from agreement import RECORDED
from brute_force import FIT, SHARD
from harqdvp import delay_distribution
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import HEADER_BYTES
from harqdvp.system.point import Point
from harqdvp.system.records import Records
from harqdvp.tables.from_summary import summary_observation

ASKS = {"scenario": "dynamic-grant", "access": "request-report", "combining": "ir"}
CELL = Point(60.0, 10, numerology=1, tdd="DDDSU", k2=2, cs_period=320, **ASKS)
SPARSE = {"traffic_period_ms": 51.5, "traffic_offset": 0}  # 103 slots, which meet every phase
CHANGES = [
    *({"arrival_prob": f} for f in (0.001, 0.003, 0.01, 0.03, 0.1)),
    *(SPARSE | {"traffic_period_ms": ms} for ms in (51.5, 11.5, 5.5)),
    SPARSE | {"cs_period": 80},
    *(SPARSE | {"snr_db": db} for db in (14.0, 8.0, 5.0)),
]
PACKETS = 1000
DEADLINES_MS = {"cells": (10, 12, 15, 20, 30), "grants": (2, 3, 5, 8, 10, 15, 20)}
SHARDS, LIVE_PACKETS, LIVE_SEEDS = 4, 50_000, range(1, 6)
# 5G-LENA answers a request with 12 bytes for each of the UE's two groups of logical channels.
ASKED_BYTES, SUBCARRIERS, CRC_BYTES = 24, 11, 3


def first_grant_bytes(point: Point) -> int:
    """What is left for the packet in the fewest symbols that hold those."""
    a_symbol = SUBCARRIERS * point.n_rb * point.scheme.efficiency / 8
    sizes = (int(symbols * a_symbol) - CRC_BYTES for symbols in range(1, 14))
    return next(size for size in sizes if size >= ASKED_BYTES) - HEADER_BYTES


def violations(records: Records, deadlines: tuple[int, ...]) -> np.ndarray:
    return np.array([np.sum(~(records.packets["delay_ms"] <= ms + 1e-4)) for ms in deadlines])


def show_ratios(point: Point, deadlines: tuple[int, ...], events: np.ndarray, packets: int) -> None:
    print(f"{point}, at {deadlines} ms\n| 5G-LENA's violations | {events.astype(int)} |")
    for first in (Point().first_grant_bytes, first_grant_bytes(point)):
        played = point._replace(access=CELL.access, first_grant_bytes=first)
        runs = [violations(simulate(played, SHARD, n, FIT), deadlines) for n in range(SHARDS)]
        ratios = np.round(np.mean(runs, axis=0) / SHARD * packets / events, 2)
        print(f"| builtin / 5G-LENA, first grant {max(first, 0)} | {ratios} |", flush=True)


def show_recorded(experiment: str) -> None:
    deadlines = DEADLINES_MS[experiment]
    for point, summary in SummaryFolder(RECORDED / experiment).items():
        if point.scenario == CELL.scenario:
            seen = summary_observation(summary)
            events, packets = np.array([np.sum(seen.violations(ms), axis=1) for ms in deadlines]).T
            show_ratios(point, deadlines, events, packets[0])


def show_with_one_answer(binary: Path) -> None:
    """With one more resource block, 5G-LENA's first grant is enough, and no second comes."""
    [point] = (each for each in SummaryFolder(RECORDED / "cells") if each.asks_for_grants)
    point, deadlines = point._replace(n_rb=point.n_rb + 1), DEADLINES_MS["cells"]
    runs = (run_scenario(binary, point, LIVE_PACKETS, seed) for seed in LIVE_SEEDS)
    events = np.sum([violations(records, deadlines) for records in runs], axis=0)
    show_ratios(point, deadlines, events, LIVE_PACKETS * len(LIVE_SEEDS))


def row(binary: Path, point: Point) -> list[str]:
    """The rule's slot is that of a lone packet which takes as many attempts as it did."""
    records, link = run_scenario(binary, point, PACKETS, 1), simulated_link(point)
    calendar, packets, sent = calendar_of(link), records.packets, records.transmissions
    slots = calendar.first_chance(packets["arrival_slot"])
    for attempt in range(1, len(link.per)):
        slots = np.where(packets["attempts"] > attempt, calendar.retransmission(slots), slots)
    excess = packets["delay_ms"] - link.delay_ms(slots - packets["arrival_slot"])
    per = [
        np.mean(sent["corrupt"][sent["attempt"] == m]) if m in sent["attempt"] else 0
        for m in range(1, 5)
    ]
    solved = delay_distribution(replace(link, per=per))
    measured = np.quantile(np.nan_to_num(packets["delay_ms"], nan=np.inf), 0.99, method="higher")
    shares = np.mean(np.abs(excess) < 1e-6), np.mean(excess < -1e-6), np.mean(~(excess < 1e-6))
    return [
        f"{per[0]:.3f}",
        *(f"{s:.1%}" for s in shares),
        f"{measured:g}",
        f"{solved.quantile(0.99):g}",
    ]


if __name__ == "__main__":
    for name in DEADLINES_MS:
        show_recorded(name)
    if not os.environ.get("NS3_DIR"):
        print("skipped the rest: set NS3_DIR", file=sys.stderr)
        sys.exit()
    with tempfile.TemporaryDirectory() as work:
        scenario = Path(work, "scenario")
        build_scenario(CELL.scenario, find_installation(os.environ["NS3_DIR"]), scenario)
        show_with_one_answer(scenario)
        print("| Change | p_1 | That slot | Sooner | Later | 99%, measured | 99%, exact |")
        for change in CHANGES:
            print(
                "|",
                " | ".join([str(change), *row(scenario, CELL._replace(**change))]),
                "|",
                flush=True,
            )
