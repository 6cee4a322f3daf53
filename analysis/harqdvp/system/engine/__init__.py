"""The gNB's scheduler, for bytes and several UEs. docs/devices.md has the rules in words.

Each UE's packets are a stream of bytes, and a block is a range of it. Take packets of 100 bytes, of
which three have come, blocks of 150, and a first grant of 50. The UE's counters then go:

                          accepted  sent  announced  granted
    it asks                    300     0          0        0
    the answer's block         300    50        300        0     Its report announces the rest,
    the report's grant         300    50        300      300     which the gNB now knows of.
    the next block             300   200        300      300     Packets 0 and 1 are whole.

    rules.py              a link's rules as arrays, and the room to play them in
    state_kernel.py       the records that the kernels share
    arrivals_kernel.py    the UEs' packets, in order of arrival
    access_kernel.py      how the gNB learns of bytes: requests, answers and reports
    occasion_kernel.py    who sends what in an occasion, and what a verdict does
    play_kernel.py        the loop over the occasions, with any radio
"""
