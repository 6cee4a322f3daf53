"""The response times that srsRAN's defaults predict, against those in public logs of its gNB.

The logs are on GitHub. `harqdvp import` read all of the first. Of each other, two stretches of
16,000 characters were read from the offsets given, and their times are model-counted.

FDD  ePiscesChen/srsRAN_Project  d6097dd  gnb.log
     WINGS-UHM/O-RAN             582e396  logs/example_gnb.log; 800,000 and 1,000,000
     KASHZKX/srsran-config       e6baf37  logs/du.log; 16,000 and 200,000
TDD  radheemCorp/srsran-docker   20b89a8  tracks/ue_01_reconnects/gnb.log; 60,000 and 9,000,000
     The same                    2bbcb64  tracks/successful_uhd_ue_connect/gnb-uhd/gnb-storage/
                                          gnb.log; 38,000 and 86,400
"""

import numpy as np

from harqdvp.readers.log_timing.lead import slots_to_answer
from harqdvp.system.parameters.presets import CELL_PRESETS
from tables import write_table

TDD = CELL_PRESETS["srsran-default"]
FDD = {"numerology": 0, "k1": 4, "k2": 4, "gnb_lead": 3}  # max_proc_delay, and 1 ms to the radio
# The event's cell, direction and slot, and the slots that each log shows until the next attempt.
LOGGED = {
    "FDD: SR or uplink failure": (FDD, "ul", 0, [8] * 5 + [9] * 4),
    "FDD: downlink failure": (FDD, "dl", 0, [8] * 2 + [9] * 24),
    "TDD: SR in the first U slot": (TDD, "ul", 7, [20, 20]),
    "TDD: SR in its first two symbols": (TDD, "ul", 7, [12]),
    "TDD: SR in the last U slot": (TDD, "ul", 9, [18]),
    "TDD: failure in the S slot": (TDD, "dl", 6, [20]),
    "TDD: failure in the first D slot": (TDD, "dl", 0, [20] * 7),
    "TDD: failure in the fourth D slot": (TDD, "dl", 3, [17, 17]),
}

if __name__ == "__main__":
    rows = [["Event", "Events", "Predicted slots", "Logged slots"]]
    for name, (cell, direction, slot, logged) in LOGGED.items():
        [predicted] = slots_to_answer(cell, direction, cell["gnb_lead"], np.array([slot]))
        rows.append([name, len(logged), predicted, "–".join(map(str, sorted(set(logged))))])
    write_table("srsran-timing", rows)
