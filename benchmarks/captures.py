"""A pair of captures of a million packets each, beside plain loops over dpkt."""

import struct
import sys
import tempfile
from pathlib import Path

import numpy as np

from made_up_captures import ETHERNET, START_S, framed, tunnelled, uplink, write
from speed import hardware
from tables import rounded, write_table
from timing import HARQDVP, ratio, usage_of

PACKETS = 1_000_000
# What a user would write: decode each frame, take off GTP-U, and look the payload up.
WITH_DPKT = """
import sys, dpkt
sent, delays = {}, []
for time, frame in dpkt.pcap.Reader(open(sys.argv[1], "rb")):
    sent[dpkt.ethernet.Ethernet(frame).data.data.data[:16]] = time
for time, frame in dpkt.pcap.Reader(open(sys.argv[2], "rb")):
    inner = dpkt.ip.IP(dpkt.ethernet.Ethernet(frame).data.data.data[16:])
    delays.append(time - sent[inner.data.data[:16]])
"""
FRAMES_ONLY = """
import sys, dpkt
for path in sys.argv[1:]:
    for time, frame in dpkt.pcap.Reader(open(path, "rb")):
        pass
"""


def write_pair(folder: Path, packets: int) -> list[Path]:
    """One packet each ms, of which one in a thousand is lost."""
    rng, [(_, packet)] = np.random.default_rng(1), uplink([1])[0]
    sent_us = 1000 * np.arange(packets)
    received_us = sent_us + 2000 + rng.exponential(3000, packets).astype(int)
    arrived = np.flatnonzero(rng.random(packets) > 1e-3)
    ends = {
        "sender.pcap": (packet, sent_us, np.arange(packets)),
        "receiver.pcap": (tunnelled(packet), received_us, arrived[received_us[arrived].argsort()]),
    }
    for name, (shape, times_us, numbers) in ends.items():
        frame = framed(shape, ETHERNET)
        with write(folder / name, []).open("ab") as file:
            for number, time_us in zip(numbers.tolist(), times_us[numbers].tolist(), strict=True):
                seconds, us = divmod(time_us, 10**6)
                file.write(struct.pack("=IIII", START_S + seconds, us, len(frame), len(frame)))
                file.write(frame[:-100] + number.to_bytes(4) + frame[-96:])
    return [folder / name for name in ends]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        tenth = usage_of([HARQDVP, "import", *write_pair(Path(work), PACKETS // 10)])
        paths = write_pair(Path(work), PACKETS)
        ours = usage_of([HARQDVP, "import", *paths])
        plain, bare = (
            usage_of([sys.executable, "-c", s, *paths]) for s in (WITH_DPKT, FRAMES_ONLY)
        )
    ratio("import / a loop that decodes", ours.cpu_seconds, plain.cpu_seconds, "s", most=1)
    ratio("ten times the packets", ours.cpu_seconds, tenth.cpu_seconds, "s", most=12)
    ratio("memory", ours.peak_mb, 500, "MB", most=1)
    rows = {
        "`import`": ours,
        "`import`, a tenth of the packets": tenth,
        "A loop that decodes and matches them with dpkt": plain,
        "A loop that only takes the frames from dpkt": bare,
    }
    header = [f"Reader ({hardware()})", "CPU seconds", "Peak MB"]
    cells = ([name, rounded(use.cpu_seconds), f"{use.peak_mb:.0f}"] for name, use in rows.items())
    write_table("captures", [header, *cells])
