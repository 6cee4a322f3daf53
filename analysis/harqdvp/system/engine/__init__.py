"""The one simulator of a cell, behind `queue-sim`, `builtin` and `plan`.

Each UE's packets are a stream of bytes, and a transport block (TB) is a range of it. Take packets
of 100 bytes, of which three have come, TBs of 150, and an initial grant of 50. The UE's counters:

                          accepted  sent  announced  granted
    it sends an SR             300     0          0        0
    the initial grant's TB     300    50        300        0     Its BSR announces the rest,
    the BSR's grant            300    50        300      300     which the gNB now knows of.
    the next TB                300   200        300      300     Packets 0 and 1 are whole.

    groups.py             groups of UEs and their flows
    rules.py              a link and its groups as the kernels take them, and an empty state
    simulator.py          replications, from Python
    warm_up.py            how long a replication runs before it counts
    state_kernel.py       the records that the kernels share
    random_kernel.py      random numbers that follow from a key
    sources_kernel.py     the flows' packets, in order of arrival
    packets_kernel.py     a packet's way from its UE's buffer to the log
    access_kernel.py      how the gNB learns of bytes: SRs, initial grants and BSRs
    occasion_kernel.py    who sends what in an occasion, and what an ACK or a NACK does
    play_kernel.py        the loop over the occasions, with any radio
    log_kernel.py         the log as a simulator's records
"""
