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
    occasions.py          the occasions, with their grant periods and configured grants
    flow_rules.py         each flow's access, buffer, RLC mode and allocation
    mac_rules.py          the same for a Mac: all beyond a fixed allocation with perfect control
    simulator.py          replications, from Python
    warm_up.py            how long a replication runs before it counts
    state_kernel.py       the records that the kernels share
    mac_state_kernel.py   and those of a Mac
    start_kernel.py       the state at a replication's start, and copies of it
    random_kernel.py      random numbers that follow from a key
    sources_kernel.py     the flows' packets, in order of arrival
    packets_kernel.py     a packet's arrival, and its row of the log
    buffer_kernel.py      a UE's buffer, in order of priority
    access_kernel.py      how the gNB learns of bytes: SRs, initial grants and BSRs
    events_kernel.py      what happens between the occasions
    occasion_kernel.py    who sends in an occasion
    order_kernel.py       under a Mac: the scheduler's order, and DRX
    control_kernel.py     under a Mac: the room on PDCCH and PUCCH
    sizing_kernel.py      under a Mac: the MCS and the RBs that a UE needs
    shares_kernel.py      under a Mac: its share of a full occasion
    grants_kernel.py      under a Mac: the grants
    adaptation_kernel.py  under a Mac: the MCS, and the outer loops
    harq_kernel.py        a TB's attempts, and what an ACK or a NACK does
    rlc_kernel.py         RLC AM, and delivery in order
    play_kernel.py        the loop over the occasions, with any radio
    log_kernel.py         the log as a simulator's records
"""
