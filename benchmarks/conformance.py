"""The SNRs of 3GPP's uplink conformance tests, against those that builtin needs.

Its argument is a table of them, by default ../shared/data/conformance-snr.csv.
"""

import sys
from pathlib import Path

from conformance_tests import needed_snr_db, requirements
from timing import ROOT

PACKETS = 20_000

if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared/data/conformance-snr.csv"
    if not path.exists():
        print(f"skipped: there is no {path}", file=sys.stderr)
        sys.exit()
    for each in requirements(path):
        point = each.point
        excess = needed_snr_db(point, PACKETS) - point.snr_db
        print(
            f"| {each.table} | {point.n_rb} RB | MCS {point.mcs} | {point.channel} |"
            f" {point.rx_antennas} RX | {point.snr_db:g} dB | {excess:+.2f} |",
            "" if abs(excess) <= each.allowed_db else "MISSED",
            flush=True,
        )
