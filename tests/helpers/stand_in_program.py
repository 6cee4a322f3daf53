"""Stands in for a user's ns-3 program: its command line, and 5G-LENA's text traces.

UEs share one block a slot, a failed block comes again four slots later, and each has four attempts.
"""

import json
import os
import random
import subprocess
import sys
from collections import deque
from pathlib import Path

OPTIONS = {
    "ueNum": "1",
    "numerology": "0",
    "slots": "2000",
    "load": "0.05",
    "per": "0.2",
    "writes": "traces",  # or list, text, nothing
    "fault": "none",  # or abort, hang, own-seed; the first two strike where ueNum is 2
    "journal": "",  # a file that gets a line for each call
    "x": "",
    "method": "",
    "scenario": "",
}
ROUND_TRIP, ATTEMPTS = 4, 4
PHY = "Time direction frame subF slot 1stSym nSymbol cellId bwpId rnti tbSize mcs rank rv corrupt"


def install(path):
    """Write this file as an executable."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{os.path.realpath(sys.executable)} -S\n{Path(__file__).read_text()}")
    path.chmod(0o755)
    return path


def answer(flag):
    if flag == "--PrintHelp":
        print("stand-in [Program Options] [General Arguments]\n\nProgram Options:")
        print(*(f"    --{name}:  Sets it [{value}]" for name, value in OPTIONS.items()), sep="\n")
        print("\nGeneral Arguments:\n    --PrintGlobals:  Print the list of globals.")
    elif flag == "--PrintGlobals":
        print("Global values:\n    --RngRun=[1]\n        The run\n    --RngSeed=[1]")
    elif flag == "--PrintAttributes=ns3::NrRlcUm":
        print("Attributes for TypeId ns3::NrRlcUm\n    --ns3::NrRlcUm::MaxTxBufferSize=[10240]")


def simulate(given, draw):
    per_ms = 2 ** int(given["numerology"])
    sent, received, blocks, waiting, due = [], [], [], deque(), {}
    for slot in range(100 * per_ms, 100 * per_ms + int(given["slots"])):
        for ue in range(1, int(given["ueNum"]) + 1):
            if draw() < float(given["load"]):
                waiting.append((ue, slot, 0))
                sent.append((slot / per_ms / 1e3, 1, ue, 4, 102))
        if slot in due or waiting:
            ue, arrival, attempt = due.pop(slot, None) or waiting.popleft()
            failed = draw() < float(given["per"])
            place = (slot // per_ms // 10, slot // per_ms % 10, slot % per_ms, 1, 12, 1, 0, ue)
            time = (slot + 13 / 14) / per_ms / 1e3
            blocks.append((time, "UL", *place, 112, 5, 1, attempt, int(failed)))
            if not failed:
                delay = (slot + 1.5 - arrival) / per_ms / 1e3
                received.append(((slot + 1.5) / per_ms / 1e3, 1, ue, 4, 102, delay))
            elif attempt + 1 < ATTEMPTS:
                due[slot + ROUND_TRIP] = ue, arrival, attempt + 1
    return sent, received, blocks


def write(name, header, rows):
    """As 5G-LENA, which creates a file with its first row."""
    if not rows:
        return
    lines = ("\t".join(f"{v:.6g}" if isinstance(v, float) else str(v) for v in r) for r in rows)
    Path(name).write_text("\n".join([header.replace(" ", "\t"), *lines, ""]))


def main(flags):
    if flags[0].startswith("--Print"):
        return answer(flags[0])
    given = OPTIONS | dict(flag[2:].split("=", 1) for flag in flags)
    if given["journal"]:
        with open(given["journal"], "a") as journal:
            print(json.dumps(given | {"folder": os.getcwd()}), file=journal)
    if given["ueNum"] == "2" and given["fault"] == "abort":
        sys.exit("assert failed: too many UEs")
    if given["ueNum"] == "2" and given["fault"] == "hang":
        child = subprocess.Popen(["sleep", "600"])
        print("child", child.pid, flush=True)
        child.wait()
    seed = 1 if given["fault"] == "own-seed" else int(given["RngRun"])
    sent, received, blocks = simulate(given, random.Random(seed).random)
    if given["writes"] == "traces":
        write("NrUlPdcpTxStats.txt", "time(s) cellId rnti lcid packetSize", sent)
        write("NrUlPdcpRxStats.txt", "time(s) cellId rnti lcid packetSize delay(s)", received)
        write("RxPacketTrace.txt", PHY, blocks)
    elif given["writes"] == "list":
        write("delays.csv", "delay_ms", [[1e3 * row[-1]] for row in received])
    elif given["writes"] == "text":
        Path("default").write_text("Mean delay: 3 ms\n")
    return None


if __name__ == "__main__":
    main(sys.argv[1:])
