"""What the settings that no model has do to the delay, and the words that the stacks share."""

NTN = "a satellite's path adds tens or hundreds of ms, far more than all else"
REQUEST_TIMER = "a timer holds back a UE's next SR"
LIMITED_GRANTS = "it limits the size of a grant, so a packet may be split"
GAPS = "during a gap to measure other cells, the UE neither sends nor receives"
TEST_MODE = "in this mode the gNB schedules made-up traffic"
BANDWIDTH_PARTS = "the UE may be in a narrower part of the carrier"
LAYERS = "the models send one MIMO layer from one antenna, so a real link may carry more"
DMRS = "other DMRS symbols change the size of a transport block, and the UE's processing time"
PDCCH = "the aggregation levels decide how many grants a slot's PDCCH carries"
DISCARD = "PDCP discards a packet that has waited so long, and the models still deliver it"
RLC_GIVES_UP = "after so many RLC retransmissions the link fails, and the models keep trying"
POLLS = "polls by count bring status reports at other times"

MCS_TABLES = {"qam64": "qam64", "qam256": "qam256", "qam64LowSE": "low-se"}
INCREMENTAL = "ir"
