"""What the settings that no model has do to the delay, and the words that the stacks share."""

DRX = "DRX: a packet waits until the UE wakes, for up to a cycle"
NTN = "a satellite's path adds tens or hundreds of ms, far more than all else"
REQUEST_TIMER = "a timer holds back a UE's next SR"
FEW_PROCESSES = "with fewer HARQ processes, a transport block can wait for a free one"
LIMITED_GRANTS = "it limits the size of a grant, so a packet may be split"
GAPS = "during a gap to measure other cells, the UE neither sends nor receives"
TEST_MODE = "in this mode the gNB schedules made-up traffic"
BANDWIDTH_PARTS = "the UE may be in a narrower part of the carrier"

MCS_TABLES = {"qam64": "qam64", "qam256": "qam256", "qam64LowSE": "low-se"}
INCREMENTAL = "ir"
