"""The timing of a cell, from the slots that srsRAN's log gives with each line.

`phy_level: info` gives the uplink's error rates, round trip and SRs. `mac_level: info` gives both
directions' error rates and round trips, K1 and K2; before release 24.04 that needs `debug`.
Attempts are chained by RNTI and HARQ process, unless they are over 2 s of frames or 10 s of the
clock apart. The times are those of the first 2,000 events of each kind. In `import`'s JSON:

    round_trip_slots, _ms, _counts       from a failed attempt to the next: the commonest, and all
    request_to_data_slots, _ms, _counts  the same from an SR to the UE's next new transport block
    gnb_lead_range                       the leads that explain the most of those times
    gnb_lead_by_scheduler                by the slot being scheduled when a block had been decoded
    gnb_lead                             the one in the range nearest to that, or to the default
    cell, cell_origins                   the values behind the lead, each read, given or assumed
    slot_ms                              null if the log is too short to show it
    model_per                            the error rates that `--method` got
"""
