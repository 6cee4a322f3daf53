"""The models' rule for scheduling requests against 5G-LENA's own procedure. Needs NS3_DIR."""

from pathlib import Path

import numpy as np

from harqdvp.simulators.lena.run import run_scenario
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from tables import write_table
from timing import built

ASKS = {"scenario": "dynamic-grant", "access": "request-report", "combining": "ir"}
CELL = Point(60.0, 10, numerology=1, tdd="DDDSU", k2=2, cs_period=320, **ASKS)
SPARSE = {"traffic_period_ms": 51.5, "traffic_offset": 0}  # 103 slots, which meet every phase
CHANGES = [
    *(SPARSE | {"snr_db": db} for db in (60.0, 8.0, 5.0)),
    SPARSE | {"traffic_period_ms": 11.5},
    *({"arrival_prob": f} for f in (0.003, 0.1)),
]
PACKETS = 1000


def row(binary: Path, point: Point) -> list[str]:
    """The rule's slot is that of a lone packet which takes as many attempts as it did."""
    records, link = run_scenario(binary, point, PACKETS, 1), simulated_link(point)
    calendar, packets, sent = calendar_of(link), records.packets, records.transmissions
    slots = calendar.first_chance(packets["arrival_slot"])
    for attempt in range(1, len(link.per)):
        slots = np.where(packets["attempts"] > attempt, calendar.retransmission(slots), slots)
    excess = packets["delay_ms"] - link.delay_ms(slots - packets["arrival_slot"])
    shares = np.mean(np.abs(excess) < 1e-6), np.mean(excess < -1e-6), np.mean(~(excess < 1e-6))
    period_ms = point.traffic_period_ms
    traffic = f"Every {period_ms:g} ms" if period_ms > 0 else f"f = {point.arrival_prob:g}"
    bler = np.mean(sent["corrupt"][sent["attempt"] == 1])
    return [traffic, f"{bler:.2g}", *(f"{share:.1%}" for share in shares)]


if __name__ == "__main__":
    with built(CELL.scenario) as scenario:
        rows = [row(scenario, CELL._replace(**change)) for change in CHANGES]
    write_table("sr-rule", [["Traffic", "Initial BLER", "As predicted", "Sooner", "Later"], *rows])
