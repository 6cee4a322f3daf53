"""`harqdvp import` with its advice against a plan, and how often its test of shapes objects."""

import tempfile
from pathlib import Path

from made_up_pings import SRSRAN, explained, made_up_delays, ping_log
from tables import write_table
from timing import HARQDVP, ROOT, ratio, usage_of

GNB = ROOT / "config/ping/gnb.yml"
PLAN = ("plan", "--snr", 28, "--packet-bytes", 100, "--deadline", 10, "--target", 1e-5)
LOGS = {20: 200, 100: 100, 1000: 50}  # by their packets
# How the made-up packets differ from the cell that is stated.
CASES = {
    "Nothing": {},
    "Pings are nearly locked to the frame": {"interval_ms": 200.03},
    "The SR period is half as long": {"cell": SRSRAN | {"sr_period": 20}},
    "The BLER is 0.2, not 0.01": {"per": 0.2},
    "The gNB's lead is 12 slots, not 7": {"cell": SRSRAN | {"gnb_lead": 12}},
}


def objections(truth, packets):
    logs = (
        made_up_delays(**{"cell": SRSRAN} | truth, count=packets, seed=s)
        for s in range(LOGS[packets])
    )
    return sum(explained(SRSRAN, delays).shapes_agree is False for delays in logs) / LOGS[packets]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        (log := Path(work) / "ping.txt").write_text(ping_log(made_up_delays(SRSRAN, 1000, 1)))
        commands = ("import", log, "--gnb", GNB, "--plot", log.with_suffix(".png")), PLAN
        turns = [
            [usage_of([HARQDVP, *command]).cpu_seconds for command in commands] for _ in range(4)
        ]
        ratio(
            "explanation, advice and plot / a plan",
            *map(min, zip(*turns, strict=True)),
            "s",
            most=1,
        )
    rows = [["What differs from the stated cell", *(f"{n:,} pings" for n in LOGS)]]
    for name, truth in CASES.items():
        rows.append([name, *(f"{objections(truth, n):.0%}" for n in LOGS)])
    write_table("ping-test", rows)
